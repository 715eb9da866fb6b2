//! `rateledger method`

use super::{Answer, Printing};
use crate::error::{quoted, suggest};
use crate::exhibit::{ENDING, Exhibit};
use crate::output::views::ExhibitList;
use crate::ratemaking::method;
use crate::{Error, Result};

/// List the method's exhibits, or print one as its file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger method
  rateledger method 15
  rateledger method indication > filings/2601/indication.exhibit.toml")]
pub(super) struct Args {
    /// An exhibit's name, or its number in the Bureau's index
    name: Option<String>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self) -> Result<Answer> {
        let Some(name) =
            self.name.map(|name| name.to_lowercase().trim_end_matches(ENDING).to_owned())
        else {
            return Ok(Answer::of(&ExhibitList(method()), self.printing));
        };
        let mut named: Vec<_> = method()
            .exhibits()
            .filter(|exhibit| exhibit.source.name == name || exhibit.numbers.contains(&name))
            .collect();
        // Of several with one number, the longest has the steps.
        named.sort_by_key(|exhibit| exhibit.source.text.len());
        let Some(Exhibit { source, .. }) = named.pop() else {
            let declaring = method()
                .exhibits()
                .find(|exhibit| method().declared_by(exhibit).any(|spec| spec.name == name));
            let names = method().exhibits().map(|exhibit| &exhibit.source.name);
            let remedy = declaring.map_or_else(
                || suggest(&name, names, "`rateledger method` lists them"),
                |exhibit| format!("that table is in `{}`", exhibit.source.name),
            );
            return Err(Error::new(format!("there is no exhibit {}", quoted(&name)), remedy));
        };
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
