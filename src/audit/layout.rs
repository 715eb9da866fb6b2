//! Whether a record is laid out as the method lays it out. The root hash covers values, and not
//! the labels and units under which a reader meets them.

use super::{Filing, Outcome};
use crate::calc::typed::Wordings;
use crate::calc::{Book, Presentation, Table};
use crate::error::{quoted, some_of};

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
    let mut wrong = Vec::new();
    let mut reworded = Vec::new();
    for stored in &filing.book.tables {
        let Some(today) = today.table(&stored.name) else { continue };
        for (text, misleads) in differences(stored, today, filing.is_current()) {
            // A later method may word a table otherwise, so long as no reader is misled.
            if misleads || filing.is_current() { wrong.push(text) } else { reworded.push(text) }
        }
    }
    wrong.extend(false_wordings(&filing.book));
    if !wrong.is_empty() {
        let detail =
            format!("the record is not laid out as the method lays it out: {}", some_of(&wrong));
        (Outcome::Failed, detail)
    } else if !reworded.is_empty() {
        let revision = filing.bureau.revision();
        let detail = format!(
            "method {revision} words some tables otherwise; in the record, {}",
            some_of(&reworded)
        );
        (Outcome::Noted, detail)
    } else {
        (Outcome::Passed, "every title, label and unit is the method's".into())
    }
}
