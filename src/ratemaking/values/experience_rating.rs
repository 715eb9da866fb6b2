//! Exhibits 13, 19 and 21: experience modifications, and the surcharges on Plan risks.

use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::surcharge::SURCHARGE;

/// An input, because the Bureau's derivation of it is not in the documents at hand.
const TABLE_B: Spec = Spec {
    name: "table_b",
    title: "Table B",
    keys: &[required("expected_from", "Expected losses from", AMOUNT).not_negative()],
    columns: &[
        required("credibility", "Credibility, C", decimal(3)).share(),
        required("limit_charge", "Limit charge, L", decimal(3)).share(),
        optional("maximum_loss", "Maximum value of one accident", AMOUNT).positive(),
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
    ],
};

pub const STAGE: Stage = Stage {
    title: "Experience rating and Plan surcharges",
    tables: &[&TABLE_B, &RISKS],
    starts: &["plan_risks"],
    needs: &["table_b"],
    gives: &["surcharge/average_surcharge"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let table_b = |column| TABLE_B.all().lookup(column, "expected_from", col("expected"));
    let (e, c) = (|| col("expected"), || col("credibility"));
    let modification =
        (col("actual_primary") * c() + e() * c() * col("limit_charge") + e() * (1 - c())) / e();
    let debit = || col("modification") - 1;
    // A risk with no expected losses, or too few for Table B, is not experience rated.
    work.on(&RISKS)
        .set("credibility", choose(given(e()), table_b("credibility"), blank()))?
        .set("limit_charge", choose(given(e()), table_b("limit_charge"), blank()))?
        .set("modification", choose(given(c()), round(modification, 3), 1))?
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
