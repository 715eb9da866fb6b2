//! The changes of input between two filings, grouped as an actuary would name them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use crate::audit::Pair;
use crate::bureau::{Bureau, PartLabels};
use crate::calc::{Address, Book, Cell, Selections};
use crate::filing::Inputs;

/// Inputs that change together.
#[derive(Debug)]
pub(super) struct Part {
    pub label: String,
    pub change: Change,
}

#[derive(Debug)]
pub(super) enum Change {
    /// Input cells, in runs that are each of one table.
    Cells(Vec<Vec<Pair>>),
    Selections(Vec<Address>),
    /// The `[[formula]]` for these addresses.
    Formula(String),
    /// The filing's exhibit of this name.
    Exhibit(String),
}

/// Every part that differs from `before` to `after`.
pub(super) fn between(bureau: &dyn Bureau, before: &Inputs, after: &Inputs) -> Vec<Part> {
    let mut parts = changed_cells(bureau, &before.book, &after.book);
    let [old, new] = [&before.book.custom, &after.book.custom];
    for name in differing_keys([&old.exhibits, &new.exhibits], |text| text) {
        parts.push(Part {
            label: format!("The exhibit {name}"),
            change: Change::Exhibit(name.clone()),
        });
    }
    for of in differing_keys([&old.formulas, &new.formulas], |custom| &custom.formula) {
        parts.push(Part {
            label: format!("The formula for {of}"),
            change: Change::Formula(of.clone()),
        });
    }
    parts.extend(changed_selections(&before.selections, &after.selections));
    parts
}

/// A part for each selection whose gap from the indicated value has changed.
///
/// Those that kept their values while the indicated ones moved go by column, since a schedule may have hundreds.
fn changed_selections(before: &Selections, after: &Selections) -> Vec<Part> {
    let mut changed = Vec::new();
    let mut held = BTreeMap::<String, Vec<Address>>::new();
    for address in differing_keys([before, after], |selection| (&selection.value, selection.gap)) {
        let [old, new] = [before, after].map(|side| side.get(address));
        match old.zip(new) {
            Some((old, new)) if old.gap.is_some() && old.gap == new.gap => {}
            Some((old, new)) if old.value == new.value => {
                held.entry(column_of(address)).or_default().push(address.clone());
            }
            _ => changed.push(vec![address.clone()]),
        }
    }
    changed.extend(held.into_values());
    let part = |addresses: Vec<Address>| {
        let label = match &addresses[..] {
            [address] => format!("Selection of {address}"),
            _ => format!("Selections of {}", column_of(&addresses[0])),
        };
        Part { label, change: Change::Selections(addresses) }
    };
    changed.into_iter().map(part).collect()
}

/// `address` with `*` for each key.
fn column_of(address: &Address) -> String {
    let parts = address.parts();
    let keys = "*/".repeat(parts.len().saturating_sub(2));
    format!("{}/{keys}{}", parts[0], parts[parts.len() - 1])
}

/// The keys whose `value` differs between two maps.
fn differing_keys<'m, K: Ord, V, T: PartialEq>(
    maps: [&'m BTreeMap<K, V>; 2],
    value: impl Fn(&'m V) -> T,
) -> BTreeSet<&'m K> {
    let keys = maps.into_iter().flat_map(BTreeMap::keys);
    keys.filter(|key| maps[0].get(key).map(&value) != maps[1].get(key).map(&value)).collect()
}

fn changed_cells(bureau: &dyn Bureau, before: &Book, after: &Book) -> Vec<Part> {
    let pairs = Pair::differing(before, after);
    let built_in = bureau.parts(before, after);
    // All the cells of one row belong to one part, except in a section.
    let in_one_row = |a: &Pair, b: &Pair| {
        let [a, b] = [a, b].map(|pair| {
            let (book, cell) = pair.either(before, after);
            book.row(cell)
        });
        std::ptr::eq(a.table, b.table) && a.index == b.index && a.table.keys > 0
    };
    let mut groups = Vec::<(Cow<'_, str>, Vec<Vec<Pair>>)>::new();
    for row in pairs.chunk_by(in_one_row) {
        let (book, cell) = row[0].either(before, after);
        let label = label(book, cell, &built_in);
        let at = groups.iter().rposition(|(known, _)| *known == label).unwrap_or_else(|| {
            groups.push((label, Vec::new()));
            groups.len() - 1
        });
        let runs = &mut groups[at].1;
        match runs.last_mut() {
            Some(run) if run[0].shares_table(row[0], before, after) => run.extend(row),
            _ => runs.push(row.into()),
        }
    }
    let part = |(label, runs): (Cow<'_, str>, _)| Part {
        label: label.into(),
        change: Change::Cells(runs),
    };
    groups.into_iter().map(part).collect()
}

/// The part that `cell` belongs to. Each line of a filing's own section is one, and any other table goes whole.
fn label<'b>(book: &'b Book, cell: Cell, built_in: &PartLabels<'b>) -> Cow<'b, str> {
    let table = &book.tables[cell.table];
    if table.keys > 0 || !table.presentation.is_added {
        return built_in(book, cell).unwrap_or(Cow::from(&table.title));
    }
    let label = &book.column(cell).label;
    let columns = book.tables.iter().flat_map(|other| other.used_columns());
    let namesakes = columns.filter(|(_, other)| other.label == *label);
    match namesakes.count() {
        1 => label.into(),
        _ => format!("{label} ({})", book.address(cell)).into(),
    }
}
