//! Why a formula has no result.

use crate::error::{Problem, Topic};

/// Why a formula has no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum EvalError {
    /// The value named is blank or absent.
    Missing(Box<str>),
    /// The value named is blank or absent, because a look-up found no row.
    NoRow(Box<NoRow>),
    /// The operation has no answer for its operands.
    Undefined(Box<str>),
}

/// A look-up that found no row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct NoRow {
    /// The address of the value that was needed.
    pub needed: String,
    pub table: String,
    pub keys: String,
}

impl EvalError {
    pub fn problem(self) -> Problem {
        match self {
            Self::Missing(address) => Problem::new(
                format!("this needs `{address}`, which has no value"),
                "give that input, or select a value for this one",
            )
            .on(Topic::MissingValue),
            Self::NoRow(found) => {
                let NoRow { needed, table, keys } = *found;
                Problem::new(
                    format!("this needs `{needed}`, which has no value, because `{table}` has no row for {keys}"),
                    "give that row, correct the keys that lead to it, or select a value for this one",
                )
                .on(Topic::MissingValue)
            }
            Self::Undefined(working) => Problem::new(
                format!("this cannot be computed, because it comes to {working}"),
                "check the inputs behind it for a zero, a wrong sign or a wrong size, or select a value",
            ),
        }
    }
}
