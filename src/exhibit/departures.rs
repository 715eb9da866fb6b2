//! How a filing's own exhibits differ from the method's, and which differences are not safe.

use super::method::{Action, CheckKind, Guard, Method, NodeId, Precondition, Requirement, Rule};
use super::{ENDING, Task};
use crate::calc::{Departure, Field};
use crate::error::Problem;

const NOTHING: &str = "nothing";

impl Method {
    fn precondition(&self, precondition: &Precondition) -> String {
        let word = |requirement: &Requirement| match *requirement {
            Requirement::Present(node) => self.qualified_name(node),
            Requirement::NotGiven(node) => format!("not {}", self.qualified_name(node)),
        };
        let way = |all: &Vec<Requirement>| Vec::from_iter(all.iter().map(word)).join(" and ");
        Vec::from_iter(precondition.any_of.iter().map(way)).join(" or ")
    }

    fn guard(&self, guard: &Guard) -> Vec<String> {
        let when = guard.when.iter().map(|when| format!("when {}", self.precondition(when)));
        let condition = guard.condition.iter().map(|condition| format!("where {condition}"));
        when.chain(condition)
            .chain(guard.selected.iter().map(|cell| format!("if {cell} is selected")))
            .collect()
    }

    /// A rule on one line: its formula, and after ` -- ` what it is for.
    fn described(&self, rule: &Rule) -> String {
        let key = |at: usize| &self.catalog[rule.target.table].keys[at].name;
        let what = match &rule.action {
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
        let notes: Vec<_> = rule
            .is_default
            .then(|| "unless given".into())
            .into_iter()
            .chain(self.guard(&rule.guard))
            .collect();
        if notes.is_empty() { what } else { format!("{what} -- {}", notes.join(", ")) }
    }

    fn cases(&self, name: Option<NodeId>) -> Vec<String> {
        name.into_iter()
            .flat_map(|node| self.rules(node))
            .map(|(_, rule)| self.described(rule))
            .collect()
    }

    /// What an exhibit says apart from formulas, each part under its name.
    fn other_parts(&self, exhibit: usize) -> std::collections::BTreeMap<String, String> {
        let described = &self.exhibits[exhibit];
        let mut parts = std::collections::BTreeMap::<_, String>::new();
        let mut add =
            |name: String, text: String| *parts.entry(name).or_default() += &format!("{text}\n");
        for stage in self.stages.iter().filter(|stage| stage.exhibit == exhibit) {
            let needs: String = stage
                .needs
                .iter()
                .map(|&node| format!(", and needs {}", self.qualified_name(node)))
                .collect();
            add(
                format!("what starts {}", described.source.name),
                self.precondition(&stage.starts) + &needs,
            );
        }
        for check in self.checks.iter().filter(|check| self.stages[check.stage].exhibit == exhibit)
        {
            if let CheckKind::Declared { table, column, is_refusal, guard, .. } = &check.kind {
                let spec = &self.catalog[*table];
                let column = spec.fields().nth(*column).map_or("", |field| &field.name);
                add(
                    format!("the checks of {}.{column}", spec.name),
                    format!(
                        "{} {}",
                        if *is_refusal { "refuse" } else { "warn" },
                        self.guard(guard).join(", ")
                    ),
                );
            }
        }
        let is_driven = self.programs.iter().any(|program| {
            program.exhibit == described.source.name
                && matches!(
                    program.task,
                    Task::Formulas(..) | Task::Defaults(..) | Task::Search { .. }
                )
        });
        for (name, definition) in described.definitions.iter().filter(|_| is_driven) {
            let (heading, body) = definition.canonical(name);
            add(format!("{name} in {}", described.source.name), format!("{heading} = {body}"));
        }
        parts
    }

    /// Lists where this method differs from `base`, whose exhibits are its first. A copy of one of
    /// those that differs in nothing is taken for it.
    pub(super) fn depart_from(&mut self, base: &Self, problems: &mut Vec<Problem>) {
        let mut departures = Vec::new();
        let mut changed = vec![false; self.exhibits.len()];
        let mut depart =
            |exhibit: usize, reason: &str, of: String, [formula, method]: [String; 2]| {
                let copy = &self.exhibits[exhibit];
                let unstated = format!("{}{ENDING} gives no reason", copy.source.name);
                let reason = [reason, &copy.reason]
                    .into_iter()
                    .find(|reason| !reason.trim().is_empty())
                    .map_or(unstated, String::from);
                let [formula, method] = [formula, method].map(|text| {
                    if text.is_empty() { NOTHING.into() } else { text.trim_end().into() }
                });
                departures.push(Departure { of, formula, method, reason });
                changed[exhibit] = true;
            };
        let mut same = Vec::new();
        for old in base.nodes() {
            let new = self.node_named(&base.qualified_name(old));
            let was = base.cases(Some(old));
            let now = self.cases(new);
            let rules = || new.into_iter().flat_map(|node| self.rules(node));
            same.extend(rules().zip(&now).filter_map(|((at, _), case)| {
                Some((at, base.rules(old).zip(&was).find(|(_, was_case)| *was_case == case)?.0.1))
            }));
            let ours = rules().map(|(_, rule)| (self.exhibit_of(rule), rule.reason.as_str()));
            let theirs = base.rules(old).map(|(_, rule)| (base.exhibit_of(rule), ""));
            let mut authors =
                ours.chain(theirs).chain([(base.table_metadata[old.table].exhibit, "")]);
            let Some((exhibit, reason)) =
                authors.find(|&(exhibit, _)| self.exhibits[exhibit].source.is_custom)
            else {
                continue;
            };
            let place = rules()
                .find(|(_, rule)| rule.is_custom)
                .map_or(&self.exhibits[exhibit].source.file, |(_, rule)| &rule.place);
            problems.extend(
                self.refuse_unsafe(base, old, new, was != now)
                    .err()
                    .map(|problem| problem.at(place)),
            );
            if was != now {
                depart(exhibit, reason, base.pattern(old), [now.join("\n"), was.join("\n")]);
            }
            let limits = [new.and_then(|node| self.field(node)), base.field(old)]
                .map(|field| field.map(accepted).unwrap_or_default());
            if limits[0] != limits[1] && (new.is_some() || was.is_empty()) {
                depart(exhibit, reason, format!("what {} takes", base.qualified_name(old)), limits);
            }
        }
        for exhibit in (0..base.exhibits.len()).filter(|&at| self.exhibits[at].source.is_custom) {
            let now = self.other_parts(exhibit);
            let was = base.other_parts(exhibit);
            for part in now
                .keys()
                .chain(was.keys().filter(|part| !now.contains_key(*part)))
                .filter(|part| now.get(*part) != was.get(*part))
            {
                depart(
                    exhibit,
                    "",
                    part.clone(),
                    [&now, &was].map(|parts| parts.get(part).cloned().unwrap_or_default()),
                );
            }
        }
        for (at, rule) in same {
            (self.rules[at].is_custom, self.rules[at].is_kept) = (false, rule.is_kept);
            self.rules[at].authority.clone_from(&rule.authority);
        }
        for (at, exhibit) in base.exhibits.iter().enumerate() {
            let has_custom_rules =
                self.rules.iter().any(|rule| rule.is_custom && self.exhibit_of(rule) == at);
            let is_alike = |table: &String| match (self.spec(table), base.spec(table)) {
                (Some(spec), Some(other)) => spec.is_like(other),
                (custom, other) => custom.is_none() && other.is_none(),
            };
            let copy = &self.exhibits[at];
            if !changed[at]
                && !has_custom_rules
                && copy.title == exhibit.title
                && copy.tables == exhibit.tables
                && copy.tables.iter().all(is_alike)
            {
                self.exhibits[at].source.is_custom = false;
            }
        }
        self.departures = departures;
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
        let is_driven = self.programs.iter().any(|program| program.exhibit == exhibit);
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
            (None, _) if is_driven => {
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
                    && accepted(ours) != accepted(theirs)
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
