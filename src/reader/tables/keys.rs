//! A row's keys, in the forms that head the sides of a grid.

use super::triangle::{self, Age, Ages};
use crate::calc::{KeyRole, Style, Value};
use crate::error::{Problem, quoted};
use crate::reader::request::Request;
use crate::reader::values::cell;
use crate::sheets::grid::Typed;
use crate::sheets::numbers::Mark;

/// The age or the year of valuation that `text` gives, if the key at `at` is the report.
pub fn age(request: &Request, at: usize, text: &str) -> Option<Age> {
    if !request.is_report(at) {
        return None;
    }
    // A triangle of amounts that is headed 12-24 holds link ratios.
    let link = || if request.is_triangles() { None } else { triangle::link(text) };
    let valuation = || {
        request.key(KeyRole::Origin)?;
        let number = triangle::year(text)?;
        request.takes_triangle_keys().then_some(Age { number, says_months: false })
    };
    triangle::age(text).or_else(link).or_else(valuation)
}

/// The number in a key that is written as people head a triangle, such as `AY2020` or `24 months`.
pub fn in_words(request: &Request, at: usize, text: &str) -> Option<Value> {
    let key = request.field(at);
    // In any table a year can be written as a period, and an age in months. A plain number is left to the reader of numbers.
    let is_worded = (key.holds_years() || key.is(KeyRole::Age))
        && !text.bytes().all(|byte| byte.is_ascii_digit());
    if key.unit.style != Style::Whole || !(is_worded || request.takes_triangle_keys()) {
        return None;
    }
    let number = if key.holds_years() {
        triangle::period(text)?
    } else if request.is_added_triangle() && !request.is_published && request.range.is_none() {
        // A triangle of amounts that is headed 12-24 holds link ratios.
        triangle::age(text)?.number
    } else {
        triangle::age(text).or_else(|| triangle::link(text))?.number
    };
    Some(Value::from(number)).filter(|number| key.admits(number))
}

/// Whether `text` could be a value of the key at `at`.
pub fn could_be(request: &Request, at: usize, text: &str) -> bool {
    if request.is_report(at) {
        age(request, at, text).is_some()
    } else {
        let read = || cell::read(request.field(at), Typed::of(text), Mark::Point);
        in_words(request, at, text).is_some() || read().is_ok_and(|key| !key.is_blank())
    }
}

/// The report that `age` stands for in a row of `year`.
pub fn report(
    request: &Request,
    at: usize,
    ages: Ages,
    age: Age,
    year: Option<i32>,
) -> Result<Value, Problem> {
    let report = ages.report(age.number, year).map(Value::from);
    report.filter(|report| request.field(at).admits(report)).ok_or_else(|| {
        let cause = match ages {
            Ages::Valuations => "is a valuation before its own year, or too long after".into(),
            _ => {
                let key = request.field(at);
                format!("is out of range: `{}` must be {}", key.name, key.range.describe())
            }
        };
        Problem::new(format!("{} {cause}", quoted(&age.number.to_string())), "correct the value")
    })
}
