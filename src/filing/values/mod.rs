//! From one piece of typed text to one checked value.

pub(super) mod cell;
pub(super) mod dates;
pub(super) mod scale;
mod scale_phrases;
