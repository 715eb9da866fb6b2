//! Intervals of sums and their like, in which a row may or may not count.
#![warn(clippy::wildcard_enum_match_arm)]

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Intervals;
use super::arithmetic::{Interval, Truth, arithmetic, compare, hull, numbers};
use crate::calc::eval::statistics::{Algebra, median};
use crate::calc::{Aggregate, At, BoundExpr, BoundRows, Cell, Number, OfNoRows, Op, Value};
use crate::error::Result;

impl<'a> Intervals<'a> {
    /// Evaluates each column that the formulas of `columns` match rows by, and notes those that are uncertain.
    pub(super) fn find_uncertain_matches(
        &mut self,
        columns: &FxHashSet<(usize, usize)>,
    ) -> Result<()> {
        let graph = self.graph;
        let mut matched = Vec::new();
        for formula in columns.iter().flat_map(|&(table, column)| graph.formulas_of(table, column))
        {
            formula.aggregates(&mut |_, rows| {
                matched.extend(rows.matches.iter().map(|&(column, _)| (rows.table, column)))
            });
        }
        matched.retain(|&(table, column)| self.inexact.has(table, column));
        // One that rests on another has more precedents, and so comes after it.
        matched.sort_by_cached_key(|&column| (graph.precedent_columns([column]).len(), column));
        matched.dedup();
        for (table, column) in matched {
            let mut cells =
                (0..graph.book.tables[table].len()).map(|row| Cell { table, row, column });
            self.evaluate(&self.unevaluated(cells.clone())?);
            if cells.any(|cell| self.cell(cell).is_none_or(|(low, high)| low != high)) {
                self.uncertain_matches.insert((table, column));
            }
        }
        Ok(())
    }

    /// The values that each `for` asks for. `None` if either side of one could be another value.
    pub(super) fn wanted(
        &self,
        rows: &BoundRows,
        row: At,
    ) -> Option<SmallVec<[Cow<'a, Value>; 4]>> {
        if rows
            .matches
            .iter()
            .any(|&(column, _)| self.uncertain_matches.contains(&(rows.table, column)))
        {
            return None;
        }
        self.keys(rows.matches.iter().map(|(_, value)| value), row)
    }

    /// The rows of an aggregate that may meet its conditions, each with whether it must.
    pub(super) fn chosen(&self, rows: &BoundRows, row: At) -> Option<Vec<(usize, bool)>> {
        let wanted = self.wanted(rows, row)?;
        let table = &self.graph.book.tables[rows.table];
        let limits = rows.conditions.iter().map(|(column, op, limit)| {
            let interval = self.interval(limit, row);
            let extreme = match (op, &interval) {
                (Op::Equal, Some(interval)) => {
                    self.only_extreme((limit, interval), (rows.table, *column), row)
                }
                _ => None,
            };
            (*column, *op, interval, extreme)
        });
        let limits: Vec<_> = limits.collect();
        let test = |member| {
            let mut truth = Truth::known(true);
            for (column, op, limit, extreme) in &limits {
                let value = self.cell(Cell { table: rows.table, row: member, column: *column });
                truth = truth.and(match (value, limit) {
                    _ if *extreme == Some(member) => Truth::known(true),
                    (Some(value), Some(limit)) => compare(self.rules(), *op, &value, limit),
                    _ => Truth::UNKNOWN,
                });
            }
            for filter in &rows.filters {
                let holds = self.interval(filter, row.testing(member));
                truth = truth.and(holds.map_or(Truth::UNKNOWN, |holds| Truth::of(&holds)));
            }
            truth.may.then_some((member, truth.must))
        };
        let members = rows.matching(table, &wanted);
        Some(members.iter().filter_map(test).collect())
    }

    /// If `limit` is the highest or lowest of this very column, the one row that can be it. That row
    /// equals the limit however wide its interval.
    fn only_extreme(
        &self,
        (limit, extreme): (&BoundExpr, &Interval),
        (table, column): (usize, usize),
        row: At,
    ) -> Option<usize> {
        let BoundExpr::Over(Aggregate::Highest | Aggregate::Lowest, terms, rows) = limit else {
            return None;
        };
        // Its tests are evaluated a second time here. If they could nest, the time would double with each level.
        let is_plain = |(_, test): (_, &BoundExpr)| {
            matches!(test, BoundExpr::Constant(_) | BoundExpr::Cell { keys: None, .. })
        };
        if rows.table != table
            || !matches!(terms[..], [BoundExpr::Each { column: read, .. }] if read == column)
            || !rows.tests().all(is_plain)
            || !rows.filters.is_empty()
        {
            return None;
        }
        let mut rivals = self.chosen(rows, row)?;
        rivals.retain(|&(row, _)| {
            self.cell(Cell { table, row, column })
                .is_none_or(|interval| compare(self.rules(), Op::Equal, &interval, extreme).may)
        });
        if let [(only, true)] = rivals[..] { Some(only) } else { None }
    }

