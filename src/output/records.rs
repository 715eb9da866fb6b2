//! Rows for programs, as CSV or JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde_json::Value as Json;

use super::terminal::{inert, is_unsafe};
use crate::calc::{Column, Marks, Part, Style, Table, Unit, Value};

/// Columns added to a table since it was released. They follow `mark`, so that a program that
/// reads by position keeps working.
const AFTER_MARK: &[(&str, &str)] = &[
    ("base_rates", "unloaded"),
    ("claim_sizes", "accident"),
    ("claim_sizes", "medical"),
    ("claim_sizes", "occurrence"),
    ("claim_sizes", "occurrence_share"),
    ("claim_sizes", "reached"),
    ("claims", "translated"),
    ("classes", "construction_loading"),
    ("collectible", "first_year"),
    ("collectible_years", "recency"),
    ("component_total", "selected"),
    ("component_total", "selection"),
    ("development_settings", "first_age"),
    ("development_settings", "incremental"),
    ("development_settings", "without_ratios"),
    ("development_settings", "years_are"),
    ("groups", "filed_change"),
    ("hazard_groups", "label"),
    ("interim_rates", "unloaded"),
    ("losses", "excess_indemnity"),
    ("losses", "excess_medical"),
    ("movements", "indemnity"),
    ("movements", "medical"),
    ("plan_risks", "highest"),
    ("plan_risks", "indicated"),
    ("plan_risks", "prior_modification"),
    ("plan_risks", "weighted_charge"),
    ("rules", "not_experience_rated"),
    ("statewide", "all_classes_change"),
    ("table_b", "weighted_charge"),
    ("translated", "a_excess_indemnity"),
    ("translated", "a_excess_medical"),
    ("translated", "b_excess"),
    ("translated", "c_excess"),
    ("translation", "claim_indemnity"),
    ("translation", "claim_medical"),
    ("triangles", "cumulative"),
];

/// One field of a record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Datum {
    /// Anyone's words, which a spreadsheet must not take for a formula.
    Text(String),
    /// A number, date or flag that we wrote.
    Plain(String),
    Blank,
}

impl Datum {
    pub fn of(value: &Value, unit: Unit) -> Self {
        match value {
            Value::Blank => Self::Blank,
            Value::Text(text) => Self::Text(text.to_string()),
            other => Self::Plain(unit.plain(other)),
        }
    }

    pub fn plain(value: impl ToString) -> Self {
        Self::Plain(value.to_string())
    }

    pub fn json(&self) -> Json {
        match self {
            Self::Text(text) | Self::Plain(text) => text.as_str().into(),
            Self::Blank => Json::Null,
        }
    }

    fn csv(&self) -> String {
        match self {
            Self::Text(text) => {
                let guard =
                    if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
                format!("{guard}{}", text.split('\n').map(inert).collect::<Vec<_>>().join("\n"))
            }
            Self::Plain(text) => text.clone(),
            Self::Blank => String::new(),
        }
    }
}

impl<T: AsRef<str>> From<T> for Datum {
    fn from(text: T) -> Self {
        if text.as_ref().is_empty() { Self::Blank } else { Self::Text(text.as_ref().into()) }
    }
}

/// A header and rows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Records {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Datum>>,
}

