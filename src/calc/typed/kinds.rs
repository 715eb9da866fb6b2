//! Checks that each operation is given the kinds of value that it takes.

use std::fmt::Display;
use std::ops::Range;

use super::parser::Parser;
use super::term::Term;
use crate::calc::{Expr, Field, Kind, Op, Precedence, Style, Value};
use crate::error::{quoted, suggest};

impl<'a> Parser<'a> {
    /// The formula of `term`, which `user` needs to be of `kind`.
    pub fn of_kind(&mut self, term: Term<'_>, kind: Kind, user: impl Display) -> Expr {
        if let Some(found) = term.kind.filter(|&found| found != kind) {
            let remedy = match (found, kind) {
                (Kind::Flag, Kind::Number) => "write if(…, 1, 0) to count a yes",
                (Kind::Number, Kind::Flag) => "compare it with something, as in x > 0",
                (Kind::Date, Kind::Number) => {
                    "take year(…) of a date, or subtract another date from it"
                }
                (_, Kind::Date) => "write a date as date(2025, 12, 1)",
                (_, Kind::Text) => "put text in quotes, or give the column another unit",
                _ => "use another column, or give this one another unit",
            };
            self.report(
                &term.span,
                format!("this is {}, and {user} takes {}", found.described(), kind.described()),
                remedy,
            );
        }
        term.expr
    }

    /// The formula of `term` as a value of `field`. A constant is spelt as that column spells it, so
    /// that `rates[5]` is class 0005.
    pub fn value_of(&mut self, term: Term<'_>, field: &Field) -> Expr {
        let typed = match (&term.expr, field.unit.style) {
            (Expr::Constant(value @ Value::Text(_)), Style::Code | Style::Id | Style::Name)
            | (Expr::Constant(value @ Value::Number(_)), Style::Code | Style::Id | Style::Name) => {
                value.to_string()
            }
            _ => return self.of_kind(term, field.unit.kind(), format_args!("`{}`", field.name)),
        };
        // A filing's copy of an exhibit may come from before a choice was added. No row of its has that value.
        let may_be_newer = self.scope.is_built_in && !field.choices.is_empty();
        let key = field.key(&typed).filter(|key| may_be_newer || field.admits(key));
        key.map(Expr::from).unwrap_or_else(|| {
            let otherwise = match field.choices.join(", ") {
                all if all.is_empty() => "use letters, digits, `_`, `-` and `.`".into(),
                all => format!("it is one of {all}"),
            };
            let message = format!("{} is not a value of `{}`", quoted(&typed), field.name);
            self.report(&term.span, message, suggest(&typed, &field.choices, otherwise)).expr
        })
    }

    /// Excel would order words otherwise than the ledger does.
    pub fn refuse_unordered(&mut self, op: Op, kind: Option<Kind>, span: &Range<usize>) {
        if matches!(op, Op::Less | Op::AtMost | Op::Greater | Op::AtLeast)
            && matches!(kind, Some(Kind::Text | Kind::Flag))
        {
            self.report(
                span,
                format!("`{}` compares only numbers or dates", op.name()),
                "write = or <>, or give the column a unit such as \"whole\"",
            );
        }
    }

    /// `op` of `operands`, which are as many as it takes.
    pub fn call(&mut self, op: Op, operands: Vec<Term<'a>>, span: &Range<usize>) -> Term<'a> {
        use Kind::{Date, Flag, Number};
        let first = operands[0].kind;
        let last = operands[operands.len() - 1].kind;
        self.refuse_unordered(op, first.or(last), span);
        let is_comparison = op.precedence() == Precedence::Comparison;
        let (wanted, result): (&[Option<Kind>], _) = match op {
            Op::Subtract if [first, last] == [Some(Date); 2] => (&[Some(Date); 2], Some(Number)),
            Op::Add | Op::Subtract if first == Some(Date) => {
                (&[Some(Date), Some(Number)], Some(Date))
            }
            Op::Min | Op::Max if first == Some(Date) => (&[Some(Date); 2], Some(Date)),
            Op::Edate => (&[Some(Date), Some(Number)], Some(Date)),
            Op::YearFraction => (&[Some(Date); 2], Some(Number)),
            Op::Year | Op::Month | Op::Day => (&[Some(Date)], Some(Number)),
            Op::Date => (&[Some(Number); 3], Some(Date)),
            Op::And | Op::Or | Op::Not => (&[Some(Flag); 2], Some(Flag)),
            Op::Given => (&[None], Some(Flag)),
            Op::Found | Op::Chosen => (&[None; 2], first),
            Op::If => (&[Some(Flag), None, operands[1].kind], operands[1].kind.or(last)),
            _ if is_comparison => (&[None, first], Some(Flag)),
            _ => (&[Some(Number); 3], Some(Number)),
        };
        // A constant that is set against a column is one of that column's values.
        let has_constant = operands.iter().any(|operand| matches!(operand.expr, Expr::Constant(_)));
        let column = match is_comparison && has_constant {
            true => operands.iter().find_map(|operand| operand.field),
            false => None,
        };
        let checked = |(operand, kind): (Term<'_>, &Option<Kind>)| match (column, kind) {
            (Some(column), _) => self.value_of(operand, column),
            (_, Some(kind)) => self.of_kind(operand, *kind, format_args!("`{}` here", op.name())),
            _ => operand.expr,
        };
        Term::new(
            Expr::Call(op, operands.into_iter().zip(wanted).map(checked).collect()),
            result,
            span,
        )
    }
}
