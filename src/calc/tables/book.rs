//! A set of tables, and how its values are found.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::calc::Departure;
use crate::calc::{
    Address, CellSource, Column, CustomMethod, Expr, Marks, Row, Selection, Table, Value,
};
use crate::error::suggest;

/// Selections by the address that each replaces.
pub(crate) type Selections = BTreeMap<Address, Selection>;

/// The position of a value in a [`Book`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub table: usize,
    pub row: usize,
    pub column: usize,
}

/// What a prefix selects in one table.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub table: usize,
    pub rows: Range<usize>,
    /// The rows among those that a prefix with `*` leaves out, in order.
    skipped: Vec<usize>,
    /// The one column selected, if the prefix is a whole address.
    pub column: Option<usize>,
}

impl Part {
    pub fn whole(position: usize, table: &Table) -> Self {
        Self { table: position, rows: 0..table.len(), skipped: Vec::new(), column: None }
    }

    pub fn each_row(&self) -> impl Iterator<Item = usize> + Clone {
        self.rows.clone().filter(|row| self.skipped.binary_search(row).is_err())
    }

    /// Its rows of `table`, in the order in which people meet them.
    pub fn shown_rows(&self, table: &Table) -> Vec<usize> {
        let mut rows = table.shown_rows();
        rows.retain(|&row| self.has_row(row));
        rows
    }

    fn has_row(&self, row: usize) -> bool {
        self.rows.contains(&row) && self.skipped.binary_search(&row).is_err()
    }

    /// The columns of `table` that it selects, keys apart.
    pub fn columns<'t>(&self, table: &'t Table) -> impl Iterator<Item = (usize, &'t Column)> {
        table.used_columns().filter(|(at, _)| self.column.is_none_or(|only| only == *at))
    }

    pub fn holds(&self, cell: Cell) -> bool {
        cell.table == self.table
            && self.has_row(cell.row)
            && self.column.is_none_or(|only| only == cell.column)
    }
}

/// Tables in the order in which people should meet them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Book {
    pub tables: Vec<Table>,
    pub custom: CustomMethod,
    pub arithmetic: crate::calc::Arithmetic,
}

