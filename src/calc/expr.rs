//! Formulas, and the functions and operators that build them.

use std::ops;

use super::{Number, Value};

/// A formula. It is relative to the row it is computed in, so one serves a whole column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Expr {
    Constant(Value),
    /// A key or column of the current row.
    Column(String),
    /// A cell of any table. It is blank if the table has no such row.
    Cell {
        table: String,
        keys: Vec<Expr>,
        column: String,
    },
    Call(Op, Vec<Expr>),
    /// An aggregate, over `Rows`, of the product of the named columns.
    Over(Aggregate, Vec<String>, Rows),
}

/// Every operation. The list is part of the ledger format: add to it, and never change it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Power,
    Ln,
    Exp,
    NormalCdf,
    Round,
    Ceiling,
    Abs,
    Min,
    Max,
    Median,
    If,
    And,
    Or,
    Not,
    /// Whether its operand is not blank.
    Given,
    /// Its first operand, which a search found. The second is what the search rested on.
    Found,
    Year,
    Month,
    Day,
    Date,
}

impl Op {
    /// Each operation with its written name and its number of operands.
    pub const ALL: [(Self, &'static str, usize); 30] = [
        (Self::Add, "+", 2),
        (Self::Subtract, "-", 2),
        (Self::Multiply, "*", 2),
        (Self::Divide, "/", 2),
        (Self::Less, "<", 2),
        (Self::AtMost, "<=", 2),
        (Self::Greater, ">", 2),
        (Self::AtLeast, ">=", 2),
        (Self::Equal, "=", 2),
        (Self::Unequal, "<>", 2),
        (Self::Power, "power", 2),
        (Self::Ln, "ln", 1),
        (Self::Exp, "exp", 1),
        (Self::NormalCdf, "normal_cdf", 1),
        (Self::Round, "round", 2),
        (Self::Ceiling, "ceiling", 1),
        (Self::Abs, "abs", 1),
        (Self::Min, "min", 2),
        (Self::Max, "max", 2),
        (Self::Median, "median", 3),
        (Self::If, "if", 3),
        (Self::And, "and", 2),
        (Self::Or, "or", 2),
        (Self::Not, "not", 1),
        (Self::Given, "given", 1),
        (Self::Found, "found", 2),
        (Self::Year, "year", 1),
        (Self::Month, "month", 1),
        (Self::Day, "day", 1),
        (Self::Date, "date", 3),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether this comparison holds. Nothing is less or greater than a blank.
    pub fn holds(self, left: &Value, right: &Value) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            _ if left.is_blank() || right.is_blank() => false,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            _ => left >= right,
        }
    }
}

/// Ways to combine rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Sum,
    Count,
    Product,
    /// Blank over no rows, like the two below.
    Lowest,
    Highest,
    /// The last row, in key order, that meets the condition: a look-up in rising thresholds.
    Lookup,
}

