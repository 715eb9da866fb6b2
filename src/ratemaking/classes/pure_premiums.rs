//! Steps 1 to 12: from present and indicated pure premiums to the proposed ones.

use super::credibility::{self, CONVERSION};
use super::inputs::{CATEGORIES, CATEGORY, CLASS_RATES, GROUP, GROUPS, as_pure_premium};
use super::units::{self, STATEWIDE, UNIT, UNITS};
use crate::ratemaking::prelude::*;

pub const PURE_PREMIUMS: Spec = Spec {
    name: "pure_premiums",
    title: "Pure premiums",
    keys: &[UNIT, CATEGORY],
    columns: &[
        computed("group", "Industry group", NAME),
        computed("basis", "Exposure basis", NAME),
        computed("e3", "E3, three years' exposure units", AMOUNT),
        computed("underlying", "(1) Underlying present rates", PURE_PREMIUM),
        computed("on_level", "(2) Present, on level", PURE_PREMIUM),
        computed("expected", "(3) Expected losses", AMOUNT),
        computed("losses", "Five years' losses", AMOUNT),
        computed("pre_test", "(4) Indicated, pre-test", PURE_PREMIUM),
        computed("post_test", "(8) Indicated, post-test", PURE_PREMIUM),
        computed("credibility", "(9) Credibility", decimal(2)),
        computed("formula", "(9) Formula", PURE_PREMIUM),
        computed("allocated", "(10) Share of the proposed total", PURE_PREMIUM),
        computed("proposed", "(10) Proposed", PURE_PREMIUM),
    ],
};

const TEST_COLUMNS: &[Field] = &[
    computed("actual", "(5) Actual test losses", AMOUNT),
    computed("expected", "(6) Expected test losses", AMOUNT),
    computed("correction", "(7) Correction", FACTOR),
];

pub const TESTS: Spec = Spec {
    name: "tests",
    title: "Test of indicated pure premiums",
    keys: &[GROUP, CATEGORY],
    columns: TEST_COLUMNS,
};

pub const STATEWIDE_TESTS: Spec = Spec {
    name: "statewide_tests",
    title: "Test of indicated pure premiums, all groups",
    keys: &[CATEGORY],
    columns: TEST_COLUMNS,
};

pub(super) fn propose(work: &mut Work) -> Result<()> {
    indicate(work)?;
    test(work)?;
    weigh(work)?;
    select(work)?;
    work.on(&GROUPS)
        .set("expected_losses", TESTS.by(&["group"]).sum("expected"))?
        .set("proposed_losses", UNITS.by(&["group"]).sum_product("proposed", "e3"))?;
    units::refuse_empty_groups(work, "proposed_losses", "proposed")?;
    work.on(&GROUPS)
        .set("test_correction", factor(col("expected_losses") / col("proposed_losses")))?;
    Ok(())
}

/// Steps 1 to 4.
fn indicate(work: &mut Work) -> Result<()> {
    work.add(&PURE_PREMIUMS, crossed(&work.distinct(&UNITS, &["unit"]), &each(CATEGORIES)))
        .set("group", UNITS.get("group"))?
        .set("basis", UNITS.get("basis"))?
        .set("e3", UNITS.get("e3"))?;
    for category in CATEGORIES {
        for combined in [false, true] {
            let present = units::of_members(&format!("present_{category}"), combined);
            work.among(&PURE_PREMIUMS, |row, work| {
                row.text("category") == category && units::is_combined(row, work) == combined
            })
            .set("underlying", as_pure_premium(present))?
            .set("losses", units::members().sum(category))?;
        }
    }
    let e5 = || UNITS.get("e5");
    work.on(&PURE_PREMIUMS)
        .set("on_level", as_pure_premium(col("underlying") * GROUPS.get("level")))?
        .set("expected", round(col("underlying") * e5(), 0))?
        .set("pre_test", e5().unless_zero(as_pure_premium(col("losses") / e5()), 0))?;
    Ok(())
}

