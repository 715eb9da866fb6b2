//! Witnesses: values of the inputs, each within its rounding, that take a result as far as some goal.
//!
//! Bounds can only show that a figure is out of reach. A witness shows that it is within reach, since the
//! stored formulas are evaluated exactly from it.
//!
//! The search first puts each input at the end of its interval that the affine form favours. If that falls
//! short, it goes on by coordinate ascent: it moves one input at a time, and keeps any gain. It then starts
//! again from some pseudo-random points. It may miss a witness that exists.
//!
//! A result can also pass the goal in one jump, as when a case changes. So the line from the printed inputs
//! to a witness is bisected, and must have a point that comes near the goal.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Intervals;
use crate::calc::eval::evaluate::Evaluator;
use crate::calc::{BoundExpr, Cell, CellSource, Number, Op, Value, walks};

/// How many cells are evaluated in the search for one witness, and in all the searches of a tie-out.
const MOST_EVALUATED: usize = 60_000;
const MOST_IN_ALL: usize = 3_000_000;
const RESTARTS: u64 = 12;
const BISECTIONS: usize = 24;

/// Inputs that reach or pass a goal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Witness {
    /// Each input that is not as printed.
    pub inputs: Vec<(Cell, Number)>,
    pub result: Value,
}

/// What a search is for.
pub(crate) struct Goal<'a> {
    pub cell: Cell,
    /// Whether a higher result is nearer.
    pub is_upward: bool,
    /// Whether a result reaches or passes it.
    pub is_met: &'a dyn Fn(&Value) -> bool,
    pub is_near: &'a dyn Fn(&Value) -> bool,
}

/// How many more cells the searches of a tie-out may evaluate.
pub(crate) struct SearchBudget(usize);

impl Default for SearchBudget {
    fn default() -> Self {
        Self(MOST_IN_ALL)
    }
}

/// A rounded input.
struct Input {
    cell: Cell,
    /// Its low end, its printed value and its high end.
    values: [Number; 3],
}

/// For each input, which of its values it takes.
type Point = Vec<usize>;
const PRINTED: usize = 1;

struct Search<'a> {
    intervals: &'a Intervals<'a>,
    goal: &'a Goal<'a>,
    inputs: Vec<Input>,
    /// The computed cells that the goal may rest on, with the goal first.
    steps: Vec<Cell>,
    /// How many more cells may be evaluated.
    budget: usize,
}

/// Whether each choice that `formula` has no `if` for still goes the way that it went.
fn keeps_choices(
    trial: &Evaluator<'_>,
    stored: &Evaluator<'_>,
    formula: &BoundExpr,
    row: usize,
) -> bool {
    let is_same =
        |part: &BoundExpr| trial.value(part, row.into()) == stored.value(part, row.into());
    let is_kept = match formula {
        BoundExpr::Call(Op::Found | Op::Chosen, operands) => is_same(&operands[1]),
        _ => true,
    };
    is_kept && formula.parts().all(|part| keeps_choices(trial, stored, part, row))
}

impl Search<'_> {
    /// The goal's value at `point`; `None` if the stored formulas cannot tell it.
    fn result(&mut self, point: &Point) -> Option<Value> {
        self.result_towards(point, Number::ONE)
    }

    /// Whether the result comes near the goal on its way to `point`, where it has passed it.
    fn comes_near(&mut self, point: &Point) -> Option<bool> {
        let mut short = Number::ZERO;
        let mut past = Number::ONE;
        for _ in 0..BISECTIONS {
            let middle = short.plus(past)?.over(2.into())?;
            match self.result_towards(point, middle)? {
                result if (self.goal.is_near)(&result) => return Some(true),
                result if (self.goal.is_met)(&result) => past = middle,
                _ => short = middle,
            }
        }
        Some(false)
    }

    /// The result at some `share` of the way from the printed inputs to `point`.
    fn result_towards(&mut self, point: &Point, share: Number) -> Option<Value> {
        self.budget = self.budget.saturating_sub(self.steps.len() + self.inputs.len());
        let Intervals { graph, ref inexact, .. } = *self.intervals;
        let stored = Evaluator::new(graph.book);
        let mut trial = Evaluator::new(graph.book);
        for (Input { cell, values }, &at) in self.inputs.iter().zip(point) {
            let value = values[at].minus(values[PRINTED])?.times(share)?.plus(values[PRINTED])?;
            trial.overrides.insert(*cell, value.into());
        }
        let outcome = walks::on_demand(&self.steps, |cell, is_pending| {
            let formula = graph.formula(cell).ok_or(())?;
            let among = |table, column| inexact.has(table, column);
            let awaited = trial.pending_operands(formula, cell.row, among, is_pending);
            if awaited.is_empty() {
                if !keeps_choices(&trial, &stored, formula, cell.row) {
                    return Err(());
                }
                let value = trial.value(formula, cell.row.into()).map_err(|_| ())?;
                trial.overrides.insert(cell, value);
            }
            Ok(awaited)
        });
        outcome.ok()?;
        trial.overrides.remove(&self.goal.cell)
    }

    fn is_nearer(&self, result: &Option<Value>, best: &Option<Value>) -> bool {
        match (result, best) {
            (Some(result), _) if (self.goal.is_met)(result) => true,
            (Some(result), Some(best)) if !result.is_blank() && !best.is_blank() => {
                if self.goal.is_upward { result > best } else { result < best }
            }
            (result, _) => result.as_ref().is_some_and(|result| !result.is_blank()),
        }
    }

    /// Coordinate ascent from `point`.
    fn climb(&mut self, mut point: Point) -> Option<Witness> {
        let mut best = self.result(&point);
        let mut moves_since_gain = 0;
        for at in (0..point.len()).cycle() {
            if best.as_ref().is_some_and(self.goal.is_met)
                || moves_since_gain == point.len()
                || self.budget == 0
            {
                break;
            }
            moves_since_gain += 1;
            let start = point[at];
            for position in (0..3).filter(|&position| position != start) {
                let kept = std::mem::replace(&mut point[at], position);
                let result = self.result(&point);
                if self.is_nearer(&result, &best) {
                    best = result;
                    moves_since_gain = 0;
                } else {
                    point[at] = kept;
                }
            }
        }
        let result = best.filter(self.goal.is_met)?;
        if !(self.goal.is_near)(&result) && !self.comes_near(&point)? {
            return None;
        }
        let moved = self.inputs.iter().zip(point).filter(|&(_, at)| at != PRINTED);
        let inputs = moved.map(|(input, at)| (input.cell, input.values[at])).collect();
        Some(Witness { inputs, result })
    }
}

