//! Number formats: what a person sees in a cell that holds a number.
//!
//! A format has up to three sections for numbers, split by `;`. Without conditions they are for
//! positive numbers, negative numbers and zero. So under `\+0.0"%";\-0.0"%";"n/a"` a cell that holds
//! 0.5 shows `+0.5%`, and one that holds 0 shows `n/a`.

use crate::sheets::style::{CellStyle, Literal};

/// The codes of the formats that a workbook names by number alone.
const BUILT_IN: [(&[u32], &str); 4] = [
    (&[1, 3, 5, 6, 37, 38, 41, 42], "0"),
    (&[2, 4, 7, 8, 39, 40, 43, 44], "0.00"),
    (&[9], "0%"),
    (&[10], "0.00%"),
];
const MINUS_SIGNS: [char; 4] = ['-', '\u{2212}', '\u{2013}', '▼'];

/// A parsed number format.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct NumberFormat {
    /// Empty for the General format.
    sections: Vec<Section>,
}

#[derive(Debug, Clone, Default, PartialEq)]
struct Section {
    /// A comparison such as `>=`, and its limit.
    condition: Option<(String, f64)>,
    is_followed: bool,
    is_for_text: bool,
    has_colour: bool,
    has_digits: bool,
    /// Whether a zero gets a digit, as it does under `0` and not under `#`.
    shows_zero: bool,
    /// The digits that it shows before the point, with zeros in front if need be.
    least_digits: usize,
    has_separator: bool,
    /// `None` where the digits are not a plain decimal, as in General, `0.0E+00` and `# ?/?`.
    places: Option<i32>,
    percent_signs: i32,
    /// Each comma after the last digit divides by a thousand.
    thousands: i32,
    /// The literal text before the first digit, among the digits, and after the last.
    before: String,
    within: String,
    after: String,
}

/// A number to the 15 digits that Excel shows. The rest are binary noise that nobody typed.
pub fn digits(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

impl Section {
    /// Reads up to the next `;`.
    fn parse(code: &mut std::str::Chars<'_>) -> Self {
        let mut section = Self { places: Some(0), ..Self::default() };
        let mut is_past_point = false;
        while let Some(character) = code.next() {
            match character {
                ';' => return Self { is_followed: true, ..section },
                '"' => section.add_literal(&code.take_while(|&c| c != '"').collect::<String>()),
                '\\' => section.add_literal(&String::from_iter(code.next())),
                // Padding and fill, each with the character to pad by.
                '_' | '*' => _ = code.next(),
                '[' => section.add_bracket(&code.take_while(|&c| c != ']').collect::<String>()),
                '0' | '#' | '?' => section.add_digit(character, is_past_point),
                '.' => is_past_point = true,
                ',' if section.has_digits => {
                    section.thousands += 1;
                    section.has_separator = true;
                }
                '%' => section.percent_signs += 1,
                'E' | 'e' if section.has_digits && code.as_str().starts_with(['+', '-']) => {
                    code.next();
                    section.places = None;
                }
                '/' if section.has_digits => {
                    *code = code.as_str().trim_start_matches(|c: char| c.is_ascii_digit()).chars();
                    section.places = None;
                }
                'G' | 'g' if starts_with_ignoring_case(code.as_str(), "eneral") => {
                    code.nth("eneral".len() - 1);
                    section.add_general();
                }
                '@' => {
                    section.is_for_text = true;
                    section.add_general();
                }
                other => section.add_literal(&other.to_string()),
            }
        }
        section
    }

    fn add_literal(&mut self, text: &str) {
        if self.has_digits {
            self.after.push_str(text);
        } else {
            self.before.push_str(text);
        }
    }

    fn add_digit(&mut self, placeholder: char, is_past_point: bool) {
        self.within.push_str(&std::mem::take(&mut self.after));
        self.has_digits = true;
        self.shows_zero |= placeholder == '0';
        self.least_digits += usize::from(placeholder == '0' && !is_past_point);
        self.thousands = 0;
        if is_past_point {
            self.places = self.places.map(|places| places + 1);
        }
    }

    fn add_general(&mut self) {
        self.add_digit('0', false);
        self.places = None;
    }

    /// A condition such as `>=100`, a currency or locale such as `$-409`, or a colour.
    fn add_bracket(&mut self, text: &str) {
        let limit = text.trim_start_matches(['<', '>', '=', '!']);
        if limit.len() < text.len() {
            let comparison = text[..text.len() - limit.len()].to_owned();
            self.condition = limit.trim().parse().ok().map(|limit| (comparison, limit));
        } else if !text.starts_with('$') {
            self.has_colour = true;
        }
    }

    fn holds_for(&self, number: f64) -> Option<bool> {
        let (comparison, limit) = self.condition.as_ref()?;
        Some(match comparison.as_str() {
            "<" => number < *limit,
            "<=" => number <= *limit,
            ">" => number > *limit,
            ">=" => number >= *limit,
            "=" => number == *limit,
            _ => number != *limit,
        })
    }

    fn shows_minus(&self) -> bool {
        let is_bracketed =
            self.before.contains('(') && !self.before.contains(')') && self.after.contains(')');
        let is_trailing = self.after.trim().strip_prefix(MINUS_SIGNS).is_some_and(str::is_empty);
        let is_leading = self.before.trim_end_matches(['$', ' ']).ends_with(MINUS_SIGNS)
            && !self.before.contains(char::is_alphabetic);
        is_bracketed || is_trailing || is_leading
    }

    /// The literal text that is not a sign, a bracket, a currency sign or a space.
    fn words(&self) -> String {
        let is_neutral =
            |c: char| c.is_whitespace() || "+▲()$€£¥,'".contains(c) || MINUS_SIGNS.contains(&c);
        let parts = [&self.before, &self.after].map(|text| text.trim_matches(is_neutral));
        parts.join(" ").trim().to_owned()
    }

    /// Whether the literal text makes the digits look like another number, as `0\.00` does of 410.
    fn alters_digits(&self) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        self.within.contains(|c: char| !c.is_whitespace() && !",'".contains(c))
            || self.after.trim_start_matches([',', '.']).starts_with(is_digit)
            || self.before.trim_end_matches([',', '.']).ends_with(is_digit)
    }

    /// Whether it shows a zero as nothing at all, or as a dash.
    fn is_blank_or_dash(&self) -> bool {
        !self.shows_zero && self.words().is_empty()
    }
}

