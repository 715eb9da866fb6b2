//! Whether a saved formula is the one that was exported. A spreadsheet respells it, and moves its references.

use rustc_hash::FxHashMap;

/// What has become of a sheet, as far as a reference to it shows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Moved {
    pub rows: bool,
    pub columns: bool,
}

/// By the name of each sheet that was exported and is still there, in lower case.
pub type Movements = FxHashMap<String, Moved>;

/// Whether `saved` is `exported`, which stands on `sheet`.
pub fn is_same(saved: &str, exported: &str, sheet: &str, movements: &Movements) -> bool {
    let [a, b] = [saved, exported].map(|formula| formula.bytes().filter(|&byte| byte != b'\''));
    a.eq(b) || normalised(saved, sheet, movements) == normalised(exported, sheet, movements)
}

/// The letters and digits of `word`, if it is a cell such as `$C5`.
fn reference(word: &str) -> Option<(&str, &str)> {
    let word = word.trim_start_matches('$');
    let (letters, digits) = word.split_at(word.find(|c: char| !c.is_ascii_alphabetic())?);
    let digits = digits.trim_start_matches('$');
    let is_row = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    ((1..=3).contains(&letters.len()) && is_row).then_some((letters, digits))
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

/// `formula` in one spelling, without the rows or columns of references to a sheet on which those have moved.
fn normalised(formula: &str, home: &str, movements: &Movements) -> String {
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
        } else if let Some((letters, digits)) = reference(word).filter(|_| !rest.starts_with('(')) {
            let name = sheet.as_deref().unwrap_or(home);
            match movements.get(name) {
                Some(moved) if moved.rows && is_range_end => {}
                Some(moved) => out.extend([
                    name,
                    "!",
                    if moved.columns { "" } else { letters },
                    if moved.rows { "" } else { digits },
                ]),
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
        moved.insert("b".into(), Moved { rows: true, columns: false });
        assert!(is_same(longer, exported, "a", &moved));
        assert!(!is_same(&longer.replace("B3", "B4"), exported, "a", &moved));
        assert!(!is_same(&longer.replace("SUM", "MAX"), exported, "a", &moved));
    }
}
