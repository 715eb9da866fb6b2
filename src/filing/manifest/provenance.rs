//! Settles each input's origin, source and places from what `filing.toml` declares.

use crate::calc::{Address, Marks, Origin, Places, Provenance, Row, Table};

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
}

impl Declarations {
    pub fn vary_by_row(&self, table: &Table) -> bool {
        self.blocks
            .iter()
            .any(|(pattern, _)| pattern.covers_table(table) && pattern.picks_rows(table))
    }

    pub fn of(&self, row: Row<'_>, column: &str) -> Declared {
        let covering = self.blocks.iter().filter(|(pattern, _)| pattern.covers(row, column));
        covering.fold(self.default.clone(), |declared, (_, later)| declared.then(later))
    }
}
