//! Sums and their like: `sum(rate * e3 of units for group where rate > 0)`.

use std::ops::Range;

use super::ParseError;
use super::parser::{Cursor, Parsed, Parser};
use super::term::Term;
use crate::calc::expr::Rows;
use crate::calc::{Aggregate, Expr, Field, Kind, Op, Precedence, Spec};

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
        let mut names = vec![self.name(cursor).map_err(only_columns)?];
        while cursor.take("*") {
            names.push(self.nested(cursor, Self::name).map_err(only_columns)?);
        }
        let weight =
            (name == "mean" && cursor.take("by")).then(|| self.name(cursor)).transpose()?;
        cursor.expect("of").map_err(only_columns)?;
        let (mut rows, table) = self.rows(cursor)?;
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
        let is_threshold =
            matches!((&columns[..], &rows.conditions[..]), ([_], [(_, Op::AtMost, _)]));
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
        while let Some(keyword) = ["for", "where"].into_iter().find(|keyword| cursor.take(keyword))
        {
            loop {
                let (column, op, value) = self.nested(cursor, |parser, cursor| {
                    parser.test(cursor, table, keyword == "for")
                })?;
                rows = if keyword == "for" {
                    rows.matching(column, value)
                } else {
                    rows.when(column, op, value)
                };
                if !cursor.take("and") {
                    break;
                }
            }
        }
        Ok((rows, table))
    }

    /// `column > value`, `given(column)`, or a column alone: a flag after `where`, and this row's own value after `for`.
    fn test(
        &mut self,
        cursor: &mut Cursor<'a>,
        table: Option<&'a Spec>,
        is_match: bool,
    ) -> Parsed<(&'a str, Op, Expr)> {
        let is_given = !is_match && cursor.sees(0, "given") && cursor.sees(1, "(");
        if is_given {
            cursor.advance(2);
        }
        let (name, span) = self.name(cursor)?;
        let field = table.and_then(|table| self.column(table, name, &span));
        if is_given {
            return cursor.expect(")").map(|()| (name, Op::Unequal, Expr::BLANK));
        }
        let mut comparisons =
            Op::ALL.iter().filter(|(op, ..)| op.precedence() == Precedence::Comparison);
        let (op, value) = match comparisons.find(|(_, sign, _)| cursor.take(sign)) {
            Some(&(op, ..)) if is_match && op != Op::Equal => {
                return Err(ParseError::new(
                    &cursor.since(&span),
                    "`for` takes only `=`",
                    "write `where` for any other comparison",
                ));
            }
            Some(&(op, ..)) => (op, self.comparison(cursor)?),
            None if is_match => {
                let in_home = field.and_then(|_| self.column(self.scope.home, name, &span));
                (
                    Op::Equal,
                    in_home.map_or(Term::new(Expr::BLANK, None, &span), |field: &Field| {
                        Term::of(Expr::Column(name.into()), field, &span)
                    }),
                )
            }
            None => (Op::Equal, Term::constant(crate::calc::Value::Flag(true), &span)),
        };
        self.refuse_unordered(op, field.map(|field| field.unit.kind()), &cursor.since(&span));
        Ok((name, op, field.map_or(Expr::BLANK, |field| self.value_of(value, field))))
    }
}
