//! Settles each input's origin, source and places from what `filing.toml` declares.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::calc::{Address, Marks, Origin, Places, Provenance, Row, Table, Value};

/// What one place in `filing.toml` says about provenance.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Declared {
    pub origin: Option<Origin>,
    pub source: Option<String>,
    pub places: Option<Places>,
    pub implied_from: Option<Address>,
}

impl Declared {
    /// `later` laid over this. A source and places go with their origin, so a new origin
    /// does not inherit them.
    pub fn then(&self, later: &Self) -> Self {
        if later.origin.is_some_and(|origin| self.origin.is_some_and(|own| own != origin)) {
            return later.clone();
        }
        Self {
            origin: later.origin.or(self.origin),
            source: later.source.clone().or_else(|| self.source.clone()),
            places: later.places.or(self.places),
            implied_from: later.implied_from.clone().or_else(|| self.implied_from.clone()),
        }
    }

    /// This, with its origin changed if that is needed to carry `marks`.
    pub fn marked(self, marks: Marks) -> Self {
        let origin = Origin::behind(marks | self.origin.unwrap_or_default().marks());
        if marks.is_empty() {
            self
        } else {
            self.then(&Self { origin: Some(origin), ..Self::default() })
        }
    }

    /// Printed figures are rounded, and the digits that a file kept do not say to what.
    pub fn lacks_places(&self) -> bool {
        self.origin == Some(Origin::Published) && self.places.is_none()
    }

    pub fn settle(&self) -> Provenance {
        Provenance {
            origin: self.origin.unwrap_or_default(),
            places: self.places.unwrap_or_default(),
            source: self.source.clone().unwrap_or_default(),
            implied_from: self.implied_from.clone(),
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

    /// Whether it covers some rows of `table` and not others.
    pub fn picks_rows(&self, table: &Table) -> bool {
        self.parts().skip(1).take(table.keys).any(|part| part != "*")
    }

    /// The one column that it covers, if it is a whole address.
    pub fn column(&self, table: &Table) -> Option<&str> {
        self.parts().nth(table.keys + 1).filter(|&part| part != "*")
    }

    pub fn covers_row(&self, row: Row<'_>) -> bool {
        let mut keys = self.parts().skip(1).zip(row.table.key_columns());
        keys.all(|(part, key)| {
            part == "*" || key.unit.key(part).as_ref() == Some(key.value(row.index))
        })
    }

    /// The first key of every row of `table` that it covers, unless that can be any.
    fn first_key(&self, table: &Table) -> Option<Value> {
        let (part, key) =
            (self.parts().nth(1).filter(|&part| part != "*")?, table.key_columns().first()?);
        Some(key.unit.key(part).unwrap_or_default())
    }

    /// The rows of `table` that it covers.
    pub fn rows<'t>(&self, table: &'t Table) -> impl Iterator<Item = Row<'t>> {
        table.rows_under(self.first_key(table).as_slice()).filter(|row| self.covers_row(*row))
    }

    pub fn covers_text(&self, address: &str) -> bool {
        let mut parts = address.split('/');
        self.parts().all(|own| parts.next().is_some_and(|part| own == "*" || own == part))
    }

    pub fn covers(&self, row: Row<'_>, column: &str) -> bool {
        self.covers_table(row.table)
            && self.column(row.table).is_none_or(|own| own == column)
            && self.covers_row(row)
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

/// The blocks that speak of one table, so that a row need not be tried against them all.
#[derive(Debug, Default)]
struct Sorted {
    by_first_key: FxHashMap<Option<Value>, Vec<usize>>,
    vary_by_row: bool,
}

impl Declarations {
    fn sorted(&self, table: &Table) -> Rc<Sorted> {
        let sort = || {
            let mut sorted = Sorted::default();
            for (at, (pattern, _)) in
                self.blocks.iter().enumerate().filter(|(_, (own, _))| own.covers_table(table))
            {
                sorted.by_first_key.entry(pattern.first_key(table)).or_default().push(at);
                sorted.vary_by_row |= pattern.picks_rows(table);
            }
            sorted.into()
        };
        self.sorted.borrow_mut().entry(table.name.clone()).or_insert_with(sort).clone()
    }

    pub fn vary_by_row(&self, table: &Table) -> bool {
        self.sorted(table).vary_by_row
    }

    pub fn of(&self, row: Row<'_>, column: &str) -> Declared {
        let (sorted, first) = (
            self.sorted(row.table),
            row.table.key_columns().first().map(|key| key.value(row.index).clone()),
        );
        let keys = [None].into_iter().chain(first.map(Some));
        let mut blocks: Vec<_> =
            keys.filter_map(|key| sorted.by_first_key.get(&key)).flatten().collect();
        blocks.sort_unstable();
        let covering = blocks
            .into_iter()
            .map(|&at| &self.blocks[at])
            .filter(|(pattern, _)| pattern.covers(row, column));
        covering.fold(self.default.clone(), |declared, (_, later)| declared.then(later))
    }
}
