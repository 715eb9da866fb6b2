//! A saved cell against a recorded value. A spreadsheet keeps 15 digits, in binary.

use jiff::Span;

use crate::calc::{Kind, Value};
use crate::output::excel::serial;
use crate::sheets::workbook::number_format::digits;
use crate::sheets::workbook::saved::{EPOCH, Saved};

/// How far a constant strays when it is saved, and how far a result does, each as a share of its size.
const SAVE_TOLERANCE: f64 = 6e-15;
const RESULT_TOLERANCE: f64 = 1e-9;

fn is_within(saved: &Saved, value: &Value, margin: impl Fn(f64) -> f64) -> bool {
    match (saved, value, serial(value)) {
        (Saved::Number(saved), _, Some(number)) => {
            let number = number.approximately();
            (saved - number).abs() <= margin(number.abs())
        }
        (Saved::Flag(saved), Value::Flag(flag), _) => saved == flag,
        // LibreOffice saves the result of a condition as a number, unless its format says otherwise.
        (Saved::Number(saved), Value::Flag(flag), _) => *saved == f64::from(u8::from(*flag)),
        (Saved::Text(_), Value::Text(text), _) => says(saved, text),
        (Saved::Empty, Value::Blank, _) => true,
        _ => false,
    }
}

/// Whether `saved` is the constant `value`, untouched.
pub fn is_same(saved: &Saved, value: &Value) -> bool {
    is_within(saved, value, |size| size * SAVE_TOLERANCE)
}

/// Whether `saved` is `text`, whichever line ends it has.
pub fn says(saved: &Saved, text: &str) -> bool {
    match saved {
        Saved::Text(saved) => saved.lines().eq(text.lines()),
        Saved::Empty => text.is_empty(),
        _ => false,
    }
}

/// Whether `saved` is the constant `exported`, untouched.
pub fn is_saved_as(saved: &Saved, exported: &Saved) -> bool {
    match (saved, exported) {
        (Saved::Number(saved), Saved::Number(number)) => {
            (saved - number).abs() <= number.abs() * SAVE_TOLERANCE
        }
        (_, Saved::Text(text)) => says(saved, text),
        (_, &Saved::Flag(flag)) => is_same(saved, &Value::Flag(flag)),
        _ => saved == exported,
    }
}

/// Whether the result `saved` is `value`, but for binary arithmetic.
pub fn agrees(saved: &Saved, value: &Value) -> bool {
    is_within(saved, value, |size| size.max(1.0) * RESULT_TOLERANCE)
}

/// `saved` as someone would type it for a column of this `kind`.
pub fn typed(saved: &Saved, kind: Kind) -> String {
    let flag = |flag: bool| Value::Flag(flag).to_string();
    match *saved {
        Saved::Empty => String::new(),
        Saved::Flag(saved) => flag(saved),
        Saved::Text(ref text) | Saved::Error(ref text) => text.clone(),
        Saved::Number(number) if kind == Kind::Flag && [0.0, 1.0].contains(&number) => {
            flag(number == 1.0)
        }
        Saved::Number(number) => {
            let date = || EPOCH.checked_add(Span::new().try_days(number as i64).ok()?).ok();
            let date = date().filter(|_| kind == Kind::Date && number.fract() == 0.0);
            date.map_or_else(|| digits(number), |date| date.to_string())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calc::Number;

    #[test]
    fn binary_noise_is_no_edit_and_is_not_typed() {
        let value = |text| Value::from(Number::parse(text).unwrap());
        assert!(is_same(&Saved::Number(0.333333333333333), &value("0.33333333333333333333")));
        assert!(is_same(&Saved::Number(0.100000000000001), &value("0.1000000000000005")));
        assert!(!is_same(&Saved::Number(0.3333333333333), &value("0.33333333333333333333")));
        assert_eq!(typed(&Saved::Number(0.1 + 0.2), Kind::Number), "0.3");
        assert_eq!(typed(&Saved::Number(45_992.0), Kind::Date), "2025-12-01");
    }
}
