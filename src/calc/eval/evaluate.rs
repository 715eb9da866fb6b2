//! The one evaluator. What it gives for a formula is part of the ledger format.

use std::borrow::Cow;
use std::cell::{Cell as Shared, RefCell};

use jiff::Span;
use jiff::civil::Date;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bound::Members;
use super::error::EvalError;
use crate::calc::{
    Address, Aggregate, Book, BoundExpr, BoundRows, Cell, Marks, Number, Op, Precedence, Value,
};

type Outcome<T> = Result<T, EvalError>;

/// Evaluates formulas against the values in a book.
pub(crate) struct Evaluator<'a> {
    book: &'a Book,
    /// Values to read in place of the book's own.
    pub overrides: FxHashMap<Cell, Value>,
    /// The marks of everything read since the last evaluation began.
    marks: Shared<Marks>,
    /// The values that an evaluation used, while one is being traced.
    trace: RefCell<Vec<Cell>>,
    is_tracing: Shared<bool>,
}

impl<'a> Evaluator<'a> {
    pub fn new(book: &'a Book) -> Self {
        Self {
            book,
            overrides: FxHashMap::default(),
            marks: Shared::default(),
            trace: RefCell::default(),
            is_tracing: Shared::default(),
        }
    }

    /// The result of `formula` in `row`, with the marks of every value that it read.
    pub fn evaluate(&self, formula: &BoundExpr, row: usize) -> Outcome<(Value, Marks)> {
        self.marks.set(Marks::NONE);
        Ok((self.value(formula, row)?, self.marks.get()))
    }

    /// The values that `formula` uses in `row`, in order: not the branches it passed over, nor
    /// the keys that it found rows by.
    pub fn trace(&self, formula: &BoundExpr, row: usize) -> Vec<Cell> {
        self.is_tracing.set(true);
        // A selected cell's formula may fail. What it read before failing is still worth showing.
        self.value(formula, row).ok();
        self.is_tracing.set(false);
        self.trace.take()
    }

    #[inline]
    fn peek(&self, cell: Cell) -> &Value {
        let column = self.book.column(cell);
        self.marks.set(self.marks.get() | column.marks(cell.row));
        let replaced = if self.overrides.is_empty() { None } else { self.overrides.get(&cell) };
        replaced.unwrap_or_else(|| column.value(cell.row))
    }

    #[inline]
    fn read(&self, cell: Cell) -> &Value {
        if self.is_tracing.get() {
            self.trace.borrow_mut().push(cell);
        }
        self.peek(cell)
    }

