//! Whether a record is laid out as the method lays it out. The root hash covers values, and not
//! the labels and units under which a reader meets them.

use super::{Filing, Outcome};
use crate::calc::typed::Wordings;
use crate::calc::{Book, Presentation, Table};
use crate::error::{quoted, some_of};
use crate::ratemaking::METHOD;

/// Each way in which `stored` is laid out unlike `today`, and whether it would mislead under any method.
fn differences(stored: &Table, today: &Table, is_todays: bool) -> Vec<(String, bool)> {
    // The labels of the published values have never changed.
    let is_schedule = today.presentation.is_schedule;
    let mut found = Vec::new();
    if stored.title != today.title {
        found.push((
            format!("`{}` has the title {}", stored.name, quoted(&stored.title)),
            is_schedule,
        ));
    }
    let without_wordings = |table: &Table| Presentation {
        wordings: Default::default(),
        ..(*table.presentation).clone()
    };
    let [shown, declared] = [stored, today].map(without_wordings);
    if is_todays && shown != declared {
        found.push((
            format!(
                "`{}` has other headlines, charts or the like than its exhibit gives it",
                stored.name
            ),
            false,
        ));
    }
    for (column, recorded) in
        stored.columns.iter().filter_map(|column| Some((column, today.column(&column.name)?)))
    {
        let name = format!("{}/{}", stored.head(), column.name);
        if column.label != recorded.label {
            let is_anothers = today.columns.iter().any(|other| other.label == column.label);
            found.push((
                format!(
                    "{name} is labelled {}, not {}",
                    quoted(&column.label),
                    quoted(&recorded.label)
                ),
                is_schedule || is_anothers,
            ));
        }
        if column.authority != recorded.authority && (is_todays || !column.authority.is_empty()) {
            found.push((format!("{name} is credited to {}", quoted(&column.authority)), false));
        }
        if column.unit != recorded.unit {
            found.push((format!("{name} is shown in another unit, or to other places"), true));
        }
    }
    found
}

/// Each formula that would be shown as another than it is.
fn false_wordings(book: &Book) -> Vec<String> {
    let wordings = Wordings::of(book);
    let mut found = Vec::new();
    for (at, table) in book.tables.iter().enumerate() {
        let wrong = table
            .presentation
            .wordings
            .iter()
            .filter(|(stored, wording)| !wordings.means(at, wording, stored));
        found.extend(wrong.map(|(_, wording)| {
            format!("a formula of `{}` is shown as {}", table.name, quoted(&wording.text))
        }));
    }
    found
}

/// Compares the layout of `filing` with that of `today`, which is its rerun.
pub(super) fn compare(filing: &Filing, today: &Book) -> (Outcome, String) {
    let tables =
        filing.book.tables.iter().filter_map(|table| Some((table, today.table(&table.name)?)));
    let found =
        tables.flat_map(|(stored, today)| differences(stored, today, filing.method == METHOD));
    let found = found.chain(false_wordings(&filing.book).into_iter().map(|text| (text, true)));
    let (wrong, reworded): (Vec<_>, Vec<_>) =
        found.partition(|(_, misleads)| *misleads || filing.method == METHOD);
    let listed = |found: Vec<(String, bool)>| {
        some_of(&found.into_iter().map(|(text, _)| text).collect::<Vec<_>>())
    };
    match (wrong.is_empty(), reworded.is_empty()) {
        (false, _) => (
            Outcome::Failed,
            format!("the record is not laid out as the method lays it out: {}", listed(wrong)),
        ),
        (true, false) => (
            Outcome::Noted,
            format!(
                "method {METHOD} words some tables otherwise; in the record, {}",
                listed(reworded)
            ),
        ),
        (true, true) => (Outcome::Passed, "every title, label and unit is the method's".into()),
    }
}
