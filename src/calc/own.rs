//! What a filing adds to the method, or puts in its place.

use std::collections::BTreeMap;

use super::{Address, Book, Cell, Expr, Graph, Provenance};

/// The part of a filing's method that it brings itself. It is empty for most filings.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct OwnMethod {
    /// Each exhibit by name, in a form that does not depend on how it was spelt.
    pub exhibits: BTreeMap<String, String>,
    /// Each `[[formula]]` by the addresses that it covers.
    pub formulas: BTreeMap<String, OwnFormula>,
    /// Where those differ from the method. They follow from the two above.
    pub departures: Vec<Departure>,
    /// The inputs that a formula stands in place of, as text. They return if it is removed.
    pub displaced: BTreeMap<Address, (String, Provenance)>,
}

/// A formula in place of the method's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct OwnFormula {
    /// In the stored syntax.
    pub formula: String,
    pub reason: String,
}

/// One way in which a filing does not follow the method.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Departure {
    /// An address in which `*` is any one key, or the name of some other part of an exhibit.
    pub of: String,
    /// What the filing does, a line for each case.
    pub formula: String,
    /// What the method would do.
    pub method: String,
    pub reason: String,
}

impl Departure {
    /// The filing's side and the method's, each on one line and as a person would type it.
    pub fn sides(&self, book: &Book) -> [String; 2] {
        let case = |case: &str| {
            let (formula, notes) = case.split_once(" -- ").unwrap_or((case, ""));
            let formula =
                Expr::parse(formula).map_or(formula.into(), |formula| formula.typed(book).text);
            if notes.is_empty() { formula } else { format!("{formula} ({notes})") }
        };
        [&self.formula, &self.method]
            .map(|cases| cases.lines().map(case).collect::<Vec<_>>().join("; "))
    }
}

impl Graph<'_> {
    /// The departures that `cell` can rest on. One that is not of a column may reach anything.
    pub fn departures_behind(&self, cell: Cell) -> Vec<Departure> {
        let (tables, mut departures) = (&self.book.tables, self.book.own.departures.clone());
        let behind = if departures.is_empty() {
            Default::default()
        } else {
            self.columns_behind([(cell.table, cell.column)])
        };
        departures.retain(|departure| {
            let parts: Vec<_> = departure.of.split('/').collect();
            let is_it = |&(table, column): &(usize, usize)| {
                [tables[table].head(), &tables[table].columns[column].name]
                    == [parts[0], parts[parts.len() - 1]]
            };
            parts.len() == 1 || behind.iter().any(is_it)
        });
        departures
    }
}

impl Book {
    /// The departure that gave `cell` its formula.
    pub fn departure_at(&self, cell: Cell) -> Option<&Departure> {
        let formula = self.basis(cell).formula().filter(|_| !self.own.departures.is_empty())?;
        let (address, name, formula) =
            (self.address(cell), &self.column(cell).name, formula.to_string());
        let has =
            |cases: &str| cases.lines().any(|case| case.split(" -- ").next() == Some(&formula));
        let covering = self.own.departures.iter().filter(|departure| {
            departure.of.ends_with(name)
                && address.matches(&departure.of)
                && has(&departure.formula)
                && (self.own.formulas.contains_key(&departure.of) || !has(&departure.method))
        });
        covering.min_by_key(|departure| departure.of.matches('*').count())
    }
}
