//! Exhibit 20, page 1: collectible premium ratios, which are the off-balances.

use super::expenses::EXPENSES;
use crate::error::some_of;
use crate::ratemaking::classes::inputs::{GROUP, GROUPS, YEAR};
use crate::ratemaking::prelude::*;

/// The memorandum takes "the most recent three completed available years".
const YEARS: i32 = 3;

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
    columns: &[TOTALS[0], TOTALS[1], RATIO, computed("recency", "1 for the latest", WHOLE)],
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
        computed("first_year", "First of the latest three years", WHOLE),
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
    let add_up = |totals: Step<'_>, rows: Rows| {
        totals
            .set(MANUAL.name, rows.sum(MANUAL.name))?
            .set(COLLECTED.name, rows.sum(COLLECTED.name))?
            .set("ratio", ratio())
            .map(drop)
    };
    work.on(&PREMIUM).set("ratio", ratio())?;
    add_up(work.add_from(&BY_YEAR, &PREMIUM, &["year"]), PREMIUM.by(&["year"]))?;
    work.on(&BY_YEAR).set(
        "recency",
        BY_YEAR.all().when("year", Op::AtLeast, col("year")).having("ratio").count(),
    )?;
    work.on(&COLLECTIBLE)
        .set("first_year", BY_YEAR.all().when("recency", Op::AtMost, YEARS).lowest("year"))?;

    let first = work.section(&COLLECTIBLE).get("first_year").clone();
    work.refuse(&PREMIUM, |row| {
        let is_latest = row.table.range(&row.values(&["group"])).end == row.index + 1;
        let message = format!(
            "the group has no premium from {first} on, and the ratios take the latest three years"
        );
        (is_latest && *row.get("year") < first)
            .then(|| Problem::new(message, "add its later years").about(row.address("year")))
    })?;
    if work.table(&BY_YEAR).len() > YEARS as usize {
        let message = format!(
            "the ratios take the latest three years, so those before {first} are shown and not used"
        );
        work.notice(Problem::new(message, "").about(PREMIUM.name));
    }
    let taken: Vec<_> = work.rows(&PREMIUM).filter(|row| *row.get("year") >= first).collect();
    let years = work.table(&BY_YEAR).len().min(YEARS as usize);
    let groups = taken.chunk_by(|a, b| a.get("group") == b.get("group"));
    let short: Vec<_> =
        groups.filter(|own| own.len() < years).map(|own| own[0].get("group").to_string()).collect();
    if !short.is_empty() {
        let message = format!(
            "these groups lack some of the years from {first} on, so their ratios rest on fewer: {}",
            some_of(&short)
        );
        work.notice(Problem::new(message, "give every group the same years").about(PREMIUM.name));
    }
    let latest = |by| PREMIUM.by(by).when("year", Op::AtLeast, COLLECTIBLE.get("first_year"));
    add_up(work.add_from(&BY_GROUP, &PREMIUM, &["group"]), latest(&["group"]))?;
    add_up(work.on(&COLLECTIBLE), latest(&[]))?;
    work.among(&GROUPS, |group, work| work.table(&BY_GROUP).find(&group.keys()).is_some())
        .set("off_balance", BY_GROUP.get("ratio"))?;
    if work.has(&EXPENSES, "permissible_loss_ratio") {
        let permissible = EXPENSES.get("permissible_loss_ratio");
        work.on(&COLLECTIBLE).set("manual_loss_ratio", factor(permissible / col("ratio")))?;
    }
    Ok(())
}
