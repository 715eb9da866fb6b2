//! Steps 13 to 18: multipliers, indicated and capped rates, and balance by industry group.

use super::inputs::{CLASS_RATES, GROUP, GROUPS, as_rate};
use super::pure_premiums::PURE_PREMIUMS;
use super::rules::RULES;
use super::units::{STATEWIDE, UNIT, UNITS};
use crate::error::{Error, some_of};
use crate::ratemaking::prelude::*;
use crate::ratemaking::statewide::expenses::EXPENSES;
use crate::ratemaking::statewide::indication::INDICATION;

/// Passes by the Bureau's rule before the search takes over.
const PASS_LIMIT: i32 = 50;
/// The search's range, 0.2 to 5, and its start, 1, in ten-thousandths.
const SEARCH: (i64, i64, i64) = (2_000, 10_000, 50_000);

const PASS: Field = required("pass", "Pass", WHOLE);

pub const PASSES: Spec = Spec {
    name: "passes",
    title: "Balancing passes",
    keys: &[GROUP, PASS],
    columns: &[
        computed("rate_test", "(17) Rate test correction", FACTOR),
        computed("multiplier", "(13) Composite multiplier", FACTOR),
        computed("premium", "Premium at these rates", AMOUNT),
        computed("achieved", "(17) Level achieved", FACTOR),
        computed("residual", "(17) Achieved less level", FACTOR),
        computed("balanced", "(17) In balance", FLAG),
    ],
};

pub const PASS_RATES: Spec = Spec {
    name: "pass_rates",
    title: "Rates in each balancing pass",
    keys: &[GROUP, PASS, UNIT],
    columns: &[
        computed("indicated_rate", "(14) Indicated rate", FACTOR),
        computed("capped_rate", "(15) Capped rate", FACTOR),
        computed("rate", "(16) Rate", RATE),
        computed("premium", "Rate × E3", AMOUNT),
    ],
};

/// Step 13 alone, for a filing that gives its corrections.
pub const MULTIPLIER_STAGE: Stage = Stage {
    title: "Composite multipliers",
    starts: &["groups/rate_test"],
    needs: &[
        "groups/rate_test",
        "groups/test_correction",
        "groups/off_balance",
        "expenses/permissible_loss_ratio",
        "indication/benefit_change",
    ],
    run: |work| {
        load_for_expenses(work)?;
        work.on(&GROUPS).set("multiplier", multiplier(col))?;
        Ok(())
    },
    ..Stage::NONE
};

/// How a formula reaches a column of its group or unit: in its own row, or by look-up.
type Reach = fn(&str) -> Expr;

fn load_for_expenses(work: &mut Work) -> Result<()> {
    work.on(&EXPENSES).set("expense_provision", factor(1 / col("permissible_loss_ratio")))?;
    Ok(())
}

/// Step 13.
fn multiplier(group: Reach) -> Expr {
    let loaded =
        group("test_correction") * group("off_balance") * EXPENSES.get("expense_provision");
    factor(loaded * (1 + INDICATION.get("benefit_change")) * col("rate_test"))
}

/// Steps 14 to 16, with step 18 for a unit that is not reviewed.
fn rate_units(rows: Step<'_>, unit: Reach, multiplier: Expr) -> Result<()> {
    let by_reference = unit("relativity")
        * STATEWIDE.get("pure_premium")
        * STATEWIDE.get("level")
        * multiplier.clone();
    let by_group = || unit("present_rate") * GROUPS.get("level");
    let non_reviewed =
        choose(given(unit("relativity")), (by_reference + 2 * by_group()) / 3, by_group());
    rows.set(
        "indicated_rate",
        choose(unit("reviewed"), unit("proposed") * multiplier, non_reviewed),
    )?
    .set(
        "capped_rate",
        col("indicated_rate").held_within(unit("lowest_rate"), unit("highest_rate")),
    )?
    .set("rate", as_rate(col("capped_rate")))?;
    Ok(())
}

/// Step 17's test.
fn test_balance(rows: Step<'_>, group: Reach, premium: Expr) -> Result<()> {
    rows.set("premium", premium)?
        .set("achieved", factor(col("premium") / group("present_premium")))?
        .set("residual", col("achieved") - group("level"))?
        .set("balanced", abs(col("residual")).at_most(CLASS_RATES.get("balance_tolerance")))?;
    Ok(())
}

