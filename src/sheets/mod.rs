//! From the bytes of a file to grids of cells. Nothing here knows what a table is.
//!
//! [`open`] is the one place that chooses a parser. A new file format is a parser in this module, a case of
//! [`Format`], and its file endings in [`Ending`].

pub(crate) mod declared;
mod delimited;
pub(crate) mod frame;
pub(crate) mod grid;
pub(crate) mod numbers;
pub(crate) mod reference;
pub(crate) mod style;
pub(crate) mod text;
pub(crate) mod workbook;

use self::grid::Grid;
use crate::error::Problem;

/// What kind of file some bytes are, whatever the file is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// CSV and its relatives.
    Text,
    Workbook,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Self {
        if workbook::is_workbook(bytes) { Self::Workbook } else { Self::Text }
    }

    /// Whether a file can hold several grids, each with a name.
    pub fn has_sheets(self) -> bool {
        match self {
            Self::Text => false,
            Self::Workbook => true,
        }
    }
}

/// What the ending of a file's name leads one to expect of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// It is meant to hold a table.
    Table,
    /// It is read if it holds a table, and is otherwise only kept.
    MaybeTable,
    /// It is meant for people to read.
    Document,
    Other,
}

impl Ending {
    /// `ending` is in lower case, without its dot.
    pub fn of(ending: &str) -> Self {
        match ending {
            "csv" | "tsv" | "xlsx" | "xlsm" | "xls" => Self::Table,
            "ods" | "xlsb" => Self::MaybeTable,
            "md" | "pdf" | "docx" | "html" => Self::Document,
            _ => Self::Other,
        }
    }
}

/// How much of a file is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Values,
    /// Also the text of each formula, and the places that each number is shown to.
    Working,
}

/// The grids of one file, and the names that it gives to ranges.
pub(crate) struct Opened {
    pub sheets: Vec<Grid>,
    pub names: Vec<NamedRange>,
}

impl Opened {
    /// The sheets that are not empty.
    pub fn into_filled(mut self) -> Vec<Grid> {
        self.sheets.retain(|grid| grid.len() > 0);
        self.sheets
    }
}

/// A defined name or an Excel table.
pub(crate) struct NamedRange {
    pub name: String,
    /// As Excel writes it: `Paid!$A$4:$F$9`.
    pub reference: String,
}

/// Parses `bytes`, which are the file `name`. `is_header` knows the words that the caller hopes to find,
/// and so helps to tell the delimiter of a text file.
pub(crate) fn open(
    name: &str,
    bytes: &[u8],
    detail: Detail,
    is_header: impl Fn(&str) -> bool,
) -> Result<Opened, Problem> {
    match Format::of(bytes) {
        Format::Text => {
            let grid = delimited::read(name, bytes, is_header)?;
            Ok(Opened { sheets: vec![grid], names: Vec::new() })
        }
        Format::Workbook => workbook::read(name, bytes, detail),
    }
}
