//! The printed figures that changed between two versions of a filing.

use crate::audit::Revision;
use crate::calc::Marks;
use crate::output::records::Datum;
use crate::output::{Records, Screen};
use crate::screen::Shown;

const LISTED: usize = 20;
const HEADER: [&str; 4] = ["address", "before", "after", "source"];

pub(super) fn list(screen: &mut Screen, revisions: &[Revision]) {
    let line = |revision: &Revision| {
        let [before, after] = revision.sides.each_ref().map(|side| {
            let text = side.as_ref().map(|(value, unit)| unit.show(value, 0));
            Shown::number(text.unwrap_or_default(), Marks::NONE)
        });
        vec![revision.address.as_str().into(), before, after, Shown::from(&revision.source)]
    };
    let lines = revisions.iter().take(LISTED).map(line);
    screen.section("Printed figures that changed", &HEADER, lines);
    if revisions.len() > LISTED {
        screen.text(format!("and {} more, which --format json lists.", revisions.len() - LISTED));
    }
}

pub(super) fn records(revisions: &[Revision]) -> Records {
    let row = |revision: &Revision| {
        let [before, after] = revision.sides.each_ref().map(|side| {
            side.as_ref().map_or(Datum::Blank, |(value, unit)| Datum::of(value, *unit))
        });
        vec![revision.address.as_str().into(), before, after, Datum::from(&revision.source)]
    };
    Records::new(&HEADER, revisions.iter().map(row))
}
