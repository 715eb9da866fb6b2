//! Results kept from one trial to the next, so that a trial works only what its change reaches.
//!
//! A result is recalled only for the same formulas, rows and selections, over operands that are
//! equal cell for cell. So recalling it cannot differ from working it again.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::calc::tables::column::Contents;
use crate::calc::{Book, BoundExpr, Expr, Job, JobError, Selection, Selections, Value};
use crate::error::Problem;

/// How many answers are kept for the same formulas. The one least lately used goes first.
const KEPT: usize = 4;

/// All that the results of some jobs depend on.
#[derive(PartialEq)]
struct Question {
    jobs: Vec<Job>,
    selections: Vec<(usize, usize, Selection)>,
    operands: Vec<Contents>,
}

type Answer<T> = Arc<(Question, T)>;

/// Answers by the hash of their formulas, the latest last.
struct Answers<T>(Mutex<FxHashMap<u64, Vec<Answer<T>>>>);

impl<T> Default for Answers<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Answers<T> {
    fn get_or<E>(
        &self,
        question: Option<Question>,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(question) = question else { return work() };
        let formulas: Vec<_> =
            question.jobs.iter().map(|job| (job.table, job.column, &job.formula)).collect();
        let hash = FxBuildHasher.hash_one(formulas);
        let all = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = all().get(&hash).cloned().unwrap_or_default();
        let answer = match kept.into_iter().rfind(|known| known.0 == question) {
            Some(known) => known,
            None => Arc::new((question, work()?)),
        };
        let mut all = all();
        let kept = all.entry(hash).or_default();
        kept.retain(|known| !Arc::ptr_eq(known, &answer));
        kept.drain(..kept.len().saturating_sub(KEPT - 1));
        kept.push(answer.clone());
        Ok(answer.1.clone())
    }
}

/// What earlier trials worked out.
#[derive(Default)]
pub(crate) struct MemoCache {
    columns: Answers<Vec<Contents>>,
    values: Answers<Arc<[Value]>>,
}

impl Question {
    /// `None` if a formula names something that the book lacks.
    fn of(book: &Book, jobs: &[Job], selections: &Selections) -> Option<Self> {
        let mut read = Vec::new();
        let mut selected = Vec::new();
        for (at, job) in jobs.iter().enumerate() {
            let bound = BoundExpr::new(book, job.table, &job.formula).ok()?;
            let mut tables = vec![job.table];
            read.push((job.table, job.column));
            bound.columns(&mut |table, column| {
                read.push((table, column));
                tables.push(table);
            });
            bound.aggregates(&mut |_, rows, _| tables.push(rows.table));
            read.extend(
                tables
                    .into_iter()
                    .flat_map(|table| (0..book.tables[table].keys).map(move |key| (table, key))),
            );
            let in_column = book.selected_rows(job.table, job.column, selections);
            selected
                .extend(in_column.into_iter().map(|(row, selection)| (at, row, selection.clone())));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        read.retain(|&column| seen.insert(column));
        let operands =
            read.into_iter().map(|(table, column)| book.tables[table].columns[column].contents());
        Some(Self { jobs: jobs.to_vec(), selections: selected, operands: operands.collect() })
    }
}

impl MemoCache {
    /// As [`Book::compute`].
    pub fn compute(
        &self,
        book: &mut Book,
        jobs: &[Job],
        selections: &Selections,
    ) -> Result<(), JobError> {
        let results = self.columns.get_or(Question::of(book, jobs, selections), || {
            book.compute(jobs, selections)?;
            Ok(jobs
                .iter()
                .map(|job| book.tables[job.table].columns[job.column].contents())
                .collect())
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
        // It fills no column, so the first stands in. One more operand can only make the match stricter.
        let job = Job { table, column: 0, formula: formula.clone(), rows: rows.to_vec() };
        let question = Question::of(book, &[job], &Selections::new());
        self.values.get_or(question, || book.try_formula(table, formula, rows).map(Arc::from))
    }
}
