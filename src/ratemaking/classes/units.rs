//! Rating units: a class, or the classes that are rated together.

use rustc_hash::FxHashSet;

use super::inputs::{CATEGORIES, CLASSES, EXPERIENCE, GROUPS, YEAR, as_rate};
use super::rules::{RULES, Rule};
use super::warnings;
use crate::ratemaking::prelude::*;

pub const UNIT: Field = required("unit", "Rating unit", CODE);

pub const YEARS: Spec = Spec {
    name: "experience_years",
    title: "Years of experience",
    keys: &[YEAR],
    columns: &[
        computed("exposure", "Exposure", AMOUNT),
        computed("recency", "1 for the latest", WHOLE),
    ],
};

pub const STATEWIDE: Spec = Spec {
    name: "statewide",
    title: "Class procedure, all groups",
    keys: &[],
    columns: &[
        computed("first_of_five", "First of the latest five years", WHOLE),
        computed("first_of_three", "First of the latest three years", WHOLE),
        computed("level", "(18) S, the mean level", FACTOR),
        computed("reference_loss_cost", "(18a) Mean reference loss cost", FACTOR),
        computed("pure_premium", "(18) D, the mean underlying pure premium", FACTOR),
        computed("achieved_change", "Change achieved by the balanced classes", CHANGE),
        computed("all_classes_change", "Change over all classes", CHANGE),
        computed("temporary_balance", "Rebalancing of temporary staffing factors", FACTOR),
    ],
};

pub const UNITS: Spec = Spec {
    name: "units",
    title: "Rating units",
    keys: &[UNIT],
    columns: &[
        computed("group", "Industry group", NAME),
        computed("basis", "Exposure basis", NAME),
        computed("e5", "E5, five years' exposure units", AMOUNT),
        computed("e3", "E3, three years' exposure units", AMOUNT),
        computed("present_rate", "Present rate", RATE),
        computed("reference_loss_cost", "Reference loss cost", RATE),
        computed("underlying", "(1) Underlying, total", PURE_PREMIUM),
        computed("on_level", "(2) On-level, total", PURE_PREMIUM),
        computed("post_test", "(8) Post-test, total", PURE_PREMIUM),
        computed("formula", "(9) Formula, total", PURE_PREMIUM),
        computed("proposed", "(10) Proposed, total", PURE_PREMIUM),
        computed("selected", "(10) Middle value", NAME),
        computed("reviewed", "(18) Reviewed", FLAG),
        computed("relativity", "(18b) Reference relativity", FACTOR),
        computed("indicated_rate", "(14) Indicated rate", FACTOR),
        computed("lowest_rate", "(15) Lower cap", FACTOR),
        computed("highest_rate", "(15) Upper cap", FACTOR),
        computed("capped", "(15) Capped", NAME),
        computed("capped_rate", "(15) Capped rate", FACTOR),
        optional("rate", "(16) Rate of the unit", RATE).not_negative(),
    ],
};

/// The classes of the current row's unit.
pub fn members() -> Rows {
    CLASSES.by(&["unit"])
}

/// The mean of `column` over `rows`, weighted by E5 if there is any.
pub fn exposure_mean(rows: &Rows, column: &str) -> Expr {
    rows.sum("e5").unless_zero(rows.weighted_mean(column, "e5"), rows.mean(column))
}

/// A unit's value from its members' `column`.
pub fn of_members(column: &str, combined: bool) -> Expr {
    if combined { exposure_mean(&members(), column) } else { CLASSES.at([col("unit")], column) }
}

pub fn is_combined(row: Row<'_>, work: &Work) -> bool {
    Rule::of(&work.book, row.get("unit")).is_combined()
}

/// Names each class's unit, if it has one.
pub fn assign(work: &mut Work) -> Result<()> {
    let is = |rule| RULES.get("rule").equals(text(rule));
    let alone = choose(is("group_change"), col("class"), blank());
    work.among(&CLASSES, |class, work| Rule::of(&work.book, class.get("class")) != Rule::Own)
        .default("unit", choose(or(is("pool"), is("index")), RULES.get("of"), alone))?;
    work.on(&CLASSES).default("unit", col("class"))?;
    Ok(())
}

pub(super) fn form(work: &mut Work) -> Result<()> {
    sum_experience(work)?;
    assign(work)?;
    let mut leads = work.distinct(&CLASSES, &["unit"]);
    leads.retain(|lead| !lead[0].is_blank());
    work.add(&UNITS, leads)
        .set("group", of_members("group", false))?
        .set("basis", of_members("basis", false))?
        .set("e5", members().sum("e5"))?
        .set("e3", members().sum("e3"))?;

    let unreferenced = work.rows(&CLASSES).filter(|class| {
        !class.has("reference_loss_cost")
            || Rule::of(&work.book, class.get("class")) == Rule::GroupChange
    });
    let unreferenced: FxHashSet<_> = unreferenced.map(|class| class.get("unit").clone()).collect();
    for combined in [false, true] {
        work.among(&UNITS, |unit, work| is_combined(unit, work) == combined)
            .set("present_rate", as_rate(of_members("present_rate", combined)))?;
        work.among(&UNITS, |unit, work| {
            is_combined(unit, work) == combined && !unreferenced.contains(unit.get("unit"))
        })
        .set("reference_loss_cost", as_rate(of_members("reference_loss_cost", combined)))?;
    }

    work.on(&GROUPS)
        .set("present_premium", UNITS.by(&["group"]).sum_product("present_rate", "e3"))?;
    refuse_empty_groups(work, "present_premium", "present")?;
    work.on(&STATEWIDE)
        .set("level", factor(GROUPS.all().weighted_mean("level", "present_premium")))?;
    Ok(())
}

/// A group cannot be tested or balanced without premium.
pub(super) fn refuse_empty_groups(work: &Work, column: &str, which: &str) -> Result<()> {
    work.refuse(&GROUPS, |group| {
        let problem = Problem::new(
            format!("the group `{}` has no {which} premium in the latest three years", group.key()),
            "give its classes exposure, rates and pure premiums, or move them to another group and remove this one",
        );
        group.number(column)?.is_zero().then(|| problem.about(group.address("")))
    })
}

fn sum_experience(work: &mut Work) -> Result<()> {
    work.add_from(&YEARS, &EXPERIENCE, &["year"])
        .set("exposure", EXPERIENCE.by(&["year"]).sum("exposure"))?
        .set(
            "recency",
            YEARS.all().when("year", Op::AtLeast, col("year")).having("exposure").count(),
        )?;
    let first_of = |years: i32| YEARS.all().when("recency", Op::AtMost, years).lowest("year");
    work.on(&STATEWIDE).set("first_of_five", first_of(5))?.set("first_of_three", first_of(3))?;

    let years_from =
        |first| EXPERIENCE.by(&["class"]).when("year", Op::AtLeast, STATEWIDE.get(first));
    let per_unit = || choose(col("basis").equals(text("payroll")), 100, 1);
    work.on(&CLASSES)
        .set("e5", years_from("first_of_five").sum("exposure") / per_unit())?
        .set("e3", years_from("first_of_three").sum("exposure") / per_unit())?;
    for category in CATEGORIES {
        work.on(&CLASSES).set(category, years_from("first_of_five").sum(category))?;
    }
    warnings::warn(work);
    Ok(())
}
