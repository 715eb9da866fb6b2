//! Inputs that take some parts from the later of two filings, and the rest from the earlier.

use std::collections::BTreeMap;

use super::parts::{Change, Part};
use crate::audit::{Filing, Pair};
use crate::bureau::Bureau;
use crate::calc::{Cell, CellSource, Marks, Table, Value};
use crate::error::Result;
use crate::filing::Inputs;

/// The inputs of two filings.
pub(super) struct Sides {
    pub bureau: &'static dyn Bureau,
    pub before: Inputs,
    pub after: Inputs,
}

/// The differing cells of one table, by the side that a mixture takes them from.
#[derive(Default)]
struct Runs<'p> {
    earlier: Vec<&'p [Pair]>,
    later: Vec<&'p [Pair]>,
}

/// Gives `to` what `from` has under `key`, or nothing if it has nothing.
fn copy_entry<K: Ord + Clone, V: Clone>(to: &mut BTreeMap<K, V>, from: &BTreeMap<K, V>, key: &K) {
    match from.get(key) {
        Some(value) => to.insert(key.clone(), value.clone()),
        None => to.remove(key),
    };
}

/// An exhibit that replaces nothing moves nothing until a formula reads it. So a side that lacks it
/// is given it, with its inputs, and the formula gets the whole of the change.
fn lend_exhibits(bureau: &dyn Bureau, from: &Inputs, to: &mut Inputs) {
    let mut custom = to.book.custom.clone();
    for (name, text) in &from.book.custom.exhibits {
        custom.exhibits.entry(name.clone()).or_insert_with(|| text.clone());
    }
    if custom == to.book.custom {
        return;
    }
    let Ok(joined) = bureau.method().with_recorded(&custom) else { return };
    if joined.departures() != to.method.departures() || !joined.adds_no_case_to(&to.method) {
        return;
    }
    let new_tables = from.book.tables.iter().filter(|table| to.method.spec(&table.name).is_none());
    to.book.tables.extend(new_tables.cloned());
    to.book.custom = custom;
    to.method = joined;
}

/// The inputs of `filing`, with each selected number held as its gap from the indicated one.
/// So a change upstream of a selection passes through it, and is not credited to it.
pub(super) fn inputs_with_gaps(filing: &Filing) -> Result<Inputs> {
    let book = &filing.book;
    let mut inputs = Inputs::checked(book, filing.bureau.method())?;
    for cell in book.selected() {
        if let CellSource::Selected { indicated, .. } = book.source(cell)
            && let (Some(selected), Some(indicated)) =
                (book.value(cell).number(), indicated.number())
            && let Some(selection) = inputs.selections.get_mut(&book.address(cell))
        {
            selection.gap = selected.minus(indicated);
        }
    }
    Ok(inputs)
}

impl Sides {
    pub fn new(bureau: &'static dyn Bureau, mut before: Inputs, mut after: Inputs) -> Self {
        lend_exhibits(bureau, &after, &mut before);
        lend_exhibits(bureau, &before, &mut after);
        Self { bureau, before, after }
    }

    pub fn has_exhibits(&self) -> bool {
        [&self.before, &self.after].iter().any(|side| !side.book.custom.exhibits.is_empty())
    }

    /// The earlier inputs, with those of `parts` whose positions are in `changed` taken from the later.
    /// `None` if their exhibits or tables do not go together.
    pub fn mixture(&self, parts: &[Part], changed: &[usize]) -> Option<Inputs> {
        let before = &self.before.book;
        let after = &self.after.book;
        let mut mixed = self.before.clone();
        let mut by_table = BTreeMap::<&str, Runs<'_>>::new();
        for (at, part) in parts.iter().enumerate() {
            let is_changed = changed.contains(&at);
            let custom = &mut mixed.book.custom;
            match &part.change {
                Change::Cells(runs) => {
                    for run in runs {
                        let (book, cell) = run[0].either(before, after);
                        let runs = by_table.entry(&book.tables[cell.table].name).or_default();
                        if is_changed { runs.later.push(run) } else { runs.earlier.push(run) }
                    }
                }
                _ if !is_changed => {}
                Change::Selections(addresses) => {
                    for address in addresses {
                        copy_entry(&mut mixed.selections, &self.after.selections, address);
                    }
                }
                Change::Formula(of) => copy_entry(&mut custom.formulas, &after.custom.formulas, of),
                Change::Exhibit(name) => {
                    copy_entry(&mut custom.exhibits, &after.custom.exhibits, name)
                }
            }
        }
        for (name, runs) in by_table.into_iter().filter(|(_, runs)| !runs.later.is_empty()) {
            let table = mixed_table(before.table(name), after.table(name), &runs)?;
            let at = mixed.book.ensure(name, || table.emptied());
            mixed.book.tables[at] = table;
        }
        let has_its_exhibits =
            |side: &&Inputs| side.book.custom.exhibits == mixed.book.custom.exhibits;
        mixed.method = match [&self.before, &self.after].into_iter().find(has_its_exhibits) {
            Some(side) => side.method.clone(),
            None => self.bureau.method().with_recorded(&mixed.book.custom).ok()?,
        };
        Some(mixed)
    }
}

