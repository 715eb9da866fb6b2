//! Exhibit 1a: loss limits by policy year, trended from a reference limit.

use super::common_level::TRIANGLES;
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::filing::FILING;
use crate::ratemaking::prelude::*;

pub const LOSS_LIMIT: Spec = Spec {
    name: "loss_limit",
    title: "Reference loss limit",
    keys: &[],
    columns: &[
        optional("reference", "Reference limit", AMOUNT).positive(),
        optional("reference_date", "Its date", DATE),
        computed("prospective", "Limit for the rating period", AMOUNT),
    ],
};

const FROM: Field = Field { name: "from_year", label: "First policy year", aliases: &[], ..YEAR };
const MONTHS: Field = computed("months", "Months of trend", decimal(1));
const TREND_FACTOR: Field = computed("factor", "Trend factor", decimal(6));

const TRENDS: Spec = Spec {
    name: "limit_trends",
    title: "Trend periods of the loss limit",
    keys: &[FROM],
    columns: &[
        required("trend", "Annual trend", CHANGE),
        computed("until_year", "First year of the next period", WHOLE),
        Field { label: "Months of trend to the rating period", ..MONTHS },
        TREND_FACTOR,
    ],
};

const STEPS: Spec = Spec {
    name: "limit_steps",
    title: "Trend from the reference date to each policy year",
    keys: &[YEAR, FROM],
    columns: &[MONTHS, TREND_FACTOR],
};

pub const LOSS_LIMITS: Spec = Spec {
    name: "loss_limits",
    title: "Loss limits",
    keys: &[YEAR],
    columns: &[computed("limit", "Limit", AMOUNT)],
};

pub const STAGE: Stage = Stage {
    title: "Loss limits",
    tables: &[&LOSS_LIMIT, &TRENDS, &STEPS, &LOSS_LIMITS],
    starts: &["loss_limit/reference", "large_claims"],
    needs: &[
        "loss_limit/reference",
        "loss_limit/reference_date",
        "limit_trends",
        "filing/effective",
    ],
    run,
    ..Stage::NONE
};

/// Trends over the part of one period that lies between the reference date and `to`, in months.
/// Before the first period the limit stays level.
fn trend(rows: Step<'_>, period: fn(&str) -> Expr, to: Expr) -> Result<()> {
    let within = |months: Expr| {
        months.held_within(col("from_year") * 12, period("until_year").or_else(9999) * 12)
    };
    rows.set("months", within(to) - within(in_months(LOSS_LIMIT.get("reference_date"))))?
        .set("factor", power(1 + period("trend"), col("months") / 12))?;
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    let limit = |periods: Rows| round(LOSS_LIMIT.get("reference") * periods.product("factor"), 0);
    work.on(&TRENDS).set(
        "until_year",
        TRENDS.all().when("from_year", Op::Greater, col("from_year")).lowest("from_year"),
    )?;
    trend(work.on(&TRENDS), col, in_months(FILING.get("effective")))?;
    work.on(&LOSS_LIMIT).set("prospective", limit(TRENDS.all()))?;

    let mut years = work.distinct(&TRIANGLES, &["year"]);
    if years.is_empty() {
        let first = work.rows(&TRENDS).next().and_then(|period| period.whole("from_year"));
        let last = work.section(&FILING).get("effective").date().map(|date| i32::from(date.year()));
        years = each(first.zip(last).into_iter().flat_map(|(first, last)| first..last));
    }
    let periods = work.distinct(&TRENDS, &["from_year"]);
    trend(
        work.add(&STEPS, crossed(&years, &periods)),
        |column| TRENDS.get(column),
        col("year") * 12,
    )?;
    work.add(&LOSS_LIMITS, years).set("limit", limit(STEPS.by(&["year"])))?;
    Ok(())
}
