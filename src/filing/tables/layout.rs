//! Slips in a table's layout that would lose or shift its values unseen.

use rustc_hash::FxHashMap;

use super::header::Header;
use crate::calc::spec::Role;
use crate::calc::{Kind, Spec};
use crate::error::{MOST_PROBLEMS, Problem, quoted};
use crate::filing::grids::grid::{Dialect, Grid};
use crate::filing::values::cell;
use crate::filing::values::numbers::Mark;

/// The first row above the header that reads as data, as when a sort took the header along.
pub fn data_above(spec: &Spec, grid: &Grid, header: &Header, mark: Mark) -> Option<Problem> {
    let is_data = |&row: &usize| {
        let columns = spec.fields().zip(&header.columns);
        let mut cells = columns.filter_map(|(field, &at)| Some((field, grid.cell(row, at?))));
        // Any words pass for a name, so a title is told from data by a number, date or choice.
        let mut is_telling = false;
        let reads = cells.all(|(field, typed)| {
            if typed.text.is_empty() {
                return field.role != Role::Required;
            }
            is_telling |= field.unit.kind() != Kind::Text || !field.choices.is_empty();
            cell::read(field, cell::fraction(field, typed).0, mark).is_ok()
        });
        reads && is_telling && grid.filled(row).count() > 1
    };
    let row = (0..header.row).find(is_data)?;
    let message = format!("this row is data, but the header is on line {}", grid.line(header.row));
    Some(Problem::new(message, "move the header above every row").at(grid.place(row, 0)))
}

/// Rows of a text file with too many cells. An unquoted comma moves the rest of its row along.
pub fn shifted_rows(grid: &Grid, header: &Header, end: usize) -> Vec<Problem> {
    if grid.dialect == Dialect::Workbook {
        return Vec::new();
    }
    let rows = header.first..end;
    // Some programs end every row but the header with a delimiter.
    let mut counts = FxHashMap::<usize, usize>::default();
    rows.clone().for_each(|row| *counts.entry(grid.fields(row)).or_default() += 1);
    let usual = counts.into_iter().find(|&(_, count)| count * 2 > rows.len());
    let usual = usual.map_or(0, |(fields, _)| fields);
    let most = usual.max(grid.fields(header.row));

    let problem = |row| {
        let last = grid.width(row) - 1;
        // A note beside the table stands in a column that the header and most rows have, empty.
        let has_room = last < grid.fields(header.row).min(usual);
        let message = if last >= grid.width(header.row) && !has_room {
            format!("{} lies beyond the last header", quoted(grid.cell(row, last).text))
        } else if grid.fields(row) > most {
            format!("this row has {} cells, and the others have {most}", grid.fields(row))
        } else {
            return None;
        };
        let remedy =
            "put quotes around any value that has a comma in it, or give every column a header";
        Some(Problem::new(message, remedy).at(grid.place(row, last)))
    };
    rows.filter_map(problem).take(MOST_PROBLEMS).collect()
}
