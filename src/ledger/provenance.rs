//! A provenance as the cells of a block. The encoding is released: never change it.

use crate::calc::{Origin, Places, Provenance};

pub(super) const PROVENANCE: [&str; 4] = ["origin", "places", "source", "implied_from"];

pub(super) fn provenance_cells(provenance: &Provenance) -> [String; 4] {
    let places = match provenance.places {
        Places::Exact => String::new(),
        Places::Rounded(places) => places.to_string(),
    };
    let implied_from =
        provenance.implied_from.as_ref().map(ToString::to_string).unwrap_or_default();
    [provenance.origin.name().into(), places, provenance.source.clone(), implied_from]
}

pub(super) fn parse_provenance(cells: &[String]) -> Option<Provenance> {
    let [origin, places, source, implied_from, ..] = cells else { return None };
    Some(Provenance {
        origin: Origin::parse(origin)?,
        places: if places.is_empty() {
            Places::Exact
        } else {
            Places::Rounded(places.parse().ok().filter(|p| (-20..=20).contains(p))?)
        },
        source: source.clone(),
        implied_from: implied_from.parse().ok(),
    })
}
