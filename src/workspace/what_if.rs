//! A what-if from typed changes, formulas and an edited workbook, and the amendment that it can be saved as.

use std::borrow::Cow;
use std::path::PathBuf;

use super::{Destination, Workspace};
use crate::audit::Filing;
use crate::calc::Address;
use crate::edits::{Edit, Edits};
use crate::error::{Error, Problem, Result, some_of};
use crate::filing::{Folder, is_id};

pub(super) const NO_ID: &str = "what-if";
pub(super) const NO_REASON: &str = "A what-if";

/// Changes to try on a filing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WhatIf {
    /// Each is an address and a value as one would type it. An input takes the value, and a computed value is selected.
    pub set: Vec<(Address, String)>,
    /// Each is an address, in which `*` is any one key, and a formula in place of the method's.
    pub formulas: Vec<(String, String)>,
    /// A workbook that was exported from the filing, and has been edited since.
    pub workbook: Option<PathBuf>,
    /// None, one for all the changes, or one for each of `set` and then each of `formulas`. A note on a cell comes first.
    pub reasons: Vec<String>,
    /// The id of the amendment, if the trial is to be [saved](Workspace::save).
    pub save_as: Option<String>,
}

/// What a [`WhatIf`] came to.
#[derive(Debug)]
pub struct Trial<'f> {
    filing: Cow<'f, Filing>,
    notices: Vec<Problem>,
    folder: Folder,
    has_wanted_id: bool,
}

impl Trial<'_> {
    /// The filing with the changes made.
    pub fn filing(&self) -> &Filing {
        &self.filing
    }

    /// What was found in the workbook and not applied, and each change that moved no headline.
    pub fn notices(&self) -> &[Problem] {
        &self.notices
    }
}

impl WhatIf {
    pub(crate) fn check_reasons(&self) -> Result<()> {
        let count = self.set.len() + self.formulas.len();
        if [0, 1, count].contains(&self.reasons.len()) {
            return Ok(());
        }
        let message = format!("there are {} reasons for {count} changes", self.reasons.len());
        Err(Error::new(message, "give one --reason for them all, or one for each"))
    }

    /// The reason for the typed change at this position among `set` and then `formulas`.
    fn reason(&self, at: usize) -> String {
        self.reasons.get(at).or(self.reasons.last()).map_or(NO_REASON, String::as_str).into()
    }

    /// The one reason that was given for everything, if there is just one.
    fn only_reason(&self) -> Option<&String> {
        if let [only] = &self.reasons[..] { Some(only) } else { None }
    }

    fn reason_for(&self, edit: &Edit) -> String {
        if let Some(reason) = edit.note.as_ref().or(self.only_reason()) {
            return reason.clone();
        }
        let file = self.workbook.as_ref().and_then(|path| path.file_name()).unwrap_or_default();
        format!("Typed in {}, {}", file.display(), edit.place)
    }

    /// A notice of the selections that would be saved with no reason but their cell.
    fn lacking_reasons(&self, edits: &Edits) -> Option<Problem> {
        let lacking = edits.applied.iter().filter(|edit| edit.is_selection && edit.note.is_none());
        let places: Vec<_> = lacking.map(|edit| edit.place.clone()).collect();
        if self.save_as.is_none() || self.only_reason().is_some() || places.is_empty() {
            return None;
        }
        let message = format!("these selections have no reason: {}", some_of(&places));
        Some(Problem::new(message, "put a note on each cell, or give --reason"))
    }

    /// `save_as`, unless it cannot be an id or would make the amendment a version of `filing` itself.
    fn id_after(&self, filing: &Filing) -> Option<&str> {
        let amended = filing.entry.as_ref().map_or("", |entry| &entry.filing);
        self.save_as.as_deref().filter(|id| is_id(id) && *id != amended)
    }

