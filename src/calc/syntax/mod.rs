//! Formulas, and the text in which the ledger stores them.

pub(crate) mod expr;
pub(super) mod stored;
