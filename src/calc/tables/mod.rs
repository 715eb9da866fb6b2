//! Tables of values, their declarations, and the book that holds them all.

pub(super) mod book;
pub(super) mod column;
pub(super) mod custom;
pub(super) mod departure;
pub(super) mod presentation;
pub(super) mod shown;
pub(crate) mod spec;
pub(super) mod table;
