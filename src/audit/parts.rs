//! The changes of input between two filings, grouped as an actuary would, and mixtures of them.

use std::collections::{BTreeMap, BTreeSet};

use super::Pair;
use crate::calc::{Address, Book, Cell, Marks, Row, Value};
use crate::error::Result;
use crate::filing::{Inputs, method_of};
use crate::ratemaking::method;

/// Inputs that change together.
#[derive(Debug, Clone, Default)]
pub(super) struct Part {
    pub label: String,
    pub cells: Vec<Pair>,
    pub selection: Option<Address>,
    /// The addresses of a `[[formula]]`.
    pub formula: Option<String>,
    pub exhibit: Option<String>,
}

/// The inputs of two filings.
pub(super) struct Sides {
    pub before: Inputs,
    pub after: Inputs,
}

/// The keys whose values differ between two maps.
fn differing<'m, K: Ord, V, T: PartialEq>(
    maps: [&'m BTreeMap<K, V>; 2],
    value: impl Fn(&'m V) -> T,
) -> BTreeSet<&'m K> {
    let keys = maps.into_iter().flat_map(BTreeMap::keys);
    keys.filter(|key| maps[0].get(key).map(&value) != maps[1].get(key).map(&value)).collect()
}

/// Gives `to` what `from` has under `key`, or nothing if it has nothing.
fn take<K: Ord + Clone, V: Clone>(to: &mut BTreeMap<K, V>, from: &BTreeMap<K, V>, key: Option<&K>) {
    if let Some(key) = key {
        to.remove(key);
        to.extend(from.get(key).map(|value| (key.clone(), value.clone())));
    }
}

/// An exhibit that replaces nothing moves nothing until a formula reads it. So a side that lacks it
/// is given it, with its inputs, and the formula gets the whole of the change.
fn lend_exhibits(from: &Inputs, to: &mut Inputs) {
    let mut own = to.book.own.clone();
    let lacking =
        from.book.own.exhibits.iter().filter(|(name, _)| !to.book.own.exhibits.contains_key(*name));
    own.exhibits.extend(lacking.map(|(name, text)| (name.clone(), text.clone())));
    let joined = (own != to.book.own).then(|| method_of(&own, method()).ok()).flatten();
    if let Some(joined) = joined.filter(|joined| joined.departures() == to.method.departures()) {
        to.book.tables.extend(
            from.book.tables.iter().filter(|table| to.method.spec(&table.name).is_none()).cloned(),
        );
        (to.book.own, to.method) = (own, joined);
    }
}

impl Sides {
    /// The two filings' inputs, without the tables that cannot reach `column` of `table`.
    pub fn reaching(
        mut before: Inputs,
        mut after: Inputs,
        table: &str,
        column: &str,
    ) -> Result<Self> {
        lend_exhibits(&after, &mut before);
        lend_exhibits(&before, &mut after);
        let behind = |side: &Inputs| side.method.tables_behind(&side.book, table, column);
        let behind = [behind(&before)?, behind(&after)?].concat();
        for side in [&mut before, &mut after] {
            let is_behind = |address: &str| {
                behind
                    .iter()
                    .any(|table| address.split('/').next() == Some(Address::head_of(table)))
            };
            side.book.tables.retain(|table| behind.contains(&table.name));
            side.selections.retain(|address, _| is_behind(address.as_str()));
            side.book.own.formulas.retain(|of, _| is_behind(of));
        }
        Ok(Self { before, after })
    }
    pub fn parts(&self) -> Vec<Part> {
        let (before, after) = (&self.before.book, &self.after.book);
        let mut parts: Vec<Part> = Vec::new();
        let mut last = None;
        for pair in Pair::differing(before, after) {
            let (book, cell) = pair.either(before, after);
            let row = book.row(cell);
            // The cells of one row of a table all belong to one part.
            let place = (row.table.keys > 0).then_some((std::ptr::from_ref(row.table), row.index));
            let at = match last {
                Some((known, at)) if place.is_some() && known == place => at,
                _ => {
                    let label = self.label(book, cell);
                    parts.iter().position(|part| part.label == label).unwrap_or_else(|| {
                        parts.push(Part { label, ..Part::default() });
                        parts.len() - 1
                    })
                }
            };
            parts[at].cells.push(pair);
            last = Some((place, at));
        }
        for name in differing([&before.own.exhibits, &after.own.exhibits], |text| text) {
            parts.push(Part {
                label: format!("The exhibit {name}"),
                exhibit: Some(name.clone()),
                ..Part::default()
            });
        }
        for of in differing([&before.own.formulas, &after.own.formulas], |own| &own.formula) {
            parts.push(Part {
                label: format!("The formula for {of}"),
                formula: Some(of.clone()),
                ..Part::default()
            });
        }
        for address in differing([&self.before.selections, &self.after.selections], |selection| {
            &selection.value
        }) {
            parts.push(Part {
                label: format!("Selection of {address}"),
                selection: Some(address.clone()),
                ..Part::default()
            });
        }
        parts
    }

