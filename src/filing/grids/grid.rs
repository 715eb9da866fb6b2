//! A sheet or text file as rows of cells, before anything is made of them.

use std::ops::Range;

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
    /// The power of ten that turns the number typed into the number meant.
    pub shift: i32,
    pub is_struck: bool,
    pub is_formula: bool,
}

impl<'a> Typed<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn is_zero(self) -> bool {
        matches!(self.text, "0" | "0%" | "1899-12-31" | "1899-12-30" | "1900-01-00")
    }
}

/// One cell that is not empty. Its text starts where the cell before it ends.
#[derive(Debug, Clone, Copy)]
struct Stored {
    end: u32,
    column: u16,
    /// `stored_number`, `is_struck` and `is_formula`, from the lowest bit up.
    flags: u8,
}

/// What a file's grids have taken so far. The limits hold for all its sheets together.
#[derive(Debug, Default)]
pub struct Taken {
    rows: usize,
    cells: usize,
    bytes: usize,
}

/// The cells that are not empty, by row. All text is kept in one string, since a table can be large.
#[derive(Debug)]
pub struct Grid {
    pub file: String,
    /// Empty for a text file.
    pub sheet: String,
    /// The file, and the sheet if there is one.
    pub name: String,
    pub dialect: Dialect,
    pub is_hidden: bool,
    /// Lines count from 1, and columns from 0.
    pub hidden_lines: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    /// Whether the workbook asks to be calculated when it is opened.
    pub awaits_calculation: bool,
    /// Whether a text file stops without ending its last line.
    pub ends_in_mid_line: bool,
    /// Notices that hold only if a table is read from it.
    pub remarks: Vec<Problem>,
    text: String,
    cells: Vec<Stored>,
    /// Each row's line number and its first cell.
    rows: Vec<(u32, u32)>,
    /// In a text file, how many cells each row has, with any empty ones at its end.
    fields: Vec<u16>,
}

impl Grid {
    pub fn new(file: &str, sheet: &str, dialect: Dialect) -> Self {
        Self {
            file: file.into(),
            sheet: sheet.into(),
            name: if dialect == Dialect::Workbook {
                format!("{file}[{sheet}]")
            } else {
                file.into()
            },
            dialect,
            is_hidden: false,
            hidden_lines: Vec::new(),
            hidden_columns: Vec::new(),
            awaits_calculation: false,
            ends_in_mid_line: false,
            remarks: Vec::new(),
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Adds a cell. Cells come in reading order, and empty ones may be skipped.
    pub fn push(
        &mut self,
        taken: &mut Taken,
        line: u32,
        column: usize,
        cell: Typed<'_>,
    ) -> Result<(), Problem> {
        let text = trim(cell.text);
        if text.is_empty() {
            return Ok(());
        }
        let last = self
            .rows
            .last()
            .zip(self.cells.last())
            .map(|(row, cell)| (row.0, usize::from(cell.column)));
        let is_new_row = last.is_none_or(|(last, _)| last != line);
        *taken = Taken {
            rows: taken.rows + usize::from(is_new_row),
            cells: taken.cells + 1,
            bytes: taken.bytes + text.len(),
        };
        let limit = [
            (text.len(), limits::CELL_BYTES, "characters in a cell"),
            (column + 1, limits::COLUMNS, "columns"),
            (taken.rows, limits::ROWS, "rows"),
            (taken.cells, limits::CELLS, "cells"),
            (taken.bytes, limits::FILE_BYTES as usize, "characters"),
        ];
        if let Some((_, most, what)) = limit.into_iter().find(|(found, most, _)| found > most) {
            return Err(passes_limit(most, what).at(place(&self.name, line, column)));
        }
        if last.is_some_and(|last| last >= (line, column)) {
            let problem = Problem::new(
                "this cell is stored twice or out of order",
                "save the workbook again",
            );
            return Err(problem.at(place(&self.name, line, column)));
        }
        if is_new_row {
            self.rows.push((line, self.cells.len() as u32));
        }
        self.text.push_str(text);
        let flags = u8::from(cell.stored_number)
            | u8::from(cell.is_struck) << 1
            | u8::from(cell.is_formula) << 2;
        self.cells.push(Stored { end: self.text.len() as u32, column: column as u16, flags });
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

    fn span(&self, row: usize) -> Range<usize> {
        let end = self.rows.get(row + 1).map_or(self.cells.len(), |&(_, first)| first as usize);
        self.rows[row].1 as usize..end
    }

    /// Columns up to the row's last cell that is not empty.
    pub fn width(&self, row: usize) -> usize {
        usize::from(self.cells[self.span(row).end - 1].column) + 1
    }

    fn typed(&self, at: usize) -> Typed<'_> {
        let start = at.checked_sub(1).map_or(0, |before| self.cells[before].end);
        let Stored { end, flags, .. } = self.cells[at];
        let text = &self.text[start as usize..end as usize];
        Typed {
            text,
            stored_number: flags & 1 != 0,
            shift: 0,
            is_struck: flags & 2 != 0,
            is_formula: flags & 4 != 0,
        }
    }

    pub fn cell(&self, row: usize, column: usize) -> Typed<'_> {
        let span = self.span(row);
        let found =
            self.cells[span.clone()].binary_search_by_key(&column, |cell| cell.column.into());
        found.map_or(Typed::default(), |at| self.typed(span.start + at))
    }

    /// The cells of a row that are not empty, with their columns.
    pub fn cells(&self, row: usize) -> impl Iterator<Item = (usize, Typed<'_>)> + Clone {
        self.span(row).map(|at| (self.cells[at].column.into(), self.typed(at)))
    }

    /// As [`Grid::cells`], with their text alone.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.cells(row).map(|(column, cell)| (column, cell.text))
    }

    pub fn place(&self, row: usize, column: usize) -> String {
        place(&self.name, self.line(row), column)
    }
}

pub fn passes_limit(most: usize, what: &str) -> Problem {
    let remedy = "look for an unclosed quote or stray cells, or sum the data first";
    Problem::new(format!("the file passes the limit of {most} {what}"), remedy)
}

/// A column as Excel names it.
pub fn letters(column: usize) -> String {
    rust_xlsxwriter::utility::column_number_to_name(column.min(16_383) as u16)
}

/// A place as an editor and as Excel would name it: `classes.csv:7:4 (cell D7)`.
pub fn place(file: &str, line: u32, column: usize) -> String {
    format!("{file}:{line}:{} (cell {}{line})", column + 1, letters(column))
}
