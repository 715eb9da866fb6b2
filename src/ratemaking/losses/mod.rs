//! From loss triangles to projected loss ratios: the memorandum's "Technical Discussion".

pub(super) mod common_level;
mod curves;
pub(super) mod development;
pub(super) mod excess_load;
pub(super) mod levels;
pub(super) mod limits;
mod payout;
mod plausibility;
mod settings;
mod statistics;
mod tails;
pub(super) mod trend;

use super::prelude::*;

const MEASURE: Field = required("measure", "Measure", NAME);
const REPORT: Field = required("report", "Report", WHOLE).within(Range::Between(1, 200));

/// The triangles that loss ratios are made from.
const LOSS_MEASURES: [&str; 4] =
    ["paid_indemnity", "paid_medical", "incurred_indemnity", "incurred_medical"];
/// What the name of a limited triangle begins with.
const LIMITED: &str = "limited_";
/// The triangle of incurred losses above the limits.
const EXCESS: &str = "excess";
