//! Puts what a filing's own exhibits decide into the recorded formulas, where marks, intervals and
//! Excel can see it.
//!
//! **Cases.** `cases = [{ where = "z >= 0.5", is = "a" }, { is = "b" }]` is recorded in every row as
//! `if(z >= 0.5, a, b)`. A condition on the row's keys alone is left out, since no value can change it.
//! Where that `if` would be too long or too slow, or would run in a cycle, a row is recorded with only
//! the case that it takes, as `chosen(a, z >= 0.5)`.
//!
//! **Rows.** For a table `u` with `rows = { of = "t", where = "z >= 0.5" }`, the value `row_choices.u`
//! counts the rows of `t` that qualify. A formula that reads `u` is recorded as
//! `chosen(formula, row_choices.u)`. One that only stands in `u` has the same value whichever other rows
//! qualify, so it takes the marks and not the uncertainty: `chosen(formula, given(row_choices.u))`.
//!
//! The built-in exhibits keep their short formulas. They choose by keys, words and what is given, and say
//! `since` where a condition's marks must pass on.

use indexmap::IndexSet;

use super::Executor;
use crate::calc::expr::Rows;
use crate::calc::{Aggregate, Column, Expr, Job, Op, Selections, Style, Table, Unit, walks};
use crate::error::{Problem, Result};
use crate::exhibit::method::Method;
use crate::exhibit::plan::Plan;
use crate::exhibit::rule::{Action, NodeId, RowSource, Rule};

/// The section that counts the rows which each table's `rows` chose.
const ROW_CHOICES: &str = "row_choices";
/// Excel nests at most 64 functions, and each branch needs some of those.
const MOST_BRANCHES: usize = 30;

/// How the cases of a column are recorded, if it depends on itself or sums rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Branches {
    All,
    /// A branch that a row does not take could close a cycle, or pass the limit on work.
    Taken,
}

/// `if(condition, formula, …)` for each of `branches`, and `otherwise` after the last.
pub(super) fn nested(branches: &[(&Expr, &Expr)], otherwise: Expr) -> Expr {
    branches.iter().rev().fold(otherwise, |rest, &(condition, formula)| {
        Expr::Call(Op::If, vec![condition.clone(), formula.clone(), rest])
    })
}

/// `formula` with the `conditions` that were tested on the way to it.
pub(super) fn taken(formula: Expr, conditions: &[&Expr]) -> Expr {
    let chosen = |bases: &mut dyn Iterator<Item = &Expr>| {
        bases.cloned().fold(formula.clone(), Expr::chosen_by)
    };
    if conditions.len() <= MOST_BRANCHES {
        let whole = chosen(&mut conditions.iter().copied());
        if whole.is_within_limit() {
            return whole;
        }
    }
    // A long list of bands tests the same few values.
    let mut values = IndexSet::new();
    for condition in conditions {
        add_values(condition, &mut values);
    }
    chosen(&mut values.into_iter())
}

fn add_values<'e>(formula: &'e Expr, values: &mut IndexSet<&'e Expr>) {
    match formula {
        Expr::Constant(_) => {}
        Expr::Call(_, operands) => operands.iter().for_each(|part| add_values(part, values)),
        _ => _ = values.insert(formula),
    }
}

impl Method {
    /// The name of the section of row choices, which no table of the method has.
    pub fn row_choices(&self) -> String {
        let mut name = ROW_CHOICES.to_owned();
        while self.spec(&name).is_some() {
            name.push('_');
        }
        name
    }

    /// Whether `formula` reads anything but the keys of its own row of `table`.
    fn reads_values(&self, table: usize, formula: &Expr) -> bool {
        let mut reads = false;
        formula.walk(&mut |part| {
            reads |= match part {
                Expr::Constant(_) | Expr::Call(..) => false,
                Expr::Column(name) => self.node_in(table, name).is_some_and(|node| !node.is_rows()),
                _ => true,
            };
        });
        reads
    }

