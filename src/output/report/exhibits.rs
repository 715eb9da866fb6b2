//! One table as an exhibit, with numbered columns.

use super::citations::{Citations, Note};
use super::footnotes::Footnotes;
use super::index::Item;
use crate::calc::{Book, Cell, Kind};
use crate::output::Screen;
use crate::output::views::Listing;
use crate::output::views::grids::{self, Crosstab};

/// The characters across a printed page.
const PAGE_WIDTH: usize = 165;
/// A list this short is left as one.
const SHORT_LIST: usize = 12;

/// A grid with its footnotes.
pub(super) struct Part {
    pub screen: Screen,
    pub notes: Vec<Note>,
}

/// Lays out the tables of one report, in the order in which they are read.
pub(super) struct Exhibits<'b> {
    pub book: &'b Book,
    citations: &'b Citations<'b>,
    footnotes: Footnotes<'b>,
}

impl<'b> Exhibits<'b> {
    pub fn new(book: &'b Book, citations: &'b Citations<'b>) -> Self {
        Self { book, citations, footnotes: Footnotes::new(book, citations) }
    }

    /// The title of `item`, after the label by which it is cited.
    pub fn title(&self, item: &Item) -> String {
        let title = &self.book.tables[item.table].title;
        match (&item.label, item.is_working) {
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

    /// `item` under its labels. It has one part, or one for each of its triangles.
    pub fn parts(&mut self, item: &Item, is_in_appendix: bool) -> Vec<Part> {
        let book = self.book;
        let table = &book.tables[item.table];
        let columns = self.columns(item, is_in_appendix);
        if grids::is_triangle(table) {
            return self.triangles(item, columns);
        }
        let heads = &self.citations.heads[item.table];
        let head = |at| heads.head(at);
        let listing = Listing {
            book,
            table: item.table,
            rows: item.rows.clone(),
            columns: columns.clone(),
            is_worded: true,
        };
        let mut screen = Screen::default();
        if let Some(crosstab) = self.crosstab(&listing, &item.key_orders) {
            crosstab.add(&mut screen, (book, item.table), &columns, head);
        } else {
            let keys: Vec<_> = table.key_columns().iter().map(|key| key.label.as_str()).collect();
            listing.add(&mut screen, head, (&[&keys.join(", ")], |at| vec![head(at).into()]));
        }
        vec![Part { screen, notes: self.footnotes.of(item, &item.rows, &columns) }]
    }

    fn triangles(&mut self, item: &Item, mut columns: Vec<usize>) -> Vec<Part> {
        let book = self.book;
        let heads = &self.citations.heads[item.table];
        let mut parts = Vec::new();
        let mut rows = item.rows.clone();
        rows.sort_unstable();
        let triangles = if item.is_working {
            Vec::new()
        } else {
            grids::triangles(book, item.table, &rows, |at| heads.head(at))
        };
        for triangle in triangles {
            let (own, beneath) = triangle.lines.split_at(triangle.own_lines);
            let cells: Vec<Cell> =
                own.iter().flat_map(|(_, cells)| cells).flatten().copied().collect();
            let rows: Vec<_> = cells.iter().map(|cell| cell.row).collect();
            let mut notes = self.footnotes.of(item, &rows, &[cells[0].column]);
            notes.extend(self.footnotes.of_lines_beneath(beneath));
            columns.retain(|&column| column != cells[0].column);
            parts.push(Part { screen: grids::triangles_screen(book, vec![triangle]), notes });
        }
        // A triangle's working columns are many pages, and the working of a figure shows them.
        if !columns.is_empty() {
            let mut screen = Screen::default();
            screen.text("The values of the working columns are in the workbook, and in the working of each figure.");
            parts.push(Part { screen, notes: self.footnotes.of(item, &rows, &columns) });
        }
        parts
    }

    /// The grid that takes the fewest lines, if one fits the page and is better than a list.
    fn crosstab(&self, listing: &Listing<'b>, orders: &[Vec<String>]) -> Option<Crosstab<'b>> {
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
                let crosstab = Crosstab::new(table, rows, key, orders);
                let (across, down) = crosstab.size();
                let stubs: usize = (0..table.keys).filter(|&other| other != key).map(widest).sum();
                let fits = across * width + stubs.min(40) + 14 <= PAGE_WIDTH
                    && across * down * 3 <= rows.len() * 5;
                (fits && across >= columns.len() && across > 2).then_some((down, crosstab))
            });
        candidates.min_by_key(|(down, _)| *down).map(|(_, crosstab)| crosstab)
    }
}
