//! Exhibit 1: triangles less excluded claims, at today's medical level, and limited.

use super::development::LINKS;
use super::levels::{MEDICAL_LAWS, on_level};
use super::limits::LOSS_LIMITS;
use super::settings::{POLICY_AGE, SETTINGS, first_age, given_setting};
use super::{EXCESS, LIMITED, LOSS_MEASURES, MEASURE, REPORT, plausibility};
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::prelude::*;

pub const TRIANGLES: Spec = Spec {
    name: "triangles",
    title: "Triangles",
    keys: &[
        MEASURE,
        YEAR.also(&["policyyear", "py", "accidentyear", "ay", "origin", "originyear"]),
        REPORT.also(&["age", "months", "ageinmonths", "agemonths", "lag", "developmentlag"]),
    ],
    columns: &[
        optional("amount", "Cumulative amount", AMOUNT),
        computed("cumulative", "Cumulative amount", AMOUNT),
        computed("net", "Less excluded claims", AMOUNT),
        computed("adjusted", "At today's medical level", AMOUNT),
    ],
};

const EXCLUDED: Spec = Spec {
    name: "excluded_claims",
    title: "Excluded claims",
    keys: &[Field { refers_to: Some("triangles"), ..MEASURE }, YEAR, REPORT],
    columns: &[required("amount", "Amount to take out, from this report on", AMOUNT).not_negative()],
};

