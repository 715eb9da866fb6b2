//! Formulas as their authors wrote them: which of those texts a record keeps, and how they are printed.
//!
//! A recorded formula is an author's with its definitions written out, and perhaps with the `if` or `chosen`
//! of its cases around it. So a text is looked for under the whole formula, and then under those parts.

use std::collections::BTreeMap;
use std::ops::Range;

use super::tokens::{Piece, Token, tokens};
use super::{Definition, Definitions, Reading, Scope, Wanted};
use crate::calc::spec::Role;
use crate::calc::{Book, Catalog, Column, Expr, Field, Op, Spec, Table, Wording};

impl Expr {
    /// Calls `visit` with each part that an author may have written as one formula, the largest first.
    pub fn each_written<'e>(&'e self, visit: &mut impl FnMut(&'e Self)) {
        visit(self);
        if let Self::Call(Op::If | Op::Chosen | Op::And, operands) = self {
            for operand in operands.iter() {
                operand.each_written(visit);
            }
        }
    }
}

/// `text` on one line, with the signs that people print, and with each of `replacements` made.
fn printed(text: &str, replacements: &BTreeMap<usize, (usize, String)>) -> String {
    let Ok(tokens) = tokens(text) else { return text.into() };
    let mut line = String::new();
    let mut end = None;
    for Token { piece, span } in tokens.iter().skip_while(|token| token.is("=")) {
        if end.is_some_and(|end| span.start < end) {
            continue;
        }
        let word = match (replacements.get(&span.start), piece) {
            (Some((_, words)), _) => words,
            (_, Piece::Sign(sign)) => Op::named(sign).map_or(sign.as_str(), |op| op.symbol()),
            _ => &text[span.clone()],
        };
        if end.is_some_and(|end| span.start > end) && !word.is_empty() {
            line.push(' ');
        }
        line += word;
        end = Some(replacements.get(&span.start).map_or(span.end, |(end, _)| *end));
    }
    line
}

impl Wording {
    /// Whether it says more than `formula` does when that is printed.
    pub fn differs_from(&self, formula: &Expr, book: &Book) -> bool {
        let pieces = |text: &str| {
            tokens(text).into_iter().flatten().map(|token| token.piece).collect::<Vec<_>>()
        };
        !matches!(formula, Expr::Constant(_))
            && (!self.definitions.is_empty()
                || pieces(&self.text) != pieces(&formula.typed(book).text))
    }

    pub fn printed(&self) -> String {
        printed(&self.text, &BTreeMap::new())
    }

    /// Each definition as one line, `heading = body`.
    pub fn printed_definitions(&self) -> impl Iterator<Item = String> {
        self.definitions
            .iter()
            .map(|(heading, body)| format!("{heading} = {}", printed(body, &BTreeMap::new())))
    }

    /// Its definitions, as far as they can be read.
    pub fn parsed_definitions(&self) -> impl Iterator<Item = (String, Definition)> {
        self.definitions.iter().filter_map(|(heading, body)| {
            let (name, parameters) = Definition::heading(heading)?;
            Some((name, Definition::new(parameters, body).ok()?))
        })
    }
}

/// What a report calls a table, or one of its columns, each by position. `None` keeps its name.
type Cite<'c> = &'c dyn Fn(usize, Option<usize>) -> Option<String>;

/// Reads the wordings of a book by that book's own tables, so no method is needed.
pub(crate) struct Wordings<'b> {
    book: &'b Book,
    catalog: Catalog,
}

impl<'b> Wordings<'b> {
    pub fn of(book: &'b Book) -> Self {
        let field =
            |column: &Column| Field::new(&column.name, &column.label, column.unit, Role::Optional);
        let mut catalog = Catalog::default();
        for Table { name, keys, columns, presentation, .. } in &book.tables {
            let [keys, columns] =
                [&columns[..*keys], &columns[*keys..]].map(|part| part.iter().map(field).collect());
            catalog.add(Spec {
                name: name.clone(),
                keys,
                columns,
                presentation: presentation.clone(),
                ..Spec::default()
            });
        }
        Self { book, catalog }
    }

    fn read(&self, table: usize, wording: &Wording) -> Option<Reading> {
        let definitions: Definitions = wording.parsed_definitions().collect();
        let scope = Scope {
            catalog: &self.catalog,
            home: &self.catalog[table],
            definitions: [&definitions; 2],
            is_built_in: false,
        };
        scope.parse(&wording.text, Wanted::Anything).ok()
    }

    /// Whether `wording`, as a formula of `table`, is the one that is stored as `stored`.
    pub fn means(&self, table: usize, wording: &Wording, stored: &str) -> bool {
        self.read(table, wording).is_some_and(|reading| reading.formula.to_string() == stored)
    }

