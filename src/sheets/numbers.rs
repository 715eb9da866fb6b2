//! Numbers as people type them and as spreadsheets save them.

use super::grid::Dialect;
use crate::calc::Number;
use crate::limits::WHOLE_DIGITS;

/// The decimal mark of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
    /// Nothing tells. `1.234` is read plainly, and `1,234` is refused.
    ProbablyPoint,
    /// Nothing tells, and the file is of a kind that often has decimal commas.
    Unknown,
}

impl Mark {
    /// The mark that most of `cells` show, or else the one usual in `dialect`.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, dialect: Dialect) -> Self {
        let mut points = 0_usize;
        let mut commas = 0_usize;
        for cell in cells {
            match shown_by(cell) {
                // One slip such as `12,50` must not turn every `1,234` of a US file into 1.234.
                Some(Self::Point) if dialect == Dialect::Comma => return Self::Point,
                Some(Self::Point) => points += 1,
                Some(_) => commas += 1,
                None => {}
            }
        }
        match dialect {
            Dialect::Comma if commas < 2 => Self::Point,
            _ if commas > points => Self::Comma,
            _ if points > 0 => Self::Point,
            Dialect::Semicolon => Self::Unknown,
            _ => Self::ProbablyPoint,
        }
    }
}

/// The mark that `text` must have, if only one reading is possible.
fn shown_by(text: &str) -> Option<Mark> {
    if !text.contains([',', '.']) {
        return None;
    }
    match (read(text, Mark::Point).is_ok(), read(text, Mark::Comma).is_ok()) {
        (true, false) => Some(Mark::Point),
        (false, true) => Some(Mark::Comma),
        (true, true) if text.contains('$') => Some(Mark::Point),
        _ => None,
    }
}

/// Why text is not a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NumberError {
    NotANumber,
    AmbiguousMark,
    TooManyDigits,
}

/// Reads `$1,234`, `(5.71%)`, `1.2E+08` and the like. An accountant's `$-` is zero.
pub fn read(text: &str, mark: Mark) -> Result<Number, NumberError> {
    let (decimal, group) = match mark {
        Mark::Point => ('.', ','),
        Mark::Comma => (',', '.'),
        Mark::ProbablyPoint | Mark::Unknown => {
            return match (read(text, Mark::Point), read(text, Mark::Comma)) {
                (Ok(point), Ok(comma)) if point == comma => Ok(point),
                (Ok(_), Ok(_)) if mark == Mark::Unknown || text.contains(',') => {
                    Err(NumberError::AmbiguousMark)
                }
                (point, _) => point,
            };
        }
    };
    if text.len() <= WHOLE_DIGITS as usize
        && (mark == Mark::Point || !text.contains('.'))
        && let Some(plain) = Number::parse(text)
    {
        return Ok(plain);
    }

    let text = text.replace(['\u{2212}', '\u{2013}'], "-");
    let mut rest = text.as_str();
    let mut strip = |prefix: &str, suffix: &str| {
        let inner = rest.trim().strip_prefix(prefix).and_then(|inner| inner.strip_suffix(suffix));
        inner.map(|inner| rest = inner.trim()).is_some()
    };
    let dollars = strip("$", "");
    let percent = strip("", "%");
    if text.contains('$') && text.replace('$', "").trim() == "-" {
        return Ok(Number::ZERO);
    }
    let negative = strip("(", ")") || strip("-", "") || (!strip("+", "") && strip("", "-"));
    let _ = dollars || strip("$", "") || strip("", "$");
    let percent = percent || strip("", "%");

    let (digits, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
    let exponent: i8 = exponent.parse().map_err(|_| NumberError::NotANumber)?;
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let whole = ungrouped(whole, group).ok_or(NumberError::NotANumber)?;
    let all = format!("{whole}{fraction}");
    if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(NumberError::NotANumber);
    }
    let point = whole.len() as i32 + i32::from(exponent) - if percent { 2 } else { 0 };
    let number = assemble(&all, point).ok_or(NumberError::TooManyDigits)?;
    Ok(if negative { -number } else { number })
}

/// Whether `text` is a number with either decimal mark.
pub fn is_number(text: &str) -> bool {
    [Mark::Point, Mark::Comma].into_iter().any(|mark| read(text, mark).is_ok())
}

/// The decimal places to which a number is written, as a plain number: 4 for `-5.70%`.
pub fn places_typed(text: &str) -> Option<i32> {
    let mark = if read(text, Mark::Point).is_ok() { '.' } else { ',' };
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent: i32 = exponent.trim_end_matches([')', '%', ' ']).parse().ok()?;
    let fraction = digits.split_once(mark).map_or("", |(_, fraction)| fraction);
    let places = fraction.bytes().take_while(u8::is_ascii_digit).count() as i32;
    is_number(text).then(|| places - exponent + if text.contains('%') { 2 } else { 0 })
}

