//! Affine arithmetic, which keeps bounds tight where an input is used many times.
//!
//! Each value is written as `centre + a₁e₁ + a₂e₂ + …`, where each `e` lies in [-1, 1] and stands for the
//! rounding of one input. With `x = 1.5 + 0.5e₁`, the terms of `x - x` cancel, where plain intervals give
//! [-1, 1]. What is not linear is replaced by a line, and its error becomes a further term.
//!
//! The terms are binary numbers, and every step adds more slack than their error can be. They only
//! narrow the decimal intervals, and never reach a recorded value.

use rustc_hash::FxHashMap;

use super::arithmetic::{Interval, Truth, arithmetic, numbers};
use super::{Evaluated, Intervals};
use crate::calc::eval::statistics::Algebra;
use crate::calc::{Aggregate, At, BoundExpr, BoundRows, Cell, Number, Op};

/// The relative error that each step allows for. Powers and logarithms are the least exact, at 16 digits.
const SLACK: f64 = 1e-13;
/// The same for results that are cut off at the last decimal place.
const LEAST_SLACK: f64 = 1e-17;
/// A form keeps its largest terms, and adds the rest to its error.
const MOST_TERMS: usize = 256;
/// How many cells are given forms in one tie-out. The rest keep their plain intervals.
const MOST_CELLS: usize = 100_000;

#[derive(Debug, Clone, Default)]
struct Form {
    centre: f64,
    /// Each cell whose rounding or error it shares in, with its coefficient. They are sorted by cell.
    terms: Vec<(Cell, f64)>,
    /// A further term, which no other form shares.
    error: f64,
}

fn binary(interval: &Interval) -> Option<(f64, f64)> {
    numbers(interval).map(|(low, high)| (low.approximately(), high.approximately()))
}

impl Form {
    fn within((low, high): (f64, f64)) -> Self {
        Self { centre: low.midpoint(high), terms: Vec::new(), error: (high - low) / 2.0 }
            .slackened()
    }

    fn radius(&self) -> f64 {
        self.terms.iter().map(|(_, coefficient)| coefficient.abs()).sum::<f64>() + self.error
    }

    fn size(&self) -> f64 {
        self.centre.abs() + self.radius()
    }

    fn slackened(mut self) -> Self {
        self.error += self.size() * SLACK + LEAST_SLACK;
        self
    }

    /// `constant` plus each form times its weight, give or take `error`.
    fn linear<'f>(
        constant: f64,
        weighted: impl IntoIterator<Item = (f64, &'f Self)>,
        error: f64,
    ) -> Self {
        let mut sum =
            Self { centre: constant, terms: Vec::new(), error: error + constant.abs() * SLACK };
        for (weight, form) in weighted {
            sum.centre += weight * form.centre;
            sum.terms
                .extend(form.terms.iter().map(|&(cell, coefficient)| (cell, weight * coefficient)));
            sum.error += weight.abs() * (form.error + form.size() * SLACK);
        }
        sum.terms.sort_by_key(|&(cell, _)| cell);
        sum.terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        if sum.terms.len() > MOST_TERMS {
            sum.terms.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            sum.error += sum
                .terms
                .drain(MOST_TERMS..)
                .map(|(_, coefficient)| coefficient.abs())
                .sum::<f64>();
            sum.terms.sort_by_key(|&(cell, _)| cell);
        }
        sum.slackened()
    }

    fn times(&self, other: &Self) -> Self {
        let weighted = [(other.centre, self), (self.centre, other)];
        Self::linear(-self.centre * other.centre, weighted, self.radius() * other.radius())
    }

    /// `function` of this form, which lies in `range`. By the mean value theorem, it strays from its
    /// tangent by no more than `slope` does, which must be monotonic there.
    fn through(
        &self,
        (low, high): (f64, f64),
        function: fn(f64) -> f64,
        slope: fn(f64) -> f64,
    ) -> Self {
        let middle = low.midpoint(high);
        let tangent = slope(middle);
        let stray = (slope(low) - tangent).abs().max((slope(high) - tangent).abs());
        let error = stray * (high - low) / 2.0 + function(middle).abs().max(1.0) * SLACK;
        Self::linear(function(middle) - tangent * middle, [(tangent, self)], error)
    }

    /// The same form, with its error as a term of `cell`, so that each use of that cell shares it.
    fn named(mut self, cell: Cell) -> Self {
        let at = self.terms.partition_point(|&(other, _)| other < cell);
        self.terms.insert(at, (cell, std::mem::take(&mut self.error)));
        self
    }
}

/// Both kinds of bounds on one number.
#[derive(Clone)]
pub(in crate::calc) struct Bounded {
    form: Form,
    interval: Interval,
}

impl Bounded {
    fn plain(interval: Interval) -> Option<Self> {
        Some(Self { form: Form::within(binary(&interval)?), interval })
    }

