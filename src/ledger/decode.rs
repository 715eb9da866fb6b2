//! Blocks back to a book. It needs nothing but the blocks, so a record outlives its method.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::block::{Block, CellText, Listing, parse_cells};
use super::custom;
use super::encode::{Hashes, MARKS, SELECTIONS};
use super::store::Store;
use crate::calc::{
    Book, CellSource, Column, Expr, Kind, Marks, Number, Presentation, Provenance, Selection,
    Table, Unit, Value,
};
use crate::error::{Error, Result};

/// Far more tables, and columns in one, than any filing has.
const MOST_NAMES: usize = 1_000;

/// The blocks of one table.
struct TableBlocks {
    name: String,
    /// Its hash, position, title, number of keys and, from format 3, its presentation.
    layout: Vec<String>,
    columns: Block,
    inputs: Block,
    provenance: Block,
    results: Block,
    formulas: Block,
    marks: Block,
}

impl Store {
    pub fn hashes(&self, root: &str) -> Result<Hashes> {
        Ok(Hashes::of(root, &self.block(root)?.listing()))
    }

    /// Reads and rehashes the tables that `wanted` accepts by name.
    pub fn book(
        &self,
        hashes: &Hashes,
        layout: &str,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Book> {
        let _snapshot = self.snapshot()?;
        read_book(hashes, layout, wanted, |hash| self.block(hash))
    }

    /// Each table of `layout` with its presentation; `None` for a record that has none.
    pub fn presentations(&self, layout: &str) -> Result<Option<Vec<(String, Presentation)>>> {
        let presentation = |(name, cells): (&str, Vec<String>)| {
            Some((name.to_owned(), serde_json::from_str(cells.get(4)?).ok()?))
        };
        Ok(self.block(layout)?.text_rows().map(presentation).collect())
    }

    /// Reads a damaged filing as it now stands, to find what was changed.
    pub fn unchecked_book(&self, hashes: &Hashes, layout: &str) -> Result<Book> {
        read_book(
            hashes,
            layout,
            |_| true,
            |hash| Ok(self.unchecked_block(hash)?.unwrap_or_default()),
        )
    }
}

fn read_book(
    hashes: &Hashes,
    layout: &str,
    wanted: impl Fn(&str) -> bool,
    read: impl Fn(&str) -> Result<Block>,
) -> Result<Book> {
    let malformed = |name: &str| Error::damaged(format!("the stored table `{name}` is malformed"));
    // Tables can share a block, but a small file that unfolds to a huge book was made to.
    let sizes = RefCell::new((FxHashSet::default(), 1_usize << 24));
    let read = |hash: &str| -> Result<Block> {
        let block = read(hash)?;
        let (seen, room) = &mut *sizes.borrow_mut();
        *room += if seen.insert(hash.to_owned()) { block.size() * 8 } else { 0 };
        *room = room.checked_sub(block.size()).ok_or_else(|| malformed("layout"))?;
        Ok(block)
    };
    let listing = |hash: &str| read(hash).map(|block| block.listing());
    let inputs = listing(&hashes.inputs)?;
    let results = listing(&hashes.results)?;
    let formulas = listing(&hashes.formulas)?;
    let provenance = listing(&hashes.provenance)?;
    let block =
        |part: &Listing, name: &str| part.get(name).map_or(Ok(Block::default()), |hash| read(hash));

    let layout = read(layout)?;
    // A table that the layout left out would be hidden from every reader.
    let laid_out: FxHashSet<_> = layout.rows().map(|(name, _)| name).chain([SELECTIONS]).collect();
    let mut held = [&inputs, &results]
        .into_iter()
        .flat_map(Listing::keys)
        .filter(|name| !custom::BLOCKS.contains(&("inputs", name)));
    if laid_out.len() > MOST_NAMES
        || !laid_out.iter().all(|name| is_name(name))
        || !held.all(|name| laid_out.contains(name.as_str()))
    {
        return Err(malformed("layout"));
    }
    let mut layouts: Vec<_> = layout.text_rows().filter(|(name, _)| wanted(name)).collect();
    layouts
        .sort_by_key(|(_, cells)| cells.get(1).and_then(|position| position.parse::<usize>().ok()));
    let part = |name| {
        [("inputs", &inputs), ("formulas", &formulas)]
            .into_iter()
            .find(|(known, _)| *known == name)
            .map_or(&provenance, |(_, part)| part)
    };
    let custom_blocks = custom::BLOCKS
        .iter()
        .map(|&(owner, name)| block(part(owner), name))
        .collect::<Result<Vec<_>>>()?;
    let mut book = Book {
        custom: custom::decode(&custom_blocks).ok_or_else(|| malformed("own.formulas"))?,
        ..Book::default()
    };
    for (name, layout) in layouts {
        let blocks = TableBlocks {
            name: name.into(),
            columns: read(layout.first().map_or("", String::as_str))?,
            layout,
            inputs: block(&inputs, name)?,
            provenance: block(&provenance, name)?,
            results: block(&results, name)?,
            formulas: block(&formulas, name)?,
            marks: block(&provenance, &format!("{name}{MARKS}"))?,
        };
        book.tables.push(blocks.decode().ok_or_else(|| malformed(name))?);
    }

    let selected = block(&inputs, SELECTIONS)?;
    let indicated = block(&results, SELECTIONS)?;
    let notes = block(&provenance, SELECTIONS)?;
    if [&indicated, &notes].iter().any(|block| !block.keys().eq(selected.keys())) {
        return Err(malformed(SELECTIONS));
    }
    for (((address, selected), (_, indicated)), (_, notes)) in
        selected.text_rows().zip(indicated.text_rows()).zip(notes.text_rows())
    {
        // The table may be one that was not asked for.
        let Some(cell) = address.parse().ok().and_then(|address| book.locate(&address)) else {
            continue;
        };
        let column = &mut book.tables[cell.table].columns[cell.column];
        select(column, cell.row, [selected, indicated].concat(), &notes)
            .ok_or_else(|| malformed(SELECTIONS))?;
    }
    Ok(book)
}

/// Whether `text` can name a table or a column.
fn is_name(text: &str) -> bool {
    (1..=100).contains(&text.len())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_')
}

fn select(column: &mut Column, row: usize, values: Vec<String>, notes: &[String]) -> Option<()> {
    let value = |at: usize| parse(column.unit.kind(), values.get(at)?);
    let selection = Selection {
        gap: None,
        value: value(0)?,
        reason: notes.get(4)?.clone(),
        provenance: Provenance::from_words(notes)?,
    };
    let indicated = (value(1)?, Marks::parse(notes.get(5)?)?);
    if selection.value != *column.value(row) {
        return None;
    }
    column.select(row, column.source(row).formula()?.clone(), indicated, &selection);
    Some(())
}

fn parse(kind: Kind, text: &str) -> Option<Value> {
    if text.is_empty() { Some(Value::Blank) } else { kind.parse(text) }
}

/// One key of a row. Only one spelling is a key, so that no two rows can have the same.
fn parse_key(kind: Kind, text: &str) -> Option<Value> {
    kind.parse(text)
        .filter(|key| !text.is_empty() && (kind == Kind::Text || key.to_string() == text))
}

/// What holds for a column's cells, and the exceptions by row key.
#[derive(Default, Clone)]
struct Usual<'a, T> {
    usual: T,
    exceptions: FxHashMap<&'a str, T>,
}

