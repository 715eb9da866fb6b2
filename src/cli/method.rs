//! `rateledger method`

use super::saving::Saving;
use super::{Answer, Printing};
use crate::{Result, Workspace};

/// List the method's exhibits, or print one as its file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger method
  rateledger method 15
  rateledger method indication --to filings/2601/indication.exhibit.toml")]
pub(super) struct Args {
    /// An exhibit's name, or its number in the Bureau's index
    name: Option<String>,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    saving: Saving,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let text = match &self.name {
            None => workspace.exhibits(self.printing.format()),
            Some(name) => workspace.exhibit_file(name)?,
        };
        self.saving.deliver(workspace, text)
    }
}
