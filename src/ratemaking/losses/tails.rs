//! Exhibit 3: incurred tails by the historical and Weibull methods, and paid tails by the bridge.

use super::curves::{Curve, Shape};
use super::development::{DEVELOPMENT, linked_reports, observed};
use super::payout::AVERAGES;
use super::settings::{SETTINGS, settings};
use super::statistics::{HIGH_YEAR, LOW_YEAR, RECENCY, RECENT, Series, USED};
use super::{LIMITED, MEASURE, REPORT};
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::prelude::*;

const TAIL: crate::calc::Unit = decimal(5);
/// Fitted factors that make up the Weibull tail.
const WEIBULL_REPORTS: i32 = 100;
/// The report by which virtually all claims have settled.
const SETTLED_REPORT: i32 = 50;

pub const HISTORY: Spec = Spec {
    name: "tail_history",
    title: "Development past the last report",
    keys: &[
        Field { refers_to: Some("triangles"), ..MEASURE },
        Field { label: "Calendar year", ..YEAR },
    ],
    columns: &[
        required("change", "The year's development on all older policy years", AMOUNT),
        required("base", "Losses of one policy year at the last report", AMOUNT).positive(),
        computed("factor", "Tail factor", TAIL),
        RECENCY,
        RECENT,
        USED,
    ],
};

pub const HISTORICAL: Spec = Spec {
    name: "historical_tails",
    title: "Historical tails",
    keys: &[MEASURE],
    columns: &[HIGH_YEAR, LOW_YEAR, computed("average", "Average", TAIL)],
};

pub const PROJECTED: Spec = Spec {
    name: "tail_curves",
    title: "Fitted values past the last report",
    keys: &[MEASURE, REPORT],
    columns: &[computed("fitted", "Fitted factor, or paid-to-incurred ratio", decimal(6))],
};

pub const TAILS: Spec = Spec {
    name: "tails",
    title: "Tail factors",
    keys: &[MEASURE],
    columns: &[
        computed("historical", "Historical method", TAIL),
        computed("weibull", "Weibull fit", TAIL),
        computed("bridge", "Bridge factor", TAIL),
        computed("tail", "Tail", TAIL),
    ],
};

fn as_tail(value: Expr) -> Expr {
    round(value, 5)
}

pub(super) fn average_history(work: &mut Work) -> Result<()> {
    work.on(&HISTORY).set("factor", 1 + col("change") / col("base"))?;
    work.add_from(&HISTORICAL, &HISTORY, &["measure"]);
    work.among(&SETTINGS, |row, work| work.table(&HISTORICAL).find(&row.keys()).is_some())
        .default("tail_years", 10)?
        .default("tail_drop_high_low", false)?;
    let series = Series { points: &HISTORY, summary: &HISTORICAL };
    series.choose(
        work,
        "factor",
        SETTINGS.get("tail_years"),
        SETTINGS.get("tail_drop_high_low"),
    )?;
    work.on(&HISTORICAL).set("average", as_tail(series.rows().marked("used").mean("factor")))?;
    Ok(())
}

pub(super) fn choose_tail(work: &mut Work, measure: &Value) -> Result<()> {
    let this = std::slice::from_ref(measure);
    let own = settings(work, measure);
    let (method, last) = (own.text("tail").to_owned(), own.whole("last_report").unwrap_or(1));
    let refusal = |message: &str, remedy: &str| {
        Problem::new(message, remedy).about(SETTINGS.address(this, "tail"))
    };
    work.add(&TAILS, [this.to_vec()]);
    let chosen = || SETTINGS.get("tail").equals(text(&method));
    let project = |work: &mut Work, curve: &Curve<'_>, until: i32| {
        work.add(&PROJECTED, crossed(&[this.to_vec()], &each(last..=until)));
        let is_past = col("report").at_least(SETTINGS.get("last_report"));
        work.under(&PROJECTED, this)
            .set("fitted", since(chosen(), since(is_past, curve.fitted())))
            .map(drop)
    };

    if matches!(method.as_str(), "historical" | "mean") {
        // A limited triangle with no history of its own takes its unlimited one's.
        let unlimited = Value::from(measure.to_string().trim_start_matches(LIMITED));
        let source = [measure.clone(), unlimited]
            .into_iter()
            .find(|name| work.table(&HISTORICAL).find(std::slice::from_ref(name)).is_some());
        let source = source.ok_or_else(|| {
            refusal("the historical tail has no data", "add the measure to tail_history.csv")
        })?;
        work.under(&TAILS, this).set("historical", HISTORICAL.at([source.into()], "average"))?;
    }
    if matches!(method.as_str(), "weibull" | "mean") {
        let curve = Curve { measure, purpose: "tail", shape: Shape::Weibull };
        curve.fit(work, &linked_reports(work, measure), observed())?;
        project(work, &curve, last + WEIBULL_REPORTS - 1)?;
        work.under(&TAILS, this)
            .set("weibull", as_tail(PROJECTED.by(&["measure"]).product("fitted")))?;
    }
    if method == "bridge" {
        let incurred = settings(work, measure).get("ratio_to").clone();
        if !work
            .table(&DEVELOPMENT)
            .find(&[incurred, last.into()])
            .is_some_and(|row| row.has("to_ultimate"))
        {
            let remedy = "set `ratio_to` to an incurred measure that reaches this one's last report and has a tail of another kind";
            return Err(refusal("there is no incurred tail to bridge to", remedy).into());
        }
        let curve = Curve { measure, purpose: "bridge", shape: Shape::Settling };
        let reports = work
            .rows(&AVERAGES)
            .filter(|row| row.get("measure") == measure)
            .map(|row| row.values(&["report"]));
        curve.fit(work, &reports.collect::<Vec<_>>(), AVERAGES.get("ratio"))?;
        project(work, &curve, last.max(SETTLED_REPORT))?;
        work.under(&TAILS, this)
            .set("bridge", as_tail(1 / PROJECTED.by(&["measure"]).mean("fitted")))?;
    }

    let incurred_tail =
        DEVELOPMENT.at([SETTINGS.get("ratio_to"), SETTINGS.get("last_report")], "to_ultimate");
    let tail = match method.as_str() {
        "mean" => as_tail((col("historical") + col("weibull")) / 2),
        "bridge" => as_tail(col("bridge") * incurred_tail),
        "none" => 1.into(),
        one => col(one),
    };
    work.under(&TAILS, this).set("tail", since(chosen(), tail))?;
    work.refuse(&TAILS, |row| {
        let problem = Problem::new(
            format!("the tail comes to {}", row.shown("tail")),
            "select it, or choose another method",
        );
        (row.number("tail")? <= Number::ZERO).then(|| problem.about(row.address("tail")))
    })
}
