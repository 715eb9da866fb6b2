//! What a formula must allow for in an operand: a blank, capitals, or the noise of binary arithmetic.

use super::comparison::{Operand, keeps_case, trusted_places};
use super::formula::Writer;
use super::liveness::{ColumnId, can_give_blank};
use crate::calc::operations::InBinary;
use crate::calc::{Aggregate, BoundExpr, Kind, Op, Style, Unit, Written};

/// Rounding first at this many more places keeps a decimal tie a tie.
const GUARD_PLACES: i32 = 8;
/// How many cells back a difference of large terms is looked for.
const DEEPEST_CELL: usize = 3;

fn has_fractions(unit: Unit) -> bool {
    unit.kind() == Kind::Number && unit.style != Style::Whole
}

/// `None` for an operation that is no function.
fn in_binary(op: Op) -> Option<InBinary> {
    op.function().map(|function| function.in_binary)
}

/// A value in binary arithmetic, and the size of the largest term behind it.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    size: f64,
}

impl Writer<'_> {
    pub(super) fn operand(&mut self, part: &BoundExpr) -> Operand {
        let noise = self.is_noisy(part).then(|| self.estimate(part, self.home.row, 0).size);
        Operand {
            written: self.write(part),
            may_be_blank: self.may_be_blank(part),
            is_cased: self.is_cased(part),
            noise,
        }
    }

    /// A range of `column`, written as `written`, whose first row is `row`.
    pub(super) fn range_operand(
        &self,
        (table, column): ColumnId,
        row: usize,
        written: Written,
    ) -> Operand {
        let contents = self.liveness.contents((table, column));
        let reference = BoundExpr::Cell { table, keys: None, column };
        let unit = self.unit((table, column));
        let size = || self.estimate(&reference, row, 0).size.max(contents.largest);
        let noise = (contents.is_computed && has_fractions(unit)).then(size);
        Operand {
            written,
            may_be_blank: contents.may_be_blank,
            is_cased: keeps_case(unit.style),
            noise,
        }
    }

    fn unit(&self, (table, column): ColumnId) -> Unit {
        self.graph.book.tables[table].columns[column].unit
    }

    /// Whether `test` holds for a column that `part` can pass on, or `other` for a part that it computes.
    fn any_result(
        &self,
        part: &BoundExpr,
        test: &dyn Fn(ColumnId) -> bool,
        other: &dyn Fn(&BoundExpr) -> bool,
    ) -> bool {
        let any = |parts: &[BoundExpr]| parts.iter().any(|part| self.any_result(part, test, other));
        match part {
            &BoundExpr::Cell { table, column, .. } | &BoundExpr::Each { table, column } => {
                test((table, column))
            }
            BoundExpr::Over(Aggregate::Lookup, terms, _) => any(terms) || other(part),
            BoundExpr::Call(Op::If, operands) => any(&operands[1..]),
            BoundExpr::Call(Op::Found | Op::Chosen, operands) => any(&operands[..1]),
            _ => other(part),
        }
    }

    fn is_cased(&self, part: &BoundExpr) -> bool {
        self.any_result(part, &|column| keeps_case(self.unit(column).style), &|_| false)
    }

    pub(super) fn may_be_blank(&self, part: &BoundExpr) -> bool {
        let mut may_find_no_row = false;
        self.each_reference(part, &mut |reference| {
            may_find_no_row |=
                self.is_live(reference) || self.graph.cell(reference, self.home.row).is_none();
        });
        may_find_no_row
            || self.any_result(
                part,
                &|column| self.liveness.contents(column).may_be_blank,
                &can_give_blank,
            )
    }

    /// Visits each reference to another row that `part` can pass on.
    fn each_reference(&self, part: &BoundExpr, visit: &mut dyn FnMut(&BoundExpr)) {
        match part {
            BoundExpr::Cell { keys: Some(_), .. } => visit(part),
            BoundExpr::Call(Op::If, operands) => {
                operands[1..].iter().for_each(|part| self.each_reference(part, visit))
            }
            _ => {}
        }
    }

    /// Whether `part` can be other than the binary number that is nearest its decimal value.
    pub(super) fn is_noisy(&self, part: &BoundExpr) -> bool {
        let is_computed =
            |column| has_fractions(self.unit(column)) && self.liveness.contents(column).is_computed;
        self.any_result(part, &is_computed, &|part| self.makes_noise(part))
    }

    /// As [`Writer::is_noisy`], for a part that computes its value and does not only pass one on.
    fn makes_noise(&self, part: &BoundExpr) -> bool {
        match part {
            BoundExpr::Call(op, operands) => match in_binary(*op) {
                Some(InBinary::ExactIfWhole) => !self.is_whole(part),
                Some(InBinary::AnOperand) => operands.iter().any(|part| self.is_noisy(part)),
                Some(InBinary::Noisy) => true,
                Some(InBinary::Whole | InBinary::Nearest) | None => false,
            },
            BoundExpr::Over(Aggregate::Count | Aggregate::Lookup, ..) => false,
            BoundExpr::Over(..) => !self.is_whole(part),
            BoundExpr::Constant(_) | BoundExpr::Cell { .. } | BoundExpr::Each { .. } => false,
        }
    }

    fn is_whole(&self, part: &BoundExpr) -> bool {
        !self.any_result(part, &|column| has_fractions(self.unit(column)), &|part| {
            self.makes_fraction(part)
        })
    }

    fn makes_fraction(&self, part: &BoundExpr) -> bool {
        let any_fraction = |parts: &[BoundExpr]| !parts.iter().all(|part| self.is_whole(part));
        match part {
            BoundExpr::Constant(value) => value.number().is_some_and(|number| number.places() > 0),
            BoundExpr::Call(op, operands) => match in_binary(*op) {
                Some(InBinary::ExactIfWhole) => any_fraction(operands),
                Some(InBinary::Whole) => false,
                Some(InBinary::Nearest | InBinary::AnOperand | InBinary::Noisy) => true,
                None => op.comparison().is_none(),
            },
            BoundExpr::Over(aggregate, terms, _) => {
                !aggregate.facts().keeps_whole || any_fraction(terms)
            }
            BoundExpr::Cell { .. } | BoundExpr::Each { .. } => true,
        }
    }

    /// `depth` counts the cells that have been looked into.
    fn estimate(&self, part: &BoundExpr, row: usize, depth: usize) -> Estimate {
        let of = |part: &BoundExpr| self.estimate(part, row, depth);
        let plain = |size: f64| {
            let number = self.graph.value(part, row).and_then(|value| value.number());
            let value = number.map_or(0.0, |number| number.approximately());
            Estimate { value, size: size.max(value.abs()) }
        };
        let largest =
            |parts: &[BoundExpr]| parts.iter().map(|part| of(part).size).fold(0.0, f64::max);
        match part {
            BoundExpr::Call(
                op @ (Op::Add | Op::Subtract | Op::Multiply | Op::Divide),
                operands,
            ) => {
                let [a, b] = [of(&operands[0]), of(&operands[1])];
                let (value, size) = match op {
                    Op::Add => (a.value + b.value, a.size.max(b.size)),
                    Op::Subtract => (a.value - b.value, a.size.max(b.size)),
                    Op::Multiply => {
                        (a.value * b.value, (a.size * b.value.abs()).max(b.size * a.value.abs()))
                    }
                    _ if b.value == 0.0 => (0.0, a.size),
                    _ => (a.value / b.value, a.size / b.value.abs()),
                };
                Estimate { value, size: size.max(value.abs()) }
            }
            BoundExpr::Call(Op::If, operands) => plain(largest(&operands[1..])),
            BoundExpr::Call(op, operands) if in_binary(*op) == Some(InBinary::AnOperand) => {
                plain(largest(operands))
            }
            BoundExpr::Call(Op::Chosen, operands) => of(&operands[0]),
            &BoundExpr::Each { table, column } => {
                let largest = self.liveness.contents((table, column)).largest;
                Estimate { value: largest, size: largest }
            }
            BoundExpr::Over(aggregate, terms, _) => match aggregate {
                Aggregate::Stdev
                | Aggregate::Median
                | Aggregate::Only
                | Aggregate::Slope
                | Aggregate::Intercept => plain(largest(&terms[..1])),
                Aggregate::Sum if self.may_cancel(terms) => {
                    plain(terms.iter().map(|term| of(term).size).product())
                }
                Aggregate::Sum
                | Aggregate::Product
                | Aggregate::Count
                | Aggregate::Lowest
                | Aggregate::Highest
                | Aggregate::Lookup
                | Aggregate::RSquared => plain(0.0),
            },
            BoundExpr::Cell { .. } if depth < DEEPEST_CELL => {
                let cell = self.graph.cell(part, row);
                match cell.and_then(|cell| Some((cell.row, self.graph.formula(cell)?))) {
                    Some((
                        row,
                        formula @ BoundExpr::Call(Op::Add | Op::Subtract | Op::Chosen, _),
                    )) if !formula.has_aggregate() => {
                        plain(self.estimate(formula, row, depth + 1).size)
                    }
                    _ => plain(0.0),
                }
            }
            _ => plain(0.0),
        }
    }

    /// Whether the rows of a sum of `terms` can have both signs, and so come to far less than the largest of them.
    fn may_cancel(&self, terms: &[BoundExpr]) -> bool {
        terms.iter().any(|term| match *term {
            BoundExpr::Each { table, column } => {
                self.liveness.contents((table, column)).has_negative
            }
            _ => true,
        })
    }

    /// The places at which to round `part` first, so that rounding it to `places` goes the right way.
    pub(super) fn guard_places(&self, part: &BoundExpr, places: i32) -> i32 {
        let finest = places.saturating_add(GUARD_PLACES);
        let Estimate { value, size } = self.estimate(part, self.home.row, 0);
        // Excel's ROUND itself allows for noise in the last digits, but not for what a difference leaves.
        if size > 10.0 * value.abs() {
            trusted_places(size).clamp(places.saturating_add(2), finest)
        } else {
            finest
        }
    }

    /// As [`Writer::guard_places`], for a result that must be whole: a ceiling, or a key.
    pub(super) fn whole_guard_places(&self, part: &BoundExpr) -> i32 {
        trusted_places(self.estimate(part, self.home.row, 0).size).clamp(2, GUARD_PLACES)
    }
}
