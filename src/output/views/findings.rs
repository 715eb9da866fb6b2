//! One printed figure as a line of a tie-out.

use crate::audit::Finding;
use crate::calc::Marks;
use crate::screen::Shown;

pub(super) const HEADER: [&str; 4] = ["address", "printed", "computed", "verdict"];

pub(super) fn line(finding: &Finding) -> Vec<Shown> {
    let number = |value, marks| Shown::number(finding.unit.show(value, 0), marks);
    vec![
        Shown::worded(finding.address.as_str(), &finding.wording).referring_to(finding.cell),
        number(&finding.published, Marks::NONE),
        number(&finding.computed, finding.marks),
        finding.verdict.name().into(),
    ]
}

/// As [`line()`], with the lowest and highest that rounding allows.
pub(super) fn line_with_bounds(finding: &Finding) -> Vec<Shown> {
    let ends = match finding.bounds {
        Some((low, high)) => [low, high].map(|end| finding.unit.show(&end.into(), 0)),
        None => ["none".into(), "none".into()],
    };
    line(finding).into_iter().chain(ends.map(|end| Shown::number(end, Marks::NONE))).collect()
}
