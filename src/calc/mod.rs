//! Numbers, addresses, tables, expressions and their evaluation.
//!
//! Nothing here knows insurance, files or SQL. A [`Book`] is a set of tables in which every
//! value is an input or the result of an [`Expr`] over other values of the same book.

mod address;
mod book;
mod bound;
mod column;
mod compute;
mod effort;
mod evaluate;
pub(crate) mod expr;
mod graph;
mod index;
mod interval;
pub(crate) mod names;
mod narrowing;
mod number;
mod origin;
mod own;
mod recall;
mod span;
pub(crate) mod spec;
mod substitution;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod typed;
mod unit;
mod value;

pub use address::Address;
pub(crate) use book::{Book, Cell, Part, Selections};
pub(crate) use bound::{Bound, BoundRows};
pub(crate) use column::{Basis, Column};
pub(crate) use compute::{Job, Stop};
pub(crate) use effort::Effort;
pub(crate) use expr::{Aggregate, Expr, Op};
pub(crate) use graph::Graph;
pub(crate) use interval::{Certainties, Intervals};
pub(crate) use narrowing::Search;
pub use number::Number;
pub use origin::{Marks, Origin};
pub(crate) use origin::{Places, Provenance, Selection};
pub(crate) use own::{Departure, OwnFormula, OwnMethod};
pub(crate) use recall::Recall;
pub(crate) use spec::{Catalog, Field, Spec};
pub(crate) use syntax::{Precedence, Written};
pub(crate) use table::{Row, Table};
pub(crate) use unit::{Kind, Style, Unit};
pub use value::Value;
