//! What the class procedure starts from: its settings, groups, classes and experience.

use super::rules::Rule;
use crate::calc::Style;
use crate::ratemaking::filing::SUMMARY;
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::indication::residual_level;

pub const CATEGORIES: [&str; 3] = ["serious", "non_serious", "medical_only"];
pub const CATEGORY: Field = required("category", "Category", NAME).one_of(&CATEGORIES);
pub const GROUP: Field = required("group", "Industry group", NAME).of("groups");
pub const CLASS: Field =
    required("class", "Class", CODE).of("classes").also(&["classcode", "code"]);
pub const YEAR: Field =
    required("year", "Year", WHOLE).within(Range::Between(1900, 2200)).also(&["policyyear"]);

pub const CLASS_RATES: Spec = Spec {
    name: "class_rates",
    title: "Settings of the class procedure",
    keys: &[],
    columns: &[
        setting("swing", "Swing around the group's change", PERCENT).within(Range::Between(0, 10)),
        setting("balance_tolerance", "Balance tolerance", FACTOR).share(),
        optional("test_scope", "Scope of steps 5 to 7", NAME).one_of(&["group", "statewide"]),
        optional("pure_premium_places", "Places of a pure premium", WHOLE)
            .within(Range::Between(0, 8)),
        optional("rate_places", "Places of a rate", WHOLE).within(Range::Between(0, 8)),
        optional("rebalance_temporary", "Rebalance temporary staffing factors", FLAG),
    ],
};

pub const GROUPS: Spec = Spec {
    name: "groups",
    title: "Industry groups",
    keys: &[required("group", "Industry group", NAME)],
    columns: &[
        optional("label", "Name", TEXT),
        optional("off_balance", "Off-balance", FACTOR).within(Range::Multiplier),
        optional("present_off_balance", "Off-balance in present rates", FACTOR)
            .within(Range::Multiplier),
        optional("manual_change", "Manual rate change", CHANGE),
        computed("level", "Level, 1 + change", FACTOR),
        computed("present_premium", "Premium at present rates", AMOUNT),
        computed("expected_losses", "(6) Expected test losses", AMOUNT),
        computed("proposed_losses", "(11) Proposed test losses", AMOUNT),
        optional("test_correction", "(12) Pure premium test correction", FACTOR).positive(),
        computed("lower_change", "(15) Lowest change allowed", CHANGE),
        computed("upper_change", "(15) Highest change allowed", CHANGE),
        computed("passes", "(17) Passes", WHOLE),
        optional("rate_test", "(17) Rate test correction", FACTOR).positive(),
        computed("multiplier", "(13) Composite multiplier", FACTOR),
        computed("premium", "Premium at proposed rates", AMOUNT),
        computed("achieved", "(17) Level achieved", FACTOR),
        computed("residual", "(17) Achieved less level", FACTOR),
        computed("balanced", "(17) In balance", FLAG),
        optional("program_offset", "Offset for safety and merit rating", FACTOR)
            .within(Range::Multiplier),
    ],
};

pub const CLASSES: Spec = Spec {
    name: "classes",
    title: "Classes",
    keys: &[Field { refers_to: None, ..CLASS }],
    columns: &[
        optional("description", "Description", TEXT),
        optional("group", "Industry group", NAME).of("groups"),
        required("basis", "Exposure basis", NAME).one_of(&["payroll", "per_capita"]),
        optional("hazard_group", "Hazard group", ID),
        optional("present_rate", "Present rate", RATE).not_negative().or(Instead::Word("A")),
        optional("present_serious", "Present pure premium, serious", PURE_PREMIUM).not_negative(),
        optional("present_non_serious", "Present pure premium, non-serious", PURE_PREMIUM)
            .not_negative(),
        optional("present_medical_only", "Present pure premium, medical only", PURE_PREMIUM)
            .not_negative(),
        optional("reference_loss_cost", "Reference loss cost", RATE).not_negative(),
        optional("loading", "Loading", FACTOR).within(Range::Multiplier),
        optional("expected_from", "Class whose expected loss rates it takes", CODE).of("classes"),
        computed("unit", "Rating unit", CODE),
        optional("e5", "E5, five years' exposure units", AMOUNT).not_negative(),
        computed("e3", "E3, three years' exposure units", AMOUNT),
        computed("serious", "Five years' losses, serious", AMOUNT),
        computed("non_serious", "Five years' losses, non-serious", AMOUNT),
        computed("medical_only", "Five years' losses, medical only", AMOUNT),
        optional("construction_loading", "Construction loading", FACTOR).within(Range::Multiplier),
    ],
};

