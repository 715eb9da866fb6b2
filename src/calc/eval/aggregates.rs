//! The evaluation of sums, look-ups, fits and the like. What they give is part of the ledger format.

use smallvec::SmallVec;

use super::bound::Members;
use super::error::EvalError;
use super::evaluate::{Evaluator, Outcome};
use super::statistics::median;
use crate::calc::{Aggregate, At, BoundExpr, BoundRows, Cell, Marks, Number, OfNoRows, Value};

/// Fewer rows than this take less time to add up again than to look for in the cache.
const CACHED_ROWS: usize = 16;

/// What an aggregate has made of its rows so far.
enum Gathered {
    Nothing,
    Number(Number),
    /// The lowest or the highest, which can be a date.
    Extreme(Value),
    /// A list for each series.
    All(Vec<Vec<Number>>),
}

fn overflow(aggregate: Aggregate) -> EvalError {
    EvalError::Undefined(format!("a {} of more than 20 digits", aggregate.name()).into())
}

impl Evaluator<'_> {
    /// Whether the row that `at` has come to passes the settled tests of `rows`.
    pub fn may_count(&self, rows: &BoundRows, at: At) -> bool {
        let conditions =
            rows.conditions.iter().zip(&rows.is_settled).filter(|(_, is_settled)| **is_settled);
        for ((column, op, limit), _) in conditions {
            let value =
                self.book.tables[rows.table].columns[*column].value(at.each().unwrap_or_default());
            if self
                .view(limit, at.row.into())
                .is_ok_and(|limit| !self.book.arithmetic.holds(*op, value, &limit))
            {
                return false;
            }
        }
        let filters = rows.filters.iter().zip(&rows.is_settled[rows.conditions.len()..]);
        !filters
            .filter(|(_, is_settled)| **is_settled)
            .any(|(filter, _)| self.view(filter, at).is_ok_and(|holds| *holds != Value::Flag(true)))
    }

    /// Whether the row being tested passes all of `filters`. What they read is traced only if it does.
    fn passes(&self, filters: &[BoundExpr], row: At) -> Outcome<bool> {
        let traced = self.trace.borrow().len();
        for filter in filters {
            if *self.view(filter, row)? != Value::Flag(true) {
                self.trace.borrow_mut().truncate(traced);
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn term(&self, term: &BoundExpr, at: At) -> Outcome<Number> {
        if let (&BoundExpr::Each { table, column }, Some(row)) = (term, at.each()) {
            let cell = Cell { table, row, column };
            return self
                .read(cell)
                .number()
                .ok_or_else(|| EvalError::Missing(self.book.address(cell).as_str().into()));
        }
        let value = self.operand(term, at)?;
        value
            .number()
            .ok_or_else(|| EvalError::Undefined(format!("{value}, which is no number").into()))
    }

    #[inline]
    fn product(&self, aggregate: Aggregate, terms: &[BoundExpr], at: At) -> Outcome<Number> {
        let Some((first, rest)) = terms.split_first() else { return Ok(Number::ONE) };
        rest.iter().try_fold(self.term(first, at)?, |product, term| {
            product.times(self.term(term, at)?).ok_or_else(|| overflow(aggregate))
        })
    }

    /// Takes in the row that `at` has come to.
    #[inline]
    fn gather(
        &self,
        gathered: &mut Gathered,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        at: At,
    ) -> Outcome<()> {
        match aggregate {
            Aggregate::Sum | Aggregate::Count | Aggregate::Product => {
                let term = self.product(aggregate, terms, at)?;
                let result = match gathered {
                    Gathered::Number(so_far) if aggregate == Aggregate::Product => {
                        so_far.times(term)
                    }
                    Gathered::Number(so_far) => so_far.plus(term),
                    _ => Some(term),
                };
                *gathered = Gathered::Number(result.ok_or_else(|| overflow(aggregate))?);
            }
            Aggregate::Lowest | Aggregate::Highest => {
                let value = match terms {
                    [term] => self.operand(term, at)?.into_owned(),
                    _ => self.product(aggregate, terms, at)?.into(),
                };
                let is_beaten = match gathered {
                    Gathered::Extreme(so_far) if aggregate == Aggregate::Lowest => *so_far <= value,
                    Gathered::Extreme(so_far) => *so_far > value,
                    _ => false,
                };
                if !is_beaten {
                    *gathered = Gathered::Extreme(value);
                }
            }
            Aggregate::Lookup
            | Aggregate::Only
            | Aggregate::Median
            | Aggregate::Stdev
            | Aggregate::Slope
            | Aggregate::Intercept
            | Aggregate::RSquared => {
                let mut all = match std::mem::replace(gathered, Gathered::Nothing) {
                    Gathered::All(all) => all,
                    _ => vec![Vec::new(); aggregate.series(terms).len()],
                };
                for (values, terms) in all.iter_mut().zip(aggregate.series(terms)) {
                    values.push(self.product(aggregate, terms, at)?);
                }
                *gathered = Gathered::All(all);
            }
        }
        Ok(())
    }

    /// An aggregate that is the same in every row, or in every row of a group, is evaluated once.
    #[inline(never)]
    pub(super) fn aggregate(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
        row: At,
    ) -> Outcome<Value> {
        let is_long =
            self.book.tables[rows.table].len() >= CACHED_ROWS && aggregate != Aggregate::Lookup;
        let shared =
            rows.shared.filter(|_| is_long && self.overrides.is_empty() && !self.is_tracing.get());
        let Some(number) = shared else { return self.evaluated(aggregate, terms, rows, row, None) };
        let members = self.members(rows, row)?;
        let Some(first) = members.iter().next().filter(|_| members.len() >= CACHED_ROWS) else {
            return self.evaluated(aggregate, terms, rows, row, Some(members));
        };
        let before = self.marks.replace(Marks::NONE);
        let known = self.aggregates.borrow().get(&(number, first)).cloned();
        let result = match known {
            Some((value, marks)) => {
                self.marks.set(marks);
                Ok(value)
            }
            None => self.evaluated(aggregate, terms, rows, row, Some(members)).inspect(|value| {
                self.aggregates
                    .borrow_mut()
                    .insert((number, first), (value.clone(), self.marks.get()));
            }),
        };
        self.marks.set(before | self.marks.get());
        result
    }

    /// `members` are given if they have been found already.
    fn evaluated(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
        row: At,
        members: Option<Members<'_>>,
    ) -> Outcome<Value> {
        let cell = |row, column| Cell { table: rows.table, row, column };
        let limits =
            rows.conditions.iter().map(|(at, op, limit)| Ok((*at, *op, self.view(limit, row)?)));
        let limits: SmallVec<[_; 2]> = limits.collect::<Outcome<_>>()?;
        let members = members.map_or_else(|| self.members(rows, row), Ok)?;
        self.marks.set(self.marks.get() | rows.marks(&self.book.tables[rows.table]));
        let is_chosen = |member| {
            limits.iter().all(|(at, op, limit)| {
                self.book.arithmetic.holds(*op, self.peek(cell(member, *at)), limit)
            })
        };
        // A count or a look-up has no other operands to explain it, so its trace shows the cells that were tested.
        let read_conditions =
            |member| limits.iter().for_each(|(at, ..)| _ = self.read(cell(member, *at)));
        if aggregate == Aggregate::Lookup {
            return members.last_where(is_chosen).map_or(Ok(Value::Blank), |member| {
                read_conditions(member);
                self.value(&terms[0], row.testing(member))
            });
        }
        let mut gathered = Gathered::Nothing;
        for member in members.iter().filter(|&member| is_chosen(member)) {
            if !rows.filters.is_empty() && !self.passes(&rows.filters, row.testing(member))? {
                continue;
            }
            if terms.is_empty() {
                read_conditions(member);
            }
            self.gather(&mut gathered, aggregate, terms, row.testing(member))?;
        }
        match gathered {
            Gathered::Number(result) => Ok(result.into()),
            Gathered::Extreme(result) => Ok(result),
            Gathered::All(mut all) if aggregate == Aggregate::Median => {
                median(all.remove(0)).map(Value::from).ok_or_else(|| overflow(aggregate))
            }
            Gathered::All(all) if aggregate == Aggregate::Only => match all[0][..] {
                [value] => Ok(value.into()),
                _ => Err(self.not_one_row(rows, all[0].len())),
            },
            Gathered::All(all) => {
                let result = self.book.arithmetic.scaled_statistic(aggregate, &all);
                result.map(Value::from).ok_or_else(|| undefined(aggregate, all[0].len()))
            }
            Gathered::Nothing => self.of_no_rows(aggregate, terms, rows),
        }
    }

    fn of_no_rows(
        &self,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
    ) -> Outcome<Value> {
        // An empty result from an illustrative table is illustrative too, so it takes the first row's marks.
        let mut mark = |table, column| {
            if table == rows.table {
                self.peek(Cell { table, row: 0, column });
            }
        };
        rows.tests().for_each(|(column, _)| mark(rows.table, column));
        for term in terms.iter() {
            term.columns(&mut mark);
        }
        match aggregate.facts().of_no_rows {
            OfNoRows::Number(number) => Ok(number.into()),
            OfNoRows::Blank => Ok(Value::Blank),
            OfNoRows::Error if aggregate == Aggregate::Only => Err(self.not_one_row(rows, 0)),
            OfNoRows::Error => Err(undefined(aggregate, 0)),
        }
    }

    #[cold]
    fn not_one_row(&self, rows: &BoundRows, count: usize) -> EvalError {
        EvalError::NotOneRow(Box::new((self.book.tables[rows.table].name.clone(), count)))
    }
}

/// Why a standard deviation or a fit over `count` rows has no result.
fn undefined(aggregate: Aggregate, count: usize) -> EvalError {
    let rows = match count {
        0 => "no rows".into(),
        1 => "one row, where it needs two".into(),
        _ => format!("{count} rows whose values are all alike, or too large"),
    };
    EvalError::Undefined(format!("`{}` of {rows}", aggregate.name()).into())
}