pub(super) fn balance(work: &mut Work) -> Result<()> {
    load_for_expenses(work)?;
    prepare_non_reviewed(work)?;
    let cap = |change| col("present_rate") * (1 + GROUPS.get(change));
    work.on(&UNITS)
        .set("lowest_rate", cap("lower_change"))?
        .set("highest_rate", cap("upper_change"))?;

    let mut refusals = Vec::new();
    for group in work.distinct(&GROUPS, &["group"]).concat() {
        let members = work.rows(&UNITS).filter(|unit| *unit.get("group") == group);
        let mut balancing =
            Balancing { units: members.map(Row::keys).collect(), group, passes: 0, work };
        let mut by_rule = PASSES.by(&["group"]);
        if !balancing.iterate()? {
            by_rule = by_rule.when("pass", Op::AtMost, balancing.passes);
            if !balancing.search()? {
                refusals.extend(balancing.refusal());
            }
        }
        // The first pass to balance counts, or else the one on which the search ended.
        let first = by_rule.marked("balanced").lowest("pass");
        let group = [balancing.group];
        work.under(&GROUPS, &group).set("passes", first.or_else(PASSES.by(&["group"]).count()))?;
    }
    Error::unless_empty(refusals)?;

    work.on(&GROUPS)
        .set("rate_test", PASSES.by(&["group"]).lookup("rate_test", "pass", col("passes")))?
        .set("multiplier", multiplier(col))?;
    rate_units(work.on(&UNITS), col, GROUPS.get("multiplier"))?;
    let held_up = choose(col("indicated_rate").below(col("lowest_rate")), text("down"), text("no"));
    work.on(&UNITS).set(
        "capped",
        choose(col("indicated_rate").above(col("highest_rate")), text("up"), held_up),
    )?;
    test_balance(work.on(&GROUPS), col, UNITS.by(&["group"]).sum_product("rate", "e3"))?;
    let achieved = factor(GROUPS.all().sum("premium") / GROUPS.all().sum("present_premium"));
    work.on(&STATEWIDE).set("achieved_change", achieved - 1)?;

    work.warn(&GROUPS, |group, _| {
        let message = format!(
            "selections leave this group at {}, out of balance with its level of {}",
            group.shown("achieved"),
            group.shown("level")
        );
        let remedy =
            "select a unit's `proposed` pure premium instead, and the group balances around it";
        (!group.flag("balanced"))
            .then(|| Problem::new(message, remedy).about(group.address("achieved")))
    });
    Ok(())
}

/// Step 18, up to the relativities.
fn prepare_non_reviewed(work: &mut Work) -> Result<()> {
    let credible =
        PURE_PREMIUMS.with("category", text("non_serious"), "credibility").at_least(fixed(5, 2));
    let by_experience = RULES.at([col("unit")], "rule").differs_from(text("group_change"));
    work.on(&UNITS).set("reviewed", and(credible, by_experience))?;

    let referenced = UNITS.all().matching("basis", text("payroll")).having("reference_loss_cost");
    let mean = |column| {
        referenced.sum("e3").unless_zero(factor(referenced.weighted_mean(column, "e3")), blank())
    };
    work.on(&STATEWIDE)
        .set("reference_loss_cost", mean("reference_loss_cost"))?
        .set("pure_premium", mean("underlying"))?;
    if work.section(&STATEWIDE).number("reference_loss_cost") > Some(Number::ZERO) {
        work.only(&UNITS, |unit| unit.has("reference_loss_cost")).set(
            "relativity",
            factor(col("reference_loss_cost") / STATEWIDE.get("reference_loss_cost")),
        )?;
    }
    Ok(())
}

/// The balancing of one group.
struct Balancing<'w, 'a> {
    work: &'w mut Work<'a>,
    group: Value,
    units: Vec<Vec<Value>>,
    passes: i32,
}

impl Balancing<'_, '_> {
    /// Rates the group once more, with this correction.
    fn pass(&mut self, rate_test: Expr) -> Result<()> {
        self.passes += 1;
        let this = vec![self.group.clone(), self.passes.into()];
        let work = &mut *self.work;
        work.add(&PASSES, [this.clone()]);
        work.add(&PASS_RATES, crossed(std::slice::from_ref(&this), &self.units));
        let group: Reach = |column| GROUPS.get(column);
        work.under(&PASSES, &this)
            .set("rate_test", rate_test)?
            .set("multiplier", multiplier(group))?;
        rate_units(
            work.under(&PASS_RATES, &this),
            |column| UNITS.get(column),
            PASSES.get("multiplier"),
        )?;
        work.under(&PASS_RATES, &this).set("premium", col("rate") * UNITS.get("e3"))?;
        test_balance(
            work.under(&PASSES, &this),
            group,
            PASS_RATES.by(&["group", "pass"]).sum("premium"),
        )
    }

