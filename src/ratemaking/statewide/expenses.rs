//! Exhibit 11: expense provisions and the permissible loss ratio.

use crate::ratemaking::losses::trend::PROJECTION;
use crate::ratemaking::prelude::*;

pub const PROVISIONS: Spec = Spec {
    name: "provisions",
    title: "Provisions as a share of premium",
    keys: &[required("rates", "Rates", NAME).one_of(&["present", "proposed"])],
    columns: &[
        optional("loss", "Loss", PERCENT).share(),
        required("loss_adjustment", "Loss adjustment expense", PERCENT).share(),
        computed("loss_and_lae", "Loss and LAE", PERCENT),
        required("commission", "Commission", PERCENT).share(),
        required("other_acquisition", "Other acquisition", PERCENT).share(),
        required("general", "General expense", PERCENT).share(),
        required("premium_discount", "Premium discount", PERCENT).share(),
        required("premium_tax", "State premium tax", PERCENT).share(),
        required("other_tax", "Other state tax", PERCENT).share(),
        required("uncollectible", "Uncollectible premium", PERCENT).share(),
        required("assessment", "Administrative assessment", PERCENT).share(),
        required("fund", "Workers Compensation Fund", PERCENT).share(),
        optional("deviations", "Deviations", PERCENT).within(Range::Change),
        optional("dividends", "Policyholder dividends", PERCENT).share(),
        optional("profit", "Underwriting profit", PERCENT).within(Range::Change),
        computed("premium_based", "Expenses outside the loss cost", PERCENT),
        computed("underwriting_total", "Underwriting expense total", PERCENT),
        computed("total", "All provisions", PERCENT),
        computed("loss_cost_ratio", "Loss, LAE and assessment", PERCENT),
        computed("lae_to_loss", "LAE as a ratio to loss", FACTOR),
        computed("assessment_to_loss", "Assessment as a ratio to loss", FACTOR),
    ],
};

pub const EXPENSES: Spec = Spec {
    name: "expenses",
    title: "Expense loading",
    keys: &[],
    columns: &[
        optional("permissible_loss_ratio", "Permissible loss and LAE ratio", FACTOR)
            .within(Range::PositiveShare),
        optional("loss_cost_ratio", "Loss cost ratio, proposed", FACTOR)
            .within(Range::PositiveShare),
        optional("present_loss_cost_ratio", "Loss cost ratio, present", FACTOR)
            .within(Range::PositiveShare),
        computed("expense_provision", "Expense provision, 1 ÷ permissible", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Expense provisions",
    tables: &[&PROVISIONS, &EXPENSES],
    starts: &["provisions"],
    gives: &["expenses/permissible_loss_ratio", "expenses/loss_cost_ratio"],
    run,
    ..Stage::NONE
};

/// A provision in the proposed rates.
pub fn proposed(column: &str) -> Expr {
    PROVISIONS.at([text("proposed")], column)
}

/// Totals the expenses that a loss cost leaves out, profit apart.
pub(super) fn total_premium_based(work: &mut Work) -> Result<()> {
    const LINES: [&str; 10] = [
        "commission",
        "other_acquisition",
        "general",
        "premium_discount",
        "premium_tax",
        "other_tax",
        "uncollectible",
        "fund",
        "deviations",
        "dividends",
    ];
    let provisions = work.on(&PROVISIONS).default("deviations", 0)?.default("dividends", 0)?;
    provisions.default("premium_based", total(LINES.map(col)))?;
    Ok(())
}

fn run(work: &mut Work) -> Result<()> {
    total_premium_based(work)?;
    let to_loss = |column| factor(col(column) / col("loss"));
    work.on(&PROVISIONS)
        .set("underwriting_total", col("premium_based") + col("assessment") + col("profit"))?
        .default("loss", 1 - col("underwriting_total") - col("loss_adjustment"))?
        .set("loss_and_lae", col("loss") + col("loss_adjustment"))?
        .set("total", col("loss_and_lae") + col("underwriting_total"))?;
    work.refuse(&PROVISIONS, |row| {
        let problem = if *row.get("total") != 1.into() {
            let message =
                format!("with this, the provisions add up to {} of premium", row.shown("total"));
            Problem::new(message, "correct them, or leave `loss` out so that it is what remains")
        } else if row.number("loss") <= Some(Number::ZERO) {
            Problem::new(
                "the expenses leave nothing for losses",
                "check that each is a share of premium",
            )
        } else {
            return None;
        };
        Some(problem.about(row.address("loss")))
    })?;
    work.on(&PROVISIONS)
        .set("loss_cost_ratio", col("loss_and_lae") + col("assessment"))?
        .set("lae_to_loss", to_loss("loss_adjustment"))?
        .set("assessment_to_loss", to_loss("assessment"))?;

    work.on(&EXPENSES)
        .set("permissible_loss_ratio", proposed("loss_and_lae"))?
        .set("loss_cost_ratio", proposed("loss_cost_ratio"))?;
    if work.table(&PROVISIONS).find(&["present".into()]).is_some() {
        work.on(&EXPENSES)
            .set("present_loss_cost_ratio", PROVISIONS.at([text("present")], "loss_cost_ratio"))?;
    }
    compare_loss_adjustment(work);
    Ok(())
}

/// LAE enters the loss ratios as a ratio to loss, and the provisions as a share of premium.
fn compare_loss_adjustment(work: &mut Work) {
    let projected = work.section(&PROJECTION).number("loss_adjustment");
    let Some((projected, provided)) =
        projected.zip(work.book.get("provisions/proposed/lae_to_loss").number())
    else {
        return;
    };
    if projected.minus(provided).map(Number::abs) > Some(Number::scaled(5, 3)) {
        let message = format!(
            "the loss ratios take LAE at {projected} of loss, but the proposed provisions have it at {provided}"
        );
        work.notice(
            Problem::new(message, "make the two agree")
                .about(PROJECTION.address(&[], "loss_adjustment")),
        );
    }
}
