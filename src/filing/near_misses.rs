//! Names that differ only in case, spacing or leading zeros, and so fail to match.
//!
//! `north` is not `North`, and `1` is not `01`, in a column whose keys keep their case. A sum over one
//! would leave the other out. Such pairs are looked for within each column of names, and between any
//! two columns that a formula matches.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::calc::names::squeezed;
use crate::calc::{Book, BoundExpr, Cell, Graph, Op, Spec, Style};
use crate::error::{Problem, quoted, some_of};

/// A table and one of its columns, by position.
type ColumnId = (usize, usize);

/// What two texts share if they are near misses.
fn loosely(text: &str) -> String {
    let mut text = squeezed(text);
    let zeros = text.len() - text.trim_start_matches('0').len();
    text.drain(..zeros);
    text
}

/// Each text of a column with its row, once for each run of equal cells.
fn texts(book: &Book, (table, column): ColumnId) -> impl Iterator<Item = (usize, &str)> {
    let rows = 0..book.tables[table].len();
    let column = &book.tables[table].columns[column];
    let new = rows.filter(move |&row| row == 0 || column.value(row) != column.value(row - 1));
    new.filter_map(move |row| Some((row, column.value(row).text()?)))
}

fn is_name(book: &Book, (table, column): ColumnId) -> bool {
    matches!(book.tables[table].columns[column].unit.style, Style::Id | Style::Name | Style::Code)
}

/// The notices for the computed `book`, in which the tables of `stated` have just been read.
pub(super) fn notices<'s>(book: &Book, stated: impl Iterator<Item = &'s Spec>) -> Vec<Problem> {
    let mut columns = BTreeSet::new();
    for spec in stated {
        let Some(table) = book.position(&spec.name) else { continue };
        // A column that is checked against a list can hold nothing else.
        let free =
            spec.fields().filter(|field| field.choices.is_empty() && field.refers_to.is_none());
        columns.extend(
            free.filter_map(|field| Some((table, book.tables[table].position(&field.name)?))),
        );
    }
    let has_custom_formulas = !book.custom.exhibits.is_empty() || !book.custom.formulas.is_empty();
    let matches = if has_custom_formulas && !columns.is_empty() {
        Matches::of(book)
    } else {
        Matches::default()
    };

    let mut found = Findings { book, seen: FxHashSet::default(), notices: Vec::new() };
    columns
        .into_iter()
        .filter(|&column| is_name(book, column))
        .for_each(|column| found.within(column));
    matches.columns.into_iter().for_each(|(a, b)| found.between(a, b));
    matches.constants.into_iter().for_each(|(column, text)| found.against(column, &text));
    found.notices
}

/// What the formulas of a book test for equality.
#[derive(Default)]
struct Matches {
    columns: BTreeSet<(ColumnId, ColumnId)>,
    constants: BTreeSet<(ColumnId, String)>,
}

impl Matches {
    fn of(book: &Book) -> Self {
        let mut matches = Self::default();
        if let Ok(graph) = Graph::new(book) {
            graph.formulas_in_use().for_each(|(formula, _)| matches.gather(formula));
        }
        matches.columns.retain(|&(a, b)| a != b && is_name(book, a) && is_name(book, b));
        matches.constants.retain(|&(column, _)| is_name(book, column));
        matches
    }

    fn gather(&mut self, formula: &BoundExpr) {
        formula.parts().for_each(|part| self.gather(part));
        match formula {
            BoundExpr::Cell { table, keys: Some(keys), .. } => {
                keys.parts.iter().enumerate().for_each(|(key, part)| self.add((*table, key), part));
            }
            BoundExpr::Over(.., rows) => {
                rows.tests().for_each(|(column, test)| self.add((rows.table, column), test));
            }
            BoundExpr::Call(Op::Equal | Op::Unequal, sides) => {
                for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                    if let &BoundExpr::Cell { table, column, .. } = side {
                        self.add((table, column), other);
                    }
                }
            }
            _ => {}
        }
    }

    fn add(&mut self, ours: ColumnId, other: &BoundExpr) {
        match other {
            &BoundExpr::Cell { table, column, .. } => {
                _ = self.columns.insert((ours, (table, column)))
            }
            BoundExpr::Constant(value) => {
                self.constants.extend(value.text().map(|text| (ours, text.into())))
            }
            _ => {}
        }
    }
}

struct Findings<'b> {
    book: &'b Book,
    /// The pairs that have been named, each in order.
    seen: FxHashSet<[&'b str; 2]>,
    notices: Vec<Problem>,
}

impl<'b> Findings<'b> {
    fn name(&self, (table, column): ColumnId) -> String {
        let table = &self.book.tables[table];
        format!("`{}.{}`", table.name, table.columns[column].name)
    }

    fn within(&mut self, column: ColumnId) {
        // Hashes stand for the texts, since there can be a million.
        let mut first = FxHashMap::default();
        let pairs = texts(self.book, column).filter_map(|(row, text)| {
            let known = *first.entry(FxBuildHasher.hash_one(loosely(text))).or_insert(text);
            (known != text && loosely(known) == loosely(text)).then_some((row, text, known))
        });
        let pairs: Vec<_> = pairs.collect();
        self.report(column, pairs, &format!("are different names in {}", self.name(column)));
    }

    fn between(&mut self, first: ColumnId, other: ColumnId) {
        let exact: FxHashSet<_> = texts(self.book, other).map(|(_, text)| text).collect();
        let mut unmatched =
            texts(self.book, first).filter(|(_, text)| !exact.contains(text)).peekable();
        if unmatched.peek().is_none() {
            return;
        }
        let loose: FxHashMap<_, _> =
            texts(self.book, other).map(|(_, text)| (loosely(text), text)).collect();
        let pairs =
            unmatched.filter_map(|(row, text)| Some((row, text, *loose.get(&loosely(text))?)));
        let outcome =
            format!("do not match where {} is set against {}", self.name(first), self.name(other));
        self.report(first, pairs.collect(), &outcome);
    }

    fn against(&mut self, column: ColumnId, constant: &str) {
        let wanted = loosely(constant);
        if texts(self.book, column).any(|(_, text)| text == constant) {
            return;
        }
        if let Some((row, text)) =
            texts(self.book, column).find(|(_, text)| loosely(text) == wanted)
        {
            let message = format!(
                "a formula looks for {} in {}, which has it only as {}",
                quoted(constant),
                self.name(column),
                quoted(text)
            );
            self.add(column, row, Problem::new(message, "write it in the formula as it is stored"));
        }
    }

    fn report(
        &mut self,
        column: ColumnId,
        mut pairs: Vec<(usize, &'b str, &'b str)>,
        outcome: &str,
    ) {
        pairs.retain(|&(_, a, b)| self.seen.insert([a.min(b), a.max(b)]));
        let Some(&(row, ..)) = pairs.first() else { return };
        let listed = pairs.iter().map(|(_, a, b)| format!("{} and {}", quoted(a), quoted(b)));
        let message = format!(
            "these differ only in case, spacing or leading zeros, and {outcome}: {}",
            some_of(&listed.collect::<Vec<_>>())
        );
        self.add(column, row, Problem::new(message, "if they are the same, write them alike"));
    }

    fn add(&mut self, (table, column): ColumnId, row: usize, notice: Problem) {
        self.notices.push(notice.about(self.book.address(Cell { table, row, column })));
    }
}
