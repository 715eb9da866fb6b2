//! The opening of a report, in sentences that are made from its figures.

use crate::audit::{Filing, TieOut};
use crate::output::Screen;
use crate::screen::{Shown, selection_note, signs};

pub(super) fn sentences(filing: &Filing, tie_out: &TieOut) -> Screen {
    let book = &filing.book;
    let mut screen = filing.bureau.opening(book);
    let headlines = book.headlines();
    if let (true, Some(&first)) = (screen.0.is_empty(), headlines.first()) {
        let effective = book
            .get("filing/effective")
            .date()
            .map(|date| date.strftime(", from %B %-d, %Y").to_string());
        let shown = Shown::of(book, first);
        let label = book.headline_label(first);
        screen.text(format!(
            "{}{}: {}{}.",
            label,
            effective.unwrap_or_default(),
            shown.text,
            shown.signs()
        ));
        if let Some(note) = book.selection_behind(first).and_then(|cell| selection_note(book, cell))
        {
            screen.text(format!("That figure is a selection. {note}"));
        }
    }
    if !book.custom.departures.is_empty() {
        screen.text("This filing departs from the method, as is listed below.");
    }
    for finding in &tie_out.findings {
        if headlines.contains(&finding.cell) && finding.published != finding.computed {
            let [printed, computed] =
                [&finding.published, &finding.computed].map(|value| finding.unit.show(value, 0));
            let label = &book.column(finding.cell).label;
            let how =
                if book.selection_behind(finding.cell).is_some() { "selected" } else { "computed" };
            screen.text(format!(
                "{label}: the source ({}) prints {printed}, and the figure {how} here is {computed}{}.",
                finding.exhibit(),
                signs(finding.marks)
            ));
        }
    }
    screen
}
