//! The changes of input between two filings, grouped as an actuary would, and mixtures of them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Pair;
use crate::calc::{Address, Book, Cell, Marks, Table, Value};
use crate::error::Result;
use crate::filing::Inputs;
use crate::ratemaking::method;

/// Inputs that change together.
#[derive(Debug, Default)]
pub(super) struct Part {
    pub label: String,
    /// Its cells, in runs that are each of one table.
    pub cells: Vec<Vec<Pair>>,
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
    let mut custom = to.book.custom.clone();
    let lacking = from
        .book
        .custom
        .exhibits
        .iter()
        .filter(|(name, _)| !to.book.custom.exhibits.contains_key(*name));
    custom.exhibits.extend(lacking.map(|(name, text)| (name.clone(), text.clone())));
    let joined = (custom != to.book.custom).then(|| method().with_recorded(&custom).ok()).flatten();
    if let Some(joined) = joined.filter(|joined| {
        joined.departures() == to.method.departures() && joined.adds_no_case_to(&to.method)
    }) {
        to.book.tables.extend(
            from.book.tables.iter().filter(|table| to.method.spec(&table.name).is_none()).cloned(),
        );
        (to.book.custom, to.method) = (custom, joined);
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
        let methods = [before.method.clone(), after.method.clone()];
        let mut precedents = methods[0].tables_behind(&before.book, table, column)?;
        precedents.extend(methods[1].tables_behind(&after.book, table, column)?);
        for side in [&mut before, &mut after] {
            let is_precedent = |address: &str| {
                precedents
                    .iter()
                    .any(|table| address.split('/').next() == Some(Address::head_of(table)))
            };
            side.book.tables.retain(|table| precedents.contains(table.name.as_str()));
            side.selections.retain(|address, _| is_precedent(address.as_str()));
            side.book.custom.formulas.retain(|of, _| is_precedent(of));
        }
        Ok(Self { before, after })
    }

    pub fn parts(&self) -> Vec<Part> {
        let before = &self.before.book;
        let after = &self.after.book;
        let mut parts: Vec<Part> = Vec::new();
        let pairs = Pair::differing(before, after);
        let unshared = self.unshared_classes();
        let place = |pair: &Pair| {
            let (book, cell) = pair.either(before, after);
            (
                std::ptr::from_ref(&book.tables[cell.table]),
                cell.row,
                book.tables[cell.table].keys > 0,
            )
        };
        // The cells of one row of a table all belong to one part.
        for row in pairs.chunk_by(|a, b| place(a) == place(b) && place(a).2) {
            let (book, cell) = row[0].either(before, after);
            let label = Self::label(book, cell, &unshared);
            let at = parts.iter().position(|part| part.label == label).unwrap_or_else(|| {
                parts.push(Part { label: label.into(), ..Part::default() });
                parts.len() - 1
            });
            match parts[at]
                .cells
                .last_mut()
                .filter(|run| run[0].shares_table(row[0], before, after))
            {
                Some(run) => run.extend(row),
                None => parts[at].cells.push(row.into()),
            }
        }
        for name in differing([&before.custom.exhibits, &after.custom.exhibits], |text| text) {
            parts.push(Part {
                label: format!("The exhibit {name}"),
                exhibit: Some(name.clone()),
                ..Part::default()
            });
        }
        for of in
            differing([&before.custom.formulas, &after.custom.formulas], |custom| &custom.formula)
        {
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

    fn label<'b>(book: &'b Book, cell: Cell, unshared: &FxHashSet<&Value>) -> Cow<'b, str> {
        let row = book.row(cell);
        let title = &row.table.title;
        if !unshared.is_empty() && unshared.contains(row.get("class")) {
            return "The class list".into();
        }
        match row
            .table
            .key_columns()
            .first()
            .map(|key| (key.name.as_str(), key.value(row.index).text().unwrap_or_default()))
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
                Cow::from(&book.column(cell).label)
            }
            Some(("measure" | "series", key)) => {
                let benefit =
                    ["indemnity", "medical"].into_iter().find(|benefit| key.contains(benefit));
                format!("{title}: {}", benefit.unwrap_or(key)).into()
            }
            _ => title.into(),
        }
    }

    /// The classes that only one of the two filings lists.
    fn unshared_classes(&self) -> FxHashSet<&Value> {
        let [before, after] = [&self.before.book, &self.after.book].map(|book| {
            let classes = book.table("classes").or_else(|| book.table("rates"));
            FxHashSet::from_iter(
                classes.into_iter().flat_map(Table::rows).map(|class| class.get("class")),
            )
        });
        before.symmetric_difference(&after).copied().collect()
    }

    /// The earlier inputs, with those of `all` that are `chosen` taken from the later. `None` if
    /// their exhibits do not go together.
    pub fn mixed(&self, all: &[Part], chosen: &[&Part]) -> Option<Inputs> {
        let before = &self.before.book;
        let after = &self.after.book;
        let mut mixed = self.before.clone();
        for part in chosen {
            take(&mut mixed.selections, &self.after.selections, part.selection.as_ref());
            take(&mut mixed.book.custom.formulas, &after.custom.formulas, part.formula.as_ref());
            take(&mut mixed.book.custom.exhibits, &after.custom.exhibits, part.exhibit.as_ref());
        }
        // By table, the runs of cells that stay as they were and those that change.
        let mut runs = BTreeMap::<&str, [Vec<&[Pair]>; 2]>::new();
        for part in all {
            let is_chosen = chosen.iter().any(|other| std::ptr::eq(*other, part));
            for run in &part.cells {
                let (book, cell) = run[0].either(before, after);
                runs.entry(&book.tables[cell.table].name).or_default()[usize::from(is_chosen)]
                    .push(run);
            }
        }
        for (name, runs) in runs.into_iter().filter(|(_, [_, changing])| !changing.is_empty()) {
            let table = mixed_table([before, after].map(|book| book.table(name)), runs)?;
            let at = mixed.book.ensure(name, || table.emptied());
            mixed.book.tables[at] = table;
        }
        let mut sides = [&self.before, &self.after].into_iter();
        mixed.method =
            match sides.find(|side| side.book.custom.exhibits == mixed.book.custom.exhibits) {
                Some(side) => side.method.clone(),
                None => method().with_recorded(&mixed.book.custom).ok()?,
            };
        Some(mixed)
    }
}

