//! `rateledger log`

use super::{Answer, Printing};
use crate::output::views::Log;
use crate::{Result, Workspace};

/// List the ledger's history, and its head hash
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rateledger log\n  rateledger log 2501 --format csv")]
pub(super) struct Args {
    /// Only the entries of this id
    id: Option<String>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let mut entries = workspace.log()?;
        let head = entries.last().map(|entry| entry.hash.clone());
        entries.retain(|entry| {
            self.id.as_ref().is_none_or(|id| entry.filing == *id || entry.name() == *id)
        });
        Ok(Answer::of(&Log { entries, seals: workspace.seals()?, head }, self.printing))
    }
}
