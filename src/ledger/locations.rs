//! The blocks that say where a record's inputs were read from. The encoding is released: never change it.

use super::block::{Block, Header};
use super::log::Details;
use super::store::Store;
use crate::error::{Error, Result};
use crate::filing::{Label, Layer, Locations};
use crate::sheets::reference::Partial;

const LAYER_COLUMNS: [&str; 5] = ["filing", "file", "sheet", "columns", "rows"];

/// Each row's reference in turn. `+3` passes over three rows that have none.
fn write_rows(rows: &[(u32, Partial)]) -> String {
    let mut text = String::new();
    let mut next = 0;
    for &(row, reference) in rows {
        if row > next {
            text += &format!("+{} ", row - next);
        }
        reference.write(&mut text);
        text.push(' ');
        next = row + 1;
    }
    text.pop();
    text
}

fn read_rows(text: &str) -> Option<Vec<(u32, Partial)>> {
    let mut rows = Vec::new();
    let mut next = 0_u32;
    for word in text.split_terminator(' ') {
        let step = match word.strip_prefix('+') {
            Some(count) => count.parse().ok()?,
            None => {
                rows.push((next, Partial::parse(word)?));
                1
            }
        };
        next = next.checked_add(step)?;
    }
    Some(rows)
}

fn layers_block(layers: &[Layer]) -> Block {
    let mut block = Block::new(&Header::of_text("layer", &LAYER_COLUMNS));
    for (number, layer) in layers.iter().enumerate() {
        let column = |(name, reference): &(String, Partial)| {
            let mut text = format!("{name}=");
            reference.write(&mut text);
            text
        };
        let columns = layer.columns.iter().map(column).collect::<Vec<_>>().join(" ");
        let cells = [&layer.filing, &layer.file, &layer.sheet, &columns, &write_rows(&layer.rows)];
        block.push(&format!("{number:07}"), &cells.map(String::as_str));
    }
    block
}

fn read_layer(cells: Vec<String>) -> Option<Layer> {
    let [filing, file, sheet, columns, rows] = cells.try_into().ok()?;
    let column = |text: &str| {
        let (name, reference) = text.split_once('=')?;
        Some((name.into(), Partial::parse(reference)?))
    };
    let columns = columns.split_terminator(' ').map(column).collect::<Option<_>>()?;
    Some(Layer { filing, file, sheet, columns, rows: read_rows(&rows)? })
}

fn malformed() -> Error {
    Error::damaged("the record of where its inputs were read from is malformed")
}

impl Store {
    fn put(&self, block: &Block) -> Result<String> {
        let hash = block.hash();
        self.put_block(&hash, block).map(|()| hash)
    }

    /// Stores a block for each table, and gives the hash of their listing. It is empty if there are none.
    pub fn put_locations(&self, locations: &Locations) -> Result<String> {
        let tables = locations.0.iter().filter(|(_, layers)| !layers.is_empty());
        let listing = tables.map(|(name, layers)| Ok((name, self.put(&layers_block(layers))?)));
        let listing = listing.collect::<Result<Vec<_>>>()?;
        if listing.is_empty() { Ok(String::new()) } else { self.put(&Block::of_listing(listing)) }
    }

    /// Stores a block of `labels`, and gives its hash. It is empty if there are none.
    pub fn put_labels(&self, labels: &[Label]) -> Result<String> {
        let mut block = Block::new(&Header::of_text("read", &["name", "from", "words"]));
        for (number, label) in labels.iter().enumerate() {
            block.push(&format!("{number:07}"), &[&label.name, &label.from, &label.words]);
        }
        if block.is_empty() { Ok(String::new()) } else { self.put(&block) }
    }

    /// A record of format 1 or 2 has none.
    pub fn locations(&self, details: &Details) -> Result<Locations> {
        let Some(hash) = details.0.get("locations") else { return Ok(Locations::default()) };
        let _snapshot = self.snapshot()?;
        let table = |(name, hash): (String, String)| {
            let block = self.block(&hash)?;
            let layers: Option<_> = block.text_rows().map(|(_, cells)| read_layer(cells)).collect();
            Ok((name, layers.ok_or_else(malformed)?))
        };
        self.block(hash)?.listing().into_iter().map(table).collect::<Result<_>>().map(Locations)
    }

    pub fn labels(&self, details: &Details) -> Result<Vec<Label>> {
        let Some(hash) = details.0.get("labels") else { return Ok(Vec::new()) };
        let label = |(_, cells): (&str, Vec<String>)| {
            let [name, from, words] = cells.try_into().map_err(|_| malformed())?;
            Ok(Label { name, from, words })
        };
        self.block(hash)?.text_rows().map(label).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_encoding_of_rows_is_pinned() {
        let rows = [(0, "7"), (1, "C9"), (5, "AB")];
        let rows = rows.map(|(row, reference)| (row, Partial::parse(reference).unwrap()));
        assert_eq!(write_rows(&rows), "7 C9 +3 AB");
        assert_eq!(read_rows("7 C9 +3 AB").unwrap(), rows);
        assert_eq!(read_rows("7 +4294967295 8"), None);
    }
}
