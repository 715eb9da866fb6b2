//! Class experience that can be rated, but looks like a mistake.

use crate::error::some_of;
use crate::ratemaking::CATEGORIES;
use crate::ratemaking::prelude::*;
use crate::screen::counted;

pub(super) fn warn(host: &dyn Host) -> Result<Vec<Problem>> {
    let book = host.book();
    let notices = [stray_year(book), without_newest_year(book), payroll_in_thousands(book)];
    Ok(notices.into_iter().flatten().collect())
}

/// A class whose newest year was left out is rated on four years, and weighs too little in the tests.
/// One that had no exposure in the year before either has simply stopped.
fn without_newest_year(book: &Book) -> Option<Problem> {
    let mut years = book.rows("experience_years").rev().map(|row| row.get("year"));
    let (newest, before) = (years.next()?, years.next()?);
    let is_lacking = |row: &Row<'_>| {
        row.get("year") == before
            && row.number("exposure").is_some_and(|exposure| !exposure.is_zero())
            && row.table.find(&[row.get("class").clone(), newest.clone()]).is_none()
    };
    let lacking: Vec<_> = book.rows("experience").filter(is_lacking).collect();
    let classes: Vec<_> = lacking.iter().map(|row| row.get("class").to_string()).collect();
    let message = format!(
        "{} experience in {before} and none in {newest}, the newest year: {}",
        counted(classes.len(), "class has", "classes have"),
        some_of(&classes)
    );
    let remedy = "add their rows, with an exposure of 0 where there was none";
    Some(Problem::new(message, remedy).about(lacking.first()?.address("")))
}

/// One mistyped year takes a place among the latest five, and pushes a real year out.
fn stray_year(book: &Book) -> Option<Problem> {
    let rows =
        |year: i32| book.rows("experience").filter(move |row| row.whole("year") == Some(year));
    let years = book.rows("experience_years").rev().take(5).filter_map(|row| row.whole("year"));
    let years: Vec<_> = years.map(|year| (year, rows(year).count())).collect();
    let most = years.iter().map(|&(_, classes)| classes).max()?;
    let (year, message) = match years.iter().find(|&&(_, classes)| classes * 3 < most) {
        Some(&(year, classes)) => (
            year,
            format!(
                "{year} counts among the latest five years, but has {classes} of {most} classes"
            ),
        ),
        None => {
            let gap = years.windows(2).find(|pair| pair[0].0 > pair[1].0 + 1)?;
            let year = gap[0].0;
            let before = gap[1].0;
            (year, format!("the latest five years skip from {before} to {year}"))
        }
    };
    Some(Problem::new(message, "check the year").about(rows(year).next()?.address("year")))
}

/// Payroll typed in thousands makes losses look a thousand times too large beside it.
fn payroll_in_thousands(book: &Book) -> Option<Problem> {
    let mut suspects: Vec<_> = book
        .rows("experience")
        .filter(|&row| is_below_losses(row) && is_payroll(book, row))
        .collect();
    if suspects.is_empty() {
        return None;
    }
    // In more than a fifth of the rows it is no accident. In fewer, each class is judged by itself.
    if suspects.len() * 5 <= book.rows("experience").filter(|&row| is_payroll(book, row)).count() {
        suspects.retain(|&row| is_unlikely(row));
    }
    let first = suspects.first()?;
    let keys: Vec<_> = suspects.iter().map(|row| row.key()).collect();
    let message = format!(
        "payroll looks as if it were typed in thousands: losses exceed it in {}",
        some_of(&keys)
    );
    Some(
        Problem::new(message, "type payroll in dollars, or declare its unit under [scale]")
            .about(first.address("exposure")),
    )
}

fn is_payroll(book: &Book, experience: Row<'_>) -> bool {
    book.find("classes", &experience.values(&["class"]))
        .is_some_and(|class| class.text("basis") == "payroll")
}

fn is_below_losses(experience: Row<'_>) -> bool {
    let losses = CATEGORIES
        .iter()
        .filter_map(|category| experience.number(category))
        .try_fold(Number::ZERO, Number::plus);
    experience
        .number("exposure")
        .is_some_and(|payroll| !payroll.is_zero() && Some(payroll) < losses)
}

/// One bad claim can pass a small payroll, but not in most years, or where another year's dwarfs it.
fn is_unlikely(experience: Row<'_>) -> bool {
    let years = experience.table.rows_under(&experience.values(&["class"]));
    let largest = years.clone().map(|year| year.number("exposure")).max().flatten();
    years.clone().filter(|&year| is_below_losses(year)).count() * 2 > years.count()
        || largest > experience.number("exposure").and_then(|payroll| payroll.times(200.into()))
}
