//! Exhibit 29: offsets for the Workplace Safety and Merit Rating programs, and class loadings.

use super::construction::CREDITS;
use crate::ratemaking::classes::inputs::{CLASSES, GROUP, GROUPS};
use crate::ratemaking::prelude::*;

const PROGRAMS: Spec = Spec {
    name: "programs",
    title: "Safety and merit rating programs",
    keys: &[GROUP, required("program", "Program", NAME)],
    columns: &[
        required("premium", "The group's premium before the program", AMOUNT).positive(),
        required("credits", "Credits", AMOUNT).not_negative(),
        optional("debits", "Debits", AMOUNT).not_negative(),
        computed("offset", "Offset", FACTOR),
    ],
};

pub const STAGE: Stage = Stage {
    title: "Safety and merit rating offsets",
    tables: &[&PROGRAMS],
    starts: &["programs"],
    run: |work| {
        work.on(&PROGRAMS).default("debits", 0)?;
        offset(work, &PROGRAMS, "offset", col("premium") - col("credits") + col("debits"))?;
        work.on(&GROUPS)
            .set("program_offset", factor(PROGRAMS.by(&["group"]).product("offset")))?;
        Ok(())
    },
    ..Stage::NONE
};

/// The factor on rates that brings the premium `collected` back to what it was before credits.
pub(super) fn offset(work: &mut Work, table: &Spec, column: &str, collected: Expr) -> Result<()> {
    work.refuse(table, |row| {
        let problem = Problem::new("the credits take the whole premium", "give both in dollars");
        (row.number("credits") >= row.number("premium"))
            .then(|| problem.about(row.address("credits")))
    })?;
    work.on(table).set(column, factor(col("premium") / collected))?;
    Ok(())
}

fn program_offset() -> Expr {
    GROUPS.at([CLASSES.get("group")], "program_offset")
}

/// A class's whole loading, from its `construction` loading.
pub(super) fn loading(work: &Work, construction: Expr) -> Expr {
    if work.table(&PROGRAMS).len() > 0 {
        factor(construction * program_offset())
    } else {
        construction
    }
}

pub fn set_loadings(work: &mut Work) -> Result<()> {
    let is_construction =
        |class: Row<'_>, work: &Work| work.table(&CREDITS).find(&class.keys()).is_some();
    let whole = loading(work, CREDITS.get("loading"));
    work.among(&CLASSES, is_construction).set("loading", whole)?;
    if work.table(&PROGRAMS).len() > 0 {
        work.among(&CLASSES, |class, work| !is_construction(class, work))
            .set("loading", program_offset())?;
    }
    work.on(&CLASSES).default("loading", 1)?;
    Ok(())
}
