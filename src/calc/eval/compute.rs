//! The one way in which a computed value gets into a book.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::EvalError;
use super::evaluate::Evaluator;
use crate::calc::{
    Address, Aggregate, Book, BoundExpr, Cell, CellSource, Expr, Marks, Selection, Selections,
    Value,
};
use crate::error::Problem;
use crate::parallel;

/// Fewer rows than this take less time than waking a thread for them.
const SHARED_ROWS: usize = 2_500;

/// One formula, and the rows of one column that take it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Job {
    pub table: usize,
    pub column: usize,
    pub formula: Expr,
    pub rows: Vec<usize>,
}

/// Why computing stopped, and at which job.
#[derive(Debug)]
pub(crate) struct JobError {
    pub job: usize,
    pub problem: Problem,
}

impl Job {
    fn cell(&self, row: usize) -> Cell {
        Cell { table: self.table, row, column: self.column }
    }
}

/// A job that is ready to be worked.
struct Prepared<'a> {
    job: &'a Job,
    source: usize,
    selected: BTreeMap<usize, &'a Selection>,
}

impl Prepared<'_> {
    fn evaluate(
        &self,
        evaluator: &Evaluator<'_>,
        bound: &BoundExpr,
        row: usize,
    ) -> Result<(Value, Marks), EvalError> {
        // A selection is the remedy for a value that cannot be computed.
        let selected = |fault| self.selected.get(&row).map(|_| Default::default()).ok_or(fault);
        evaluator.evaluate(bound, row).or_else(selected)
    }

    /// Where a selection names the cell, the result is kept as the indicated value.
    fn record(&self, book: &mut Book, rows: &[usize], results: Vec<(Value, Marks)>) {
        let column = &mut book.tables[self.job.table].columns[self.job.column];
        column.fill(
            rows.iter().zip(results).map(|(&row, (value, marks))| (row, value, self.source, marks)),
        );
        for &row in rows.iter().filter(|_| !self.selected.is_empty()) {
            if let Some(selection) = self.selected.get(&row) {
                let indicated = (column.value(row).clone(), column.marks(row));
                column.select(row, self.job.formula.clone(), indicated, selection);
            }
        }
    }
}

