//! What differs between two filings.

use super::filing::headline_addresses;
use super::{ChangeKind, Filing, Pair};
use crate::calc::{Address, Book, Cell, CellSource, Column, Marks, Number, Table, Value};
use crate::error::Result;

/// A move as a share of the value before, which a zero base does not have.
pub(crate) fn relative_step(before: Number, after: Number) -> Option<Number> {
    Some(after.minus(before)?.over(before.abs())?.round(4))
}

/// One value that differs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Its name.
    pub address: Address,
    /// Whether it changed, came or went.
    pub kind: ChangeKind,
    /// Blank if it was added.
    pub before: Value,
    /// Blank if it was removed.
    pub after: Value,
    /// The marks of either side.
    pub marks: Marks,
}

/// The values that differ between two filings.
#[derive(Debug, Clone)]
pub struct Diff<'a> {
    pub(crate) before: &'a Filing,
    pub(crate) after: &'a Filing,
    pub(crate) pairs: Vec<Pair>,
    pub(crate) tolerance: Number,
    /// How many moves the tolerance hid.
    pub(crate) hidden: usize,
}

impl<'a> Diff<'a> {
    /// Compares every value.
    pub fn between(before: &'a Filing, after: &'a Filing) -> Self {
        Self {
            before,
            after,
            pairs: Pair::differing(&before.book, &after.book),
            tolerance: Number::ZERO,
            hidden: 0,
        }
    }

    /// Keeps the changes under `prefix`. It is an error if neither filing has anything there.
    pub fn within(mut self, prefix: &Address) -> Result<Self> {
        let parts = [self.before, self.after].map(|filing| filing.book.select(prefix));
        if parts.iter().all(Vec::is_empty) {
            return Err(self.after.unknown(prefix));
        }
        self.pairs.retain(|pair| {
            [pair.before, pair.after].iter().zip(&parts).any(|(cell, parts)| {
                cell.is_some_and(|cell| parts.iter().any(|part| part.holds(cell)))
            })
        });
        Ok(self)
    }

    /// Drops the numbers that moved by no more than `tolerance`.
    #[must_use]
    pub fn beyond(mut self, tolerance: Number) -> Self {
        let all = std::mem::take(&mut self.pairs);
        self.pairs = all
            .iter()
            .copied()
            .filter(|&pair| self.step(pair).is_none_or(|step| step.abs() > tolerance))
            .collect();
        (self.tolerance, self.hidden) = (tolerance, all.len() - self.pairs.len());
        self
    }

