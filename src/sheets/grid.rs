//! A sheet or text file as rows of cells, before anything is made of them.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::declared::{Covered, Declared, Merge};
use super::frame::Frame;
use super::reference::{Area, Position};
use super::style::CellStyle;
use super::text::trim;
use crate::error::Problem;
use crate::limits;
use crate::place::Place;

/// What kind of file a grid came from, which decides how `1,234` may be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Comma,
    Semicolon,
    Tab,
    Workbook,
}

/// One cell as it was found.
#[derive(Debug, Clone, Copy)]
pub struct Typed<'a> {
    pub text: &'a str,
    pub style: &'a CellStyle,
    /// The power of ten that turns the number typed into the number meant.
    pub shift: i32,
}

impl Default for Typed<'_> {
    fn default() -> Self {
        Self::of("")
    }
}

impl<'a> Typed<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, style: &CellStyle::PLAIN, shift: 0 }
    }

    pub fn is_zero(self) -> bool {
        matches!(self.text, "0" | "0%" | "1899-12-31" | "1899-12-30" | "1900-01-00")
    }
}

/// One cell that is not empty. Its text starts where the cell before it ends.
#[derive(Debug, Clone, Copy)]
struct Stored {
    end: u32,
    column: u16,
    /// An index into the grid's styles.
    style: u16,
}

/// What a file's grids have taken so far. The limits hold for all its sheets together.
#[derive(Debug, Default)]
pub struct Taken {
    rows: usize,
    cells: usize,
    bytes: usize,
}

impl Taken {
    /// Counts more, and fails if that passes a limit.
    pub fn add(&mut self, rows: usize, cells: usize, bytes: usize) -> Result<(), Problem> {
        self.rows += rows;
        self.cells += cells;
        self.bytes += bytes;
        check_limit(self.rows, limits::ROWS, "rows")?;
        check_limit(self.cells, limits::CELLS, "cells")?;
        check_limit(self.bytes, limits::FILE_BYTES as usize, "bytes of text")
    }
}

/// The cells that are not empty, by row. All text is kept in one string, since a table can be large.
///
/// A *row* is an index among the rows that have anything in them. A *line* is the number that a
/// spreadsheet shows beside one.
#[derive(Debug)]
pub struct Grid {
    pub frame: Frame,
    pub dialect: Dialect,
    pub is_hidden: bool,
    /// Lines count from 1, and columns from 0.
    pub hidden_lines: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    pub declared: Declared,
    /// Whether a text file stops without ending its last line.
    pub ends_in_mid_line: bool,
    /// Notices that hold only if a table is read from it.
    pub remarks: Vec<Problem>,
    /// The text of each formula, where that was asked for.
    pub formulas: FxHashMap<Position, Box<str>>,
    text: String,
    cells: Vec<Stored>,
    /// The first is the plain one.
    styles: IndexSet<CellStyle, FxBuildHasher>,
    /// Each row's line number and its first cell.
    rows: Vec<(u32, u32)>,
    /// In a text file, how many cells each row has, with any empty ones at its end.
    fields: Vec<u16>,
}

