//! `role`, which says what the values of a key are.

use super::reader::Block;
use crate::calc::{KeyRole, Spec, Style};
use crate::error::{quoted, suggest};

const ROLES: [(&str, KeyRole); 5] = [
    ("origin", KeyRole::Origin),
    ("year", KeyRole::Year),
    ("age", KeyRole::Age),
    ("report", KeyRole::Report),
    ("measure", KeyRole::Measure),
];

/// The role of `column`, whose unit has `style`. `like` is the column that it is declared to be like.
pub fn role_of(column: &Block<'_>, like: Option<Block<'_>>, style: Style) -> Option<KeyRole> {
    // `from_year = { like = "year" }` takes the unit of a year, and is no origin for that.
    let namesake = like.filter(|like| like.name == column.name);
    let Some(word) = column.word("role").or_else(|| namesake?.word("role")) else {
        return if column.reader.source.is_custom { implied_by(column.name) } else { None };
    };
    let names = ROLES.map(|(name, _)| name);
    let Some(&(_, role)) = ROLES.iter().find(|(name, _)| *name == word) else {
        let remedy = suggest(&word, names, format!("the roles are {}", names.join(", ")));
        column.refuse("role", format!("{} is not a role", quoted(&word)), remedy);
        return None;
    };
    let (wanted, unit) =
        if role == KeyRole::Measure { (Style::Name, "name") } else { (Style::Whole, "whole") };
    if style != wanted && column.has_any(&["role"]) {
        let message = format!("the role `{word}` is for a column with the unit \"{unit}\"");
        column.refuse("role", message, "change the unit, or leave the role out");
    }
    Some(role)
}

/// Exhibit files of released formats declare no roles, so a filing's own keys have them by these names too.
fn implied_by(name: &str) -> Option<KeyRole> {
    match name {
        "year" => Some(KeyRole::Origin),
        "report" => Some(KeyRole::Report),
        "measure" => Some(KeyRole::Measure),
        _ if name.ends_with("year") => Some(KeyRole::Year),
        _ => None,
    }
}

/// Refuses a role that `column` declares and that the reader could not follow in `spec`.
pub fn check(column: &Block<'_>, spec: &Spec) {
    let Some(at) = spec.keys.iter().position(|key| key.name == column.name) else { return };
    let Some(role) = spec.keys[at].key_role.filter(|_| column.has_any(&["role"])) else { return };
    if role == KeyRole::Measure && at > 0 {
        column.refuse("role", "a measure must be its table's first key", "put it first in `keys`");
    } else if role != KeyRole::Year && spec.keys.iter().filter(|key| key.is(role)).count() > 1 {
        let remedy = "give it to one of them; a second key of years can have the role \"year\"";
        column.refuse("role", "another key of this table has the same role", remedy);
    }
}
