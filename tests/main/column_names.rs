//! Each table and column that the Rust names is one that an exhibit declares.
//!
//! A column that a row lacks reads as blank, since an older ledger or a filing's copy of an exhibit may
//! rightly lack it. So a misspelt name would otherwise pass unseen.

use std::collections::BTreeSet;

use crate::layers::{code, files};
use crate::sandbox::project;

const OF_COLUMNS: &str = "get has text number whole flag shown marks_of column address";
const OF_TABLES: &str = "rows rows_under table find cell";

/// Every table's name, and every key's and column's.
fn declared() -> (BTreeSet<String>, BTreeSet<String>) {
    let mut tables = BTreeSet::new();
    let mut columns = BTreeSet::new();
    for (_, text) in files(&project("src"), ".exhibit.toml") {
        for (name, table) in text.parse::<toml::Table>().unwrap() {
            let keys = table.get("keys").and_then(toml::Value::as_array).into_iter().flatten();
            columns.extend(keys.filter_map(|key| key.as_str().map(String::from)));
            if let Some(declared) = table.get("column").and_then(toml::Value::as_table) {
                columns.extend(declared.keys().cloned());
                tables.insert(name);
            }
        }
    }
    (tables, columns)
}

/// The names in `code` that nothing declares, with how many names it has in all.
fn undeclared(
    code: &str,
    (tables, columns): &(BTreeSet<String>, BTreeSet<String>),
) -> (Vec<String>, usize) {
    let mut unknown = Vec::new();
    let mut count = 0;
    for (at, _) in code.match_indices("(\"") {
        let Some((receiver, method)) = code[..at].rsplit_once('.') else { continue };
        let name = code[at + 2..].split('"').next().unwrap();
        let is_one_of = |methods: &str| methods.split(' ').any(|known| known == method);
        // The details of a log entry have names of their own.
        let is_detail =
            ["details", "old", "new"].iter().any(|word| receiver.trim_end().ends_with(word))
                || receiver.rsplit('\n').next().unwrap().contains("details");
        let is_declared = match name.split_once('/') {
            _ if name.is_empty() || name.contains(' ') || is_detail => continue,
            Some((table, column)) if is_one_of("get at") => {
                tables.contains(table) && columns.contains(column)
            }
            None if method == "has" => tables.contains(name) || columns.contains(name),
            None if is_one_of(OF_COLUMNS) => columns.contains(name),
            None if is_one_of(OF_TABLES) => tables.contains(name),
            _ => continue,
        };
        count += 1;
        unknown.extend((!is_declared).then(|| name.to_owned()));
    }
    (unknown, count)
}

#[test]
fn a_misspelt_name_is_caught() {
    let code =
        r#"book.rows("rates").map(|row| row.number("manual_rat")); book.get("sumary/multiplier")"#;
    assert_eq!(undeclared(code, &declared()).0, ["manual_rat", "sumary/multiplier"]);
}

#[test]
fn every_name_in_the_rust_is_declared() {
    let declared = declared();
    let mut checked = 0;
    for folder in ["ratemaking", "audit", "workspace", "output", "cli"] {
        for (file, text) in files(&project("src").join(folder), ".rs") {
            let (unknown, count) = undeclared(&code(&text), &declared);
            assert!(unknown.is_empty(), "{file}: {unknown:?}");
            checked += count;
        }
    }
    assert!(checked > 200, "only {checked} names were found");
}
