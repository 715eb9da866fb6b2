//! Comparisons that come out in Excel as they do in the ledger.
//!
//! Excel differs in three ways. Its binary arithmetic leaves 0.1 + 0.2 a little off 0.3, and leaves
//! 1,000,000.1 - 1,000,000 much further off 0.1. It takes an empty cell for 0, and any text for greater
//! than any number. And its `=` takes `1a` for `1A`.

use crate::calc::{Op, Style, Written};

/// The digits of a number that survive a chain of binary arithmetic.
const TRUSTED_DIGITS: i32 = 14;
/// A margin is never finer than this many places.
const FINEST_MARGIN: i32 = 12;

/// One side of a comparison.
pub(super) struct Operand {
    pub written: Written,
    pub may_be_blank: bool,
    /// Whether it is text in which capitals differ from small letters.
    pub is_cased: bool,
    /// If it may have binary noise, the size of the largest term behind it.
    pub noise: Option<f64>,
}

pub(super) fn keeps_case(style: Style) -> bool {
    matches!(style, Style::Code | Style::Id | Style::Text)
}

/// The decimal places that can be trusted in a result whose terms are of this size.
pub(super) fn trusted_places(size: f64) -> i32 {
    TRUSTED_DIGITS - size.max(1.0).log10().ceil() as i32
}

pub(super) fn infix(op: Op, left: &Written, right: &Written) -> Written {
    Written::call(op, op.name(), &[left.clone(), right.clone()], "")
}

/// What a comparison of these two must allow for binary noise, if anything.
pub(super) fn margin(left: &Operand, right: &Operand) -> Option<Written> {
    let size = [left.noise, right.noise].into_iter().flatten().reduce(f64::max)?;
    Some(Written::atom(format!("1E{}", -trusted_places(size).min(FINEST_MARGIN))))
}

/// `takes_blanks` says that a blank fails the comparison. Otherwise only `=` and `<>` can meet one.
pub(super) fn compare(op: Op, left: &Operand, right: &Operand, takes_blanks: bool) -> Written {
    let [a, b] = [&left.written, &right.written];
    let is_equality = matches!(op, Op::Equal | Op::Unequal);
    if is_equality && (left.is_cased || right.is_cased) {
        let same = format!("EXACT({},{})", a.text, b.text);
        return Written::atom(if op == Op::Equal { same } else { format!("NOT({same})") });
    }
    let margin = margin(left, right);
    let of_numbers = match (&margin, op) {
        (None, _) => infix(op, a, b),
        (Some(margin), Op::Equal | Op::Unequal) => {
            let gap = Written::atom(format!("ABS({})", infix(Op::Subtract, a, b).text));
            infix(if op == Op::Equal { Op::Less } else { Op::AtLeast }, &gap, margin)
        }
        (Some(margin), Op::AtLeast | Op::Less) => infix(op, a, &infix(Op::Subtract, b, margin)),
        (Some(margin), _) => infix(op, a, &infix(Op::Add, b, margin)),
    };
    let doubtful = [left, right].into_iter().filter(|side| side.may_be_blank);
    let tests: Vec<_> = doubtful.map(|side| format!("ISNUMBER({})", side.written.text)).collect();
    let otherwise = match is_equality {
        true if margin.is_some() && !tests.is_empty() => infix(op, a, b).text,
        false if takes_blanks && !tests.is_empty() => "FALSE".into(),
        _ => return of_numbers,
    };
    Written::atom(format!("IF({},{},{otherwise})", tests.join("*"), of_numbers.text))
}
