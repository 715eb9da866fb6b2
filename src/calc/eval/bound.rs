//! Formulas with their names resolved against one book.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::error::EvalError;
use crate::calc::expr::{Offset, Rows};
use crate::calc::tables::table::index::{Index, RowCursor};
use crate::calc::tables::table::partition;
use crate::calc::{Aggregate, Book, Expr, Marks, Op, Table, Value};

/// How many aggregates have been given a number.
static AGGREGATES: AtomicUsize = AtomicUsize::new(0);

/// An [`Expr`] with positions in place of names.
#[derive(Debug)]
pub(crate) enum BoundExpr {
    Constant(Value),
    /// `keys` is `None` for the current row.
    Cell {
        table: usize,
        keys: Option<Keys>,
        column: usize,
    },
    /// A column of the row that an aggregate has come to.
    Each {
        table: usize,
        column: usize,
    },
    Call(Op, Vec<BoundExpr>),
    Over(Aggregate, Vec<BoundExpr>, BoundRows),
}

/// Where a formula is evaluated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct At {
    /// The formula's own row.
    pub row: usize,
    /// Counted from 1, so that the whole fits in two registers. Every step of the evaluator passes it on.
    each: Option<NonZeroUsize>,
}

impl At {
    pub fn testing(self, member: usize) -> Self {
        Self { each: NonZeroUsize::new(member + 1), ..self }
    }

    /// Within a term or a filter, the row that its aggregate has come to.
    pub fn each(self) -> Option<usize> {
        self.each.map(|each| each.get() - 1)
    }
}

impl From<usize> for At {
    fn from(row: usize) -> Self {
        Self { row, each: None }
    }
}

/// The keys of a reference to another row.
#[derive(Debug)]
pub(crate) struct Keys {
    pub parts: Vec<BoundExpr>,
    /// For `previous`, which has no parts.
    pub earlier: Option<Box<Earlier>>,
    cursor: RowCursor,
}

/// A row that is found by counting back from another.
#[derive(Debug)]
pub(crate) struct Earlier {
    /// Whether it counts from an aggregate's row, and not from the formula's own.
    pub is_from_each: bool,
    rows: u16,
    /// The column that puts the rows in order, if their keys do not.
    pub order: Option<usize>,
    /// By row, the earlier one in that order. It is found on first use.
    found: OnceLock<Vec<Option<usize>>>,
}

impl Earlier {
    pub fn row(&self, table: &Table, from: At) -> Option<usize> {
        let row = if self.is_from_each { from.each()? } else { from.row };
        let Some(order) = self.order else { return row.checked_sub(self.rows.into()) };
        let find = || {
            let sorted = table.rows_by(order);
            let mut found = vec![None; sorted.len()];
            for (&earlier, &row) in sorted.iter().zip(sorted.iter().skip(self.rows.into())) {
                found[row] = Some(earlier);
            }
            found
        };
        self.found.get_or_init(find)[row]
    }
}

impl Keys {
    /// The row of `table` whose keys are `values`.
    pub fn find(&self, table: &Table, values: &[Cow<'_, Value>]) -> Option<usize> {
        self.cursor.range(table, values).next()
    }
}

/// The rows that an aggregate matches, in key order. One of the two fields is empty: rows that are
/// matched by their first keys are a range, and rows from an index are a list.
#[derive(Debug, Clone)]
pub(crate) struct Members<'a>(Range<usize>, &'a [usize]);

