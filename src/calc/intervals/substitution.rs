//! Intervals evaluated again with other values in place of some results, as a tie-out does with printed figures.

use super::arithmetic::Interval;
use super::{Evaluated, Intervals};
use crate::calc::{Cell, Value};

impl Intervals<'_> {
    /// Readies the columns that `is_substituted` accepts, by table and column, to take other values.
    pub fn allow_substitutes(&mut self, is_substituted: impl Fn(usize, usize) -> bool) {
        let was_inexact = |table, column| self.inexact.has(table, column);
        self.inexact = self.graph.dependent_columns(|table, column| {
            was_inexact(table, column) || is_substituted(table, column)
        });
    }

    /// The lowest and highest that `cell` could be. `None` if it could be anything, or has no result.
    pub fn interval_of(&self, cell: Cell) -> Option<(Value, Value)> {
        self.cell(cell)
    }

    /// Holds `cell` to `interval`, whatever its formula gives.
    pub fn substitute(&mut self, cell: Cell, interval: Option<Interval>) {
        self.substituted.insert(cell);
        self.replace(cell, interval.into());
    }

    /// Evaluates the formula of `cell` again from its operands as they now stand. Gives whether its interval changed.
    pub fn reevaluate(&mut self, cell: Cell) -> bool {
        let before = self.cell(cell);
        self.replace(cell, Evaluated::Pending);
        self.evaluate(&[cell]);
        // A search cannot be made again, so its root keeps the bounds that it had.
        if self.cell(cell).is_none() && self.roots.contains(&cell) {
            self.replace(cell, before.clone().into());
        }
        self.cell(cell) != before
    }
}
