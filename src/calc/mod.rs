//! Numbers, addresses, tables, expressions and their evaluation.
//!
//! Nothing here knows insurance, files or SQL. A [`Book`] is a set of tables in which every
//! value is an input or the result of an [`Expr`] over other values of the same book.
//!
//! The folders build on each other in this order: `values`, `syntax`, `tables`, `typed`, `eval`, `intervals`.
//! `walks` has the graph algorithms that they and `exhibit` share.

mod eval;
mod intervals;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod typed;
mod values;
pub(crate) mod walks;

pub(crate) use eval::bound::{At, BoundExpr, BoundRows};
pub(crate) use eval::budget::Budget;
pub(crate) use eval::compute::{Job, JobError};
pub(crate) use eval::graph::{Columns, Graph};
pub(crate) use eval::memo::MemoCache;
pub(crate) use intervals::{Affine, Goal, IntervalHints, Intervals, Search, SearchBudget, Witness};
pub(crate) use syntax::aggregates::{Aggregate, OfNoRows, Takes};
pub(crate) use syntax::expr::{self, Expr};
pub(crate) use syntax::operations::{self, Op, Precedence};
pub(crate) use syntax::stored::Written;
pub(crate) use tables::book::{Book, Cell, Part, Selections};
pub(crate) use tables::column::{CellSource, Column};
pub(crate) use tables::custom::{CustomFormula, CustomMethod};
pub(crate) use tables::departure::{Behaviour, Clause, Departure};
pub(crate) use tables::presentation::{Chart, POSITION, Presentation, Wording, is_default};
pub(crate) use tables::shown::{LABEL, capitalised, plural, tagged, untagged};
pub(crate) use tables::spec::{self, Catalog, Field, KeyRole, Spec};
pub(crate) use tables::table::{Row, Table};
pub use values::address::Address;
pub(crate) use values::arithmetic::Arithmetic;
pub(crate) use values::declared::Declared;
pub(crate) use values::names;
pub use values::number::Number;
pub use values::origin::{Marks, Origin};
pub(crate) use values::origin::{Places, Provenance, Selection};
pub(crate) use values::unit::{Kind, Style, Unit};
pub use values::value::Value;
