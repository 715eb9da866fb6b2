//! The loss cost multipliers that residual market rates imply.

use super::expenses::EXPENSES;
use super::surcharge::{self, SURCHARGE};
use crate::ratemaking::filing::SUMMARY;
use crate::ratemaking::prelude::*;

pub const STAGE: Stage = Stage {
    title: "Loss cost multipliers",
    starts: &["expenses/loss_cost_ratio"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let multiplier = |ratio| factor(1 / EXPENSES.get(ratio));
    surcharge::default_offset(work)?;
    if work.has(&EXPENSES, "present_loss_cost_ratio") {
        work.on(&SUMMARY).set("present_multiplier", multiplier("present_loss_cost_ratio"))?;
    }
    work.on(&SUMMARY)
        .set("multiplier", multiplier("loss_cost_ratio"))?
        .set("multiplier_with_surcharge", factor(col("multiplier") / SURCHARGE.get("offset")))?;
    Ok(())
}
