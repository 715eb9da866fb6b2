//! The settings of each measure's development, and their defaults.

use super::development::LINKS;
use super::{LIMITED, MEASURE, REPORT};
use crate::error::{some_of, suggest};
use crate::ratemaking::prelude::*;

pub const SETTINGS: Spec = Spec {
    name: "development_settings",
    title: "Settings of loss development",
    keys: &[MEASURE],
    columns: &[
        optional("years", "Latest link ratios to average", WHOLE).positive(),
        optional("average", "Average", NAME).one_of(&["simple", "volume"]),
        optional("drop_high_low", "Drop the highest and lowest", FLAG),
        optional("smooth", "Smoothing curve", NAME).one_of(&[
            "none",
            "inverse_power",
            "exponential",
            "weibull",
        ]),
        optional("smooth_from", "First report smoothed", WHOLE).positive(),
        optional("last_report", "Report at which the tail applies", WHOLE).within(REPORT.range),
        optional("tail", "Tail method", NAME).one_of(&[
            "none",
            "weibull",
            "historical",
            "mean",
            "bridge",
        ]),
        optional("tail_years", "Years in the historical tail", WHOLE).positive(),
        optional("tail_drop_high_low", "Drop its highest and lowest", FLAG),
        optional("ratio_to", "Measure that it is a part of", NAME),
        optional("incremental", "Amounts are each report's own, and not cumulative", FLAG),
        optional("years_are", "Kind of year", NAME).one_of(&["policy", "accident"]),
        optional("first_age", "Months from the start of a year to its first report", WHOLE)
            .within(Range::Between(1, 1200)),
        setting("without_ratios", "Factor for a report with no usable link ratio", FACTOR)
            .positive()
            .with_reason(),
    ],
};

/// The settings of `measure`.
pub(super) fn settings<'w>(work: &'w Work, measure: &Value) -> Row<'w> {
    let table = work.table(&SETTINGS);
    table.row(table.range(std::slice::from_ref(measure)).start)
}

/// A setting as the filing gives it, before any default.
pub(super) fn given_setting<'b>(book: &'b Book, measure: &Value, name: &str) -> &'b Value {
    let row = book.table(SETTINGS.name).and_then(|table| table.find(std::slice::from_ref(measure)));
    row.map_or(&Value::Blank, |row| row.get(name))
}

/// The age in months at which the method values a policy year's first report.
pub(super) const POLICY_AGE: i32 = 24;

/// The age in months of the first report of `measure`.
pub(super) fn first_age(book: &Book, measure: &Value) -> i32 {
    let is_accident = *given_setting(book, measure, "years_are") == "accident".into();
    let given = given_setting(book, measure, "first_age").number().and_then(Number::whole);
    given.unwrap_or(if is_accident { 12 } else { POLICY_AGE })
}

pub(super) fn settle(work: &mut Work) -> Result<()> {
    let measures = work.distinct(&LINKS, &["measure"]);
    let names: Vec<_> = measures.concat().iter().map(Value::to_string).collect();
    work.refuse(&SETTINGS, |row| {
        let column = ["measure", "ratio_to"]
            .into_iter()
            .find(|column| row.has(column) && !names.iter().any(|name| name == row.text(column)))?;
        let remedy =
            suggest(row.text(column), &names, format!("the triangles are {}", some_of(&names)));
        Some(
            Problem::new(format!("there is no triangle `{}`", row.text(column)), remedy)
                .about(row.address("")),
        )
    })?;
    work.add(&SETTINGS, measures);

    // A limited triangle is developed like its unlimited one, unless it has settings of its own.
    let unlimited = |name: &str| {
        name.strip_prefix(LIMITED)
            .filter(|base| names.iter().any(|name| name == base))
            .map(Value::from)
    };
    work.only(&SETTINGS, |row| unlimited(row.text("measure")).is_none())
        .default("average", text("volume"))?
        .default("drop_high_low", false)?
        .default("smooth", text("none"))?
        .default("tail", text("none"))?;
    for name in &names {
        let this = [Value::from(name.as_str())];
        if let Some(base) = unlimited(name) {
            for column in SETTINGS
                .columns
                .iter()
                .filter(|column| !["ratio_to", "incremental"].contains(&column.name))
            {
                if settings(work, &base).has(column.name) {
                    work.under(&SETTINGS, &this)
                        .default(column.name, SETTINGS.at([base.clone().into()], column.name))?;
                }
            }
        }
        let whole = name.replace("paid", "incurred").replace("closed_", "");
        if whole != *name && names.contains(&whole) {
            work.under(&SETTINGS, &this).default("ratio_to", text(&whole))?;
        }
    }
    work.on(&SETTINGS).default("last_report", LINKS.by(&["measure"]).highest("report"))?;
    Ok(())
}
