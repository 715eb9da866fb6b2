//! Evaluation: of one formula, of whole columns, and of a finished book as a dependency graph.

mod aggregates;
mod arithmetic;
pub(super) mod bound;
pub(super) mod budget;
pub(super) mod compute;
pub(super) mod error;
pub(super) mod evaluate;
mod given;
pub(super) mod graph;
pub(super) mod memo;
pub(super) mod statistics;