const LARGE_CLAIMS: Spec = Spec {
    name: "large_claims",
    title: "Large claims, at today's medical level",
    keys: &[required("claim", "Claim", ID), REPORT],
    columns: &[
        YEAR,
        required("paid_indemnity", "Paid indemnity", AMOUNT).not_negative(),
        required("paid_medical", "Paid medical", AMOUNT).not_negative(),
        required("incurred_indemnity", "Incurred indemnity", AMOUNT).not_negative(),
        required("incurred_medical", "Incurred medical", AMOUNT).not_negative(),
        computed("excess_paid_indemnity", "Excess paid indemnity", AMOUNT),
        computed("excess_paid_medical", "Excess paid medical", AMOUNT),
        computed("excess_incurred_indemnity", "Excess incurred indemnity", AMOUNT),
        computed("excess_incurred_medical", "Excess incurred medical", AMOUNT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Common level",
    tables: &[&TRIANGLES, &EXCLUDED, &LARGE_CLAIMS],
    starts: &["triangles"],
    check,
    run,
    ..Stage::NONE
};

/// Refuses adjustments that would silently miss their triangle.
fn check(inputs: &Book) -> Vec<Problem> {
    let Some(triangles) = inputs.table(TRIANGLES.name) else { return Vec::new() };
    let has = |keys: &[Value]| !triangles.range(keys).is_empty();
    let mut problems = Vec::new();
    for row in
        inputs.rows(EXCLUDED.name).filter(|row| has(&row.keys()[..1]) && !has(&row.keys()[..2]))
    {
        problems.push(
            Problem::new("the triangle has no such year", "correct the year")
                .about(row.address("year")),
        );
    }
    for (table, measures) in
        [(MEDICAL_LAWS.name, &["paid_medical"][..]), (LARGE_CLAIMS.name, &LOSS_MEASURES)]
    {
        for measure in measures
            .iter()
            .filter(|&&measure| inputs.rows(table).next().is_some() && !has(&[measure.into()]))
        {
            let message = format!("this adjusts the triangle `{measure}`, and there is none");
            problems
                .push(Problem::new(message, "add it to `triangles` under that name").about(table));
        }
    }
    for claim in inputs.rows(LARGE_CLAIMS.name) {
        let Some(next) = claim.whole("report").map(|report| Value::from(report + 1)) else {
            continue;
        };
        let is_valued = has(&[LOSS_MEASURES[0].into(), claim.get("year").clone(), next.clone()]);
        if is_valued && claim.table.find(&[claim.get("claim").clone(), next.clone()]).is_none() {
            let message =
                format!("the claim has no row for report {next}, which its year has reached");
            problems.push(
                Problem::new(message, "list it at every later report, even once closed")
                    .about(claim.address("report")),
            );
        }
    }
    problems.extend(contradicted_ages(inputs, triangles));
    problems.truncate(MOST_PROBLEMS);
    problems
}

/// Refuses ages in months where an adjustment counts on other ones.
fn contradicted_ages(inputs: &Book, triangles: &crate::calc::Table) -> Option<Problem> {
    let is_in_months = |measure: &Value| !given_setting(inputs, measure, "first_age").is_blank();
    let measures = LOSS_MEASURES.map(Value::from);
    let refusal = |measure: &Value, needs: String| {
        let message = format!(
            "report 1 of this triangle is at {} months, and {needs}",
            first_age(inputs, measure)
        );
        Problem::new(message, "give the triangle at those ages, or leave that table out")
            .about(format!("{}/{measure}", TRIANGLES.name))
    };
    let is_off =
        |measure: &&Value| is_in_months(measure) && first_age(inputs, measure) != POLICY_AGE;
    let mut medical = measures.iter().filter(|measure| measure.to_string().ends_with("medical"));
    if let (Some(_), Some(measure)) = (inputs.rows(MEDICAL_LAWS.name).next(), medical.find(is_off))
    {
        return Some(refusal(measure, format!("`medical_laws` takes it to be at {POLICY_AGE}")));
    }
    let age = first_age(inputs, &measures[0]);
    let other = measures.iter().find(|measure| first_age(inputs, measure) != age);
    if let (Some(_), Some(measure)) = (inputs.rows(LARGE_CLAIMS.name).next(), other) {
        return Some(refusal(
            measure,
            format!("`large_claims` needs it at {age}, like {}", measures[0]),
        ));
    }
    // A claim whose report is given in months would come after every amount.
    let mut claims = inputs.rows(EXCLUDED.name).chain(inputs.rows(LARGE_CLAIMS.name));
    let claim = claims.find(|claim| {
        let measure =
            claim.table.position("measure").map_or(&measures[0], |_| claim.get("measure"));
        let latest =
            triangles.rows_under(&[measure.clone(), claim.get("year").clone()]).next_back();
        is_in_months(measure) && latest.is_some_and(|cell| cell.get("report") < claim.get("report"))
    })?;
    let problem = Problem::new(
        "its year has not reached this report",
        "number the reports here 1, 2, 3, although the triangle gives months",
    );
    Some(problem.about(claim.address("report")))
}

/// Adds up the measures that are given report by report, and says which column is then cumulative.
fn accumulate(work: &mut Work) -> Result<&'static str> {
    let is_incremental = |row: Row<'_>, work: &Work| {
        *given_setting(&work.book, row.get("measure"), "incremental") == Value::Flag(true)
    };
    if !work.rows(&SETTINGS).any(|row| is_incremental(row, work)) {
        return Ok("amount");
    }
    work.refuse(&TRIANGLES, |row| {
        let before = [
            row.get("measure").clone(),
            row.get("year").clone(),
            (row.whole("report")? - 1).into(),
        ];
        let is_whole = before[2] == 0.into() || row.table.find(&before).is_some();
        let message = format!(
            "report {} is missing, so this year's increments cannot be added up",
            before[2]
        );
        let problem = Problem::new(message, "give every report, with 0 where nothing was added");
        (is_incremental(row, work) && !is_whole).then(|| problem.about(row.address("amount")))
    })?;
    work.relabel(&TRIANGLES, "amount", "Amount as given");
    let so_far = TRIANGLES.by(&["measure", "year"]).when("report", Op::AtMost, col("report"));
    work.among(&TRIANGLES, is_incremental)
        .set("cumulative", since(SETTINGS.get("incremental"), so_far.sum("amount")))?;
    work.on(&TRIANGLES).default("cumulative", col("amount"))?;
    Ok("cumulative")
}

