//! `rateledger report`

use std::path::PathBuf;

use super::Answer;
use crate::{Destination, Diff, Result, Workspace};

/// Write one self-contained page on a filing, or on the diff of two
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger report 2501 --to 2501.html\n  rateledger report 2501 2501-amended --to changes.html"
)]
pub(super) struct Args {
    /// The filing
    id: String,
    /// A later filing, to report the diff
    later: Option<String>,
    /// The page to write
    #[arg(long, value_name = "FILE.html")]
    to: PathBuf,
    /// Leave out the appendix of working tables
    #[arg(long)]
    no_appendix: bool,
    /// Overwrite it if it exists
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let to = Destination::new(self.to).overwriting(self.force);
        // A destination that will be refused is no reason to record a filing on the way.
        workspace.check_report(&to)?;
        let filing = workspace.filing(&self.id)?;
        match &self.later {
            None => workspace.report(&filing, !self.no_appendix, &to)?,
            Some(later) => {
                let later = workspace.filing(later)?;
                workspace.report_diff(&Diff::between(&filing, &later), &to)?;
            }
        }
        Ok(Answer::default())
    }
}
