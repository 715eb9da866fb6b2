//! How a filing's own exhibits differ from the method's, and which differences are not safe.

use std::collections::BTreeMap;

use super::method::{Exhibit, Method};
use super::rule::{Action, CheckKind, Guard, NodeId, Precondition, Requirement, Rule};
use super::{ENDING, Program, Task};
use crate::calc::{Behaviour, Clause, Departure, Field};
use crate::error::Problem;

const NOTHING: &str = "nothing";

/// A departure, with the filing's exhibit that makes it.
struct Difference {
    exhibit: usize,
    of: String,
    now: Behaviour,
    was: Behaviour,
    /// That of its column; empty if it has none.
    reason: String,
}

impl Method {
    fn precondition(&self, precondition: &Precondition) -> String {
        let word = |requirement: &Requirement| match *requirement {
            Requirement::Present(node) => self.qualified_name(node),
            Requirement::NotGiven(node) => format!("not {}", self.qualified_name(node)),
        };
        let way = |all: &Vec<Requirement>| all.iter().map(word).collect::<Vec<_>>().join(" and ");
        precondition.any_of.iter().map(way).collect::<Vec<_>>().join(" or ")
    }

    fn guard(&self, guard: &Guard) -> Vec<String> {
        let when = guard.when.iter().map(|when| format!("when {}", self.precondition(when)));
        let condition = guard.condition.iter().map(|condition| format!("where {condition}"));
        when.chain(condition)
            .chain(guard.selected.iter().map(|cell| format!("if {cell} is selected")))
            .collect()
    }

    fn described(&self, rule: &Rule) -> Clause {
        let key = |at: usize| &self.catalog[rule.target.table].keys[at].name;
        let action = match &rule.action {
            Action::Formula(formula) => formula.to_string(),
            Action::Program(_) => "what the program gives".into(),
            Action::Rows(source) => {
                let tables = source.tables.iter().flat_map(|(table, keys)| {
                    keys.iter().map(|(at, formula)| {
                        format!("{} = {formula} of {}", key(*at), self.catalog[*table].name)
                    })
                });
                let lists = source.lists.iter().map(|(at, values)| {
                    format!(
                        "{} = {}",
                        key(*at),
                        values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
                    )
                });
                format!("rows with {}", tables.chain(lists).collect::<Vec<_>>().join("; "))
            }
        };
        let mut conditions = self.guard(&rule.guard);
        if rule.is_default {
            conditions.insert(0, "unless given".into());
        }
        Clause { action, conditions: (!conditions.is_empty()).then(|| conditions.join(", ")) }
    }

    /// The rules of `node`. A node that a copy leaves out has none.
    fn behaviour(&self, node: Option<NodeId>) -> Behaviour {
        let rules = node.into_iter().flat_map(|node| self.rules(node));
        Behaviour(rules.map(|(_, rule)| self.described(rule)).collect())
    }

    /// What an exhibit says apart from formulas, each part under its name.
    fn other_parts(&self, exhibit: usize) -> BTreeMap<String, Behaviour> {
        let Exhibit { source, definitions, .. } = &self.exhibits[exhibit];
        let mut parts = BTreeMap::<_, Behaviour>::new();
        let mut add = |name: String, text: String| {
            parts.entry(name).or_default().0.push(Clause::always(text))
        };
        for stage in self.stages.iter().filter(|stage| stage.exhibit == exhibit) {
            let mut text = self.precondition(&stage.starts);
            for &node in &stage.needs {
                text += &format!(", and needs {}", self.qualified_name(node));
            }
            add(format!("what starts {}", source.name), text);
        }
        for check in self.checks.iter().filter(|check| self.stages[check.stage].exhibit == exhibit)
        {
            if let CheckKind::Declared { table, column, is_refusal, guard, .. } = &check.kind {
                let spec = &self.catalog[*table];
                let column = spec.fields().nth(*column).map_or("", |field| &field.name);
                let verb = if *is_refusal { "refuse" } else { "warn" };
                let text = format!("{verb} {}", self.guard(guard).join(", "));
                add(format!("the checks of {}.{column}", spec.name), text);
            }
        }
        // A definition shows in the formulas that use it, unless a program uses it.
        let writes_formulas = |program: &Program| {
            matches!(program.task, Task::Formulas(..) | Task::Defaults(..) | Task::Search { .. })
        };
        if self
            .programs
            .iter()
            .any(|program| program.exhibit == source.name && writes_formulas(program))
        {
            for (name, definition) in definitions {
                let (heading, body) = definition.canonical(name);
                add(format!("{name} in {}", source.name), format!("{heading} = {body}"));
            }
        }
        parts
    }

