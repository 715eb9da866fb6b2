//! The unit that a table's numbers are typed in, such as thousands.

use crate::calc::{Field, Kind, Style};

/// What one typed unit stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Percent,
    Cents,
    Units,
    Hundreds,
    Thousands,
    Millions,
    Billions,
}

/// Each scale with its power of ten, its name in `filing.toml`, and other ways to write it.
const SCALES: [(Scale, i32, &str, &[&str]); 7] = [
    (Scale::Percent, -2, "percent", &["%", "pct", "percents", "percentage", "percentages", "0.01"]),
    (Scale::Cents, -2, "cents", &["¢"]),
    (Scale::Units, 0, "units", &["dollars", "1"]),
    (Scale::Hundreds, 2, "hundreds", &["hundred", "00s", "100s", "100"]),
    (
        Scale::Thousands,
        3,
        "thousands",
        &["thousand", "000", "000s", "1000s", "1000", "k", "thous", "ths", "kusd"],
    ),
    (
        Scale::Millions,
        6,
        "millions",
        &["million", "000000", "000000s", "1000000", "m", "mm", "mn", "mil", "mio"],
    ),
    (Scale::Billions, 9, "billions", &["billion", "bn"]),
];

impl Scale {
    pub fn name(self) -> &'static str {
        SCALES[self as usize].2
    }

    pub fn power(self) -> i32 {
        SCALES[self as usize].1
    }

    pub fn names() -> [&'static str; 7] {
        SCALES.map(|(_, _, name, _)| name)
    }

    pub fn parse(word: &str) -> Option<Self> {
        SCALES
            .iter()
            .find(|(_, _, name, others)| *name == word || others.contains(&word))
            .map(|scale| scale.0)
    }

    /// The power of ten that a unit beside one number stands for, as the `K` of `356K` does.
    pub fn power_of_unit(unit: &str) -> Option<i32> {
        match unit.to_lowercase().as_str() {
            "‰" => Some(-3),
            "bp" | "bps" => Some(-4),
            "b" => Some(9),
            unit => Self::parse(unit).map(Self::power),
        }
    }

    /// Whether this scale, said of a whole table, is said of `field`. Counts are never in thousands.
    pub fn reaches(self, field: &Field) -> bool {
        match self {
            Self::Units => field.unit.kind() == Kind::Number,
            Self::Percent => field.unit.is_percentage(),
            Self::Cents => {
                matches!(field.unit.style, Style::Rate | Style::FiledRate | Style::PurePremium)
            }
            _ => field.unit.style == Style::Amount && !field.name.ends_with("cases"),
        }
    }
}
