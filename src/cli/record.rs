//! `rateledger record`

use std::path::PathBuf;

use super::{Answer, Printing};
use crate::{Result, Workspace};

/// Compute filing folders and store them in the ledger
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger record filings/2601\n  rateledger record --lock filings/2601 filings/2601-amended\n  rateledger record --built-in 2501-amended"
)]
pub(super) struct Args {
    /// Folders that each hold a filing.toml
    #[arg(required = true, value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// Also write each folder's filing.lock, which pins its hashes
    #[arg(long)]
    lock: bool,
    /// Take each name as the id of a filing that is built into this release
    #[arg(long, conflicts_with = "lock")]
    built_in: bool,
    /// Store nothing, and show what is read from each file
    #[arg(long, conflicts_with_all = ["lock", "built_in"])]
    dry_run: bool,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        if self.dry_run {
            return workspace.dry_run(&self.folders, self.printing.format()).map(Answer::text);
        }
        let recorded = if self.built_in {
            let ids: Vec<_> = self.folders.iter().map(|id| id.display().to_string()).collect();
            workspace.record_built_in(&ids)
        } else if self.lock {
            workspace.record_and_lock(&self.folders)
        } else {
            workspace.record(&self.folders)
        }?;
        Ok(Answer::of(&recorded, self.printing))
    }
}
