//! Exhibits 13, 19 and 21: experience modifications, and the surcharges on Plan risks.

use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::surcharge::SURCHARGE;

/// An input, because the Bureau's derivation of it is not in the documents at hand.
const TABLE_B: Spec = Spec {
    name: "table_b",
    title: "Table B",
    keys: &[required("expected_from", "Expected losses from", AMOUNT).not_negative()],
    columns: &[
        required("credibility", "Credibility, C", decimal(3)).share().also(&["c", "credibilityc"]),
        optional("limit_charge", "Limit charge, L", decimal(3)).share().also(&["l"]),
        optional("maximum_loss", "Maximum value of one accident", AMOUNT).positive(),
        optional("weighted_charge", "Weighted charge, L × C", decimal(3))
            .share()
            .also(&["lc", "lxc", "cl", "cxl"]),
    ],
};

const PLAN: Spec = Spec {
    name: "experience_rating",
    title: "Limits on a modification",
    keys: &[],
    columns: &[
        setting("g", "G, in the highest modification", decimal(2)).positive(),
        setting("highest_base", "Highest modification of the smallest risk", decimal(2))
            .within(Range::Between(1, 10)),
        setting("highest_slope", "Its rise for each unit of E ÷ G", FACTOR).share(),
        setting("highest_rise", "Most that it may exceed the prior one by", PERCENT)
            .within(Range::Between(0, 10)),
    ],
};

const RISKS: Spec = Spec {
    name: "plan_risks",
    title: "Risks in the Plan",
    keys: &[required("risk", "Risk", ID)],
    columns: &[
        required("premium", "Manual premium", AMOUNT).not_negative(),
        optional("expected", "Expected losses, E; empty if not rated", AMOUNT).positive(),
        optional("actual_primary", "Actual primary losses, Ap", AMOUNT).not_negative(),
        computed("credibility", "Credibility, C", decimal(3)),
        computed("limit_charge", "Limit charge, L", decimal(3)),
        computed("modification", "Modification", decimal(3)),
        computed("standard_premium", "Standard premium", AMOUNT),
        computed("surcharge", "Surcharge", PERCENT),
        optional("prior_modification", "Prior modification", decimal(3)).positive(),
        computed("weighted_charge", "Weighted charge, L × C", decimal(3)),
        computed("indicated", "Modification before its limits", decimal(3)),
        computed("highest", "Highest modification", decimal(3)),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Experience rating and Plan surcharges",
    tables: &[&TABLE_B, &PLAN, &RISKS],
    starts: &["plan_risks"],
    needs: &["table_b"],
    gives: &["surcharge/average_surcharge"],
    run,
    ..Stage::NONE
};

/// The Bureau prints the product L × C. A table may give L instead, or both if they agree.
fn settle_charges(work: &mut Work) -> Result<()> {
    work.refuse(&TABLE_B, |row| {
        let problem = match (row.number("limit_charge"), row.number("weighted_charge")) {
            (None, None) => Problem::new(
                "this row has no limit charge",
                "give `weighted_charge`, the L × C that Table B prints, or `limit_charge`",
            ),
            (Some(charge), Some(product))
                if charge.times(row.number("credibility")?)?.minus(product)?.abs()
                    > Number::scaled(1, 3) =>
            {
                Problem::new("this is not the row's L × C", "correct one of the three")
            }
            (None, Some(product)) if product > row.number("credibility")? => Problem::new(
                "this L × C is above the row's credibility, so L would be above 1",
                "if the column holds L, head it `limit_charge`",
            ),
            _ => return None,
        };
        Some(problem.about(row.address("weighted_charge")))
    })?;
    work.on(&TABLE_B).default("weighted_charge", col("limit_charge") * col("credibility"))?;
    Ok(())
}

/// Holds the rated risks to the Basic Manual's two limits, where the filing gives them.
fn limit(work: &mut Work) -> Result<()> {
    work.refuse(&PLAN, |plan| {
        let column =
            ["highest_base", "highest_slope"].into_iter().find(|column| plan.has(column))?;
        let problem =
            Problem::new("this needs `g`, which is not given", "give it under [experience_rating]");
        (!plan.has("g")).then(|| problem.about(plan.address(column)))
    })?;
    let mut limited = col("indicated");
    if work.has(&PLAN, "g") {
        work.on(&PLAN)
            .default("highest_base", fixed(110, 2))?
            .default("highest_slope", fixed(4, 4))?;
        let highest =
            PLAN.get("highest_base") + PLAN.get("highest_slope") * col("expected") / PLAN.get("g");
        work.on(&RISKS)
            .set("highest", choose(given(col("credibility")), round(highest, 3), blank()))?;
        limited = min(limited, col("highest"));
    }
    if work.has(&PLAN, "highest_rise") {
        let prior = || col("prior_modification");
        let held = min(limited.clone(), round(prior() * (1 + PLAN.get("highest_rise")), 3));
        limited = choose(given(prior()), held, limited);
    } else if work.has(&RISKS, "prior_modification") {
        let remedy = "give `highest_rise` under [experience_rating]";
        work.notice(
            Problem::new("the prior modifications limit nothing", remedy).about(RISKS.name),
        );
    }
    work.on(&RISKS).set("modification", choose(given(col("credibility")), limited, 1))?;
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    settle_charges(work)?;
    let (e, c) = (|| col("expected"), || col("credibility"));
    // A risk with no expected losses, or too few for Table B, is not experience rated.
    for column in ["credibility", "limit_charge", "weighted_charge"] {
        if work.has(&TABLE_B, column) {
            let found = TABLE_B.all().lookup(column, "expected_from", e());
            work.on(&RISKS).set(column, choose(given(e()), found, blank()))?;
        }
    }
    let modification =
        (col("actual_primary") * c() + e() * col("weighted_charge") + e() * (1 - c())) / e();
    work.on(&RISKS).set("indicated", choose(given(c()), round(modification, 3), blank()))?;
    limit(work)?;
    let debit = || col("modification") - 1;
    work.on(&RISKS)
        .set("standard_premium", col("premium") * col("modification"))?
        .set("surcharge", choose(debit().above(0), min(fixed(5, 1) * (1 - c()), debit()), 0))?;

    let surcharged = RISKS.all().when("surcharge", Op::Greater, 0);
    let average = |risks: &Rows| factor(risks.weighted_mean("surcharge", "standard_premium"));
    work.on(&SURCHARGE).set("average_surcharge", average(&RISKS.all()))?.set(
        "subject_surcharge",
        surcharged.sum("standard_premium").unless_zero(average(&surcharged), blank()),
    )?;
    Ok(())
}