    /// Lists where this method differs from `base`, whose exhibits are its first. A copy of one of
    /// those that differs in nothing is taken for it.
    pub(super) fn depart_from(&mut self, base: &Self, problems: &mut Vec<Problem>) {
        let mut differences = Vec::new();
        for node in base.nodes() {
            self.compare_node(base, node, &mut differences, problems);
        }
        for exhibit in (0..base.exhibits.len()).filter(|&at| self.exhibits[at].source.is_custom) {
            self.compare_other_parts(base, exhibit, &mut differences);
        }
        for node in base.nodes() {
            self.restore_unchanged_rules(base, node);
        }
        for exhibit in 0..base.exhibits.len() {
            let differs = differences.iter().any(|difference| difference.exhibit == exhibit);
            if !differs && self.is_unchanged_copy(base, exhibit) {
                self.exhibits[exhibit].source.is_custom = false;
            }
        }
        self.departures =
            differences.into_iter().map(|difference| self.departure(difference)).collect();
    }

    /// `old` is a node of `base`.
    fn compare_node(
        &self,
        base: &Self,
        old: NodeId,
        differences: &mut Vec<Difference>,
        problems: &mut Vec<Problem>,
    ) {
        let new = self.node_named(&base.qualified_name(old));
        let rules = || new.into_iter().flat_map(|node| self.rules(node)).map(|(_, rule)| rule);
        // The filing's exhibit that has a rule for it, or had one, or else declares it
        let present = rules().map(|rule| (self.exhibit_of(rule), rule.reason.as_str()));
        let former = base.rules(old).map(|(_, rule)| (base.exhibit_of(rule), ""));
        let mut authors =
            present.chain(former).chain([(base.table_metadata[old.table].exhibit, "")]);
        let Some((exhibit, reason)) = authors.find(|&(at, _)| self.exhibits[at].source.is_custom)
        else {
            return;
        };
        let was = base.behaviour(Some(old));
        let now = self.behaviour(new);
        if let Err(problem) = self.refuse_unsafe(base, old, new, was != now) {
            let custom = rules().find(|rule| rule.is_custom);
            problems.push(match custom {
                Some(rule) => problem.at(&rule.place),
                None => problem.in_file(&self.exhibits[exhibit].source.file),
            });
        }
        // A computed column that is left out is one departure, and not a second for what it took.
        let has_limits = new.is_some() || was.0.is_empty();
        let mut add = |of: String, now: Behaviour, was: Behaviour| {
            if now != was {
                differences.push(Difference { exhibit, of, now, was, reason: reason.into() });
            }
        };
        add(base.pattern(old), now, was);
        if has_limits {
            let limits = |field: Option<&Field>| {
                Behaviour(Vec::from_iter(field.map(accepted).map(Clause::always)))
            };
            let now = limits(new.and_then(|node| self.field(node)));
            add(format!("what {} takes", base.qualified_name(old)), now, limits(base.field(old)));
        }
    }

    fn compare_other_parts(&self, base: &Self, exhibit: usize, differences: &mut Vec<Difference>) {
        let now = self.other_parts(exhibit);
        let was = base.other_parts(exhibit);
        let dropped = was.keys().filter(|part| !now.contains_key(*part));
        for part in now.keys().chain(dropped) {
            let [now, was] = [&now, &was].map(|parts| parts.get(part).cloned().unwrap_or_default());
            if now != was {
                differences.push(Difference {
                    exhibit,
                    of: part.clone(),
                    now,
                    was,
                    reason: String::new(),
                });
            }
        }
    }

    /// A rule that a copy repeats unchanged is still the method's, and keeps its authority.
    fn restore_unchanged_rules(&mut self, base: &Self, old: NodeId) {
        let Some(new) = self.node_named(&base.qualified_name(old)) else { return };
        for at in self.rules_of[self.index(new)].clone() {
            let clause = self.described(&self.rules[at]);
            if let Some((_, original)) =
                base.rules(old).find(|(_, rule)| base.described(rule) == clause)
            {
                let rule = &mut self.rules[at];
                rule.is_custom = false;
                rule.is_kept = original.is_kept;
                rule.authority.clone_from(&original.authority);
            }
        }
    }

