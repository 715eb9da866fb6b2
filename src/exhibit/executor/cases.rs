//! Which formula each row of a column takes.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Executor;
use super::decisions::{nested, taken};
use crate::calc::spec::Role;
use crate::calc::{Expr, Op, Value};
use crate::error::{Problem, Result, Topic};
use crate::exhibit::rule::{Action, Guard, NodeId, Precondition, Requirement, Rule};
use crate::exhibit::{Host, Task};

/// A formula, the rows that take it, and whose it is.
pub(super) struct Case<'a> {
    pub formula: Expr,
    pub rows: Vec<usize>,
    pub author: Author<'a>,
    /// If its formula is several cases in one, each condition, and whether that case is for a value.
    /// The last has no condition.
    pub parts: Vec<(Option<&'a Expr>, bool)>,
}

#[derive(Clone, Copy)]
pub(super) enum Author<'a> {
    Exhibit(&'a Rule),
    Filing,
}

impl<'a> Case<'a> {
    pub fn is_custom(&self) -> bool {
        !matches!(self.author, Author::Exhibit(rule) if !rule.is_custom)
    }

    /// `problem` at the line of the filing's own exhibit that has this formula, if one does.
    pub fn placed(&self, mut problem: Problem) -> Problem {
        if problem.topic == Some(Topic::MissingValue) && !self.parts.is_empty() {
            problem.remedy +=
                "; a condition on a value that may be blank can begin with `given(…) and`";
        }
        match self.author {
            Author::Exhibit(rule) if rule.is_custom => problem.at(&rule.place),
            _ => problem,
        }
    }

    /// Whether it says that its rows have no value, as for a class that is rated by the Bureau alone.
    pub fn is_for_no_value(&self) -> bool {
        if self.parts.is_empty() {
            is_for_no_value(&self.formula)
        } else {
            self.parts.iter().all(|(_, has_value)| !has_value)
        }
    }

    /// `formula` in place of each of its parts that is for a value.
    pub fn covered_by(&self, formula: &Expr) -> Expr {
        let result = |has_value: bool| if has_value { formula } else { &Expr::BLANK };
        match self.parts.last() {
            Some(&(_, last)) if self.parts.iter().any(|(_, has_value)| !has_value) => {
                let branches = self
                    .parts
                    .iter()
                    .filter_map(|&(test, has_value)| Some((test?, result(has_value))));
                nested(&branches.collect::<Vec<_>>(), result(last).clone())
            }
            _ => formula.clone(),
        }
    }

    pub fn new(formula: Expr, rows: Vec<usize>, author: Author<'a>) -> Self {
        Self { formula, rows, author, parts: Vec::new() }
    }
}

fn is_for_no_value(formula: &Expr) -> bool {
    match formula {
        Expr::Call(Op::If, operands) => operands[1..] == [Expr::BLANK, Expr::BLANK],
        Expr::Call(Op::Chosen, operands) => {
            operands[0] == Expr::BLANK || is_for_no_value(&operands[0])
        }
        _ => false,
    }
}

/// Those of `rows` whose value is yes.
fn holding(rows: Vec<usize>, values: &[Value]) -> Vec<usize> {
    let holding = rows.into_iter().zip(values).filter(|(_, value)| **value == Value::Flag(true));
    holding.map(|(row, _)| row).collect()
}

impl<'a> Executor<'a> {
    /// Whether a `when` holds. The plan knew only that a node would be computed, and it may have come out blank.
    ///
    /// `asking` is the node whose rule this is. It counts as present, since it cannot wait for itself.
    pub(super) fn holds(&mut self, when: &Precondition, asking: Option<NodeId>) -> Result<bool> {
        let plan = self.plan;
        self.force_all(
            when.wanted().filter(|&node| plan.is_computed(node) && Some(node) != asking),
        )?;
        let has_value = |node: NodeId| {
            let table = &self.book.tables[node.table];
            match node.column {
                Some(column) => {
                    (0..table.len()).any(|row| !table.columns[column].value(row).is_blank())
                }
                None => table.len() > 0,
            }
        };
        Ok(when.holds(|requirement| match requirement {
            Requirement::NotGiven(node) => !plan.is_given(node),
            Requirement::Present(node) if !plan.is_computed(node) => plan.is_given(node),
            Requirement::Present(node) => Some(node) == asking || has_value(node),
        }))
    }

