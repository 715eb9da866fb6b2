//! Formulas evaluated over the intervals that the rounding of printed inputs allows.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::span::{Span, arithmetic, compare, flag_span, flags, hull, numbers};
use super::{Aggregate, Basis, Bound, BoundRows, Cell, Graph, Number, Op, Places, Precedence};
use super::{Style, Value};
use crate::error::Result;

/// The most rounded inputs for which bounds are drawn closer, and the slices cut from each.
const FEW_INPUTS: usize = 8;
const SLICES: usize = 100;

/// The spans of some cells of a book. A cell with none could be anything.
pub(crate) struct Intervals<'a> {
    graph: &'a Graph<'a>,
    spans: FxHashMap<Cell, Option<Span>>,
}

impl<'a> Intervals<'a> {
    /// Works out the spans of `cells` and of everything behind them.
    pub fn of(graph: &'a Graph<'a>, cells: impl IntoIterator<Item = Cell>) -> Result<Self> {
        Ok(Self::along(graph, &graph.order(cells)?, None))
    }

    /// Works through `order`, with one input held to a slice of its span if `slice` is given.
    fn along(graph: &'a Graph<'a>, order: &[Cell], slice: Option<(Cell, Span)>) -> Self {
        let spans = slice.into_iter().map(|(cell, span)| (cell, Some(span))).collect();
        let mut intervals = Self { graph, spans };
        for &cell in order {
            if let (Basis::Formula(_), Some(formula)) =
                (graph.book.basis(cell), graph.formula(cell))
            {
                intervals.spans.insert(cell, intervals.span(formula, cell.row));
            }
        }
        intervals
    }

    /// Closer bounds than [`Intervals::bounds`], for a value that rests on few rounded inputs.
    ///
    /// Plain intervals let an input that is used twice be high in one place and low in the other.
    /// Cutting its span into slices takes most of that slack away, and loses no true value.
    pub fn close_bounds(&self, cell: Cell) -> Option<(Number, Number)> {
        let (graph, mut bounds) = (self.graph, self.bounds(cell)?);
        let order = graph.order([cell]).ok()?;
        let operands = order.iter().flat_map(|&cell| graph.operands(cell));
        let given = operands.filter(|&cell| graph.book.basis(cell).provenance().is_some());
        let rounded = given
            .filter_map(|cell| Some((cell, self.bounds(cell).filter(|(low, high)| low < high)?)));
        let rounded: BTreeMap<_, _> = rounded.collect();
        for (&input, &(low, high)) in rounded.iter().filter(|_| rounded.len() <= FEW_INPUTS) {
            let edge =
                |at: usize| high.minus(low)?.times(at.into())?.over(SLICES.into())?.plus(low);
            let slice = |at| {
                let span = (edge(at)?.into(), edge(at + 1)?.into());
                Self::along(graph, &order, Some((input, span))).bounds(cell)
            };
            let slices: Vec<_> = (0..SLICES).map(slice).collect::<Option<_>>()?;
            let (low, high) = slices.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
            bounds = (bounds.0.max(low), bounds.1.min(high));
        }
        Some(bounds)
    }

    /// The bounds of a number, if it has any.
    pub fn bounds(&self, cell: Cell) -> Option<(Number, Number)> {
        numbers(&self.cell(cell)?)
    }

    fn cell(&self, cell: Cell) -> Option<Span> {
        if let Some(span) = self.spans.get(&cell) {
            return span.clone();
        }
        let book = self.graph.book;
        let value = book.value(cell);
        let places = book.basis(cell).provenance().map(|provenance| provenance.places);
        let (Some(number), Some(Places::Rounded(places))) = (value.number(), places) else {
            return Some((value.clone(), value.clone()));
        };
        let half = Number::from(5).shifted(-places - 1)?;
        // An amount or a count printed as 0 was not negative.
        let floored = number.is_zero() && book.column(cell).unit.style == Style::Amount;
        let low = if floored { number } else { number.minus(half)? };
        Some((low.into(), number.plus(half)?.into()))
    }

    fn span(&self, formula: &Bound, row: usize) -> Option<Span> {
        match formula {
            Bound::Constant(value) => Some((value.clone(), value.clone())),
            Bound::Cell { .. } => match self.graph.cell(formula, row) {
                Some(cell) => self.cell(cell),
                None => Some((Value::Blank, Value::Blank)),
            },
            Bound::Call(op, operands) => self.call(*op, operands, row),
            Bound::Over(aggregate, columns, rows) => self.aggregate(*aggregate, columns, rows, row),
        }
    }

    fn call(&self, op: Op, operands: &[Bound], row: usize) -> Option<Span> {
        let span = |at: usize| self.span(&operands[at], row);
        let choose =
            |then: &dyn Fn() -> Option<Span>, otherwise: &dyn Fn() -> Option<Span>| match flags(
                &span(0)?,
            ) {
                (true, _) => then(),
                (_, false) => otherwise(),
                _ => hull(then()?, otherwise()?),
            };
        let certainly = |flag| Some(flag_span((flag, flag)));
        match op {
            Op::If => choose(&|| span(1), &|| span(2)),
            Op::And => choose(&|| span(1), &|| certainly(false)),
            Op::Or => choose(&|| certainly(true), &|| span(1)),
            Op::Not => choose(&|| certainly(false), &|| certainly(true)),
            Op::Given => certainly(!span(0)?.0.is_blank()),
            Op::Found => span(0),
            _ if op.precedence() == Precedence::Comparison => {
                Some(flag_span(compare(op, &span(0)?, &span(1)?)))
            }
            _ => arithmetic(op, &(0..operands.len()).map(span).collect::<Option<Vec<_>>>()?),
        }
    }

    fn aggregate(
        &self,
        aggregate: Aggregate,
        columns: &[usize],
        rows: &BoundRows,
        row: usize,
    ) -> Option<Span> {
        let point = |n: i32| (Value::from(n), Value::from(n));
        let mut result = match aggregate {
            Aggregate::Sum | Aggregate::Count => Some(point(0)),
            Aggregate::Product => Some(point(1)),
            _ => None,
        };
        for member in self.graph.members(rows, row) {
            let cell = |column| self.cell(Cell { table: rows.table, row: member, column });
            let (mut certain, mut possible) = (true, true);
            for (column, op, limit) in &rows.conditions {
                let (must, may) = compare(*op, &cell(*column)?, &self.span(limit, row)?);
                (certain, possible) = (certain && must, possible && may);
            }
            if !possible {
                continue;
            }
            let mut term = point(1);
            for (at, &column) in columns.iter().enumerate() {
                term = if at == 0 {
                    cell(column)?
                } else {
                    arithmetic(Op::Multiply, &[term, cell(column)?])?
                };
            }
            let Some(without) = result else {
                result = Some(certain.then_some(term)?);
                continue;
            };
            let combine = |op| arithmetic(op, &[without.clone(), term.clone()]);
            let with = match aggregate {
                Aggregate::Sum | Aggregate::Count => combine(Op::Add)?,
                Aggregate::Product => combine(Op::Multiply)?,
                Aggregate::Lowest => combine(Op::Min)?,
                Aggregate::Highest => combine(Op::Max)?,
                Aggregate::Lookup => term,
            };
            result = Some(if certain { with } else { hull(with, without)? });
        }
        Some(result.unwrap_or_default())
    }
}
