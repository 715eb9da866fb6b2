//! Reported losses to translated and trended ones: Table V's sections A, B and C by class.

use super::table_v::{self, TABLE_V, TABLE_V_PAYROLL};
use super::{INJURIES, INJURY, injuries_of};
use crate::ratemaking::classes::credibility::CREDIBILITY;
use crate::ratemaking::classes::inputs::{CATEGORIES, CLASS, CLASSES, EXPERIENCE, YEAR};
use crate::ratemaking::prelude::*;

const BENEFITS: [&str; 2] = ["indemnity", "medical"];

pub const LOSSES: Spec = Spec {
    name: "losses",
    title: "Losses by injury type, as reported",
    keys: &[CLASS, YEAR, INJURY],
    columns: &[
        required("cases", "Cases", AMOUNT).not_negative(),
        required("indemnity", "Indemnity", AMOUNT).not_negative(),
        required("medical", "Medical", AMOUNT).not_negative(),
        optional("disease", "Occupational disease losses among them", AMOUNT).not_negative(),
        optional("excess_indemnity", "Reported indemnity that the limits take out", AMOUNT)
            .not_negative(),
        optional("excess_medical", "Reported medical that the limits take out", AMOUNT)
            .not_negative(),
    ],
};

pub const TRANSLATION: Spec = Spec {
    name: "translation",
    title: "Translation factors",
    keys: &[YEAR, INJURY],
    columns: &[
        required("indemnity", "Factor on indemnity", FACTOR).not_negative(),
        required("medical", "Factor on medical", FACTOR).not_negative(),
        optional("cases", "Factor on cases", FACTOR).not_negative(),
        optional("ibnr", "IBNR factor", FACTOR).positive(),
        optional("frequency", "Frequency trend factor", FACTOR).positive(),
        computed("retained", "Share that keeps its type", PERCENT),
        computed("claim_indemnity", "Factor on a claim's indemnity, with movement", decimal(6)),
        computed("claim_medical", "Factor on a claim's medical, with movement", decimal(6)),
    ],
};

const MOVEMENTS: Spec = Spec {
    name: "movements",
    title: "Movement between injury types",
    keys: &[YEAR, INJURY, Field { name: "becomes", label: "Becomes", aliases: &[], ..INJURY }],
    columns: &[
        required("share", "Share that moves", PERCENT).share(),
        computed("indemnity", "Factor on indemnity of the new type", FACTOR),
        computed("medical", "Factor on medical of the new type", FACTOR),
    ],
};

const TRANSLATED: Spec = Spec {
    name: "translated",
    title: "Translated losses",
    keys: &[CLASS, YEAR, INJURY],
    columns: &[
        computed("group", "Industry group", NAME),
        computed("a_cases", "A. Cases as reported", AMOUNT),
        computed("a_indemnity", "A. Indemnity as reported", AMOUNT),
        computed("a_medical", "A. Medical as reported", AMOUNT),
        computed("b_cases", "B. Cases, translated", decimal(2)),
        computed("b_indemnity", "B. Indemnity, translated", AMOUNT),
        computed("b_medical", "B. Medical, translated", AMOUNT),
        computed("c_cases", "C. Cases with IBNR and trend", decimal(2)),
        computed("c_indemnity", "C. Indemnity with IBNR and trend", AMOUNT),
        computed("c_medical", "C. Medical with IBNR and trend", AMOUNT),
        computed("a_excess_indemnity", "A. Indemnity that the limits take out", AMOUNT),
        computed("a_excess_medical", "A. Medical that the limits take out", AMOUNT),
        computed("b_excess", "B. Losses above the limits, translated", AMOUNT),
        computed("c_excess", "C. Losses above the limits, with IBNR and trend", AMOUNT),
    ],
};

const PAYROLL: Spec = Spec {
    name: "class_payroll",
    title: "Payroll by class",
    keys: &[CLASS, YEAR],
    columns: &[computed("group", "Industry group", NAME), computed("payroll", "Payroll", AMOUNT)],
};

const DISEASE: Spec = Spec {
    name: "disease_losses",
    title: "Occupational disease losses, as reported",
    keys: &[CLASS, INJURY],
    columns: &[computed("losses", "Losses in all years", AMOUNT)],
};

