//! Exhibits 4 and 12: frequency and severity trends, and the projected loss ratios.

use super::development::ULTIMATES;
use super::levels::on_level;
use super::statistics::*;
use super::{LIMITED, LOSS_MEASURES};
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::filing::FILING;
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::indication::INDICATION;

pub const BENEFITS: [&str; 2] = ["indemnity", "medical"];
const SERIES: Field =
    required("series", "Series", NAME).one_of(&["frequency", "indemnity", "medical", "cpi"]);
const BASIS: Field = required("basis", "Limited or unlimited", NAME);
const BENEFIT: Field = required("benefit", "Benefit", NAME);

pub const PROJECTION: Spec = Spec {
    name: "projection",
    title: "Projection to the rating period",
    keys: &[],
    columns: &[
        optional("loss_adjustment", "LAE as a ratio to loss", FACTOR).within(Range::Between(0, 2)),
        computed("midpoint", "Midpoint of the rating period", DATE),
        computed("weight", "Policy year weights, total", FACTOR),
    ],
};

pub const POLICY_YEARS: Spec = Spec {
    name: "policy_years",
    title: "Policy years",
    keys: &[YEAR],
    columns: &[
        required("expected_losses", "Expected losses at a constant rate level", AMOUNT).positive(),
        setting("weight", "Weight in the projection", PERCENT).share(),
        computed("premium", "Ultimate premium, on level", AMOUNT),
        computed("frequency", "Claims per million of expected losses", FACTOR),
        computed("frequency_index", "Frequency ÷ the latest year's", FACTOR),
        computed("trend_years", "Years to the midpoint", FACTOR),
    ],
};

const PRICES: Spec = Spec {
    name: "price_index",
    title: "Consumer price index",
    keys: &[YEAR],
    columns: &[required("index", "CPI-U", decimal(3)).positive()],
};

pub const LOSS_RATIOS: Spec = Spec {
    name: "loss_ratios",
    title: "Policy year loss and LAE ratios",
    keys: &[BASIS, BENEFIT, YEAR],
    columns: &[
        computed("ultimate", "Mean of the paid and incurred methods", AMOUNT),
        computed("loss_ratio", "On-level loss and LAE ratio", FACTOR),
        computed("severity", "Severity ratio", FACTOR),
        computed("trended", "Trended to the midpoint", FACTOR),
        computed("weight", "Weight", PERCENT),
    ],
};

const POINTS_BY_YEAR: Spec = Spec {
    name: "trend_points",
    title: "Points of the trend fits",
    keys: &[SERIES, YEAR],
    columns: &[
        computed("value", "Value", FACTOR),
        RECENCY,
        RECENT,
        USED,
        X,
        Y,
        computed("fitted", "Fitted", FACTOR),
    ],
};

const TREND: Spec = Spec {
    name: "trend",
    title: "Trends",
    keys: &[SERIES],
    columns: &[
        optional("years", "Latest years to fit, before any are dropped", WHOLE)
            .within(Range::Between(2, 200)),
        optional("drop_high_low", "Drop the highest and lowest", FLAG),
        setting("cpi_weight", "Weight on the CPI-U trend", PERCENT).share(),
        HIGH_YEAR,
        LOW_YEAR,
        POINTS,
        SLOPE,
        INTERCEPT,
        R_SQUARED,
        computed("fitted", "Fitted annual trend", CHANGE),
        optional("annual", "Annual trend", CHANGE),
        computed("loss_ratio_trend", "With the frequency trend", CHANGE),
    ],
};

pub const PROJECTED: Spec = Spec {
    name: "projected",
    title: "Projected loss and LAE ratios",
    keys: &[BASIS, BENEFIT],
    columns: &[computed("loss_ratio", "Weighted, trended ratio", FACTOR)],
};

pub const STAGE: Stage = Stage {
    title: "Trend and projected loss ratios",
    tables: &[
        &PROJECTION,
        &POLICY_YEARS,
        &PRICES,
        &LOSS_RATIOS,
        &POINTS_BY_YEAR,
        &TREND,
        &PROJECTED,
    ],
    starts: &["policy_years"],
    needs: &["triangles", "projection/loss_adjustment", "filing/effective"],
    gives: &["indication/indemnity_loss_ratio", "indication/medical_loss_ratio"],
    check,
    run,
    ..Stage::NONE
};

/// For a filing that gives its trends and not the data behind them.
pub const LOSS_RATIO_TRENDS: Stage = Stage {
    title: "Loss ratio trends",
    starts: &["trend/annual"],
    run: combine_trends,
    ..Stage::NONE
};

fn check(inputs: &Book) -> Vec<Problem> {
    let Some(triangles) = inputs.table("triangles") else { return Vec::new() };
    let lacking = |year: Row<'_>| {
        let measures = ["premium", "claims"].into_iter().chain(LOSS_MEASURES);
        let lacking: Vec<_> = measures
            .filter(|&m| triangles.range(&[m.into(), year.get("year").clone()]).is_empty())
            .collect();
        let message = format!("the triangles lack this year for {}", lacking.join(", "));
        (!lacking.is_empty()).then(|| {
            Problem::new(message, "add it under those measures, or leave the year out")
                .about(year.address(""))
        })
    };
    inputs.rows(POLICY_YEARS.name).filter_map(lacking).collect()
}

fn ultimate(measure: &str) -> Expr {
    ULTIMATES.with("measure", text(measure), "ultimate")
}

