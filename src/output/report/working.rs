//! The data behind a click on a figure: its working and its operands.

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::audit::{Explanation, Filing};
use crate::calc::{Cell, Graph};
use crate::error::Result;
use crate::output::inert;
use crate::screen::identity;

/// Operands are followed, nearest first, until the page holds this many figures.
const MOST_FIGURES: usize = 24_000;
const MOST_OPERANDS: usize = 25;

pub(super) struct Figures<'a> {
    filings: Vec<(&'a Filing, Graph<'a>)>,
    /// Each figure's filing and cell, in the order of their indexes.
    cells: Vec<(usize, Cell)>,
    indexes: FxHashMap<(usize, Cell), usize>,
}

/// Text stored once, since labels and formulas repeat down a column.
#[derive(Default)]
struct Phrases {
    texts: Vec<String>,
    indexes: FxHashMap<String, usize>,
}

impl Phrases {
    fn index(&mut self, text: &str) -> usize {
        *self.indexes.entry(text.into()).or_insert_with(|| {
            self.texts.push(inert(text));
            self.texts.len() - 1
        })
    }
}

impl<'a> Figures<'a> {
    pub fn new(filings: &[&'a Filing]) -> Result<Self> {
        let filings = filings
            .iter()
            .map(|&filing| Ok((filing, Graph::bounded(&filing.book)?)))
            .collect::<Result<_>>()?;
        Ok(Self { filings, cells: Vec::new(), indexes: FxHashMap::default() })
    }

    /// The index of a cell of the book with this identity.
    pub fn index(&mut self, book: usize, cell: Cell) -> Option<usize> {
        let filing = self.filings.iter().position(|(filing, _)| identity(&filing.book) == book)?;
        Some(self.add(filing, cell))
    }

    fn add(&mut self, filing: usize, cell: Cell) -> usize {
        *self.indexes.entry((filing, cell)).or_insert_with(|| {
            self.cells.push((filing, cell));
            self.cells.len() - 1
        })
    }

    /// `figures` holds, for each: its heading, row, value, lines, operands and operands left out.
    pub fn json(mut self) -> Json {
        let mut phrases = Phrases::default();
        let mut figures = Vec::new();
        while let Some(&(side, cell)) = self.cells.get(figures.len()) {
            let (filing, graph) = &self.filings[side];
            let alone = Explanation::alone(filing, graph, cell);
            let operands = graph.operands(cell);
            let figure = &alone.figure;
            let row = filing.book.row(cell);
            let heading = [
                &filing.name,
                row.table.head(),
                &filing.book.column(cell).name,
                &figure.label,
                figure.marks.name(),
            ]
            .join("|");
            let heading = phrases.index(&heading);
            let key = phrases.index(&row.key());
            let lines: Vec<_> =
                alone.lines(&filing.book).iter().map(|line| phrases.index(line)).collect();
            let mut listed = Vec::new();
            for &operand in operands.iter().take(MOST_OPERANDS) {
                if self.cells.len() < MOST_FIGURES || self.indexes.contains_key(&(side, operand)) {
                    listed.push(self.add(side, operand));
                }
            }
            figures.push(json!([
                heading,
                key,
                inert(&figure.worked()),
                lines,
                listed,
                operands.len() - listed.len()
            ]));
        }
        json!({ "phrases": phrases.texts, "figures": figures })
    }
}
