//! Formulas that a workbook stores once for several cells.
//!
//! A shared formula is written for its master, which is the cell that stores it. The workbook crate shifts
//! it from the corner of the shared range, and in `.xls` takes it from any range that holds the cell.

use std::rc::Rc;

use calamine::{XlsxFormulaMetadata, expand_shared_formula};
use rustc_hash::FxHashMap;

use crate::sheets::reference::Area;

/// A row and a column, from 0.
type Cell = (u32, u32);

/// Stands for a formula whose text cannot be had, so that its cell is not taken for a typed number.
const UNKNOWN: &str = "(a shared formula)";

/// Follows the cells of one `.xlsx` sheet in their order.
#[derive(Default)]
pub struct XlsxFormulas {
    masters: FxHashMap<usize, (Cell, String)>,
    /// The range of each array formula that fills several cells, by its first cell.
    array_ranges: FxHashMap<Cell, Area>,
    /// By column, the latest array formula that reaches it, and its last line.
    arrays: FxHashMap<u32, (u32, Rc<str>)>,
}

impl XlsxFormulas {
    pub fn with_arrays(array_ranges: FxHashMap<Cell, Area>) -> Self {
        Self { array_ranges, ..Self::default() }
    }

    /// The formula of `cell`, from what is stored with it.
    pub fn text(&mut self, cell: Cell, stored: Option<XlsxFormulaMetadata>) -> Option<String> {
        match stored {
            Some(XlsxFormulaMetadata::Normal { formula }) => {
                if let Some(range) = self.array_ranges.get(&cell) {
                    let text = Rc::<str>::from(formula.as_str());
                    for column in (range.left..=range.right).take(crate::limits::COLUMNS) {
                        self.arrays.insert(column as u32, (range.bottom, text.clone()));
                    }
                }
                Some(formula)
            }
            Some(XlsxFormulaMetadata::Shared { shared_index, formula, .. }) => {
                self.masters.insert(shared_index, (cell, formula.clone()));
                Some(formula)
            }
            Some(derived) => {
                let master = derived.shared_index().and_then(|index| self.masters.get(&index));
                Some(shifted(master.map(|(at, formula)| (*at, formula.as_str())), cell))
            }
            None => {
                let (last_line, formula) = self.arrays.get(&cell.1)?;
                (cell.0 < *last_line).then(|| formula.to_string())
            }
        }
    }
}

fn shifted(model: Option<(Cell, &str)>, cell: Cell) -> String {
    let text = model.and_then(|(at, formula)| expand_shared_formula(formula, at, cell).ok());
    text.unwrap_or_else(|| UNKNOWN.into())
}

/// The shared formulas of one `.xls` sheet.
#[derive(Debug, Default)]
pub struct XlsFormulas {
    /// Each cell that shares a formula, with the master that it names.
    pub masters: FxHashMap<Cell, Cell>,
    pub ranges: Vec<Area>,
}

impl XlsFormulas {
    /// The text of each cell that the crate may have wrong, given the text that it has `read` for a cell.
    /// It is shifted from a cell of the same master that lies in one range only.
    pub fn corrections<'t>(
        &self,
        read: impl Fn(Cell) -> Option<&'t str>,
    ) -> FxHashMap<Cell, String> {
        // Each column has few ranges, and they are sorted so that a cell's can be counted by bisection.
        let mut ends = FxHashMap::<u32, (Vec<u32>, Vec<u32>)>::default();
        for range in &self.ranges {
            for column in range.left..=range.right {
                let (tops, bottoms) = ends.entry(column as u32).or_default();
                tops.push(range.top);
                bottoms.push(range.bottom);
            }
        }
        for (tops, bottoms) in ends.values_mut() {
            tops.sort_unstable();
            bottoms.sort_unstable();
        }
        let is_in_one_range = |(row, column): Cell| {
            let line = row + 1;
            ends.get(&column).is_some_and(|(tops, bottoms)| {
                tops.partition_point(|&top| top <= line)
                    == bottoms.partition_point(|&bottom| bottom < line) + 1
            })
        };
        let mut models = FxHashMap::default();
        let mut doubtful = Vec::new();
        for (&cell, &master) in &self.masters {
            match read(cell).filter(|_| is_in_one_range(cell)) {
                Some(text) => _ = models.insert(master, (cell, text)),
                None => doubtful.push((cell, master)),
            }
        }
        doubtful
            .into_iter()
            .map(|(cell, master)| (cell, shifted(models.get(&master).copied(), cell)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_in_two_shared_ranges_takes_the_formula_of_its_own_master() {
        let area = |text| Area::parse(text, Area { top: 1, bottom: 1, left: 0, right: 0 }).unwrap();
        // C1, C2 and C4 share one formula. C3 and C5 share another, and C6 has lost its range.
        let masters = [(0, 0), (1, 0), (3, 0), (2, 2), (4, 2), (5, 5)];
        let shared = XlsFormulas {
            masters: masters.into_iter().map(|(row, master)| ((row, 2), (master, 2))).collect(),
            ranges: vec![area("C1:C4"), area("C3:C5")],
        };
        let read = ["A1*B1", "A2*B2", "A3*B3", "A4*B4", "A5+$B$1"];
        let corrected = shared.corrections(|(row, _)| read.get(row as usize).copied());
        let mut corrected: Vec<_> =
            corrected.iter().map(|(cell, text)| (cell.0, text.as_str())).collect();
        corrected.sort();
        assert_eq!(corrected, [(2, "A3+$B$1"), (3, "A4*B4"), (5, UNKNOWN)]);
    }
}
