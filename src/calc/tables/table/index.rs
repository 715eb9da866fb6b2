//! Finding a table's rows by their values, so that a sum for each of n classes is not n scans.

use std::borrow::{Borrow, Cow};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHasher;

use crate::calc::tables::column::Version;
use crate::calc::tables::table::partition;
use crate::calc::{Marks, Row, Table, Value};

/// Finds rows by their first keys, and remembers the last range that it found.
///
/// Going down a column, the next range is nearly always that one or the one after, which saves a binary
/// search. Its two ends are packed into one atomic number, so that threads can share a formula.
#[derive(Debug, Default)]
pub(in crate::calc) struct RowCursor(AtomicU64);

impl RowCursor {
    /// The rows of `table` whose keys begin with `prefix`.
    pub fn range(&self, table: &Table, prefix: &[Cow<'_, Value>]) -> Range<usize> {
        let has_it = |row: usize| row < table.len() && table.compare(row, prefix).is_eq();
        let found = self.0.load(Relaxed);
        let last = (found >> 32) as usize;
        let next = found as u32 as usize;
        if last < next && has_it(last) {
            return last..next;
        }
        let is_before = |row: usize| table.compare(row, prefix).is_lt();
        let start =
            if last < next && has_it(next) { next } else { partition(0..table.len(), is_before) };
        // Exponential search for the end, since most ranges are short.
        let mut reach = 1;
        while prefix.len() < table.keys && has_it(start + reach) {
            reach *= 2;
        }
        let end = partition(start + reach / 2..start + reach, has_it);
        self.0.store((start as u64) << 32 | end as u64, Relaxed);
        start..end
    }
}

/// A table's rows, sorted so that those which agree in some columns stand together, in key order.
#[derive(Debug)]
pub(in crate::calc) struct Index {
    columns: Vec<(usize, Version)>,
    rows: Vec<usize>,
    /// For each run of rows that agree, the hash of their values and where it starts. Then the end.
    hashes: Vec<u64>,
    starts: Vec<usize>,
    /// The marks of those columns in every row, since a made-up value can keep a row out as well
    /// as bring it in.
    pub marks: Marks,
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
        let mut hashes = Vec::new();
        let mut starts = vec![0];
        for run in rows.chunk_by(|a, b| a.0 == b.0 && values(a.1).eq(values(b.1))) {
            starts.push(starts[hashes.len()] + run.len());
            hashes.push(run[0].0);
        }
        let rows = rows.iter().map(|&(_, row)| row).collect();
        let marks = columns
            .iter()
            .flat_map(|&at| (0..table.len()).map(move |row| table.columns[at].marks(row)));
        Self {
            marks: marks.collect(),
            columns: columns.iter().map(|&at| (at, table.columns[at].version())).collect(),
            hashes,
            starts,
            rows,
        }
    }

    /// The rows that hold `wanted` in its columns.
    pub fn rows(&self, table: &Table, wanted: &[Cow<'_, Value>]) -> &[usize] {
        let wanted = || wanted.iter().map(Borrow::<Value>::borrow);
        let hash = hash(wanted());
        let values = |run: usize| {
            self.columns
                .iter()
                .map(move |(at, _)| table.columns[*at].value(self.rows[self.starts[run]]))
        };
        let order =
            |run: usize| self.hashes[run].cmp(&hash).then_with(|| values(run).cmp(wanted()));
        let run = partition(0..self.hashes.len(), |run| order(run).is_lt());
        if run < self.hashes.len() && order(run).is_eq() {
            &self.rows[self.starts[run]..self.starts[run + 1]]
        } else {
            &[]
        }
    }
}

/// The indexes that have been made of a table, which its copies share.
#[derive(Debug, Clone, Default)]
pub(in crate::calc) struct Indexes(Arc<Mutex<Vec<Arc<Index>>>>);

impl Table {
    /// The rows, in key order, whose values in `columns` fail `test`. Each set of values is tested once.
    pub fn failing(&self, columns: &[&str], test: impl Fn(Row<'_>) -> bool) -> Vec<Row<'_>> {
        let columns: Vec<_> = columns.iter().filter_map(|name| self.position(name)).collect();
        let index = self.index(&columns);
        let mut rows = Vec::new();
        let runs = index.starts.windows(2).map(|run| &index.rows[run[0]..run[1]]);
        runs.filter(|run| !test(self.row(run[0]))).for_each(|run| rows.extend(run));
        rows.sort_unstable();
        rows.into_iter().map(|row| self.row(row)).collect()
    }

    /// The index by `columns`, which is made again only if they have changed.
    pub(in crate::calc) fn index(&self, columns: &[usize]) -> Arc<Index> {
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