    /// `interval`, narrowed to what `form` allows.
    fn narrowed(form: Form, interval: Interval) -> Option<Self> {
        let (low, high) = numbers(&interval)?;
        // Fifteen digits are well within the slack.
        let decimal = |end: f64| {
            let places = (14.0 - end.abs().max(1e-5).log10().floor()).max(0.0) as usize;
            Number::parse(&format!("{end:.places$}"))
        };
        let radius = form.radius() + form.size() * SLACK + LEAST_SLACK;
        let (Some(least), Some(most)) =
            (decimal(form.centre - radius), decimal(form.centre + radius))
        else {
            return Self::plain(interval);
        };
        Some(Self { form, interval: (low.max(least).into(), high.min(most).into()) })
    }
}

/// Intervals that affine forms have narrowed, for the cells that have been asked about.
pub(crate) struct Affine<'a> {
    intervals: Intervals<'a>,
    /// `None` for a cell that is no number, or has no bounds.
    forms: FxHashMap<Cell, Option<Form>>,
}

impl<'a> Affine<'a> {
    pub fn new(intervals: &Intervals<'a>) -> Self {
        Self { intervals: intervals.clone(), forms: FxHashMap::default() }
    }

    /// The bounds of `cell`, which the plain intervals must have evaluated.
    pub fn bounds(&mut self, cell: Cell) -> Option<(Number, Number)> {
        let Intervals { graph, ref inexact, .. } = self.intervals;
        if self.forms.len() < MOST_CELLS {
            let is_known = |cell: Cell| self.forms.contains_key(&cell) || self.is_leaf(cell);
            let order = graph.order([cell], inexact, is_known).unwrap_or_default();
            order.into_iter().take(MOST_CELLS).for_each(|cell| self.evaluate(cell));
        }
        self.intervals.bounds(cell)
    }

    /// Each cell that is known to move `cell`, with whether a rise in it is a rise in `cell`.
    pub fn directions(&self, cell: Cell) -> impl Iterator<Item = (Cell, bool)> {
        let terms = self.forms.get(&cell).into_iter().flatten().flat_map(|form| &form.terms);
        terms.map(|&(cell, coefficient)| (cell, coefficient > 0.0))
    }

    /// Whether the formula of `cell` has nothing to add to its interval.
    fn is_leaf(&self, cell: Cell) -> bool {
        self.intervals.graph.book.source(cell).is_selected()
            || self.intervals.roots.contains(&cell)
            || self.intervals.cell(cell).is_some_and(|(low, high)| low == high)
    }

    fn evaluate(&mut self, cell: Cell) {
        let Some(formula) = self.intervals.graph.formula(cell) else { return };
        let bounded = self.bounded(formula, cell.row.into());
        let evaluated = match &bounded {
            Some(bounded) => Evaluated::Within(bounded.interval.clone()),
            None => self.intervals.result(formula, cell.row.into()),
        };
        self.intervals.replace(cell, evaluated);
        self.forms.insert(cell, bounded.map(|bounded| bounded.form.named(cell)));
    }

    fn cell(&self, cell: Cell) -> Option<Bounded> {
        let interval = self.intervals.cell(cell)?;
        let form = match self.forms.get(&cell) {
            Some(form) => form.clone()?,
            None if interval.0 == interval.1 => Form::within(binary(&interval)?),
            None => Form::within(binary(&interval)?).named(cell),
        };
        Some(Bounded { form, interval })
    }

    fn bounded(&self, formula: &BoundExpr, row: At) -> Option<Bounded> {
        let plain = || Bounded::plain(self.intervals.interval(formula, row)?);
        match formula {
            BoundExpr::Cell { .. } | BoundExpr::Each { .. } => {
                self.cell(self.intervals.named(formula, row)??)
            }
            BoundExpr::Call(Op::If, operands) => {
                match self.intervals.interval(&operands[0], row).map(|flag| Truth::of(&flag)) {
                    Some(Truth { must: true, .. }) => self.bounded(&operands[1], row),
                    Some(Truth { may: false, .. }) => self.bounded(&operands[2], row),
                    _ => {
                        let [a, b] = [1, 2].map(|at| self.bounded(&operands[at], row));
                        Bounded::plain(super::hull(a?.interval, b?.interval)?)
                    }
                }
            }
            BoundExpr::Call(Op::Chosen, operands) => {
                self.intervals.certain(&operands[1], row)?;
                self.bounded(&operands[0], row)
            }
            BoundExpr::Call(Op::Found | Op::Year | Op::Month | Op::Day | Op::YearFraction, _) => {
                plain()
            }
            BoundExpr::Call(op, operands) => {
                let operands = operands.iter().map(|operand| self.bounded(operand, row));
                match operands.collect::<Option<Vec<_>>>() {
                    Some(operands) => self.apply(*op, &operands),
                    // Two dates have no forms, and their difference is a number.
                    None => (*op == Op::Subtract).then(plain)?,
                }
            }
            BoundExpr::Over(aggregate @ (Aggregate::Sum | Aggregate::Product), terms, rows) => {
                let interval = self.intervals.interval(formula, row)?;
                match self.combined(*aggregate, terms, rows, row) {
                    Some(form) => Bounded::narrowed(form, interval),
                    None => Bounded::plain(interval),
                }
            }
            BoundExpr::Over(aggregate, terms, rows)
                if aggregate.is_fit() || *aggregate == Aggregate::Stdev =>
            {
                let series = self
                    .intervals
                    .series(*aggregate, terms, (rows, row), |terms, at| self.product(terms, at));
                series.and_then(|series| self.statistic(*aggregate, &series)).or_else(plain)
            }
            _ => plain(),
        }
    }

