//! Exhibit 2: link ratios, their averages, and ultimates.

use super::curves::{CURVE_POINTS, CURVES, Curve, Shape};
use super::settings::{SETTINGS, settings, settle};
use super::statistics::{HIGH_YEAR, LOW_YEAR, RECENCY, RECENT, Series, USED};
use super::{MEASURE, REPORT, payout, tails};
use crate::error::some_of;
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::prelude::*;

pub const LINKS: Spec = Spec {
    name: "links",
    title: "Link ratios",
    keys: &[MEASURE, YEAR, REPORT],
    columns: &[
        computed("amount", "Amount at the common level", AMOUNT),
        computed("next", "Amount at the next report", AMOUNT),
        computed("ratio", "Link ratio", FACTOR),
        computed("note", "Note", TEXT),
        RECENCY,
        RECENT,
        USED,
    ],
};

pub const DEVELOPMENT: Spec = Spec {
    name: "development",
    title: "Development factors",
    keys: &[MEASURE, REPORT],
    columns: &[
        HIGH_YEAR,
        LOW_YEAR,
        computed("ratios", "Link ratios used", WHOLE),
        computed("unrounded", "Average, unrounded", decimal(6)),
        computed("average", "Average", FACTOR),
        computed("factor", "Factor used", FACTOR),
        computed("to_ultimate", "Factor to ultimate", FACTOR),
    ],
};

