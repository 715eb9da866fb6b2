//! Provenance as a user declares it, which may leave any part unsaid.

use crate::calc::{Address, Marks, Origin, Places, Provenance};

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