    /// The condition and formula of a case, if its condition is to be recorded.
    pub(super) fn branch<'r>(&self, rule: &'r Rule) -> Option<(&'r Expr, &'r Expr)> {
        let (Some(condition), Action::Formula(formula)) = (&rule.guard.condition, &rule.action)
        else {
            return None;
        };
        if !rule.is_custom || !self.reads_values(rule.target.table, condition) {
            return None;
        }
        // A `since` has put its condition around the formula already.
        Some(match formula {
            Expr::Call(Op::If, operands) if rule.has_since => (condition, &operands[1]),
            _ => (condition, formula),
        })
    }

    /// For each source of `rule` whose values decide the rows, a count of the rows that qualify.
    fn qualifying(&self, rule: &Rule, source: &RowSource) -> Vec<Expr> {
        let mut counts = Vec::new();
        if !rule.is_custom {
            return counts;
        }
        for (at, (table, keys)) in source.tables.iter().enumerate() {
            let condition = if at == 0 { rule.guard.condition.as_ref() } else { None };
            let keys = keys.iter().map(|(_, key)| key).filter(|key| self.reads_values(*table, key));
            let keys: Vec<_> = keys.cloned().collect();
            if keys.is_empty() && !condition.is_some_and(|test| self.reads_values(*table, test)) {
                continue;
            }
            let test =
                keys.into_iter().fold(condition.cloned().unwrap_or(true.into()), Expr::chosen_by);
            let spec = &self.catalog[*table];
            let in_source = test.rewritten(&|part| match part {
                Expr::Column(name) => Some(Expr::Each(name.clone())),
                _ => None,
            });
            let rows = Rows { filters: vec![in_source], ..Rows::of(&spec.name) };
            counts.push(Expr::Over(Aggregate::Count, Vec::new(), rows));
        }
        counts
    }
}

/// The tables whose rows a filing's values decide.
#[derive(Default)]
pub(super) struct RowChoices {
    /// Each with the formula that counts its qualifying rows. Its position here is its column in the section.
    counts: Vec<(usize, Expr)>,
    /// By table, the positions of those that it takes its rows from, directly or not.
    sources: Vec<Vec<usize>>,
}

impl RowChoices {
    pub fn of(plan: &Plan<'_>) -> Self {
        let method = plan.method;
        let row_rules = |table: usize| {
            plan.live(NodeId::rows_of(table)).filter_map(|rule| match &rule.action {
                Action::Rows(source) => Some((rule, source)),
                _ => None,
            })
        };
        let tables = 0..method.table_metadata.len();
        let count = |table: usize| {
            let counts =
                row_rules(table).flat_map(|(rule, source)| method.qualifying(rule, source));
            Some((table, counts.reduce(|sum, count| Expr::Call(Op::Add, vec![sum, count]))?))
        };
        let counts: Vec<_> = tables.clone().filter_map(count).collect();
        if counts.is_empty() {
            return Self::default();
        }
        let sources = |table: usize| {
            let reached = walks::reachable([table], |table, found| {
                found.extend(
                    row_rules(table)
                        .flat_map(|(_, source)| &source.tables)
                        .map(|(table, _)| *table),
                );
            });
            (0..counts.len()).filter(|&at| reached.contains(&counts[at].0)).collect::<Vec<_>>()
        };
        Self { sources: tables.map(sources).collect(), counts }
    }

    /// The empty section, if any table needs it.
    pub fn section(&self, method: &Method) -> Option<Table> {
        let column = |&(table, _): &(usize, Expr)| {
            let name = &method.catalog[table].name;
            Column::new(
                name,
                &format!("Rows that qualify for `{name}`"),
                Unit::new(Style::Whole, 0),
            )
        };
        let name = method.row_choices();
        let columns: Vec<_> = self.counts.iter().map(column).collect();
        (!columns.is_empty()).then(|| Table::new(&name, "Rows chosen by their values", 0, columns))
    }
}

