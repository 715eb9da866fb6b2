//! Reads tokens into a formula, with its names resolved and its kinds checked.

use std::ops::Range;
use std::rc::Rc;

use super::ambiguity::Ambiguity;
use super::cursor::{Call, Cursor, is_aggregate};
use super::term::Term;
use super::tokens::{Piece, Token};
use super::{Mention, ParseError, Parsed, Reading, Scope, Wanted};
use crate::calc::{Expr, Field, Kind, Number, Op, Precedence, Spec, Value, Wording};

/// How deep brackets, functions and definitions may nest.
pub const DEEPEST: usize = 100;
/// How many terms are read before giving up. Definitions can multiply them.
const MOST_READ: usize = 1_000;

/// How tightly operators bind, loosest first.
const OR: u8 = 0;
const AND: u8 = 1;
const COMPARISON: u8 = 2;
const SUM: u8 = 3;
const PRODUCT: u8 = 4;

/// The operation that `token` stands for between two values, and how tightly it binds.
fn operator(token: &Token) -> Option<(Op, u8)> {
    let op = *Op::ALL.iter().find(|op| token.is(op.name()))?;
    let binding = match (op, op.precedence()) {
        (Op::Or, _) => OR,
        (Op::And, _) => AND,
        (_, Precedence::Comparison) => COMPARISON,
        (_, Precedence::Sum) => SUM,
        (_, Precedence::Product) => PRODUCT,
        (_, Precedence::Atom) => return None,
    };
    Some((op, binding))
}

/// The term or the `where` of an aggregate that the parser is in.
#[derive(Clone, Copy)]
pub struct Testing<'a> {
    pub table: &'a Spec,
    /// In a term, a bare name is the aggregate's row's wherever it stands.
    pub is_term: bool,
    /// Whether it is on the right of a comparison.
    pub is_right: bool,
    /// The column on the left of that comparison, if that is all there is.
    pub left: Option<&'a str>,
}

pub struct Parser<'a> {
    pub scope: Scope<'a>,
    pub errors: Vec<ParseError>,
    pub testing: Option<Testing<'a>>,
    /// The names in the aggregate at hand that could be read from either row.
    pub ambiguous_names: Vec<&'a str>,
    pub ambiguities: Vec<Ambiguity>,
    /// The definitions that it has used, each once.
    definitions: Vec<&'a str>,
    /// Each table or column that it has met, with where that is written.
    pub mentions: Vec<(Range<usize>, &'a Spec, Option<&'a Field>)>,
    read: usize,
    depth: usize,
}

pub fn read<'a>(
    scope: Scope<'a>,
    tokens: &'a [Token],
    text: &str,
    wanted: Wanted<'_>,
) -> Result<Reading, Vec<ParseError>> {
    let mut parser = Parser {
        scope,
        errors: Vec::new(),
        testing: None,
        ambiguous_names: Vec::new(),
        ambiguities: Vec::new(),
        definitions: Vec::new(),
        mentions: Vec::new(),
        read: 0,
        depth: 0,
    };
    let mut cursor = Cursor { tokens, end: text.len(), call: None };
    cursor.take("=");
    let formula = parser.whole(cursor, Parser::expression).map(|term| match wanted {
        Wanted::Anything => term.expr,
        Wanted::Condition => parser.of_kind(term, Kind::Flag, "a condition"),
        Wanted::ValueOf(field) => parser.value_of(term, field),
    });
    let mut errors = parser.errors;
    let formula = formula.map_err(|error| errors.push(error)).ok();
    errors.dedup();
    match formula {
        Some(formula) if errors.is_empty() => {
            let definitions = parser.definitions.iter().filter_map(|name| {
                scope
                    .definition(name)
                    .map(|definition| (definition.heading_of(name), definition.text.to_string()))
            });
            let wording = Wording { text: text.into(), definitions: definitions.collect() };
            let mention = |(span, table, field): (_, &Spec, Option<&Field>)| {
                let column = field.and_then(|field| table.position(&field.name));
                Some(Mention { span, table: scope.catalog.position(&table.name)?, column })
            };
            // Only a report asks for them, and it reads one formula at a time.
            let mentions = parser
                .mentions
                .into_iter()
                .filter(|_| !scope.is_built_in)
                .filter_map(mention)
                .collect();
            Ok(Reading { formula, ambiguities: parser.ambiguities, wording, mentions })
        }
        _ => Err(errors),
    }
}

