//! Exhibit 12: the indicated change in residual market rates, and the changes that follow it.

use super::collectible::COLLECTIBLE;
use super::expenses::EXPENSES;
use super::surcharge::{self, SURCHARGE};
use crate::ratemaking::filing::SUMMARY;
use crate::ratemaking::prelude::*;

const LOSS_RATIO: Range = Range::Between(0, 5);

pub const INDICATION: Spec = Spec {
    name: "indication",
    title: "Statewide indication",
    keys: &[],
    columns: &[
        optional("indemnity_loss_ratio", "Projected indemnity loss and LAE ratio", FACTOR)
            .within(LOSS_RATIO),
        optional("medical_loss_ratio", "Projected medical loss and LAE ratio", FACTOR)
            .within(LOSS_RATIO),
        computed("limited_loss_ratio", "Limited loss and LAE ratio", FACTOR),
        computed("limited_factor", "Limited ÷ permissible loss ratio", FACTOR),
        optional("excess_factor", "Excess losses as a share of all losses", PERCENT).share(),
        computed("unlimited_loss_ratio", "Unlimited loss and LAE ratio", FACTOR),
        computed("excess_load", "Excess load as a share of premium", PERCENT),
        computed("experience_factor", "Unlimited ÷ permissible loss ratio", FACTOR),
        optional("benefit_change", "Effect of the benefit change", CHANGE),
        computed("indicated_factor", "Indicated rate level factor", FACTOR),
        computed("selection_factor", "Filed ÷ indicated rate level", FACTOR),
        computed("loss_cost_factor", "Loss cost level factor", FACTOR),
        optional("present_off_balance", "Off-balance in present rates", FACTOR)
            .within(Range::Multiplier),
        optional("off_balance_change", "Change in the off-balance", CHANGE),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Statewide indication",
    tables: &[&INDICATION],
    starts: &["indication/indemnity_loss_ratio", "indication/medical_loss_ratio"],
    needs: &[
        "indication/indemnity_loss_ratio",
        "indication/medical_loss_ratio",
        "indication/excess_factor",
        "indication/benefit_change",
        "expenses/permissible_loss_ratio",
    ],
    gives: &["summary/residual_change"],
    run: indicate,
    ..Stage::NONE
};

pub const MARKETS: Stage = Stage {
    title: "Changes for both markets",
    starts: &["summary/residual_change"],
    run: carry_to_markets,
    ..Stage::NONE
};

fn indicate(work: &mut Work) -> Result<()> {
    let to_permissible = |ratio| factor(col(ratio) / EXPENSES.get("permissible_loss_ratio"));
    work.on(&INDICATION)
        .set("limited_loss_ratio", col("indemnity_loss_ratio") + col("medical_loss_ratio"))?
        .set("limited_factor", to_permissible("limited_loss_ratio"))?
        .set(
            "unlimited_loss_ratio",
            factor(col("limited_loss_ratio") / (1 - col("excess_factor"))),
        )?
        .set("excess_load", col("unlimited_loss_ratio") - col("limited_loss_ratio"))?
        .set("experience_factor", to_permissible("unlimited_loss_ratio"))?
        .set("indicated_factor", factor(col("experience_factor") * (1 + col("benefit_change"))))?;
    work.on(&SUMMARY).set("residual_change", INDICATION.get("indicated_factor") - 1)?;
    if work.is_selected(work.section(&SUMMARY), "residual_change") {
        work.on(&INDICATION)
            .set("selection_factor", factor(residual_level() / col("indicated_factor")))?;
    }
    Ok(())
}

/// 1 + the residual market change, as filed.
pub fn residual_level() -> Expr {
    1 + SUMMARY.get("residual_change")
}

fn carry_to_markets(work: &mut Work) -> Result<()> {
    let loss_costs =
        work.has(&EXPENSES, "loss_cost_ratio") && work.has(&EXPENSES, "present_loss_cost_ratio");
    if loss_costs {
        let level = residual_level() * EXPENSES.get("loss_cost_ratio")
            / EXPENSES.get("present_loss_cost_ratio");
        work.on(&INDICATION).set("loss_cost_factor", factor(level))?;
        work.on(&SUMMARY).set("loss_cost_change", INDICATION.get("loss_cost_factor") - 1)?;
    }

    if work.has(&COLLECTIBLE, "ratio") && work.has(&INDICATION, "present_off_balance") {
        let change = factor(COLLECTIBLE.get("ratio") / col("present_off_balance")) - 1;
        work.on(&INDICATION).set("off_balance_change", change)?;
    }
    if !work.has(&INDICATION, "off_balance_change") {
        return Ok(());
    }
    let manual = |collectible| (1 + col(collectible)) * (1 + INDICATION.get("off_balance_change"));
    work.on(&SUMMARY).set("residual_manual_change", factor(manual("residual_change")) - 1)?;
    if work.has(&SUMMARY, "loss_cost_change") {
        surcharge::default_offset(work)?;
        work.on(&SURCHARGE).default("present_offset", col("offset"))?;
        let level =
            manual("loss_cost_change") * SURCHARGE.get("offset") / SURCHARGE.get("present_offset");
        work.on(&SUMMARY).set("loss_cost_manual_change", factor(level) - 1)?;
    }
    Ok(())
}