pub const ULTIMATES: Spec = Spec {
    name: "ultimates",
    title: "Ultimates",
    keys: &[MEASURE, YEAR],
    columns: &[
        computed("report", "Latest report", WHOLE),
        computed("latest", "Latest amount", AMOUNT),
        computed("to_ultimate", "Factor to ultimate", FACTOR),
        computed("ultimate", "Ultimate", AMOUNT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Loss development",
    tables: &[
        &SETTINGS,
        &LINKS,
        &DEVELOPMENT,
        &payout::PAYOUT,
        &payout::AVERAGES,
        &CURVE_POINTS,
        &CURVES,
        &tails::HISTORY,
        &tails::HISTORICAL,
        &tails::PROJECTED,
        &tails::TAILS,
        &ULTIMATES,
    ],
    starts: &["triangles"],
    run,
    ..Stage::NONE
};

/// The reports of `measure` that have a link ratio to the next.
pub(super) fn linked_reports(work: &Work, measure: &Value) -> Vec<Vec<Value>> {
    let rows =
        work.rows(&DEVELOPMENT).filter(|row| row.get("measure") == measure && row.has("ratios"));
    rows.map(|row| row.values(&["report"])).collect()
}

/// The factor that curves are fitted to: the unrounded average, unless a selection replaced it.
pub(super) fn observed() -> Expr {
    let (average, unrounded) = (|| DEVELOPMENT.get("average"), || DEVELOPMENT.get("unrounded"));
    choose(and(given(unrounded()), average().equals(factor(unrounded()))), unrounded(), average())
}

fn run(work: &mut Work) -> Result<()> {
    settle(work)?;
    average(work)?;
    payout::compare(work)?;
    tails::average_history(work)?;
    // A paid tail bridges to an incurred one, so it comes after.
    let mut measures = work.distinct(&SETTINGS, &["measure"]).concat();
    measures.sort_by_key(|measure| settings(work, measure).text("tail") == "bridge");
    for measure in &measures {
        develop(work, measure)?;
    }

    let last_report = |row: &Row<'_>| settings(work, row.get("measure")).get("last_report");
    let reached = work.rows(&LINKS).filter(|row| row.get("report") <= last_report(row));
    let years: Vec<_> = reached.map(|row| row.values(&["measure", "year"])).collect();
    let reports =
        LINKS.by(&["measure", "year"]).when("report", Op::AtMost, SETTINGS.get("last_report"));
    work.add(&ULTIMATES, years)
        .set("report", reports.highest("report"))?
        .set("latest", LINKS.get("amount"))?
        .set("to_ultimate", DEVELOPMENT.get("to_ultimate"))?
        .set("ultimate", round(col("latest") * col("to_ultimate"), 0))?;
    notify(
        work,
        &ULTIMATES,
        "latest",
        "these ultimates are 0 or less, because the latest amount is",
        |row| row.number("latest") <= Some(Number::ZERO) && row.text("measure") != super::EXCESS,
    );
    let links = work.table(&LINKS).clone();
    notify(
        work,
        &ULTIMATES,
        "ultimate",
        "these ultimates are below what a report after `last_report` already shows",
        |row| {
            let latest = links.rows_under(&row.keys()).next_back();
            latest.is_some_and(|latest| {
                latest.get("report") > row.get("report")
                    && latest.get("amount") > row.get("ultimate")
            })
        },
    );
    Ok(())
}

fn notify(
    work: &mut Work,
    table: &Spec,
    column: &str,
    message: &str,
    concerns: impl Fn(Row<'_>) -> bool,
) {
    let cells: Vec<_> = work
        .rows(table)
        .filter(|row| concerns(*row))
        .map(|row| row.address(column).to_string())
        .collect();
    if !cells.is_empty() {
        work.notice(Problem::new(format!("{message}: {}", some_of(&cells)), ""));
    }
}

fn average(work: &mut Work) -> Result<()> {
    let has_next = |row: Row<'_>| {
        let next = row.table.row((row.index + 1).min(row.table.len() - 1));
        next.keys()[..2] == row.keys()[..2]
            && next.whole("report") == row.whole("report").map(|report| report + 1)
    };
    let from_zero = text("left out: a link from zero has no ratio");
    let negative = choose(
        min(col("amount"), col("next")).below(0),
        text("a cumulative amount is negative"),
        blank(),
    );
    work.only(&LINKS, has_next)
        .set("next", LINKS.with("report", col("report") + 1, "amount"))?
        .set("ratio", col("amount").unless_zero(col("next") / col("amount"), blank()))?
        .set("note", col("amount").unless_zero(negative, from_zero))?;
    notify(work, &LINKS, "ratio", "links from zero have no ratio, and are left out", |row| {
        row.has("note") && !row.has("ratio") && row.text("measure") != super::EXCESS
    });
    notify(work, &LINKS, "ratio", "these link ratios rest on a negative amount", |row| {
        row.has("note") && row.has("ratio")
    });

    let mut reports = Vec::new();
    for measure in work.rows(&SETTINGS) {
        let own = work.rows(&LINKS).filter(|row| row.get("measure") == measure.get("measure"));
        let own = own.filter_map(|row| row.whole("report"));
        let end = own.clone().chain(measure.whole("last_report")).max().unwrap_or(1);
        reports.extend(crossed(&[measure.keys()], &each(own.min().unwrap_or(1)..end)));
    }
    work.add(&DEVELOPMENT, reports);
    let series = Series { points: &LINKS, summary: &DEVELOPMENT };
    series.choose(work, "ratio", SETTINGS.get("years"), SETTINGS.get("drop_high_low"))?;
    let used = series.rows().marked("used");
    let by_volume = used.sum("amount").unless_zero(used.sum("next") / used.sum("amount"), blank());
    let mean =
        choose(SETTINGS.get("average").equals(text("simple")), used.mean("ratio"), by_volume);
    work.on(&DEVELOPMENT)
        .set("ratios", used.count())?
        .set("unrounded", col("ratios").unless_zero(mean, blank()))?
        .set("average", choose(given(col("unrounded")), factor(col("unrounded")), blank()))?;
    work.refuse(&DEVELOPMENT, |row| unusable_average(work, row))?;
    let lacking: Vec<_> =
        work.rows(&DEVELOPMENT).filter(|row| lacks_average(work, *row)).map(Row::key).collect();
    if !lacking.is_empty() {
        let message = format!(
            "these reports have no usable link ratio, and take `without_ratios`: {}",
            some_of(&lacking)
        );
        work.notice(Problem::new(message, ""));
    }
    Ok(())
}

/// An average that is missing, zero or negative would wipe out or reverse every later year.
fn lacks_average(work: &Work, row: Row<'_>) -> bool {
    let is_used = row.get("report") < settings(work, row.get("measure")).get("last_report");
    is_used && row.number("average") <= Some(Number::ZERO) && !work.is_selected(row, "factor")
}

fn unusable_average(work: &Work, row: Row<'_>) -> Option<Problem> {
    if !lacks_average(work, row) || settings(work, row.get("measure")).has("without_ratios") {
        return None;
    }
    let links = work.rows(&LINKS).filter(|link| link.values(&["measure", "report"]) == row.keys());
    let culprit = links
        .filter(|link| link.has("next"))
        .min_by_key(|link| (!link.flag("used"), link.number("ratio")));
    let cause = match culprit {
        None => "no year has both this report and the next".into(),
        Some(link) => format!(
            "triangles/{}/amount goes from {} to {}",
            link.key(),
            link.get("amount"),
            link.get("next")
        ),
    };
    let message = match row.has("average") {
        true => format!("the average link ratio is {}: {cause}", row.shown("average")),
        false => format!("there is no link ratio to average: {cause}"),
    };
    let remedy = format!(
        "correct the triangle, select {}, or put `without_ratios = {{ value = 1, reason = \"...\" }}` under [development.{}]",
        row.address("average"),
        row.get("measure")
    );
    let address = culprit.map_or(row.address("average").to_string(), |link| {
        format!("triangles/{}/amount", link.key())
    });
    Some(Problem::new(message, remedy).about(address))
}

fn develop(work: &mut Work, measure: &Value) -> Result<()> {
    let own = settings(work, measure);
    let (from, last) = (own.get("smooth_from").clone(), own.get("last_report").clone());
    // Averages from the last report on serve only the fits.
    let is_used = |row: Row<'_>| row.get("measure") == measure && *row.get("report") < last;
    let chosen = SETTINGS.get("smooth").equals(own.get("smooth").clone());
    let is_smoothed = || col("report").at_least(SETTINGS.get("smooth_from").or_else(1));
    let mut used = col("average");
    let has_fallback = own.has("without_ratios");
    let shape = match own.text("smooth") {
        "inverse_power" => Some(Shape::InversePower),
        "exponential" => Some(Shape::Exponential),
        "weibull" => Some(Shape::Weibull),
        _ => None,
    };
    if let Some(shape) = shape {
        let curve = Curve { measure, purpose: "smoothing", shape };
        let mut reports = linked_reports(work, measure);
        reports.retain(|report| report[0] >= from);
        curve.fit(work, &reports, since(chosen.clone(), since(is_smoothed(), observed())))?;
        used = choose(is_smoothed(), factor(curve.fitted()), used);
    }
    if has_fallback {
        used = choose(col("average").or_else(0).above(0), used, SETTINGS.get("without_ratios"));
    }
    work.only(&DEVELOPMENT, is_used).set("factor", since(chosen, used))?;

    tails::choose_tail(work, measure)?;
    let at_tail = vec![measure.clone(), last];
    work.add(&DEVELOPMENT, [at_tail.clone()]);
    work.under(&DEVELOPMENT, &at_tail).set(
        "factor",
        since(col("report").equals(SETTINGS.get("last_report")), tails::TAILS.get("tail")),
    )?;
    let later =
        DEVELOPMENT.by(&["measure"]).when("report", Op::AtLeast, col("report")).having("factor");
    work.only(&DEVELOPMENT, |row| row.get("measure") == measure && row.has("factor"))
        .set("to_ultimate", later.product("factor"))?;
    Ok(())
}
