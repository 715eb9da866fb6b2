//! Sums and their like: `sum(rate * e3 of units for group where rate > 0)`.

use std::ops::Range;

use super::Parsed;
use super::cursor::{Cursor, of_position};
use super::parser::{Parser, Testing};
use super::term::Term;
use crate::calc::expr::Rows;
use crate::calc::{Aggregate, Expr, Kind, Op, Spec};

/// What stands before the `of` of an aggregate.
struct Terms<'a> {
    values: Vec<Term<'a>>,
    /// What follows `by`.
    weight: Option<Term<'a>>,
}

fn call<const N: usize>(op: Op, operands: [Expr; N]) -> Expr {
    Expr::Call(op, operands.into())
}

/// The value on the line between the two rows whose `x` are nearest `at`. It is an error
/// if `at` is outside them all, or if several rows have one of those two `x`.
fn interpolated(at: Expr, y: Expr, x: Expr, rows: &Rows) -> Expr {
    let with = |op: Op, limit: &Expr| {
        let mut rows = rows.clone();
        rows.add_test(call(op, [x.clone(), limit.clone()]));
        rows
    };
    let below = Expr::Over(Aggregate::Highest, vec![x.clone()], with(Op::AtMost, &at));
    let above = Expr::Over(Aggregate::Lowest, vec![x.clone()], with(Op::AtLeast, &at));
    let y_at = |x: &Expr| Expr::Over(Aggregate::Only, y.clone().into_factors(), with(Op::Equal, x));
    // Adding 0 rules out a blank, which Excel would test for by writing the whole aggregate twice more.
    let weighted = |end: &Expr, weight: [&Expr; 2]| {
        let value = y_at(&call(Op::Add, [end.clone(), 0.into()]));
        call(Op::Multiply, [value, call(Op::Subtract, weight.map(Expr::clone))])
    };
    let sum = call(Op::Add, [weighted(&below, [&above, &at]), weighted(&above, [&at, &below])]);
    let between = call(Op::Divide, [sum, call(Op::Subtract, [above, below])]);
    let count = |op| Expr::Over(Aggregate::Count, Vec::new(), with(op, &at));
    let sides = call(Op::Multiply, [count(Op::Less), count(Op::Greater)]);
    let is_between = call(
        Op::And,
        [call(Op::Equal, [count(Op::Equal), 0.into()]), call(Op::Greater, [sides, 0.into()])],
    );
    call(Op::If, [is_between, between, y_at(&at)])
}

