//! From one piece of typed text to one checked value.

pub(crate) mod cell;
pub(crate) mod dates;
pub(crate) mod scale;
mod scale_phrases;
