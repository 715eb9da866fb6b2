//! The tables, rows or value that a prefix selects.

use serde_json::{Value as Json, json};

use super::{figure_records, overview};
use crate::audit::{Figure, Filing};
use crate::calc::{Address, Basis, Book, Cell, Part};
use crate::error::Result;
use crate::output::screen::Shown;
use crate::output::{Records, Screen, View};

pub(crate) struct Tables<'a> {
    filing: &'a Filing,
    parts: Vec<Part>,
}

impl<'a> Tables<'a> {
    pub fn under(filing: &'a Filing, prefix: &Address) -> Result<Self> {
        let mut parts = filing.book.select(prefix);
        // Where settings share a table's name, the table is what was asked for.
        if parts.len() > 1 {
            parts.retain(|part| filing.book.tables[part.table].name == prefix.parts()[0]);
        }
        if parts.is_empty() { Err(filing.unknown(prefix)) } else { Ok(Self { filing, parts }) }
    }

    /// Those of `names` that the filing has, if it has any.
    pub fn named(filing: &'a Filing, names: &[String]) -> Option<Self> {
        let mut tables = Self::all(filing);
        tables.parts.retain(|part| names.contains(&filing.book.tables[part.table].name));
        (!tables.parts.is_empty()).then_some(tables)
    }

    pub fn all(filing: &'a Filing) -> Self {
        Self {
            filing,
            parts: filing.book.used_tables().map(|(at, table)| Part::whole(at, table)).collect(),
        }
    }

    /// Each table's name and its rows.
    pub fn each(&self) -> impl Iterator<Item = (&str, Records)> {
        self.parts.iter().map(|part| {
            let table = &self.filing.book.tables[part.table];
            (table.name.as_str(), Records::of_part(table, part))
        })
    }

    pub fn figures(&self) -> Records {
        let book = &self.filing.book;
        let cells = book.cells().filter(|&cell| self.parts.iter().any(|part| part.holds(cell)));
        figure_records(cells.map(|cell| Figure::of(book, cell)))
    }
}

/// One table for people. A short, wide one is turned on its side, as an exhibit would print it.
pub(crate) fn table_screen(book: &Book, part: &Part) -> Screen {
    let table = &book.tables[part.table];
    let columns: Vec<_> = part.columns(table).collect();
    let shown = |row, column| Shown::of(book, Cell { table: part.table, row, column });
    let (mut screen, count) = (Screen::default(), part.each_row().count());
    if let Some(triangles) = super::triangles::screen(book, part) {
        screen = triangles;
    } else if table.keys == 0 || ((..=6).contains(&count) && columns.len() > count + 2) {
        let keys: Vec<_> = part.each_row().map(|row| table.row(row).key()).collect();
        let names = keys.iter().map(|key| if key.is_empty() { "value" } else { key });
        let header: Vec<_> = ["", "column"].into_iter().chain(names).collect();
        let line = |&(at, column): &(usize, &crate::calc::Column)| {
            let names = [Shown::from(&column.label), Shown::from(&column.name)];
            names.into_iter().chain(part.each_row().map(|row| shown(row, at))).collect()
        };
        screen.keyed_grid(if table.keys == 0 { 0 } else { 2 }, &header, columns.iter().map(line));
    } else {
        let positions: Vec<_> = (0..table.keys).chain(columns.iter().map(|(at, _)| *at)).collect();
        let header: Vec<_> = positions.iter().map(|&at| table.columns[at].name.as_str()).collect();
        screen.keyed_grid(
            table.keys,
            &header,
            part.each_row().map(|row| positions.iter().map(|&at| shown(row, at)).collect()),
        );
        let telling = columns
            .iter()
            .filter(|(_, column)| column.label.to_lowercase().replace(' ', "_") != column.name);
        let labels: Vec<_> =
            telling.map(|(_, column)| format!("{}: {}", column.name, column.label)).collect();
        if !labels.is_empty() {
            screen.text(labels.join(" · "));
        }
    }
    for cell in book.selected().into_iter().filter(|&cell| part.holds(cell)) {
        if let Basis::Selected { indicated, marks, selection, .. } = book.basis(cell) {
            let indicated = book.column(cell).unit.show(indicated, 0) + &super::bracketed(*marks);
            screen.text(format!(
                "{} is selected in place of {indicated}: {}",
                book.address(cell),
                selection.reason
            ));
        }
    }
    screen
}

impl View for Tables<'_> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        for part in &self.parts {
            let table = &self.filing.book.tables[part.table];
            screen.heading(format!("{}: {} ({})", self.filing.name, table.title, table.head()));
            screen.append(table_screen(&self.filing.book, part));
        }
        screen
    }

    /// One table as it stands. A section, or several tables, go one value to a row.
    fn records(&self) -> Records {
        match self.parts.as_slice() {
            [part] if self.filing.book.tables[part.table].keys > 0 => {
                Records::of_part(&self.filing.book.tables[part.table], part)
            }
            _ => self.figures(),
        }
    }

    fn json(&self) -> Json {
        let tables: Json =
            self.each().map(|(name, records)| (name.to_owned(), records.json())).collect();
        let selections = overview::selection_records(self.filing).json();
        json!({ "filing": self.filing.name, "root": self.filing.hashes.root, "tables": tables, "selections": selections })
    }
}
