//! Hints for interval analysis: facts about the method that a tie-out cannot see in its formulas.

use crate::calc::{Book, Catalog, Cell, Field, IntervalHints, Row, Search, Table};

/// The settings of `book`, and each balancing with the flag that proves it.
pub(crate) fn interval_hints(book: &Book, catalog: &Catalog) -> IntervalHints {
    let search = |group: Row<'_>| {
        let at = |column| book.at(group.address(column).as_str());
        Some(Search { root: at("rate_test")?, proof: at("balanced")? })
    };
    let columns = |is_wanted: fn(&Field) -> bool| {
        let wanted = catalog.iter().flat_map(|spec| {
            spec.fields().filter(move |field| is_wanted(field)).filter_map(|field| {
                let table = book.position(&spec.name)?;
                Some((table, book.tables[table].position(&field.name)?))
            })
        });
        wanted.collect()
    };
    IntervalHints {
        settings: columns(|field| field.is_setting),
        signed: columns(|field| field.range.admits((-1).into())),
        searches: book
            .built_in("groups")
            .into_iter()
            .flat_map(Table::rows)
            .filter_map(search)
            .collect(),
    }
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
