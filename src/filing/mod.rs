//! Reads a filing folder into checked inputs. Nothing here computes.
//!
//! Files become [`grid::Grid`]s of text, a grid becomes a [`statement::Statement`] about one
//! declared table, and statements are laid over what an amendment inherits.

mod amendment;
mod cell;
mod checks;
mod dates;
mod delimited;
mod folder;
mod footer;
mod grid;
mod header;
mod inputs;
mod layout;
pub(crate) mod limits;
mod lock;
mod manifest;
mod numbers;
mod provenance;
mod published;
mod schedule;
mod statement;
mod table_reader;
mod tables;
mod text;
mod workbook;

pub(crate) use amendment::{Amendment, toml_string};
pub(crate) use cell::read_typed;
pub(crate) use dates::read_date;
pub(crate) use folder::{Folder, LOCK, LeftOut, MANIFEST, PARENT};
pub(crate) use inputs::{Inputs, Reading, read};
pub(crate) use lock::Lock;
pub(crate) use manifest::{Heading, is_id, refuse_bad_id};
pub(crate) use published::Published;
pub(crate) use schedule::schedule_folder;
pub(crate) use text::decode;
pub(crate) use workbook::THREAD as WORKBOOK_THREAD;

use crate::calc::Spec;

/// The column that keeps a name as it was typed.
const LABEL: &str = "label";

/// Every table that a filing can hold.
pub(crate) type Catalog<'a> = &'a [&'static Spec];

/// A header, file name or word with its case, spacing and punctuation taken out.
fn folded(text: &str) -> String {
    folded_chars(text).collect()
}

fn folded_chars(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
}
