//! Exhibit files, and the one rule by which their tables are computed.
//!
//! Nothing here knows insurance or does I/O. A [`Method`] is a set of exhibit files, read and
//! checked. A [`plan`] says which of their formulas a filing's inputs let run, and [`executor`]
//! computes each column once all that it reads is there.

mod copies;
mod departures;
mod executor;
mod files;
mod method;
mod next_year;
mod plan;
mod program;
mod reads;
mod replacement;
mod rollover;
mod rule;
mod source;
mod usage;
mod uses;
mod wordings;

pub(crate) use executor::Computed;
pub(crate) use method::{Exhibit, Method, Placing};
pub(crate) use plan::StartsWith;
pub(crate) use program::{Cases, Host, Program, Task, by_row};
pub(crate) use rollover::{DATES, Renewal, Rolled, RolledRow};
pub(crate) use source::{
    Chapter, ENDING, Source, is_name, number_order, recorded_sources, source_in_own_exhibit,
};
pub(crate) use usage::with_usage_of;