    /// Calls `with` on the values of `keys`, which stay out of any trace.
    fn with_keys<'k, T>(
        &self,
        mut keys: impl Iterator<Item = &'k BoundExpr>,
        row: usize,
        with: impl FnOnce(&[Cow<'_, Value>]) -> T,
    ) -> Outcome<T> {
        let was_tracing = self.is_tracing.replace(false);
        let mut values = SmallVec::<[_; 4]>::new();
        let pushed = keys.try_for_each(|key| self.view(key, row).map(|key| values.push(key)));
        self.is_tracing.set(was_tracing);
        pushed.map(|()| with(&values))
    }

    /// The cell that `reference` names from `row`; `None` if it is no reference or finds no row.
    pub fn cell(&self, reference: &BoundExpr, row: usize) -> Outcome<Option<Cell>> {
        let &BoundExpr::Cell { table, ref keys, column } = reference else {
            return Ok(None);
        };
        let row = match keys {
            None => Some(row),
            Some(keys) if keys.parts.is_empty() => Some(0),
            Some(keys) => self.with_keys(keys.parts.iter(), row, |values| {
                keys.find(&self.book.tables[table], values)
            })?,
        };
        Ok(row.map(|row| Cell { table, row, column }))
    }

    /// The rows that belong to an aggregate, before its conditions.
    pub fn members<'r>(&self, rows: &'r BoundRows, row: usize) -> Outcome<Members<'r>> {
        let table = &self.book.tables[rows.table];
        let wanted = rows.matches.iter().map(|(_, value)| value);
        self.with_keys(wanted, row, |wanted| rows.matching(table, wanted))
    }

    pub fn value(&self, formula: &BoundExpr, row: usize) -> Outcome<Value> {
        self.view(formula, row).map(Cow::into_owned)
    }

    /// The value, which is not copied if it stands in the formula or in a cell.
    #[inline(always)]
    fn view<'v>(&'v self, formula: &'v BoundExpr, row: usize) -> Outcome<Cow<'v, Value>> {
        Ok(match formula {
            BoundExpr::Constant(value) => Cow::Borrowed(value),
            &BoundExpr::Cell { table, keys: None, column } => {
                Cow::Borrowed(self.read(Cell { table, row, column }))
            }
            BoundExpr::Cell { .. } => Cow::Borrowed(
                self.cell(formula, row)?.map_or(&Value::Blank, |cell| self.read(cell)),
            ),
            BoundExpr::Call(op, operands) => Cow::Owned(self.call(*op, operands, row)?),
            BoundExpr::Over(aggregate, columns, rows) => {
                Cow::Owned(self.aggregate(*aggregate, columns, rows, row)?)
            }
        })
    }

    /// An operand that may not be blank.
    #[inline(always)]
    fn operand<'v>(&'v self, formula: &'v BoundExpr, row: usize) -> Outcome<Cow<'v, Value>> {
        let value = self.view(formula, row)?;
        if !value.is_blank() {
            return Ok(value);
        }
        Err(EvalError::Missing(self.name(formula, row)?.into()))
    }

    /// The address of an operand, or its formula if it is not one cell.
    #[cold]
    fn name(&self, formula: &BoundExpr, row: usize) -> Outcome<String> {
        let BoundExpr::Cell { table, keys, column } = formula else {
            return Ok(formula.named(self.book).typed(self.book).text);
        };
        let table = &self.book.tables[*table];
        let key = match keys {
            None => table.row(row).key(),
            Some(keys) => self.with_keys(keys.parts.iter(), row, |keys| {
                keys.iter().map(ToString::to_string).collect::<Vec<_>>().join("/")
            })?,
        };
        Ok(Address::join(&[table.head(), &key, &table.columns[*column].name]).to_string())
    }

    fn call(&self, op: Op, operands: &[BoundExpr], row: usize) -> Outcome<Value> {
        let value = |at: usize| self.view(&operands[at], row);
        let operand = |at: usize| self.operand(&operands[at], row);
        let holds = |at: usize| Ok(matches!(*operand(at)?, Value::Flag(true)));
        Ok(match op {
            Op::If => value(if holds(0)? { 1 } else { 2 })?.into_owned(),
            Op::And => Value::Flag(holds(0)? && holds(1)?),
            Op::Or => Value::Flag(holds(0)? || holds(1)?),
            Op::Not => Value::Flag(!holds(0)?),
            Op::Given => Value::Flag(!value(0)?.is_blank()),
            Op::Found => value(1).and_then(|_| value(0))?.into_owned(),
            Op::Equal | Op::Unequal => Value::Flag(op.holds(&*value(0)?, &*value(1)?)),
            _ if operands.len() == 2 => {
                let left = self.operand(&operands[0], row)?;
                let right = self.operand(&operands[1], row)?;
                if op == Op::Divide && right.number().is_some_and(Number::is_zero) {
                    let divisor = self.name(&operands[1], row)?;
                    return Err(EvalError::Undefined(
                        format!("{left} / 0, where the divisor is `{divisor}`").into(),
                    ));
                }
                return apply_strict(op, &[&left, &right]);
            }
            _ if operands.len() == 1 => apply_strict(op, &[&*operand(0)?])?,
            _ => apply_strict(op, &[&*operand(0)?, &*operand(1)?, &*operand(2)?])?,
        })
    }

    #[inline(never)]
    fn aggregate(
        &self,
        aggregate: Aggregate,
        columns: &[usize],
        rows: &BoundRows,
        row: usize,
    ) -> Outcome<Value> {
        let cell = |row, column| Cell { table: rows.table, row, column };
        let limits =
            rows.conditions.iter().map(|(at, op, limit)| Ok((*at, *op, self.view(limit, row)?)));
        let limits: SmallVec<[_; 2]> = limits.collect::<Outcome<_>>()?;
        let members = self.members(rows, row)?;
        self.marks.set(self.marks.get() | rows.marks(&self.book.tables[rows.table]));
        let is_chosen = |member| {
            limits.iter().all(|(at, op, limit)| op.holds(self.peek(cell(member, *at)), limit))
        };
        // A count or a look-up has no other operands to explain it, so its trace shows the cells that were tested.
        let read_conditions =
            |member| limits.iter().for_each(|(at, ..)| _ = self.read(cell(member, *at)));
        if aggregate == Aggregate::Lookup {
            return Ok(members.last_where(is_chosen).map_or(Value::Blank, |member| {
                read_conditions(member);
                self.read(cell(member, columns[0])).clone()
            }));
        }
        let overflow = || {
            EvalError::Undefined(format!("a {} of more than 20 digits", aggregate.name()).into())
        };
        let mut result: Option<Number> = None;
        for member in members.iter().filter(|&member| is_chosen(member)) {
            let mut term: Option<Number> = None;
            for &column in columns {
                let at = cell(member, column);
                let missing = || EvalError::Missing(self.book.address(at).as_str().into());
                let factor = self.read(at).number().ok_or_else(missing)?;
                term = Some(
                    term.map_or(Some(factor), |term| term.times(factor)).ok_or_else(overflow)?,
                );
            }
            let term = term.unwrap_or_else(|| {
                read_conditions(member);
                Number::ONE
            });
            result = Some(match (result, aggregate) {
                (None, _) => term,
                (Some(so_far), Aggregate::Product) => so_far.times(term).ok_or_else(overflow)?,
                (Some(so_far), Aggregate::Lowest) => so_far.min(term),
                (Some(so_far), Aggregate::Highest) => so_far.max(term),
                (Some(so_far), _) => so_far.plus(term).ok_or_else(overflow)?,
            });
        }
        if let Some(result) = result {
            return Ok(result.into());
        }
        // An empty result from an illustrative table is illustrative too, so it takes the first row's marks.
        for column in rows.tests().map(|(column, _)| column).chain(columns.iter().copied()) {
            self.peek(cell(0, column));
        }
        Ok(match aggregate {
            Aggregate::Sum | Aggregate::Count => Number::ZERO.into(),
            Aggregate::Product => Number::ONE.into(),
            _ => Value::Blank,
        })
    }
}

