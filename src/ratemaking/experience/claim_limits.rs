//! The Class Book's per claim and per accident limits, by hazard group.

use crate::ratemaking::prelude::*;

const CLAIM_LIMITS: Spec = Spec {
    name: "claim_limits",
    title: "Basis of the claim limits",
    keys: &[],
    columns: &[
        optional("average_claim", "Average serious claim", AMOUNT).positive(),
        setting("multiple", "Multiple of it taken as unity", decimal(2)).positive(),
        computed("unity", "Limit at a relativity of 1", AMOUNT),
        setting("accident_multiple", "Per accident limit ÷ per claim limit", decimal(2))
            .within(Range::Between(1, 100)),
    ],
};

pub const HAZARD_GROUPS: Spec = Spec {
    name: "hazard_groups",
    title: "Hazard groups",
    keys: &[required("hazard_group", "Hazard group", ID)],
    columns: &[
        required("relativity", "Relativity", decimal(2)).positive(),
        computed("per_claim", "Per claim limit", AMOUNT),
        computed("per_accident", "Per accident limit", AMOUNT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Claim limits",
    tables: &[&CLAIM_LIMITS, &HAZARD_GROUPS],
    starts: &["claim_limits/average_claim"],
    needs: &["hazard_groups"],
    run: |work| {
        work.on(&CLAIM_LIMITS)
            .default("multiple", 1)?
            .default("accident_multiple", 2)?
            .set("unity", col("average_claim") * col("multiple"))?;
        work.on(&HAZARD_GROUPS)
            .set("per_claim", round(col("relativity") * CLAIM_LIMITS.get("unity"), 0))?
            .set("per_accident", col("per_claim") * CLAIM_LIMITS.get("accident_multiple"))?;
        Ok(())
    },
    ..Stage::NONE
};
