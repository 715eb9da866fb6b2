//! Exhibit 16: loss elimination ratios and premium credits for small deductibles.

use super::size_of_loss::{HAZARD_GROUP, LIMIT, SIZES, WEIGHTS, by_hazard_group};
use crate::ratemaking::experience::INJURY;
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::proposed;

const DEDUCTIBLE: Field = Field { label: "Deductible", ..LIMIT };

/// The deductibles that 18 Delaware Administrative Code 801 allows.
const ALLOWED: (i32, i32) = (500, 5_000);

const DEDUCTIBLES: Spec = Spec {
    name: "deductibles",
    title: "Small deductibles",
    keys: &[DEDUCTIBLE],
    columns: &[required("safety_factor", "Share of eliminated losses credited", PERCENT).share()],
};

const BY_INJURY: Spec = Spec {
    name: "injury_elimination",
    title: "Loss elimination by injury type",
    keys: &[DEDUCTIBLE, HAZARD_GROUP, INJURY],
    columns: &[
        computed("entry", "Deductible ÷ relativity", AMOUNT),
        computed("eliminated", "Losses eliminated", AMOUNT),
        computed("ratio", "Loss elimination ratio", FACTOR),
        computed("losses", "Weight", AMOUNT),
    ],
};

const CREDITS: Spec = Spec {
    name: "deductible_credits",
    title: "Small deductible credits",
    keys: &[DEDUCTIBLE, HAZARD_GROUP],
    columns: &[
        computed("elimination", "Loss elimination ratio", PERCENT),
        computed("credit", "Premium credit", PERCENT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Small deductibles",
    tables: &[&DEDUCTIBLES, &BY_INJURY, &CREDITS],
    starts: &["deductibles"],
    needs: &["provisions"],
    run,
    ..Stage::NONE
};

/// Whether a deductible reaches all of a claim: all death benefits count, as all medical does.
fn is_reached_whole(claim: Row<'_>) -> bool {
    matches!(claim.text("injury"), "death" | "medical_only")
}

/// The share of losses eliminated, when a deductible takes medical and death benefits by occurrence.
fn eliminate(work: &mut Work) -> Result<Expr> {
    work.refuse(&SIZES, |claim| {
        let problem = match claim.number("medical") {
            None if !is_reached_whole(claim) => Problem::new(
                "other claims give their medical part, and this one does not",
                "fill it in",
            ),
            medical if medical > claim.number("amount") => {
                Problem::new("this is more than the claim's amount", "correct one of them")
            }
            _ => return None,
        };
        Some(problem.about(claim.address("medical")))
    })?;
    work.only(&SIZES, is_reached_whole).set("reached", col("amount"))?;
    let accident = SIZES.by(&["accident"]).sum("reached");
    work.on(&SIZES)
        .default("reached", col("medical"))?
        .set("occurrence", choose(given(col("accident")), accident, col("reached")))?
        .set(
            "occurrence_share",
            col("occurrence").unless_zero(col("reached") / col("occurrence"), 0),
        )?;

    let limits = work.distinct(&DEDUCTIBLES, &["limit"]);
    let claims = || SIZES.by(&["injury"]);
    let within = claims().when("occurrence", Op::AtMost, col("entry")).sum("reached");
    let beyond = claims().when("occurrence", Op::Greater, col("entry")).sum("occurrence_share");
    work.add(&BY_INJURY, crossed(&limits, &work.distinct(&WEIGHTS, &["hazard_group", "injury"])))
        .set("entry", col("limit") / WEIGHTS.get("relativity"))?
        .set("eliminated", within + col("entry") * beyond)?
        .set("ratio", col("eliminated") / claims().sum("amount"))?
        .set("losses", WEIGHTS.get("losses"))?;
    work.add_from(&CREDITS, &BY_INJURY, &["limit", "hazard_group"]);
    Ok(BY_INJURY.by(&["limit", "hazard_group"]).weighted_mean("ratio", "losses"))
}

fn run(work: &mut Work) -> Result<()> {
    work.warn(&DEDUCTIBLES, |row, _| {
        let (least, most) = ALLOWED;
        let notice =
            Problem::new(format!("Delaware allows small deductibles from ${least} to ${most}"), "");
        (!Range::Between(least, most).admits(row.number("limit")?))
            .then(|| notice.about(row.address("limit")))
    });
    let elimination = if work.has(&SIZES, "medical") {
        eliminate(work)?
    } else {
        let notice = Problem::new(
            "with no `medical` column, a deductible is taken off whole claims; in Delaware it reaches only medical and death benefits, so the credits may be too high",
            "add each claim's medical part",
        );
        work.notice(notice.about(SIZES.name));
        1 - by_hazard_group(work, &CREDITS, &DEDUCTIBLES)?
    };
    // These costs stay as they are under a deductible. The other expenses fall with the premium.
    let costs = total(["loss_cost_ratio", "general", "other_acquisition"].map(proposed));
    let saved = col("elimination") * DEDUCTIBLES.get("safety_factor") * proposed("loss");
    work.on(&CREDITS)
        .set("elimination", factor(elimination))?
        .set("credit", factor(saved / costs))?;
    Ok(())
}