    /// Whether an exhibit with no departures also has the rules, title and tables that it has in `base`.
    fn is_unchanged_copy(&self, base: &Self, exhibit: usize) -> bool {
        let copy = &self.exhibits[exhibit];
        let original = &base.exhibits[exhibit];
        let is_alike = |table: &String| match (self.spec(table), base.spec(table)) {
            (Some(copied), Some(declared)) => copied.is_like(declared),
            (copied, declared) => copied.is_none() && declared.is_none(),
        };
        !self.rules.iter().any(|rule| rule.is_custom && self.exhibit_of(rule) == exhibit)
            && copy.title == original.title
            && copy.tables == original.tables
            && copy.tables.iter().all(is_alike)
    }

    fn departure(&self, difference: Difference) -> Departure {
        let Difference { exhibit, of, now, was, reason } = difference;
        let copy = &self.exhibits[exhibit];
        let stated = [&reason, &copy.reason].into_iter().find(|reason| !reason.trim().is_empty());
        let unstated = || format!("{}{ENDING} gives no reason", copy.source.name);
        // The stored text has no space or empty line at its end.
        let stored = |side: Behaviour| {
            if side.0.is_empty() {
                Clause::always(NOTHING).into()
            } else {
                Behaviour::parse(side.to_string().trim_end())
            }
        };
        Departure {
            of,
            formula: stored(now),
            method: stored(was),
            reason: stated.cloned().unwrap_or_else(unstated),
        }
    }

    /// Other exhibits, the programs and the views all count on the method's tables.
    fn refuse_unsafe(
        &self,
        base: &Self,
        old: NodeId,
        new: Option<NodeId>,
        has_other_cases: bool,
    ) -> Result<(), Problem> {
        let name = base.qualified_name(old);
        let exhibit = &base.exhibits[base.table_metadata[old.table].exhibit].source.name;
        let has_program = |name: &str| self.programs.iter().any(|program| program.exhibit == name);
        let is_driven = has_program(exhibit);
        // An exhibit with no program can add a column to such a table, and an older copy of it will lack that.
        let mentions =
            |other: &Exhibit| has_program(&other.source.name) && other.columns.contains(&name);
        let is_counted_on = is_driven && (old.is_rows() || base.exhibits.iter().any(mentions));
        let keys = |method: &Self, node: NodeId| {
            method.catalog[node.table]
                .keys
                .iter()
                .map(|key| (key.name.clone(), key.unit.kind(), is_driven.then(|| accepted(key))))
                .collect::<Vec<_>>()
        };
        let refusal = |what: &str| {
            Err(Problem::new(
                format!("`{name}` {what}"),
                format!(
                    "keep it as `rateledger method {exhibit}` has it, and add what you need under another name"
                ),
            ))
        };
        match (new, new.and_then(|node| self.field(node)).zip(base.field(old))) {
            (None, _) if is_counted_on => {
                refusal("is left out, and a program of this exhibit counts on it")
            }
            (Some(new), _) if old.column.is_none() && keys(self, new) != keys(base, old) => {
                refusal("has other keys than the method's table")
            }
            (_, Some((ours, theirs))) if ours.unit.kind() != theirs.unit.kind() => {
                refusal("holds another kind of value than the method's column")
            }
            (_, Some((ours, theirs)))
                if is_driven
                    && !takes_no_more(ours, theirs)
                    && theirs.role != crate::calc::spec::Role::Computed =>
            {
                refusal(
                    "takes other values than the method's column, and a program of this exhibit counts on those",
                )
            }
            _ if has_other_cases => base.refuse_fixed(old),
            _ => Ok(()),
        }
    }
}

/// Whether `ours` accepts what `theirs` does, or that with fewer choices.
fn takes_no_more(ours: &Field, theirs: &Field) -> bool {
    let has_fewer = !ours.choices.is_empty()
        && ours.choices.iter().all(|choice| theirs.choices.contains(choice));
    let choices = if has_fewer { &theirs.choices } else { &ours.choices };
    accepted(&Field { choices: choices.clone(), ..ours.clone() }) == accepted(theirs)
}

/// What a column accepts, in words.
fn accepted(field: &Field) -> String {
    let whole = if field.unit.style == crate::calc::Style::Whole { "a whole number" } else { "" };
    let parts = [
        whole.into(),
        field.range.describe(),
        field.choices.join(" or "),
        field.refers_to.iter().map(|table| format!("in {table}")).collect(),
    ];
    Some(parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<String>>().join(", "))
        .filter(|all| !all.is_empty())
        .unwrap_or_else(|| "any value".into())
}
