//! Gives a computed book what it needs to be shown: its formulas as they were written, and some headline.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::method::Method;
use crate::calc::typed::Wordings;
use crate::calc::{Book, CellSource, Column, Expr, Table, Wording};

/// The most values that stand in for headlines.
const MOST_STAND_INS: usize = 12;

fn formulas(column: &Column) -> impl Iterator<Item = &Expr> {
    column.sources().iter().filter_map(CellSource::formula)
}

impl Method {
    /// Keeps the wording of each formula in `book` that has one. `written` are those that programs wrote, by table.
    pub(super) fn keep_wordings(&self, book: &mut Book, written: &[(usize, Expr, Wording)]) {
        let inherited = std::mem::take(&mut book.custom.wordings);
        let checker = (!book.custom.is_empty()).then(|| Wordings::of(book));
        let wordings_of = |(at, table): (usize, &Table)| {
            let mut parts = FxHashSet::default();
            for formula in table.columns.iter().flat_map(formulas) {
                formula.each_written(&mut |part| _ = parts.insert(part));
            }
            let position = self.position(&table.name);
            let declared =
                position.into_iter().flat_map(|position| &self.table_metadata[position].wordings);
            let by_programs = written.iter().filter(|(home, ..)| Some(*home) == position);
            let known = declared
                .map(|(formula, wording)| (formula, wording))
                .chain(by_programs.map(|(_, formula, wording)| (formula, wording)));
            let mut kept = BTreeMap::new();
            for (formula, wording) in known.filter(|(formula, _)| parts.remove(formula)) {
                kept.extend(
                    wording
                        .differs_from(formula, book)
                        .then(|| (formula.to_string(), wording.clone())),
                );
            }
            if let Some(inherited) =
                inherited.get(&table.name).filter(|inherited| !inherited.is_empty())
            {
                for formula in parts {
                    let stored = formula.to_string();
                    let wording = inherited
                        .get(&stored)
                        .filter(|wording| wording.differs_from(formula, book));
                    kept.extend(wording.map(|wording| (stored, wording.clone())));
                }
            }
            // A name can come to mean another column when an amendment adds one.
            kept.retain(|stored, wording| {
                checker.as_ref().is_none_or(|checker| checker.means(at, wording, stored))
            });
            kept
        };
        let all: Vec<_> = book.tables.iter().enumerate().map(wordings_of).collect();
        for (table, wordings) in
            book.tables.iter_mut().zip(all).filter(|(_, wordings)| !wordings.is_empty())
        {
            Arc::make_mut(&mut table.presentation).wordings = wordings;
        }
    }

    /// Gives a record that has no presentation that of this method, where its tables and formulas are this method's.
    pub fn present(&self, book: &mut Book) {
        for table in &mut book.tables {
            match self.spec(&table.name) {
                Some(spec) => table.presentation = spec.presentation.clone(),
                None => Arc::make_mut(&mut table.presentation).is_added = true,
            }
        }
        self.keep_wordings(book, &[]);
    }
}

/// If `book` has no headline, takes those results of the filing's own exhibits that are not among the columns `read`.
/// Single values come first, and a table's columns only if there are none.
pub(super) fn find_stand_ins(book: &mut Book, read: &FxHashSet<(usize, usize)>) {
    if !book.headlines().is_empty() {
        return;
    }
    for wants_sections in [true, false] {
        let mut count = 0;
        // The last results are the likeliest to be what the others lead to.
        for (at, table) in book.tables.iter_mut().enumerate().rev() {
            let presentation = &table.presentation;
            let is_section = table.keys == 0 && presentation.total_of.is_none();
            if !presentation.is_added || is_section != wants_sections {
                continue;
            }
            let is_result = |column: &Column| {
                formulas(column).any(|formula| !matches!(formula, Expr::Constant(_)))
            };
            let unread = table.used_columns().filter(|&(column, contents)| {
                !read.contains(&(at, column))
                    && is_result(contents)
                    && !presentation.is_working(&contents.name)
            });
            let names: Vec<_> = unread.map(|(_, column)| column.name.clone()).collect();
            let room = (MOST_STAND_INS - count) / table.len().max(1);
            let names = names[names.len().saturating_sub(room)..].to_vec();
            if !names.is_empty() {
                count += names.len() * table.len();
                Arc::make_mut(&mut table.presentation).headlines = names;
            }
        }
        if count > 0 {
            return;
        }
    }
}