impl Book {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name == name)
    }

    pub fn table(&self, name: &str) -> Option<&Table> {
        self.position(name).map(|at| &self.tables[at])
    }

    /// The position of the table `name`, which `make` supplies if it is missing.
    pub fn ensure(&mut self, name: &str, make: impl FnOnce() -> Table) -> usize {
        self.position(name).unwrap_or_else(|| {
            self.tables.push(make());
            self.tables.len() - 1
        })
    }

    /// The rows of the table `name`; none if there is no such table.
    pub fn rows(&self, name: &str) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone + use<'_> {
        self.table(name).into_iter().flat_map(Table::rows)
    }

    /// The row of the table `name` that has `keys`. A section's one row has none.
    pub fn find(&self, name: &str, keys: &[Value]) -> Option<Row<'_>> {
        self.table(name)?.find(keys)
    }

    /// The rows of the table `name` whose keys begin with `prefix`.
    pub fn rows_under(
        &self,
        name: &str,
        prefix: &[Value],
    ) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone + use<'_> {
        self.table(name).map(|table| table.rows_under(prefix)).into_iter().flatten()
    }

    /// The value of `column` in that row; blank if there is no such row.
    pub fn cell(&self, name: &str, keys: &[Value], column: &str) -> &Value {
        self.find(name, keys).map_or(&Value::Blank, |row| row.get(column))
    }

    /// Whether any row of the table `name` has a value in `column`.
    pub fn has(&self, name: &str, column: &str) -> bool {
        let table =
            self.table(name).filter(|table| table.column(column).is_some_and(Column::is_used));
        table.is_some_and(|table| table.rows().any(|row| row.has(column)))
    }

    pub fn used_tables(&self) -> impl Iterator<Item = (usize, &Table)> {
        self.tables.iter().enumerate().filter(|(_, table)| table.is_used())
    }

    pub fn column(&self, cell: Cell) -> &Column {
        &self.tables[cell.table].columns[cell.column]
    }

    pub fn row(&self, cell: Cell) -> Row<'_> {
        self.tables[cell.table].row(cell.row)
    }

    pub fn value(&self, cell: Cell) -> &Value {
        self.column(cell).value(cell.row)
    }

    pub fn marks(&self, cell: Cell) -> Marks {
        self.column(cell).marks(cell.row)
    }

    pub fn source(&self, cell: Cell) -> &CellSource {
        self.column(cell).source(cell.row)
    }

    pub fn is_key(&self, cell: Cell) -> bool {
        cell.column < self.tables[cell.table].keys
    }

    pub fn address(&self, cell: Cell) -> Address {
        self.row(cell).address(&self.column(cell).name)
    }

    /// The formula that names `cell` from anywhere.
    pub fn reference(&self, cell: Cell) -> Expr {
        let keys = self.row(cell).keys().into_iter().map(Expr::from).collect();
        Expr::Cell {
            table: self.tables[cell.table].name.clone(),
            keys,
            column: self.column(cell).name.clone(),
        }
    }

    /// A value's name in words, for a reader who knows no addresses.
    pub fn wording(&self, cell: Cell) -> String {
        format!("{}: {}", self.tables[cell.table].title, self.wording_in_table(cell))
    }

    /// Every input and computed value: by table, then row, then column.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.tables.iter().enumerate().flat_map(|(table, contents)| {
            let columns = contents.keys..contents.columns.len();
            (0..contents.len())
                .flat_map(move |row| columns.clone().map(move |column| Cell { table, row, column }))
                .filter(|cell| contents.columns[cell.column].is_filled(cell.row))
        })
    }

    /// Every cell in which a selection stands.
    pub fn selected(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (table, contents) in self.tables.iter().enumerate() {
            for (column, candidate) in contents
                .columns
                .iter()
                .enumerate()
                .filter(|(_, column)| column.sources().iter().any(CellSource::is_selected))
            {
                let rows = (0..contents.len()).filter(|&row| candidate.source(row).is_selected());
                cells.extend(rows.map(|row| Cell { table, row, column }));
            }
        }
        cells
    }

    /// What `prefix` selects: tables, rows or one value.
    pub fn select(&self, prefix: &Address) -> Vec<Part> {
        let parts = prefix.parts();
        let select = |(at, table): (usize, &Table)| {
            let (keys, column) = match parts[1..].split_at_checked(table.keys) {
                Some((keys, ["*"])) => (keys, None),
                Some((keys, [column])) => {
                    let column = table
                        .position(column)
                        .filter(|&at| at >= table.keys && table.columns[at].is_used())?;
                    (keys, Some(column))
                }
                _ => (&parts[1..], None),
            };
            let fixed = keys.iter().take_while(|key| **key != "*").count();
            let rows = table.range(&table.parse_keys(&keys[..fixed])?);
            let mut skipped = Vec::new();
            for (position, key) in keys.iter().enumerate().skip(fixed) {
                let column = table.key_columns().get(position)?;
                if *key != "*" {
                    let wanted = column.unit.key(key)?;
                    skipped.extend(rows.clone().filter(|&row| *column.value(row) != wanted));
                }
            }
            skipped.sort_unstable();
            skipped.dedup();
            (rows.len() > skipped.len() && table.is_used()).then_some(Part {
                table: at,
                rows,
                skipped,
                column,
            })
        };
        let named = self.tables.iter().enumerate().filter(|(_, table)| table.head() == parts[0]);
        named.filter_map(select).collect()
    }

    pub fn locate(&self, address: &Address) -> Option<Cell> {
        self.select(address).into_iter().find_map(|part| {
            Some(Cell { table: part.table, row: part.rows.start, column: part.column? })
        })
    }

    /// The cell at an address written in the source, if it holds anything.
    pub fn at(&self, address: &str) -> Option<Cell> {
        self.locate(&address.parse().ok()?).filter(|&cell| !self.value(cell).is_blank())
    }

    /// The value at an address written in the source; blank if there is none.
    pub fn get(&self, address: &str) -> &Value {
        self.at(address).map_or(&Value::Blank, |cell| self.value(cell))
    }

    /// What to try in place of an address that names no value: the nearest name for its first
    /// part that is wrong.
    pub fn remedy_for(&self, address: &Address) -> String {
        let parts = address.parts();
        let known = |length: usize| self.select(&Address::join(&parts[..length]));
        let good = (1..=parts.len()).take_while(|&length| !known(length).is_empty()).count();
        if good == 0 {
            let heads = self.used_tables().map(|(_, table)| table.head());
            return suggest(parts[0], heads, "`rateledger show` lists the filing's tables");
        }
        let mut next = Vec::new();
        for part in known(good) {
            let table = &self.tables[part.table];
            match table.key_columns().get(good - 1) {
                Some(key) => next.extend(part.rows.map(|row| key.value(row).to_string())),
                None => next.extend(table.used_columns().map(|(_, column)| column.name.clone())),
            }
            next.dedup();
        }
        let prefix = parts[..good].join("/");
        let close = parts.get(good).and_then(|part| crate::error::nearest(part, &next));
        match close {
            Some(name) => {
                let mended = [&[prefix.as_str(), name.as_str()], &parts[good + 1..]].concat();
                format!("did you mean `{}`?", mended.join("/"))
            }
            None => format!("`{prefix}/` goes on with {}", crate::error::some_of(&next)),
        }
    }
}

impl Column {
    /// Puts `selection` in place of the result of `formula`.
    pub fn select(
        &mut self,
        row: usize,
        formula: Expr,
        (indicated, marks): (Value, Marks),
        selection: &Selection,
    ) {
        let value = selection.in_place_of(&indicated);
        let source = self.intern(CellSource::Selected {
            formula,
            indicated,
            marks,
            selection: selection.clone(),
        });
        self.fill([(row, value, source, selection.provenance.marks())]);
    }
}

impl Book {
    /// The departure that gave `cell` its formula.
    pub fn departure_at(&self, cell: Cell) -> Option<&Departure> {
        if self.custom.departures.is_empty() {
            return None;
        }
        let formula = self.source(cell).formula()?.to_string();
        let address = self.address(cell);
        let name = &self.column(cell).name;
        let covering = self.custom.departures.iter().filter(|departure| {
            departure.of.ends_with(name)
                && address.matches(&departure.of)
                && departure.formula.has(&formula)
                && (self.custom.formulas.contains_key(&departure.of)
                    || !departure.method.has(&formula))
        });
        covering.min_by_key(|departure| departure.of.matches('*').count())
    }
}
