//! One table as an exhibit: numbered columns, and each one's formula as a footnote.

use indexmap::{IndexMap, IndexSet};

use super::heads::Heads;
use super::index::Item;
use crate::audit::Figure;
use crate::calc::typed::{Cite, Wordings};
use crate::calc::{Book, Cell, Expr, Kind, Table};
use crate::exhibit::source_in_own_exhibit;
use crate::output::Screen;
use crate::output::views::grids::{self, Crosstab};
use crate::output::views::{Listing, Names};

/// Formulas given for one column.
const MOST_CASES: usize = 4;
/// The characters across a printed page.
const PAGE_WIDTH: usize = 165;
/// A list this short is left as one.
const SHORT_LIST: usize = 12;

/// `authority` as a footnote gives it. An exhibit that the filing adds need not say that it is the filing's.
fn cited_source(table: &Table, authority: &str) -> String {
    let own = source_in_own_exhibit(authority).filter(|_| table.presentation.is_added);
    own.unwrap_or(authority).replace('`', "")
}

/// Lays out the tables of one report, in the order in which they are read.
pub(super) struct Exhibits<'b> {
    book: &'b Book,
    wordings: Wordings<'b>,
    /// By table.
    heads: Vec<Heads>,
    labels: &'b [Option<String>],
    names: Names,
}

impl<'b> Exhibits<'b> {
    pub fn new(book: &'b Book, labels: &'b [Option<String>]) -> Self {
        let heads = book.tables.iter().map(Heads::of).collect();
        Self { book, wordings: Wordings::of(book), heads, labels, names: Names::default() }
    }

    /// The title of `item`, after the label by which it is cited.
    pub fn title(&self, item: &Item) -> String {
        let title = &self.book.tables[item.table].title;
        match (&self.labels[item.table], item.is_working) {
            (Some(label), false) => format!("{label}  {title}"),
            (Some(label), true) => format!("Working columns of {label}, {title}"),
            (None, _) => title.clone(),
        }
    }

    /// The columns that `item` shows. A table of the appendix shows its working columns with the others.
    fn columns(&self, item: &Item, is_in_appendix: bool) -> Vec<usize> {
        let table = &self.book.tables[item.table];
        let is_shown = |name: &str| {
            (is_in_appendix && !item.is_working)
                || table.presentation.is_working(name) == item.is_working
        };
        let columns = table.shown_columns().filter(|(_, column)| {
            is_shown(&column.name) && item.rows.iter().any(|&row| column.is_filled(row))
        });
        columns.map(|(at, _)| at).collect()
    }

    /// `item` under its labels, and then its footnotes.
    pub fn screen(&mut self, item: &Item, is_in_appendix: bool) -> (Screen, Vec<String>) {
        let book = self.book;
        let table = &book.tables[item.table];
        let heads = &self.heads[item.table];
        let head = |at| heads.head(at);
        let columns = self.columns(item, is_in_appendix);
        let listing = Listing {
            book,
            table: item.table,
            rows: item.rows.clone(),
            columns: columns.clone(),
            is_worded: true,
        };
        let mut screen = Screen::default();
        if grids::is_triangle(table) {
            let mut rows = item.rows.clone();
            rows.sort_unstable();
            // A triangle's working columns are many pages, and a click on a figure shows them.
            if item.is_working {
                screen.text("Their values are in the workbook.");
            } else {
                screen =
                    grids::triangles_screen(book, grids::triangles(book, item.table, &rows, head));
            }
        } else if let Some(crosstab) = self.crosstab(&listing) {
            crosstab.add(&mut screen, (book, item.table), &columns, head);
        } else {
            let keys = table
                .key_columns()
                .iter()
                .map(|key| key.label.as_str())
                .collect::<Vec<_>>()
                .join(", ");
            listing.add(&mut screen, head, (&[&keys], |at| vec![head(at).into()]));
        }
        (screen, self.footnotes(item, &columns))
    }

