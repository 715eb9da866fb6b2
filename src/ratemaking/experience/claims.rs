//! Single claims: exclusions, limits, and their sums by class, year and injury type.
//!
//! The Class Book derives its limits from translated claims, so a claim is translated before it
//! is limited. Table V shows losses as reported, and only class experience loses the excess.

use rustc_hash::FxHashMap;

use super::INJURY;
use super::claim_limits::HAZARD_GROUPS;
use super::translation::{self, LOSSES, TRANSLATION, lacking_exposure};
use crate::ratemaking::classes::inputs::{CLASS, CLASSES, YEAR};
use crate::ratemaking::prelude::*;

const CLAIMS: Spec = Spec {
    name: "claims",
    title: "Claims",
    keys: &[required("claim", "Claim", ID)],
    columns: &[
        optional("accident", "Accident, if shared with other claims", ID),
        CLASS,
        YEAR,
        INJURY,
        required("indemnity", "Indemnity", AMOUNT).not_negative(),
        required("medical", "Medical", AMOUNT).not_negative(),
        optional("disease", "Occupational disease", FLAG).also(&["od"]),
        optional("catastrophe", "Catastrophe", NAME).of("catastrophes"),
        computed("included", "Included", FLAG),
        computed("translated", "Translated", AMOUNT),
        computed("claim_limited", "Translated, within the per claim limit", AMOUNT),
        computed("limited", "Translated, within both limits", AMOUNT),
        computed("limited_indemnity", "Translated and limited indemnity", AMOUNT),
    ],
};

const CATASTROPHES: Spec = Spec {
    name: "catastrophes",
    title: "Catastrophes",
    keys: &[required("catastrophe", "Catastrophe", NAME)],
    columns: &[Field {
        name: "excluded_before",
        label: "Excluded in years before",
        aliases: &[],
        ..YEAR
    }],
};

const ACCIDENTS: Spec = Spec {
    name: "accidents",
    title: "Accidents with more than one claim",
    keys: &[required("accident", "Accident", ID)],
    columns: &[
        computed("losses", "Losses within the per claim limits", AMOUNT),
        computed("limit", "Per accident limit", AMOUNT),
    ],
};

const SHARED: Spec = Spec {
    name: "accident_claims",
    title: "Claims that share an accident",
    keys: &[required("accident", "Accident", ID), required("claim", "Claim", ID)],
    columns: &[
        computed("losses", "Within the per claim limit", AMOUNT),
        computed("limit", "Per accident limit of its class", AMOUNT),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Claims",
    tables: &[&CLAIMS, &CATASTROPHES, &SHARED, &ACCIDENTS],
    starts: &["claims"],
    needs: &["claim_limits/average_claim", "classes/hazard_group"],
    gives: &["losses"],
    check,
    run,
    ..Stage::NONE
};

fn check(inputs: &Book) -> Vec<Problem> {
    let groups = inputs.table(HAZARD_GROUPS.name);
    let unknown = inputs.rows(CLASSES.name).filter(|class| {
        class.has("hazard_group")
            && groups.is_some_and(|groups| groups.find(&class.values(&["hazard_group"])).is_none())
    });
    let unknown = unknown.map(|class| {
        let message = format!("unknown hazard group `{}`", class.text("hazard_group"));
        Problem::new(message, "add it to `hazard_groups`, or correct it here")
            .about(class.address("hazard_group"))
    });
    let with_indemnity = inputs.rows(CLAIMS.name).filter(|claim| {
        claim.text("injury") == "medical_only" && claim.number("indemnity") > Some(Number::ZERO)
    });
    let with_indemnity = with_indemnity.map(|claim| {
        Problem::new("a medical only claim has indemnity", "correct the amount or the injury type")
            .about(claim.address("indemnity"))
    });
    unknown
        .chain(with_indemnity)
        .take(MOST_PROBLEMS)
        .chain(lacking_exposure(inputs, &CLAIMS))
        .collect()
}

fn limit_of(class: Expr, column: &str) -> Expr {
    HAZARD_GROUPS.at([CLASSES.at([class], "hazard_group")], column)
}

fn run(work: &mut Work) -> Result<()> {
    translation::settle_factors(work)?;
    let composite = |benefit| TRANSLATION.get(&format!("claim_{benefit}"));
    let translated = |benefit| col(benefit) * composite(benefit);
    let excluded =
        and(given(col("catastrophe")), col("year").below(CATASTROPHES.get("excluded_before")));
    work.on(&CLAIMS)
        .set("included", not(excluded))?
        .set(
            "translated",
            choose(col("included"), translated("indemnity") + translated("medical"), 0),
        )?
        .set("claim_limited", min(col("translated"), limit_of(col("class"), "per_claim")))?;
    limit_accidents(work)?;
    // A limit cuts indemnity and medical in proportion.
    let cut = translated("indemnity") * (col("limited") / col("translated"));
    work.on(&CLAIMS)
        .default("limited", col("claim_limited"))?
        .set("limited_indemnity", col("translated").unless_zero(cut, 0))?;

    let keys = ["class", "year", "injury"];
    let claims = CLAIMS.by(&keys).marked("included");
    let diseased = claims.clone().marked("disease");
    // The excess goes back to reported dollars, so that it moves between types as its claim does.
    let excess = |benefit, limited: Expr| {
        composite(benefit).unless_zero(col(benefit) - limited / composite(benefit), 0)
    };
    let limited_indemnity = || claims.sum("limited_indemnity");
    work.add_from(&LOSSES, &CLAIMS, &keys)
        .set("cases", claims.count())?
        .set("indemnity", claims.sum("indemnity"))?
        .set("medical", claims.sum("medical"))?
        .set("disease", diseased.sum("indemnity") + diseased.sum("medical"))?
        .set("excess_indemnity", round(excess("indemnity", limited_indemnity()), 4))?
        .set(
            "excess_medical",
            round(excess("medical", claims.sum("limited") - limited_indemnity()), 4),
        )?;
    Ok(())
}

/// The claims of one accident share the highest per accident limit of their classes.
fn limit_accidents(work: &mut Work) -> Result<()> {
    let mut sizes = FxHashMap::<&Value, usize>::default();
    for claim in work.rows(&CLAIMS).filter(|claim| claim.has("accident")) {
        *sizes.entry(claim.get("accident")).or_default() += 1;
    }
    let is_shared: Vec<_> =
        work.rows(&CLAIMS).map(|claim| sizes.get(claim.get("accident")) > Some(&1)).collect();
    let shared = work.rows(&CLAIMS).filter(|claim| is_shared[claim.index]);
    let rows: Vec<_> = shared.map(|claim| claim.values(&["accident", "claim"])).collect();
    work.add(&SHARED, rows)
        .set(
            "losses",
            since(CLAIMS.get("accident").equals(col("accident")), CLAIMS.get("claim_limited")),
        )?
        .set("limit", limit_of(CLAIMS.get("class"), "per_accident"))?;
    work.add_from(&ACCIDENTS, &SHARED, &["accident"])
        .set("losses", SHARED.by(&["accident"]).sum("losses"))?
        .set("limit", SHARED.by(&["accident"]).highest("limit"))?;
    let (losses, limit) = (|| ACCIDENTS.get("losses"), || ACCIDENTS.get("limit"));
    let cut = round(col("claim_limited") * limit() / losses(), 2);
    work.only(&CLAIMS, |claim| is_shared[claim.index])
        .set("limited", choose(losses().above(limit()), cut, col("claim_limited")))?;
    Ok(())
}
