//! What a filing adds to the method, or puts in its place.

use std::collections::BTreeMap;

use crate::calc::{Address, Departure, Provenance, Wording};

/// The part of a filing's method that it brings itself. It is empty for most filings.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct CustomMethod {
    /// The built-in exhibits that it uses, in order of name; `None` for them all.
    pub uses: Option<Vec<String>>,
    /// Its line of insurance. It is empty for that of the built-in method.
    pub line: String,
    /// By table, how the formulas of its `[[formula]]` blocks and its inherited exhibits were written.
    /// They are no part of what it computes, and are recorded with their tables.
    pub wordings: BTreeMap<String, BTreeMap<String, Wording>>,
    /// Each exhibit by name, in a form that does not depend on how it was spelt.
    pub exhibits: BTreeMap<String, String>,
    /// Each `[[formula]]` by the addresses that it covers.
    pub formulas: BTreeMap<String, CustomFormula>,
    /// Where those differ from the method. They follow from the two above.
    pub departures: Vec<Departure>,
    /// The inputs that a formula stands in place of, as text. They return if it is removed.
    pub displaced: BTreeMap<Address, (String, Provenance)>,
}

impl CustomMethod {
    /// What a new run of the method starts from.
    pub fn without_findings(&self) -> Self {
        Self { departures: Vec::new(), displaced: BTreeMap::new(), ..self.clone() }
    }

    /// Whether the filing brings no exhibit and no formula.
    pub fn is_empty(&self) -> bool {
        self.exhibits.is_empty() && self.formulas.is_empty()
    }
}

/// A formula in place of the method's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct CustomFormula {
    /// In the stored syntax.
    pub formula: String,
    pub reason: String,
}
