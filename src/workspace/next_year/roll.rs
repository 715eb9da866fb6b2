//! Next year's inputs: last year's, each treated as its exhibit says, with last year's results moved in.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::audit::Filing;
use crate::bureau::Carried;
use crate::calc::{
    Book, Cell, CellSource, Column, Expr, Graph, Marks, Op, Provenance, Spec, Table, Value,
};
use crate::error::{Problem, Result};
use crate::exhibit::{DATES, Method, Renewal, Rolled, RolledRow};
use crate::filing::{CONFIRMED, DOUBTED, Inputs};
use crate::ledger::Seal;
use crate::screen::Shown;

/// In a longer table, a source has `*` for the keys. Each value would otherwise have a source of its own to list.
const MOST_EXACT_SOURCES: usize = 50;

/// One value that last year's results give.
struct Moved {
    keys: Vec<Value>,
    column: String,
    value: Value,
    provenance: Provenance,
}

pub(super) struct Roll {
    pub method: Arc<Method>,
    /// Every input of next year's.
    pub inputs: Book,
    /// Those whose exhibits say what becomes of them, each with the provenance that it has while it is unchanged.
    pub carried: Book,
    pub left_out: Vec<String>,
    pub unclassified: Vec<String>,
    /// The `next_year` formulas of the filing's own tables that failed.
    pub failures: Vec<Problem>,
    /// The name of last year's filing.
    last: String,
    /// By table, the keys and the column of each value that was rolled.
    rolled: IndexMap<String, Vec<(Vec<Value>, String)>>,
}

impl Roll {
    pub fn of(last: &Filing, seal: Option<&Seal>) -> Result<Self> {
        Graph::bounded(&last.book)?;
        let method = last.method_used()?;
        let Inputs { book: inputs, selections, .. } = Inputs::of(&last.book, method.clone());
        let mut roll = Self {
            method: method.clone(),
            inputs,
            carried: Book::default(),
            left_out: selections
                .keys()
                .map(|address| format!("the selection of {address}"))
                .collect(),
            unclassified: Vec::new(),
            failures: Vec::new(),
            last: last.name.clone(),
            rolled: IndexMap::new(),
        };
        roll.copy();

        let mut results = every_table(&last.book, &method);
        for (at, (spec, rollover)) in method.rollovers().enumerate() {
            for rolled in &rollover.columns {
                roll.give(spec, roll.column_values(&results, at, rolled));
            }
        }
        // A history gets the date on which the rates really took effect.
        let mut approval = String::new();
        if let Some(seal) = seal {
            set_effective(&mut results, seal);
            approval = format!(", as approved in {}", seal.reference);
        }
        for (spec, rollover) in method.rollovers() {
            for row in &rollover.rows {
                let values = roll.row_values(&results, row, &approval);
                roll.add_row(spec, values);
            }
        }
        roll.give_present_rates(last);
        roll.note_failures(&results);
        Ok(roll)
    }

    fn note_failures(&mut self, results: &Book) {
        let dates = results.position(DATES).unwrap_or_default();
        for (at, (spec, rollover)) in self.method.rollovers().enumerate() {
            if !spec.presentation.is_added {
                continue;
            }
            let of_columns = rollover.columns.iter().map(|rolled| (at, rolled));
            let of_rows =
                rollover.rows.iter().flat_map(|row| &row.values).map(|rolled| (dates, rolled));
            for (table, rolled) in of_columns.chain(of_rows) {
                let name = format!("{}/{}", spec.head(), rolled.column);
                self.failures.extend(failure(results, table, &rolled.formula, &name));
            }
        }
    }

