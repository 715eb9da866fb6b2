//! Which of the figures that differ are first causes, and which only follow from those.
//!
//! One wrong step makes every later figure differ. So the formulas are worked again in topological order,
//! with each printed figure in place of our value once it has been looked at. Suppose that a trend factor
//! is printed as 1.25 where we have 1.126. The trended loss is then worked from 1.25. If that gives the
//! printed loss, the loss follows from the factor. If it does not, the loss is a first cause of its own.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::comparison::Comparison;
use crate::calc::{Cell, Graph, Intervals, Number, Style, Value};
use crate::error::Result;

/// The most first causes that are kept for one figure. A total over thousands of wrong rows would have them all.
const MOST_CAUSES: usize = 50;

/// The first causes behind a value that has moved, as positions among the figures.
#[derive(Clone, Default)]
struct Causes {
    figures: Rc<[usize]>,
    /// False if they all agree with ours as printed, and moved the value only by being rounded.
    are_wrong: bool,
}

impl Causes {
    fn of(figure: usize, is_wrong: bool) -> Self {
        Self { figures: [figure].into(), are_wrong: is_wrong }
    }

    /// Those of several operands together. A figure that is wrong outweighs any that is only rounded.
    fn union(mut all: Vec<&Self>) -> Option<Self> {
        let are_wrong = all.iter().any(|causes| causes.are_wrong);
        all.retain(|causes| causes.are_wrong == are_wrong);
        all.dedup_by(|a, b| Rc::ptr_eq(&a.figures, &b.figures));
        if all.len() < 2 {
            return all.pop().cloned();
        }
        let mut figures: Vec<_> =
            all.iter().flat_map(|causes| causes.figures.iter().copied()).collect();
        figures.sort_unstable();
        figures.dedup();
        figures.truncate(MOST_CAUSES);
        Some(Self { figures: figures.into(), are_wrong })
    }
}

/// For each of `figures`, the positions of the first causes that it follows from.
///
/// `is_wrong` says which of them differ, and `intervals` has the intervals that decided that.
pub(super) fn find(
    graph: &Graph<'_>,
    intervals: Intervals<'_>,
    figures: &[Comparison<'_>],
    is_wrong: &[bool],
) -> Result<Vec<Vec<usize>>> {
    let book = graph.book;
    let mut printed = FxHashMap::<Cell, Vec<usize>>::default();
    for (at, figure) in figures.iter().enumerate() {
        printed.entry(figure.cell).or_default().push(at);
    }
    let follows_from = vec![Vec::new(); figures.len()];
    let mut search = Search {
        graph,
        intervals,
        figures,
        is_wrong,
        printed,
        moved: FxHashMap::default(),
        follows_from,
    };
    if !is_wrong.contains(&true) {
        return Ok(search.follows_from);
    }

    let unlike =
        figures.iter().filter(|comparison| !comparison.carried_is(book.value(comparison.cell)));
    let columns: FxHashSet<_> =
        unlike.map(|comparison| (comparison.cell.table, comparison.cell.column)).collect();
    let is_substituted = |table, column| columns.contains(&(table, column));
    search.intervals.allow_substitutes(is_substituted);
    let reached = graph.dependent_columns(is_substituted);
    let is_given = |cell: Cell| book.source(cell).provenance().is_some();
    let mut given: Vec<_> =
        figures.iter().map(|comparison| comparison.cell).filter(|&cell| is_given(cell)).collect();
    given.dedup();
    for cell in given {
        search.visit(cell, None);
    }

    let wrong = figures.iter().zip(is_wrong).filter(|(_, is_wrong)| **is_wrong);
    for cell in graph.order(wrong.map(|(comparison, _)| comparison.cell), &reached, is_given)? {
        let operands = graph.reads(cell, &reached);
        let causes =
            Causes::union(operands.iter().filter_map(|cell| search.moved.get(cell)).collect());
        search.visit(cell, causes);
    }
    Ok(search.follows_from)
}

struct Search<'a, 'i> {
    graph: &'a Graph<'a>,
    intervals: Intervals<'i>,
    figures: &'a [Comparison<'a>],
    is_wrong: &'a [bool],
    /// The figures that are printed for each cell.
    printed: FxHashMap<Cell, Vec<usize>>,
    /// Each cell whose value is no longer ours.
    moved: FxHashMap<Cell, Causes>,
    follows_from: Vec<Vec<usize>>,
}

