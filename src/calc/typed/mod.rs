//! Formulas as people type them. The typed syntax is wider than the stored one, and is read into
//! the same [`Expr`], so spelling never moves a hash.

mod ambiguity;
mod conditions;
mod cursor;
mod functions;
mod kinds;
mod parser;
mod previous;
mod references;
mod rows;
mod show;
mod term;
#[cfg(test)]
mod tests;
mod tokens;
mod wording;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::ambiguity::Ambiguity;
pub(crate) use self::functions::functions;
use self::tokens::{Token, tokens};
pub(crate) use self::wording::Wordings;
use crate::calc::syntax::stored::MOST_TERMS;
use crate::calc::{Catalog, Expr, Field, Kind, Spec, Wording};
use crate::error::Problem;

/// The most characters in one formula.
const LONGEST: usize = 20_000;

fn too_long(span: &Range<usize>, limit: &str) -> ParseError {
    let remedy = "split it over several columns, and see that no definition uses itself";
    ParseError::new(span, format!("this formula passes the limit of {limit}"), remedy)
}

/// A fault in a typed formula, and the part of the text that shows it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ParseError {
    pub span: Range<usize>,
    message: String,
    remedy: String,
}

/// Its error is a fault after which nothing more can be read.
type Parsed<T> = Result<T, ParseError>;

impl ParseError {
    fn new(span: &Range<usize>, message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { span: span.clone(), message: message.into(), remedy: remedy.into() }
    }

    /// The problem, with its part of the formula `text` underlined.
    pub fn problem(self, text: &str) -> Problem {
        const AROUND: usize = 60;
        let (before, rest) = text.split_at(text.floor_char_boundary(self.span.start));
        let (word, after) = rest.split_at(rest.floor_char_boundary(self.span.len()));
        let line = |text: &str| {
            text.chars()
                .take_while(|&c| c != '\n')
                .take(AROUND)
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect::<String>()
        };
        let before: String =
            line(&before.chars().rev().collect::<String>()).chars().rev().collect();
        let marks =
            " ".repeat(before.chars().count()) + &"^".repeat(line(word).chars().count().max(1));
        let excerpt = [before + &line(&[word, after].concat()), marks];
        Problem { excerpt: Some(excerpt.into()), ..Problem::new(self.message, self.remedy) }
    }
}

/// A piece of a formula with a name. It is written out in full wherever it is used.
#[derive(Debug, Clone)]
pub(crate) struct Definition {
    parameters: Vec<String>,
    body: Vec<Token>,
    /// The body as it was typed.
    text: Arc<str>,
}

pub(crate) type Definitions = BTreeMap<String, Definition>;

impl Definition {
    /// Reads a heading such as `held(x, low, high)`, and gives its name and parameters.
    pub fn heading(text: &str) -> Option<(String, Vec<String>)> {
        let (name, list) = text.trim().split_once('(').unwrap_or((text, ")"));
        let list = match list.strip_suffix(')')? {
            "" => Vec::new(),
            list => list.split(',').collect(),
        };
        let word = |text: &str| match &tokens(text).ok()?[..] {
            [token] => token.word().map(String::from),
            _ => None,
        };
        Some((word(name)?, list.into_iter().map(word).collect::<Option<_>>()?))
    }

    pub fn new(parameters: Vec<String>, body: &str) -> Result<Self, ParseError> {
        Ok(Self { parameters, body: tokens(body)?, text: body.into() })
    }

    fn heading_of(&self, name: &str) -> String {
        let list = self.parameters.join(", ");
        if list.is_empty() { name.into() } else { format!("{name}({list})") }
    }

    /// Its heading and its body, each in one spelling.
    pub fn canonical(&self, name: &str) -> (String, String) {
        let body: Vec<_> = self.body.iter().map(Token::to_string).collect();
        let body = [
            (" (", "("),
            ("( ", "("),
            (" )", ")"),
            (" ,", ","),
            (" . ", "."),
            (" [ ", "["),
            (" ]", "]"),
        ]
        .iter()
        .fold(body.join(" "), |text, (spaced, close)| text.replace(spaced, close));
        (self.heading_of(name), body)
    }
}

/// The names that a formula can use.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub catalog: &'a Catalog,
    /// The table that it is worked in.
    pub home: &'a Spec,
    /// Nearest first.
    pub definitions: [&'a Definitions; 2],
    /// Whether the text is built in, so that its tests have proved it short enough and its choices right.
    pub is_built_in: bool,
}

/// A table or a column, and where a formula names it. Within a definition, that is the name of the definition.
#[derive(Debug, Clone)]
struct Mention {
    span: Range<usize>,
    /// Their positions in the catalog and in the table.
    table: usize,
    column: Option<usize>,
}

/// A typed formula, and what was found on reading it.
pub(crate) struct Reading {
    pub formula: Expr,
    /// Each name that could be read from either of two rows.
    pub ambiguities: Vec<Ambiguity>,
    pub wording: Wording,
    mentions: Vec<Mention>,
}

/// What a formula must give.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Anything,
    Condition,
    ValueOf(&'a Field),
}

impl<'a> Scope<'a> {
    fn table(&self, name: &str) -> Option<&'a Spec> {
        self.catalog.spec(name).map(|spec| &**spec)
    }

    fn definition(&self, name: &str) -> Option<&'a Definition> {
        self.definitions.iter().find_map(|definitions| definitions.get(name))
    }

    /// The words in the body of the definition `name`, if there is one.
    pub fn words_of(&self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.definition(name)
            .into_iter()
            .flat_map(|definition| &definition.body)
            .filter_map(Token::word)
    }

    /// Reads a formula, or gives everything that is wrong with it.
    pub fn read(&self, text: &str, wanted: Wanted<'_>) -> Result<Reading, Vec<ParseError>> {
        let reading = self.parse(text, wanted)?;
        let formula = &reading.formula;
        // What is stored must read again, and it can be longer and deeper than what was typed.
        let reads_again =
            || formula.is_within_limit() && self.parse(&formula.to_string(), wanted).is_ok();
        if !self.is_built_in && !reads_again() {
            let limit = format!("{MOST_TERMS} terms or {} levels of brackets", parser::DEEPEST);
            return Err(vec![too_long(&(0..text.len()), &limit)]);
        }
        Ok(reading)
    }

    fn parse(&self, text: &str, wanted: Wanted<'_>) -> Result<Reading, Vec<ParseError>> {
        if text.len() > LONGEST {
            return Err(vec![too_long(&(0..text.len()), &format!("{LONGEST} characters"))]);
        }
        parser::read(*self, &tokens(text).map_err(|error| vec![error])?, text, wanted)
    }
}

impl Kind {
    fn described(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "text",
            Self::Flag => "a yes or no",
            Self::Date => "a date",
        }
    }
}
