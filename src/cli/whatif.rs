//! `rateledger whatif`

use std::path::PathBuf;

use super::{Answer, Printing, assignment, halves};
use crate::output::views::DiffView;
use crate::{Address, Destination, Diff, Result, WhatIf, Workspace};

/// Show the diff that a change would make, without recording it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger whatif 2501 --set indication/medical_loss_ratio=0.27
  rateledger whatif 2501 --vary indication/medical_loss_ratio=0.26,0.27,0.28
  rateledger whatif 2501 --formula \"rates/*/loss_cost=round(manual_rate * 0.7717, 2)\"
  rateledger whatif 2501 --from edited.xlsx
  rateledger whatif 2501 --set summary/residual_change=-8% --reason \"A compromise\" --save filings/2501-compromise")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// List every change under this address, such as `rates`
    #[arg(long, value_name = "PREFIX", value_parser = Address::prefix)]
    only: Option<Address>,
    /// A new value for an input, or a selection of a computed value
    #[arg(long, required_unless_present_any = ["formula", "vary", "from"], num_args = 1.., value_name = "ADDRESS=VALUE")]
    set: Vec<String>,
    /// A formula in place of the method's. In its address, `*` is any one key
    #[arg(long, num_args = 1.., value_name = "ADDRESS=FORMULA")]
    formula: Vec<String>,
    /// Print the headlines for each of these values. Given twice, it prints a grid
    #[arg(long, value_name = "ADDRESS=A,B,…", conflicts_with_all = ["only", "save"])]
    vary: Vec<String>,
    /// A workbook that `export` wrote, and that has been edited since
    #[arg(long, value_name = "FILE.xlsx", conflicts_with = "vary")]
    from: Option<PathBuf>,
    /// The reason for the changes, or one for each --set and then each --formula. A note on a cell comes first [default: A what-if]
    #[arg(long)]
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
        let what_if = WhatIf {
            set: self.set.iter().map(|text| assignment(text)).collect::<Result<_>>()?,
            formulas: self.formula.iter().map(|text| halves(text)).collect::<Result<_>>()?,
            workbook: self.from,
            reasons: self.reason,
            save_as: self
                .save
                .as_ref()
                .map(|path| path.file_name().unwrap_or_default().display().to_string()),
        };
        what_if.check_reasons()?;
        let filing = workspace.filing(&self.id)?;
        if !self.vary.is_empty() {
            let mut varied = Vec::new();
            for text in &self.vary {
                let (address, values) = assignment(text)?;
                varied
                    .push((address, values.split(',').map(|value| value.trim().into()).collect()));
            }
            return workspace
                .vary(&filing, &what_if, &varied, self.printing.format())
                .map(Answer::text);
        }

        let trial = workspace.try_changes(&filing, &what_if)?;
        let diff = Diff::between(&filing, trial.filing());
        let mut answer = match &self.only {
            Some(prefix) => Answer::of(
                &DiffView { in_full: true, ..DiffView::summary(&diff.within(prefix)?) },
                self.printing,
            ),
            None => Answer::of(&DiffView::explained(&diff), self.printing),
        };
        if let Some(path) = self.save {
            // The trial's notices go between those of the method and those of saving.
            let of_method = workspace.take_notices();
            workspace.save(&trial, &Destination::new(path).overwriting(self.force))?;
            answer.notices = [&of_method, trial.notices(), &workspace.take_notices()].concat();
        } else {
            answer.notices = trial.notices().into();
        }
        Ok(answer)
    }
}
