//! The file, sheet and cell that each input came from. They are kept with a record, outside its root hash.
//!
//! A million claims would not bear a reference for each value. So a [`Layer`] has one for each row and
//! one for each column, and a value's cell is the two together: `7` and `D` make `D7`. In a grid a row
//! has its whole cell, and its column has nothing to add.

use std::collections::BTreeMap;
use std::fmt;

use super::MANIFEST;
use crate::calc::{Book, Cell, LABEL, Table};
use crate::reader::statement::{GridPlaces, Places, Statement};
use crate::sheets::reference::{Partial, Position, on_sheet};

/// Where the inputs of a filing came from, by table.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Locations(pub BTreeMap<String, Vec<Layer>>);

/// Some cells of one table, all from one sheet. A later layer lies over an earlier one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Layer {
    /// The id of the filing whose folder has the file.
    pub filing: String,
    pub file: String,
    /// Empty for a text file.
    pub sheet: String,
    pub columns: Vec<(String, Partial)>,
    /// Rows of the table by their position in key order, ascending.
    pub rows: Vec<(u32, Partial)>,
}

/// Where one input came from.
pub(crate) struct Location<'a> {
    layer: &'a Layer,
    cell: Partial,
    is_inherited: bool,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Layer { filing, file, sheet, .. } = self.layer;
        let cell = match (self.cell.line, self.cell.column) {
            (Some(line), Some(column)) => on_sheet(sheet, Position { line, column: column.into() }),
            (line, _) => format!("line {}", line.unwrap_or(1)),
        };
        write!(f, "{file}, {cell}")?;
        if self.is_inherited { write!(f, ", in {filing}") } else { Ok(()) }
    }
}

impl Locations {
    /// Where `cell` came from, if it is an input of the filing `id` and that is known.
    pub fn of(&self, id: &str, book: &Book, cell: Cell) -> Option<Location<'_>> {
        let layers = self.0.get(&book.tables[cell.table].name)?;
        let name = &book.column(cell).name;
        if !book.source(cell).is_input() {
            return None;
        }
        layers.iter().rev().find_map(|layer| {
            let (_, column) = layer.columns.iter().find(|(column_name, _)| column_name == name)?;
            let at = layer.rows.binary_search_by_key(&cell.row, |(row, _)| *row as usize).ok()?;
            Some(Location {
                layer,
                cell: column.or(layer.rows[at].1),
                is_inherited: layer.filing != id,
            })
        })
    }

    /// The places of `statements`, which are the filing `id`'s own, among the rows of its computed `book`.
    pub(super) fn of_statements(id: &str, statements: &[Statement], book: &Book) -> Self {
        let mut locations = Self::default();
        // Each value of filing.toml is a statement, and those of one column share a layer.
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for statement in statements {
            let Some(table) = book.table(&statement.spec.name) else { continue };
            let rows = positions(&statement.rows, table);
            match &statement.places {
                Places::Grid(places) => {
                    let layers = locations.0.entry(table.name.clone()).or_default();
                    layers.extend(grid_layers(id, statement, places, &rows));
                    locations.add_settings(id, statement, places, book);
                }
                Places::Line { line, column, .. } => {
                    let key = (&table.name, &statement.rows.columns[*column].name);
                    let line = Partial { line: Some(*line), column: None };
                    lines.entry(key).or_default().extend(rows[0].map(|row| (row, line)));
                }
            }
        }
        for ((table, column), mut rows) in lines {
            rows.sort_by_key(|(row, _)| *row);
            let columns = vec![(column.clone(), Partial::default())];
            let layer = Layer {
                filing: id.into(),
                file: MANIFEST.into(),
                columns,
                rows,
                ..Layer::default()
            };
            locations.0.entry(table.clone()).or_default().push(layer);
        }
        locations
    }

    /// What a triangle's header says of its measures comes from that header.
    fn add_settings(&mut self, id: &str, statement: &Statement, places: &GridPlaces, book: &Book) {
        let settings = &statement.found.settings;
        if settings.is_empty() {
            return;
        }
        let Some(table) = statement.spec.headers_go_to.as_ref().and_then(|name| book.table(name))
        else {
            return;
        };
        let (line, column) = places.cell(None, None);
        let header = places.frame.of_line(line).or(places.frame.of_column(column));
        let measures = statement
            .rows
            .rows()
            .filter_map(|row| table.find(std::slice::from_ref(statement.measure(row.index))));
        let mut rows: Vec<_> = measures.map(|row| (row.index as u32, header)).collect();
        rows.dedup();
        let columns =
            settings.iter().map(|(name, _)| ((*name).into(), Partial::default())).collect();
        let layer = Layer { columns, rows, ..Layer::on(id, places) };
        self.0.entry(table.name.clone()).or_default().push(layer);
    }

    /// The keys of the tables of `book` that these speak of. That is all that [`Locations::inherit`] needs of it.
    pub fn rows_in(&self, mut book: Book) -> Book {
        book.tables.retain(|table| self.0.contains_key(&table.name));
        book.tables.iter_mut().for_each(|table| table.columns.truncate(table.keys));
        book
    }

    /// Lays these over the locations of the filing amended. `parent` and `book` are the two filings' tables.
    pub fn inherit(&mut self, inherited: &Self, parent: &Book, book: &Book) {
        for (name, layers) in &inherited.0 {
            let Some((old, new)) = parent.table(name).zip(book.table(name)) else { continue };
            let moved = positions(old, new);
            let move_row =
                |&(row, cell): &(u32, Partial)| Some(((*moved.get(row as usize)?)?, cell));
            let layers = layers.iter().map(|layer| Layer {
                filing: layer.filing.clone(),
                file: layer.file.clone(),
                sheet: layer.sheet.clone(),
                columns: layer.columns.clone(),
                rows: layer.rows.iter().filter_map(move_row).collect(),
            });
            let layers = layers.filter(|layer| !layer.rows.is_empty());
            self.0.entry(name.clone()).or_default().splice(..0, layers);
        }
    }
}