    /// Evaluates a condition or a key in `rows`, after computing what it reads. Nothing is recorded.
    pub(super) fn values(
        &mut self,
        table: usize,
        formula: &Expr,
        rows: &[usize],
        is_custom: bool,
    ) -> Result<Arc<[Value]>> {
        self.force_all(self.method.reads(table, formula))?;
        if is_custom {
            self.budget.spend_all(&self.book, table, formula, rows)?;
        }
        Ok(match self.cache {
            Some(cache) => cache.try_formula(&self.book, table, formula, rows)?,
            None => self.book.try_formula(table, formula, rows)?.into(),
        })
    }

    /// Those of `rows` that `guard` is for. A condition that needs a missing value does not hold.
    pub(super) fn guarded(
        &mut self,
        guard: &Guard,
        asking: NodeId,
        rows: Vec<usize>,
        is_custom: bool,
    ) -> Result<Vec<usize>> {
        let rows = self.eligible(guard, asking, rows)?;
        match &guard.condition {
            Some(condition) if !rows.is_empty() => {
                let values = self.values(asking.table, condition, &rows, is_custom)?;
                Ok(holding(rows, &values))
            }
            _ => Ok(rows),
        }
    }

    /// As [`Executor::guarded`], but a filing's own condition that needs a missing value is refused.
    pub(super) fn chosen_by(
        &mut self,
        rule: &Rule,
        asking: NodeId,
        rows: Vec<usize>,
    ) -> Result<Vec<usize>> {
        match &rule.guard.condition {
            Some(condition) if rule.is_custom => {
                let rows = self.eligible(&rule.guard, asking, rows)?;
                self.meeting(condition, asking, rows).map_err(|error| error.or_at(&rule.place))
            }
            _ => self.guarded(&rule.guard, asking, rows, rule.is_custom),
        }
    }

    /// Those of `rows` in which a filing's own `condition` holds.
    fn meeting(
        &mut self,
        condition: &Expr,
        asking: NodeId,
        rows: Vec<usize>,
    ) -> Result<Vec<usize>> {
        if rows.is_empty() {
            return Ok(rows);
        }
        let values = self.values(asking.table, condition, &rows, true)?;
        // Like `if`, `not` takes no blank.
        let strict = Expr::Call(Op::Not, vec![condition.clone()]);
        if let Some(at) = values.iter().position(Value::is_blank)
            && let Some(problem) = self.book.failure(asking.table, &strict, rows[at])
        {
            let column = self.method.field(asking).map_or("", |field| &field.name);
            let problem = Problem::new(
                problem.message,
                "give that input, or begin the condition with `given(…) and`",
            );
            return Err(problem
                .about(self.book.tables[asking.table].row(rows[at]).address(column))
                .into());
        }
        Ok(holding(rows, &values))
    }

    /// Those of `rows` that meet the `when` and `selected` of `guard`.
    pub(super) fn eligible(
        &mut self,
        guard: &Guard,
        asking: NodeId,
        mut rows: Vec<usize>,
    ) -> Result<Vec<usize>> {
        if rows.is_empty() {
            return Ok(rows);
        }
        if let Some(when) = &guard.when {
            let waiting = (!self.is_done(asking)).then_some(asking);
            if !self.holds(when, waiting)? {
                return Ok(Vec::new());
            }
        }
        if !guard.selected.is_empty() {
            rows = self.with_override(&guard.selected, asking.table, &rows)?;
        }
        Ok(rows)
    }

    /// Those of `rows` of `table` for which one of `references` names a cell with a selection or a `[[formula]]`.
    fn with_override(
        &mut self,
        references: &[Expr],
        table: usize,
        rows: &[usize],
    ) -> Result<Vec<usize>> {
        if self.selections.is_empty() && self.plan.replacements.is_empty() {
            return Ok(Vec::new());
        }
        let method = self.method;
        let mut has_override = vec![false; rows.len()];
        for reference in references {
            // Only the row must be there, and not the value that it names.
            self.force_all(method.reads(table, reference).into_iter().map(NodeId::rows))?;
            self.force_all(reference.parts().flat_map(|key| method.reads(table, key)))?;
            for (at, cell) in self.book.cells_named(table, reference, rows).into_iter().enumerate()
            {
                let Some(cell) = cell else { continue };
                has_override[at] |=
                    self.is_overridden(self.book.row(cell), &self.book.column(cell).name);
            }
        }
        Ok(rows.iter().zip(has_override).filter(|(_, has)| *has).map(|(&row, _)| row).collect())
    }