/// One cell of a table that is to be made as it is in another.
struct Edit {
    /// Where the table has it, if it does.
    present: Option<Cell>,
    /// Where the other has it, if it does.
    wanted: Option<Cell>,
}

/// The table in which each of `runs` is as its side has it. It starts from the side that needs fewer edits.
fn mixed_table(before: Option<&Table>, after: Option<&Table>, runs: &Runs<'_>) -> Option<Table> {
    let count = |runs: &[&[Pair]]| runs.iter().map(|run| run.len()).sum::<usize>();
    if count(&runs.later) < count(&runs.earlier) {
        let pairs = runs.later.iter().copied().flatten();
        edited(
            before,
            after,
            pairs.map(|pair| Edit { present: pair.before, wanted: pair.after }).collect(),
        )
    } else {
        let pairs = runs.earlier.iter().copied().flatten();
        edited(
            after,
            before,
            pairs.map(|pair| Edit { present: pair.after, wanted: pair.before }).collect(),
        )
    }
}

/// `start` with some cells taken from `donor`. `None` if the two tables do not go together.
fn edited(start: Option<&Table>, donor: Option<&Table>, edits: Vec<Edit>) -> Option<Table> {
    let mut table = start.cloned().or_else(|| donor.map(Table::emptied))?;
    let donor = donor.cloned().unwrap_or_else(|| table.emptied());
    if table.keys != donor.keys {
        return None;
    }
    for column in donor.emptied().columns {
        match table.column(&column.name) {
            Some(existing) if existing.unit.kind() != column.unit.kind() => return None,
            Some(_) => {}
            None => table.columns.push(column),
        }
    }
    if edits.is_empty() {
        return Some(table);
    }
    // Cells are emptied first, while the rows are still where they were.
    for edit in &edits {
        if let Edit { present: Some(cell), wanted: None } = edit {
            table.columns[cell.column].fill([(cell.row, Value::Blank, 0, Marks::NONE)]);
        }
    }
    let wanted: Vec<_> = edits.iter().filter_map(|edit| edit.wanted).collect();
    let rows = wanted.chunk_by(|a, b| a.row == b.row);
    table.add_rows(rows.clone().map(|cells| donor.row(cells[0].row).keys()));
    for cells in rows {
        let row = table.find(&donor.row(cells[0].row).keys())?.index;
        for cell in cells {
            let from = &donor.columns[cell.column];
            let at = table.position(&from.name)?;
            let to = &mut table.columns[at];
            let source = to.intern(from.source(cell.row).clone());
            to.fill([(row, from.value(cell.row).clone(), source, from.marks(cell.row))]);
        }
    }
    table.retain(|row| row.is_filled());
    Some(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calc::MemoCache;

    #[test]
    #[ignore = "slow"]
    fn the_precedents_of_a_column_are_enough_to_compute_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut workspace = crate::Workspace::open(folder.path().join("ledger.sqlite")).unwrap();
        for id in ["example", "2501-amended"] {
            let Filing { book, bureau, .. } = workspace.filing(id).unwrap();
            let cache = MemoCache::default();
            let Inputs { method, book: given, selections } =
                Inputs::checked(&book, bureau.method()).unwrap();
            let computed = book.cells().filter(|&cell| book.source(cell).formula().is_some());
            let last_of_each: BTreeMap<_, _> =
                computed.map(|cell| ((cell.table, cell.column), cell)).collect();
            assert!(last_of_each.len() > 100);
            for cell in last_of_each.into_values() {
                let address = book.address(cell);
                let rerun = method.compute_precedents(&given, &selections, &address, &cache);
                assert_eq!(
                    rerun.unwrap().get(address.as_str()),
                    book.value(cell),
                    "{id} {address}"
                );
            }
        }
    }
}
