//! Names the inputs that a started stage lacks.

use rustc_hash::FxHashSet;

use super::{Activation, Plan};
use crate::calc::Book;
use crate::error::{MOST_PROBLEMS, Problem, some_of};
use crate::exhibit::method::{Action, NodeId, Rule};

impl Plan<'_> {
    /// Whether the rows of the table of `name` are there for sure, and not only if some condition holds.
    fn has_sure_rows(&self, name: NodeId, depth: usize) -> bool {
        let is_sure = |rule: &Rule| match &rule.action {
            Action::Rows(source) => {
                !rule.guard.picks_rows()
                    && source.tables.iter().all(|&(table, _)| {
                        let source = NodeId { table, column: None };
                        depth < 20
                            && table != name.table
                            && (!self.is_there(source) || self.has_sure_rows(source, depth + 1))
                    })
            }
            _ => true,
        };
        self.method.catalog[name.table].keys.is_empty()
            || self.is_given(name.rows())
            || self.live(name.rows()).take(1).any(is_sure)
    }

    /// The inputs that would bring `name` about.
    fn roots(&self, name: NodeId, seen: &mut FxHashSet<NodeId>) -> Vec<NodeId> {
        let method = self.method;
        if !seen.insert(name) || self.is_available(name) {
            return Vec::new();
        }
        if name.column.is_some() && !self.is_available(name.rows()) && !self.is_result(name) {
            return self.roots(name.rows(), seen);
        }
        let has_inputs = method.catalog[name.table].inputs().next().is_some();
        if !self.is_result(name) && (name.column.is_some() || has_inputs) {
            return vec![name];
        }
        // A column's last case and a table's first source are the usual ones.
        let usual = if name.column.is_some() {
            method.rules(name).last()
        } else {
            method.rules(name).next()
        };
        let Some((_, rule)) = usual else { return vec![name] };
        let first = |precondition: &super::Precondition| {
            precondition
                .0
                .first()
                .into_iter()
                .flatten()
                .filter(|(wanted, _)| *wanted)
                .map(|&(_, name)| name)
                .collect::<Vec<_>>()
        };
        let mut wanted = rule.guard.when.as_ref().map(first).unwrap_or_default();
        match self.activations[rule.stage] {
            Activation::Inactive => wanted.extend(first(&method.stages[rule.stage].starts)),
            _ => wanted.extend(rule.needs.iter().map(|&(name, _)| name).chain([name.rows()])),
        }
        if wanted.iter().all(|&name| self.is_available(name)) {
            return vec![name];
        }
        wanted.into_iter().flat_map(|name| self.roots(name, seen)).collect()
    }

    /// Each input that is lacking, or that must be there in every row, with what needs it.
    pub(super) fn lacking(
        &self,
        is_wanted: &[bool],
        wanted: impl Fn(NodeId) -> bool,
    ) -> Vec<(NodeId, String)> {
        let method = self.method;
        let is_started =
            |stage: usize| self.activations[stage] == Activation::Started && is_wanted[stage];
        let stage_of = |stage: usize| {
            format!("the stage \"{}\"", method.exhibits[method.stages[stage].exhibit].title)
        };
        let mut needs = Vec::new();
        for stage in (0..method.stages.len()).filter(|&stage| is_started(stage)) {
            needs.extend(
                method.stages[stage].needs.iter().map(|&name| (name, true, stage_of(stage))),
            );
        }
        for name in method.names().filter(|&name| wanted(name) && !self.is_given(name)) {
            let sure =
                self.live(name).find(|rule| name.column.is_none() || !rule.guard.picks_rows());
            if let Some(rule) = sure.filter(|rule| {
                is_started(rule.stage) && (name.column.is_none() || self.has_sure_rows(name, 0))
            }) {
                let lacking = rule.needs.iter().filter(|&&(name, is_in_row)| {
                    !self.is_available(name) || (is_in_row && !rule.is_default)
                });
                needs.extend(
                    lacking.map(|&(name, is_in_row)| (name, is_in_row, stage_of(rule.stage))),
                );
            }
        }
        for replacement in
            self.replacements.iter().filter(|replacement| wanted(replacement.target.name))
        {
            let needed =
                method.needs(replacement.target.name.table, &replacement.formula).into_iter();
            needs.extend(needed.map(|(name, _)| {
                (name, false, format!("the formula for {}", replacement.target.of))
            }));
        }

        let mut lacking = Vec::new();
        let mut seen = FxHashSet::default();
        let mut checked = FxHashSet::default();
        for (name, is_in_every_row, user) in needs {
            let is_typed = self.is_typed[method.node(name)]
                && self.live(name).next().is_none()
                && !self.is_computed(name);
            let names = if is_in_every_row && is_typed && checked.insert(name) {
                vec![name]
            } else {
                self.roots(name, &mut seen)
            };
            lacking.extend(names.into_iter().map(|name| (name, user.clone())));
        }
        lacking
    }

    pub(super) fn missing(
        &self,
        inputs: &Book,
        unread: &[String],
        lacking: Vec<(NodeId, String)>,
    ) -> Vec<Problem> {
        let mut problems = Vec::<Problem>::new();
        for (name, user) in lacking
            .into_iter()
            .filter(|(name, _)| !unread.contains(&self.method.catalog[name.table].name))
        {
            for problem in self.lacks(inputs, name, &user) {
                if !problems
                    .iter()
                    .any(|known| known.address == problem.address && known.remedy == problem.remedy)
                    && problems.len() < 2 * MOST_PROBLEMS
                {
                    problems.push(problem);
                }
            }
        }
        problems
    }

    fn lacks(&self, inputs: &Book, name: NodeId, user: &str) -> Vec<Problem> {
        let spec = &self.method.catalog[name.table];
        let lacks = |what: &str, remedy: String| {
            Problem::new(format!("{what} is not given, and {user} needs it"), remedy)
        };
        let problem = match self.method.field(name) {
            Some(field) if self.is_given(name) => {
                let empty = inputs.rows(&spec.name).filter(|row| {
                    !row.has(&field.name) && field.role != crate::calc::spec::Role::Required
                });
                return empty
                    .take(MOST_PROBLEMS)
                    .map(|row| lacks("this", "fill it in".into()).about(row.address(&field.name)))
                    .collect();
            }
            None if self.is_given(name) => return Vec::new(),
            Some(field) if spec.keys.is_empty() => {
                let place = if spec.name == "filing" {
                    "at the top of".into()
                } else {
                    format!("under [{}] in", spec.name)
                };
                lacks("this", format!("put `{} = ...` {place} filing.toml", field.name))
                    .about(spec.address(&[], &field.name))
            }
            // The reader names a required column that a table lacks.
            Some(field)
                if self.is_given(name.rows())
                    && field.role == crate::calc::spec::Role::Required =>
            {
                return Vec::new();
            }
            Some(field) if self.is_given(name.rows()) => lacks(
                &format!("the column `{}`", field.name),
                format!("add `{}` to the table", field.name),
            )
            .about(spec.head()),
            _ => lacks("this table", format!("add {}.csv", spec.name)).about(spec.head()),
        };
        vec![problem]
    }

    /// What the exhibits that a filing brought, or gave a result of, could not compute.
    pub fn uncomputed(&self) -> Vec<Problem> {
        let method = self.method;
        let mut notices = Vec::new();
        for (at, exhibit) in method.exhibits.iter().enumerate() {
            let rules = || {
                method.rules.iter().filter(|rule| {
                    method.stages[rule.stage].exhibit == at && rule.target.column.is_some()
                })
            };
            let mut after: FxHashSet<_> = rules()
                .map(|rule| rule.target)
                .filter(|&name| self.is_result(name) && self.is_typed[method.node(name)])
                .collect();
            let is_after = |rule: &Rule, after: &FxHashSet<NodeId>| {
                rule.needs.iter().any(|(name, _)| after.contains(name))
            };
            while let Some(next) = rules().find(|rule| {
                is_after(rule, &after)
                    && self.is_there(rule.target)
                    && !after.contains(&rule.target)
            }) {
                after.insert(next.target);
            }
            let is_wanted = |rule: &&Rule| {
                (exhibit.source.is_added() || is_after(rule, &after))
                    && rule.guard.when.is_none()
                    && !rule.is_constant_default()
            };
            let mut idle: Vec<_> = rules()
                .filter(is_wanted)
                .map(|rule| rule.target)
                .filter(|&name| !self.is_available(name))
                .collect();
            idle.dedup();
            let mut seen = FxHashSet::default();
            let roots: Vec<_> = idle
                .iter()
                .flat_map(|&name| self.roots(name, &mut seen))
                .filter(|root| !idle.contains(root))
                .map(|name| method.qualified_name(name))
                .collect();
            let names: Vec<_> = idle.iter().map(|&name| method.qualified_name(name)).collect();
            let lack = if roots.is_empty() {
                String::new()
            } else {
                format!(", for lack of {}", some_of(&roots))
            };
            notices.extend((!idle.is_empty()).then(|| {
                Problem::new(
                    format!(
                        "the exhibit `{}` does not compute {}{lack}",
                        exhibit.source.name,
                        some_of(&names)
                    ),
                    "",
                )
            }));
        }
        notices
    }
}
