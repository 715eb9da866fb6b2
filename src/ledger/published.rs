//! The block of a record's printed figures. The encoding is released: never change it.

use super::block::{Block, Header};
use super::encode::Encoded;
use super::entry::Entry;
use super::store::Store;
use crate::calc::{Kind, Value};
use crate::error::{Error, Result};
use crate::filing::{CellEntry, FilersCell, Published};

const COLUMNS: [&str; 5] = ["address", "value", "places", "source", "note"];
/// These follow only if some figure is from a `[[read]]` block.
const CELL_COLUMNS: [&str; 5] = ["cell", "entry", "formula", "stored", "rounded"];

fn cell_texts(cell: &FilersCell) -> [String; 5] {
    let (entry, formula) = match &cell.entry {
        CellEntry::Formula(text) => ("formula", text.as_str()),
        CellEntry::TypedAmongFormulas(neighbour) => ("typed among formulas", neighbour.as_str()),
        CellEntry::Typed => ("typed", ""),
        CellEntry::Empty => ("empty", ""),
        CellEntry::Text => ("text", ""),
    };
    let rounded = Value::Flag(cell.is_rounded).to_string();
    [cell.reference.clone(), entry.into(), formula.into(), cell.stored.to_string(), rounded]
}

/// A number or a date, or in a filer's cell an error such as `#DIV/0!`.
fn read_value(text: &str, is_from_cell: bool) -> Option<Value> {
    let figure = Kind::Number.parse(text).or_else(|| Kind::Date.parse(text));
    figure.or_else(|| is_from_cell.then(|| text.into()))
}

fn read_cell(texts: Vec<String>) -> Option<FilersCell> {
    let [reference, entry, formula, stored, rounded] = texts.try_into().ok()?;
    let entry = match entry.as_str() {
        "formula" => CellEntry::Formula(formula),
        "typed among formulas" => CellEntry::TypedAmongFormulas(formula),
        "typed" => CellEntry::Typed,
        "empty" => CellEntry::Empty,
        "text" => CellEntry::Text,
        _ => return None,
    };
    let is_rounded = Kind::Flag.parse(&rounded)? == Value::Flag(true);
    Some(FilersCell { reference, entry, stored: read_value(&stored, true)?, is_rounded })
}

fn read_figure(mut texts: Vec<String>) -> Option<Published> {
    let rest = texts.split_off(COLUMNS.len().min(texts.len()));
    let cell = if rest.iter().all(String::is_empty) { None } else { Some(read_cell(rest)?) };
    let [address, value, places, source, note] = texts.try_into().ok()?;
    Some(Published {
        address: address.parse().ok()?,
        value: read_value(&value, cell.is_some())?,
        places: places.parse().ok().filter(|places| (-20..=19).contains(places))?,
        source,
        note,
        cell,
    })
}

impl Encoded {
    /// Adds a block of `figures`, and gives its hash. It is empty if there are none.
    pub fn add_published(&mut self, figures: &[Published]) -> String {
        let mut columns = COLUMNS.to_vec();
        if figures.iter().any(|figure| figure.cell.is_some()) {
            columns.extend(CELL_COLUMNS);
        }
        let mut block = Block::new(&Header::of_text("figure", &columns));
        for (number, figure) in figures.iter().enumerate() {
            let value = figure.value.to_string();
            let places = figure.places.to_string();
            let texts = [figure.address.as_str(), &value, &places, &figure.source, &figure.note];
            let cell = figure.cell.as_ref().map(cell_texts).unwrap_or_default();
            let cells = texts.into_iter().chain(cell.iter().map(String::as_str));
            block.push(&format!("{number:07}"), &cells.take(columns.len()).collect::<Vec<_>>());
        }
        if block.is_empty() { String::new() } else { self.add(block) }
    }
}

impl Store {
    /// The printed figures that `entry` was recorded with.
    pub fn published(&self, entry: &Entry) -> Result<Vec<Published>> {
        let Some(hash) = self.details(entry)?.0.remove("published") else { return Ok(Vec::new()) };
        let block = self.block(&hash)?;
        let figures: Option<_> = block.text_rows().map(|(_, texts)| read_figure(texts)).collect();
        figures.ok_or_else(|| {
            Error::damaged(format!("the printed figures of {} are malformed", entry.name()))
        })
    }
}