impl<'a> Parser<'a> {
    /// The rest of a call that has an `of`.
    pub fn aggregate(
        &mut self,
        name: &str,
        first: &Range<usize>,
        cursor: &mut Cursor<'a>,
    ) -> Parsed<Term<'a>> {
        // The table comes last, and says what the names before it are.
        let length = of_position(cursor.tokens).unwrap_or_default();
        let mut before = Cursor { tokens: &cursor.tokens[..length], ..cursor.clone() };
        cursor.advance(length + 1);
        // An aggregate around this one has no say in it.
        let outer = self.testing.take();
        let outer_names = std::mem::take(&mut self.ambiguous_names);
        let (rows, table) = self.rows(cursor)?;
        let ambiguous_names = std::mem::take(&mut self.ambiguous_names);
        cursor.expect(")")?;
        let span = cursor.since(first);
        let term = match table {
            None => Term::new(Expr::BLANK, None, &span),
            Some(table) if table.keys.is_empty() => self.report(
                &span,
                format!("`{}` has no rows to choose among", table.name),
                format!("write {}.column", table.name),
            ),
            Some(table) => {
                let own = self.own_value(name, &mut before)?;
                self.testing = Some(Testing { table, is_term: true, is_right: false, left: None });
                let terms = if name == "count" && length == 1 && before.sees(0, "rows") {
                    Terms { values: Vec::new(), weight: None }
                } else {
                    self.whole(before, Self::terms)?
                };
                let term = self.combined(name, own, terms, rows, &span);
                if let Some(term) = term.as_ref().filter(|_| name != "lookup") {
                    self.note_ambiguities(ambiguous_names, &term.expr, table);
                }
                term.unwrap_or_else(|| self.misused(name, first))
            }
        };
        self.testing = outer;
        self.ambiguous_names = outer_names;
        Ok(term)
    }

    /// The value from the formula's own row that `rank` and `interpolate` place among the others.
    fn own_value(&mut self, name: &str, before: &mut Cursor<'a>) -> Parsed<Option<Term<'a>>> {
        match name {
            "rank" => {
                // The same words name the column of the other rows, and are cited as that.
                let known = self.mentions.len();
                let own = self.whole(before.clone(), Self::expression)?;
                self.mentions.truncate(known);
                Ok(Some(own))
            }
            "interpolate" => {
                let own = self.expression(before)?;
                before.expect(",").map(|()| Some(own))
            }
            _ => Ok(None),
        }
    }

    fn terms(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Terms<'a>> {
        let says_this = cursor.tokens.iter().any(|token| token.is("this"));
        let mut values = vec![self.expression(cursor)?];
        while cursor.take(",") {
            values.push(self.expression(cursor)?);
        }
        let weight = cursor.take("by").then(|| self.expression(cursor)).transpose()?;
        for term in values.iter().chain(&weight) {
            // The table lacks a column that the formula's own row has, which without `this.` is likelier a slip than a constant.
            if let (Expr::Column(name), Some(testing)) = (&term.expr, self.testing)
                && !says_this
            {
                self.column(testing.table, name, &term.span);
            }
        }
        let mut reads_own_row = false;
        for term in values.iter().chain(&weight) {
            term.expr.walk(&mut |part| {
                reads_own_row |= matches!(part, Expr::Column(_) | Expr::Cell { .. })
            });
        }
        if reads_own_row {
            self.refuse_hidden_rows(&values[0].span);
        }
        Ok(Terms { values, weight })
    }

    /// The aggregate `name`, if those are the terms that it takes.
    fn combined(
        &mut self,
        name: &str,
        own: Option<Term<'a>>,
        terms: Terms<'a>,
        mut rows: Rows,
        span: &Range<usize>,
    ) -> Option<Term<'a>> {
        let Terms { values, weight } = terms;
        let first_kind = values.first().and_then(|value| value.kind);
        let is_date = first_kind == Some(Kind::Date);
        let (name, wanted) = match name {
            "min" | "lowest" => ("lowest", Some(if is_date { Kind::Date } else { Kind::Number })),
            "max" | "highest" => ("highest", Some(if is_date { Kind::Date } else { Kind::Number })),
            "rank" if is_date => (name, first_kind),
            "count" | "lookup" => (name, None),
            _ => (name, Some(Kind::Number)),
        };
        let mut checked = |term: Term<'a>| match wanted {
            Some(kind) => self.of_kind(term, kind, format_args!("`{name}`")),
            None => term.expr,
        };
        let values: Vec<_> = values.into_iter().map(&mut checked).collect();
        let own = own.map(&mut checked);
        let weight = weight.map(&mut checked);
        let over = |aggregate, term: &Expr| {
            Expr::Over(aggregate, term.clone().into_factors(), rows.clone())
        };
        let count = |rows: Rows| Expr::Over(Aggregate::Count, Vec::new(), rows);
        let is_threshold =
            rows.filters.is_empty() && matches!(rows.conditions[..], [(_, Op::AtMost, _)]);
        let known = Aggregate::named(name);
        let formula = match (name, &values[..], weight) {
            ("mean", [value], None) => {
                call(Op::Divide, [over(Aggregate::Sum, value), count(rows.clone())])
            }
            ("mean", [value], Some(weight)) => {
                let weighted = call(Op::Multiply, [value.clone(), weight.clone()]);
                call(Op::Divide, [over(Aggregate::Sum, &weighted), over(Aggregate::Sum, &weight)])
            }
            (_, _, Some(_)) => return None,
            ("count", [] | [_], _) => {
                // As in Excel, counting a column counts the rows that have a value in it.
                for factor in values.into_iter().flat_map(Expr::into_factors) {
                    rows.add_test(call(Op::Given, [factor]));
                }
                count(rows)
            }
            ("rank", [value], _) => {
                let own = own?;
                rows.add_test(call(Op::Greater, [value.clone(), own.clone()]));
                let rank = call(Op::Add, [1.into(), count(rows)]);
                call(Op::If, [call(Op::Given, [own]), rank, Expr::BLANK])
            }
            ("interpolate", [y, x], _) => interpolated(own?, y.clone(), x.clone(), &rows),
            ("lookup", [column @ Expr::Each(_)], _) if is_threshold => {
                over(Aggregate::Lookup, column)
            }
            ("lookup", ..) => return None,
            (_, [value], _) => over(known.filter(|known| !known.is_fit())?, value),
            (_, [_, _], _) => Expr::Over(known.filter(|known| known.is_fit())?, values, rows),
            _ => return None,
        };
        let kind = if matches!(name, "lowest" | "highest" | "lookup") {
            wanted.or(first_kind)
        } else {
            Some(Kind::Number)
        };
        Some(Term::new(formula, kind, span))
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
                let (name, span) = self.name(cursor)?;
                let table = self.table(name, &span);
                self.mentions.extend(table.map(|table| (span, table, None)));
                (Rows::of(name), table)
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
