//! Where each value of a filing stands in its workbook.

use rust_xlsxwriter::utility::column_number_to_name;
use rustc_hash::FxHashMap;

use crate::calc::{Aggregate, Book, Cell, Graph, Number, Table};

/// Rows above a table's first: labels, then names.
pub(crate) const HEADER_ROWS: usize = 2;
/// A table stays in key order unless its sums would then span more cells than this.
const MOST_SPANNED: usize = 1_000_000;

/// Two rows of a table, and all that stand between them on its sheet.
pub(crate) type Span = (usize, usize);

struct Sheet {
    /// How a formula on another sheet names it; `None` if the table has no sheet.
    name: Option<String>,
    is_section: bool,
    /// For a total row, the table whose sheet it stands on, and its row there.
    beneath: Option<(usize, u32)>,
    /// Each column's place among the sheet's columns, or a section's rows, and that column's letters.
    columns: Vec<Option<(usize, String)>>,
    /// The table's row on each line, and the line of each row.
    rows: Vec<usize>,
    lines: Vec<usize>,
}

/// Each table's sheet.
pub(crate) struct Places(Vec<Sheet>);

/// For each table, the columns to sort it by so that its heaviest sums are over neighbouring rows.
/// Claims then stand by class, year and injury type, and each sum spans only its own.
fn sorting_columns(graph: &Graph<'_>) -> Vec<Vec<usize>> {
    let tables = &graph.book.tables;
    let mut spanned = vec![FxHashMap::<Vec<usize>, usize>::default(); tables.len()];
    for (formula, cells) in graph.formulas_in_use() {
        formula.aggregates(&mut |aggregate, rows| {
            let weight = cells.saturating_mul(tables[rows.table].len());
            // A look-up needs its rows in key order.
            let (by, weight) = match aggregate {
                Aggregate::Lookup => (Vec::new(), usize::MAX),
                _ if rows.matches.is_empty() => return,
                _ => (rows.matches.iter().map(|(column, _)| *column).collect(), weight),
            };
            let total = spanned[rows.table].entry(by).or_default();
            *total = total.saturating_add(weight);
        });
    }
    let heaviest = |spanned: FxHashMap<Vec<usize>, usize>| {
        let heaviest = spanned.into_iter().map(|(by, weight)| (weight, by)).max();
        heaviest.filter(|(weight, _)| *weight > MOST_SPANNED).unwrap_or_default().1
    };
    spanned.into_iter().map(heaviest).collect()
}

/// A record keeps a table of keys alone only if a formula reads it, and that formula needs its cells.
fn has_values_or_keys(table: &Table) -> bool {
    table.is_used() || (table.keys > 0 && table.len() > 0)
}

impl Sheet {
    /// Keys and used columns take a sheet's columns in order, or a section's rows.
    fn of(table: &Table, sorted_by: &[usize], is_looked_up: bool) -> Self {
        let mut next = 0..;
        let is_section = table.keys == 0;
        let place = |(at, column): (usize, &crate::calc::Column)| {
            let place = (at < table.keys || column.is_used()).then(|| next.next())??;
            Some((place, column_number_to_name(if is_section { 1 } else { place as u16 })))
        };
        let values = |row: usize| sorted_by.iter().map(move |&at| table.columns[at].value(row));
        let mut rows =
            if is_looked_up { (0..table.len()).collect::<Vec<_>>() } else { table.shown_rows() };
        let mut lines = vec![0; table.len()];
        rows.sort_by(|&a, &b| values(a).cmp(values(b)));
        rows.iter().enumerate().for_each(|(line, &row)| lines[row] = line);
        let name = has_values_or_keys(table).then(|| format!("'{}'!", table.name));
        let columns = table.columns.iter().enumerate();
        Self { name, is_section, beneath: None, columns: columns.map(place).collect(), rows, lines }
    }
}

impl Places {
    pub fn of(graph: &Graph<'_>) -> Self {
        let book = graph.book;
        let mut is_looked_up = vec![false; book.tables.len()];
        for (formula, _) in graph.formulas_in_use() {
            formula.aggregates(&mut |aggregate, rows| {
                is_looked_up[rows.table] |= aggregate == Aggregate::Lookup
            });
        }
        let tables = book.tables.iter().zip(sorting_columns(graph)).zip(is_looked_up);
        let mut sheets: Vec<_> =
            tables.map(|((table, by), is_looked_up)| Sheet::of(table, &by, is_looked_up)).collect();
        for (at, table) in book.used_tables().filter(|(_, table)| table.keys > 0) {
            let Some(totals) =
                book.totals_of(table).filter(|&totals| book.tables[totals].keys == 0)
            else {
                continue;
            };
            let place = |column: &crate::calc::Column| {
                sheets[at].columns[table.position(&column.name)?].clone()
            };
            let columns: Vec<_> = book.tables[totals].columns.iter().map(place).collect();
            // A total of a column that has no values has nothing to stand under.
            if book.tables[totals].used_columns().all(|(column, _)| columns[column].is_some()) {
                let beneath = Some((at, (HEADER_ROWS + table.len()) as u32));
                sheets[totals] = Sheet {
                    name: sheets[at].name.clone(),
                    is_section: false,
                    beneath,
                    columns,
                    rows: vec![0],
                    lines: vec![0],
                };
            }
        }
        Self(sheets)
    }

    /// The tables that have a sheet of their own, each with its position.
    pub fn tables<'b>(&self, book: &'b Book) -> impl Iterator<Item = (usize, &'b Table)> {
        book.tables
            .iter()
            .enumerate()
            .filter(|&(at, table)| has_values_or_keys(table) && self.sheet_of(at) == at)
    }

    /// The table on whose sheet `table` stands, which is itself unless it is a total row.
    pub fn sheet_of(&self, table: usize) -> usize {
        self.0[table].beneath.map_or(table, |(table, _)| table)
    }

    /// The rows of a table, from the top of its sheet.
    pub fn rows(&self, table: usize) -> &[usize] {
        &self.0[table].rows
    }

    /// How far down its sheet a row stands.
    pub fn line(&self, table: usize, row: usize) -> usize {
        self.0[table].lines[row]
    }

    /// The sheet row and column of `cell`, from 0; `None` if it is on no sheet.
    pub fn cell(&self, cell: Cell) -> Option<(u32, u16)> {
        let sheet = &self.0[cell.table];
        let (place, _) = *sheet.name.as_ref().and(sheet.columns[cell.column].as_ref())?;
        Some(match (sheet.is_section, sheet.beneath) {
            (_, Some((_, row))) => (row, place as u16),
            (true, _) => (place as u32 + 1, 1),
            (false, _) => ((sheet.lines[cell.row] + HEADER_ROWS) as u32, place as u16),
        })
    }

    /// A column from the row `first` down to `last`, as a formula on the sheet of the table `from` names it.
    pub fn range(
        &self,
        from: Option<usize>,
        table: usize,
        column: usize,
        (first, last): Span,
    ) -> Option<String> {
        let sheet = &self.0[table];
        let mut text = String::with_capacity(48);
        let (name, (_, letters)) = sheet.name.as_ref().zip(sheet.columns[column].as_ref())?;
        let ends = [
            (
                if from.map(|from| self.sheet_of(from)) == Some(self.sheet_of(table)) {
                    ""
                } else {
                    name
                },
                first,
            ),
            (":", last),
        ];
        for &(lead, row) in &ends[..if first == last { 1 } else { 2 }] {
            text.extend([lead, letters]);
            Number::from(self.cell(Cell { table, row, column })?.0 as usize + 1)
                .write(0, &mut text);
        }
        Some(text)
    }
}
