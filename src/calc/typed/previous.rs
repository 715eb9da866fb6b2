//! `previous(x)`: a value from an earlier row of the same table.

use std::ops::Range;

use super::Parsed;
use super::cursor::Cursor;
use super::parser::Parser;
use super::term::Term;
use crate::calc::expr::Offset;
use crate::calc::{Expr, Kind, Op, Spec, Style};

impl<'a> Parser<'a> {
    /// `previous(x by position for year, 4)`, in which all but `x` can be left out.
    pub fn previous(&mut self, first: &Range<usize>, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        let value = self.expression(cursor)?;
        let tested = self.testing.map(|testing| testing.table).filter(|_| value.expr.reads_each());
        let table = tested.unwrap_or(self.scope.home);
        let in_row = |name: &str| match tested {
            Some(_) => Expr::Each(name.into()),
            None => Expr::Column(name.into()),
        };
        let order = if cursor.take("by") {
            self.order_column(table, cursor)?
        } else {
            table.presentation.row_order.clone()
        };
        let mut groups = Vec::new();
        while cursor.take(if groups.is_empty() { "for" } else { "and" }) {
            let (name, span) = self.name(cursor)?;
            self.column(table, name, &span);
            groups.push(in_row(name));
        }
        let rows = if cursor.take(",") {
            match self.expression(cursor)?.expr {
                Expr::Constant(rows) => {
                    rows.number().and_then(|rows| rows.whole()?.try_into().ok())
                }
                _ => None,
            }
        } else {
            Some(1)
        };
        cursor.expect(")")?;
        let span = cursor.since(first);
        let (Some(rows @ 1..), Some(key)) = (rows, table.keys.first()) else {
            return Ok(if table.keys.is_empty() {
                self.report(
                    &span,
                    format!("`{}` has one row, and so none before it", table.name),
                    "use `previous` in a table with keys",
                )
            } else {
                self.misused("previous", first)
            });
        };
        if !can_move(&value.expr, tested.is_some()) {
            let remedy = "work it in a column of its own, and take `previous` of that";
            return Ok(self.report(
                &value.span,
                "`previous` takes a formula of one row's columns",
                remedy,
            ));
        }

        let offset = Offset { rows, order };
        let earlier = |part: &Expr| Expr::Previous(part.clone().into(), offset.clone());
        let moved = value.expr.rewritten(&|part| part.column_name().map(|_| earlier(part)));
        let is_same = |group: Expr| Expr::Call(Op::Equal, vec![earlier(&group), group]);
        let in_group = groups
            .into_iter()
            .map(is_same)
            .reduce(|all, next| Expr::Call(Op::And, vec![all, next]));
        // Arithmetic on the blanks of a row that is not there would be an error.
        let is_there = || Expr::Call(Op::Given, vec![earlier(&in_row(&key.name))]);
        let expr = match in_group.or_else(|| value.expr.column_name().is_none().then(is_there)) {
            Some(condition) => Expr::Call(Op::If, vec![condition, moved, Expr::BLANK]),
            None => moved,
        };
        Ok(Term { expr, span, ..value })
    }

    fn order_column(&mut self, table: &'a Spec, cursor: &mut Cursor<'a>) -> Parsed<Option<String>> {
        let (name, span) = self.name(cursor)?;
        let unit = self.column(table, name, &span).map(|field| field.unit);
        if unit.is_some_and(|unit| unit.style != Style::Whole && unit.kind() != Kind::Date) {
            self.report(
                &span,
                "only whole numbers or dates can put rows in order",
                "name such a column",
            );
        }
        Ok(Some(name.into()))
    }
}

/// Whether `formula` reads only one row, which is an aggregate's if `is_each`, and rows that it finds by key.
fn can_move(formula: &Expr, is_each: bool) -> bool {
    match formula {
        Expr::Column(_) => !is_each,
        Expr::Over(..) | Expr::Previous(..) => false,
        _ => formula.parts().all(|part| can_move(part, is_each)),
    }
}
