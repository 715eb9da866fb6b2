//! What was read from where, for a person to check.

use super::account::Account;
use super::units::Conversion;

/// One table as it was read.
#[derive(Debug, Clone)]
pub(crate) struct TableRead {
    pub table: String,
    pub file: String,
    /// Empty for a text file.
    pub sheet: String,
    pub header_line: u32,
    pub rows: usize,
    /// The lines of the first row and the last.
    pub lines: Option<[u32; 2]>,
    /// In the file's order.
    pub columns: Vec<ColumnRead>,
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
    pub(super) fn of(account: &Account<'_>, conversions: &[Conversion]) -> Self {
        let Account { spec, grid, header, footer } = *account;
        let ends = (header.first < footer.end).then(|| [header.first, footer.end - 1]);
        let read = header.read(spec);
        let mut columns: Vec<_> = header
            .headings
            .iter()
            .map(|heading| heading.column)
            .chain(read.iter().map(|(column, ..)| *column))
            .collect();
        columns.sort_unstable();
        columns.dedup();
        let column = |column: usize| {
            let field = read.iter().find(|(own, ..)| *own == column);
            let report = header
                .across
                .iter()
                .find(|(_, own)| *own == column)
                .map(|(report, _)| format!(", report {report}"));
            let name = field
                .map_or(if header.marks == Some(column) { "mark" } else { "" }, |(.., field)| {
                    &field.name
                });
            let own = conversions
                .iter()
                .filter(|conversion| field.is_some_and(|(_, at, _)| *at == conversion.field));
            let described = own.map(|conversion| {
                format!("{} {}", conversion.measure, conversion.describe()).trim().to_owned()
            });
            ColumnRead {
                header: header.heading(column).map_or("", |heading| heading.text()).into(),
                column: name.to_owned() + &report.unwrap_or_default(),
                conversion: described.collect::<Vec<_>>().join("; "),
                ends: ends
                    .map(|rows| rows.map(|row| grid.cell(row, column).text.into()))
                    .unwrap_or_default(),
            }
        };
        Self {
            table: spec.name.clone(),
            file: grid.frame.file.clone(),
            sheet: grid.frame.sheet.clone(),
            header_line: grid.frame.editor_line(grid.line(header.row)),
            rows: footer.end - header.first,
            lines: ends.map(|rows| rows.map(|row| grid.frame.editor_line(grid.line(row)))),
            columns: columns.into_iter().map(column).collect(),
        }
    }
}