impl Intervals<'_> {
    /// The values that would be printed as `cell` was, if it is a rounded input. Its very ends might not be.
    fn input(&self, cell: Cell) -> Option<Input> {
        self.graph.book.source(cell).provenance()?;
        let printed = self.graph.book.value(cell).number()?;
        let (low, high) = super::numbers(&self.as_stored(cell)?)?;
        let just_short = |end: Number| end.minus(end.minus(printed)?.times(Number::scaled(2, 4))?);
        (low != high)
            .then_some(Input { cell, values: [just_short(low)?, printed, just_short(high)?] })
    }

    /// The rounded inputs and the computed cells that `goal` could rest on; `None` if a `for` rests on them too.
    fn precedents(&self, goal: Cell) -> Option<(Vec<Input>, Vec<Cell>)> {
        let book = self.graph.book;
        let is_computed = |cell: Cell| matches!(book.source(cell), CellSource::Formula(_));
        let mut whole_columns = FxHashSet::default();
        let mut has_uncertain_match = false;
        let cells = walks::reachable([goal], |cell, found| {
            let Some(formula) = self.graph.formula(cell) else { return };
            if !is_computed(cell) {
                return;
            }
            found.extend(self.graph.reads(cell, &self.inexact));
            self.each_uncertain_look_up(formula, cell.row, &mut |part| {
                part.columns(&mut |table, column| {
                    has_uncertain_match |= self.uncertain_matches.contains(&(table, column));
                    // The order of the rows is found once, from the stored values.
                    let is_order =
                        part.earlier().is_some_and(|earlier| earlier.order == Some(column));
                    has_uncertain_match |= is_order && self.inexact.has(table, column);
                    if self.inexact.has(table, column) && whole_columns.insert((table, column)) {
                        found.extend((0..book.tables[table].len()).map(|row| Cell {
                            table,
                            row,
                            column,
                        }));
                    }
                });
            });
        });
        let inputs = cells.iter().filter_map(|&cell| self.input(cell)).collect();
        (!has_uncertain_match)
            .then(|| (inputs, cells.into_iter().filter(|&cell| is_computed(cell)).collect()))
    }

    /// Visits each part of `formula` that could find other rows than it did.
    fn each_uncertain_look_up(
        &self,
        formula: &BoundExpr,
        row: usize,
        visit: &mut impl FnMut(&BoundExpr),
    ) {
        let is_uncertain = match formula {
            BoundExpr::Cell { .. } => {
                formula.reads_each() || self.named(formula, row.into()).is_none()
            }
            BoundExpr::Over(_, _, rows) => self.wanted(rows, row.into()).is_none(),
            _ => false,
        };
        if is_uncertain {
            visit(formula);
        }
        formula.parts().for_each(|part| self.each_uncertain_look_up(part, row, visit));
    }

    /// Looks for a witness. `directions` has inputs, each with whether raising it raises the result.
    pub fn witness(
        &self,
        goal: &Goal<'_>,
        directions: &FxHashMap<Cell, bool>,
        budget: &mut SearchBudget,
    ) -> Option<Witness> {
        let allowed = budget.0.min(MOST_EVALUATED);
        if allowed == 0 {
            return None;
        }
        let (inputs, steps) = self.precedents(goal.cell)?;
        let favoured = |input: &Input| match directions.get(&input.cell) {
            Some(&rises) => 2 * usize::from(rises == goal.is_upward),
            None => PRINTED,
        };
        let first = inputs.iter().map(favoured).collect();
        let count = inputs.len();
        let size = count + steps.len();
        let mut search = Search { intervals: self, goal, inputs, steps, budget: allowed };
        let mut found = search.climb(first);
        for restart in 0..RESTARTS {
            if found.is_some() || search.budget == 0 {
                break;
            }
            let position = |at: usize| (FxBuildHasher.hash_one((restart, at)) % 3) as usize;
            found = search.climb((0..count).map(position).collect());
        }
        budget.0 = budget.0.saturating_sub(size.max(allowed - search.budget));
        found
    }
}