fn starts_with_ignoring_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|prefix| prefix.eq_ignore_ascii_case(start))
}

impl NumberFormat {
    /// From a format's id, and its code if it is not built in.
    pub fn of(id: u32, code: Option<&str>) -> Self {
        let built_in = || BUILT_IN.iter().find(|(ids, _)| ids.contains(&id)).map(|(_, code)| *code);
        code.or_else(built_in).map(Self::parse).unwrap_or_default()
    }

    pub fn parse(code: &str) -> Self {
        let mut sections = Vec::new();
        let mut rest = code.chars();
        let mut has_more = !code.is_empty();
        while has_more && sections.len() < 3 {
            let section = Section::parse(&mut rest);
            has_more = section.is_followed;
            if !section.is_for_text || sections.is_empty() {
                sections.push(section);
            }
        }
        Self { sections }
    }

    /// Whether it shows a date as its year alone.
    pub fn shows_year(&self) -> bool {
        let is_year =
            |section: &Section| ["yyyy", "yy"].contains(&section.words().to_lowercase().as_str());
        self.sections.first().is_some_and(|first| !first.has_digits && is_year(first))
    }

    /// Whether it can do no more to a number than round it.
    pub fn only_rounds(&self) -> bool {
        [1.0, -1.0, 0.0].into_iter().all(|number| {
            let (text, style) = self.show(number);
            text == digits(number) && style.literal.is_none() && style.shown_power == 0
        }) && self.sections.iter().all(|section| section.condition.is_none())
    }

    /// What a person would take `number` for, if that is not the number itself. A unit that the format adds is
    /// part of it, so that it cannot be read as a plain number.
    pub fn telling_text(&self, number: f64) -> Option<String> {
        let (section, _) = self.section(number).filter(|(section, _)| section.has_digits)?;
        let (text, style) = self.show(number);
        match &style.literal {
            Some(Literal::Disguise) => Some(format!("{text} (shown as another number)")),
            Some(Literal::Words(words)) if style.shown_power == 0 => {
                Some(format!("{text} {words}"))
            }
            _ => (section.percent_signs == 0 && text != digits(number)).then_some(text),
        }
    }

    /// The section that shows `number`, and whether the spreadsheet adds a minus sign to it.
    fn section(&self, number: f64) -> Option<(&Section, bool)> {
        let (first, rest) = self.sections.split_first()?;
        let usual_first = if rest.len() == 2 { number > 0.0 } else { number >= 0.0 };
        if rest.is_empty() || first.holds_for(number).unwrap_or(usual_first) {
            return Some((first, true));
        }
        let second = &rest[0];
        let section = match rest.get(1) {
            Some(third) if !second.holds_for(number).unwrap_or(number < 0.0) => third,
            _ => second,
        };
        // A section that only negative numbers reach must show their sign itself.
        let is_for_negatives = match (&section.condition, &first.condition) {
            (Some(_), _) => section.holds_for(f64::MIN_POSITIVE) == Some(false),
            (None, Some(_)) => rest.len() == 1 && first.holds_for(f64::MIN_POSITIVE) == Some(true),
            (None, None) => true,
        };
        Some((section, !is_for_negatives))
    }

