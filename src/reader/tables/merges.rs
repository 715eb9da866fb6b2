//! Merged cells among a table's rows. A merged value stands for each row that it covers.

use std::collections::BTreeMap;

use super::header::Header;
use crate::calc::Style;
use crate::error::{Problem, quoted};
use crate::reader::request::Request;
use crate::sheets::declared::Merge;
use crate::sheets::grid::{Grid, Taken, Typed};
use crate::sheets::reference::Position;

/// `grid` with each merged value in every row that it covers, and in every column of a key that runs across.
/// It has the same rows. `None` if no merge reaches a second cell that is read.
pub fn filled(
    request: &Request,
    grid: &Grid,
    header: &Header,
    notices: &mut Vec<Problem>,
) -> Result<Option<Grid>, Problem> {
    if grid.declared.merges.is_empty() || header.first >= grid.len() {
        return Ok(None);
    }
    let mut read = header.read(request);
    read.sort_by_key(|(column, ..)| *column);
    // A line that has only a note beside the table is no row of it.
    let is_row =
        |row: &usize| read.iter().any(|(column, ..)| !grid.cell(*row, *column).text.is_empty());
    let mut added = BTreeMap::new();
    let mut taken = Taken::default();
    let mut doubt = None;
    for merge @ Merge { area, text, style } in &grid.declared.merges {
        if request.has_header && area.top <= grid.line(header.row) {
            continue;
        }
        let mut covered =
            read.iter().filter(|(column, ..)| (area.left..=area.right).contains(column));
        let Some(&(_, at, field)) =
            covered.clone().next().filter(|(column, ..)| *column == area.left)
        else {
            continue;
        };
        // A filer's result is compared in the one cell that holds it.
        if request.is_published && at >= request.keys.len() {
            continue;
        }
        let known = added.len();
        for row in
            grid.rows_on(area.top, area.bottom).filter(|&row| row >= header.first).filter(is_row)
        {
            for &(column, ..) in covered.clone().filter(|(_, other, _)| *other == at) {
                taken.add(0, 1, text.len())?;
                if grid.cell(row, column).text.is_empty() {
                    added.insert(
                        Position { line: grid.line(row), column },
                        Typed { style, ..Typed::of(text) },
                    );
                }
            }
        }
        if field.unit.style == Style::Amount && added.len() > known {
            doubt.get_or_insert_with(|| {
                notice(grid, merge, "and counts in full in each of those cells")
            });
        } else if style.is_number
            && at >= request.keys.len()
            && covered.any(|(_, other, _)| *other != at)
        {
            doubt.get_or_insert_with(|| {
                notice(grid, merge, &format!("and is read only as `{}`", field.name))
            });
        }
    }
    notices.extend(doubt);
    if added.is_empty() { Ok(None) } else { grid.changed(|_| true, added).map(Some) }
}

fn notice(grid: &Grid, merge: &Merge, outcome: &str) -> Problem {
    let message = format!(
        "{} is merged over {}, {outcome}",
        quoted(&merge.text),
        grid.frame.area(merge.area)
    );
    let remedy = "unmerge the cells, and give each its own value";
    Problem::new(message, remedy).at(grid.frame.place(merge.area.top, merge.area.left))
}