impl<'a> Members<'a> {
    pub fn iter(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.0.clone().chain(self.1.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.0.len() + self.1.len()
    }

    /// Binary search for the last row that passes `holds`. The rows that pass must all come first.
    pub fn last_where(&self, holds: impl Fn(usize) -> bool) -> Option<usize> {
        let at = |position: usize| self.1.get(position).copied().unwrap_or(self.0.start + position);
        let count = partition(0..self.len(), |position| holds(at(position)));
        count.checked_sub(1).map(at)
    }
}

/// The rows of an aggregate.
#[derive(Debug)]
pub(crate) struct BoundRows {
    pub table: usize,
    pub matches: Vec<(usize, BoundExpr)>,
    pub conditions: Vec<(usize, Op, BoundExpr)>,
    pub filters: Vec<BoundExpr>,
    /// For each condition and then each filter, whether it is [settled](BoundExpr::is_settled).
    pub is_settled: Vec<bool>,
    /// Sets it apart from every other, if it has one result for all rows that match the same members.
    pub shared: Option<usize>,
    /// Used if the matched columns are the table's first keys.
    cursor: RowCursor,
    /// Built on first use if they are not.
    index: OnceLock<Option<Arc<Index>>>,
}

impl BoundRows {
    fn index(&self, table: &Table) -> Option<&Index> {
        let index = || {
            let columns: Vec<_> = self.matches.iter().map(|(at, _)| *at).collect();
            let are_first_keys =
                columns.len() <= table.keys && columns.iter().copied().eq(0..columns.len());
            (!are_first_keys).then(|| table.index(&columns))
        };
        self.index.get_or_init(index).as_deref()
    }

