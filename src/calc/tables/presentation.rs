//! How a table is shown. A record keeps this beside its labels, so it needs no method to be shown.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The column in which a table keeps the order of its file.
pub(crate) const POSITION: &str = "position";

/// Whether a field can be left out when it is serialised.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// What an exhibit says of how one table is shown. No value depends on it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Presentation {
    /// Whether a filing's own exhibit declares it, so that its name means nothing to the built-in method.
    #[serde(skip_serializing_if = "is_default")]
    pub is_added: bool,
    /// Whether its rows are the values that an approval puts in force.
    #[serde(skip_serializing_if = "is_default")]
    pub is_schedule: bool,
    /// Whether its last two keys make a grid.
    #[serde(skip_serializing_if = "is_default")]
    pub is_triangle: bool,
    /// The column that puts its rows in order, if its keys do not.
    #[serde(skip_serializing_if = "is_default")]
    pub row_order: Option<String>,
    /// The table whose total row this section is.
    #[serde(skip_serializing_if = "is_default")]
    pub total_of: Option<String>,
    /// Flags, as `table.column`, that must all be yes for its values to stand.
    #[serde(skip_serializing_if = "is_default")]
    pub valid_if: Option<String>,
    /// The columns that the filing is known by.
    #[serde(skip_serializing_if = "is_default")]
    pub headlines: Vec<String>,
    /// The columns that a reader needs only to trace a figure.
    #[serde(skip_serializing_if = "is_default")]
    pub working: Vec<String>,
    /// By column of a triangle, the columns of other tables that stand under it, each as `table.column`.
    #[serde(skip_serializing_if = "is_default")]
    pub beneath: BTreeMap<String, Vec<String>>,
    /// By column, the words for some of its names.
    #[serde(skip_serializing_if = "is_default")]
    pub labels: BTreeMap<String, BTreeMap<String, String>>,
    #[serde(skip_serializing_if = "is_default")]
    pub charts: Vec<Chart>,
    /// By formula in the stored syntax, how its author wrote it, where that reads otherwise.
    #[serde(skip_serializing_if = "is_default")]
    pub wordings: BTreeMap<String, Wording>,
}

/// Some columns of a table, drawn against another.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Chart {
    pub title: String,
    pub note: String,
    /// The number of the exhibit that it stands in, if that is not its table's.
    pub number: String,
    /// The key or column along the bottom. If it is a key, there is a chart for each value of the others.
    pub against: String,
    pub lines: Vec<String>,
    pub points: Vec<String>,
    pub bars: Vec<String>,
    /// A column of flags. A point is hollow where it says no.
    pub filled: String,
}

/// A formula as its author wrote it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Wording {
    pub text: String,
    /// The heading and the body of each definition that it uses.
    #[serde(skip_serializing_if = "is_default")]
    pub definitions: Vec<(String, String)>,
}

impl Presentation {
    /// Takes from `other` whatever this does not say.
    pub fn fill_from(&mut self, other: &Self) {
        fn fill<T: Default + PartialEq + Clone>(own: &mut T, other: &T) {
            if is_default(own) {
                own.clone_from(other);
            }
        }
        fill(&mut self.is_schedule, &other.is_schedule);
        fill(&mut self.is_triangle, &other.is_triangle);
        fill(&mut self.valid_if, &other.valid_if);
        fill(&mut self.headlines, &other.headlines);
        fill(&mut self.working, &other.working);
        fill(&mut self.beneath, &other.beneath);
        fill(&mut self.labels, &other.labels);
        fill(&mut self.charts, &other.charts);
    }

    pub fn is_working(&self, column: &str) -> bool {
        self.working.iter().any(|working| working == column)
    }
}
