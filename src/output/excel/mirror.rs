//! Sheets that lay out again the values of other sheets. Each of their numbers points at its own cell there.

use crate::calc::Cell;

/// What one cell of such a sheet holds.
pub(crate) enum Content {
    Title(String),
    Heading(String),
    Name(String),
    Value(Cell),
}

/// The cells of such a sheet, by row and column.
#[derive(Default)]
pub(crate) struct Mirror {
    pub cells: Vec<((u32, u16), Content)>,
    /// The row after each block.
    pub ends: Vec<u32>,
    next_row: u32,
}

impl Mirror {
    /// Adds a row, and gives its number. `None` leaves a cell empty.
    pub fn push(&mut self, row: impl IntoIterator<Item = Option<Content>>) -> u32 {
        let cells = (0..u16::MAX)
            .zip(row)
            .filter_map(|(column, content)| Some(((self.next_row, column), content?)));
        self.cells.extend(cells);
        self.next_row += 1;
        self.next_row - 1
    }

    /// Ends a block with an empty row, and no higher than `row`.
    pub fn end_block(&mut self, row: u32) {
        self.next_row = row.max(self.next_row + 1);
        self.ends.push(self.next_row);
    }
}