impl Layer {
    fn on(id: &str, places: &GridPlaces) -> Self {
        let file = places.frame.file_name().into();
        let sheet = places.frame.sheet.clone();
        Self { filing: id.into(), file, sheet, ..Self::default() }
    }
}

/// For each row of `from`, the position of the row of `to` that has its keys. Both are in key order.
fn positions(from: &Table, to: &Table) -> Vec<Option<u32>> {
    let mut candidates = to.rows().peekable();
    let position = |row| {
        while candidates.next_if(|candidate| candidate.order(row).is_lt()).is_some() {}
        candidates.next_if(|candidate| candidate.order(row).is_eq()).map(|row| row.index as u32)
    };
    from.rows().map(position).collect()
}

/// One layer for the whole of `statement`, or one for each column if some of its cells yield to another's.
fn grid_layers(
    id: &str,
    statement: &Statement,
    places: &GridPlaces,
    rows: &[Option<u32>],
) -> Vec<Layer> {
    if statement.yielding.is_empty() {
        return vec![grid_layer(id, statement, places, rows, &statement.fields)];
    }
    // Where some cells yield to another file's, each column has other rows.
    statement
        .fields
        .chunks(1)
        .map(|fields| grid_layer(id, statement, places, rows, fields))
        .collect()
}

fn grid_layer(
    id: &str,
    statement: &Statement,
    places: &GridPlaces,
    rows: &[Option<u32>],
    fields: &[usize],
) -> Layer {
    let frame = &places.frame;
    let mut layer = Layer::on(id, places);
    for &at in fields {
        let name = &statement.rows.columns[at].name;
        let in_file = places.columns[at].or_else(|| places.columns[host_field(statement, name)?]);
        layer.columns.push((
            name.clone(),
            in_file.map(|column| frame.of_column(column)).unwrap_or_default(),
        ));
    }
    for (at, (place, row)) in places.rows.iter().zip(rows).enumerate() {
        let Some(row) = *row else { continue };
        if !fields.iter().any(|&field| statement.yielding.contains(&(at, field))) {
            let across = place.column.map(|column| frame.of_column(column.into()));
            layer.rows.push((row, frame.of_line(place.line).or(across.unwrap_or_default())));
        }
    }
    layer
}

/// The 3 of 1/3, and the spelling of a name, are in another field's cell.
fn host_field(statement: &Statement, name: &str) -> Option<usize> {
    let fraction = statement.spec.fields().position(|field| field.divisor.as_deref() == Some(name));
    if fraction.is_none() && name == LABEL { Some(0) } else { fraction }
}
