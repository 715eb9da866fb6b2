//! What follows `for` and `where` in an aggregate, and which row each name there is read from.
//!
//! `each.x` is the row being tested, and `this.x` is the formula's own row. A bare name on the left of a
//! comparison is the first, and on the right it is the second. So `where paid < reported` tests each
//! row's `paid` against the formula's own `reported`.

use std::ops::Range;

use super::ambiguity::Ambiguity;
use super::cursor::Cursor;
use super::parser::{Parser, Testing};
use super::term::Term;
use super::{ParseError, Parsed};
use crate::calc::expr::Rows;
use crate::calc::{Expr, Kind, Op, Precedence, Spec, Value};

fn is_comparison(op: Op) -> bool {
    op.precedence() == Precedence::Comparison
}

impl Rows {
    /// Adds a test in which [`Expr::Each`] is the row being tested. A simple one is kept as a condition.
    pub(super) fn add_test(&mut self, test: Expr) {
        let mut condition =
            |column: &String, op, value: Expr| self.conditions.push((column.clone(), op, value));
        match &test {
            Expr::Each(column) => condition(column, Op::Equal, true.into()),
            Expr::Call(op, operands) => match (*op, &operands[..]) {
                (Op::And, both) => both.iter().for_each(|test| self.add_test(test.clone())),
                (Op::Given, [Expr::Each(column)]) => condition(column, Op::Unequal, Expr::BLANK),
                (op, [Expr::Each(column), value]) if is_comparison(op) && !value.reads_each() => {
                    condition(column, op, value.clone());
                }
                _ => self.filters.push(test),
            },
            _ => self.filters.push(test),
        }
    }

    /// These rows with `name` read from each row, wherever a `where` reads it from the formula's own.
    fn with_each(&self, name: &str) -> Self {
        let conditions = self.conditions.iter().map(|(column, op, value)| {
            Expr::Call(*op, vec![Expr::Each(column.clone()), value.clone()])
        });
        let each = |part: &Expr| match part {
            Expr::Column(column) if column == name => Some(Expr::Each(name.into())),
            Expr::Over(..) => Some(part.clone()),
            _ => None,
        };
        let tests = conditions.chain(self.filters.iter().cloned());
        let filters = tests.map(|test| test.rewritten(&each)).collect();
        Self { conditions: Vec::new(), filters, ..self.clone() }
    }
}

impl<'a> Parser<'a> {
    /// `column = value`, or a column alone for this row's own value, with `and` between.
    pub fn matches(
        &mut self,
        cursor: &mut Cursor<'a>,
        table: Option<&'a Spec>,
        rows: &mut Rows,
    ) -> Parsed<()> {
        loop {
            let (name, span) = self.nested(cursor, Self::tested_name)?;
            let field = table.and_then(|table| self.column(table, name, &span));
            let value = match take_comparison(cursor) {
                Some(Op::Equal) => self.comparison(cursor)?,
                Some(_) => {
                    let remedy = "write `where` for any other comparison";
                    return Err(ParseError::new(
                        &cursor.since(&span),
                        "`for` takes only `=`",
                        remedy,
                    ));
                }
                None => match field.and_then(|_| self.column(self.scope.home, name, &span)) {
                    Some(own) => Term::of(Expr::Column(name.into()), own, &span),
                    None => Term::new(Expr::BLANK, None, &span),
                },
            };
            let value = field.map_or(Expr::BLANK, |field| self.value_of(value, field));
            rows.matches.push((name.into(), value));
            if !cursor.take("and") {
                return Ok(());
            }
        }
    }

    /// The condition after `where`.
    pub fn conditions(
        &mut self,
        cursor: &mut Cursor<'a>,
        table: Option<&'a Spec>,
        rows: &mut Rows,
    ) -> Parsed<()> {
        let first = cursor.here();
        let mut any = self.all_of(cursor, table)?;
        while cursor.take("or") {
            any = Expr::Call(Op::Or, vec![any, self.all_of(cursor, table)?]);
        }
        let known = rows.filters.len();
        rows.add_test(any);
        if rows.filters.len() > known {
            self.refuse_hidden_rows(&cursor.since(&first));
        }
        Ok(())
    }

    fn all_of(&mut self, cursor: &mut Cursor<'a>, table: Option<&'a Spec>) -> Parsed<Expr> {
        let mut all = self.nested(cursor, |parser, cursor| parser.test(cursor, table))?;
        while cursor.take("and") {
            let next = self.nested(cursor, |parser, cursor| parser.test(cursor, table))?;
            all = Expr::Call(Op::And, vec![all, next]);
        }
        Ok(all)
    }

    /// Refuses a part of an aggregate that would be stored as another.
    pub fn refuse_hidden_rows(&mut self, span: &Range<usize>) {
        if let Some(name) =
            ["this", "each"].into_iter().find(|name| self.scope.table(name).is_some())
        {
            self.report(
                span,
                format!("this needs the word `{name}`, which names a table here"),
                "rename that table",
            );
        }
    }

    /// A column of the table being tested, with or without `each.`.
    fn tested_name(&mut self, cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Range<usize>)> {
        if cursor.sees(0, "each") && cursor.sees(1, ".") {
            cursor.advance(2);
        }
        self.name(cursor)
    }

