//! Which formula each row of a column takes.

use std::sync::Arc;

use super::Executor;
use crate::calc::spec::Role;
use crate::calc::{Behaviour, CellSource, Clause, Departure, Expr, Op, Value};
use crate::error::{Problem, Result};
use crate::exhibit::method::{Action, Guard, NodeId, Precondition, Requirement, Rule};
use crate::exhibit::replacement::Replacement;
use crate::exhibit::{Host, Task};

/// A formula, the rows that take it, and whose it is.
pub(super) struct Case<'a> {
    pub formula: Expr,
    pub rows: Vec<usize>,
    author: Author<'a>,
}

#[derive(Clone, Copy)]
enum Author<'a> {
    Exhibit(&'a Rule),
    Filing,
}

impl Case<'_> {
    pub fn is_custom(&self) -> bool {
        !matches!(self.author, Author::Exhibit(rule) if !rule.is_custom)
    }

    /// `problem` at the line of the filing's own exhibit that has this formula, if one does.
    pub fn placed(&self, problem: Problem) -> Problem {
        match self.author {
            Author::Exhibit(rule) if rule.is_custom => problem.at(&rule.place),
            _ => problem,
        }
    }

    /// Whether it says that its rows have no value, as for a class that is rated by the Bureau alone.
    fn is_for_no_value(&self) -> bool {
        matches!(&self.formula, Expr::Call(Op::If, operands) if operands[1..] == [Expr::BLANK, Expr::BLANK])
    }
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

    /// Those of `rows` that `guard` is for.
    pub(super) fn guarded(
        &mut self,
        guard: &Guard,
        asking: NodeId,
        mut rows: Vec<usize>,
        is_custom: bool,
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
        if let Some(condition) = &guard.condition
            && !rows.is_empty()
        {
            let values = self.values(asking.table, condition, &rows, is_custom)?;
            let holding = rows
                .into_iter()
                .zip(values.iter())
                .filter(|(_, value)| **value == Value::Flag(true));
            rows = holding.map(|(row, _)| row).collect();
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
        for rule in plan.live(node) {
            let contents = &self.book.tables[node.table].columns[column];
            let open = (0..is_taken.len()).filter(|&row| {
                !(is_taken[row] || rule.is_default && contents.source(row).is_input())
            });
            let rows = self
                .guarded(&rule.guard, node, open.collect(), rule.is_custom)
                .map_err(|error| if rule.is_custom { error.or_at(&rule.place) } else { error })?;
            for (formula, rows) in
                self.formulas(rule, rows)?.into_iter().filter(|(_, rows)| !rows.is_empty())
            {
                rows.iter().for_each(|&row| is_taken[row] = true);
                cases.push(Case { formula, rows, author: Author::Exhibit(rule) });
            }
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
        self.force_all(Vec::from_iter(reads))?;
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

    /// Puts the filing's own formulas in place of `cases`, and notes what each departs from.
    fn replace(
        &mut self,
        node: NodeId,
        replacements: &[Replacement],
        mut cases: Vec<Case<'a>>,
    ) -> Result<Vec<Case<'a>>> {
        if replacements.is_empty() {
            return Ok(cases);
        }
        let table = &self.book.tables[node.table];
        let column = &table.columns[node.column.unwrap_or_default()];
        let mut case_of = vec![None; table.len()];
        let mut taken_by = vec![None::<&Replacement>; table.len()];
        cases
            .iter()
            .enumerate()
            .for_each(|(at, case)| case.rows.iter().for_each(|&row| case_of[row] = Some(at)));
        let mut custom_cases = Vec::new();
        let mut displaced = Vec::new();
        for replacement in replacements {
            let target = &replacement.target;
            let mut rows = Vec::new();
            let mut methods = Vec::new();
            // `*` skips a row that the method leaves blank on purpose, such as an A-rated class.
            let has_value = |row: usize| {
                case_of[row]
                    .map_or(cases.is_empty() || column.source(row).is_input(), |at: usize| {
                        !cases[at].is_for_no_value()
                    })
            };
            for row in table
                .rows_under(&target.prefix())
                .filter(|row| target.covers(*row) && (target.stars() == 0 || has_value(row.index)))
            {
                match taken_by[row.index].get_or_insert(replacement) {
                    first if first.target.of == target.of => rows.push(row.index),
                    first if first.target.stars() < target.stars() => continue,
                    first => {
                        let problem = Problem::new(
                            format!(
                                "this and the formula for {} both cover {}",
                                first.target.of,
                                row.address(&column.name)
                            ),
                            "narrow one of them",
                        );
                        return Err(problem.about(&target.of).into());
                    }
                }
                let method = match (case_of[row.index], column.source(row.index)) {
                    (Some(at), _) => cases[at].formula.to_string(),
                    (None, CellSource::Input(provenance)) => {
                        displaced.push((
                            row.address(&column.name),
                            (column.value(row.index).to_string(), provenance.clone()),
                        ));
                        if target.stars() == 0 {
                            format!("the input {}", column.plain(row.index))
                        } else {
                            "an input".into()
                        }
                    }
                    (None, _) => "an input, which is not given".into(),
                };
                let method = Clause::always(method);
                if !methods.contains(&method) {
                    methods.push(method);
                }
            }
            if rows.is_empty() {
                let remedy = format!(
                    "correct its keys, give `{}` that row, or `remove` the formula if it is inherited",
                    table.name
                );
                return Err(Problem::new("this formula covers no value of the filing", remedy)
                    .about(&target.of)
                    .into());
            }
            self.departures.insert(Departure {
                of: target.of.clone(),
                formula: Clause::always(&replacement.formula).into(),
                method: Behaviour(methods),
                reason: replacement.reason.clone(),
            });
            custom_cases.push(Case {
                formula: replacement.formula.clone(),
                rows,
                author: Author::Filing,
            });
        }
        cases.iter_mut().for_each(|case| case.rows.retain(|&row| taken_by[row].is_none()));
        cases.retain(|case| !case.rows.is_empty());
        self.book.custom.displaced.extend(displaced);
        Ok(cases.into_iter().chain(custom_cases).collect())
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
