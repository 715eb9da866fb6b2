//! Checks that each operation is given the kinds of value that it takes.

use std::fmt::Display;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::parser::Parser;
use super::term::Term;
use crate::calc::operations::{Control, Form, Signature};
use crate::calc::{Expr, Field, Kind, Op, Style, Value};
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
        if op.comparison().is_some_and(|comparison| !comparison.is_equality())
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
        let found: Kinds = operands.iter().map(|operand| operand.kind).collect();
        self.refuse_unordered(op, found[0].or(found[found.len() - 1]), span);
        let (wanted, result) = kinds_of(op, &found);
        // A constant that is set against a column is one of that column's values.
        let has_constant = operands.iter().any(|operand| matches!(operand.expr, Expr::Constant(_)));
        let column = if op.comparison().is_some() && has_constant {
            operands.iter().find_map(|operand| operand.field)
        } else {
            None
        };
        let mut checked = Vec::with_capacity(operands.len());
        for (operand, kind) in operands.into_iter().zip(wanted) {
            checked.push(match (column, kind) {
                (Some(column), _) => self.value_of(operand, column),
                (None, Some(kind)) => {
                    self.of_kind(operand, kind, format_args!("`{}` here", op.name()))
                }
                (None, None) => operand.expr,
            });
        }
        Term::new(Expr::Call(op, checked), result, span)
    }
}

/// The kind of each operand. `None` is any kind, or one that is not known.
type Kinds = SmallVec<[Option<Kind>; 3]>;

/// The kinds that `op` wants where it has `found` these, and the kind that it then gives.
fn kinds_of(op: Op, found: &[Option<Kind>]) -> (Kinds, Option<Kind>) {
    const FLAG: Option<Kind> = Some(Kind::Flag);
    match op.facts().form {
        Form::Function(function) => {
            let (takes, gives) = best_signature(function.signatures, found);
            (takes.iter().copied().map(Some).collect(), Some(gives))
        }
        Form::Comparison(_) => (smallvec![None, found[0]], FLAG),
        Form::Control(Control::And | Control::Or | Control::Not) => (smallvec![FLAG, FLAG], FLAG),
        Form::Control(Control::Given) => (smallvec![None], FLAG),
        Form::Control(Control::Found | Control::Chosen) => (smallvec![None, None], found[0]),
        Form::Control(Control::If) => (smallvec![FLAG, None, found[1]], found[1].or(found[2])),
    }
}

/// The signature that fits. If none does, the first operand decides which the others are held to.
fn best_signature(signatures: &[Signature], found: &[Option<Kind>]) -> Signature {
    let fitting = signatures
        .iter()
        .find(|(takes, _)| takes.iter().zip(found).all(|(kind, found)| Some(*kind) == *found));
    let by_first = signatures.iter().find(|(takes, _)| Some(takes[0]) == found[0]);
    *fitting.or(by_first).unwrap_or(&signatures[0])
}
