//! Intervals worked again with other values in place of some results, as a tie-out does with printed figures.

use super::span::Span;
use crate::calc::{Cell, Intervals, Value};

impl Intervals<'_> {
    /// Readies the columns that `is_substituted` accepts, by table and column, to take other values.
    pub fn allow_substitutes(&mut self, is_substituted: impl Fn(usize, usize) -> bool) {
        let was_loose = |table, column| self.loose.has(table, column);
        self.loose = self.graph.columns_ahead(|table, column| {
            was_loose(table, column) || is_substituted(table, column)
        });
    }

    /// The lowest and highest that `cell` could be. `None` if it could be anything, or has no result.
    pub fn span_of(&self, cell: Cell) -> Option<(Value, Value)> {
        self.cell(cell)
    }

    /// Holds `cell` to `span`, whatever its formula gives.
    pub fn substitute(&mut self, cell: Cell, span: Option<Span>) {
        self.substituted.insert(cell);
        self.replace(cell, Some(span));
    }

    /// Works the formula of `cell` again from its operands as they now stand. Gives whether its span changed.
    pub fn rework(&mut self, cell: Cell) -> bool {
        let before = self.cell(cell);
        self.replace(cell, None);
        self.work(&[cell]);
        // A search cannot be made again, so its root keeps the bounds that it had.
        if self.cell(cell).is_none() && self.roots.contains(&cell) {
            self.replace(cell, Some(before.clone()));
        }
        self.cell(cell) != before
    }
}
