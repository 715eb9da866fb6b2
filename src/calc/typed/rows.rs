//! Sums and their like: `sum(rate * e3 of units for group where rate > 0)`.

use std::ops::Range;

use super::cursor::Cursor;
use super::parser::Parser;
use super::term::Term;
use super::{ParseError, Parsed};
use crate::calc::expr::Rows;
use crate::calc::{Aggregate, Expr, Kind, Op, Spec};

impl<'a> Parser<'a> {
    /// Whether the first operand of a function has `of` after a value in it.
    pub fn is_over_rows(&self, cursor: &Cursor<'a>) -> bool {
        let mut depth = 0;
        let mut follows_value = false;
        for token in (0..).map_while(|offset| cursor.peek(offset)) {
            if depth == 0 && (token.is(",") || token.is(")") || (token.is("of") && follows_value)) {
                return token.is("of");
            }
            depth += i32::from(token.is("(") || token.is("["))
                - i32::from(token.is(")") || token.is("]"));
            follows_value = !matches!(token.piece, super::tokens::Piece::Sign(_)) || token.is(")");
        }
        false
    }

    pub fn aggregate(
        &mut self,
        name: &str,
        first: &Range<usize>,
        cursor: &mut Cursor<'a>,
    ) -> Parsed<Term<'a>> {
        let only_columns = |error: ParseError| {
            ParseError::new(
                &error.span,
                format!("`{name}` takes a column, or a product of columns"),
                "work anything else in a column of that table first",
            )
        };
        let mut names = vec![self.tested_name(cursor).map_err(only_columns)?];
        while cursor.take("*") {
            names.push(self.nested(cursor, Self::tested_name).map_err(only_columns)?);
        }
        let weight =
            (name == "mean" && cursor.take("by")).then(|| self.tested_name(cursor)).transpose()?;
        cursor.expect("of").map_err(only_columns)?;
        // A `where` around this aggregate has no say in it.
        let outer = self.testing.take();
        let outer_names = std::mem::take(&mut self.ambiguous_names);
        let (mut rows, table) = self.rows(cursor)?;
        self.testing = outer;
        let ambiguous_names = std::mem::replace(&mut self.ambiguous_names, outer_names);
        cursor.expect(")")?;
        let span = cursor.since(first);
        let Some(table) = table else { return Ok(Term::new(Expr::BLANK, None, &span)) };

        if table.keys.is_empty() {
            return Ok(self.report(
                &span,
                format!("`{}` has no rows to choose among", table.name),
                format!("write {}.column", table.name),
            ));
        }
        let name = match name {
            "min" => "lowest",
            "max" => "highest",
            other => other,
        };
        let mut kind = Some(Kind::Number);
        for (column, span) in
            names.iter().filter(|(column, _)| (name, *column) != ("count", "rows")).chain(&weight)
        {
            match (name, self.column(table, column, span)) {
                ("lookup", field) => kind = field.map(|field| field.unit.kind()),
                // As in Excel, counting a column counts the rows that have a value in it.
                ("count", _) => rows = rows.when(column, Op::Unequal, Expr::BLANK),
                (_, Some(field)) => {
                    _ = self.of_kind(
                        Term::of(Expr::BLANK, field, span),
                        Kind::Number,
                        format_args!("`{name}`"),
                    )
                }
                _ => {}
            }
        }
        let columns: Vec<String> = names.iter().map(|(column, _)| (*column).into()).collect();
        let over =
            |aggregate, columns: &[String]| Expr::Over(aggregate, columns.to_vec(), rows.clone());
        let is_threshold = rows.filters.is_empty()
            && matches!((&columns[..], &rows.conditions[..]), ([_], [(_, Op::AtMost, _)]));
        let formula = match (name, weight.map(|(weight, _)| [weight.to_owned()])) {
            ("mean", None) => Expr::Call(
                Op::Divide,
                vec![over(Aggregate::Sum, &columns), over(Aggregate::Count, &[])],
            ),
            ("mean", Some(weight)) => Expr::Call(
                Op::Divide,
                vec![
                    over(Aggregate::Sum, &[&columns[..], &weight].concat()),
                    over(Aggregate::Sum, &weight),
                ],
            ),
            ("count", _) => over(Aggregate::Count, &[]),
            _ => match Aggregate::ALL.iter().find(|(_, known)| *known == name) {
                Some(&(aggregate, _)) if aggregate != Aggregate::Lookup || is_threshold => {
                    over(aggregate, &columns)
                }
                _ => return Ok(self.misused(name, first)),
            },
        };
        if name != "lookup" {
            self.note_ambiguities(ambiguous_names, &formula, table);
        }
        Ok(Term::new(formula, kind, &span))
    }

    /// A table, or a definition of some of its rows, and then each `for` and `where`.
    fn rows(&mut self, cursor: &mut Cursor<'a>) -> Parsed<(Rows, Option<&'a Spec>)> {
        let is_table = cursor.peek(0).and_then(|token| self.scope.table(token.word()?)).is_some();
        let body = match self.argument(cursor) {
            None if !is_table => self.definition(cursor)?,
            argument => argument,
        };
        let (mut rows, table) = match body {
            Some(body) => self.whole(body, Self::rows)?,
            None => {
                self.name(cursor).map(|(name, span)| (Rows::of(name), self.table(name, &span)))?
            }
        };
        loop {
            if cursor.take("for") {
                self.matches(cursor, table, &mut rows)?;
            } else if cursor.take("where") {
                self.conditions(cursor, table, &mut rows)?;
            } else {
                return Ok((rows, table));
            }
        }
    }
}
