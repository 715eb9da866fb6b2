//! The input that gives a wanted result.

use std::collections::{BTreeMap, BTreeSet};

use super::Filing;
use crate::calc::{Address, Book, Marks, Number, Style, Unit};
use crate::error::{Error, Result};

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
    pub(crate) units: (Unit, Unit),
}

struct Search<F> {
    rerun: F,
    goal: Number,
    /// Places at which a result must equal the goal, and places that an input may have.
    places: (i32, i32),
    /// The input with the result nearest the goal so far, and that result.
    nearest: (Number, Number),
    /// Every input that was tried, and by how much it missed.
    tried: BTreeMap<Number, Number>,
}

impl<F: Fn(Number) -> Option<Number>> Search<F> {
    fn miss(&self, result: Number) -> Number {
        result.round(self.places.0).minus(self.goal).unwrap_or(result)
    }

    /// Tries an input, and gives how far it misses. `None` if the method refuses it.
    fn attempt(&mut self, input: Number) -> Option<Number> {
        let result = (self.rerun)(input)?;
        self.tried.insert(input, self.miss(result));
        if self.miss(result).abs() < self.miss(self.nearest.1).abs() {
            self.nearest = (input, result);
        }
        Some(self.miss(result))
    }

    fn is_solved(&self) -> bool {
        self.miss(self.nearest.1).is_zero()
    }

    /// Closes in from `near`, which misses on the `short` side, on `far`, which misses on the
    /// other or is refused.
    fn bisect(&mut self, mut near: Number, mut far: Number, short: bool) -> Option<()> {
        while !self.is_solved() {
            let middle = near.plus(far)?.over(2.into())?.round(self.places.1);
            if middle == near || middle == far {
                break;
            }
            let same_side = self.attempt(middle).is_some_and(|miss| miss.is_negative() == short);
            *(if same_side { &mut near } else { &mut far }) = middle;
        }
        Some(())
    }

    /// Steps out from the present value until the goal is passed, always on the side that has come nearer.
    fn run(&mut self, unit: Unit) -> Option<()> {
        let (present, result) = self.nearest;
        let short = self.miss(result).is_negative();
        let least = Number::ONE.shifted(-(unit.places as i32))?;
        let step = present.abs().shifted(-2)?.round(unit.places as i32).max(least);
        // For each side: how far it misses, its steps so far, and the input that it has reached.
        // A side that has not been tried comes first.
        let mut sides =
            BTreeSet::from([false, true].map(|is_down| (Number::ZERO, 0, is_down, present)));
        while let Some((_, steps, is_down, near)) = sides.pop_first().filter(|_| !self.is_solved())
        {
            let reach = step.times((1_usize << steps).into())?;
            let far = present.plus(if is_down { -reach } else { reach })?;
            match self.attempt(far).filter(|miss| miss.is_negative() == short) {
                Some(miss) => sides.extend((steps + 1 < WIDENINGS).then_some((
                    miss.abs(),
                    steps + 1,
                    is_down,
                    far,
                ))),
                None => _ = self.bisect(near, far, short),
            }
        }
        Some(())
    }

    /// Rounding makes many inputs give one result. This takes the shortest near the one found.
    fn shorten(&mut self) {
        let (input, result) = self.nearest;
        for places in 0..input.places() as i32 {
            let unit = Number::ONE.shifted(-places).unwrap_or_default();
            let rounded = input.round(places);
            let other_way = if rounded > input { rounded.minus(unit) } else { rounded.plus(unit) };
            // There is no use in looking beyond an input that gave another result.
            let is_near = |&shorter: &Number| {
                let mut between = self.tried.range(input.min(shorter)..=input.max(shorter));
                between.all(|(_, &miss)| miss == self.miss(result))
            };
            for shorter in [Some(rounded), other_way].into_iter().flatten().filter(is_near) {
                if let Some(same) =
                    (self.rerun)(shorter).filter(|&other| self.miss(other) == self.miss(result))
                {
                    self.nearest = (shorter, same);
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
            places: (
                result.unit.places.max(goal.places()) as i32,
                (input.unit.places + extra) as i32,
            ),
            nearest: (present, start),
            tried: BTreeMap::new(),
        };
        search.run(input.unit);
        if search.nearest.0 != present {
            search.shorten();
        }
        Ok(Self {
            target: result.address,
            goal,
            by: input.address,
            present,
            input: search.nearest.0,
            result: search.nearest.1,
            is_solved: search.is_solved(),
            is_within_rounding: Some(search.miss(search.nearest.1).abs())
                <= Number::ONE.shifted(-search.places.0),
            marks: result.marks | input.marks,
            units: (result.unit, input.unit),
        })
    }
}
