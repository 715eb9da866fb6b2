//! Exhibit 15: the 19 steps from class experience to class rates, and the rules around them.

mod balance;
mod inputs;
mod rate_changes;
mod rules;
mod warnings;

use super::prelude::*;

pub(super) const PROGRAMS: &[Program] = &[
    Program { exhibit: "classes", reads: &["classes", "rules"], task: Task::Inputs(inputs::check) },
    Program {
        exhibit: "classes",
        reads: &[
            "experience_years",
            "experience.serious",
            "experience.non_serious",
            "experience.medical_only",
        ],
        task: Task::Check(warnings::warn),
    },
    Program {
        exhibit: "class_procedure",
        reads: &["units.group", "groups.manual_change", "groups.present_premium"],
        task: Task::Search {
            tables: &["passes", "pass_rates"],
            fixed: &["groups.premium", "groups.passes"],
            run: balance::balance,
        },
    },
    Program {
        exhibit: "class_procedure",
        reads: &["passes.rate_test"],
        task: Task::Formulas(&["groups.passes"], balance::last_pass),
    },
    Program {
        exhibit: "class_rules",
        reads: &["classes", "rules"],
        task: Task::Inputs(rules::check),
    },
    Program {
        exhibit: "rate_changes",
        reads: &["rate_changes.outside_band"],
        task: Task::Check(rate_changes::outside_band),
    },
    Program {
        exhibit: "rate_changes",
        reads: &[
            "group_changes.balanced",
            "group_changes.all_classes",
            "statewide.achieved_change",
            "statewide.all_classes_change",
            "class_rates.balance_tolerance",
        ],
        task: Task::Check(rate_changes::apart),
    },
    Program {
        exhibit: "group_moves",
        reads: &["group_moves.old_group", "group_moves.new_group"],
        task: Task::Rows("group_counts", group_pairs),
    },
];

fn group_pairs(book: &Book) -> Result<Vec<Vec<Value>>> {
    let [old, new] = ["old_group", "new_group"].map(|column| distinct(book, "group_moves", column));
    Ok(old.iter().flat_map(|old| new.iter().map(|new| vec![old.clone(), new.clone()])).collect())
}
