//! A TOML file that people type, and the places in it.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::calc::typed::ParseError;
use crate::error::{Error, MOST_PROBLEMS, Problem, Result, Topic, quoted, suggest};
use crate::place::Place;

pub(crate) type Item<'i> = Spanned<DeValue<'i>>;
/// A key of a table, with its item.
pub(crate) type Entry<'t, 'i> = (&'t Spanned<std::borrow::Cow<'i, str>>, &'t Item<'i>);

/// `text` as a TOML string.
pub(crate) fn toml_string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A single value as it was typed.
pub(crate) fn scalar(item: &Item<'_>) -> Option<String> {
    match item.get_ref() {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(whole) if whole.radix() == 10 => Some(whole.as_str().into()),
        DeValue::Float(number) => Some(number.as_str().into()),
        DeValue::Boolean(flag) => Some(flag.to_string()),
        DeValue::Datetime(date) => Some(date.to_string()),
        _ => None,
    }
}

/// The items of a list, or a lone item as a list of one.
pub(crate) fn listed<'t, 'i>(item: &'t Item<'i>) -> &'t [Item<'i>] {
    item.get_ref().as_array().map_or(std::slice::from_ref(item), |array| &array[..])
}

/// The entries of `table` in the order in which they were typed.
pub(crate) fn in_order<'t, 'i>(table: &'t DeTable<'i>) -> Vec<Entry<'t, 'i>> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

pub(crate) struct Document<'a> {
    file: Place,
    pub text: &'a str,
    line_starts: Vec<usize>,
}

impl<'a> Document<'a> {
    pub fn new(file: &str, text: &'a str) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            file: Place::of_file(file),
            text,
            line_starts: [0].into_iter().chain(later).collect(),
        }
    }

    /// Fails only if the text is not TOML.
    pub fn parse(&self) -> Result<DeTable<'a>> {
        let (table, errors) = DeTable::parse_recoverable(self.text);
        let problem = |error: &toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = self.text[self.line(offset).1..].lines().next().unwrap_or_default();
            let remedy = format!(
                "mend {}; text, percentages and US dates go in straight quotes",
                quoted(line)
            );
            Problem::new(format!("this is not valid TOML: {}", error.message()), remedy)
                .at(self.place(offset))
                .on(Topic::TomlSyntax)
        };
        let mut problems: Vec<_> = errors.iter().take(2 * MOST_PROBLEMS).map(problem).collect();
        problems.dedup_by(|a, b| a.remedy == b.remedy);
        Error::unless_empty(problems).map(|()| table.into_inner())
    }

    /// The number of the line that holds `offset`, and where that line starts.
    fn line(&self, offset: usize) -> (usize, usize) {
        let number = self.line_starts.partition_point(|&start| start <= offset);
        (number, self.line_starts[number - 1])
    }

    pub fn line_number(&self, offset: usize) -> u32 {
        self.line(offset).0 as u32
    }

    pub fn place(&self, offset: usize) -> Place {
        let (line, start) = self.line(offset);
        let column = self.text.get(start..offset).map_or(0, |before| before.chars().count());
        self.file.at_character(line as u32, column as u32 + 1)
    }

    pub fn problem<T>(
        &self,
        at: &Spanned<T>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Problem {
        Problem::new(message, remedy).at(self.place(at.span().start))
    }

    /// An item that is not of the kind `wanted`.
    pub fn misplaced(&self, item: &Item<'_>, wanted: &str) -> Problem {
        let found = quoted(self.text.get(item.span()).unwrap_or_default());
        self.problem(item, format!("{found} cannot stand here"), format!("write {wanted}"))
    }

    /// A problem for each key of `table` that is not `allowed`.
    pub fn other_keys(&self, table: &DeTable<'_>, allowed: &[&str]) -> Vec<Problem> {
        let others = table.keys().filter(|key| !allowed.contains(&key.get_ref().as_ref()));
        let problem = |key: &Spanned<std::borrow::Cow<'_, str>>| {
            let remedy = suggest(
                key.get_ref(),
                allowed,
                format!("the keys here are {}", allowed.join(", ")),
            );
            self.problem(key, format!("{} is not a key here", quoted(key.get_ref())), remedy)
        };
        others.take(MOST_PROBLEMS).map(problem).collect()
    }

    /// An error in `formula`, which is the text of `item`, at its own line and column.
    pub fn parse_error(&self, item: &Item<'_>, formula: &str, error: ParseError) -> Problem {
        let within = self.text.get(item.span()).and_then(|typed| typed.find(formula));
        let offset = item.span().start + within.map_or(0, |start| start + error.span.start);
        error.problem(formula).at(self.place(offset))
    }
}
