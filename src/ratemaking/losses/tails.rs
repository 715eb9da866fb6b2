//! Exhibit 3: the reports past the last, and the data that each kind of tail needs.

use super::LIMITED;
use super::settings::setting;
use crate::error::Error;
use crate::ratemaking::prelude::*;

/// Fitted factors that make up the Weibull tail.
const WEIBULL_REPORTS: i32 = 100;
/// The report by which virtually all claims have settled.
const SETTLED_REPORT: i32 = 50;

pub(super) const SETTINGS: &[&str] = &[
    "development_settings.tail",
    "development_settings.last_report",
    "development_settings.ratio_to",
    "tail_history",
];

pub(super) fn reports(book: &Book) -> Result<Vec<Vec<Value>>> {
    let mut rows = Vec::new();
    for measure in book.rows("development_settings") {
        let last = measure.whole("last_report").unwrap_or(1);
        let until = match measure.text("tail") {
            "weibull" | "mean" => last + WEIBULL_REPORTS - 1,
            "bridge" => last.max(SETTLED_REPORT),
            _ => continue,
        };
        rows.extend(
            (last..=until).map(|report| vec![measure.get("measure").clone(), report.into()]),
        );
    }
    Ok(rows)
}

/// For a measure whose tail is historical, the measure whose history it takes, if there is one. A
/// limited triangle with none of its own takes its unlimited one's.
fn history<'r>(book: &Book, measure: Row<'r>) -> Option<Option<&'r str>> {
    let name = measure.text("measure");
    let method = setting(book, measure.get("measure"), "tail").text()?;
    let has_history =
        |name: &&str| book.rows_under("tail_history", &[(*name).into()]).next().is_some();
    ["historical", "mean"]
        .contains(&method)
        .then(|| [name, name.trim_start_matches(LIMITED)].into_iter().find(has_history))
}

pub(super) fn historical(book: &Book, tails: &Table, _: &str) -> Cases {
    by_row(tails, |measure| history(book, measure)?, |source| format!("history_of('{source}')"))
}

pub(super) fn check(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let refusal = |measure: Row<'_>| {
        let incurred = |name| setting(book, measure.get("ratio_to"), name);
        let problem = if history(book, measure) == Some(None) {
            Problem::new("the historical tail has no data", "add the measure to tail_history.csv")
        } else if measure.text("tail") == "bridge"
            && (incurred("last_report") < measure.get("last_report")
                || incurred("tail") == measure.get("tail"))
        {
            let remedy = "set `ratio_to` to an incurred measure that reaches this one's last report and has a tail of another kind";
            Problem::new("there is no incurred tail to bridge to", remedy)
        } else {
            return None;
        };
        Some(problem.about(measure.address("tail")))
    };
    Error::unless_empty(book.rows("development_settings").filter_map(refusal).collect())
        .map(|()| Vec::new())
}
