//! Exhibits 30 and 31: each class's change, the classes outside their band, and the spread.
//!
//! A present rate is before loadings, so the proposed rate that it is set against is too.

use super::inputs::{CLASS, CLASSES, GROUPS};
use super::rates::{BASE_RATES, RATES};
use super::rules::{RULES, Rule};
use super::units::UNITS;
use crate::error::some_of;
use crate::ratemaking::prelude::*;

const CHANGES: Spec = Spec {
    name: "rate_changes",
    title: "Indicated and proposed rates",
    keys: &[CLASS],
    columns: &[
        computed("present_rate", "Present rate", RATE),
        computed("indicated_rate", "Indicated rate of the unit", RATE),
        computed("proposed_rate", "Proposed rate, before loadings", RATE),
        computed("change", "Change", CHANGE),
        computed("capped", "Unit capped", NAME),
        computed("outside_band", "Outside the band through", NAME),
    ],
};

const DISTRIBUTION: Spec = Spec {
    name: "change_distribution",
    title: "Distribution of rate changes",
    keys: &[required("from", "From", CHANGE)],
    columns: &[
        computed("below", "To below", CHANGE),
        computed("classes", "Classes", WHOLE),
        computed("capped", "Of them capped", WHOLE),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Rate changes",
    tables: &[&CHANGES, &DISTRIBUTION],
    starts: &["groups/level"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let rates = work.table(&RATES);
    let comparable = |class: &Row<'_>| {
        class.number("present_rate") > Some(Number::ZERO)
            && rates.row(class.index).has("manual_rate")
    };
    let rows: Vec<_> = work.rows(&CLASSES).filter(comparable).map(Row::keys).collect();
    let of_unit = |column| UNITS.at([CLASSES.get("unit")], column);
    work.add(&CHANGES, rows)
        .set("present_rate", CLASSES.get("present_rate"))?
        .set("proposed_rate", BASE_RATES.get("unloaded"))?
        .set("change", factor(col("proposed_rate") / col("present_rate")) - 1)?;
    work.among(&CHANGES, |row, work| Rule::of(&work.book, row.get("class")).is_in_unit())
        .set("indicated_rate", of_unit("indicated_rate"))?
        .set("capped", of_unit("capped"))?;
    find_outside_band(work)?;

    let in_band = || CHANGES.all().when("change", Op::AtLeast, col("from"));
    let capped = |rows: Rows| rows.having("capped").when("capped", Op::Unequal, text("no")).count();
    let starts: Vec<_> = [-100]
        .into_iter()
        .chain((-40..=40).step_by(5))
        .map(|from| Number::scaled(from, 2))
        .collect();
    work.add(&DISTRIBUTION, each(starts))
        .set("below", DISTRIBUTION.all().when("from", Op::Greater, col("from")).lowest("from"))?;
    for bounded in [true, false] {
        let rows =
            if bounded { in_band().when("change", Op::Less, col("below")) } else { in_band() };
        work.only(&DISTRIBUTION, |band| band.has("below") == bounded)
            .set("classes", rows.count())?
            .set("capped", capped(rows))?;
    }
    Ok(())
}

/// Caps hold units, so a class can still end outside its group's band. This records why.
fn find_outside_band(work: &mut Work) -> Result<()> {
    let bound = |change| col("present_rate") * (1 + GROUPS.at([CLASSES.get("group")], change));
    let rate = || col("proposed_rate");
    let is_within =
        and(rate().at_least(bound("lower_change")), rate().at_most(bound("upper_change")));
    let unless_within = |cause| choose(is_within.clone(), blank(), cause);
    let is_selected = |row: Row<'_>, work: &Work| {
        let cells = [(&RATES, "manual_rate"), (&BASE_RATES, "rate"), (&UNITS, "rate")];
        cells.iter().any(|(table, column)| {
            work.table(table).find(&row.keys()).is_some_and(|row| work.is_selected(row, column))
        })
    };
    work.among(&CHANGES, is_selected).set("outside_band", unless_within(text("selection")))?;
    let alone = |row: Row<'_>, work: &Work| {
        matches!(Rule::of(&work.book, row.get("class")), Rule::Own | Rule::GroupChange)
    };
    for (is_alone, cause) in [(true, text("rounding")), (false, RULES.get("rule"))] {
        work.among(&CHANGES, |row, work| alone(row, work) == is_alone)
            .default("outside_band", unless_within(cause))?;
    }

    let outside = work.rows(&CHANGES).filter(|row| row.has("outside_band"));
    let outside: Vec<_> =
        outside.map(|row| format!("{} ({})", row.key(), row.text("outside_band"))).collect();
    if !outside.is_empty() {
        let message = format!(
            "classes that end outside their group's band: {}; `show --exhibit 30` lists them",
            some_of(&outside)
        );
        work.notice(Problem::new(message, ""));
    }
    Ok(())
}
