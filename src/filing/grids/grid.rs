//! A sheet or text file as rows of cells, before anything is made of them.

use super::text::trim;
use crate::error::Problem;
use crate::filing::limits;

/// What kind of file a grid came from, which decides how `1,234` may be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Comma,
    Semicolon,
    Tab,
    Workbook,
}

/// One cell as it was found.
#[derive(Debug, Clone, Copy, Default)]
pub struct Typed<'a> {
    pub text: &'a str,
    /// A workbook's own number, so its decimal mark is a point whatever the locale.
    pub stored_number: bool,
}

/// Rows that are not empty. All text is kept in one string, since a table can be large.
#[derive(Debug)]
pub struct Grid {
    /// The file, and the sheet if there is one.
    pub name: String,
    pub dialect: Dialect,
    text: String,
    /// Where each cell ends in `text`, and whether it is a stored number.
    cells: Vec<(u32, bool)>,
    /// Each row's line number and its first cell.
    rows: Vec<(u32, u32)>,
    /// In a text file, how many cells each row has, with any empty ones at its end.
    fields: Vec<u16>,
}

impl Grid {
    pub fn new(name: String, dialect: Dialect) -> Self {
        Self {
            name,
            dialect,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Adds a cell. Cells come in reading order, and empty ones may be skipped.
    pub fn push(&mut self, line: u32, column: usize, cell: Typed<'_>) -> Result<(), Problem> {
        let text = trim(cell.text);
        if text.is_empty() {
            return Ok(());
        }
        let limit = [
            (text.len(), limits::CELL_BYTES, "characters in a cell"),
            (column + 1, limits::COLUMNS, "columns"),
            (self.rows.len(), limits::ROWS, "rows"),
            (self.cells.len(), limits::CELLS, "cells"),
            (self.text.len(), limits::UNPACKED_BYTES as usize, "characters"),
        ];
        if let Some((_, most, what)) = limit.into_iter().find(|(found, most, _)| found > most) {
            let remedy = "look for an unclosed quote or stray cells, or sum the data first";
            let problem =
                Problem::new(format!("the table passes the limit of {most} {what}"), remedy);
            return Err(problem.at(place(&self.name, line, column)));
        }
        if self.rows.last().is_none_or(|&(last, _)| last != line) {
            self.rows.push((line, self.cells.len() as u32));
        }
        let first = self.rows.last().map_or(0, |&(_, first)| first as usize);
        if self.cells.len() > first + column {
            let problem = Problem::new(
                "this cell is stored twice or out of order",
                "save the workbook again",
            );
            return Err(problem.at(place(&self.name, line, column)));
        }
        self.cells.resize(first + column, (self.text.len() as u32, false));
        self.text.push_str(text);
        self.cells.push((self.text.len() as u32, cell.stored_number));
        Ok(())
    }

    /// Ends a line of a text file that had this many cells.
    pub fn end_line(&mut self, fields: usize) {
        self.fields.resize(self.rows.len(), fields.try_into().unwrap_or(u16::MAX));
    }

    pub fn fields(&self, row: usize) -> usize {
        self.fields.get(row).map_or(self.width(row), |&fields| fields.into())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> u32 {
        self.rows[row].0
    }

    /// Columns up to the row's last cell that is not empty.
    pub fn width(&self, row: usize) -> usize {
        let end = self.rows.get(row + 1).map_or(self.cells.len(), |&(_, first)| first as usize);
        end - self.rows[row].1 as usize
    }

    pub fn cell(&self, row: usize, column: usize) -> Typed<'_> {
        if column >= self.width(row) {
            return Typed::default();
        }
        let at = self.rows[row].1 as usize + column;
        let start = at.checked_sub(1).map_or(0, |before| self.cells[before].0);
        let (end, stored_number) = self.cells[at];
        Typed { text: &self.text[start as usize..end as usize], stored_number }
    }

    /// The cells of a row that are not empty, with their columns.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> {
        let cells = (0..self.width(row)).map(move |column| (column, self.cell(row, column).text));
        cells.filter(|(_, text)| !text.is_empty())
    }

    pub fn place(&self, row: usize, column: usize) -> String {
        place(&self.name, self.line(row), column)
    }
}

/// A place as an editor and as Excel would name it: `classes.csv:7:4 (cell D7)`.
pub fn place(file: &str, line: u32, column: usize) -> String {
    let letters = rust_xlsxwriter::utility::column_number_to_name(column.min(16_383) as u16);
    format!("{file}:{line}:{} (cell {letters}{line})", column + 1)
}
