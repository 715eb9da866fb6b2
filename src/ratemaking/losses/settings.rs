//! The settings of each measure's development that follow from its name.

use super::LIMITED;
use crate::error::{Error, some_of, suggest};
use crate::ratemaking::prelude::*;

const SETTINGS: &str = "development_settings";
/// The age in months at which the method values a policy year's first report.
pub(super) const POLICY_AGE: i32 = 24;

/// What a limited triangle takes from its unlimited one. The first four have a default there.
pub(super) const INHERITED: [&str; 12] = [
    "development_settings.average",
    "development_settings.drop_high_low",
    "development_settings.smooth",
    "development_settings.tail",
    "development_settings.years",
    "development_settings.smooth_from",
    "development_settings.last_report",
    "development_settings.tail_years",
    "development_settings.tail_drop_high_low",
    "development_settings.years_are",
    "development_settings.first_age",
    "development_settings.without_ratios",
];

pub(super) fn setting<'b>(book: &'b Book, measure: &Value, name: &str) -> &'b Value {
    book.cell(SETTINGS, std::slice::from_ref(measure), name)
}

/// The age in months of the first report of `measure`.
pub(super) fn first_age(book: &Book, measure: &Value) -> i32 {
    let is_accident = *setting(book, measure, "years_are") == "accident".into();
    let given = setting(book, measure, "first_age").number().and_then(Number::whole);
    given.unwrap_or(if is_accident { 12 } else { POLICY_AGE })
}

/// A row for each measure. A setting that names any other is refused.
pub(super) fn measures(book: &Book) -> Result<Vec<Vec<Value>>> {
    let measures = distinct(book, "links", "measure");
    let names: Vec<_> = measures.iter().map(Value::to_string).collect();
    let unknown = |row: Row<'_>| {
        let name = ["measure", "ratio_to"]
            .map(|column| row.get(column))
            .into_iter()
            .find(|name| !name.is_blank() && measures.binary_search(name).is_err())?;
        let remedy =
            suggest(&name.to_string(), &names, format!("the triangles are {}", some_of(&names)));
        Some(Problem::new(format!("there is no triangle `{name}`"), remedy).about(row.address("")))
    };
    Error::unless_empty(book.rows(SETTINGS).filter_map(unknown).take(MOST_PROBLEMS).collect())?;
    Ok(measures.into_iter().map(|measure| vec![measure]).collect())
}

pub(super) fn inherited(_: &Book, settings: &Table, column: &str) -> Cases {
    let has_default = INHERITED[..4].contains(&format!("{SETTINGS}.{column}").as_str());
    let unlimited = |row: Row<'_>| {
        let unlimited = settings.find(&[row.text("measure").strip_prefix(LIMITED)?.into()])?;
        (has_default || unlimited.has(column)).then(|| unlimited.key())
    };
    by_row(settings, unlimited, |measure| format!("{SETTINGS}['{measure}'].{column}"))
}

pub(super) fn ratio_to(_: &Book, settings: &Table, _: &str) -> Cases {
    let whole = |row: Row<'_>| {
        let whole = row.text("measure").replace("paid", "incurred").replace("closed_", "");
        (whole != row.text("measure") && settings.find(&[whole.as_str().into()]).is_some())
            .then_some(whole)
    };
    by_row(settings, whole, |measure| format!("'{measure}'"))
}
