//! Exhibit 16: loss elimination ratios and premium credits for small deductibles.

use super::size_of_loss::{HAZARD_GROUP, LIMIT, by_hazard_group};
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::proposed;

const DEDUCTIBLE: Field = Field { label: "Deductible", ..LIMIT };

const DEDUCTIBLES: Spec = Spec {
    name: "deductibles",
    title: "Small deductibles",
    keys: &[DEDUCTIBLE],
    columns: &[required("safety_factor", "Share of eliminated losses credited", PERCENT).share()],
};

const CREDITS: Spec = Spec {
    name: "deductible_credits",
    title: "Small deductible credits",
    keys: &[DEDUCTIBLE, HAZARD_GROUP],
    columns: &[
        computed("elimination", "Loss elimination ratio", PERCENT),
        computed("credit", "Premium credit", PERCENT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Small deductibles",
    tables: &[&DEDUCTIBLES, &CREDITS],
    starts: &["deductibles"],
    needs: &["provisions"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let excess = by_hazard_group(work, &CREDITS, &DEDUCTIBLES)?;
    // These costs stay as they are under a deductible. The other expenses fall with the premium.
    let costs = total(["loss_cost_ratio", "general", "other_acquisition"].map(proposed));
    let saved = col("elimination") * DEDUCTIBLES.get("safety_factor") * proposed("loss");
    work.on(&CREDITS)
        .set("elimination", factor(1 - excess))?
        .set("credit", factor(saved / costs))?;
    Ok(())
}