    fn label(&self, book: &Book, cell: Cell) -> String {
        let row = book.row(cell);
        let title = &row.table.title;
        if row.has("class") && self.is_in_one_list(row) {
            return "The class list".into();
        }
        match row
            .table
            .key_columns()
            .first()
            .map(|key| (key.name.as_str(), key.value(row.index).to_string()))
        {
            // Each line of the indication is a component of its own. Other sections go whole.
            None if [
                "indication",
                "expenses",
                "summary",
                "filing",
                "projection",
                "class_rates",
            ]
            .contains(&row.table.name.as_str()) =>
            {
                book.column(cell).label.clone()
            }
            Some(("measure" | "series", key)) => {
                let benefit =
                    ["indemnity", "medical"].into_iter().find(|benefit| key.contains(benefit));
                format!("{title}: {}", benefit.unwrap_or(&key))
            }
            _ => title.clone(),
        }
    }

    fn is_in_one_list(&self, row: Row<'_>) -> bool {
        let lists = |inputs: &Inputs| {
            let classes = inputs.book.table("classes").or_else(|| inputs.book.table("rates"));
            classes.is_some_and(|classes| {
                classes.find(std::slice::from_ref(row.get("class"))).is_some()
            })
        };
        lists(&self.before) != lists(&self.after)
    }

    /// The earlier inputs, with `parts` taken from the later. `None` if their exhibits do not go together.
    pub fn mixed<'p>(&self, parts: impl IntoIterator<Item = &'p Part>) -> Option<Inputs> {
        let mut mixed = self.before.clone();
        for part in parts {
            take(&mut mixed.selections, &self.after.selections, part.selection.as_ref());
            take(
                &mut mixed.book.own.formulas,
                &self.after.book.own.formulas,
                part.formula.as_ref(),
            );
            take(
                &mut mixed.book.own.exhibits,
                &self.after.book.own.exhibits,
                part.exhibit.as_ref(),
            );
            for pairs in
                part.cells.chunk_by(|a, &b| a.shares_table(b, &self.before.book, &self.after.book))
            {
                let (book, cell) = pairs[0].either(&self.before.book, &self.after.book);
                let source = &book.tables[cell.table];
                let at = mixed.book.ensure(&source.name, || source.emptied());
                let table = &mut mixed.book.tables[at];
                let is_alike = |own: &crate::calc::Column| {
                    table.column(&own.name).is_none_or(|other| other.unit.kind() == own.unit.kind())
                };
                (table.keys == source.keys && source.columns.iter().all(is_alike)).then_some(())?;
                let lacking: Vec<_> = source
                    .emptied()
                    .columns
                    .into_iter()
                    .filter(|own| table.column(&own.name).is_none())
                    .collect();
                table.columns.extend(lacking);
                table.add_rows(
                    pairs.iter().filter_map(|pair| Some(self.after.book.row(pair.after?).keys())),
                );
                for pair in pairs {
                    let (book, cell) = pair.either(&self.before.book, &self.after.book);
                    let (row, Some(column)) = (
                        table.range(&book.row(cell).keys()).start,
                        table.position(&book.column(cell).name),
                    ) else {
                        continue;
                    };
                    let column = &mut table.columns[column];
                    let filled = match pair.after {
                        Some(cell) => (
                            row,
                            book.value(cell).clone(),
                            column.intern(book.basis(cell).clone()),
                            book.marks(cell),
                        ),
                        None => (row, Value::Blank, 0, Marks::NONE),
                    };
                    column.fill([filled]);
                }
            }
        }
        mixed.book.tables.iter_mut().for_each(|table| table.retain(|row| row.is_filled()));
        let mut sides = [&self.before, &self.after].into_iter();
        mixed.method = match sides.find(|side| side.book.own.exhibits == mixed.book.own.exhibits) {
            Some(side) => side.method.clone(),
            None => method_of(&mixed.book.own, method()).ok()?,
        };
        Some(mixed)
    }
}
