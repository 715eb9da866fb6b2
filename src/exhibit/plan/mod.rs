//! Which rules a filing's inputs let run. Nothing is computed here.
//!
//! A stage has *started* once the filing has what starts it, and must then have all that it needs.
//! Otherwise it computes what it can if one of its results is given, if nothing is said to start
//! it, or if the filing brought it. The rest take no part.

mod missing;

use std::collections::BTreeSet;

use super::method::{Action, Method, NodeId, Precondition, Rule};
use super::replacement::Replacement;
use super::{Program, Task};
use crate::calc::spec::Role;
use crate::calc::{Book, Catalog};
use crate::error::{Error, Problem, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Activation {
    Inactive,
    Partial,
    Started,
}

pub(super) struct Plan<'m> {
    pub method: &'m Method,
    /// Those for fewer rows first.
    pub replacements: Vec<Replacement>,
    pub activations: Vec<Activation>,
    /// By rule.
    pub is_live: Vec<bool>,
    /// By node: whether the filing has a value for it, a value or a formula, and how many live rules it has.
    is_typed: Vec<bool>,
    is_given: Vec<bool>,
    suppliers: Vec<usize>,
}

impl<'m> Plan<'m> {
    pub fn new(method: &'m Method, inputs: &Book) -> Result<Self> {
        let mut replacements = Vec::new();
        let mut problems = Vec::new();
        for (of, custom) in &inputs.custom.formulas {
            method.replacement(of, custom).map_or_else(
                |problem| problems.push(problem),
                |replacement| replacements.push(replacement),
            );
        }
        Error::unless_empty(problems)?;
        replacements
            .sort_by_key(|replacement| (replacement.target.node, replacement.target.stars()));
        let mut is_typed = vec![false; method.rules_of.len()];
        for (table, at) in
            inputs.tables.iter().filter_map(|table| Some((table, method.position(&table.name)?)))
        {
            is_typed[method.index(NodeId { table: at, column: None })] =
                if table.keys == 0 { table.is_used() } else { table.len() > 0 };
            table
                .used_columns()
                .filter_map(|(_, column)| method.node_in(at, &column.name))
                .for_each(|node| is_typed[method.index(node)] = true);
        }
        Ok(Self::of(method, is_typed, replacements))
    }

    fn of(method: &'m Method, is_typed: Vec<bool>, replacements: Vec<Replacement>) -> Self {
        let mut is_given = is_typed.clone();
        for node in replacements.iter().map(|replacement| replacement.target.node) {
            is_given[method.index(node)] = true;
            is_given[method.index(node.rows())] |= method.catalog[node.table].keys.is_empty();
        }
        let is_added = |exhibit: usize| method.exhibits[exhibit].source.is_added();
        let activations = method.stages.iter().map(|stage| {
            if stage.starts.0.is_empty() || is_added(stage.exhibit) {
                Activation::Partial
            } else {
                Activation::Inactive
            }
        });
        let mut plan = Self {
            method,
            replacements,
            activations: activations.collect(),
            is_live: Vec::new(),
            is_typed,
            is_given,
            suppliers: Vec::new(),
        };
        for rule in method
            .rules
            .iter()
            .filter(|rule| plan.is_given(rule.target) && plan.is_result(rule.target))
            .collect::<Vec<_>>()
        {
            let exhibit = method.stages[rule.stage].exhibit;
            method
                .stages
                .iter()
                .zip(&mut plan.activations)
                .filter(|(stage, _)| stage.exhibit == exhibit)
                .for_each(|(_, activation)| *activation = Activation::Partial);
        }
        while plan.advance() {}
        plan
    }

    fn is_result(&self, node: NodeId) -> bool {
        self.method.field(node).is_some_and(|field| field.role == Role::Computed)
    }

