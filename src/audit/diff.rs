//! What differs between two filings.

use std::cmp::Ordering;

use super::Filing;
use crate::calc::{Address, Basis, Book, Cell, Column, Marks, Number, Table, Value};
use crate::error::Result;

/// How a value differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChangeKind {
    /// Both filings have it.
    Changed,
    /// Only the second has it.
    Added,
    /// Only the first has it.
    Removed,
}

impl ChangeKind {
    /// The word for it in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Changed => "changed",
            Self::Added => "added",
            Self::Removed => "removed",
        }
    }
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

/// The same value in two books. At least one has it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    pub before: Option<Cell>,
    pub after: Option<Cell>,
}

impl Pair {
    pub fn kind(self) -> ChangeKind {
        match (self.before, self.after) {
            (Some(_), Some(_)) => ChangeKind::Changed,
            (None, _) => ChangeKind::Added,
            (_, None) => ChangeKind::Removed,
        }
    }

    /// The cell on each side that has one, the later first.
    pub fn sides<'b>(
        self,
        before: &'b Book,
        after: &'b Book,
    ) -> impl Iterator<Item = (&'b Book, Cell)> {
        [(after, self.after), (before, self.before)]
            .into_iter()
            .filter_map(|(book, cell)| Some((book, cell?)))
    }

    /// Whether `other` is of the same table.
    pub fn shares_table(self, other: Self, before: &Book, after: &Book) -> bool {
        let table = |pair: Self| {
            let (book, cell) = pair.either(before, after);
            &book.tables[cell.table]
        };
        std::ptr::eq(table(self), table(other)) || table(self).name == table(other).name
    }

    /// The later side that has the value.
    pub fn either<'b>(self, before: &'b Book, after: &'b Book) -> (&'b Book, Cell) {
        let later = self.after.map(|cell| (after, cell));
        later.or(self.before.map(|cell| (before, cell))).expect("a pair has at least one side")
    }

    /// Calls `visit` with the values of either book, and whether they are the same: by table,
    /// then row, then column. `wanted` picks the columns, given each side's.
    fn each(
        before: &Book,
        after: &Book,
        wanted: impl Fn([Option<&Column>; 2]) -> bool,
        mut visit: impl FnMut(Self, bool),
    ) {
        let only_before =
            before.tables.iter().filter(|table| after.position(&table.name).is_none());
        for table in after.tables.iter().chain(only_before) {
            let sides = [before, after]
                .map(|book| book.position(&table.name).map(|at| (at, &book.tables[at])));
            let mut names = Vec::new();
            for (_, column) in
                sides.iter().rev().flatten().flat_map(|(_, table)| table.used_columns())
            {
                if !names.contains(&&column.name) {
                    names.push(&column.name);
                }
            }
            let place = |name: &str, side: Option<(usize, &'_ Table)>| {
                Some((side?.0, side?.1.position(name)?))
            };
            let places = names.iter().map(|name| sides.map(|side| place(name, side)));
            let in_book = |side: usize, (table, column): (usize, usize)| {
                (table, column, &[before, after][side].tables[table].columns[column])
            };
            let mut columns: Vec<_> = places
                .map(|places| [0, 1].map(|side| Some(in_book(side, places[side]?))))
                .collect();
            columns.retain(|sides| wanted(sides.map(|side| Some(side?.2))));
            for rows in aligned_rows(
                sides.map(|side| side.filter(|_| !columns.is_empty()).map(|(_, table)| table)),
            ) {
                for column in &columns {
                    let side = |side: usize| {
                        let ((table, column, own), row) = (column[side]?, rows[side]?);
                        own.is_filled(row).then(|| (Cell { table, row, column }, own.value(row)))
                    };
                    match (side(0), side(1)) {
                        (None, None) => {}
                        // A blank is worth reporting only when its whole row came or went.
                        (Some((_, Value::Blank)), None) | (None, Some((_, Value::Blank)))
                            if !rows.contains(&None) => {}
                        (old, new) => {
                            let pair = Self {
                                before: old.map(|(cell, _)| cell),
                                after: new.map(|(cell, _)| cell),
                            };
                            visit(pair, old.map(|(_, value)| value) == new.map(|(_, value)| value));
                        }
                    }
                }
            }
        }
    }

    /// The values that differ between two books.
    pub fn differing(before: &Book, after: &Book) -> Vec<Self> {
        let mut pairs = Vec::new();
        Self::each(before, after, |_| true, |pair, same| pairs.extend((!same).then_some(pair)));
        pairs
    }
}

