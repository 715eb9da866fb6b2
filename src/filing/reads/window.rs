//! The window that a `[[read]]` block means, and whether its range can hold what the block asks for.

use crate::error::{Problem, quoted};
use crate::filing::manifest::reads::{HeaderAt, ReadBlock};
use crate::reader::file::Sheet;
use crate::reader::request::{ColumnName, Request};
use crate::reader::window::Window;
use crate::sheets::grid::Grid;
use crate::sheets::reference::Area;

impl<'f> Window<'f> {
    /// The window that `block` means. `request` learns of its size and surroundings.
    pub fn new(
        block: &ReadBlock,
        request: &mut Request,
        sheet: &'f Sheet,
        range: Area,
    ) -> Result<Self, Problem> {
        let mut window = Self { sheet, range, header: None, is_transposed: false };
        check_size(block, request, range).map_err(|problem| problem.at(block.place("range")))?;
        if let HeaderAt::Elsewhere(text) = &block.header {
            window.set_header(text).map_err(|problem| problem.at(block.place("header")))?;
        } else {
            request.has_header &= !range.is_cell();
            window.is_transposed = window.lies_on_its_side(request);
        }
        let is_line = |theirs: &ColumnName| matches!(theirs, ColumnName::Line(_));
        let misnamed = request.columns.iter().find(|named| {
            !matches!(named.theirs, ColumnName::Header(_))
                && is_line(&named.theirs) != window.is_transposed
        });
        if let Some(named) = misnamed {
            let message = "this block names both columns and lines of the sheet";
            let remedy =
                "use letters such as $B, or numbers such as $18 if the table lies on its side";
            return Err(Problem::new(message, remedy).at(&named.place));
        }
        window.describe_to(request);
        Ok(window)
    }

    /// Refuses a range that is empty, or that does not begin with its header.
    pub fn check_start(
        &self,
        block: &ReadBlock,
        request: &Request,
        grid: &Grid,
    ) -> Result<(), Problem> {
        let range = self.range;
        let starts_late = || grid.line(0) > self.upright(range.start()).line;
        let message = if self.sheet.grid.cells_in(range).next().is_none() {
            format!("{range} is empty")
        } else if request.has_header && block.header == HeaderAt::Start && starts_late() {
            let edge = if self.is_transposed { "column" } else { "line" };
            format!("the range {range} must begin with its header, and its first {edge} is empty")
        } else {
            return Ok(());
        };
        Err(self.refusal(message))
    }
}

/// One value takes one cell, and a table takes more.
fn check_size(block: &ReadBlock, request: &Request, range: Area) -> Result<(), Problem> {
    let into = quoted(&block.into);
    match (request.is_one_value(), range.is_cell()) {
        (true, false) => Err(Problem::new(
            format!("{into} is one value, and {range} is several cells"),
            "give the one cell that holds it",
        )),
        (false, true) if block.header == HeaderAt::Start => Err(Problem::new(
            format!("{into} is a table, and {range} is one cell"),
            "give the table's whole range, or end `into` with the keys and column of one value",
        )),
        _ => Ok(()),
    }
}
