//! Whether the rounding of printed inputs accounts for the gap between a printed figure and ours.

use super::comparison::Comparison;
use crate::calc::{Affine, Book, Goal, Intervals, Number, SearchBudget, Witness};

/// What can be said of one gap.
pub(super) enum Gap {
    None,
    /// It is small and within the bounds, or these inputs close it.
    Rounding(Option<Witness>),
    /// No inputs within their rounding can close it.
    Real,
    Undecided,
}

/// Judges the gaps of one tie-out, each by the cheapest means that decides it.
pub(super) struct Judge<'a> {
    book: &'a Book,
    pub intervals: Intervals<'a>,
    /// Made when a figure first needs it.
    affine: Option<Affine<'a>>,
    budget: SearchBudget,
}

type Bounds = Option<(Number, Number)>;

fn intersection(a: Bounds, b: Bounds) -> Bounds {
    a.zip(b).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1))).or(a).or(b)
}

impl<'a> Judge<'a> {
    pub fn new(book: &'a Book, intervals: Intervals<'a>) -> Self {
        Self { book, intervals, affine: None, budget: SearchBudget::default() }
    }

    /// The gap, and the bounds of our value if it has any.
    pub fn gap(&mut self, comparison: Comparison<'_>) -> (Gap, Bounds) {
        let Comparison { figure, cell, .. } = comparison;
        let value = self.book.value(cell);
        let wide = self.intervals.bounds(cell);
        if comparison.equals(value) {
            return (Gap::None, wide);
        }
        // Tighter bounds are slow, and say nothing new of a figure that is outside the wide ones.
        if wide.is_some_and(|wide| !comparison.allows(wide)) && figure.note.is_empty() {
            return (Gap::Real, wide);
        }
        let affine = self.affine.get_or_insert_with(|| Affine::new(&self.intervals));
        let bounds = intersection(affine.bounds(cell), self.intervals.close_bounds(cell));
        let is_possible = match bounds {
            Some(bounds) => comparison.allows(bounds),
            // Text in place of a number is an error in the filer's cell.
            None => {
                self.intervals.is_unbounded(cell)
                    && (figure.value.text().is_none() || value.text().is_some())
            }
        };
        if !is_possible {
            return (Gap::Real, bounds);
        }
        if bounds.is_some() && comparison.is_close_to(value) {
            return (Gap::Rounding(None), bounds);
        }
        let is_met = |trial: &_| comparison.is_reached(value, trial);
        let is_near = |trial: &_| comparison.is_roughly(trial);
        let goal =
            Goal { cell, is_upward: figure.value > *value, is_met: &is_met, is_near: &is_near };
        let witness =
            self.intervals.witness(&goal, &affine.directions(cell).collect(), &mut self.budget);
        (witness.map_or(Gap::Undecided, |witness| Gap::Rounding(Some(witness))), bounds)
    }
}
