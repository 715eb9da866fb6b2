//! Interval arithmetic. Each result is rounded outward, so that it holds every true value.

use smallvec::SmallVec;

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
    match op {
        Op::Equal => Truth { must: are_one_point, may: overlap },
        Op::Unequal => Truth { must: !overlap, may: !are_one_point },
        Op::Less | Op::AtMost => {
            Truth { must: holds(op, a_high, b_low), may: holds(op, a_low, b_high) }
        }
        _ => Truth { must: holds(op, a_low, b_high), may: holds(op, a_high, b_low) },
    }
}

pub(super) fn arithmetic(rules: Arithmetic, op: Op, operands: &[Interval]) -> Option<Interval> {
    let (lows, highs): (SmallVec<[_; 3]>, SmallVec<[_; 3]>) =
        operands.iter().map(|(low, high)| (low, high)).unzip();
    if lows == highs {
        let exact = rules.apply(op, &lows).ok()?;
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
        // A negative base has only whole powers, and those can turn at zero.
        Op::Power if !is_positive(a) && lows[1] != highs[1] => return None,
        Op::Power => {
            let power =
                |x: Number, y: Number| rules.apply(op, &[&x.into(), &y.into()]).ok()?.number();
            let (low, high) = corners(b()?, &|x, y, rounding| outward(power(x, y)?, rounding))?;
            if spans_zero(a) { (low.min(power(Number::ZERO, b()?.0)?), high) } else { (low, high) }
        }
        Op::Round if lows[1] != highs[1] => return None,
        Op::Ln => corners(one_point, &|x, _, rounding| outward(x.ln()?, rounding))?,
        Op::Exp => corners(one_point, &|x, _, rounding| outward(x.exp()?, rounding))?,
        Op::NormalCdf => corners(one_point, &|x, _, rounding| outward(x.normal_cdf()?, rounding))?,
        Op::Abs if spans_zero(a) => (Number::ZERO, a.0.abs().max(a.1)),
        Op::Abs => corners(one_point, &|x, _, _| Some(x.abs()))?,
        // The rest never fall as an operand rises.
        _ => return rules.apply(op, &lows).ok().zip(rules.apply(op, &highs).ok()),
    };
    Some((low.into(), high.into()))
}

/// The ends of an interval, or its one point.
fn ends((low, high): (Number, Number)) -> impl Iterator<Item = Number> {
    [Some(low), (high != low).then_some(high)].into_iter().flatten()
}

/// An operation that is least at the first end of both intervals, and greatest at the second.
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