    fn test(&mut self, cursor: &mut Cursor<'a>, table: Option<&'a Spec>) -> Parsed<Expr> {
        let outer = self.testing;
        self.testing =
            table.map(|table| Testing { table, is_term: false, is_right: false, left: None });
        let test = if begins_with_column(cursor) {
            self.column_test(cursor, table)
        } else {
            self.comparison(cursor).map(|term| self.of_kind(term, Kind::Flag, "`where`"))
        };
        self.testing = outer;
        test
    }

    /// `column > value`, or a column of flags alone.
    fn column_test(&mut self, cursor: &mut Cursor<'a>, table: Option<&'a Spec>) -> Parsed<Expr> {
        let (name, span) = self.name(cursor)?;
        let field = table.and_then(|table| self.column(table, name, &span));
        let (op, value) = match take_comparison(cursor) {
            Some(op) => (op, self.right_side(Some(name), |parser| parser.comparison(cursor))?),
            None => (Op::Equal, Term::constant(Value::Flag(true), &span)),
        };
        self.refuse_unordered(op, field.map(|field| field.unit.kind()), &cursor.since(&span));
        let value = field.map_or(Expr::BLANK, |field| self.value_of(value, field));
        Ok(Expr::Call(op, vec![Expr::Each(name.into()), value]))
    }

    /// Reads the right side of a comparison. `left` is the tested column that is its left side, if one is.
    pub fn right_side<T>(&mut self, left: Option<&'a str>, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.testing;
        self.testing = outer.map(|testing| {
            if testing.is_right || testing.is_term {
                testing
            } else {
                Testing { is_right: true, left, ..testing }
            }
        });
        let side = read(self);
        self.testing = outer;
        side
    }

    /// What a bare `name` is in a `where`, if it is a column of the row being tested.
    pub fn bare_each(&mut self, name: &'a str, span: &Range<usize>) -> Option<Term<'a>> {
        let Testing { table, is_right, left, .. } = self.testing?;
        let field = table.field(name)?;
        let is_own = self.scope.home.field(name).is_some();
        // In `year < year`, nobody means one row twice.
        if is_right && is_own && left != Some(name) {
            self.ambiguous_names.push(name);
        }
        let is_other = is_own
            || self.scope.definition(name).is_some()
            || ["blank", "yes", "no", "true", "false"].contains(&name);
        (!is_right || !is_other)
            .then(|| self.read_column(Expr::Each(name.into()), table, field, span))
    }

    /// `this.x` or `each.x`, unless a table has taken that word.
    pub fn qualified(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Option<Term<'a>>> {
        let first = cursor.here();
        let is_here = |word: &&str| {
            cursor.sees(0, word) && cursor.sees(1, ".") && self.scope.table(word).is_none()
        };
        let Some(word) = ["this", "each"].into_iter().find(is_here) else { return Ok(None) };
        cursor.advance(2);
        let (name, name_span) = self.name(cursor)?;
        let span = cursor.since(&first);
        let (table, expr) = match (word, self.testing) {
            ("this", _) => (self.scope.home, Expr::Column(name.into())),
            (_, Some(testing)) => (testing.table, Expr::Each(name.into())),
            (_, None) => {
                let remedy = format!(
                    "write `{name}` for this row, or use it as in sum(x of t where x < each.{name})"
                );
                return Ok(Some(self.report(
                    &span,
                    "`each.` is the row that an aggregate has come to, and this is in none",
                    remedy,
                )));
            }
        };
        Ok(Some(match self.column(table, name, &name_span) {
            Some(field) => Term::of(expr, field, &span),
            None => Term::new(Expr::BLANK, None, &span),
        }))
    }

    /// Keeps the other reading of each of `names` in `formula`, which is an aggregate over `table`.
    pub fn note_ambiguities(&mut self, mut names: Vec<&str>, formula: &Expr, table: &Spec) {
        names.sort_unstable();
        names.dedup();
        for name in names {
            let other = formula.rewritten(&|part| match part {
                Expr::Over(aggregate, terms, rows) => {
                    Some(Expr::Over(*aggregate, terms.clone(), rows.with_each(name)))
                }
                _ => None,
            });
            self.ambiguities.push(Ambiguity {
                home: self.scope.home.name.clone(),
                tested: table.name.clone(),
                name: name.into(),
                readings: [formula.clone(), other],
            });
        }
    }
}

fn comparison_at(cursor: &Cursor<'_>, offset: usize) -> Option<Op> {
    Op::ALL.iter().copied().find(|&op| is_comparison(op) && cursor.sees(offset, op.name()))
}

fn take_comparison(cursor: &mut Cursor<'_>) -> Option<Op> {
    comparison_at(cursor, 0).inspect(|_| cursor.advance(1))
}

/// Whether a test is one name, alone or compared with something.
fn begins_with_column(cursor: &Cursor<'_>) -> bool {
    let ends_test = ["and", "or", "for", "where", ")"].iter().any(|word| cursor.sees(1, word));
    cursor.peek(0).is_some_and(|token| token.word().is_some())
        && (ends_test || cursor.peek(1).is_none() || comparison_at(cursor, 1).is_some())
}
