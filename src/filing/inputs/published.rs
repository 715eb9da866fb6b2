//! Printed figures to tie out. They never feed the calculation.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashSet;

use crate::calc::spec::{FACTOR, Instead, Range, Role, TEXT, WHOLE};
use crate::calc::{Address, Book, Field, Number, Spec, Value};
use crate::error::{Error, Problem, some_of};
use crate::limits;
use crate::place::Place;
use crate::reader::statement::Statement;
use crate::sheets::reference::split_sheet;

/// The most decimal places that a figure can be printed to.
pub const MOST_PLACES: i32 = 18;

/// A figure may be printed in two documents, so its source is part of its key.
pub static SPEC: LazyLock<Arc<Spec>> = LazyLock::new(|| {
    let required = |name, label, unit| Field::new(name, label, unit, Role::Required);
    Arc::new(Spec {
        name: "published".into(),
        title: "Printed figures".into(),
        keys: vec![required("address", "Address", TEXT), required("source", "Source", TEXT)],
        columns: vec![
            Field { instead: Instead::Date, ..required("value", "Value", FACTOR) },
            Field {
                range: Range::Between((-12).into(), MOST_PLACES.into()),
                ..required("places", "Places", WHOLE)
            },
            Field::new("note", "Note", TEXT, Role::Optional),
        ],
        lists_totals: true,
        ..Spec::default()
    })
});

/// One printed figure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Published {
    pub address: Address,
    pub value: Value,
    pub places: i32,
    pub source: String,
    /// Why it differs from the computed value.
    pub note: String,
    /// Its cell, if a `[[read]]` block gave it.
    pub cell: Option<FilersCell>,
}

/// The cell of a filer's workbook that holds a result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct FilersCell {
    /// Such as `Indication!D9`.
    pub reference: String,
    pub entry: Entry,
    /// Every digit that it holds, which is what the filer's formulas went on with.
    pub stored: Value,
    /// Whether it is compared at the places that it shows, and not as closely as binary arithmetic allows.
    pub is_rounded: bool,
}

/// How a filer's cell got its value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Entry {
    Formula(String),
    /// A typed number where its neighbours have formulas, with one of those: `D8 has =C8*B8`.
    TypedAmongFormulas(String),
    Typed,
    /// An empty cell that a formula beside it reads, and so takes for 0.
    Empty,
    /// Words or a date, or any cell of a text file, of which nothing more is known.
    Text,
}

impl FilersCell {
    /// Whether its formula names `other`, a cell of the same sheet.
    pub fn reads(&self, other: &Self) -> bool {
        let [(sheet, _), (others_sheet, cell)] =
            [self, other].map(|cell| split_sheet(&cell.reference));
        matches!(&self.entry, Entry::Formula(formula) if sheet == others_sheet && names_cell(formula, cell))
    }
}

/// Whether `formula` has the reference `cell`, such as `D9`, to its own sheet.
pub fn names_cell(formula: &str, cell: &str) -> bool {
    let formula = formula.replace('$', "");
    formula.split(|c: char| !c.is_alphanumeric() && !"!:_.".contains(c)).any(|word| word == cell)
}

impl Published {
    /// Whether it is the result of a formula, in a workbook that rounds each result to the places that it shows.
    pub fn is_computed_as_shown(&self) -> bool {
        self.cell
            .as_ref()
            .is_some_and(|cell| cell.is_rounded && matches!(cell.entry, Entry::Formula(_)))
    }

    /// Whether it is the whole result of a spreadsheet's arithmetic, which no one has rounded.
    pub fn is_unrounded(&self) -> bool {
        self.cell.as_ref().is_some_and(|cell| !cell.is_rounded)
    }
}

/// The figures of `statement`, each with its place in the file.
pub fn figures(statement: &Statement, problems: &mut Vec<Problem>) -> Vec<(Published, Place)> {
    let column = |at: usize| {
        statement.values.iter().find(|(field, _)| *field == at).map(|(_, values)| values)
    };
    let (Some(values), Some(places)) = (column(2), column(3)) else {
        if statement.rows.len() > 0 {
            let problem =
                Problem::new("the header lacks `value` or `places`", "add the missing column");
            problems.push(problem.at(statement.place(None, None)));
        }
        return Vec::new();
    };
    let mut figures = Vec::new();
    for row in statement.rows.rows() {
        let place = |field| statement.place(Some(row.index), Some(field));
        let value = values[row.index].clone();
        let Some(places) = places[row.index].number().and_then(|places| places.whole()) else {
            continue;
        };
        if value.number().is_some_and(|number| number.round(places) != number) {
            let remedy = "count the places of the plain number: -5.71% is -0.0571, which has 4";
            problems.push(
                Problem::new(format!("{value} has more than {places} places"), remedy).at(place(3)),
            );
        }
        let note = column(4).map(|notes| notes[row.index].to_string()).unwrap_or_default();
        match row.text("address").parse::<Address>() {
            Ok(address) => {
                let source = row.text("source").into();
                figures.push((
                    Published { address, value, places, source, note, cell: None },
                    place(0),
                ));
            }
            Err(error) => {
                problems.extend(Error::problems(&error).iter().map(|p| p.clone().at(place(0))))
            }
        }
    }
    figures
}

/// `figures` under the addresses that `computed` has for them. One that names no value there is refused.
pub fn located(
    figures: &[(Published, Place)],
    computed: &Book,
    notices: &mut Vec<Problem>,
) -> Result<Vec<Published>, Error> {
    let mut located = Vec::new();
    let mut unknown = Vec::new();
    let mut fillers = Vec::new();
    let mut seen = FxHashSet::default();
    for (figure, place) in figures {
        let cell = computed.locate(&figure.address);
        // A formula that was dragged past the end of a triangle gives a zero or an error.
        let is_filler = figure.cell.is_some()
            && figure.value.date().is_none()
            && figure.value.number().is_none_or(Number::is_zero)
            && cell.is_none_or(|cell| computed.value(cell).is_blank());
        match cell {
            _ if is_filler
                && figure.cell.as_ref().is_some_and(|cell| cell.entry == Entry::Empty) => {}
            _ if is_filler => fillers.push((figure, place)),
            Some(cell) if figure.cell.is_some() && !seen.insert((cell, &figure.source)) => {}
            Some(cell) => {
                located.push(Published { address: computed.address(cell), ..figure.clone() })
            }
            None if unknown.len() == limits::PROBLEMS => break,
            None => {
                let message = format!("`{}` names no value of this filing", figure.address);
                let remedy = match figure.cell {
                    Some(_) => {
                        "leave it out of the range, or give the inputs that it is worked from"
                            .into()
                    }
                    None => computed.remedy_for(&figure.address),
                };
                unknown.push(Problem::new(message, remedy).at(place));
            }
        }
    }
    notices.extend(fillers.first().map(|(_, place)| {
        let cells = fillers.iter().flat_map(|(figure, _)| &figure.cell);
        let cells: Vec<_> = cells.map(|cell| cell.reference.clone()).collect();
        let message = format!(
            "these results are zeros or errors where we have no value, and are not tied out: {}",
            some_of(&cells)
        );
        Problem::new(message, "if they only fill the grid, leave them out of the range").at(*place)
    }));
    Error::unless_empty(unknown).map(|()| located)
}
