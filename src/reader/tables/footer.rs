//! What stands under a table's rows: a total, and footnotes. [`super::totals`] finds the totals among them.

use super::header::Header;
use crate::calc::{Kind, Number, Style};
use crate::error::{Problem, quoted};
use crate::limits;
use crate::reader::folded;
use crate::reader::request::Request;
use crate::sheets::grid::{Grid, Typed};
use crate::sheets::numbers::{self, Mark, is_number};
use crate::sheets::reference::Area;

const TOTAL_LABELS: [&str; 4] = ["total", "totals", "grandtotal", "sum"];

/// Whether `text` is a usual name for a row of totals.
pub fn is_total_label(text: &str) -> bool {
    TOTAL_LABELS.contains(&folded(text).as_str())
}

/// Whether the workbook declares `row` to be the totals row of an Excel table that has columns which are read.
pub fn is_totals_row(grid: &Grid, header: &Header, row: usize) -> bool {
    let is_read = |area: &Area| {
        (area.left..=area.right).take(limits::COLUMNS).any(|column| header.is_read(column))
    };
    grid.declared
        .totals_rows
        .iter()
        .any(|area| (area.top, area.bottom) == (grid.line(row), grid.line(row)) && is_read(area))
}

/// The number in `cell`. A workbook's own has a decimal point, whatever `mark` the typed ones have.
pub fn number_in(cell: Typed<'_>, mark: Mark) -> Option<Number> {
    numbers::read(cell.text, if cell.style.is_number { Mark::Point } else { mark }).ok()
}

fn is_average_label(text: &str) -> bool {
    super::words::words(text).iter().any(|word| ["average", "avg", "mean"].contains(&word.as_str()))
}

/// The foot of one table.
pub struct Footer<'a> {
    request: &'a Request,
    grid: &'a Grid,
    header: &'a Header,
    /// The first row past the data.
    pub end: usize,
    pub total: Option<usize>,
    /// The totals among the rows, in order.
    pub subtotals: Vec<usize>,
}

/// One cell of a row that may be a total, against the cells above it.
struct Tally {
    column: usize,
    style: Style,
    stated: Number,
    sum: Number,
    /// Whether it lies among the cells above, as an average of them would.
    is_between: bool,
}

impl Tally {
    fn adds_up(&self) -> bool {
        self.sum.round(self.stated.places() as i32) == self.stated
    }

    /// Under rates and factors there may stand an average, by weights that we cannot know.
    fn is_possible(&self) -> bool {
        self.adds_up() || (self.is_between && self.style != Style::Amount)
    }
}

impl<'a> Footer<'a> {
    /// Works up from the last row.
    pub fn find(request: &'a Request, grid: &'a Grid, header: &'a Header) -> Self {
        let mut footer =
            Self { request, grid, header, end: grid.len(), total: None, subtotals: Vec::new() };
        let has_keys = footer.key_columns().next().is_some();
        for row in (header.first..grid.len()).rev() {
            // With no key in the file, only the user can tell a total or a note from a row.
            let is_footnote = has_keys && footer.is_footnote(row);
            let is_total = match request.has_total {
                Some(has_total) => has_total && !is_footnote,
                None => is_totals_row(grid, header, row) || (has_keys && footer.is_total(row)),
            };
            if footer.total.is_none() && is_total {
                footer.total = Some(row);
            } else if !is_footnote {
                break;
            }
            footer.end = row;
        }
        footer
    }

