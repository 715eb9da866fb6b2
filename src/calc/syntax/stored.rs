//! Formulas as the ledger stores them: text that people can read and any release can parse.

use std::fmt;

use super::expr::Rows;
use crate::calc::{Aggregate, Expr, Number, Op, Value};

/// How tightly a piece of a formula binds, loosest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Comparison,
    Sum,
    Product,
    Atom,
}

impl Op {
    /// [`Precedence::Atom`] for an operation written as a function.
    pub fn precedence(self) -> Precedence {
        use Op::*;
        match self {
            Less | AtMost | Greater | AtLeast | Equal | Unequal => Precedence::Comparison,
            Add | Subtract => Precedence::Sum,
            Multiply | Divide => Precedence::Product,
            _ => Precedence::Atom,
        }
    }
}

/// Part of a formula as text. The ledger, `explain` and Excel all bracket by this one rule.
#[derive(Debug, Clone)]
pub(crate) struct Written {
    pub text: String,
    precedence: Precedence,
}

impl Written {
    pub fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), precedence: Precedence::Atom }
    }

    /// `op` applied to `operands`, spelt `name`, with `space` around infix names.
    pub fn call(op: Op, name: &str, operands: &[Written], space: &str) -> Self {
        let precedence = op.precedence();
        let text = match operands {
            [left, right] if precedence != Precedence::Atom => {
                let brackets = |needed: bool| if needed { ("(", ")") } else { ("", "") };
                let first = brackets(left.precedence < precedence.max(Precedence::Sum));
                let second = brackets(right.precedence <= precedence);
                [first.0, &left.text, first.1, space, name, space, second.0, &right.text, second.1]
                    .concat()
            }
            _ => {
                let texts: Vec<_> = operands.iter().map(|operand| &*operand.text).collect();
                format!("{name}({})", texts.join(&format!(",{space}")))
            }
        };
        Self { text, precedence }
    }
}

/// In a filter, every name says which row it is read from.
fn written(expr: &Expr, is_filter: bool) -> Written {
    let text = |part: &Expr| written(part, is_filter).text;
    Written::atom(match expr {
        Expr::Constant(Value::Blank) => "blank".into(),
        Expr::Constant(Value::Text(text)) => format!("'{text}'"),
        Expr::Constant(Value::Date(d)) => format!("date({}, {}, {})", d.year(), d.month(), d.day()),
        Expr::Constant(value) => value.to_string(),
        Expr::Column(name) if is_filter => format!("this.{name}"),
        Expr::Column(name) => name.clone(),
        Expr::Each(name) => format!("each.{name}"),
        Expr::Cell { table, keys, column } if keys.is_empty() => format!("{table}.{column}"),
        Expr::Cell { table, keys, column } => {
            let keys: Vec<_> = keys.iter().map(text).collect();
            format!("{table}[{}].{column}", keys.join(", "))
        }
        Expr::Call(op, operands) => {
            let operands: Vec<_> =
                operands.iter().map(|operand| written(operand, is_filter)).collect();
            return Written::call(*op, op.name(), &operands, " ");
        }
        Expr::Over(aggregate, columns, rows) => {
            let columns = if columns.is_empty() { "rows".into() } else { columns.join(" * ") };
            let mut whole = format!("{}({columns} of {}", aggregate.name(), rows.table);
            for (column, value) in &rows.matches {
                whole += &format!(" for {column} = {}", text(value));
            }
            for (column, op, value) in &rows.conditions {
                whole += &format!(" where {column} {} {}", op.name(), text(value));
            }
            for filter in &rows.filters {
                whole += &format!(" where ({})", written(filter, true).text);
            }
            whole + ")"
        }
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&written(self, false).text)
    }
}

impl Expr {
    /// Reads what `Display` wrote.
    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_within(text, MOST_STORED_TERMS)
    }

    /// Whether a user may write a formula as long as this.
    pub fn is_within_limit(&self) -> bool {
        Self::parse_within(&self.to_string(), MOST_TERMS).is_some()
    }

    fn parse_within(text: &str, budget: usize) -> Option<Self> {
        let mut parser = Parser { rest: text, budget, is_filter: false };
        let expr = parser.expression(Precedence::Comparison)?;
        parser.rest.trim().is_empty().then_some(expr)
    }
}

/// Far more than any typed formula has.
pub(in crate::calc) const MOST_TERMS: usize = 400;
/// This leaves room for what chose a formula. It bounds the recursion of everything that walks one.
const MOST_STORED_TERMS: usize = 800;

struct Parser<'a> {
    rest: &'a str,
    budget: usize,
    is_filter: bool,
}

