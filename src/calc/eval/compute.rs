//! The one way in which a computed value gets into a book.
//!
//! Most columns read only columns that are finished, so their rows can be evaluated in any order, and in
//! parallel. A recursive column, such as `to_ultimate = factor * t[report + 1].to_ultimate`, reads its
//! own cells. Those are evaluated one at a time, each after the cells that it reads.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::EvalError;
use super::evaluate::Evaluator;
use crate::calc::walks::{self, Halt};
use crate::calc::{
    Address, Aggregate, Book, BoundExpr, Cell, CellSource, Column, Expr, Marks, Number, Row,
    Selection, Selections, Value,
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

/// A job that is ready to be evaluated.
struct Prepared<'a> {
    job: &'a Job,
    /// The position of its formula among the column's sources.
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
        match evaluator.evaluate(bound, row) {
            Err(_) if self.selected.contains_key(&row) => Ok((Value::Blank, Marks::NONE)),
            result => result,
        }
    }

    /// Where a selection names the cell, the result is kept as the indicated value.
    fn record(&self, book: &mut Book, rows: &[usize], results: Vec<(Value, Marks)>) {
        let column = &mut book.tables[self.job.table].columns[self.job.column];
        column.fill(
            rows.iter().zip(results).map(|(&row, (value, marks))| (row, value, self.source, marks)),
        );
        for &row in rows {
            if let Some(selection) = self.selected.get(&row) {
                let indicated = (column.value(row).clone(), column.marks(row));
                column.select(row, self.job.formula.clone(), indicated, selection);
            }
        }
    }
}