    /// Drops the inputs that belong to one filing, and puts the others in `carried` if their exhibits classify them.
    fn copy(&mut self) {
        for table in &mut self.inputs.tables {
            let mut carried = table.clone();
            let mut dropped = Vec::new();
            let mut is_classified = true;
            for at in table.keys..table.columns.len() {
                let column = &mut table.columns[at];
                let empty = Column::new(&column.name, &column.label, column.unit);
                let is_rolled = self.method.is_rolled(&table.name, &column.name);
                carried.columns[at] = match self.method.renewal(&table.name, &column.name) {
                    _ if !column.is_used() => continue,
                    Some(Renewal::LeftOut) => {
                        dropped.extend((!is_rolled).then(|| column.name.clone()));
                        *column = empty.clone();
                        empty
                    }
                    Some(renewal) => copied(column, carried.len(), renewal, &self.last),
                    None => {
                        is_classified &= is_rolled;
                        empty
                    }
                };
            }
            table.retain(|row| row.is_filled());
            carried.retain(|row| row.is_filled());
            match &dropped[..] {
                [] => {}
                _ if !table.is_used() && table.name != DATES => {
                    self.left_out.push(table.head().into())
                }
                _ => self
                    .left_out
                    .extend(dropped.iter().map(|name| format!("{}/{name}", table.head()))),
            }
            self.unclassified.extend((!is_classified).then(|| table.head().into()));
            self.carried.tables.push(carried);
        }
    }

    /// What `rolled` gives in each row of the table `at` where it has a value.
    fn column_values(&self, results: &Book, at: usize, rolled: &Rolled) -> Vec<Moved> {
        let table = &results.tables[at];
        let mut read = vec![Vec::new(); table.len()];
        add_cells_read(
            results,
            at,
            &rolled.formula,
            &(0..table.len()).collect::<Vec<_>>(),
            &mut read,
        );
        let mut moved = Vec::new();
        for (row, result) in table.rows().zip(results.results(at, &rolled.formula)) {
            let Some((value, marks)) = result.filter(|(value, _)| !value.is_blank()) else {
                continue;
            };
            let source = self.source(results, &read[row.index], table.len() <= MOST_EXACT_SOURCES);
            let provenance = Provenance::of_copy(marks, source);
            moved.push(Moved {
                keys: row.keys(),
                column: rolled.column.clone(),
                value,
                provenance,
            });
        }
        moved
    }

    /// The values of `row`; none if its condition does not hold, or if a key has no value.
    fn row_values(&self, results: &Book, row: &RolledRow, approval: &str) -> Vec<Moved> {
        let Some(at) = results.position(DATES) else { return Vec::new() };
        let result = |formula: &Expr| {
            results.results(at, formula).pop().flatten().filter(|(value, _)| !value.is_blank())
        };
        let holds =
            |condition| result(condition).is_some_and(|(value, _)| value == Value::Flag(true));
        let keys: Option<Vec<_>> = row.keys.iter().map(result).collect();
        let Some(keys) = keys.filter(|_| row.condition.as_ref().is_none_or(holds)) else {
            return Vec::new();
        };
        let (keys, key_marks): (Vec<_>, Vec<Marks>) = keys.into_iter().unzip();
        let mut moved = Vec::new();
        for Rolled { column, formula, .. } in &row.values {
            let Some((value, marks)) = result(formula) else { continue };
            let mut read = [Vec::new()];
            add_cells_read(results, at, formula, &[0], &mut read);
            let marks = key_marks.iter().copied().chain([marks]).collect();
            let provenance =
                Provenance::of_copy(marks, self.source(results, &read[0], true) + approval);
            moved.push(Moved { keys: keys.clone(), column: column.clone(), value, provenance });
        }
        moved
    }

    /// `Filing am@1, base_rates/0101/unloaded`.
    fn source(&self, results: &Book, cells: &[Cell], is_exact: bool) -> String {
        let mut parts = IndexSet::from([format!("Filing {}", self.last)]);
        for &cell in cells {
            let table = &results.tables[cell.table];
            parts.insert(if is_exact {
                results.address(cell).to_string()
            } else {
                format!("{}/{}{}", table.head(), "*/".repeat(table.keys), results.column(cell).name)
            });
        }
        Vec::from_iter(parts).join(", ")
    }