pub const EXPERIENCE: Spec = Spec {
    name: "experience",
    title: "Class experience",
    keys: &[CLASS, YEAR],
    columns: &[
        required("exposure", "Payroll in dollars, or persons", AMOUNT)
            .not_negative()
            .also(&["payroll"]),
        optional("serious", "Serious losses", AMOUNT).not_negative(),
        optional("non_serious", "Non-serious losses", AMOUNT).not_negative(),
        optional("medical_only", "Medical only losses", AMOUNT).not_negative(),
    ],
};

/// Rounds as a rate.
pub fn as_rate(value: Expr) -> Expr {
    round(value, CLASS_RATES.get("rate_places"))
}

/// Rounds as a pure premium.
pub fn as_pure_premium(value: Expr) -> Expr {
    round(value, CLASS_RATES.get("pure_premium_places"))
}

/// A class that is rated from experience needs its present rate and pure premiums.
pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let mut problems = Vec::new();
    let rated =
        inputs.rows(CLASSES.name).filter(|class| Rule::of(inputs, class.get("class")).is_in_unit());
    for column in ["present_rate", "present_serious", "present_non_serious", "present_medical_only"]
    {
        let lacking: Vec<_> = rated.clone().filter(|class| !class.has(column)).collect();
        if lacking.len() > 1 && lacking.len() == rated.clone().count() {
            let problem =
                Problem::new(format!("the column `{column}` is missing or empty"), "add it");
            problems.push(problem.about(CLASSES.name));
            continue;
        }
        let remedy = "fill it in, or give the class a `share`, `fixed` or `a_rated` rule";
        let problem = Problem::new(format!("`{column}` is empty"), remedy);
        problems.extend(
            lacking
                .iter()
                .take(MOST_PROBLEMS)
                .map(|class| problem.clone().about(class.address(column))),
        );
    }
    problems
}

/// Defaults the places of a rate, and shows rates to them.
pub fn settle_rate_places(work: &mut Work) -> Result<()> {
    work.on(&CLASS_RATES).default("rate_places", 2)?;
    for style in [Style::Rate, Style::FiledRate] {
        work.show_places(style, work.section(&CLASS_RATES).whole("rate_places"));
    }
    Ok(())
}

pub(super) fn settle(work: &mut Work) -> Result<()> {
    settle_rate_places(work)?;
    work.on(&CLASS_RATES)
        .default("swing", fixed(25, 2))?
        .default("balance_tolerance", fixed(5, 3))?
        .default("test_scope", text("group"))?
        .default("pure_premium_places", 3)?;
    work.show_places(Style::PurePremium, work.section(&CLASS_RATES).whole("pure_premium_places"));
    Ok(())
}

/// Each group's change: its own if given, or the statewide one moved by its off-balance.
pub(super) fn set_levels(work: &mut Work) -> Result<()> {
    work.refuse(&GROUPS, |group| {
        let derivable = group.has("present_off_balance") && work.has(&SUMMARY, "residual_change");
        let remedy =
            "give it, or give `present_off_balance` and a statewide indication to derive it from";
        let problem = Problem::new("the group has no `manual_change`", remedy);
        (!group.has("manual_change") && !derivable)
            .then(|| problem.about(group.address("manual_change")))
    })?;
    let level = factor(residual_level() * col("off_balance") / col("present_off_balance"));
    let swing = || CLASS_RATES.get("swing");
    work.on(&GROUPS)
        .default("manual_change", level - 1)?
        .set("level", 1 + col("manual_change"))?
        .set("lower_change", round(col("manual_change") - swing(), 2))?
        .set("upper_change", round(col("manual_change") + swing(), 2))?;
    Ok(())
}
