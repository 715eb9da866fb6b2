//! The functions that run over a table's rows, and one table of the facts about each.
//!
//! Each is evaluated, bounded and written for Excel in its own way. Those matches have no wildcard, so the compiler
//! names every place that a new one needs.

use super::operations::listed_enum;

listed_enum! {
    /// Ways to combine rows. Their names are part of the ledger format.
    enum Aggregate {
        Sum, Product, Count, Lowest, Highest, Lookup, Only, Median, Stdev, Slope, Intercept, RSquared,
    }
}

/// All that is known of one aggregate, apart from its value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AggregateFacts {
    pub name: &'static str,
    pub takes: Takes,
    pub of_no_rows: OfNoRows,
    /// Whether whole numbers always give a whole number.
    pub keeps_whole: bool,
    /// A call of it, and what that gives, for messages and the manual.
    pub help: (&'static str, &'static str),
}

/// What an aggregate takes from its rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Takes {
    /// One row decides it.
    OneRow,
    EveryRow,
    /// The y and the x of every row, for a least-squares line.
    Points,
}

/// What an aggregate gives when no row qualifies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OfNoRows {
    Number(i32),
    Blank,
    Error,
}

impl Aggregate {
    #[rustfmt::skip]
    pub fn facts(self) -> AggregateFacts {
        use OfNoRows::{Blank, Error, Number};
        use Takes::{EveryRow, OneRow, Points};
        let (name, takes, of_no_rows, keeps_whole, help) = match self {
            Self::Sum => ("sum", EveryRow, Number(0), true,
                ("sum(x of table)", "The sum, like `SUMIFS`. `sum(a * b of table)` is like `SUMPRODUCT`.")),
            Self::Product => ("product", EveryRow, Number(1), true,
                ("product(x of table)", "The product.")),
            Self::Count => ("count", EveryRow, Number(0), true,
                ("count(rows of table)", "The number of rows. `count(x of table)` counts those that have an x.")),
            Self::Lowest => ("lowest", OneRow, Blank, true,
                ("lowest(x of table)", "The least, like `MINIFS`. You can also write `min(x of table)`.")),
            Self::Highest => ("highest", OneRow, Blank, true,
                ("highest(x of table)", "The greatest, like `MAXIFS`. You can also write `max(x of table)`.")),
            Self::Lookup => ("lookup", OneRow, Blank, true,
                ("lookup(x of table where threshold <= y)", "The x of the last row whose threshold is reached, like `VLOOKUP(y, …, TRUE)`.")),
            Self::Only => ("only", OneRow, Error, false,
                ("only(x of table where y = z)", "The number in the one row that qualifies. It is an error if none does, or several.")),
            Self::Median => ("median", EveryRow, Blank, false,
                ("median(x of table)", "The median.")),
            Self::Stdev => ("stdev", EveryRow, Error, false,
                ("stdev(x of table)", "The standard deviation of a sample, like `STDEV.S`.")),
            Self::Slope => ("slope", Points, Error, false,
                ("slope(y, x of table)", "The slope of the least-squares line. An exponential trend is `exp(slope(ln(y), x of table)) - 1`.")),
            Self::Intercept => ("intercept", Points, Error, false,
                ("intercept(y, x of table)", "The value of that line where x is 0.")),
            Self::RSquared => ("rsq", Points, Error, false,
                ("rsq(y, x of table)", "The R² of that line.")),
        };
        AggregateFacts { name, takes, of_no_rows, keeps_whole, help }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|aggregate| aggregate.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.facts().name
    }

    /// Whether its terms are the y and x of a least-squares line.
    pub fn is_fit(self) -> bool {
        self.facts().takes == Takes::Points
    }

    /// Its `terms` by series: y and then x for a fit, and otherwise the factors of one product.
    pub fn series<T>(self, terms: &[T]) -> std::slice::Chunks<'_, T> {
        terms.chunks(if self.is_fit() { 1 } else { terms.len().max(1) })
    }
}