fn run(work: &mut Work) -> Result<()> {
    let mut column = accumulate(work)?;
    if work.table(&EXCLUDED).len() > 0 {
        let excluded = EXCLUDED.by(&["measure", "year"]).lookup("amount", "report", col("report"));
        work.on(&TRIANGLES).set("net", col(column) - excluded.or_else(0))?;
        column = "net";
    }
    if work.table(&MEDICAL_LAWS).len() > 0 {
        adjust_medical(work, column)?;
        work.on(&TRIANGLES).default("adjusted", col(column))?;
        column = "adjusted";
    }
    work.add_from(&LINKS, &TRIANGLES, &["measure", "year", "report"])
        .set("amount", TRIANGLES.get(column))?;
    plausibility::doubts(work).into_iter().for_each(|doubt| work.notice(doubt));
    if work.table(&LARGE_CLAIMS).len() > 0 {
        limit(work)?;
    }
    Ok(())
}

/// Each year's payments take that calendar year's factor, and case reserves that of the valuation.
fn adjust_medical(work: &mut Work, reported: &str) -> Result<()> {
    let valued = || col("year") + col("report");
    let is_paid = |row: Row<'_>| row.text("measure") == "paid_medical";
    let follows = |row: Row<'_>| {
        let before = row.whole("report").map(|report| {
            [row.get("measure").clone(), row.get("year").clone(), (report - 1).into()]
        });
        before.is_some_and(|keys| row.table.find(&keys).is_some())
    };
    let first_law = work
        .rows(&MEDICAL_LAWS)
        .next()
        .and_then(|law| law.get("effective").date())
        .map(|date| i32::from(date.year()));
    work.refuse(&TRIANGLES, |row| {
        let (year, report) = (row.whole("year")?, row.whole("report")?);
        let unsplit = is_paid(row) && report > 1 && !follows(row) && Some(year + report) >= first_law;
        let message = "the report before this one is missing, so its payments cannot be split around the medical laws";
        unsplit.then(|| Problem::new(message, "give the earlier reports, or leave the year out").about(row.address("amount")))
    })?;

    let before = |column| TRIANGLES.with("report", col("report") - 1, column);
    let first = on_level(work, "medical_paid", valued(), col(reported));
    let later = before("adjusted")
        + on_level(work, "medical_paid", valued(), col(reported) - before(reported));
    work.only(&TRIANGLES, |row| is_paid(row) && !follows(row)).set("adjusted", round(first, 0))?;
    for report in work.distinct(&TRIANGLES, &["report"]).concat() {
        work.only(&TRIANGLES, |row| is_paid(row) && *row.get("report") == report)
            .default("adjusted", round(later.clone(), 0))?;
    }
    let paid = |column| TRIANGLES.with("measure", text("paid_medical"), column);
    let reserves = on_level(work, "medical_reserves", valued(), col(reported) - paid(reported));
    work.under(&TRIANGLES, &["incurred_medical".into()])
        .set("adjusted", round(paid("adjusted") + reserves, 0))?;
    Ok(())
}

/// A claim's excess over its year's limit is split between indemnity and medical in proportion.
fn limit(work: &mut Work) -> Result<()> {
    let excess =
        |measure: &str| LARGE_CLAIMS.by(&["year", "report"]).sum(&format!("excess_{measure}"));
    let derive = |work: &mut Work, name: &str, from: &str, amount: Expr| {
        let cells = work
            .rows(&TRIANGLES)
            .filter(|row| row.text("measure") == from)
            .map(|row| row.values(&["year", "report"]));
        let rows = crossed(&each([name]), &cells.collect::<Vec<_>>());
        work.add(&LINKS, rows);
        work.under(&LINKS, &[name.into()]).set("amount", amount).map(drop)
    };
    for measure in LOSS_MEASURES {
        let basis = measure.split('_').next().unwrap_or_default();
        let claim = || col(&format!("{basis}_indemnity")) + col(&format!("{basis}_medical"));
        let limit = || LOSS_LIMITS.get("limit");
        let share = round((claim() - limit()) * col(measure) / claim(), 0);
        work.on(&LARGE_CLAIMS)
            .set(&format!("excess_{measure}"), choose(claim().above(limit()), share, 0))?;
        let unlimited = LINKS.with("measure", text(measure), "amount");
        derive(work, &format!("{LIMITED}{measure}"), measure, unlimited - excess(measure))?;
    }
    derive(
        work,
        EXCESS,
        "incurred_medical",
        excess("incurred_indemnity") + excess("incurred_medical"),
    )
}
