//! Formulas.

use crate::calc::{Aggregate, Number, Op, Value};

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
