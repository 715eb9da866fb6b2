//! What translation needs of the losses, and the formula of section B for each year and injury type.

use crate::ratemaking::prelude::*;

const INJURIES: [&str; 6] =
    ["death", "permanent_total", "major", "minor", "temporary", "medical_only"];

/// Losses in a class and year that `experience` lacks would drop out of the rates unseen.
pub(super) fn lacking_exposure(inputs: &Book, losses: &str) -> Vec<Problem> {
    let Some(experience) = inputs.table("experience") else { return Vec::new() };
    let is_exposed = |row: Row<'_>| {
        let keys = row.values(&["class", "year"]);
        keys.contains(&Value::Blank) || experience.find(&keys).is_some()
    };
    let lacking = inputs
        .table(losses)
        .into_iter()
        .flat_map(|table| table.failing(&["class", "year"], is_exposed));
    let problem = |row: Row<'_>| {
        let message = format!(
            "class {} has losses in {}, but no row of `experience`",
            row.get("class"),
            row.get("year")
        );
        Problem::new(message, "add its exposure for that year, even if it is 0")
            .about(row.address("class"))
    };
    lacking.map(problem).take(MOST_PROBLEMS).collect()
}

pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let mut problems = lacking_exposure(inputs, "losses");
    let years = distinct(inputs, "experience", "year");
    let rows = years.iter().flat_map(|year| INJURIES.map(|injury| [year.clone(), injury.into()]));
    for [year, injury] in rows.filter(|keys| {
        inputs.table("translation").is_some_and(|factors| factors.find(keys).is_none())
    }) {
        let problem = Problem::new(
            "this row is missing",
            "give factors for every year of `experience` and every injury type",
        );
        problems.push(problem.about(format!("translation/{year}/{injury}")));
    }
    problems
}

/// A term for each type whose losses arrive in the row's.
pub(super) fn section_b(book: &Book, translated: &Table, column: &str) -> Cases {
    let (places, parts): (_, &[_]) = match column {
        "b_cases" => (4, &[("a_cases", "cases")]),
        "b_indemnity" => (0, &[("a_indemnity", "indemnity")]),
        "b_medical" => (0, &[("a_medical", "medical")]),
        _ => (0, &[("a_excess_indemnity", "indemnity"), ("a_excess_medical", "medical")]),
    };
    let formula = |&(year, injury): &(&Value, &Value)| {
        let sources = book
            .rows_under("movements", std::slice::from_ref(year))
            .filter(|row| row.get("becomes") == injury);
        let part = |(reported, factor): &(&str, &str)| {
            let arriving: String = sources
                .clone()
                .map(|row| format!(" + arriving({reported}, '{}')", row.get("injury")))
                .collect();
            format!("section_b(staying({reported}){arriving}, {factor})")
        };
        format!("round({}, {places})", parts.iter().map(part).collect::<Vec<_>>().join(" + "))
    };
    by_row(translated, |row| Some((row.get("year"), row.get("injury"))), formula)
}
