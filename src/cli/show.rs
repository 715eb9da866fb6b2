//! `rateledger show`

use super::{Answer, Printing};
use crate::{Address, Result, Show, Workspace};

/// Show a filing's overview, its tables, a class's worksheet or an exhibit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger show 2501
  rateledger show 2501 rates --format csv
  rateledger show 2501 --class 0951
  rateledger show 2501 --exhibit 31b")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// A table or part of one, such as `rates`, `groups/contracting` or `rates/*/loss_cost`
    #[arg(group = "what", value_parser = Address::prefix)]
    prefix: Option<Address>,
    /// One class's worksheet
    #[arg(long, group = "what", value_name = "CODE")]
    class: Option<String>,
    /// An exhibit, by its number in the Bureau's index or its name in `rateledger method`
    #[arg(long, group = "what", value_name = "NUMBER")]
    exhibit: Option<String>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let filing = workspace.filing(&self.id)?;
        let part = match (&self.prefix, &self.class, &self.exhibit) {
            (Some(prefix), ..) => Show::Tables(prefix),
            (_, Some(class), _) => Show::Class(class),
            (.., Some(exhibit)) => Show::Exhibit(exhibit),
            _ => Show::Overview,
        };
        workspace.show(&filing, part, self.printing.format()).map(Answer::text)
    }
}
