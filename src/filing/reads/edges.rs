//! Looks past the edges of a range for more of its table, as when a filer has inserted a row or a column.

use crate::calc::{Field, Kind};
use crate::reader::folded;
use crate::reader::request::Request;
use crate::reader::tables::reader::ReadTable;
use crate::reader::tables::words::Phrase;
use crate::reader::tables::{blocks, footer, keys, totals, triangle};
use crate::sheets::grid::Grid;
use crate::sheets::numbers;
use crate::sheets::reference::{Area, Position};

/// How far from its old place a label or a row is looked for.
pub const SEARCHED_LINES: u32 = 200;
pub const SEARCHED_COLUMNS: usize = 10;
/// How far below a range its next row is looked for.
const SEARCHED_BELOW: usize = 20;

/// The column of the grid that has the first key which the file gives.
fn key_column(request: &Request, table: &ReadTable) -> Option<usize> {
    table.header.columns[..request.keys.len()].iter().flatten().next().copied()
}

/// That key in the last row which is no total.
pub fn last_key<'g>(request: &Request, grid: &'g Grid, table: &ReadTable) -> Option<&'g str> {
    let column = key_column(request, table)?;
    let mut keys = (table.header.first..grid.len()).rev().map(|row| grid.cell(row, column).text);
    keys.find(|key| !key.is_empty() && !totals::is_called_total(key))
}

