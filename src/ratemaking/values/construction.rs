//! Exhibit 14: the Construction Classification Premium Adjustment Program.

use super::programs;
use crate::ratemaking::classes::inputs::CLASS;
use crate::ratemaking::classes::rates::{BASE_RATES, RATES, UNLOADED, loaded, loss_cost, unload};
use crate::ratemaking::filing::FILING;
use crate::ratemaking::prelude::*;

const DOLLARS: crate::calc::Unit = decimal(2);

const CONSTRUCTION: Spec = Spec {
    name: "construction",
    title: "Construction premium adjustment",
    keys: &[],
    columns: &[
        optional("effective", "Date of the new loadings and wage table", DATE),
        optional("present_wage", "Average weekly wage behind the present table", DOLLARS)
            .positive(),
        optional("proposed_wage", "Latest average weekly wage", DOLLARS).positive(),
        setting("wage_step", "Step of an hourly wage", DOLLARS).positive(),
    ],
};

const WAGE_TABLE: Spec = Spec {
    name: "wage_table",
    title: "Qualifying hourly wages",
    keys: &[required("credit", "Credit", PERCENT).share()],
    columns: &[
        required("present", "Present qualifying wage", DOLLARS).positive(),
        computed("proposed", "New qualifying wage", DOLLARS),
    ],
};

pub const CREDITS: Spec = Spec {
    name: "construction_credits",
    title: "Construction credits and loadings",
    keys: &[CLASS],
    columns: &[
        required("premium", "Premium before credits", AMOUNT).positive(),
        required("credits", "Credits", AMOUNT).not_negative(),
        required("present_loading", "Present loading", FACTOR).within(Range::Multiplier),
        computed("loading", "New loading", FACTOR),
    ],
};

/// What construction classes pay until the new loadings take effect.
pub const INTERIM: Spec = Spec {
    name: "interim_rates",
    title: "Construction rates until the new loadings",
    keys: &[CLASS],
    columns: &[
        computed("manual_rate", "Manual rate", FILED_RATE),
        computed("loss_cost", "Loss cost", FILED_RATE),
        computed("minimum_premium", "Minimum premium", AMOUNT),
        computed("a1", "Expected loss rate A-1", RATE),
        computed("a2", "Expected loss rate A-2", RATE),
        computed("a3", "Expected loss rate A-3", RATE),
        computed("effective", "Effective date", DATE),
        UNLOADED,
    ],
};

pub const WAGE_STAGE: Stage = Stage {
    title: "Qualifying wage table",
    tables: &[&CONSTRUCTION, &WAGE_TABLE],
    starts: &["wage_table"],
    needs: &["construction/present_wage", "construction/proposed_wage"],
    run: |work| {
        work.on(&CONSTRUCTION).default("wage_step", fixed(5, 2))?;
        let moved =
            col("present") * CONSTRUCTION.get("proposed_wage") / CONSTRUCTION.get("present_wage");
        work.on(&WAGE_TABLE).set("proposed", to_nearest(moved, CONSTRUCTION.get("wage_step")))?;
        Ok(())
    },
    ..Stage::NONE
};

pub const STAGE: Stage = Stage {
    title: "Construction loadings",
    tables: &[&CREDITS, &INTERIM],
    starts: &["construction_credits"],
    needs: &["construction/effective", "filing/effective"],
    run: |work| programs::offset(work, &CREDITS, "loading", col("premium") - col("credits")),
    ..Stage::NONE
};

/// The two tables of rating values, each with its way to a class's rate without loadings.
pub(super) fn schedules() -> [(&'static Spec, Expr); 2] {
    [(&RATES, BASE_RATES.get("unloaded")), (&INTERIM, col("unloaded"))]
}

/// Gives loaded classes their later date, and their rates until then.
pub fn date_the_loadings(work: &mut Work) -> Result<()> {
    if work.section(&CONSTRUCTION).get("effective") <= work.section(&FILING).get("effective") {
        return Ok(());
    }
    let is_loaded = |rate: Row<'_>, work: &Work| {
        rate.has("manual_rate") && work.table(&CREDITS).find(&rate.keys()).is_some()
    };
    work.among(&RATES, is_loaded).set("effective", CONSTRUCTION.get("effective"))?;
    let classes: Vec<_> =
        work.rows(&RATES).filter(|rate| is_loaded(*rate, work)).map(Row::keys).collect();
    let loading = programs::loading(work, CREDITS.get("present_loading"));
    work.add(&INTERIM, classes)
        .set("manual_rate", loaded(loading.clone()))?
        .set("effective", FILING.get("effective"))?;
    unload(work, &INTERIM, &INTERIM, loading.clone())?;
    work.warn(&INTERIM, |interim, work| {
        let rate = work.table(&RATES).find(&interim.keys())?;
        let is_half =
            |column: &&str| work.is_selected(rate, column) && !work.is_selected(interim, column);
        let column = ["manual_rate", "loss_cost"].into_iter().find(is_half)?;
        let message = format!("this selection holds only from {}", rate.get("effective"));
        let remedy = format!("for the months before, select {} too", interim.address(column));
        Some(Problem::new(message, remedy).about(rate.address(column)))
    });
    if work.has(&RATES, "loss_cost") {
        work.on(&INTERIM).set("loss_cost", loss_cost(col("unloaded"), loading))?;
    }
    Ok(())
}
