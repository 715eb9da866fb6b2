//! The parser's place among the tokens.

use std::ops::Range;
use std::rc::Rc;

use super::tokens::{Piece, Token};
use super::{ParseError, Parsed};
use crate::error::quoted;

/// A place in a formula, in a definition that it uses, or in an argument of one.
#[derive(Clone)]
pub struct Cursor<'a> {
    pub tokens: &'a [Token],
    /// The end of the last token taken, in the typed text.
    pub end: usize,
    pub call: Option<Rc<Call<'a>>>,
}

/// One use of a definition.
pub struct Call<'a> {
    pub arguments: Vec<(&'a str, Cursor<'a>)>,
    /// Its name in the typed text, which is underlined for any fault within it.
    pub span: Range<usize>,
}

impl<'a> Cursor<'a> {
    pub fn peek(&self, offset: usize) -> Option<&'a Token> {
        self.tokens.get(offset)
    }

    pub fn sees(&self, offset: usize, text: &str) -> bool {
        self.peek(offset).is_some_and(|token| token.is(text))
    }

    pub fn advance(&mut self, count: usize) {
        self.end = self.tokens[count - 1].span.end;
        self.tokens = &self.tokens[count..];
    }

    pub fn take(&mut self, text: &str) -> bool {
        self.sees(0, text).then(|| self.advance(1)).is_some()
    }

    /// The span of the next token.
    pub fn here(&self) -> Range<usize> {
        let next = self.peek(0).map_or(self.end..self.end, |token| token.span.clone());
        self.call.as_ref().map_or(next, |call| call.span.clone())
    }

    /// The span from the start of `first` to the last token taken.
    pub fn since(&self, first: &Range<usize>) -> Range<usize> {
        self.call.as_ref().map_or(first.start..self.end, |call| call.span.clone())
    }

    pub fn unexpected(&self, wanted: &str) -> ParseError {
        let found = self.peek(0).map_or("the formula ends".into(), |token| {
            format!("{} stands", quoted(&token.to_string()))
        });
        ParseError::new(
            &self.here(),
            format!("{found} where {wanted} should be"),
            "look for a missing bracket, comma or operator",
        )
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.unexpected(&quoted(text))) }
    }

    /// Takes the arguments of a definition, up to its closing bracket.
    pub fn arguments(&mut self) -> Parsed<Vec<Self>> {
        let mut arguments = Vec::new();
        loop {
            let mut depth = 0;
            let is_end = |token: &Token| {
                depth += i32::from(token.is("(") || token.is("["))
                    - i32::from(token.is(")") || token.is("]"));
                depth < 0 || (depth == 0 && token.is(","))
            };
            let length = self.tokens.iter().position(is_end).filter(|&length| length > 0);
            let length = length.ok_or_else(|| self.unexpected("a value and a closing bracket"))?;
            arguments.push(Self { tokens: &self.tokens[..length], ..self.clone() });
            self.advance(length);
            if !self.take(",") {
                return self.expect(")").map(|()| arguments);
            }
        }
    }
}

/// The position of the `of` in the call that `tokens` are the rest of, if it has one.
pub fn of_position(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    let mut follows_value = false;
    for (at, token) in tokens.iter().enumerate() {
        if depth == 0 && (token.is(")") || (token.is("of") && follows_value)) {
            return token.is("of").then_some(at);
        }
        depth +=
            i32::from(token.is("(") || token.is("[")) - i32::from(token.is(")") || token.is("]"));
        // A column can be called `of`.
        let is_operator = matches!(token.piece, Piece::Sign(_))
            || (follows_value && (token.is("and") || token.is("or")));
        follows_value = !is_operator || token.is(")");
    }
    None
}

/// Whether a call with an `of` comes next. No definition takes one, so it is ours whatever a filing has defined.
pub fn is_aggregate(cursor: &Cursor<'_>) -> bool {
    cursor.sees(1, "(") && of_position(&cursor.tokens[2..]).is_some()
}
