//! Reproducible workers' compensation rate filings.
//!
//! A filing is computed from a folder of inputs by the Delaware Compensation Rating Bureau's
//! method, and every input, formula and result is kept in one SQLite file, the ledger.
//! Start from a [`Workspace`], which can do all that the commands do. Where a command only prints, its function takes a
//! [`Format`] and gives the same text, whose CSV and JSON fields are as stable as the command's.
//!
//! ```
//! use rateledger::{Diff, Workspace};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("ledger.sqlite");
//! let mut workspace = Workspace::open(path)?;
//! let (filed, approved) = (workspace.filing("2501")?, workspace.filing("2501-amended")?);
//!
//! let change = "summary/residual_change".parse()?;
//! assert_eq!(filed.get(&change)?.value.to_string(), "-0.0571");
//! assert!(Diff::between(&filed, &approved).changes().any(|moved| moved.address == change));
//! assert!(workspace.reproduce("2501")?.is_reproduced());
//! # Ok::<(), rateledger::Error>(())
//! ```

mod audit;
mod bureau;
mod calc;
#[doc(hidden)]
pub mod cli;
mod document;
mod edits;
mod error;
mod exhibit;
mod filing;
mod ledger;
mod limits;
mod output;
mod parallel;
mod place;
mod ratemaking;
mod reader;
mod screen;
mod sheets;
mod workspace;

pub use audit::{
    Attribution, Change, ChangeKind, Check, Diff, Explanation, Figure, Filing, Finding, InForce,
    Lookup, Outcome, Reproduction, Share, Solution, Standing, TieOut, Verdict, Verification,
};
pub use calc::{Address, Marks, Number, Origin, Value};
pub use error::{Error, ErrorKind, Problem, Result};
pub use filing::ReadOptions;
pub use ledger::{Approval, Entry, Hashes, Recorded, Seal, SigningKey};
pub use output::Format;
pub use place::Place;
pub use workspace::{
    ClassLookup, Destination, Export, Line, Show, Start, Trial, WhatIf, Workspace,
};

impl Workspace {
    /// Opens the ledger at `path`. The file is made when something is first written to it.
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self> {
        // This is the one place that chooses a method.
        Self::of_bureau(&ratemaking::Delaware, path.as_ref())
    }
}
