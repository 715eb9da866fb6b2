//! The input that gives a wanted result, as with Excel's Goal Seek.
//!
//! The search first brackets the goal, by steps that double on each side of the present value, and then
//! bisects. It needs no derivative, since rounding makes most results a staircase.

use std::collections::{BTreeMap, BTreeSet};

use super::Filing;
use crate::calc::{Address, Book, Marks, Number, Style, Unit};
use crate::error::{Error, Problem, Result};

/// Doublings of the step on each side of the present value.
const WIDENINGS: usize = 24;
/// Places tried beyond the input's own.
const EXTRA_PLACES: u32 = 6;

/// What a search for an input came to.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The value that was to be reached.
    pub target: Address,
    /// What it was to be.
    pub goal: Number,
    /// The input that was varied.
    pub by: Address,
    /// The input's value in the filing.
    pub present: Number,
    /// The input that gives the goal, or else the one that came nearest.
    pub input: Number,
    /// What that input gives.
    pub result: Number,
    /// Whether that is the goal, at the places of the goal or of its column if those are more.
    pub is_solved: bool,
    /// Whether it misses by at most one in the last place. Rounded steps on the way can make a
    /// result skip over its goal.
    pub is_within_rounding: bool,
    /// The marks of the result and of the input.
    pub marks: Marks,
    /// Those of the target and of the input.
    pub(crate) units: (Unit, Unit),
    /// An input that came nearer, and the reason that the method refuses it.
    pub(crate) refused: Option<(Number, Problem)>,
}

/// One input, and the result that it gives.
#[derive(Clone, Copy)]
struct Trial {
    input: Number,
    result: Number,
}

/// How far the bracketing has gone on one side of the present value. The side with the least miss sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    miss: Number,
    steps: usize,
    is_down: bool,
    reached: Number,
}

struct Search<F> {
    /// The result for an input; `None` if the method refuses it.
    rerun: F,
    goal: Number,
    /// The places at which a result must equal the goal.
    result_places: i32,
    /// The most places that an input may have.
    input_places: i32,
    nearest: Trial,
    /// Every input that was tried, and by how much it missed.
    misses: BTreeMap<Number, Number>,
}

impl<F: Fn(Number) -> Option<Number>> Search<F> {
    fn miss(&self, result: Number) -> Number {
        result.round(self.result_places).minus(self.goal).unwrap_or(result)
    }

    /// Tries an input, and gives how far it misses. `None` if the method refuses it.
    fn attempt(&mut self, input: Number) -> Option<Number> {
        let result = (self.rerun)(input)?;
        let miss = self.miss(result);
        self.misses.insert(input, miss);
        if miss.abs() < self.miss(self.nearest.result).abs() {
            self.nearest = Trial { input, result };
        }
        Some(miss)
    }

    fn is_solved(&self) -> bool {
        self.miss(self.nearest.result).is_zero()
    }

    /// Narrows a bracket. `near` falls short of the goal if `is_short`, and otherwise exceeds it.
    /// `far` misses on the other side, or is refused.
    fn bisect(&mut self, mut near: Number, mut far: Number, is_short: bool) -> Option<()> {
        while !self.is_solved() {
            let middle = near.plus(far)?.over(2.into())?.round(self.input_places);
            if middle == near || middle == far {
                break;
            }
            if self.attempt(middle).is_some_and(|miss| miss.is_negative() == is_short) {
                near = middle;
            } else {
                far = middle;
            }
        }
        Some(())
    }

    /// Steps out from the present value until the goal is passed, always on the side that has come nearer.
    fn run(&mut self, unit: Unit) -> Option<()> {
        let present = self.nearest.input;
        let is_short = self.miss(self.nearest.result).is_negative();
        let least = Number::ONE.shifted(-(unit.places as i32))?;
        let step = present.abs().shifted(-2)?.round(unit.places as i32).max(least);
        // A miss of 0 puts a side that has not been tried first.
        let untried = |is_down| Side { miss: Number::ZERO, steps: 0, is_down, reached: present };
        let mut sides = BTreeSet::from([untried(false), untried(true)]);
        while !self.is_solved() {
            let Some(Side { steps, is_down, reached, .. }) = sides.pop_first() else { break };
            let distance = step.times((1_usize << steps).into())?;
            let next = present.plus(if is_down { -distance } else { distance })?;
            match self.attempt(next) {
                Some(miss) if miss.is_negative() == is_short => {
                    if steps + 1 < WIDENINGS {
                        sides.insert(Side {
                            miss: miss.abs(),
                            steps: steps + 1,
                            is_down,
                            reached: next,
                        });
                    }
                }
                _ => _ = self.bisect(reached, next, is_short),
            }
        }
        Some(())
    }

    /// Rounding makes many inputs give one result. This takes the one with fewest places near the one found.
    fn shorten(&mut self) {
        let found = self.nearest.input;
        let miss = self.miss(self.nearest.result);
        for places in 0..found.places() as i32 {
            let unit = Number::ONE.shifted(-places).unwrap_or_default();
            let rounded = found.round(places);
            let other_way = if rounded > found { rounded.minus(unit) } else { rounded.plus(unit) };
            for input in [Some(rounded), other_way].into_iter().flatten() {
                // There is no use in looking beyond an input that gave another result.
                let mut between = self.misses.range(found.min(input)..=found.max(input));
                if between.all(|(_, &other)| other == miss)
                    && let Some(result) = (self.rerun)(input)
                    && self.miss(result) == miss
                {
                    self.nearest = Trial { input, result };
                    return;
                }
            }
        }
    }
}

impl Solution {
    pub(crate) fn search(
        filing: &Filing,
        target: &Address,
        goal: Number,
        by: &Address,
        rerun: impl Fn(Number) -> Result<Book>,
    ) -> Result<Self> {
        let result = filing.get(target)?;
        let input = filing.get(by)?;
        let not_a_number = |address| {
            Error::new(format!("`{address}` is not a number"), "solve for a number, by a number")
        };
        let present = input.value.number().ok_or_else(|| not_a_number(by))?;
        let read = |book: Book| book.value(book.locate(target)?).number();
        let start = read(rerun(present)?).ok_or_else(|| not_a_number(target))?;
        let extra = if input.unit.style == Style::Whole { 0 } else { EXTRA_PLACES };
        let mut search = Search {
            rerun: |input| read(rerun(input).ok()?),
            goal,
            result_places: result.unit.places.max(goal.places()) as i32,
            input_places: (input.unit.places + extra) as i32,
            nearest: Trial { input: present, result: start },
            misses: BTreeMap::new(),
        };
        search.run(input.unit);
        if search.nearest.input != present {
            search.shorten();
        }
        Ok(Self {
            target: result.address,
            goal,
            by: input.address,
            present,
            input: search.nearest.input,
            result: search.nearest.result,
            is_solved: search.is_solved(),
            is_within_rounding: Some(search.miss(search.nearest.result).abs())
                <= Number::ONE.shifted(-search.result_places),
            marks: result.marks | input.marks,
            units: (result.unit, input.unit),
            refused: None,
        })
    }
}
