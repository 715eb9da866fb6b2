//! Printed figures to tie out. They never feed the calculation.

use std::sync::{Arc, LazyLock};

use super::statement::Statement;
use crate::calc::spec::{FACTOR, Instead, Range, Role, TEXT, WHOLE};
use crate::calc::{Address, Field, Spec, Value};
use crate::error::{Error, Problem};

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
                range: Range::Between((-12).into(), 18.into()),
                ..required("places", "Places", WHOLE)
            },
            Field::new("note", "Note", TEXT, Role::Optional),
        ],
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
}

/// The figures of `statement`, each with its place in the file.
pub fn figures(statement: &Statement, problems: &mut Vec<Problem>) -> Vec<(Published, String)> {
    let column =
        |at: usize| statement.values.iter().find(|(own, _)| *own == at).map(|(_, values)| values);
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
                figures.push((Published { address, value, places, source, note }, place(0)));
            }
            Err(error) => {
                problems.extend(Error::problems(&error).iter().map(|p| p.clone().at(place(0))))
            }
        }
    }
    figures
}