    fn product(&self, factors: &[BoundExpr], at: At) -> Option<Interval> {
        let mut factors = factors.iter().map(|factor| self.unless_blank(factor, at));
        let first = factors.next().unwrap_or(Some((1.into(), 1.into())))?;
        factors.try_fold(first, |product, factor| self.binary(Op::Multiply, &product, &factor?))
    }

    /// What `value` gives for each series of an aggregate, in each of its rows. `None` if those are uncertain.
    pub(super) fn series<T>(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        (rows, row): (&BoundRows, At),
        value: impl Fn(&[BoundExpr], At) -> Option<T>,
    ) -> Option<Vec<Vec<T>>> {
        let chosen = self.chosen(rows, row)?;
        let values = |terms| {
            chosen
                .iter()
                .map(|&(member, is_certain)| {
                    is_certain.then(|| value(terms, row.testing(member)))?
                })
                .collect()
        };
        aggregate.series(terms).map(values).collect()
    }

    fn statistic_of(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
        row: At,
    ) -> Option<Interval> {
        let series =
            self.series(aggregate, terms, (rows, row), |terms, at| self.product(terms, at))?;
        match (aggregate, &series[0][..]) {
            (Aggregate::Median, []) => Some(Interval::default()),
            (Aggregate::Only, [value]) => Some(value.clone()),
            (Aggregate::Only, _) => None,
            (Aggregate::Median, values) => {
                let (lows, highs) =
                    values.iter().map(numbers).collect::<Option<(Vec<_>, Vec<_>)>>()?;
                Some((median(lows)?.into(), median(highs)?.into()))
            }
            _ => self.statistic(aggregate, &series),
        }
    }

    pub(super) fn aggregate(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
        row: At,
    ) -> Option<Interval> {
        // The operation that takes in one more row. In a look-up, a later row takes the place of an earlier one.
        let op = match aggregate {
            Aggregate::Sum | Aggregate::Count => Some(Op::Add),
            Aggregate::Product => Some(Op::Multiply),
            Aggregate::Lowest => Some(Op::Min),
            Aggregate::Highest => Some(Op::Max),
            Aggregate::Lookup => None,
            Aggregate::Only
            | Aggregate::Median
            | Aggregate::Stdev
            | Aggregate::Slope
            | Aggregate::Intercept
            | Aggregate::RSquared => {
                return self.statistic_of(aggregate, terms, rows, row);
            }
        };
        let mut result = match aggregate.facts().of_no_rows {
            OfNoRows::Number(start) => Some((start.into(), start.into())),
            OfNoRows::Blank | OfNoRows::Error => None,
        };
        let mut chosen = self.chosen(rows, row)?;
        // Only from a row that is sure to count can the result be sure not to be blank.
        let last_certain = chosen.iter().rposition(|&(_, certain)| certain);
        match (aggregate, last_certain) {
            (Aggregate::Lookup, Some(last)) => _ = chosen.drain(..last),
            (Aggregate::Lowest | Aggregate::Highest, Some(last)) => chosen.swap(0, last),
            _ => {}
        }
        for (member, certain) in chosen {
            let term = match op {
                None => self.interval(&terms[0], row.testing(member))?,
                Some(_) => self.product(terms, row.testing(member))?,
            };
            let Some(without) = result else {
                result = Some(certain.then_some(term)?);
                continue;
            };
            let with = match op {
                Some(op) => arithmetic(self.rules(), op, &[without.clone(), term])?,
                None => term,
            };
            result = Some(if certain { with } else { hull(with, without)? });
        }
        Some(result.unwrap_or_default())
    }
}

impl Algebra for Intervals<'_> {
    type Value = Interval;

    fn constant(&self, number: Number) -> Option<Interval> {
        Some((number.into(), number.into()))
    }

    fn binary(&self, op: Op, left: &Interval, right: &Interval) -> Option<Interval> {
        // A sum of squares is never negative, though its lower bound may have been rounded to below 0.
        let is_root = op == Op::Power && right.0 == Number::scaled(5, 1).into();
        let low = if is_root { left.0.clone().max(0.into()) } else { left.0.clone() };
        arithmetic(self.rules(), op, &[(low, left.1.clone()), right.clone()])
    }

    fn near(&self, value: &Interval) -> Option<Number> {
        value.0.number()
    }
}
