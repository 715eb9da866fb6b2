//! The pages that a bureau's method lays out, as the views and the report take them.

use crate::calc::{Cell, Marks, Number};
use crate::screen::Screen;

/// Steps that add up to a change.
pub(crate) struct Waterfall {
    pub title: &'static str,
    pub note: &'static str,
    pub steps: Vec<(String, Number)>,
    /// What their sum is called.
    pub total: &'static str,
    pub marks: Marks,
}

/// Changes to be counted in bands, and the limits to draw among them.
pub(crate) struct Histogram {
    pub title: &'static str,
    pub note: &'static str,
    pub changes: Vec<Number>,
    pub limits: Vec<Number>,
    pub marks: Marks,
}

/// One printing of an exhibit that is printed more than once.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Printing {
    pub title: &'static str,
    /// What ends the anchors of its heading and tables. It is empty for the first printing.
    pub suffix: &'static str,
}

/// How one class's rates were reached.
pub(crate) struct Worksheet {
    pub class: String,
    pub description: String,
    /// All of it but its heading.
    pub screen: Screen,
}

/// An exhibit on how the class rates of one filing changed.
pub(crate) struct RateChanges {
    pub screen: Screen,
    /// The position of the table of changes by class, and the rows of that which it lists.
    pub by_class: Option<usize>,
    pub rows: Vec<usize>,
    /// The positions of the tables of the changes by group, and of their distribution.
    pub by_group: Option<usize>,
    pub distribution: Option<usize>,
}

/// A way to list how the class rates changed from one filing to another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum ChangeListing {
    /// They are counted in bands, which have these lower ends.
    Bands(Vec<Number>),
    ByCode,
    ByChange,
}

/// A carrier's multiplier and its rates.
#[derive(Default)]
pub(crate) struct CarrierPage {
    pub screen: Screen,
    /// The figures of the summary.
    pub summary: Vec<Cell>,
    /// The position of the table of its rates, if it adopted a filing.
    pub rates: Option<usize>,
}
