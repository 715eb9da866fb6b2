//! Blocks, the one thing that the ledger stores and hashes. The encoding is released: never
//! change it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::calc::{Kind, Value};

fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// The hash of an original file.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// SHA-256 over fields, each written as its length in bytes, `:`, its bytes and `,`.
#[derive(Default)]
pub(super) struct Hasher {
    state: Sha256,
    pending: String,
}

impl Hasher {
    pub fn field(&mut self, text: &str) -> &mut Self {
        self.pending.push_str(itoa::Buffer::new().format(text.len()));
        self.pending.push(':');
        self.pending.push_str(text);
        self.pending.push(',');
        if self.pending.len() > 1 << 14 {
            self.state.update(&self.pending);
            self.pending.clear();
        }
        self
    }

    pub fn of_block(header: &str) -> Self {
        let mut hasher = Self::default();
        hasher.field("block").field(header);
        hasher
    }

    pub fn finish(mut self) -> String {
        self.state.update(&self.pending);
        hex(&self.state.finalize())
    }
}

/// The names and kinds of a block's keys and columns.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub keys: Vec<(String, Kind)>,
    pub columns: Vec<(String, Kind)>,
}

impl Header {
    /// A header whose one key and whose columns are all text.
    pub fn of_text(key: &str, columns: &[&str]) -> Self {
        let text = |name: &&str| ((*name).to_owned(), Kind::Text);
        Self { keys: vec![text(&key)], columns: columns.iter().map(text).collect() }
    }
}

/// Names, each with one value.
pub(crate) type Listing = BTreeMap<String, String>;

/// A header, and rows in the byte order of their keys. A row's cells are a JSON array.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub header: String,
    text: String,
    /// Where each row's key starts, where its cells start, and where they end.
    rows: Vec<[usize; 3]>,
}

impl Block {
    pub fn new(header: &Header) -> Self {
        Self::with_header(serde_json::to_string(header).unwrap_or_default())
    }

    pub(super) fn with_header(header: String) -> Self {
        Self { header, ..Self::default() }
    }

    pub fn of_listing<K: AsRef<str>, V: AsRef<str>>(
        listing: impl IntoIterator<Item = (K, V)>,
    ) -> Self {
        let mut block = Self::new(&Header::of_text("name", &["value"]));
        listing.into_iter().for_each(|(name, value)| block.push(name.as_ref(), &[value.as_ref()]));
        block.sorted()
    }

    /// Adds a row of text cells.
    pub fn push(&mut self, key: &str, cells: &[&str]) {
        self.push_raw(key, &serde_json::to_string(cells).unwrap_or_default());
    }

    pub(super) fn push_raw(&mut self, key: &str, cells: &str) {
        let start = self.text.len();
        self.text.extend([key, cells]);
        self.rows.push([start, start + key.len(), self.text.len()]);
    }

    /// Adds a row of values, with `None` where the block does not hold the cell.
    pub(super) fn push_values<'v>(
        &mut self,
        key: &str,
        cells: impl Iterator<Item = Option<&'v Value>>,
    ) {
        let mut json = Vec::with_capacity(128);
        let texts = cells.map(|cell| cell.map(ValueText));
        // Writing to memory cannot fail.
        _ = serde_json::Serializer::new(&mut json).collect_seq(texts);
        self.push_raw(key, str::from_utf8(&json).unwrap_or_default());
    }

    /// Puts the rows in their stored order.
    pub fn sorted(mut self) -> Self {
        let text = self.text.as_bytes();
        self.rows.sort_by(|a, b| text[a[0]..a[1]].cmp(&text[b[0]..b[1]]));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The bytes of its keys and cells.
    pub(super) fn size(&self) -> usize {
        self.text.len()
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.rows().map(|(key, _)| key)
    }

    /// Each row's key and cells.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.rows
            .iter()
            .map(|&[start, cells, end]| (&self.text[start..cells], &self.text[cells..end]))
    }

    pub fn parsed_header(&self) -> Option<Header> {
        serde_json::from_str(&self.header).ok()
    }

    /// Each row's key and cells, with a null read as empty text.
    pub fn text_rows(&self) -> impl Iterator<Item = (&str, Vec<String>)> {
        self.rows().map(|(key, cells)| {
            let cells = parse_cells(cells).unwrap_or_default();
            let text = |cell: Option<CellText<'_>>| cell.map(|text| text.0.into_owned());
            (key, cells.into_iter().map(|cell| text(cell).unwrap_or_default()).collect())
        })
    }

    /// Each row's key and first cell.
    pub fn listing(&self) -> Listing {
        self.text_rows()
            .map(|(key, cells)| (key.to_owned(), cells.into_iter().next().unwrap_or_default()))
            .collect()
    }

    pub fn hash(&self) -> String {
        let mut hasher = Hasher::of_block(&self.header);
        for (key, cells) in self.rows() {
            hasher.field(key).field(cells);
        }
        hasher.finish()
    }
}

/// A value as a block holds it: always a JSON string.
struct ValueText<'a>(&'a Value);

impl Serialize for ValueText<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self.0)
    }
}

/// The text of a cell, which is borrowed from its row unless it has an escape.
#[derive(Deserialize)]
pub(super) struct CellText<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A row's cells, with `None` for one that the block does not hold. `None` if they are malformed.
pub(super) fn parse_cells(json: &str) -> Option<Vec<Option<CellText<'_>>>> {
    serde_json::from_str(json).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected hash is `sha256sum` of the bytes that the format page shows for this block.
    #[test]
    fn the_hash_encoding_is_pinned() {
        let block = Block::of_listing([("b", "é\"\n"), ("a", "1")]);
        assert_eq!(block.header, r#"{"keys":[["name","text"]],"columns":[["value","text"]]}"#);
        assert_eq!(
            block.hash(),
            "1b621aa97236ae7d96ae3be06d18ec2494052a15297b7383f9c161b32313ded5"
        );
        assert_eq!(block.listing()["b"], "é\"\n");
    }
}
