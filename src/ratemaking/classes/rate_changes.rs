//! Exhibit 30: the classes and groups whose change is not the one that was balanced.

use crate::error::some_of;
use crate::ratemaking::prelude::*;

pub(super) fn outside_band(host: &dyn Host) -> Result<Vec<Problem>> {
    let outside = host.book().rows("rate_changes").filter(|row| row.has("outside_band"));
    let outside: Vec<_> =
        outside.map(|row| format!("{} ({})", row.key(), row.text("outside_band"))).collect();
    let message = format!("classes that end outside their group's band: {}", some_of(&outside));
    Ok(Vec::from_iter((!outside.is_empty()).then(|| {
        Problem::new(message, "check that each is meant; `show --exhibit 30` lists them")
    })))
}

pub(super) fn apart(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let tolerance = host.book().get("class_rates/balance_tolerance").number();
    let apart = |name: &str, row: Row<'_>, balanced: &str, all: &str| {
        let gap = row.number(all)?.minus(row.number(balanced)?)?.abs();
        (Some(gap) > tolerance)
            .then(|| format!("{name} {} against {}", row.shown(all), row.shown(balanced)))
    };
    let state = book
        .rows("statewide")
        .map(|state| apart("the state", state, "achieved_change", "all_classes_change"));
    let groups = book
        .rows("group_changes")
        .map(|group| apart(&group.key(), group, "balanced", "all_classes"));
    let parted: Vec<_> = state.chain(groups).flatten().collect();
    let message = format!(
        "the change over all classes is more than the tolerance from the balanced one: {}",
        some_of(&parted)
    );
    let remedy = "look at the classes that a rule or a selection rates, which are outside the balance; `show --exhibit 30` has both changes";
    Ok(Vec::from_iter((!parted.is_empty()).then(|| Problem::new(message, remedy))))
}