    /// Each row takes the first case that is for it, unless the filing has a formula of its own for it.
    pub(super) fn cases(&mut self, node: NodeId) -> Result<Vec<Case<'a>>> {
        let plan = self.plan;
        let column = node.column.unwrap_or_default();
        let mut cases = Vec::new();
        let mut is_taken = vec![false; self.book.tables[node.table].len()];
        // By row, the cases whose conditions go into its formula.
        let mut branches = Vec::<Vec<usize>>::new();
        for (at, rule) in plan.live(node).enumerate() {
            let contents = &self.book.tables[node.table].columns[column];
            let is_input = |row: &usize| contents.source(*row).is_input();
            let mut open: Vec<_> = (0..is_taken.len())
                .filter(|row| !(is_taken[*row] || rule.is_default && is_input(row)))
                .collect();
            if self.method.branch(rule).is_some() {
                // A given value stays only if no case is for its row, so that must be found out now.
                let (given, others) = open.into_iter().partition(is_input);
                open = given;
                branches.resize(is_taken.len(), Vec::new());
                for row in self.eligible(&rule.guard, node, others)? {
                    branches[row].push(at);
                }
            }
            let rows = self.chosen_by(rule, node, open)?;
            for (formula, rows) in
                self.formulas(rule, rows)?.into_iter().filter(|(_, rows)| !rows.is_empty())
            {
                for &row in rows.iter() {
                    is_taken[row] = true;
                }
                cases.push(Case::new(formula, rows, Author::Exhibit(rule)));
            }
        }
        if !branches.is_empty() {
            cases = self.with_branches(node, &branches, cases)?;
        }
        let table = &self.book.tables[node.table];
        if let Some((case, &row)) = cases.iter().find_map(|case| {
            Some((
                case,
                case.rows.iter().find(|&&row| table.columns[column].source(row).is_input())?,
            ))
        }) {
            let problem = Problem::new(
                "this is given, but the filing also has the data to compute it",
                "remove it, or make it a [[selection]] with a reason",
            );
            return Err(case
                .placed(problem.about(table.row(row).address(&table.columns[column].name)))
                .into());
        }
        self.replace(node, plan.replacements_of(node), cases)
    }

    /// Puts each row's `branches` in front of the case that it takes if none of them holds.
    fn with_branches(
        &mut self,
        node: NodeId,
        branches: &[Vec<usize>],
        otherwise: Vec<Case<'a>>,
    ) -> Result<Vec<Case<'a>>> {
        let rules: Vec<_> = self.plan.live(node).collect();
        let mut last_case = vec![None; branches.len()];
        for (at, case) in otherwise.iter().enumerate() {
            case.rows.iter().for_each(|&row| last_case[row] = Some(at));
        }
        let mut alike = IndexMap::<_, Vec<usize>>::new();
        for (row, tested) in branches.iter().enumerate() {
            alike.entry((&tested[..], last_case[row])).or_default().push(row);
        }
        let mut cases = Vec::new();
        for ((tested, last), mut rows) in alike {
            let last = last.map(|at| &otherwise[at]);
            let Some(&first) = tested.first() else {
                cases.extend(last.map(|last| Case::new(last.formula.clone(), rows, last.author)));
                continue;
            };
            let author = Author::Exhibit(rules[first]);
            let ends_in_value = last.is_some_and(|last| !last.is_for_no_value());
            let last = last.map_or(Expr::BLANK, |last| last.formula.clone());
            let branches: Vec<_> =
                tested.iter().filter_map(|&at| self.method.branch(rules[at])).collect();
            if let Some(formula) = self.nested_if_possible(node, &branches, &last) {
                let part = |(&at, &(condition, formula)): (&usize, &(_, &Expr))| {
                    (Some(condition), !(rules[at].has_since && *formula == Expr::BLANK))
                };
                let parts =
                    tested.iter().zip(&branches).map(part).chain([(None, ends_in_value)]).collect();
                cases.push(Case { formula, rows, author, parts });
                continue;
            }
            let mut conditions = Vec::new();
            for (&at, &(condition, formula)) in tested.iter().zip(&branches) {
                conditions.push(condition);
                let meeting = self
                    .meeting(condition, node, rows.clone())
                    .map_err(|error| error.or_at(&rules[at].place))?;
                rows.retain(|row| meeting.binary_search(row).is_err());
                if !meeting.is_empty() {
                    let formula = taken(formula.clone(), &conditions);
                    cases.push(Case::new(formula, meeting, Author::Exhibit(rules[at])));
                }
            }
            if !rows.is_empty() {
                cases.push(Case::new(taken(last, &conditions), rows, author));
            }
        }
        Ok(cases)
    }

    fn formulas(&mut self, rule: &Rule, rows: Vec<usize>) -> Result<Vec<(Expr, Vec<usize>)>> {
        let method = self.method;
        let node = rule.target;
        let (program, choose) = match (&rule.action, rows.is_empty()) {
            (Action::Formula(formula), _) => return Ok(vec![(formula.clone(), rows)]),
            (&Action::Program(at), false) => match method.programs[at].task {
                Task::Formulas(_, choose) | Task::Defaults(_, choose) => (at, choose),
                _ => return Ok(Vec::new()),
            },
            _ => return Ok(Vec::new()),
        };
        let reads = method
            .program_reads(program)
            .into_iter()
            .filter(|&read| read != node && self.plan.is_computed(read));
        self.force_all(reads.collect::<Vec<_>>())?;
        let chosen = choose(
            &self.book,
            &self.book.tables[node.table],
            method.field(node).map_or("", |field| &field.name),
        );
        let case = |(text, mut case_rows): (String, Vec<usize>)| {
            case_rows.retain(|row| rows.binary_search(row).is_ok());
            Ok((self.parse_formula(&method.qualified_name(node), &text)?, case_rows))
        };
        chosen.into_iter().map(case).collect()
    }

    /// After a case is computed: records its authority, and checks a custom formula's results against the column's range.
    pub(super) fn accept(&mut self, node: NodeId, case: &Case<'_>) -> Result<()> {
        let (Some(field), Some(at)) = (self.method.field(node), node.column) else { return Ok(()) };
        if let Author::Exhibit(rule) = case.author {
            self.has_run[self.method.exhibit_of(rule)] |= !rule.is_constant_default();
            let authority = &mut self.book.tables[node.table].columns[at].authority;
            if authority.is_empty() {
                authority.clone_from(&rule.authority);
            }
        }
        if !case.is_custom() {
            return Ok(());
        }
        self.refuse_negative_step(node, case)?;
        let table = &self.book.tables[node.table];
        let problem = |row: usize, message: String, remedy: &str| {
            Err(case
                .placed(Problem::new(message, remedy).about(table.row(row).address(&field.name)))
                .into())
        };
        let is_limited = field.role != Role::Computed
            || !field.choices.is_empty()
            || !matches!(
                field.range,
                crate::calc::spec::Range::Any | crate::calc::spec::Range::Change
            );
        if let Some(&row) =
            case.rows.iter().find(|&&row| is_limited && !field.admits(table.columns[at].value(row)))
        {
            let limits = [field.range.describe(), field.choices.join(", ")].concat();
            let limits = if limits.is_empty() { "a whole number" } else { &limits };
            return problem(
                row,
                format!("this comes to {}, and must be {limits}", table.columns[at].value(row)),
                "correct its formula",
            );
        }
        // A bare reference to a row that is not there would otherwise pass for "no value".
        if let Expr::Cell { keys, .. } = &case.formula
            && keys.iter().all(|key| matches!(key, Expr::Constant(_)))
            && let Some(&row) = case
                .rows
                .first()
                .filter(|&&row| self.book.cells_named(node.table, &case.formula, &[row]) == [None])
        {
            return problem(
                row,
                format!("there is no row for `{}`", case.formula),
                "correct its keys",
            );
        }
        Ok(())
    }
}
