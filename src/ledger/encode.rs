//! A computed book as blocks.

use std::collections::BTreeMap;
use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::block::{Block, Header, Listing};
use crate::calc::{Book, CellSource, Column, Marks, Provenance, Row, Table};
use crate::parallel;

/// The name under which each part lists the filing's selections.
pub(super) const SELECTIONS: &str = "selections";
/// What follows a table's name where the provenance part lists the marks of its results.
pub(super) const MARKS: &str = ".marks";

/// A filing's SHA-256 hashes, in hexadecimal. The root covers the other four and nothing else.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hashes {
    /// Names the filing's whole content.
    pub root: String,
    /// Input and selected values.
    pub inputs: String,
    /// The formula of every computed value.
    pub formulas: String,
    /// Computed values.
    pub results: String,
    /// Origins, sources, declared places, reasons, and the marks that follow from them.
    pub provenance: String,
}

impl Hashes {
    pub(super) fn of(root: &str, parts: &Listing) -> Self {
        let part = |name: &str| parts.get(name).cloned().unwrap_or_default();
        let [inputs, formulas, results, provenance] =
            ["inputs", "formulas", "results", "provenance"].map(part);
        Self { root: root.into(), inputs, formulas, results, provenance }
    }

    /// Each hash with its name.
    pub(crate) fn named(&self) -> [(&'static str, &str); 5] {
        [
            ("root", &self.root),
            ("inputs", &self.inputs),
            ("formulas", &self.formulas),
            ("results", &self.results),
            ("provenance", &self.provenance),
        ]
    }
}

/// A book's blocks, by hash.
#[derive(Debug, Default)]
pub(crate) struct Encoded {
    pub blocks: BTreeMap<String, Block>,
    pub hashes: Hashes,
    /// The labels, units and order of the tables, which the root does not cover.
    pub layout: String,
}

impl Encoded {
    /// Keeps `block`, and gives its hash.
    pub fn add(&mut self, block: Block) -> String {
        self.keep(hashed(block))
    }

    fn keep(&mut self, (hash, block): (String, Block)) -> String {
        self.blocks.insert(hash.clone(), block);
        hash
    }
}

fn hashed(block: Block) -> (String, Block) {
    let block = block.sorted();
    (block.hash(), block)
}

pub(crate) fn encode(book: &Book) -> Encoded {
    let mut encoded = Encoded::default();
    let mut parts: BTreeMap<_, Listing> =
        ["inputs", "formulas", "results", "provenance"].map(|part| (part, Listing::new())).into();
    let mut layout = Block::new(&Header::of_text(
        "table",
        &["hash", "position", "title", "keys", "presentation"],
    ));
    let mut blocks =
        selections(book).map(|(part, block)| (part, SELECTIONS.to_owned(), block)).to_vec();
    let custom_blocks = super::custom::BLOCKS.into_iter().zip(super::custom::encode(&book.custom));
    blocks.extend(custom_blocks.map(|((part, name), block)| (part, name.to_owned(), block)));
    let mut blocks: Vec<_> =
        blocks.into_iter().map(|(part, name, block)| (part, name, hashed(block))).collect();
    let sides = book.tables.iter().flat_map(|table| [(table, false), (table, true)]);
    blocks.extend(
        parallel::map(sides, |(table, computed)| Side::of(table, computed).blocks())
            .into_iter()
            .flatten(),
    );
    for (position, table) in book.tables.iter().enumerate() {
        let columns = encoded.add(columns(table));
        let presentation = serde_json::to_string(&*table.presentation).unwrap_or_default();
        layout.push(
            &table.name,
            &[
                &columns,
                &position.to_string(),
                &table.title,
                &table.keys.to_string(),
                &presentation,
            ],
        );
    }
    for (part, name, block) in blocks.into_iter().filter(|(.., (_, block))| !block.is_empty()) {
        parts.entry(part).or_default().insert(name, encoded.keep(block));
    }
    let parts: Listing = parts
        .into_iter()
        .map(|(part, tables)| (part.into(), encoded.add(Block::of_listing(tables))))
        .collect();
    encoded.hashes = Hashes::of(&encoded.add(Block::of_listing(&parts)), &parts);
    encoded.layout = encoded.add(layout);
    encoded
}

fn columns(table: &Table) -> Block {
    let mut block = Block::new(&Header::of_text(
        "position",
        &["name", "label", "style", "places", "authority"],
    ));
    for (at, column) in table.columns.iter().enumerate() {
        let style = serde_json::to_value(column.unit.style).unwrap_or_default();
        let places = column.unit.places.to_string();
        block.push(
            &format!("{at:03}"),
            &[
                &column.name,
                &column.label,
                style.as_str().unwrap_or_default(),
                &places,
                &column.authority,
            ],
        );
    }
    block
}

fn selections(book: &Book) -> [(&'static str, Block); 3] {
    let block = |columns: &[&str]| Block::new(&Header::of_text("address", columns));
    let mut selected = block(&["selected"]);
    let mut results = block(&["indicated"]);
    let mut provenance = block(&[&Provenance::WORDS[..], &["reason", "indicated_mark"]].concat());
    for cell in book.selected() {
        if let CellSource::Selected { indicated, marks, selection, .. } = book.source(cell) {
            let address = book.address(cell).to_string();
            selected.push(&address, &[&selection.value.to_string()]);
            results.push(&address, &[&indicated.to_string()]);
            let [origin, places, source, from] = selection.provenance.words();
            provenance.push(
                &address,
                &[&origin, &places, &source, &from, &selection.reason, marks.name()],
            );
        }
    }
    [("inputs", selected), ("results", results), ("provenance", provenance)]
}

/// The input cells of a table, or its computed ones.
struct Side<'a> {
    table: &'a Table,
    computed: bool,
    /// In order of name, so that no hash depends on how a table is laid out.
    columns: Vec<&'a Column>,
}

impl<'a> Side<'a> {
    fn of(table: &'a Table, computed: bool) -> Self {
        let mut side = Self { table, computed, columns: Vec::new() };
        side.columns =
            table.columns.iter().filter(|column| side.rows(column).next().is_some()).collect();
        side.columns.sort_by_key(|column| &column.name);
        side
    }

