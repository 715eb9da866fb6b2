//! Exhibit 6: factors that bring premium, benefits and medical costs to today's level.
//!
//! Each is today's level ÷ the average level of a year. They differ only in how much of a year
//! a change reaches.

use super::common_level::TRIANGLES;
use crate::ratemaking::filing::FILING;
use crate::ratemaking::prelude::*;

const EFFECTIVE: Field = required("effective", "Effective date", DATE);
const HISTORY: [Field; 3] = [
    required("change", "Change", CHANGE),
    computed("factor", "1 + change", FACTOR),
    computed("step", "Change in the level", decimal(6)),
];

pub const RATES: Spec =
    Spec { name: "rate_history", title: "Rate changes", keys: &[EFFECTIVE], columns: &HISTORY };

pub const BENEFITS: Spec = Spec {
    name: "benefit_history",
    title: "Indemnity benefit changes",
    keys: &[EFFECTIVE],
    columns: &HISTORY,
};

pub const MEDICAL_LAWS: Spec = Spec {
    name: "medical_laws",
    title: "Medical law changes",
    keys: &[EFFECTIVE],
    columns: &[
        required("change", "Change, as a share of costs before any of them", CHANGE),
        optional("reserve_months", "Months for reserves to follow", WHOLE).positive(),
    ],
};

const KIND: Field = required("level", "Level", NAME);
const YEAR: Field = required("year", "Policy year, or calendar year for medical", WHOLE);

const SHARES: Spec = Spec {
    name: "level_shares",
    title: "Share of each year that a change reaches",
    keys: &[KIND, YEAR, EFFECTIVE],
    columns: &[
        computed("years_in", "Years from the start of the year", FACTOR),
        computed("share", "Share reached", PERCENT),
        computed("step", "Change in the level", decimal(6)),
    ],
};

const LEVELS: Spec = Spec {
    name: "levels",
    title: "On-level factors",
    keys: &[KIND, YEAR],
    columns: &[
        computed("average", "Average level", decimal(6)),
        computed("current", "Current level", decimal(6)),
        computed("factor", "On-level factor", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "On-level factors",
    tables: &[&RATES, &BENEFITS, &MEDICAL_LAWS, &SHARES, &LEVELS],
    starts: &["rate_history", "benefit_history", "medical_laws"],
    needs: &["triangles"],
    run,
    ..Stage::NONE
};

/// The share of a year of annual policies' accidents that fall after `years_in` from its start.
/// They are spread as a triangle over two years.
pub fn share_of_accidents_after(years_in: Expr) -> Expr {
    let before = || years_in.clone().held_within(0, 2);
    choose(
        years_in.clone().at_most(1),
        1 - before() * before() / 2,
        (2 - before()) * (2 - before()) / 2,
    )
}

/// `amount` at the current `level`; unchanged if the filing has no history for it.
pub(super) fn on_level(work: &Work, level: &str, year: Expr, amount: Expr) -> Expr {
    match work.table(&LEVELS).range(&[level.into()]).is_empty() {
        true => amount,
        false => amount * LEVELS.at([text(level), year], "factor"),
    }
}

fn run(work: &mut Work) -> Result<()> {
    for history in [&RATES, &BENEFITS] {
        work.refuse(history, |change| {
            let filed = work.section(&FILING).get("effective").date()?;
            let message = format!("this is not before the filing's date, {filed}, so it is no part of the present level");
            let problem = Problem::new(message, "correct the date, or leave the change out");
            (change.get("effective").date()? >= filed).then(|| problem.about(change.address("effective")))
        })?;
        let level_before =
            history.all().when("effective", Op::Less, col("effective")).product("factor");
        work.on(history)
            .set("factor", 1 + col("change"))?
            .set("step", level_before * col("change"))?;
    }
    work.on(&MEDICAL_LAWS).default("reserve_months", 36)?;

    let policy_years = work.distinct(&TRIANGLES, &["year"]);
    let valued =
        work.rows(&TRIANGLES).filter_map(|row| Some(row.whole("year")? + row.whole("report")?));
    let calendar_years = each(valued.collect::<std::collections::BTreeSet<_>>());
    let rest_of_year = || 1 - col("years_in");
    let reserved = rest_of_year() * 12 / MEDICAL_LAWS.get("reserve_months");
    for (level, history, step, years, share) in [
        ("premium", &RATES, "step", &policy_years, rest_of_year().held_within(0, 1)),
        ("indemnity", &BENEFITS, "step", &policy_years, share_of_accidents_after(col("years_in"))),
        (
            "medical_paid",
            &MEDICAL_LAWS,
            "change",
            &calendar_years,
            rest_of_year().held_within(0, 1),
        ),
        ("medical_reserves", &MEDICAL_LAWS, "change", &calendar_years, reserved.held_within(0, 1)),
    ] {
        let changes = work.distinct(history, &["effective"]);
        if changes.is_empty() {
            continue;
        }
        let years = crossed(&each([level]), years);
        work.add(&SHARES, crossed(&years, &changes));
        work.under(&SHARES, &[level.into()])
            .set("years_in", in_months(col("effective")) / 12 - col("year"))?
            .set("share", share)?
            .set("step", history.get(step))?;
        work.add(&LEVELS, years);
        work.under(&LEVELS, &[level.into()])
            .set("average", 1 + SHARES.by(&["level", "year"]).sum_product("step", "share"))?
            .set("current", 1 + history.all().sum(step))?
            .set("factor", factor(col("current") / col("average")))?;
    }
    work.refuse(&MEDICAL_LAWS, |law| {
        let spent = work.rows(&LEVELS).any(|row| row.number("current") <= Some(Number::ZERO));
        let problem = Problem::new(
            "these changes take away all medical costs",
            "they add up, so correct them",
        );
        (spent && law.index == 0).then(|| problem.about(MEDICAL_LAWS.name))
    })
}
