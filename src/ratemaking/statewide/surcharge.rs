//! Exhibit 19: the offset to voluntary loss costs for the Plan's surcharges.

use crate::ratemaking::prelude::*;

pub const SURCHARGE: Spec = Spec {
    name: "surcharge",
    title: "Plan surcharge",
    keys: &[],
    columns: &[
        optional("plan_share", "The Plan's share of the market", PERCENT).share(),
        optional("average_surcharge", "Surcharges as a share of Plan premium", PERCENT).share(),
        computed("subject_surcharge", "Average surcharge of surcharged risks", PERCENT),
        optional("offset", "Offset to voluntary loss costs", FACTOR).within(Range::PositiveShare),
        optional("present_offset", "Offset in present loss costs", FACTOR)
            .within(Range::PositiveShare),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Surcharge offset",
    tables: &[&SURCHARGE],
    starts: &["surcharge/plan_share", "surcharge/average_surcharge"],
    needs: &["surcharge/plan_share", "surcharge/average_surcharge"],
    run: |work| {
        let returned = col("average_surcharge") * col("plan_share") / (1 - col("plan_share"));
        work.on(&SURCHARGE).set("offset", factor(1 - returned))?;
        Ok(())
    },
    ..Stage::NONE
};

/// With no surcharge program there is no offset.
pub fn default_offset(work: &mut Work) -> Result<()> {
    work.on(&SURCHARGE).default("offset", 1)?;
    Ok(())
}
