//! Tables, stored by column, with rows in key order.

pub(in crate::calc) mod index;

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use self::index::Indexes;
use crate::calc::{
    Address, CellSource, Column, Field, Marks, Number, Presentation, Spec, Style, Value,
};

/// Binary search over positions, like [`slice::partition_point`].
pub(in crate::calc) fn partition(range: Range<usize>, before: impl Fn(usize) -> bool) -> usize {
    let mut low = range.start;
    let mut high = range.end;
    while low < high {
        let middle = low.midpoint(high);
        if before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

/// A table of values. Its first `keys` columns name its rows.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub name: String,
    pub title: String,
    pub keys: usize,
    pub columns: Vec<Column>,
    pub presentation: Arc<Presentation>,
    len: usize,
    pub(in crate::calc) indexes: Indexes,
}

impl Table {
    /// A table with no rows, or with its one row if it has no keys.
    pub fn new(name: &str, title: &str, keys: usize, columns: Vec<Column>) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            keys,
            columns,
            presentation: Arc::default(),
            len: usize::from(keys == 0),
            indexes: Indexes::default(),
        }
    }

    pub fn of(spec: &Spec) -> Self {
        let column = |field: &Field| Column::new(&field.name, &field.label, field.unit);
        let table = Self::new(
            &spec.name,
            &spec.title,
            spec.keys.len(),
            spec.fields().map(column).collect(),
        );
        Self { presentation: spec.presentation.clone(), ..table }
    }

    /// A table with the same columns and nothing in them.
    pub fn emptied(&self) -> Self {
        let columns =
            self.columns.iter().map(|column| Column::new(&column.name, &column.label, column.unit));
        Self {
            presentation: self.presentation.clone(),
            ..Self::new(&self.name, &self.title, self.keys, columns.collect())
        }
    }

    /// The table laid out as `spec` declares it. Columns that `spec` lacks stay, at the end.
    pub fn conformed(&self, spec: &Spec) -> Self {
        let mut table = Self { len: self.len, indexes: self.indexes.clone(), ..Self::of(spec) };
        for existing in &self.columns {
            match table.columns.iter_mut().find(|column| column.name == existing.name) {
                Some(column) => column.take(existing.contents()),
                None => table.columns.push(existing.clone()),
            }
        }
        table
    }

    /// Whether it has the keys of `spec`, and the columns that both have hold the same kind of value.
    pub fn fits(&self, spec: &Spec) -> bool {
        let is_alike = |field: &Field| {
            self.column(&field.name).is_none_or(|column| column.unit.kind() == field.unit.kind())
        };
        self.key_columns()
            .iter()
            .map(|key| key.name.as_str())
            .eq(spec.keys.iter().map(|key| key.name.as_str()))
            && spec.fields().all(is_alike)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn head(&self) -> &str {
        Address::head_of(&self.name)
    }

    pub fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|known| known.name == column)
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.position(name).map(|at| &self.columns[at])
    }

    pub fn key_columns(&self) -> &[Column] {
        &self.columns[..self.keys]
    }

    /// The columns, other than keys, that hold anything, each with its position.
    pub fn used_columns(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns.iter().enumerate().skip(self.keys).filter(|(_, column)| column.is_used())
    }

    /// Whether its first key is a name that parts its rows into series, as the measure of a triangle does.
    pub fn has_series(&self) -> bool {
        self.keys > 1 && self.columns[0].unit.style == Style::Name
    }

    pub fn is_used(&self) -> bool {
        self.used_columns().next().is_some()
    }

    /// The marks of any cell.
    pub fn marks(&self) -> Marks {
        self.rows().map(Row::marks).collect()
    }

    pub fn has_inputs(&self) -> bool {
        self.columns.iter().flat_map(Column::sources).any(CellSource::is_input)
    }

    /// Whether any cell has a formula.
    pub fn is_computed(&self) -> bool {
        self.columns.iter().flat_map(Column::sources).any(|source| source.formula().is_some())
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        (0..self.len).map(|index| self.row(index))
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    /// The rows in the order of the column at `order`, and of their keys where that has ties.
    pub fn rows_by(&self, order: usize) -> Vec<usize> {
        let mut rows: Vec<_> = (0..self.len).collect();
        rows.sort_by_key(|&row| self.columns[order].value(row));
        rows
    }

    /// Whether the column at `at` is a key, or holds whole numbers or dates that are all given.
    pub(in crate::calc) fn is_settled(&self, at: usize) -> bool {
        let column = &self.columns[at];
        let is_given = || column.sources().iter().all(|source| source.formula().is_none());
        at < self.keys || (matches!(column.unit.style, Style::Whole | Style::Date) && is_given())
    }

    /// How the first keys of `row` sort against `keys`.
    #[inline]
    pub(in crate::calc) fn compare(&self, row: usize, keys: &[impl Borrow<Value>]) -> Ordering {
        for (column, key) in self.columns.iter().zip(keys) {
            match column.value(row).order(key.borrow()) {
                Ordering::Equal => {}
                order => return order,
            }
        }
        Ordering::Equal
    }

    /// The rows whose keys begin with `prefix`.
    pub fn range(&self, prefix: &[Value]) -> Range<usize> {
        let start = partition(0..self.len, |row| self.compare(row, prefix).is_lt());
        start..partition(start..self.len, |row| self.compare(row, prefix).is_le())
    }

    /// The rows of [`Table::range`].
    pub fn rows_under(
        &self,
        prefix: &[Value],
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone + use<'_> {
        self.range(prefix).map(|index| self.row(index))
    }

    pub fn find(&self, keys: &[Value]) -> Option<Row<'_>> {
        let row = partition(0..self.len, |row| self.compare(row, keys).is_lt());
        (row < self.len && self.compare(row, keys).is_eq()).then(|| self.row(row))
    }

    /// The keys that typed parts of an address stand for, so that `5` finds `0005`.
    pub fn parse_keys(&self, parts: &[&str]) -> Option<Vec<Value>> {
        let columns = self.key_columns().get(..parts.len())?;
        columns.iter().zip(parts).map(|(column, part)| column.unit.key(part)).collect()
    }

    /// Sets the rows of an empty table. `keys` has a list for each key column, and its rows must be sorted and distinct.
    pub fn start_rows(&mut self, keys: Vec<Vec<Value>>) {
        for (column, values) in self.columns.iter_mut().zip(keys) {
            self.len = values.len();
            column
                .fill(values.into_iter().enumerate().map(|(row, key)| (row, key, 0, Marks::NONE)));
        }
    }

    /// Adds the rows that are not there yet.
    pub fn add_rows(&mut self, rows: impl IntoIterator<Item = Vec<Value>>) {
        let mut new: Vec<_> = rows.into_iter().filter(|keys| self.find(keys).is_none()).collect();
        new.sort();
        new.dedup();
        let appended =
            |keys: &Vec<Value>| self.len == 0 || self.compare(self.len - 1, keys).is_lt();
        let mut places: Vec<_> = (self.len..self.len + new.len()).collect();
        if !new.first().is_none_or(appended) {
            let mut order = Vec::new();
            let mut old = 0;
            for (keys, place) in new.iter().zip(&mut places) {
                let next = self.range(keys).start;
                order.extend((old..next).map(Some));
                *place = order.len();
                order.push(None);
                old = next;
            }
            order.extend((old..self.len).map(Some));
            self.columns.iter_mut().for_each(|column| column.rearrange(&order));
        }
        self.len += new.len();
        for (at, column) in self.columns[..self.keys].iter_mut().enumerate() {
            let keys = new.iter().zip(&places);
            column.fill(keys.map(|(keys, &row)| (row, keys[at].clone(), 0, Marks::NONE)));
        }
    }

    /// Keeps only the rows that `keep` accepts. A table with no keys keeps its row.
    pub fn retain(&mut self, keep: impl Fn(Row<'_>) -> bool) {
        let kept: Vec<_> =
            self.rows().filter(|row| keep(*row)).map(|row| Some(row.index)).collect();
        if kept.len() < self.len {
            self.columns.iter_mut().for_each(|column| column.rearrange(&kept));
            self.len = kept.len().max(usize::from(self.keys == 0));
        }
    }
}

