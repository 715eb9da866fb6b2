//! Different texts that come to one key.
//!
//! A key keeps only letters and digits, so `Office & Clerical` is `office-clerical`. That is harmless
//! until another text gives the same key. `J&K` beside `J-K` gets a notice. `A+` beside `A` is refused,
//! since a sign is nearly always meant.

use std::collections::BTreeMap;

use crate::calc::names::{signs, squeezed};
use crate::calc::{Catalog, Field, Style, Value};
use crate::error::{Problem, quoted, some_of};
use crate::limits;
use crate::place::Place;
use crate::reader::statement::{Spelling, Statement};

const SPELLING_OUT: &str = "spell the sign out, as in `A plus`; or, in an exhibit of your own, give the column signs = true";

#[derive(Clone, Copy)]
struct Use<'a> {
    statement: &'a Statement,
    field: &'a Field,
    text: &'a str,
    /// `None` where the text is the key itself.
    spelling: Option<&'a Spelling>,
    row: usize,
}

impl Use<'_> {
    fn place(self) -> Place {
        match self.spelling.and_then(|spelling| spelling.cell) {
            Some((line, column)) => self.statement.place_at(line, column),
            None => {
                self.statement.place(Some(self.row), self.statement.spec.position(&self.field.name))
            }
        }
    }
}

/// Columns that hold the same keys have one name, or one names the other's table.
fn domain<'a>(catalog: &'a Catalog, field: &'a Field) -> &'a str {
    let target = field.refers_to.as_ref().and_then(|table| catalog.spec(table)?.keys.first());
    &target.unwrap_or(field).name
}

/// Refuses or names each key that different texts of `statements` come to.
pub fn check(
    statements: &[Statement],
    catalog: &Catalog,
    problems: &mut Vec<Problem>,
    notices: &mut Vec<Problem>,
) {
    let mut uses = BTreeMap::<&str, BTreeMap<&Value, Vec<Use<'_>>>>::new();
    for statement in statements {
        for spelling in &statement.spellings {
            let Some(field) = statement.spec.fields().nth(spelling.field) else { continue };
            let usage =
                Use { statement, field, text: &spelling.text, spelling: Some(spelling), row: 0 };
            uses.entry(domain(catalog, field))
                .or_default()
                .entry(&spelling.key)
                .or_default()
                .push(usage);
        }
    }
    for statement in statements {
        for (at, field) in statement.spec.fields().enumerate() {
            if let Some(keys) = uses.get_mut(domain(catalog, field)) {
                add_plain_uses(statement, at, field, keys);
            }
        }
    }

    let mut merged = Vec::new();
    let mut unsigned = Vec::new();
    for (key, uses) in uses.values().flatten() {
        let first = uses[0];
        let lost_sign = uses.iter().find(|usage| signs(usage.text) != signs(&key.to_string()));
        let other_sign = uses.iter().find(|usage| signs(usage.text) != signs(first.text));
        let is_choice = !first.field.choices.is_empty();
        match (other_sign, lost_sign) {
            (Some(&other), _) if problems.len() < limits::PROBLEMS => {
                problems.push(clash(key, first, other))
            }
            (_, Some(&usage)) if is_choice && problems.len() < limits::PROBLEMS => {
                let message = format!(
                    "{} is not one of {}",
                    quoted(usage.text),
                    usage.field.choices.join(", ")
                );
                problems.push(Problem::new(message, "use one of those words").at(usage.place()));
            }
            (_, Some(&usage)) => {
                unsigned.push((usage, format!("{} as `{key}`", quoted(usage.text))))
            }
            _ if is_choice => {}
            _ => merged.extend(uses.iter().find(|usage| is_another_name(first, **usage, key)).map(
                |&other| {
                    (other, format!("{} and {} as `{key}`", quoted(first.text), quoted(other.text)))
                },
            )),
        }
    }
    notices.extend(notice(
        &merged,
        "these different names are taken as one",
        "if they are not the same, respell one",
    ));
    notices.extend(notice(
        &unsigned,
        "a key keeps no sign, so these are stored without theirs",
        SPELLING_OUT,
    ));
}

/// Adds the first cell of a column that holds each of `keys` as it is.
fn add_plain_uses<'a>(
    statement: &'a Statement,
    at: usize,
    field: &'a Field,
    keys: &mut BTreeMap<&Value, Vec<Use<'a>>>,
) {
    for (row, value) in statement.column(at).enumerate() {
        // A file that respells a key has listed every way in which it writes that key.
        let is_listed = |usage: &Use<'_>| {
            std::ptr::eq(usage.statement, statement) && usage.field.name == field.name
        };
        if let Some((uses, text)) = keys.get_mut(value).zip(value.text())
            && !uses.iter().rev().take(100).chain(uses.iter().take(100)).any(is_listed)
        {
            uses.push(Use { statement, field, text, spelling: None, row });
        }
    }
}

fn is_another_name(first: Use<'_>, other: Use<'_>, key: &Value) -> bool {
    // Another table can refer to a name by its key, as an export does.
    let refers =
        |usage: Use<'_>| usage.field.unit.style == Style::Name && Some(usage.text) == key.text();
    let is_reference =
        !std::ptr::eq(first.statement, other.statement) && (refers(first) || refers(other));
    squeezed(first.text) != squeezed(other.text) && !is_reference
}

fn clash(key: &Value, first: Use<'_>, other: Use<'_>) -> Problem {
    let (signed, plain) =
        if signs(other.text).is_empty() { (first, other) } else { (other, first) };
    let message = format!(
        "{} would lose its sign `{}` and become `{key}`, which is also what {} is at {}",
        quoted(signed.text),
        signs(signed.text),
        quoted(plain.text),
        plain.place()
    );
    Problem::new(message, SPELLING_OUT).at(signed.place())
}

fn notice(found: &[(Use<'_>, String)], lead: &str, remedy: &str) -> Option<Problem> {
    let texts: Vec<_> = found.iter().map(|(_, text)| text.clone()).collect();
    Some(Problem::new(format!("{lead}: {}", some_of(&texts)), remedy).at(found.first()?.0.place()))
}
