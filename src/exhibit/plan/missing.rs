//! Names the inputs that a started stage lacks.

use rustc_hash::FxHashSet;

use super::{Activation, Plan};
use crate::calc::Book;
use crate::error::{MOST_PROBLEMS, Problem, some_of};
use crate::exhibit::method::{Action, NodeId, Rule};

impl Plan<'_> {
    /// Whether the rows of the table of `name` are there for sure, and not only if some condition holds.
    fn has_sure_rows(&self, node: NodeId, depth: usize) -> bool {
        let is_sure = |rule: &Rule| match &rule.action {
            Action::Rows(source) => {
                !rule.guard.picks_rows()
                    && source.tables.iter().all(|&(table, _)| {
                        let source = NodeId { table, column: None };
                        depth < 20
                            && table != node.table
                            && (!self.is_there(source) || self.has_sure_rows(source, depth + 1))
                    })
            }
            _ => true,
        };
        self.method.catalog[node.table].keys.is_empty()
            || self.is_given(node.rows())
            || self.live(node.rows()).take(1).any(is_sure)
    }

    /// The inputs that would bring `name` about.
    fn roots(&self, node: NodeId, seen: &mut FxHashSet<NodeId>) -> Vec<NodeId> {
        let method = self.method;
        if !seen.insert(node) || self.is_available(node) {
            return Vec::new();
        }
        if node.column.is_some() && !self.is_available(node.rows()) && !self.is_result(node) {
            return self.roots(node.rows(), seen);
        }
        let has_inputs = method.catalog[node.table].inputs().next().is_some();
        if !self.is_result(node) && (node.column.is_some() || has_inputs) {
            return vec![node];
        }
        // A column's last case and a table's first source are the usual ones.
        let usual = if node.column.is_some() {
            method.rules(node).last()
        } else {
            method.rules(node).next()
        };
        let Some((_, rule)) = usual else { return vec![node] };
        let first = |precondition: &super::Precondition| {
            precondition
                .0
                .first()
                .into_iter()
                .flatten()
                .filter(|(wanted, _)| *wanted)
                .map(|&(_, node)| node)
                .collect::<Vec<_>>()
        };
        let mut wanted = rule.guard.when.as_ref().map(first).unwrap_or_default();
        match self.activations[rule.stage] {
            Activation::Inactive => wanted.extend(first(&method.stages[rule.stage].starts)),
            _ => wanted.extend(rule.needs.iter().map(|&(node, _)| node).chain([node.rows()])),
        }
        if wanted.iter().all(|&node| self.is_available(node)) {
            return vec![node];
        }
        wanted.into_iter().flat_map(|node| self.roots(node, seen)).collect()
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
                method.stages[stage].needs.iter().map(|&node| (node, true, stage_of(stage))),
            );
        }
        for node in method.nodes().filter(|&node| wanted(node) && !self.is_given(node)) {
            let sure =
                self.live(node).find(|rule| node.column.is_none() || !rule.guard.picks_rows());
            if let Some(rule) = sure.filter(|rule| {
                is_started(rule.stage) && (node.column.is_none() || self.has_sure_rows(node, 0))
            }) {
                let lacking = rule.needs.iter().filter(|&&(node, is_in_row)| {
                    !self.is_available(node) || (is_in_row && !rule.is_default)
                });
                needs.extend(
                    lacking.map(|&(node, is_in_row)| (node, is_in_row, stage_of(rule.stage))),
                );
            }
        }
        for replacement in
            self.replacements.iter().filter(|replacement| wanted(replacement.target.node))
        {
            let needed =
                method.needs(replacement.target.node.table, &replacement.formula).into_iter();
            needs.extend(needed.map(|(node, _)| {
                (node, false, format!("the formula for {}", replacement.target.of))
            }));
        }

        let mut lacking = Vec::new();
        let mut seen = FxHashSet::default();
        let mut checked = FxHashSet::default();
        for (node, is_in_every_row, user) in needs {
            let is_typed = self.is_typed[method.index(node)]
                && self.live(node).next().is_none()
                && !self.is_computed(node);
            let names = if is_in_every_row && is_typed && checked.insert(node) {
                vec![node]
            } else {
                self.roots(node, &mut seen)
            };
            lacking.extend(names.into_iter().map(|node| (node, user.clone())));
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
        for (node, user) in lacking
            .into_iter()
            .filter(|(node, _)| !unread.contains(&self.method.catalog[node.table].name))
        {
            for problem in self.lacks(inputs, node, &user) {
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

    fn lacks(&self, inputs: &Book, node: NodeId, user: &str) -> Vec<Problem> {
        let spec = &self.method.catalog[node.table];
        let lacks = |what: &str, remedy: String| {
            Problem::new(format!("{what} is not given, and {user} needs it"), remedy)
        };
        let problem = match self.method.field(node) {
            Some(field) if self.is_given(node) => {
                let empty = inputs.rows(&spec.name).filter(|row| {
                    !row.has(&field.name) && field.role != crate::calc::spec::Role::Required
                });
                return empty
                    .take(MOST_PROBLEMS)
                    .map(|row| lacks("this", "fill it in".into()).about(row.address(&field.name)))
                    .collect();
            }
            None if self.is_given(node) => return Vec::new(),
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
                if self.is_given(node.rows())
                    && field.role == crate::calc::spec::Role::Required =>
            {
                return Vec::new();
            }
            Some(field) if self.is_given(node.rows()) => lacks(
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
                .filter(|&node| self.is_result(node) && self.is_typed[method.index(node)])
                .collect();
            let is_after = |rule: &Rule, after: &FxHashSet<NodeId>| {
                rule.needs.iter().any(|(node, _)| after.contains(node))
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
                .filter(|&node| !self.is_available(node))
                .collect();
            idle.dedup();
            let mut seen = FxHashSet::default();
            let roots: Vec<_> = idle
                .iter()
                .flat_map(|&node| self.roots(node, &mut seen))
                .filter(|root| !idle.contains(root))
                .map(|node| method.qualified_name(node))
                .collect();
            let names: Vec<_> = idle.iter().map(|&node| method.qualified_name(node)).collect();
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
