//! One value: bare, or with its working.

use serde_json::{Value as Json, json};

use super::{bracketed, departures, figure_records};
use crate::audit::{Explanation, Figure};
use crate::calc::Book;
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
    pub book: &'a Book,
    pub explanation: &'a Explanation,
    pub whole: bool,
}

impl Explanation {
    /// What is said under the value: its source, or its selection and working.
    pub(crate) fn lines(&self, book: &Book) -> Vec<String> {
        self.lines_under("", book)
    }

    /// The same, less a citation that only repeats `cited`.
    fn lines_under(&self, cited: &str, book: &Book) -> Vec<String> {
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
            if working.names.trim_matches('\'') == working.numbers.trim_matches(['(', ')'])
                && self.departure.is_none()
                && working.since.is_empty()
                && figure.reason.is_none()
                && !working.names.contains('(')
            {
                let by = if self.authority.starts_with("From the filing") {
                    &self.authority[5..]
                } else {
                    "the method"
                };
                return vec![format!("set by {by}, as a default or a fixed value")];
            }
            lines.push(format!("{lead} {}", working.names));
            if working.numbers.contains([' ', ',']) {
                lines.push(format!("= {}", working.numbers));
            }
            lines.extend(
                (!working.since.is_empty()).then(|| format!("since {}", working.since.join("; "))),
            );
        }
        if let Some(departure) = &self.departure {
            lines.push(format!(
                "the filing's own formula, in place of {}",
                departure.sides(book)[1]
            ));
            lines.push(format!("reason: {}", departure.reason));
        }
        lines.extend(
            (self.working.is_some() && !["", cited].contains(&self.authority.as_str()))
                .then(|| format!("[{}]", self.authority)),
        );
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
    fn branch(
        &self,
        node: &Explanation,
        cited: &str,
        [lead, indent]: [&str; 2],
        screen: &mut Screen,
    ) {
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
            node.lines_under(cited, self.book)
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
            self.branch(
                operand,
                &node.authority,
                [&format!("{indent}{fork}"), &format!("{indent}{below}")],
                screen,
            );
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
    json["authority"] = json!(Some(&node.authority).filter(|text| !text.is_empty()));
    json["departure"] = departures::records(&node.departure).json()[0].clone();
    json["repeated"] = node.repeated.into();
    json["operands"] = node.operands.iter().map(node_json).collect();
    json
}

impl View for ExplainView<'_> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        self.branch(self.explanation, "", ["", ""], &mut screen);
        let mut nodes = Vec::new();
        self.explanation.flatten(0, &mut nodes);
        if nodes.iter().filter(|(_, node)| !node.authority.is_empty()).count() > 1 {
            screen.heading("A source in brackets holds down its branch, until another is given.");
        }
        let is_unseen = |own: &&crate::calc::Departure| {
            nodes.iter().all(|(_, node)| node.departure.as_ref() != Some(own))
        };
        let heading = format!("{} further behind this value", departures::HEADING);
        departures::list(
            &mut screen,
            &heading,
            self.book,
            self.explanation.departures.iter().filter(is_unseen),
        );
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
        records.columns.extend(
            ["depth", "formula", "authority", "in_place_of", "formula_reason"].map(String::from),
        );
        for (row, (depth, node)) in records.rows.iter_mut().zip(nodes) {
            row.extend([depth.to_string().into(), node.formula.clone().unwrap_or_default().into()]);
            let (method, reason) =
                node.departure.as_ref().map_or(("", ""), |own| (&own.method, &own.reason));
            row.extend([&node.authority, method, reason].map(Into::into));
        }
        records
    }

    fn json(&self) -> Json {
        let mut json = node_json(self.explanation);
        json["departures"] = departures::records(&self.explanation.departures).json();
        json
    }
}
