//! The sheet of triangles.

use super::mirror::{Content, Mirror};
use crate::calc::{Book, Marks};
use crate::output::views::bracketed;
use crate::output::views::grids::{self, Triangle};

pub(crate) const SHEET: &str = "triangle layout";
/// A triangle with more ages than this is no grid that anyone could read.
const WIDEST: usize = 200;

/// Every triangle of `book` as a grid.
pub(crate) fn layout(book: &Book) -> Mirror {
    let mut sheet = Mirror::default();
    // Triangles that are only read in are laid out again where they are developed.
    let is_shown = |table: &crate::calc::Table| {
        grids::is_triangle(table) && (table.presentation.is_added || !table.has_inputs())
    };
    for (at, table) in book.used_tables().filter(|(_, table)| is_shown(table)) {
        let triangles =
            grids::triangles(book, at, &(0..table.len()).collect::<Vec<_>>(), |column| {
                table.columns[column].label.clone()
            });
        for Triangle { title, header, lines, .. } in
            triangles.into_iter().filter(|triangle| triangle.header.len() <= WIDEST)
        {
            let marks: Marks = lines
                .iter()
                .flat_map(|(_, cells)| cells)
                .flatten()
                .map(|&cell| book.marks(cell))
                .collect();
            sheet.push([Some(Content::Title(title + &bracketed(marks)))]);
            sheet.push(header.into_iter().map(|text| Some(Content::Heading(text))));
            for (name, cells) in lines {
                sheet.push(
                    [Some(Content::Name(name))]
                        .into_iter()
                        .chain(cells.into_iter().map(|cell| cell.map(Content::Value))),
                );
            }
            sheet.end_block(0);
        }
    }
    sheet
}
