//! A range of a sheet, cut out as a grid of its own and turned upright.

use super::file::Sheet;
use super::request::{Caption, ColumnName, Request};
use super::tables::blocks::{self, Shape};
use super::tables::header::Header;
use super::tables::header_row;
use crate::error::{Problem, quoted};
use crate::sheets::frame::Frame;
use crate::sheets::grid::{Grid, Taken};
use crate::sheets::numbers;
use crate::sheets::reference::{Area, Position, split_sheet};

/// How many lines above a range are looked at for a scale.
const LINES_ABOVE: u32 = 3;

/// The cells that one block reads.
pub struct Window<'f> {
    pub sheet: &'f Sheet,
    pub range: Area,
    /// A header that stands apart from the range.
    pub header: Option<Area>,
    /// Whether the table lies on its side, with its header down the left.
    pub is_transposed: bool,
}

impl<'f> Window<'f> {
    /// A window with nothing special about it.
    pub fn plain(request: &mut Request, sheet: &'f Sheet, range: Area) -> Self {
        let window = Self { sheet, range, header: None, is_transposed: false };
        window.describe_to(request);
        window
    }

    pub fn describe_to(&self, request: &mut Request) {
        let range = self.range;
        request.range = Some(Area::between(self.upright(range.start()), self.upright(range.end())));
        request.surroundings = self.surroundings();
    }

    /// Takes the header from a line's number, or from a range above this one or to its left.
    pub fn set_header(&mut self, text: &str) -> Result<(), Problem> {
        let range = self.range;
        let area = match text.trim().parse() {
            Ok(line @ 1..) => Some(Area { top: line, bottom: line, ..range }),
            _ => Area::parse(split_sheet(text.trim()).1, range),
        };
        let is_above = |area: &Area| {
            area.bottom < range.top && (area.left, area.right) == (range.left, range.right)
        };
        let is_beside = |area: &Area| {
            area.right < range.left && (area.top, area.bottom) == (range.top, range.bottom)
        };
        let Some(area) = area.filter(|area| is_above(area) || is_beside(area)) else {
            return Err(Problem::new(
                format!("the header {} does not line up with the range {range}", quoted(text)),
                "give cells above the range in the same columns, or to its left on the same lines",
            ));
        };
        if self.sheet.grid.cells_in(area).next().is_none() {
            let remedy = self.nearest().unwrap_or_else(|| "correct it".into());
            return Err(Problem::new(format!("the header {area} is empty"), remedy));
        }
        self.header = Some(area);
        self.is_transposed = is_beside(&area);
        Ok(())
    }

    /// Whether the names of the table's columns run down the range's first column, and not along its top.
    pub fn lies_on_its_side(&self, request: &Request) -> bool {
        let named = |is_it: fn(&ColumnName) -> bool| {
            request.columns.iter().any(|named| is_it(&named.theirs))
        };
        if named(|theirs| matches!(theirs, ColumnName::Line(_))) {
            return true;
        }
        if named(|theirs| matches!(theirs, ColumnName::Column(_))) || !request.has_header {
            return false;
        }
        // A title that the range has taken in by mistake heads nothing.
        let mut cells = self.sheet.grid.cells_in(self.range).take(1_000);
        let first = cells.find(|(cell, _)| cell.column > self.range.left);
        let range = Area { top: first.map_or(self.range.top, |(cell, _)| cell.line), ..self.range };
        let count = |area: Area| {
            let cells = self.sheet.grid.cells_in(area).take(crate::limits::COLUMNS);
            let words = cells
                .filter(|(cell, typed)| *cell != range.start() && !numbers::is_number(typed.text));
            words.filter(|(_, cell)| header_row::is_header(request, cell.text)).count()
        };
        let side = Area {
            right: range.left,
            bottom: range.bottom.min(range.top.saturating_add(1_000)),
            ..range
        };
        // A label with a value beside it is no header.
        let beside = self.sheet.grid.at(Position { line: range.top, column: range.left + 1 }).text;
        let is_pair = request.keys.is_empty() && range.width() == 2 && blocks::is_value(beside);
        is_pair || count(side) > count(Area { bottom: range.top, ..range })
    }

    /// A cell of the sheet, as a cell of the cut grid.
    pub fn upright(&self, cell: Position) -> Position {
        if !self.is_transposed {
            cell
        } else {
            Position { line: cell.column as u32 + 1, column: (cell.line - self.range.top) as usize }
        }
    }

    /// The text just above the range or its header, and the label beside a single line.
    fn surroundings(&self) -> Vec<Caption> {
        let grid = &self.sheet.grid;
        let caption = |(cell, text): (Position, &str)| Caption {
            text: text.into(),
            place: grid.frame.place(cell.line, cell.column),
        };
        let mut captions = Vec::from_iter(self.label().map(caption));
        for area in [Some(self.range), self.header].into_iter().flatten() {
            for line in (area.top.saturating_sub(LINES_ABOVE).max(1)..area.top).rev() {
                let above =
                    Area { top: line, bottom: line, left: area.left.saturating_sub(2), ..area };
                let cells = grid.cells_in(above).map(|(cell, typed)| (cell, typed.text));
                // Figures belong to another block, and so does all that is above them.
                if cells.clone().any(|(_, text)| numbers::is_number(text) && !text.contains("000"))
                {
                    break;
                }
                captions.extend(cells.map(caption));
            }
        }
        captions
    }

