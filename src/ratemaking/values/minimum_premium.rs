//! Minimum premiums. The formula is a fit to published schedules, not the Bureau's own text.

use super::construction::schedules;
use super::programs::program_offset;
use crate::ratemaking::classes::inputs::{CLASS, CLASSES, as_rate};
use crate::ratemaking::classes::rates::{BASE_RATES, RATES};
use crate::ratemaking::prelude::*;

const MINIMUM: Spec = Spec {
    name: "minimum_premium",
    title: "Minimum premium formula",
    keys: &[],
    columns: &[
        setting("multiplier", "Multiplier of the rate", AMOUNT).not_negative(),
        setting("expense_constant", "Expense constant", AMOUNT).not_negative(),
        setting("maximum", "Maximum", AMOUNT).positive(),
        setting("step", "Rounded to the nearest", AMOUNT).positive(),
        setting("farm_share", "Share of the multiplier for farms", PERCENT).share(),
        setting("federal_maximum", "Maximum for federal classes", AMOUNT).positive(),
    ],
};

const CASES: Spec = Spec {
    name: "minimum_premium_rules",
    title: "Special cases of the minimum premium",
    keys: &[Field { refers_to: None, ..CLASS }],
    columns: &[
        optional("rule", "Rule", NAME).one_of(&["farm", "per_capita", "federal", "none"]),
        optional("companion", "Class whose rate is added", CODE),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Minimum premiums",
    tables: &[&MINIMUM, &CASES],
    starts: &["minimum_premium"],
    needs: &[
        "rates",
        "minimum_premium/multiplier",
        "minimum_premium/expense_constant",
        "minimum_premium/maximum",
    ],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    work.refuse(&CASES, |case| {
        let is_unknown = |column: &&str| {
            case.has(column) && work.table(&RATES).find(&case.values(&[column])).is_none()
        };
        let column = ["class", "companion"].into_iter().find(is_unknown)?;
        let message = format!("unknown class `{}`: it is not in `rates`", case.get(column));
        Some(Problem::new(message, "correct it, or remove the row").about(case.address(column)))
    })?;
    work.on(&MINIMUM).default("step", 5)?.default("farm_share", fixed(5, 1))?;
    let rule_of = |row: Row<'_>, work: &Work| {
        let keys = row.keys();
        let own = work
            .table(&CASES)
            .find(&keys)
            .map(|case| case.text("rule"))
            .filter(|rule| !rule.is_empty());
        own.or_else(|| Some(work.table(&CLASSES).find(&keys)?.text("basis")))
            .unwrap_or("payroll")
            .to_owned()
    };

    for (schedule, unloaded) in schedules() {
        let companion = || CASES.get("companion");
        let own = rate_of(work, col("class"), col("manual_rate"), unloaded);
        let added = rate_of(
            work,
            companion(),
            RATES.at([companion()], "manual_rate"),
            BASE_RATES.at([companion()], "unloaded"),
        );
        for (rule, formula) in by_rule(&choose(given(companion()), own.clone() + added, own)) {
            let formula = since(CASES.get("rule").or_else(text(rule)).equals(text(rule)), formula);
            work.among(schedule, |row, work| row.has("manual_rate") && rule_of(row, work) == rule)
                .set("minimum_premium", formula)?;
        }
    }
    Ok(())
}

/// The rate that a minimum is made from: the manual rate, without any construction loading.
fn rate_of(work: &Work, class: Expr, manual_rate: Expr, unloaded: Expr) -> Expr {
    if !work.has(&CLASSES, "construction_loading") || !work.has(&BASE_RATES, "rate") {
        return manual_rate;
    }
    let offset = program_offset(work, class.clone());
    let without = offset.map_or(unloaded.clone(), |offset| as_rate(unloaded * offset));
    choose(given(CLASSES.at([class], "construction_loading")), without, manual_rate)
}

fn by_rule(rate: &Expr) -> [(&'static str, Expr); 5] {
    let rate = || rate.clone();
    let constant = || MINIMUM.get("expense_constant");
    let by_payroll = |multiplier: Expr, maximum| {
        min(to_nearest(rate() * multiplier + constant(), MINIMUM.get("step")), MINIMUM.get(maximum))
    };
    let multiplier = || MINIMUM.get("multiplier");
    [
        ("payroll", by_payroll(multiplier(), "maximum")),
        ("farm", by_payroll(multiplier() * MINIMUM.get("farm_share"), "maximum")),
        ("federal", by_payroll(multiplier(), "federal_maximum")),
        ("per_capita", min(round(rate() + constant(), 0), MINIMUM.get("maximum"))),
        ("none", 0.into()),
    ]
}