/// An operation that needs all of its operands.
#[inline]
pub(in crate::calc) fn apply_strict(op: Op, operands: &[&Value]) -> Outcome<Value> {
    apply(op, operands).ok_or_else(|| {
        let shown: Vec<_> =
            operands.iter().map(|value| crate::calc::Written::atom(value.to_string())).collect();
        EvalError::Undefined(crate::calc::Written::call(op, op.name(), &shown, " ").text.into())
    })
}

fn apply(op: Op, operands: &[&Value]) -> Option<Value> {
    use Value::{Date as D, Number as N};
    let number = match (op, operands) {
        (Op::Add, [N(a), N(b)]) => a.plus(*b)?,
        (Op::Subtract, [N(a), N(b)]) => a.minus(*b)?,
        (Op::Multiply, [N(a), N(b)]) => a.times(*b)?,
        (Op::Divide, [N(a), N(b)]) => a.over(*b)?,
        (Op::Power, [N(a), N(b)]) => a.power(*b)?,
        (Op::Ln, [N(a)]) => a.ln()?,
        (Op::Exp, [N(a)]) => a.exp()?,
        (Op::NormalCdf, [N(a)]) => a.normal_cdf()?,
        (Op::Round, [N(a), N(places)]) => a.round(places.whole()?),
        (Op::Ceiling, [N(a)]) => a.ceiling(),
        (Op::Abs, [N(a)]) => a.abs(),
        (Op::Min, [N(a), N(b)]) => *a.min(b),
        (Op::Max, [N(a), N(b)]) => *a.max(b),
        (Op::Median, [N(a), N(b), N(c)]) => *a.min(b).max(a.max(b).min(c)),
        (Op::Year, [D(date)]) => i32::from(date.year()).into(),
        (Op::Month, [D(date)]) => i32::from(date.month()).into(),
        (Op::Day, [D(date)]) => i32::from(date.day()).into(),
        (Op::Add, [D(date), N(days)]) => {
            return date.checked_add(Span::new().try_days(days.whole()?).ok()?).ok().map(D);
        }
        // As in Excel, a day past the end of the month runs into the next.
        (Op::Date, [N(year), N(month), N(day)]) => {
            let year = year.whole()?.try_into().ok()?;
            let month = month.whole()?.try_into().ok()?;
            return apply(
                Op::Add,
                &[&D(Date::new(year, month, 1).ok()?), &N(day.minus(Number::ONE)?)],
            );
        }
        (_, [a, b]) if op.precedence() == Precedence::Comparison => {
            return Some(Value::Flag(op.holds(a, b)));
        }
        _ => return None,
    };
    Some(N(number))
}
