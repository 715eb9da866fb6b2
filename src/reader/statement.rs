//! What one file, sheet or line of `filing.toml` says about one table.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::calc::{Declared, KeyRole, Marks, Spec, Table, Value};
use crate::place::Place;
use crate::sheets::frame::Frame;

/// Rows of one table, in key order, with the place that each came from.
#[derive(Debug)]
pub struct Statement {
    pub spec: Arc<Spec>,
    /// A table of the keys alone.
    pub rows: Table,
    /// Each column stated, by its position among the spec's fields, with a value for each row.
    pub values: Vec<(usize, Vec<Value>)>,
    /// The positions of those columns, which stay when the values have been taken.
    pub fields: Vec<usize>,
    /// Each row and field whose empty cell yields to a value that another statement gives.
    pub yielding: FxHashSet<(usize, usize)>,
    /// Provenance written beside the value.
    pub declared: Declared,
    /// Marks that the file itself carries.
    pub marks: Marks,
    /// The names that it does not write as they are stored.
    pub spellings: Vec<Spelling>,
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
    Line {
        place: Place,
        line: u32,
        column: usize,
    },
    Grid(GridPlaces),
}

/// Where a statement's cells are in a grid.
#[derive(Debug)]
pub struct GridPlaces {
    pub frame: Frame,
    /// The line of the header.
    pub header: u32,
    pub rows: Vec<RowPlace>,
    /// The column of each field that has one of its own.
    pub columns: Vec<Option<usize>>,
}

/// The line of one row, and its column if a key runs across.
#[derive(Debug, Clone, Copy)]
pub struct RowPlace {
    pub line: u32,
    pub column: Option<u16>,
}

impl GridPlaces {
    /// The line and column of a cell, or of its row or header if there is no such column.
    pub fn cell(&self, row: Option<usize>, field: Option<usize>) -> (u32, usize) {
        let header = RowPlace { line: self.header, column: None };
        let row = row.and_then(|row| self.rows.get(row)).unwrap_or(&header);
        let column = field.and_then(|field| self.columns[field].or(row.column.map(usize::from)));
        let first = self.columns.iter().flatten().min().copied();
        (row.line, column.or(first).or(row.column.map(usize::from)).unwrap_or(0))
    }
}

impl Statement {
    pub fn new(
        spec: &Arc<Spec>,
        rows: Table,
        values: Vec<(usize, Vec<Value>)>,
        places: Places,
    ) -> Self {
        Self {
            spec: spec.clone(),
            rows,
            fields: values.iter().map(|(field, _)| *field).collect(),
            values,
            yielding: FxHashSet::default(),
            declared: Declared::default(),
            marks: Marks::NONE,
            spellings: Vec::new(),
            places,
            found: Found::default(),
        }
    }

    /// How many rows it gives. A section that was read from an empty range gives none.
    pub fn len(&self) -> usize {
        match &self.places {
            Places::Line { .. } => 1,
            Places::Grid(places) => places.rows.len(),
        }
    }

    /// The place of a cell, or of its row or header if the statement has no such column.
    pub fn place(&self, row: Option<usize>, field: Option<usize>) -> Place {
        match &self.places {
            Places::Line { place, .. } => place.clone(),
            Places::Grid(places) => {
                let (line, column) = places.cell(row, field);
                places.frame.place(line, column)
            }
        }
    }

    /// The place of a cell of its grid.
    pub fn place_at(&self, line: u32, column: usize) -> Place {
        match &self.places {
            Places::Line { place, .. } => place.clone(),
            Places::Grid(places) => places.frame.place(line, column),
        }
    }

    /// The values of a key, or of a column until they have been taken.
    pub fn column(&self, field: usize) -> impl Iterator<Item = &Value> {
        let key = self.rows.key_columns().get(field);
        let keys = key.into_iter().flat_map(|key| (0..self.rows.len()).map(|row| key.value(row)));
        let values = self.values.iter().filter(move |(stated, _)| *stated == field);
        keys.chain(values.flat_map(|(_, values)| values))
    }

    /// The measure of one of its rows. It is blank if the table has no measures.
    pub fn measure(&self, row: usize) -> &Value {
        let key = self.spec.key_with(KeyRole::Measure);
        key.map_or(&Value::Blank, |key| self.rows.key_columns()[key].value(row))
    }

    /// How the numbers of `field` were converted in `row`, if they were.
    pub fn conversion(&self, row: usize, field: usize) -> Option<&str> {
        let first_key = self.rows.key_columns().first().map(|key| key.value(row));
        let mut conversions = self.found.conversions.iter();
        let found = conversions.find(|(converted, measure, _)| {
            *converted == field && (measure.is_blank() || Some(measure) == first_key)
        });
        found.map(|(.., words)| words.as_str())
    }

    /// Whether the statement has the column at `field`.
    pub fn states(&self, field: usize) -> bool {
        match &self.places {
            Places::Line { column, .. } => *column == field,
            Places::Grid(places) => places.columns[field].is_some(),
        }
    }
}

/// One way in which a file writes a key.
#[derive(Debug)]
pub struct Spelling {
    pub field: usize,
    pub key: Value,
    pub text: Box<str>,
    /// The line and column of its first cell, if it is in a grid.
    pub cell: Option<(u32, usize)>,
}
