//! Exhibit 2: the reports that are developed, and what is refused or remarked in them.

use super::settings::setting;
use crate::error::{Error, some_of};
use crate::ratemaking::prelude::*;

/// The triangle of losses above the limits, which is mostly zeros.
const EXCESS: &str = "excess";

pub(super) fn reports(book: &Book) -> Result<Vec<Vec<Value>>> {
    let mut rows = Vec::new();
    for measure in book.rows("development_settings") {
        let reports =
            book.rows_under("links", &measure.keys()).filter_map(|link| link.whole("report"));
        let last = measure.whole("last_report");
        let linked = reports.clone().min().unwrap_or(1)..reports.chain(last).max().unwrap_or(1);
        rows.extend(
            linked.chain(last).map(|report| vec![measure.get("measure").clone(), report.into()]),
        );
    }
    Ok(rows)
}

/// One notice that names the cells in `column` of `table` that it concerns.
fn notice(
    book: &Book,
    [table, column]: [&str; 2],
    message: &str,
    concerns: impl Fn(&Row<'_>) -> bool,
) -> Option<Problem> {
    let cells: Vec<_> =
        book.rows(table).filter(concerns).map(|row| row.address(column).to_string()).collect();
    (!cells.is_empty()).then(|| Problem::new(format!("{message}: {}", some_of(&cells)), ""))
}

pub(super) fn odd_links(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let ratios = ["links", "ratio"];
    let from_zero =
        notice(book, ratios, "links from zero have no ratio, and are left out", |link| {
            link.has("note") && !link.has("ratio") && link.text("measure") != EXCESS
        });
    let negative = notice(book, ratios, "these link ratios rest on a negative amount", |link| {
        link.has("note") && link.has("ratio")
    });
    Ok(from_zero.into_iter().chain(negative).collect())
}

pub(super) fn odd_ultimates(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let spent = notice(
        book,
        ["ultimates", "latest"],
        "these ultimates are 0 or less, because the latest amount is",
        |year| year.number("latest") <= Some(Number::ZERO) && year.text("measure") != EXCESS,
    );
    let passed = notice(
        book,
        ["ultimates", "ultimate"],
        "these ultimates are below what a report after `last_report` already shows",
        |year| {
            let latest = book.rows_under("links", &year.keys()).next_back();
            latest.is_some_and(|latest| {
                latest.get("report") > year.get("report")
                    && latest.get("amount") > year.get("ultimate")
            })
        },
    );
    Ok(spent.into_iter().chain(passed).collect())
}

/// An average that is missing, zero or negative would wipe out or reverse every later year.
pub(super) fn unusable_averages(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let is_unusable = |row: &Row<'_>| {
        let is_used = row.get("report") < setting(book, row.get("measure"), "last_report");
        is_used
            && row.number("average") <= Some(Number::ZERO)
            && !host.is_overridden(*row, "factor")
    };
    let lacks_fallback =
        |row: &Row<'_>| setting(book, row.get("measure"), "without_ratios").is_blank();
    let (refused, taking): (Vec<_>, Vec<_>) =
        book.rows("development").filter(is_unusable).partition(lacks_fallback);
    Error::unless_empty(
        refused.into_iter().take(MOST_PROBLEMS).map(|row| refusal(book, row)).collect(),
    )?;
    let keys: Vec<_> = taking.into_iter().map(Row::key).collect();
    let message = format!(
        "these reports have no usable link ratio, and take `without_ratios`: {}",
        some_of(&keys)
    );
    Ok(Vec::from_iter(
        (!keys.is_empty())
            .then(|| Problem::new(message, "check that value, or select their factors")),
    ))
}

fn refusal(book: &Book, row: Row<'_>) -> Problem {
    let links = book
        .rows_under("links", &row.values(&["measure"]))
        .filter(|link| link.get("report") == row.get("report") && link.has("next"));
    let culprit = links.min_by_key(|link| (!link.flag("used"), link.number("ratio")));
    let address = culprit.map_or(row.address("average").to_string(), |link| {
        format!("triangles/{}/amount", link.key())
    });
    let cause = culprit.map_or("no year has both this report and the next".into(), |link| {
        format!("{address} goes from {} to {}", link.get("amount"), link.get("next"))
    });
    let message = if row.has("average") {
        format!("the average link ratio is {}: {cause}", row.shown("average"))
    } else {
        format!("there is no link ratio to average: {cause}")
    };
    let remedy = format!(
        "correct the triangle, select {}, or put `without_ratios = {{ value = 1, reason = \"...\" }}` under [development.{}]",
        row.address("average"),
        row.get("measure")
    );
    Problem::new(message, remedy).about(address)
}
