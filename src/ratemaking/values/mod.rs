//! A filing's other rating values, and the carrier's side of it.

pub(super) mod carrier;
pub(super) mod construction;
pub(super) mod deductibles;
pub(super) mod excess_factors;
pub(super) mod expected_losses;
pub(super) mod experience_rating;
pub(super) mod minimum_premium;
pub(super) mod programs;
pub(super) mod size_of_loss;
pub(super) mod tax_multiplier;
