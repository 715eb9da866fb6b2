//! What the exhibit files say that next year's filing does with each input.

use crate::calc::Expr;

/// What becomes of an input's values, where no formula rolls them forward.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Renewal {
    /// They are copied, and hold until someone changes them.
    Standing,
    /// Each is copied, and is stale for as long as it is last year's.
    NewValues,
    /// They are copied, and are stale until the table has a new row.
    NewRows,
    /// The same, until a new row has a value in this very column.
    NewRowsWithValue,
    /// They belong to one filing, and are not copied.
    LeftOut,
}

impl Renewal {
    pub fn wants_rows(self) -> bool {
        matches!(self, Self::NewRows | Self::NewRowsWithValue)
    }
}

/// A formula that gives a key or an input of next year's from this year's values.
#[derive(Debug, Clone)]
pub(crate) struct Rolled {
    /// The exhibit that has the formula.
    pub(super) exhibit: usize,
    pub column: String,
    pub formula: Expr,
}

/// A row that next year's table gets. Its formulas are worked in the section [`DATES`].
#[derive(Debug, Clone)]
pub(crate) struct RolledRow {
    pub(super) exhibit: usize,
    pub condition: Option<Expr>,
    /// Every key, in order.
    pub keys: Vec<Expr>,
    pub values: Vec<Rolled>,
}

/// The one section that every method has.
pub(crate) const DATES: &str = "filing";

/// All that the exhibits say of one table's next year.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rollover {
    /// Whether none of the table is copied.
    pub(super) is_left_out: bool,
    pub(super) renewals: Vec<(String, Renewal)>,
    pub columns: Vec<Rolled>,
    pub rows: Vec<RolledRow>,
}

impl Rollover {
    /// Takes from `original` whatever a filing's copy of its exhibit does not say.
    pub(super) fn fill_from(&mut self, original: &Self) {
        self.is_left_out |= original.is_left_out;
        for (column, renewal) in &original.renewals {
            if self.declared(column).is_none() {
                self.renewals.push((column.clone(), *renewal));
            }
        }
        for rolled in &original.columns {
            if !self.rolls(&rolled.column) {
                self.columns.push(rolled.clone());
            }
        }
        if self.rows.is_empty() {
            self.rows.clone_from(&original.rows);
        }
    }

    pub(super) fn declared(&self, column: &str) -> Option<Renewal> {
        self.renewals.iter().find(|(name, _)| name == column).map(|&(_, renewal)| renewal)
    }

    pub(super) fn rolls(&self, column: &str) -> bool {
        self.columns.iter().any(|rolled| rolled.column == column)
    }
}
