//! A finished book seen as a graph from each value to its operands.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::budget::Budget;
use super::evaluate::Evaluator;
use crate::calc::Departure;
use crate::calc::{Book, BoundExpr, BoundRows, Cell, CellSource, Marks, Value};
use crate::error::{Error, Result};

/// A book with all its formulas bound.
pub(crate) struct Graph<'a> {
    pub book: &'a Book,
    /// By table, column and basis.
    formulas: Vec<Vec<Vec<Option<BoundExpr>>>>,
}

/// Some of a book's columns.
pub(crate) struct Columns(Vec<Vec<bool>>);

impl Columns {
    pub fn has(&self, table: usize, column: usize) -> bool {
        self.0[table][column]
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

    /// As [`Graph::new`], for a book whose formulas are to be worked. Anyone may have written them.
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
    pub fn cell(&self, reference: &BoundExpr, row: usize) -> Option<Cell> {
        Evaluator::new(self.book).cell(reference, row).ok()?
    }

    /// The value of part of a formula in `row`, if it has one.
    pub fn value(&self, part: &BoundExpr, row: usize) -> Option<Value> {
        Evaluator::new(self.book).value(part, row).ok()
    }

    /// The rows that belong to an aggregate, before its conditions.
    pub fn members(&self, rows: &BoundRows, row: usize) -> Vec<usize> {
        Evaluator::new(self.book)
            .members(rows, row)
            .map(|members| members.iter().collect())
            .unwrap_or_default()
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
        formula.parts().for_each(|part| self.reach(part, row, among, visit));
        match formula {
            &BoundExpr::Cell { table, column, .. } if among.has(table, column) => {
                self.cell(formula, row).into_iter().for_each(visit);
            }
            BoundExpr::Over(_, columns, rows) => {
                let read = rows.tests().map(|(column, _)| column).chain(columns.iter().copied());
                let read: SmallVec<[_; 8]> =
                    read.filter(|&column| among.has(rows.table, column)).collect();
                let members = (!read.is_empty())
                    .then(|| Evaluator::new(self.book).members(rows, row).ok())
                    .flatten();
                for row in members.into_iter().flat_map(|members| members.iter()) {
                    read.iter().for_each(|&column| visit(Cell { table: rows.table, row, column }));
                }
            }
            _ => {}
        }
    }

    /// Every cell `among` some columns that the formula of `cell` could read.
    pub fn reads(&self, cell: Cell, among: &Columns) -> Vec<Cell> {
        let mut cells = Vec::new();
        if let Some(formula) = self.formula(cell) {
            self.reach(formula, cell.row, among, &mut |read| cells.push(read));
        }
        cells
    }

    /// The computed cells behind `roots` and those themselves, each after its operands. It keeps
    /// `among` some columns, and passes over a cell that `is_known` and all that is behind it.
    pub fn order(
        &self,
        roots: impl IntoIterator<Item = Cell>,
        among: &Columns,
        is_known: impl Fn(Cell) -> bool,
    ) -> Result<Vec<Cell>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            Open,
            Done,
        }
        let tables = &self.book.tables;
        let mut states: Vec<_> = tables
            .iter()
            .map(|table| vec![State::New; table.len() * table.columns.len()])
            .collect();
        let slot = |cell: Cell| cell.row * tables[cell.table].columns.len() + cell.column;
        let mut order = Vec::new();
        let mut stack = Vec::new();
        for root in roots.into_iter().filter(|root| among.has(root.table, root.column)) {
            stack.push((root, false));
            while let Some((cell, operands_done)) = stack.pop() {
                let Some(formula) = self.formula(cell).filter(|_| !is_known(cell)) else {
                    continue;
                };
                match (states[cell.table][slot(cell)], operands_done) {
                    (State::Done, _) => {}
                    (_, true) => {
                        states[cell.table][slot(cell)] = State::Done;
                        order.push(cell);
                    }
                    (State::Open, false) => {
                        let address = self.book.address(cell);
                        return Err(Error::damaged(format!("{address} depends on itself")));
                    }
                    (State::New, false) => {
                        states[cell.table][slot(cell)] = State::Open;
                        stack.push((cell, true));
                        self.reach(formula, cell.row, among, &mut |operand| {
                            if states[operand.table][slot(operand)] != State::Done {
                                stack.push((operand, false));
                            }
                        });
                    }
                }
            }
        }
        Ok(order)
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

    /// The tables that any formula names.
    pub fn tables_read(&self) -> FxHashSet<usize> {
        let mut read = FxHashSet::default();
        for formula in self.formulas.iter().flatten().flatten().flatten() {
            formula.columns(&mut |table, _| _ = read.insert(table));
        }
        read
    }

    /// The columns that could rest on any that `is_source` accepts, with those themselves.
    pub fn dependent_columns(&self, is_source: impl Fn(usize, usize) -> bool) -> Columns {
        let mut readers = FxHashMap::<_, Vec<_>>::default();
        let mut pending = Vec::new();
        for (table, columns) in self.formulas.iter().enumerate() {
            for (column, formulas) in columns.iter().enumerate() {
                pending.extend(is_source(table, column).then_some((table, column)));
                for formula in formulas.iter().flatten() {
                    formula.columns(&mut |at, read| {
                        readers.entry((at, read)).or_default().push((table, column))
                    });
                }
            }
        }
        let mut dependents: Vec<_> =
            self.formulas.iter().map(|columns| vec![false; columns.len()]).collect();
        while let Some((table, column)) = pending.pop() {
            dependents[table][column] = true;
            pending.extend(readers.remove(&(table, column)).into_iter().flatten());
        }
        Columns(dependents)
    }

    /// The tables and columns that any value of `columns` could rest on, with those themselves.
    pub fn precedent_columns(
        &self,
        columns: impl IntoIterator<Item = (usize, usize)>,
    ) -> FxHashSet<(usize, usize)> {
        let mut pending: Vec<_> = columns.into_iter().collect();
        let mut seen = FxHashSet::default();
        while let Some((table, column)) = pending.pop() {
            if seen.insert((table, column)) {
                for formula in self.formulas[table][column].iter().flatten() {
                    formula.columns(&mut |table, column| pending.push((table, column)));
                }
            }
        }
        seen
    }
}

impl Graph<'_> {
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
