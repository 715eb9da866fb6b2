//! The values of two books, matched by address.

use std::cmp::Ordering;

use crate::calc::{Book, Cell, Column, Table, Value};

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

    /// The tables of either book, the later's first.
    pub(super) fn tables<'b>(before: &'b Book, after: &'b Book) -> impl Iterator<Item = &'b Table> {
        after
            .tables
            .iter()
            .chain(before.tables.iter().filter(|table| after.position(&table.name).is_none()))
    }

    /// Calls `visit` with the values that either book has in `table`, and whether they are the same:
    /// by row, then column. `wanted` picks the columns, given each side's.
    pub(super) fn each(
        [before, after]: [&Book; 2],
        table: &Table,
        wanted: impl Fn([Option<&Column>; 2]) -> bool,
        mut visit: impl FnMut(Self, bool),
    ) {
        let sides =
            [before, after].map(|book| book.position(&table.name).map(|at| (at, &book.tables[at])));
        let mut names = Vec::new();
        for (_, column) in sides.iter().rev().flatten().flat_map(|(_, table)| table.used_columns())
        {
            if !names.contains(&&column.name) {
                names.push(&column.name);
            }
        }
        let place =
            |name: &str, side: Option<(usize, &'_ Table)>| Some((side?.0, side?.1.position(name)?));
        let places = names.iter().map(|name| sides.map(|side| place(name, side)));
        let in_book = |side: usize, (table, column): (usize, usize)| {
            (table, column, &[before, after][side].tables[table].columns[column])
        };
        let mut columns: Vec<_> =
            places.map(|places| [0, 1].map(|side| Some(in_book(side, places[side]?)))).collect();
        columns.retain(|sides| wanted(sides.map(|side| Some(side?.2))));
        if columns.is_empty() {
            return;
        }
        for rows in aligned_rows(sides.map(|side| side.map(|(_, table)| table))) {
            for column in &columns {
                let side = |side: usize| {
                    let (table, column, contents) = column[side]?;
                    let row = rows[side]?;
                    contents
                        .is_filled(row)
                        .then(|| (Cell { table, row, column }, contents.value(row)))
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

    /// The values that differ between two books, by table.
    pub fn differing(before: &Book, after: &Book) -> Vec<Self> {
        // Room that is never written costs nothing, and growing would copy.
        let cells: usize = after.tables.iter().map(|table| table.len() * table.columns.len()).sum();
        let mut pairs = Vec::with_capacity(cells.min(1 << 18));
        for table in Self::tables(before, after) {
            Self::each(
                [before, after],
                table,
                |_| true,
                |pair, same| {
                    if !same {
                        pairs.push(pair);
                    }
                },
            );
        }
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
