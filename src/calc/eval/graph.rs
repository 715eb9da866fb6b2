//! The dependency graph of a finished book, in which each computed cell points to its operands.
//!
//! As in Excel, a cell's *precedents* are all that it is computed from, and its *dependents* are all that
//! is computed from it. Most questions are first asked of whole columns, which are few, and then of the
//! cells in those columns alone.

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::evaluate::Evaluator;
use crate::calc::walks::{self, Visit, Visits};
use crate::calc::{At, Book, BoundExpr, BoundRows, Cell, CellSource, Marks, Value};
use crate::calc::{Departure, Table};
use crate::error::{Error, Result};

/// A book with all its formulas bound.
pub(crate) struct Graph<'a> {
    pub book: &'a Book,
    /// By table, column and source.
    formulas: Vec<Vec<Vec<Option<BoundExpr>>>>,
}

/// Some of a book's columns.
#[derive(Clone)]
pub(crate) struct Columns(Vec<Vec<bool>>);

impl Columns {
    pub fn has(&self, table: usize, column: usize) -> bool {
        self.0[table][column]
    }
}

/// The state of a walk with a byte for each cell, since a book can have millions.
struct CellVisits<'a> {
    book: &'a Book,
    /// By table, and then by row and column.
    visits: Vec<Vec<Visit>>,
}

impl<'a> CellVisits<'a> {
    fn new(book: &'a Book) -> Self {
        let unvisited = |table: &Table| vec![Visit::New; table.len() * table.columns.len()];
        Self { book, visits: book.tables.iter().map(unvisited).collect() }
    }
}

impl Visits<Cell> for CellVisits<'_> {
    fn of(&mut self, cell: Cell) -> &mut Visit {
        let width = self.book.tables[cell.table].columns.len();
        &mut self.visits[cell.table][cell.row * width + cell.column]
    }
}

/// A stored result that its formula does not give.
#[derive(Debug, Clone)]
pub(crate) struct Mismatch {
    pub cell: Cell,
    pub stored: String,
    pub replayed: String,
}

impl Mismatch {
    pub fn describe(&self, book: &Book) -> String {
        format!(
            "{} is stored as {}, but its formula gives {}",
            book.address(self.cell),
            self.stored,
            self.replayed
        )
    }
}

impl<'a> Graph<'a> {
    pub fn new(book: &'a Book) -> Result<Self> {
        let mut formulas = Vec::new();
        for (at, table) in book.tables.iter().enumerate() {
            let bind = |source: &CellSource| {
                let bound = source.formula().map(|formula| BoundExpr::new(book, at, formula));
                bound.transpose().map_err(|_| {
                    Error::damaged(format!("a formula of `{}` names a missing column", table.name))
                })
            };
            let columns =
                table.columns.iter().map(|column| column.sources().iter().map(bind).collect());
            formulas.push(columns.collect::<Result<_>>()?);
        }
        Ok(Self { book, formulas })
    }

    /// As [`Graph::new`], for a book whose formulas are to be evaluated. Anyone may have written them.
    pub fn bounded(book: &'a Book) -> Result<Self> {
        let graph = Self::new(book)?;
        let mut budget = Budget::allowed(book);
        for (table, columns) in book.tables.iter().zip(&graph.formulas) {
            for (column, formulas) in table.columns.iter().zip(columns) {
                let mut rows = vec![Vec::new(); formulas.len()];
                if formulas.iter().flatten().any(BoundExpr::has_aggregate) {
                    (0..table.len()).for_each(|row| rows[column.source_index(row)].push(row));
                }
                for (formula, rows) in formulas
                    .iter()
                    .zip(rows)
                    .filter_map(|(formula, rows)| Some((formula.as_ref()?, rows)))
                {
                    budget.spend(book, formula, rows.iter().copied()).map_err(|problem| {
                        problem.about(format!("{}/{}", table.head(), column.name))
                    })?;
                }
            }
        }
        Ok(graph)
    }

    /// The formula of `cell`, whether or not a selection replaced its result.
    pub fn formula(&self, cell: Cell) -> Option<&BoundExpr> {
        self.formulas[cell.table][cell.column][self.book.column(cell).source_index(cell.row)]
            .as_ref()
    }

    /// The formulas of one column.
    pub fn formulas_of(&self, table: usize, column: usize) -> impl Iterator<Item = &BoundExpr> {
        self.formulas[table][column].iter().flatten()
    }