    /// The rows, in key order, whose matched columns hold `wanted`.
    pub fn matching(&self, table: &Table, wanted: &[Cow<'_, Value>]) -> Members<'_> {
        match self.index(table) {
            Some(index) => Members(0..0, index.rows(table, wanted)),
            None => Members(self.cursor.range(table, wanted), &[]),
        }
    }

    /// The marks of the columns by which rows are matched. A key has none.
    pub fn marks(&self, table: &Table) -> Marks {
        self.index(table).map_or(Marks::NONE, |index| index.marks)
    }
}

impl BoundExpr {
    /// Resolves `expr` as a formula of the table at `home`.
    pub fn new(book: &Book, home: usize, expr: &Expr) -> Result<Self, EvalError> {
        Self::bind(book, home, None, expr)
    }

    /// Resolves `expr` as a term of an aggregate over the table at `tested`.
    pub fn within(book: &Book, home: usize, tested: usize, expr: &Expr) -> Result<Self, EvalError> {
        Self::bind(book, home, Some(tested), expr)
    }

    /// `tested` is the table of the nearest aggregate whose term or filter this is in.
    fn bind(
        book: &Book,
        home: usize,
        tested: Option<usize>,
        expr: &Expr,
    ) -> Result<Self, EvalError> {
        let table = |name: &str| book.position(name).ok_or_else(|| EvalError::Missing(name.into()));
        let column = |table: usize, name: &str| column_of(book, table, name);
        let bind = |expr: &Expr| Self::bind(book, home, tested, expr);
        Ok(match expr {
            Expr::Constant(value) => Self::Constant(value.clone()),
            Expr::Column(name) => {
                Self::Cell { table: home, keys: None, column: column(home, name)? }
            }
            Expr::Each(name) => {
                let table = tested.ok_or_else(|| EvalError::Missing(expr.to_string().into()))?;
                Self::Each { table, column: column(table, name)? }
            }
            Expr::Cell { table: name, keys, column: column_name } => {
                let table = table(name)?;
                if keys.len() != book.tables[table].keys {
                    return Err(EvalError::Missing(expr.to_string().into()));
                }
                let keys = Some(Keys {
                    parts: keys.iter().map(bind).collect::<Result<_, _>>()?,
                    earlier: None,
                    cursor: RowCursor::default(),
                });
                Self::Cell { table, keys, column: column(table, column_name)? }
            }
            Expr::Call(op, operands) => {
                Self::Call(*op, operands.iter().map(bind).collect::<Result<_, _>>()?)
            }
            Expr::Previous(read, offset) => {
                let (table, at) = match bind(read)? {
                    Self::Cell { table, keys: None, column } | Self::Each { table, column } => {
                        (table, column)
                    }
                    _ => return Err(EvalError::Missing(expr.to_string().into())),
                };
                let earlier = Earlier {
                    is_from_each: read.reads_each(),
                    rows: offset.rows,
                    order: offset.order.as_ref().map(|name| column(table, name)).transpose()?,
                    found: OnceLock::new(),
                };
                let keys = Keys {
                    parts: Vec::new(),
                    earlier: Some(earlier.into()),
                    cursor: RowCursor::default(),
                };
                Self::Cell { table, keys: Some(keys), column: at }
            }
            Expr::Over(aggregate, terms, rows) => {
                let table = table(&rows.table)?;
                let mut rows = Self::bind_rows(book, (home, tested), table, rows)?;
                let terms = terms.iter().map(|term| Self::bind(book, home, Some(table), term));
                let terms: Vec<_> = terms.collect::<Result<_, _>>()?;
                // One that reads nothing of its own row, apart from what it matches by, has one result for many rows.
                let mut limits = rows.conditions.iter().map(|(.., limit)| limit);
                let varies = limits.any(|limit| limit.reads_own_row() || limit.reads_each())
                    || terms.iter().chain(&rows.filters).any(Self::reads_own_row);
                if !varies {
                    rows.shared = Some(AGGREGATES.fetch_add(1, Ordering::Relaxed));
                }
                Self::Over(*aggregate, terms, rows)
            }
        })
    }

    /// The `rows` of an aggregate over `table`. What they are compared with is read from outside that aggregate.
    fn bind_rows(
        book: &Book,
        (home, tested): (usize, Option<usize>),
        table: usize,
        rows: &Rows,
    ) -> Result<BoundRows, EvalError> {
        let mut bound = BoundRows {
            table,
            matches: Vec::new(),
            conditions: Vec::new(),
            filters: Vec::new(),
            is_settled: Vec::new(),
            shared: None,
            cursor: RowCursor::default(),
            index: OnceLock::new(),
        };
        for filter in &rows.filters {
            bound.filters.push(Self::bind(book, home, Some(table), filter)?);
        }
        for (name, value) in &rows.matches {
            bound
                .matches
                .push((column_of(book, table, name)?, Self::bind(book, home, tested, value)?));
        }
        for (name, op, limit) in &rows.conditions {
            let column = column_of(book, table, name)?;
            let limit = Self::bind(book, home, tested, limit)?;
            bound.is_settled.push(
                book.tables[table].is_settled(column)
                    && limit.is_settled(book)
                    && !limit.reads_each(),
            );
            bound.conditions.push((column, *op, limit));
        }
        bound.is_settled.extend(bound.filters.iter().map(|filter| filter.is_settled(book)));
        Ok(bound)
    }

    pub fn has_aggregate(&self) -> bool {
        let mut found = false;
        self.aggregates(&mut |_, _| found = true);
        found
    }

    /// Whether it reads only keys, and given years, counts and dates of one row or two.
    /// No rounding and no order of calculation can then change it.
    fn is_settled(&self, book: &Book) -> bool {
        match *self {
            Self::Cell { table, keys: None, column } | Self::Each { table, column } => {
                book.tables[table].is_settled(column)
            }
            Self::Cell { .. } | Self::Over(..) => false,
            _ => self.parts().all(|part| part.is_settled(book)),
        }
    }

    /// How it counts back, if it is a `previous`.
    pub fn earlier(&self) -> Option<&Earlier> {
        match self {
            Self::Cell { keys: Some(keys), .. } => keys.earlier.as_deref(),
            _ => None,
        }
    }

    fn reads_own_row(&self) -> bool {
        matches!(self, Self::Cell { keys: None, .. })
            || self.earlier().is_some_and(|earlier| !earlier.is_from_each)
            || self.parts().any(Self::reads_own_row)
    }

    /// Whether it reads the row that an aggregate around it has come to.
    pub fn reads_each(&self) -> bool {
        match self {
            Self::Each { .. } => true,
            Self::Over(_, _, rows) => rows.tests().any(|(_, value)| value.reads_each()),
            _ => {
                self.earlier().is_some_and(|earlier| earlier.is_from_each)
                    || self.parts().any(Self::reads_each)
            }
        }
    }

    /// Its operands, its keys, or its terms and then what chooses their rows.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (parts, rows) = match self {
            Self::Constant(_) | Self::Each { .. } | Self::Cell { keys: None, .. } => {
                (&[][..], None)
            }
            Self::Cell { keys: Some(Keys { parts, .. }), .. } | Self::Call(_, parts) => {
                (&parts[..], None)
            }
            Self::Over(_, terms, rows) => (&terms[..], Some(rows)),
        };
        let choosing = rows
            .into_iter()
            .flat_map(|rows| rows.filters.iter().chain(rows.tests().map(|(_, value)| value)));
        parts.iter().chain(choosing)
    }