    /// The rows of data.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (self.header.first..self.end).filter(|row| self.subtotals.binary_search(row).is_err())
    }

    /// The column of each key that has one, with the key's style.
    fn key_columns(&self) -> impl Iterator<Item = (usize, Style)> + Clone {
        let keys = self.request.spec.keys.iter().zip(&self.header.columns);
        keys.filter_map(|(key, &column)| Some((column?, key.unit.style)))
    }

    /// Each column of numbers that is not a key, with its style.
    pub fn numeric_columns(&self) -> impl Iterator<Item = (usize, Style)> {
        let read = self.header.read(self.request).into_iter();
        read.filter(|(_, at, field)| {
            *at >= self.request.keys.len() && field.unit.kind() == Kind::Number
        })
        .map(|(column, _, field)| (column, field.unit.style))
    }

    fn is_total(&self, row: usize) -> bool {
        let text = |column: usize| self.grid.cell(row, column).text;
        let keys = self.key_columns().map(|(column, style)| (style, text(column)));
        // A name could begin with these words, but a class code or a year cannot.
        let stands_for_all = |(style, text): (Style, &str)| {
            let word = text.split([' ', ',', ':']).next().unwrap_or_default();
            is_total_label(text)
                || (matches!(style, Style::Code | Style::Whole) && is_average_label(text))
                || (matches!(style, Style::Code | Style::Whole)
                    && text.contains(' ')
                    && (is_total_label(word) || folded(word) == "all"))
        };
        let is_unlabelled = || {
            let has_amount = |(at, style)| style == Style::Amount && is_number(text(at));
            keys.clone().all(|(_, text)| text.is_empty())
                && !self.request.fills_down
                && self.numeric_columns().any(has_amount)
                && [Mark::Point, Mark::Comma].iter().any(|&mark| self.adds_up(row, mark))
        };
        self.grid.filled(row).next().is_some_and(|(_, first)| is_total_label(first))
            || keys.clone().any(stands_for_all)
            || is_unlabelled()
    }

    /// Whether `row` is prose and not data.
    fn is_footnote(&self, row: usize) -> bool {
        let cells: Vec<_> = self.grid.filled(row).collect();
        let first = cells[0].1;
        let after_a_gap = row > 0 && self.grid.line(row) > self.grid.line(row - 1) + 1;
        let is_reference = first.len() <= 4 && first.ends_with(['.', ')']) && !first.contains('%');
        let is_flagged = is_reference
            || (!is_number(first)
                && (first.contains(':') || !first.starts_with(char::is_alphanumeric)));
        let first_key = self.key_columns().next().map(|(_, style)| style);
        if cells.len() == 1 {
            // One word could be a row with only its key, but a class code has a digit.
            let is_word = !first.contains(|c: char| c.is_ascii_digit())
                && (after_a_gap || first_key != Some(Style::Name));
            first.contains(' ') || is_word || is_flagged
        } else {
            (is_flagged || (after_a_gap && first.contains(' ')))
                && cells[1..]
                    .iter()
                    .all(|(_, text)| text.contains(char::is_alphabetic) && !is_number(text))
        }
    }

    fn adds_up(&self, total: usize, mark: Mark) -> bool {
        let cells = self.numeric_columns().map(|(column, _)| self.grid.cell(total, column));
        cells
            .filter(|cell| !cell.style.is_number && !cell.text.is_empty())
            .all(|cell| !is_number(cell.text) || numbers::read(cell.text, mark).is_ok())
            && self.tallies(total, mark).iter().all(Tally::is_possible)
    }

    /// Each number of `row`, against the rows above it.
    fn tallies(&self, row: usize, mark: Mark) -> Vec<Tally> {
        let tally = |(column, style): (usize, Style)| {
            let number = |row| number_in(self.grid.cell(row, column), mark);
            let stated = number(row)?;
            let mut sum = Number::ZERO;
            let mut has_lower = false;
            let mut has_higher = false;
            for above in self.rows().take_while(|&above| above < row).filter_map(number) {
                sum = sum.plus(above)?;
                has_lower |= above <= stated;
                has_higher |= above >= stated;
            }
            Some(Tally { column, style, stated, sum, is_between: has_lower && has_higher })
        };
        self.numeric_columns().filter_map(tally).collect()
    }

    /// A total that disagrees with the rows means that a row was lost or changed.
    pub fn check_total(&self, mark: Mark) -> Vec<Problem> {
        // The filer's results are only compared, and a ratio of totals need not lie among the ratios.
        if self.request.is_published {
            return Vec::new();
        }
        let Some(total) = self.total else {
            return Vec::new();
        };
        // An Excel table's totals row can as well hold a count or an average.
        let is_average =
            self.grid.filled(total).next().is_some_and(|(_, first)| is_average_label(first));
        if is_average || is_totals_row(self.grid, self.header, total) {
            return Vec::new();
        }
        let problem = |tally: &Tally| {
            let stated = quoted(self.grid.cell(total, tally.column).text);
            let message =
                format!("the total is {stated}, but the rows above add up to {}", tally.sum);
            let remedy = format!(
                "look for a missing or changed row, or correct the total; if it is no total, {}",
                self.request.syntax.denying_total()
            );
            Problem::new(message, remedy).at(self.grid.place(total, tally.column))
        };
        self.tallies(total, mark).iter().filter(|tally| !tally.is_possible()).map(problem).collect()
    }

    /// Names a row that is left out as a total and does not add up, or one that is kept and may be an average.
    pub fn notice(&self, mark: Mark) -> Option<Problem> {
        if self.request.has_total.is_some() {
            return None;
        }
        let key = self.key_columns().next().map_or(0, |(column, _)| column);
        let syntax = self.request.syntax;
        let notice = |row: usize, what: &str, remedy: String| {
            let (_, name) = self.grid.filled(row).next()?;
            let message = format!("the last row, {}, {what}", quoted(name));
            Some(Problem::new(message, remedy).at(self.grid.place(row, key)))
        };
        let is_checked = |tallies: &[Tally]| {
            tallies.iter().any(Tally::adds_up)
                && (self.request.is_published || tallies.iter().all(Tally::is_possible))
        };
        match self.total {
            Some(total) if is_checked(&self.tallies(total, mark)) => None,
            Some(total) => notice(
                total,
                "is taken for a total and is not read, though it is not the sum of the others",
                format!("if it is a row like any other, {}", syntax.denying_total()),
            ),
            None if self.last_row_may_be_average(key, mark) => notice(
                self.end - 1,
                "may be the average of the others, and is read like any other",
                "if it is their average, remove it, or give a range that leaves it out".into(),
            ),
            None => None,
        }
    }

    /// A class of risk can be called `Average`, so that name alone does not leave a row out.
    fn last_row_may_be_average(&self, key: usize, mark: Mark) -> bool {
        let is_between = |tallies: Vec<Tally>| {
            !tallies.is_empty() && tallies.iter().all(|tally| tally.is_between || tally.adds_up())
        };
        self.end >= self.header.first + 3
            && is_average_label(self.grid.cell(self.end - 1, key).text)
            && is_between(self.tallies(self.end - 1, mark))
    }
}
