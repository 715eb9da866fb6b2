//! Which of a folder's inputs are still last year's.
//!
//! The folder is compared with earlier inputs: those that `new --from` carried into it, or those that it
//! inherits. A value that was stale there is stale while it is unchanged. In a table that wants new rows, all
//! of them stop being stale once it has one. An `[[unchanged]]` block ends it in either case.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Reading;
use crate::calc::{
    Book, Catalog, CellSource, Column, KeyRole, Provenance, Row, Spec, Style, Table, Value,
};
use crate::error::{Problem, quoted, suggest};
use crate::exhibit::Renewal;
use crate::filing::Folder;
use crate::filing::carried::{CARRIED, read_carried};
use crate::filing::manifest::provenance::{Declarations, Pattern};
use crate::place::Place;

/// What a confirmation adds to the source of a value, before its reason.
pub(crate) const CONFIRMED: &str = "; unchanged from last year: ";

/// What ends the source of a rolled value that someone must check. No new row ends its staleness.
pub(crate) const DOUBTED: &str = "; to be checked";

/// When a row's data is of: its date, or its year and report. Blank in a table that does not say.
fn period(spec: &Spec, row: Row<'_>) -> Value {
    if let Some(date) = row.table.key_columns().iter().find(|key| key.unit.style == Style::Date) {
        return date.value(row.index).clone();
    }
    let origin = spec.fields().find(|field| field.is(KeyRole::Origin));
    let Some(year) = origin.and_then(|origin| row.number(&origin.name)) else {
        return Value::Blank;
    };
    let report = spec.key_with(KeyRole::Report).and_then(|at| row.number(&spec.keys[at].name));
    year.plus(report.unwrap_or_default()).map_or(Value::Blank, Value::from)
}

/// The series that have a row which `earlier` lacks, with a value in `column` if one is named.
/// A row that only fills in the past, such as a claim that was reported late, does not count.
fn grown_series(
    spec: &Spec,
    table: &Table,
    earlier: &[Option<usize>],
    column: Option<&Column>,
) -> BTreeSet<Value> {
    let mut latest = BTreeMap::<&Value, Value>::new();
    for row in table.rows().filter(|row| earlier[row.index].is_some()) {
        let known = latest.entry(row.series()).or_default();
        if known.is_blank() || period(spec, row) > *known {
            *known = period(spec, row);
        }
    }
    let is_later = |row: Row<'_>| match latest.get(row.series()) {
        Some(last) if !last.is_blank() => period(spec, row) > *last,
        _ => true,
    };
    let is_new = |row: &Row<'_>| {
        earlier[row.index].is_none()
            && column.is_none_or(|column| column.is_filled(row.index))
            && is_later(*row)
    };
    table.rows().filter(is_new).map(|row| row.series().clone()).collect()
}

impl Reading {
    /// Compares the inputs with the file that `carried_from`, at `place`, says the folder has.
    pub(super) fn compare_with_carried(
        &mut self,
        folder: &Folder,
        place: &Place,
        catalog: &Catalog,
        declarations: &Declarations,
    ) {
        let missing = Problem::new(
            format!("the folder has no {CARRIED}, which tells last year's values from this year's"),
            "put it back; `rateledger new --from` into another folder writes it again",
        );
        let file = folder.file(CARRIED).ok_or(missing.at(place));
        match file.and_then(|(name, bytes)| read_carried(bytes, &folder.place(name), catalog)) {
            Ok(carried) => self.compare_with(&carried, Some(declarations)),
            Err(problem) => self.problems.push(problem),
        }
    }

    /// Refuses a folder that has lost its `carried_from`, since last year's values would pass for this year's.
    pub(super) fn refuse_stray_carried(&mut self, folder: &Folder) {
        if let Some((name, _)) = folder.file(CARRIED) {
            let problem = Problem::new(
                "this lists last year's values, and filing.toml has no `carried_from`",
                "put that line back, or remove this file if every value is this year's",
            );
            self.problems.push(problem.in_file(folder.place(name)));
        }
    }

