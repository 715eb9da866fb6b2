//! The footnotes of an exhibit: each column's formula, each name that is new, and whose the formulas are.

use indexmap::{IndexMap, IndexSet};

use super::citations::{Citations, Citer, Note};
use super::index::Item;
use crate::calc::typed::Wordings;
use crate::calc::{Book, Cell, Expr, Table, Wording};
use crate::exhibit::source_in_own_exhibit;
use crate::output::views::Names;

/// Formulas given for one column.
const MOST_CASES: usize = 4;

/// `authority` as a footnote gives it. An exhibit that the filing adds need not say that it is the filing's.
fn cited_source(table: &Table, authority: &str) -> String {
    let own = source_in_own_exhibit(authority).filter(|_| table.presentation.is_added);
    own.unwrap_or(authority).replace('`', "")
}

/// Writes the footnotes of one report, in the order in which they are read.
pub(super) struct Footnotes<'b> {
    book: &'b Book,
    citations: &'b Citations<'b>,
    wordings: Wordings<'b>,
    names: Names,
}

/// The formulas that stand for one name in a footnote.
struct Formulas<'b> {
    name: String,
    /// The table that they are formulas of.
    table: usize,
    cases: IndexSet<&'b Expr>,
}

impl<'b> Footnotes<'b> {
    pub fn new(book: &'b Book, citations: &'b Citations<'b>) -> Self {
        Self { book, citations, wordings: Wordings::of(book), names: Names::default() }
    }

    /// Those of some `rows` and `columns` of `item`.
    pub fn of(&mut self, item: &Item, rows: &[usize], columns: &[usize]) -> Vec<Note> {
        let book = self.book;
        let table = &book.tables[item.table];
        let mut cells = Vec::new();
        let mut all = Vec::new();
        let mut sources = IndexMap::<_, Vec<_>>::new();
        for &at in columns {
            let column = &table.columns[at];
            let name = self.citations.heads[item.table].mention(at);
            cells.extend(rows.iter().map(|&row| Cell { table: item.table, row, column: at }));
            let cases: IndexSet<_> =
                rows.iter().filter_map(|&row| column.source(row).formula()).collect();
            // A default that is only a number speaks for itself.
            if !cases.iter().all(|formula| matches!(formula, Expr::Constant(_))) {
                sources
                    .entry(cited_source(table, &column.authority))
                    .or_default()
                    .push(name.clone());
                all.push(Formulas { name: name.clone(), table: item.table, cases });
            }
            if let Some(total) = book.total(table, at)
                && let Some(formula) = book.source(total).formula()
                && !formula.is_sum_of(&column.name)
            {
                cells.push(total);
                all.push(Formulas {
                    name: format!("Total {name}"),
                    table: total.table,
                    cases: [formula].into(),
                });
            }
        }

        let citer = self.citations.for_table(item, cells.into_iter());
        let mut used = Vec::new();
        let mut notes = Vec::new();
        for formulas in &all {
            notes.extend(self.formulas(formulas, &citer, &mut used));
        }
        notes.extend(self.new_definitions(&used));
        let is_one = sources.len() == 1;
        for (source, columns) in sources.into_iter().filter(|(source, _)| !source.is_empty()) {
            let of = if is_one { String::new() } else { format!(" of {}", columns.join(", ")) };
            notes.push(Note::plain(&format!("Source{of}: {source}.")));
        }
        notes
    }

    /// The wordings that they use are added to `used`.
    fn formulas(
        &self,
        formulas: &Formulas<'_>,
        citer: &Citer<'_>,
        used: &mut Vec<&'b Wording>,
    ) -> Vec<Note> {
        let Formulas { name, table, cases } = formulas;
        let mut texts = IndexSet::new();
        for formula in cases.iter().take(MOST_CASES) {
            texts.insert(self.wordings.cited(
                *table,
                formula,
                &|table, column| citer.cite(table, column),
                used,
            ));
        }
        let mut notes = Vec::new();
        for (at, text) in texts.iter().enumerate() {
            let rows = if at == 0 { "" } else { " in other rows" };
            notes.push(citer.note(&format!("{name}{rows} = {text}")));
        }
        if cases.len() > MOST_CASES {
            let more = cases.len() - MOST_CASES;
            notes.push(Note::plain(&format!(
                "{name} has {more} more forms, which the working of a figure shows."
            )));
        }
        notes
    }

    fn new_definitions(&mut self, used: &[&Wording]) -> Vec<Note> {
        // A body is cited in full, since the next table to use it will not give it again.
        let citer = self.citations.for_definitions();
        let definitions: IndexSet<_> =
            used.iter().flat_map(|wording| &wording.definitions).collect();
        let mut notes = Vec::new();
        for (heading, body) in definitions {
            let body = self.wordings.cited_body(body, &|table, column| citer.cite(table, column));
            let definition = format!("{heading} = {body}");
            if self.names.is_new(&definition) {
                notes.push(citer.note(&definition));
            }
        }
        notes
    }

    /// Where each of the lines under a triangle comes from.
    pub fn of_lines_beneath(&self, lines: &[(String, Vec<Option<Cell>>)]) -> Vec<Note> {
        let mut notes = Vec::new();
        for (name, cells) in lines {
            let Some(&cell) = cells.iter().flatten().next() else { continue };
            let citer = self.citations.for_cell(cell);
            if let Some(cited) = citer.cite(cell.table, Some(cell.column)) {
                notes.push(citer.note(&format!("{name} = {cited}")));
            }
        }
        notes
    }
}
