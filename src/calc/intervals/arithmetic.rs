//! Arithmetic on spans, rounded outward.

use smallvec::SmallVec;

use crate::calc::eval::evaluate::apply_strict;
use crate::calc::values::number::{FUNCTION_DIGITS, Rounding};
use crate::calc::{Number, Op, Value};

/// The lowest and highest that a value could be. A flag that could go either way runs from no
/// to yes.
pub(super) type Interval = (Value, Value);

pub(super) fn numbers((low, high): &Interval) -> Option<(Number, Number)> {
    low.number().zip(high.number())
}

/// Whether a flag must be yes, and whether it may be.
pub(super) fn flags((low, high): &Interval) -> (bool, bool) {
    (*low == Value::Flag(true), *high == Value::Flag(true))
}

pub(super) fn flag_interval((must, may): (bool, bool)) -> Interval {
    (Value::Flag(must), Value::Flag(may))
}

pub(super) fn hull(a: Interval, b: Interval) -> Option<Interval> {
    (a.0.is_blank() == b.0.is_blank()).then(|| (a.0.min(b.0), a.1.max(b.1)))
}

/// Whether a comparison must hold, and whether it may.
pub(super) fn compare(op: Op, a: &Interval, b: &Interval) -> (bool, bool) {
    let equal = (a.0 == b.1 && a.1 == b.0, a.0 <= b.1 && b.0 <= a.1);
    match op {
        Op::Equal => equal,
        Op::Unequal => (!equal.1, !equal.0),
        Op::Less | Op::AtMost => (op.holds(&a.1, &b.0), op.holds(&a.0, &b.1)),
        _ => (op.holds(&a.0, &b.1), op.holds(&a.1, &b.0)),
    }
}

pub(super) fn arithmetic(op: Op, operands: &[Interval]) -> Option<Interval> {
    let (lows, highs): (SmallVec<[_; 3]>, SmallVec<[_; 3]>) =
        operands.iter().map(|(low, high)| (low, high)).unzip();
    if lows == highs {
        let exact = apply_strict(op, &lows).ok()?;
        return Some((exact.clone(), exact));
    }
    let a = numbers(&operands[0])?;
    let b = || numbers(operands.get(1)?);
    // These operations take their extremes at the corners.
    let corners = |b: (Number, Number),
                   apply: &dyn Fn(Number, Number, Rounding) -> Option<Number>| {
        let all = |rounding| -> Option<SmallVec<[Number; 4]>> {
            let pairs = ends(a).flat_map(|x| ends(b).map(move |y| (x, y)));
            pairs.map(|(x, y)| apply(x, y, rounding)).collect()
        };
        all(Rounding::Down)?.into_iter().min().zip(all(Rounding::Up)?.into_iter().max())
    };
    let is_positive = |(low, _): (Number, Number)| !low.is_negative();
    let one_point = (Number::ZERO, Number::ZERO);
    let spans_zero = |(low, high): (Number, Number)| low <= Number::ZERO && high >= Number::ZERO;
    let (low, high) = match op {
        Op::Add => rising(a, b()?, Number::add_rounded)?,
        Op::Subtract => rising(a, (-b()?.1, -b()?.0), Number::add_rounded)?,
        Op::Multiply if is_positive(a) && is_positive(b()?) => {
            rising(a, b()?, Number::multiply_rounded)?
        }
        Op::Multiply => corners(b()?, &Number::multiply_rounded)?,
        Op::Divide if spans_zero(b()?) => return None,
        Op::Divide if is_positive(a) && is_positive(b()?) => {
            rising(a, (b()?.1, b()?.0), Number::divide_rounded)?
        }
        Op::Divide => corners(b()?, &Number::divide_rounded)?,
        Op::Power => corners(b()?, &|x, y, rounding| outward(x.power(y)?, rounding))?,
        Op::Ln => corners(one_point, &|x, _, rounding| outward(x.ln()?, rounding))?,
        Op::Exp => corners(one_point, &|x, _, rounding| outward(x.exp()?, rounding))?,
        Op::NormalCdf => corners(one_point, &|x, _, rounding| outward(x.normal_cdf()?, rounding))?,
        Op::Abs if spans_zero(a) => (Number::ZERO, a.0.abs().max(a.1)),
        Op::Abs => corners(one_point, &|x, _, _| Some(x.abs()))?,
        // The rest never fall as an operand rises.
        _ => return apply_strict(op, &lows).ok().zip(apply_strict(op, &highs).ok()),
    };
    Some((low.into(), high.into()))
}

/// The ends of a span, or its one point.
fn ends((low, high): (Number, Number)) -> impl Iterator<Item = Number> {
    [Some(low), (high != low).then_some(high)].into_iter().flatten()
}

/// An operation that is least at the first end of both spans, and greatest at the second.
fn rising(
    a: (Number, Number),
    b: (Number, Number),
    apply: impl Fn(Number, Number, Rounding) -> Option<Number>,
) -> Option<(Number, Number)> {
    apply(a.0, b.0, Rounding::Down).zip(apply(a.1, b.1, Rounding::Up))
}

/// Moves a function's result past any error in its last digit.
fn outward(result: Number, rounding: Rounding) -> Option<Number> {
    let error = result.abs().max(Number::ONE).shifted(1 - FUNCTION_DIGITS as i32)?;
    result.add_rounded(if matches!(rounding, Rounding::Down) { -error } else { error }, rounding)
}
