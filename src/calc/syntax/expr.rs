//! Formulas, and their operations.

use crate::calc::{Number, Value};

/// A formula. It is relative to the row it is computed in, so one serves a whole column.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Constant(Value),
    /// A key or column of the current row.
    Column(String),
    /// In a term or a filter of an aggregate, a key or column of the row that it has come to.
    Each(String),
    /// A cell of any table. It is blank if the table has no such row.
    Cell {
        table: String,
        keys: Vec<Expr>,
        column: String,
    },
    Call(Op, Vec<Expr>),
    /// An aggregate of its terms over `Rows`. A fit has y and x, and any other takes their product.
    Over(Aggregate, Vec<Expr>, Rows),
    /// A [`Expr::Column`] or an [`Expr::Each`], read from an earlier row. It is blank if there is none.
    Previous(Box<Expr>, Offset),
}

/// Which earlier row is meant.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Offset {
    pub rows: u16,
    /// The column that puts the rows in order, if their keys do not.
    pub order: Option<String>,
}

impl Offset {
    /// The call of `previous` on a column that is written as `column`.
    pub fn written(&self, column: &str) -> String {
        let order = self.order.as_ref().map(|order| format!(" by {order}")).unwrap_or_default();
        let rows = if self.rows == 1 { String::new() } else { format!(", {}", self.rows) };
        format!("previous({column}{order}{rows})")
    }
}

/// Every operation. The list is part of the ledger format: add to it, and never change it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    /// Its first operand. The second chose that formula or the rows that it reads, in a way that no `if` can say.
    Chosen,
    Floor,
    /// The same day, some months later.
    Edate,
    /// The years between two dates, at 30 days to a month.
    YearFraction,
}

