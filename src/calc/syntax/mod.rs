//! Formulas, and the text in which the ledger stores them.

pub(crate) mod aggregates;
pub(crate) mod expr;
pub(crate) mod operations;
pub(super) mod stored;
