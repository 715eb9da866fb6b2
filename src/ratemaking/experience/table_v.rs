//! The Class Book's Table V: experience by group, year and injury type, in the units printed.

use super::INJURY;
use crate::ratemaking::classes::inputs::{GROUP, YEAR};
use crate::ratemaking::prelude::*;

/// As reported; translated; translated with IBNR and frequency trend.
pub const SECTIONS: [&str; 3] = ["a", "b", "c"];
/// The key of the pages that total all groups.
pub const ALL: &str = "all-industries";

const SECTION: Field = required("section", "Section", NAME).one_of(&SECTIONS);
const MEASURES: [&str; 4] = ["cases", "indemnity", "medical_cases", "medical"];
const TOTALS: [Field; 4] = [
    computed("cases", "Cases", AMOUNT),
    computed("indemnity", "Indemnity, in hundreds", AMOUNT),
    computed("medical_cases", "Cases on the medical page", AMOUNT),
    computed("medical", "Medical, in hundreds", AMOUNT),
];
const ROW_TOTALS: &[Field] = &[
    computed("payroll", "(2) Payroll, in thousands", AMOUNT),
    computed("all_losses", "(3) All losses", AMOUNT),
    computed("medical", "(14) Medical, in hundreds", AMOUNT),
    computed("pure_premium", "(15) Pure premium", decimal(3)),
    computed("medical_losses", "(3) All medical losses", AMOUNT),
    computed("medical_pure_premium", "(15) Medical pure premium", decimal(3)),
];

pub const TABLE_V: Spec = Spec {
    name: "table_v",
    title: "Table V",
    keys: &[GROUP, SECTION, YEAR, INJURY],
    columns: &[
        required("cases", TOTALS[0].label, AMOUNT).not_negative(),
        required("indemnity", TOTALS[1].label, AMOUNT).not_negative(),
        optional("medical_cases", TOTALS[2].label, AMOUNT).not_negative(),
        required("medical", TOTALS[3].label, AMOUNT).not_negative(),
    ],
};

pub const TABLE_V_PAYROLL: Spec = Spec {
    name: "table_v_payroll",
    title: "Table V payroll",
    keys: &[GROUP, YEAR],
    columns: &[required("payroll", "Payroll, in thousands", AMOUNT).not_negative()],
};

const ALL_INDUSTRIES: Spec = Spec {
    name: "table_v_all",
    title: "Table V, all industries",
    keys: &[SECTION, YEAR, INJURY],
    columns: &TOTALS,
};

const YEARS: Spec = Spec {
    name: "table_v_years",
    title: "Table V, totals by year",
    keys: &[GROUP, SECTION, YEAR],
    columns: ROW_TOTALS,
};

pub const INJURY_TOTALS: Spec = Spec {
    name: "table_v_injuries",
    title: "Table V, totals by injury type",
    keys: &[GROUP, SECTION, INJURY],
    columns: &[
        TOTALS[0],
        TOTALS[1],
        TOTALS[2],
        TOTALS[3],
        computed("pure_premium", "Indemnity pure premium", decimal(3)),
        computed("medical_pure_premium", "Medical pure premium", decimal(3)),
    ],
};

const SECTION_TOTALS: Spec = Spec {
    name: "table_v_totals",
    title: "Table V, totals by section",
    keys: &[GROUP, SECTION],
    columns: ROW_TOTALS,
};

pub const STAGE: Stage = Stage {
    title: "Table V",
    tables: &[&TABLE_V, &TABLE_V_PAYROLL, &ALL_INDUSTRIES, &YEARS, &INJURY_TOTALS, &SECTION_TOTALS],
    starts: &["table_v"],
    needs: &["table_v_payroll"],
    run,
    ..Stage::NONE
};

/// Losses in dollars per $100 of `payroll`, which is in thousands.
fn pure_premium(losses: Expr, payroll: Expr) -> Expr {
    payroll.clone().unless_zero(round(losses / (payroll * 10), 3), blank())
}

fn run(work: &mut Work) -> Result<()> {
    work.refuse(&TABLE_V_PAYROLL, |row| {
        let problem = Problem::new(
            format!("`{ALL}` is kept for the total of all groups"),
            "leave its rows out, or rename the group",
        );
        (row.text("group") == ALL).then(|| problem.about(row.address("")))
    })?;
    work.on(&TABLE_V).default("medical_cases", col("cases"))?;
    let cell = ["section", "year", "injury"];
    work.add_from(&ALL_INDUSTRIES, &TABLE_V, &cell);
    for measure in MEASURES {
        work.on(&ALL_INDUSTRIES).set(measure, TABLE_V.by(&cell).sum(measure))?;
    }

    for (totals, by) in [
        (&YEARS, &["section", "year"][..]),
        (&SECTION_TOTALS, &["section"]),
        (&INJURY_TOTALS, &["section", "injury"]),
    ] {
        let by_group = [&["group"], by].concat();
        work.add_from(totals, &TABLE_V, &by_group);
        work.add(totals, crossed(&each([ALL]), &work.distinct(&TABLE_V, by)));
        for (keys, all) in [(&by_group[..], false), (by, true)] {
            let rows = work.only(totals, |row| (row.text("group") == ALL) == all);
            if by.contains(&"injury") { total_injury(rows, keys)? } else { total_row(rows, keys)? }
        }
    }
    Ok(())
}

fn total_row(rows: Step<'_>, keys: &[&str]) -> Result<()> {
    let payroll_keys: Vec<_> = keys.iter().copied().filter(|&key| key != "section").collect();
    rows.set("payroll", TABLE_V_PAYROLL.by(&payroll_keys).sum("payroll"))?
        .set("medical", TABLE_V.by(keys).sum("medical"))?
        .set("medical_losses", col("medical") * 100)?
        .set("all_losses", TABLE_V.by(keys).sum("indemnity") * 100 + col("medical_losses"))?
        .set("pure_premium", pure_premium(col("all_losses"), col("payroll")))?
        .set("medical_pure_premium", pure_premium(col("medical_losses"), col("payroll")))?;
    Ok(())
}

fn total_injury(rows: Step<'_>, keys: &[&str]) -> Result<()> {
    let rows = MEASURES
        .into_iter()
        .try_fold(rows, |rows, measure| rows.set(measure, TABLE_V.by(keys).sum(measure)))?;
    let per_payroll = |measure| pure_premium(col(measure) * 100, SECTION_TOTALS.get("payroll"));
    rows.set("pure_premium", per_payroll("indemnity"))?
        .set("medical_pure_premium", per_payroll("medical"))?;
    Ok(())
}
