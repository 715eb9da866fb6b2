//! `rateledger whatif`

use std::path::PathBuf;

use super::files::Destination;
use super::{Answer, Printing, assignment, halves};
use crate::edits::{Edit, Edits};
use crate::error::{Problem, some_of};
use crate::filing::{Folder, is_id};
use crate::output::views::{DiffView, Range};
use crate::workspace::Sensitivity;
use crate::{Address, Diff, Error, Filing, Result, Workspace};

const NO_REASON: &str = "A what-if";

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
        let mut changes: Vec<_> =
            self.set.iter().map(|text| assignment(text)).collect::<Result<_>>()?;
        let formulas: Vec<_> =
            self.formula.iter().map(|text| halves(text)).collect::<Result<_>>()?;
        let count = changes.len() + formulas.len();
        if ![0, 1, count].contains(&self.reason.len()) {
            let message = format!("there are {} reasons for {count} changes", self.reason.len());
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
        let reason = |at: usize| {
            self.reason.get(at).or(self.reason.last()).map_or(NO_REASON, String::as_str).to_owned()
        };
        let mut reasons = Vec::from_iter((0..count).map(reason));
        let edits = self
            .from
            .as_ref()
            .map(|path| {
                Edits::read(&filing, &path.display().to_string(), &Folder::read_file(path)?)
            })
            .transpose()?;
        let mut notices = Vec::new();
        if let Some(edits) = &edits {
            reasons.splice(
                changes.len()..changes.len(),
                edits.applied.iter().map(|edit| self.reason_for(edit)),
            );
            changes.extend(
                edits.applied.iter().map(|edit| (edit.address.clone(), edit.value.clone())),
            );
            notices.extend(edits.notices.iter().cloned().chain(self.lacking_reasons(edits)));
        }
        let placed = |error: Error| match &edits {
            Some(edits) => error.map_problems(|problem| edits.placed(problem)),
            None => error,
        };
        let reasons = Vec::from_iter(reasons.iter().map(String::as_str));
        let mut folder = filing
            .amendment(named.unwrap_or("what-if"), &reasons, &changes, &formulas)
            .map_err(placed)?;
        // An amendment is not approved, so even an empty one would differ from an approved filing.
        let is_untouched = changes.is_empty() && formulas.is_empty();
        if is_untouched && self.save.is_some() {
            let message =
                "the workbook has no change that can be applied, so there is no amendment to save";
            notices.push(Problem::new(message, "change an input, or type a number over a formula"));
            return Err(Error::all(notices));
        }
        let has_only_remarks = is_untouched && !notices.is_empty();
        let amended = (!is_untouched).then(|| workspace.try_folder(&filing, folder.clone()));
        let amended = amended.transpose().map_err(placed)?;
        let tried = amended.as_ref().unwrap_or(&filing);
        if let Some(edits) = &edits {
            notices.extend(edits.disagreement(&filing, tried));
            folder.add_comments(&edits.notices);
        }

        let diff = Diff::between(&filing, tried);
        let mut answer = match &self.only {
            Some(prefix) => Answer::of(
                &DiffView { in_full: true, ..DiffView::summary(&diff.within(prefix)?) },
                self.printing,
            ),
            None => Answer::of(&DiffView::explained(&diff), self.printing),
        };
        // A workbook can bring hundreds of changes that no headline is meant to follow.
        let typed = &changes[..self.set.len()];
        answer.notices =
            [notices, filing.unmoved_headlines(std::slice::from_ref(tried), typed)?].concat();
        if has_only_remarks {
            answer = answer.noting("nothing in the workbook was applied, so the diff is empty");
        }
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

    /// The one reason that was given for everything, if there is just one.
    fn only_reason(&self) -> Option<&String> {
        self.reason.first().filter(|_| self.reason.len() == 1)
    }

    fn reason_for(&self, edit: &Edit) -> String {
        let file =
            self.from.as_ref().and_then(|path| path.file_name()).unwrap_or_default().display();
        edit.note
            .as_ref()
            .or(self.only_reason())
            .cloned()
            .unwrap_or_else(|| format!("Typed in {file}, {}", edit.place))
    }

    /// A notice of the selections that would be saved with no reason but their cell.
    fn lacking_reasons(&self, edits: &Edits) -> Option<Problem> {
        let lacking = edits.applied.iter().filter(|edit| edit.is_selection && edit.note.is_none());
        let places = Vec::from_iter(lacking.map(|edit| edit.place.clone()));
        let message = format!("these selections have no reason: {}", some_of(&places));
        let is_said = self.save.is_some() && self.only_reason().is_none() && !places.is_empty();
        is_said.then(|| Problem::new(message, "put a note on each cell, or give --reason"))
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
