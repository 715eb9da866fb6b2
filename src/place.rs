//! Where in a user's files something is.

use std::fmt;
use std::sync::Arc;

/// A file, or a sheet, line or cell of one. It prints as `classes.csv:7:4 (cell D7)`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Place {
    file: Arc<str>,
    /// Empty in a file that has no sheets.
    sheet: Arc<str>,
    within: Within,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
enum Within {
    #[default]
    Whole,
    /// It is no file, but an option of the command, such as `--sheet`.
    Option,
    Line(u32),
    Character {
        line: u32,
        column: u32,
    },
    /// `line` is as an editor counts, and `name` as a spreadsheet does. They differ after a cell of several lines.
    Cell {
        line: u32,
        column: u32,
        name: Box<str>,
    },
    /// A cell of a workbook that `export` wrote. It prints as `reference`, such as `indication!B5`.
    Exported {
        reference: Box<str>,
    },
}

impl Place {
    /// The file as messages name it. `None` if the place is an option of a command.
    pub fn file(&self) -> Option<&str> {
        if self.within == Within::Option { None } else { Some(&self.file) }
    }

    /// The sheet, in a workbook.
    pub fn sheet(&self) -> Option<&str> {
        if self.sheet.is_empty() { None } else { Some(&self.sheet) }
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u32> {
        match self.within {
            Within::Line(line) | Within::Character { line, .. } | Within::Cell { line, .. } => {
                Some(line)
            }
            Within::Whole | Within::Option | Within::Exported { .. } => None,
        }
    }

    /// The cell as a spreadsheet names it, such as `D7`.
    pub fn cell(&self) -> Option<&str> {
        match &self.within {
            Within::Cell { name, .. } => Some(name),
            Within::Exported { reference } => reference.rsplit('!').next(),
            Within::Whole | Within::Option | Within::Line(_) | Within::Character { .. } => None,
        }
    }

    pub(crate) fn of_file(file: impl fmt::Display) -> Self {
        Self { file: file.to_string().into(), ..Self::default() }
    }

    pub(crate) fn of_option(name: &str) -> Self {
        Self { within: Within::Option, ..Self::of_file(format_args!("--{name}")) }
    }

    pub(crate) fn on_sheet(self, sheet: &str) -> Self {
        Self { sheet: sheet.into(), ..self }
    }

    pub(crate) fn at_line(&self, line: u32) -> Self {
        self.narrowed(Within::Line(line))
    }

    /// Both count from 1.
    pub(crate) fn at_character(&self, line: u32, column: u32) -> Self {
        self.narrowed(Within::Character { line, column })
    }

    /// Both count from 1.
    pub(crate) fn at_cell(&self, line: u32, column: u32, name: impl fmt::Display) -> Self {
        self.narrowed(Within::Cell { line, column, name: name.to_string().into() })
    }

    pub(crate) fn at_exported(&self, reference: &str) -> Self {
        self.narrowed(Within::Exported { reference: reference.into() })
    }

    fn narrowed(&self, within: Within) -> Self {
        Self { file: self.file.clone(), sheet: self.sheet.clone(), within }
    }

    /// Its file and its sheet, by which problems are grouped.
    pub(crate) fn grid(&self) -> (&str, &str) {
        (&self.file, &self.sheet)
    }
}

impl From<&Place> for Place {
    fn from(place: &Place) -> Self {
        place.clone()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if !self.sheet.is_empty() && !matches!(self.within, Within::Exported { .. }) {
            write!(f, "[{}]", self.sheet)?;
        }
        match &self.within {
            Within::Whole | Within::Option => Ok(()),
            Within::Line(line) => write!(f, ":{line}"),
            Within::Character { line, column } => write!(f, ":{line}:{column}"),
            Within::Cell { line, column, name } => write!(f, ":{line}:{column} (cell {name})"),
            Within::Exported { reference } => write!(f, ", {reference}"),
        }
    }
}
