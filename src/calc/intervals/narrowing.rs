//! Two ways to tighter bounds than plain interval arithmetic gives. Neither loses a true value.
//!
//! **Subdivision.** Interval arithmetic suffers from the dependency problem: it lets an input that is
//! used twice be high in one place and low in the other. With `x` in [1, 2], it puts `x - x` in [-1, 1].
//! Cutting `x` into 100 slices, and taking the union of their results, gives [-0.01, 0.01].
//!
//! **Roots of searches.** Balancing finds its correction by trials. Other inputs would have led to other
//! trials, which the ledger does not hold. So the correction is bounded by bisection instead, as the
//! range outside which the group is sure not to balance.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::{Interval, Truth};
use super::{Evaluated, Intervals, Search};
use crate::calc::eval::graph::Columns;
use crate::calc::{Cell, Number, Value, walks};
use crate::error::Result;

/// Subdivision is tried only on a value with at most this many inexact inputs, and cells between.
const MOST_INPUTS: usize = 8;
const MOST_CELLS: usize = 200;
const SLICES: usize = 100;
/// A search's root is taken to lie from 0 to this many ten-thousandths.
const FARTHEST_ROOT: i64 = 10_000_000_000_000;

/// The cells that leave one value inexact.
struct Precedents {
    inputs: Vec<Cell>,
    /// The computed cells from those to the value, in topological order.
    steps: Vec<Cell>,
}

/// Some neighbouring slices of an input. They sort by `bound` first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Slices {
    /// The least that the result can be over them; `None` if it has no bound.
    bound: Option<Number>,
    count: usize,
    first: usize,
}

