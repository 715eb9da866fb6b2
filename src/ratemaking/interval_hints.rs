//! Hints for interval analysis: facts about the method that a tie-out cannot see in its formulas.

use crate::calc::{Book, Catalog, Cell, IntervalHints, Row, Search, Table};

/// What the exhibits declare, and each balancing with the flag that proves it.
pub(crate) fn interval_hints(book: &Book, catalog: &Catalog) -> IntervalHints {
    let groups = book.built_in("groups").into_iter().flat_map(Table::rows);
    let searches = groups.filter_map(|group| balancing(book, group)).collect();
    IntervalHints { searches, ..IntervalHints::declared(book, catalog) }
}

fn balancing(book: &Book, group: Row<'_>) -> Option<Search> {
    let root = book.at(group.address("rate_test").as_str())?;
    Some(Search { root, proof: book.at(group.address("balanced").as_str())? })
}

/// The names of its table and column. A filing's own table has no name here.
fn column_of(book: &Book, cell: Cell) -> (&str, &str) {
    let table = &book.tables[cell.table];
    (if table.presentation.is_added { "" } else { &table.name }, &book.column(cell).name)
}

/// The value that the method makes `cell` come out at, if it scales it to one.
pub(crate) fn scaled_to(book: &Book, cell: Cell) -> Option<Cell> {
    let is_index = column_of(book, cell) == ("indexes", "adjusted");
    is_index.then(|| book.at(&format!("units/{}/rate", book.row(cell).key())))?
}

/// Whether the method makes `cell` what it is, whatever the inputs.
pub(crate) fn is_forced(book: &Book, cell: Cell) -> bool {
    match column_of(book, cell) {
        ("rate_of_return", "residual") => true,
        // The provision for loss is what the others leave, unless it is given.
        ("provisions", "total") => {
            let loss = book.at(book.row(cell).address("loss").as_str());
            loss.is_some_and(|loss| book.source(loss).provenance().is_none())
        }
        _ => false,
    }
}
