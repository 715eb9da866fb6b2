//! The operations on values that need all of their operands. What they give is part of the ledger format.
#![warn(clippy::wildcard_enum_match_arm)]

use jiff::Span;
use jiff::civil::Date;

use super::error::EvalError;
use crate::calc::operations::Comparison;
use crate::calc::{Arithmetic, Number, Op, Value, Written};

impl Arithmetic {
    /// `number` as a rounding or a comparison sees it.
    #[inline]
    fn decisive(self, number: Number) -> Number {
        match self {
            Self::Guarded | Self::Scaled => number.without_guard_digits().unwrap_or(number),
            Self::Original => number,
        }
    }

    /// Whether a comparison holds. Nothing is less or greater than a blank.
    #[inline]
    pub fn holds(self, comparison: Op, left: &Value, right: &Value) -> bool {
        let Some(comparison) = comparison.comparison() else { return false };
        match (left, right) {
            (Value::Number(left), Value::Number(right)) => {
                compare(comparison, &self.decisive(*left), &self.decisive(*right))
            }
            (Value::Blank, _) | (_, Value::Blank) if !comparison.is_equality() => false,
            _ => compare(comparison, left, right),
        }
    }

    #[inline]
    pub(in crate::calc) fn apply(self, op: Op, operands: &[&Value]) -> Result<Value, EvalError> {
        self.result(op, operands).ok_or_else(|| {
            let shown = operands.iter().map(|value| Written::atom(value.to_string()));
            let working = Written::call(op, op.name(), &shown.collect::<Vec<_>>(), " ");
            EvalError::Undefined(working.text.into())
        })
    }

    /// `None` if it has none, or if the operands are of other kinds than it takes.
    fn result(self, op: Op, operands: &[&Value]) -> Option<Value> {
        use Value::{Date as D, Number as N};
        let number = |at: usize| operands.get(at)?.number();
        let whole = |at: usize| number(at)?.whole();
        let date = |at: usize| operands.get(at)?.date();
        Some(match op {
            Op::Add => match operands {
                [D(date), _] => D(days_later(*date, whole(1)?)?),
                _ => N(number(0)?.plus(number(1)?)?),
            },
            Op::Subtract => match operands {
                [D(later), D(earlier)] => (*later - *earlier).get_days().into(),
                [D(date), N(days)] => D(days_later(*date, (-*days).whole()?)?),
                _ => N(number(0)?.minus(number(1)?)?),
            },
            Op::Multiply => N(number(0)?.times(number(1)?)?),
            Op::Divide => N(number(0)?.over(number(1)?)?),
            Op::Less | Op::AtMost | Op::Greater | Op::AtLeast | Op::Equal | Op::Unequal => {
                Value::Flag(self.holds(op, operands.first()?, operands.get(1)?))
            }
            Op::Round => N(self.decisive(number(0)?).round(whole(1)?)),
            Op::Ceiling => N(self.decisive(number(0)?).ceiling()),
            Op::Floor => N(-(-self.decisive(number(0)?)).ceiling()),
            Op::Abs => N(number(0)?.abs()),
            Op::Power => N(self.power(number(0)?, number(1)?)?),
            Op::Ln => N(number(0)?.ln()?),
            Op::Exp => N(number(0)?.exp()?),
            Op::NormalCdf => N(number(0)?.normal_cdf()?),
            Op::Min => match operands {
                [D(a), D(b)] => D(*a.min(b)),
                _ => N(number(0)?.min(number(1)?)),
            },
            Op::Max => match operands {
                [D(a), D(b)] => D(*a.max(b)),
                _ => N(number(0)?.max(number(1)?)),
            },
            Op::Median => {
                let [a, b, c] = [number(0)?, number(1)?, number(2)?];
                N(a.min(b).max(a.max(b).min(c)))
            }
            Op::Year => i32::from(date(0)?.year()).into(),
            Op::Month => i32::from(date(0)?.month()).into(),
            Op::Day => i32::from(date(0)?.day()).into(),
            Op::Date => D(self.date(whole(0)?, whole(1)?, whole(2)?)?),
            // A day that the later month lacks becomes its last.
            Op::Edate => D(date(0)?.checked_add(Span::new().try_months(whole(1)?).ok()?).ok()?),
            Op::YearFraction => {
                let [a, b] = [date(0)?, date(1)?];
                N(Number::from(days_360(a.min(b), a.max(b))).over(360.into())?)
            }
            // These may pass over an operand, so the evaluator takes them itself.
            Op::If | Op::And | Op::Or | Op::Not | Op::Given | Op::Found | Op::Chosen => {
                return None;
            }
        })
    }

    /// A negative base has only whole powers.
    fn power(self, base: Number, exponent: Number) -> Option<Number> {
        if !base.is_negative() || self == Self::Original {
            return base.power(exponent);
        }
        let exponent = self.decisive(exponent);
        let size = base.abs().power(exponent)?;
        Some(if exponent.whole()? % 2 == 0 { size } else { -size })
    }

    /// As in Excel, a day past the end of the month runs into the next, and a month into the next year.
    fn date(self, year: i32, month: i32, day: i32) -> Option<Date> {
        if self == Self::Original && !(1..=12).contains(&month) {
            return None;
        }
        let january = Date::new(year.try_into().ok()?, 1, 1).ok()?;
        let months = Span::new().try_months(month.checked_sub(1)?).ok()?;
        days_later(january.checked_add(months).ok()?, day.checked_sub(1)?)
    }
}

#[inline]
fn compare<T: PartialOrd>(comparison: Comparison, left: &T, right: &T) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::Unequal => left != right,
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Greater => left > right,
        Comparison::AtLeast => left >= right,
    }
}

fn days_later(date: Date, days: i32) -> Option<Date> {
    date.checked_add(Span::new().try_days(days).ok()?).ok()
}

/// The days from `start` to `end` by the American 30/360 rule, as Excel's YEARFRAC counts them.
fn days_360(start: Date, end: Date) -> i32 {
    let ends_february = |date: Date| date.month() == 2 && date == date.last_of_month();
    let (first, last) = match (start.day(), end.day()) {
        (30.., last) => (30, last.min(30)),
        _ if ends_february(start) && ends_february(end) => (30, 30),
        (_, last) if ends_february(start) => (30, last),
        days => days,
    };
    let months = |date: Date| i32::from(date.year()) * 12 + i32::from(date.month());
    (months(end) - months(start)) * 30 + i32::from(last - first)
}
