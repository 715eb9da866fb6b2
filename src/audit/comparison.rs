//! When a printed figure and a computed value count as the same.
//!
//! A figure that was printed or typed is compared at its own decimal places. The result of a
//! spreadsheet's formula was never rounded, so it must agree as closely as binary arithmetic allows.

use crate::calc::{BoundExpr, Cell, Graph, Number, Op, Value};
use crate::filing::Published;

/// The significant digits that a spreadsheet shows.
const SPREADSHEET_DIGITS: i32 = 15;
/// Those that are sure to survive a long chain of its arithmetic.
const TRUSTED_DIGITS: i32 = 12;
/// A gap of up to this many units in the last place is too small to need a witness.
const FEW_UNITS: i32 = 3;

/// A printed figure, ready to be compared with the value of one cell.
#[derive(Clone, Copy)]
pub(super) struct Comparison<'a> {
    pub figure: &'a Published,
    pub cell: Cell,
    /// How far binary arithmetic could have taken the filer's result from the true one.
    noise: Number,
}

impl<'a> Comparison<'a> {
    pub fn new(graph: &Graph<'_>, figure: &'a Published, cell: Cell) -> Self {
        let noise = || {
            let terms = graph.formula(cell).and_then(|formula| magnitude(graph, formula, cell.row));
            let sizes = [terms, figure.value.number().map(Number::abs), Some(Number::ONE)];
            sizes.into_iter().flatten().max()?.shifted(-TRUSTED_DIGITS)
        };
        Self { figure, cell, noise: figure.cell.as_ref().and_then(|_| noise()).unwrap_or_default() }
    }

    /// `number` to as many digits as the figure has.
    pub fn as_printed(self, number: Number) -> Number {
        if !self.figure.is_unrounded() {
            return number.round(self.figure.places);
        }
        let is_below =
            |power: &i32| Number::ONE.shifted(*power).is_some_and(|limit| number.abs() < limit);
        let whole_digits = (-5..20).find(is_below).unwrap_or(20);
        number.round(SPREADSHEET_DIGITS - whole_digits)
    }

    /// Whether some value from `low` to `high` would be printed as the figure.
    pub fn allows(self, (low, high): (Number, Number)) -> bool {
        let Some(printed) = self.figure.value.number() else { return false };
        if self.figure.is_unrounded() {
            self.is_near(printed, (low, high))
        } else {
            (self.as_printed(low)..=self.as_printed(high)).contains(&printed)
        }
    }

    fn is_near(self, printed: Number, (low, high): (Number, Number)) -> bool {
        low.minus(self.noise).is_none_or(|low| low <= printed)
            && high.plus(self.noise).is_none_or(|high| printed <= high)
    }

    /// Whether `value` is within a few units of the figure's last place.
    pub fn is_close_to(self, value: &Value) -> bool {
        let gap = || {
            self.figure
                .value
                .number()?
                .minus(self.as_printed(value.number()?))?
                .abs()
                .shifted(self.figure.places)
        };
        !self.figure.is_unrounded() && gap().is_some_and(|gap| gap <= FEW_UNITS.into())
    }

    /// Whether `value` is close to the figure, or within a hundredth of it. A step that is rounded on the
    /// way can make a result skip that much.
    pub fn is_roughly(self, value: &Value) -> bool {
        let is_within = || {
            let printed = self.figure.value.number()?;
            Some(printed.minus(value.number()?)?.abs().shifted(2)? <= printed.abs())
        };
        self.equals(value) || self.is_close_to(value) || is_within() == Some(true)
    }

    /// Whether `trial` is printed as the figure, or is on the other side of it from `computed`.
    pub fn is_reached(self, computed: &Value, trial: &Value) -> bool {
        match computed.number().zip(trial.number()) {
            Some((computed, trial)) => self.allows((computed.min(trial), computed.max(trial))),
            None => self.equals(trial),
        }
    }

    pub fn equals(self, value: &Value) -> bool {
        value.number().map_or(*value == self.figure.value, |number| self.allows((number, number)))
    }

    /// What the filer's later steps went on with: a cell's every digit, or else the figure as printed.
    pub fn carried(self) -> &'a Value {
        self.figure.cell.as_ref().map_or(&self.figure.value, |cell| &cell.stored)
    }

    /// Whether the filer went on with `value` itself, and not with a rounding of it.
    pub fn carried_is(self, value: &Value) -> bool {
        match self.carried().number().zip(value.number()) {
            Some((carried, value)) => self.is_near(carried, (value, value)),
            None => self.carried() == value,
        }
    }
}

/// The size of the largest term of `formula`. A difference of large terms is no more precise than they are.
fn magnitude(graph: &Graph<'_>, formula: &BoundExpr, row: usize) -> Option<Number> {
    let of = |part: &BoundExpr| magnitude(graph, part, row);
    let size = |part: &BoundExpr| Some(graph.value(part, row)?.number()?.abs());
    match formula {
        BoundExpr::Call(Op::Add | Op::Subtract, terms) => of(&terms[0]).max(of(&terms[1])),
        BoundExpr::Call(Op::Multiply, terms) => of(&terms[0])?.times(of(&terms[1])?),
        BoundExpr::Call(Op::Divide, terms) => of(&terms[0])?.over(size(&terms[1])?),
        _ => size(formula),
    }
}
