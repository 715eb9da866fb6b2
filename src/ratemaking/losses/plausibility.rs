//! Whether the triangles look like what the method takes them for: cumulative amounts of policy
//! years, each valued at the end of its year plus its report.

use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::settings::{first_age, setting};
use crate::error::some_of;
use crate::ratemaking::prelude::*;
use crate::reader::tables::looks_incremental;

/// The cells of one year, in order of report.
type Year<'a> = &'a [Row<'a>];

fn whole(cell: &Row<'_>, column: &str) -> i32 {
    cell.whole(column).unwrap_or_default()
}

/// A year that starts later than the one before it. Old years may start late, when a triangle
/// holds only its last few diagonals, but then each starts one report before the last.
fn late_starts<'a>(years: &[Year<'a>]) -> Vec<Row<'a>> {
    let mut earliest = i32::MAX;
    let mut late = Vec::new();
    for (at, year) in years.iter().enumerate() {
        let start = whole(&year[0], "report");
        let is_apart = at == 0
            && years.len() > 2
            && years[1..].iter().all(|next| whole(&next[0], "report") == 1 && start > 2);
        late.extend((start > earliest || is_apart).then_some(year[0]));
        earliest = earliest.min(start);
    }
    late
}

/// The latest cells that are not valued with most others, as when one is typed a column over.
fn off_the_diagonal<'a>(years: &[Year<'a>]) -> Vec<Row<'a>> {
    let valued = |cell: &Row<'_>| whole(cell, "year") + whole(cell, "report");
    let mut latest: Vec<_> = years.iter().filter_map(|year| year.last().copied()).collect();
    latest.sort_by_key(valued);
    let last_report = latest.iter().map(|cell| cell.get("report")).max();
    let diagonal = latest.chunk_by(|a, b| valued(a) == valued(b)).max_by_key(|same| same.len());
    let Some([first, _, ..]) = diagonal else { return Vec::new() };
    let diagonal = valued(first);
    // An old year may stop at the triangle's last report.
    latest.retain(|cell| {
        valued(cell) > diagonal
            || (valued(cell) < diagonal && Some(cell.get("report")) < last_report)
    });
    latest
}

fn valued_after<'a>(book: &Book, years: &[Year<'a>], date: Date) -> Vec<Row<'a>> {
    let month = |year: i32, month: i32| year * 12 + month;
    let is_month_end = date == date.last_of_month();
    let last_complete =
        month(date.year().into(), i32::from(date.month()) - i32::from(!is_month_end));
    let is_after = |cell: &Row<'_>| {
        let age = first_age(book, cell.get("measure")) + 12 * (whole(cell, "report") - 1);
        month(whole(cell, "year"), age) > last_complete
    };
    years.concat().into_iter().filter(is_after).collect()
}

/// One notice for each kind of misplaced cell. A year is named under the first kind that it shows.
fn misplaced(book: &Book) -> Vec<Problem> {
    let cells: Vec<_> = book.rows("triangles").collect();
    let years: Vec<_> = cells.chunk_by(|a, b| a.keys()[..2] == b.keys()[..2]).collect();
    let triangles = || years.chunk_by(|a, b| a[0].get("measure") == b[0].get("measure"));
    let date = book.get("filing/filed").date().or(book.get("filing/effective").date());
    let kinds = [
        (
            triangles().flat_map(late_starts).collect::<Vec<_>>(),
            "these years start at a later report than their neighbours".to_owned(),
            "check that each row begins under report 1, and that the columns are not calendar years",
        ),
        (
            date.map(|date| valued_after(book, &years, date)).unwrap_or_default(),
            format!(
                "these amounts are valued after the filing's date, {}, and count as actual",
                date.unwrap_or_default()
            ),
            "remove projected amounts; if report 1 is not at 24 months, give `first_age` under [development.<measure>]",
        ),
        (
            triangles().flat_map(off_the_diagonal).collect(),
            "these latest amounts are off their triangle's last diagonal".to_owned(),
            "check their reports",
        ),
    ];
    let mut named = FxHashSet::default();
    let mut notices = Vec::new();
    for (mut cells, message, remedy) in kinds {
        cells.retain(|cell| !named.contains(&cell.values(&["measure", "year"])));
        named.extend(cells.iter().map(|cell| cell.values(&["measure", "year"])));
        let keys: Vec<_> = cells.iter().map(|cell| cell.key()).collect();
        let notice = Problem::new(format!("{message}: {}", some_of(&keys)), remedy);
        notices.extend(cells.first().map(|cell| notice.about(cell.address("amount"))));
    }
    notices
}

/// Triangles that fall from report to report, as payments by year do.
fn falling(book: &Book) -> Option<Problem> {
    let cells: Vec<_> = book.rows("links").collect();
    let falls = |triangle: &&[Row<'_>]| {
        let years = triangle.chunk_by(|a, b| a.get("year") == b.get("year"));
        let amounts = years.map(|year| year.iter().map(|cell| cell.number("amount")).collect());
        looks_incremental(triangle[0].text("measure"), amounts)
    };
    let triangles = cells.chunk_by(|a, b| a.get("measure") == b.get("measure")).filter(falls);
    let measures: Vec<_> =
        triangles.map(|triangle| triangle[0].text("measure").to_owned()).collect();
    let first = measures.first()?;
    let message = format!(
        "the amounts of the triangle {} fall from report to report, and are developed as if cumulative",
        some_of(&measures)
    );
    let remedy = format!(
        "if they are each report's own, put `incremental = true` under [development.{first}]"
    );
    Some(Problem::new(message, remedy).about(format!("triangles/{first}")))
}

fn accident_years(book: &Book) -> Option<Problem> {
    let is_accident =
        |row: &Row<'_>| *setting(book, row.get("measure"), "years_are") == "accident".into();
    let first = book.rows("development_settings").find(is_accident)?;
    let stages =
        [("on-levelling", "levels"), ("loss limits", "loss_limits"), ("trend", "policy_years")];
    let stages: Vec<_> = stages
        .iter()
        .filter(|(_, table)| book.rows(table).next().is_some())
        .map(|(name, _)| *name)
        .collect();
    let message = format!(
        "these are accident years, and the method takes them for policy years in {}",
        stages.join(" and in ")
    );
    let notice =
        Problem::new(message, "give policy years, or select the factors that depend on dates");
    (!stages.is_empty()).then(|| notice.about(format!("triangles/{}", first.key())))
}

/// Every doubt about the triangles, once their amounts are in `links`.
pub(super) fn lints(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    Ok(misplaced(book).into_iter().chain(falling(book)).chain(accident_years(book)).collect())
}
