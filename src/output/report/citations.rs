//! What a footnote calls another table or column, and where that leads on the page.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::heads::Heads;
use super::index::{Index, Item};
use crate::calc::{Book, Cell, Graph};
use crate::output::inert;

/// A run of a note's text, with the id of what it links to, if anything.
#[derive(Serialize)]
struct Run {
    text: String,
    target: Option<String>,
}

/// A footnote.
#[derive(Serialize)]
pub(super) struct Note(Vec<Run>);

impl Note {
    pub fn plain(text: &str) -> Self {
        Self(vec![Run { text: inert(text), target: None }])
    }
}

/// How the tables of a report are cited.
pub(super) struct Citations<'r> {
    book: &'r Book,
    graph: &'r Graph<'r>,
    /// By table.
    pub heads: Vec<Heads>,
    /// By table, each place where it is printed. One that has both limited and unlimited losses has two.
    items: Vec<Vec<&'r Item>>,
}

impl<'r> Citations<'r> {
    pub fn new(graph: &'r Graph<'r>, index: &'r Index<'_>) -> Self {
        let book = graph.book;
        let mut items = vec![Vec::new(); book.tables.len()];
        for item in index.items() {
            items[item.table].push(item);
        }
        Self { book, graph, heads: book.tables.iter().map(Heads::of).collect(), items }
    }

    /// For the footnotes of `home`, which are on the formulas of `cells`.
    pub fn for_table<'c>(&'c self, home: &'c Item, cells: impl Iterator<Item = Cell>) -> Citer<'c> {
        let mut rows_read = BTreeMap::<_, BTreeSet<_>>::new();
        for cell in cells {
            for operand in self.graph.operands(cell) {
                if self.items[operand.table].len() > 1 {
                    rows_read.entry(operand.table).or_default().insert(operand.row);
                }
            }
        }
        Citer { all: self, home: Some(home), rows_read, links: RefCell::default() }
    }

    /// For a note on where `cell` itself is printed.
    pub fn for_cell(&self, cell: Cell) -> Citer<'_> {
        Citer { rows_read: [(cell.table, [cell.row].into())].into(), ..self.for_definitions() }
    }

    /// For a definition, which serves every table that uses it.
    pub fn for_definitions(&self) -> Citer<'_> {
        Citer { all: self, home: None, rows_read: BTreeMap::new(), links: RefCell::default() }
    }
}

/// Cites tables in the footnotes of one, and keeps where each citation leads.
pub(super) struct Citer<'c> {
    all: &'c Citations<'c>,
    home: Option<&'c Item>,
    /// By table, the rows that the formulas read. They tell which printing of it is meant.
    rows_read: BTreeMap<usize, BTreeSet<usize>>,
    /// From the words of each citation to the id of its target.
    links: RefCell<BTreeMap<String, String>>,
}

impl Citer<'_> {
    /// What a footnote calls a table, or one of its columns. `None` keeps its name.
    pub fn cite(&self, table: usize, column: Option<usize>) -> Option<String> {
        let book = self.all.book;
        let contents = &book.tables[table];
        let totalled = contents.presentation.total_of.as_ref().and_then(|name| book.position(name));
        if let (Some(totalled), Some(column)) = (totalled, column) {
            let column = book.tables[totalled].position(&contents.columns[column].name);
            return Some(format!("total {}", self.cite_printed(totalled, column)?));
        }
        self.cite_printed(table, column)
    }

    fn cite_printed(&self, table: usize, column: Option<usize>) -> Option<String> {
        let contents = &self.all.book.tables[table];
        let heads = &self.all.heads[table];
        if column.is_some_and(|column| column < contents.keys) {
            return None;
        }
        if let Some(home) = self.home.filter(|home| home.table == table) {
            let Some(column) = column else { return Some("this table".into()) };
            let target = self.printing_of(home, column);
            if target.id != home.id {
                self.link(&heads.mention(column), target);
            }
            return Some(heads.mention(column));
        }
        let mut cited = Vec::new();
        for (item, label) in self.places_of(table) {
            let (words, target) = match column {
                Some(column) => {
                    (format!("{label} {}", heads.mention(column)), self.printing_of(item, column))
                }
                None => (label.into(), item),
            };
            self.link(&words, target);
            cited.push(words);
        }
        Some(match (cited.len(), column) {
            (0, Some(column)) => format!("“{}: {}”", contents.title, heads.words(column)),
            (0, None) => format!("“{}”", contents.title),
            (1, _) => cited.remove(0),
            // The braces keep this `or` apart from the formula's own, and any keys after it apply to both.
            _ => format!("{{{}}}", cited.join(" or ")),
        })
    }

    /// Each printing of `table` that has a row which was read, or all if none has, with its label.
    fn places_of(&self, table: usize) -> Vec<(&Item, &str)> {
        let mut places = Vec::new();
        for &item in &self.all.items[table] {
            if let (Some(label), false) = (&item.label, item.is_working) {
                places.push((item, label.as_str()));
            }
        }
        if let Some(read) = self.rows_read.get(&table) {
            places.retain(|(item, _)| item.rows.iter().any(|row| read.contains(row)));
        }
        places
    }

    /// Where `column` of the rows of `item` is printed: a working column is in the appendix, apart from the others.
    fn printing_of<'i>(&'i self, item: &'i Item, column: usize) -> &'i Item {
        let table = &self.all.book.tables[item.table];
        let is_working = table.presentation.is_working(&table.columns[column].name);
        let mut others = self.all.items[item.table].iter();
        others
            .find(|other| other.suffix == item.suffix && other.is_working == is_working)
            .unwrap_or(&item)
    }

    fn link(&self, words: &str, target: &Item) {
        self.links.borrow_mut().insert(words.into(), target.id.clone());
    }

    /// `text` as a note, in which each citation that has been made is a link.
    pub fn note(&self, text: &str) -> Note {
        let links = self.links.borrow();
        let mut runs = Vec::new();
        let mut start = 0;
        for (at, _) in text.char_indices() {
            if at < start {
                continue;
            }
            // In sorted order, `Ex. 12` comes after the `Ex. 1` that begins it.
            if let Some((words, id)) =
                links.iter().rfind(|(words, _)| text[at..].starts_with(*words))
            {
                runs.push(Run { text: inert(&text[start..at]), target: None });
                runs.push(Run { text: inert(words), target: Some(id.clone()) });
                start = at + words.len();
            }
        }
        runs.push(Run { text: inert(&text[start..]), target: None });
        Note(runs)
    }
}
