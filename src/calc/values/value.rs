//! What a cell can hold.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use jiff::civil::Date;

use crate::calc::Number;

/// The content of one cell of a filing.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// No value, as for the rate of an "A" rated class. It is never taken for zero.
    #[default]
    Blank,
    /// An exact decimal.
    Number(Number),
    /// A code, a name or a description.
    Text(Arc<str>),
    /// A choice, written `yes` or `no`.
    Flag(bool),
    /// A calendar date.
    Date(Date),
}

impl Value {
    /// The number, if this is one.
    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The text, if this is text.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The date, if this is one.
    pub fn date(&self) -> Option<Date> {
        match self {
            Self::Date(date) => Some(*date),
            _ => None,
        }
    }

    /// Whether there is no value.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Blank)
    }

    /// As [`Ord::cmp`], and quicker on keys: short texts that are often copies of one another.
    #[inline]
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) if Arc::ptr_eq(a, b) => Ordering::Equal,
            (Self::Text(a), Self::Text(b)) => a.bytes().cmp(b.bytes()),
            (Self::Number(a), Self::Number(b)) => a.cmp(b),
            _ => self.cmp(other),
        }
    }

    /// Appends the canonical text.
    pub(crate) fn write(&self, out: &mut String) {
        match self {
            Self::Blank => {}
            Self::Number(number) => number.write(0, out),
            Self::Text(text) => out.push_str(text),
            Self::Flag(flag) => out.push_str(if *flag { "yes" } else { "no" }),
            Self::Date(date) => out.push_str(&date.to_string()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        f.pad(&text)
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(whole: i32) -> Self {
        Self::Number(whole.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}
