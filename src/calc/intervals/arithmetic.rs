//! Interval arithmetic. Each result is rounded outward, so that it holds every true value.
#![warn(clippy::wildcard_enum_match_arm)]

use smallvec::SmallVec;

use crate::calc::operations::{Bounds, Comparison};
use crate::calc::values::number::{FUNCTION_DIGITS, Rounding};
use crate::calc::{Arithmetic, Number, Op, Value};

/// The lowest and highest that a value could be. A flag that could go either way runs from no
/// to yes.
pub(super) type Interval = (Value, Value);

pub(super) fn numbers((low, high): &Interval) -> Option<(Number, Number)> {
    low.number().zip(high.number())
}

/// A condition in three-valued logic: it must hold, it cannot, or it may go either way.
#[derive(Debug, Clone, Copy)]
pub(super) struct Truth {
    pub must: bool,
    pub may: bool,
}

impl Truth {
    pub const UNKNOWN: Self = Self { must: false, may: true };

    pub fn known(holds: bool) -> Self {
        Self { must: holds, may: holds }
    }

    /// That of a flag.
    pub fn of((low, high): &Interval) -> Self {
        Self { must: *low == Value::Flag(true), may: *high == Value::Flag(true) }
    }

    pub fn and(self, other: Self) -> Self {
        Self { must: self.must && other.must, may: self.may && other.may }
    }

    pub fn interval(self) -> Interval {
        (Value::Flag(self.must), Value::Flag(self.may))
    }
}

/// The smallest interval that holds both. There is none if only one is blank.
pub(super) fn hull(a: Interval, b: Interval) -> Option<Interval> {
    (a.0.is_blank() == b.0.is_blank()).then(|| (a.0.min(b.0), a.1.max(b.1)))
}

pub(super) fn compare(
    rules: Arithmetic,
    op: Op,
    (a_low, a_high): &Interval,
    (b_low, b_high): &Interval,
) -> Truth {
    let holds = |op, a, b| rules.holds(op, a, b);
    let are_one_point = holds(Op::Equal, a_low, b_high) && holds(Op::Equal, a_high, b_low);
    let overlap =
        are_one_point || (holds(Op::AtMost, a_low, b_high) && holds(Op::AtMost, b_low, a_high));
    match op.comparison() {
        Some(Comparison::Equal) => Truth { must: are_one_point, may: overlap },
        Some(Comparison::Unequal) => Truth { must: !overlap, may: !are_one_point },
        Some(Comparison::Less | Comparison::AtMost) => {
            Truth { must: holds(op, a_high, b_low), may: holds(op, a_low, b_high) }
        }
        Some(Comparison::Greater | Comparison::AtLeast) => {
            Truth { must: holds(op, a_low, b_high), may: holds(op, a_high, b_low) }
        }
        None => Truth::UNKNOWN,
    }
}

/// The interval of a function of `operands`. `None` if it has no bounds, or may have no value.
pub(super) fn arithmetic(rules: Arithmetic, op: Op, operands: &[Interval]) -> Option<Interval> {
    let (lows, highs): (SmallVec<[_; 3]>, SmallVec<[_; 3]>) =
        operands.iter().map(|(low, high)| (low, high)).unzip();
    if lows == highs {
        let exact = rules.apply(op, &lows).ok()?;
        return Some((exact.clone(), exact));
    }
    let a = numbers(&operands[0])?;
    let b = operands.get(1).and_then(numbers);
    let (low, high) = match op.function()?.bounds {
        Bounds::Unknown => return None,
        Bounds::Rounding if lows[1] != highs[1] => return None,
        Bounds::Rising | Bounds::Rounding => {
            return rules.apply(op, &lows).ok().zip(rules.apply(op, &highs).ok());
        }
        Bounds::RisingNearly => {
            let at = |x: Number| rules.apply(op, &[&x.into()]).ok()?.number();
            corners(a, NO_OPERAND, |x, _, rounding| outward(at(x)?, rounding))?
        }
        Bounds::Sum => rising(a, b?, Number::add_rounded)?,
        Bounds::Difference => rising(a, (-b?.1, -b?.0), Number::add_rounded)?,
        Bounds::Product if is_positive(a) && is_positive(b?) => {
            rising(a, b?, Number::multiply_rounded)?
        }
        Bounds::Product => corners(a, b?, Number::multiply_rounded)?,
        Bounds::Quotient if spans_zero(b?) => return None,
        Bounds::Quotient if is_positive(a) && is_positive(b?) => {
            rising(a, (b?.1, b?.0), Number::divide_rounded)?
        }
        Bounds::Quotient => corners(a, b?, Number::divide_rounded)?,
        Bounds::Power => power(rules, a, b?)?,
        Bounds::Size if spans_zero(a) => (Number::ZERO, a.0.abs().max(a.1)),
        Bounds::Size => corners(a, NO_OPERAND, |x, _, _| Some(x.abs()))?,
    };
    Some((low.into(), high.into()))
}

/// An interval of numbers.
type Span = (Number, Number);

/// Stands for the second operand of a function that has only one.
const NO_OPERAND: Span = (Number::ZERO, Number::ZERO);

fn is_positive((low, _): Span) -> bool {
    !low.is_negative()
}

fn spans_zero((low, high): Span) -> bool {
    low <= Number::ZERO && high >= Number::ZERO
}

fn power(rules: Arithmetic, base: Span, exponent: Span) -> Option<Span> {
    // A negative base has only whole powers, and those can turn at zero.
    if !is_positive(base) && exponent.0 != exponent.1 {
        return None;
    }
    let at = |x: Number, y: Number| rules.apply(Op::Power, &[&x.into(), &y.into()]).ok()?.number();
    let (low, high) = corners(base, exponent, |x, y, rounding| outward(at(x, y)?, rounding))?;
    if spans_zero(base) {
        Some((low.min(at(Number::ZERO, exponent.0)?), high))
    } else {
        Some((low, high))
    }
}

/// An operation that takes its extremes at the corners of two intervals.
fn corners(
    a: Span,
    b: Span,
    apply: impl Fn(Number, Number, Rounding) -> Option<Number>,
) -> Option<Span> {
    let mut extremes: Option<Span> = None;
    for x in ends(a) {
        for y in ends(b) {
            let (low, high) = (apply(x, y, Rounding::Down)?, apply(x, y, Rounding::Up)?);
            let (lowest, highest) = extremes.unwrap_or((low, high));
            extremes = Some((lowest.min(low), highest.max(high)));
        }
    }
    extremes
}

/// The ends of an interval, or its one point.
fn ends((low, high): Span) -> impl Iterator<Item = Number> {
    [Some(low), (high != low).then_some(high)].into_iter().flatten()
}

/// An operation that is least at the first end of both intervals, and greatest at the second.
fn rising(
    a: Span,
    b: Span,
    apply: impl Fn(Number, Number, Rounding) -> Option<Number>,
) -> Option<Span> {
    apply(a.0, b.0, Rounding::Down).zip(apply(a.1, b.1, Rounding::Up))
}

/// Moves a function's result past any error in its last digit.
fn outward(result: Number, rounding: Rounding) -> Option<Number> {
    let error = result.abs().max(Number::ONE).shifted(1 - FUNCTION_DIGITS as i32)?;
    result.add_rounded(if matches!(rounding, Rounding::Down) { -error } else { error }, rounding)
}
