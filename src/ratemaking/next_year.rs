//! What next year's filing takes from this one, where a `next_year` in an exhibit file cannot say it.

use super::RATES;
use crate::bureau::Carried;
use crate::calc::{Book, Cell, Table};
use crate::error::Problem;

const RATE_HISTORY: &str = "rate_history";

/// Whether `table` is the one that gets each approved change in rates.
pub(crate) fn is_rate_history(table: &str) -> bool {
    table == RATE_HISTORY
}

/// Whether the rates are only a schedule, as an imported one is.
fn is_schedule(last: &Book) -> bool {
    last.built_in("base_rates").is_none() && last.built_in(RATES).is_some()
}

/// The table of classes, and what it takes from a record that has no rates without their loadings.
/// That is a schedule, or a record of method 1.
pub(crate) fn carried(last: &Book) -> (&'static str, Vec<Carried>) {
    let mut all = Vec::new();
    let is_recent =
        last.built_in("base_rates").is_some_and(|base| base.column("unloaded").is_some());
    for class in last.built_in(RATES).filter(|_| !is_recent).into_iter().flat_map(Table::rows) {
        let mut carry = |column, from: Option<Cell>| {
            all.extend(from.map(|from| Carried { keys: class.keys(), column, from }));
        };
        let own = |column: &str| last.at(class.address(column).as_str());
        if is_schedule(last) {
            carry("present_rate", own("manual_rate"));
            carry("description", own("description"));
            carry("hazard_group", own("hazard_group"));
        } else {
            let selected = own("manual_rate").filter(|&cell| last.source(cell).is_selected());
            carry(
                "present_rate",
                selected.or(last.at(&format!("base_rates/{}/rate", class.key()))),
            );
        }
    }
    ("classes", all)
}

/// What the user must check in the values that are rolled forward from `last`. Where a notice comes with
/// the names of tables, the values rolled into those are stale until they have been checked.
pub(crate) fn doubts(last: &Book) -> Vec<(Vec<&'static str>, Problem)> {
    let mut doubts = Vec::new();
    if is_schedule(last) {
        let message =
            "present rates should be before loadings, and those of a schedule still have them in";
        doubts.push((vec![], Problem::new(message, "take them out in classes.csv")));
    }
    if last.built_in("policy_years").is_none() {
        return doubts;
    }
    let is_stated = |group: crate::calc::Row<'_>| {
        let mut changes =
            ["manual_change", "level"].into_iter().filter_map(|name| group.table.column(name));
        changes.any(|change| change.source(group.index).provenance().is_some())
    };
    if last.rows("groups").any(is_stated) {
        doubts.push((
            vec![RATE_HISTORY],
            Problem::new(
                "a group's change was given or selected, so rates as a whole may not have moved by summary/residual_change",
                "correct the last row of rate_history.csv, or confirm it in an [[unchanged]] block",
            ),
        ));
    }
    if last.table("rate_history").is_none() {
        doubts.push((
            vec![],
            Problem::new(
                "last year's filing had no rate history, and this one starts it with last year's change",
                "if you bring the premium triangle to the present level yourself, remove rate_history.csv",
            ),
        ));
    }
    let is_replaced =
        last.at("indication/benefit_change").is_some_and(|cell| last.source(cell).is_selected());
    if is_replaced && last.at("benefits/full_effect").is_some() {
        doubts.push((
            vec!["benefit_history", "benefits"],
            Problem::new(
                "indication/benefit_change was selected, so the benefit change that was priced may not have taken effect",
                "correct the last row of benefit_history.csv and the present benefits, or confirm them in an [[unchanged]] block",
            ),
        ));
    }
    let is_priced =
        last.get("indication/benefit_change").number().is_some_and(|change| !change.is_zero());
    if is_priced
        && last.table("benefit_history").is_none()
        && last.at("benefits/full_effect").is_none()
    {
        doubts.push((
            vec![],
            Problem::new(
                "last year's benefit change was given with no date, so past losses are not brought to its level",
                "add benefit_history.csv, with its date and its effect on indemnity",
            ),
        ));
    }
    doubts
}

/// Whether `table` holds a few settings for each of its rows, which read best as sections of the manifest.
pub(crate) fn is_written_as_sections(table: &Table) -> bool {
    !table.presentation.is_added
        && ["provisions", "development_settings", "trend"].contains(&table.name.as_str())
}
