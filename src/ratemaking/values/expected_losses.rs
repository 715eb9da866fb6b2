//! Exhibit 20, page 2, and Exhibit 33: expected loss rates for experience rating.

use super::construction::{INTERIM, schedules};
use crate::ratemaking::classes::inputs::{CLASS, CLASSES, GROUP, GROUPS, YEAR, as_rate};
use crate::ratemaking::classes::rates::{BASE_RATES, RATES};
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::EXPENSES;

/// From the latest policy year back.
const TABLE_A: [&str; 3] = ["a1", "a2", "a3"];

const FACTORS: Spec = Spec {
    name: "loss_rate_factors",
    title: "Expected loss rate factors",
    keys: &[GROUP, YEAR],
    columns: &[
        optional("law", "(2) Average law multiplier", FACTOR).positive(),
        optional("adjustment", "(3) Adjustment factor", FACTOR).positive(),
        optional("development", "(4) Loss ratio development factor", FACTOR).positive(),
        computed("expense_allowance", "(5) Expense allowance", FACTOR),
        optional("trend", "(6) Trend factor", FACTOR).positive(),
        computed("product", "(7) Product", FACTOR),
        computed("factor", "(8) Expected loss rate factor", FACTOR),
        optional("approved_level", "(9) Factor to reflect approved rate levels", FACTOR).positive(),
        optional("combined", "(10) Combined effect", FACTOR).positive(),
    ],
};

const OLD_CLASS: Field = Field { refers_to: None, label: "Discontinued class", ..CLASS };

const SUCCESSORS: Spec = Spec {
    name: "discontinued",
    title: "Discontinued classes and their successors",
    keys: &[OLD_CLASS, required("successor", "Successor", CODE).of("classes")],
    columns: &[
        required("weight", "Exposure that moved to it", AMOUNT).positive(),
        computed("a1", "A-1", RATE),
        computed("a2", "A-2", RATE),
        computed("a3", "A-3", RATE),
    ],
};

const DISCONTINUED: Spec = Spec {
    name: "discontinued_rates",
    title: "Expected loss rates of discontinued classes",
    keys: &[OLD_CLASS],
    columns: &[
        computed("a1", "A-1", RATE),
        computed("a2", "A-2", RATE),
        computed("a3", "A-3", RATE),
    ],
};

pub const FACTOR_STAGE: Stage = Stage {
    title: "Expected loss rate factors",
    tables: &[&FACTORS],
    starts: &[
        "loss_rate_factors/law",
        "loss_rate_factors/adjustment",
        "loss_rate_factors/development",
        "loss_rate_factors/trend",
        "loss_rate_factors/approved_level",
    ],
    needs: &[
        "loss_rate_factors/law",
        "loss_rate_factors/adjustment",
        "loss_rate_factors/development",
        "loss_rate_factors/trend",
        "groups/off_balance",
        "expenses/permissible_loss_ratio",
    ],
    gives: &["loss_rate_factors/combined"],
    run: combine,
    ..Stage::NONE
};

pub const STAGE: Stage = Stage {
    title: "Expected loss rates",
    tables: &[&SUCCESSORS, &DISCONTINUED],
    starts: &["loss_rate_factors/combined"],
    run,
    ..Stage::NONE
};

fn combine(work: &mut Work) -> Result<()> {
    let product = col("law")
        * col("adjustment")
        * col("development")
        * col("expense_allowance")
        * col("trend");
    work.on(&FACTORS)
        .set(
            "expense_allowance",
            factor(GROUPS.get("off_balance") / EXPENSES.get("permissible_loss_ratio")),
        )?
        .set("product", factor(product))?
        .set("factor", factor(1 / col("product")))?
        .default("approved_level", 1)?
        .set("combined", factor(col("factor") * col("approved_level")))?;
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    if work.table(&BASE_RATES).len() == 0 {
        return Ok(());
    }

    work.refuse(&GROUPS, |group| {
        let years = work.table(&FACTORS).range(&group.keys()).len();
        let message =
            format!("the group `{}` has factors for {years} years, and needs three", group.key());
        (years < TABLE_A.len()).then(|| Problem::new(message, "add its rows").about(FACTORS.name))
    })?;
    let lender = |row: Row<'_>, work: &Work| {
        work.table(&CLASSES)
            .find(&row.keys())
            .map(|class| class.get("expected_from").clone())
            .unwrap_or_default()
    };
    work.refuse(&CLASSES, |class| {
        let from = work.table(&RATES).find(&class.values(&["expected_from"]))?;
        let problem = Problem::new(
            format!("{} has no expected loss rates of its own", from.key()),
            "name a class that has",
        );
        (!from.has("manual_rate") || !lender(from, work).is_blank())
            .then(|| problem.about(class.address("expected_from")))
    })?;
    let latest =
        || FACTORS.all().matching("group", CLASSES.get("group")).having("combined").highest("year");
    for (years_back, column) in (0..).zip(TABLE_A) {
        let combined = FACTORS.at([CLASSES.get("group"), latest() - years_back], "combined");
        for (rates, unloaded) in schedules() {
            work.among(rates, |row, work| row.has("manual_rate") && lender(row, work).is_blank())
                .set(column, as_rate(unloaded * combined.clone()))?;
        }
        for rates in [&RATES, &INTERIM] {
            let interim = INTERIM.at([CLASSES.get("expected_from")], column);
            let standing = RATES.at([CLASSES.get("expected_from")], column);
            let taken =
                if rates.name == INTERIM.name { interim.or_else(standing) } else { standing };
            work.among(rates, |row, work| !lender(row, work).is_blank()).set(column, taken)?;
        }
        work.on(&SUCCESSORS).set(column, RATES.at([col("successor")], column))?;
        work.add_from(&DISCONTINUED, &SUCCESSORS, &["class"])
            .set(column, as_rate(SUCCESSORS.by(&["class"]).weighted_mean(column, "weight")))?;
    }
    Ok(())
}
