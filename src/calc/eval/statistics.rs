//! Standard deviations and least-squares lines, written once for numbers, intervals and affine forms alike.
#![warn(clippy::wildcard_enum_match_arm)]

use crate::calc::{Aggregate, Arithmetic, Number, Op};

/// Values of this size or more are measured from the first, so that their squares keep their digits.
const LARGE: i32 = 10_000;
/// With a range below this power of ten, squares would keep fewer than ten digits.
const SMALL: i32 = -5;

/// Some kind of value that can be added, multiplied and so on.
pub(in crate::calc) trait Algebra {
    type Value: Clone;

    fn constant(&self, number: Number) -> Option<Self::Value>;

    fn binary(&self, op: Op, left: &Self::Value, right: &Self::Value) -> Option<Self::Value>;

    /// Any number near `value`.
    fn near(&self, value: &Self::Value) -> Option<Number>;

    fn sum(&self, values: &[Self::Value]) -> Option<Self::Value> {
        let (first, rest) = values.split_first()?;
        rest.iter().try_fold(first.clone(), |sum, value| self.binary(Op::Add, &sum, value))
    }

    /// `op` of each of `values` and `right`.
    fn each(
        &self,
        op: Op,
        values: &[Self::Value],
        right: &Self::Value,
    ) -> Option<Vec<Self::Value>> {
        values.iter().map(|value| self.binary(op, value, right)).collect()
    }

    /// `values` less a constant, which changes no spread.
    fn shifted(&self, values: &[Self::Value]) -> Option<Vec<Self::Value>> {
        match self.near(values.first()?)? {
            first if first.abs() < LARGE.into() => Some(values.to_vec()),
            first => self.each(Op::Subtract, values, &self.constant(first)?),
        }
    }

    /// Σab − Σa Σb / n.
    fn spread(&self, a: &[Self::Value], b: &[Self::Value]) -> Option<Self::Value> {
        let [a, b] = [self.shifted(a)?, self.shifted(b)?];
        let products: Option<Vec<_>> =
            a.iter().zip(&b).map(|(a, b)| self.binary(Op::Multiply, a, b)).collect();
        let of_sums = self.binary(Op::Multiply, &self.sum(&a)?, &self.sum(&b)?)?;
        let of_means = self.binary(Op::Divide, &of_sums, &self.constant(a.len().into())?)?;
        self.binary(Op::Subtract, &self.sum(&products?)?, &of_means)
    }

    /// `aggregate` of `series`, which are y and x for a fit. `None` if it has no result.
    fn statistic(&self, aggregate: Aggregate, series: &[Vec<Self::Value>]) -> Option<Self::Value> {
        let y = series.first()?;
        let count = self.constant(y.len().into())?;
        if aggregate == Aggregate::Stdev {
            let mean = self.binary(Op::Divide, &self.sum(y)?, &count)?;
            let squares = self.each(
                Op::Power,
                &self.each(Op::Subtract, y, &mean)?,
                &self.constant(2.into())?,
            )?;
            let variance = self.binary(
                Op::Divide,
                &self.sum(&squares)?,
                &self.constant((y.len() - 1).into())?,
            )?;
            return self.binary(Op::Power, &variance, &self.constant(Number::scaled(5, 1))?);
        }
        let x = series.get(1).filter(|x| x.len() > 1)?;
        let together = self.spread(x, y)?;
        let slope = self.binary(Op::Divide, &together, &self.spread(x, x)?)?;
        match aggregate {
            Aggregate::Intercept => {
                let rise = self.binary(Op::Multiply, &slope, &self.sum(x)?)?;
                self.binary(Op::Divide, &self.binary(Op::Subtract, &self.sum(y)?, &rise)?, &count)
            }
            Aggregate::RSquared => self.binary(
                Op::Divide,
                &self.binary(Op::Multiply, &slope, &together)?,
                &self.spread(y, y)?,
            ),
            Aggregate::Slope => Some(slope),
            Aggregate::Sum
            | Aggregate::Product
            | Aggregate::Count
            | Aggregate::Lowest
            | Aggregate::Highest
            | Aggregate::Lookup
            | Aggregate::Only
            | Aggregate::Median
            | Aggregate::Stdev => None,
        }
    }
}

/// The power of ten of the range of `values`: 2 if the highest is 100 to 999 above the lowest.
fn power_of_range(values: &[Number]) -> Option<i32> {
    let range = values.iter().max()?.minus(*values.iter().min()?)?;
    (-20..20).rev().find(|&power| Number::ONE.shifted(power).is_some_and(|unit| unit <= range))
}

impl Arithmetic {
    /// As [`Algebra::statistic`]. A square has 20 digits and 20 places like any number, so a series with
    /// a very small or very large range is first scaled by a power of ten. Any other keeps every digit of its result.
    pub(in crate::calc) fn scaled_statistic(
        self,
        aggregate: Aggregate,
        series: &[Vec<Number>],
    ) -> Option<Number> {
        let plain = self.statistic(aggregate, series);
        if self != Self::Scaled {
            return plain;
        }
        let powers: Vec<_> =
            series.iter().map(|values| power_of_range(values).unwrap_or(0)).collect();
        if plain.is_some() && powers.iter().all(|&power| power >= SMALL) {
            return plain;
        }
        let scaled = || {
            let scale = |(values, power): (&Vec<Number>, &i32)| {
                values.iter().map(|value| value.shifted(-power)).collect()
            };
            let series: Option<Vec<Vec<_>>> = series.iter().zip(&powers).map(scale).collect();
            self.statistic(aggregate, &series?)?.shifted(match aggregate {
                Aggregate::Slope => powers[0] - powers.get(1)?,
                Aggregate::RSquared => 0,
                Aggregate::Stdev | Aggregate::Intercept => powers[0],
                Aggregate::Sum
                | Aggregate::Product
                | Aggregate::Count
                | Aggregate::Lowest
                | Aggregate::Highest
                | Aggregate::Lookup
                | Aggregate::Only
                | Aggregate::Median => return None,
            })
        };
        scaled().or(plain)
    }
}

impl Algebra for Arithmetic {
    type Value = Number;

    fn constant(&self, number: Number) -> Option<Number> {
        Some(number)
    }

    fn binary(&self, op: Op, left: &Number, right: &Number) -> Option<Number> {
        self.apply(op, &[&(*left).into(), &(*right).into()]).ok()?.number()
    }

    fn near(&self, value: &Number) -> Option<Number> {
        Some(*value)
    }
}

/// The middle one of `values`, or the mean of the middle two.
pub(in crate::calc) fn median(mut values: Vec<Number>) -> Option<Number> {
    values.sort_unstable();
    let [low, high] = [values.len().checked_sub(1)? / 2, values.len() / 2].map(|at| values[at]);
    if low == high { Some(low) } else { low.plus(high)?.over(2.into()) }
}
