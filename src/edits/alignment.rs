//! Which recorded value each cell of a saved sheet is. Columns are known by their names and rows by their keys,
//! so a sheet may have been sorted, or had rows and columns put in.

use rustc_hash::FxHashMap;

use super::formulas::{Moved, Shift};
use super::values::{is_same, says, typed};
use crate::calc::{Book, Cell, Table};
use crate::output::excel::filing::{MARK, Sheets, TOTAL};
use crate::output::excel::places::HEADER_ROWS;
use crate::sheets::workbook::saved::{Saved, SavedCell, SavedSheet};

/// How far down the names of the columns are looked for.
const SEARCHED_ROWS: usize = 20;
/// The columns of a section's sheet that describe its values.
const DESCRIBING: [&str; 3] = ["label", "mark", "source"];

/// A recorded value, its row and column on a sheet, and what stands there.
pub type Matched<'s> = (Cell, (u32, u32), Option<&'s SavedCell>);

/// One sheet, matched with its table.
#[derive(Default)]
pub struct Alignment<'s> {
    /// Each value that the sheet still has a place for.
    pub cells: Vec<Matched<'s>>,
    pub moved: Moved,
    pub is_sorted: bool,
    /// The first cell of each row that is not the table's, or that repeats one.
    pub new_rows: Vec<&'s SavedCell>,
    /// The keys or the name of each row that is gone.
    pub missing_rows: Vec<String>,
    pub missing_columns: Vec<String>,
    /// What stands above or beside the table, or in its total row where there is no total.
    pub others: Vec<&'s SavedCell>,
    /// The row and column of each label, mark or source that is not as it was exported.
    pub reworded: Vec<(u32, u32)>,
}

fn text(cell: &SavedCell) -> &str {
    if let Saved::Text(text) = &cell.value { text } else { "" }
}

fn at(line: &[SavedCell], column: u32) -> Option<&SavedCell> {
    line.binary_search_by_key(&column, |cell| cell.column).ok().map(|at| &line[at])
}

impl<'s> Alignment<'s> {
    /// `None` if the sheet no longer has the names of the table's keys.
    pub fn of(sheets: &Sheets<'_>, position: usize, sheet: &'s SavedSheet) -> Option<Self> {
        let book = sheets.graph.book;
        let table = &book.tables[position];
        let lines: Vec<_> = sheet.cells.chunk_by(|a, b| a.row == b.row).collect();
        let needed = match table.keys {
            0 => vec!["name", "value"],
            _ => table.key_columns().iter().map(|key| key.name.as_str()).collect(),
        };
        let is_header = |line: &&[SavedCell]| {
            needed.iter().all(|name| line.iter().any(|cell| text(cell) == *name))
        };
        // A label can be the same as its name, and the names are the lower of the two rows.
        let first = lines.iter().take(SEARCHED_ROWS).position(is_header)?;
        let header =
            first + usize::from(table.keys > 0 && lines.get(first + 1).is_some_and(is_header));
        let mut columns = FxHashMap::default();
        let is_known = |name: &str| {
            needed.contains(&name)
                || match table.keys {
                    0 => DESCRIBING.contains(&name),
                    _ => table.used_columns().any(|(_, column)| column.name == name),
                }
        };
        for cell in lines[header].iter().filter(|cell| is_known(text(cell))) {
            columns.entry(text(cell)).or_insert(cell.column);
        }

        // A table can have a column of its own with this name, which comes first.
        let marks = lines[header].iter().rev().find(|cell| table.keys > 0 && text(cell) == MARK[1]);
        let marks = marks.map(|cell| cell.column).filter(|at| columns.get(MARK[1]) != Some(at));

        let mut aligned = Self::default();
        let labels = header.saturating_sub(usize::from(table.keys > 0));
        aligned.others.extend(lines[..labels].iter().copied().flatten());
        if labels < header {
            for (_, column) in table.key_columns().iter().enumerate().chain(table.used_columns()) {
                aligned.expect(
                    lines[labels],
                    columns.get(column.name.as_str()).copied(),
                    &column.label,
                );
            }
            aligned.expect(lines[labels], marks, MARK[0]);
        }
        let mut is_read: Vec<_> = columns.values().copied().chain(marks).collect();
        is_read.sort_unstable();
        aligned.others.extend(
            lines[labels..]
                .iter()
                .copied()
                .flatten()
                .filter(|cell| is_read.binary_search(&cell.column).is_err()),
        );
        let body = lines[header + 1..]
            .iter()
            .copied()
            .filter(|line| line.iter().any(|cell| is_read.binary_search(&cell.column).is_ok()));
        match table.keys {
            0 => aligned.match_section(sheets, position, &columns, body),
            _ => aligned.match_table(sheets, position, (&columns, marks), body),
        }
        let places = aligned
            .cells
            .iter()
            .map(|&(cell, saved, _)| (sheets.places.cell(cell).unwrap_or_default(), saved));
        let keys = (0..).zip(table.key_columns()).map(|(at, key)| (at, columns[key.name.as_str()]));
        let values = places.clone().map(|(exported, saved)| (exported.1.into(), saved.1));
        aligned.moved = Moved {
            rows: if aligned.is_sorted || !aligned.missing_rows.is_empty() {
                Shift::Unknown
            } else {
                Shift::of(places.map(|(exported, saved)| (exported.0, saved.0)))
            },
            columns: if aligned.missing_columns.is_empty() {
                Shift::of(keys.chain(values))
            } else {
                Shift::Unknown
            },
        };
        Some(aligned)
    }

