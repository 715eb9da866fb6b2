//! Exhibit 10: the effect of a new maximum and minimum weekly benefit.

use super::indication::INDICATION;
use crate::ratemaking::filing::FILING;
use crate::ratemaking::losses::levels::share_of_accidents_after;
use crate::ratemaking::prelude::*;

const DOLLARS: crate::calc::Unit = decimal(2);

const BENEFITS: Spec = Spec {
    name: "benefits",
    title: "Benefit change",
    keys: &[],
    columns: &[
        optional("effective", "Date of the change", DATE),
        optional("average_wage", "Statewide average weekly wage", DOLLARS).positive(),
        optional("present_maximum", "Present maximum weekly benefit", DOLLARS).positive(),
        optional("present_minimum", "Present minimum weekly benefit", DOLLARS).not_negative(),
        optional("proposed_maximum", "New maximum weekly benefit", DOLLARS).positive(),
        optional("proposed_minimum", "New minimum weekly benefit", DOLLARS).not_negative(),
        computed("weight", "Share of losses that the change touches", PERCENT),
        computed("full_effect", "Effect on a full year's losses", CHANGE),
        computed("years_in", "Years from the filing's date to the change", FACTOR),
        computed("covered", "Share of the policy period covered", PERCENT),
    ],
};

const BAND: Field = required("wage_ratio", "Wage as a ratio to the average", decimal(2)).positive();
const INJURY: Field = required("injury", "Injury type", NAME);

const WAGES: Spec = Spec {
    name: "wages",
    title: "Wage distribution",
    keys: &[BAND],
    columns: &[required("workers", "Workers, as a count or a share", FACTOR).not_negative()],
};

const TYPES: Spec = Spec {
    name: "benefit_types",
    title: "Benefit change by injury type",
    keys: &[INJURY],
    columns: &[
        required("compensation_rate", "Benefit as a share of the wage", PERCENT)
            .within(Range::PositiveShare),
        required("weight", "Share of all losses, medical included", PERCENT).share(),
        computed("present", "Average weekly benefit, present", DOLLARS),
        computed("proposed", "Average weekly benefit, new", DOLLARS),
        computed("effect", "Effect", CHANGE),
    ],
};

const WEEKLY: Spec = Spec {
    name: "weekly_benefits",
    title: "Weekly benefits by wage",
    keys: &[INJURY, BAND],
    columns: &[
        computed("workers", "Workers", FACTOR),
        computed("wage", "Weekly wage", DOLLARS),
        computed("present", "Present benefit", DOLLARS),
        computed("proposed", "New benefit", DOLLARS),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Benefit change",
    tables: &[&BENEFITS, &WAGES, &TYPES, &WEEKLY],
    starts: &["wages"],
    needs: &[
        "benefit_types",
        "filing/effective",
        "benefits/effective",
        "benefits/average_wage",
        "benefits/present_maximum",
        "benefits/present_minimum",
        "benefits/proposed_maximum",
        "benefits/proposed_minimum",
    ],
    gives: &["indication/benefit_change"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let rows =
        crossed(&work.distinct(&TYPES, &["injury"]), &work.distinct(&WAGES, &["wage_ratio"]));
    work.add(&WEEKLY, rows)
        .set("workers", WAGES.get("workers"))?
        .set("wage", col("wage_ratio") * BENEFITS.get("average_wage"))?;
    for law in ["present", "proposed"] {
        let [minimum, maximum] = ["minimum", "maximum"].map(|end| format!("{law}_{end}"));
        work.refuse(&BENEFITS, |row| {
            let problem = Problem::new(format!("this is above `{maximum}`"), "correct one of them");
            (row.get(&minimum) > row.get(&maximum)).then(|| problem.about(row.address(&minimum)))
        })?;
        // A worker who earns less than the minimum gets the whole wage.
        let least = min(BENEFITS.get(&minimum), col("wage"));
        let most = BENEFITS.get(&maximum);
        work.on(&WEEKLY)
            .set(law, (TYPES.get("compensation_rate") * col("wage")).held_within(least, most))?;
        work.on(&TYPES).set(law, WEEKLY.by(&["injury"]).weighted_mean(law, "workers"))?;
    }
    work.on(&TYPES).set("effect", col("proposed") / col("present") - 1)?;
    work.on(&BENEFITS)
        .set("weight", TYPES.all().sum("weight"))?
        .set("full_effect", TYPES.all().sum_product("effect", "weight"))?
        .set("years_in", (in_months(col("effective")) - in_months(FILING.get("effective"))) / 12)?
        .set("covered", share_of_accidents_after(col("years_in")))?;
    work.refuse(&BENEFITS, |row| {
        let problem =
            Problem::new("the weights add up to more than 1", "give each as a share of all losses");
        (row.number("weight") > Some(Number::ONE)).then(|| problem.about(TYPES.name))
    })?;
    let effect = factor(BENEFITS.get("full_effect") * BENEFITS.get("covered"));
    work.on(&INDICATION).set("benefit_change", effect)?;
    Ok(())
}
