//! The printed figures that changed from one version of a filing to another.
//!
//! They are outside the root hash. So a resubmission that corrects only the filer's results would
//! otherwise seem to have changed nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Filing;
use super::tie_out::unit_to_show;
use crate::calc::{Address, Unit, Value};
use crate::filing::Published;

/// A printed figure that changed, came or went.
pub(crate) struct Revision {
    pub address: Address,
    /// Before and after, each with the unit to show it in.
    pub sides: [Option<(Value, Unit)>; 2],
    /// Its cell or its source, in the later version if that has it.
    pub source: String,
}

/// The figures of one address, on each side.
type Sides<'a> = [Vec<&'a Published>; 2];

/// Drops the figures that both sides have. They are matched by value, since a cell may have moved.
fn drop_unchanged(sides: &mut Sides<'_>) {
    let values =
        |side: usize| sides[side].iter().map(|figure| &figure.value).collect::<FxHashSet<_>>();
    let [before, after] = [values(0), values(1)];
    sides[0].retain(|figure| !after.contains(&figure.value));
    sides[1].retain(|figure| !before.contains(&figure.value));
}

impl Revision {
    /// Those between two filings, given each one's printed figures, in order of address.
    pub fn between(filings: [&Filing; 2], printed: [&[Published]; 2]) -> Vec<Self> {
        let mut by_address = BTreeMap::<&str, Sides<'_>>::new();
        for (side, figures) in printed.into_iter().enumerate() {
            for figure in figures {
                by_address.entry(figure.address.as_str()).or_default()[side].push(figure);
            }
        }
        let mut revisions = Vec::new();
        for mut sides in by_address.into_values() {
            drop_unchanged(&mut sides);
            for at in 0..sides[0].len().max(sides[1].len()) {
                revisions
                    .extend(Self::of(filings, [0, 1].map(|side| sides[side].get(at).copied())));
            }
        }
        revisions
    }

    fn of(filings: [&Filing; 2], figures: [Option<&Published>; 2]) -> Option<Self> {
        let side = |at: usize| {
            let book = &filings[at].book;
            let figure = figures[at]?;
            let unit = book.column(book.locate(&figure.address)?).unit;
            let other = figures[1 - at].and_then(|other| other.value.number());
            Some((figure.value.clone(), unit_to_show(unit, figure, other)))
        };
        let latest = figures[1].or(figures[0])?;
        let source = latest.cell.as_ref().map_or(&latest.source, |cell| &cell.reference);
        Some(Self {
            address: latest.address.clone(),
            sides: [0, 1].map(side),
            source: source.clone(),
        })
    }
}
