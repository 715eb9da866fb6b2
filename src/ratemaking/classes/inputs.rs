//! What the class procedure needs of its classes.

use super::rules::Rule;
use crate::ratemaking::prelude::*;

/// A class that is rated from experience needs its present rate and pure premiums.
pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let mut problems = Vec::new();
    let rated =
        inputs.rows("classes").filter(|class| Rule::of(inputs, class.get("class")).is_in_unit());
    for column in ["present_rate", "present_serious", "present_non_serious", "present_medical_only"]
    {
        let lacking: Vec<_> = rated.clone().filter(|class| !class.has(column)).collect();
        if lacking.len() > 1 && lacking.len() == rated.clone().count() {
            let problem =
                Problem::new(format!("the column `{column}` is missing or empty"), "add it");
            problems.push(problem.about("classes"));
            continue;
        }
        let remedy = "fill it in, or give the class a `share`, `fixed` or `a_rated` rule";
        let problem = Problem::new(format!("`{column}` is empty"), remedy);
        problems.extend(
            lacking
                .iter()
                .take(MOST_PROBLEMS)
                .map(|class| problem.clone().about(class.address(column))),
        );
    }
    problems
}
