//! What a filing's copy of one of the method's exhibits must keep.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::method::{Exhibit, Method};
use crate::error::{Problem, Topic, some_of};

impl Method {
    /// A copy is shown and rolled forward as its original in `base` is, wherever it does not say otherwise.
    pub(super) fn fill_copies(&mut self, base: &Self) {
        for (original, metadata) in base.catalog.iter().zip(&base.table_metadata) {
            let Some(at) = self
                .position(&original.name)
                .filter(|&at| self.catalog[at].keys.len() == original.keys.len())
            else {
                continue;
            };
            if self.exhibits[self.table_metadata[at].exhibit].source.is_added() {
                continue;
            }
            let spec = self.catalog.spec_mut(at);
            Arc::make_mut(&mut spec.presentation).fill_from(&original.presentation);
            spec.headers_go_to = spec.headers_go_to.take().or(original.headers_go_to.clone());
            self.table_metadata[at].next_year.fill_from(&metadata.next_year);
        }
    }

    /// A problem for each file that has the name of an exhibit in `base`, and next to none of its columns.
    pub(super) fn namesakes(&self, base: &Self) -> Vec<Problem> {
        let namesake = |(copy, original): (&Exhibit, &Exhibit)| {
            let shared =
                original.columns.iter().filter(|column| copy.columns.contains(column)).count();
            let is_other = shared * 4 <= original.columns.len() && shared * 2 < copy.columns.len();
            let message = format!(
                "this file replaces the built-in exhibit `{}` ({}), and has almost nothing in common with it",
                original.source.name, original.title
            );
            let remedy = "rename the file, or say `uses = []` in filing.toml to do without the built-in exhibits";
            is_other.then(|| {
                Problem::new(message, remedy).in_file(&copy.source.file).on(Topic::WrongMethod)
            })
        };
        self.exhibits.iter().zip(&base.exhibits).filter_map(namesake).collect()
    }

    /// The method's own files have no faults. So where some of `problems` are in them, this puts
    /// in their place what the filing's copies leave out of `base`.
    pub(super) fn blame_copies(&self, base: &Self, problems: &mut Vec<Problem>) {
        let broken: BTreeSet<_> = problems.iter().filter_map(built_in_exhibit).collect();
        if broken.is_empty() {
            return;
        }
        let names: Vec<_> =
            broken.iter().map(|&at| format!("`{}`", self.exhibits[at].source.name)).collect();
        let mut causes = Vec::new();
        for (at, (exhibit, original)) in self.exhibits.iter().zip(&base.exhibits).enumerate() {
            let copy = &exhibit.source;
            if copy.text == original.source.text {
                continue;
            }
            let lost = self.left_out(base, at);
            if !lost.is_empty() {
                let message = format!(
                    "this copy leaves out {}, and other exhibits can no longer be read: {}",
                    some_of(&lost),
                    some_of(&names)
                );
                let remedy = format!(
                    "keep what they use as `rateledger method {}` has it, or replace them too",
                    copy.name
                );
                causes.push(Problem::new(message, remedy).in_file(&copy.file));
            }
        }
        if !causes.is_empty() {
            problems.retain(|problem| built_in_exhibit(problem).is_none());
            problems.extend(causes);
        }
    }

    /// The tables, keys and columns that `exhibit` has in `base`, and that are now gone.
    fn left_out(&self, base: &Self, exhibit: usize) -> Vec<String> {
        let mut lost = Vec::new();
        for was in base.exhibits[exhibit].tables.iter().filter_map(|table| base.spec(table)) {
            let home =
                |method: &Self| Some(method.table_metadata[method.position(&was.name)?].exhibit);
            match self.spec(&was.name) {
                Some(now) if home(self) == home(base) => lost.extend(
                    was.fields()
                        .filter(|field| now.field(&field.name).is_none())
                        .map(|field| format!("`{}.{}`", was.name, field.name)),
                ),
                _ => lost.extend((home(base) == Some(exhibit)).then(|| format!("`{}`", was.name))),
            }
        }
        lost
    }
}

/// The position of the built-in exhibit that `problem` is in, if it is in one.
fn built_in_exhibit(problem: &Problem) -> Option<usize> {
    if let Some(Topic::BuiltInExhibit(at)) = problem.topic { Some(at.into()) } else { None }
}
