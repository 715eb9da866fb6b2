//! Where a filing does not follow the method. No view of a filing leaves these out.

use crate::calc::{Book, Departure};
use crate::output::screen::Shown;
use crate::output::{Records, Screen};

pub(crate) const HEADING: &str = "Departures from the method";

/// Each departure with the formula in force, the method's own, and the reason.
pub(crate) fn list<'a>(
    screen: &mut Screen,
    heading: &str,
    book: &Book,
    departures: impl IntoIterator<Item = &'a Departure>,
) {
    let rows = departures.into_iter().flat_map(|departure| {
        let [formula, method] = departure.sides(book);
        [
            [&departure.of[..], "is", &formula],
            ["", "in place of", &method],
            ["", "reason", &departure.reason],
        ]
        .map(|row| row.map(Shown::from).into())
    });
    screen.section(heading, &[], rows);
}

pub(crate) fn records<'a>(departures: impl IntoIterator<Item = &'a Departure>) -> Records {
    let row =
        |own: &Departure| [&own.of, &own.formula, &own.method, &own.reason].map(Into::into).into();
    Records::new(&["of", "formula", "method", "reason"], departures.into_iter().map(row))
}

/// The exhibits that a filing brings, in a sentence.
pub(crate) fn own_exhibits(book: &Book) -> Option<String> {
    let names: Vec<_> = book.own.exhibits.keys().map(String::as_str).collect();
    (!names.is_empty()).then(|| names.join(", "))
}
