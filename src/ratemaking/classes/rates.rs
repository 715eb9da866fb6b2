//! From the rates of units to the manual rate and loss cost of every class (step 19).

use super::inputs::{self, CLASS, CLASS_RATES, CLASSES, GROUPS, as_rate};
use super::rules::{self, RULES, Rule, valued};
use super::units::{self, STATEWIDE, UNIT, UNITS, exposure_mean};
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::EXPENSES;
use crate::ratemaking::statewide::surcharge::SURCHARGE;
use crate::ratemaking::values::{construction, programs};

const A: Instead = Instead::Word("A");

/// The rating values of each class, whether computed or given as a published schedule.
pub const RATES: Spec = Spec {
    name: "rates",
    title: "Rates and loss costs",
    keys: &[Field { refers_to: None, ..CLASS }],
    columns: &[
        required("manual_rate", "Manual rate", FILED_RATE)
            .unless("loss_cost")
            .not_negative()
            .or(A)
            .also(&["assignedriskmanualrate", "*manualrate", "*riskrate", "rate"]),
        optional("loss_cost", "Loss cost", FILED_RATE).not_negative().or(A).also(&[
            "losscosts",
            "bureauadvisorylosscosts",
            "*losscost",
        ]),
        optional("minimum_premium", "Minimum premium", AMOUNT).not_negative().or(A).also(&[
            "assignedriskminimumpremium",
            "assignedriskminiumpremium",
            "*minimumprem",
            "*miniumprem",
            "*minprem",
        ]),
        optional("a1", "Expected loss rate A-1", RATE)
            .not_negative()
            .or(A)
            .also(&["expectedlossfactorsa1", "*a1"]),
        optional("a2", "Expected loss rate A-2", RATE)
            .not_negative()
            .or(A)
            .also(&["expectedlossfactorsa2", "*a2"]),
        optional("a3", "Expected loss rate A-3", RATE)
            .not_negative()
            .or(A)
            .also(&["expectedlossfactorsa3", "*a3"]),
        optional("hazard_group", "Hazard group", ID).also(&["*hazard"]),
        optional("effective", "Effective date", DATE).also(&["*effective"]),
        optional("description", "Description", TEXT).also(&["classdescription", "*description"]),
    ],
};

/// What a class's loss cost, minimum premium and expected loss rates are made from.
pub const UNLOADED: Field = computed("unloaded", "Manual rate without its loadings", FILED_RATE);

pub const BASE_RATES: Spec = Spec {
    name: "base_rates",
    title: "Class rates before loadings",
    keys: &[CLASS],
    columns: &[computed("rate", "Rate before loadings", FILED_RATE), UNLOADED],
};

const INDEXED: Spec = Spec {
    name: "index_rates",
    title: "Classes rated by an index",
    keys: &[UNIT, CLASS],
    columns: &[
        computed("e5", "E5, five years' exposure units", AMOUNT),
        computed("present_rate", "Present rate", RATE),
        computed("indicated", "Value × the index", RATE),
        computed("adjusted", "Adjusted to the index", RATE),
    ],
};

const INDEXES: Spec = Spec {
    name: "indexes",
    title: "Averages of the classes rated by an index",
    keys: &[UNIT],
    columns: &[
        computed("e5", "E5, five years' exposure units", AMOUNT),
        computed("present_rate", "Average present rate", FACTOR),
        computed("indicated", "Average indicated rate", FACTOR),
        computed("adjusted", "Average adjusted rate", FACTOR),
    ],
};