impl Intervals<'_> {
    /// What `read` finds if `cell` lies in `interval`. `steps` are evaluated again for that, and then restored.
    fn with_assumption<T>(
        &mut self,
        cell: Cell,
        interval: Interval,
        steps: &[Cell],
        read: impl FnOnce(&Self) -> T,
    ) -> T {
        let changed = || steps.iter().copied().chain([cell]);
        let saved: Vec<_> = changed().map(|cell| self.replace(cell, Evaluated::Pending)).collect();
        self.replace(cell, Evaluated::Within(interval));
        self.evaluate(steps);
        let found = read(self);
        for (cell, evaluated) in changed().zip(saved) {
            self.replace(cell, evaluated);
        }
        found
    }

    /// Those of `order` that depend on `cell`, through the columns `among`.
    fn dependents_in(&self, cell: Cell, order: &[Cell], among: &Columns) -> Vec<Cell> {
        let mut reached = FxHashSet::from_iter([cell]);
        let mut dependents = Vec::new();
        for &step in order {
            let operands = self.graph.reads(step, among);
            if operands.iter().any(|operand| reached.contains(operand)) && reached.insert(step) {
                dependents.push(step);
            }
        }
        dependents
    }

    /// Gives the root of a search its bounds, if plain evaluation leaves it with none.
    pub(super) fn bound_search(&mut self, search: Search) -> Result<()> {
        let Search { root, proof } = search;
        let graph = self.graph;
        self.evaluate(&self.unevaluated([root])?);
        if self.cell(root).is_some() || *graph.book.value(proof) != Value::Flag(true) {
            return Ok(());
        }
        let columns =
            graph.dependent_columns(|table, column| (table, column) == (root.table, root.column));
        let order = graph.order([proof], &columns, |_| false)?;
        let steps = self.dependents_in(root, &order, &columns);
        // The search itself did not see a selection that was made after it.
        if steps.iter().any(|&cell| graph.book.source(cell).is_selected()) {
            return Ok(());
        }
        let is_step = FxHashSet::from_iter(&steps);
        let mut others = self.unevaluated([proof])?;
        others.retain(|cell| !is_step.contains(cell));
        self.evaluate(&others);

        let low = self.last_sure_failure(search, &steps, 0, FARTHEST_ROOT);
        let high = self.last_sure_failure(search, &steps, FARTHEST_ROOT, 0);
        let bounds =
            if low <= high { Evaluated::Within((low, high)) } else { Evaluated::Unbounded };
        self.replace(root, bounds);
        Ok(())
    }

    /// Bisects for how far the root can go from `start` towards `end` with its proof sure to fail all the way.
    fn last_sure_failure(&mut self, search: Search, steps: &[Cell], start: i64, end: i64) -> Value {
        let value = |ten_thousandths: i64| Value::from(Number::scaled(ten_thousandths, 4));
        let is_sure_to_fail = |trial: &Self| {
            trial.cell(search.proof).is_some_and(|interval| !Truth::of(&interval).may)
        };
        let mut failing = start;
        let mut undecided = end;
        while failing.abs_diff(undecided) > 1 {
            let middle = failing.midpoint(undecided);
            let interval = (value(start.min(middle)), value(start.max(middle)));
            if self.with_assumption(search.root, interval, steps, is_sure_to_fail) {
                failing = middle;
            } else {
                undecided = middle;
            }
        }
        value(failing)
    }

    /// `None` if subdivision would be slow, or would gain nothing because no cell is used twice.
    fn inexact_precedents(&self, cell: Cell) -> Option<Precedents> {
        struct TooMany;
        let is_inexact = |cell: &Cell| self.cell(*cell).is_none_or(|(low, high)| low != high);
        let mut inputs = Vec::new();
        let mut cells = 0;
        let mut uses = 0;
        let operands = |cell: Cell, found: &mut Vec<Cell>| {
            cells += 1;
            let is_given = self.graph.book.source(cell).provenance().is_some();
            if is_given || self.substituted.contains(&cell) {
                inputs.push(cell);
            } else {
                found.extend(self.graph.reads(cell, &self.inexact).into_iter().filter(is_inexact));
                uses += found.len();
            }
            if inputs.len() > MOST_INPUTS || cells > MOST_CELLS { Err(TooMany) } else { Ok(()) }
        };
        let root = Some(cell).filter(is_inexact);
        let mut steps =
            walks::postorder(root, FxHashMap::default(), operands, |_, _| Ok(())).ok()?;
        // In a tree, each cell but the root is used once.
        let is_tree = uses < steps.len();
        steps.retain(|step| !inputs.contains(step));
        (!is_tree).then_some(Precedents { inputs, steps })
    }

    /// The least that `read` finds over the slices of `input`, by branch and bound.
    ///
    /// A group of slices gives a lower bound for each of them. So only the group with the least bound
    /// need be halved, and the first single slice to come up has the answer.
    fn minimize(
        &mut self,
        input: Cell,
        steps: &[Cell],
        read: impl Fn(&Self) -> Option<Number>,
    ) -> Option<Number> {
        let (low, high) = self.bounds(input)?;
        let edge = |at: usize| high.minus(low)?.times(at.into())?.over(SLICES.into())?.plus(low);
        let mut heap = BinaryHeap::from([Reverse(Slices { bound: None, count: SLICES, first: 0 })]);
        loop {
            let Reverse(Slices { bound, count, first }) = heap.pop()?;
            if count == 1 {
                return bound;
            }
            let half = count / 2;
            for (first, count) in [(first, half), (first + half, count - half)] {
                let interval = (edge(first)?.into(), edge(first + count)?.into());
                let bound = self.with_assumption(input, interval, steps, &read);
                heap.push(Reverse(Slices { bound, count, first }));
            }
        }
    }

    /// Tighter bounds than [`Intervals::bounds`], by subdividing each inexact input in turn.
    pub fn close_bounds(&mut self, cell: Cell) -> Option<(Number, Number)> {
        let mut bounds = self.bounds(cell);
        let Some(Precedents { inputs, steps }) = self.inexact_precedents(cell) else {
            return bounds;
        };
        for input in inputs {
            let steps = self.dependents_in(input, &steps, &self.inexact);
            let least = self.minimize(input, &steps, |trial| Some(trial.bounds(cell)?.0));
            let negated_most = self.minimize(input, &steps, |trial| Some(-trial.bounds(cell)?.1));
            let (Some(least), Some(negated_most)) = (least, negated_most) else { continue };
            bounds = Some(match bounds {
                Some((low, high)) => (low.max(least), high.min(-negated_most)),
                None => (least, -negated_most),
            });
        }
        bounds
    }
}
