//! Gathers the ways in which one table writes its names, wherever a name is not stored as it is written.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unread::LocatedTable;
use crate::calc::{Field, Style};
use crate::reader::statement::Spelling;
use crate::reader::values::cell;

pub fn gather(located: &LocatedTable<'_>) -> Vec<Spelling> {
    let LocatedTable { request, grid, header, .. } = *located;
    let mut spellings = Vec::new();
    for (at, field) in request.spec.fields().enumerate() {
        if !matches!(field.unit.style, Style::Name | Style::Id) {
            continue;
        }
        if let Some(column) = header.columns[at] {
            let cells =
                located.body().map(|row| (grid.cell(row, column).text, (grid.line(row), column)));
            spellings.extend(of_column(at, field, cells));
        }
        if let Some(across) = header.across.as_ref().filter(|across| across.key == at) {
            let line = grid.line(header.row);
            let cells =
                across.columns.iter().map(|(text, column)| (text.as_str(), (line, *column)));
            spellings.extend(of_column(at, field, cells));
        }
    }
    spellings
}

/// Each distinct text that is not its own key, and then each that is the key of one of those.
fn of_column<'t>(
    at: usize,
    field: &Field,
    cells: impl Iterator<Item = (&'t str, (u32, usize))> + Clone,
) -> Vec<Spelling> {
    // A million claim numbers are nearly always plain, and need not be remembered.
    let is_plain_id = |text: &str| {
        field.unit.style == Style::Id && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let mut seen = FxHashSet::default();
    let new = cells.clone().filter(|(text, _)| !is_plain_id(text) && seen.insert(*text));
    let mut spellings: Vec<_> =
        new.filter_map(|(text, place)| cell::spelling(at, field, text, Some(place))).collect();
    if spellings.is_empty() {
        return spellings;
    }
    let mut keys: FxHashMap<_, _> =
        spellings.iter().map(|spelling| (spelling.key.to_string(), spelling.key.clone())).collect();
    let plain = cells.filter_map(|(text, place)| {
        Some(Spelling { field: at, key: keys.remove(text)?, text: text.into(), cell: Some(place) })
    });
    spellings.extend(plain);
    spellings
}
