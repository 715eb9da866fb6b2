//! The one evaluator. What it gives for a formula is part of the ledger format.

use std::borrow::Cow;
use std::cell::{Cell as Shared, RefCell};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bound::{Earlier, Members};
use super::error::{EvalError, NoRow};
use crate::calc::operations::{Control, Form};
use crate::calc::{
    Address, At, Book, BoundExpr, BoundRows, Cell, Expr, Marks, Number, Op, Table, Value,
};

pub(super) type Outcome<T> = Result<T, EvalError>;

/// The table of a look-up, its keys as an address has them, and its column.
type LookUp<'a> = (&'a Table, String, usize);

/// Evaluates formulas against the values in a book.
pub(crate) struct Evaluator<'a> {
    pub(super) book: &'a Book,
    /// Values to read in place of the book's own.
    pub overrides: FxHashMap<Cell, Value>,
    /// The marks of everything read since the last evaluation began.
    pub(super) marks: Shared<Marks>,
    /// The values that an evaluation used, while one is being traced.
    pub(super) trace: RefCell<Vec<Cell>>,
    pub(super) is_tracing: Shared<bool>,
    /// The results of aggregates that many rows share, each by its number and its first member.
    pub(super) aggregates: RefCell<FxHashMap<(usize, usize), (Value, Marks)>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(book: &'a Book) -> Self {
        Self {
            book,
            overrides: FxHashMap::default(),
            marks: Shared::default(),
            trace: RefCell::default(),
            is_tracing: Shared::default(),
            aggregates: RefCell::default(),
        }
    }

    /// The result of `formula` in `row`, with the marks of every value that it read.
    pub fn evaluate(&self, formula: &BoundExpr, row: usize) -> Outcome<(Value, Marks)> {
        self.marks.set(Marks::NONE);
        Ok((self.value(formula, row.into())?, self.marks.get()))
    }

    /// The values that `formula` uses in `row`, in order: not the branches it passed over, nor
    /// the names that it found rows by.
    pub fn trace(&self, formula: &BoundExpr, row: usize) -> Vec<Cell> {
        self.is_tracing.set(true);
        // A selected cell's formula may fail. What it read before failing is still worth showing.
        self.value(formula, row.into()).ok();
        self.is_tracing.set(false);
        self.trace.take()
    }

    #[inline]
    pub(super) fn peek(&self, cell: Cell) -> &Value {
        let column = self.book.column(cell);
        self.marks.set(self.marks.get() | column.marks(cell.row));
        let replaced = if self.overrides.is_empty() { None } else { self.overrides.get(&cell) };
        replaced.unwrap_or_else(|| column.value(cell.row))
    }

    #[inline]
    pub(super) fn read(&self, cell: Cell) -> &Value {
        if self.is_tracing.get() {
            self.trace.borrow_mut().push(cell);
        }
        self.peek(cell)
    }

    /// Calls `with` on the values of `keys`, of which only numbers and dates go into a trace.
    fn with_keys<'k, T>(
        &self,
        keys: impl Iterator<Item = &'k BoundExpr>,
        row: At,
        with: impl FnOnce(&[Cow<'_, Value>]) -> T,
    ) -> Outcome<T> {
        let mut values = SmallVec::<[_; 4]>::new();
        let is_tracing = self.is_tracing.get();
        for key in keys {
            values.push(if is_tracing { self.traced_key(key, row)? } else { self.view(key, row)? });
        }
        Ok(with(&values))
    }

    #[cold]
    fn traced_key<'v>(&'v self, key: &'v BoundExpr, row: At) -> Outcome<Cow<'v, Value>> {
        let traced = self.trace.borrow().len();
        let value = self.view(key, row)?;
        if value.is_blank() || value.text().is_some() {
            self.trace.borrow_mut().truncate(traced);
        }
        Ok(value)
    }

    /// The cell that `reference` names from `row`; `None` if it is no reference or finds no row.
    pub fn cell(&self, reference: &BoundExpr, row: At) -> Outcome<Option<Cell>> {
        let (table, keys, column) = match *reference {
            BoundExpr::Cell { table, ref keys, column } => (table, keys, column),
            BoundExpr::Each { table, column } => {
                return Ok(row.each().map(|row| Cell { table, row, column }));
            }
            _ => return Ok(None),
        };
        let row = match keys {
            None => Some(row.row),
            Some(keys) if keys.parts.is_empty() => match &keys.earlier {
                Some(earlier) => self.earlier_row(earlier, table, row),
                None => Some(0),
            },
            Some(keys) => self.with_keys(keys.parts.iter(), row, |values| {
                keys.find(&self.book.tables[table], values)
            })?,
        };
        Ok(row.map(|row| Cell { table, row, column }))
    }

    #[cold]
    fn earlier_row(&self, earlier: &Earlier, table: usize, from: At) -> Option<usize> {
        let found = earlier.row(&self.book.tables[table], from);
        // The order chose the row, so its marks pass on.
        if let Some(column) = earlier.order {
            let own = if earlier.is_from_each { from.each() } else { Some(from.row) };
            own.into_iter().chain(found).for_each(|row| _ = self.peek(Cell { table, row, column }));
        }
        found
    }

    /// The rows that belong to an aggregate, before its conditions.
    pub fn members<'r>(&self, rows: &'r BoundRows, row: At) -> Outcome<Members<'r>> {
        let table = &self.book.tables[rows.table];
        let wanted = rows.matches.iter().map(|(_, value)| value);
        self.with_keys(wanted, row, |wanted| rows.matching(table, wanted))
    }

    pub fn value(&self, formula: &BoundExpr, row: At) -> Outcome<Value> {
        self.view(formula, row).map(Cow::into_owned)
    }

    /// The value, which is not copied if it stands in the formula or in a cell.
    #[inline(always)]
    pub(super) fn view<'v>(&'v self, formula: &'v BoundExpr, row: At) -> Outcome<Cow<'v, Value>> {
        Ok(match formula {
            BoundExpr::Constant(value) => Cow::Borrowed(value),
            &BoundExpr::Cell { table, keys: None, column } => {
                Cow::Borrowed(self.read(Cell { table, row: row.row, column }))
            }
            BoundExpr::Cell { .. } | BoundExpr::Each { .. } => Cow::Borrowed(
                self.cell(formula, row)?.map_or(&Value::Blank, |cell| self.read(cell)),
            ),
            BoundExpr::Call(op, operands) => Cow::Owned(self.call(*op, operands, row)?),
            BoundExpr::Over(aggregate, terms, rows) => {
                Cow::Owned(self.aggregate(*aggregate, terms, rows, row)?)
            }
        })
    }

    /// An operand that may not be blank.
    #[inline(always)]
    pub(super) fn operand<'v>(
        &'v self,
        formula: &'v BoundExpr,
        row: At,
    ) -> Outcome<Cow<'v, Value>> {
        let value = self.view(formula, row)?;
        if !value.is_blank() {
            return Ok(value);
        }
        Err(self.missing(formula, row)?)
    }

    /// Why an operand is blank.
    #[cold]
    fn missing(&self, formula: &BoundExpr, row: At) -> Outcome<EvalError> {
        let needed = self.name(formula, row)?;
        let absent = match self.cell(formula, row)? {
            Some(cell) => Self::new(self.book).failed_look_up(cell),
            None => self.looked_up(formula, row)?,
        };
        Ok(match absent.filter(|(_, keys, _)| !keys.is_empty()) {
            Some((table, keys, _)) => {
                EvalError::NoRow(NoRow { needed, table: table.name.clone(), keys }.into())
            }
            None => EvalError::Missing(needed.into()),
        })
    }

    /// The address of an operand, or its formula if it is not one cell.
    #[cold]
    fn name(&self, formula: &BoundExpr, row: At) -> Outcome<String> {
        if let Some(cell) = self.cell(formula, row)? {
            return Ok(self.book.address(cell).to_string());
        }
        Ok(match self.looked_up(formula, row)? {
            Some((table, keys, column)) => {
                Address::join(&[table.head(), &keys, &table.columns[column].name]).to_string()
            }
            None => formula.named(self.book).typed(self.book).text,
        })
    }

    /// What `cell` looks for, if its whole formula is a look-up that finds no row.
    fn failed_look_up(&self, cell: Cell) -> Option<LookUp<'a>> {
        let formula = self
            .book
            .source(cell)
            .formula()
            .filter(|formula| matches!(formula, Expr::Cell { .. }))?;
        let bound = BoundExpr::new(self.book, cell.table, formula).ok()?;
        let is_absent = self.cell(&bound, cell.row.into()).ok()?.is_none();
        self.looked_up(&bound, cell.row.into()).ok()?.filter(|_| is_absent)
    }

    /// What `formula` looks for, if it is a look-up by keys.
    fn looked_up(&self, formula: &BoundExpr, row: At) -> Outcome<Option<LookUp<'a>>> {
        let (BoundExpr::Cell { table, keys: Some(keys), column }, None) =
            (formula, formula.earlier())
        else {
            return Ok(None);
        };
        let table = &self.book.tables[*table];
        let keys = self.with_keys(keys.parts.iter(), row, |keys| {
            keys.iter().map(ToString::to_string).collect::<Vec<_>>().join("/")
        })?;
        Ok(Some((table, keys, *column)))
    }

    fn call(&self, op: Op, operands: &[BoundExpr], row: At) -> Outcome<Value> {
        match op.facts().form {
            Form::Control(control) => self.control(control, operands, row),
            // In an aggregate, a blank fails a comparison, and is no error.
            Form::Comparison(comparison) if comparison.is_equality() || row.each().is_some() => {
                let left = self.view(&operands[0], row)?;
                let right = self.view(&operands[1], row)?;
                Ok(Value::Flag(self.book.arithmetic.holds(op, &left, &right)))
            }
            Form::Comparison(_) | Form::Function(_) => self.function(op, operands, row),
        }
    }

    #[inline]
    fn control(&self, control: Control, operands: &[BoundExpr], row: At) -> Outcome<Value> {
        let value = |at: usize| self.view(&operands[at], row);
        let holds = |at: usize| Ok(matches!(*self.operand(&operands[at], row)?, Value::Flag(true)));
        Ok(match control {
            Control::If => value(if holds(0)? { 1 } else { 2 })?.into_owned(),
            Control::And => Value::Flag(holds(0)? && holds(1)?),
            Control::Or => Value::Flag(holds(0)? || holds(1)?),
            Control::Not => Value::Flag(!holds(0)?),
            Control::Given => Value::Flag(!value(0)?.is_blank()),
            Control::Found => value(1).and_then(|_| value(0))?.into_owned(),
            Control::Chosen => {
                let chosen = value(0)?.into_owned();
                // The choice has been made. Its basis is read for its marks.
                value(1).ok();
                chosen
            }
        })
    }

    /// An operation that needs all of its operands. Most have one or two, which need no list on the heap.
    #[inline]
    fn function(&self, op: Op, operands: &[BoundExpr], row: At) -> Outcome<Value> {
        let arithmetic = self.book.arithmetic;
        match operands {
            [only] => arithmetic.apply(op, &[&*self.operand(only, row)?]),
            [first, second] => {
                let left = self.operand(first, row)?;
                let right = self.operand(second, row)?;
                if op == Op::Divide && right.number().is_some_and(Number::is_zero) {
                    let divisor = self.name(second, row)?;
                    return Err(EvalError::Undefined(
                        format!("{left} / 0, where the divisor is `{divisor}`").into(),
                    ));
                }
                arithmetic.apply(op, &[&left, &right])
            }
            _ => {
                let values = operands.iter().map(|operand| self.operand(operand, row));
                let values: SmallVec<[_; 3]> = values.collect::<Outcome<_>>()?;
                arithmetic
                    .apply(op, &values.iter().map(|value| &**value).collect::<SmallVec<[_; 3]>>())
            }
        }
    }

    /// Calls `visit` with every cell `among` some columns that `formula` could read, in any branch.
    ///
    /// `visit` says whether that cell's value is still to come, and so does the result of any of them.
    /// If a key is still to come, the cell that it will name is not visited. Nor are the terms of a row that fails a
    /// settled test, so that `sum(x of t where year < this.year)` can be a part of x.
    pub fn reach(
        &self,
        formula: &BoundExpr,
        row: At,
        among: &impl Fn(usize, usize) -> bool,
        visit: &mut impl FnMut(Cell) -> bool,
    ) -> bool {
        let mut is_waiting = false;
        let BoundExpr::Over(_, terms, rows) = formula else {
            for part in formula.parts() {
                is_waiting |= self.reach(part, row, among, visit);
            }
            if let BoundExpr::Cell { table, column, .. } | BoundExpr::Each { table, column } =
                *formula
                && !is_waiting
                && among(table, column)
                && let Ok(Some(cell)) = self.cell(formula, row)
            {
                return visit(cell);
            }
            return is_waiting;
        };
        for (_, value) in rows.tests() {
            is_waiting |= self.reach(value, row, among, visit);
        }
        let tested: SmallVec<[_; 4]> = rows
            .tests()
            .map(|(column, _)| column)
            .filter(|&column| among(rows.table, column))
            .collect();
        let mut has_terms = false;
        for term in terms.iter() {
            term.columns(&mut |table, column| has_terms |= among(table, column));
        }
        if is_waiting || (tested.is_empty() && !has_terms && rows.filters.is_empty()) {
            return is_waiting;
        }
        for member in self.members(rows, row).iter().flat_map(Members::iter) {
            if rows.has_settled_tests() && !self.may_count(rows, row.testing(member)) {
                continue;
            }
            for &column in &tested {
                is_waiting |= visit(Cell { table: rows.table, row: member, column });
            }
            for part in terms.iter().chain(&rows.filters) {
                is_waiting |= match *part {
                    BoundExpr::Each { table, column } => {
                        among(table, column) && visit(Cell { table, row: member, column })
                    }
                    _ => self.reach(part, row.testing(member), among, visit),
                };
            }
        }
        is_waiting
    }

    /// The cells `among` some columns that must have their values before `formula` can be evaluated.
    pub fn pending_operands(
        &self,
        formula: &BoundExpr,
        row: usize,
        among: impl Fn(usize, usize) -> bool,
        is_pending: &dyn Fn(Cell) -> bool,
    ) -> Vec<Cell> {
        let mut pending = Vec::new();
        self.reach(formula, row.into(), &among, &mut |cell| {
            let is_awaited = is_pending(cell);
            pending.extend(is_awaited.then_some(cell));
            is_awaited
        });
        pending
    }
}
