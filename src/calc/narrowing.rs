//! Two ways to closer bounds than plain intervals give. Neither loses a true value.

use rustc_hash::FxHashSet;

use super::span::{Span, flags};
use super::{Cell, Intervals, Number, Value};
use crate::error::Result;

/// The most rounded inputs, and values between, for which inputs are cut into slices.
const FEW_INPUTS: usize = 8;
const FEW_STEPS: usize = 200;
const SLICES: usize = 100;
/// A search's root is taken to lie from 0 to this, and is bounded to 4 places.
const FARTHEST_ROOT: i64 = 10_000_000_000_000;

/// A value that a search settled, and the flag that any result of that search must make yes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search {
    pub root: Cell,
    pub proof: Cell,
}

impl Intervals<'_> {
    /// What `read` finds once `cell` is held to `span` and `steps` are worked again.
    fn supposing<T>(
        &mut self,
        (cell, span): (Cell, Span),
        steps: &[Cell],
        read: impl FnOnce(&Self) -> T,
    ) -> T {
        let cells = || steps.iter().copied().chain([cell]);
        let kept: Vec<_> = cells().map(|cell| self.spans.remove(&cell)).collect();
        self.spans.insert(cell, Some(span));
        self.work(steps);
        let found = read(self);
        for (cell, span) in cells().zip(kept) {
            match span {
                Some(span) => self.spans.insert(cell, span),
                None => self.spans.remove(&cell),
            };
        }
        found
    }

    /// Other inputs could have taken a search through other trials, which the ledger does not
    /// hold. Its root is then bounded by the values at which its proof is sure to fail.
    pub(super) fn bound_search(&mut self, Search { root, proof }: Search) -> Result<()> {
        let graph = self.graph;
        self.work(&graph.order([root])?);
        if self.cell(root).is_some() || *graph.book.value(proof) != Value::Flag(true) {
            return Ok(());
        }
        let mut moved = FxHashSet::from_iter([root]);
        let (steps, others): (Vec<_>, Vec<_>) =
            graph.order([proof])?.into_iter().partition(|&cell| {
                graph.reads(cell).iter().any(|read| moved.contains(read)) && moved.insert(cell)
            });
        // The search itself did not see a selection that was made after it.
        if steps.iter().any(|&cell| graph.book.basis(cell).is_selected()) {
            return Ok(());
        }
        self.work(&others);
        let at = |step: i64| Value::from(Number::scaled(step, 4));
        let mut furthest_failing = |end: i64, mut open: i64| {
            let mut failing = end;
            while failing.abs_diff(open) > 1 {
                let middle = failing.midpoint(open);
                let span = (at(end.min(middle)), at(end.max(middle)));
                let fails = |trial: &Self| trial.cell(proof).is_some_and(|span| !flags(&span).1);
                *(if self.supposing((root, span), &steps, fails) {
                    &mut failing
                } else {
                    &mut open
                }) = middle;
            }
            at(failing)
        };
        let span = (furthest_failing(0, FARTHEST_ROOT), furthest_failing(FARTHEST_ROOT, 0));
        self.spans.insert(root, (span.0 <= span.1).then_some(span));
        Ok(())
    }

    /// The rounded inputs that leave `cell` uncertain, and the steps from them to it in order.
    /// `None` if there are many, or if none is used twice.
    fn loose_behind(&self, cell: Cell) -> Option<(Vec<Cell>, Vec<Cell>)> {
        let (mut inputs, mut steps, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        let (mut stack, mut is_reused) = (vec![(cell, false)], false);
        while let Some((cell, operands_done)) = stack.pop() {
            if operands_done {
                steps.push(cell);
            } else if self.cell(cell).is_none_or(|(low, high)| low != high) {
                if !seen.insert(cell) {
                    is_reused = true;
                } else if self.graph.book.basis(cell).provenance().is_some() {
                    inputs.push(cell);
                } else {
                    stack.push((cell, true));
                    stack.extend(self.graph.reads(cell).into_iter().map(|read| (read, false)));
                }
            }
            if inputs.len() > FEW_INPUTS || seen.len() > FEW_STEPS {
                return None;
            }
        }
        is_reused.then_some((inputs, steps))
    }

    /// Closer bounds than [`Intervals::bounds`], for a value that rests on few rounded inputs.
    ///
    /// Plain intervals let an input that is used twice be high in one place and low in the other.
    /// Cutting its span into slices takes most of that slack away.
    pub fn close_bounds(&mut self, cell: Cell) -> Option<(Number, Number)> {
        let mut bounds = self.bounds(cell);
        let (inputs, steps) = self.loose_behind(cell).unwrap_or_default();
        for input in inputs {
            let Some((low, high)) = self.bounds(input) else { continue };
            let edge =
                |at: usize| high.minus(low)?.times(at.into())?.over(SLICES.into())?.plus(low);
            let slice = |at| {
                let span = (edge(at)?.into(), edge(at + 1)?.into());
                self.supposing((input, span), &steps, |trial| trial.bounds(cell))
            };
            let slices: Option<Vec<_>> = (0..SLICES).map(slice).collect();
            let all = slices.into_iter().flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            bounds =
                [bounds, all].into_iter().flatten().reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
        }
        bounds
    }
}
