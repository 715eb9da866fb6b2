//! Settles each input's origin, source and places from what `filing.toml` declares.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::calc::{Address, Column, Marks, Origin, Places, Provenance, Row, Table, Value};

/// What one place in `filing.toml` says about provenance.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Declared {
    pub origin: Option<Origin>,
    pub source: Option<String>,
    pub places: Option<Places>,
    pub implied_from: Option<Address>,
    pub is_stale: bool,
}

impl Declared {
    /// `later` laid over this. A source and places go with their origin, so a new origin
    /// does not inherit them.
    pub fn then(&self, later: &Self) -> Self {
        let is_stale = self.is_stale || later.is_stale;
        if later.origin.is_some_and(|origin| self.origin.is_some_and(|earlier| earlier != origin)) {
            return Self { is_stale, ..later.clone() };
        }
        Self {
            is_stale,
            origin: later.origin.or(self.origin),
            source: later.source.clone().or_else(|| self.source.clone()),
            places: later.places.or(self.places),
            implied_from: later.implied_from.clone().or_else(|| self.implied_from.clone()),
        }
    }

    /// This, with its origin changed if that is needed to carry `marks`.
    pub fn marked(self, marks: Marks) -> Self {
        let origin = Origin::of_copy(marks | self.origin.unwrap_or_default().marks());
        let origin = Some(origin).filter(|_| marks.is_illustrative() || marks.is_implied());
        self.then(&Self { origin, is_stale: marks.is_stale(), ..Self::default() })
    }

    /// Printed figures are rounded, and the digits that a file kept do not say to what.
    pub fn lacks_places(&self) -> bool {
        self.origin == Some(Origin::Published) && self.places.is_none()
    }

    pub fn resolve(&self) -> Provenance {
        Provenance {
            origin: self.origin.unwrap_or_default(),
            places: self.places.unwrap_or_default(),
            source: self.source.clone().unwrap_or_default(),
            implied_from: self.implied_from.clone(),
            is_stale: self.is_stale,
        }
    }
}

/// An address prefix in which `*` stands for any one part.
#[derive(Debug, Clone)]
pub struct Pattern {
    pub text: String,
    pub place: String,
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
        table.rows_under(&Vec::from_iter(keys.iter().cloned().map_while(|key| key))).filter(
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