impl<'a, T: Copy> Usual<'a, T> {
    fn set(&mut self, key: Option<&'a str>, value: T) {
        match key {
            Some(key) => _ = self.exceptions.insert(key, value),
            None => self.usual = value,
        }
    }

    fn of(&self, key: &str) -> T {
        if self.exceptions.is_empty() {
            self.usual
        } else {
            *self.exceptions.get(key).unwrap_or(&self.usual)
        }
    }
}

/// The row key, if there is one, and the column of a note.
fn noted(cell: &str) -> (Option<&str>, &str) {
    cell.rsplit_once('/').map_or((None, cell), |(key, column)| (Some(key), column))
}

/// Puts the cells of `block` into `rows` of `table`, with the source and marks of each column.
fn fill(
    table: &mut Table,
    block: &Block,
    rows: &[usize],
    sources: &[Usual<'_, usize>],
    marks: &[Usual<'_, Marks>],
) -> Option<()> {
    if block.is_empty() {
        return Some(());
    }
    let header = block.parsed_header()?;
    let length = table.len();
    let keys = table.keys;
    let table_keys = table.key_columns().iter().map(|key| (&key.name, key.unit.kind()));
    if !table_keys.eq(header.keys.iter().map(|(name, kind)| (name, *kind))) {
        return None;
    }
    let mut columns: Vec<_> = table
        .columns
        .iter_mut()
        .enumerate()
        .map(|(at, column)| (at >= keys).then_some(column))
        .collect();
    let target = |(name, kind): &(String, Kind)| {
        let at = columns.iter().position(|column| {
            column
                .as_ref()
                .is_some_and(|column| column.name == *name && column.unit.kind() == *kind)
        })?;
        Some((columns[at].take()?.filler(length), *kind, &sources[at], &marks[at], Value::Blank))
    };
    let mut targets: Vec<_> = header.columns.iter().map(target).collect::<Option<_>>()?;
    for ((key, cells), &row) in block.rows().zip(rows) {
        for (at, cell) in parse_cells(cells)?.iter().enumerate() {
            let (put, kind, sources, marks, word) = targets.get_mut(at)?;
            let Some(CellText(text)) = cell else { continue };
            // Every value has a source or a formula.
            let source = Some(sources.of(key)).filter(|&source| source != 0)?;
            let marks = marks.of(key);
            match kind {
                Kind::Number if !text.is_empty() => {
                    put(row, Number::parse(text)?.into(), source, marks)
                }
                // Words repeat down a column, and can share one copy.
                _ if word.text() == Some(text) => put(row, word.clone(), source, marks),
                _ => {
                    *word = parse(*kind, text)?;
                    put(row, word.clone(), source, marks);
                }
            }
        }
    }
    Some(())
}

impl TableBlocks {
    fn decode(&self) -> Option<Table> {
        let column = |(_, cells): (_, Vec<String>)| {
            // Format 1 has no authority.
            let [name, label, style, places, authority @ ..] = cells.as_slice() else {
                return None;
            };
            let style = serde_json::from_value(style.as_str().into()).ok()?;
            let mut column = Column::new(
                name,
                label,
                Unit::new(style, places.parse().ok().filter(|&places| places <= 20)?),
            );
            column.authority = authority.concat();
            Some(column)
        };
        let columns: Vec<_> = self.columns.text_rows().map(column).collect::<Option<_>>()?;
        let keys = self.layout.get(3)?.parse().ok().filter(|&keys| keys <= columns.len())?;
        let names: FxHashSet<_> =
            columns.iter().map(|column| &column.name).filter(|name| is_name(name)).collect();
        let rows = self.inputs.rows().len() + self.results.rows().len();
        let is_in_step =
            rows * columns.len() <= (1 << 16) + 16 * (self.inputs.size() + self.results.size());
        if names.len() != columns.len() || names.len() > MOST_NAMES || !is_in_step {
            return None;
        }
        let mut table = Table::new(&self.name, self.layout.get(2)?, keys, columns);
        if let Some(presentation) = self.layout.get(4) {
            table.presentation = Arc::new(serde_json::from_str(presentation).ok()?);
        }
        let row_of = self.place_rows(&mut table)?;

        let stored_formulas: Vec<_> = self.formulas.text_rows().collect();
        let blank = vec![Usual::<usize>::default(); table.columns.len()];
        let mut inputs = blank.clone();
        let mut formulas = blank;
        let mut marks = vec![Usual::<Marks>::default(); table.columns.len()];
        let mut origins = marks.clone();
        for (cell, cells) in self.provenance.text_rows() {
            let key = noted(cell).0;
            let at = table.position(noted(cell).1)?;
            let provenance = Provenance::from_words(&cells)?;
            origins[at].set(key, provenance.marks());
            inputs[at].set(key, table.columns[at].intern(CellSource::Input(provenance)));
        }
        for (cell, cells) in self.marks.text_rows() {
            marks[table.position(noted(cell).1)?].set(noted(cell).0, Marks::parse(cells.first()?)?);
        }
        for (name, cells) in &stored_formulas {
            let at = table.position(noted(name).0?)?;
            let source =
                table.columns[at].intern(CellSource::Formula(Expr::parse(cells.first()?)?));
            match cells.get(1)?.as_str() {
                "" => formulas[at].set(None, source),
                keys => keys.split(' ').for_each(|key| formulas[at].set(Some(key), source)),
            }
        }
        fill(&mut table, &self.inputs, &row_of[0], &inputs, &origins)?;
        fill(&mut table, &self.results, &row_of[1], &formulas, &marks)?;
        Some(table)
    }

    /// Gives `table` the rows of both blocks in key order, which is not their stored order.
    /// Returns, for the inputs and the results, the table's row for each of the block's.
    fn place_rows(&self, table: &mut Table) -> Option<[Vec<usize>; 2]> {
        let mut keys: Vec<_> =
            self.inputs.rows().chain(self.results.rows()).map(|(key, _)| key).enumerate().collect();
        keys.sort_by_key(|&(_, key)| key);
        let mut distinct_of = vec![0; keys.len()];
        let mut columns: Vec<Vec<Value>> = vec![Vec::new(); table.keys];
        let mut distinct = 0;
        let mut last: Vec<&str> = vec![""; table.keys];
        for same in keys.chunk_by(|a, b| a.1 == b.1) {
            let mut parts = same[0].1.split('/');
            // A section's key is empty, and has no parts.
            if same[0].1.is_empty() {
                parts.next();
            }
            for ((values, column), last) in
                columns.iter_mut().zip(table.key_columns()).zip(&mut last)
            {
                let part = parts.next()?;
                let repeated = if part == *last { values.last().cloned() } else { None };
                values.push(repeated.or_else(|| parse_key(column.unit.kind(), part))?);
                *last = part;
            }
            if parts.next().is_some() {
                return None;
            }
            for &(at, _) in same.iter() {
                distinct_of[at] = distinct;
            }
            distinct += 1;
        }
        let mut order: Vec<_> = (0..distinct).collect();
        order.sort_by(|&a, &b| {
            let mut orders = columns.iter().map(|column| column[a].order(&column[b]));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        let mut row_of = vec![0; distinct];
        order.iter().enumerate().for_each(|(row, &at)| row_of[at] = row);
        table.start_rows(
            columns
                .into_iter()
                .map(|mut column| order.iter().map(|&at| std::mem::take(&mut column[at])).collect())
                .collect(),
        );

        let mut inputs: Vec<_> = distinct_of.into_iter().map(|at| row_of[at]).collect();
        let results = inputs.split_off(self.inputs.rows().len());
        Some([inputs, results])
    }
}