impl Op {
    /// Each operation with its written name and its number of operands.
    pub const ALL: [(Self, &'static str, usize); 34] = [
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
        (Self::Chosen, "chosen", 2),
        (Self::Floor, "floor", 1),
        (Self::Edate, "edate", 2),
        (Self::YearFraction, "yearfrac", 2),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Ways to combine rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Aggregate {
    Sum,
    Count,
    Product,
    /// Blank over no rows, like the two below.
    Lowest,
    Highest,
    /// The last row, in key order, that meets the condition: a look-up in rising thresholds.
    Lookup,
    /// Blank over no rows.
    Median,
    /// That of a sample, as in Excel.
    Stdev,
    /// Of the least-squares line, like the two below.
    Slope,
    Intercept,
    RSquared,
    /// The value of the one row that qualifies. None, or several, is an error.
    Only,
}

impl Aggregate {
    pub const ALL: [(Self, &'static str); 12] = [
        (Self::Sum, "sum"),
        (Self::Count, "count"),
        (Self::Product, "product"),
        (Self::Lowest, "lowest"),
        (Self::Highest, "highest"),
        (Self::Lookup, "lookup"),
        (Self::Median, "median"),
        (Self::Stdev, "stdev"),
        (Self::Slope, "slope"),
        (Self::Intercept, "intercept"),
        (Self::RSquared, "rsq"),
        (Self::Only, "only"),
    ];

    /// Its `terms` by series: y and then x for a fit, and otherwise the factors of one product.
    pub fn series<T>(self, terms: &[T]) -> std::slice::Chunks<'_, T> {
        terms.chunks(if self.is_fit() { 1 } else { terms.len().max(1) })
    }

    /// Whether its terms are the y and x of a least-squares line.
    pub fn is_fit(self) -> bool {
        matches!(self, Self::Slope | Self::Intercept | Self::RSquared)
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Rows of a table, named by rule instead of listed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Rows {
    pub table: String,
    /// Which rows belong: a unit's classes, a group's units. They are found by an index.
    pub matches: Vec<(String, Expr)>,
    /// Comparisons of a column of those rows with one value.
    pub conditions: Vec<(String, Op, Expr)>,
    /// Any other tests, each evaluated for every row.
    pub filters: Vec<Expr>,
}

impl Rows {
    pub fn of(table: &str) -> Self {
        Self {
            table: table.into(),
            matches: Vec::new(),
            conditions: Vec::new(),
            filters: Vec::new(),
        }
    }

    pub fn matching(mut self, column: &str, value: impl Into<Expr>) -> Self {
        self.matches.push((column.into(), value.into()));
        self
    }

    pub fn when(mut self, column: &str, comparison: Op, value: impl Into<Expr>) -> Self {
        self.conditions.push((column.into(), comparison, value.into()));
        self
    }

    /// Each column that chooses rows, with what it is compared to: matches, then conditions.
    pub fn tests(&self) -> impl Iterator<Item = (&str, Op, &Expr)> {
        let matches = self.matches.iter().map(|(column, value)| (&**column, Op::Equal, value));
        matches.chain(self.conditions.iter().map(|(column, op, value)| (&**column, *op, value)))
    }
}

impl Expr {
    pub const BLANK: Self = Self::Constant(Value::Blank);

    /// Calls `visit` with this formula and every part of it, each before its own parts.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Self)) {
        visit(self);
        self.parts().for_each(|part| part.walk(visit));
    }

    /// Its operands, its keys, or its terms and then what chooses their rows.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (parts, rows) = match self {
            Self::Constant(_) | Self::Column(_) | Self::Each(_) | Self::Previous(..) => {
                (&[][..], None)
            }
            Self::Cell { keys: parts, .. } | Self::Call(_, parts) => (&parts[..], None),
            Self::Over(_, terms, rows) => (&terms[..], Some(rows)),
        };
        let choosing = rows
            .into_iter()
            .flat_map(|rows| rows.filters.iter().chain(rows.tests().map(|(.., value)| value)));
        parts.iter().chain(choosing)
    }

    /// Whether it reads the row that an aggregate around it has come to.
    pub fn reads_each(&self) -> bool {
        match self {
            Self::Each(_) => true,
            Self::Previous(column, _) => column.reads_each(),
            // Its own terms and filters read other rows.
            Self::Over(_, _, rows) => rows.tests().any(|(.., value)| value.reads_each()),
            _ => self.parts().any(Self::reads_each),
        }
    }

    /// Whether it adds up `column` over a whole table.
    pub fn is_sum_of(&self, column: &str) -> bool {
        matches!(self, Self::Over(Aggregate::Sum, terms, rows) if *rows == Rows::of(&rows.table) && *terms == [Self::Each(column.into())])
    }

    /// The name of a column of the formula's own row, or of an aggregate's.
    pub fn column_name(&self) -> Option<&str> {
        match self {
            Self::Column(name) | Self::Each(name) => Some(name),
            _ => None,
        }
    }

    /// This formula, with a record that `basis` chose it.
    pub fn chosen_by(self, basis: Self) -> Self {
        Self::Call(Op::Chosen, vec![self, basis])
    }

    /// This formula with each part for which `replace` gives another replaced by that.
    pub fn rewritten(&self, replace: &impl Fn(&Self) -> Option<Self>) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.rewritten(replace)).collect();
        replace(self).unwrap_or_else(|| match self {
            Self::Constant(_) | Self::Column(_) | Self::Each(_) => self.clone(),
            Self::Cell { table, keys, column } => {
                Self::Cell { table: table.clone(), keys: all(keys), column: column.clone() }
            }
            Self::Call(op, operands) => Self::Call(*op, all(operands)),
            Self::Previous(column, offset) => {
                Self::Previous(column.rewritten(replace).into(), offset.clone())
            }
            Self::Over(aggregate, terms, rows) => {
                let mut rows = Rows { filters: all(&rows.filters), ..rows.clone() };
                let matches = rows.matches.iter_mut().map(|(_, value)| value);
                for value in matches.chain(rows.conditions.iter_mut().map(|(.., value)| value)) {
                    *value = value.rewritten(replace);
                }
                Self::Over(*aggregate, all(terms), rows)
            }
        })
    }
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
