//! Formulas as the ledger stores them: text that people can read and any release can parse.

use std::fmt;

use super::expr::{Offset, Rows};
use crate::calc::{Aggregate, Expr, Number, Op, Precedence, Value};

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

/// What a part of a formula stands in, which decides the row that a bare name is from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    /// It is the formula's own row.
    Formula,
    /// It is the row that the aggregate has come to.
    Term,
    /// Every name says which row it is from.
    Filter,
}

impl Within {
    /// That of the values which an aggregate's rows are compared with.
    fn of_tests(self) -> Self {
        if self == Self::Term { Self::Filter } else { self }
    }
}

/// The terms of `aggregate`, each of which is written by `write`.
pub(in crate::calc) fn written_terms(
    aggregate: Aggregate,
    terms: &[Expr],
    times: &str,
    write: impl Fn(&Expr) -> Written,
) -> String {
    let terms = terms.iter().map(write);
    if aggregate.is_fit() {
        terms.map(|term| term.text).collect::<Vec<_>>().join(", ")
    } else {
        let product =
            terms.reduce(|all, term| Written::call(Op::Multiply, times, &[all, term], " "));
        product.map_or("rows".into(), |product| product.text)
    }
}

impl Expr {
    /// This term as an aggregate holds it: a product of plain columns is a list of them.
    pub(in crate::calc) fn into_factors(self) -> Vec<Self> {
        let mut factors = Vec::new();
        let mut rest = &self;
        while let Self::Call(Op::Multiply, operands) = rest
            && let [left, right @ Self::Each(_)] = &operands[..]
        {
            factors.push(right.clone());
            rest = left;
        }
        if !matches!(rest, Self::Each(_)) {
            return vec![self];
        }
        factors.push(rest.clone());
        factors.reverse();
        factors
    }
}