impl Search<'_, '_> {
    /// Works `cell` again if its operands have moved by `causes`, and then puts its printed figure in its place.
    fn visit(&mut self, cell: Cell, causes: Option<Causes>) {
        let ours = self.intervals.interval_of(cell);
        let has_moved = causes.is_some() && self.intervals.reevaluate(cell);
        let causes = if has_moved { causes } else { None };
        let Some(printed) = self.printed.remove(&cell) else {
            self.moved.extend(causes.map(|causes| (cell, causes)));
            return;
        };
        let wrong: Vec<_> = printed.iter().copied().filter(|&at| self.is_wrong[at]).collect();
        for &at in &wrong {
            if let Some(causes) = &causes
                && self.comes_right(at)
            {
                self.follows_from[at] = causes.figures.to_vec();
            }
        }
        match wrong.first() {
            Some(&at) => self.take_wrong(at, causes),
            None => self.take_agreeing(printed[0], ours, causes),
        }
    }

    /// Whether the figure at `at` agrees with its cell as that now stands.
    fn comes_right(&mut self, at: usize) -> bool {
        let comparison = self.figures[at];
        match (self.intervals.interval_of(comparison.cell), self.intervals.bounds(comparison.cell))
        {
            // An error in the filer's cell is right if our formula now has no result either.
            (None, _) => comparison.figure.value.text().is_some(),
            (Some((low, high)), None) => low == high && comparison.equals(&low),
            (_, Some(bounds)) if !comparison.allows(bounds) => false,
            (_, Some((low, high))) => {
                let unit = Number::ONE.shifted(-comparison.figure.places).unwrap_or_default();
                let is_narrow = high.minus(low).is_some_and(|width| width <= unit);
                is_narrow
                    || self
                        .intervals
                        .close_bounds(comparison.cell)
                        .is_some_and(|closer| comparison.allows(closer))
            }
        }
    }

    fn take_wrong(&mut self, at: usize, causes: Option<Causes>) {
        let comparison = self.figures[at];
        let value = comparison.carried();
        let is_rounded = comparison.figure.cell.is_none()
            && self.graph.book.column(comparison.cell).unit.style != Style::Whole;
        let around = |number: Number| {
            let half = Number::from(5).shifted(-comparison.figure.places - 1)?;
            Some((number.minus(half)?.into(), number.plus(half)?.into()))
        };
        let interval = match value {
            Value::Text(_) => None,
            Value::Number(number) if is_rounded => around(*number),
            _ => Some((value.clone(), value.clone())),
        };
        self.intervals.substitute(comparison.cell, interval);
        let causes = match causes {
            Some(causes) if !self.follows_from[at].is_empty() => causes,
            _ => Causes::of(at, true),
        };
        self.moved.insert(comparison.cell, causes);
    }

    /// A figure that agrees can still move later ones, if the filer went on with it as rounded.
    fn take_agreeing(&mut self, at: usize, ours: Option<(Value, Value)>, causes: Option<Causes>) {
        let comparison = self.figures[at];
        // What did not show at the printed places may still have been carried on.
        let is_carried = causes.is_some() && self.comes_right(at);
        let causes = if is_carried { causes } else { None };
        let worked = if causes.is_some() {
            self.intervals.interval_of(comparison.cell)
        } else {
            ours.clone()
        };
        let carried = comparison.carried();
        let interval = match &comparison.figure.cell {
            Some(_) if comparison.carried_is(self.graph.book.value(comparison.cell)) => {
                ours.clone()
            }
            Some(_) => Some((carried.clone(), carried.clone())),
            // Print does not say whether later steps took the rounded figure.
            None => worked.map(|(low, high)| (low.min(carried.clone()), high.max(carried.clone()))),
        };
        if interval != ours {
            self.moved.insert(comparison.cell, causes.unwrap_or_else(|| Causes::of(at, false)));
        }
        if interval != self.intervals.interval_of(comparison.cell) {
            self.intervals.substitute(comparison.cell, interval);
        }
    }
}