/// The rows of two versions of a table, matched by key.
fn aligned_rows(tables: [Option<&Table>; 2]) -> impl Iterator<Item = [Option<usize>; 2]> {
    let mut next = [0, 0];
    std::iter::from_fn(move || {
        let rows = [0, 1].map(|side| {
            tables[side].filter(|table| next[side] < table.len()).map(|table| table.row(next[side]))
        });
        let taken = match rows {
            [None, None] => return None,
            [Some(a), Some(b)] => [a.order(b) != Ordering::Greater, a.order(b) != Ordering::Less],
            [a, b] => [a.is_some(), b.is_some()],
        };
        let aligned = [0, 1].map(|side| taken[side].then_some(next[side]));
        next = [0, 1].map(|side| next[side] + usize::from(taken[side]));
        Some(aligned)
    })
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
            let ((book, cell), (before, after)) = (self.either(pair), self.values(pair));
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
        pairs.chunk_by(|a, &b| a.shares_table(b, &self.before.book, &self.after.book))
    }

    pub(crate) fn pair_at(&self, address: &str) -> Option<Pair> {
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

    pub(crate) fn is_input(&self, pair: Pair) -> bool {
        let is_input = |filing: &Filing, cell: Option<Cell>| {
            cell.is_some_and(|cell| matches!(filing.book.basis(cell), Basis::Input(_)))
        };
        is_input(self.after, pair.after) || is_input(self.before, pair.before)
    }

    /// After less before.
    pub(crate) fn step(&self, pair: Pair) -> Option<Number> {
        let (before, after) = self.values(pair);
        after.number()?.minus(before.number()?)
    }

    /// The step as a share of the value before, which a zero base does not have.
    pub(crate) fn relative_step(&self, pair: Pair) -> Option<Number> {
        Some(self.step(pair)?.over(self.values(pair).0.number()?.abs())?.round(4))
    }

    /// The selections that came, went or changed, even where the value stayed.
    pub(crate) fn selections(&self) -> Vec<Pair> {
        let (before, after) = (&self.before.book, &self.after.book);
        let selected = [before, after]
            .into_iter()
            .flat_map(|book| book.selected().into_iter().map(|cell| book.address(cell)));
        let pairs = selected.collect::<std::collections::BTreeSet<_>>().into_iter();
        let selection = |book: &'a Book, cell: Option<Cell>| match book.basis(cell?) {
            Basis::Selected { selection, .. } => Some((&selection.value, &selection.reason)),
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
        let (before, after) = (&self.before.book, &self.after.book);
        let mut found = [Vec::new(), Vec::new()];
        let (a, b) = (&self.before.hashes, &self.after.hashes);
        if a.formulas == b.formulas && a.provenance == b.provenance {
            return found;
        }
        let mut compared = rustc_hash::FxHashSet::default();
        let may_differ = |sides: [Option<&Column>; 2]| {
            sides[0].zip(sides[1]).is_some_and(|(a, b)| !a.has_bases_of(b))
        };
        Pair::each(before, after, may_differ, |pair, same| {
            let (Some(a), Some(b), true) = (pair.before, pair.after, same) else { return };
            let bases = (before.column(a).basis_index(a.row), after.column(b).basis_index(b.row));
            if !compared.insert((b.table, b.column, bases)) {
                return;
            }
            let (old, new) = (before.basis(a), after.basis(b));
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
        });
        found
    }
}
