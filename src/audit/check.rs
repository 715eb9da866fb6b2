//! One check of a filing or a ledger, and how it came out.

/// How one check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It holds.
    Passed,
    /// There is something to know, but it is no fault of the record.
    Noted,
    /// It does not hold.
    Failed,
}

impl Outcome {
    /// The word for it in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "ok",
            Self::Noted => "note",
            Self::Failed => "failed",
        }
    }
}

/// One check of a filing or a ledger.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// What was checked, such as `replay`.
    pub name: &'static str,
    /// How it came out.
    pub outcome: Outcome,
    /// What was found, with the first value that differs.
    pub detail: String,
}
