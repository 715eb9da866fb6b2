//! Reads a filing folder into checked inputs. Nothing here computes.
//!
//! A file goes from bytes to [`grids`] of text, from a grid to one of the declared [`tables`], with
//! each cell read as one of its [`values`], and into the filing's [`inputs`] as the [`manifest`] says.

mod amendment;
mod carried;
mod exhibits;
mod folder;
mod inputs;
mod locations;
mod lock;
mod manifest;
mod near_misses;
mod options;
mod reads;
mod scan;
mod schedule;
mod tables;
mod values;

pub(crate) use amendment::{Amendment, toml_string};
pub(crate) use carried::{CARRIED, write_carried};
pub(crate) use folder::{Folder, LOCK, LeftOut, MANIFEST, PARENT};
pub(crate) use inputs::published::{Entry as CellEntry, FilersCell, Published};
pub(crate) use inputs::{CONFIRMED, DOUBTED, Inputs, Reading, read};
pub(crate) use locations::{Layer, Locations};
pub(crate) use lock::Lock;
pub(crate) use manifest::{Heading, is_id, line_key, refuse_bad_id};
pub(crate) use options::ReadOptions;
pub(crate) use reads::Label;
pub(crate) use scan::{Scan, Scanned, scan};
pub(crate) use schedule::schedule_folder;
pub(crate) use tables::{Account, TableRead, looks_incremental};
pub(crate) use values::cell::read_typed;
pub(crate) use values::dates::read_date;

use crate::calc::{Catalog, LABEL};

/// A header, file name or word with its case, spacing and punctuation taken out.
fn folded(text: &str) -> String {
    folded_chars(text).collect()
}

fn folded_chars(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
}
