//! The sheet of triangles.

use rust_xlsxwriter::utility::row_col_to_cell_absolute;
use rust_xlsxwriter::{Format, FormatAlign, Formula, Worksheet};

use super::filing::Sheets;
use super::{heading_format, printing, write_lines};
use crate::calc::{Marks, Part};
use crate::error::Result;
use crate::output::views::bracketed;
use crate::output::views::triangles::{self, Triangle};

impl Sheets<'_> {
    /// The developed amounts laid out as triangles. Each cell points at its own in a table.
    pub(super) fn triangles(&self) -> Result<Option<Worksheet>> {
        let book = self.graph.book;
        let Some(at) = book.position("links") else { return Ok(None) };
        let mut sheet = Worksheet::new();
        let mut row = 0;
        let mut ends = Vec::new();
        printing::set_up(&mut sheet, ("Triangles", book.tables[at].marks()), 200, 0);
        sheet.set_name("triangle layout")?.set_column_range_width(0, 200, 13)?;
        for Triangle { title, header, lines } in
            triangles::of(book, &Part::whole(at, &book.tables[at]))
        {
            let marks: Marks = lines
                .iter()
                .flat_map(|(_, cells)| cells)
                .flatten()
                .map(|&cell| book.marks(cell))
                .collect();
            row = write_lines(
                &mut sheet,
                row,
                [vec![title + &bracketed(marks)]],
                &Format::new().set_bold(),
            )?;

            row = write_lines(
                &mut sheet,
                row,
                [header],
                &heading_format().set_align(FormatAlign::Right),
            )?;
            for (name, cells) in lines {
                for (column, cell) in
                    (1..).zip(cells).filter_map(|(column, cell)| Some((column, cell?)))
                {
                    let table = &book.tables[cell.table];
                    let Some(place) = self.places.cell(cell) else { continue };
                    let formula = Formula::new(format!(
                        "'{}'!{}",
                        table.name,
                        row_col_to_cell_absolute(place.0, place.1)
                    ));
                    sheet.write_formula_with_format(
                        row,
                        column,
                        formula.set_result(book.value(cell).to_string()),
                        &self.format(cell),
                    )?;
                }
                row = write_lines(&mut sheet, row, [vec![name]], &Format::new())?;
            }
            row += 1;
            ends.push(row);
        }
        sheet.set_page_breaks(&printing::page_breaks(&ends))?;
        Ok((row > 0).then_some(sheet))
    }
}
