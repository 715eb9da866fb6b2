//! `rateledger show`

use super::{Answer, Printing};
use crate::output::views::{ExhibitView, Overview, Tables, WorksheetView, exhibit_tables};
use crate::{Address, Result, Workspace};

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
        let filing = &workspace.filing(&self.id)?;
        Ok(match (self.prefix, self.class, self.exhibit.map(|number| number.to_lowercase())) {
            (Some(prefix), ..) => Answer::of(&Tables::under(filing, &prefix)?, self.printing),
            (_, Some(class), _) => {
                let worksheet = filing.bureau.worksheet(&filing.name, &filing.book, &class)?;
                Answer::of(&WorksheetView { filing, worksheet }, self.printing)
            }
            (.., Some(exhibit)) => match ExhibitView::of(filing, &exhibit) {
                Some(changes) => Answer::of(&changes, self.printing),
                None => Answer::of(
                    &exhibit_tables(filing, &*filing.method_used()?, &exhibit)?,
                    self.printing,
                ),
            },
            _ => Answer::of(&Overview { filing, seal: workspace.seal_of(filing)? }, self.printing),
        })
    }
}
