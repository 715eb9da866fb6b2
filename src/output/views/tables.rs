//! The tables, rows or value that a prefix selects.

use serde_json::{Value as Json, json};

use super::{figure_records, overview};
use crate::audit::{Figure, Filing};
use crate::calc::{Address, Book, Cell, Part, Style};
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

/// Some rows and columns of a table, to be listed with their totals.
pub(crate) struct Listing<'a> {
    pub book: &'a Book,
    pub table: usize,
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// Whether keys are in words, and not as they are typed.
    pub is_worded: bool,
}

impl Listing<'_> {
    fn shown(&self, row: usize, column: usize) -> Shown {
        let table = &self.book.tables[self.table];
        let shown = Shown::of(self.book, Cell { table: self.table, row, column });
        if self.is_worded && table.columns[column].unit.style == Style::Name {
            Shown { text: self.book.label(table.row(row), column), ..shown }
        } else {
            shown
        }
    }

    /// The total of each column, if all the rows are listed and any has one.
    pub fn totals(&self) -> Option<Vec<Shown>> {
        let table = &self.book.tables[self.table];
        let totals: Vec<_> =
            self.columns.iter().map(|&column| self.book.total(table, column)).collect();
        let shown = totals
            .iter()
            .map(|total| total.map(|cell| Shown::of(self.book, cell)).unwrap_or_default());
        (self.rows.len() == table.len() && totals.iter().any(Option::is_some))
            .then(|| shown.collect())
    }

    /// Adds it as a grid, and gives whether it is turned on its side, as an exhibit prints a short, wide
    /// table. A column is known by its `head` across the top, and by its `stub` down the side.
    pub fn add(
        &self,
        screen: &mut Screen,
        head: impl Fn(usize) -> String,
        (corner, stub): (&[&str], impl Fn(usize) -> Vec<Shown>),
    ) -> bool {
        let Self { rows, columns, .. } = self;
        let table = &self.book.tables[self.table];
        let totals = self.totals();
        let is_turned = table.keys == 0 || (rows.len() <= 6 && columns.len() > rows.len() + 2);
        if is_turned {
            let name = |&row: &usize| match table.keys {
                0 => "value".into(),
                _ if self.is_worded => self.book.row_label(table.row(row)),
                _ => table.row(row).key(),
            };
            let names = rows.iter().map(name).chain(totals.as_ref().map(|_| "Total".into()));
            let header: Vec<_> = corner.iter().map(|&text| text.into()).chain(names).collect();
            let line = |(place, &column): (usize, &usize)| {
                let total = totals.as_ref().map(|totals| totals[place].clone());
                stub(column)
                    .into_iter()
                    .chain(rows.iter().map(|&row| self.shown(row, column)))
                    .chain(total)
                    .collect()
            };
            screen.keyed_grid(
                if table.keys == 0 { 0 } else { corner.len() },
                &header,
                columns.iter().enumerate().map(line),
            );
        } else {
            let all: Vec<_> = (0..table.keys).chain(columns.iter().copied()).collect();
            let line = |&row: &usize| all.iter().map(|&column| self.shown(row, column)).collect();
            let total_line = totals.map(|totals| {
                let others = (1..table.keys).map(|_| Shown::default());
                [Shown::from("Total").under_rule()]
                    .into_iter()
                    .chain(others)
                    .chain(totals)
                    .collect()
            });
            screen.keyed_grid(
                table.keys,
                &all.iter().map(|&column| head(column)).collect::<Vec<_>>(),
                rows.iter().map(line).chain(total_line),
            );
        }
        is_turned
    }
}

/// One table for a terminal, where a column's name is what a person types next.
pub(crate) fn table_screen(book: &Book, part: &Part) -> Screen {
    let table = &book.tables[part.table];
    let mut screen = super::grids::screen(book, part).unwrap_or_default();
    let stub = |at: usize| {
        vec![Shown::from(&table.columns[at].label), Shown::from(&table.columns[at].name)]
    };
    let rows = part.shown_rows(table);
    let columns = || {
        part.columns(table)
            .filter(|&(at, _)| part.column.is_some() || !table.is_position_in_file(at))
    };
    let listing = Listing {
        book,
        table: part.table,
        rows,
        columns: columns().map(|(at, _)| at).collect(),
        is_worded: false,
    };
    if screen.0.is_empty()
        && !listing.add(&mut screen, |at| table.columns[at].name.clone(), (&["", "column"], stub))
    {
        let telling = columns()
            .filter(|(_, column)| column.label.to_lowercase().replace(' ', "_") != column.name);
        let labels: Vec<_> =
            telling.map(|(_, column)| format!("{}: {}", column.name, column.label)).collect();
        if !labels.is_empty() {
            screen.text(labels.join(" · "));
        }
    }
    let totals = book.totals_of(table).filter(|_| listing.totals().is_some());
    let is_shown = |cell: &Cell| part.holds(*cell) || Some(cell.table) == totals;
    // A triangle also shows rows of other tables beneath it.
    let shown = book.selected().into_iter().filter(is_shown).chain(screen.cells());
    screen.note_selections(book, shown);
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
