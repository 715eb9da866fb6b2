//! What Excel can hold. A workbook past these limits would not open, or would differ from its record.

use jiff::civil::{Date, date};

use super::places::HEADER_ROWS;
use crate::calc::{Book, Expr, Kind, Value};
use crate::error::{Error, Result};

const MOST_ROWS: usize = 1_048_576;
const DEEPEST_FUNCTION: usize = 64;
const MOST_ARGUMENTS: usize = 255;
/// Excel has no date before 1900, and counts a February 29 in that year.
const FIRST_DATE: Date = date(1900, 3, 1);

/// Refuses a table with too many rows, and a date that is too early.
pub(super) fn check(book: &Book) -> Result<()> {
    let is_early = |value: &Value| value.date().is_some_and(|date| date < FIRST_DATE);
    for table in &book.tables {
        if table.len() + HEADER_ROWS > MOST_ROWS {
            let message = format!(
                "`{}` has {} rows, which is more than an Excel sheet holds",
                table.name,
                table.len()
            );
            return Err(Error::new(
                message,
                "export it as CSV, or record its losses summed by class",
            ));
        }
        for column in &table.columns {
            let mut has_early = column.unit.kind() == Kind::Date
                && (0..table.len()).any(|row| is_early(column.value(row)));
            for formula in column.sources().iter().filter_map(|source| source.formula()) {
                formula.walk(&mut |part| has_early |= is_early_date(part));
            }
            if has_early {
                let message = format!(
                    "`{}.{}` has a date before March 1, 1900, which Excel cannot count from",
                    table.name, column.name
                );
                return Err(Error::new(
                    message,
                    "use a later date, or export it as CSV or JSON instead",
                ));
            }
        }
    }
    Ok(())
}

/// Whether `part` is a typed date that is too early. Excel would take `date(1899, 1, 1)` for a day in 3799.
fn is_early_date(part: &Expr) -> bool {
    match part {
        Expr::Constant(Value::Date(date)) => *date < FIRST_DATE,
        Expr::Call(crate::calc::Op::Date, parts) => {
            matches!(&parts[0], Expr::Constant(Value::Number(year)) if *year < i32::from(FIRST_DATE.year()).into())
        }
        _ => false,
    }
}

/// Whether the functions of an Excel formula nest no deeper than they may, and none has too many arguments.
pub(super) fn fits(formula: &str) -> bool {
    // For each open bracket, the depth of functions within it and its arguments so far.
    let mut open = vec![(0, 0)];
    let mut is_in_text = false;
    let mut before = b' ';
    for byte in formula.bytes() {
        let (depth, arguments) = open.last().copied().unwrap_or_default();
        match byte {
            b'"' => is_in_text = !is_in_text,
            _ if is_in_text => {}
            b'(' => open.push((depth + usize::from(before.is_ascii_uppercase()), 1)),
            b')' => _ = open.pop(),
            b',' => open.last_mut().into_iter().for_each(|(_, arguments)| *arguments += 1),
            _ => {}
        }
        if depth > DEEPEST_FUNCTION || arguments > MOST_ARGUMENTS {
            return false;
        }
        before = byte;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_function_takes_255_arguments_and_64_levels() {
        let call = |count: usize| format!("1+MAX({})", vec!["IF(A1,\"a,b\",2)"; count].join(","));
        assert!(fits(&call(255)) && !fits(&call(256)));
        let nested = |depth: usize| format!("{}1{}", "ABS((".repeat(depth), "))".repeat(depth));
        assert!(fits(&nested(64)) && !fits(&nested(65)));
    }
}
