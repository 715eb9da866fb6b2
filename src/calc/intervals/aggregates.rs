//! Intervals of sums and their like, in which a row may or may not count.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Intervals;
use super::arithmetic::{Interval, Truth, arithmetic, compare, hull};
use crate::calc::{Aggregate, At, BoundExpr, BoundRows, Cell, Op, Value};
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
        let BoundExpr::Over(Aggregate::Highest | Aggregate::Lowest, columns, rows) = limit else {
            return None;
        };
        // Its tests are evaluated a second time here. If they could nest, the time would double with each level.
        let is_plain = |(_, test): (_, &BoundExpr)| {
            matches!(test, BoundExpr::Constant(_) | BoundExpr::Cell { keys: None, .. })
        };
        if rows.table != table
            || columns[..] != [column]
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

    pub(super) fn aggregate(
        &self,
        aggregate: Aggregate,
        columns: &[usize],
        rows: &BoundRows,
        row: At,
    ) -> Option<Interval> {
        let point = |n: i32| (Value::from(n), Value::from(n));
        let mut result = match aggregate {
            Aggregate::Sum | Aggregate::Count => Some(point(0)),
            Aggregate::Product => Some(point(1)),
            _ => None,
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
            let cell = |column| {
                let cell = Cell { table: rows.table, row: member, column };
                if aggregate == Aggregate::Lookup {
                    self.cell(cell)
                } else {
                    self.cell_unless_blank(cell)
                }
            };
            let mut term = point(1);
            for (at, &column) in columns.iter().enumerate() {
                term = if at == 0 {
                    cell(column)?
                } else {
                    arithmetic(self.rules(), Op::Multiply, &[term, cell(column)?])?
                };
            }
            let Some(without) = result else {
                result = Some(certain.then_some(term)?);
                continue;
            };
            let combine = |op| arithmetic(self.rules(), op, &[without.clone(), term.clone()]);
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