    /// Finds the live rules, and starts the stages that they allow. Gives whether it started any.
    fn advance(&mut self) -> bool {
        let method = self.method;
        // Every rule is taken to run until it is seen to lack something, since a column may read itself.
        self.is_live = method
            .rules
            .iter()
            .map(|rule| {
                rule.is_constant_default() || self.activations[rule.stage] > Activation::Inactive
            })
            .collect();
        self.suppliers = vec![0; method.rules_of.len()];
        method
            .rules
            .iter()
            .zip(&self.is_live)
            .filter(|(rule, live)| **live && !rule.is_constant_default())
            .for_each(|(rule, _)| self.suppliers[method.index(rule.target)] += 1);
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (at, rule) in method.rules.iter().enumerate() {
                if self.is_live[at] && !self.can_run(rule) {
                    (self.is_live[at], is_settled) = (false, false);
                    self.suppliers[method.index(rule.target)] -=
                        usize::from(!rule.is_constant_default());
                }
            }
        }
        let starting = (0..self.activations.len()).filter(|&at| {
            self.activations[at] < Activation::Started && self.holds(&method.stages[at].starts)
        });
        let starting: Vec<_> = starting.collect();
        starting.iter().for_each(|&at| self.activations[at] = Activation::Started);
        !starting.is_empty()
    }

    fn can_run(&self, rule: &Rule) -> bool {
        let is_started = self.activations[rule.stage] == Activation::Started;
        // What a started stage lacks is an error, unless its result is given instead.
        let insists = is_started
            && (rule.target.column.is_none() || !self.is_given(rule.target))
            && !self.is_one_of_several(rule);
        (rule.target.column.is_none() || self.is_available(rule.target.rows()))
            && rule.guard.when.as_ref().is_none_or(|when| self.holds(when))
            && (is_started || !matches!(rule.action, Action::Program(_)))
            && (insists || rule.needs.iter().all(|&(node, _)| self.is_available(node)))
    }

    /// Whether it is one of several sources of a table's rows, of which a filing need not have all.
    fn is_one_of_several(&self, rule: &Rule) -> bool {
        let is_beside = |(_, other): &(usize, &Rule)| other.stage == rule.stage;
        rule.target.column.is_none() && self.method.rules(rule.target).filter(is_beside).count() > 1
    }

    fn holds(&self, precondition: &Precondition) -> bool {
        precondition
            .holds(|wanted, node| if wanted { self.is_there(node) } else { !self.is_given(node) })
    }

    pub fn is_given(&self, node: NodeId) -> bool {
        self.is_given[self.method.index(node)]
    }

    /// Whether a live rule or a formula of the filing's computes it. A constant default does not count.
    pub fn is_computed(&self, node: NodeId) -> bool {
        self.suppliers[self.method.index(node)] > 0 || !self.replacements_of(node).is_empty()
    }

    pub fn replacements_of(&self, node: NodeId) -> &[Replacement] {
        let start = self.replacements.partition_point(|replacement| replacement.target.node < node);
        &self.replacements[start
            ..self.replacements.partition_point(|replacement| replacement.target.node <= node)]
    }

    fn is_there(&self, node: NodeId) -> bool {
        self.is_given(node) || self.suppliers[self.method.index(node)] > 0
    }

    /// Whether a formula that reads it will find something.
    fn is_available(&self, node: NodeId) -> bool {
        let is_section = node.column.is_none() && self.method.catalog[node.table].keys.is_empty();
        is_section || self.is_there(node) || self.live(node).next().is_some()
    }

    pub fn live(&self, node: NodeId) -> impl Iterator<Item = &'m Rule> + Clone {
        self.method.rules(node).filter(|(at, _)| self.is_live[*at]).map(|(_, rule)| rule)
    }

    /// Everything that `target` can rest on, by node.
    pub fn precedents(&self, target: NodeId) -> Vec<bool> {
        let method = self.method;
        let mut is_precedent = vec![false; method.rules_of.len()];
        let mut pending = vec![target];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_precedent[method.index(node)], true) {
                pending.push(node.rows());
                pending.extend(
                    self.replacements_of(node)
                        .iter()
                        .flat_map(|replacement| method.reads(node.table, &replacement.formula)),
                );
                for (_, rule) in method.rules(node) {
                    let stage = &method.stages[rule.stage];
                    pending.extend(&rule.reads);
                    pending.extend(rule.guard.when.iter().flat_map(Precondition::names));
                    if !rule.is_constant_default() {
                        pending.extend(stage.starts.names().chain(stage.needs.iter().copied()));
                    }
                }
            }
        }
        is_precedent
    }

    /// By stage, whether it has a rule for any node that is `wanted`.
    fn stages_for(&self, wanted: impl Fn(NodeId) -> bool) -> Vec<bool> {
        let mut is_wanted = vec![false; self.method.stages.len()];
        let rules = self
            .method
            .rules
            .iter()
            .filter(|rule| wanted(rule.target) && !rule.is_constant_default());
        rules.for_each(|rule| is_wanted[rule.stage] = true);
        is_wanted
    }

    /// The programs of those stages that have started.
    fn programs_of(&self, is_wanted: &[bool]) -> impl Iterator<Item = &'m Program> {
        // An exhibit's first stage has its position.
        self.method.programs.iter().filter(|program| {
            let stage = self.method.exhibit(program.exhibit);
            stage.is_some_and(|stage| {
                self.activations[stage] == Activation::Started && is_wanted[stage]
            })
        })
    }

    /// Everything that the inputs lack, or that a program refuses in them, for the nodes that are `wanted`.
    pub fn problems(
        &self,
        inputs: &Book,
        unread: &[String],
        wanted: impl Fn(NodeId) -> bool,
    ) -> Vec<Problem> {
        let is_wanted = self.stages_for(&wanted);
        let mut problems = self.missing(inputs, unread, self.lacking(&is_wanted, &wanted));
        for program in self.programs_of(&is_wanted).filter(|_| unread.is_empty()) {
            if let Task::Inputs(check) = program.task {
                problems.extend(check(inputs));
            }
        }
        problems
    }
}

impl Method {
    /// Everything that the started stages lack or refuse. `unread` tables are passed over, since
    /// their problems are already known.
    pub fn check(&self, inputs: &Book, unread: &[String]) -> Vec<Problem> {
        match Plan::new(self, inputs) {
            _ if self.is_flawed => Vec::new(),
            Ok(plan) => plan.problems(inputs, unread, |_| true),
            Err(error) => error.problems().to_vec(),
        }
    }

