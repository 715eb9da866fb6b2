//! Whether a saved formula is the one that was exported. A spreadsheet respells it, and moves its references.

use rust_xlsxwriter::utility::column_name_to_number;
use rustc_hash::FxHashMap;

/// What has become of the rows of a sheet, or of its columns.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Shift {
    #[default]
    None,
    /// Where each that has moved now stands, by where it was exported. A reference moves with it.
    To(FxHashMap<u32, u32>),
    /// Some are gone or sorted, so there is no telling where a reference should point.
    Unknown,
}

impl Shift {
    /// From the exported and the saved place of each.
    pub fn of(places: impl Iterator<Item = (u32, u32)>) -> Self {
        let moved = FxHashMap::from_iter(places.filter(|(exported, saved)| exported != saved));
        if moved.is_empty() { Self::None } else { Self::To(moved) }
    }

    /// Where a reference to `place` should point in the saved sheet, if that is known.
    fn follow(&self, place: u32, is_exported: bool) -> Option<u32> {
        match self {
            Self::Unknown => None,
            Self::To(moved) if is_exported => Some(*moved.get(&place).unwrap_or(&place)),
            _ => Some(place),
        }
    }
}

/// What has become of a sheet, as far as a reference to it shows.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Moved {
    pub rows: Shift,
    pub columns: Shift,
}

/// By the name of each sheet that was exported and is still there, in lower case.
pub type Movements = FxHashMap<String, Moved>;

/// Whether `saved` is `exported`, which stands on `sheet`.
pub fn is_same(saved: &str, exported: &str, sheet: &str, movements: &Movements) -> bool {
    let [a, b] = [saved, exported].map(|formula| formula.bytes().filter(|&byte| byte != b'\''));
    let is_still = || movements.values().all(|moved| *moved == Moved::default());
    (a.eq(b) && is_still())
        || normalised(saved, sheet, movements, false)
            == normalised(exported, sheet, movements, true)
}

/// The row and column of `word`, from 0, if it is a cell such as `$C5`.
fn reference(word: &str) -> Option<(u32, u32)> {
    let word = word.trim_start_matches('$');
    let (letters, digits) = word.split_at(word.find(|c: char| !c.is_ascii_alphabetic())?);
    let row = digits.trim_start_matches('$').parse::<u32>().ok()?.checked_sub(1)?;
    let column =
        (1..=3).contains(&letters.len()).then(|| column_name_to_number(&letters.to_uppercase()))?;
    Some((row, column.into()))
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

/// `formula` in one spelling, with each reference where it should be in the saved workbook.
fn normalised(formula: &str, home: &str, movements: &Movements, is_exported: bool) -> String {
    let mut out = String::with_capacity(formula.len());
    let mut rest = formula.trim_start_matches('=');
    let mut sheet = None;
    let mut is_range_end = false;
    while let Some(first) = rest.chars().next() {
        let end = match first {
            '"' | '\'' => rest[1..].find(first).map_or(rest.len(), |at| at + 2),
            '0'..='9' | '.' => number_length(rest),
            _ => length(rest, |c| c.is_alphanumeric() || "_$.".contains(c)).max(first.len_utf8()),
        };
        let (word, after) = rest.split_at(end);
        rest = after;
        if let Some(after) = rest.strip_prefix('!') {
            sheet = Some(word.trim_matches('\'').to_lowercase());
            rest = after;
        } else if let Some((row, column)) = reference(word).filter(|_| !rest.starts_with('(')) {
            let name = sheet.as_deref().unwrap_or(home);
            match movements.get(name) {
                Some(moved) if moved.rows == Shift::Unknown && is_range_end => {}
                Some(moved) => {
                    let row = moved.rows.follow(row, is_exported);
                    let column = moved.columns.follow(column, is_exported);
                    out += &format!("{name}!{row:?}{column:?}");
                }
                // It has been renamed, and that has been said.
                None => {}
            }
            is_range_end = rest.starts_with(':');
            rest = rest.strip_prefix(':').unwrap_or(rest);
            sheet = sheet.filter(|_| is_range_end);
        } else if first == '"' {
            out += word;
        } else if let Some(number) = word.parse::<f64>().ok().filter(|_| !first.is_alphabetic()) {
            out += &format!("{number:.13e}");
        } else if !first.is_whitespace() {
            let word = word.to_uppercase();
            if ["TRUE", "FALSE"].contains(&word.as_str()) {
                rest = rest.strip_prefix("()").unwrap_or(rest);
            }
            out += word.trim_start_matches("_XLFN.");
        }
    }
    out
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