fn written(expr: &Expr, within: Within) -> Written {
    let text = |part: &Expr| written(part, within).text;
    Written::atom(match expr {
        Expr::Constant(Value::Blank) => "blank".into(),
        Expr::Constant(Value::Text(text)) => format!("'{text}'"),
        Expr::Constant(Value::Date(d)) => format!("date({}, {}, {})", d.year(), d.month(), d.day()),
        Expr::Constant(value) => value.to_string(),
        Expr::Column(name) if within != Within::Formula => format!("this.{name}"),
        Expr::Column(name) => name.clone(),
        Expr::Each(name) if within == Within::Term => name.clone(),
        Expr::Each(name) => format!("each.{name}"),
        Expr::Previous(column, offset) => offset.written(&text(column)),
        Expr::Cell { table, keys, column } if keys.is_empty() => format!("{table}.{column}"),
        Expr::Cell { table, keys, column } => {
            let keys: Vec<_> = keys.iter().map(text).collect();
            format!("{table}[{}].{column}", keys.join(", "))
        }
        Expr::Call(op, operands) => {
            let operands: Vec<_> =
                operands.iter().map(|operand| written(operand, within)).collect();
            return Written::call(*op, op.name(), &operands, " ");
        }
        Expr::Over(aggregate, terms, rows) => {
            let text = |part: &Expr| written(part, within.of_tests()).text;
            let terms = written_terms(*aggregate, terms, "*", |term| written(term, Within::Term));
            let mut whole = format!("{}({terms} of {}", aggregate.name(), rows.table);
            for (column, value) in &rows.matches {
                whole += &format!(" for {column} = {}", text(value));
            }
            for (column, op, value) in &rows.conditions {
                whole += &format!(" where {column} {} {}", op.name(), text(value));
            }
            for filter in &rows.filters {
                whole += &format!(" where ({})", written(filter, Within::Filter).text);
            }
            whole + ")"
        }
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&written(self, Within::Formula).text)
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
        let mut parser = Parser { rest: text, budget, within: Within::Formula };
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
    within: Within,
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
        let op =
            Op::named(token).filter(|op| (loosest..Precedence::Atom).contains(&op.precedence()))?;
        self.take(token)?;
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
                "this" if self.within != Within::Formula && keys.is_empty() => Expr::Column(column),
                "each" if self.within != Within::Formula && keys.is_empty() => Expr::Each(column),
                _ => Expr::Cell { table: name.into(), keys, column },
            });
        }
        keys.is_empty().then(|| match name {
            "blank" => Expr::Constant(Value::Blank),
            "yes" | "no" => (name == "yes").into(),
            _ if self.within == Within::Term => Expr::Each(name.into()),
            _ => Expr::Column(name.into()),
        })
    }

    /// What `read` gives in the place `within`.
    fn inside<T>(
        &mut self,
        within: Within,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let outer = std::mem::replace(&mut self.within, within);
        let found = read(self);
        self.within = outer;
        found
    }

    /// Whether the call whose bracket has just opened has an `of`. A median may or may not.
    fn is_over_rows(&self) -> bool {
        let mut depth = 0;
        let mut is_quoted = false;
        for (at, character) in self.rest.char_indices() {
            match character {
                '\'' => is_quoted = !is_quoted,
                _ if is_quoted => {}
                '(' | '[' => depth += 1,
                ',' | ')' if depth == 0 => break,
                ')' | ']' => depth -= 1,
                // A column can be called `of`, and then an operator stands before it.
                ' ' if depth == 0
                    && self.rest[at..].starts_with(" of ")
                    && !self.rest[..at].ends_with(['+', '-', '*', '/']) =>
                {
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    fn call(&mut self, name: &str) -> Option<Expr> {
        if name == "previous" {
            return self.previous();
        }
        match Op::named(name) {
            Some(op) if op != Op::Median || !self.is_over_rows() => {
                let operands = self.list(")")?;
                (operands.len() == op.arity()).then_some(Expr::Call(op, operands))
            }
            _ => self.aggregate(Aggregate::named(name)?),
        }
    }

    fn previous(&mut self) -> Option<Expr> {
        let column = self.atom().filter(|column| column.column_name().is_some())?;
        let order = match self.take("by ") {
            Some(()) => Some(self.word()?.into()),
            None => None,
        };
        let rows = match self.take(",") {
            Some(()) => {
                self.run(|_, c| c.is_ascii_digit())?.parse().ok().filter(|&rows| rows > 1)?
            }
            None => 1,
        };
        self.take(")").map(|()| Expr::Previous(column.into(), Offset { rows, order }))
    }

    fn terms(&mut self, aggregate: Aggregate) -> Option<Vec<Expr>> {
        let first = self.expression(Precedence::Comparison)?;
        match aggregate {
            Aggregate::Count => Some(Vec::new()),
            Aggregate::Lookup => matches!(first, Expr::Each(_)).then(|| vec![first]),
            _ if aggregate.is_fit() => {
                self.take(",")?;
                Some(vec![first, self.expression(Precedence::Comparison)?])
            }
            _ => Some(first.into_factors()),
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate) -> Option<Expr> {
        // The first term is not charged for, so that a plain sum counts as one. A nested one is.
        self.budget += usize::from(self.within != Within::Term);
        let terms = self.inside(Within::Term, |parser| parser.terms(aggregate))?;
        self.take("of ")?;
        let rows = self.inside(self.within.of_tests(), |parser| parser.rows(aggregate))?;
        self.take(")").map(|()| Expr::Over(aggregate, terms, rows))
    }

    fn rows(&mut self, aggregate: Aggregate) -> Option<Rows> {
        let mut rows = Rows::of(self.word()?);
        while self.take("for ").is_some() {
            let column = self.word()?;
            self.take("=")?;
            rows = rows.matching(column, self.expression(Precedence::Comparison)?);
        }
        while self.take("where ").is_some() {
            if self.take("(").is_some() && aggregate != Aggregate::Lookup {
                rows.filters.push(
                    self.inside(Within::Filter, |parser| {
                        parser.expression(Precedence::Comparison)
                    })?,
                );
                self.take(")")?;
                continue;
            }
            let column = self.word()?;
            let op = self
                .infix(Precedence::Comparison)
                .filter(|op| op.precedence() == Precedence::Comparison)?;
            rows = rows.when(column, op, self.expression(Precedence::Comparison)?);
        }
        Some(rows)
    }
}
