//! A list with several keys, seen as a grid. A total such as `Statewide` then has a row for each year.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::sheets::grid::Grid;

/// The rows of a list, in a block for each value of one key.
pub struct Blocks {
    pub rows: Vec<Vec<usize>>,
    /// For each set of values of the other keys, the row of each block that has it.
    pub alike: Vec<BTreeMap<usize, usize>>,
}

impl Blocks {
    /// `key` is one of the columns `keys`. `None` unless there are enough blocks for one to be a total.
    pub fn of(grid: &Grid, rows: &[usize], keys: &[usize], key: usize) -> Option<Self> {
        let mut blocks = IndexMap::<&str, Vec<usize>>::new();
        let mut alike = IndexMap::<Vec<&str>, BTreeMap<usize, usize>>::new();
        for &row in rows {
            let block = blocks.entry(grid.cell(row, key).text);
            let others =
                keys.iter().filter(|&&other| other != key).map(|&other| grid.cell(row, other).text);
            alike.entry(others.collect()).or_default().insert(block.index(), row);
            block.or_default().push(row);
        }
        let is_usable = blocks.len() > 2 && alike.len() > 1 && !blocks.contains_key("");
        is_usable.then(|| Self {
            rows: blocks.into_values().collect(),
            alike: alike.into_values().collect(),
        })
    }
}
