//! What the trend needs of the triangles.

use super::LOSS_MEASURES;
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