    /// The present rates that no exhibit file can name, since last year's record lacks the exhibits' columns.
    fn give_present_rates(&mut self, last: &Filing) {
        let Some((table, carried)) = last.bureau.carried(&last.book) else { return };
        let last = &last.book;
        let Some(spec) =
            self.method.spec(table).filter(|spec| !spec.presentation.is_added).cloned()
        else {
            return;
        };
        let is_exact = carried.len() <= MOST_EXACT_SOURCES;
        let moved = |Carried { keys, column, from }| Moved {
            keys,
            column: String::from(column),
            value: last.value(from).clone(),
            provenance: Provenance::of_copy(last.marks(from), self.source(last, &[from], is_exact)),
        };
        let moved = carried.into_iter().map(moved).collect();
        self.give(&spec, moved);
    }

    /// Gives a table one row's values. If that is the new row that it wants, its others are no longer stale.
    fn add_row(&mut self, spec: &Spec, values: Vec<Moved>) {
        let Some(Moved { keys, .. }) = values.first() else { return };
        let table = self.carried.tables.iter_mut().find(|table| table.name == spec.name);
        if let Some(table) = table.filter(|table| table.find(keys).is_none()) {
            let series = if table.has_series() { &keys[..1] } else { &[] };
            let rows = table.range(series);
            for column in &mut table.columns {
                if self.method.renewal(&spec.name, &column.name).is_some_and(Renewal::wants_rows) {
                    renew(column, rows.clone());
                }
            }
        }
        self.give(spec, values);
    }

    fn give(&mut self, spec: &Spec, mut values: Vec<Moved>) {
        values.retain(|moved| spec.column(&moved.column).is_some());
        if values.is_empty() {
            return;
        }
        for book in [&mut self.inputs, &mut self.carried] {
            let at = book.ensure(&spec.name, || Table::of(spec));
            let table = &mut book.tables[at];
            table.add_rows(values.iter().map(|moved| moved.keys.clone()));
            for Moved { keys, column, value, provenance } in &values {
                let row = table.range(keys).start;
                if let Some(column) = table.position(column) {
                    table.columns[column].give(row, value.clone(), provenance);
                }
            }
        }
        let rolled = self.rolled.entry(spec.name.clone()).or_default();
        rolled.extend(values.into_iter().map(|moved| (moved.keys, moved.column)));
    }

    /// Makes what was rolled stale, in each table that `is_doubted`. Next year's date is never in doubt.
    pub fn doubt(&mut self, is_doubted: impl Fn(&str) -> bool) {
        for table in &mut self.carried.tables {
            let rolled = self
                .rolled
                .get(&table.name)
                .filter(|_| table.name != DATES && is_doubted(&table.name));
            for (keys, column) in rolled.into_iter().flatten() {
                let rows = table.range(keys);
                if let Some(at) = table.position(column) {
                    put_in_doubt(&mut table.columns[at], rows);
                }
            }
        }
    }

    /// Each table that results were rolled into, with their columns. Those of a single row come with their values.
    pub fn summary(&self) -> Vec<(String, Shown)> {
        let mut summary = Vec::new();
        for (name, values) in &self.rolled {
            let Some(table) = self.carried.table(name) else { continue };
            let names: BTreeSet<_> = values.iter().map(|(_, column)| column).collect();
            let columns = table.columns.iter().filter(|column| names.contains(&column.name));
            let keys = &values[0].0;
            let Some(row) =
                table.find(keys).filter(|_| values.iter().all(|(other, _)| other == keys))
            else {
                let names: Vec<_> = columns.map(|column| column.name.as_str()).collect();
                summary.push((table.head().into(), names.join(", ").into()));
                continue;
            };
            let marks = columns.clone().map(|column| column.marks(row.index)).collect();
            let shown =
                columns.map(|column| format!("{} {}", column.name, column.shown(row.index)));
            let mut words = shown.collect::<Vec<_>>().join(", ");
            if table.keys > 0 {
                words = format!("{}: {words}", row.key());
            }
            summary.push((table.head().into(), Shown { marks, ..words.into() }));
        }
        summary
    }
}

