//! The tie-out of a report: what the terminal shows, what the verdicts mean, and every figure that is not exact.

use super::blocks::{Choice, Filter};
use crate::audit::{Finding, TieOut, Verdict};
use crate::calc::{Book, Marks};
use crate::output::views::TieOutView;
use crate::output::{Screen, View};
use crate::screen::{Element, Grid, Shown};

/// From the one that most needs a reader's attention.
const BY_CONCERN: [Verdict; 7] = [
    Verdict::Differs,
    Verdict::Undecided,
    Verdict::Explained,
    Verdict::Rounding,
    Verdict::Input,
    Verdict::Illustrative,
    Verdict::Exact,
];

fn meaning(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Differs => "The gap is too large for rounding, and the filing has no note on why.",
        Verdict::Undecided => {
            "They are not equal, and rounding is neither shown to be the cause nor ruled out."
        }
        Verdict::Explained => {
            "The gap is too large for rounding, and the filing has a note on why."
        }
        Verdict::Rounding => {
            "They are not equal, but the rounding of the printed inputs accounts for the gap."
        }
        Verdict::Input => {
            "They agree, but that proves nothing, since the figure was given, selected or used to work back to an input."
        }
        Verdict::Illustrative => "They agree, but the computed figure rests on made-up data.",
        Verdict::Exact => "The printed and the computed figure are equal at the printed places.",
    }
}

/// The section, and the filter of the list that ends it, if there is one.
pub(super) fn section(book: &Book, tie_out: &TieOut) -> (Screen, Option<Filter>) {
    let mut screen = Screen::default();
    screen.text("Each figure that the source prints is compared with the one that is computed here, at the printed places.");
    let defined = |&verdict: &Verdict| {
        vec![verdict.name().into(), Shown::count(tie_out.count(verdict)), meaning(verdict).into()]
    };
    screen.grid(&["verdict", "figures", "meaning"], BY_CONCERN.iter().map(defined));
    let mut findings = TieOutView { tie_out, in_full: false, with_witnesses: false }.screen();
    for element in &mut findings.0 {
        if let Element::Grid(grid) = element {
            link_computed(book, grid);
        }
    }
    screen.append(findings);

    let mut lines = Vec::new();
    let mut choices = Vec::new();
    for verdict in BY_CONCERN {
        let count = tie_out.count(verdict);
        if verdict != Verdict::Exact && count > 0 {
            choices.push(Choice { name: verdict.name(), count });
            lines.extend(
                tie_out
                    .findings
                    .iter()
                    .filter(|finding| finding.verdict == verdict)
                    .map(|finding| line(book, finding)),
            );
        }
    }
    if lines.is_empty() {
        return (screen, None);
    }
    screen.section(
        "Every figure that is not exact",
        &["figure", "printed in", "printed", "computed", "verdict"],
        lines,
    );
    (screen, Some(Filter { noun: "figures that are not exact".into(), choice: "verdict", choices }))
}

/// Ties each computed value to the figure that its row names, so that it opens the working and shows a selection.
fn link_computed(book: &Book, grid: &mut Grid) {
    let Some(computed) = grid.header.iter().position(|name| name == "computed") else { return };
    for row in &mut grid.rows {
        if let Some(cell) = row.iter().find_map(|shown| shown.refers_to) {
            row[computed].source = Shown::of(book, cell).source;
        }
    }
}

fn line(book: &Book, finding: &Finding) -> Vec<Shown> {
    let place = finding.filers.as_ref().map_or(finding.exhibit(), |cell| &cell.reference);
    vec![
        Shown::from(&finding.wording).referring_to(finding.cell),
        place.into(),
        Shown::number(finding.unit.show(&finding.published, 0), Marks::NONE),
        Shown { text: finding.unit.show(&finding.computed, 0), ..Shown::of(book, finding.cell) },
        finding.verdict.name().into(),
    ]
}
