//! The index of exhibits that ends the Bureau's Actuarial Memorandum for Filing No. 2501.

use crate::bureau::Printing;
use crate::calc::{Book, Row, Table};

const TITLES: [(&str, &str); 42] = [
    ("1", "Table I – Summary of Financial Call Data"),
    ("1a", "Excess Loss Ratios and Loss Limitations"),
    ("1b", "Table I – Reported Losses in Excess of Loss Limitations"),
    ("2", "Paid and Incurred Loss Development and Trend"),
    ("2a", "Paid and Incurred Loss Development Triangles"),
    ("2b", "Graphs of Selected Loss Development Projections"),
    ("2c", "Policy Year Loss Ratio Summary"),
    ("3", "Tail Factors and Paid Bridge Factors for Loss Development"),
    ("4", "Claim Frequencies"),
    ("5", "Graphs of Ultimate and Trended Experience Components"),
    ("6", "Premium and Indemnity On-Level Factors"),
    ("7", "Closed Claim Ratios, Payout Ratios and Average Claim Costs"),
    ("8", "Expense Study"),
    ("9", "Internal Rate of Return Model"),
    ("10", "Effect of Benefit Change"),
    ("11", "Expense Loading"),
    ("12", "Indicated Residual Market Rate Change"),
    ("13", "Experience Rating Plan"),
    ("14", "Delaware Construction Classification Premium Adjustment Program"),
    ("15", "Rate and Loss Cost Formulae"),
    ("16", "Small Deductible Program"),
    ("17a", "Empirical Delaware Loss Distribution"),
    ("17b", "Excess Loss (Pure Premium) Factors"),
    ("17c", "Excess Loss Pure Premium Factors Adjusted to Include ALAE"),
    ("17d", "Excess Loss Premium Factors"),
    ("17e", "Excess Loss Premium Factors Adjusted to Include ALAE"),
    ("18", "Excess Loss Load"),
    ("19", "Delaware Insurance Plan"),
    ("20", "Review of Experience Rating Plan Parameters"),
    ("21", "Table B"),
    ("22a", "Table II – Unit Statistical Data"),
    ("22b", "Table III – Unit Statistical Data"),
    ("22c", "Table IV – Unit Statistical Data"),
    ("25", "Tax Multiplier"),
    ("27", "Manual Rates, Loss Costs and Expected Loss Rates"),
    ("28", "Other Supporting Classification Exhibits"),
    ("29", "Delaware Workplace Safety Program & Merit Rating Program"),
    (
        "30",
        "Distribution of Residual Market Rate Changes and Classifications with Proposed Capped Changes",
    ),
    ("31a", "Summary of Indicated and Proposed Residual Market Rates by Class Code"),
    ("31b", "Summary of Indicated and Proposed Residual Market Rates by Percentage Change"),
    ("32", "Temporary Staffing Rates"),
    ("33", "Discontinued Temporary Staffing Classes Expected Loss Factors"),
];

/// The exhibits that are printed once for limited losses, and again for unlimited.
const PRINTED_TWICE: [&str; 4] = ["1", "2", "2a", "2b"];

/// The title of Exhibit `number`. That of Exhibit 10 has the date of the benefit change in `book`.
pub(crate) fn exhibit_title(book: &Book, number: &str) -> Option<String> {
    let (_, title) = TITLES.iter().find(|(known, _)| *known == number)?;
    Some(match book.get("benefits/effective").date().filter(|_| number == "10") {
        Some(date) => title.replace("Benefit", &date.strftime("%-m/%-d/%y Benefit").to_string()),
        None => (*title).into(),
    })
}

const LIMITED: Printing = Printing { title: "Limited Losses", suffix: "" };
const UNLIMITED: Printing = Printing { title: "Unlimited Losses", suffix: "-unlimited" };

/// That of `row` in Exhibit `number`, if its first key says.
pub(crate) fn printing(number: &str, row: Row<'_>) -> Option<Printing> {
    if !PRINTED_TWICE.contains(&number) {
        return None;
    }
    let name = first_key(row)?;
    if is_limited(name) {
        Some(LIMITED)
    } else if ["paid", "incurred", "unlimited"].iter().any(|start| name.starts_with(start)) {
        Some(UNLIMITED)
    } else {
        None
    }
}

/// Whether any triangle is of limited losses, so that those and the unlimited ones are printed apart.
pub(crate) fn has_limited_losses(book: &Book) -> bool {
    let triangles = book.tables.iter().filter(|table| table.presentation.is_triangle);
    triangles.flat_map(Table::rows).filter_map(first_key).any(is_limited)
}

fn first_key(row: Row<'_>) -> Option<&str> {
    row.table.key_columns().first()?.value(row.index).text()
}

fn is_limited(measure: &str) -> bool {
    measure.split('_').next() == Some("limited")
}