impl<'a> Parser<'a> {
    pub fn report(
        &mut self,
        span: &Range<usize>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Term<'a> {
        self.errors.push(ParseError::new(span, message, remedy));
        Term::new(Expr::BLANK, None, span)
    }

    /// Reads all of `cursor` with `read`.
    pub fn whole<T>(
        &mut self,
        mut cursor: Cursor<'a>,
        read: impl FnOnce(&mut Self, &mut Cursor<'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        let result = self.nested(&mut cursor, read)?;
        if cursor.tokens.is_empty() { Ok(result) } else { Err(cursor.unexpected("an operator")) }
    }

    pub fn nested<T>(
        &mut self,
        cursor: &mut Cursor<'a>,
        read: impl FnOnce(&mut Self, &mut Cursor<'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        (self.depth, self.read) = (self.depth + 1, self.read + 1);
        if self.depth > DEEPEST || self.read > MOST_READ {
            let limit = if self.depth > DEEPEST {
                format!("{DEEPEST} levels of brackets")
            } else {
                format!("{} terms", super::MOST_TERMS)
            };
            return Err(super::too_long(&cursor.here(), &limit));
        }
        let result = read(self, cursor);
        self.depth -= 1;
        result
    }

    /// If the next word is a parameter, takes it and gives its argument.
    pub fn argument(&self, cursor: &mut Cursor<'a>) -> Option<Cursor<'a>> {
        let word = cursor.peek(0)?.word()?;
        let call = cursor.call.as_ref()?;
        let (_, argument) =
            call.arguments.iter().find(|(name, _)| *name == word && !cursor.sees(1, "("))?;
        let argument = argument.clone();
        cursor.advance(1);
        Some(argument)
    }

    /// If the next word is a definition, takes it with its arguments and gives its body.
    pub fn definition(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Option<Cursor<'a>>> {
        let span = cursor.here();
        let name = cursor.peek(0).and_then(Token::word).unwrap_or_default();
        let Some(definition) = self.scope.definition(name) else { return Ok(None) };
        cursor.advance(1);
        if !self.definitions.contains(&name) {
            self.definitions.push(name);
        }
        let arguments = if cursor.take("(") { cursor.arguments()? } else { Vec::new() };
        if arguments.len() != definition.parameters.len() {
            let message = format!(
                "`{name}` takes {} values, and has {}",
                definition.parameters.len(),
                arguments.len()
            );
            return Err(ParseError::new(
                &span,
                message,
                format!("write {}", definition.canonical(name).0),
            ));
        }
        let arguments = definition.parameters.iter().map(String::as_str).zip(arguments).collect();
        Ok(Some(Cursor {
            tokens: &definition.body,
            end: 0,
            call: Some(Rc::new(Call { arguments, span })),
        }))
    }

    /// A name of a table or column, which may be passed to a definition.
    pub fn name(&mut self, cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Range<usize>)> {
        if let Some(argument) = self.argument(cursor) {
            return self.whole(argument, Self::name);
        }
        let span = cursor.here();
        let word =
            cursor.peek(0).and_then(Token::word).ok_or_else(|| cursor.unexpected("a name"))?;
        cursor.advance(1);
        Ok((word, span))
    }

    pub fn expression(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        self.chain(cursor, OR)
    }

    pub fn comparison(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        self.chain(cursor, COMPARISON)
    }

    /// Operands joined from left to right by operators that bind at least as tightly as `loosest`.
    fn chain(&mut self, cursor: &mut Cursor<'a>, loosest: u8) -> Parsed<Term<'a>> {
        let first = cursor.here();
        let mut last = None;
        let mut left = self.signed(cursor)?;
        while let Some((op, binding)) =
            cursor.peek(0).and_then(operator).filter(|&(_, binding)| binding >= loosest)
        {
            if last.replace(binding) == Some(COMPARISON) && binding == COMPARISON {
                return Err(ParseError::new(
                    &cursor.here(),
                    "comparisons cannot be chained",
                    "write a < b and b < c",
                ));
            }
            cursor.advance(1);
            let right = if binding == COMPARISON {
                let tested = match (&left.expr, left.field) {
                    (Expr::Each(_), Some(field)) => Some(field.name.as_str()),
                    _ => None,
                };
                self.right_side(tested, |parser| parser.chain(cursor, SUM))?
            } else {
                self.chain(cursor, binding + 1)?
            };
            left = self.call(op, vec![left, right], &cursor.since(&first));
        }
        Ok(left)
    }

    /// Excel reads -2^2 as 4 and 2^3^2 as 64, where algebra has -4 and 512. So neither is guessed.
    fn signed(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        let first = cursor.here();
        let is_negative = cursor.sees(0, "-");
        let base = self.nested(cursor, Self::atom)?;
        if !cursor.take("^") {
            return Ok(base);
        }
        let exponent = self.nested(cursor, Self::atom)?;
        if is_negative || cursor.sees(0, "^") {
            let remedy = if is_negative {
                "write -(a ^ b), or (-a) ^ b"
            } else {
                "write (a ^ b) ^ c, or a ^ (b ^ c)"
            };
            return Err(ParseError::new(
                &cursor.since(&first),
                "Excel and algebra read this power differently",
                remedy,
            ));
        }
        Ok(self.call(Op::Power, vec![base, exponent], &cursor.since(&first)))
    }

    fn atom(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        let span = cursor.here();
        let token = cursor.peek(0).ok_or_else(|| cursor.unexpected("a value"))?;
        let constant = match &token.piece {
            Piece::Word(_) => return self.named(cursor),
            Piece::Number(number) => Value::from(*number),
            Piece::Text(text) => text.as_str().into(),
            Piece::Sign(sign) if sign == "(" => {
                cursor.advance(1);
                let inner = self.expression(cursor)?;
                return cursor.expect(")").map(|()| Term { span: cursor.since(&span), ..inner });
            }
            Piece::Sign(sign) if sign == "-" || sign == "+" => {
                cursor.advance(1);
                let operand = self.nested(cursor, Self::atom)?;
                let span = cursor.since(&span);
                return Ok(match operand.expr {
                    _ if sign == "+" => operand,
                    Expr::Constant(Value::Number(number)) => {
                        Term::constant((-number).into(), &span)
                    }
                    _ => self.call(
                        Op::Subtract,
                        vec![Term::constant(Number::ZERO.into(), &span), operand],
                        &span,
                    ),
                });
            }
            Piece::Sign(_) => return Err(cursor.unexpected("a value")),
        };
        cursor.advance(1);
        Ok(Term::constant(constant, &span))
    }

    fn named(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
        if let Some(term) = self.qualified(cursor)? {
            return Ok(term);
        }
        if cursor.sees(1, ".") || cursor.sees(1, "[") {
            return self.reference(cursor);
        }
        let home = self.scope.home;
        let word = cursor.peek(0).and_then(Token::word).unwrap_or_default();
        let is_column = home.field(word).is_some() && !cursor.sees(1, "(");
        if let Some(argument) = self.argument(cursor) {
            return self.whole(argument, Self::expression);
        }
        if !cursor.sees(1, "(")
            && let Some(term) = self.bare_each(word, &cursor.here())
        {
            cursor.advance(1);
            return Ok(term);
        }
        if !is_column
            && !is_aggregate(cursor)
            && let Some(body) = self.definition(cursor)?
        {
            return self.whole(body, Self::expression);
        }
        let (name, span) = self.name(cursor)?;
        if cursor.take("(") {
            let term = self.function(name, &span, cursor)?;
            // Some functions repeat their arguments, so calls within calls can multiply a formula's size.
            let mut size = 0;
            term.expr.walk(&mut |_| size += 1);
            if size > MOST_READ && !self.scope.is_built_in {
                return Err(super::too_long(&term.span, &format!("{} terms", super::MOST_TERMS)));
            }
            return Ok(term);
        }
        Ok(match (name, home.field(name)) {
            ("blank", _) => Term::constant(Value::Blank, &span),
            ("yes" | "true" | "no" | "false", _) => {
                Term::constant(Value::Flag(matches!(name, "yes" | "true")), &span)
            }
            (_, Some(field)) => self.read_column(Expr::Column(name.into()), home, field, &span),
            _ if self.scope.table(name).is_some() => self.report(
                &span,
                format!("`{name}` is a table"),
                format!("write {name}.column, or {name}[key].column"),
            ),
            _ => {
                self.column(self.term_table().unwrap_or(home), name, &span);
                Term::new(Expr::BLANK, None, &span)
            }
        })
    }

    /// Formulas with commas between them, and then `close`.
    pub fn list(&mut self, cursor: &mut Cursor<'a>, close: &str) -> Parsed<Vec<Term<'a>>> {
        let mut items = vec![self.expression(cursor)?];
        while cursor.take(",") {
            items.push(self.expression(cursor)?);
        }
        cursor.expect(close).map(|()| items)
    }
}
