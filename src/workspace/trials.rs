//! Changes that are tried and not recorded: what-ifs, solving, and a carrier's multiplier.

use super::Workspace;
use super::draft::{Draft, Inherited, read_checked};
use super::what_if::{NO_ID, NO_REASON};
use crate::audit::{Filing, Solution};
use crate::calc::{Address, MemoCache, Number};
use crate::document::toml_string;
use crate::error::{Error, Problem, Result};
use crate::filing::{Amendment, Folder, Inputs, MANIFEST};

impl Filing {
    pub(crate) fn amendment(
        &self,
        id: &str,
        reasons: &[&str],
        changes: &[(Address, String)],
        formulas: &[(String, String)],
    ) -> Result<Folder> {
        Amendment {
            id,
            amends: &self.name,
            root: self.entry.as_ref().map(|entry| entry.root.as_str()),
            reasons,
            changes,
            formulas,
        }
        .folder(&self.book, self.method_used()?.catalog())
    }

    /// Finds a value of the input `by` that gives `goal` at `target`, by rerunning the method.
    ///
    /// The value that it gives passes every check that [`Workspace::what_if`] would make.
    pub fn solve(&self, target: &Address, goal: Number, by: &Address) -> Result<Solution> {
        let inputs = Inherited::of(self.bureau, &self.book)?;
        let target = self.get(target)?.address;
        let cache = MemoCache::default();
        let inputs_with = |value: Number| {
            let change = [(by.clone(), value.to_string())];
            let folder = self.amendment("trial", &["A trial"], &change, &[])?;
            Ok::<_, Error>(read_checked(&folder, inputs.clone(), &[], &mut Vec::new())?.inputs)
        };
        let quick_trial = |value: Number| {
            let Inputs { book, selections, method } = inputs_with(value)?;
            method.compute_precedents(&book, &selections, &target, &cache)
        };
        let whole_trial = |value: Number| {
            let Inputs { book, selections, method } = inputs_with(value)?;
            Ok(method.compute(&book, &selections, Some(&cache), &mut Vec::new())?.book)
        };

        let found = Solution::search(self, &target, goal, by, quick_trial)?;
        if found.input == found.present {
            return Ok(found);
        }
        let Err::<_, Error>(refusal) = whole_trial(found.input) else { return Ok(found) };
        // A check elsewhere in the method refuses that answer, so only whole trials can find one that stands.
        let refused =
            unplaced(refusal).problems().first().map(|problem| (found.input, problem.clone()));
        Ok(Solution { refused, ..Solution::search(self, &target, goal, by, whole_trial)? })
    }
}

/// Problems in a folder that exists only in memory have no place worth naming.
fn unplaced(error: Error) -> Error {
    error.map_problems(Problem::unplaced)
}

impl Workspace {
    /// The filing that `changes` would make of `filing`. Each is an address and a value as one
    /// would type it. An input takes the value, and a computed value is selected. Nothing is recorded.
    pub fn what_if(&mut self, filing: &Filing, changes: &[(Address, String)]) -> Result<Filing> {
        self.try_folder(filing, filing.amendment(NO_ID, &[NO_REASON], changes, &[])?)
    }

    pub(crate) fn try_folder(&mut self, filing: &Filing, folder: Folder) -> Result<Filing> {
        if !filing.is_current() {
            let message = format!(
                "{} was made by method {}, and this trial by {}; some changes may be the method's",
                filing.name,
                filing.method,
                self.bureau.revision()
            );
            self.notice(message, "`rateledger reproduce` shows which");
        }
        let draft =
            Draft::compute(folder, Inherited::of(self.bureau, &filing.book)?, &mut self.notices);
        for notice in &mut self.notices {
            if notice.grid().is_some_and(|(file, _)| file == MANIFEST) {
                *notice = notice.clone().unplaced();
            }
        }
        Ok(draft.map_err(unplaced)?.into_filing())
    }
}

impl Workspace {
    /// Works out a carrier's multiplier from the `values` given, over the loss costs of `filing` as recorded.
    pub(super) fn carrier(
        &self,
        filing: Option<&Filing>,
        values: &[(&str, String)],
    ) -> Result<Filing> {
        let adopted = filing.map(|filing| (filing.name.as_str(), &filing.book));
        let (section, book) = self.bureau.carrier_inputs(adopted)?;
        let mut manifest = format!("id = \"multiplier\"\n[{section}]\n");
        for (name, value) in values {
            manifest += &format!("{name} = {}\n", toml_string(value));
        }
        let folder = Folder::of([(MANIFEST, manifest)]);
        let draft = Draft::compute(folder, Inherited::of(self.bureau, &book)?, &mut Vec::new());
        Ok(draft.map_err(unplaced)?.into_filing())
    }
}