/// A table that has been read, and the sheet around it. Lines and columns are those of the upright grid.
pub struct Edges<'a> {
    request: &'a Request,
    range: Area,
    sheet: &'a Grid,
    grid: &'a Grid,
    table: &'a ReadTable,
    /// Every range of the sheet that some block reads.
    ranges: &'a [Area],
    /// The columns that were read, each with its field and that field's position.
    keys: Vec<(usize, usize, &'a Field)>,
    values: Vec<(usize, usize, &'a Field)>,
}

impl<'a> Edges<'a> {
    pub fn new(
        request: &'a Request,
        range: Area,
        (sheet, grid): (&'a Grid, &'a Grid),
        table: &'a ReadTable,
        ranges: &'a [Area],
    ) -> Self {
        let (keys, values) =
            table.header.read(request).into_iter().partition(|&(_, at, _)| at < request.keys.len());
        Self { request, range, sheet, grid, table, ranges, keys, values }
    }

    /// The first cell of a row or column that seems to belong. `was_last` is the key that the previous version ended with.
    pub fn more_of_table(&self, was_last: Option<&str>) -> Option<Position> {
        match self.adjoining_row().or_else(|| self.row_called(was_last?)) {
            Some(line) => Some(Position { line, column: self.range.left }),
            None => {
                let column = self.further_grid_column().or_else(|| self.pushed_out_column())?;
                Some(Position { line: self.header_line(), column })
            }
        }
    }

    fn header_line(&self) -> u32 {
        self.grid.line(self.table.header.row)
    }

    fn text(&self, line: u32, column: usize) -> &'a str {
        self.sheet.at(self.grid.frame.position(line, column)).text
    }

    fn is_read(&self, line: u32, column: usize) -> bool {
        self.ranges.iter().any(|area| area.holds(self.grid.frame.position(line, column)))
    }

    fn lines_below(&self, count: usize) -> impl Iterator<Item = u32> + use<> {
        (self.range.bottom..=u32::MAX).skip(1).take(count)
    }

    /// Whether `line` has keys and a value, and no block reads it.
    fn is_row(&self, line: u32) -> bool {
        let has_keys =
            self.keys.iter().all(|&(column, at, _)| self.could_be_key(at, self.text(line, column)));
        let has_value = self.values.iter().any(|&(column, _, field)| {
            let text = self.text(line, column);
            !text.is_empty() && (field.unit.kind() != Kind::Number || numbers::is_number(text))
        });
        let shows_a_key = self.keys.iter().any(|&(column, ..)| !self.text(line, column).is_empty());
        let is_counted = !self.table.header.down.is_empty();
        has_keys && has_value && (shows_a_key || is_counted) && !self.is_read(line, self.range.left)
    }

    fn could_be_key(&self, at: usize, text: &str) -> bool {
        let request = self.request;
        let is_marked_year = request.field(at).holds_years() && blocks::origin_year(text).is_some();
        is_marked_year
            || (keys::could_be(request, at, text) && !footer::is_total_label(text))
            || (text.is_empty() && request.fills_down)
    }

    /// A row just below the range, or just above one that has no header.
    fn adjoining_row(&self) -> Option<u32> {
        if let Some(line) = self.next_line_below()
            && self.is_row(line)
        {
            return Some(line);
        }
        let can_go_on_above =
            !self.request.has_header && !self.keys.is_empty() && self.range.top > 1;
        if can_go_on_above && self.is_row(self.range.top - 1) {
            Some(self.range.top - 1)
        } else {
            None
        }
    }

    /// Rows that are inserted in a range push its last ones out, and with them any empty lines and subtotals.
    /// Past an empty line any words could pass for a name, so there must be some sign that the table goes on.
    fn next_line_below(&self) -> Option<u32> {
        if self.table.has_total {
            return None;
        }
        let has_years = self.keys.first().is_some_and(|(.., field)| field.holds_years());
        let lines_of_body = self.range.bottom.saturating_sub(self.header_line()) as usize;
        let has_gap = self.grid.len() - self.table.header.first < lines_of_body;
        let mut passes_gaps = has_years || has_gap;
        for line in self.lines_below(SEARCHED_BELOW) {
            let mut keys = self.keys.iter().map(|&(column, ..)| self.text(line, column));
            if keys.any(|key| totals::is_called_total(key) && !footer::is_total_label(key)) {
                passes_gaps = true;
                continue;
            }
            let is_empty = (self.range.left..=self.range.right)
                .all(|column| self.text(line, column).is_empty());
            let is_subheading =
                self.values.iter().all(|&(column, ..)| self.text(line, column).is_empty());
            if !(passes_gaps && (is_empty || (has_gap && is_subheading))) {
                return Some(line);
            }
        }
        None
    }

    /// Whatever stands between, the row that the previous version ended with belongs to the table.
    fn row_called(&self, key: &str) -> Option<u32> {
        let column = key_column(self.request, self.table)?;
        let wanted = folded(key);
        let mut rows = self.table.header.first..self.grid.len();
        if rows.any(|row| folded(self.grid.cell(row, column).text) == wanted) {
            return None;
        }
        self.lines_below(SEARCHED_LINES as usize)
            .find(|&line| folded(self.text(line, column)) == wanted && self.is_row(line))
    }

    /// One more value of the key that runs across, such as a later age.
    fn further_grid_column(&self) -> Option<usize> {
        let Self { request, range, grid, .. } = *self;
        let header = &self.table.header;
        let across = header.across.as_ref()?;
        let line = self.header_line();
        let last = across.columns.last()?.1;
        let column = (range.right + 1..=range.right + SEARCHED_COLUMNS)
            .find(|&column| !self.text(line, column).is_empty())?;

        // Past an empty column another table may begin, unless the ages go on or the range ends in a gap.
        let [last_age, age] = [last, column]
            .map(|column| triangle::age(self.text(line, column)).map(|age| age.number));
        let follows = column == range.right + 1
            || last < range.right
            || (last_age.is_some() && age > last_age);
        let ends_the_range = (last + 1..=range.right)
            .all(|at| self.text(line, at).is_empty() || header.totals.contains(&at));
        // A user who has named some values of the key wants no others.
        let wants_all =
            request.columns.iter().all(|named| request.spec.field(&named.ours).is_some());
        if !(follows && ends_the_range && wants_all && request.has_header)
            || self.is_read(range.bottom, column)
        {
            return None;
        }
        let mut body = (header.first..grid.len()).map(|row| self.text(grid.line(row), column));
        let goes_on = keys::could_be(request, across.key, self.text(line, column))
            && body.any(numbers::is_number);
        if goes_on { Some(column) } else { None }
    }

    /// A column that is inserted in a range pushes out its last, which the table may be able to do without.
    fn pushed_out_column(&self) -> Option<usize> {
        let Self { request, range, .. } = *self;
        let header = &self.table.header;
        let has_unread_column = (range.left..=range.right).any(|column| !header.is_read(column));
        if !request.has_header || header.across.is_some() || !has_unread_column {
            return None;
        }
        (range.right + 1..).take(3).find(|&column| {
            let phrase = Phrase::of(self.text(self.header_line(), column));
            let mut lacking = request.sought().filter(|(at, _)| header.columns[*at].is_none());
            !self.is_read(range.bottom, column) && lacking.any(|(_, field)| phrase.names(field))
        })
    }
}
