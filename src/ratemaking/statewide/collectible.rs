//! Exhibit 20, page 1: collectible premium ratios, which are the off-balances.

use super::expenses::EXPENSES;
use crate::ratemaking::classes::inputs::{GROUP, GROUPS, YEAR};
use crate::ratemaking::prelude::*;

const MANUAL: Field =
    required("manual_premium", "(2) Premium at manual rates", AMOUNT).not_negative();
const COLLECTED: Field = required("collected_premium", "(3) Collected premium", AMOUNT).positive();
const RATIO: Field = computed("ratio", "(4) Collectible premium ratio", FACTOR);
const TOTALS: [Field; 3] = [
    computed(MANUAL.name, MANUAL.label, AMOUNT),
    computed(COLLECTED.name, COLLECTED.label, AMOUNT),
    RATIO,
];

const PREMIUM: Spec = Spec {
    name: "collected_premium",
    title: "Manual and collected premium",
    keys: &[GROUP, YEAR],
    columns: &[MANUAL, COLLECTED, RATIO],
};

const BY_GROUP: Spec = Spec {
    name: "collectible_groups",
    title: "Collectible premium by group",
    keys: &[GROUP],
    columns: &TOTALS,
};

const BY_YEAR: Spec = Spec {
    name: "collectible_years",
    title: "Collectible premium by year",
    keys: &[YEAR],
    columns: &TOTALS,
};

pub const COLLECTIBLE: Spec = Spec {
    name: "collectible",
    title: "Collectible premium, all industries",
    keys: &[],
    columns: &[
        TOTALS[0],
        TOTALS[1],
        RATIO,
        computed("manual_loss_ratio", "Manual loss ratio", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Collectible premium ratios",
    tables: &[&PREMIUM, &BY_GROUP, &BY_YEAR, &COLLECTIBLE],
    starts: &["collected_premium"],
    gives: &["groups/off_balance"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let ratio = || factor(col(MANUAL.name) / col(COLLECTED.name));
    work.on(&PREMIUM).set("ratio", ratio())?;
    for (totals, by) in [(&BY_GROUP, &["group"][..]), (&BY_YEAR, &["year"]), (&COLLECTIBLE, &[])] {
        work.add_from(totals, &PREMIUM, by)
            .set(MANUAL.name, PREMIUM.by(by).sum(MANUAL.name))?
            .set(COLLECTED.name, PREMIUM.by(by).sum(COLLECTED.name))?
            .set("ratio", ratio())?;
    }
    work.among(&GROUPS, |group, work| work.table(&BY_GROUP).find(&group.keys()).is_some())
        .set("off_balance", BY_GROUP.get("ratio"))?;
    if work.has(&EXPENSES, "permissible_loss_ratio") {
        let permissible = EXPENSES.get("permissible_loss_ratio");
        work.on(&COLLECTIBLE).set("manual_loss_ratio", factor(permissible / col("ratio")))?;
    }
    Ok(())
}
