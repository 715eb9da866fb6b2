//! Interval analysis: how far a result could move, given that its inputs were rounded for print.
//!
//! A printed 0.34 stands for anything in [0.335, 0.345]. The stored formulas are evaluated again with
//! such an interval in place of each number, so `0.34 * 100` gives [33.5, 34.5]. A tie-out then asks
//! whether the printed result lies inside.
//!
//! A comparison of intervals that overlap may go either way, and `if` then gives the hull of its two
//! branches. Where nothing can be said, as when a divisor may be zero, a value is unbounded, and functions
//! here return `None`. Bounds can be too wide, but never too narrow. [`narrowing`] and [`affine`]
//! tighten them, and [`witness`] shows that a value within them can really be reached.

mod affine;
mod aggregates;
mod arithmetic;
mod narrowing;
mod substitution;
mod witness;

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(crate) use self::affine::Affine;
use self::arithmetic::{Interval, Truth, arithmetic, compare, hull, numbers};
pub(crate) use self::witness::{Goal, SearchBudget, Witness};
use super::operations::{Control, Form};
use super::{Book, Catalog};
use crate::calc::eval::graph::Columns;
use crate::calc::{
    Arithmetic, At, BoundExpr, Cell, CellSource, Graph, Kind, Number, Op, Places, Style, Value,
};
use crate::error::Result;

/// What a method knows of a book, beyond what its formulas show.
#[derive(Debug, Default)]
pub(crate) struct IntervalHints {
    /// The tables and columns of settings, which are exact whatever places they were given.
    pub settings: FxHashSet<(usize, usize)>,
    /// Those of amounts that are declared to take either sign.
    pub signed: FxHashSet<(usize, usize)>,
    pub searches: Vec<Search>,
}

impl IntervalHints {
    /// What the declarations in `catalog` say of the columns of `book`.
    pub fn declared(book: &Book, catalog: &Catalog) -> Self {
        let mut hints = Self::default();
        for spec in catalog.iter() {
            let Some(table) = book.position(&spec.name) else { continue };
            for field in spec.fields() {
                let Some(column) = book.tables[table].position(&field.name) else { continue };
                if field.is_setting {
                    hints.settings.insert((table, column));
                }
                if field.range.admits((-1).into()) {
                    hints.signed.insert((table, column));
                }
            }
        }
        hints
    }
}

/// A value that was found by a search, and the flag that any answer to that search must make yes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search {
    pub root: Cell,
    pub proof: Cell,
}

/// What is known of one computed cell.
#[derive(Clone)]
enum Evaluated {
    Pending,
    Unbounded,
    Within(Interval),
    /// It may be blank, and otherwise lies in this.
    BlankOr(Interval),
}

impl From<Option<Interval>> for Evaluated {
    fn from(interval: Option<Interval>) -> Self {
        interval.map_or(Self::Unbounded, Self::Within)
    }
}

/// The intervals of some cells of a book.
#[derive(Clone)]
pub(crate) struct Intervals<'a> {
    graph: &'a Graph<'a>,
    /// The columns that could rest on a rounded input. Every other value is exactly as it is stored.
    inexact: Columns,
    /// By table, column and row.
    intervals: Vec<Vec<Vec<Evaluated>>>,
    settings: FxHashSet<(usize, usize)>,
    signed: FxHashSet<(usize, usize)>,
    /// The columns that a `for` matches rows by, and in which some value could be another.
    uncertain_matches: FxHashSet<(usize, usize)>,
    /// The values that searches found.
    roots: FxHashSet<Cell>,
    /// The cells that have been given an interval in place of their formula's.
    substituted: FxHashSet<Cell>,
}

impl<'a> Intervals<'a> {
    /// Evaluates `cells` and all their precedents.
    pub fn of(
        graph: &'a Graph<'a>,
        cells: &[Cell],
        IntervalHints { settings, signed, searches }: IntervalHints,
    ) -> Result<Self> {
        let tables = &graph.book.tables;
        let inexact = graph.dependent_columns(|table, column| {
            let column = &tables[table].columns[column];
            let mut given = column.sources().iter().filter_map(CellSource::provenance);
            column.unit.kind() == Kind::Number
                && column.unit.style != Style::Whole
                && given.any(|provenance| provenance.places != Places::Exact)
        });
        let precedents =
            graph.precedent_columns(cells.iter().map(|cell| (cell.table, cell.column)));
        let intervals = tables.iter().map(|table| vec![Vec::new(); table.columns.len()]).collect();
        let roots = searches.iter().map(|search| search.root).collect();
        let substituted = FxHashSet::default();
        let mut intervals = Self {
            graph,
            inexact,
            intervals,
            settings,
            signed,
            roots,
            substituted,
            uncertain_matches: FxHashSet::default(),
        };
        intervals.find_uncertain_matches(&precedents)?;
        for search in searches
            .into_iter()
            .filter(|Search { root, .. }| precedents.contains(&(root.table, root.column)))
        {
            intervals.bound_search(search)?;
        }
        intervals.evaluate(&intervals.unevaluated(cells.iter().copied())?);
        Ok(intervals)
    }

