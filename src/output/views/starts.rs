//! What starts an exhibit and what it then needs, in words.

use std::collections::BTreeSet;

use crate::exhibit::{Method, StartsWith};

/// Each way to start `exhibit`, such as "`claims` with no `limits/cap`".
pub(super) fn ways_to_start(method: &Method, exhibit: &str) -> Vec<String> {
    let word = |part: &StartsWith| match part {
        StartsWith::Given(address) => format!("`{address}`"),
        StartsWith::NotGiven(address) => format!("no `{address}`"),
    };
    let ways = method.ways_to_start(exhibit);
    let whole_tables: BTreeSet<_> = ways
        .iter()
        .filter_map(|way| match &way[..] {
            [StartsWith::Given(address)] => Some(address.as_str()),
            _ => None,
        })
        .collect();
    // A column says nothing more, where its table alone starts the exhibit.
    let is_implied = |way: &[StartsWith]| match way.first() {
        Some(StartsWith::Given(address)) => {
            address.split_once('/').is_some_and(|(table, _)| whole_tables.contains(table))
        }
        _ => false,
    };
    let listed = ways.iter().filter(|way| !is_implied(way));
    let mut texts: Vec<_> =
        listed.map(|way| way.iter().map(word).collect::<Vec<_>>().join(" with ")).collect();
    texts.dedup();
    texts
}

/// What a filing must give once it has started `exhibit`.
pub(super) fn needs(method: &Method, exhibit: &str) -> Vec<String> {
    let needs =
        method.needs_once_started(exhibit).into_iter().map(|address| format!("`{address}`"));
    Vec::from_iter(needs.collect::<BTreeSet<_>>())
}
