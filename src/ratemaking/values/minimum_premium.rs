//! Which of the exhibit's definitions gives each class its minimum premium.

use crate::ratemaking::prelude::*;

pub(super) fn formulas(book: &Book, schedule: &Table, _: &str) -> Cases {
    let is_loaded = book.has("classes", "construction_loading") && book.has("base_rates", "rate");
    let rate_of = |class: &str, manual: &str, unloaded: &str| match (
        is_loaded,
        book.has("groups", "program_offset"),
    ) {
        (false, _) => manual.to_owned(),
        (true, false) => format!("without_loading({class}, {manual}, {unloaded})"),
        (true, true) => {
            format!("without_loading({class}, {manual}, with_offset({class}, {unloaded}))")
        }
    };
    let companion = "minimum_premium_rules.companion";
    let class_rate = rate_of(
        "class",
        "manual_rate",
        if schedule.name == "rates" { "base_rates.unloaded" } else { "unloaded" },
    );
    let added = rate_of(
        companion,
        &format!("rates[{companion}].manual_rate"),
        &format!("base_rates[{companion}].unloaded"),
    );
    let rule_of = |class: Row<'_>| {
        let [rule, basis] = [("minimum_premium_rules", "rule"), ("classes", "basis")]
            .map(|(table, column)| book.cell(table, &class.keys(), column).text());
        class.has("manual_rate").then(|| rule.or(basis).unwrap_or("payroll"))
    };
    // The condition is recorded so that the working shows the rule, and its marks pass on.
    by_row(schedule, rule_of, |rule| {
        let is_chosen = format!("first_given(minimum_premium_rules.rule, '{rule}') = '{rule}'");
        format!("if({is_chosen}, {rule}(with_companion({class_rate}, {added})))")
    })
}