    /// Whether no value differs.
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// Each value that differs: by table, then row, then column.
    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.pairs.iter().map(|&pair| {
            let (book, cell) = self.either(pair);
            let (before, after) = self.values(pair);
            Change {
                address: book.address(cell),
                kind: pair.kind(),
                before: before.clone(),
                after: after.clone(),
                marks: self.marks(pair),
            }
        })
    }

    /// Runs of `pairs` that are of one table.
    pub(crate) fn by_table<'p>(
        &self,
        pairs: &'p [Pair],
    ) -> impl Iterator<Item = &'p [Pair]> + Clone {
        // Each table's pairs stand together, so the end of a run is found by halving.
        let mut rest = pairs;
        std::iter::from_fn(move || {
            let first = *rest.first()?;
            let length = rest.partition_point(|&pair| {
                first.shares_table(pair, &self.before.book, &self.after.book)
            });
            rest.split_off(..length)
        })
    }

    /// The headlines of either filing.
    pub(crate) fn headlines(&self) -> Vec<Pair> {
        let addresses = headline_addresses([self.before, self.after]);
        addresses.iter().filter_map(|address| self.pair_at(address.as_str())).collect()
    }

    fn pair_at(&self, address: &str) -> Option<Pair> {
        let pair =
            Pair { before: self.before.book.at(address), after: self.after.book.at(address) };
        (pair.before.is_some() || pair.after.is_some()).then_some(pair)
    }

    pub(crate) fn either(&self, pair: Pair) -> (&'a Book, Cell) {
        pair.either(&self.before.book, &self.after.book)
    }

    pub(crate) fn values(&self, pair: Pair) -> (&'a Value, &'a Value) {
        let value = |filing: &'a Filing, cell: Option<Cell>| {
            cell.map_or(&Value::Blank, |cell| filing.book.value(cell))
        };
        (value(self.before, pair.before), value(self.after, pair.after))
    }

    pub(crate) fn marks(&self, pair: Pair) -> Marks {
        let marks = |filing: &Filing, cell: Option<Cell>| {
            cell.map_or(Marks::NONE, |cell| filing.book.marks(cell))
        };
        marks(self.before, pair.before) | marks(self.after, pair.after)
    }

    /// The values that differ and are an input of either filing.
    pub(crate) fn inputs(&self) -> Vec<Pair> {
        let books = (&self.before.book, &self.after.book);
        let has_inputs = |pairs: &&[Pair]| {
            let (book, cell) = self.either(pairs[0]);
            let tables = [books.0, books.1].map(|side| side.table(&book.tables[cell.table].name));
            tables.into_iter().flatten().any(Table::has_inputs)
        };
        let is_input = |pair: &Pair| {
            pair.sides(books.0, books.1).any(|(book, cell)| book.source(cell).is_input())
        };
        self.by_table(&self.pairs).filter(has_inputs).flatten().copied().filter(is_input).collect()
    }

    /// After less before.
    pub(crate) fn step(&self, pair: Pair) -> Option<Number> {
        let (before, after) = self.values(pair);
        after.number()?.minus(before.number()?)
    }

    pub(crate) fn relative_step(&self, pair: Pair) -> Option<Number> {
        let (before, after) = self.values(pair);
        relative_step(before.number()?, after.number()?)
    }

    /// The selections that came, went or changed, even where the value stayed.
    pub(crate) fn selections(&self) -> Vec<Pair> {
        let before = &self.before.book;
        let after = &self.after.book;
        let selected = [before, after]
            .into_iter()
            .flat_map(|book| book.selected().into_iter().map(|cell| book.address(cell)));
        let pairs = selected.collect::<std::collections::BTreeSet<_>>().into_iter();
        let selection = |book: &'a Book, cell: Option<Cell>| match book.source(cell?) {
            CellSource::Selected { selection, .. } => Some((&selection.value, &selection.reason)),
            _ => None,
        };
        let pairs = pairs
            .map(|address| Pair { before: before.locate(&address), after: after.locate(&address) });
        pairs
            .filter(|pair| selection(before, pair.before) != selection(after, pair.after))
            .collect()
    }

    /// The columns in which a value stayed while its formula changed, and those in which it
    /// stayed while its origin, source or places changed.
    pub(crate) fn restated(&self) -> [Vec<String>; 2] {
        let before = &self.before.book;
        let after = &self.after.book;
        let mut found = [Vec::new(), Vec::new()];
        let a = &self.before.hashes;
        let b = &self.after.hashes;
        if a.formulas == b.formulas && a.provenance == b.provenance {
            return found;
        }
        let mut compared = rustc_hash::FxHashSet::default();
        let may_differ = |sides: [Option<&Column>; 2]| {
            sides[0].zip(sides[1]).is_some_and(|(a, b)| !a.has_sources_of(b))
        };
        let mut note = |pair: Pair, same: bool| {
            let (Some(a), Some(b), true) = (pair.before, pair.after, same) else { return };
            let sources =
                (before.column(a).source_index(a.row), after.column(b).source_index(b.row));
            if !compared.insert((b.table, b.column, sources)) {
                return;
            }
            let old = before.source(a);
            let new = after.source(b);
            let differs = [
                old.formula() != new.formula(),
                old.provenance().zip(new.provenance()).is_some_and(|(a, b)| a != b),
            ];
            let name = format!("{}/{}", after.tables[b.table].head(), after.column(b).name);
            for (columns, _) in found
                .iter_mut()
                .zip(differs)
                .filter(|(columns, differs)| *differs && !columns.contains(&name))
            {
                columns.push(name.clone());
            }
        };
        Pair::tables(before, after)
            .for_each(|table| Pair::each([before, after], table, may_differ, &mut note));
        found
    }
}
