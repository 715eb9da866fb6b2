//! The change over all classes, beside the change that was balanced.
//!
//! Balancing takes in rating units only. Classes rated by a rule, and selected rates, move
//! premium too.

use super::inputs::{CLASS, CLASS_RATES, CLASSES, GROUP, GROUPS};
use super::rates::BASE_RATES;
use super::units::STATEWIDE;
use crate::ratemaking::prelude::*;

const PRESENT: Field = computed("present_premium", "Premium at present rates", AMOUNT);
const PROPOSED: Field = computed("premium", "Premium at proposed rates, before loadings", AMOUNT);

const BY_CLASS: Spec = Spec {
    name: "class_premiums",
    title: "Premium by class, on three years' exposure",
    keys: &[CLASS],
    columns: &[computed("group", "Industry group", NAME), PRESENT, PROPOSED],
};

const BY_GROUP: Spec = Spec {
    name: "group_changes",
    title: "Changes by industry group, over all classes",
    keys: &[GROUP],
    columns: &[
        PRESENT,
        PROPOSED,
        computed("target", "Change to be reached", CHANGE),
        computed("balanced", "Change of the balanced classes", CHANGE),
        computed("all_classes", "Change of all classes", CHANGE),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Change over all classes",
    tables: &[&BY_CLASS, &BY_GROUP],
    starts: &["groups/level"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let rows: Vec<_> =
        work.rows(&CLASSES).filter(|class| class.has("present_rate")).map(Row::keys).collect();
    // A class with no proposed rate is left out of both sides.
    let premium =
        |rate: Expr| choose(given(BASE_RATES.get("unloaded")), rate * CLASSES.get("e3"), 0);
    work.add(&BY_CLASS, rows)
        .set("group", CLASSES.get("group"))?
        .set("present_premium", premium(CLASSES.get("present_rate")))?
        .set("premium", premium(BASE_RATES.get("unloaded")))?;

    let change = |proposed: Expr, present: Expr| {
        present.clone().unless_zero(factor(proposed / present) - 1, blank())
    };
    work.add_from(&BY_GROUP, &GROUPS, &["group"])
        .set("present_premium", BY_CLASS.by(&["group"]).sum("present_premium"))?
        .set("premium", BY_CLASS.by(&["group"]).sum("premium"))?
        .set("target", GROUPS.get("manual_change"))?
        .set("balanced", GROUPS.get("achieved") - 1)?
        .set("all_classes", change(col("premium"), col("present_premium")))?;
    let state = change(BY_GROUP.all().sum("premium"), BY_GROUP.all().sum("present_premium"));
    work.on(&STATEWIDE).set("all_classes_change", state)?;
    warn_if_apart(work);
    Ok(())
}

fn warn_if_apart(work: &mut Work) {
    let tolerance = work.section(&CLASS_RATES).number("balance_tolerance");
    let apart = |name: &str, row: Row<'_>, balanced: &str, all: &str| {
        let gap = row.number(all)?.minus(row.number(balanced)?)?.abs();
        (Some(gap) > tolerance)
            .then(|| format!("{name} {} against {}", row.shown(all), row.shown(balanced)))
    };
    let groups =
        work.rows(&BY_GROUP).map(|group| apart(&group.key(), group, "balanced", "all_classes"));
    let state =
        apart("the state", work.section(&STATEWIDE), "achieved_change", "all_classes_change");
    let parted: Vec<_> = [state].into_iter().chain(groups).flatten().collect();
    if !parted.is_empty() {
        let message = format!(
            "the change over all classes is more than the tolerance from the balanced one: {}",
            crate::error::some_of(&parted)
        );
        let remedy = "look at the classes that a rule or a selection rates, which are outside the balance; `show --exhibit 30` has both changes";
        work.notice(Problem::new(message, remedy));
    }
}
