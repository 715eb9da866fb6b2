//! `[[read]]`: where in a file a table or a value is.

use std::collections::BTreeMap;

use toml::de::DeTable;

use super::Reader;
use crate::document::{Item, in_order, scalar};
use crate::place::Place;
use crate::reader::request::{ColumnName, KeySource, NamedColumn, Syntax};
use crate::reader::scales::ScaleEntry;
use crate::sheets::reference::{Partial, column_named};

const KEYS: [&str; 14] = [
    "into",
    "file",
    "sheet",
    "range",
    "header",
    "columns",
    "scale",
    "published",
    "across",
    "keys",
    "fill_down",
    "total",
    "label",
    "incremental",
];

/// One `[[read]]` block, as it was typed.
#[derive(Debug, Default)]
pub struct ReadBlock {
    pub into: String,
    pub file: String,
    pub sheet: Option<String>,
    pub range: Option<String>,
    pub header: HeaderAt,
    pub columns: Vec<NamedColumn>,
    pub scale: Vec<ScaleEntry>,
    pub is_published: bool,
    pub across: Option<String>,
    /// The keys that the file does not give, by name.
    pub keys: Vec<(String, KeySource)>,
    pub fills_down: bool,
    pub has_total: Option<bool>,
    /// The names that `total` lists.
    pub totals: Vec<String>,
    pub is_incremental: Option<bool>,
    /// The words that must stand beside the range.
    pub label: Option<String>,
    pub syntax: Syntax,
    /// The place of each of its keys, and under `""` its own.
    places: BTreeMap<&'static str, Place>,
}

/// Where the header of a range is.
#[derive(Debug, Default, PartialEq, Eq)]
pub enum HeaderAt {
    #[default]
    Start,
    Nowhere,
    /// A line's number, or a range.
    Elsewhere(String),
}

impl ReadBlock {
    /// Where `key` is written, or else where the block is.
    pub fn place(&self, key: &str) -> Place {
        self.places.get(key).or(self.places.get("")).cloned().unwrap_or_default()
    }
}

/// `$B` is a column and `$18` a line. Anything else is a header's words, as `$100 of payroll` is.
fn column_name(text: String) -> ColumnName {
    let reference = text.strip_prefix('$').unwrap_or_default();
    let line = Partial::parse(reference)
        .filter(|partial| partial.column.is_none())
        .and_then(|partial| partial.line);
    match (column_named(reference), line) {
        (Some(column), _) => ColumnName::Column(column),
        (_, Some(line)) => ColumnName::Line(line),
        _ => ColumnName::Header(text),
    }
}

impl Reader<'_> {
    pub(super) fn read_block(&mut self, at: &Item<'_>, table: &DeTable<'_>) -> Option<()> {
        let known_problems = self.problems.len();
        self.problems.extend(self.document.other_keys(table, &KEYS));
        let remedy = "give every [[read]] block the table or value that it fills, and its file";
        let [into, file] =
            ["into", "file"].map(|key| self.required(at, table, ("block", key), remedy));
        let mut block = ReadBlock {
            into: self.word(into?)?,
            file: self.word(file?)?,
            syntax: self.syntax,
            ..ReadBlock::default()
        };
        for key in KEYS.into_iter().chain([""]) {
            let item = if key.is_empty() { Some(at) } else { table.get(key) };
            let place = item.map(|item| self.place_of(key, item, &block.file));
            block.places.extend(place.map(|place| (key, place)));
        }
        for (key, item) in in_order(table) {
            match key.get_ref().as_ref() {
                "sheet" => block.sheet = self.word(item),
                "range" => block.range = self.word(item),
                "across" => block.across = self.word(item),
                "label" => block.label = self.word(item),
                "header" => block.header = self.header(item),
                "published" => block.is_published = self.flag(item).unwrap_or_default(),
                "fill_down" => block.fills_down = self.flag(item).unwrap_or_default(),
                "total" => match item.get_ref().as_array() {
                    Some(names) => {
                        block.totals.extend(names.iter().filter_map(|name| self.word(name)))
                    }
                    None => block.has_total = self.flag(item),
                },
                "incremental" => block.is_incremental = self.flag(item),
                "columns" => block.columns = self.named_columns(item),
                "keys" => block.keys = self.given_keys(item),
                "scale" => block.scale = self.scale_entries(item),
                _ => {}
            }
        }
        if self.problems.len() == known_problems {
            self.manifest.reads.push(block)
        } else {
            self.manifest.faulty_reads.push(block)
        }
        Some(())
    }

    /// A command's options have no `filing.toml` that their user could open.
    pub(super) fn place_of(&self, key: &str, item: &Item<'_>, file: &str) -> Place {
        match (self.syntax, key) {
            (Syntax::Options, "sheet" | "range" | "scale") => Place::of_option(key),
            (Syntax::Options, "columns") => Place::of_option("column"),
            (Syntax::Options, _) => Place::of_file(file),
            _ => self.place(item.span().start),
        }
    }

    fn flag(&mut self, item: &Item<'_>) -> Option<bool> {
        let flag = item.get_ref().as_bool();
        if flag.is_none() {
            self.refuse_found(item, "true or false");
        }
        flag
    }

    fn header(&mut self, item: &Item<'_>) -> HeaderAt {
        match (item.get_ref().as_bool(), scalar(item)) {
            (Some(true), _) => HeaderAt::Start,
            (Some(false), _) => HeaderAt::Nowhere,
            (None, Some(text)) => HeaderAt::Elsewhere(text),
            (None, None) => {
                self.refuse_found(item, "false, or the header's own range, such as \"B14:F14\"");
                HeaderAt::Start
            }
        }
    }

    fn named_columns(&mut self, item: &Item<'_>) -> Vec<NamedColumn> {
        let Some(entries) = item.get_ref().as_table() else {
            self.refuse_found(item, "{ year = \"Accident Year\", premium = \"$B\" } or the like");
            return Vec::new();
        };
        let mut columns = Vec::new();
        for (ours, theirs) in in_order(entries) {
            let place = self.place_of("columns", theirs, "");
            let theirs = self.word(theirs).map(column_name);
            let ours = ours.get_ref().to_string();
            columns.extend(theirs.map(|theirs| NamedColumn { ours, theirs, place }));
        }
        columns
    }

    fn given_keys(&mut self, item: &Item<'_>) -> Vec<(String, KeySource)> {
        const WANTED: &str =
            "{ year = [2021, 2023] } for a list, or { year = 2021 } to count from there";
        let Some(entries) = item.get_ref().as_table() else {
            self.refuse_found(item, WANTED);
            return Vec::new();
        };
        let mut keys = Vec::new();
        for (name, item) in in_order(entries) {
            let source = match item.get_ref().as_array() {
                Some(list) => list.iter().map(scalar).collect::<Option<_>>().map(KeySource::Listed),
                None => {
                    scalar(item).and_then(|first| first.parse().ok()).map(KeySource::CountedFrom)
                }
            };
            match source {
                Some(source) => keys.push((name.get_ref().to_string(), source)),
                None => self.refuse_found(item, WANTED),
            }
        }
        keys
    }
}
