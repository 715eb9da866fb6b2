//! An auditor's questions. Each answer is data: nothing here prints.

mod attribution;
mod check;
mod comparison;
mod diff;
mod explain;
mod filing;
mod first_causes;
mod gaps;
mod layout;
mod lookup;
mod pair;
mod pass_through;
mod reproduce;
mod revisions;
mod solve;
mod tie_out;
mod verify;

pub use attribution::{Attribution, Share};
pub use check::{Check, Outcome};
pub(crate) use diff::relative_step;
pub use diff::{Change, Diff};
pub use explain::Explanation;
pub(crate) use explain::{Branch, Explainer};
pub(crate) use filing::headline_addresses;
pub use filing::{Figure, Filing};
pub(crate) use lookup::Schedules;
pub use lookup::{InForce, Lookup, Standing};
pub use pair::ChangeKind;
pub(crate) use pair::Pair;
pub use reproduce::Reproduction;
pub(crate) use revisions::Revision;
pub use solve::Solution;
pub use tie_out::{Finding, TieOut, Verdict};
pub use verify::Verification;
pub(crate) use verify::{altered_cells, check_seals, unreplayed_cells};
