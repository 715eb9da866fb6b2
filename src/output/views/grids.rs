//! Tables laid out with one key across the top: triangles, and other tables that read better so.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use crate::calc::{Book, Cell, Part, Style, Table, Value, untagged};
use crate::output::Screen;
use crate::screen::Shown;

/// A block of a crosstab with more lines than this is a grid of its own.
const LONGEST_BLOCK: usize = 15;

/// The values of one column, with the last key across the top and the one before it down the side.
pub(crate) struct Triangle {
    pub title: String,
    pub header: Vec<String>,
    /// Each line's name and cells.
    pub lines: Vec<(String, Vec<Option<Cell>>)>,
    /// How many of the lines are its own, before those that stand beneath it.
    pub own_lines: usize,
}

/// Whether `table` is laid out as triangles. A filing's own is if it can be nothing else.
pub(crate) fn is_triangle(table: &Table) -> bool {
    let has_counted_keys =
        table.key_columns().iter().rev().take(2).all(|key| key.unit.style == Style::Whole);
    let is_plainly_one =
        table.presentation.is_added && has_counted_keys && table.used_columns().count() == 1;
    table.keys >= 2 && (table.presentation.is_triangle || is_plainly_one)
}

fn filled(book: &Book, table: usize, keys: &[Value], column: usize) -> Option<Cell> {
    let row = book.tables[table].find(keys)?.index;
    Some(Cell { table, row, column }).filter(|&cell| !book.value(cell).is_blank())
}

/// The triangles in `rows` of the table at `at`, with what stands beneath each. `head` names a column.
pub(crate) fn triangles(
    book: &Book,
    at: usize,
    rows: &[usize],
    head: impl Fn(usize) -> String,
) -> Vec<Triangle> {
    let table = &book.tables[at];
    let (down, across) = (table.keys - 2, table.keys - 1);
    let first_keys = |row: usize| table.row(row).keys()[..down].to_vec();
    let corner =
        format!("{} / {}", table.columns[down].label, table.columns[across].label.to_lowercase());
    let mut triangles = Vec::new();
    for group in rows.chunk_by(|&a, &b| first_keys(a) == first_keys(b)) {
        let first = first_keys(group[0]);
        let [years, ages] = [down, across].map(|key| labelled_values(book, table, group, key));
        let names: Vec<_> = (0..down).map(|key| book.label(table.row(group[0]), key)).collect();
        let name = names.join(", ");
        for (column, contents) in table.used_columns() {
            if table.presentation.is_working(&contents.name) {
                continue;
            }
            let mut lines = Vec::new();
            for (&year, label) in &years {
                let keys = [&first[..], std::slice::from_ref(year)].concat();
                lines.extend(
                    line_across(book, (at, column), &keys, &ages)
                        .map(|cells| (label.clone(), cells)),
                );
            }
            let own_lines = lines.len();
            if own_lines == 0 {
                continue;
            }
            for name in table.presentation.beneath.get(&contents.name).into_iter().flatten() {
                let Some((other, column)) = column_beneath(book, name, across) else { continue };
                let label = untagged(&book.tables[other].columns[column].label);
                lines.extend(
                    line_across(book, (other, column), &first, &ages)
                        .map(|cells| (label.into(), cells)),
                );
            }
            let title =
                if name.is_empty() { head(column) } else { format!("{name}: {}", head(column)) };
            let header = [&corner].into_iter().chain(ages.values()).cloned().collect();
            triangles.push(Triangle { title, header, lines, own_lines });
        }
    }
    triangles
}

/// The values of `key` in `rows`, in order, each with its label.
fn labelled_values<'t>(
    book: &Book,
    table: &'t Table,
    rows: &[usize],
    key: usize,
) -> IndexMap<&'t Value, String> {
    let sorted: BTreeSet<_> =
        rows.iter().map(|&row| (table.columns[key].value(row), row)).collect();
    sorted.into_iter().map(|(value, row)| (value, book.label(table.row(row), key))).collect()
}

/// The cell of a column at each of `ages`, in the rows that begin with `keys`. `None` if all are blank.
fn line_across(
    book: &Book,
    (table, column): (usize, usize),
    keys: &[Value],
    ages: &IndexMap<&Value, String>,
) -> Option<Vec<Option<Cell>>> {
    let mut cells = Vec::new();
    for &age in ages.keys() {
        cells.push(filled(book, table, &[keys, std::slice::from_ref(age)].concat(), column));
    }
    if cells.iter().any(Option::is_some) { Some(cells) } else { None }
}

/// The positions of `name`, which is `table.column`, if that table has this many `keys`.
fn column_beneath(book: &Book, name: &str, keys: usize) -> Option<(usize, usize)> {
    let (table, column) = name.split_once('.')?;
    let table = book.position(table).filter(|&table| book.tables[table].keys == keys)?;
    Some((table, book.tables[table].position(column)?))
}

fn shown(book: &Book, cell: Option<Cell>) -> Shown {
    cell.map_or(Shown::number("", Default::default()), |cell| Shown::of(book, cell))
}

pub(crate) fn triangles_screen(book: &Book, triangles: Vec<Triangle>) -> Screen {
    let mut screen = Screen::default();
    for Triangle { title, header, lines, own_lines } in triangles {
        let line = |(at, (name, cells)): (usize, (String, Vec<Option<Cell>>))| {
            [Shown { is_under_rule: at == own_lines, ..name.into() }]
                .into_iter()
                .chain(cells.into_iter().map(|cell| shown(book, cell)))
                .collect()
        };
        screen.heading(title).keyed_grid(1, &header, lines.into_iter().enumerate().map(line));
    }
    screen
}