/// One row of a table. A column that the table lacks reads as blank, since an older record or a
/// filing's copy of an exhibit may rightly lack it. A test checks that each name in the Rust is declared.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'a> {
    pub table: &'a Table,
    pub index: usize,
}

impl<'a> Row<'a> {
    pub fn get(self, column: &str) -> &'a Value {
        self.table.column(column).map_or(&Value::Blank, |column| column.value(self.index))
    }

    /// Whether any cell of the row is an input or has a formula.
    pub fn is_filled(self) -> bool {
        self.table.columns.iter().any(|column| column.is_filled(self.index))
    }

    pub fn has(self, column: &str) -> bool {
        !self.get(column).is_blank()
    }

    pub fn text(self, column: &str) -> &'a str {
        self.get(column).text().unwrap_or_default()
    }

    pub fn number(self, column: &str) -> Option<Number> {
        self.get(column).number()
    }

    pub fn whole(self, column: &str) -> Option<i32> {
        self.number(column)?.whole()
    }

    pub fn flag(self, column: &str) -> bool {
        *self.get(column) == Value::Flag(true)
    }

    pub fn shown(self, column: &str) -> String {
        self.table.column(column).map(|column| column.shown(self.index)).unwrap_or_default()
    }

    pub fn marks_of(self, column: &str) -> Marks {
        self.table.column(column).map(|column| column.marks(self.index)).unwrap_or_default()
    }

    /// The marks of any cell of the row.
    pub fn marks(self) -> Marks {
        self.table.columns.iter().map(|column| column.marks(self.index)).collect()
    }

    pub fn values(self, columns: &[&str]) -> Vec<Value> {
        columns.iter().map(|column| self.get(column).clone()).collect()
    }

    /// The name of its series; blank if its table has none.
    pub fn series(self) -> &'a Value {
        if self.table.has_series() {
            self.table.columns[0].value(self.index)
        } else {
            &Value::Blank
        }
    }

    pub fn keys(self) -> Vec<Value> {
        self.table.key_columns().iter().map(|column| column.value(self.index).clone()).collect()
    }

    /// Appends the keys, joined by `/`.
    pub fn write_key(self, out: &mut String) {
        for (at, column) in self.table.key_columns().iter().enumerate() {
            if at > 0 {
                out.push('/');
            }
            column.value(self.index).write(out);
        }
    }

    pub fn key(self) -> String {
        let mut key = String::new();
        self.write_key(&mut key);
        key
    }

    /// The address of `column` in this row, or of the row if `column` is empty.
    pub fn address(self, column: &str) -> Address {
        Address::join(&[self.table.head(), &self.key(), column])
    }

    /// How this row's keys sort against those of a row of a like table.
    pub fn order(self, other: Row<'_>) -> Ordering {
        let keys = self.table.key_columns().iter().map(|column| column.value(self.index));
        keys.cmp(other.table.key_columns().iter().map(|column| column.value(other.index)))
    }
}