    /// Its blocks, each with its part, its name there and its hash.
    fn blocks(&self) -> Vec<(&'static str, String, (String, Block))> {
        let blocks = if !self.computed {
            vec![("inputs", "", self.values()), ("provenance", "", self.provenance())]
        } else {
            vec![
                ("results", "", self.values()),
                ("formulas", "", self.formulas()),
                ("provenance", MARKS, self.marks()),
            ]
        };
        blocks
            .into_iter()
            .map(|(part, ending, block)| (part, self.table.name.clone() + ending, hashed(block)))
            .collect()
    }

    fn takes(&self, source: &CellSource) -> bool {
        if self.computed { source.formula().is_some() } else { source.is_input() }
    }

    fn rows(&self, column: &'a Column) -> impl Iterator<Item = Row<'a>> + Clone {
        let possible = column.sources().iter().any(|source| self.takes(source));
        let rows = self.table.rows().take(if possible { usize::MAX } else { 0 });
        rows.filter(|row| self.takes(column.source(row.index)))
    }

    fn values(&self) -> Block {
        let described = |column: &Column| (column.name.clone(), column.unit.kind());
        let keys = self.table.key_columns().iter().map(described).collect();
        let mut block = Block::new(&Header {
            keys,
            columns: self.columns.iter().copied().map(described).collect(),
        });
        let mut key = String::new();
        for row in self.table.rows() {
            let cell = |column: &&'a Column| {
                self.takes(column.source(row.index)).then(|| column.value(row.index))
            };
            // A row that holds nothing can still be counted, so the results keep it.
            let bare = || self.computed && self.table.keys > 0 && !row.is_filled();
            if self.columns.iter().any(|column| cell(column).is_some()) || bare() {
                key.clear();
                row.write_key(&mut key);
                block.push_values(&key, self.columns.iter().map(cell));
            }
        }
        block
    }

    /// A column's rows sorted by `kind`: the commonest kind with no rows listed, then the others
    /// with theirs, in order of first use.
    fn by_kind<K: Eq + Hash>(
        &self,
        column: &'a Column,
        kind: impl Fn(usize) -> K,
    ) -> Vec<(K, Vec<Row<'a>>)> {
        let mut all = self.rows(column).map(|row| kind(row.index));
        if let Some(only) = all.next().filter(|first| all.all(|other| other == *first)) {
            return vec![(only, Vec::new())];
        }
        let mut kinds = IndexMap::<K, Vec<Row<'a>>, FxBuildHasher>::default();
        self.rows(column).for_each(|row| kinds.entry(kind(row.index)).or_default().push(row));
        let mut kinds = Vec::from_iter(kinds);
        if let Some(commonest) = (0..kinds.len()).rev().max_by_key(|&at| kinds[at].1.len()) {
            kinds[commonest].1.clear();
            kinds[..=commonest].rotate_right(1);
        }
        kinds
    }

    /// A block with a row for each column, and one for each cell that differs from its column.
    fn notes<K: Eq + Hash>(
        &self,
        names: &[&str],
        kind: impl Fn(&'a Column, usize) -> K,
        cells: impl Fn(&Column, &K) -> Vec<String>,
    ) -> Block {
        let mut block = Block::new(&Header::of_text("cell", names));
        for column in &self.columns {
            for (kind, rows) in self.by_kind(column, |row| kind(column, row)) {
                let cells = serde_json::to_string(&cells(column, &kind)).unwrap_or_default();
                if rows.is_empty() {
                    block.push_raw(&column.name, &cells);
                }
                for row in rows.iter() {
                    block.push_raw(&format!("{}/{}", row.key(), column.name), &cells)
                }
            }
        }
        block
    }

    fn provenance(&self) -> Block {
        self.notes(&Provenance::WORDS, Column::source_index, |column, &source| {
            column.sources()[source].provenance().map(Provenance::words).unwrap_or_default().into()
        })
    }

    fn marks(&self) -> Block {
        let unmarked = self
            .columns
            .iter()
            .all(|column| self.rows(column).all(|row| column.marks(row.index).is_empty()));
        if unmarked {
            return Block::default();
        }
        self.notes(&["mark"], Column::marks, |_, marks: &Marks| vec![marks.name().into()])
    }

    fn formulas(&self) -> Block {
        let mut block = Block::new(&Header::of_text("column", &["formula", "keys"]));
        for column in &self.columns {
            // A selected cell has a source of its own, but the same formula as its neighbours.
            let sources = column.sources();
            let mut first_with = FxHashMap::default();
            let same: Vec<_> = sources
                .iter()
                .enumerate()
                .map(|(at, source)| *first_with.entry(source.formula()).or_insert(at))
                .collect();
            for (number, (source, rows)) in
                self.by_kind(column, |row| same[column.source_index(row)]).iter().enumerate()
            {
                let formula =
                    sources[*source].formula().map(ToString::to_string).unwrap_or_default();
                let keys: Vec<_> = rows.iter().map(|row| row.key()).collect();
                block.push(&format!("{}/{number}", column.name), &[&formula, &keys.join(" ")]);
            }
        }
        block
    }
}