    /// Calls `visit` with each aggregate in the formula, inner ones first.
    pub fn aggregates<'b>(&'b self, visit: &mut impl FnMut(Aggregate, &'b BoundRows)) {
        self.parts().for_each(|part| part.aggregates(visit));
        if let Self::Over(aggregate, _, rows) = self {
            visit(*aggregate, rows);
        }
    }

    /// Calls `visit` with each table and column that the formula can read.
    pub fn columns(&self, visit: &mut impl FnMut(usize, usize)) {
        match self {
            Self::Constant(_) | Self::Call(..) => {}
            Self::Cell { table, column, .. } | Self::Each { table, column } => {
                visit(*table, *column);
                self.earlier()
                    .and_then(|earlier| earlier.order)
                    .into_iter()
                    .for_each(|order| visit(*table, order));
            }
            Self::Over(_, _, rows) => {
                rows.tests().for_each(|(column, _)| visit(rows.table, column))
            }
        }
        self.parts().for_each(|part| part.columns(visit));
    }

    /// The formula with names again.
    pub fn named(&self, book: &Book) -> Expr {
        let name = |table: usize, column: usize| book.tables[table].columns[column].name.clone();
        let parts = || self.parts().map(|part| part.named(book)).collect();
        match self {
            Self::Constant(value) => value.clone().into(),
            &Self::Cell { table, keys: None, column } => Expr::Column(name(table, column)),
            &Self::Each { table, column } => Expr::Each(name(table, column)),
            &Self::Cell { table, column, .. } if self.earlier().is_some() => {
                self.earlier().map_or(Expr::BLANK, |earlier| {
                    let read = if earlier.is_from_each { Expr::Each } else { Expr::Column };
                    let offset = Offset {
                        rows: earlier.rows,
                        order: earlier.order.map(|order| name(table, order)),
                    };
                    Expr::Previous(read(name(table, column)).into(), offset)
                })
            }
            &Self::Cell { table, column, .. } => Expr::Cell {
                table: book.tables[table].name.clone(),
                keys: parts(),
                column: name(table, column),
            },
            Self::Call(op, _) => Expr::Call(*op, parts()),
            Self::Over(aggregate, terms, BoundRows { table, matches, conditions, filters, .. }) => {
                let rows = crate::calc::syntax::expr::Rows {
                    table: book.tables[*table].name.clone(),
                    filters: filters.iter().map(|filter| filter.named(book)).collect(),
                    matches: matches
                        .iter()
                        .map(|(at, value)| (name(*table, *at), value.named(book)))
                        .collect(),
                    conditions: conditions
                        .iter()
                        .map(|(at, op, value)| (name(*table, *at), *op, value.named(book)))
                        .collect(),
                };
                Expr::Over(*aggregate, terms.iter().map(|term| term.named(book)).collect(), rows)
            }
        }
    }
}

impl BoundRows {
    pub fn has_settled_tests(&self) -> bool {
        self.is_settled.contains(&true)
    }

    /// Each column that a match or a condition reads, with what it is compared to.
    pub fn tests(&self) -> impl Iterator<Item = (usize, &BoundExpr)> {
        let matches = self.matches.iter().map(|(column, value)| (*column, value));
        matches.chain(self.conditions.iter().map(|(column, _, value)| (*column, value)))
    }
}

fn column_of(book: &Book, table: usize, name: &str) -> Result<usize, EvalError> {
    let table = &book.tables[table];
    table
        .position(name)
        .ok_or_else(|| EvalError::Missing(format!("{}/{name}", table.head()).into()))
}