impl<'a> Parser<'a> {
    fn take(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.trim_start().strip_prefix(token)?;
        Some(())
    }

    fn run(&mut self, accept: impl Fn(usize, char) -> bool) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        let end = rest.char_indices().find(|&(i, c)| !accept(i, c)).map_or(rest.len(), |(i, _)| i);
        self.rest = &rest[end..];
        (end > 0).then(|| &rest[..end])
    }

    fn word(&mut self) -> Option<&'a str> {
        self.run(|i, c| c.is_ascii_lowercase() || c == '_' || (i > 0 && c.is_ascii_digit()))
    }

    /// Takes the next infix operator, if it binds at least as tightly as `loosest`.
    fn infix(&mut self, loosest: Precedence) -> Option<Op> {
        let token = self.rest.split_whitespace().next()?;
        let &(op, ..) = Op::ALL.iter().find(|(_, name, _)| *name == token)?;
        (loosest..Precedence::Atom).contains(&op.precedence()).then(|| self.take(token))??;
        Some(op)
    }

    fn expression(&mut self, loosest: Precedence) -> Option<Expr> {
        let mut left = self.atom()?;
        while let Some(op) = self.infix(loosest) {
            let right = self.expression(match op.precedence() {
                Precedence::Comparison => Precedence::Sum,
                Precedence::Sum => Precedence::Product,
                _ => Precedence::Atom,
            })?;
            left = Expr::Call(op, vec![left, right]);
        }
        Some(left)
    }

    fn list(&mut self, close: &str) -> Option<Vec<Expr>> {
        let mut items = vec![self.expression(Precedence::Comparison)?];
        while self.take(",").is_some() {
            items.push(self.expression(Precedence::Comparison)?);
        }
        self.take(close).map(|()| items)
    }

    fn atom(&mut self) -> Option<Expr> {
        self.budget = self.budget.checked_sub(1)?;
        if self.take("(").is_some() {
            let inner = self.expression(Precedence::Comparison)?;
            return self.take(")").map(|()| inner);
        }
        if self.take("'").is_some() {
            let (text, rest) = self.rest.split_once('\'')?;
            self.rest = rest;
            return Some(Expr::Constant(text.into()));
        }
        let Some(name) = self.word() else {
            let digits = self.run(|i, c| c.is_ascii_digit() || c == '.' || (i == 0 && c == '-'))?;
            return Number::parse(digits).map(Expr::from);
        };
        if self.take("(").is_some() {
            return self.call(name);
        }
        let keys = if self.take("[").is_some() { self.list("]")? } else { Vec::new() };
        if self.take(".").is_some() {
            let column = self.word()?.into();
            return Some(match name {
                "this" if self.is_filter => Expr::Column(column),
                "each" if self.is_filter => Expr::Each(column),
                _ => Expr::Cell { table: name.into(), keys, column },
            });
        }
        keys.is_empty().then(|| match name {
            "blank" => Expr::Constant(Value::Blank),
            "yes" | "no" => (name == "yes").into(),
            _ => Expr::Column(name.into()),
        })
    }

    fn call(&mut self, name: &str) -> Option<Expr> {
        if let Some(&(op, _, arity)) = Op::ALL.iter().find(|op| op.1 == name) {
            let operands = self.list(")")?;
            return (operands.len() == arity).then_some(Expr::Call(op, operands));
        }
        let &(aggregate, _) = Aggregate::ALL.iter().find(|aggregate| aggregate.1 == name)?;
        let mut columns = vec![self.word()?.to_owned()];
        while self.take("*").is_some() {
            self.budget = self.budget.checked_sub(1)?;
            columns.push(self.word()?.into());
        }
        if aggregate == Aggregate::Count {
            columns.clear();
        }
        self.take("of ")?;
        let mut rows = Rows::of(self.word()?);
        while self.take("for ").is_some() {
            let column = self.word()?;
            self.take("=")?;
            rows = rows.matching(column, self.expression(Precedence::Comparison)?);
        }
        while self.take("where ").is_some() {
            if self.take("(").is_some() && aggregate != Aggregate::Lookup {
                let outer = std::mem::replace(&mut self.is_filter, true);
                rows.filters.push(self.expression(Precedence::Comparison)?);
                self.is_filter = outer;
                self.take(")")?;
                continue;
            }
            let column = self.word()?;
            let op = self
                .infix(Precedence::Comparison)
                .filter(|op| op.precedence() == Precedence::Comparison)?;
            rows = rows.when(column, op, self.expression(Precedence::Comparison)?);
        }
        self.take(")").map(|()| Expr::Over(aggregate, columns, rows))
    }
}
