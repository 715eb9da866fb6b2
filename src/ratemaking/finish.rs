//! What is done to a filing once it has been computed: its last notices, and its places and labels.

use super::{RATES, as_filed, losses};
use crate::calc::{Book, Graph, Row, Style, Table};
use crate::error::{Problem, Result};

pub(super) fn finish(book: &mut Book, notices: &mut Vec<Problem>) -> Result<()> {
    let settings = book.built_in("class_rates").and_then(|_| book.position("class_rates"));
    let graph = Graph::new(book)?;
    let is_rounded = settings.is_some_and(|settings| graph.tables_read().contains(&settings));
    notices.extend(selections_beside_the_rates(&graph));
    notices.extend(rated_against_its_rule(book));
    if is_rounded {
        show_places(book);
    }
    losses::relabel(book);
    as_filed::relabel(book);
    Ok(())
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
