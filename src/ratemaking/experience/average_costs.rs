//! The Class Book's average costs, from Table V section B, which set the credibility standards.

use super::table_v::{ALL, INJURY_TOTALS};
use super::{INJURY, injuries_of};
use crate::ratemaking::classes::credibility::CREDIBILITY;
use crate::ratemaking::classes::inputs::CATEGORY;
use crate::ratemaking::prelude::*;

const COLUMNS: &[Field] = &[
    computed("cases", "(1) Cases", AMOUNT),
    computed("indemnity", "(2) Indemnity", AMOUNT),
    computed("medical", "(3) Medical", AMOUNT),
    computed("total", "(4) Total", AMOUNT),
    computed("average", "(5) Average cost", AMOUNT),
];

const BY_INJURY: Spec = Spec {
    name: "injury_costs",
    title: "Average cost by injury type",
    keys: &[CATEGORY, INJURY],
    columns: COLUMNS,
};

const BY_CATEGORY: Spec = Spec {
    name: "category_costs",
    title: "Average cost by category",
    keys: &[CATEGORY],
    columns: COLUMNS,
};

pub const STAGE: Stage = Stage {
    title: "Average costs",
    tables: &[&BY_INJURY, &BY_CATEGORY],
    starts: &["table_v"],
    gives: &["credibility/serious_average_cost", "credibility/non_serious_average_cost"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let categories = ["serious", "non_serious"];
    let section_b = |column| INJURY_TOTALS.at([text(ALL), text("b"), col("injury")], column);
    work.add(
        &BY_INJURY,
        categories
            .into_iter()
            .flat_map(|category| crossed(&each([category]), &each(injuries_of(category)))),
    )
    .set("cases", section_b("cases"))?
    .set("indemnity", section_b("indemnity") * 100)?
    .set("medical", section_b("medical") * 100)?;
    work.add(&BY_CATEGORY, each(categories));
    for column in ["cases", "indemnity", "medical"] {
        work.on(&BY_CATEGORY).set(column, BY_INJURY.by(&["category"]).sum(column))?;
    }
    for costs in [&BY_INJURY, &BY_CATEGORY] {
        work.on(costs).set("total", col("indemnity") + col("medical"))?.set(
            "average",
            col("cases").unless_zero(round(col("total") / col("cases"), 0), blank()),
        )?;
    }
    for category in categories {
        work.on(&CREDIBILITY).default(
            &format!("{category}_average_cost"),
            BY_CATEGORY.at([text(category)], "average"),
        )?;
    }
    Ok(())
}
