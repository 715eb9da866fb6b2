//! The functions that can be typed, and the stored operations that they stand for.

use std::ops::Range;

use super::Parsed;
use super::cursor::Cursor;
use super::parser::Parser;
use super::term::Term;
use crate::calc::{Expr, Number, Op, Value};
use crate::error::{quoted, suggest};

/// Each function with an example of its use.
const FUNCTIONS: [(&str, &str); 26] = [
    ("round", "round(x, 4)"),
    ("ceiling", "ceiling(x)"),
    ("abs", "abs(x)"),
    ("power", "power(x, y)"),
    ("sqrt", "sqrt(x)"),
    ("ln", "ln(x)"),
    ("exp", "exp(x)"),
    ("normal_cdf", "normal_cdf(x)"),
    ("min", "min(x, y, …)"),
    ("max", "max(x, y, …)"),
    ("median", "median(x, y, z)"),
    ("if", "if(condition, then, otherwise)"),
    ("and", "and(a, b, …)"),
    ("or", "or(a, b, …)"),
    ("not", "not(a)"),
    ("given", "given(x)"),
    ("year", "year(x)"),
    ("month", "month(x)"),
    ("day", "day(x)"),
    ("date", "date(2025, 12, 1)"),
    ("sum", "sum(x of table)"),
    ("product", "product(x of table)"),
    ("count", "count(rows of table)"),
    ("mean", "mean(x of table)"),
    ("lowest", "lowest(x of table)"),
    ("highest", "highest(x of table)"),
];

/// Functions of Excel that go by another name here.
const EXCEL: [(&str, &str); 15] = [
    ("roundup", "ceiling(x * 100) / 100, for a positive x to 2 places"),
    ("rounddown", "-ceiling(-x * 100) / 100, for a positive x to 2 places"),
    ("int", "-ceiling(-x)"),
    ("sumproduct", "sum(x * y of table)"),
    ("sumif", "sum(x of table where y > 0)"),
    ("sumifs", "sum(x of table where y > 0)"),
    ("countif", "count(rows of table where x > 0)"),
    ("countifs", "count(rows of table where x > 0)"),
    ("averageif", "mean(x of table where y > 0)"),
    ("vlookup", "table[key].x, or lookup(x of table where threshold <= y)"),
    ("xlookup", "table[key].x, or lookup(x of table where threshold <= y)"),
    ("isblank", "not(given(x))"),
    ("iferror", "if(y = 0, 0, x / y)"),
    ("normsdist", "normal_cdf(x)"),
    ("mround", "to_nearest(x, step)"),
];

impl<'a> Parser<'a> {
    /// A call of `name`, whose opening bracket has been taken.
    pub fn function(
        &mut self,
        name: &str,
        first: &Range<usize>,
        cursor: &mut Cursor<'a>,
    ) -> Parsed<Term<'a>> {
        let name = if name == "average" { "mean" } else { name };
        if self.is_over_rows(cursor) {
            return self.aggregate(name, first, cursor);
        }
        let mut operands = self.list(cursor, ")")?;
        let span = cursor.since(first);
        let count = operands.len();
        let constant = |value: Value| Term::constant(value, &span);
        let several = [
            ("min", Op::Min),
            ("max", Op::Max),
            ("and", Op::And),
            ("or", Op::Or),
            ("sum", Op::Add),
            ("mean", Op::Add),
            ("product", Op::Multiply),
        ];
        if let (Some(&(_, op)), 2..) = (several.iter().find(|(known, _)| *known == name), count) {
            let is_split = |pair: &&[Term<'_>]| {
                pair.iter().all(|term| term.expr.parts().next().is_none() && term.field.is_none())
                    && matches!(pair[1].expr, Expr::Constant(Value::Number(n)) if n.whole().is_some())
                    && (pair[1].span.start, pair[1].span.len()) == (pair[0].span.end + 1, 3)
            };
            if count > 2
                && let Some(pair) = operands.windows(2).find(is_split)
            {
                let remedy =
                    "leave out a thousands separator, or put a space after a comma between values";
                self.report(
                    &(pair[0].span.start..pair[1].span.end),
                    "this could be one number or two",
                    remedy,
                );
            }
            let rest = operands.split_off(1);
            let all = rest
                .into_iter()
                .fold(operands.remove(0), |all, next| self.call(op, vec![all, next], &span));
            return Ok(if name == "mean" {
                self.call(Op::Divide, vec![all, constant(Number::from(count).into())], &span)
            } else {
                all
            });
        }
        let name = match (name, count) {
            ("if", 2) => {
                operands.push(constant(Value::Blank));
                name
            }
            ("sqrt", 1) => {
                operands.push(constant(Number::scaled(5, 1).into()));
                "power"
            }
            _ => name,
        };
        if let Some(&(op, ..)) =
            Op::ALL.iter().find(|&&(_, known, arity)| known == name && arity == operands.len())
        {
            return Ok(self.call(op, operands, &span));
        }
        Ok(self.misused(name, first))
    }

    /// Refuses a function that is unknown, or is not written as it should be.
    pub fn misused(&mut self, name: &str, span: &Range<usize>) -> Term<'a> {
        let lookup = [("lookup", "lookup(x of table where threshold <= y)")];
        if let Some((_, example)) =
            FUNCTIONS.iter().chain(&lookup).find(|(known, _)| *known == name)
        {
            return self.report(
                span,
                format!("`{name}` is not written this way"),
                format!("write {example}"),
            );
        }
        let defined = self.scope.definitions.iter().flat_map(|all| all.keys()).map(String::as_str);
        let names = FUNCTIONS.iter().chain(&lookup).map(|(name, _)| *name).chain(defined);
        let remedy = match EXCEL.iter().find(|(known, _)| *known == name) {
            Some((_, instead)) => format!("write {instead}"),
            None => suggest(name, names, "the manual's page on formulas lists the functions"),
        };
        self.report(span, format!("there is no function {}", quoted(name)), remedy)
    }
}
