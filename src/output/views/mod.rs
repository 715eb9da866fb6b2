//! One view for each kind of answer.

mod archive;
mod attribution;
mod carrier;
pub(crate) mod charts;
mod checks;
mod class_moves;
mod departures;
mod diff;
mod exhibits;
mod explain;
mod findings;
mod first_causes;
mod functions;
pub(crate) mod grids;
mod impact;
mod lookup;
mod method;
mod next_year;
mod numbered;
mod overview;
mod reference;
mod revisions;
mod scan;
mod side_by_side;
mod starts;
mod tables;
mod tables_read;
mod tie_out;
mod worksheet;

pub(crate) use archive::{Approved, Log};
pub(crate) use carrier::Carrier;
pub(crate) use class_moves::{ClassChanges, ClassMoves};
pub(crate) use diff::DiffView;
pub(crate) use exhibits::ExhibitView;
pub(crate) use explain::{Bare, Names, write_working};
pub(crate) use functions::function_reference;
pub(crate) use impact::Impact;
pub(crate) use lookup::Lookup;
pub(crate) use method::ExhibitList;
pub(crate) use next_year::{NextYear, next_year_text};
pub(crate) use numbered::exhibit_tables;
pub(crate) use overview::Overview;
pub(crate) use reference::input_reference;
pub(crate) use side_by_side::{Comparison, Range};
pub(crate) use tables::{Listing, Tables, table_screen};
pub(crate) use tables_read::TablesRead;
pub(crate) use tie_out::TieOutView;
pub(crate) use worksheet::WorksheetView;

use super::records::{Datum, Records};
use crate::audit::Figure;
use crate::calc::{Number, Unit};
pub(crate) use crate::screen::{bracketed, counted};

const FIGURE_COLUMNS: [&str; 9] =
    ["address", "value", "mark", "kind", "origin", "label", "source", "indicated", "reason"];

fn figure_row(figure: Figure) -> Vec<Datum> {
    vec![
        figure.address.as_str().into(),
        Datum::of(&figure.value, figure.unit),
        figure.marks.name().into(),
        figure.kind().into(),
        figure.origin.map_or("", |origin| origin.name()).into(),
        figure.label.into(),
        figure.source.into(),
        Datum::of(&figure.indicated.unwrap_or_default(), figure.unit),
        figure.reason.unwrap_or_default().into(),
    ]
}

/// Values one to a row, for programs.
fn figure_records(figures: impl IntoIterator<Item = Figure>) -> Records {
    Records::new(&FIGURE_COLUMNS, figures.into_iter().map(figure_row))
}

/// A difference between two values of `unit`. Percentages differ by points.
pub(super) fn step_text(step: Number, unit: Unit, extra_places: u32) -> String {
    let sign = if step > Number::ZERO { "+" } else { "" };
    let size = unit.show(&step.into(), extra_places);
    let size = size.trim_start_matches('+');
    size.strip_suffix('%')
        .map_or_else(|| format!("{sign}{size}"), |points| format!("{sign}{points} pts"))
}

/// The start of a hash, which is enough to name a filing.
pub(crate) fn short(hash: &str) -> &str {
    hash.get(..12).unwrap_or(hash)
}