    /// The text that a person would take a cell for, with every digit that it holds, and its style.
    pub fn show(&self, number: f64) -> (String, CellStyle) {
        let mut style = CellStyle { is_number: true, ..CellStyle::default() };
        let Some((section, adds_minus)) = self.section(number) else {
            return (digits(number), style);
        };
        let words = section.words();
        if number == 0.0 && section.is_blank_or_dash() {
            return ("0".into(), style);
        }
        if !section.has_digits && !words.is_empty() {
            return (section.before.clone(), CellStyle::default());
        }

        let has_typed_percent = ["%", "pct", "percent"].contains(&words.to_lowercase().as_str());
        let is_percent = section.percent_signs > 0 || has_typed_percent;
        let shown = number * 100_f64.powi(section.percent_signs.min(1));
        let mut text = digits(shown) + if is_percent { "%" } else { "" };
        // A code such as 01960 keeps its zero only in its format.
        if section.places == Some(0)
            && !section.has_separator
            && text.bytes().all(|byte| byte.is_ascii_digit())
            && number > 0.0
        {
            text = format!("{text:0>0$}", section.least_digits.min(20));
        }
        style.shown_power = 3 * section.thousands.min(4) as i8;
        style.places = section.places.map(|places| {
            places.min(20) as i8 + if is_percent { 2 } else { 0 } - style.shown_power
        });

        let looks_negative = section.shows_minus() || (number < 0.0 && adds_minus);
        // Red, or a word such as CR, can stand for a minus sign.
        let is_marked = section.has_colour || (!words.is_empty() && !has_typed_percent);
        let hides_sign = number < 0.0 && !looks_negative && !is_marked;
        let invents_sign = number > 0.0 && looks_negative;
        let is_disguised = !section.has_digits
            || hides_sign
            || invents_sign
            || section.alters_digits()
            || section.percent_signs > 1;
        style.literal = match is_disguised {
            true => Some(Literal::Disguise),
            false if words.is_empty() || has_typed_percent => None,
            false => Some(Literal::Words(words.into())),
        };
        (text, style)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn show(code: &str, number: f64) -> (String, CellStyle) {
        NumberFormat::parse(code).show(number)
    }

    #[test]
    fn a_cell_is_taken_for_what_it_shows() {
        for (code, number, text, places) in [
            ("0.0%", 0.005, "0.5%", Some(3)),
            ("+0.00%;-0.00%", -0.05, "-5%", Some(4)),
            ("0.0\"%\"", 0.5, "0.5%", Some(3)),
            ("0.0\\ \\%", 0.5, "0.5%", Some(3)),
            ("\\+0.0\"%\";\\-0.0\"%\"", 0.5, "0.5%", Some(3)),
            ("0.0\"%\";(0.0\"%\")", -0.5, "-0.5%", Some(3)),
            ("[$$-409]#,##0.00;[Red]#,##0.00", -2.0, "-2", Some(2)),
            ("_(* #,##0_);_(* \\(#,##0\\);_(* \"-\"??_);_(@_)", 0.0, "0", None),
            ("#,##0_);\\(#,##0\\)", -1234.5, "-1234.5", Some(0)),
            ("0.00_%", 2.0, "2", Some(2)),
            ("0.00;;\"A\"", 0.0, "A", None),
            ("[>=100]0;0.00", -3.0, "-3", Some(2)),
            ("[>=0]0.0;(0.0)", -3.0, "-3", Some(1)),
            ("0.00E+00", 1200.0, "1200", None),
            ("# ?/8", 0.5, "0.5", None),
            ("0.0;@", -2.0, "-2", Some(1)),
            ("General", -2.5, "-2.5", None),
            ("@", 5.0, "5", None),
            ("00000", 1960.0, "01960", Some(0)),
            ("0,000", 5.0, "5", Some(0)),
        ] {
            let (shown, style) = show(code, number);
            assert_eq!(
                (shown.as_str(), style.places, style.literal),
                (text, places, None),
                "{code}"
            );
        }
    }

    #[test]
    fn a_unit_is_told_from_a_scaling() {
        let (_, unit) = show("#,##0\"K\"", 356.0);
        assert_eq!((unit.literal, unit.shown_power), (Some(Literal::Words("K".into())), 0));
        let (text, scaled) = show("#,##0.0,\"K\"", 356_000.0);
        assert_eq!((text.as_str(), scaled.shown_power, scaled.places), ("356000", 3, Some(-2)));
    }

    #[test]
    fn a_format_that_shows_another_number_is_known() {
        for (code, number) in [
            ("0.0;0.0", -1.0),
            ("\\-0.0", 1.0),
            ("(0.0)", 1.0),
            ("0\\.00", 410.0),
            ("0\",000\"", 5.0),
            (";;;", 5.0),
            ("0%%", 0.01),
        ] {
            assert_eq!(show(code, number).1.literal, Some(Literal::Disguise), "{code}");
        }
    }

    proptest! {
        #[test]
        fn any_code_shows_the_digits_or_its_own_words(code in "[0#?.,%;\"\\\\_\\[\\]<=1Eeé/@ -]{0,14}") {
            let (text, style) = show(&code, -12.5);
            prop_assert!(!style.is_number || ["-12.5", "-12.5%", "-1250%"].contains(&text.as_str()));
        }
    }
}
