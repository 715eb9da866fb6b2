//! What is refused in single claims.

use super::translation::lacking_exposure;
use crate::ratemaking::prelude::*;

pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let groups = inputs.table("hazard_groups");
    let unknown = inputs.rows("classes").filter(|class| {
        class.has("hazard_group")
            && groups.is_some_and(|groups| groups.find(&class.values(&["hazard_group"])).is_none())
    });
    let unknown = unknown.map(|class| {
        let message = format!("unknown hazard group `{}`", class.text("hazard_group"));
        Problem::new(message, "add it to `hazard_groups`, or correct it here")
            .about(class.address("hazard_group"))
    });
    let medical_only = inputs.table("claims").into_iter().flat_map(|claims| {
        claims.failing(&["injury"], |claim| claim.text("injury") != "medical_only")
    });
    let with_indemnity =
        medical_only.filter(|claim| claim.number("indemnity") > Some(Number::ZERO));
    let with_indemnity = with_indemnity.map(|claim| {
        Problem::new("a medical only claim has indemnity", "correct the amount or the injury type")
            .about(claim.address("indemnity"))
    });
    unknown
        .chain(with_indemnity)
        .take(MOST_PROBLEMS)
        .chain(lacking_exposure(inputs, "claims"))
        .collect()
}
