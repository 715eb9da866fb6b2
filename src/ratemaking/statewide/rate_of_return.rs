//! Exhibit 9: the internal rate of return model, for one dollar of premium.
//!
//! The investors' present value is a straight line in the loss provision. So trials at 0 and 1
//! give the root, and a third trial at the root shows the residual.

use super::expenses::{self, PROVISIONS, proposed};
use crate::ratemaking::prelude::*;

const FLOW: crate::calc::Unit = decimal(6);

const RETURN: Spec = Spec {
    name: "rate_of_return",
    title: "Internal rate of return model",
    keys: &[],
    columns: &[
        optional("cost_of_equity", "Cost of equity", PERCENT).share(),
        optional("cost_of_debt", "Cost of debt, before tax", PERCENT).share(),
        optional("debt_share", "Debt as a share of capital", PERCENT).share(),
        optional("investment_yield", "Investment yield, before tax", PERCENT).share(),
        optional("tax_rate", "Income tax rate", PERCENT).share(),
        optional("investment_tax_rate", "Tax rate on investment income", PERCENT).share(),
        optional("reserve_to_surplus", "Reserves ÷ surplus", decimal(2)).positive(),
        computed("target", "Weighted cost of capital", PERCENT),
        computed("premium", "Premium pattern, total", FACTOR),
        computed("earned", "Earning pattern, total", FACTOR),
        computed("expense", "Expense pattern, total", FACTOR),
        computed("loss", "Loss pattern, total", FACTOR),
        computed("loss_provision", "Loss, LAE and assessment that earn the target", PERCENT),
        computed("residual", "Present value at the root", FLOW),
    ],
};

const TIME: Field = required("time", "Years from inception", WHOLE).within(Range::Between(0, 100));
const TRIAL: Field = required("trial", "Trial", WHOLE);

const PATTERNS: Spec = Spec {
    name: "cash_flows",
    title: "Cash flow patterns",
    keys: &[TIME],
    columns: &[
        required("premium", "Share of premium collected", FACTOR).share(),
        required("earned", "Share of premium earned", FACTOR).share(),
        required("expense", "Share of expenses paid", FACTOR).share(),
        required("loss", "Share of losses paid", FACTOR).share(),
        computed("receivable", "Premium not yet collected", FACTOR),
        computed("unearned", "Unearned premium", FACTOR),
        computed("unpaid", "Share of losses incurred and unpaid", FACTOR),
        computed("discount", "Discount factor", FLOW),
    ],
};

const TRIALS: Spec = Spec {
    name: "return_trials",
    title: "Trials of the loss provision",
    keys: &[TRIAL],
    columns: &[
        computed("loss_provision", "Loss provision", FLOW),
        computed("present_value", "Present value to investors", FLOW),
    ],
};

const FLOWS: Spec = Spec {
    name: "investor_flows",
    title: "Flows to and from investors",
    keys: &[TRIAL, TIME],
    columns: &[
        computed("reserves", "Unearned premium and loss reserves", FLOW),
        computed("surplus", "Surplus", FLOW),
        computed("invested", "Invested assets", FLOW),
        computed("underwriting_income", "Underwriting income", FLOW),
        computed("investment_income", "Investment income", FLOW),
        computed("tax", "Income tax", FLOW),
        computed("flow", "Flow to investors", FLOW),
        computed("present_value", "Present value", FLOW),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Internal rate of return",
    tables: &[&RETURN, &PATTERNS, &TRIALS, &FLOWS],
    starts: &["cash_flows"],
    needs: &[
        "provisions",
        "rate_of_return/cost_of_equity",
        "rate_of_return/cost_of_debt",
        "rate_of_return/debt_share",
        "rate_of_return/investment_yield",
        "rate_of_return/tax_rate",
        "rate_of_return/reserve_to_surplus",
    ],
    check: |inputs| {
        let gap =
            inputs.rows(PATTERNS.name).find(|row| row.number("time") != Some(row.index.into()));
        let problem =
            Problem::new("a year before this one is missing", "give a row for every year from 0");
        gap.map(|row| problem.about(row.address(""))).into_iter().collect()
    },
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    expenses::total_premium_based(work)?;
    for pattern in ["premium", "earned", "expense", "loss"] {
        work.on(&RETURN).set(pattern, PATTERNS.all().sum(pattern))?;
        work.refuse_unless_whole(
            &RETURN,
            pattern,
            &format!("the `{pattern}` shares of `cash_flows`"),
        )?;
    }
    let after_tax_debt = col("cost_of_debt") * (1 - col("tax_rate"));
    work.on(&RETURN).default("investment_tax_rate", col("tax_rate"))?.set(
        "target",
        col("cost_of_equity") * (1 - col("debt_share")) + after_tax_debt * col("debt_share"),
    )?;
    let to_date = |pattern| PATTERNS.all().when("time", Op::AtMost, col("time")).sum(pattern);
    work.on(&PATTERNS)
        .set("receivable", 1 - to_date("premium"))?
        .set("unearned", 1 - to_date("earned"))?
        .set("unpaid", to_date("earned") - to_date("loss"))?
        .set("discount", 1 / power(1 + RETURN.get("target"), col("time")))?;

    let value = |trial: i32| TRIALS.at([trial.into()], "present_value");
    for (number, provision) in [(1, 0.into()), (2, 1.into()), (3, value(1) / (value(1) - value(2)))]
    {
        trial(work, number, provision)?;
    }
    work.on(&RETURN)
        .set("loss_provision", factor(TRIALS.at([3.into()], "loss_provision")))?
        .set("residual", round(value(3), 12))?;
    let profit = 1 - RETURN.get("loss_provision") - col("premium_based");
    work.under(&PROVISIONS, &["proposed".into()]).set("profit", profit)?;
    Ok(())
}

fn trial(work: &mut Work, number: i32, provision: Expr) -> Result<()> {
    let this = [Value::from(number)];
    work.add(&TRIALS, [this.to_vec()]);
    work.under(&TRIALS, &this).set("loss_provision", provision)?;
    work.add(&FLOWS, crossed(&[this.to_vec()], &work.distinct(&PATTERNS, &["time"])));

    let (loss, pattern) = (|| TRIALS.get("loss_provision"), |column| PATTERNS.get(column));
    let a_year_before =
        |column| choose(col("time").equals(0), 0, FLOWS.with("time", col("time") - 1, column));
    let tax = col("underwriting_income") * RETURN.get("tax_rate")
        + col("investment_income") * RETURN.get("investment_tax_rate");
    let income = col("underwriting_income") + col("investment_income") - col("tax");
    work.under(&FLOWS, &this)
        .set("reserves", pattern("unearned") + loss() * pattern("unpaid"))?
        .set("surplus", col("reserves") / RETURN.get("reserve_to_surplus"))?
        .set("invested", col("reserves") + col("surplus") - pattern("receivable"))?
        .set(
            "underwriting_income",
            pattern("earned") * (1 - loss()) - pattern("expense") * proposed("premium_based"),
        )?
        .set("investment_income", a_year_before("invested") * RETURN.get("investment_yield"))?
        .set("tax", tax)?
        .set("flow", income - (col("surplus") - a_year_before("surplus")))?
        .set("present_value", col("flow") * pattern("discount"))?;
    work.under(&TRIALS, &this).set("present_value", FLOWS.by(&["trial"]).sum("present_value"))?;
    Ok(())
}