    /// Each formula, with the number of cells that have it.
    pub fn formulas_in_use(&self) -> impl Iterator<Item = (&BoundExpr, usize)> {
        self.book.tables.iter().zip(&self.formulas).flat_map(|(table, formulas)| {
            table.columns.iter().zip(formulas).flat_map(|(column, formulas)| {
                let mut counts = vec![0; formulas.len()];
                (0..table.len()).for_each(|row| counts[column.source_index(row)] += 1);
                formulas
                    .iter()
                    .zip(counts)
                    .filter_map(|(formula, count)| Some((formula.as_ref()?, count)))
            })
        })
    }

    /// The cell that `reference` names from `row`.
    pub fn cell(&self, reference: &BoundExpr, row: impl Into<At>) -> Option<Cell> {
        Evaluator::new(self.book).cell(reference, row.into()).ok()?
    }

    /// The value of part of a formula in `row`, if it has one.
    pub fn value(&self, part: &BoundExpr, row: usize) -> Option<Value> {
        Evaluator::new(self.book).value(part, row.into()).ok()
    }

    /// The rows that belong to an aggregate, before its conditions.
    pub fn members(&self, rows: &BoundRows, row: usize) -> Vec<usize> {
        Evaluator::new(self.book)
            .members(rows, row.into())
            .map(|members| members.iter().collect())
            .unwrap_or_default()
    }

    /// Those of [`Graph::members`] that pass its settled tests.
    pub fn settled_members(&self, rows: &BoundRows, row: usize) -> Vec<usize> {
        let evaluator = Evaluator::new(self.book);
        let mut members = self.members(rows, row);
        members.retain(|&member| evaluator.may_count(rows, At::from(row).testing(member)));
        members
    }

    /// The values that gave `cell` its result, each once, in the formula's order.
    pub fn operands(&self, cell: Cell) -> Vec<Cell> {
        let mut used = self
            .formula(cell)
            .map_or_else(Vec::new, |f| Evaluator::new(self.book).trace(f, cell.row));
        let mut seen = FxHashSet::default();
        used.retain(|&operand| !self.book.is_key(operand) && seen.insert(operand));
        used
    }

    /// Every cell `among` some columns that `formula` could read in `row`, whichever way its choices go.
    fn reach(
        &self,
        formula: &BoundExpr,
        row: usize,
        among: &Columns,
        visit: &mut impl FnMut(Cell),
    ) {
        let among = |table, column| among.has(table, column);
        Evaluator::new(self.book).reach(formula, row.into(), &among, &mut |cell| {
            visit(cell);
            false
        });
    }

    /// Every cell `among` some columns that the formula of `cell` could read.
    pub fn reads(&self, cell: Cell, among: &Columns) -> Vec<Cell> {
        let mut cells = Vec::new();
        if let Some(formula) = self.formula(cell) {
            self.reach(formula, cell.row, among, &mut |read| cells.push(read));
        }
        cells
    }

    /// `roots` and their computed precedents, in topological order. It keeps `among` some columns,
    /// and does not go into or past a cell that `is_known`.
    pub fn order(
        &self,
        roots: impl IntoIterator<Item = Cell>,
        among: &Columns,
        is_known: impl Fn(Cell) -> bool,
    ) -> Result<Vec<Cell>> {
        let is_wanted = |cell: Cell| self.formula(cell).is_some() && !is_known(cell);
        let roots =
            roots.into_iter().filter(|&root| among.has(root.table, root.column) && is_wanted(root));
        let operands = |cell: Cell, found: &mut Vec<Cell>| {
            if let Some(formula) = self.formula(cell) {
                self.reach(formula, cell.row, among, &mut |operand| found.push(operand));
            }
            found.retain(|&operand| is_wanted(operand));
            Ok(())
        };
        let refuse_cycle = |_: &[Cell], cell: Cell| {
            Err(Error::damaged(format!("{} depends on itself", self.book.address(cell))))
        };
        walks::postorder(roots, CellVisits::new(self.book), operands, refuse_cycle)
    }

