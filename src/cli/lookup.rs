//! `rateledger lookup`

use std::path::PathBuf;

use jiff::civil::Date;

use super::{Answer, Printing, date};
use crate::output::views::Lookup;
use crate::{Result, Standing, Workspace};

/// Give a class's approved values. Exits with 1 if it has none, or none that can be trusted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger lookup 0005 --on 2022-03-15\n  rateledger lookup 0005 --history"
)]
pub(super) struct Args {
    /// The class code
    class: String,
    /// The date on which the values are to be in force [default: today]
    #[arg(long, value_name = "DATE", value_parser = date)]
    on: Option<Date>,
    /// The class through the years
    #[arg(long, conflicts_with = "on")]
    history: bool,
    /// An OpenSSH allowed-signers file; only seals signed by a key in it are read
    #[arg(long, value_name = "FILE")]
    signers: Option<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let on = self.on.unwrap_or_else(|| jiff::ZonedDateTime::now().date());
        let crate::Lookup { periods, warnings, is_trusted } = workspace.checked_lookup(
            &self.class,
            (!self.history).then_some(on),
            self.signers.as_deref(),
        )?;
        let has_values = periods.iter().any(|period| period.standing == Standing::Approved);
        let when = if self.history { String::new() } else { format!(" on {on}") };
        let like = if has_values { Vec::new() } else { workspace.classes_like(&self.class)? };
        let hint = (!like.is_empty()).then(|| format!("did you mean {}?", like.join(" or ")));
        let nothing = match periods.is_empty() && is_trusted {
            true => Some(format!(
                "no approved schedule in this ledger has class {}{when}; {}",
                self.class,
                hint.as_deref().unwrap_or("only `approve` puts a filing in force")
            )),
            false => hint,
        };
        let answer = Answer::of(&Lookup { periods, is_history: self.history }, self.printing);
        let answer = Answer { notices: warnings, ..answer.failing_if(!has_values || !is_trusted) };
        Ok(nothing.into_iter().fold(answer, Answer::noting))
    }
}