pub const STAGE: Stage = Stage {
    title: "Translation",
    tables: &[&LOSSES, &TRANSLATION, &MOVEMENTS, &TRANSLATED, &DISEASE, &PAYROLL],
    starts: &["losses"],
    needs: &["translation", "experience"],
    gives: &[
        "experience/serious",
        "experience/non_serious",
        "experience/medical_only",
        "table_v",
        "table_v_payroll",
    ],
    check,
    run,
    ..Stage::NONE
};

/// Losses in a class and year that `experience` lacks would drop out of the rates unseen.
pub(super) fn lacking_exposure(inputs: &Book, losses: &Spec) -> Vec<Problem> {
    let Some(experience) = inputs.table(EXPERIENCE.name) else { return Vec::new() };
    let lacking = inputs.rows(losses.name).filter(|row| {
        row.has("class")
            && row.has("year")
            && experience.find(&[row.get("class").clone(), row.get("year").clone()]).is_none()
    });
    let problem = |row: Row<'_>| {
        let message = format!(
            "class {} has losses in {}, but no row of `experience`",
            row.get("class"),
            row.get("year")
        );
        Problem::new(message, "add its exposure for that year, even if it is 0")
            .about(row.address("class"))
    };
    lacking.map(problem).take(MOST_PROBLEMS).collect()
}

fn check(inputs: &Book) -> Vec<Problem> {
    let mut problems = lacking_exposure(inputs, &LOSSES);
    for (row, benefit) in
        inputs.rows(LOSSES.name).flat_map(|row| BENEFITS.map(|benefit| (row, benefit)))
    {
        let excess = format!("excess_{benefit}");
        if row.has(benefit)
            && row.number(&excess) > row.number(benefit)
            && problems.len() < MOST_PROBLEMS
        {
            let problem = Problem::new(
                format!("this is more than the row's `{benefit}`"),
                "give both as reported, before translation",
            );
            problems.push(problem.about(row.address(&excess)));
        }
    }
    let Some(factors) = inputs.table(TRANSLATION.name) else { return problems };
    let years: std::collections::BTreeSet<_> =
        inputs.rows(EXPERIENCE.name).map(|row| row.values(&["year"])).collect();
    for keys in crossed(&Vec::from_iter(years), &each(INJURIES))
        .iter()
        .filter(|keys| factors.find(keys).is_none())
    {
        let problem = Problem::new(
            "this row is missing",
            "give factors for every year of `experience` and every injury type",
        );
        problems.push(problem.about(TRANSLATION.address(keys, "")));
    }
    problems
}

fn default_factors(work: &mut Work) -> Result<()> {
    work.on(&TRANSLATION)
        .default("cases", 1)?
        .default("ibnr", 1)?
        .default("frequency", 1)?
        .default("retained", 1 - MOVEMENTS.by(&["year", "injury"]).sum("share"))?;
    work.refuse(&TRANSLATION, |row| {
        let problem = Problem::new("more than all of these losses move", "lower the shares");
        row.number("retained")?
            .is_negative()
            .then(|| problem.about(MOVEMENTS.address(&row.keys(), "")))
    })
}

/// The factors on one claim: those of each type that it may become, weighted by their shares.
pub(super) fn settle_factors(work: &mut Work) -> Result<()> {
    default_factors(work)?;
    for benefit in BENEFITS {
        let moved = MOVEMENTS.by(&["year", "injury"]).sum_product("share", benefit);
        let factor = TRANSLATION.at([col("year"), col("becomes")], benefit);
        // A year without factors has no experience, and so no claims.
        work.on(&MOVEMENTS).set(benefit, factor.or_else(0))?;
        work.on(&TRANSLATION)
            .set(&format!("claim_{benefit}"), col("retained") * col(benefit) + moved)?;
    }
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    default_factors(work)?;
    let has_excess = BENEFITS.iter().any(|benefit| work.has(&LOSSES, &format!("excess_{benefit}")));
    translate(work, has_excess)?;
    for category in CATEGORIES {
        let amount = |injury, column| TRANSLATED.with("injury", text(injury), column);
        let limited = injuries_of(category).map(|injury| {
            let whole = amount(injury, "c_indemnity") + amount(injury, "c_medical");
            if has_excess { whole - amount(injury, "c_excess") } else { whole }
        });
        work.on(&EXPERIENCE).set(category, total(limited))?;
    }
    if !has_excess && !work.has(&CREDIBILITY, "serious_average_cost") {
        let notice = Problem::new(
            "these losses have no excess columns, so class experience and Table V take the same amounts; if they are limited, the average costs are too low and credibility is too high",
            "give losses as reported, with `excess_indemnity` and `excess_medical`, or give the average costs under [credibility]",
        );
        work.notice(notice.about(LOSSES.name));
    }
    let diseased = work.rows(&LOSSES).filter(|row| row.number("disease") > Some(Number::ZERO));
    let rows: Vec<_> = diseased.map(|row| row.values(&["class", "injury"])).collect();
    work.add(&DISEASE, rows)
        .set("losses", LOSSES.by(&["class", "injury"]).having("disease").sum("disease"))?;
    sum_for_table_v(work)
}