    fn evaluated(&self, cell: Cell) -> &Evaluated {
        self.intervals[cell.table][cell.column].get(cell.row).unwrap_or(&Evaluated::Pending)
    }

    fn is_pending(&self, cell: Cell) -> bool {
        matches!(self.evaluated(cell), Evaluated::Pending)
    }

    /// Sets what is known of `cell`, and gives what was.
    fn replace(&mut self, cell: Cell, evaluated: Evaluated) -> Evaluated {
        let intervals = &mut self.intervals[cell.table][cell.column];
        if intervals.is_empty() {
            intervals.resize(self.graph.book.tables[cell.table].len(), Evaluated::Pending);
        }
        std::mem::replace(&mut intervals[cell.row], evaluated)
    }

    /// Those of `cells` and their precedents that are pending, in topological order.
    fn unevaluated(&self, cells: impl IntoIterator<Item = Cell>) -> Result<Vec<Cell>> {
        self.graph.order(cells, &self.inexact, |cell| !self.is_pending(cell))
    }

    /// Evaluates the pending cells of `order`, which is topological.
    fn evaluate(&mut self, order: &[Cell]) {
        let graph = self.graph;
        for &cell in order {
            if let Some(formula) = graph.formula(cell)
                && !graph.book.source(cell).is_selected()
                && self.is_pending(cell)
            {
                self.replace(cell, self.result(formula, cell.row.into()));
            }
        }
    }

    fn result(&self, formula: &BoundExpr, row: At) -> Evaluated {
        match self.interval(formula, row) {
            Some(interval) => Evaluated::Within(interval),
            None => {
                self.unless_blank(formula, row).map_or(Evaluated::Unbounded, Evaluated::BlankOr)
            }
        }
    }

    /// The interval of `cell`, leaving aside that it may be blank.
    fn cell_unless_blank(&self, cell: Cell) -> Option<Interval> {
        match self.evaluated(cell) {
            Evaluated::BlankOr(interval) => Some(interval.clone()),
            _ => self.cell(cell),
        }
    }

    /// The same for `formula`. That is all that arithmetic needs, since it has no result for a blank.
    fn unless_blank(&self, formula: &BoundExpr, row: At) -> Option<Interval> {
        match formula {
            BoundExpr::Cell { .. } | BoundExpr::Each { .. } => self
                .named(formula, row)?
                .map_or(Some(Interval::default()), |cell| self.cell_unless_blank(cell)),
            BoundExpr::Call(Op::If, operands) => {
                let branch = |at: usize| self.unless_blank(&operands[at], row);
                match self
                    .interval(&operands[0], row)
                    .map_or(Truth::UNKNOWN, |flag| Truth::of(&flag))
                {
                    Truth { must: true, .. } => branch(1),
                    Truth { may: false, .. } => branch(2),
                    _ => match (branch(1)?, branch(2)?) {
                        (blank, other) | (other, blank) if blank.0.is_blank() => Some(other),
                        (then, otherwise) => hull(then, otherwise),
                    },
                }
            }
            BoundExpr::Call(Op::Chosen, operands) => {
                self.certain(&operands[1], row).and_then(|_| self.unless_blank(&operands[0], row))
            }
            _ => self.interval(formula, row),
        }
    }

    /// Whether `cell` could be anything, for all that its intervals show.
    pub fn is_unbounded(&self, cell: Cell) -> bool {
        self.cell(cell).is_none_or(|(low, high)| low.number().is_none() && low != high)
    }

    /// The bounds of a number, if it has any.
    pub fn bounds(&self, cell: Cell) -> Option<(Number, Number)> {
        numbers(&self.cell_unless_blank(cell)?)
    }

    fn cell(&self, cell: Cell) -> Option<Interval> {
        match self.evaluated(cell) {
            Evaluated::Pending => self.as_stored(cell),
            Evaluated::Unbounded | Evaluated::BlankOr(_) => None,
            Evaluated::Within(interval) => Some(interval.clone()),
        }
    }

    /// The interval of a stored value: half a unit either way if it was rounded, and otherwise one point.
    fn as_stored(&self, cell: Cell) -> Option<Interval> {
        let book = self.graph.book;
        let value = book.value(cell);
        let style = book.column(cell).unit.style;
        let point = || Some((value.clone(), value.clone()));
        let places = book.source(cell).provenance().map(|provenance| provenance.places);
        let (Some(number), Some(Places::Rounded(places))) = (value.number(), places) else {
            return point();
        };
        // A count or a setting is exact, whatever its filing's figures were rounded to.
        if style == Style::Whole || self.settings.contains(&(cell.table, cell.column)) {
            return point();
        }
        let half = Number::from(5).shifted(-places - 1)?;
        // An amount or a count printed as 0 was not negative, unless its column allows that.
        let floored = number.is_zero()
            && style == Style::Amount
            && !self.signed.contains(&(cell.table, cell.column));
        let low = if floored { number } else { number.minus(half)? };
        Some((low.into(), number.plus(half)?.into()))
    }

