//! `rateledger lookup`

use std::path::PathBuf;

use jiff::civil::Date;

use super::{Answer, Printing, date};
use crate::output::views::Lookup;
use crate::workspace::ClassLookup;
use crate::{Result, Workspace};

/// Give a class's approved values. Exits with 1 if it has none, or none that can be trusted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger lookup 0005 --on 2022-03-15\n  rateledger lookup 0005 0951 --history\n  rateledger lookup roofing\n  rateledger lookup north --line homeowners"
)]
pub(super) struct Args {
    /// One or more class codes, words of a description, or keys of another schedule
    #[arg(required = true)]
    class: Vec<String>,
    /// The date on which the values are to be in force [default: today]
    #[arg(long, value_name = "DATE", value_parser = date)]
    on: Option<Date>,
    /// The line of insurance, as its filings name it [default: workers-compensation]
    #[arg(long)]
    line: Option<String>,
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
        let date = self.on.unwrap_or_else(|| jiff::ZonedDateTime::now().date());

        let on = (!self.history).then_some(date);
        let line = workspace.line(self.line.as_deref())?;
        let ClassLookup { periods, notices, is_complete } =
            line.look_up_classes(&self.class, on, self.signers.as_deref())?;
        let answer = Answer::of(
            &Lookup {
                periods,
                rating_values: workspace.bureau().rating_values(),
                is_history: self.history,
                is_other_line: !line.name.is_empty(),
            },
            self.printing,
        );
        Ok(Answer { notices, ..answer }.failing_if(!is_complete))
    }
}
