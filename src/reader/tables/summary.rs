//! What was read from where, for a person to check.

use super::account::Account;
use super::keys;
use super::units::Conversion;
use super::unread::LocatedTable;

/// One table as it was read.
#[derive(Debug, Clone)]
pub(crate) struct TableRead {
    pub table: String,
    pub file: String,
    /// Empty for a text file.
    pub sheet: String,
    /// Empty if no range was given.
    pub range: String,
    /// Whether these are the filer's results.
    pub is_published: bool,
    /// `None` if it has no header, or has it down the side.
    pub header_line: Option<u32>,
    pub rows: usize,
    /// The first row and the last, as `line 3` or `column B`.
    pub ends: Option<[String; 2]>,
    /// In the file's order.
    pub columns: Vec<ColumnRead>,
    pub account: Account,
}

/// One column of a table's file.
#[derive(Debug, Clone)]
pub(crate) struct ColumnRead {
    pub header: String,
    /// The column that it became; empty if it is not read.
    pub column: String,
    pub conversion: String,
    /// Its cells in the first row and the last, as typed.
    pub ends: [String; 2],
}

impl TableRead {
    pub(super) fn of(
        located: &LocatedTable<'_>,
        conversions: &[Conversion],
        account: Account,
    ) -> Self {
        let LocatedTable { request, grid, header, .. } = *located;
        let body = located.body();
        let frame = &grid.frame;
        let ends = body.clone().next().zip(body.clone().next_back()).map(<[usize; 2]>::from);
        let read = header.read(request);
        let headed = header.headings.iter().map(|heading| heading.column);
        let mut columns: Vec<_> = headed.chain(read.iter().map(|(column, ..)| *column)).collect();
        columns.sort_unstable();
        columns.dedup();
        let has_header_line = request.has_header && frame.transposed_from.is_none();
        Self {
            table: request.spec.name.clone(),
            file: frame.file.clone(),
            sheet: frame.sheet.clone(),
            range: request.range.map(|range| frame.area(range).to_string()).unwrap_or_default(),
            is_published: request.is_published,
            header_line: has_header_line.then(|| frame.editor_line(grid.line(header.row))),
            rows: body.count(),
            account,
            ends: ends.map(|rows| rows.map(|row| frame.line_name(grid.line(row)))),
            columns: columns
                .into_iter()
                .map(|column| {
                    let field =
                        read.iter().find(|(read, ..)| *read == column).map(|&(_, at, _)| at);
                    ColumnRead::of(located, conversions, (column, field), ends)
                })
                .collect(),
        }
    }
}

impl ColumnRead {
    /// `field` is the position of the one that `column` became. `ends` are the table's first row and its last.
    fn of(
        located: &LocatedTable<'_>,
        conversions: &[Conversion],
        (column, field): (usize, Option<usize>),
        ends: Option<[usize; 2]>,
    ) -> Self {
        let LocatedTable { request, grid, header, .. } = *located;
        let name = match field {
            Some(at) => request.field(at).name.clone() + &key_across(located, column),
            None if header.marks == Some(column) => "mark".into(),
            None => String::new(),
        };
        let mut described = Vec::new();
        for conversion in conversions.iter().filter(|conversion| Some(conversion.field) == field) {
            described.push(
                format!("{} {}", conversion.measure, conversion.describe()).trim().to_owned(),
            );
        }
        Self {
            header: header.heading(column).map_or("", |heading| heading.text()).into(),
            column: name,
            conversion: described.join("; "),
            ends: ends
                .map(|rows| rows.map(|row| grid.cell(row, column).text.into()))
                .unwrap_or_default(),
        }
    }
}

/// Such as `, report 2`, if `column` is one of a grid's.
fn key_across(located: &LocatedTable<'_>, column: usize) -> String {
    let LocatedTable { request, header, .. } = *located;
    let across_value =
        header.across_columns().iter().find(|(_, across_column)| *across_column == column);
    let Some((across, (text, _))) = header.across.as_ref().zip(across_value) else {
        return String::new();
    };
    let age = keys::age(request, across.key, text);
    let report = age.and_then(|age| header.ages.report(age.number, None));
    let value = report.map_or(text.clone(), |report| report.to_string());
    format!(", {} {value}", request.field(across.key).name)
}