/// `column` with the provenance that its inputs have next year, while they are unchanged.
fn copied(column: &Column, rows: usize, renewal: Renewal, last: &str) -> Column {
    let mut copy = Column::new(&column.name, &column.label, column.unit);
    let next_years = |old: &Provenance| {
        // Last year's confirmation does not hold for this year, nor does a tie to last year's printed figures.
        let source = old.source.split(CONFIRMED).next().filter(|source| !source.is_empty());
        Provenance {
            source: source.map_or_else(|| format!("Filing {last}"), String::from),
            implied_from: None,
            is_stale: old.is_stale || renewal != Renewal::Standing,
            ..old.clone()
        }
    };
    let provenances: Vec<_> =
        column.sources().iter().map(|source| source.provenance().map(next_years)).collect();
    for row in 0..rows {
        if let Some(provenance) = &provenances[column.source_index(row)] {
            copy.give(row, column.value(row).clone(), provenance);
        }
    }
    copy
}

fn renew(column: &mut Column, rows: Range<usize>) {
    for row in rows {
        if let CellSource::Input(provenance) = column.source(row) {
            let is_stale = provenance.source.ends_with(DOUBTED);
            let provenance = Provenance { is_stale, ..provenance.clone() };
            column.give(row, column.value(row).clone(), &provenance);
        }
    }
}

fn put_in_doubt(column: &mut Column, rows: Range<usize>) {
    for row in rows {
        if let CellSource::Input(provenance) = column.source(row) {
            let source = format!("{}{DOUBTED}", provenance.source.trim_end_matches(DOUBTED));
            let provenance = Provenance { is_stale: true, source, ..provenance.clone() };
            column.give(row, column.value(row).clone(), &provenance);
        }
    }
}

/// A notice if `formula` cannot be worked out in `table`, for another cause than a value that is not there.
fn failure(results: &Book, table: usize, formula: &Expr, of: &str) -> Option<Problem> {
    let rows: Vec<_> = (0..results.tables[table].len()).collect();
    let problem = results.try_formula(table, formula, &rows).err()?;
    let message = format!("this is not rolled forward: {}", problem.message);
    Some(Problem::new(message, "correct its `next_year`, or give the value yourself").about(of))
}

/// The tables of `last` as `method` declares them, in its order. One that it lacks is empty, so `given` can ask of it.
fn every_table(last: &Book, method: &Method) -> Book {
    let mut book = Book { arithmetic: last.arithmetic, ..Book::default() };
    for spec in method.catalog().iter() {
        let recorded = last.table(&spec.name).filter(|table| table.fits(spec));
        let mut table = recorded.map_or_else(|| Table::of(spec), |table| table.conformed(spec));
        if spec.name == DATES {
            table.add_rows([Vec::new()]);
        }
        book.tables.push(table);
    }
    book
}

fn set_effective(results: &mut Book, seal: &Seal) {
    let dates = results.tables.iter_mut().filter(|table| table.name == DATES);
    for column in
        dates.flat_map(|table| &mut table.columns).filter(|column| column.name == "effective")
    {
        column.give(0, Value::Date(seal.effective), &Provenance::default());
    }
}

/// Adds to `read`, for each of `rows`, the cells that the value of `formula` is made from.
/// Conditions, places of rounding and the rows of a sum are left out.
fn add_cells_read(
    book: &Book,
    table: usize,
    formula: &Expr,
    rows: &[usize],
    read: &mut [Vec<Cell>],
) {
    match formula {
        Expr::Cell { .. } | Expr::Column(_) => {
            for (&row, cell) in rows.iter().zip(book.cells_named(table, formula, rows)) {
                read[row].extend(cell.filter(|&cell| !book.is_key(cell)));
            }
        }
        Expr::Call(Op::If, operands) => {
            let holds = book.results(table, &operands[0]);
            let is_taken =
                |row: &usize| matches!(holds.get(*row), Some(Some((Value::Flag(true), _))));
            let (taken, others): (Vec<_>, Vec<_>) = rows.iter().copied().partition(is_taken);
            add_cells_read(book, table, &operands[1], &taken, read);
            add_cells_read(book, table, &operands[2], &others, read);
        }
        Expr::Call(Op::Round, operands) => add_cells_read(book, table, &operands[0], rows, read),
        Expr::Call(_, operands) => {
            for operand in operands.iter() {
                add_cells_read(book, table, operand, rows, read);
            }
        }
        _ => {}
    }
}