    /// The catalog in which those of `results` may be given that `inputs` do not let the method
    /// compute, if there are any. Each is a table, and a column unless it is any.
    pub fn opened(&self, inputs: &Book, results: &[(String, String)]) -> Option<Catalog> {
        let plan = results.first().and_then(|_| Plan::new(self, inputs).ok())?;
        let mut opened = None;
        let lacks = |rule: &Rule| rule.needs.iter().any(|&(node, _)| !plan.is_available(node));
        let is_named = |node: NodeId| {
            let spec = &self.catalog[node.table];
            let field = self.field(node);
            results.iter().any(|(table, column)| {
                *table == spec.name
                    && field.is_some_and(|field| column.is_empty() || *column == field.name)
            })
        };
        for node in self.nodes().filter(|&node| {
            plan.is_result(node)
                && is_named(node)
                && self.refuse_fixed(node).is_ok()
                && plan.live(node).all(lacks)
        }) {
            opened.get_or_insert_with(|| self.catalog.clone()).open(node.table, node.column?);
        }
        opened
    }

    /// The tables whose inputs are needed to compute the column `column` of `table`.
    pub fn tables_behind(
        &self,
        inputs: &Book,
        table: &str,
        column: &str,
    ) -> Result<BTreeSet<&str>> {
        let plan = Plan::new(self, inputs)?;
        let target = self.position(table).and_then(|at| self.node_in(at, column));
        let precedents = target.map(|target| plan.precedents(target));
        let is_precedent =
            |node: NodeId| precedents.as_ref().is_none_or(|all| all[self.index(node)]);
        let stages = plan.stages_for(is_precedent);
        // An exhibit that has not started can be at work only because one of its results is given.
        let is_waking = |node: NodeId| {
            let exhibits = self.rules(node).map(|(_, rule)| self.stages[rule.stage].exhibit);
            let mut woken = self.stages.iter().enumerate().filter(|&(at, stage)| {
                stages[at]
                    && plan.activations[at] == Activation::Partial
                    && !stage.starts.0.is_empty()
            });
            plan.is_given(node)
                && plan.is_result(node)
                && woken.any(|(_, stage)| exhibits.clone().any(|exhibit| exhibit == stage.exhibit))
        };
        let names = self.nodes().filter(|&node| is_precedent(node) || is_waking(node));
        let checks =
            plan.programs_of(&stages).filter(|program| matches!(program.task, Task::Inputs(_)));
        let checked =
            checks.flat_map(|program| program.reads).filter_map(|name| self.node_named(name));
        Ok(names.chain(checked).map(|node| self.catalog[node.table].name.as_str()).collect())
    }

    /// What starts the exhibit `name`, as alternatives, and what it must then be given.
    pub fn starts_and_needs(&self, name: &str) -> (Vec<String>, Vec<String>) {
        let Some(stage) = self.exhibit(name) else { return Default::default() };
        let address = |node: NodeId| self.qualified_name(node).replace('.', "/");
        let all = |all: &Vec<(bool, NodeId)>| {
            let whole = |node: NodeId| {
                if self.catalog[node.table].keys.is_empty()
                    || self.field(node).is_some_and(|field| field.role != Role::Required)
                {
                    node
                } else {
                    node.rows()
                }
            };
            all.iter()
                .map(|&(wanted, node)| {
                    format!("{}`{}`", if wanted { "" } else { "no " }, address(whole(node)))
                })
                .collect::<Vec<_>>()
                .join(" with ")
        };
        let alternatives = &self.stages[stage].starts.0;
        let mut starts: Vec<_> = alternatives.iter().map(all).collect();
        let whole_tables = starts.clone();
        starts.retain(|start| {
            start
                .split_once('/')
                .is_none_or(|(table, _)| !whole_tables.contains(&format!("{table}`")))
        });
        starts.dedup();

        // What a filing lacks that gives only the first of those.
        let mut is_typed = vec![false; self.rules_of.len()];
        for &(_, first) in alternatives.first().into_iter().flatten().filter(|(wanted, _)| *wanted)
        {
            let is_required = |node: &NodeId| {
                node.table == first.table
                    && self.field(*node).is_none_or(|field| field.role == Role::Required)
            };
            self.nodes()
                .filter(is_required)
                .chain([first])
                .for_each(|node| is_typed[self.index(node)] = true);
        }
        let plan = Plan::of(self, is_typed, Vec::new());
        let is_custom: Vec<_> = self.stages.iter().map(|other| other.exhibit == stage).collect();
        let lacking = plan
            .lacking(&is_custom, |_| true)
            .into_iter()
            .map(|(node, _)| node)
            .filter(|&node| !plan.is_given(node));
        let whole = |node: NodeId| {
            if self.field(node).is_some_and(|field| field.role == Role::Required) {
                node.rows()
            } else {
                node
            }
        };
        let needs: BTreeSet<_> =
            lacking.map(|node| format!("`{}`", address(whole(node)))).collect();
        (starts, needs.into_iter().collect())
    }
}