    /// The grid that takes the fewest lines, if one fits the page and is better than a list.
    fn crosstab(&self, listing: &Listing<'b>) -> Option<Crosstab<'b>> {
        let Listing { rows, columns, .. } = listing;
        let table = &self.book.tables[listing.table];
        if table.keys < 2 || rows.len() <= SHORT_LIST || listing.totals().is_some() {
            return None;
        }
        let widest = |column: usize| {
            rows.iter().map(|&row| table.columns[column].shown(row).len()).max().unwrap_or(0) + 3
        };
        let width = columns.iter().map(|&column| widest(column)).max().unwrap_or(0).max(9);
        let is_words = |&column: &usize| table.columns[column].unit.kind() == Kind::Text;
        let candidates =
            (0..table.keys).rev().filter(|_| !columns.iter().any(is_words)).filter_map(|key| {
                let crosstab = Crosstab::new(table, rows, key);
                let (across, down) = crosstab.size();
                let stubs: usize = (0..table.keys).filter(|&other| other != key).map(widest).sum();
                let fits = across * width + stubs.min(40) + 14 <= PAGE_WIDTH
                    && across * down * 3 <= rows.len() * 5;
                (fits && across >= columns.len() && across > 2).then_some((down, crosstab))
            });
        candidates.min_by_key(|(down, _)| *down).map(|(_, crosstab)| crosstab)
    }

    /// What a footnote of the table at `home` calls a table, or one of its columns.
    fn cite(&self, home: usize, table: usize, column: Option<usize>) -> Option<String> {
        let contents = &self.book.tables[table];
        let totalled =
            contents.presentation.total_of.as_ref().and_then(|name| self.book.position(name));
        if let (Some(totalled), Some(column)) = (totalled, column) {
            let column = self.book.tables[totalled].position(&contents.columns[column].name);
            let cited = self.cite(if table == home { totalled } else { home }, totalled, column)?;
            return Some(format!("total {cited}"));
        }
        let heads = &self.heads[table];
        match (column, &self.labels[table]) {
            (Some(column), _) if column < contents.keys => None,
            (Some(column), _) if table == home => Some(heads.mention(column)),
            (Some(column), Some(label)) => Some(format!("{label} {}", heads.mention(column))),
            (Some(column), None) => Some(format!("“{}: {}”", contents.title, heads.words(column))),
            (None, _) if table == home => Some("this table".into()),
            (None, Some(label)) => Some(label.clone()),
            (None, None) => Some(format!("“{}”", contents.title)),
        }
    }

    /// Each formula, each name that is new, whose the formulas are, and each selection.
    fn footnotes(&mut self, item: &Item, columns: &[usize]) -> Vec<String> {
        let book = self.book;
        let table = &book.tables[item.table];
        let heads = &self.heads[item.table];
        let mut notes = Vec::new();
        let mut used = Vec::new();
        let mut sources = IndexMap::<_, Vec<_>>::new();
        let mut add = |name: &str, home: usize, formulas: &IndexSet<&Expr>| {
            let cite: Cite<'_> = &|table, column| self.cite(home, table, column);
            let cases: IndexSet<_> = formulas
                .iter()
                .take(MOST_CASES)
                .map(|formula| self.wordings.cited(home, formula, cite, &mut used))
                .collect();
            for (at, case) in cases.iter().enumerate() {
                notes.push(if at == 0 {
                    format!("{name} = {case}")
                } else {
                    format!("{name} in other rows = {case}")
                });
            }
            notes.extend((formulas.len() > MOST_CASES).then(|| {
                format!(
                    "{name} has {} more forms, which a click on a figure shows.",
                    formulas.len() - MOST_CASES
                )
            }));
        };
        for &at in columns {
            let column = &table.columns[at];
            let formulas: IndexSet<_> =
                item.rows.iter().filter_map(|&row| column.source(row).formula()).collect();
            // A default that is only a number speaks for itself.
            if !formulas.iter().all(|formula| matches!(formula, Expr::Constant(_))) {
                add(&heads.mention(at), item.table, &formulas);
                sources
                    .entry(cited_source(table, &column.authority))
                    .or_default()
                    .push(heads.mention(at));
            }
            let total = book
                .total(table, at)
                .and_then(|cell| Some((cell.table, book.source(cell).formula()?)));
            if let Some((section, formula)) =
                total.filter(|(_, formula)| !formula.is_sum_of(&column.name))
            {
                add(&format!("Total {}", heads.mention(at)), section, &IndexSet::from([formula]));
            }
        }
        let definitions: IndexSet<_> =
            used.iter().flat_map(|wording| &wording.definitions).collect();
        let mut names = std::mem::take(&mut self.names);
        for (heading, body) in definitions {
            // A body is cited in full, since the next table to use it will not give it again.
            let cite: Cite<'_> = &|table, column| self.cite(usize::MAX, table, column);
            let definition = format!("{heading} = {}", self.wordings.cited_body(body, cite));
            notes.extend(names.is_new(&definition).then_some(definition));
        }
        let is_one = sources.len() == 1;
        for (source, columns) in sources.into_iter().filter(|(source, _)| !source.is_empty()) {
            let of = if is_one { String::new() } else { format!(" of {}", columns.join(", ")) };
            notes.push(format!("Source{of}: {source}."));
        }
        notes.extend(self.selections(item, columns));
        self.names = names;
        notes
    }

    fn selections(&self, item: &Item, columns: &[usize]) -> Vec<String> {
        let book = self.book;
        let table = &book.tables[item.table];
        let in_rows = columns.iter().flat_map(|&column| {
            item.rows.iter().map(move |&row| (column, Cell { table: item.table, row, column }))
        });
        let totals =
            columns.iter().filter_map(|&column| Some((column, book.total(table, column)?)));
        let note = |(column, cell): (usize, Cell)| {
            let figure = Figure::of(book, cell);
            let keys = book.row_label(book.row(cell));
            let row = match (cell.table == item.table, keys.is_empty()) {
                (false, _) => " in total".into(),
                (true, true) => keys,
                (true, false) => format!(" for {keys}"),
            };
            let indicated = figure.shown_indicated();
            let name = self.heads[item.table].mention(column);
            format!(
                "{name}{row} is selected in place of {}{}: {}",
                indicated.text,
                indicated.signs(),
                figure.reason.unwrap_or_default()
            )
        };
        in_rows
            .chain(totals)
            .filter(|&(_, cell)| book.source(cell).is_selected())
            .map(note)
            .collect()
    }
}
