//! Why a formula has no result.

use crate::error::{Problem, Topic};

/// Why a formula has no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum EvalError {
    /// The value named is blank or absent.
    Missing(Box<str>),
    /// The value named is blank or absent, because a look-up found no row.
    NoRow(Box<NoRow>),
    /// One row of this table should qualify, and this many do.
    NotOneRow(Box<(String, usize)>),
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
            Self::NotOneRow(found) => Problem::new(
                format!("this needs one row of `{}`, and {} qualify", found.0, found.1),
                "correct its `for` or `where`; `interpolate` needs one row at each x, and a value within their range",
            ),
            Self::Undefined(working) => Problem::new(
                format!("this cannot be computed, because it comes to {working}"),
                "check the inputs behind it for a zero, a wrong sign or a wrong size, or select a value",
            ),
        }
    }
}
