//! Where inputs came from, and the marks that they pass to results.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

use crate::calc::{Address, Number, Value};

/// Where an input came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Origin {
    /// The user's own data.
    #[default]
    Reported,
    /// Typed from print, and so rounded.
    Published,
    /// Worked back from a published result.
    Implied,
    /// Made up.
    Illustrative,
}

impl Origin {
    pub(crate) const ALL: [Self; 4] =
        [Self::Reported, Self::Published, Self::Implied, Self::Illustrative];

    /// The word for this origin in `filing.toml` and in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reported => "reported",
            Self::Published => "published",
            Self::Implied => "implied",
            Self::Illustrative => "illustrative",
        }
    }

    pub(crate) fn parse(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|origin| origin.name() == name)
    }

    /// The origin to give a copy of a value that has `marks`.
    pub(crate) fn of_copy(marks: Marks) -> Self {
        match (marks.is_illustrative(), marks.is_implied()) {
            (true, _) => Self::Illustrative,
            (_, true) => Self::Implied,
            _ => Self::Reported,
        }
    }

    pub(crate) fn marks(self) -> Marks {
        match self {
            Self::Implied => Marks::IMPLIED,
            Self::Illustrative => Marks::ILLUSTRATIVE,
            Self::Reported | Self::Published => Marks::NONE,
        }
    }
}

/// Whether a value rests on an implied, an illustrative or a stale input.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Marks(u8);

impl Marks {
    pub(crate) const NONE: Self = Self(0);
    const IMPLIED: Self = Self(1);
    const ILLUSTRATIVE: Self = Self(2);
    const STALE: Self = Self(4);
    const NAMES: [&'static str; 8] = [
        "",
        "implied",
        "illustrative",
        "illustrative implied",
        "stale",
        "implied stale",
        "illustrative stale",
        "illustrative implied stale",
    ];

    /// Whether the value rests on made-up data.
    pub fn is_illustrative(self) -> bool {
        self.0 & Self::ILLUSTRATIVE.0 != 0
    }

    /// Whether the value rests on an input worked back from a published result.
    pub fn is_implied(self) -> bool {
        self.0 & Self::IMPLIED.0 != 0
    }

    /// Whether the value rests on an input of last year's that has been neither replaced nor confirmed.
    pub fn is_stale(self) -> bool {
        self.0 & Self::STALE.0 != 0
    }

    /// Whether the value carries no mark.
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0)]
    }

    pub(crate) fn parse(name: &str) -> Option<Self> {
        (0..8).map(Self).find(|marks| marks.name() == name)
    }
}

impl fmt::Display for Marks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl BitOr for Marks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Marks {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl FromIterator<Marks> for Marks {
    fn from_iter<I: IntoIterator<Item = Marks>>(marks: I) -> Self {
        marks.into_iter().fold(Self::NONE, BitOr::bitor)
    }
}

/// How an input was rounded before it reached us.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Places {
    #[default]
    Exact,
    /// Negative for tens, hundreds and so on.
    Rounded(i32),
}

/// An input's origin, source and declared places.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Provenance {
    pub origin: Origin,
    pub places: Places,
    pub source: String,
    /// The published figure that an implied input was worked back from.
    pub implied_from: Option<Address>,
    /// Whether it is last year's, where this year's is wanted.
    pub is_stale: bool,
}

const STALE_ENDING: &str = " stale";

impl Provenance {
    /// What each of its [`Provenance::words`] is called.
    pub const WORDS: [&'static str; 4] = ["origin", "places", "source", "implied_from"];

    /// That of a copy of a value that has `marks`.
    pub fn of_copy(marks: Marks, source: String) -> Self {
        Self {
            origin: Origin::of_copy(marks),
            source,
            is_stale: marks.is_stale(),
            ..Self::default()
        }
    }

    /// What it passes to every result that rests on its input.
    pub fn marks(&self) -> Marks {
        self.origin.marks() | if self.is_stale { Marks::STALE } else { Marks::NONE }
    }

    /// The text that stores it. Ledgers hold this encoding, so it never changes.
    pub fn words(&self) -> [String; 4] {
        let places = match self.places {
            Places::Exact => String::new(),
            Places::Rounded(places) => places.to_string(),
        };
        let origin = self.origin.name().to_owned() + if self.is_stale { STALE_ENDING } else { "" };
        let implied_from = self.implied_from.as_ref().map(ToString::to_string).unwrap_or_default();
        [origin, places, self.source.clone(), implied_from]
    }

    /// Reads the first four of `words`.
    pub fn from_words(words: &[String]) -> Option<Self> {
        let [origin, places, source, implied_from, ..] = words else { return None };
        let stale_origin = origin.strip_suffix(STALE_ENDING);
        Some(Self {
            origin: Origin::parse(stale_origin.unwrap_or(origin))?,
            places: if places.is_empty() {
                Places::Exact
            } else {
                Places::Rounded(places.parse().ok().filter(|p| (-20..=20).contains(p))?)
            },
            source: source.clone(),
            implied_from: implied_from.parse().ok(),
            is_stale: stale_origin.is_some(),
        })
    }
}

/// An actuary's judgment, which replaces a computed value.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Selection {
    pub value: Value,
    pub reason: String,
    pub provenance: Provenance,
    /// In a trial, how far from the indicated value the selection stays as that moves. A record never has one.
    pub gap: Option<Number>,
}

impl Selection {
    /// The value that stands in place of `indicated`.
    pub fn in_place_of(&self, indicated: &Value) -> Value {
        let moved = self.gap.and_then(|gap| indicated.number()?.plus(gap));
        moved.map_or_else(|| self.value.clone(), Value::Number)
    }
}
