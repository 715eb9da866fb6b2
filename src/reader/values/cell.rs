//! One typed cell to one checked value.

use super::dates::read_date;
use super::scale::Scale;
use crate::calc::spec::{Instead, Range};
use crate::calc::{Field, Kind, Number, Style, Value, names};
use crate::error::{Problem, quoted, suggest};
use crate::reader::folded;
use crate::reader::statement::Spelling;
use crate::sheets::grid::Typed;
use crate::sheets::numbers::{self, Mark, NumberError};
use crate::sheets::style::Literal;
use crate::sheets::text::is_spreadsheet_error;

/// Reads a value typed in `filing.toml` or on the command line.
pub(crate) fn read_typed(field: &Field, text: &str) -> Result<Value, Problem> {
    read(field, Typed::of(crate::sheets::text::trim(text)), Mark::Point)
}

/// How `text` spells a name of the field at `at`, unless it is stored as it is written. `cell` is its line and column.
pub fn spelling(
    at: usize,
    field: &Field,
    text: &str,
    cell: Option<(u32, usize)>,
) -> Option<Spelling> {
    let is_name = matches!(field.unit.style, Style::Name | Style::Id);
    let key = read_typed(field, text)
        .ok()
        .filter(|key| is_name && key.text().is_some_and(|key_text| key_text != text))?;
    let text = if field.keeps_signs { names::with_signs_spelt(text) } else { text.into() };
    Some(Spelling { field: at, key, text: text.into(), cell })
}

/// Splits a fraction such as `1/3`, in a column that takes one.
pub fn fraction<'a>(field: &Field, cell: Typed<'a>) -> (Typed<'a>, Typed<'a>) {
    let part = |text: &'a str| Typed { text: text.trim(), ..cell };
    match field.divisor.as_ref().and(cell.text.split_once('/')) {
        Some((above, below)) if !below.trim().is_empty() => (part(above), part(below)),
        _ => (cell, Typed::default()),
    }
}

pub fn read(field: &Field, cell: Typed<'_>, mark: Mark) -> Result<Value, Problem> {
    let text = cell.text;
    let refuse =
        |cause: &str, remedy: &str| Problem::new(format!("{} {cause}", quoted(text)), remedy);
    if text.is_empty() {
        return Ok(Value::Blank);
    }
    if is_spreadsheet_error(text) {
        return Err(refuse(
            "is a spreadsheet error, not a value",
            "mend the formula, recalculate, and save again",
        ));
    }
    if field.unit.style != Style::Text && text.contains(is_raised) {
        return Err(refuse(
            "has a raised character in it, such as the number of a footnote",
            "take it out of the cell",
        ));
    }
    if field.unit.kind() == Kind::Number {
        check_format(cell)?;
    }
    let text = if field.keeps_signs { &names::with_signs_spelt(text) } else { text };
    if !field.choices.is_empty() {
        let word = folded(text);
        let choice = field.choices.iter().find(|&choice| choice == text || folded(choice) == word);
        let all = format!("is not one of {}", field.choices.join(", "));
        return choice.map(|choice| choice.as_str().into()).ok_or_else(|| {
            refuse(
                &all,
                &borrowed_remedy(field)
                    .unwrap_or_else(|| suggest(text, &field.choices, "use one of those words")),
            )
        });
    }
    match field.unit.kind() {
        Kind::Text if field.unit.style == Style::Text => Ok(text.into()),
        Kind::Text => {
            let text = if field.unit.style == Style::Code { &bare_code(cell) } else { text };
            // A program that holds codes as numbers writes class 5 as `5.0`.
            let whole =
                text.strip_suffix(".0").filter(|code| code.bytes().all(|b| b.is_ascii_digit()));
            field
                .unit
                .key(whole.unwrap_or(text))
                .ok_or_else(|| refuse("cannot be a key", "use letters, digits, `_`, `-` and `.`"))
        }
        Kind::Flag => match folded(text).as_str() {
            "yes" | "y" | "true" | "1" | "x" => Ok(Value::Flag(true)),
            "no" | "n" | "false" | "0" => Ok(Value::Flag(false)),
            _ => Err(refuse("is not yes or no", "write yes or no")),
        },
        Kind::Date => match read_date(cell.style.date.as_deref().unwrap_or(text)) {
            Some(date)
                if mark == Mark::Comma
                    && text.contains('/')
                    && date.day() <= 12
                    && date.day() != date.month() =>
            {
                Err(refuse("could have its day or its month first", "write it as year-month-day"))
            }
            Some(date) => Ok(Value::Date(date)),
            None => Err(refuse("is not a date", "write it as 2025-12-01 or 12/1/2025")),
        },
        Kind::Number => match (number(field, cell, mark), &field.instead) {
            (Err(_), Instead::Word(word)) if folded(text) == folded(word) => Ok(Value::Blank),
            (Err(problem), Instead::Word(word)) if !text.contains(|c: char| c.is_ascii_digit()) => {
                let remedy = format!("{}, or {word} if there is none", problem.remedy);
                Err(Problem { remedy, ..problem })
            }
            (Err(problem), Instead::Date) => read_date(text).map(Value::Date).ok_or(problem),
            (number, _) => number.map(Value::Number),
        },
    }
}

/// Whether `cell` is a number that has one value with a decimal point, and another with a decimal comma.
pub fn is_ambiguous(cell: Typed<'_>, mark: Mark) -> bool {
    !cell.style.is_number && numbers::read(cell.text, mark) == Err(NumberError::AmbiguousMark)
}

/// The refusal of such a number. `declaring` says how to settle it.
pub fn ambiguity(text: &str, declaring: &str) -> Problem {
    let message = format!(
        "{} could have a decimal mark or a thousands separator, and nothing else in the table tells which",
        quoted(text)
    );
    Problem::new(message, format!("remove the separators, or {declaring}"))
}

