//! How an actuary would group this method's changed inputs, when a move is split among them.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::RATES;
use crate::calc::{Book, Cell, Table, Value};

/// The sections in which each line is a part of its own. Any other goes whole.
const SPLIT_BY_LINE: [&str; 6] =
    ["indication", "expenses", "summary", "filing", "projection", "class_rates"];

/// Names the parts of the change between two filings.
pub(crate) struct Parts<'b> {
    /// The classes that only one of the two lists.
    unshared: FxHashSet<&'b Value>,
}

impl<'b> Parts<'b> {
    pub fn between(before: &'b Book, after: &'b Book) -> Self {
        let [before, after] = [before, after].map(|book| {
            let classes = book.built_in("classes").or_else(|| book.built_in(RATES));
            classes
                .into_iter()
                .flat_map(Table::rows)
                .map(|class| class.get("class"))
                .collect::<FxHashSet<_>>()
        });
        Self { unshared: before.symmetric_difference(&after).copied().collect() }
    }

    /// The part that `cell` belongs to, unless that is its whole table.
    pub fn label(&self, book: &'b Book, cell: Cell) -> Option<Cow<'b, str>> {
        let row = book.row(cell);
        let table = row.table;
        if !self.unshared.is_empty() && self.unshared.contains(row.get("class")) {
            return Some("The class list".into());
        }
        if book.column(cell).name == "filed_change" && !table.presentation.is_added {
            return Some(Cow::from(&book.column(cell).label));
        }
        match table.key_columns().first() {
            None if SPLIT_BY_LINE.contains(&table.name.as_str()) => {
                Some(Cow::from(&book.column(cell).label))
            }
            Some(key) if ["measure", "series"].contains(&key.name.as_str()) => {
                let name = key.value(row.index).text().unwrap_or_default();
                let benefit =
                    ["indemnity", "medical"].into_iter().find(|benefit| name.contains(benefit));
                Some(format!("{}: {}", table.title, benefit.unwrap_or(name)).into())
            }
            _ => None,
        }
    }
}
