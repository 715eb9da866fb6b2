//! Exhibit 15: the 19 steps from class experience to class rates.

pub(super) mod all_classes;
pub(super) mod balance;
pub(super) mod changes;
pub(super) mod credibility;
pub(super) mod group_moves;
pub(super) mod inputs;
mod pure_premiums;
pub(super) mod rates;
mod rules;
mod units;
mod warnings;

use super::prelude::*;

pub(super) const STAGE: Stage = Stage {
    title: "Class procedure",
    tables: &[
        &inputs::CLASS_RATES,
        &inputs::GROUPS,
        &inputs::CLASSES,
        &inputs::EXPERIENCE,
        &rules::RULES,
        &units::YEARS,
        &units::STATEWIDE,
        &units::UNITS,
        &pure_premiums::PURE_PREMIUMS,
        &pure_premiums::TESTS,
        &pure_premiums::STATEWIDE_TESTS,
        &balance::PASSES,
        &balance::PASS_RATES,
    ],
    starts: &["experience"],
    needs: &[
        "classes/group",
        "groups/off_balance",
        "experience/serious",
        "experience/non_serious",
        "experience/medical_only",
        "expenses/permissible_loss_ratio",
        "expenses/loss_cost_ratio",
        "indication/benefit_change",
        "credibility/serious_average_cost",
        "credibility/non_serious_average_cost",
    ],
    gives: &["units/rate", "groups/level"],
    check: inputs::check,
    run: |work| {
        inputs::settle(work)?;
        inputs::set_levels(work)?;
        units::form(work)?;
        pure_premiums::propose(work)?;
        balance::balance(work)
    },
    ..Stage::NONE
};
