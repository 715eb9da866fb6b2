//! The operations on values that need all of their operands. What they give is part of the ledger format.

use jiff::Span;
use jiff::civil::Date;

use super::error::EvalError;
use crate::calc::{Arithmetic, Number, Op, Precedence, Value, Written};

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
        match (left, right) {
            (Value::Number(left), Value::Number(right)) => {
                compare(comparison, &self.decisive(*left), &self.decisive(*right))
            }
            (Value::Blank, _) | (_, Value::Blank)
                if !matches!(comparison, Op::Equal | Op::Unequal) =>
            {
                false
            }
            _ => compare(comparison, left, right),
        }
    }

    #[inline]
    pub(in crate::calc) fn apply(self, op: Op, operands: &[&Value]) -> Result<Value, EvalError> {
        self.result(op, operands).ok_or_else(|| {
            let shown = operands.iter().map(|value| Written::atom(value.to_string()));
            let working = Written::call(op, op.name(), &Vec::from_iter(shown), " ");
            EvalError::Undefined(working.text.into())
        })
    }

    fn result(self, op: Op, operands: &[&Value]) -> Option<Value> {
        use Value::{Date as D, Number as N};
        let number = match (op, operands) {
            (Op::Add, [N(a), N(b)]) => a.plus(*b)?,
            (Op::Subtract, [N(a), N(b)]) => a.minus(*b)?,
            (Op::Multiply, [N(a), N(b)]) => a.times(*b)?,
            (Op::Divide, [N(a), N(b)]) => a.over(*b)?,
            (Op::Power, [N(a), N(b)]) if a.is_negative() && self != Self::Original => {
                let exponent = self.decisive(*b);
                let size = a.abs().power(exponent)?;
                if exponent.whole()? % 2 == 0 { size } else { -size }
            }
            (Op::Power, [N(a), N(b)]) => a.power(*b)?,
            (Op::Ln, [N(a)]) => a.ln()?,
            (Op::Exp, [N(a)]) => a.exp()?,
            (Op::NormalCdf, [N(a)]) => a.normal_cdf()?,
            (Op::Round, [N(a), N(places)]) => self.decisive(*a).round(places.whole()?),
            (Op::Ceiling, [N(a)]) => self.decisive(*a).ceiling(),
            (Op::Floor, [N(a)]) => -(-self.decisive(*a)).ceiling(),
            (Op::Abs, [N(a)]) => a.abs(),
            (Op::Min, [N(a), N(b)]) => *a.min(b),
            (Op::Max, [N(a), N(b)]) => *a.max(b),
            (Op::Median, [N(a), N(b), N(c)]) => *a.min(b).max(a.max(b).min(c)),
            (Op::Year, [D(date)]) => i32::from(date.year()).into(),
            (Op::Month, [D(date)]) => i32::from(date.month()).into(),
            (Op::Day, [D(date)]) => i32::from(date.day()).into(),
            (Op::Add, [D(date), N(days)]) => return days_later(*date, days.whole()?).map(D),
            (Op::Subtract, [D(date), N(days)]) => {
                return days_later(*date, (-*days).whole()?).map(D);
            }
            (Op::Subtract, [D(later), D(earlier)]) => (*later - *earlier).get_days().into(),
            (Op::Min, [D(a), D(b)]) => return Some(D(*a.min(b))),
            (Op::Max, [D(a), D(b)]) => return Some(D(*a.max(b))),
            (Op::Edate, [D(date), N(months)]) => {
                // A day that the later month lacks becomes its last.
                return date.checked_add(Span::new().try_months(months.whole()?).ok()?).ok().map(D);
            }
            (Op::YearFraction, [D(a), D(b)]) => {
                Number::from(days_360(*a.min(b), *a.max(b))).over(360.into())?
            }
            (Op::Date, [N(year), N(month), N(day)]) => {
                return self.date(year.whole()?, month.whole()?, day.whole()?).map(D);
            }
            (_, [a, b]) if op.precedence() == Precedence::Comparison => {
                return Some(Value::Flag(self.holds(op, a, b)));
            }
            _ => return None,
        };
        Some(N(number))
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
fn compare<T: PartialOrd>(comparison: Op, left: &T, right: &T) -> bool {
    match comparison {
        Op::Equal => left == right,
        Op::Unequal => left != right,
        Op::Less => left < right,
        Op::AtMost => left <= right,
        Op::Greater => left > right,
        _ => left >= right,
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
