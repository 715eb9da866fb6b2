//! Resolves the names of tables and columns, and reads a reference to a cell.

use std::ops::Range;

use super::Parsed;
use super::cursor::Cursor;
use super::parser::Parser;
use super::term::Term;
use crate::calc::{Expr, Field, Spec};
use crate::error::{quoted, some_of, suggest};

impl<'a> Parser<'a> {
    /// The table of the aggregate whose term the parser is in.
    pub fn term_table(&self) -> Option<&'a Spec> {
        self.testing.filter(|testing| testing.is_term).map(|testing| testing.table)
    }

    /// `expr`, which reads `field` of `table` and is written at `span`.
    pub fn read_column(
        &mut self,
        expr: Expr,
        table: &'a Spec,
        field: &'a Field,
        span: &Range<usize>,
    ) -> Term<'a> {
        self.mentions.push((span.clone(), table, Some(field)));
        Term::of(expr, field, span)
    }

    pub fn table(&mut self, name: &str, span: &Range<usize>) -> Option<&'a Spec> {
        self.scope.table(name).or_else(|| {
            let names = self.scope.catalog.iter().map(|spec| &spec.name);
            self.report(
                span,
                format!("there is no table {}", quoted(name)),
                suggest(name, names, "`rateledger method` lists the exhibits and their tables"),
            );
            None
        })
    }

    pub fn column(
        &mut self,
        table: &'a Spec,
        name: &str,
        span: &Range<usize>,
    ) -> Option<&'a Field> {
        let field = table.field(name);
        self.mentions.extend(field.map(|field| (span.clone(), table, Some(field))));
        field.or_else(|| {
            let names: Vec<_> = table.fields().map(|field| field.name.clone()).collect();
            let elsewhere = self.scope.catalog.iter().filter(|spec| spec.column(name).is_some());
            let elsewhere: Vec<_> =
                elsewhere.map(|spec| format!("`{}.{name}`", spec.name)).collect();
            let remedy = match elsewhere.len() {
                1..=3 => format!("did you mean {}?", elsewhere.join(" or ")),
                _ => suggest(name, &names, format!("its columns are {}", some_of(&names))),
            };
            self.report(span, format!("`{}` has no column {}", table.name, quoted(name)), remedy);
            None
        })
    }

    /// `table.column`, or `table[key, key].column`.
    pub fn reference(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        let (name, first) = self.name(cursor)?;
        let typed = cursor.take("[").then(|| self.list(cursor, "]")).transpose()?;
        cursor.expect(".")?;
        let (column, column_span) = self.name(cursor)?;
        let span = cursor.since(&first);
        let home = self.scope.home;
        // A table of settings answers to the name that its addresses begin with.
        let holder =
            self.scope.table(name).filter(|spec| spec.field(column).is_some()).or_else(|| {
                self.scope
                    .table(&format!("{name}_settings"))
                    .filter(|spec| spec.column(column).is_some())
            });
        let Some(table) = holder.or_else(|| self.table(name, &first)) else {
            return Ok(Term::new(Expr::BLANK, None, &span));
        };
        let field = self.column(table, column, &column_span);
        let summed = self.term_table();
        let own_key = |key: &Field| match summed.and_then(|summed| summed.field(&key.name)) {
            Some(field) => Some(Term::of(Expr::Each(key.name.clone()), field, &first)),
            None => Some(Term::of(Expr::Column(key.name.clone()), home.field(&key.name)?, &first)),
        };
        let keys = typed.or_else(|| table.keys.iter().map(own_key).collect()).unwrap_or_default();
        if keys.len() != table.keys.len() {
            let names: Vec<_> = table.keys.iter().map(|key| key.name.as_str()).collect();
            let (message, remedy) = match (names.len(), keys.len()) {
                (0, _) => (format!("`{name}` has no keys"), format!("write {name}.{column}")),
                (wanted, given) => (
                    match given {
                        0 => format!(
                            "a row of `{}` does not say which row of `{name}` is meant",
                            home.name
                        ),
                        _ => format!(
                            "`{name}` takes {wanted} {}, and has {given}",
                            if wanted == 1 { "key" } else { "keys" }
                        ),
                    },
                    format!(
                        "write {name}[{}].{column} with a value for each key, or sum({column} of {name})",
                        names.join(", ")
                    ),
                ),
            };
            return Ok(self.report(&span, message, remedy));
        }
        let keys = keys
            .into_iter()
            .zip(&table.keys)
            .map(|(key, field)| self.value_of(key, field))
            .collect();
        let cell = Expr::Cell { table: table.name.clone(), keys, column: column.into() };
        Ok(field.map_or(Term::new(Expr::BLANK, None, &span), |field| Term::of(cell, field, &span)))
    }
}
