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

/// The offset of the group of `class`; `None` in a filing that has no offsets.
pub(super) fn program_offset(work: &Work, class: Expr) -> Option<Expr> {
    let offset = GROUPS.at([CLASSES.at([class], "group")], "program_offset");
    work.has(&GROUPS, "program_offset").then_some(offset)
}

/// A class's whole loading, from its `construction` loading.
pub(super) fn loading(work: &Work, construction: Expr) -> Expr {
    match program_offset(work, col("class")) {
        Some(offset) => factor(construction * offset),
        None => construction,
    }
}

pub fn set_loadings(work: &mut Work) -> Result<()> {
    work.among(&CLASSES, |class, work| work.table(&CREDITS).find(&class.keys()).is_some())
        .set("construction_loading", CREDITS.get("loading"))?;
    if let Some(offset) = program_offset(work, col("class")) {
        work.refuse(&CLASSES, |class| {
            let problem = Problem::new(
                "the class has no group to take a `program_offset` from",
                "fill it in",
            );
            (!class.has("group")).then(|| problem.about(class.address("group")))
        })?;
        let is_plain = |class: Row<'_>| !class.has("construction_loading");
        let has_offset = |class: Row<'_>, work: &Work| {
            work.table(&GROUPS)
                .find(&class.values(&["group"]))
                .is_some_and(|group| group.has("program_offset"))
        };
        work.among(&CLASSES, |class, work| is_plain(class) && has_offset(class, work))
            .set("loading", offset.clone())?;
        work.on(&GROUPS).default("program_offset", 1)?;
        work.only(&CLASSES, is_plain).default("loading", offset)?;
    }
    let whole = loading(work, col("construction_loading"));
    work.only(&CLASSES, |class| class.has("construction_loading")).set("loading", whole)?;
    work.on(&CLASSES).default("loading", 1)?;
    Ok(())
}