impl Executor<'_> {
    /// The [`nested`] formula, if `node` can take it.
    pub(super) fn nested_if_possible(
        &self,
        node: NodeId,
        branches: &[(&Expr, &Expr)],
        otherwise: &Expr,
    ) -> Option<Expr> {
        if branches.len() > MOST_BRANCHES {
            return None;
        }
        let formula = nested(branches, otherwise.clone());
        let mut has_sums = false;
        formula.walk(&mut |part| has_sums |= matches!(part, Expr::Over(..)));
        let is_suspect =
            self.branches == Branches::Taken && (has_sums || self.depends_on_itself(node));
        (!is_suspect && formula.is_within_limit()).then_some(formula)
    }

    fn depends_on_itself(&self, node: NodeId) -> bool {
        let add_reads = |node: NodeId, found: &mut Vec<NodeId>| {
            for rule in self.plan.live(node) {
                found.extend(
                    rule.reads.iter().copied().chain(rule.needs.iter().map(|need| need.node)),
                );
            }
            for replacement in self.plan.replacements_of(node) {
                found.extend(self.method.reads(node.table, &replacement.formula));
            }
            found.extend((!node.is_rows()).then(|| node.rows()));
        };
        let mut reads = Vec::new();
        add_reads(node, &mut reads);
        walks::reachable(reads, add_reads).contains(&node)
    }

    /// Records how many rows qualified for `table`, if values chose them.
    pub(super) fn count_qualifying(&mut self, table: usize) -> Result<()> {
        let counts = &self.row_choices.counts;
        let Some(column) = counts.iter().position(|(counted, _)| *counted == table) else {
            return Ok(());
        };
        let formula = counts[column].1.clone();
        let about = |problem: Problem| problem.about(&self.method.catalog[table].name);
        let section = self.book.tables.len() - 1;
        self.force_all(self.method.reads(table, &formula))?;
        refuse_unstorable(&formula).map_err(about)?;
        self.budget.spend_all(&self.book, section, &formula, &[0]).map_err(about)?;
        let job = Job { table: section, column, formula, rows: vec![0] };
        Ok(self.book.compute(&[job], &Selections::new()).map_err(|error| about(error.problem))?)
    }

    /// `formula` of `table` as it is recorded: with what chose the rows that it is in, or reads.
    pub(super) fn with_row_choices(&self, table: usize, formula: &Expr) -> Expr {
        let RowChoices { counts, sources } = &self.row_choices;
        // A constant is a default, which stands in for an input.
        if counts.is_empty() || matches!(formula, Expr::Constant(_)) {
            return formula.clone();
        }
        let mut read = IndexSet::<usize>::new();
        formula.walk(&mut |part| {
            // Which row is the one before depends on which others qualify.
            if matches!(part, Expr::Previous(..)) {
                read.extend(&sources[table]);
            }
            if let Expr::Cell { table: name, .. } | Expr::Over(_, _, Rows { table: name, .. }) =
                part
            {
                read.extend(
                    self.method.position(name).into_iter().flat_map(|table| &sources[table]),
                );
            }
        });
        let section = &self.book.tables[self.book.tables.len() - 1];
        let count = |at: usize| Expr::Cell {
            table: section.name.clone(),
            keys: Vec::new(),
            column: section.columns[at].name.clone(),
        };
        let own = sources[table].iter().filter(|at| !read.contains(*at));
        let own = own.map(|&at| Expr::Call(Op::Given, vec![count(at)]));
        read.iter().copied().map(count).chain(own).fold(formula.clone(), Expr::chosen_by)
    }
}

/// A record must be one that a ledger can give back.
pub(super) fn refuse_unstorable(formula: &Expr) -> Result<(), Problem> {
    match Expr::parse(&formula.to_string()) {
        Some(_) => Ok(()),
        None => Err(Problem::new(
            "with the conditions that choose it, this passes the limit on a formula's terms",
            "work the conditions in columns of their own",
        )),
    }
}