    fn passes(&self) -> impl DoubleEndedIterator<Item = Row<'_>> {
        self.work.table(&PASSES).rows_under(std::slice::from_ref(&self.group))
    }

    fn last(&self, test: impl Fn(Row<'_>) -> bool) -> bool {
        self.passes().next_back().is_some_and(test)
    }

    fn is_balanced(&self) -> bool {
        self.last(|pass| pass.flag("balanced"))
    }

    /// The Bureau's rule: scale the correction by the shortfall, and try again.
    fn iterate(&mut self) -> Result<bool> {
        self.pass(1.into())?;
        // A correction that has run away, or has nothing to scale, will not come back.
        let hopeless = |pass: Row<'_>| {
            pass.number("achieved") <= Some(Number::ZERO)
                || pass.number("rate_test") > Some(1_000_000.into())
        };
        while !self.is_balanced() && self.passes < PASS_LIMIT && !self.last(hopeless) {
            self.pass(factor(before("rate_test") * GROUPS.get("level") / before("achieved")))?;
        }
        Ok(self.is_balanced())
    }

    /// Bisects for the correction nearest 1 that reaches the tolerance. The achieved level never
    /// falls as the correction rises, so if that one overshoots, none balances.
    fn search(&mut self) -> Result<bool> {
        let is_short = |pass: Row<'_>| pass.number("residual").is_some_and(Number::is_negative);
        let rising = self.passes().next().is_some_and(is_short);
        let (mut near, mut far) = (SEARCH.1, if rising { SEARCH.2 } else { SEARCH.0 });
        let reaches = |balancing: &mut Self, correction: i64| -> Result<bool> {
            balancing.pass(found(Number::scaled(correction, 4), before("achieved")))?;
            Ok(balancing.is_balanced() || balancing.last(is_short) != rising)
        };
        if !reaches(self, far)? {
            return Ok(false);
        }
        let mut ends_on_far = true;
        while near.abs_diff(far) > 1 {
            let middle = near.midpoint(far);
            ends_on_far = reaches(self, middle)?;
            *(if ends_on_far { &mut far } else { &mut near }) = middle;
        }
        if !ends_on_far {
            reaches(self, far)?;
        }
        Ok(self.is_balanced())
    }

    /// Why the group does not balance, unless a selection settles its correction.
    fn refusal(&self) -> Option<Problem> {
        let work = &*self.work;
        let group = work.table(&GROUPS).find(std::slice::from_ref(&self.group))?;
        if work.is_selected(group, "rate_test") || work.is_selected(group, "multiplier") {
            return None;
        }
        let nearest = self.passes().min_by_key(|pass| pass.number("residual").map(Number::abs))?;
        let mut units: Vec<_> = work.table(&PASS_RATES).rows_under(&nearest.keys()).collect();
        units.sort_by_key(|unit| std::cmp::Reverse(unit.number("premium")));
        let capped =
            units.iter().filter(|unit| unit.get("indicated_rate") != unit.get("capped_rate"));
        let capped: Vec<_> = capped.map(|unit| unit.text("unit").to_owned()).collect();
        let largest = units
            .iter()
            .take(3)
            .map(|unit| format!("{} at {}", unit.text("unit"), unit.shown("rate")));
        let message = format!(
            "the group `{}` does not balance: its change is {}, and the nearest reached is {}. Held by caps: {}. \
             Largest, and moving only in whole steps of a rate: {}",
            self.group,
            group.shown("manual_change"),
            CHANGE.show(&nearest.number("achieved")?.minus(Number::ONE)?.into(), 0),
            if capped.is_empty() { "none".into() } else { some_of(&capped) },
            largest.collect::<Vec<_>>().join(", "),
        );
        let remedy = "under [class_rates], widen `swing` or `balance_tolerance` or set `rate_places = 3`; \
                      or give those classes a `fixed` rule; or select the group's `rate_test`";
        Some(Problem::new(message, remedy).about(group.address("")))
    }
}

/// `column` in the pass before.
fn before(column: &str) -> Expr {
    PASSES.with("pass", col("pass") - 1, column)
}
