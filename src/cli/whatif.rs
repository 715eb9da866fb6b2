//! `rateledger whatif`

use std::path::PathBuf;

use super::files::Destination;
use super::{Answer, Printing, assignment, halves};
use crate::filing::is_id;
use crate::output::views::{DiffView, Range};
use crate::workspace::Sensitivity;
use crate::{Address, Diff, Error, Filing, Result, Workspace};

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
            return self.range(workspace, &filing, &changes, &formulas);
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
        answer.notices = filing.unmoved_headlines(std::slice::from_ref(&tried), &changes)?;
        if let Some(path) = &self.save {
            answer.notices.extend(
                Destination { path, force: self.force }
                    .write_folders(workspace, &[folder])?
                    .notices,
            );
            let unnamed = "the folder's name cannot be its id, so it has the id `what-if`";
            if named.is_none() {
                answer = answer.noting(unnamed);
            }
        }
        Ok(answer)
    }

    fn range(
        &self,
        workspace: &mut Workspace,
        filing: &Filing,
        fixed: &[(Address, String)],
        formulas: &[(String, String)],
    ) -> Result<Answer> {
        let mut varied = Vec::new();
        for text in &self.vary {
            let (address, values) = assignment(text)?;
            varied
                .push((address, values.split(',').map(|value| value.trim().to_owned()).collect()));
        }
        let Sensitivity { trials, notices } =
            workspace.sensitivity(filing, fixed, &varied, formulas)?;
        let view = Range { varied: &varied, trials: &trials };
        Ok(Answer { notices, ..Answer::of(&view, self.printing) })
    }
}