    /// Evaluates every formula again from the inputs up. Gives how many there were, and those
    /// that disagree with the book, causes first.
    pub fn replay(&self) -> Result<(usize, Vec<Mismatch>)> {
        let order =
            self.order(self.book.cells(), &self.dependent_columns(|_, _| true), |_| false)?;
        let mut evaluator = Evaluator::new(self.book);
        let mut mismatches = Vec::new();
        for &cell in &order {
            let Some(formula) = self.formula(cell) else { continue };
            let result = evaluator.evaluate(formula, cell.row);
            let mut differ = |stored: String, replayed: String| {
                mismatches.push(Mismatch { cell, stored, replayed });
            };
            if let CellSource::Selected { indicated, .. } = self.book.source(cell) {
                let replayed = result.map_or(Value::Blank, |(value, _)| value);
                if replayed != *indicated {
                    differ(indicated.to_string(), replayed.to_string());
                }
                continue;
            }
            let stored = self.book.value(cell);
            let marks = self.book.marks(cell);
            match result {
                Err(fault) => {
                    differ(stored.to_string(), format!("nothing ({})", fault.problem().message))
                }
                Ok((value, _)) if value != *stored => {
                    differ(stored.to_string(), value.to_string());
                    evaluator.overrides.insert(cell, value);
                }
                Ok((_, replayed)) if replayed != marks => {
                    let describe = |marks: Marks| format!("{stored} marked `{marks}`");
                    differ(describe(marks), describe(replayed));
                }
                Ok(_) => {}
            }
        }
        Ok((order.len(), mismatches))
    }

    /// The tables and columns that some other column's formula reads.
    pub fn columns_read(&self) -> FxHashSet<(usize, usize)> {
        let mut read = FxHashSet::default();
        for (table, columns) in self.formulas.iter().enumerate() {
            for (column, formulas) in columns.iter().enumerate() {
                for formula in formulas.iter().flatten() {
                    formula.columns(&mut |at, other| {
                        read.extend(((at, other) != (table, column)).then_some((at, other)))
                    });
                }
            }
        }
        read
    }

    /// The tables that any formula names.
    pub fn tables_read(&self) -> FxHashSet<usize> {
        let mut read = FxHashSet::default();
        for formula in self.formulas.iter().flatten().flatten().flatten() {
            formula.columns(&mut |table, _| _ = read.insert(table));
            // A count of rows names no column.
            formula.aggregates(&mut |_, rows| _ = read.insert(rows.table));
        }
        read
    }

    /// The columns that could rest on any that `is_source` accepts, with those themselves.
    pub fn dependent_columns(&self, is_source: impl Fn(usize, usize) -> bool) -> Columns {
        let mut readers = FxHashMap::<_, Vec<_>>::default();
        let mut sources = Vec::new();
        for (table, columns) in self.formulas.iter().enumerate() {
            for (column, formulas) in columns.iter().enumerate() {
                if is_source(table, column) {
                    sources.push((table, column));
                }
                for formula in formulas.iter().flatten() {
                    formula.columns(&mut |at, read| {
                        readers.entry((at, read)).or_default().push((table, column))
                    });
                }
            }
        }
        let dependents = walks::reachable(sources, |column, found| {
            found.extend(readers.remove(&column).unwrap_or_default());
        });
        let mut flags: Vec<_> =
            self.formulas.iter().map(|columns| vec![false; columns.len()]).collect();
        for (table, column) in dependents {
            flags[table][column] = true;
        }
        Columns(flags)
    }

    /// The tables and columns that any value of `columns` could rest on, with those themselves.
    pub fn precedent_columns(
        &self,
        columns: impl IntoIterator<Item = (usize, usize)>,
    ) -> FxHashSet<(usize, usize)> {
        let precedents = walks::reachable(columns, |(table, column), found| {
            for formula in self.formulas[table][column].iter().flatten() {
                formula.columns(&mut |table, column| found.push((table, column)));
            }
        });
        precedents.into_iter().collect()
    }

    /// The departures that `cell` can rest on. One that is not of a column may reach anything.
    pub fn departures_affecting(&self, cell: Cell) -> Vec<Departure> {
        let tables = &self.book.tables;
        let mut departures = self.book.custom.departures.clone();
        let precedents = if departures.is_empty() {
            Default::default()
        } else {
            self.precedent_columns([(cell.table, cell.column)])
        };
        departures.retain(|departure| {
            let parts: Vec<_> = departure.of.split('/').collect();
            let is_it = |&(table, column): &(usize, usize)| {
                [tables[table].head(), &tables[table].columns[column].name]
                    == [parts[0], parts[parts.len() - 1]]
            };
            parts.len() == 1 || precedents.iter().any(is_it)
        });
        departures
    }
}