    /// The words that name a single cell or line: the nearest on its left, or else those above it.
    pub fn label(&self) -> Option<(Position, &'f str)> {
        let grid = &self.sheet.grid;
        let range = self.range;
        if range.height() > 1 {
            return None;
        }
        let is_words = |text: &str| text.contains(char::is_alphabetic) && !numbers::is_number(text);
        let right = if range.is_cell() { range.left.checked_sub(1) } else { Some(range.left) };
        let beside = right.map(|right| Area { left: 0, right, ..range });
        let above = Position { line: range.top - 1, column: range.left };
        let cells = beside.into_iter().flat_map(|area| grid.cells_in(area));
        let words =
            cells.map(|(cell, typed)| (cell, typed.text)).filter(|(_, text)| is_words(text));
        words.last().or(Some((above, grid.at(above).text)).filter(|(_, text)| is_words(text)))
    }

    pub fn cut(&self, taken: &mut Taken) -> Result<Grid, Problem> {
        let sheet = &self.sheet.grid;
        let transposed_from = self.is_transposed.then_some(self.range.top);
        let mut grid = Grid::new(Frame { transposed_from, ..sheet.frame.clone() }, sheet.dialect);
        grid.is_hidden = sheet.is_hidden;
        grid.declared = sheet.declared.within(self.range, |cell| self.upright(cell));
        grid.remarks.clone_from(&sheet.remarks);
        for area in [self.header, Some(self.range)].into_iter().flatten() {
            if !self.is_transposed {
                self.copy(area, &mut grid, taken)?
            } else {
                self.copy_transposed(area, &mut grid, taken)?
            }
        }
        if self.is_transposed {
            let top = self.range.top;
            let lines = sheet.hidden_columns.iter();
            grid.hidden_lines =
                lines.map(|hidden| hidden.start + 1..hidden.end.saturating_add(1)).collect();
            let columns = sheet.hidden_lines.iter();
            grid.hidden_columns = columns
                .map(|hidden| hidden.start.saturating_sub(top)..hidden.end.saturating_sub(top))
                .collect();
        } else {
            grid.hidden_lines.clone_from(&sheet.hidden_lines);
            grid.hidden_columns.clone_from(&sheet.hidden_columns);
            let reaches_the_end =
                self.sheet.used().is_some_and(|used| used.bottom <= self.range.bottom);
            grid.ends_in_mid_line = sheet.ends_in_mid_line && reaches_the_end;
        }
        Ok(grid)
    }

    fn copy(&self, area: Area, grid: &mut Grid, taken: &mut Taken) -> Result<(), Problem> {
        let sheet = &self.sheet.grid;
        for row in sheet.rows_on(area.top, area.bottom) {
            let before = grid.len();
            for (column, cell) in sheet.cells_between(row, area.left, area.right) {
                grid.push(taken, sheet.line(row), column, cell)?;
            }
            // A row that has nothing in the range still took time.
            taken.add(usize::from(grid.len() == before), 0, 0)?;
            grid.end_line(sheet.fields(row));
        }
        Ok(())
    }

    fn copy_transposed(
        &self,
        area: Area,
        grid: &mut Grid,
        taken: &mut Taken,
    ) -> Result<(), Problem> {
        if area.height() > crate::limits::COLUMNS {
            let message = format!("a table on its side can have {} lines", crate::limits::COLUMNS);
            return Err(Problem::new(message, "give the cells that the table fills"));
        }
        let cells = self.sheet.grid.cells_in(area).map(|(cell, typed)| (self.upright(cell), typed));
        let mut cells: Vec<_> = cells.collect();
        cells.sort_by_key(|(cell, _)| *cell);
        cells
            .into_iter()
            .try_for_each(|(cell, typed)| grid.push(taken, cell.line, cell.column, typed))
    }

    /// Refuses a range whose header stands apart from the words that it begins with.
    pub fn check_header(
        &self,
        request: &Request,
        grid: &Grid,
        header: &Header,
    ) -> Result<(), Problem> {
        if !request.has_header || grid.line(header.row) - grid.line(0) == header.row as u32 {
            return Ok(());
        }
        let line = grid.frame.line_name(grid.line(header.row));
        Err(self.refusal(format!(
            "the range {} must begin with its header, which is on {line}",
            self.range
        )))
    }

    pub fn refusal(&self, message: String) -> Problem {
        let remedy = self.nearest().unwrap_or_else(|| "correct the range".into());
        let place = self.sheet.grid.frame.place(self.range.top, self.range.left);
        Problem::new(message, remedy).at(place)
    }

    /// Offers the nearest block of the sheet, in case `problem` comes of a wrong range.
    pub fn add_nearest(&self, problem: &mut Problem) {
        if !self.range.is_cell()
            && self.header.is_none()
            && let Some(nearest) = self.nearest()
        {
            problem.remedy += &format!("; if the range is wrong, {nearest}");
        }
    }

    /// The nearest block or figure that the sheet does have, in words, unless that is the range itself.
    fn nearest(&self) -> Option<String> {
        let range = self.range;
        let blocks = self.sheet.blocks().iter();
        if range.is_cell() {
            let block = blocks.min_by_key(|block| block.area.gap_to(range))?;
            let cells = self.sheet.grid.cells_in(block.area).take(100_000);
            let figures = cells.filter(|(_, typed)| numbers::is_number(typed.text));
            let (cell, _) =
                figures.min_by_key(|(cell, _)| Area::between(*cell, *cell).gap_to(range))?;
            let near = Self { range: Area::between(cell, cell), ..*self };
            let label = near.label().map(|(_, words)| format!(", beside {}", quoted(words)));
            return Some(format!("the nearest figure is in {cell}{}", label.unwrap_or_default()));
        }
        let tables = blocks.filter(|block| block.shape != Shape::Values || self.is_transposed);
        let block = tables.min_by_key(|block| block.area.distance(range))?;
        let is_within = block.area.union(range) == block.area && block.area.top == range.top;
        (!is_within)
            .then(|| format!("the nearest block is {}, {}", block.area, block.shape.describe()))
    }
}
