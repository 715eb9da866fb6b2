//! `rateledger method`

use super::files::Saving;
use super::{Answer, Printing};
use crate::exhibit::{ENDING, Exhibit, Method};
use crate::output::views::ExhibitList;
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
    pub fn run(self, workspace: &Workspace) -> Result<Answer> {
        self.saving.deliver(workspace, self.answer(workspace.bureau().method())?)
    }

    fn answer(&self, method: &Method) -> Result<Answer> {
        let Some(name) =
            self.name.as_ref().map(|name| name.to_lowercase().trim_end_matches(ENDING).to_owned())
        else {
            return Ok(Answer::of(&ExhibitList(method), self.printing));
        };
        let (Exhibit { source, .. }, named) = method.exhibit_called(&name)?;
        let others = named.iter().map(|other| {
            format!(
                "this is `{}`, and more of Exhibit {name} is in `{}`",
                source.name, other.source.name
            )
        });
        Ok(others
            .fold(Answer { text: source.text.to_string(), ..Answer::default() }, Answer::noting))
    }
}
