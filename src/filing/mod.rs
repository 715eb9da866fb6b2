//! Reads a filing folder into checked inputs. Nothing here computes.
//!
//! The [`manifest`] is `filing.toml`. A file that is named after its table is found by [`table_files`], and one that a
//! `[[read]]` block names by [`reads`]. Both hand it to the reader, and what comes back is laid together as [`inputs`].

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
mod schedule;
mod table_files;

pub(crate) use amendment::Amendment;
pub(crate) use carried::{CARRIED, write_carried};
pub(crate) use folder::{Folder, LOCK, LeftOut, MANIFEST, PARENT};
pub(crate) use inputs::published::{Entry as CellEntry, FilersCell, Published};
pub(crate) use inputs::{CONFIRMED, DOUBTED, Inputs, Reading, read};
pub(crate) use locations::{Layer, Locations};
pub(crate) use lock::Lock;
pub(crate) use manifest::{Heading, is_id, line_key, refuse_bad_id};
pub use options::ReadOptions;
pub(crate) use reads::Label;
pub(crate) use schedule::schedule_folder;