impl Grid {
    pub fn new(frame: Frame, dialect: Dialect) -> Self {
        Self {
            frame,
            dialect,
            is_hidden: false,
            hidden_lines: Vec::new(),
            hidden_columns: Vec::new(),
            declared: Declared::default(),
            ends_in_mid_line: false,
            remarks: Vec::new(),
            formulas: FxHashMap::default(),
            text: String::new(),
            cells: Vec::new(),
            styles: IndexSet::from_iter([CellStyle::PLAIN]),
            rows: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Adds a cell. Cells come in reading order, and empty ones may be skipped.
    pub fn push(
        &mut self,
        taken: &mut Taken,
        line: u32,
        column: usize,
        cell: Typed<'_>,
    ) -> Result<(), Problem> {
        let text = trim(cell.text);
        if text.is_empty() {
            return Ok(());
        }
        self.push_filled(taken, line, column, Typed { text, ..cell })
            .map_err(|problem| problem.at(self.frame.place(line, column)))
    }

    fn push_filled(
        &mut self,
        taken: &mut Taken,
        line: u32,
        column: usize,
        cell: Typed<'_>,
    ) -> Result<(), Problem> {
        let last = self
            .rows
            .last()
            .zip(self.cells.last())
            .map(|(row, cell)| (row.0, usize::from(cell.column)));
        let is_new_row = last.is_none_or(|(last, _)| last != line);
        check_limit(cell.text.len(), limits::CELL_BYTES, "bytes in a cell")?;
        check_limit(column + 1, limits::COLUMNS, "columns")?;
        taken.add(is_new_row.into(), 1, cell.text.len())?;
        if last.is_some_and(|last| last >= (line, column)) {
            let message = "this cell is stored twice or out of order";
            return Err(Problem::new(message, "save the workbook again"));
        }
        let style = match self.dialect {
            Dialect::Workbook => self.intern(cell.style)?,
            _ => 0,
        };
        if is_new_row {
            self.rows.push((line, self.cells.len() as u32));
        }
        self.text.push_str(cell.text);
        self.cells.push(Stored { end: self.text.len() as u32, column: column as u16, style });
        Ok(())
    }

    fn intern(&mut self, style: &CellStyle) -> Result<u16, Problem> {
        let known = self.styles.get_index_of(style);
        let index = known.unwrap_or_else(|| self.styles.insert_full(style.clone()).0);
        index.try_into().map_err(|_| passes_limit(u16::MAX.into(), "number formats"))
    }

    /// A workbook's sheet with the cells that `keep` accepts, and with those `added` in its empty ones.
    pub fn changed(
        &self,
        keep: impl Fn(Position) -> bool,
        mut added: BTreeMap<Position, Typed<'_>>,
    ) -> Result<Self, Problem> {
        let mut grid = Self {
            is_hidden: self.is_hidden,
            hidden_lines: self.hidden_lines.clone(),
            hidden_columns: self.hidden_columns.clone(),
            declared: self.declared.clone(),
            remarks: self.remarks.clone(),
            formulas: self.formulas.clone(),
            ..Self::new(self.frame.clone(), self.dialect)
        };
        let mut taken = Taken::default();
        for (at, cell) in self.used_area().into_iter().flat_map(|all| self.cells_in(all)) {
            while let Some(entry) = added.first_entry().filter(|entry| *entry.key() < at) {
                let (earlier, cell) = entry.remove_entry();
                grid.push(&mut taken, earlier.line, earlier.column, cell)?;
            }
            if keep(at) {
                grid.push(&mut taken, at.line, at.column, cell)?;
            }
        }
        for (at, cell) in added {
            grid.push(&mut taken, at.line, at.column, cell)?;
        }
        Ok(grid)
    }

    /// Notes that each of `areas` is shown as its first cell, and drops whatever else lies hidden there.
    pub fn merge(&mut self, areas: &[Area], taken: &mut Taken) -> Result<(), Problem> {
        let mut merges = Vec::new();
        let mut covered = Vec::new();
        for &area in areas {
            let shown = self.at(area.start());
            // Merges that overlap could otherwise take any time.
            taken.add(0, self.rows_on(area.top, area.bottom).len(), shown.text.len())?;
            for (cell, hidden) in self.cells_in(area) {
                taken.add(0, 1, 0)?;
                if hidden.text != shown.text {
                    covered.push(Covered { cell, is_number: hidden.style.is_number });
                }
            }
            if !shown.text.is_empty() {
                merges.push(Merge { area, text: shown.text.into(), style: shown.style.clone() });
            }
        }
        if !covered.is_empty() {
            let hidden: FxHashSet<_> = covered.iter().map(|covered| covered.cell).collect();
            *self = self.changed(|cell| !hidden.contains(&cell), BTreeMap::new())?;
        }
        self.declared.merges = merges;
        self.declared.covered = covered;
        Ok(())
    }

    /// Ends a line of a text file that had this many cells.
    pub fn end_line(&mut self, fields: usize) {
        self.fields.resize(self.rows.len(), fields.try_into().unwrap_or(u16::MAX));
    }

    pub fn fields(&self, row: usize) -> usize {
        self.fields.get(row).map_or(self.width(row), |&fields| fields.into())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> u32 {
        self.rows[row].0
    }

    /// The rows that are on these lines.
    pub fn rows_on(&self, first: u32, last: u32) -> Range<usize> {
        let start = self.rows.partition_point(|&(line, _)| line < first);
        start..self.rows.partition_point(|&(line, _)| line <= last).max(start)
    }

    /// The smallest area that holds every cell, if there are any.
    pub fn used_area(&self) -> Option<Area> {
        let columns = self.cells.iter().map(|cell| usize::from(cell.column));
        Some(Area {
            top: self.rows.first()?.0,
            bottom: self.rows.last()?.0,
            left: columns.clone().min()?,
            right: columns.max()?,
        })
    }

    fn span(&self, row: usize) -> Range<usize> {
        let end = self.rows.get(row + 1).map_or(self.cells.len(), |&(_, first)| first as usize);
        self.rows[row].1 as usize..end
    }

    /// Columns up to the row's last cell that is not empty.
    pub fn width(&self, row: usize) -> usize {
        usize::from(self.cells[self.span(row).end - 1].column) + 1
    }

    fn typed(&self, at: usize) -> Typed<'_> {
        let start = at.checked_sub(1).map_or(0, |before| self.cells[before].end);
        let Stored { end, style, .. } = self.cells[at];
        let text = &self.text[start as usize..end as usize];
        Typed { text, style: &self.styles[usize::from(style)], shift: 0 }
    }

    pub fn cell(&self, row: usize, column: usize) -> Typed<'_> {
        let span = self.span(row);
        let found =
            self.cells[span.clone()].binary_search_by_key(&column, |cell| cell.column.into());
        found.map_or(Typed::default(), |at| self.typed(span.start + at))
    }

    /// The cell on a line, which may be an empty one.
    pub fn at(&self, Position { line, column }: Position) -> Typed<'_> {
        self.rows_on(line, line).next().map_or(Typed::default(), |row| self.cell(row, column))
    }

