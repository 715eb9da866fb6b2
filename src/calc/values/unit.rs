//! What a column measures, which settles how it is typed, stored and shown.

use serde::{Deserialize, Serialize};

use crate::calc::{Number, Value};

/// How a column's values are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Number,
    Text,
    Flag,
    Date,
}

impl Kind {
    /// Reads canonical text, as [`Value::write`] gives it.
    pub fn parse(self, text: &str) -> Option<Value> {
        match self {
            Self::Number => Number::parse(text).map(Value::Number),
            Self::Text => Some(text.into()),
            Self::Flag => matches!(text, "yes" | "no").then(|| Value::Flag(text == "yes")),
            Self::Date => text.parse().ok().map(Value::Date),
        }
    }
}

/// The families of units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Style {
    /// A plain decimal.
    Factor,
    /// A price.
    Rate,
    /// A price as it is published. People see a blank one as "A".
    FiledRate,
    /// A part of a price.
    PurePremium,
    /// Shown with thousands separators.
    Amount,
    /// A fraction, shown as a percentage.
    Percent,
    /// A fraction, shown as a percentage with its sign.
    Change,
    /// A whole number without separators, such as a year.
    Whole,
    /// A key padded to four digits if it is all digits.
    Code,
    /// A key that keeps its case, such as a claim number.
    Id,
    /// A key in lower case, made from a name.
    Name,
    Text,
    Flag,
    Date,
}

impl Style {
    /// As an exhibit file names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Factor => "factor",
            Self::Amount => "amount",
            Self::Percent => "percent",
            Self::Change => "change",
            Self::Whole => "whole",
            Self::Rate => "rate",
            Self::FiledRate => "filed_rate",
            Self::PurePremium => "pure_premium",
            Self::Code => "code",
            Self::Id => "id",
            Self::Name => "name",
            Self::Text => "text",
            Self::Flag => "flag",
            Self::Date => "date",
        }
    }
}

/// A style and the decimal places that people see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Unit {
    pub style: Style,
    pub places: u32,
}

impl Unit {
    pub const fn new(style: Style, places: u32) -> Self {
        Self { style, places }
    }

    pub fn kind(self) -> Kind {
        match self.style {
            Style::Code | Style::Id | Style::Name | Style::Text => Kind::Text,
            Style::Flag => Kind::Flag,
            Style::Date => Kind::Date,
            _ => Kind::Number,
        }
    }

    pub fn is_percentage(self) -> bool {
        matches!(self.style, Style::Percent | Style::Change)
    }

    /// The key that `text` stands for in a column of this unit.
    pub fn key(self, text: &str) -> Option<Value> {
        let safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
        match self.style {
            _ if text.is_empty() => None,
            Style::Code if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Some(format!("{text:0>4}").as_str().into())
            }
            Style::Code | Style::Id if text.bytes().all(safe) => Some(text.into()),
            Style::Code => None,
            Style::Id | Style::Name => {
                let words = text.split(|c: char| !(c.is_alphanumeric() || "_.".contains(c)));
                let key = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
                let key = if self.style == Style::Name { key.to_lowercase() } else { key };
                (!key.is_empty()).then(|| key.as_str().into())
            }
            _ => self.kind().parse(text),
        }
    }

    /// The value for programs: every digit, padded to this unit's places.
    pub fn plain(self, value: &Value) -> String {
        match value {
            Value::Number(number) => number.padded(self.places),
            other => other.to_string(),
        }
    }

    /// The value for people, rounded to at most `extra` places beyond this unit's own.
    pub fn show(self, value: &Value, extra: u32) -> String {
        let Value::Number(number) = value else {
            let a_rated = value.is_blank() && self.style == Style::FiledRate;
            return if a_rated { "A".into() } else { value.to_string() };
        };
        let number = number.round((self.places + extra).min(40) as i32);
        match self.style {
            Style::Percent | Style::Change => {
                let Some(percent) = number.shifted(2) else {
                    return number.to_string();
                };
                let plus = self.style == Style::Change && percent > Number::ZERO;
                let digits = percent.padded(self.places.saturating_sub(2));
                format!("{}{digits}%", if plus { "+" } else { "" })
            }
            Style::Amount => with_separators(&number.padded(self.places)),
            _ => number.padded(self.places),
        }
    }

    /// This unit, with more places if `value` needs them.
    pub fn holding(self, value: &Value) -> Self {
        let places = value.number().map_or(0, Number::places);
        Self { places: self.places.max(places), ..self }
    }

    /// The value for people, with every digit.
    pub fn show_all(self, value: &Value) -> String {
        self.show(value, super::number::DIGITS)
    }
}

fn with_separators(text: &str) -> String {
    let first = usize::from(text.starts_with('-'));
    let mut at = text.find('.').unwrap_or(text.len());
    let mut text = text.to_owned();
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}
