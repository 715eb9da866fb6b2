//! Exhibits 17b to 17e: excess loss factors by limit and hazard group.

use super::size_of_loss::{
    HAZARD_GROUP, LIMIT, RATIO_COLUMNS, WEIGHTS, by_hazard_group, excess_ratios,
};
use crate::ratemaking::experience::INJURY;
use crate::ratemaking::losses::limits::LOSS_LIMIT;
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::proposed;
use crate::ratemaking::statewide::indication::INDICATION;

const BALANCE: Spec = Spec {
    name: "excess_balance",
    title: "Balance of the excess loss factors",
    keys: &[],
    columns: &[
        optional("alae", "Allocated LAE as a ratio to loss", FACTOR).share(),
        optional("limit", "Limit behind the indication's excess load", AMOUNT).positive(),
        computed("ratio", "Excess ratio there, all groups", FACTOR),
        computed("balance", "Selected ÷ that ratio", FACTOR),
    ],
};

const LIMITS: Spec = Spec {
    name: "excess_limits",
    title: "Limits to tabulate",
    keys: &[LIMIT],
    columns: &[optional("label", "Label", TEXT)],
};

const AT_LIMIT: Spec = Spec {
    name: "balance_excess",
    title: "Excess ratios at the indication's limit",
    keys: &[HAZARD_GROUP, INJURY],
    columns: RATIO_COLUMNS,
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
    tables: &[&BALANCE, &LIMITS, &AT_LIMIT, &FACTORS],
    starts: &["excess_limits"],
    needs: &["provisions", "indication/excess_factor", "excess_balance/alae"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    if work.has(&LOSS_LIMIT, "prospective") {
        work.on(&BALANCE).default("limit", LOSS_LIMIT.get("prospective"))?;
    }
    excess_ratios(
        work.add_from(&AT_LIMIT, &WEIGHTS, &["hazard_group", "injury"]),
        BALANCE.get("limit"),
    )?;
    work.on(&BALANCE)
        .set("ratio", AT_LIMIT.all().weighted_mean("ratio", "losses"))?
        .set("balance", factor(INDICATION.get("excess_factor") / col("ratio")))?;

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
