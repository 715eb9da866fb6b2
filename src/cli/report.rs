//! `rateledger report`

use std::path::PathBuf;

use super::Answer;
use super::files::Destination;
use crate::output::report::{diff_report, filing_report};
use crate::output::views::{DiffView, Overview};
use crate::{Diff, Result, Workspace};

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
        let to = Destination { path: &self.to, force: self.force };
        to.check(workspace)?;
        let filing = &workspace.filing(&self.id)?;
        let first = Overview { filing, seal: workspace.seal_of(filing)? };
        let page = match self.later.map(|later| workspace.filing(&later)).transpose()? {
            None => filing_report(
                &first,
                &workspace.tie_out_filing(filing)?,
                &workspace.memo(filing)?,
                !self.no_appendix,
            )?,
            Some(later) => {
                let second = Overview { filing: &later, seal: workspace.seal_of(&later)? };
                diff_report(
                    &DiffView::explained(&Diff::between(filing, &later)),
                    [&first, &second],
                )?
            }
        };
        to.write_file(workspace, page.as_bytes())
    }
}
