//! The method: from checked inputs to every rate, as recorded expressions.
//!
//! Nothing here does I/O or reads a clock. A step never works out a number: it gives
//! [`work::Work`] an expression, and may read results only to choose rows and formulas.

mod certain;
mod classes;
mod experience;
mod filing;
mod losses;
mod stage;
mod statewide;
mod values;
mod work;

use std::sync::LazyLock;

use crate::calc::{Address, Book, Selections, Spec};
use crate::error::{Problem, Result};
pub(crate) use certain::{certainties, is_forced, scaled_to};
pub(crate) use classes::inputs::CATEGORIES;
pub(crate) use classes::rates::RATES;
use stage::Stage;
pub(crate) use stage::check;
use work::Work;

/// Raise this whenever any filing's formulas, results or labels could change.
pub(crate) const METHOD: u32 = 2;

/// Every stage, in the order in which they run.
const STAGES: &[&Stage] = &[
    &filing::STAGE,
    &losses::limits::STAGE,
    &losses::levels::STAGE,
    &losses::common_level::STAGE,
    &losses::development::STAGE,
    &losses::trend::STAGE,
    &losses::trend::LOSS_RATIO_TRENDS,
    &values::size_of_loss::STAGE,
    &losses::excess_load::STAGE,
    &statewide::benefits::STAGE,
    &statewide::rate_of_return::STAGE,
    &statewide::expenses::STAGE,
    &values::experience_rating::STAGE,
    &statewide::surcharge::STAGE,
    &statewide::collectible::STAGE,
    &statewide::indication::STAGE,
    &statewide::indication::MARKETS,
    &statewide::multipliers::STAGE,
    &statewide::components::STAGE,
    &experience::claim_limits::STAGE,
    &experience::claims::STAGE,
    &experience::translation::STAGE,
    &experience::table_v::STAGE,
    &experience::average_costs::STAGE,
    &classes::credibility::STAGE,
    &classes::credibility::PAYROLL_STAGE,
    &values::construction::WAGE_STAGE,
    &values::construction::STAGE,
    &values::programs::STAGE,
    &classes::STAGE,
    &classes::balance::MULTIPLIER_STAGE,
    &classes::rates::STAGE,
    &classes::changes::STAGE,
    &classes::all_classes::STAGE,
    &classes::group_moves::STAGE,
    &values::expected_losses::FACTOR_STAGE,
    &values::expected_losses::STAGE,
    &values::minimum_premium::STAGE,
    &values::excess_factors::STAGE,
    &values::deductibles::STAGE,
    &values::tax_multiplier::STAGE,
    &values::carrier::STAGE,
];

/// Every table, in the order in which people meet them.
pub(crate) fn catalog() -> &'static [&'static Spec] {
    static CATALOG: LazyLock<Vec<&Spec>> =
        LazyLock::new(|| STAGES.iter().flat_map(|stage| stage.tables).copied().collect());
    &CATALOG
}

/// Whether `table` belongs to the statewide stages, which nothing after them can affect.
pub(crate) fn is_statewide(table: &str) -> bool {
    let first_by_class = experience::claim_limits::STAGE.tables[0].name;
    catalog().iter().take_while(|spec| spec.name != first_by_class).any(|spec| spec.name == table)
}

/// Whether the statewide stages read `table`. The excess load reads the size of loss tables.
pub(crate) fn feeds_statewide(table: &str) -> bool {
    is_statewide(table) || values::size_of_loss::INPUTS.iter().any(|spec| spec.name == table)
}

/// The figures that a filing is known by, most important first.
pub(crate) const HEADLINES: [&str; 9] = [
    "summary/residual_change",
    "summary/loss_cost_change",
    "summary/residual_manual_change",
    "summary/loss_cost_manual_change",
    "summary/present_multiplier",
    "summary/multiplier",
    "summary/multiplier_with_surcharge",
    "statewide/achieved_change",
    "statewide/all_classes_change",
];

/// A filing's tables, and the titles of the stages that ran.
#[derive(Debug, Clone)]
pub(crate) struct Computed {
    pub book: Book,
    pub stages: Vec<String>,
}

/// Runs every stage that `inputs` start. They must have passed [`check`].
pub(crate) fn compute(
    inputs: &Book,
    selections: &Selections,
    notices: &mut Vec<Problem>,
) -> Result<Computed> {
    let mut work = Work::new(inputs, selections, notices);
    let mut stages = Vec::new();
    for stage in stage::started(inputs) {
        (stage.run)(&mut work)?;
        stages.push(stage.title.to_owned());
    }
    stages.retain(|title| !title.is_empty());
    Ok(Computed { book: work.finish()?, stages })
}

/// Runs only as far as it takes to give `target`, which makes a trial quick.
pub(crate) fn compute_until(
    inputs: &Book,
    selections: &Selections,
    target: &Address,
) -> Result<Book> {
    crate::error::Error::unless_empty(check(inputs, &[]))?;
    let mut notices = Vec::new();
    let mut work = Work::new(inputs, selections, &mut notices);
    for stage in stage::started(inputs) {
        if work.book.locate(target).is_some_and(|cell| work.book.column(cell).is_filled(cell.row)) {
            break;
        }
        (stage.run)(&mut work)?;
    }
    Ok(work.book)
}

/// Each stage's title with the inputs that start it and those it needs, for the reference.
pub(crate) fn stages()
-> impl Iterator<Item = (&'static str, &'static [&'static str], &'static [&'static str])> {
    STAGES
        .iter()
        .filter(|stage| !stage.title.is_empty())
        .map(|stage| (stage.title, stage.starts, stage.needs))
}

/// What every step imports.
mod prelude {
    pub(super) use super::stage::Stage;
    pub(super) use super::work::{Step, Work};
    pub(super) use crate::calc::expr::*;
    pub(super) use crate::calc::spec::*;
    pub(super) use crate::calc::{Book, Number, Row, Value};
    pub(super) use crate::error::{MOST_PROBLEMS, Problem, Result};

    /// Rounds to the four places that factors take.
    pub(super) fn factor(value: impl Into<Expr>) -> Expr {
        round(value, 4)
    }

    /// Rounds to a multiple of `step`.
    pub(super) fn to_nearest(value: Expr, step: Expr) -> Expr {
        round(value / step.clone(), 0) * step
    }

    /// `formula`, which a step chose because `condition` holds. Recording the condition shows the
    /// choice in the working, and passes on the marks of what it reads.
    pub(super) fn since(condition: Expr, formula: impl Into<Expr>) -> Expr {
        choose(condition, formula, blank())
    }

    /// A date as a count of months, with the days as part of a month.
    pub(super) fn in_months(date: Expr) -> Expr {
        year(date.clone()) * 12 + month(date.clone()) - 1 + (day(date) - 1) / 31
    }

    /// Every row that joins one of `firsts` to one of `seconds`.
    pub(super) fn crossed(firsts: &[Vec<Value>], seconds: &[Vec<Value>]) -> Vec<Vec<Value>> {
        let joined = |first: &Vec<Value>| {
            seconds.iter().map(|second| [&first[..], second].concat()).collect::<Vec<_>>()
        };
        firsts.iter().flat_map(joined).collect()
    }

    /// One-key rows.
    pub(super) fn each<T: Into<Value>>(keys: impl IntoIterator<Item = T>) -> Vec<Vec<Value>> {
        keys.into_iter().map(|key| vec![key.into()]).collect()
    }
}
