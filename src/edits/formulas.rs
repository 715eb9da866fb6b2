//! Whether a saved formula is the one that was exported. A spreadsheet respells it, and moves its references.

use rustc_hash::FxHashMap;

use crate::sheets::reference::Partial;

/// What has become of the rows of a sheet, or of its columns.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Shift {
    /// Where each that has moved now stands, by where it was exported. A reference moves with it.
    To(FxHashMap<u32, u32>),
    /// Some are gone or sorted, so there is no telling where a reference should point.
    Unknown,
}

impl Default for Shift {
    fn default() -> Self {
        Self::To(FxHashMap::default())
    }
}

impl Shift {
    /// From the exported and the saved place of each.
    pub fn of(places: impl Iterator<Item = (u32, u32)>) -> Self {
        Self::To(places.filter(|(exported, saved)| exported != saved).collect())
    }

    /// Where a reference to `place` should point in the saved sheet, if that is known.
    fn follow(&self, place: u32, is_exported: bool) -> Option<u32> {
        match self {
            Self::Unknown => None,
            Self::To(moved) if is_exported => Some(*moved.get(&place).unwrap_or(&place)),
            Self::To(_) => Some(place),
        }
    }
}

/// What has become of a sheet, as far as a reference to it shows.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Moved {
    pub rows: Shift,
    pub columns: Shift,
}

/// By the name of each sheet that was exported and is still there.
pub type Movements = FxHashMap<String, Moved>;

/// Whether `saved` is `exported`, which stands on `sheet`.
pub fn is_same(saved: &str, exported: &str, sheet: &str, movements: &Movements) -> bool {
    tokens(saved, sheet, movements, false) == tokens(exported, sheet, movements, true)
}

fn length(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

/// The length of the number that `text` begins with.
fn number_length(text: &str) -> usize {
    let digits = length(text, |c| c.is_ascii_digit() || c == '.');
    match text[digits..].strip_prefix(['E', 'e']) {
        Some(power) => {
            let sign = usize::from(power.starts_with(['+', '-']));
            digits + 1 + sign + length(&power[sign..], |c| c.is_ascii_digit())
        }
        None => digits,
    }
}

/// One piece of a formula, apart from its spelling.
#[derive(Debug)]
enum Token<'f> {
    /// A sheet, a row and a column. Those that cannot be known are `None`.
    Cell(&'f str, Option<u32>, Option<u32>),
    Number(f64),
    Text(&'f str),
    /// A function or a sign.
    Word(&'f str),
}

impl PartialEq for Token<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Cell(a, row, column), Self::Cell(b, other_row, other_column)) => {
                a.eq_ignore_ascii_case(b) && (row, column) == (other_row, other_column)
            }
            // A spreadsheet keeps 15 digits.
            (Self::Number(a), Self::Number(b)) => (a - b).abs() <= b.abs() * 1e-14,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Word(a), Self::Word(b)) => a.eq_ignore_ascii_case(b),
            _ => false,
        }
    }
}

/// The tokens of `formula`, with each reference where it should be in the saved workbook.
fn tokens<'f>(
    formula: &'f str,
    home: &'f str,
    movements: &Movements,
    is_exported: bool,
) -> Vec<Token<'f>> {
    let mut tokens = Vec::with_capacity(formula.len() / 2);
    let mut rest = formula.trim_start_matches('=');
    let mut sheet = None;
    let mut is_range_end = false;
    while let Some(first) = rest.chars().next() {
        let is_number = first.is_ascii_digit() || first == '.';
        let end = match first {
            '"' | '\'' => rest[1..].find(first).map_or(rest.len(), |at| at + 2),
            _ if is_number => number_length(rest),
            _ => length(rest, |c| c.is_alphanumeric() || matches!(c, '_' | '$' | '.'))
                .max(first.len_utf8()),
        };
        let (word, after) = rest.split_at(end);
        rest = after;
        if let Some(after) = rest.strip_prefix('!') {
            sheet = Some(word.trim_matches('\''));
            rest = after;
        } else if let Some((row, column)) =
            Partial::indices(word).filter(|_| !rest.starts_with('('))
        {
            let name = sheet.unwrap_or(home);
            match movements.get(name) {
                Some(moved) if moved.rows == Shift::Unknown && is_range_end => {}
                Some(moved) => tokens.push(Token::Cell(
                    name,
                    moved.rows.follow(row, is_exported),
                    moved.columns.follow(column, is_exported),
                )),
                // It has been renamed, and that has been said.
                None => {}
            }
            is_range_end = rest.starts_with(':');
            rest = rest.strip_prefix(':').unwrap_or(rest);
            sheet = sheet.filter(|_| is_range_end);
        } else if first == '"' {
            tokens.push(Token::Text(word));
        } else if let Some(Ok(number)) = is_number.then(|| word.parse()) {
            tokens.push(Token::Number(number));
        } else if !first.is_whitespace() {
            if ["TRUE", "FALSE"].iter().any(|flag| flag.eq_ignore_ascii_case(word)) {
                rest = rest.strip_prefix("()").unwrap_or(rest);
            }
            tokens.push(Token::Word(word.strip_prefix("_xlfn.").unwrap_or(word)));
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_respelling_is_no_edit_and_another_reference_is() {
        let still = Movements::from_iter(["a", "b"].map(|name| (name.into(), Moved::default())));
        let exported = "IF(B3<'b'!C4+1E-12,SUM('b'!C3:C9),FALSE)";
        assert!(is_same(
            "IF(a!$B$3 < b!C4+0.000000000001,SUM(b!C3:C9),FALSE())",
            exported,
            "a",
            &still
        ));
        let longer = "IF(B3<b!C5+1E-012,SUM(b!C3:C10),FALSE)";
        assert!(!is_same(longer, exported, "a", &still));
        let mut moved = still.clone();
        moved.insert(
            "b".into(),
            Moved { rows: Shift::of([(3, 4), (8, 9)].into_iter()), ..Moved::default() },
        );
        assert!(is_same(longer, exported, "a", &moved));
        assert!(!is_same(&longer.replace("C10", "C9"), exported, "a", &moved));
        moved.insert("b".into(), Moved { rows: Shift::Unknown, ..Moved::default() });
        assert!(is_same(longer, exported, "a", &moved));
        assert!(!is_same(&longer.replace("B3", "B4"), exported, "a", &moved));
        assert!(!is_same(&longer.replace("SUM", "MAX"), exported, "a", &moved));
    }
}
