//! From a grid and a [`Request`](request::Request) to the rows of a table, with an account of every cell.
//! Nothing here knows of a filing's folder, or of any method's tables.
//!
//! A [`file`](mod@file) has sheets, and a [`window`] cuts a range out of one. The [`tables`] module finds the header, the rows
//! and the totals, reads each cell as one of its [`values`], and gives a [`statement`]. [`scan`] finds a sheet's blocks
//! by their shape, and tries each on that same reader.

pub(crate) mod file;
pub(crate) mod request;
pub(crate) mod scales;
pub(crate) mod scan;
pub(crate) mod statement;
pub(crate) mod tables;
pub(crate) mod values;
pub(crate) mod window;

/// A header, file name or word with its case, spacing and punctuation taken out.
pub(crate) fn folded(text: &str) -> String {
    folded_chars(text).collect()
}

fn folded_chars(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
}
