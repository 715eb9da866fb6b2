//! The words, numbers and signs of a typed formula.

use std::fmt;
use std::ops::Range;

use super::ParseError;
use crate::calc::Number;
use crate::error::quoted;

/// Each sign as it may be typed, and as it is stored. A longer one comes before its beginning.
const SIGNS: [(&str, &str); 27] = [
    ("<=", "<="),
    (">=", ">="),
    ("<>", "<>"),
    ("!=", "<>"),
    ("==", "="),
    ("**", "^"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "<>"),
    ("×", "*"),
    ("÷", "/"),
    ("−", "-"),
    ("–", "-"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("<", "<"),
    (">", ">"),
    ("=", "="),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
    (".", "."),
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece {
    /// In lower case.
    Word(String),
    Number(Number),
    Text(String),
    Sign(String),
}

#[derive(Debug, Clone)]
pub struct Token {
    pub piece: Piece,
    pub span: Range<usize>,
}

impl Token {
    pub fn word(&self) -> Option<&str> {
        match &self.piece {
            Piece::Word(word) => Some(word),
            _ => None,
        }
    }

    /// Whether it is this sign or word.
    pub fn is(&self, text: &str) -> bool {
        matches!(&self.piece, Piece::Sign(written) | Piece::Word(written) if written == text)
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.piece {
            Piece::Word(word) => f.write_str(word),
            Piece::Number(number) => number.fmt(f),
            Piece::Text(text) => write!(f, "'{text}'"),
            Piece::Sign(sign) => f.write_str(sign),
        }
    }
}

fn run(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

/// The number that `text` begins with, if it has a usable size, and its length.
fn number(text: &str) -> (Option<Number>, usize) {
    let mut end = run(text, |c| c.is_ascii_digit() || c == '.');
    let digits = text[..end].strip_suffix('.').unwrap_or(&text[..end]);
    let mut power = Some(0);
    if let Some(rest) = text[end..].strip_prefix(['e', 'E']) {
        let sign = usize::from(rest.starts_with(['+', '-']));
        let length = sign + run(&rest[sign..], |c| c.is_ascii_digit());
        if length > sign {
            (power, end) = (rest[..length].parse::<i8>().ok().map(i32::from), end + 1 + length);
        }
    }
    if let Some(rest) = text[end..].trim_start().strip_prefix('%') {
        (power, end) = (power.map(|power| power - 2), text.len() - rest.len());
    }
    let exact = |(number, power): (Number, i32)| {
        number.shifted(power).filter(|shifted| shifted.shifted(-power) == Some(number))
    };
    (Number::parse(digits).zip(power).and_then(exact), end)
}

pub fn tokens(text: &str) -> Result<Vec<Token>, ParseError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let error = |length: usize, message: String, remedy| {
            ParseError::new(&(start..start + length), message, remedy)
        };
        let (piece, length) = if first.is_ascii_alphabetic() || first == '_' {
            let length = run(rest, |c| c.is_ascii_alphanumeric() || c == '_');
            (Piece::Word(rest[..length].to_ascii_lowercase()), length)
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            if rest.get(..10).is_some_and(|start| {
                start.matches('-').count() == 2 && start.parse::<jiff::civil::Date>().is_ok()
            }) {
                return Err(error(
                    10,
                    "this could be a date or a subtraction".into(),
                    "write date(2025, 12, 1), or put spaces around each minus",
                ));
            }
            let (number, length) = number(rest);
            let unusable = || {
                error(
                    length,
                    format!("{} is not a usable number", quoted(&rest[..length])),
                    "keep to 20 digits and one decimal point",
                )
            };
            (Piece::Number(number.ok_or_else(unusable)?), length)
        } else if let Some(quotes) =
            ["'‘’", "\"“”"].into_iter().find(|quotes| quotes.contains(first))
        {
            let inside = &rest[first.len_utf8()..];
            let (words, after) = inside
                .split_once(|c| quotes.contains(c))
                .ok_or_else(|| error(rest.len(), "this quote never closes".into(), "close it"))?;
            let length = rest.len() - after.len();
            if words.is_empty() || words.contains(|c: char| c == '\'' || c.is_control()) {
                return Err(error(
                    length,
                    "text cannot be empty, or hold an apostrophe or a line break".into(),
                    "write `blank` for no value",
                ));
            }
            (Piece::Text(words.into()), length)
        } else if let Some(&(typed, sign)) = SIGNS.iter().find(|(typed, _)| rest.starts_with(typed))
        {
            (Piece::Sign(sign.into()), typed.len())
        } else {
            let remedy = match first {
                ';' => "put commas between operands",
                '%' => "put `%` straight after a number, or divide by 100",
                '&' | '|' | '!' => "write `and`, `or` and `not(…)`",
                _ => "remove it; text goes in quotes",
            };
            return Err(error(
                first.len_utf8(),
                format!("{} cannot stand in a formula", quoted(&first.to_string())),
                remedy,
            ));
        };
        tokens.push(Token { piece, span: start..start + length });
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}