pub fn is_dash(text: &str) -> bool {
    text.chars().all(|c| matches!(c, '-' | '\u{2013}' | '\u{2014}'))
}

/// Whether a character is raised, or is the sign that a workbook's next ones were.
pub fn is_raised(character: char) -> bool {
    matches!(character, '^' | '¹' | '²' | '³' | '⁰' | '⁴'..='⁹')
}

/// The signs that send a reader to a footnote.
const FOOTNOTE_SIGNS: [char; 5] = ['*', '†', '‡', '#', '§'];

/// A class code as a manual prints it, without its footnote sign or the space before its letter.
fn bare_code(cell: Typed<'_>) -> String {
    let is_suffix =
        |suffix: &str| suffix.len() <= 2 && suffix.bytes().all(|byte| byte.is_ascii_alphabetic());
    if let Some(suffix) = cell.style.words().filter(|words| is_suffix(words)) {
        return format!("{:0>4}{suffix}", cell.text);
    }
    let text = cell.text.trim_end_matches(FOOTNOTE_SIGNS).trim_end();
    let is_suffixed = |(digits, suffix): &(&str, &str)| {
        digits.bytes().all(|byte| byte.is_ascii_digit()) && is_suffix(suffix)
    };
    text.split_once([' ', '\u{a0}'])
        .filter(is_suffixed)
        .map_or(text.into(), |(digits, suffix)| format!("{digits}{suffix}"))
}

/// Refuses a number that its format makes into another. A person goes by what is shown.
fn check_format(cell: Typed<'_>) -> Result<(), Problem> {
    let text = cell.text;
    if cell.style.literal == Some(Literal::Disguise) {
        return Err(Problem::new(
            format!("this cell holds {text}, and its number format shows another number, or none"),
            "give it a plain number format, and check the number",
        ));
    }
    if cell.style.shown_power > 0 && cell.shift > 0 {
        return Err(Problem::new(
            format!("this cell holds {text} in full, and only its number format scales it"),
            "declare the scale of its column as \"units\"",
        ));
    }
    if cell.style.shown_power != 0 {
        return Ok(());
    }
    let Some(unit) = cell.style.words() else {
        return Ok(());
    };
    match Scale::power_of_unit(unit) {
        Some(power) if power != cell.shift => Err(Problem::new(
            format!("this cell is shown as `{text} ({unit})`, by a unit in its number format"),
            "declare that scale for its column, or convert the figures and give them a plain format",
        )),
        _ => Ok(()),
    }
}

fn number(field: &Field, cell: Typed<'_>, mark: Mark) -> Result<Number, Problem> {
    let text = cell.text;
    let refuse =
        |cause: &str, remedy: &str| Problem::new(format!("{} {cause}", quoted(text)), remedy);
    // In a column of amounts a dash is Excel's zero. Elsewhere it could as well mean "none".
    let dash = text == "-" && matches!(field.unit.style, Style::Amount | Style::PurePremium);
    let mark = if cell.style.is_number { Mark::Point } else { mark };
    let number = numbers::read(if dash { "0" } else { text }, mark).map_err(|flaw| match flaw {
        NumberError::AmbiguousMark => ambiguity(text, "declare the decimal mark"),
        NumberError::TooManyDigits => refuse(
            "has too many digits",
            "keep to 15 digits before the decimal mark, 20 after it, and 20 in all",
        ),
        NumberError::NotANumber if numbers::read(&text.replace(['O', 'o'], "0"), mark).is_ok() => {
            refuse("is not a number: it has a letter O", "type the digit 0 in its place")
        }
        NumberError::NotANumber if field.divisor.is_some() && read_date(text).is_some() => refuse(
            "is a date, which is what Excel makes of a typed fraction",
            "format the cell as text, and type the fraction again",
        ),
        NumberError::NotANumber => refuse(
            "is not a number",
            match mark {
                Mark::Comma => "type a number such as 1234,5: this table has decimal commas",
                _ => "type a number such as 1234.5 or -5.71%",
            },
        ),
    })?;
    // A cell with its own percent sign has been scaled already.
    let shift = if text.contains('%') { 0 } else { cell.shift };
    let scaled = if shift == 0 {
        Some(number)
    } else {
        number.shifted(shift).filter(|scaled| scaled.shifted(-shift) == Some(number))
    };
    let number = scaled.ok_or_else(|| {
        refuse("has too many digits once it is scaled", "check the table's [scale]")
    })?;
    if field.unit.style == Style::Whole && number.whole().is_none() {
        return Err(refuse("is not a whole number of a usable size", "type a whole number"));
    }
    if field.range.admits(number) {
        return Ok(number);
    }
    let cause = match field.range {
        Range::NotNegative | Range::Positive if number.is_negative() => "is negative, and",
        _ => "is out of range:",
    };
    let as_percentage = number
        .shifted(-2)
        .filter(|&n| field.unit.is_percentage() && !text.contains('%') && field.range.admits(n));
    let remedy = match as_percentage {
        Some(fraction) => format!("for a percentage, type {number}% or {fraction}"),
        None => "correct the value".into(),
    };
    Err(refuse(&format!("{cause} `{}` must be {}", field.name, field.range.describe()), &remedy))
}

/// What to do about a value that a key of the built-in method refuses, in a table of the filing's own.
pub fn borrowed_remedy(field: &Field) -> Option<String> {
    let name = &field.name;
    field.is_borrowed.then(|| format!("`{name}` is a key of the built-in method; to have your own, declare it as {name} = {{ label = \"…\", unit = \"name\" }}, or say `uses = []` in filing.toml"))
}
