//! What stands under a table's rows: a total, and footnotes.

use super::header::Header;
use crate::calc::{Kind, Number, Spec, Style};
use crate::error::{Problem, quoted};
use crate::filing::folded;
use crate::filing::grids::grid::Grid;
use crate::filing::values::numbers::{self, Mark, is_number};

const TOTAL_LABELS: [&str; 4] = ["total", "totals", "grandtotal", "sum"];

/// The foot of one table.
pub struct Footer<'a> {
    spec: &'a Spec,
    grid: &'a Grid,
    header: &'a Header,
    /// The first row past the data.
    pub end: usize,
    pub total: Option<usize>,
}

impl<'a> Footer<'a> {
    /// Works up from the last row.
    pub fn find(spec: &'a Spec, grid: &'a Grid, header: &'a Header) -> Self {
        let mut footer = Self { spec, grid, header, end: grid.len(), total: None };
        for row in (header.first..grid.len()).rev() {
            if footer.total.is_none() && footer.is_total(row) {
                footer.total = Some(row);
            } else if !footer.is_footnote(row) {
                break;
            }
            footer.end = row;
        }
        footer
    }

    /// Each column of numbers, and whether they are amounts.
    fn numeric_columns(&self) -> impl Iterator<Item = (usize, bool)> {
        let fields = self.spec.fields().zip(&self.header.columns).skip(self.spec.keys.len());
        let numeric = fields.filter(|(field, _)| field.unit.kind() == Kind::Number);
        let named =
            numeric.filter_map(|(field, &at)| Some((at?, field.unit.style == Style::Amount)));
        named.chain(self.header.across.iter().map(|&(_, column)| (column, true)))
    }

    fn is_total(&self, row: usize) -> bool {
        let text = |column: usize| self.grid.cell(row, column).text;
        let keys = self.spec.keys.iter().zip(&self.header.columns);
        let keys = keys.filter_map(|(key, &at)| Some((key.unit.style, text(at?))));
        let is_label = |text: &str| TOTAL_LABELS.contains(&folded(text).as_str());
        // A name could begin with these words, but a class code or a year cannot.
        let stands_for_all = |(style, text): (Style, &str)| {
            let word = text.split([' ', ',', ':']).next().unwrap_or_default();
            is_label(text)
                || (matches!(style, Style::Code | Style::Whole)
                    && text.contains(' ')
                    && (is_label(word) || folded(word) == "all"))
        };
        let is_unlabelled = || {
            keys.clone().all(|(_, text)| text.is_empty())
                && self.numeric_columns().any(|(at, is_amount)| is_amount && is_number(text(at)))
                && [Mark::Point, Mark::Comma].iter().any(|&mark| self.adds_up(row, mark))
        };
        self.grid.filled(row).next().is_some_and(|(_, first)| is_label(first))
            || keys.clone().any(stands_for_all)
            || is_unlabelled()
    }

    /// Whether `row` is prose and not data.
    fn is_footnote(&self, row: usize) -> bool {
        let cells: Vec<_> = self.grid.filled(row).collect();
        let first = cells[0].1;
        let after_a_gap = self.grid.line(row) > self.grid.line(row - 1) + 1;
        let is_reference = first.len() <= 4 && first.ends_with(['.', ')']) && !first.contains('%');
        let is_flagged = is_reference
            || (!is_number(first)
                && (first.contains(':') || !first.starts_with(char::is_alphanumeric)));
        if cells.len() == 1 {
            // One word could be a row with only its key, but a class code has a digit.
            let is_word = !first.contains(|c: char| c.is_ascii_digit())
                && (after_a_gap || self.spec.keys[0].unit.style != Style::Name);
            first.contains(' ') || is_word || is_flagged
        } else {
            (is_flagged || (after_a_gap && first.contains(' ')))
                && cells[1..]
                    .iter()
                    .all(|(_, text)| text.contains(char::is_alphabetic) && !is_number(text))
        }
    }

    /// A total that disagrees with the rows means that a row was lost or changed.
    pub fn check_total(&self, mark: Mark) -> Vec<Problem> {
        self.total.map(|total| self.disagreements(total, mark)).unwrap_or_default()
    }

    fn adds_up(&self, total: usize, mark: Mark) -> bool {
        let cells = self.numeric_columns().map(|(column, _)| self.grid.cell(total, column));
        cells
            .filter(|cell| !cell.style.is_number && !cell.text.is_empty())
            .all(|cell| !is_number(cell.text) || numbers::read(cell.text, mark).is_ok())
            && self.disagreements(total, mark).is_empty()
    }

    /// A subtotal among the rows would be archived as a class.
    pub fn subtotal(&self) -> Option<Problem> {
        let column =
            self.header.columns[0].filter(|_| self.spec.keys[0].unit.style == Style::Code)?;
        let is_total = |text: &str| {
            text.len() > 2
                && !text.starts_with(|c: char| c.is_ascii_digit())
                && (TOTAL_LABELS.contains(&folded(text).as_str()) || folded(text) == "subtotal")
        };
        let row = (self.header.first..self.end)
            .find(|&row| is_total(self.grid.cell(row, column).text))?;
        Some(
            Problem::new(
                "this is a total among the rows",
                "remove it, or keep only the one under the last row",
            )
            .at(self.grid.place(row, column)),
        )
    }

    fn disagreements(&self, total: usize, mark: Mark) -> Vec<Problem> {
        let grid = self.grid;
        let disagreement = |(column, is_amount): (usize, bool)| {
            let number = |row| {
                let cell = grid.cell(row, column);
                numbers::read(cell.text, if cell.style.is_number { Mark::Point } else { mark }).ok()
            };
            let (stated, above) = (number(total)?, (self.header.first..total).filter_map(number));
            let sum = above.clone().try_fold(Number::ZERO, Number::plus)?;
            // Under rates and factors there may stand an average, by weights that we cannot know.
            let is_average =
                !is_amount && (above.clone().min()..=above.max()).contains(&Some(stated));
            let message = format!(
                "the total is {}, but the rows above add up to {sum}",
                quoted(grid.cell(total, column).text)
            );
            let problem =
                Problem::new(message, "look for a missing or changed row, or correct the total");
            (sum.round(stated.places() as i32) != stated && !is_average)
                .then(|| problem.at(grid.place(total, column)))
        };
        self.numeric_columns().filter_map(disagreement).collect()
    }
}
