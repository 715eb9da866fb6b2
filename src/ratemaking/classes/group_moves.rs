//! The memorandum's counts of classes that moved between industry groups.

use super::inputs::CLASS;
use crate::ratemaking::prelude::*;

const OLD: Field = required("old_group", "Old group", NAME);
const NEW: Field = required("new_group", "New group", NAME);

const MOVES: Spec = Spec {
    name: "group_moves",
    title: "Classes that changed industry group",
    keys: &[Field { refers_to: None, ..CLASS }],
    columns: &[OLD, NEW],
};

const COUNTS: Spec = Spec {
    name: "group_counts",
    title: "Classes by old and new group",
    keys: &[OLD, NEW],
    columns: &[optional("classes", "Classes", WHOLE).not_negative()],
};

const TOTALS: Spec = Spec {
    name: "group_totals",
    title: "Classes by old group",
    keys: &[OLD],
    columns: &[computed("classes", "Classes", WHOLE)],
};

pub const STAGE: Stage = Stage {
    title: "Industry group moves",
    tables: &[&MOVES, &COUNTS, &TOTALS],
    starts: &["group_moves"],
    run: |work| {
        // Classes that stayed are not listed, so their counts are given.
        let pairs =
            crossed(&work.distinct(&MOVES, &["old_group"]), &work.distinct(&MOVES, &["new_group"]));
        work.add(&COUNTS, pairs)
            .default("classes", MOVES.by(&["old_group", "new_group"]).count())?;
        work.add_from(&TOTALS, &COUNTS, &["old_group"])
            .set("classes", COUNTS.by(&["old_group"]).sum("classes"))?;
        Ok(())
    },
    ..Stage::NONE
};