const TEMPORARY: Spec = Spec {
    name: "temporary_staffing",
    title: "Temporary staffing rates",
    keys: &[CLASS],
    columns: &[
        computed("indicated", "Factor × the direct class's rate", FACTOR),
        computed("premium", "Premium at that rate", AMOUNT),
        computed("neutral_premium", "Present premium at the group's level", AMOUNT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Class rules, rates and loss costs",
    tables: &[&INDEXED, &INDEXES, &TEMPORARY, &BASE_RATES, &RATES],
    starts: &["units/rate"],
    needs: &["classes"],
    gives: &["rates"],
    check: rules::check,
    run,
    ..Stage::NONE
};

/// The manual rate of a class with this loading.
pub fn loaded(loading: Expr) -> Expr {
    as_rate(BASE_RATES.get("rate") * loading)
}

/// Step 19, in the order that the Bureau's published values show: the loading comes last.
pub fn loss_cost(unloaded: Expr, loading: Expr) -> Expr {
    let ratio = EXPENSES.get("loss_cost_ratio") * SURCHARGE.get("offset");
    as_rate(as_rate(unloaded * ratio) * loading)
}

/// Fills `unloaded` in `table` for the manual rates of `schedule`. A selected one is worked back
/// through its loading, so that the class's other values follow the selection.
pub fn unload(work: &mut Work, table: &Spec, schedule: &Spec, loading: Expr) -> Result<()> {
    let is_selected = |class: Row<'_>, work: &Work| {
        let rate = work.table(schedule).find(&class.keys());
        rate.is_some_and(|rate| work.is_selected(rate, "manual_rate") && rate.has("manual_rate"))
    };
    work.among(table, is_selected)
        .set("unloaded", as_rate(schedule.get("manual_rate") / loading))?;
    work.on(table).default("unloaded", BASE_RATES.get("rate"))?;
    Ok(())
}

/// `formula`, for a class with this rule.
fn by_rule(rule: &str, formula: Expr) -> Expr {
    since(RULES.get("rule").equals(text(rule)), formula)
}

fn with_rule<'w>(work: &'w mut Work, table: &Spec, accept: impl Fn(Rule) -> bool) -> Step<'w> {
    work.among(table, |row, work| accept(Rule::of(&work.book, row.get("class"))))
}

fn run(work: &mut Work) -> Result<()> {
    inputs::settle_rate_places(work)?;
    units::assign(work)?;
    work.add_from(&BASE_RATES, &CLASSES, &["class"]);
    with_rule(work, &BASE_RATES, |rule| rule.is_in_unit() && rule != Rule::Index)
        .set("rate", UNITS.at([CLASSES.get("unit")], "rate"))?;
    work.refuse(&BASE_RATES, |class| {
        let unrated = class.is_filled() && !class.has("rate");
        let problem = Problem::new(
            "the class's unit has no rate",
            "add it to `units`, or give the class a rule",
        );
        unrated.then(|| problem.about(CLASSES.address(&class.keys(), "")))
    })?;
    with_rule(work, &BASE_RATES, |rule| rule == Rule::Fixed)
        .set("rate", by_rule("fixed", valued(None)))?;
    with_rule(work, &BASE_RATES, |rule| rule == Rule::ARated)
        .set("rate", by_rule("a_rated", blank()))?;
    rate_by_index(work)?;
    rate_shares(work)?;

    programs::set_loadings(work)?;
    work.add_from(&RATES, &CLASSES, &["class"]);
    let loading = || CLASSES.get("loading");
    set_rated(work, "manual_rate", loaded(loading()))?;
    unload(work, &BASE_RATES, &RATES, loading())?;
    if work.has(&EXPENSES, "loss_cost_ratio") {
        set_rated(work, "loss_cost", loss_cost(BASE_RATES.get("unloaded"), loading()))?;
    }
    work.refuse(&RATES, |class| {
        let is_negative = |column: &&str| class.number(column).is_some_and(Number::is_negative);
        let column = ["manual_rate", "loss_cost"].into_iter().find(is_negative)?;
        let problem = Problem::new(
            format!("this comes to {}", class.shown(column)),
            "check the sign of each selection behind it",
        );
        Some(problem.about(class.address(column)))
    })?;
    for column in ["hazard_group", "description"] {
        work.among(&RATES, |rate, work| work.table(&CLASSES).row(rate.index).has(column))
            .set(column, CLASSES.get(column))?;
    }
    construction::date_the_loadings(work)
}