    fn product(&self, factors: &[BoundExpr], at: At) -> Option<Bounded> {
        let (first, rest) = factors.split_first()?;
        rest.iter().try_fold(self.bounded(first, at)?, |product, factor| {
            self.binary(Op::Multiply, &product, &self.bounded(factor, at)?)
        })
    }

    /// The form of a sum or a product, if its rows are certain.
    fn combined(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
        row: At,
    ) -> Option<Form> {
        let product = |factors: Vec<Form>| factors.into_iter().reduce(|all, next| all.times(&next));
        let term = |factors: &[BoundExpr], at| {
            product(
                factors
                    .iter()
                    .map(|factor| Some(self.bounded(factor, at)?.form))
                    .collect::<Option<_>>()?,
            )
        };
        let terms = self.intervals.series(aggregate, terms, (rows, row), term)?.pop()?;
        match aggregate {
            Aggregate::Sum => Some(Form::linear(0.0, terms.iter().map(|term| (1.0, term)), 0.0)),
            _ => product(terms),
        }
    }

    fn apply(&self, op: Op, operands: &[Bounded]) -> Option<Bounded> {
        let intervals: Vec<_> = operands.iter().map(|operand| operand.interval.clone()).collect();
        let interval = arithmetic(self.intervals.rules(), op, &intervals)?;
        if interval.0 == interval.1 {
            return Bounded::plain(interval);
        }
        let form = |at: usize| &operands[at].form;
        let ranges: Vec<_> = intervals.iter().map(binary).collect::<Option<_>>()?;
        let logarithm = || form(0).through(ranges[0], f64::ln, f64::recip);
        let exponential = |power: &Form| {
            let range = (power.centre - power.radius(), power.centre + power.radius());
            power.through(range, f64::exp, f64::exp)
        };
        let is_below = |a: usize, b: usize| intervals[a].1 <= intervals[b].0;
        let result = match op {
            Op::Add => Form::linear(0.0, [(1.0, form(0)), (1.0, form(1))], 0.0),
            Op::Subtract => Form::linear(0.0, [(1.0, form(0)), (-1.0, form(1))], 0.0),
            Op::Multiply => form(0).times(form(1)),
            Op::Divide => {
                // The reciprocal of a large number is small, and must keep its relative precision.
                let scale = ranges[1].0.abs();
                let scaled = Form::linear(0.0, [(1.0 / scale, form(1))], 0.0);
                let reciprocal =
                    scaled.through((ranges[1].0 / scale, ranges[1].1 / scale), f64::recip, |x| {
                        -1.0 / (x * x)
                    });
                Form::linear(0.0, [(1.0 / scale, &form(0).times(&reciprocal))], 0.0)
            }
            Op::Ln => logarithm(),
            Op::Exp => form(0).through(ranges[0], f64::exp, f64::exp),
            Op::Power if ranges[0].0 > 0.0 => exponential(&logarithm().times(form(1))),
            Op::Power if ranges[1] == (2.0, 2.0) => form(0).times(form(0)),
            Op::Round => Form::linear(0.0, [(1.0, form(0))], 0.5 * 10_f64.powf(-ranges[1].0)),
            Op::Abs if ranges[0].0 >= 0.0 => form(0).clone(),
            Op::Abs if ranges[0].1 <= 0.0 => Form::linear(0.0, [(-1.0, form(0))], 0.0),
            Op::Min | Op::Max if is_below(0, 1) => form(usize::from(op == Op::Max)).clone(),
            Op::Min | Op::Max if is_below(1, 0) => form(usize::from(op == Op::Min)).clone(),
            // The interval alone is sound for any other function, though it may be wider than it need be.
            _ => return Bounded::plain(interval),
        };
        Bounded::narrowed(result, interval)
    }
}

impl Algebra for Affine<'_> {
    type Value = Bounded;

    fn constant(&self, number: Number) -> Option<Bounded> {
        Bounded::plain((number.into(), number.into()))
    }

    fn binary(&self, op: Op, left: &Bounded, right: &Bounded) -> Option<Bounded> {
        self.apply(op, &[left.clone(), right.clone()])
    }

    fn near(&self, value: &Bounded) -> Option<Number> {
        value.interval.0.number()
    }
}
