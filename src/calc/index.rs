//! Finding a table's rows by their values, so that a sum for each of n classes is not n scans.

use std::borrow::{Borrow, Cow};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHasher;

use super::column::Version;
use super::table::partition;
use super::{Table, Value};

/// Finds rows by their first keys. Going down a column, the next are nearly always those last
/// found, or follow them.
#[derive(Debug, Default)]
pub(super) struct Seeker(std::cell::Cell<(usize, usize)>);

impl Seeker {
    /// The rows of `table` whose keys begin with `prefix`.
    pub fn range(&self, table: &Table, prefix: &[Cow<'_, Value>]) -> Range<usize> {
        let has_it = |row: usize| {
            row < table.len()
                && table.columns.iter().zip(prefix).all(|(column, key)| column.value(row) == &**key)
        };
        let (last, next) = self.0.get();
        if last < next && has_it(last) {
            return last..next;
        }
        let start = match has_it(next) {
            true => next,
            false => partition(0..table.len(), |row| table.compare(row, prefix).is_lt()),
        };
        let mut reach = 1;
        while prefix.len() < table.keys && has_it(start + reach) {
            reach *= 2;
        }
        let end = partition(start + reach / 2..start + reach, has_it);
        self.0.set((start, end));
        start..end
    }
}

/// A table's rows, sorted so that those which agree in some columns stand together, in key order.
#[derive(Debug)]
pub(super) struct Index {
    columns: Vec<(usize, Version)>,
    hashes: Vec<u64>,
    rows: Vec<usize>,
}

fn hash<'v>(values: impl Iterator<Item = &'v Value>) -> u64 {
    let mut hasher = FxHasher::default();
    values.for_each(|value| value.hash(&mut hasher));
    hasher.finish()
}

impl Index {
    fn of(table: &Table, columns: &[usize]) -> Self {
        let values = |row: usize| columns.iter().map(move |&at| table.columns[at].value(row));
        let mut rows: Vec<_> = (0..table.len()).map(|row| (hash(values(row)), row)).collect();
        rows.sort_unstable();
        rows.chunk_by_mut(|a, b| a.0 == b.0)
            .for_each(|alike| alike.sort_by(|a, b| values(a.1).cmp(values(b.1))));
        let (hashes, rows) = rows.into_iter().unzip();
        Self {
            columns: columns.iter().map(|&at| (at, table.columns[at].version())).collect(),
            hashes,
            rows,
        }
    }

    /// The rows that hold `wanted` in its columns.
    pub fn rows(&self, table: &Table, wanted: &[Cow<'_, Value>]) -> &[usize] {
        let wanted = || wanted.iter().map(Borrow::<Value>::borrow);
        let hash = hash(wanted());
        let alike = self.hashes.partition_point(|&own| own < hash)
            ..self.hashes.partition_point(|&own| own <= hash);
        let (rows, values) = (&self.rows[alike], |&row: &usize| {
            self.columns.iter().map(move |(at, _)| table.columns[*at].value(row))
        });
        // Different values hardly ever share a hash.
        if [rows.first(), rows.last()].into_iter().flatten().all(|row| values(row).eq(wanted())) {
            return rows;
        }
        &rows[rows.partition_point(|row| values(row).lt(wanted()))
            ..rows.partition_point(|row| values(row).le(wanted()))]
    }
}

/// The indexes that have been made of a table, which its copies share.
#[derive(Debug, Clone, Default)]
pub(super) struct Indexes(Arc<Mutex<Vec<Arc<Index>>>>);

impl Table {
    /// The index by `columns`, which is made again only if they have changed.
    pub(super) fn index(&self, columns: &[usize]) -> Arc<Index> {
        let mut known = self.indexes.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_by_them = |index: &Index| index.columns.iter().map(|(at, _)| at).eq(columns);
        known.retain(|index| {
            !is_by_them(index)
                || (index.rows.len() == self.len()
                    && index.columns.iter().all(|(at, version)| self.columns[*at].is_at(version)))
        });
        known.iter().find(|index| is_by_them(index)).cloned().unwrap_or_else(|| {
            let index = Arc::new(Index::of(self, columns));
            known.push(index.clone());
            index
        })
    }
}