    /// Settles which inputs are stale. Given the folder's `declarations`, a value that is as it was in
    /// `earlier` also takes its origin and source from there, unless the folder gives it its own.
    pub(super) fn compare_with(&mut self, earlier: &Book, declarations: Option<&Declarations>) {
        let method = self.inputs.method.clone();
        let usual = declarations.map(|declarations| declarations.default.resolve());
        for table in &mut self.inputs.book.tables {
            let Some(old) = earlier.table(&table.name).filter(|old| old.keys == table.keys) else {
                continue;
            };
            let old_rows: Vec<_> =
                table.rows().map(|row| Some(old.find(&row.keys())?.index)).collect();
            for at in table.keys..table.columns.len() {
                let column = &table.columns[at];
                let Some(old_column) = old.column(&column.name) else { continue };
                let grown = match method
                    .spec(&table.name)
                    .zip(method.renewal(&table.name, &column.name))
                {
                    Some((spec, Renewal::NewRows)) => grown_series(spec, table, &old_rows, None),
                    Some((spec, Renewal::NewRowsWithValue)) => {
                        grown_series(spec, table, &old_rows, Some(column))
                    }
                    _ => BTreeSet::new(),
                };
                let has_blocks =
                    declarations.filter(|declarations| declarations.has_blocks_for(table));

                let mut settled = column.clone();
                let mut sources = FxHashMap::default();
                for (row, old_row) in table.rows().zip(&old_rows) {
                    let Some(old_row) = *old_row else { continue };
                    let (CellSource::Input(now), CellSource::Input(then)) =
                        (column.source(row.index), old_column.source(old_row))
                    else {
                        continue;
                    };
                    let value = column.value(row.index);
                    if value != old_column.value(old_row) {
                        continue;
                    }
                    let is_declared =
                        has_blocks.is_some_and(|blocks| blocks.speak_of(row, &column.name));
                    let is_adopted = usual.as_ref() == Some(now) && !is_declared;
                    let is_renewed =
                        grown.contains(row.series()) && !then.source.ends_with(DOUBTED);
                    let is_stale = if then.is_stale { !is_renewed } else { now.is_stale };
                    let case = (
                        column.source_index(row.index),
                        old_column.source_index(old_row),
                        is_adopted,
                        is_stale,
                    );
                    let (source, marks) = *sources.entry(case).or_insert_with(|| {
                        let provenance =
                            Provenance { is_stale, ..if is_adopted { then } else { now }.clone() };
                        let marks = provenance.marks();
                        (settled.intern(CellSource::Input(provenance)), marks)
                    });
                    settled.fill([(row.index, value.clone(), source, marks)]);
                }
                table.columns[at] = settled;
            }
        }
    }

    /// Ends the staleness of all that `pattern` covers, and adds `reason` to its source.
    pub(super) fn confirm(&mut self, pattern: &Pattern, reason: &str) {
        let mut covers_any = self.unread.iter().any(|table| pattern.text.starts_with(table));
        for table in self.inputs.book.tables.iter_mut().filter(|table| pattern.covers_table(table))
        {
            let rows: Vec<_> = pattern.rows(table).map(|row| row.index).collect();
            let only = pattern.column(table);
            for column in table
                .columns
                .iter_mut()
                .filter(|column| only.is_none_or(|name| name == column.name))
            {
                for &row in &rows {
                    let CellSource::Input(provenance) = column.source(row) else { continue };
                    covers_any = true;
                    if provenance.is_stale {
                        let source = format!(
                            "{}{CONFIRMED}{reason}",
                            provenance.source.trim_end_matches(DOUBTED)
                        );
                        let confirmed =
                            Provenance { is_stale: false, source, ..provenance.clone() };
                        column.give(row, column.value(row).clone(), &confirmed);
                    }
                }
            }
        }
        if !covers_any {
            let heads = self.inputs.book.used_tables().map(|(_, table)| table.head());
            let remedy =
                suggest(&pattern.text, heads, "name a table or a value that `record` calls stale");
            let message = format!("{} covers no input of this filing", quoted(&pattern.text));
            self.problems.push(Problem::new(message, remedy).at(&pattern.place));
        }
    }
}
