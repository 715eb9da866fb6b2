//! Settles each input's origin, source and places from what `filing.toml` declares.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::calc::{Column, Declared, Row, Table, Value};
use crate::place::Place;

/// An address prefix in which `*` stands for any one part.
#[derive(Debug, Clone)]
pub struct Pattern {
    pub text: String,
    pub place: Place,
}

impl Pattern {
    fn parts(&self) -> impl Iterator<Item = &str> {
        self.text.trim_end_matches('/').split('/')
    }

    pub fn covers_table(&self, table: &Table) -> bool {
        self.parts().next() == Some(table.head()) && self.parts().count() <= table.keys + 2
    }

    /// The one column that it covers, if it is a whole address.
    pub fn column(&self, table: &Table) -> Option<&str> {
        self.parts().nth(table.keys + 1).filter(|&part| part != "*")
    }

    /// What it asks of each key of `table`, if anything. No row has a blank key.
    fn keys(&self, table: &Table) -> Vec<Option<Value>> {
        let mut parts = self.parts().skip(1);
        let key = |key: &Column| {
            Some(key.unit.key(parts.next().filter(|&part| part != "*")?).unwrap_or_default())
        };
        table.key_columns().iter().map(key).collect()
    }

    /// The rows of `table` that it covers.
    pub fn rows<'t>(&self, table: &'t Table) -> impl Iterator<Item = Row<'t>> + use<'t> {
        let keys = self.keys(table);
        table.rows_under(&keys.iter().cloned().map_while(|key| key).collect::<Vec<_>>()).filter(
            move |row| {
                let mut pairs = keys.iter().zip(row.table.key_columns());
                pairs.all(|(key, column)| {
                    key.as_ref().is_none_or(|key| key == column.value(row.index))
                })
            },
        )
    }

    pub fn covers_text(&self, address: &str) -> bool {
        let mut parts = address.split('/');
        self.parts().all(|pattern_part| {
            parts.next().is_some_and(|part| pattern_part == "*" || pattern_part == part)
        })
    }
}

/// The top of `filing.toml`, then each `[[provenance]]` block in order.
#[derive(Debug, Default)]
pub struct Declarations {
    pub default: Declared,
    pub blocks: Vec<(Pattern, Declared)>,
    /// By table, once it has been asked about.
    sorted: RefCell<FxHashMap<String, Rc<Sorted>>>,
}

/// The keys and the column that a block names. `None` stands for any.
type Named = (Vec<Option<Value>>, Option<String>);

/// The blocks that speak of one table, so that a row need not be tried against them all.
#[derive(Debug, Default)]
struct Sorted {
    blocks: FxHashMap<Named, Vec<usize>>,
    /// Each choice of keys that some block names.
    shapes: BTreeSet<Vec<bool>>,
}

impl Declarations {
    fn sorted(&self, table: &Table) -> Rc<Sorted> {
        let sort = || {
            let mut sorted = Sorted::default();
            for (at, (pattern, _)) in self
                .blocks
                .iter()
                .enumerate()
                .filter(|(_, (pattern, _))| pattern.covers_table(table))
            {
                let keys = pattern.keys(table);
                sorted.shapes.insert(keys.iter().map(Option::is_some).collect());
                sorted
                    .blocks
                    .entry((keys, pattern.column(table).map(String::from)))
                    .or_default()
                    .push(at);
            }
            sorted.into()
        };
        self.sorted.borrow_mut().entry(table.name.clone()).or_insert_with(sort).clone()
    }

    pub fn vary_by_row(&self, table: &Table) -> bool {
        self.sorted(table).shapes.iter().any(|shape| shape.contains(&true))
    }

    pub fn has_blocks_for(&self, table: &Table) -> bool {
        !self.sorted(table).blocks.is_empty()
    }

    /// Whether any block covers this value.
    pub fn speak_of(&self, row: Row<'_>, column: &str) -> bool {
        !self.covering(row, column).is_empty()
    }

    pub fn of(&self, row: Row<'_>, column: &str) -> Declared {
        let covering = self.covering(row, column).into_iter();
        covering.fold(self.default.clone(), |declared, at| declared.then(&self.blocks[at].1))
    }

    /// The positions of the blocks that cover a value, in order.
    fn covering(&self, row: Row<'_>, column: &str) -> Vec<usize> {
        let sorted = self.sorted(row.table);
        let mut covering = Vec::<usize>::new();
        for (shape, column) in
            sorted.shapes.iter().flat_map(|shape| [(shape, None), (shape, Some(column.into()))])
        {
            let keys =
                row.keys().into_iter().zip(shape).map(|(key, is_named)| is_named.then_some(key));
            covering.extend(sorted.blocks.get(&(keys.collect(), column)).into_iter().flatten());
        }
        covering.sort_unstable();
        covering
    }
}
