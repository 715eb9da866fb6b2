//! What the trend needs of the triangles, and what it would leave out of them.

use std::collections::BTreeSet;

use super::LOSS_MEASURES;
use crate::error::some_of;
use crate::ratemaking::prelude::*;

pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let Some(triangles) = inputs.table("triangles") else { return Vec::new() };
    let lacking = |year: Row<'_>| {
        let measures = ["premium", "claims"].into_iter().chain(LOSS_MEASURES);
        let lacking: Vec<_> = measures
            .filter(|&m| triangles.range(&[m.into(), year.get("year").clone()]).is_empty())
            .collect();
        let message = format!("the triangles lack this year for {}", lacking.join(", "));
        (!lacking.is_empty()).then(|| {
            Problem::new(message, "add it under those measures, or leave the year out")
                .about(year.address(""))
        })
    };
    inputs.rows("policy_years").filter_map(lacking).collect()
}

/// A new diagonal brings a new policy year, which reaches no loss ratio until `policy_years` has it too.
pub(super) fn later_years(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let Some(last) = book.rows("policy_years").next_back() else { return Ok(Vec::new()) };
    let mut later = BTreeSet::new();
    for measure in LOSS_MEASURES {
        let years = book.rows_under("triangles", &[measure.into()]).map(|cell| cell.get("year"));
        later.extend(years.filter(|&year| year > last.get("year")));
    }
    if later.is_empty() {
        return Ok(Vec::new());
    }
    let years = some_of(&later.iter().map(ToString::to_string).collect::<Vec<_>>());
    let message = format!(
        "the triangles have {years}, but `policy_years` ends at {}, so the trend and the indication leave out the newest losses",
        last.get("year")
    );
    let remedy =
        "add a row for each, with its weight; a weight of 0 keeps a year in the trend alone";
    Ok(vec![Problem::new(message, remedy).about(last.address(""))])
}
