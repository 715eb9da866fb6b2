//! The Class Book's credibility standards and its two credibility tables.

use super::inputs::{CATEGORIES, CATEGORY};
use crate::ratemaking::prelude::*;

pub const CREDIBILITY: Spec = Spec {
    name: "credibility",
    title: "Full credibility standards",
    keys: &[],
    columns: &[
        optional("serious_average_cost", "Average cost of a serious case", AMOUNT).positive(),
        optional("non_serious_average_cost", "Average cost of a non-serious case", AMOUNT)
            .positive(),
        computed("serious", "Standard, serious", AMOUNT),
        computed("non_serious", "Standard, non-serious", AMOUNT),
        computed("medical_only", "Standard, medical", AMOUNT),
    ],
};

const Z: Field = required("credibility", "Credibility", decimal(2));
const THRESHOLDS: [Field; 3] = [
    computed("serious", "Serious", AMOUNT),
    computed("non_serious", "Non-serious", AMOUNT),
    computed("medical_only", "Medical", AMOUNT),
];

const BY_LOSSES: Spec = Spec {
    name: "loss_credibility",
    title: "Expected loss credibility table",
    keys: &[Z],
    columns: &[
        computed("share", "Share of the standard", decimal(6)),
        THRESHOLDS[0],
        THRESHOLDS[1],
        THRESHOLDS[2],
    ],
};

pub const CONVERSION: Spec = Spec {
    name: "conversion",
    title: "Payroll conversion factors",
    keys: &[CATEGORY],
    columns: &[
        required("payroll", "(A) Five years' payroll, in hundreds", AMOUNT).not_negative(),
        required("expected_losses", "(B) Five years' expected losses", AMOUNT).not_negative(),
        computed("factor", "(C) Conversion factor", FACTOR),
    ],
};

const BY_PAYROLL: Spec = Spec {
    name: "payroll_credibility",
    title: "Payroll credibility table, in hundreds",
    keys: &[Z],
    columns: &THRESHOLDS,
};

const COSTS: &[&str] =
    &["credibility/serious_average_cost", "credibility/non_serious_average_cost"];

pub const STAGE: Stage = Stage {
    title: "Expected loss credibility table",
    tables: &[&CREDIBILITY, &BY_LOSSES],
    starts: COSTS,
    needs: COSTS,
    run: tabulate,
    ..Stage::NONE
};

/// The class procedure makes this table itself, once it has its expected losses.
pub const PAYROLL_STAGE: Stage = Stage {
    title: "Payroll credibility table",
    tables: &[&CONVERSION, &BY_PAYROLL],
    starts: &["conversion"],
    needs: COSTS,
    run: convert_to_payroll,
    ..Stage::NONE
};

fn tabulate(work: &mut Work) -> Result<()> {
    work.on(&CREDIBILITY)
        .set("serious", 175 * col("serious_average_cost"))?
        .set("non_serious", 500 * col("non_serious_average_cost"))?
        .set("medical_only", col("non_serious") / 10)?;
    // The least volume whose credibility, (volume ÷ standard) ^ 0.6667, rounds to this row's.
    let share = power(max(col("credibility") - fixed(5, 3), 0), 1 / fixed(6667, 4));
    let threshold = |category| ceiling(CREDIBILITY.get(category) * col("share"));
    work.add(&BY_LOSSES, each((0..=100).map(|z| Number::scaled(z, 2))))
        .set("share", share)?
        .set("serious", threshold("serious"))?
        .set("non_serious", threshold("non_serious"))?
        .set("medical_only", round(col("non_serious") / 10, 0))?;
    refuse_unless_rising(work, &BY_LOSSES)
}

pub(super) fn convert_to_payroll(work: &mut Work) -> Result<()> {
    let ratio = factor(col("payroll") / col("expected_losses"));
    work.on(&CONVERSION).set("factor", col("expected_losses").unless_zero(ratio, blank()))?;
    work.add_from(&BY_PAYROLL, &BY_LOSSES, &["credibility"]);
    for category in CATEGORIES {
        let conversion = || CONVERSION.at([text(category)], "factor");
        let threshold = round(BY_LOSSES.get(category) * conversion(), 0);
        work.on(&BY_PAYROLL).set(category, choose(given(conversion()), threshold, blank()))?;
    }
    refuse_unless_rising(work, &BY_PAYROLL)
}

/// A selection could put thresholds out of order, and a look-up would then mean nothing.
fn refuse_unless_rising(work: &Work, table: &Spec) -> Result<()> {
    work.refuse(table, |row| {
        let below = row.table.row(row.index.checked_sub(1)?);
        let category =
            CATEGORIES.into_iter().find(|category| row.get(category) < below.get(category))?;
        let problem =
            Problem::new("this threshold is lower than the one before it", "correct the selection");
        Some(problem.about(row.address(category)))
    })
}

/// A unit's credibility: by `e5` if it is rated on payroll, and by `expected` losses if not.
pub(super) fn credibility(category: &str, is_payroll: Expr, e5: Expr, expected: Expr) -> Expr {
    let look_up = |table: &Spec, volume| table.all().lookup("credibility", category, volume);
    let convertible = given(CONVERSION.at([text(category)], "factor"));
    choose(
        is_payroll,
        choose(convertible, look_up(&BY_PAYROLL, e5), 0),
        look_up(&BY_LOSSES, expected),
    )
}