    /// The amendment of `filing` that makes these changes and the workbook's `edits`.
    fn amendment(&self, filing: &Filing, edits: &[Edit]) -> Result<Folder> {
        let mut changes = self.set.clone();
        let mut reasons: Vec<_> = (0..self.set.len()).map(|at| self.reason(at)).collect();
        for edit in edits {
            changes.push((edit.address.clone(), edit.value.clone()));
            reasons.push(self.reason_for(edit));
        }
        reasons.extend((0..self.formulas.len()).map(|at| self.reason(self.set.len() + at)));
        let reasons: Vec<_> = reasons.iter().map(String::as_str).collect();
        filing.amendment(self.id_after(filing).unwrap_or(NO_ID), &reasons, &changes, &self.formulas)
    }
}

/// `error`, with each problem that is about an edit placed at that edit's cell.
fn at_cells(error: Error, edits: Option<&Edits>) -> Error {
    match edits {
        Some(edits) => error.map_problems(|problem| edits.placed(problem)),
        None => error,
    }
}

impl Workspace {
    /// Tries `what_if` on `filing`. Nothing is recorded.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let filed = workspace.filing("2501")?;
    /// let mut what_if = WhatIf::default();
    /// what_if.set.push(("summary/residual_change".parse()?, "-8%".into()));
    /// what_if.reasons.push("A compromise".into());
    /// what_if.save_as = Some("compromise".into());
    ///
    /// let trial = workspace.try_changes(&filed, &what_if)?;
    /// assert!(!Diff::between(&filed, trial.filing()).is_empty());
    /// workspace.save(&trial, &Destination::new(folder.path().join("compromise")))?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_changes<'f>(&mut self, filing: &'f Filing, what_if: &WhatIf) -> Result<Trial<'f>> {
        what_if.check_reasons()?;
        let mut notices = Vec::new();
        let mut edits = None;
        if let Some(path) = &what_if.workbook {
            let found =
                Edits::read(filing, &path.display().to_string(), &Folder::read_file(path)?)?;
            notices.extend(found.notices.iter().cloned());
            notices.extend(what_if.lacking_reasons(&found));
            edits = Some(found);
        }
        let edits = edits.as_ref();
        let applied = edits.map_or(&[][..], |edits| &edits.applied);
        let mut folder =
            what_if.amendment(filing, applied).map_err(|error| at_cells(error, edits))?;

        let is_untouched =
            what_if.set.is_empty() && what_if.formulas.is_empty() && applied.is_empty();
        if is_untouched && what_if.save_as.is_some() {
            let message =
                "the workbook has no change that can be applied, so there is no amendment to save";
            notices.push(Problem::new(message, "change an input, or type a number over a formula"));
            return Err(Error::all(notices));
        }
        let has_only_remarks = is_untouched && !notices.is_empty();
        // An amendment is not approved, so even an empty one would differ from an approved filing.
        let tried = if is_untouched {
            Cow::Borrowed(filing)
        } else {
            Cow::Owned(
                self.try_folder(filing, folder.clone()).map_err(|error| at_cells(error, edits))?,
            )
        };
        if let Some(edits) = edits {
            notices.extend(edits.disagreement(filing, &tried));
            folder.add_comments(&edits.notices);
        }
        // A workbook can bring hundreds of changes that no headline is meant to follow, so only typed ones are named.
        notices.extend(filing.unmoved_headlines(std::slice::from_ref(&tried), &what_if.set)?);
        if has_only_remarks {
            notices.push(Problem::new(
                "nothing in the workbook was applied, so the diff is empty",
                "",
            ));
        }
        Ok(Trial {
            filing: tried,
            notices,
            folder,
            has_wanted_id: what_if.id_after(filing).is_some(),
        })
    }

    /// Writes the changes of `trial` as an amendment folder.
    pub fn save(&mut self, trial: &Trial<'_>, to: &Destination) -> Result<()> {
        to.write_folders(self, std::slice::from_ref(&trial.folder))?;
        if !trial.has_wanted_id {
            self.notice(
                format!("the folder's name cannot be its id, so it has the id `{NO_ID}`"),
                "",
            );
        }
        Ok(())
    }
}
