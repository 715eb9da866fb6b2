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

/// Words and signs in lower case, with `1,000's` as `1000s`.
fn tokens(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace([',', '\'', '’'], "");
    let spaced = ["$", "%", "¢", "("]
        .iter()
        .fold(text, |text, sign| text.replace(sign, &format!(" {sign} ")));
    spaced
        .split(|c: char| !c.is_alphanumeric() && !"$%¢(".contains(c))
        .filter(|token| !token.is_empty())
        .map(String::from)
        .collect()
}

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

    /// The scale that a title or header gives its numbers. `$1 million` and `per $100` give none.
    pub fn stated_in(text: &str) -> Option<Self> {
        let tokens = tokens(text);
        let stated = |(at, token): (usize, &String)| {
            let scale = Self::parse(token).filter(|&scale| scale != Self::Units)?;
            let before = |back: usize| at.checked_sub(back).map_or("", |at| tokens[at].as_str());
            let is_quantity =
                before(1).ends_with(|c: char| c.is_ascii_digit()) && before(1).len() != 4;
            let leads = if before(1) == "$" { before(2) } else { before(1) };
            let is_stated = match token.as_str() {
                // These could be a letter or an amount, unless they stand as a unit does.
                "k" | "m" | "mm" => {
                    ["$", "in", "usd"].contains(&before(1)) || (before(1) == "(" && token != "m")
                }
                "100" | "1000" | "1000000" => {
                    ["in", "x"].contains(&leads) || (leads == "(" && token != "100")
                }
                "hundred" | "thousand" | "million" | "billion" => {
                    !["a", "one", "two", "five", "ten", "half"].contains(&leads)
                }
                _ => true,
            };
            (is_stated && !is_quantity && leads != "per").then_some(scale)
        };
        tokens.iter().enumerate().find_map(stated)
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

#[cfg(test)]
mod tests {
    use super::Scale::{self, *};

    #[test]
    fn a_scale_is_told_from_a_quantity() {
        for (text, scale) in [
            ("Losses in thousands of dollars", Some(Thousands)),
            ("Payroll ($000)", Some(Thousands)),
            ("Paid (000's omitted)", Some(Thousands)),
            ("Payroll (in 1,000's)", Some(Thousands)),
            ("Premium $K", Some(Thousands)),
            ("2025 thousands", Some(Thousands)),
            ("$ millions", Some(Millions)),
            ("Amounts (in 100's)", Some(Hundreds)),
            ("Change (%)", Some(Percent)),
            ("change_pct", Some(Percent)),
            ("Rates in cents", Some(Cents)),
            ("Limited to $1 million", None),
            ("Limited to $250,000", None),
            ("Rates per $100 of payroll", None),
            ("Claims per million of expected losses", None),
            ("A 5% reduction", None),
            ("Exhibit K", None),
        ] {
            assert_eq!(Scale::stated_in(text), scale, "{text}");
        }
    }
}
