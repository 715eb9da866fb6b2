//! The working behind each figure of a page, and behind its operands, down to the inputs.
//!
//! A state's filing has a million such figures. So they are numbered by their places in the book, and stored in
//! compressed chunks, of which the page opens only those that a reader asks for.

use std::collections::BTreeMap;
use std::io::Write;

use base64ct::{Base64, Encoding};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use crate::audit::{Explanation, Filing};
use crate::calc::{Book, Cell, Graph};
use crate::error::Result;
use crate::output::inert;
use crate::parallel;
use crate::screen::identity;

/// The figures in a chunk, at most.
const CHUNK: usize = 4_096;
/// Where a formula reads more values of one column than this, only the first few are listed.
const MOST_TERMS: usize = 30;
const FIRST_TERMS: usize = 10;

/// The number by which a page knows a figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub(super) struct FigureId(usize);

/// One of the filings of a page.
struct Side<'a> {
    filing: &'a Filing,
    graph: Graph<'a>,
    /// By table, the number of its first cell. Each table begins a chunk.
    starts: Vec<usize>,
}

impl Side<'_> {
    /// The one of `sides` that has `book`.
    fn of<'s>(sides: &'s [Self], book: &Book) -> Option<&'s Self> {
        sides.iter().find(|side| std::ptr::eq(&side.filing.book, book))
    }

    fn id(&self, cell: Cell) -> FigureId {
        let width = self.filing.book.tables[cell.table].columns.len();
        FigureId(self.starts[cell.table] + cell.row * width + cell.column)
    }

    /// The operands of `cell`, column by column.
    fn operands(&self, cell: Cell) -> Vec<Terms> {
        let mut columns = IndexMap::<_, Vec<Cell>, FxBuildHasher>::default();
        for operand in self.graph.operands(cell) {
            columns.entry((operand.table, operand.column)).or_default().push(operand);
        }
        let mut all = Vec::new();
        for mut listed in columns.into_values() {
            let count = listed.len();
            if count > MOST_TERMS {
                listed.truncate(FIRST_TERMS);
            }
            all.push(Terms { listed, count });
        }
        all
    }
}

/// The values of one column that a formula read.
struct Terms {
    listed: Vec<Cell>,
    count: usize,
}

/// The figures that a page can explain.
pub(super) struct Workings<'a> {
    sides: Vec<Side<'a>>,
    /// By figure, whether the page has it.
    is_included: Vec<bool>,
}

impl<'a> Workings<'a> {
    pub fn new(filings: &[&'a Filing]) -> Result<Self> {
        let mut sides = Vec::new();
        let mut next = 0;
        for &filing in filings {
            let mut starts = Vec::new();
            for table in &filing.book.tables {
                starts.push(next);
                next += (table.len() * table.columns.len()).next_multiple_of(CHUNK);
            }
            sides.push(Side { filing, graph: Graph::bounded(&filing.book)?, starts });
        }
        Ok(Self { sides, is_included: vec![false; next] })
    }

    /// The book with this identity, if it is one of the page's.
    pub fn book(&self, wanted: usize) -> Option<&'a Book> {
        self.sides.iter().map(|side| &side.filing.book).find(|book| identity(book) == wanted)
    }