    /// `formula` of `table` as it was written, with its columns cited. Its wordings are added to `used`.
    pub fn cited(
        &self,
        table: usize,
        formula: &Expr,
        cite: Cite<'_>,
        used: &mut Vec<&'b Wording>,
    ) -> String {
        let wordings = &self.book.tables[table].presentation.wordings;
        if let Some(wording) = wordings.get(&formula.to_string()) {
            used.push(wording);
            return self.cited_text(table, wording, cite);
        }
        match formula {
            Expr::Call(Op::Chosen, operands) => self.cited(table, &operands[0], cite, used),
            Expr::Call(op @ (Op::If | Op::And), operands) => {
                let given = operands
                    .iter()
                    .enumerate()
                    .filter(|(at, operand)| *at < 2 || **operand != Expr::BLANK);
                let parts: Vec<_> =
                    given.map(|(_, operand)| self.cited(table, operand, cite, used)).collect();
                format!("{}({})", op.name(), parts.join(", "))
            }
            _ => self.cited_text(
                table,
                &Wording { text: formula.typed(self.book).text, definitions: Vec::new() },
                cite,
            ),
        }
    }

    /// The body of a definition, with each `table.column` cited. What a bare name is depends on where it is used.
    pub fn cited_body(&self, body: &str, cite: Cite<'_>) -> String {
        let tokens = tokens(body).unwrap_or_default();
        let mut replacements = BTreeMap::new();
        for at in 0..tokens.len() {
            let found = || {
                let table = self.book.position(tokens[table_before(&tokens, at)?].word()?)?;
                cite(table, Some(self.book.tables[table].position(tokens[at].word()?)?))
            };
            if let Some(words) = found() {
                replace_column(&mut replacements, &tokens, at, words);
            }
        }
        printed(body, &replacements)
    }

    fn cited_text(&self, table: usize, wording: &Wording, cite: Cite<'_>) -> String {
        let mentions =
            self.read(table, wording).map(|reading| reading.mentions).unwrap_or_default();
        let tokens = tokens(&wording.text).unwrap_or_default();
        let mut replacements = BTreeMap::new();
        for (at, token) in tokens.iter().enumerate() {
            let mut here = mentions.iter().filter(|mention| mention.span == token.span);
            // An argument of a definition can name a column in each of two tables.
            let Some(mention) = here.next().filter(|first| {
                here.all(|other| (other.table, other.column) == (first.table, first.column))
            }) else {
                continue;
            };
            let named = &self.book.tables[mention.table];
            let name = mention.column.map_or(&named.name, |column| &named.columns[column].name);
            match (cite(mention.table, mention.column).filter(|_| token.is(name)), mention.column) {
                (Some(words), Some(_)) => replace_column(&mut replacements, &tokens, at, words),
                (Some(words), None) => {
                    _ = replacements.insert(token.span.start, (token.span.end, words))
                }
                (None, _) => {}
            }
        }
        // In `sum(Ex. 3 (2) of Ex. 3)`, the table has been named already.
        for at in (2..tokens.len()).filter(|&at| tokens[at - 1].is("of")) {
            let mentioned = |token: &Token| {
                mentions
                    .iter()
                    .find(|mention| mention.span == token.span)
                    .filter(|_| replacements.contains_key(&token.span.start))
            };
            if let (Some(column), Some(table)) =
                (mentioned(&tokens[at - 2]), mentioned(&tokens[at]))
                && column.table == table.table
                && !tokens[at - 2].is("of")
            {
                replacements
                    .insert(tokens[at - 1].span.start, (tokens[at].span.end, String::new()));
            }
        }
        printed(&wording.text, &replacements)
    }
}

/// The position of `table` in `table.column` or `table[keys].column`, whose column is at `column`.
fn table_before(tokens: &[Token], column: usize) -> Option<usize> {
    let dot = column.checked_sub(1).filter(|&dot| tokens[dot].is("."))?;
    let mut depth = 0;
    (0..dot).rev().find(|&at| {
        let is_name = depth == 0 && !tokens[at].is("]");
        depth += i32::from(tokens[at].is("]")) - i32::from(tokens[at].is("["));
        is_name
    })
}

/// Puts `words` in place of the column at `column`, and of any table before it. Its keys stay.
fn replace_column(
    replacements: &mut BTreeMap<usize, (usize, String)>,
    tokens: &[Token],
    column: usize,
    words: String,
) {
    let mut replace =
        |span: Range<usize>, words| replacements.insert(span.start, (span.end, words));
    match table_before(tokens, column)
        .filter(|&table| !tokens[table].is("this") && !tokens[table].is("each"))
    {
        Some(table) => {
            replace(tokens[table].span.clone(), words);
            replace(tokens[column - 1].span.start..tokens[column].span.end, String::new())
        }
        None => replace(tokens[column].span.clone(), words),
    };
}
