//! The changes of input between two filings, grouped as an actuary would, and mixtures of them.

use super::Pair;
use crate::calc::{Address, Book, Cell, Marks, Row, Value};
use crate::filing::Inputs;

/// Inputs that change together.
#[derive(Debug, Clone, Default)]
pub(super) struct Part {
    pub label: String,
    pub cells: Vec<Pair>,
    pub selection: Option<Address>,
}

/// The inputs of two filings.
pub(super) struct Sides {
    pub before: Inputs,
    pub after: Inputs,
}

impl Sides {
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
        let selected = self.before.selections.keys().chain(self.after.selections.keys());
        for address in selected.collect::<std::collections::BTreeSet<_>>() {
            let [old, new] = [&self.before, &self.after]
                .map(|side| side.selections.get(address).map(|selection| &selection.value));
            if old != new {
                parts.push(Part {
                    label: format!("Selection of {address}"),
                    selection: Some(address.clone()),
                    ..Part::default()
                });
            }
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

    /// The earlier inputs, with `parts` taken from the later.
    pub fn mixed<'p>(&self, parts: impl IntoIterator<Item = &'p Part>) -> Inputs {
        let mut mixed = self.before.clone();
        for part in parts {
            if let Some(address) = &part.selection {
                mixed.selections.remove(address);
                mixed.selections.extend(
                    self.after.selections.get(address).map(|new| (address.clone(), new.clone())),
                );
            }
            for pairs in
                part.cells.chunk_by(|a, &b| a.shares_table(b, &self.before.book, &self.after.book))
            {
                let (book, cell) = pairs[0].either(&self.before.book, &self.after.book);
                let source = &book.tables[cell.table];
                let at = mixed.book.ensure(&source.name, || source.emptied());
                let table = &mut mixed.book.tables[at];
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
        mixed
    }
}
