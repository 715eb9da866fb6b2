//! What follows from the [`Presentation`](super::presentation::Presentation) of a book's tables.

use crate::calc::{Book, Cell, Column, Kind, POSITION, Row, Style, Table, Value};

/// The column that keeps a row's name as it was typed.
pub(crate) const LABEL: &str = "label";

/// `text` with a capital first letter.
pub(crate) fn capitalised(text: &str) -> String {
    let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    first.to_uppercase() + rest
}

/// The usual English plural of `noun`.
pub(crate) fn plural(noun: &str) -> String {
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ if noun.ends_with("ss") || noun.ends_with('x') => format!("{noun}es"),
        _ if noun.ends_with('s') => noun.into(),
        _ => format!("{noun}s"),
    }
}

/// A label's own number, such as that of a column or a step, and the rest of it.
pub(crate) fn tagged(label: &str) -> Option<(&str, &str)> {
    label.strip_prefix('(')?.split_once(") ").filter(|(tag, _)| tag.len() <= 4)
}

/// `label` without its own number.
pub(crate) fn untagged(label: &str) -> &str {
    tagged(label).map_or(label, |(_, words)| words)
}

impl Book {
    /// The values that the filing is known by, most important first.
    pub fn headlines(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (at, table) in self.tables.iter().enumerate() {
            let names = &table.presentation.headlines;
            for (column, _) in
                table.used_columns().filter(|(_, column)| names.contains(&column.name))
            {
                cells.extend((0..table.len()).map(|row| Cell { table: at, row, column }));
            }
        }
        cells.retain(|&cell| !self.value(cell).is_blank());
        cells
    }

    /// The label of a headline, with its row if its table has several.
    pub fn headline_label(&self, cell: Cell) -> String {
        let row = self.row(cell);
        let total = row.table.presentation.total_of.as_ref().map(|_| "total".to_owned());
        let label = untagged(&self.column(cell).label).to_owned();
        let keys = (row.table.keys > 0).then(|| self.row_label(row));
        [label].into_iter().chain(keys).chain(total).collect::<Vec<_>>().join(", ")
    }

    /// The value of `row` in the column at `at`, in words: `non_serious` is `Non-serious` if an exhibit says so.
    pub fn label(&self, row: Row<'_>, at: usize) -> String {
        let column = &row.table.columns[at];
        let value = column.value(row.index);
        let (Value::Text(name), Style::Name) = (value, column.unit.style) else {
            return column.unit.show_all(value);
        };
        let declared =
            |table: &Table| table.presentation.labels.get(&column.name)?.get(&**name).cloned();
        // A key means the same in each table that has it, so one of them can spell it for all. `new_group` is a `group`.
        let is_same = |key: &Column| {
            column
                .name
                .strip_suffix(&key.name)
                .is_some_and(|start| start.is_empty() || start.ends_with('_'))
        };
        let spelt = |table: &Table| match table.key_columns() {
            [key] if is_same(key) => {
                let label = self.cell(&table.name, std::slice::from_ref(value), LABEL);
                label.text().map(capitalised).or_else(|| declared(table))
            }
            keys if keys.iter().any(is_same) => declared(table),
            _ => None,
        };
        let mut peers = self
            .tables
            .iter()
            .filter(|table| table.presentation.is_added == row.table.presentation.is_added);
        declared(row.table)
            .or_else(|| peers.find_map(spelt))
            .unwrap_or_else(|| capitalised(&name.replace(['_', '-'], " ")))
    }

    /// The keys of `row` in words.
    pub fn row_label(&self, row: Row<'_>) -> String {
        (0..row.table.keys).map(|key| self.label(row, key)).collect::<Vec<_>>().join(", ")
    }