/// Computes a column of `rates`, which an `a_rated` class leaves blank.
fn set_rated(work: &mut Work, column: &str, formula: Expr) -> Result<()> {
    with_rule(work, &RATES, |rule| rule != Rule::ARated).set(column, formula)?;
    with_rule(work, &RATES, |rule| rule == Rule::ARated)
        .set(column, by_rule("a_rated", blank()))?;
    Ok(())
}

fn rate_by_index(work: &mut Work) -> Result<()> {
    let indexed =
        work.rows(&CLASSES).filter(|class| Rule::of(&work.book, class.get("class")) == Rule::Index);
    let rows: Vec<_> = indexed.map(|class| class.values(&["unit", "class"])).collect();
    let members = INDEXED.by(&["unit"]);
    work.add(&INDEXED, rows)
        .set("e5", CLASSES.get("e5"))?
        .set("present_rate", CLASSES.get("present_rate"))?
        .set("indicated", as_rate(valued(Some(UNITS.get("rate")))))?;
    work.add_from(&INDEXES, &INDEXED, &["unit"])
        .set("e5", members.sum("e5"))?
        .set("present_rate", exposure_mean(&members, "present_rate"))?
        .set("indicated", exposure_mean(&members, "indicated"))?;
    let adjusted = as_rate(col("indicated") * UNITS.get("rate") / INDEXES.get("indicated"));
    work.on(&INDEXED).set("adjusted", INDEXES.get("indicated").unless_zero(adjusted, 0))?;
    work.on(&INDEXES).set("adjusted", exposure_mean(&members, "adjusted"))?;
    with_rule(work, &BASE_RATES, |rule| rule == Rule::Index)
        .set("rate", INDEXED.with("unit", CLASSES.get("unit"), "adjusted"))?;
    Ok(())
}

/// Rates shares down their chains: first those that rest on no temporary staffing class.
fn rate_shares(work: &mut Work) -> Result<()> {
    let chains = rules::chains(&work.book);
    let share = || valued(Some(BASE_RATES.at([RULES.get("of")], "rate")));
    let deepest = chains.values().map(|chain| chain.depth).max().unwrap_or(0);
    for temporary in [0, 1] {
        if temporary == 1 {
            rate_temporary(work, share())?;
        }
        for depth in 1..=deepest {
            let is_next = |class: Row<'_>| {
                chains
                    .get(class.get("class"))
                    .is_some_and(|c| (c.temporary, c.depth) == (temporary, depth))
            };
            work.only(&BASE_RATES, is_next).default("rate", by_rule("share", as_rate(share())))?;
        }
    }
    Ok(())
}

/// Exhibit 32: a factor on the direct class, rebalanced if asked.
fn rate_temporary(work: &mut Work, indicated: Expr) -> Result<()> {
    let classes =
        work.rows(&RULES).filter(|row| Rule::of(&work.book, row.get("class")) == Rule::Temporary);
    let classes: Vec<_> = classes.map(Row::keys).collect();
    if classes.is_empty() {
        return Ok(());
    }
    work.add(&TEMPORARY, classes).set("indicated", by_rule("temporary", indicated))?;
    work.on(&CLASS_RATES).default("rebalance_temporary", false)?;
    if work.section(&CLASS_RATES).flag("rebalance_temporary") {
        let level = GROUPS.at([CLASSES.get("group")], "level");
        work.on(&TEMPORARY)
            .set("premium", col("indicated") * CLASSES.get("e3"))?
            .set("neutral_premium", CLASSES.get("present_rate") * level * CLASSES.get("e3"))?;
        let balance = TEMPORARY.all().sum("neutral_premium") / TEMPORARY.all().sum("premium");
        work.on(&STATEWIDE).set("temporary_balance", factor(balance))?;
    }
    let balance =
        choose(CLASS_RATES.get("rebalance_temporary"), STATEWIDE.get("temporary_balance"), 1);
    with_rule(work, &BASE_RATES, |rule| rule == Rule::Temporary)
        .set("rate", as_rate(TEMPORARY.get("indicated") * balance))?;
    Ok(())
}
