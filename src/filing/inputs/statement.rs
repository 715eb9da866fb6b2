//! What one file, sheet or line of `filing.toml` says about one table.

use crate::calc::{Marks, Spec, Table, Value};
use crate::filing::grids::frame::Frame;
use crate::filing::manifest::provenance::Declared;

/// Rows of one table, in key order, with the place that each came from.
#[derive(Debug)]
pub struct Statement {
    pub spec: std::sync::Arc<Spec>,
    /// A table of the keys alone.
    pub rows: Table,
    /// Each column stated, by its position among the spec's fields, with a value for each row.
    pub values: Vec<(usize, Vec<Value>)>,
    /// Provenance written beside the value.
    pub declared: Declared,
    /// Marks that the file itself carries.
    pub marks: Marks,
    pub places: Places,
    pub found: Found,
}

/// What reading a table's file found, beyond its values.
#[derive(Debug, Default)]
pub struct Found {
    /// Each conversion from another scale: the field, the measure or a blank for any, and its words.
    pub conversions: Vec<(usize, Value, String)>,
    /// A column that stands in for a required one, so that its word for "no number" is an input.
    pub stand_in: Option<usize>,
    /// What a triangle's headers say of its measures, as their settings.
    pub settings: Vec<(&'static str, Value)>,
}

#[derive(Debug)]
pub enum Places {
    /// One place for the whole statement.
    Line { place: String, column: usize },
    Grid {
        frame: Frame,
        header: u32,
        /// Each row's line, and its column in a wide triangle.
        lines: Vec<(u32, Option<u16>)>,
        columns: Vec<Option<usize>>,
    },
}

impl Statement {
    /// The place of a cell, or of its row or header if the statement has no such column.
    pub fn place(&self, row: Option<usize>, field: Option<usize>) -> String {
        match &self.places {
            Places::Line { place, .. } => place.clone(),
            Places::Grid { frame, header, lines, columns } => {
                let (line, across) = row.map_or((*header, None), |row| lines[row]);
                let column = field.and_then(|field| columns[field].or(across.map(usize::from)));
                frame.place(line, column.or(columns.iter().flatten().min().copied()).unwrap_or(0))
            }
        }
    }

    /// How the numbers of `field` were converted in `row`, if they were.
    pub fn conversion(&self, row: usize, field: usize) -> Option<&str> {
        let first_key = self.rows.columns[0].value(row);
        let mut conversions = self.found.conversions.iter();
        let found = conversions.find(|(own, measure, _)| {
            *own == field && (measure.is_blank() || measure == first_key)
        });
        found.map(|(.., words)| words.as_str())
    }

    /// Whether the statement has the column at `field`.
    pub fn states(&self, field: usize) -> bool {
        match &self.places {
            Places::Line { column, .. } => *column == field,
            Places::Grid { columns, .. } => columns[field].is_some(),
        }
    }
}
