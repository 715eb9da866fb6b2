//! Exhibit 1: what is refused in the triangles and their adjustments, and the formula of each medical amount.

use super::settings::{POLICY_AGE, first_age, setting};
use super::{LIMITED, LOSS_MEASURES};
use crate::ratemaking::prelude::*;

/// Refuses adjustments that would silently miss their triangle.
pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let Some(triangles) = inputs.table("triangles") else { return Vec::new() };
    let has = |keys: &[Value]| !triangles.range(keys).is_empty();
    let mut problems = Vec::new();
    for row in
        inputs.rows("excluded_claims").filter(|row| has(&row.keys()[..1]) && !has(&row.keys()[..2]))
    {
        problems.push(
            Problem::new("the triangle has no such year", "correct the year")
                .about(row.address("year")),
        );
    }
    for (table, measures) in
        [("medical_laws", &["paid_medical"][..]), ("large_claims", &LOSS_MEASURES)]
    {
        for measure in measures
            .iter()
            .filter(|&&measure| inputs.rows(table).next().is_some() && !has(&[measure.into()]))
        {
            let message = format!("this adjusts the triangle `{measure}`, and there is none");
            problems
                .push(Problem::new(message, "add it to `triangles` under that name").about(table));
        }
    }
    for claim in inputs.rows("large_claims") {
        let Some(next) = claim.whole("report").map(|report| Value::from(report + 1)) else {
            continue;
        };
        let is_valued = has(&[LOSS_MEASURES[0].into(), claim.get("year").clone(), next.clone()]);
        if is_valued && claim.table.find(&[claim.get("claim").clone(), next.clone()]).is_none() {
            let message =
                format!("the claim has no row for report {next}, which its year has reached");
            problems.push(
                Problem::new(message, "list it at every later report, even once closed")
                    .about(claim.address("report")),
            );
        }
    }
    let mut derived =
        LOSS_MEASURES.iter().map(|measure| format!("{LIMITED}{measure}")).chain(["excess".into()]);
    if let Some(measure) = derived.find(|measure| {
        inputs.rows("large_claims").next().is_some() && has(&[measure.as_str().into()])
    }) {
        let problem = Problem::new(
            "this triangle is given, but the filing also makes it from `large_claims`",
            "remove one of the two",
        );
        problems.push(problem.about(format!("triangles/{measure}")));
    }
    problems.extend(contradicted_ages(inputs, triangles));
    problems.extend(
        triangles.rows().filter_map(|cell| missing_report(inputs, cell)).take(MOST_PROBLEMS),
    );
    problems.truncate(MOST_PROBLEMS);
    problems
}

/// Refuses ages in months where an adjustment counts on other ones.
fn contradicted_ages(inputs: &Book, triangles: &Table) -> Option<Problem> {
    let is_in_months = |measure: &Value| !setting(inputs, measure, "first_age").is_blank();
    let measures = LOSS_MEASURES.map(Value::from);
    let refusal = |measure: &Value, needs: String| {
        let message = format!(
            "report 1 of this triangle is at {} months, and {needs}",
            first_age(inputs, measure)
        );
        Problem::new(message, "give the triangle at those ages, or leave that table out")
            .about(format!("triangles/{measure}"))
    };
    let is_off =
        |measure: &&Value| is_in_months(measure) && first_age(inputs, measure) != POLICY_AGE;
    let mut medical = measures.iter().filter(|measure| measure.to_string().ends_with("medical"));
    if let (Some(_), Some(measure)) = (inputs.rows("medical_laws").next(), medical.find(is_off)) {
        return Some(refusal(measure, format!("`medical_laws` takes it to be at {POLICY_AGE}")));
    }
    let age = first_age(inputs, &measures[0]);
    let other = measures.iter().find(|measure| first_age(inputs, measure) != age);
    if let (Some(_), Some(measure)) = (inputs.rows("large_claims").next(), other) {
        return Some(refusal(
            measure,
            format!("`large_claims` needs it at {age}, like {}", measures[0]),
        ));
    }
    // A claim whose report is given in months would come after every amount.
    let mut claims = inputs.rows("excluded_claims").chain(inputs.rows("large_claims"));
    let claim = claims.find(|claim| {
        let measure =
            claim.table.position("measure").map_or(&measures[0], |_| claim.get("measure"));
        let latest =
            triangles.rows_under(&[measure.clone(), claim.get("year").clone()]).next_back();
        is_in_months(measure) && latest.is_some_and(|cell| cell.get("report") < claim.get("report"))
    })?;
    let problem = Problem::new(
        "its year has not reached this report",
        "number the reports here 1, 2, 3, although the triangle gives months",
    );
    Some(problem.about(claim.address("report")))
}

fn follows_a_report(cell: Row<'_>) -> bool {
    let before =
        |report: i32| [cell.get("measure").clone(), cell.get("year").clone(), (report - 1).into()];
    cell.whole("report").is_some_and(|report| cell.table.find(&before(report)).is_some())
}

/// Increments are added up, and medical payments are split around the laws, so neither can skip a report.
fn missing_report(inputs: &Book, cell: Row<'_>) -> Option<Problem> {
    let year = cell.whole("year")?;
    let report = cell.whole("report").filter(|&report| report > 1 && !follows_a_report(cell))?;
    let first_law = inputs.rows("medical_laws").next().and_then(|law| law.get("effective").date());
    let problem = if *setting(inputs, cell.get("measure"), "incremental") == Value::Flag(true) {
        let message = format!(
            "report {} is missing, so this year's increments cannot be added up",
            report - 1
        );
        Problem::new(message, "give every report, with 0 where nothing was added")
    } else if cell.text("measure") == "paid_medical" && year + report >= first_law?.year().into() {
        let message = "the report before this one is missing, so its payments cannot be split around the medical laws";
        Problem::new(message, "give the earlier reports, or leave the year out")
    } else {
        return None;
    };
    Some(problem.about(cell.address("amount")))
}

/// Increments are not what the column is usually labelled.
pub(in crate::ratemaking) fn relabel(book: &mut Book) {
    let is_incremental =
        book.built_in("triangles").is_some() && book.has("triangles", "cumulative");
    let columns = book
        .tables
        .iter_mut()
        .filter(|table| table.name == "triangles")
        .flat_map(|table| &mut table.columns);
    columns
        .filter(|column| is_incremental && column.name == "amount")
        .for_each(|column| column.label = "Amount as given".into());
}

pub(super) fn adjusted(book: &Book, triangles: &Table, _: &str) -> Cases {
    let reported = ["net", "cumulative"]
        .into_iter()
        .find(|column| book.has("triangles", column))
        .unwrap_or("amount");
    let definition = |cell: Row<'_>| match cell.text("measure") {
        "paid_medical" if follows_a_report(cell) => Some("later_payments"),
        "paid_medical" => Some("first_payments"),
        "incurred_medical" => Some("with_reserves"),
        _ => Some(""),
    };
    by_row(triangles, definition, |definition| format!("{definition}({reported})"))
}
