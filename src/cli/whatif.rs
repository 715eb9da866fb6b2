//! `rateledger whatif`

use std::path::PathBuf;

use super::files::Destination;
use super::{Answer, Printing, assignment, halves};
use crate::error::some_of;
use crate::filing::is_id;
use crate::output::views::{DiffView, Range};
use crate::ratemaking::HEADLINES;
use crate::{Address, Diff, Error, Filing, Problem, Result, Workspace};

const MOST_TRIALS: usize = 400;

/// Show the diff that a change would make, without recording it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger whatif 2501 --set indication/medical_loss_ratio=0.27
  rateledger whatif 2501 --vary indication/medical_loss_ratio=0.26,0.27,0.28
  rateledger whatif 2501 --formula 'rates/*/loss_cost=round(manual_rate * 0.7717, 2)'
  rateledger whatif 2501 --set summary/residual_change=-8% \\
      --reason \"A compromise\" --save filings/2501-compromise")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// List every change under this address, such as `rates`
    #[arg(long, value_name = "PREFIX", value_parser = Address::prefix)]
    only: Option<Address>,
    /// A new value for an input, or a selection of a computed value
    #[arg(long, required_unless_present_any = ["formula", "vary"], num_args = 1.., value_name = "ADDRESS=VALUE")]
    set: Vec<String>,
    /// A formula in place of the method's. In its address, `*` is any one key
    #[arg(long, num_args = 1.., value_name = "ADDRESS=FORMULA")]
    formula: Vec<String>,
    /// Print the headlines for each of these values. Given twice, it prints a grid
    #[arg(long, value_name = "ADDRESS=A,B,…", conflicts_with_all = ["only", "save"])]
    vary: Vec<String>,
    /// The reason for the changes, or one for each --set and then each --formula
    #[arg(long, default_value = "A what-if")]
    reason: Vec<String>,
    /// Write the changes as an amendment folder, whose name becomes its id
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Write into that folder even if it exists
    #[arg(long, requires = "save")]
    force: bool,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let changes: Vec<_> =
            self.set.iter().map(|text| assignment(text)).collect::<Result<_>>()?;
        let formulas: Vec<_> =
            self.formula.iter().map(|text| halves(text)).collect::<Result<_>>()?;
        let reasons: Vec<_> = self.reason.iter().map(String::as_str).collect();
        if ![1, changes.len() + formulas.len()].contains(&reasons.len()) {
            let message = format!(
                "there are {} reasons for {} changes",
                reasons.len(),
                changes.len() + formulas.len()
            );
            return Err(Error::new(message, "give one --reason for them all, or one for each"));
        }
        let filing = workspace.filing(&self.id)?;
        if !self.vary.is_empty() {
            return self.range(workspace, &filing, changes, &formulas);
        }
        let amended_id = filing.entry.as_ref().map_or("", |entry| &entry.filing);
        let named = self
            .save
            .as_ref()
            .and_then(|path| path.file_name()?.to_str())
            .filter(|name| is_id(name) && *name != amended_id);
        let folder = filing.amendment(named.unwrap_or("what-if"), &reasons, &changes, &formulas)?;
        let tried = workspace.try_folder(&filing, folder.clone())?;

        let diff = Diff::between(&filing, &tried);
        let mut answer = match &self.only {
            Some(prefix) => Answer::of(
                &DiffView { in_full: true, ..DiffView::summary(&diff.within(prefix)?) },
                self.printing,
            ),
            None => Answer::of(&DiffView::explained(&diff), self.printing),
        };
        answer.notices = unmoved(&filing, std::slice::from_ref(&tried), &changes)?;
        if let Some(path) = &self.save {
            answer.notices.extend(
                Destination { path, force: self.force }
                    .write_folders(workspace, &[folder])?
                    .notices,
            );
            let unnamed = "the folder's name cannot be its id, so it has the id `what-if`";
            answer = named.is_none().then_some(unnamed).into_iter().fold(answer, Answer::noting);
        }
        Ok(answer)
    }

    fn range(
        &self,
        workspace: &mut Workspace,
        filing: &Filing,
        fixed: Vec<(Address, String)>,
        formulas: &[(String, String)],
    ) -> Result<Answer> {
        let list = |text: &String| {
            assignment(text).map(|(address, values)| {
                (
                    address,
                    values.split(',').map(|value| value.trim().to_owned()).collect::<Vec<_>>(),
                )
            })
        };
        let varied: Vec<_> = self.vary.iter().map(list).collect::<Result<_>>()?;
        if varied.len() > 2
            || varied.iter().map(|(_, values)| values.len()).product::<usize>() > MOST_TRIALS
        {
            return Err(Error::new(
                format!("--vary takes one or two addresses, and up to {MOST_TRIALS} trials"),
                "vary fewer",
            ));
        }
        let mut cases = vec![fixed];
        for (address, values) in &varied {
            let with = |case: Vec<_>| {
                values
                    .iter()
                    .map(move |value| [&case[..], &[(address.clone(), value.clone())]].concat())
            };
            cases = cases.into_iter().flat_map(with).collect();
        }
        let trial = |changes: &Vec<_>| {
            let mut tried = workspace.try_folder(
                filing,
                filing.amendment("what-if", &["A what-if"], changes, formulas)?,
            )?;
            // A hundred whole books would not fit where one does.
            let heads = changes.iter().map(|(address, _)| address.as_str()).chain(HEADLINES);
            tried.book.tables.retain(|table| {
                heads.clone().any(|address| address.split('/').next() == Some(table.head()))
            });
            Ok(tried)
        };
        let trials: Vec<_> = cases.iter().map(trial).collect::<Result<_>>()?;
        let mut notices = unmoved(filing, &trials, &cases[0])?;
        // Each trial repeats the same remarks with other figures.
        for notice in workspace.take_notices() {
            if notices
                .iter()
                .all(|known| (&known.address, &known.remedy) != (&notice.address, &notice.remedy))
            {
                notices.push(notice);
            }
        }
        Ok(Answer {
            notices,
            ..Answer::of(&Range { varied: &varied, trials: &trials }, self.printing)
        })
    }
}

/// A change that reaches no headline would look like one that does not matter.
fn unmoved(
    filing: &Filing,
    trials: &[Filing],
    changes: &[(Address, String)],
) -> Result<Vec<Problem>> {
    let is_same = |address: &&str| {
        trials.iter().all(|trial| trial.book.get(address) == filing.book.get(address))
    };
    if !HEADLINES.iter().all(is_same)
        || HEADLINES.iter().all(|address| filing.book.at(address).is_none())
    {
        return Ok(Vec::new());
    }
    let notice = |(address, _): &(Address, String)| {
        let given: Vec<_> = filing.in_the_way_of(address)?.iter().map(Address::to_string).collect();
        Ok(match given.is_empty() {
            true => Problem::new("this change moves no headline", "").about(address),
            false => Problem::new(
                format!("this change reaches no headline, because what it would move is given or selected: {}", some_of(&given)),
                "change that value instead, or give the filing the data to compute it",
            ).about(address),
        })
    };
    changes.iter().map(notice).collect()
}
