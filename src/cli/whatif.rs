//! `rateledger whatif`

use std::path::PathBuf;

use super::files::Destination;
use super::{Answer, Printing, assignment, halves};
use crate::filing::is_id;
use crate::output::views::DiffView;
use crate::{Address, Diff, Result, Workspace};

/// Show the diff that a change would make, without recording it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger whatif 2501 --set indication/medical_loss_ratio=0.27
  rateledger whatif 2501 --formula 'rates/*/loss_cost=round(manual_rate * 0.7717, 2)'
  rateledger whatif 2501 --set summary/residual_change=-8% \\
      --reason \"A compromise\" --save filings/2501-compromise")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// List every change under this address, such as `rates`
    #[arg(long, value_name = "PREFIX")]
    only: Option<Address>,
    /// A new value for an input, or a selection of a computed value
    #[arg(long, required_unless_present = "formula", num_args = 1.., value_name = "ADDRESS=VALUE")]
    set: Vec<String>,
    /// A formula in place of the method's. In its address, `*` is any one key
    #[arg(long, num_args = 1.., value_name = "ADDRESS=FORMULA")]
    formula: Vec<String>,
    /// The reason to give for the changes
    #[arg(long, default_value = "A what-if")]
    reason: String,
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
        let filing = workspace.filing(&self.id)?;
        let own_id = filing.entry.as_ref().map_or("", |entry| &entry.filing);
        let named = self
            .save
            .as_ref()
            .and_then(|path| path.file_name()?.to_str())
            .filter(|name| is_id(name) && *name != own_id);
        let folder =
            filing.amendment(named.unwrap_or("what-if"), &self.reason, &changes, &formulas)?;
        let tried = workspace.try_folder(&filing, folder.clone())?;

        let diff = Diff::between(&filing, &tried);
        let mut answer = match &self.only {
            Some(prefix) => Answer::of(
                &DiffView { in_full: true, ..DiffView::summary(&diff.within(prefix)?) },
                self.printing,
            ),
            None => Answer::of(&DiffView::explained(&diff), self.printing),
        };
        if let Some(path) = &self.save {
            answer.notices = Destination { path, force: self.force }
                .write_folders(workspace, &[folder])?
                .notices;
            let unnamed = "the folder's name cannot be its id, so it has the id `what-if`";
            answer = named.is_none().then_some(unnamed).into_iter().fold(answer, Answer::noting);
        }
        Ok(answer)
    }
}
