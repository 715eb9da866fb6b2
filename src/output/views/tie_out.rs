//! Printed figures against computed ones.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::counted;
use super::findings::{HEADER, line, line_with_bounds};
use super::first_causes::FirstCauses;
use crate::audit::{Finding, TieOut, Verdict};
use crate::calc::{Address, Number};
use crate::filing::CellEntry;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

pub(crate) struct TieOutView<'a> {
    pub tie_out: &'a TieOut,
    /// List every figure, and not only those that need attention.
    pub in_full: bool,
    /// List the inputs of each witness.
    pub with_witnesses: bool,
}

const UNDECIDED: &str = "These are not equal. Rounding in the inputs could not be ruled out, but no inputs were found that give them.";

fn add_witness(screen: &mut Screen, finding: &Finding) {
    let shown = |value| finding.unit.show(value, 2);
    screen.heading(format!("Witness for {}", finding.address)).text(format!(
        "It is printed as {}, and computed as {}. With these inputs, each within its rounding, it comes to {}, which reaches or passes that.",
        shown(&finding.published),
        shown(&finding.computed),
        shown(&finding.reached)
    ));
    let row = |(address, value): &(Address, Number)| {
        vec![Shown::from(address.as_str()), Shown::from(value.to_string().as_str())]
    };
    screen.grid(&["input", "value"], finding.witness.iter().map(row));
}

impl View for TieOutView<'_> {
    fn screen(&self) -> Screen {
        let TieOut { filing, findings, .. } = self.tie_out;
        let mut screen = Screen::default();
        if findings.is_empty() {
            screen.text(format!(
                "{filing} has no printed figures to tie out. They go in published.csv."
            ));
            return screen;
        }
        screen.heading(format!(
            "{filing}: {}",
            counted(findings.len(), "printed figure", "printed figures")
        ));
        let causes = FirstCauses::of(findings, self.in_full);
        if causes.lead(&mut screen) {
            screen.heading("Verdicts");
        }
        add_counts(&mut screen, self.tie_out);
        if self.in_full {
            screen.section("Every figure", &HEADER, findings.iter().map(line));
        }
        add_notes(&mut screen, findings);
        causes.add_typed_that_agree(&mut screen);
        if self.with_witnesses {
            let witnessed: Vec<_> =
                findings.iter().filter(|finding| !finding.witness.is_empty()).collect();
            if witnessed.is_empty() {
                screen.heading("No figure has a witness.");
            }
            for finding in witnessed {
                add_witness(&mut screen, finding);
            }
        }
        screen
    }

    fn records(&self) -> Records {
        let row = |finding: &Finding| {
            let number = |value: &crate::Value| Datum::of(value, finding.unit);
            let (low, high) = finding.bounds.map_or((Datum::Blank, Datum::Blank), |(low, high)| {
                (number(&low.into()), number(&high.into()))
            });
            let address = finding.address.as_str().into();
            let verdict = finding.verdict.name().into();
            vec![
                address,
                number(&finding.published),
                number(&finding.computed),
                verdict,
                low,
                high,
                finding.marks.name().into(),
                Datum::from(&finding.source),
                Datum::from(&finding.note),
                Datum::from(
                    finding.follows_from.iter().map(Address::as_str).collect::<Vec<_>>().join(" "),
                ),
                Datum::from(
                    finding
                        .witness
                        .iter()
                        .map(|(address, value)| format!("{address}={value}"))
                        .collect::<Vec<_>>()
                        .join(" "),
                ),
            ]
        };
        let columns = [
            "address",
            "published",
            "computed",
            "verdict",
            "low",
            "high",
            "mark",
            "source",
            "note",
            "follows_from",
            "witness",
        ];
        Records::new(&columns, self.tie_out.findings.iter().map(row))
    }

    fn json(&self) -> Json {
        let counts: Json = Verdict::ALL
            .into_iter()
            .map(|verdict| (verdict.name(), self.tie_out.count(verdict)))
            .collect();
        let mut figures = self.records().json();
        for (figure, finding) in
            figures.as_array_mut().into_iter().flatten().zip(&self.tie_out.findings)
        {
            let Some(cell) = &finding.filers else { continue };
            let formula =
                if let CellEntry::Formula(text) = &cell.entry { Some(text) } else { None };
            figure["workbook"] = json!({
                "cell": cell.reference,
                "formula": formula,
                "typed_among_formulas": matches!(cell.entry, CellEntry::TypedAmongFormulas(_)),
                "ours": finding.ours,
            });
        }
        json!({ "filing": self.tie_out.filing, "counts": counts, "figures": figures })
    }
}

/// How many figures of each exhibit have each verdict.
fn add_counts(screen: &mut Screen, tie_out: &TieOut) {
    let mut verdicts = Verdict::ALL.to_vec();
    // These two are rare, and a column of zeros would only raise a question.
    verdicts.retain(|&verdict| {
        !matches!(verdict, Verdict::Illustrative | Verdict::Undecided) || tie_out.count(verdict) > 0
    });
    let mut exhibits = BTreeMap::<_, Vec<_>>::new();
    for finding in &tie_out.findings {
        exhibits.entry(finding.exhibit()).or_default().push(finding);
    }
    let mut rows = Vec::new();
    for (name, findings) in exhibits.into_iter().chain([("All", tie_out.findings.iter().collect())])
    {
        let mut row = vec![Shown::from(name)];
        for &verdict in &verdicts {
            row.push(Shown::count(
                findings.iter().filter(|finding| finding.verdict == verdict).count(),
            ));
        }
        rows.push(row);
    }
    let mut header = vec!["exhibit"];
    header.extend(verdicts.iter().map(|verdict| verdict.name()));
    screen.grid(&header, rows);
}

/// Each note with its figures. Figures of one exhibit that share a note are one finding.
fn add_notes(screen: &mut Screen, findings: &[Finding]) {
    let mut noted: Vec<(&str, Vec<&Finding>)> = Vec::new();
    for finding in findings {
        let note = match finding.note.as_str() {
            "" if finding.verdict == Verdict::Undecided => UNDECIDED,
            "" => continue,
            note => note,
        };
        match noted
            .iter_mut()
            .find(|(known, sharing)| *known == note && sharing[0].exhibit() == finding.exhibit())
        {
            Some((_, sharing)) => sharing.push(finding),
            None => noted.push((note, vec![finding])),
        }
    }
    noted.sort_by_key(|(_, sharing)| (!sharing[0].note.is_empty(), sharing[0].exhibit()));
    for (note, sharing) in noted {
        screen.heading(sharing[0].exhibit()).text(note);
        if sharing.iter().any(|finding| finding.verdict == Verdict::Undecided) {
            screen.grid(
                &[&HEADER[..], &["low", "high"]].concat(),
                sharing.into_iter().map(line_with_bounds),
            );
        } else {
            screen.grid(&HEADER, sharing.into_iter().map(line));
        }
    }
}
