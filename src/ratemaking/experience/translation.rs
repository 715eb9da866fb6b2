//! Reported losses to translated and trended ones: Table V's sections A, B and C by class.

use super::table_v::{self, TABLE_V, TABLE_V_PAYROLL};
use super::{INJURIES, INJURY, injuries_of};
use crate::ratemaking::classes::inputs::{CATEGORIES, CLASS, CLASSES, EXPERIENCE, YEAR};
use crate::ratemaking::prelude::*;

pub const LOSSES: Spec = Spec {
    name: "losses",
    title: "Limited losses by injury type",
    keys: &[CLASS, YEAR, INJURY],
    columns: &[
        required("cases", "Cases", AMOUNT).not_negative(),
        required("indemnity", "Indemnity", AMOUNT).not_negative(),
        required("medical", "Medical", AMOUNT).not_negative(),
        optional("disease", "Occupational disease losses among them", AMOUNT).not_negative(),
    ],
};

const TRANSLATION: Spec = Spec {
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
    ],
};

const MOVEMENTS: Spec = Spec {
    name: "movements",
    title: "Movement between injury types",
    keys: &[YEAR, INJURY, Field { name: "becomes", label: "Becomes", aliases: &[], ..INJURY }],
    columns: &[required("share", "Share that moves", PERCENT).share()],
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

fn run(work: &mut Work) -> Result<()> {
    work.on(&TRANSLATION)
        .default("cases", 1)?
        .default("ibnr", 1)?
        .default("frequency", 1)?
        .set("retained", 1 - MOVEMENTS.by(&["year", "injury"]).sum("share"))?;
    work.refuse(&TRANSLATION, |row| {
        let problem = Problem::new("more than all of these losses move", "lower the shares");
        row.number("retained")?
            .is_negative()
            .then(|| problem.about(MOVEMENTS.address(&row.keys(), "")))
    })?;
    translate(work)?;

    for category in CATEGORIES {
        let amount = |injury, column| TRANSLATED.with("injury", text(injury), column);
        let amounts = injuries_of(category)
            .flat_map(|injury| [amount(injury, "c_indemnity"), amount(injury, "c_medical")]);
        work.on(&EXPERIENCE).set(category, total(amounts))?;
    }
    let diseased = work.rows(&LOSSES).filter(|row| row.number("disease") > Some(Number::ZERO));
    let rows: Vec<_> = diseased.map(|row| row.values(&["class", "injury"])).collect();
    work.add(&DISEASE, rows)
        .set("losses", LOSSES.by(&["class", "injury"]).having("disease").sum("disease"))?;
    sum_for_table_v(work)
}

fn translate(work: &mut Work) -> Result<()> {
    work.add(
        &TRANSLATED,
        crossed(&work.distinct(&EXPERIENCE, &["class", "year"]), &each(INJURIES)),
    )
    .set("group", CLASSES.get("group"))?;
    for (measure, places) in [("cases", 4), ("indemnity", 0), ("medical", 0)] {
        let [a, b, c] = ["a", "b", "c"].map(|section| format!("{section}_{measure}"));
        work.on(&TRANSLATED).set(&a, LOSSES.by(&["class", "year", "injury"]).sum(measure))?;
        for keys in work.distinct(&TRANSLATED, &["year", "injury"]) {
            // Losses move first, and then take the factor of the type that they became.
            let arriving = work
                .rows(&MOVEMENTS)
                .filter(|row| row.values(&["year", "becomes"]) == keys)
                .map(|row| {
                    let from = || Expr::from(row.get("injury").clone());
                    TRANSLATED.with("injury", from(), &a)
                        * MOVEMENTS.at([col("year"), from(), col("injury")], "share")
                });
            let moved = total([col(&a) * TRANSLATION.get("retained")].into_iter().chain(arriving));
            work.only(&TRANSLATED, |row| {
                [row.get("year"), row.get("injury")] == [&keys[0], &keys[1]]
            })
            .set(&b, round(moved * TRANSLATION.get(measure), places))?;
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