    /// The keys of `row` in words that need no heading: `Paid medical, year 2020, report 1`.
    pub fn row_wording(&self, row: Row<'_>) -> String {
        let mut words = Vec::new();
        for (at, key) in row.table.key_columns().iter().enumerate() {
            let label = self.label(row, at);
            // A name speaks for itself, unless it is only a letter or two.
            if key.unit.style == Style::Name && label.len() > 2 {
                words.push(label);
            } else {
                words.push(format!("{} {label}", key.label.to_lowercase()));
            }
        }
        words.join(", ")
    }

    /// The column and the row of `cell`, in words.
    pub fn wording_in_table(&self, cell: Cell) -> String {
        let label = &self.column(cell).label;
        match self.row_wording(self.row(cell)) {
            keys if keys.is_empty() => label.clone(),
            keys => format!("{label}, {keys}"),
        }
    }

    /// The table `name`, unless that name is one that the filing has taken for its own.
    pub fn built_in(&self, name: &str) -> Option<&Table> {
        self.table(name).filter(|table| !table.presentation.is_added)
    }

    /// The position of the section that holds the total row of `table`.
    pub fn totals_of(&self, table: &Table) -> Option<usize> {
        self.tables
            .iter()
            .position(|other| other.presentation.total_of.as_ref() == Some(&table.name))
    }

    /// The total of `column` in `table`, if it has one.
    pub fn total(&self, table: &Table, column: usize) -> Option<Cell> {
        let at = self.totals_of(table)?;
        let column = self.tables[at].position(&table.columns[column].name)?;
        self.tables[at].columns[column].is_used().then_some(Cell { table: at, row: 0, column })
    }

    /// The flags that must all be yes for the values of `table` to stand.
    pub fn validity(&self, table: &Table) -> Vec<Cell> {
        let flags = || {
            let (name, column) = table.presentation.valid_if.as_ref()?.split_once('.')?;
            let table = self.position(name)?;
            let column = self.tables[table].position(column)?;
            Some(
                (0..self.tables[table].len())
                    .map(|row| Cell { table, row, column })
                    .collect::<Vec<_>>(),
            )
        };
        flags().into_iter().flatten().filter(|&cell| !self.value(cell).is_blank()).collect()
    }

    /// The tables whose rows an approval puts in force, each with its position.
    pub fn schedules(&self) -> impl Iterator<Item = (usize, &Table)> {
        self.tables.iter().enumerate().filter(|(_, table)| table.presentation.is_schedule)
    }
}

impl Table {
    /// Its rows in the order in which people meet them.
    pub fn shown_rows(&self) -> Vec<usize> {
        match self.presentation.row_order.as_ref().and_then(|name| self.position(name)) {
            Some(order) => self.rows_by(order),
            None => (0..self.len()).collect::<Vec<_>>(),
        }
    }

    /// Whether the column at `at` only keeps the order of the table's file, which the order of its rows shows.
    pub fn is_position_in_file(&self, at: usize) -> bool {
        let presentation = &self.presentation;
        self.columns[at].name == POSITION
            && presentation.row_order.as_deref() == Some(POSITION)
            && presentation.is_working(POSITION)
    }

    /// Its used columns, apart from one that only keeps its file's order.
    pub fn shown_columns(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.used_columns().filter(|&(at, _)| !self.is_position_in_file(at))
    }

    /// What one of its rows is called, and what several are: `class` and `classes`.
    pub fn nouns(&self) -> [String; 2] {
        let one = match self.key_columns() {
            [key] => key.label.to_lowercase(),
            _ => "row".into(),
        };
        [one.clone(), plural(&one)]
    }

    /// The column by which the rows of a schedule are compared: its first filed rate, or else its last number.
    pub fn price(&self) -> Option<usize> {
        let numbers =
            || self.used_columns().filter(|(_, column)| column.unit.kind() == Kind::Number);
        let filed = numbers().find(|(_, column)| column.unit.style == Style::FiledRate);
        let shown = numbers().filter(|(_, column)| !self.presentation.is_working(&column.name));
        filed.or_else(|| shown.last()).map(|(at, _)| at)
    }
}
