//! The opening of a report, in sentences that are made from its figures.

use crate::audit::{Figure, Filing, TieOut};
use crate::output::Screen;
use crate::screen::{Shown, signs};

pub(super) fn sentences(filing: &Filing, tie_out: &TieOut) -> Screen {
    let book = &filing.book;
    let mut screen = Screen::default();
    let figure = |address: &str| {
        book.at(address)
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
    let selected = book.at("summary/residual_change").map(|cell| Figure::of(book, cell));
    if let Some(selected) = selected.filter(|figure| figure.reason.is_some()) {
        let indicated = selected.shown_indicated();
        screen.text(format!(
            "The change in rates is a selection. The method indicates {}{}.",
            indicated.text,
            indicated.signs()
        ));
    }
    if !book.custom.departures.is_empty() {
        screen.text("This filing departs from the method, as is listed below.");
    }
    let headlines = book.headlines();
    for finding in &tie_out.findings {
        if headlines.contains(&finding.cell) && finding.published != finding.computed {
            let [printed, computed] =
                [&finding.published, &finding.computed].map(|value| finding.unit.show(value, 0));
            let label = &book.column(finding.cell).label;
            screen.text(format!(
                "{label}: the source ({}) prints {printed}, and the figure computed here is {computed}{}.",
                finding.exhibit(),
                signs(finding.marks)
            ));
        }
    }
    screen
}
