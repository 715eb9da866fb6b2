//! The functions that can be typed, and the stored operations that they stand for.

use std::ops::Range;

use super::Parsed;
use super::cursor::{Cursor, of_position};
use super::parser::Parser;
use super::term::Term;
use crate::calc::{Expr, Number, Op, Value};
use crate::error::{quoted, suggest};

/// Each function with an example of its use.
const FUNCTIONS: [(&str, &str); 38] = [
    ("round", "round(x, 4)"),
    ("ceiling", "ceiling(x)"),
    ("floor", "floor(x), or floor(x, step)"),
    ("abs", "abs(x)"),
    ("power", "power(x, y)"),
    ("sqrt", "sqrt(x)"),
    ("ln", "ln(x)"),
    ("exp", "exp(x)"),
    ("normal_cdf", "normal_cdf(x)"),
    ("min", "min(x, y, …)"),
    ("max", "max(x, y, …)"),
    ("median", "median(x, y, z), or median(x of table)"),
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
    ("lookup", "lookup(x of table where threshold <= y)"),
    ("only", "only(x of table where y = z)"),
    ("stdev", "stdev(x of table)"),
    ("rank", "rank(x of table), in a table that has x"),
    ("slope", "slope(y, x of table)"),
    ("intercept", "intercept(y, x of table)"),
    ("rsq", "rsq(y, x of table)"),
    ("interpolate", "interpolate(value, y, x of table)"),
    ("previous", "previous(x), previous(x, 4) or previous(x for year)"),
    ("edate", "edate(d, 6)"),
    ("yearfrac", "yearfrac(d1, d2)"),
];

/// Functions of Excel that go by another name here.
const EXCEL: [(&str, &str); 26] = [
    ("roundup", "ceiling(x * 100) / 100, for a positive x to 2 places"),
    ("rounddown", "floor(x * 100) / 100, for a positive x to 2 places"),
    ("int", "floor(x)"),
    ("logest", "exp(slope(ln(y), x of table))"),
    ("linest", "slope(y, x of table) and intercept(y, x of table)"),
    ("forecast", "intercept(y, x of table) + slope(y, x of table) * value"),
    ("growth", "exp(intercept(ln(y), x of table) + slope(ln(y), x of table) * value)"),
    ("geomean", "exp(mean(ln(x) of table))"),
    ("var", "stdev(x of table) ^ 2"),
    ("days", "d2 - d1"),
    ("datedif", "d2 - d1 for days, or yearfrac(d1, d2) for years"),
    ("eomonth", "date(year(d), month(d) + months + 1, 0)"),
    ("offset", "previous(x), or table[year - 1].x"),
    ("mod", "x - floor(x, y)"),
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
        if name == "previous" {
            return self.previous(first, cursor);
        }
        if of_position(cursor.tokens).is_some() {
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
        if let ("floor" | "ceiling", [value, step]) = (name, &operands[..]) {
            // As in FLOOR.MATH, the sign of a step makes no difference. One that is not typed is checked when it is known.
            let step = &match step.expr {
                Expr::Constant(Value::Number(step)) => constant(step.abs().into()),
                _ => step.clone(),
            };
            let steps = self.call(Op::Divide, vec![value.clone(), step.clone()], &span);
            let whole = self.call(
                if name == "floor" { Op::Floor } else { Op::Ceiling },
                vec![steps],
                &span,
            );
            return Ok(self.call(Op::Multiply, vec![whole, step.clone()], &span));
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
        if let Some((_, example)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            return self.report(
                span,
                format!("`{name}` is not written this way"),
                format!("write {example}"),
            );
        }
        let defined = self.scope.definitions.iter().flat_map(|all| all.keys()).map(String::as_str);
        let names = FUNCTIONS.iter().map(|(name, _)| *name).chain(defined);
        let remedy = match EXCEL.iter().find(|(known, _)| *known == name) {
            Some((_, instead)) => format!("write {instead}"),
            None => suggest(name, names, "the manual's page on formulas lists the functions"),
        };
        self.report(span, format!("there is no function {}", quoted(name)), remedy)
    }
}
