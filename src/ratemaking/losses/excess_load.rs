//! Exhibit 18: the load for losses above the limits, by three methods.

use super::EXCESS;
use super::development::ULTIMATES;
use super::trend::{LOSS_RATIOS, POLICY_YEARS, PROJECTED};
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::prelude::*;
use crate::ratemaking::stage::is_given;
use crate::ratemaking::statewide::indication::INDICATION;
use crate::ratemaking::values::size_of_loss::BALANCE;

const EXCESS_LOAD: Spec = Spec {
    name: "excess_load",
    title: "Excess loss load",
    keys: &[],
    columns: &[
        optional("excess_loss_factor", "Excess loss factor at the limit", FACTOR).share(),
        computed("limited", "Projected limited loss ratio", FACTOR),
        computed("by_factor", "Factor method, as a share of premium", PERCENT),
        computed("implied", "Implied method", PERCENT),
        computed("direct", "Direct development method", PERCENT),
        setting("by_factor_weight", "Weight on the factor method", PERCENT).share(),
        setting("implied_weight", "Weight on the implied method", PERCENT).share(),
        setting("direct_weight", "Weight on direct development", PERCENT).share(),
        computed("weight", "Weights, total", FACTOR),
        computed("load", "Weighted load, as a share of premium", PERCENT),
    ],
};

const DIRECT: Spec = Spec {
    name: "excess_years",
    title: "Excess losses developed directly",
    keys: &[YEAR],
    columns: &[
        computed("to_limited", "Ultimate excess ÷ ultimate limited", FACTOR),
        computed("trended", "As a trended ratio to premium", FACTOR),
        computed("weight", "Weight", PERCENT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Excess load",
    tables: &[&DIRECT, &EXCESS_LOAD],
    starts: &["excess_load/excess_loss_factor"],
    also_starts: |inputs| {
        ["claim_sizes", "large_claims", "policy_years"].iter().all(|name| is_given(inputs, name))
            && !is_given(inputs, "indication/excess_factor")
    },
    needs: &["large_claims", "policy_years"],
    gives: &["indication/excess_factor"],
    run,
    ..Stage::NONE
};

/// The memorandum takes the factor from Exhibit 17's distribution, before that is balanced to the load.
fn settle_factor(work: &mut Work) -> Result<()> {
    let address = EXCESS_LOAD.address(&[], "excess_loss_factor");
    match (
        work.section(&EXCESS_LOAD).number("excess_loss_factor"),
        work.section(&BALANCE).number("ratio"),
    ) {
        (None, _) => {
            _ = work.on(&EXCESS_LOAD).set("excess_loss_factor", factor(BALANCE.get("ratio")))?
        }
        (Some(given), Some(own))
            if given.minus(own).map(Number::abs) > Some(Number::scaled(5, 4)) =>
        {
            let message = format!(
                "this is given as {given}, but the filing's own claim sizes give {} at the limit",
                own.round(4)
            );
            work.notice(
                Problem::new(
                    message,
                    "remove it to use theirs, or make it a [[selection]] with a reason",
                )
                .about(address),
            );
        }
        (Some(_), _) => {}
    }
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    settle_factor(work)?;
    // Excess losses take the levels, LAE and trend of their year's limited losses.
    let limited = |column| {
        LOSS_RATIOS
            .all()
            .matching("basis", text("limited"))
            .matching("year", col("year"))
            .sum(column)
    };
    work.add_from(&DIRECT, &POLICY_YEARS, &["year"])
        .set(
            "to_limited",
            ULTIMATES.with("measure", text(EXCESS), "ultimate") / limited("ultimate"),
        )?
        .set("trended", factor(col("to_limited") * limited("trended")))?
        .set("weight", POLICY_YEARS.get("weight"))?;

    let projected = |basis| PROJECTED.all().matching("basis", text(basis)).sum("loss_ratio");
    let methods = ["by_factor", "implied", "direct"];
    let weight = |method| col(&format!("{method}_weight"));
    work.on(&EXCESS_LOAD)
        .set("limited", projected("limited"))?
        .set(
            "by_factor",
            factor(col("limited") * col("excess_loss_factor") / (1 - col("excess_loss_factor"))),
        )?
        .set("implied", projected("unlimited") - col("limited"))?
        .set("direct", factor(DIRECT.all().sum_product("trended", "weight")))?
        .default("by_factor_weight", fixed(5, 1))?
        .default("implied_weight", fixed(25, 2))?
        .default("direct_weight", fixed(25, 2))?
        .set("weight", total(methods.map(weight)))?
        .set("load", factor(total(methods.map(|method| col(method) * weight(method)))))?;
    work.refuse_unless_whole(&EXCESS_LOAD, "weight", "the weights of the three methods")?;
    let load = || EXCESS_LOAD.get("load");
    work.on(&INDICATION)
        .set("excess_factor", factor(load() / (EXCESS_LOAD.get("limited") + load())))?;
    Ok(())
}