impl Aggregate {
    pub const ALL: [(Self, &'static str); 6] = [
        (Self::Sum, "sum"),
        (Self::Count, "count"),
        (Self::Product, "product"),
        (Self::Lowest, "lowest"),
        (Self::Highest, "highest"),
        (Self::Lookup, "lookup"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Rows of a table, named by rule instead of listed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rows {
    pub table: String,
    /// Which rows belong: a unit's classes, a group's units. Fixed for a given filing.
    pub matches: Vec<(String, Expr)>,
    /// Tests of those rows' values, which stay live in Excel and over intervals.
    pub conditions: Vec<(String, Op, Expr)>,
}

impl Rows {
    pub fn of(table: &str) -> Self {
        Self { table: table.into(), matches: Vec::new(), conditions: Vec::new() }
    }

    pub fn matching(mut self, column: &str, value: impl Into<Expr>) -> Self {
        self.matches.push((column.into(), value.into()));
        self
    }

    pub fn when(mut self, column: &str, comparison: Op, value: impl Into<Expr>) -> Self {
        self.conditions.push((column.into(), comparison, value.into()));
        self
    }

    /// The rows whose `flag` is yes.
    pub fn marked(self, flag: &str) -> Self {
        self.when(flag, Op::Equal, true)
    }

    /// The rows in which `column` is not blank.
    pub fn having(self, column: &str) -> Self {
        self.when(column, Op::Unequal, blank())
    }

    fn over(&self, aggregate: Aggregate, columns: &[&str]) -> Expr {
        let columns = columns.iter().map(|&name| name.into()).collect();
        Expr::Over(aggregate, columns, self.clone())
    }

    pub fn sum(&self, column: &str) -> Expr {
        self.over(Aggregate::Sum, &[column])
    }

    pub fn sum_product(&self, first: &str, second: &str) -> Expr {
        self.over(Aggregate::Sum, &[first, second])
    }

    pub fn count(&self) -> Expr {
        self.over(Aggregate::Count, &[])
    }

    pub fn mean(&self, column: &str) -> Expr {
        self.sum(column) / self.count()
    }

    pub fn weighted_mean(&self, column: &str, weight: &str) -> Expr {
        self.sum_product(column, weight) / self.sum(weight)
    }

    pub fn product(&self, column: &str) -> Expr {
        self.over(Aggregate::Product, &[column])
    }

    pub fn lowest(&self, column: &str) -> Expr {
        self.over(Aggregate::Lowest, &[column])
    }

    pub fn highest(&self, column: &str) -> Expr {
        self.over(Aggregate::Highest, &[column])
    }

    /// `column` in the last row whose `threshold` does not exceed `volume`.
    pub fn lookup(self, column: &str, threshold: &str, volume: Expr) -> Expr {
        self.when(threshold, Op::AtMost, volume).over(Aggregate::Lookup, &[column])
    }
}

/// A key or column of the current row.
pub(crate) fn col(name: &str) -> Expr {
    Expr::Column(name.into())
}

/// A text constant.
pub(crate) fn text(text: &str) -> Expr {
    Expr::Constant(text.into())
}

/// The constant `mantissa` × 10^-`places`: `fixed(5, 3)` is 0.005.
pub(crate) fn fixed(mantissa: i64, places: u32) -> Expr {
    Number::scaled(mantissa, places).into()
}

pub(crate) fn blank() -> Expr {
    Expr::Constant(Value::Blank)
}

/// `terms` added from left to right; 0 if there are none.
pub(crate) fn total(terms: impl IntoIterator<Item = Expr>) -> Expr {
    terms.into_iter().reduce(|sum, term| sum + term).unwrap_or_else(|| 0.into())
}

macro_rules! functions {
    ($($name:ident($($operand:ident),+) => $op:ident;)+) => {$(
        pub(crate) fn $name($($operand: impl Into<Expr>),+) -> Expr {
            Expr::Call(Op::$op, vec![$($operand.into()),+])
        }
    )+};
}

functions! {
    power(base, exponent) => Power;
    ln(x) => Ln;
    exp(x) => Exp;
    normal_cdf(x) => NormalCdf;
    round(x, places) => Round;
    ceiling(x) => Ceiling;
    abs(x) => Abs;
    min(a, b) => Min;
    max(a, b) => Max;
    median(a, b, c) => Median;
    choose(condition, then, otherwise) => If;
    and(a, b) => And;
    or(a, b) => Or;
    not(a) => Not;
    given(x) => Given;
    found(value, basis) => Found;
    year(of) => Year;
    month(of) => Month;
    day(of) => Day;
    date(year, month, day) => Date;
}

macro_rules! comparisons {
    ($($name:ident => $op:ident;)+) => {
        impl Expr {$(
            pub fn $name(self, other: impl Into<Expr>) -> Expr {
                Expr::Call(Op::$op, vec![self, other.into()])
            }
        )+}
    };
}

comparisons! {
    below => Less;
    at_most => AtMost;
    above => Greater;
    at_least => AtLeast;
    equals => Equal;
    differs_from => Unequal;
}

impl Expr {
    /// This value, or `otherwise` where it is blank.
    pub fn or_else(self, otherwise: impl Into<Expr>) -> Expr {
        choose(given(self.clone()), self, otherwise)
    }

    /// This value held between `low` and `high`.
    pub fn held_within(self, low: impl Into<Expr>, high: impl Into<Expr>) -> Expr {
        min(max(self, low), high)
    }

    /// `result` where this value is not zero, and `otherwise` where it is.
    pub fn unless_zero(self, result: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
        choose(self.equals(0), otherwise, result)
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident => $op:ident;)+) => {$(
        impl<T: Into<Expr>> ops::$operator<T> for Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Expr::Call(Op::$op, vec![self, other.into()])
            }
        }

        impl ops::$operator<Expr> for i32 {
            type Output = Expr;

            fn $method(self, other: Expr) -> Expr {
                Expr::Call(Op::$op, vec![self.into(), other])
            }
        }
    )+};
}

operators! {
    Add add => Add;
    Sub sub => Subtract;
    Mul mul => Multiply;
    Div div => Divide;
}

impl From<Value> for Expr {
    fn from(value: Value) -> Self {
        Self::Constant(value)
    }
}

impl From<Number> for Expr {
    fn from(number: Number) -> Self {
        Self::Constant(number.into())
    }
}

impl From<i32> for Expr {
    fn from(whole: i32) -> Self {
        Self::Constant(whole.into())
    }
}

impl From<bool> for Expr {
    fn from(flag: bool) -> Self {
        Self::Constant(Value::Flag(flag))
    }
}