    /// The book of a page that has only one.
    pub fn only_book(&self) -> Option<&'a Book> {
        match &self.sides[..] {
            [side] => Some(&side.filing.book),
            _ => None,
        }
    }

    /// What tells a note on `book` from one on the page's other filing.
    pub fn prefix(&self, book: &Book) -> String {
        match Side::of(&self.sides, book) {
            Some(side) if self.sides.len() > 1 => format!("In {}: ", inert(&side.filing.name)),
            _ => String::new(),
        }
    }

    /// Includes `cell` of `book`, and all that it is worked from.
    pub fn include(&mut self, book: &Book, cell: Cell) -> Option<FigureId> {
        let side = Side::of(&self.sides, book)?;
        let mut pending = vec![cell];
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut self.is_included[side.id(cell).0], true) {
                pending.extend(side.operands(cell).into_iter().flat_map(|terms| terms.listed));
            }
        }
        Some(side.id(cell))
    }

    /// The size of a chunk, and each chunk by its number: JSON, compressed with zlib, in base 64.
    pub fn json(&self) -> String {
        let mut jobs = Vec::new();
        for side in &self.sides {
            for (at, table) in side.filing.book.tables.iter().enumerate() {
                for offset in (0..table.len() * table.columns.len()).step_by(CHUNK) {
                    if self.is_included[side.starts[at] + offset..][..CHUNK].contains(&true) {
                        jobs.push((side, at, offset));
                    }
                }
            }
        }
        let chunks = parallel::map(jobs, |(side, table, offset)| {
            ((side.starts[table] + offset) / CHUNK, compressed(&self.chunk(side, table, offset)))
        });
        let chunks: BTreeMap<_, _> = chunks.into_iter().collect();
        format!(
            r#"{{"size":{CHUNK},"chunks":{}}}"#,
            serde_json::to_string(&chunks).unwrap_or_default()
        )
    }

    /// The chunk that begins `offset` cells into the table at `at`.
    fn chunk(&self, side: &Side<'_>, at: usize, offset: usize) -> Chunk {
        let book = &side.filing.book;
        let table = &book.tables[at];
        let width = table.columns.len();
        let mut chunk = Chunk {
            filing: inert(&side.filing.name),
            title: inert(&table.title),
            name: inert(table.head()),
            columns: table
                .columns
                .iter()
                .map(|column| [inert(&column.label), inert(&column.name)])
                .collect(),
            offset,
            ..Chunk::default()
        };
        let mut phrases = IndexSet::<String, FxBuildHasher>::default();
        for place in offset..(offset + CHUNK).min(table.len() * width) {
            let cell = Cell { table: at, row: place / width, column: place % width };
            if !self.is_included[side.id(cell).0] {
                chunk.figures.push(None);
                continue;
            }
            let row = book.row(cell);
            chunk
                .rows
                .entry(cell.row)
                .or_insert_with(|| [inert(&book.row_wording(row)), inert(&row.key())]);
            let explanation = Explanation::alone(side.filing, &side.graph, cell);
            let mut phrase = |text: String| phrases.insert_full(text).0;
            let mut operands = Vec::new();
            for Terms { listed, count } in side.operands(cell) {
                operands
                    .push((count, listed.into_iter().map(|operand| side.id(operand)).collect()));
            }
            let figure = &explanation.figure;
            let kind = phrase(figure.kind().into());
            let mark = phrase(figure.marks.name().into());
            let mut lines = explanation.lines(book);
            if lines.is_empty() {
                lines.push("The filing gives no value for it.".into());
            }
            let lines = lines.into_iter().map(phrase).collect();
            chunk.figures.push(Some(Figure(
                inert(&value_of(book, cell, &explanation)),
                kind,
                mark,
                lines,
                operands,
            )));
        }
        chunk.phrases = phrases.iter().map(|phrase| inert(phrase)).collect();
        chunk
    }
}

/// The value with enough places to follow the working, and with all those that it was given.
fn value_of(book: &Book, cell: Cell, explanation: &Explanation) -> String {
    let worked = explanation.figure.worked();
    if book.value(cell).number().is_none() {
        return if book.value(cell).is_blank() {
            worked
        } else {
            book.label(book.row(cell), cell.column)
        };
    }
    let shown = book.shown(cell);
    if shown.len() > worked.len() { shown } else { worked }
}

/// Some consecutive cells of one table, row by row.
#[derive(Default, Serialize)]
struct Chunk {
    filing: String,
    title: String,
    name: String,
    /// The label and the name of each.
    columns: Vec<[String; 2]>,
    /// How many cells of the table come before these.
    offset: usize,
    /// By row, its keys in words and as they are typed.
    rows: BTreeMap<usize, [String; 2]>,
    /// Text is stored once, since formulas repeat down a column.
    phrases: Vec<String>,
    figures: Vec<Option<Figure>>,
}

/// Its value; its kind, its mark and its lines, as phrases; and by column, the count of its operands and those listed.
#[derive(Serialize)]
struct Figure(String, usize, usize, Vec<usize>, Vec<(usize, Vec<FigureId>)>);

fn compressed(chunk: &Chunk) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    // Neither step can fail, since each writes plain data to memory.
    _ = encoder.write_all(&serde_json::to_vec(chunk).unwrap_or_default());
    Base64::encode_string(&encoder.finish().unwrap_or_default())
}
