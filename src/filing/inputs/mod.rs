//! A filing's inputs, and the fields that their addresses name.

mod checks;
pub(super) mod published;
mod reading;
pub(super) mod spellings;

use std::sync::Arc;

pub(crate) use self::reading::{CONFIRMED, DOUBTED, Reading, read};
use crate::calc::{Address, Book, Catalog, CellSource, Field, Selections, Spec, Value};
use crate::error::{Error, Problem, Result, suggest};
use crate::exhibit::Method;
use crate::reader::values::cell;

/// Everything that the method starts from.
#[derive(Debug, Clone)]
pub(crate) struct Inputs {
    /// With the filing's own exhibits.
    pub method: Arc<Method>,
    /// Tables whose every filled cell is an input.
    pub book: Book,
    pub selections: Selections,
}

impl Inputs {
    /// The inputs of a computed book, laid out as `method` declares its tables today.
    pub fn of(book: &Book, method: Arc<Method>) -> Self {
        let mut custom = book.custom.without_findings();
        if !custom.is_empty() {
            let wordings = book
                .tables
                .iter()
                .map(|table| (table.name.clone(), table.presentation.wordings.clone()));
            custom.wordings = wordings.collect();
        }
        let mut inputs = Self {
            method,
            book: Book { custom, ..Book::default() },
            selections: Selections::new(),
        };
        let displaced: Vec<_> = book
            .custom
            .displaced
            .iter()
            .filter_map(|(address, input)| Some((book.locate(address)?, input)))
            .collect();
        for cell in book.selected() {
            if let CellSource::Selected { selection, .. } = book.source(cell) {
                inputs.selections.insert(book.address(cell), selection.clone());
            }
        }
        for (at, table) in book.tables.iter().enumerate() {
            let mut given = table.clone();
            given.columns.iter_mut().skip(table.keys).for_each(crate::calc::Column::keep_inputs);
            for (cell, (text, provenance)) in displaced.iter().filter(|(cell, _)| cell.table == at)
            {
                let column = &mut given.columns[cell.column];
                let value = match text.as_str() {
                    "" => Value::Blank,
                    text => column.unit.kind().parse(text).unwrap_or_default(),
                };
                let source = column.intern(CellSource::Input(provenance.clone()));
                column.fill([(cell.row, value, source, provenance.marks())]);
            }
            given.retain(|row| row.is_filled());
            if let Some(spec) = inputs.method.spec(&table.name).filter(|spec| given.fits(spec)) {
                given = given.conformed(spec);
            }
            if given.is_used() {
                inputs.book.tables.push(given);
            }
        }
        inputs
    }

    /// As [`Inputs::of`], for a stored book that is to be computed again.
    pub fn checked(book: &Book, base: &Arc<Method>) -> Result<Self> {
        let inputs = Self::of(book, base.with_recorded(&book.custom)?);
        let catalog = inputs.method.catalog();
        if let Some(table) = inputs
            .book
            .tables
            .iter()
            .find(|table| inputs.method.spec(&table.name).is_some_and(|spec| !table.fits(spec)))
        {
            return Err(Error::damaged(format!(
                "the stored table `{}` is not as its exhibit declares it",
                table.name
            )));
        }
        Error::unless_empty(checks::out_of_range(&inputs, catalog))?;
        Error::unless_empty(checks::check(&inputs.book, catalog, &[]))?;
        Ok(inputs)
    }
}

/// The table, row and column that `address` would name, whether or not a filing has it.
pub(super) fn resolve<'c>(
    catalog: &'c Catalog,
    address: &Address,
) -> Result<(&'c Spec, Vec<Value>, &'c Field), Problem> {
    let parts = address.parts();
    let unknown = |remedy: String| Problem::new(format!("`{address}` names no value"), remedy);
    let mut named = catalog.iter().filter(|spec| spec.head() == parts[0]).peekable();
    let Some(&first) = named.peek() else {
        let heads = catalog.iter().map(|spec| spec.head());
        return Err(unknown(suggest(parts[0], heads, "begin it with the name of a table")));
    };
    let Some(spec) = named.find(|spec| spec.keys.len() + 2 == parts.len()) else {
        let keys: Vec<_> = first.keys.iter().map(|key| format!("<{}>/", key.name)).collect();
        return Err(unknown(format!("write it as {}/{}<column>", first.head(), keys.concat())));
    };
    let last = parts[parts.len() - 1];
    let names = spec.columns.iter().map(|field| &field.name);
    let field = spec
        .column(last)
        .ok_or_else(|| unknown(suggest(last, names, "end it with a column of the table")))?;
    let keys = spec.keys.iter().zip(&parts[1..]).map(|(key, part)| cell::read_typed(key, part));
    Ok((spec, keys.collect::<Result<_, _>>()?, field))
}