/// Steps 5 to 8.
fn test(work: &mut Work) -> Result<()> {
    let sums = |work: &mut Work, tests: &Spec, by: &[&str], level: Expr| {
        work.add_from(tests, &PURE_PREMIUMS, by)
            .set("actual", PURE_PREMIUMS.by(by).sum_product("pre_test", "e3"))?
            .set("expected", PURE_PREMIUMS.by(by).sum_product("underlying", "e3") * level)
            .map(drop)
    };
    let mut correction = col("actual").unless_zero(factor(col("expected") / col("actual")), 1);
    sums(work, &TESTS, &["group", "category"], GROUPS.get("level"))?;
    if work.section(&CLASS_RATES).text("test_scope") == "statewide" {
        sums(work, &STATEWIDE_TESTS, &["category"], STATEWIDE.get("level"))?;
        work.on(&STATEWIDE_TESTS).set("correction", correction.clone())?;
    }
    let statewide = CLASS_RATES.get("test_scope").equals(text("statewide"));
    correction = choose(statewide, STATEWIDE_TESTS.get("correction"), correction);
    work.on(&TESTS).set("correction", correction)?;
    work.on(&PURE_PREMIUMS)
        .set("post_test", as_pure_premium(col("pre_test") * TESTS.get("correction")))?;
    Ok(())
}

/// Step 9.
fn weigh(work: &mut Work) -> Result<()> {
    let payroll = || text("payroll");
    work.add(&CONVERSION, each(CATEGORIES))
        .set("payroll", UNITS.all().matching("basis", payroll()).sum("e5"))?
        .set(
            "expected_losses",
            PURE_PREMIUMS.by(&["category"]).matching("basis", payroll()).sum("expected"),
        )?;
    credibility::convert_to_payroll(work)?;
    for category in CATEGORIES {
        let z = credibility::credibility(
            category,
            col("basis").equals(payroll()),
            UNITS.get("e5"),
            col("expected"),
        );
        work.only(&PURE_PREMIUMS, |row| row.text("category") == category).set("credibility", z)?;
    }
    let z = || col("credibility");
    work.on(&PURE_PREMIUMS)
        .set("formula", as_pure_premium(z() * col("post_test") + (1 - z()) * col("on_level")))?;
    Ok(())
}

/// Step 10.
fn select(work: &mut Work) -> Result<()> {
    let parts = || PURE_PREMIUMS.by(&["unit"]);
    for column in ["underlying", "on_level", "post_test", "formula"] {
        work.on(&UNITS).set(column, parts().sum(column))?;
    }
    let which = ["post_test", "on_level", "formula"]
        .into_iter()
        .fold(text("selection"), |otherwise, column| {
            choose(col("proposed").equals(col(column)), text(column), otherwise)
        });
    work.on(&UNITS)
        .set("proposed", median(col("on_level"), col("post_test"), col("formula")))?
        .set("selected", which)?;

    let as_in = |column, otherwise| {
        let share = as_pure_premium(UNITS.get("proposed") * col(column) / UNITS.get(column));
        UNITS.get(column).unless_zero(share, otherwise)
    };
    work.on(&PURE_PREMIUMS).set("allocated", as_in("formula", as_in("on_level", 0.into())))?;
    for (at, category) in CATEGORIES.into_iter().enumerate() {
        // Of equal parts, the first takes the remainder.
        let beats = |other: usize| {
            let part = PURE_PREMIUMS.with("category", text(CATEGORIES[other]), "allocated");
            if other < at { col("allocated").above(part) } else { col("allocated").at_least(part) }
        };
        let with_remainder = col("allocated") + (UNITS.get("proposed") - parts().sum("allocated"));
        let proposed =
            choose(and(beats((at + 1) % 3), beats((at + 2) % 3)), with_remainder, col("allocated"));
        work.only(&PURE_PREMIUMS, |row| row.text("category") == category)
            .set("proposed", proposed)?;
    }
    Ok(())
}