/// Section B of the column `reported`, for the year and injury type in `keys`. Losses move first,
/// and then take the factor of the type that they became.
fn translated(work: &Work, keys: &[Value], reported: &str, factor: &str) -> Expr {
    let arriving =
        work.rows(&MOVEMENTS).filter(|row| row.values(&["year", "becomes"]) == keys).map(|row| {
            let from = || Expr::from(row.get("injury").clone());
            TRANSLATED.with("injury", from(), reported)
                * MOVEMENTS.at([col("year"), from(), col("injury")], "share")
        });
    let moved = total([col(reported) * TRANSLATION.get("retained")].into_iter().chain(arriving));
    moved * TRANSLATION.get(factor)
}

fn translate(work: &mut Work, has_excess: bool) -> Result<()> {
    work.add(
        &TRANSLATED,
        crossed(&work.distinct(&EXPERIENCE, &["class", "year"]), &each(INJURIES)),
    )
    .set("group", CLASSES.get("group"))?;
    // Each measure, its places, and the columns of `losses` that it adds up, with their factors.
    let excess = [("excess_indemnity", "indemnity"), ("excess_medical", "medical")];
    let measures: [(_, _, &[_]); 4] = [
        ("cases", 4, &[("cases", "cases")]),
        ("indemnity", 0, &[("indemnity", "indemnity")]),
        ("medical", 0, &[("medical", "medical")]),
        ("excess", 0, &excess),
    ];
    for &(measure, places, parts) in &measures[..3 + usize::from(has_excess)] {
        let [b, c] = ["b", "c"].map(|section| format!("{section}_{measure}"));
        for (part, _) in parts {
            work.on(&LOSSES).default(part, 0)?;
            work.on(&TRANSLATED)
                .set(&format!("a_{part}"), LOSSES.by(&["class", "year", "injury"]).sum(part))?;
        }
        for keys in work.distinct(&TRANSLATED, &["year", "injury"]) {
            let parts = parts
                .iter()
                .map(|(part, factor)| translated(work, &keys, &format!("a_{part}"), factor));
            let formula = round(total(parts), places);
            work.only(&TRANSLATED, |row| {
                [row.get("year"), row.get("injury")] == [&keys[0], &keys[1]]
            })
            .set(&b, formula)?;
        }
        work.on(&TRANSLATED).set(
            &c,
            round(col(&b) * TRANSLATION.get("ibnr") * TRANSLATION.get("frequency"), places),
        )?;
    }
    Ok(())
}

fn sum_for_table_v(work: &mut Work) -> Result<()> {
    let is_payroll = CLASSES.get("basis").equals(text("payroll"));
    work.add_from(&PAYROLL, &EXPERIENCE, &["class", "year"])
        .set("group", CLASSES.get("group"))?
        .set("payroll", choose(is_payroll, EXPERIENCE.get("exposure"), 0))?;
    work.add_from(&TABLE_V_PAYROLL, &PAYROLL, &["group", "year"])
        .set("payroll", PAYROLL.by(&["group", "year"]).sum("payroll") / 1000)?;

    let in_section = |keys: &Vec<Value>| {
        table_v::SECTIONS.map(|section| vec![keys[0].clone(), section.into(), keys[1].clone()])
    };
    let years: Vec<_> =
        work.distinct(&PAYROLL, &["group", "year"]).iter().flat_map(in_section).collect();
    work.add(&TABLE_V, crossed(&years, &each(INJURIES)));
    for section in table_v::SECTIONS {
        let sum = |measure| {
            TRANSLATED.by(&["group", "year", "injury"]).sum(&format!("{section}_{measure}"))
        };
        work.only(&TABLE_V, |row| row.text("section") == section)
            .set("cases", sum("cases"))?
            .set("indemnity", sum("indemnity") / 100)?
            .set("medical", sum("medical") / 100)?;
    }
    Ok(())
}
