//! Names the inputs that a started stage lacks.
//!
//! A rule that lacks a computed column is traced back to the inputs that would have brought that column
//! about, since those are what a user can supply.

use rustc_hash::FxHashSet;

use super::{Activation, Plan};
use crate::calc::spec::Role;
use crate::calc::{Book, walks};
use crate::error::{MOST_PROBLEMS, Problem, Topic, some_of};
use crate::exhibit::rule::{Action, Need, NodeId, Precondition, Rule};

/// How many tables deep the source of a table's rows is traced.
const DEEPEST_SOURCE: usize = 20;

/// An input that is absent, or that may be absent from some rows.
pub(super) struct Lack {
    pub node: NodeId,
    /// The stage or formula that needs it, in words.
    needed_by: String,
}

impl Plan<'_> {
    /// Whether the table of `node` is sure to have rows, and not only if some condition holds.
    fn has_sure_rows(&self, node: NodeId, depth: usize) -> bool {
        let is_sure_source = |table: usize| {
            let source = NodeId::rows_of(table);
            depth < DEEPEST_SOURCE
                && table != node.table
                && (!self.is_present(source) || self.has_sure_rows(source, depth + 1))
        };
        let is_sure = |rule: &Rule| match &rule.action {
            Action::Rows(source) => {
                !rule.guard.picks_rows()
                    && source.tables.iter().all(|&(table, _)| is_sure_source(table))
            }
            _ => true,
        };
        self.method.is_section(node.table)
            || self.is_given(node.rows())
            || self.live(node.rows()).next().is_some_and(is_sure)
    }

    /// The absent inputs that would bring `node` about, apart from those already `seen`.
    fn root_causes(&self, node: NodeId, seen: &mut FxHashSet<NodeId>) -> Vec<NodeId> {
        let method = self.method;
        if !seen.insert(node) || self.is_available(node) {
            return Vec::new();
        }
        if !self.is_result(node) {
            if !node.is_rows() && !self.is_available(node.rows()) {
                return self.root_causes(node.rows(), seen);
            }
            if !node.is_rows() || method.catalog[node.table].inputs().next().is_some() {
                return vec![node];
            }
        }
        // A table's first source and a column's last case are the usual ones.
        let mut rules = method.rules(node);
        let usual = if node.is_rows() { rules.next() } else { rules.last() };
        let Some((_, rule)) = usual else { return vec![node] };

        let mut wanted: Vec<_> = rule.guard.when.iter().flat_map(Precondition::first_way).collect();
        if self.activations[rule.stage] == Activation::Inactive {
            wanted.extend(method.stages[rule.stage].starts.first_way());
        } else {
            wanted.extend(rule.needs.iter().map(|need| need.node));
            wanted.push(node.rows());
        }
        if wanted.iter().all(|&node| self.is_available(node)) {
            return vec![node];
        }
        wanted.into_iter().flat_map(|node| self.root_causes(node, seen)).collect()
    }

    /// What the started ones of `stages` and the filing's formulas need, for each node that `is_wanted`.
    fn needs(&self, stages: &[bool], is_wanted: impl Fn(NodeId) -> bool) -> Vec<(Need, String)> {
        let method = self.method;
        let is_started =
            |stage: usize| self.activations[stage] == Activation::Started && stages[stage];
        let describe = |stage: usize| {
            format!("the stage \"{}\"", method.exhibits[method.stages[stage].exhibit].title)
        };
        let mut needs = Vec::new();
        for stage in (0..method.stages.len()).filter(|&stage| is_started(stage)) {
            for &node in &method.stages[stage].needs {
                needs.push((Need { node, in_every_row: true }, describe(stage)));
            }
        }
        for node in method.nodes().filter(|&node| is_wanted(node) && !self.is_given(node)) {
            // A case with a condition may take no rows, so only the first without one is sure to run.
            let sure = self.live(node).find(|rule| node.is_rows() || !rule.guard.picks_rows());
            let Some(rule) = sure else { continue };
            if !is_started(rule.stage) || !(node.is_rows() || self.has_sure_rows(node, 0)) {
                continue;
            }
            // It is not sure of the rows that the cases before it may take.
            let takes_every_row =
                self.live(node).next().is_some_and(|first| !first.guard.picks_rows());
            for &need in &rule.needs {
                // If no row is left for this case, it has no need of an input that may be blank.
                let is_optional =
                    method.field(need.node).is_some_and(|field| field.role == Role::Optional);
                if rule.is_custom && !takes_every_row && is_optional {
                    continue;
                }
                let need = Need { in_every_row: need.in_every_row && takes_every_row, ..need };
                if !self.is_available(need.node) || (need.in_every_row && !rule.is_default) {
                    needs.push((need, describe(rule.stage)));
                }
            }
        }
        for replacement in &self.replacements {
            let target = &replacement.target;
            if is_wanted(target.node) {
                for need in method.needs(target.node.table, &replacement.formula) {
                    let need = Need { in_every_row: false, ..need };
                    needs.push((need, format!("the formula for {}", target.of)));
                }
            }
        }
        needs
    }

    /// Each input that is absent, or that is given and must be there in every row.
    ///
    /// Each is put down to the first stage that needs it, and a written `needs` comes before a formula's.
    pub(super) fn inputs_to_check(
        &self,
        stages: &[bool],
        is_wanted: impl Fn(NodeId) -> bool,
    ) -> Vec<Lack> {
        let mut lacking = Vec::new();
        let mut traced = FxHashSet::default();
        let mut checked_by_row = FxHashSet::default();
        for (Need { node, in_every_row }, needed_by) in self.needs(stages, is_wanted) {
            let is_input_alone = self.has_input[self.method.index(node)]
                && self.live(node).next().is_none()
                && !self.is_computed(node);
            let nodes = if in_every_row && is_input_alone && checked_by_row.insert(node) {
                vec![node]
            } else {
                self.root_causes(node, &mut traced)
            };
            lacking
                .extend(nodes.into_iter().map(|node| Lack { node, needed_by: needed_by.clone() }));
        }
        lacking
    }

    /// The problems for `lacking`, each once, apart from any in the tables that are `unread`.
    pub(super) fn problems_for(
        &self,
        inputs: &Book,
        unread: &[String],
        lacking: Vec<Lack>,
    ) -> Vec<Problem> {
        let mut problems = Vec::<Problem>::new();
        for lack in lacking {
            if unread.contains(&self.method.catalog[lack.node.table].name) {
                continue;
            }
            for problem in self.describe(inputs, &lack) {
                let is_same = |known: &Problem| {
                    known.address == problem.address && known.remedy == problem.remedy
                };
                if problems.len() < 2 * MOST_PROBLEMS && !problems.iter().any(is_same) {
                    problems.push(problem);
                }
            }
        }
        problems
    }

    fn describe(&self, inputs: &Book, lack: &Lack) -> Vec<Problem> {
        let Lack { node, ref needed_by } = *lack;
        let spec = &self.method.catalog[node.table];
        let lacks = |what: &str, remedy: String| {
            Problem::new(format!("{what} is not given, and {needed_by} needs it"), remedy)
        };
        // The reader itself names a required column or cell that a table lacks.
        let problem = match self.method.field(node) {
            Some(field) if self.is_given(node) && field.role == Role::Required => {
                return Vec::new();
            }
            Some(field) if self.is_given(node) => {
                let empty = inputs.rows(&spec.name).filter(|row| !row.has(&field.name));
                return empty
                    .take(MOST_PROBLEMS)
                    .map(|row| lacks("this", "fill it in".into()).about(row.address(&field.name)))
                    .collect();
            }
            None if self.is_given(node) => return Vec::new(),
            Some(field) if spec.keys.is_empty() => {
                let place = match spec.name.as_str() {
                    "filing" => "at the top of".into(),
                    section => format!("under [{section}] in"),
                };
                lacks("this", format!("put `{} = ...` {place} filing.toml", field.name))
                    .about(spec.address(&[], &field.name))
            }
            Some(field) if self.is_given(node.rows()) && field.role == Role::Required => {
                return Vec::new();
            }
            Some(field) if self.is_given(node.rows()) => {
                let remedy = format!("add `{}` to the table", field.name);
                lacks(&format!("the column `{}`", field.name), remedy).about(spec.head())
            }
            _ => lacks("this table", format!("add {}.csv", spec.name))
                .about(spec.head())
                .on(Topic::missing_table(node.table)),
        };
        vec![problem]
    }

    /// A notice for each exhibit that the filing added, or gave a result of, and that leaves something uncomputed.
    pub fn uncomputed(&self) -> Vec<Problem> {
        (0..self.method.exhibits.len()).filter_map(|exhibit| self.uncomputed_in(exhibit)).collect()
    }

    fn uncomputed_in(&self, exhibit: usize) -> Option<Problem> {
        let method = self.method;
        let source = &method.exhibits[exhibit].source;
        let is_here = |rule: &&Rule| method.exhibit_of(rule) == exhibit && !rule.target.is_rows();
        let rules: Vec<_> = method.rules.iter().filter(is_here).collect();

        // Whoever gives a result of a built-in exhibit expects only what follows from that result.
        let targets = rules.iter().map(|rule| rule.target);
        let given =
            targets.filter(|&node| self.is_result(node) && self.has_input[method.index(node)]);
        let following = walks::reachable(given, |node, found| {
            let readers =
                rules.iter().filter(|rule| rule.needs.iter().any(|need| need.node == node));
            found.extend(readers.map(|rule| rule.target).filter(|&target| self.is_present(target)));
        });
        let is_expected = |rule: &&&Rule| {
            let follows = rule.needs.iter().any(|need| following.contains(&need.node));
            (source.is_added() || follows)
                && rule.guard.when.is_none()
                && !rule.is_constant_default()
        };
        let mut uncomputed: Vec<_> =
            rules.iter().filter(is_expected).map(|rule| rule.target).collect();
        uncomputed.retain(|&node| !self.is_available(node));
        uncomputed.dedup();
        if uncomputed.is_empty() {
            return None;
        }

        let mut seen = FxHashSet::default();
        let mut causes: Vec<_> =
            uncomputed.iter().flat_map(|&node| self.root_causes(node, &mut seen)).collect();
        causes.retain(|cause| !uncomputed.contains(cause));
        let names = |nodes: &[NodeId]| {
            some_of(&nodes.iter().map(|&node| method.qualified_name(node)).collect::<Vec<_>>())
        };
        let mut message =
            format!("the exhibit `{}` does not compute {}", source.name, names(&uncomputed));
        if !causes.is_empty() {
            message += &format!(", for lack of {}", names(&causes));
        }
        Some(Problem::new(message, "give what it lacks, if you want those results"))
    }
}
