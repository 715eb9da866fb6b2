//! `rateledger new`

use std::path::{Path, PathBuf};

use super::Answer;
use crate::{Destination, Result, Start, Workspace};

/// Start a filing folder, from the example, from last year's filing, or for a method of your own
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger new 2601\n  rateledger new 2601 --from 2501-amended\n  rateledger new home --blank"
)]
pub(super) struct Args {
    /// The id of the new filing
    id: String,
    /// Roll this filing forward a year, and list what is left to do
    #[arg(long, value_name = "FILING")]
    from: Option<String>,
    /// Start with none of the built-in exhibits, and one small exhibit that shows the format
    #[arg(long, conflicts_with = "from")]
    blank: bool,
    /// The folder to write [default: filings/ID]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// Write into it even if it exists
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let path = self.to.unwrap_or_else(|| Path::new("filings").join(&self.id));
        let start = match &self.from {
            Some(name) => Start::After(name),
            None if self.blank => Start::Blank,
            None => Start::Example,
        };
        workspace
            .start(&self.id, start, &Destination::new(path).overwriting(self.force))
            .map(Answer::text)
    }
}
