//! The tables, rows or value that a prefix selects.

use serde_json::{Value as Json, json};

use super::{figure_records, overview};
use crate::audit::{Figure, Filing};
use crate::calc::{Address, Book, Cell, CellSource, Part};
use crate::error::Result;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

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

/// Adds `part` as a grid, and gives whether it is turned on its side, as an exhibit prints a short, wide
/// table. A column is known by its `head` across the top, and by its `stub` down the side.
pub(crate) fn table_grid(
    screen: &mut Screen,
    (book, part): (&Book, &Part),
    head: impl Fn(usize) -> String,
    (corner, stub): (&[&str], impl Fn(usize) -> Vec<Shown>),
) -> bool {
    let table = &book.tables[part.table];
    let columns = Vec::from_iter(part.columns(table).map(|(at, _)| at));
    let count = part.each_row().count();
    let shown = |row, column| Shown::of(book, Cell { table: part.table, row, column });
    let is_turned = table.keys == 0 || (count <= 6 && columns.len() > count + 2);
    if is_turned {
        let keys = part
            .each_row()
            .map(|row| if table.keys == 0 { "value".into() } else { table.row(row).key() });
        let header: Vec<_> = corner.iter().map(|&text| text.into()).chain(keys).collect();
        let line = |&at: &usize| {
            stub(at).into_iter().chain(part.each_row().map(|row| shown(row, at))).collect()
        };
        screen.keyed_grid(
            if table.keys == 0 { 0 } else { corner.len() },
            &header,
            columns.iter().map(line),
        );
    } else {
        let columns: Vec<_> = (0..table.keys).chain(columns).collect();
        let line = |row| columns.iter().map(|&at| shown(row, at)).collect();
        screen.keyed_grid(
            table.keys,
            &Vec::from_iter(columns.iter().map(|&at| head(at))),
            part.each_row().map(line),
        );
    }
    is_turned
}

/// One table for a terminal, where a column's name is what a person types next.
pub(crate) fn table_screen(book: &Book, part: &Part) -> Screen {
    let table = &book.tables[part.table];
    let mut screen = super::triangles::screen(book, part).unwrap_or_default();
    let stub = |at: usize| {
        vec![Shown::from(&table.columns[at].label), Shown::from(&table.columns[at].name)]
    };
    if screen.0.is_empty()
        && !table_grid(
            &mut screen,
            (book, part),
            |at| table.columns[at].name.clone(),
            (&["", "column"], stub),
        )
    {
        let telling = part
            .columns(table)
            .filter(|(_, column)| column.label.to_lowercase().replace(' ', "_") != column.name);
        let labels: Vec<_> =
            telling.map(|(_, column)| format!("{}: {}", column.name, column.label)).collect();
        if !labels.is_empty() {
            screen.text(labels.join(" · "));
        }
    }
    for cell in book.selected().into_iter().filter(|&cell| part.holds(cell)) {
        if let CellSource::Selected { indicated, marks, selection, .. } = book.source(cell) {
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