    /// Keeps the place of the cell of `line` in `column`, if there is such a column and it does not say `words`.
    fn expect(&mut self, line: &[SavedCell], column: Option<u32>, words: &str) {
        let differs = |&column: &u32| {
            !says(at(line, column).map_or(&Saved::Empty, |cell| &cell.value), words)
        };
        self.reworded.extend(column.filter(differs).map(|column| (line[0].row, column)));
    }

    fn match_section(
        &mut self,
        sheets: &Sheets<'_>,
        position: usize,
        columns: &FxHashMap<&str, u32>,
        body: impl Iterator<Item = &'s [SavedCell]>,
    ) {
        let table = &sheets.graph.book.tables[position];
        let mut unseen: Vec<_> = table.used_columns().collect();
        for line in body {
            let name = at(line, columns["name"]).map_or("", text);
            match unseen.iter().position(|(_, column)| column.name == name) {
                Some(place) => {
                    let cell = Cell { table: position, row: 0, column: unseen.remove(place).0 };
                    for (name, words) in DESCRIBING.iter().zip(sheets.description(cell)) {
                        self.expect(line, columns.get(name).copied(), &words);
                    }
                    self.is_sorted |=
                        self.cells.last().is_some_and(|(last, ..)| last.column > cell.column);
                    self.cells.push((
                        cell,
                        (line[0].row, columns["value"]),
                        at(line, columns["value"]),
                    ));
                }
                None => self.new_rows.push(&line[0]),
            }
        }
        self.missing_rows.extend(unseen.into_iter().map(|(_, column)| column.name.clone()));
    }

    fn match_table(
        &mut self,
        sheets: &Sheets<'_>,
        position: usize,
        (columns, marks): (&FxHashMap<&str, u32>, Option<u32>),
        body: impl Iterator<Item = &'s [SavedCell]>,
    ) {
        let book: &Book = sheets.graph.book;
        let table = &book.tables[position];
        let placed = |table: &Table| {
            table
                .used_columns()
                .filter_map(|(at, column)| Some((at, *columns.get(column.name.as_str())?)))
                .collect::<Vec<_>>()
        };
        let values = placed(table);
        let keys: Vec<_> =
            table.key_columns().iter().map(|key| columns[key.name.as_str()]).collect();
        self.missing_columns.extend(
            table
                .used_columns()
                .map(|(_, column)| column.name.clone())
                .filter(|name| !columns.contains_key(name.as_str())),
        );
        let mut totals =
            book.totals_of(table).filter(|&totals| sheets.places.sheet_of(totals) == position);
        let mut is_seen = vec![false; table.len()];
        let mut last_line = None;
        for line in body {
            let saved_keys: Vec<_> = keys
                .iter()
                .map(|&place| at(line, place).map_or(&Saved::Empty, |cell| &cell.value))
                .collect();
            // Most rows are where the export put them, which spares looking them up by their keys.
            let exported = (line[0].row as usize)
                .checked_sub(HEADER_ROWS)
                .and_then(|place| sheets.places.rows(position).get(place));
            let in_place = exported.copied().filter(|&row| has_keys(table, row, &saved_keys));
            let row = in_place.or_else(|| row_with(table, &saved_keys));
            let mut add = |table: usize, row: usize, values: &[(usize, u32)]| {
                self.cells.extend(values.iter().map(|&(column, place)| {
                    (Cell { table, row, column }, (line[0].row, place), at(line, place))
                }));
            };
            if let Some(section) = totals
                .take_if(|_| *saved_keys[0] == Saved::Text(TOTAL.into()) && in_place.is_none())
            {
                let totalled = placed(&book.tables[section]);
                add(section, 0, &totalled);
                let places = keys[1..].iter().chain(values.iter().map(|(_, place)| place));
                let untotalled =
                    places.filter(|&&place| totalled.iter().all(|total| total.1 != place));
                self.others.extend(untotalled.filter_map(|&place| at(line, place)));
                self.expect(line, marks, book.tables[section].marks().name());
            } else if let Some(row) = row.filter(|&row| !std::mem::replace(&mut is_seen[row], true))
            {
                add(position, row, &values);
                self.expect(line, marks, table.row(row).marks().name());
                let line = Some(sheets.places.line(position, row));
                self.is_sorted |= line < std::mem::replace(&mut last_line, line);
            } else {
                self.new_rows.push(&line[0]);
            }
        }
        self.missing_rows
            .extend(table.rows().filter(|row| !is_seen[row.index]).map(|row| row.key()));
        self.missing_rows.extend(totals.map(|_| TOTAL.into()));
    }
}

fn has_keys(table: &Table, row: usize, keys: &[&Saved]) -> bool {
    keys.iter().zip(table.key_columns()).all(|(saved, key)| is_same(saved, key.value(row)))
}

/// The row of `table` that has these `keys`, read as if they had been typed.
fn row_with(table: &Table, keys: &[&Saved]) -> Option<usize> {
    let texts: Vec<_> = keys
        .iter()
        .zip(table.key_columns())
        .map(|(saved, key)| typed(saved, key.unit.kind()))
        .collect();
    let texts: Vec<_> = texts.iter().map(String::as_str).collect();
    Some(table.find(&table.parse_keys(&texts)?)?.index)
}
