//! What a filing's copy of one of the method's exhibits must keep.

use std::collections::BTreeSet;

use super::method::{Method, Name};
use crate::error::{Problem, some_of};

impl Method {
    /// The method's own files have no faults. So where some of `problems` are in them, this puts
    /// in their place what the filing's copies leave out of `base`.
    pub(super) fn blame_copies(&self, base: &Self, problems: &mut Vec<Problem>) {
        let is_in_the_method = |problem: &Problem| {
            let file = problem.place.as_deref().and_then(|place| place.split(':').next());
            self.exhibits.iter().any(|own| !own.source.is_own && file == Some(&own.source.file))
        };
        if !problems.iter().any(is_in_the_method) {
            return;
        }
        let is_lost = |name: Name| self.name(&base.spelt(name)).is_none();
        let lost = base
            .names()
            .filter(|&name| is_lost(name) && (name.column.is_none() || !is_lost(name.rows())));
        let causes: Vec<_> = lost.filter_map(|name| self.left_out(base, name)).collect();
        if !causes.is_empty() {
            problems.retain(|problem| !is_in_the_method(problem));
            problems.splice(..0, causes);
        }
    }

    /// Says that a copy leaves out `lost`, if an exhibit that is not replaced uses it.
    fn left_out(&self, base: &Self, lost: Name) -> Option<Problem> {
        let is_it = |name: Name| name == lost || name.rows() == lost;
        let rules = base.rules.iter().filter(|rule| is_it(rule.target) || rule.names().any(is_it));
        let checks = base.checks.iter().filter(|check| check.reads.iter().copied().any(is_it));
        let stages = (0..base.stages.len()).filter(|&at| base.stages[at].names().any(is_it));
        let users =
            rules.map(|rule| rule.stage).chain(checks.map(|check| check.stage)).chain(stages);
        let sources = users.map(|stage| &self.exhibits[base.stages[stage].exhibit].source);
        let users: BTreeSet<_> =
            sources.filter(|own| !own.is_own).map(|own| format!("`{}`", own.name)).collect();
        users.first()?;

        // A column can be declared by another exhibit than its table is.
        let authors = base.rules(lost).map(|(_, rule)| base.stages[rule.stage].exhibit);
        let speakers = (0..base.exhibits.len())
            .filter(|&at| base.exhibits[at].tables.contains(&base.catalog[lost.table].name));
        let mut exhibits = authors.chain([base.traits[lost.table].exhibit]).chain(speakers);
        let copy = &self.exhibits[exhibits.find(|&at| self.exhibits[at].source.is_own)?].source;
        let problem = Problem::new(
            format!(
                "this copy leaves out `{}`, which other exhibits use: {}",
                base.spelt(lost),
                some_of(&Vec::from_iter(users))
            ),
            format!(
                "keep it as `rateledger method {}` has it, or replace those exhibits too",
                copy.name
            ),
        );
        Some(problem.at(&copy.file))
    }
}
