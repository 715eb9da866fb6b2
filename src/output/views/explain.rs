//! One value: bare, or with its working.

use serde_json::{Value as Json, json};

use super::{bracketed, figure_records};
use crate::audit::{Explanation, Figure};
use crate::output::screen::Element;
use crate::output::{Format, Records, Screen, View};

/// Operands listed for one value, unless the whole tree was asked for.
const MOST_OPERANDS: usize = 12;

pub(crate) struct Bare(pub Figure);

impl View for Bare {
    fn screen(&self) -> Screen {
        Screen(vec![Element::Text(self.0.plain())])
    }

    fn records(&self) -> Records {
        figure_records([self.0.clone()])
    }

    fn json(&self) -> Json {
        self.records().json()[0].clone()
    }

    /// Never wrapped, since a script reads it.
    fn render(&self, format: Format) -> String {
        match format {
            Format::Table => crate::output::inert(&self.0.plain()) + "\n",
            Format::Csv => self.records().csv(),
            Format::Json => crate::output::records::json_text(&self.json()),
        }
    }
}

pub(crate) struct ExplainView<'a> {
    pub explanation: &'a Explanation,
    pub whole: bool,
}

impl Explanation {
    /// What is said under the value: its source, or its selection and working.
    pub(crate) fn lines(&self) -> Vec<String> {
        let figure = &self.figure;
        let mut lines = Vec::new();
        if let Some(reason) = &figure.reason {
            let indicated = figure.indicated.as_ref().filter(|value| !value.is_blank());
            let indicated = indicated.map_or("no value".into(), |value| figure.unit.show(value, 4));
            lines.push(format!(
                "selected in place of {indicated}{}: {reason}",
                bracketed(figure.indicated_marks)
            ));
        }
        if let Some(origin) = figure.origin {
            let source = if figure.source.is_empty() {
                String::new()
            } else {
                format!(": {}", figure.source)
            };
            lines.push(format!(
                "{} {}{source}",
                origin.name(),
                if figure.reason.is_some() { "selection" } else { "input" }
            ));
        }
        if let Some(working) = &self.working {
            let lead = if figure.reason.is_some() { "indicated =" } else { "=" };
            if working.names == working.numbers
                && working.since.is_empty()
                && figure.reason.is_none()
                && !working.names.contains('(')
            {
                return vec!["set by the method, as a default or a fixed value".into()];
            }
            lines.push(format!("{lead} {}", working.names));
            if working.numbers.contains([' ', ',']) {
                lines.push(format!("= {}", working.numbers));
            }
            lines.extend(
                (!working.since.is_empty()).then(|| format!("since {}", working.since.join("; "))),
            );
        }
        lines
    }

    fn is_cut(&self) -> bool {
        self.cut_off || self.operands.iter().any(Self::is_cut)
    }

    fn flatten<'e>(&'e self, depth: usize, into: &mut Vec<(usize, &'e Self)>) {
        into.push((depth, self));
        self.operands.iter().for_each(|operand| operand.flatten(depth + 1, into));
    }
}

impl ExplainView<'_> {
    fn branch(&self, node: &Explanation, lead: &str, indent: &str, screen: &mut Screen) {
        let figure = &node.figure;
        let value = Some(figure.worked())
            .filter(|value| !value.is_empty())
            .unwrap_or_else(|| "none".into());
        let above = if node.repeated { " (see above)" } else { "" };
        let inner = format!("{indent}{}", if node.operands.is_empty() { "  " } else { "│ " });
        let title = format!(
            "{} = {value}{}  {}{above}",
            figure.address,
            bracketed(figure.marks),
            figure.label
        );
        screen.0.push(Element::Indented(lead.into(), inner.clone(), title));
        screen.0.extend(
            node.lines()
                .into_iter()
                .map(|line| Element::Indented(inner.clone(), format!("{inner}  "), line)),
        );

        // The places of a rounding stand in the working, and would only be repeated here.
        let is_telling = |operand: &&Explanation| {
            self.whole || !operand.figure.address.as_str().ends_with("_places")
        };
        let operands: Vec<_> = node.operands.iter().filter(is_telling).collect();
        let listed = if self.whole { operands.len() } else { operands.len().min(MOST_OPERANDS) };
        for (at, operand) in operands[..listed].iter().enumerate() {
            let (fork, below) =
                if at + 1 == operands.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            self.branch(operand, &format!("{indent}{fork}"), &format!("{indent}{below}"), screen);
        }
        if listed < operands.len() {
            screen.0.push(Element::Indented(
                format!("{indent}└ "),
                indent.into(),
                format!("and {} more", operands.len() - listed),
            ));
        }
    }
}

fn node_json(node: &Explanation) -> Json {
    let mut json = Bare(node.figure.clone()).json();
    json["formula"] = json!(node.formula);
    json["working"] = json!(node.working.as_ref().map(|working| &working.numbers));
    json["repeated"] = node.repeated.into();
    json["operands"] = node.operands.iter().map(node_json).collect();
    json
}

impl View for ExplainView<'_> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        self.branch(self.explanation, "", "", &mut screen);
        if self.explanation.is_cut() {
            screen.heading(
                "Explain any address above to go on from it, or use --depth N or --depth all.",
            );
        }
        screen
    }

    fn records(&self) -> Records {
        let mut nodes = Vec::new();
        self.explanation.flatten(0, &mut nodes);
        let mut records = figure_records(nodes.iter().map(|(_, node)| node.figure.clone()));
        records.columns.extend(["depth".into(), "formula".into()]);
        for (row, (depth, node)) in records.rows.iter_mut().zip(nodes) {
            row.extend([depth.to_string().into(), node.formula.clone().unwrap_or_default().into()]);
        }
        records
    }

    fn json(&self) -> Json {
        node_json(self.explanation)
    }
}
