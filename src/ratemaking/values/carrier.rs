//! Bulletin 14: a carrier's loss cost multiplier, its rates, and how it may file them.

use crate::ratemaking::classes::inputs::{CLASS, as_rate, settle_rate_places};
use crate::ratemaking::classes::rates::RATES;
use crate::ratemaking::filing::FILING;
use crate::ratemaking::prelude::*;

/// Lines A to J come first in the table.
const LINES: usize = 10;

const CARRIER: Spec = Spec {
    name: "carrier",
    title: "Summary of supporting information",
    keys: &[],
    columns: &[
        optional("commission", "A. Commission", PERCENT).share(),
        optional("other_acquisition", "B. Other acquisition", PERCENT).share(),
        optional("general", "C. General expense", PERCENT).share(),
        optional("taxes", "D. Taxes, licenses and fees", PERCENT).share(),
        optional("profit", "E. Underwriting profit and contingencies", PERCENT)
            .within(Range::Change),
        optional("residual_market", "F. Residual market costs", PERCENT).share(),
        optional("premium_discount", "G. Premium discount", PERCENT).share(),
        optional("fund", "H. Insurance fund assessment", PERCENT).share(),
        optional("dividends", "I. Dividend provision", PERCENT).share(),
        optional("other", "J. Other", PERCENT).within(Range::Change),
        computed("total", "K. Total", PERCENT),
        optional("loss_ratio", "Expected loss ratio (100% - K)", PERCENT)
            .within(Range::Between(0, 2)),
        optional("deviation", "Deviation", CHANGE),
        computed("multiplier", "Indicated company loss cost multiplier", FACTOR),
        optional("current_multiplier", "Current multiplier", FACTOR).positive(),
        optional("last_adopted", "Last adoption took effect", DATE),
        computed("anniversary", "A year after that", DATE),
        computed("abbreviated", "Abbreviated filing applies", FLAG),
        computed("effective", "Effective date of the abbreviated filing", DATE),
        computed("below_loss_cost", "Classes below their loss cost", WHOLE),
        computed("immediate_use", "Immediate use under §2610(d)", FLAG),
    ],
};

const CARRIER_RATES: Spec = Spec {
    name: "carrier_rates",
    title: "The carrier's rates",
    keys: &[CLASS],
    columns: &[
        computed("loss_cost", "Loss cost", FILED_RATE),
        computed("rate", "Carrier's rate", FILED_RATE),
        computed("below_loss_cost", "Below the loss cost", FLAG),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Carrier's multiplier",
    tables: &[&CARRIER, &CARRIER_RATES],
    starts: &["carrier"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let lines = CARRIER.columns[..LINES].iter().map(|line| line.name);
    if lines.clone().any(|line| work.has(&CARRIER, line)) {
        let carrier =
            lines.clone().try_fold(work.on(&CARRIER), |carrier, line| carrier.default(line, 0))?;
        carrier.set("total", total(lines.map(col)))?.set("loss_ratio", 1 - col("total"))?;
    }
    work.refuse(&CARRIER, |carrier| {
        let problem = match carrier.number("loss_ratio") {
            Some(ratio) if ratio > Number::ZERO => return None,
            Some(_) => Problem::new(
                "nothing is left for losses",
                "give the expenses as shares of premium that total under 100%",
            ),
            None if carrier.has("deviation") => Problem::new(
                "a deviation needs a loss ratio to apply to",
                "give the expense lines or the loss ratio",
            ),
            None if carrier.has("current_multiplier") => return None,
            None => Problem::new(
                "there is nothing to make a multiplier from",
                "give the expense lines or the loss ratio",
            ),
        };
        Some(problem.about(carrier.address("loss_ratio")))
    })?;
    if work.has(&CARRIER, "loss_ratio") {
        work.on(&CARRIER)
            .default("deviation", 0)?
            .set("multiplier", factor((1 + col("deviation")) / col("loss_ratio")))?;
    }
    work.on(&CARRIER).default("multiplier", col("current_multiplier"))?;

    if work.has(&CARRIER, "last_adopted") {
        let adopted = || col("last_adopted");
        let mut applies = col("multiplier").equals(factor(col("current_multiplier")));
        // A carrier that skipped last year's filing has no anniversary in this one's year.
        if work.has(&FILING, "effective") {
            let in_time = and(
                col("anniversary").at_least(FILING.get("effective")),
                adopted().below(FILING.get("effective")),
            );
            applies = and(applies, in_time);
        }
        work.on(&CARRIER)
            .set("anniversary", date(year(adopted()) + 1, month(adopted()), day(adopted())))?
            .set("abbreviated", applies)?
            .set("effective", choose(col("abbreviated"), col("anniversary"), blank()))?;
    }

    if work.has(&RATES, "loss_cost") {
        settle_rate_places(work)?;
        let rated = || given(col("loss_cost"));
        work.add_from(&CARRIER_RATES, &RATES, &["class"])
            .set("loss_cost", RATES.get("loss_cost"))?
            .set(
                "rate",
                choose(rated(), as_rate(col("loss_cost") * CARRIER.get("multiplier")), blank()),
            )?
            .set("below_loss_cost", and(rated(), col("rate").below(col("loss_cost"))))?;
        work.on(&CARRIER)
            .set("below_loss_cost", CARRIER_RATES.all().marked("below_loss_cost").count())?
            .set("immediate_use", col("below_loss_cost").equals(0))?;
    }
    Ok(())
}
