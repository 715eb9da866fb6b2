//! The first page of a report: its opening sentences, and the figures of its two charts.

use super::rate_changes::changes;
use crate::bureau::{Histogram, Waterfall};
use crate::calc::{Book, Cell, Graph, Number};
use crate::screen::{Screen, Shown};

fn filed_change(book: &Book) -> Option<Cell> {
    book.built_in("summary").and_then(|_| book.at("summary/residual_change"))
}

pub(crate) fn sentences(book: &Book) -> Screen {
    let mut screen = Screen::default();
    let figure = |address: &str| {
        book.at(address)
            .filter(|cell| !book.tables[cell.table].presentation.is_added)
            .map(|cell| Shown::of(book, cell))
            .map(|shown| format!("{}{}", shown.text, shown.signs()))
    };
    let effective = book
        .get("filing/effective")
        .date()
        .map(|date| date.strftime("From %B %-d, %Y, ").to_string())
        .unwrap_or("In this filing, ".into());
    let changes = [
        ("residual market rates", "summary/residual_change"),
        ("voluntary loss costs", "summary/loss_cost_change"),
    ];
    let changes: Vec<_> = changes
        .iter()
        .filter_map(|(name, address)| {
            let change = figure(address)?;
            Some(match change.split_at_checked(1)? {
                ("-", size) => format!("{name} fall by {size}"),
                ("+", size) => format!("{name} rise by {size}"),
                _ => format!("{name} change by {change}"),
            })
        })
        .collect();
    if !changes.is_empty() {
        screen.text(format!("{effective}{}, on average.", changes.join(" and ")));
    }
    if let [Some(projected), Some(permissible)] =
        ["indication/unlimited_loss_ratio", "expenses/permissible_loss_ratio"].map(figure)
    {
        screen.text(format!("Losses and adjustment expense are projected at {projected} of present premium, against the {permissible} that the proposed expenses allow."));
    }
    if let Some(cell) = filed_change(book)
        && book.source(cell).is_selected()
    {
        let indicated = Shown::indicated(book, cell);
        screen.text(format!(
            "The change in rates is a selection. The method indicates {}{}, and the exhibits that lead to that figure are as filed.", indicated.text, indicated.signs()
        ));
    }
    screen
}

/// Which tables rest on a selected change in rates, if there is one.
pub(crate) fn reach_of_selection(book: &Book) -> Option<String> {
    let selected = filed_change(book).filter(|&cell| book.source(cell).is_selected())?;
    let is_selected = |table, column| (table, column) == (selected.table, selected.column);
    let dependents = Graph::new(book).ok()?.dependent_columns(is_selected);
    let mut reached = Vec::new();
    for (at, table) in book.used_tables() {
        if table.used_columns().any(|(column, _)| dependents.has(at, column)) {
            reached.push(table.head());
        }
    }
    Some(format!(
        "The selected change in rates reaches {}. Every other table is as filed, unless an input behind it was amended.",
        reached.join(", ")
    ))
}

/// From no change to the filed one, through the indication's own factors.
pub(crate) fn waterfall(book: &Book) -> Option<Waterfall> {
    let filed = filed_change(book)?;
    let factors = [
        ("Limited losses against permissible", "limited_factor"),
        ("Excess loss load", "experience_factor"),
        ("Benefit change", "indicated_factor"),
    ];
    let mut levels = vec![(String::new(), Number::ONE)];
    for (name, column) in factors {
        let cell = book.at(&format!("indication/{column}"))?;
        let remark = if book.source(cell).is_selected() { ", as selected" } else { "" };
        levels.push((format!("{name}{remark}"), book.value(cell).number()?));
    }
    levels.push(("Selection".into(), book.value(filed).number()?.plus(Number::ONE)?));
    let steps =
        levels.windows(2).filter_map(|pair| Some((pair[1].0.clone(), pair[1].1.minus(pair[0].1)?)));
    let steps: Vec<_> = steps.filter(|(_, step)| !step.is_zero()).collect();
    let marks = book.marks(filed) | book.marks(book.at("indication/indicated_factor")?);
    Some(Waterfall {
        title: "The change in residual market rates",
        note: "Each bar is the step from one factor of the indication to the next.",
        steps,
        total: if book.source(filed).is_selected() {
            "Selected change"
        } else {
            "Indicated change"
        },
        marks,
    })
}

pub(crate) fn histogram(book: &Book) -> Histogram {
    let caps = book
        .rows("groups")
        .flat_map(|group| [group.number("lower_change"), group.number("upper_change")]);
    Histogram {
        title: "Classes by their change in rate",
        note: "The dashed lines are the caps of the industry groups.",
        changes: changes(book).filter_map(|class| class.number("change")).collect(),
        limits: caps.flatten().collect(),
        marks: changes(book).map(|class| class.marks_of("change")).collect(),
    }
}
