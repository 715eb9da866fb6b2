//! The statewide rate level: expenses, the indication, and the changes for both markets.

pub(super) mod benefits;
pub(super) mod collectible;
pub(super) mod components;
pub(super) mod expenses;
pub(super) mod indication;
pub(super) mod multipliers;
pub(super) mod rate_of_return;
pub(super) mod surcharge;
