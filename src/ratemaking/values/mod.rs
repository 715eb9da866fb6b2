//! The rating values beyond rates and loss costs.

mod minimum_premium;

use super::prelude::*;

pub(super) const PROGRAMS: &[Program] = &[
    Program {
        exhibit: "minimum_premium",
        reads: &[
            "rates.manual_rate",
            "interim_rates.manual_rate",
            "interim_rates.unloaded",
            "base_rates.unloaded",
            "classes.construction_loading",
            "groups.program_offset",
            "minimum_premium_rules.rule",
            "classes.basis",
        ],
        task: Task::Formulas(
            &["rates.minimum_premium", "interim_rates.minimum_premium"],
            minimum_premium::formulas,
        ),
    },
    Program {
        exhibit: "construction",
        reads: &["interim_rates", "rates.effective", "rates.manual_rate", "rates.loss_cost"],
        task: Task::Check(half_selected),
    },
];

/// A construction class has one rate until its new loading takes effect, and another after.
fn half_selected(host: &dyn Host) -> Result<Vec<Problem>> {
    let notice = |interim: Row<'_>| {
        let rate = host.book().find("rates", &interim.keys())?;
        let is_half = |column: &&str| {
            host.is_overridden(rate, column) && !host.is_overridden(interim, column)
        };
        let column = ["manual_rate", "loss_cost"].into_iter().find(is_half)?;
        let is_selected = rate.table.column(column)?.source(rate.index).is_selected();
        let (kind, verb) =
            if is_selected { ("selection", "select") } else { ("formula", "give one for") };
        let message = format!("this {kind} holds only from {}", rate.get("effective"));
        let remedy = format!("for the months before, {verb} {} too", interim.address(column));
        Some(Problem::new(message, remedy).about(rate.address(column)))
    };
    let mut notices: Vec<_> = host.book().rows("interim_rates").filter_map(notice).collect();
    // A formula for every class is one cause.
    if notices.len() > 1 && !host.book().custom.formulas.is_empty() {
        let others = notices.split_off(1).len();
        notices[0].message += &format!(", and so it is for {others} more construction classes");
    }
    Ok(notices)
}