fn run(work: &mut Work) -> Result<()> {
    // Without large claims the triangles are taken as they are, and called limited.
    let has_limits = work.rows(&ULTIMATES).any(|row| row.text("measure").starts_with(LIMITED));
    let bases: &[_] =
        if has_limits { &[("limited", LIMITED), ("unlimited", "")] } else { &[("limited", "")] };
    measure_years(work)?;
    for (basis, prefix) in bases {
        for benefit in BENEFITS {
            let keys = vec![Value::from(*basis), benefit.into()];
            let methods = ultimate(&format!("{prefix}paid_{benefit}"))
                + ultimate(&format!("{prefix}incurred_{benefit}"));
            let with_lae = on_level(work, benefit, col("year"), col("ultimate"))
                * (1 + PROJECTION.get("loss_adjustment"));
            work.add(
                &LOSS_RATIOS,
                crossed(std::slice::from_ref(&keys), &work.distinct(&POLICY_YEARS, &["year"])),
            );
            work.under(&LOSS_RATIOS, &keys)
                .set("ultimate", round(methods / 2, 0))?
                .set("loss_ratio", factor(with_lae / POLICY_YEARS.get("premium")))?
                .set("severity", factor(col("loss_ratio") / POLICY_YEARS.get("frequency_index")))?;
        }
    }
    fit_trends(work)?;
    combine_trends(work)?;

    let trend =
        power(1 + TREND.at([col("benefit")], "loss_ratio_trend"), POLICY_YEARS.get("trend_years"));
    work.on(&LOSS_RATIOS)
        .set("trended", factor(col("loss_ratio") * trend))?
        .set("weight", POLICY_YEARS.get("weight"))?;
    let by = ["basis", "benefit"];
    work.add_from(&PROJECTED, &LOSS_RATIOS, &by)
        .set("loss_ratio", factor(LOSS_RATIOS.by(&by).sum_product("trended", "weight")))?;
    for benefit in BENEFITS {
        work.on(&INDICATION).set(
            &format!("{benefit}_loss_ratio"),
            PROJECTED.at([text("limited"), text(benefit)], "loss_ratio"),
        )?;
    }
    Ok(())
}

fn measure_years(work: &mut Work) -> Result<()> {
    let effective = || FILING.get("effective");
    work.on(&POLICY_YEARS).default("weight", 0)?;
    work.on(&PROJECTION)
        .set("midpoint", date(year(effective()) + 1, month(effective()), day(effective())))?
        .set("weight", POLICY_YEARS.all().sum("weight"))?;
    work.refuse_unless_whole(&PROJECTION, "weight", "the weights of `policy_years`")?;
    let premium = on_level(work, "premium", col("year"), ultimate("premium"));
    let latest = POLICY_YEARS.at([POLICY_YEARS.all().highest("year")], "frequency");
    // A policy year's accidents centre on its last day.
    work.on(&POLICY_YEARS)
        .set("premium", round(premium, 0))?
        .set("frequency", ultimate("claims") * 1_000_000 / col("expected_losses"))?
        .set("frequency_index", factor(col("frequency") / latest))?
        .set("trend_years", in_months(PROJECTION.get("midpoint")) / 12 - (col("year") + 1))?;
    Ok(())
}

fn fit_trends(work: &mut Work) -> Result<()> {
    let severity = LOSS_RATIOS.at([text("limited"), col("series"), col("year")], "severity");
    for (series, years, value) in [
        ("frequency", &POLICY_YEARS, POLICY_YEARS.get("frequency")),
        ("indemnity", &POLICY_YEARS, severity.clone()),
        ("medical", &POLICY_YEARS, severity),
        ("cpi", &PRICES, PRICES.get("index")),
    ] {
        work.add(&POINTS_BY_YEAR, crossed(&each([series]), &work.distinct(years, &["year"])));
        work.under(&POINTS_BY_YEAR, &[series.into()]).set("value", value)?;
    }
    work.add_from(&TREND, &POINTS_BY_YEAR, &["series"]).default("drop_high_low", false)?;
    let series = Series { points: &POINTS_BY_YEAR, summary: &TREND };
    series.choose(work, "value", TREND.get("years"), TREND.get("drop_high_low"))?;
    work.warn(&TREND, |row, work| {
        let years = work.table(&POINTS_BY_YEAR).range(&row.keys()).len();
        let notice = Problem::new(format!("there are only {years} years to fit"), "");
        (row.number("years")? > years.into()).then(|| notice.about(row.address("years")))
    });
    work.on(&POINTS_BY_YEAR)
        .set("x", col("year") - series.rows().lowest("year"))?
        .set("y", choose(col("used"), ln(col("value")), blank()))?;
    series.fit(work, &[], "give more years, or stop dropping the high and low")?;
    work.on(&POINTS_BY_YEAR)
        .set("fitted", exp(TREND.get("intercept") + TREND.get("slope") * col("x")))?;

    work.on(&TREND).set("fitted", factor(exp(col("slope"))) - 1)?;
    let is_blended = |row: Row<'_>| row.has("cpi_weight") && row.text("series") != "cpi";
    let blend = col("fitted") * (1 - col("cpi_weight"))
        + TREND.at([text("cpi")], "annual") * col("cpi_weight");
    work.only(&TREND, |row| !is_blended(row)).set("annual", col("fitted"))?;
    work.only(&TREND, is_blended).set("annual", factor(blend))?;
    Ok(())
}

fn combine_trends(work: &mut Work) -> Result<()> {
    let combined = factor((1 + TREND.at([text("frequency")], "annual")) * (1 + col("annual"))) - 1;
    work.only(&TREND, |row| BENEFITS.contains(&row.text("series")))
        .set("loss_ratio_trend", combined)?;
    Ok(())
}