impl Book {
    /// The selections in one column, by row.
    pub fn selected_rows<'s>(
        &self,
        table: usize,
        column: usize,
        selections: &'s Selections,
    ) -> BTreeMap<usize, &'s Selection> {
        let table = &self.tables[table];
        let in_table = selections.range(Address::join(&[table.head()])..);
        let row = |(address, selection): (&Address, _)| {
            let keys =
                address.as_str().strip_suffix(&table.columns[column].name)?.strip_suffix('/')?;
            let parts: Vec<_> = keys.split('/').collect();
            let is_here = parts[0] == table.head() && parts.len() == table.keys + 1;
            Some((
                table.find(&table.parse_keys(&parts[1..]).filter(|_| is_here)?)?.index,
                selection,
            ))
        };
        in_table
            .take_while(|(address, _)| address.as_str().starts_with(table.head()))
            .filter_map(row)
            .collect()
    }

    /// What `work` makes of `formula` in each of `rows`, or the first fault with its row.
    fn each_row<T: Send>(
        &self,
        (table, formula): (usize, &Expr),
        rows: &[usize],
        work: impl Fn(&Evaluator<'_>, &BoundExpr, usize) -> Result<T, EvalError> + Sync,
    ) -> Result<Vec<T>, (EvalError, Option<usize>)> {
        let run = |rows: &[usize]| {
            let bound = BoundExpr::new(self, table, formula).map_err(|fault| (fault, None))?;
            let evaluator = Evaluator::new(self);
            let mut results = Vec::with_capacity(rows.len());
            for &row in rows {
                results.push(work(&evaluator, &bound, row).map_err(|fault| (fault, Some(row)))?);
            }
            Ok(results)
        };
        if rows.len() < SHARED_ROWS {
            return run(rows);
        }
        let mut all = Vec::with_capacity(rows.len());
        parallel::map(rows.chunks(rows.len().div_ceil(8)), run)
            .into_iter()
            .try_for_each(|results| results.map(|results| all.extend(results)))?;
        Ok(all)
    }

    /// What a formula that is not recorded gives in each of `rows`: blank, where it needs a blank.
    pub fn try_formula(
        &self,
        table: usize,
        formula: &Expr,
        rows: &[usize],
    ) -> Result<Vec<Value>, Problem> {
        let values = self.each_row((table, formula), rows, |evaluator, bound, row| match evaluator
            .value(bound, row)
        {
            Err(EvalError::Missing(_)) => Ok(Value::Blank),
            other => other,
        });
        values.map_err(|(fault, row)| Problem {
            address: row.map(|row| self.tables[table].row(row).address("").to_string()),
            ..fault.problem()
        })
    }

    /// The cell that `reference` names from each of `rows`, where it names one.
    pub fn cells_named(&self, table: usize, reference: &Expr, rows: &[usize]) -> Vec<Option<Cell>> {
        let bound = BoundExpr::new(self, table, reference).ok();
        let evaluator = Evaluator::new(self);
        rows.iter().map(|&row| evaluator.cell(bound.as_ref()?, row).ok()?).collect()
    }

    /// Evaluates `jobs`, and records each formula with its results. All else that they read must
    /// be there already. If they read each other, each cell is worked after those that it reads.
    pub fn compute(&mut self, jobs: &[Job], selections: &Selections) -> Result<(), JobError> {
        let mut prepared = Vec::new();
        let mut bounds = Vec::new();
        for (at, job) in jobs.iter().enumerate() {
            let bound = BoundExpr::new(self, job.table, &job.formula);
            bounds.push(bound.map_err(|fault| JobError { job: at, problem: fault.problem() })?);
            let source = self.tables[job.table].columns[job.column]
                .intern(CellSource::Formula(job.formula.clone()));
            prepared.push(Prepared {
                job,
                source,
                selected: self.selected_rows(job.table, job.column, selections),
            });
        }
        let targets: FxHashSet<_> = jobs.iter().map(|job| (job.table, job.column)).collect();
        let mut is_recursive = false;
        for (job, bound) in bounds.iter().enumerate() {
            bound.columns(&mut |table, column| is_recursive |= targets.contains(&(table, column)));
            self.refuse_unsound(bound, &targets).map_err(|problem| JobError { job, problem })?;
        }
        if is_recursive {
            return self.compute_by_cell(&prepared, &bounds, &targets);
        }
        for (at, work @ Prepared { job, .. }) in prepared.iter().enumerate() {
            let results =
                self.each_row((job.table, &job.formula), &job.rows, |evaluator, bound, row| {
                    work.evaluate(evaluator, bound, row)
                });
            let results =
                results.map_err(|(fault, row)| self.stop(at, fault, job.cell(row.unwrap_or(0))))?;
            work.record(self, &job.rows, results);
        }
        Ok(())
    }

    fn stop(&self, job: usize, fault: EvalError, cell: Cell) -> JobError {
        JobError { job, problem: fault.problem().about(self.address(cell)) }
    }

    /// Refuses rows that are chosen by a value still to come, and a look-up in thresholds that do not rise.
    fn refuse_unsound(
        &self,
        formula: &BoundExpr,
        targets: &FxHashSet<(usize, usize)>,
    ) -> Result<(), Problem> {
        let mut problem = None;
        formula.aggregates(&mut |aggregate, rows, _| {
            let table = &self.tables[rows.table];
            let threshold = rows
                .conditions
                .first()
                .filter(|_| aggregate == Aggregate::Lookup)
                .map(|(column, ..)| *column);
            let mut choosing = rows.matches.iter().map(|(column, _)| *column).chain(threshold);
            if let Some(column) = choosing.find(|&column| targets.contains(&(rows.table, column))) {
                let message = format!(
                    "rows are chosen by `{}.{}`, which rests on the result in turn",
                    table.name, table.columns[column].name
                );
                problem = Some(Problem::new(message, "choose them by another column"));
            }
            let Some(threshold) = threshold.map(|at| &table.columns[at]) else { return };
            let mut last = FxHashMap::default();
            let is_out_of_order = |&row: &usize| {
                let group: Vec<_> =
                    rows.matches.iter().map(|(at, _)| table.columns[*at].value(row)).collect();
                let current = threshold.value(row);
                last.insert(group, current).is_some_and(|before| {
                    current < before || current.is_blank() != before.is_blank()
                })
            };
            if let Some(row) = (0..table.len()).find(is_out_of_order) {
                let falling = Problem::new(
                    "this threshold is lower than the one before it, or one of them is empty",
                    "a look-up needs thresholds that rise in the order of the keys",
                );
                problem.get_or_insert(falling.about(table.row(row).address(&threshold.name)));
            }
        });
        problem.map_or(Ok(()), Err)
    }

    fn compute_by_cell(
        &mut self,
        jobs: &[Prepared<'_>],
        bounds: &[BoundExpr],
        targets: &FxHashSet<(usize, usize)>,
    ) -> Result<(), JobError> {
        let cells = jobs
            .iter()
            .enumerate()
            .flat_map(|(at, work)| work.job.rows.iter().map(move |&row| (work.job.cell(row), at)));
        // Each cell still to be worked, with its job and whether it is waiting on others.
        let mut open: FxHashMap<Cell, (usize, bool)> =
            cells.clone().map(|(cell, at)| (cell, (at, false))).collect();
        for (root, _) in cells {
            let mut stack = vec![root];
            while let Some(&cell) = stack.last() {
                let Some(&(job, _)) = open.get(&cell) else {
                    stack.pop();
                    continue;
                };
                let evaluator = Evaluator::new(self);
                let mut awaited = Vec::new();
                let is_open = |cell: Cell| open.contains_key(&cell);
                await_operands(
                    &evaluator,
                    &bounds[job],
                    cell.row,
                    (targets, &is_open),
                    &mut awaited,
                );
                if awaited.is_empty() {
                    let result = jobs[job]
                        .evaluate(&evaluator, &bounds[job], cell.row)
                        .map_err(|fault| self.stop(job, fault, cell))?;
                    jobs[job].record(self, &[cell.row], vec![result]);
                    open.remove(&cell);
                    continue;
                }
                open.insert(cell, (job, true));
                if let Some(&first) = awaited.iter().find(|cell| open[cell].1) {
                    let mut seen = FxHashSet::from_iter([first]);
                    let since = stack.iter().rev().take_while(|&&cell| cell != first);
                    let waiting = since.filter(|cell| {
                        open.get(cell).is_some_and(|(_, waits)| *waits) && seen.insert(**cell)
                    });
                    let mut names: Vec<_> = waiting
                        .chain([&first])
                        .map(|&cell| self.address(cell).to_string())
                        .collect();
                    names.reverse();
                    return Err(JobError { job, problem: Problem::cycle(&names) });
                }
                stack.extend(awaited);
            }
        }
        Ok(())
    }
}

/// Adds the open cells that `formula` could read in `row`, whichever way its choices go. Replay
/// orders cells by the same rule.
fn await_operands(
    evaluator: &Evaluator<'_>,
    formula: &BoundExpr,
    row: usize,
    state @ (targets, is_open): (&FxHashSet<(usize, usize)>, &impl Fn(Cell) -> bool),
    awaited: &mut Vec<Cell>,
) {
    let known = awaited.len();
    formula.parts().for_each(|part| await_operands(evaluator, part, row, state, awaited));
    // Until its keys are known, so is not the cell that they name.
    match formula {
        BoundExpr::Cell { table, column, .. }
            if awaited.len() == known && targets.contains(&(*table, *column)) =>
        {
            awaited
                .extend(evaluator.cell(formula, row).ok().flatten().filter(|&cell| is_open(cell)));
        }
        BoundExpr::Over(_, columns, rows) if awaited.len() == known => {
            let read = rows.tests().map(|(column, _)| column).chain(columns.iter().copied());
            for column in read.filter(|&column| targets.contains(&(rows.table, column))) {
                let members =
                    evaluator.members(rows, row).into_iter().flat_map(|members| members.iter());
                awaited.extend(
                    members
                        .map(|row| Cell { table: rows.table, row, column })
                        .filter(|&cell| is_open(cell)),
                );
            }
        }
        _ => {}
    }
}
