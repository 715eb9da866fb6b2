//! The functions that can be typed, and the stored operations that they stand for.

use std::ops::Range;

use super::Parsed;
use super::cursor::{Cursor, of_position};
use super::parser::Parser;
use super::term::Term;
use crate::calc::{Aggregate, Expr, Number, Op, Value};
use crate::error::{quoted, suggest};

/// A function as the manual lists it.
pub(crate) struct Help {
    pub name: &'static str,
    pub usage: &'static str,
    pub meaning: &'static str,
    /// Whether it runs over a table's rows.
    pub is_aggregate: bool,
}

/// The functions that are no operation of their own, since the parser writes them in terms of others.
const SHORTHANDS: [Help; 5] = [
    Help { name: "sqrt", usage: "sqrt(x)", meaning: "The square root.", is_aggregate: false },
    Help {
        name: "previous",
        usage: "previous(x), previous(x, 4) or previous(x for year)",
        meaning: "x in an [earlier row](formulas.md#earlier-rows). It is blank if there is none.",
        is_aggregate: false,
    },
    Help {
        name: "mean",
        usage: "mean(x of table)",
        meaning: "The mean, like `AVERAGEIFS`. `mean(x by w of table)` weights it by w. `average` is another word for it.",
        is_aggregate: true,
    },
    Help {
        name: "rank",
        usage: "rank(x of table), in a table that has x",
        meaning: "The rank of this row's x, with 1 for the highest. `rank(-x of table)` gives 1 to the lowest.",
        is_aggregate: true,
    },
    Help {
        name: "interpolate",
        usage: "interpolate(value, y, x of table)",
        meaning: "The y on a straight line between the two rows whose x lie either side of the value. It is an error if the value is outside their range, or if two rows have one of those x.",
        is_aggregate: true,
    },
];

/// Every function that can be typed.
pub(crate) fn functions() -> Vec<Help> {
    let mut all = Vec::new();
    for op in Op::ALL {
        if let Some((usage, meaning)) = op.facts().help {
            all.push(Help { name: op.name(), usage, meaning, is_aggregate: false });
        }
    }
    for aggregate in Aggregate::ALL {
        let (usage, meaning) = aggregate.facts().help;
        all.push(Help { name: aggregate.name(), usage, meaning, is_aggregate: true });
    }
    all.extend(SHORTHANDS);
    all
}

/// The operation that a function of two or more values applies to each in turn.
fn folded_by(name: &str) -> Option<Op> {
    match name {
        "min" | "max" | "and" | "or" => Op::named(name),
        "sum" | "mean" => Some(Op::Add),
        "product" => Some(Op::Multiply),
        _ => None,
    }
}

/// Whether two operands could be one number with a thousands separator, as in `max(x, 1,000)`.
fn could_be_one_number(first: &Term<'_>, second: &Term<'_>) -> bool {
    let is_bare = |term: &Term<'_>| term.expr.parts().next().is_none() && term.field.is_none();
    is_bare(first)
        && is_bare(second)
        && matches!(second.expr, Expr::Constant(Value::Number(n)) if n.whole().is_some())
        && (second.span.start, second.span.len()) == (first.span.end + 1, 3)
}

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
        if let Some(op) = folded_by(name)
            && operands.len() > 1
        {
            return Ok(self.folded(op, name == "mean", operands, &span));
        }
        let mut op = Op::named(name);
        match (name, &operands[..]) {
            ("floor", [value, step]) => {
                return Ok(self.rounded_to_step(Op::Floor, value, step, &span));
            }
            ("ceiling", [value, step]) => {
                return Ok(self.rounded_to_step(Op::Ceiling, value, step, &span));
            }
            ("if", [_, _]) => operands.push(Term::constant(Value::Blank, &span)),
            ("sqrt", [_]) => {
                operands.push(Term::constant(Number::scaled(5, 1).into(), &span));
                op = Some(Op::Power);
            }
            _ => {}
        }
        Ok(match op {
            Some(op) if op.arity() == operands.len() => self.call(op, operands, &span),
            _ => self.misused(name, first),
        })
    }

    /// `op` of the first two `operands`, then of that and the third, and so on.
    fn folded(
        &mut self,
        op: Op,
        is_mean: bool,
        mut operands: Vec<Term<'a>>,
        span: &Range<usize>,
    ) -> Term<'a> {
        let count = operands.len();
        if count > 2
            && let Some(pair) =
                operands.windows(2).find(|pair| could_be_one_number(&pair[0], &pair[1]))
        {
            self.report(
                &(pair[0].span.start..pair[1].span.end),
                "this could be one number or two",
                "leave out a thousands separator, or put a space after a comma between values",
            );
        }
        let mut all = operands.remove(0);
        for next in operands {
            all = self.call(op, vec![all, next], span);
        }
        if is_mean {
            let count = Term::constant(Number::from(count).into(), span);
            all = self.call(Op::Divide, vec![all, count], span);
        }
        all
    }

    /// `value` rounded by `op` to a whole number of steps.
    fn rounded_to_step(
        &mut self,
        op: Op,
        value: &Term<'a>,
        step: &Term<'a>,
        span: &Range<usize>,
    ) -> Term<'a> {
        // As in FLOOR.MATH, the sign of a step makes no difference. One that is not typed is checked when it is known.
        let step = match step.expr {
            Expr::Constant(Value::Number(step)) => Term::constant(step.abs().into(), span),
            _ => step.clone(),
        };
        let steps = self.call(Op::Divide, vec![value.clone(), step.clone()], span);
        let whole = self.call(op, vec![steps], span);
        self.call(Op::Multiply, vec![whole, step], span)
    }

    /// Refuses a function that is unknown, or is not written as it should be.
    pub fn misused(&mut self, name: &str, span: &Range<usize>) -> Term<'a> {
        let functions = functions();
        let usages: Vec<_> =
            functions.iter().filter(|help| help.name == name).map(|help| help.usage).collect();
        if !usages.is_empty() {
            let remedy = format!("write {}", usages.join(", or "));
            return self.report(span, format!("`{name}` is not written this way"), remedy);
        }
        let defined = self.scope.definitions.iter().flat_map(|all| all.keys()).map(String::as_str);
        let names = functions.iter().map(|help| help.name).chain(defined);
        let remedy = match EXCEL.iter().find(|(known, _)| *known == name) {
            Some((_, instead)) => format!("write {instead}"),
            None => suggest(name, names, "`rateledger reference functions` lists them"),
        };
        self.report(span, format!("there is no function {}", quoted(name)), remedy)
    }
}
