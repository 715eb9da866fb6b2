//! From raw claims to the class experience that rates are made from, and the Class Book's
//! exhibits along the way.

pub(super) mod average_costs;
pub(super) mod claim_limits;
pub(super) mod claims;
pub(super) mod table_v;
pub(super) mod translation;

use super::prelude::*;

/// Each injury type with the category that it falls in.
const CATEGORY_OF: [(&str, &str); 6] = [
    ("death", "serious"),
    ("permanent_total", "serious"),
    ("major", "serious"),
    ("minor", "non_serious"),
    ("temporary", "non_serious"),
    ("medical_only", "medical_only"),
];

const INJURIES: [&str; 6] =
    ["death", "permanent_total", "major", "minor", "temporary", "medical_only"];

pub(super) const INJURY: Field =
    required("injury", "Injury type", NAME).one_of(&INJURIES).also(&["injurytype"]);

fn injuries_of(category: &str) -> impl Iterator<Item = &'static str> {
    CATEGORY_OF.into_iter().filter(move |(_, own)| *own == category).map(|(injury, _)| injury)
}
