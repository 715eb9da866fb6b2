//! From a grid to the rows of one declared table.

mod account;
pub(crate) mod arrangement;
pub(crate) mod blocks;
pub(crate) mod footer;
pub(crate) mod header;
pub(crate) mod header_row;
mod headings;
mod increments;
pub(crate) mod keys;
mod layout;
mod merges;
pub(crate) mod reader;
mod regions;
mod rows;
pub(crate) mod sheet_choice;
mod spellings;
mod summary;
pub(crate) mod totals;
pub(crate) mod triangle;
mod units;
mod unread;
pub(crate) mod words;

pub(crate) use self::account::Account;
pub(crate) use self::increments::looks_incremental;
pub(crate) use self::summary::TableRead;