    /// The cells of a row that are not empty, with their columns.
    pub fn cells(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, Typed<'_>)> + Clone {
        self.cells_between(row, 0, usize::MAX)
    }

    /// As [`Grid::cells`], from the column `left` to the column `right`.
    pub fn cells_between(
        &self,
        row: usize,
        left: usize,
        right: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, Typed<'_>)> + Clone {
        let span = self.span(row);
        let cells = &self.cells[span.clone()];
        let start = cells.partition_point(|cell| usize::from(cell.column) < left);
        let end = cells.partition_point(|cell| usize::from(cell.column) <= right);
        (span.start + start..span.start + end)
            .map(|at| (self.cells[at].column.into(), self.typed(at)))
    }

    /// The cells of `area` that are not empty, in reading order.
    pub fn cells_in(&self, area: Area) -> impl Iterator<Item = (Position, Typed<'_>)> + Clone {
        self.rows_on(area.top, area.bottom).flat_map(move |row| {
            let cells = self.cells_between(row, area.left, area.right);
            cells.map(move |(column, cell)| (Position { line: self.line(row), column }, cell))
        })
    }

    /// As [`Grid::cells`], with their text alone.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.cells(row).map(|(column, cell)| (column, cell.text))
    }

    /// Whether any cell has a style that `test` accepts.
    pub fn has_style(&self, test: impl Fn(&CellStyle) -> bool) -> bool {
        self.styles.iter().any(test)
    }

    pub fn place(&self, row: usize, column: usize) -> Place {
        self.frame.place(self.line(row), column)
    }
}

fn check_limit(found: usize, most: usize, what: &str) -> Result<(), Problem> {
    if found > most { Err(passes_limit(most, what)) } else { Ok(()) }
}

pub fn passes_limit(most: usize, what: &str) -> Problem {
    let remedy = "look for an unclosed quote or stray cells, or sum the data first";
    Problem::new(format!("the file passes the limit of {most} {what}"), remedy)
}
