//! The connected regions of a sheet: rectangles of cells with empty ones all around.

use rustc_hash::FxHashMap;

use crate::sheets::grid::Grid;
use crate::sheets::numbers::is_number;
use crate::sheets::reference::{Area, Position};

/// The cells that already belong to a block: on each line, some ranges of columns.
#[derive(Default)]
pub struct Claims(FxHashMap<u32, Vec<(usize, usize)>>);

impl Claims {
    pub fn add(&mut self, area: Area) {
        for line in area.top..=area.bottom {
            self.0.entry(line).or_default().push((area.left, area.right));
        }
    }

    pub fn holds(&self, cell: Position) -> bool {
        let mut ranges = self.0.get(&cell.line).into_iter().flatten();
        ranges.any(|&(left, right)| (left..=right).contains(&cell.column))
    }
}

/// The regions of the cells that are not claimed, in reading order.
///
/// One sweep down the sheet keeps the regions that reach the line before. A cell that touches some of
/// them, even at a corner, joins them into one.
pub fn find(grid: &Grid, claims: &Claims) -> Vec<Area> {
    let mut closed = Vec::new();
    let mut open = Vec::<Area>::new();
    for row in 0..grid.len() {
        let line = grid.line(row);
        closed.extend(open.extract_if(.., |region| region.bottom < line - 1));
        let cells = grid.filled(row).map(|(column, _)| Position { line, column });
        let cells = cells.filter(|&cell| !claims.holds(cell)).map(|cell| Area::between(cell, cell));
        open.extend(cells);
        open.sort_by_key(|region| region.left);
        open.dedup_by(|right, left| {
            let touches = right.left <= left.right + 1;
            if touches {
                *left = left.union(*right);
            }
            touches
        });
    }
    closed.append(&mut open);
    closed.sort_by_key(|region| (region.bottom, region.left));
    closed.dedup_by(|right, left| join(left, *right, is_more_columns(grid, *left, *right)));
    closed.sort_by_key(|region| (region.left, region.top));
    closed.dedup_by(|lower, upper| join(upper, *lower, is_body_of(grid, *upper, *lower)));
    closed.sort_by_key(|region| region.start());
    closed
}

fn join(kept: &mut Area, other: Area, belongs: bool) -> bool {
    if belongs {
        *kept = kept.union(other);
    }
    belongs
}

/// Whether `right` goes on with the table `left`, after one empty column. It would have no keys of its own.
fn is_more_columns(grid: &Grid, left: Area, right: Area) -> bool {
    let first = grid.at(Position { line: right.bottom, column: right.left }).text;
    let is_level = left.bottom == right.bottom && right.top.abs_diff(left.top) <= 3;
    let is_beside = right.left == left.right + 2 && right.height() > 1;
    is_level && is_beside && super::headings::is_figure(first)
}

/// Whether `lower` is the body of the header `upper`, after one empty line.
fn is_body_of(grid: &Grid, upper: Area, lower: Area) -> bool {
    if lower.left != upper.left || lower.top.checked_sub(2) != Some(upper.bottom) {
        return false;
    }
    let texts = |area: Area| grid.cells_in(area).map(|(_, cell)| cell.text);
    let header = texts(Area { top: upper.bottom, ..upper });
    let is_header = header.clone().count() > 1 && !header.clone().any(super::headings::is_figure);
    is_header && upper.height() <= 4 && texts(Area { bottom: lower.top, ..lower }).any(is_number)
}
