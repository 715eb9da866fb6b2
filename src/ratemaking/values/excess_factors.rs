//! Exhibits 17b to 17e: excess loss factors by limit and hazard group.

use super::size_of_loss::{self, BALANCE, HAZARD_GROUP, LIMIT, by_hazard_group};
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::proposed;
use crate::ratemaking::statewide::indication::INDICATION;

const LIMITS: Spec = Spec {
    name: "excess_limits",
    title: "Limits to tabulate",
    keys: &[LIMIT],
    columns: &[optional("label", "Label", TEXT)],
};

const FACTORS: Spec = Spec {
    name: "excess_factors",
    title: "Excess loss factors",
    keys: &[LIMIT, HAZARD_GROUP],
    columns: &[
        computed("ratio", "Excess ratio", FACTOR),
        computed("balanced", "Balanced to the excess load", FACTOR),
        computed("pure_premium", "(17b) Pure premium factor", FACTOR),
        computed("pure_premium_alae", "(17c) Pure premium factor with ALAE", FACTOR),
        computed("premium", "(17d) Premium factor", FACTOR),
        computed("premium_alae", "(17e) Premium factor with ALAE", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Excess loss factors",
    tables: &[
        &size_of_loss::SIZE_OF_LOSS,
        &size_of_loss::SIZES,
        &size_of_loss::FITS,
        &size_of_loss::WEIGHTS,
        &size_of_loss::BY_INJURY,
        &BALANCE,
        &LIMITS,
        &size_of_loss::AT_LIMIT,
        &FACTORS,
    ],
    starts: &["excess_limits"],
    needs: &["provisions", "indication/excess_factor", "excess_balance/alae"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    work.refuse(&BALANCE, |balance| {
        let problem = Problem::new(
            "the factors are balanced at a limit, and there is none",
            "put `limit = ...` under [excess_balance] in filing.toml",
        );
        (!balance.has("limit")).then(|| problem.about(balance.address("limit")))
    })?;
    work.on(&BALANCE).set("balance", factor(INDICATION.get("excess_factor") / col("ratio")))?;

    let ratio = by_hazard_group(work, &FACTORS, &LIMITS)?;
    let of_premium = || col("balanced") * proposed("loss");
    let with_alae = || of_premium() * (1 + BALANCE.get("alae"));
    work.on(&FACTORS)
        .set("ratio", ratio)?
        .set("balanced", min(col("ratio") * BALANCE.get("balance"), 1))?
        .set("pure_premium", factor(of_premium() / proposed("loss_cost_ratio")))?
        .set("pure_premium_alae", factor(with_alae() / proposed("loss_cost_ratio")))?
        .set("premium", factor(of_premium()))?
        .set("premium_alae", factor(with_alae()))?;
    Ok(())
}
