//! `rateledger lookup`

use std::path::PathBuf;

use jiff::civil::Date;

use super::{Answer, Printing, date};
use crate::output::views::Lookup;
use crate::{Result, Standing, Workspace};

/// Give a class's approved values. Exits with 1 if it has none, or none that can be trusted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger lookup 0005 --on 2022-03-15\n  rateledger lookup 0005 0951 --history\n  rateledger lookup roofing"
)]
pub(super) struct Args {
    /// One or more class codes, or words of a description
    #[arg(required = true)]
    class: Vec<String>,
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
        let mut all = Vec::new();
        let mut answer = Answer::default();
        for class in workspace.classes_named(&self.class)? {
            let (periods, Answer { failed, notices, .. }) = self.one(workspace, &class, on)?;
            all.extend(periods);
            answer.failed |= failed;
            let new: Vec<_> =
                notices.into_iter().filter(|notice| !answer.notices.contains(notice)).collect();
            answer.notices.extend(new);
        }
        let newest =
            if self.history || all.is_empty() { None } else { workspace.newest_schedule()? };
        if let Some(newest) = newest
            .filter(|newest| newest.checked_add(jiff::ToSpan::year(1)).is_ok_and(|due| due <= on))
        {
            answer = answer.noting(format!("the newest approved schedule in this ledger took effect on {newest}, a year or more before {on}, so a later one may be missing"));
        }
        Ok(Answer {
            text: Answer::of(&Lookup { periods: all, is_history: self.history }, self.printing)
                .text,
            ..answer
        })
    }

    /// A class's periods, and what is to be said of them.
    fn one(
        &self,
        workspace: &Workspace,
        class: &str,
        on: Date,
    ) -> Result<(Vec<crate::InForce>, Answer)> {
        let crate::Lookup { periods, warnings, is_trusted } = workspace.checked_lookup(
            class,
            (!self.history).then_some(on),
            self.signers.as_deref(),
        )?;
        let has_values = periods.iter().any(|period| period.standing == Standing::Approved);
        let when = if self.history { String::new() } else { format!(" on {on}") };
        let like = if has_values { Vec::new() } else { workspace.classes_like(class)? };
        let hint = (!like.is_empty()).then(|| format!("did you mean {}?", like.join(" or ")));
        let nothing = match periods.is_empty() && is_trusted {
            true => Some(format!(
                "no approved schedule in this ledger has class {class}{when}; {}",
                hint.as_deref().unwrap_or("only `approve` puts a filing in force")
            )),
            false => hint,
        };
        let answer =
            Answer { notices: warnings, failed: !has_values || !is_trusted, ..Answer::default() };
        Ok((periods, nothing.into_iter().fold(answer, Answer::noting)))
    }
}