    fn rules(&self) -> Arithmetic {
        self.graph.book.arithmetic
    }

    fn interval(&self, formula: &BoundExpr, row: At) -> Option<Interval> {
        match formula {
            BoundExpr::Constant(value) => Some((value.clone(), value.clone())),
            &BoundExpr::Cell { table, keys: None, column } => {
                self.cell(Cell { table, row: row.row, column })
            }
            &BoundExpr::Each { table, column } => {
                self.cell(Cell { table, row: row.each()?, column })
            }
            BoundExpr::Cell { .. } => {
                self.named(formula, row)?.map_or(Some(Interval::default()), |cell| self.cell(cell))
            }
            BoundExpr::Call(op, operands) => self.call(*op, operands, row),
            BoundExpr::Over(aggregate, terms, rows) => self.aggregate(*aggregate, terms, rows, row),
        }
    }

    /// The cell that `reference` names, if it finds a row. The outer `None` says that its keys are uncertain.
    fn named(&self, reference: &BoundExpr, row: At) -> Option<Option<Cell>> {
        if let BoundExpr::Each { table, column } = *reference {
            return Some(Some(Cell { table, row: row.each()?, column }));
        }
        let &BoundExpr::Cell { table, ref keys, column } = reference else { return None };
        if let Some(earlier) = reference.earlier() {
            let is_certain = earlier.order.is_none_or(|order| !self.inexact.has(table, order));
            let found = earlier.row(&self.graph.book.tables[table], row);
            return is_certain.then(|| found.map(|row| Cell { table, row, column }));
        }
        let found = match keys {
            None => Some(row.row),
            Some(keys) if keys.parts.is_empty() => Some(0),
            Some(keys) => {
                keys.find(&self.graph.book.tables[table], &self.keys(keys.parts.iter(), row)?)
            }
        };
        Some(found.map(|row| Cell { table, row, column }))
    }

    /// The one value that `formula` can have, if it can have only one.
    fn certain(&self, formula: &BoundExpr, row: At) -> Option<Cow<'a, Value>> {
        match *formula {
            BoundExpr::Cell { table, keys: None, column } if !self.inexact.has(table, column) => {
                Some(Cow::Borrowed(self.graph.book.value(Cell { table, row: row.row, column })))
            }
            _ => self
                .interval(formula, row)
                .filter(|(low, high)| low == high)
                .map(|(low, _)| Cow::Owned(low)),
        }
    }

    /// The values that find rows. `None` if any could be another, since it could then find any row.
    fn keys<'k>(
        &self,
        parts: impl Iterator<Item = &'k BoundExpr>,
        row: At,
    ) -> Option<SmallVec<[Cow<'a, Value>; 4]>> {
        parts.map(|part| self.certain(part, row)).collect()
    }

    fn call(&self, op: Op, operands: &[BoundExpr], row: At) -> Option<Interval> {
        match op.facts().form {
            Form::Control(control) => self.control(control, operands, row),
            Form::Comparison(_) => {
                let truth =
                    match (self.interval(&operands[0], row), self.interval(&operands[1], row)) {
                        (Some(left), Some(right)) => compare(self.rules(), op, &left, &right),
                        _ => Truth::UNKNOWN,
                    };
                Some(truth.interval())
            }
            Form::Function(_) => {
                let operands = operands.iter().map(|operand| self.unless_blank(operand, row));
                arithmetic(self.rules(), op, &operands.collect::<Option<SmallVec<[_; 3]>>>()?)
            }
        }
    }

    fn control(&self, control: Control, operands: &[BoundExpr], row: At) -> Option<Interval> {
        let interval = |at: usize| self.interval(&operands[at], row);
        let certainly = |holds| Some(Truth::known(holds).interval());
        match control {
            Control::If => either(interval(0), || interval(1), || interval(2)),
            Control::And => either(interval(0), || interval(1), || certainly(false)),
            Control::Or => either(interval(0), || certainly(true), || interval(1)),
            Control::Not => either(interval(0), || certainly(false), || certainly(true)),
            Control::Given => certainly(!interval(0)?.0.is_blank()),
            // From other inputs, a search would have tried other values, and a choice may have gone otherwise.
            Control::Found | Control::Chosen => {
                self.certain(&operands[1], row).and_then(|_| interval(0))
            }
        }
    }
}

/// The branch that `condition` takes, or the hull of both if it may go either way.
fn either(
    condition: Option<Interval>,
    then: impl Fn() -> Option<Interval>,
    otherwise: impl Fn() -> Option<Interval>,
) -> Option<Interval> {
    match condition.map_or(Truth::UNKNOWN, |condition| Truth::of(&condition)) {
        Truth { must: true, .. } => then(),
        Truth { may: false, .. } => otherwise(),
        _ => hull(then()?, otherwise()?),
    }
}
