//! Two ways to closer bounds than plain intervals give. Neither loses a true value.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::calc::Search;
use crate::calc::eval::graph::Columns;

use super::arithmetic::{Interval, flags};
use crate::calc::{Cell, Intervals, Number, Value};
use crate::error::Result;

/// The most rounded inputs, and values between, for which inputs are cut into slices.
const FEW_INPUTS: usize = 8;
const FEW_STEPS: usize = 200;
const SLICES: usize = 100;
/// A search's root is taken to lie from 0 to this, and is bounded to 4 places.
const FARTHEST_ROOT: i64 = 10_000_000_000_000;

impl Intervals<'_> {
    /// What `read` finds once `cell` is held to `interval` and `steps` are worked again.
    fn with_assumption<T>(
        &mut self,
        (cell, interval): (Cell, Interval),
        steps: &[Cell],
        read: impl FnOnce(&Self) -> T,
    ) -> T {
        let cells = || steps.iter().copied().chain([cell]);
        let kept: Vec<_> = cells().map(|cell| self.replace(cell, None)).collect();
        self.replace(cell, Some(Some(interval)));
        self.evaluate(steps);
        let found = read(self);
        cells().zip(kept).for_each(|(cell, evaluated)| _ = self.replace(cell, evaluated));
        found
    }

    /// Those of `order` that rest on `cell`, which can only be `among` some columns.
    fn moved_by(&self, cell: Cell, order: &[Cell], among: &Columns) -> Vec<Cell> {
        let mut moved = FxHashSet::from_iter([cell]);
        let is_moved = |&step: &Cell| {
            self.graph.reads(step, among).iter().any(|read| moved.contains(read))
                && moved.insert(step)
        };
        order.iter().copied().filter(is_moved).collect()
    }

    /// Other inputs could have taken a search through other trials, which the ledger does not
    /// hold. Its root is then bounded by the values at which its proof is sure to fail.
    pub(super) fn bound_search(&mut self, Search { root, proof }: Search) -> Result<()> {
        let graph = self.graph;
        self.evaluate(&self.unevaluated([root])?);
        if self.cell(root).is_some() || *graph.book.value(proof) != Value::Flag(true) {
            return Ok(());
        }
        let dependents =
            graph.dependent_columns(|table, column| (table, column) == (root.table, root.column));
        let steps =
            self.moved_by(root, &graph.order([proof], &dependents, |_| false)?, &dependents);
        // The search itself did not see a selection that was made after it.
        if steps.iter().any(|&cell| graph.book.source(cell).is_selected()) {
            return Ok(());
        }
        let mut others = self.unevaluated([proof])?;
        let moved = FxHashSet::from_iter(&steps);
        others.retain(|cell| !moved.contains(cell));
        self.evaluate(&others);
        let at = |step: i64| Value::from(Number::scaled(step, 4));
        let mut furthest_failing = |end: i64, mut open: i64| {
            let mut failing = end;
            while failing.abs_diff(open) > 1 {
                let middle = failing.midpoint(open);
                let interval = (at(end.min(middle)), at(end.max(middle)));
                let fails =
                    |trial: &Self| trial.cell(proof).is_some_and(|interval| !flags(&interval).1);
                *(if self.with_assumption((root, interval), &steps, fails) {
                    &mut failing
                } else {
                    &mut open
                }) = middle;
            }
            at(failing)
        };
        let interval = (furthest_failing(0, FARTHEST_ROOT), furthest_failing(FARTHEST_ROOT, 0));
        self.replace(root, Some((interval.0 <= interval.1).then_some(interval)));
        Ok(())
    }

    /// The rounded inputs that leave `cell` uncertain, and the steps from them to it in order.
    /// `None` if there are many, or if none is used twice.
    fn inexact_precedents(&self, cell: Cell) -> Option<(Vec<Cell>, Vec<Cell>)> {
        let mut inputs = Vec::new();
        let mut steps = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack = vec![(cell, false)];
        let mut is_reused = false;
        while let Some((cell, operands_done)) = stack.pop() {
            if operands_done {
                steps.push(cell);
            } else if self.cell(cell).is_none_or(|(low, high)| low != high) {
                if !seen.insert(cell) {
                    is_reused = true;
                } else if self.graph.book.source(cell).provenance().is_some()
                    || self.substituted.contains(&cell)
                {
                    inputs.push(cell);
                } else {
                    stack.push((cell, true));
                    stack.extend(
                        self.graph.reads(cell, &self.inexact).into_iter().map(|read| (read, false)),
                    );
                }
            }
            if inputs.len() > FEW_INPUTS || seen.len() > FEW_STEPS {
                return None;
            }
        }
        is_reused.then_some((inputs, steps))
    }

    /// The least that `read` finds over the slices of `input`. A run of slices can give no more than
    /// any one of them, so only the run that gives least is ever halved.
    fn least(
        &mut self,
        input: Cell,
        steps: &[Cell],
        read: impl Fn(&Self) -> Option<Number>,
    ) -> Option<Number> {
        let (low, high) = self.bounds(input)?;
        let edge = |at: usize| high.minus(low)?.times(at.into())?.over(SLICES.into())?.plus(low);
        let mut runs = BinaryHeap::from([Reverse((None, SLICES, 0))]);
        loop {
            let Reverse((least, length, first)) = runs.pop()?;
            if length == 1 {
                return least;
            }
            for (first, length) in [(first, length / 2), (first + length / 2, length - length / 2)]
            {
                let interval = (edge(first)?.into(), edge(first + length)?.into());
                runs.push(Reverse((
                    self.with_assumption((input, interval), steps, &read),
                    length,
                    first,
                )));
            }
        }
    }

    /// Closer bounds than [`Intervals::bounds`], for a value that rests on few rounded inputs.
    ///
    /// Plain intervals let an input that is used twice be high in one place and low in the other.
    /// Cutting its span into slices takes most of that slack away.
    pub fn close_bounds(&mut self, cell: Cell) -> Option<(Number, Number)> {
        let mut bounds = self.bounds(cell);
        let (inputs, steps) = self.inexact_precedents(cell).unwrap_or_default();
        for input in inputs {
            let steps = self.moved_by(input, &steps, &self.inexact);
            let lowest = self.least(input, &steps, |trial| Some(trial.bounds(cell)?.0));
            let highest = self.least(input, &steps, |trial| Some(-trial.bounds(cell)?.1));
            let all = lowest.zip(highest.map(|highest| -highest));
            bounds =
                [bounds, all].into_iter().flatten().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
        }
        bounds
    }
}
