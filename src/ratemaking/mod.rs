//! The method: from checked inputs to every rate.
//!
//! Its tables and formulas are the exhibit files in the folders here. The Rust beside them does only
//! what a formula cannot say: it chooses rows and formulas, searches, refuses and warns. It never
//! works out a number that is recorded, does I/O or reads a clock.
//!
//! The rest of what only this method has is here too: its own [`pages`], how it rolls class rates forward,
//! what prices a payroll, and how it names the parts of a change.

mod as_filed;
mod built_in;
mod classes;
mod experience;
mod interval_hints;
mod losses;
mod next_year;
pub(crate) mod pages;
mod parts;
mod prices;
mod values;

use crate::calc::{Arithmetic, Book, Graph, Row, Selections, Style, Table};
use crate::error::{Problem, Result};
use crate::exhibit::{Computed, Method};
pub(crate) use as_filed::Filed;
pub(crate) use built_in::method;
pub(crate) use interval_hints::{interval_hints, is_forced, scaled_to};
pub(crate) use next_year::{Carried, carried, doubts, is_rate_history, is_written_as_sections};
pub(crate) use parts::Parts;
pub(crate) use prices::{Price, Prices};

/// Raise this whenever any filing's formulas, results or labels could change.
pub(crate) const METHOD: u32 = 5;

/// The arithmetic that a record of `method` was computed by.
pub(crate) fn arithmetic_of(method: u32) -> Arithmetic {
    match method {
        ..3 => Arithmetic::Original,
        3 | 4 => Arithmetic::Guarded,
        _ => Arithmetic::Scaled,
    }
}

pub(crate) const RATES: &str = "rates";
const CATEGORIES: [&str; 3] = ["serious", "non_serious", "medical_only"];

/// The line of insurance of a filing that names none. A record holds it as no name at all.
pub(crate) const LINE: &str = "workers-compensation";

/// Computes all that `inputs` allow by `method`. They must have passed its check.
pub(crate) fn compute(
    method: &Method,
    inputs: &Book,
    selections: &Selections,
    notices: &mut Vec<Problem>,
) -> Result<Computed> {
    let mut computed = method.compute(inputs, selections, None, notices)?;
    if computed.book.custom.line == LINE {
        computed.book.custom.line.clear();
    }
    let settings =
        computed.book.built_in("class_rates").and_then(|_| computed.book.position("class_rates"));
    let graph = Graph::new(&computed.book)?;
    let is_rounded = settings.is_some_and(|settings| graph.tables_read().contains(&settings));
    notices.extend(selections_beside_the_rates(&graph));
    notices.extend(rated_against_its_rule(&computed.book));
    if is_rounded {
        show_places(&mut computed.book);
    }
    losses::relabel(&mut computed.book);
    as_filed::relabel(&mut computed.book);
    Ok(computed)
}

/// A notice if a class that is not experience rated has expected loss rates, as under an older copy of their exhibit.
fn rated_against_its_rule(book: &Book) -> Option<Problem> {
    let is_unrated = |rule: &Row<'_>| rule.text("rule") == "not_experience_rated";
    let mut rules = book.built_in("rules")?.rows().filter(is_unrated);
    let rule = rules.find(|rule| !book.get(&format!("rates/{}/a1", rule.key())).is_blank())?;
    let notice = Problem::new(
        "this class is not experience rated, and has expected loss rates all the same",
        "remove what gives them, or copy their exhibit again with `rateledger method expected_loss_rates`",
    );
    Some(notice.about(rule.address("rule")))
}

/// Rates and pure premiums are shown to the places that they are rounded to.
fn show_places(book: &mut Book) {
    let [rate, pure_premium] = ["rate_places", "pure_premium_places"]
        .map(|name| book.find("class_rates", &[]).and_then(|row| row.whole(name)));
    for column in book.tables.iter_mut().flat_map(|table| &mut table.columns) {
        let places = match column.unit.style {
            Style::Rate | Style::FiledRate => rate,
            Style::PurePremium => pure_premium,
            _ => None,
        };
        column.unit.places =
            places.map_or(column.unit.places, |places| places.unsigned_abs().min(20));
    }
}

/// A selected headline that no class rate rests on would look as if it had been applied.
fn selections_beside_the_rates(graph: &Graph<'_>) -> Vec<Problem> {
    let book = graph.book;
    let mut headlines = book.selected();
    headlines.retain(|cell| book.tables[cell.table].name == "summary");
    let rates =
        book.position(RATES).filter(|_| book.built_in(RATES).is_some_and(Table::is_computed));
    if headlines.is_empty() {
        return Vec::new();
    }
    let Some(rates) = rates else {
        return Vec::new();
    };
    let precedents =
        graph.precedent_columns((0..book.tables[rates].columns.len()).map(|at| (rates, at)));
    headlines.retain(|cell| !precedents.contains(&(cell.table, cell.column)));
    let notice = Problem::new(
        "this is selected, but no class rate or loss cost rests on it",
        "to move them, change a group's `manual_change`, or select summary/residual_change and give none",
    );
    headlines.into_iter().map(|cell| notice.clone().about(book.address(cell))).collect()
}

/// What every program imports.
mod prelude {
    pub(super) use crate::calc::{Book, Number, Row, Table, Value};
    pub(super) use crate::error::{MOST_PROBLEMS, Problem, Result};
    pub(super) use crate::exhibit::{Cases, Host, Program, Task, by_row};

    /// The values in one column, each once and in order.
    pub(super) fn distinct(book: &Book, table: &str, column: &str) -> Vec<Value> {
        let values: std::collections::BTreeSet<_> =
            book.rows(table).map(|row| row.get(column)).collect();
        values.into_iter().cloned().collect()
    }
}