/// A table in which the cells of `runs[0]` are as in `sides[0]`, and likewise for the other side.
/// It starts from the side that needs less changing. `None` if the two do not go together.
fn mixed_table(sides: [Option<&Table>; 2], runs: [Vec<&[Pair]>; 2]) -> Option<Table> {
    let count = |side: usize| runs[side].iter().map(|run| run.len()).sum::<usize>();
    let from = usize::from(count(1) < count(0));
    let mut table = sides[1 - from].cloned().or_else(|| sides[from].map(Table::emptied))?;
    let source = sides[from].cloned().unwrap_or_else(|| table.emptied());
    (table.keys == source.keys).then_some(())?;
    for column in source.emptied().columns {
        match table.column(&column.name) {
            Some(other) => (other.unit.kind() == column.unit.kind()).then_some(())?,
            None => table.columns.push(column),
        }
    }
    let cells = runs[from].iter().copied().flatten().map(|pair| [pair.before, pair.after]);
    // Cells that only the starting side has are emptied, while its rows are still where they were.
    for cell in
        cells.clone().filter(|cells| cells[from].is_none()).filter_map(|cells| cells[1 - from])
    {
        table.columns[cell.column].fill([(cell.row, Value::Blank, 0, Marks::NONE)]);
    }
    let cells: Vec<_> = cells.filter_map(|cells| cells[from]).collect();
    let rows = cells.chunk_by(|a, b| a.row == b.row);
    table.add_rows(rows.clone().map(|row| source.row(row[0].row).keys()));
    for cells in rows {
        let row = table.find(&source.row(cells[0].row).keys())?.index;
        for cell in cells {
            let column = &source.columns[cell.column];
            let at = table.position(&source.columns[cell.column].name)?;
            let cell_source = table.columns[at].intern(column.source(cell.row).clone());
            table.columns[at].fill([(
                row,
                column.value(cell.row).clone(),
                cell_source,
                column.marks(cell.row),
            )]);
        }
    }
    if count(from) > 0 {
        table.retain(|row| row.is_filled());
    }
    Some(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calc::MemoCache;

    #[test]
    fn the_tables_that_reach_a_column_are_enough_to_compute_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut workspace = crate::Workspace::open(folder.path().join("ledger.sqlite")).unwrap();
        for id in ["example", "2501-amended"] {
            let book = workspace.filing(id).unwrap().book;
            let cache = MemoCache::default();
            let inputs = Inputs::checked(&book, method()).unwrap();
            let computed = book.cells().filter(|&cell| book.source(cell).formula().is_some());
            let last_of_each: BTreeMap<_, _> =
                computed.map(|cell| ((cell.table, cell.column), cell)).collect();
            assert!(last_of_each.len() > 100);
            for cell in last_of_each.into_values() {
                let table = &book.tables[cell.table].name;
                let column = &book.column(cell).name;
                let Inputs { method, book: kept, selections } =
                    Sides::reaching(inputs.clone(), inputs.clone(), table, column).unwrap().before;
                let address = book.address(cell);
                let rerun = method.compute_until(&kept, &selections, &address, &cache);
                assert_eq!(
                    rerun.unwrap().get(address.as_str()),
                    book.value(cell),
                    "{id} {address}"
                );
            }
        }
    }
}
