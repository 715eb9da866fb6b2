//! `rateledger reproduce`

use super::{Answer, Printing};
use crate::{Result, Workspace};

/// Replay a filing's formulas and rerun the method, from the ledger alone
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger reproduce 2501\n  rateledger reproduce 2501@1 --format json"
)]
pub(super) struct Args {
    /// The filing
    id: String,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let reproduction = workspace.reproduce(&self.id)?;
        Ok(Answer::of(&reproduction, self.printing).failing_if(!reproduction.is_reproduced()))
    }
}