/// `part` as triangles, if it is whole ones. A single year is better read with all its columns.
pub(crate) fn screen(book: &Book, part: &Part) -> Option<Screen> {
    let table = &book.tables[part.table];
    let rows: Vec<_> = part.each_row().collect();
    let line = |row: usize| table.row(row).keys()[..table.keys - 1].to_vec();
    let is_whole = part.column.is_none() && rows.len() == part.rows.len();
    if !is_triangle(table) || !is_whole || line(*rows.first()?) == line(*rows.last()?) {
        return None;
    }
    let triangles =
        triangles(book, part.table, &rows, |column| table.columns[column].label.clone());
    Some(triangles_screen(book, triangles)).filter(|screen| !screen.0.is_empty())
}

/// The keys of `row`, each after its place in `orders`, which has a list of names for each key. A list can be empty.
pub(crate) fn sort_keys<'t>(
    table: &'t Table,
    row: usize,
    orders: &[Vec<String>],
) -> Vec<(Option<usize>, &'t Value)> {
    let mut keys = Vec::new();
    for (key, order) in table.key_columns().iter().zip(orders) {
        let value = key.value(row);
        keys.push((order.iter().position(|name| value.text() == Some(name)), value));
    }
    keys
}

/// Some columns of a table with one of its keys across the top, and a block of lines for each column.
pub(crate) struct Crosstab<'b> {
    table: &'b Table,
    across: usize,
    /// A row that has each value of that key, in order.
    heads: Vec<usize>,
    /// For each value of the other keys, the rows that have it.
    lines: Vec<Vec<usize>>,
}

impl<'b> Crosstab<'b> {
    /// `orders` is as [`sort_keys`] takes it.
    pub fn new(table: &'b Table, rows: &[usize], across: usize, orders: &[Vec<String>]) -> Self {
        let mut heads = BTreeMap::new();
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for &row in rows {
            let mut keys = sort_keys(table, row, orders);
            heads.entry(keys.remove(across)).or_insert(row);
            lines.entry(keys).or_default().push(row);
        }
        Self {
            table,
            across,
            heads: heads.into_values().collect(),
            lines: lines.into_values().collect(),
        }
    }

    /// How many values its key across has, and how many lines each block has.
    pub fn size(&self) -> (usize, usize) {
        (self.heads.len(), self.lines.len())
    }

    /// Adds `columns` of the table at `at` to `screen`. `head` names a column.
    pub fn add(
        &self,
        screen: &mut Screen,
        (book, at): (&Book, usize),
        columns: &[usize],
        head: impl Fn(usize) -> String,
    ) {
        let table = self.table;
        let others: Vec<_> = (0..table.keys).filter(|&key| key != self.across).collect();
        let mut header = vec![String::new()];
        header.extend(others.iter().map(|&key| table.columns[key].label.clone()));
        header.extend(self.heads.iter().map(|&row| book.label(table.row(row), self.across)));
        let across = &table.columns[self.across];
        if across.unit.style != Style::Name && across.name != "year" {
            header[0] = format!("Across: {}", across.label.to_lowercase());
        }

        // A long block runs over a page, where only its head would say which column it is.
        let is_long = self.lines.len() > LONGEST_BLOCK;
        let mut lines = Vec::new();
        for &column in columns {
            let block = self.block(book, (at, column));
            if is_long {
                add_long_block(screen, &header, &head(column), block);
            } else {
                add_short_block(&mut lines, &head(column), block);
            }
        }
        screen.keyed_grid(0, &header, lines);
    }

    /// Each line that has a value in `column`.
    fn block(&self, book: &Book, (table, column): (usize, usize)) -> Vec<Line> {
        let key = &self.table.columns[self.across];
        let heads: IndexSet<_> = self.heads.iter().map(|&row| key.value(row)).collect();
        let mut block = Vec::new();
        for rows in &self.lines {
            let mut cells = vec![None; heads.len()];
            for &row in rows {
                if let Some(place) = heads.get_index_of(key.value(row)) {
                    cells[place] = Some(Cell { table, row, column })
                        .filter(|&cell| !book.value(cell).is_blank());
                }
            }
            if cells.iter().any(Option::is_some) {
                let others = (0..self.table.keys).filter(|&key| key != self.across);
                block.push(Line {
                    names: others.map(|key| book.label(self.table.row(rows[0]), key)).collect(),
                    values: cells.into_iter().map(|cell| shown(book, cell)).collect(),
                });
            }
        }
        block
    }
}

/// One line of a crosstab: the keys that are not across, in words, and its value under each head.
struct Line {
    names: Vec<String>,
    values: Vec<Shown>,
}

/// Adds the block of the column called `head` as a grid of its own. `header` is that of the whole crosstab.
fn add_long_block(screen: &mut Screen, header: &[String], head: &str, block: Vec<Line>) {
    if block.is_empty() {
        return;
    }
    screen.heading([head, &header[0]].join(". ").trim_end_matches(". "));
    let mut own_header = header[1..].to_vec();
    own_header[0] = format!("{head}, by {}", header[1].to_lowercase());
    let line = |Line { names, values }| names.iter().map(Shown::from).chain(values).collect();
    screen.keyed_grid(0, &own_header, block.into_iter().map(line));
}

/// Adds the block of the column called `head` under `lines`. A name is not repeated down it.
fn add_short_block(lines: &mut Vec<Vec<Shown>>, head: &str, block: Vec<Line>) {
    let mut above = Vec::new();
    for Line { mut names, values } in block {
        names.insert(0, head.into());
        let same = names.iter().zip(&above).take_while(|(name, above)| name == above).count();
        let mut line: Vec<_> = names.iter().map(Shown::from).chain(values).collect();
        line[..same].fill(Shown::default());
        line[0].is_under_rule = above.is_empty() && !lines.is_empty();
        lines.push(line);
        above = names;
    }
}