/// Says that the `threshold` of `row` does not rise from that of `before`.
fn unordered(before: Row<'_>, row: Row<'_>, threshold: &str) -> Problem {
    let message = if before.has(threshold) && row.has(threshold) {
        format!(
            "this threshold is lower than {}, which is the one before it",
            before.address(threshold)
        )
    } else {
        format!(
            "of this threshold and {}, which is the one before it, one is empty",
            before.address(threshold)
        )
    };
    let mut remedy = "a look-up needs thresholds that rise in the order of the keys".to_owned();
    let as_number = |row: Row<'_>, key: &Column| Number::parse(key.value(row.index).text()?);
    let sorts_as_text =
        |key: &&Column| as_number(before, key).zip(as_number(row, key)).is_some_and(|(a, b)| a > b);
    if let Some(key) = row.table.key_columns().iter().find(sorts_as_text) {
        let [first, second] = [before, row].map(|row| key.value(row.index));
        remedy += &format!(
            ", and as text {first} sorts before {second}; give `{}` the unit \"whole\"",
            key.name
        );
    }
    Problem::new(message, remedy).about(row.address(threshold))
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
            if parts[0] != table.head() || parts.len() != table.keys + 1 {
                return None;
            }
            let row = table.find(&table.parse_keys(&parts[1..])?)?;
            Some((row.index, selection))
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
            .value(bound, row.into())
        {
            Err(EvalError::Missing(_) | EvalError::NoRow(_)) => Ok(Value::Blank),
            other => other,
        });
        values.map_err(|(fault, row)| Problem {
            address: row.map(|row| self.tables[table].row(row).address("").to_string()),
            ..fault.problem()
        })
    }

    /// What `formula` gives in each row of `table`, with its marks, where it has a result. Nothing is recorded.
    pub fn results(&self, table: usize, formula: &Expr) -> Vec<Option<(Value, Marks)>> {
        let rows: Vec<_> = (0..self.tables[table].len()).collect();
        let results = self.each_row((table, formula), &rows, |evaluator, bound, row| {
            Ok(evaluator.evaluate(bound, row).ok())
        });
        results.unwrap_or_default()
    }

    /// Why `formula` has no result in `row`, if it has none.
    pub fn failure(&self, table: usize, formula: &Expr, row: usize) -> Option<Problem> {
        let values = self.each_row((table, formula), &[row], |evaluator, bound, row| {
            evaluator.evaluate(bound, row)
        });
        values.err().map(|(fault, _)| fault.problem())
    }

    /// The cell that `reference` names from each of `rows`, where it names one.
    pub fn cells_named(&self, table: usize, reference: &Expr, rows: &[usize]) -> Vec<Option<Cell>> {
        let bound = BoundExpr::new(self, table, reference).ok();
        let evaluator = Evaluator::new(self);
        rows.iter().map(|&row| evaluator.cell(bound.as_ref()?, row.into()).ok()?).collect()
    }

    /// Evaluates `jobs`, and records each formula with its results. All else that they read must
    /// be there already. If they read each other, each cell is evaluated after those that it reads.
    pub fn compute(&mut self, jobs: &[Job], selections: &Selections) -> Result<(), JobError> {
        let mut prepared = Vec::new();
        for job in jobs {
            let source = self.tables[job.table].columns[job.column]
                .intern(CellSource::Formula(job.formula.clone()));
            prepared.push(Prepared {
                job,
                source,
                selected: self.selected_rows(job.table, job.column, selections),
            });
        }
        // Only now does each column show that it is computed, which binding asks of it.
        let bind = |(at, job): (usize, &Job)| {
            BoundExpr::new(self, job.table, &job.formula)
                .map_err(|fault| JobError { job: at, problem: fault.problem() })
        };
        let bounds: Vec<_> = jobs.iter().enumerate().map(bind).collect::<Result<_, _>>()?;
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
            let results = results
                .map_err(|(fault, row)| self.job_error(at, fault, job.cell(row.unwrap_or(0))))?;
            work.record(self, &job.rows, results);
        }
        Ok(())
    }

    fn job_error(&self, job: usize, fault: EvalError, cell: Cell) -> JobError {
        JobError { job, problem: fault.problem().about(self.address(cell)) }
    }

    /// Refuses rows that are chosen by a value still to come, and a look-up in thresholds that do not rise.
    fn refuse_unsound(
        &self,
        formula: &BoundExpr,
        targets: &FxHashSet<(usize, usize)>,
    ) -> Result<(), Problem> {
        let mut problem = None;
        formula.aggregates(&mut |aggregate, rows| {
            let table = &self.tables[rows.table];
            let threshold = match aggregate {
                Aggregate::Lookup => rows.conditions.first().map(|(column, ..)| *column),
                _ => None,
            };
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
            let out_of_order = |row: usize| {
                let group: Vec<_> =
                    rows.matches.iter().map(|(at, _)| table.columns[*at].value(row)).collect();
                let before = last.insert(group, row)?;
                let [earlier, later] = [before, row].map(|row| threshold.value(row));
                (later < earlier || later.is_blank() != earlier.is_blank()).then_some((before, row))
            };
            if let Some((before, row)) = (0..table.len()).find_map(out_of_order) {
                problem.get_or_insert(unordered(
                    table.row(before),
                    table.row(row),
                    &threshold.name,
                ));
            }
        });
        problem.or_else(|| self.unsound_order(formula, targets)).map_or(Ok(()), Err)
    }

    /// Refuses a `previous` whose order of rows is still to come, or lacks a value.
    fn unsound_order(
        &self,
        formula: &BoundExpr,
        targets: &FxHashSet<(usize, usize)>,
    ) -> Option<Problem> {
        if let (&BoundExpr::Cell { table: at, .. }, Some(order)) =
            (formula, formula.earlier().and_then(|earlier| earlier.order))
        {
            let table = &self.tables[at];
            let name = &table.columns[order].name;
            if targets.contains(&(at, order)) {
                let message = format!(
                    "rows are put in order by `{}.{name}`, which rests on the result in turn",
                    table.name
                );
                return Some(Problem::new(message, "order them by another column"));
            }
            let row = table.rows().find(|row| !row.has(name))?;
            return Some(
                Problem::new(
                    "this has no value, so `previous` cannot tell where its row stands",
                    "fill it in",
                )
                .about(row.address(name)),
            );
        }
        formula.parts().find_map(|part| self.unsound_order(part, targets))
    }

    fn compute_by_cell(
        &mut self,
        jobs: &[Prepared<'_>],
        bounds: &[BoundExpr],
        targets: &FxHashSet<(usize, usize)>,
    ) -> Result<(), JobError> {
        let mut cells = Vec::new();
        let mut job_of = FxHashMap::default();
        for (at, Prepared { job, .. }) in jobs.iter().enumerate() {
            for &row in &job.rows {
                cells.push(job.cell(row));
                job_of.insert(job.cell(row), at);
            }
        }
        let outcome = walks::on_demand(&cells, |cell, is_pending| {
            let job = job_of[&cell];
            let evaluator = Evaluator::new(self);
            let is_target = |table, column| targets.contains(&(table, column));
            let awaited = evaluator.pending_operands(&bounds[job], cell.row, is_target, is_pending);
            if awaited.is_empty() {
                let result = jobs[job].evaluate(&evaluator, &bounds[job], cell.row);
                let result = result.map_err(|fault| self.job_error(job, fault, cell))?;
                jobs[job].record(self, &[cell.row], vec![result]);
            }
            Ok(awaited)
        });
        outcome.map_err(|halt| match halt {
            Halt::Failed(error) => error,
            Halt::Cycle(cells) => {
                let job = cells.last().map_or(0, |cell| job_of[cell]);
                let names: Vec<_> =
                    cells.iter().map(|&cell| self.address(cell).to_string()).collect();
                JobError { job, problem: Problem::cycle(&names) }
            }
        })
    }
}