/// The digits of a whole number whose separators, if any, stand every three digits.
fn ungrouped(whole: &str, group: char) -> Option<String> {
    let groups: Vec<_> =
        whole.split(|c: char| c == group || c.is_whitespace() || "'’".contains(c)).collect();
    let regular = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|digits| digits.len() == 3);
    (groups.len() == 1 || regular).then(|| groups.concat())
}

/// The number with these digits, the first `point` of them before the decimal point.
fn assemble(digits: &str, point: i32) -> Option<Number> {
    let significant = digits.trim_start_matches('0');
    let point = point - (digits.len() - significant.len()) as i32;
    let significant = significant.trim_end_matches('0');
    if significant.is_empty() {
        return Some(Number::ZERO);
    }
    if point > WHOLE_DIGITS {
        return None;
    }
    let mut mantissa = Number::parse(significant)?;
    // 0.15417100000000003 is how a program prints the binary number nearest 0.154171.
    if let extra @ 1..=2 = significant.len() as i32 - 15 {
        let shown = mantissa.round(-extra);
        if shown == shown.round(-extra - 3) {
            mantissa = shown;
        }
    }
    let power = point - significant.len() as i32;
    let number = mantissa.shifted(power)?;
    (number.shifted(-power)? == mantissa).then_some(number)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_what_people_type() {
        for (text, mark, expected) in [
            ("$1,234", Mark::Point, "1234"),
            ("$-", Mark::Point, "0"),
            ("$ -", Mark::Comma, "0"),
            ("(5.71%)", Mark::Point, "-0.0571"),
            ("(5.71)%", Mark::Point, "-0.0571"),
            ("$(1,234.50)", Mark::Point, "-1234.5"),
            ("-$5", Mark::Point, "-5"),
            ("\u{2212}0.5", Mark::Point, "-0.5"),
            ("1\u{a0}234,5", Mark::Comma, "1234.5"),
            ("1.234.567,8", Mark::Comma, "1234567.8"),
            ("1.2E+08", Mark::Point, "120000000"),
            ("1,2e-3", Mark::Comma, "0.0012"),
            ("+.5", Mark::Point, "0.5"),
            ("0.15417100000000003", Mark::Point, "0.154171"),
            ("0.28999999999999998", Mark::Point, "0.29"),
            ("0.33333333333333331", Mark::Point, "0.33333333333333331"),
            ("1.234", Mark::ProbablyPoint, "1.234"),
        ] {
            assert_eq!(read(text, mark).map(|n| n.to_string()), Ok(expected.into()), "{text}");
        }
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        for (text, mark, flaw) in [
            ("1O5", Mark::Point, NumberError::NotANumber),
            ("12,34", Mark::Point, NumberError::NotANumber),
            ("1_000", Mark::Point, NumberError::NotANumber),
            ("--5", Mark::Point, NumberError::NotANumber),
            ("(-5)", Mark::Point, NumberError::NotANumber),
            ("NaN", Mark::Point, NumberError::NotANumber),
            ("1,234", Mark::ProbablyPoint, NumberError::AmbiguousMark),
            ("1.234", Mark::Unknown, NumberError::AmbiguousMark),
            ("1e15", Mark::Point, NumberError::TooManyDigits),
            ("1e-21", Mark::Point, NumberError::TooManyDigits),
        ] {
            assert_eq!(read(text, mark), Err(flaw), "{text}");
        }
    }

    proptest! {
        #[test]
        fn every_style_of_a_number_reads_the_same(thousands in 1..1000_i64, rest in 0..100_000_i64) {
            let (units, cents) = (rest / 100, rest % 100);
            let expected = Ok(Number::scaled(-(thousands * 100_000 + rest), 2));
            prop_assert_eq!(read(&format!("(${thousands},{units:03}.{cents:02})"), Mark::Point), expected);
            prop_assert_eq!(read(&format!("-{thousands}.{units:03},{cents:02}"), Mark::Comma), expected);
            prop_assert_eq!(read(&format!("-{thousands}{rest:05}%"), Mark::Unknown), expected);
        }

        #[test]
        fn what_is_read_has_a_digit_or_is_an_accountants_zero(text in "[-+$%(),. eE0-9é]{0,30}") {
            if read(&text, Mark::ProbablyPoint).is_ok() {
                prop_assert!(text.contains(|c: char| c.is_ascii_digit() || c == '$'));
            }
        }
    }
}
