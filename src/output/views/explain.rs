//! One value: bare, or with its working.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value as Json;

use super::{FIGURE_COLUMNS, bracketed, departures, figure_records, figure_row};
use crate::audit::{Branch, Explainer, Explanation, Figure};
use crate::calc::{Book, Departure};
use crate::output::records::{write_csv, write_json};
use crate::output::{Format, Records, Screen, View, terminal};
use crate::screen::Element;

/// Operands listed for one value, unless the whole tree was asked for.
const MOST_OPERANDS: usize = 12;

/// The definitions that a reader has been given, by name.
#[derive(Default)]
pub(crate) struct Names(BTreeMap<String, String>);

impl Names {
    /// Whether `definition`, which is `heading = body`, is to be given now. Two exhibits can use one name in two ways.
    pub fn is_new(&mut self, definition: &str) -> bool {
        let name = definition.split(['(', ' ']).next().unwrap_or_default();
        self.0.insert(name.into(), definition.into()).is_none_or(|last| last != definition)
    }
}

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

impl Explanation {
    /// What is said under the value: its source, or its selection and working.
    pub(crate) fn lines(&self, book: &Book) -> Vec<String> {
        self.lines_under("", book, &mut Names::default())
    }

    /// The same, less a citation that only repeats `cited`, and less the definitions that `names` has had.
    fn lines_under(&self, cited: &str, book: &Book, names: &mut Names) -> Vec<String> {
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
        lines.extend(self.location.as_ref().map(|location| format!("read from {location}")));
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
            let new = working.definitions.iter().filter(|definition| names.is_new(definition));
            lines.extend(new.map(|definition| format!("where {definition}")));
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
}

/// Writes the working behind `top` as it is found, so that it is never held whole.
pub(crate) fn write_working(
    explainer: Explainer<'_>,
    top: Branch,
    format: Format,
    out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Table => Tree {
            explainer,
            out,
            width: terminal::width(),
            cited: 0,
            is_cut: false,
            seen: BTreeSet::new(),
            names: Names::default(),
        }
        .write(top),
        Format::Csv => write_rows(explainer, top, out),
        Format::Json => write_json(&Node(&RefCell::new(explainer), top), out),
    }
}

/// The working for people, and what its last lines must say.
struct Tree<'a, 'o> {
    explainer: Explainer<'a>,
    out: &'o mut dyn Write,
    width: usize,
    /// How many values had a source for their formula.
    cited: usize,
    is_cut: bool,
    seen: BTreeSet<Departure>,
    names: Names,
}

impl Tree<'_, '_> {
    fn write(mut self, top: Branch) -> io::Result<()> {
        self.branch(top, "", ["", ""])?;
        let graph = &self.explainer.graph;
        let mut screen = Screen::default();
        if self.cited > 1 {
            screen.heading(
                "A source in brackets also covers the formulas beneath it, until another is given.",
            );
        }
        let heading = format!("{} further behind this value", departures::HEADING);
        let departures = graph.departures_affecting(top.cell);
        departures::list(
            &mut screen,
            &heading,
            graph.book,
            departures.iter().filter(|departure| !self.seen.contains(departure)),
        );
        if self.is_cut {
            screen.heading(
                "Explain any address above to go on from it, or use --depth N or --depth all.",
            );
        }
        let gap = if screen.0.is_empty() { "" } else { "\n" };
        write!(self.out, "{gap}{}", terminal::render(&screen, self.width))
    }

    fn line(&mut self, first: &str, rest: &str, text: &str) -> io::Result<()> {
        terminal::indented([first, rest], text, self.width)
            .iter()
            .try_for_each(|line| writeln!(self.out, "{}", line.trim_end()))
    }

