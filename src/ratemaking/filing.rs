//! A filing's dates and approval, and the summary that later stages fill.

use super::prelude::*;

pub(super) const FILING: Spec = Spec {
    name: "filing",
    title: "Dates",
    keys: &[],
    columns: &[
        optional("effective", "Effective date", DATE),
        optional("filed", "Date filed", DATE),
    ],
};

const APPROVAL: Spec = Spec {
    name: "approval",
    title: "Approval",
    keys: &[],
    columns: &[
        optional("date", "Date approved", DATE),
        optional("authority", "Approved by", TEXT),
        optional("reference", "Reference", TEXT),
        optional("carrier_days", "Days allowed for carriers' filings", WHOLE)
            .within(Range::Between(0, 999)),
        computed("carrier_deadline", "Carriers' deadline", DATE),
    ],
};

pub(super) const SUMMARY: Spec = Spec {
    name: "summary",
    title: "Summary",
    keys: &[],
    columns: &[
        optional("residual_change", "Residual market rates, collectible", CHANGE),
        optional("loss_cost_change", "Voluntary loss costs, collectible", CHANGE),
        optional("residual_manual_change", "Residual market rates, manual", CHANGE),
        optional("loss_cost_manual_change", "Voluntary loss costs, manual", CHANGE),
        optional("present_multiplier", "Loss cost multiplier, present", FACTOR)
            .within(Range::Multiplier),
        optional("multiplier", "Loss cost multiplier, proposed", FACTOR).within(Range::Multiplier),
        optional("multiplier_with_surcharge", "Loss cost multiplier, with surcharge", FACTOR)
            .within(Range::Multiplier),
    ],
};

pub(super) const STAGE: Stage = Stage {
    title: "Carriers' deadline",
    tables: &[&FILING, &APPROVAL, &SUMMARY],
    starts: &["approval/date"],
    run: |work| {
        work.on(&APPROVAL)
            .default("carrier_days", 60)?
            .set("carrier_deadline", col("date") + col("carrier_days"))?;
        Ok(())
    },
    ..Stage::NONE
};
