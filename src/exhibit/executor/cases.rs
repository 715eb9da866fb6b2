//! Which formula each row of a column takes.

use std::sync::Arc;

use super::Executor;
use crate::calc::spec::Role;
use crate::calc::{CellSource, Departure, Expr, Op, Value};
use crate::error::{Problem, Result};
use crate::exhibit::Task;
use crate::exhibit::method::{Action, Guard, NodeId, Precondition, Rule};
use crate::exhibit::replacement::Replacement;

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
    /// Whether the filing has what `precondition` names. A constant default does not count.
    pub(super) fn holds(
        &mut self,
        precondition: &Precondition,
        asking: Option<NodeId>,
    ) -> Result<bool> {
        let plan = self.plan;
        for node in
            precondition.wanted().filter(|&node| plan.is_computed(node) && Some(node) != asking)
        {
            self.force(node)?;
        }
        Ok(precondition.holds(|wanted, node| {
            let table = &self.book.tables[node.table];
            match node.column {
                _ if !wanted => !plan.is_given(node),
                _ if !plan.is_computed(node) => plan.is_given(node),
                _ if Some(node) == asking => true,
                Some(column) => {
                    (0..table.len()).any(|row| !table.columns[column].value(row).is_blank())
                }
                None => table.len() > 0,
            }
        }))
    }

    /// What a formula that is not recorded gives in `rows`, once all that it reads is there.
    pub(super) fn values(
        &mut self,
        table: usize,
        formula: &Expr,
        rows: &[usize],
        is_custom: bool,
    ) -> Result<Arc<[Value]>> {
        self.method.reads(table, formula).into_iter().try_for_each(|node| self.force(node))?;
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
        if rows.is_empty()
            || !guard.when.as_ref().map_or(Ok(true), |when| {
                self.holds(when, Some(asking).filter(|node| !self.is_done(*node)))
            })?
        {
            return Ok(Vec::new());
        }
        if !guard.selected.is_empty() {
            let mut is_chosen = vec![false; rows.len()];
            for reference in guard
                .selected
                .iter()
                .filter(|_| !self.selections.is_empty() || !self.plan.replacements.is_empty())
            {
                let keys = reference.parts().flat_map(|key| self.method.reads(asking.table, key));
                let reads = self
                    .method
                    .reads(asking.table, reference)
                    .into_iter()
                    .map(NodeId::rows)
                    .chain(keys);
                reads.collect::<Vec<_>>().into_iter().try_for_each(|node| self.force(node))?;
                for (is_chosen, cell) in
                    is_chosen.iter_mut().zip(self.book.cells_named(asking.table, reference, &rows))
                {
                    *is_chosen |= cell.is_some_and(|cell| {
                        self.is_chosen(self.book.row(cell), &self.book.column(cell).name)
                    });
                }
            }
            rows = rows
                .into_iter()
                .zip(is_chosen)
                .filter_map(|(row, is_chosen)| is_chosen.then_some(row))
                .collect();
        }
        let Some(condition) = guard.condition.as_ref().filter(|_| !rows.is_empty()) else {
            return Ok(rows);
        };
        let values = self.values(asking.table, condition, &rows, is_custom)?;
        Ok(rows
            .into_iter()
            .zip(values.iter())
            .filter_map(|(row, holds)| (*holds == Value::Flag(true)).then_some(row))
            .collect())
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
        reads.collect::<Vec<_>>().into_iter().try_for_each(|read| self.force(read))?;
        let chosen = choose(
            &self.book,
            &self.book.tables[node.table],
            method.field(node).map_or("", |field| &field.name),
        );
        let case = |(text, mut case_rows): (String, Vec<usize>)| {
            case_rows.retain(|row| rows.binary_search(row).is_ok());
            Ok((self.formula(&method.qualified_name(node), &text)?, case_rows))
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
            // `*` stands for the rows that the method gives a value, where it gives any.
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
                methods.extend((!methods.contains(&method)).then_some(method));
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
                formula: replacement.formula.to_string(),
                method: methods.join("\n"),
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

    /// Notes whose formula a computed case is, and holds a filing's own to the column's limits.
    pub(super) fn accept(&mut self, node: NodeId, case: &Case<'_>) -> Result<()> {
        let (Some(field), Some(at)) = (self.method.field(node), node.column) else { return Ok(()) };
        if let Author::Exhibit(rule) = case.author {
            self.has_run[self.method.stages[rule.stage].exhibit] |= !rule.is_constant_default();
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