    fn branch(&mut self, branch: Branch, cited: &str, [lead, indent]: [&str; 2]) -> io::Result<()> {
        let (node, mut operands) = self.explainer.step(branch);
        let figure = &node.figure;
        let book = self.explainer.graph.book;
        let is_whole = self.explainer.is_whole;
        self.cited += usize::from(!node.authority.is_empty());
        self.is_cut |= node.cut_off;
        self.seen.extend(node.departure.clone());
        let value = Some(figure.worked())
            .filter(|value| !value.is_empty())
            .unwrap_or_else(|| "none".into());
        let above = if node.repeated { " (see above)" } else { "" };
        let inner = format!("{indent}{}", if operands.is_empty() { "  " } else { "│ " });
        self.line(
            lead,
            &inner,
            &format!(
                "{} = {value}{}  {}{above}",
                figure.address,
                bracketed(figure.marks),
                figure.label
            ),
        )?;
        for line in node.lines_under(cited, book, &mut self.names) {
            self.line(&inner, &format!("{inner}  "), &line)?;
        }

        // The places of a rounding stand in the working, and would only be repeated here.
        operands.retain(|operand| is_whole || !book.column(operand.cell).name.ends_with("_places"));
        let listed = if is_whole { operands.len() } else { operands.len().min(MOST_OPERANDS) };
        for (at, &operand) in operands[..listed].iter().enumerate() {
            let (fork, below) =
                if at + 1 == operands.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            self.branch(
                operand,
                &node.authority,
                [&format!("{indent}{fork}"), &format!("{indent}{below}")],
            )?;
        }
        if listed < operands.len() {
            self.line(
                &format!("{indent}└ "),
                indent,
                &format!("and {} more", operands.len() - listed),
            )?;
        }
        Ok(())
    }
}

fn write_rows(mut explainer: Explainer<'_>, top: Branch, out: &mut dyn Write) -> io::Result<()> {
    let mut pending = vec![top];
    let rows = std::iter::from_fn(|| {
        let branch = pending.pop()?;
        let (node, operands) = explainer.step(branch);
        pending.extend(operands.into_iter().rev());
        let (method, reason) = node.departure.as_ref().map_or((String::new(), ""), |departure| {
            (departure.method.to_string(), &departure.reason)
        });
        let working = [
            &branch.level.to_string(),
            node.formula.as_deref().unwrap_or_default(),
            &node.authority,
            &method,
            reason,
            node.location.as_deref().unwrap_or_default(),
        ];
        Some(
            figure_row(node.figure.clone())
                .into_iter()
                .chain(working.map(Into::into))
                .collect::<Vec<_>>(),
        )
    });
    let columns = FIGURE_COLUMNS.into_iter().chain([
        "depth",
        "formula",
        "authority",
        "in_place_of",
        "formula_reason",
        "location",
    ]);
    write_csv(columns, rows, out)
}

/// A value with all that is below it, which is explained only as it is written.
struct Node<'r, 'a>(&'r RefCell<Explainer<'a>>, Branch);

impl Serialize for Node<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(explainer, branch) = self;
        let (node, operands) = explainer.borrow_mut().step(branch);
        let mut map = serializer.serialize_map(None)?;
        for (name, datum) in FIGURE_COLUMNS.into_iter().zip(figure_row(node.figure)) {
            map.serialize_entry(name, &datum.json())?;
        }
        map.serialize_entry("formula", &node.formula)?;
        map.serialize_entry("working", &node.working.map(|working| working.numbers))?;
        map.serialize_entry("authority", &Some(node.authority).filter(|text| !text.is_empty()))?;
        map.serialize_entry("departure", &departures::records(&node.departure).json()[0])?;
        map.serialize_entry("repeated", &node.repeated)?;
        map.serialize_entry(
            "operands",
            &operands.into_iter().map(|operand| Self(explainer, operand)).collect::<Vec<_>>(),
        )?;
        map.serialize_entry("location", &node.location)?;
        if branch.level == 0 {
            let affecting = explainer.borrow().graph.departures_affecting(branch.cell);
            map.serialize_entry("departures", &departures::records(&affecting).json())?;
        }
        map.end()
    }
}
