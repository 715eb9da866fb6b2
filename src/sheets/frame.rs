//! Where the cells of a grid are in its file, and how a message names them.

use super::reference::{Area, Partial, Position, letters};
use crate::place::Place;

/// The file and sheet of a grid, and which way up it lies.
#[derive(Debug, Clone, Default)]
pub struct Frame {
    pub file: String,
    /// Empty for a text file.
    pub sheet: String,
    /// The file, and the sheet if there is one.
    pub whole: Place,
    /// For a transposed range, the line of the sheet that became the grid's column 0.
    pub transposed_from: Option<u32>,
    /// In a text file a quoted cell can take several lines. Each row after one is listed here, with
    /// how far an editor's line numbers have run ahead of a spreadsheet's.
    pub extra_lines: Vec<(u32, u32)>,
}

impl Frame {
    pub fn new(file: &str, sheet: &str) -> Self {
        let whole = Place::of_file(file).on_sheet(sheet);
        Self { file: file.into(), sheet: sheet.into(), whole, ..Self::default() }
    }

    /// The file's name, without its folder.
    pub fn file_name(&self) -> &str {
        let name = std::path::Path::new(&self.file).file_name();
        name.and_then(|name| name.to_str()).unwrap_or(&self.file)
    }

    /// The cell of the sheet that is at this line and column of the grid.
    pub fn position(&self, line: u32, column: usize) -> Position {
        match self.transposed_from {
            None => Position { line, column },
            Some(top) => Position { line: top + column as u32, column: line as usize - 1 },
        }
    }

    /// The area of the sheet that an area of the grid is.
    pub fn area(&self, area: Area) -> Area {
        Area::between(self.position(area.top, area.left), self.position(area.bottom, area.right))
    }

    /// The line or column of the sheet that a line of the grid is.
    pub fn of_line(&self, line: u32) -> Partial {
        match self.transposed_from {
            None => Partial { line: Some(line), column: None },
            Some(_) => Partial { line: None, column: Some((line - 1) as u16) },
        }
    }

    /// The column or line of the sheet that a column of the grid is.
    pub fn of_column(&self, column: usize) -> Partial {
        match self.transposed_from {
            None => Partial { line: None, column: Some(column as u16) },
            Some(top) => Partial { line: Some(top + column as u32), column: None },
        }
    }

    /// The number that an editor gives the line.
    pub fn editor_line(&self, line: u32) -> u32 {
        let before = self.extra_lines.partition_point(|&(extra, _)| extra <= line);
        line + before.checked_sub(1).map_or(0, |at| self.extra_lines[at].1)
    }

    /// A line of the grid in words: `line 7`, or `column C` if it was transposed.
    pub fn line_name(&self, line: u32) -> String {
        match self.transposed_from {
            None => format!("line {}", self.editor_line(line)),
            Some(_) => format!("column {}", letters(line as usize - 1)),
        }
    }

    /// A line of the grid as the sheet heads it: `7`, or `C` if it was transposed.
    pub fn line_number(&self, line: u32) -> String {
        let mut name = String::new();
        self.of_line(line).write(&mut name);
        name
    }

    /// A column of the grid as the sheet heads it: `D`, or `18` if it was transposed.
    pub fn column_name(&self, column: usize) -> String {
        let mut name = String::new();
        self.of_column(column).write(&mut name);
        name
    }

    /// A place as an editor and as Excel would name it: `classes.csv:7:4 (cell D7)`.
    pub fn place(&self, line: u32, column: usize) -> Place {
        let cell = self.position(line, column);
        self.whole.at_cell(self.editor_line(cell.line), cell.column as u32 + 1, cell)
    }
}
