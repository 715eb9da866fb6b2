//! `rateledger tieout`

use super::{Answer, Printing};
use crate::output::views::TieOutView;
use crate::{Result, Verdict, Workspace};

/// Compare a filing's printed figures with the computed ones
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rateledger tieout 2403\n  rateledger tieout 2501 --all")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// List every figure, not only those that need attention
    #[arg(long)]
    all: bool,
    /// Show the inputs that account for each large gap whose verdict is `rounding`
    #[arg(long)]
    witnesses: bool,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let tie_out = &workspace.tie_out(&self.id)?;
        Ok(Answer::of(
            &TieOutView { tie_out, in_full: self.all, with_witnesses: self.witnesses },
            self.printing,
        )
        .failing_if(tie_out.count(Verdict::Differs) > 0))
    }
}