impl Records {
    pub fn new(columns: &[&str], rows: impl IntoIterator<Item = Vec<Datum>>) -> Self {
        Self {
            columns: columns.iter().map(|&name| name.into()).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    fn of_columns(table: &Table, columns: &[&Column], rows: impl Iterator<Item = usize>) -> Self {
        let all = || table.key_columns().iter().chain(columns.iter().copied());
        let row = |row| all().map(|column| Datum::of(column.value(row), column.unit)).collect();
        Self {
            columns: all().map(|column| column.name.clone()).collect(),
            rows: rows.map(row).collect(),
        }
    }

    /// A table as an input file would hold it.
    pub fn of_inputs(table: &Table) -> Self {
        let columns: Vec<_> = table.shown_columns().map(|(_, column)| column).collect();
        let is_by_age =
            table.key_columns().last().is_some_and(|key| key.unit.style == Style::Whole);
        let is_grid = table.presentation.is_added && table.presentation.is_triangle && is_by_age;
        match columns[..] {
            [column] if is_grid => Self::of_triangle(table, column),
            _ => Self::of_columns(table, &columns, table.shown_rows().into_iter()),
        }
    }

    /// The one `column` of `table`, with its last key across the top.
    fn of_triangle(table: &Table, column: &Column) -> Self {
        let across = table.keys - 1;
        let (stubs, key) = (&table.key_columns()[..across], &table.columns[across]);
        let ages: BTreeSet<_> = (0..table.len()).map(|row| key.value(row)).collect();
        let rows: Vec<_> = (0..table.len()).collect();
        let is_one_line =
            |&a: &usize, &b: &usize| stubs.iter().all(|stub| stub.value(a) == stub.value(b));
        let line = |rows: &[usize]| {
            let values: BTreeMap<_, _> =
                rows.iter().map(|&row| (key.value(row), column.value(row))).collect();
            let cell =
                |age| Datum::of(values.get(age).copied().unwrap_or(&Value::Blank), column.unit);
            let names = stubs.iter().map(|stub| Datum::of(stub.value(rows[0]), stub.unit));
            names.chain(ages.iter().map(cell)).collect()
        };
        let names = stubs.iter().map(|stub| stub.name.clone());
        Self {
            columns: names.chain(ages.iter().map(|age| age.to_string())).collect(),
            rows: rows.chunk_by(is_one_line).map(line).collect(),
        }
    }

    /// Part of a table, with a column for the marks of each row.
    pub fn of_part(table: &Table, part: &Part) -> Self {
        let is_later = |column: &&Column| {
            !table.presentation.is_added && AFTER_MARK.contains(&(&table.name, &column.name))
        };
        let (later, mut columns): (Vec<_>, Vec<_>) =
            part.columns(table).map(|(_, column)| column).partition(is_later);
        // A schedule of loss costs alone must not show them in the place of rates.
        let first = table.columns.get(table.keys).filter(|_| table.presentation.is_schedule);
        let rates = first.filter(|first| first.unit.style == Style::FiledRate && !first.is_used());
        if part.column.is_none() {
            columns.splice(..0, rates);
        }
        let place = table.keys + columns.len();
        columns.extend(later);
        let rows = part.shown_rows(table);
        let mut records = Self::of_columns(table, &columns, rows.iter().copied());
        records.columns.insert(place, "mark".into());
        for (record, row) in records.rows.iter_mut().zip(rows) {
            let marks: Marks = columns.iter().map(|column| column.marks(row)).collect();
            record.insert(place, marks.name().into());
        }
        records
    }

    pub fn csv(&self) -> String {
        in_memory(|out| write_csv(self.columns.iter().map(String::as_str), &self.rows, out))
    }

    /// An array with an object for each row.
    pub fn json(&self) -> Json {
        let object = |row: &Vec<Datum>| {
            self.columns.iter().cloned().zip(row.iter().map(Datum::json)).collect::<Json>()
        };
        self.rows.iter().map(object).collect()
    }
}

/// The text that `write` writes. Memory takes all of it, so it cannot fail.
pub(super) fn in_memory(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    _ = write(&mut bytes);
    String::from_utf8(bytes).unwrap_or_default()
}

pub(super) fn write_csv<'c>(
    columns: impl Iterator<Item = &'c str>,
    rows: impl IntoIterator<Item = impl AsRef<[Datum]>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    // The crate's own conversion hides what kind of failure it was.
    let plainly = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        _ => io::ErrorKind::InvalidData.into(),
    };
    writer.write_record(columns.map(|name| Datum::from(name).csv())).map_err(plainly)?;
    rows.into_iter()
        .try_for_each(|row| writer.write_record(row.as_ref().iter().map(Datum::csv)))
        .map_err(plainly)?;
    writer.flush()
}

/// Escapes the control characters that JSON allows bare. Each piece that it is given is whole text.
struct Escaping<'o>(&'o mut dyn Write);

impl Write for Escaping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.iter().all(|&byte| byte < 0x7f) {
            return self.0.write(bytes);
        }
        String::from_utf8_lossy(bytes).chars().try_for_each(|character| {
            if is_unsafe(character) {
                write!(self.0, "\\u{:04x}", character as u32)
            } else {
                write!(self.0, "{character}")
            }
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// JSON that is safe to print.
pub(super) fn write_json(json: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(Escaping(out), json)?;
    writeln!(out)
}

pub(super) fn json_text(json: &Json) -> String {
    in_memory(|out| write_json(json, out))
}
