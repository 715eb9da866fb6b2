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
        let (piece, length) = next_piece(first, rest).map_err(|(length, message, remedy)| {
            ParseError::new(&(start..start + length), message, remedy)
        })?;
        tokens.push(Token { piece, span: start..start + length });
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

/// A piece and its length, or else the length of what is wrong, a message and a remedy.
type Scanned = Result<(Piece, usize), (usize, String, &'static str)>;

/// The piece that `rest` begins with. `first` is its first character.
fn next_piece(first: char, rest: &str) -> Scanned {
    if first.is_ascii_alphabetic() || first == '_' {
        let length = run(rest, |c| c.is_ascii_alphanumeric() || c == '_');
        return Ok((Piece::Word(rest[..length].to_ascii_lowercase()), length));
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return number_piece(rest);
    }
    // Word and Outlook curl quotes, and a formula may have been pasted from either.
    if let Some(quotes) = ["'‘’", "\"“”"].into_iter().find(|quotes| quotes.contains(first))
    {
        return text_piece(rest, first.len_utf8(), quotes);
    }
    if let Some(&(typed, sign)) = SIGNS.iter().find(|(typed, _)| rest.starts_with(typed)) {
        return Ok((Piece::Sign(sign.into()), typed.len()));
    }
    let remedy = match first {
        ';' => "put commas between operands",
        '%' => "put `%` straight after a number, or divide by 100",
        '&' | '|' | '!' => "write `and`, `or` and `not(…)`",
        _ => "remove it; text goes in quotes",
    };
    Err((
        first.len_utf8(),
        format!("{} cannot stand in a formula", quoted(&first.to_string())),
        remedy,
    ))
}

fn number_piece(rest: &str) -> Scanned {
    if let Some(start) = rest.get(..10)
        && start.matches('-').count() == 2
        && start.parse::<jiff::civil::Date>().is_ok()
    {
        let remedy = "write date(2025, 12, 1), or put spaces around each minus";
        return Err((10, "this could be a date or a subtraction".into(), remedy));
    }
    match number(rest) {
        (Some(number), length) => Ok((Piece::Number(number), length)),
        (None, length) => {
            let message = format!("{} is not a usable number", quoted(&rest[..length]));
            Err((length, message, "keep to 20 digits and one decimal point"))
        }
    }
}

/// Text whose opening quote takes `opening` bytes, and that any of `quotes` closes.
fn text_piece(rest: &str, opening: usize, quotes: &str) -> Scanned {
    let Some((words, after)) = rest[opening..].split_once(|c| quotes.contains(c)) else {
        return Err((rest.len(), "this quote never closes".into(), "close it"));
    };
    let length = rest.len() - after.len();
    // The ledger stores text between apostrophes, on one line.
    if words.is_empty() || words.contains(|c: char| c == '\'' || c.is_control()) {
        let message = "text cannot be empty, or hold an apostrophe or a line break";
        return Err((length, message.into(), "write `blank` for no value"));
    }
    Ok((Piece::Text(words.into()), length))
}
