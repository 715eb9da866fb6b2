//! A memo cache of computed columns, so that a trial evaluates only what its change reaches.
//!
//! `solve` and `diff --why` run the method many times on inputs that differ in a few cells. The key of
//! an entry is everything that its result depends on: the formulas, their rows, any selections, and the
//! contents of every column that they read. So a hit cannot differ from evaluating again. Columns share
//! their cells until they are changed, which makes most keys cheap to build and to compare.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::calc::tables::column::Contents;
use crate::calc::{Book, BoundExpr, Expr, Job, JobError, Selection, Selections, Value};
use crate::error::Problem;

/// How many entries are kept for the same formulas. The least recently used is evicted.
const ENTRIES_PER_BUCKET: usize = 4;

/// All that the results of some jobs depend on.
#[derive(PartialEq)]
struct Key {
    jobs: Vec<Job>,
    /// Each with the position of its job, and its row.
    selections: Vec<(usize, usize, Selection)>,
    operands: Vec<Contents>,
}

impl Key {
    /// `None` if a formula names something that the book lacks.
    fn of(book: &Book, jobs: &[Job], selections: &Selections) -> Option<Self> {
        let mut columns = IndexSet::<_, FxBuildHasher>::default();
        let mut selected = Vec::new();
        for (at, job) in jobs.iter().enumerate() {
            let formula = BoundExpr::new(book, job.table, &job.formula).ok()?;
            let mut tables = vec![job.table];
            columns.insert((job.table, job.column));
            formula.columns(&mut |table, column| {
                columns.insert((table, column));
                tables.push(table);
            });
            formula.aggregates(&mut |_, rows| tables.push(rows.table));
            // A table's keys decide which of its rows a formula finds.
            for table in tables {
                columns.extend((0..book.tables[table].keys).map(|key| (table, key)));
            }
            for (row, selection) in book.selected_rows(job.table, job.column, selections) {
                selected.push((at, row, selection.clone()));
            }
        }
        let contents =
            |(table, column): (usize, usize)| book.tables[table].columns[column].contents();
        let operands = columns.into_iter().map(contents).collect();
        Some(Self { jobs: jobs.to_vec(), selections: selected, operands })
    }

    /// A hash of the formulas alone, since hashing the operands would cost as much as evaluating them.
    fn bucket(&self) -> u64 {
        let formulas = self.jobs.iter().map(|job| (job.table, job.column, &job.formula));
        FxBuildHasher.hash_one(formulas.collect::<Vec<_>>())
    }
}

struct Entry<T> {
    key: Key,
    value: T,
}

/// In each bucket, the most recently used entry is last.
type Buckets<T> = FxHashMap<u64, Vec<Arc<Entry<T>>>>;

/// A cache that threads can share.
struct Lru<T>(Mutex<Buckets<T>>);

impl<T> Default for Lru<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Lru<T> {
    fn lock(&self) -> MutexGuard<'_, Buckets<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The lock is not held while keys are compared, or while `compute` runs.
    fn get_or_compute<E>(
        &self,
        key: Option<Key>,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(key) = key else { return compute() };
        let bucket = key.bucket();
        let candidates = self.lock().get(&bucket).cloned().unwrap_or_default();
        let entry = match candidates.into_iter().rfind(|entry| entry.key == key) {
            Some(hit) => hit,
            None => Arc::new(Entry { key, value: compute()? }),
        };
        self.touch(bucket, &entry);
        Ok(entry.value.clone())
    }

    /// Makes `entry` the most recently used of its bucket.
    fn touch(&self, bucket: u64, entry: &Arc<Entry<T>>) {
        let mut buckets = self.lock();
        let entries = buckets.entry(bucket).or_default();
        entries.retain(|other| !Arc::ptr_eq(other, entry));
        entries.push(entry.clone());
        if entries.len() > ENTRIES_PER_BUCKET {
            entries.remove(0);
        }
    }
}

/// What earlier trials computed.
#[derive(Default)]
pub(crate) struct MemoCache {
    columns: Lru<Vec<Contents>>,
    values: Lru<Arc<[Value]>>,
}

impl MemoCache {
    /// As [`Book::compute`].
    pub fn compute(
        &self,
        book: &mut Book,
        jobs: &[Job],
        selections: &Selections,
    ) -> Result<(), JobError> {
        let key = Key::of(book, jobs, selections);
        let results = self.columns.get_or_compute(key, || {
            book.compute(jobs, selections)?;
            let contents = |job: &Job| book.tables[job.table].columns[job.column].contents();
            Ok(jobs.iter().map(contents).collect())
        })?;
        for (job, contents) in jobs.iter().zip(results) {
            book.tables[job.table].columns[job.column].take(contents);
        }
        Ok(())
    }

    /// As [`Book::try_formula`].
    pub fn try_formula(
        &self,
        book: &Book,
        table: usize,
        formula: &Expr,
        rows: &[usize],
    ) -> Result<Arc<[Value]>, Problem> {
        // A key needs a column, and this formula fills none. Naming the first only makes the key stricter.
        let job = Job { table, column: 0, formula: formula.clone(), rows: rows.to_vec() };
        let key = Key::of(book, &[job], &Selections::new());
        self.values.get_or_compute(key, || book.try_formula(table, formula, rows).map(Arc::from))
    }
}
