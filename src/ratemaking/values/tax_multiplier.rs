//! Exhibit 25: the tax multiplier for retrospective rating.

use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::proposed;

const TAX: Spec = Spec {
    name: "tax_multiplier",
    title: "Retrospective tax multiplier",
    keys: &[],
    columns: &[
        optional("basic_expenses", "Expenses in the basic premium, usually 0.2", FACTOR).share(),
        computed("premium_taxes", "Taxes and assessments on premium", PERCENT),
        computed("multiplier", "Tax multiplier", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Tax multiplier",
    tables: &[&TAX],
    starts: &["tax_multiplier"],
    needs: &["provisions"],
    run: |work| {
        let base = || col("basic_expenses") + proposed("loss");
        work.on(&TAX)
            .set("premium_taxes", total(["premium_tax", "other_tax", "fund"].map(proposed)))?
            .set(
                "multiplier",
                factor((base() + proposed("assessment")) / (base() * (1 - col("premium_taxes")))),
            )?;
        Ok(())
    },
    ..Stage::NONE
};
