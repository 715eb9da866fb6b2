//! `rateledger compare`

use super::{Answer, Printing};
use crate::{Address, Filing, Result, Workspace};

/// Show any number of filings side by side: their headlines, and what differs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger compare 2304 2304-amended 2501 2501-amended
  rateledger compare 2501 2501-amended --only \"rates/*/loss_cost\" --format csv")]
pub(super) struct Args {
    /// The filings
    #[arg(required = true, num_args = 2..)]
    ids: Vec<String>,
    /// Show every value under this address instead, such as `rates`. In it, `*` is any key
    #[arg(long, value_name = "PREFIX", value_parser = Address::prefix)]
    only: Option<Address>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(mut self, workspace: &mut Workspace) -> Result<Answer> {
        // As `diff` does, it takes a prefix last.
        let is_prefix =
            |last: &mut String| last.contains('/') || last == workspace.bureau().schedule();
        let last = self.ids.pop_if(|last| self.only.is_none() && is_prefix(last));
        let prefix = last.map(|text| Address::prefix(&text)).transpose()?.or(self.only);
        let filings: Vec<_> =
            self.ids.iter().map(|id| workspace.filing(id)).collect::<Result<_>>()?;
        Filing::compare(&filings, prefix.as_ref(), self.printing.format()).map(Answer::text)
    }
}
