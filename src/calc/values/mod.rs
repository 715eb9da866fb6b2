//! Numbers, dates and texts, their units and origins, and the addresses that name them.

pub(super) mod address;
pub(super) mod arithmetic;
pub(super) mod declared;
pub(crate) mod names;
pub(super) mod number;
pub(super) mod origin;
pub(super) mod unit;
pub(super) mod value;
