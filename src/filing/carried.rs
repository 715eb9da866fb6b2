//! The file `filing.carried`: what `new --from` put in a folder, and where each value came from.
//!
//! The reader compares a folder with it, to tell last year's values from this year's. It is CSV, in blocks of
//! values that share a provenance. A block's first line has `#`, the table, the provenance and the columns.
//! Each later line has a row's keys and then its values, with nothing for a value of another block.
//!
//! ```text
//! #,price_index,reported stale,,Bureau of Labor Statistics,,index
//! 2022,224.1
//! 2023,229.3
//! ```

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use crate::calc::{Book, Catalog, CellSource, Provenance, Table, Value};
use crate::error::Problem;
use crate::place::Place;

pub(crate) const CARRIED: &str = "filing.carried";
/// No key can be this.
const BLOCK: &str = "#";

/// The file for the inputs of `book`.
pub(crate) fn write_carried(book: &Book) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for (_, table) in book.used_tables() {
        // By provenance, the columns that have it in each row.
        let mut blocks = IndexMap::<&Provenance, BTreeMap<usize, Vec<usize>>>::new();
        for (at, column) in table.used_columns() {
            for row in 0..table.len() {
                if let CellSource::Input(provenance) = column.source(row) {
                    blocks.entry(provenance).or_default().entry(row).or_default().push(at);
                }
            }
        }
        for (provenance, rows) in blocks {
            let columns: BTreeSet<_> = rows.values().flatten().copied().collect();
            let mut head = vec![BLOCK.into(), table.name.clone()];
            head.extend(provenance.words());
            head.extend(columns.iter().map(|&at| table.columns[at].name.clone()));
            // Memory takes all that is written to it.
            _ = writer.write_record(head);
            for (row, own) in rows {
                let mut line: Vec<_> = table.row(row).keys().iter().map(Value::to_string).collect();
                for at in &columns {
                    let value = own.contains(at).then(|| table.columns[*at].value(row).to_string());
                    line.push(value.unwrap_or_default());
                }
                _ = writer.write_record(line);
            }
        }
    }
    writer.into_inner().unwrap_or_default()
}

/// The lines of one block.
struct Block {
    provenance: Provenance,
    /// The position of each of its columns. One that the table no longer has is `None`.
    columns: Vec<Option<usize>>,
    rows: Vec<(Vec<Value>, Vec<Value>)>,
}

impl Block {
    /// `words` follow the name of the table.
    fn open(table: &Table, words: &[String]) -> Option<Self> {
        let names = words.get(Provenance::WORDS.len()..)?;
        let position = |name: &String| table.position(name).filter(|&at| at >= table.keys);
        let columns = names.iter().map(position).collect();
        Some(Self { provenance: Provenance::from_words(words)?, columns, rows: Vec::new() })
    }

    /// A row whose keys no longer fit `table` is none of its rows, and a value of another kind is none of its values.
    fn add(&mut self, table: &Table, line: &[String]) -> Option<()> {
        let (keys, texts) = line.split_at(line.len().checked_sub(self.columns.len())?);
        let parse = |at: usize, text: &str| table.columns[at].unit.kind().parse(text);
        if keys.len() != table.keys {
            return Some(());
        }
        let keys: Option<Vec<_>> =
            keys.iter().enumerate().map(|(at, key)| parse(at, key)).collect();
        let mut values = Vec::new();
        for (at, text) in self.columns.iter().zip(texts) {
            let value = at.filter(|_| !text.is_empty()).and_then(|at| parse(at, text));
            values.push(value.unwrap_or_default());
        }
        self.rows.extend(keys.map(|keys| (keys, values)));
        Some(())
    }

    fn fill(self, table: &mut Table) {
        for (keys, values) in self.rows {
            let row = table.range(&keys).start;
            for (at, value) in self.columns.iter().zip(values) {
                if let Some(at) = at.filter(|_| !value.is_blank()) {
                    table.columns[at].give(row, value, &self.provenance);
                }
            }
        }
    }
}

/// The inputs that the file at `place` lists, in those tables that `catalog` still has.
pub(super) fn read_carried(bytes: &[u8], place: &str, catalog: &Catalog) -> Result<Book, Problem> {
    let damaged = |line: u64| {
        let remedy = "restore it from a copy, or from `rateledger new --from` into another folder";
        Problem::new("this file is not as `new --from` wrote it", remedy)
            .at(Place::of_file(place).at_line(line as u32))
    };
    let mut tables = IndexMap::<String, (Table, Vec<Block>)>::new();
    // The table of the open block: `None` before the first, and `Some(None)` for one that is gone.
    let mut open = None;
    let mut reader = csv::ReaderBuilder::new().flexible(true).has_headers(false).from_reader(bytes);
    for record in reader.records() {
        let record =
            record.map_err(|error| damaged(error.position().map_or(1, csv::Position::line)))?;
        let number = record.position().map_or(1, csv::Position::line);
        let line: Vec<_> = record.iter().map(String::from).collect();
        match (&line[..], open) {
            ([first, name, words @ ..], _)
                if first == BLOCK && words.len() > Provenance::WORDS.len() =>
            {
                open = Some(None);
                let Some(spec) = catalog.spec(name) else { continue };
                let entry = tables.entry(name.clone());
                open = Some(Some(entry.index()));
                let (table, blocks) = entry.or_insert_with(|| (Table::of(spec), Vec::new()));
                blocks.push(Block::open(table, words).ok_or_else(|| damaged(number))?);
            }
            (_, Some(Some(at))) => {
                let (table, blocks) = &mut tables[at];
                let added = blocks.last_mut().and_then(|block| block.add(table, &line));
                added.ok_or_else(|| damaged(number))?;
            }
            (_, Some(None)) => {}
            (_, None) => return Err(damaged(number)),
        }
    }
    if open.is_none() {
        return Err(damaged(1));
    }
    let mut book = Book::default();
    for (mut table, blocks) in tables.into_values() {
        table.add_rows(blocks.iter().flat_map(|block| &block.rows).map(|(keys, _)| keys.clone()));
        for block in blocks {
            block.fill(&mut table);
        }
        book.tables.push(table);
    }
    Ok(book)
}
