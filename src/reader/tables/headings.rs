//! The words at the head of each column, and which of them are the column's own.
//!
//! A header may take several rows, and titles and banners stand above it too:
//!
//! ```text
//! Rating values                   Last updated 11/3/2025      a title
//!                Total losses                                 a banner, over two columns
//! Class          Serious          Medical                     the header, in two rows
//! code                            only
//! ```
//!
//! Only a column's own words can make it something else, as `Prior` does over `Loss Cost`. So each
//! cell above the header's last row is judged by its place, and by how it reads with the cell beneath.

use std::ops::Range;

use super::triangle;
use super::words::{self, Phrase};
use crate::calc::{Field, Kind};
use crate::reader::request::{ColumnName, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers;

/// The most rows that stand over a header's last as part of it.
pub const STACKED_ROWS: usize = 3;
/// How many rows are looked at to see what a column holds.
const SAMPLED_ROWS: usize = 50;

/// The words at the head of one column.
#[derive(Debug)]
pub struct Heading {
    pub column: usize,
    /// Those in the header's last row.
    pub last: Phrase,
    /// Those with its own words in the rows above.
    pub whole: Phrase,
    /// The rows above whose words are its own.
    pub upper_rows: Vec<usize>,
    /// Whether the words above complete a name, as `Loss` does over `Cost`.
    pub is_completed: bool,
    /// The other words above it, or those that run over it from the left.
    pub banner: String,
    /// Whether it was matched by less than a column's whole name.
    pub is_loose: bool,
}

impl Heading {
    /// Whether it is a name of `field`.
    pub fn names(&self, field: &Field) -> bool {
        self.whole.names(field) || (self.stands_alone(field) && self.last.names(field))
    }

    /// Likewise, once column numbers and the form of a date are set aside.
    pub fn names_with_remark(&self, field: &Field) -> bool {
        self.whole.names_with_remark(field)
            || (self.stands_alone(field) && self.last.names_with_remark(field))
    }

    /// Whether it holds a name of `field` among other words, and reaches into the last row.
    pub fn resembles(&self, field: &Field) -> bool {
        if self.is_completed {
            self.whole.resembles(field)
        } else {
            self.stands_alone(field) && self.last.resembles(field)
        }
    }

    /// Whether the last row can be taken without the words above.
    fn stands_alone(&self, field: &Field) -> bool {
        let is_qualified = field.unit.kind() == Kind::Number
            && !self.upper_rows.is_empty()
            && words::qualifies(field, &self.whole.text);
        !self.is_completed && !is_qualified
    }

    /// Whether it could be `field` in any way.
    pub fn suggests(&self, field: &Field) -> bool {
        self.names(field)
            || self.names_with_remark(field)
            || self.resembles(field)
            || self.whole.resembles(field)
            || self.whole.is_other_name(field)
    }

    /// Whether it is the header that a user typed as `words`.
    pub fn is_called(&self, words: &Phrase) -> bool {
        self.whole.is_same(words) || self.last.is_same(words)
    }

    /// Likewise, once column numbers are set aside and its banner is counted.
    pub fn is_nearly_called(&self, words: &Phrase) -> bool {
        let with_banner = Phrase::of(&format!("{} {}", self.banner, self.whole.text));
        [&self.whole, &self.last, &with_banner].iter().any(|form| form.is_nearly(words))
    }

    /// As it is quoted to people.
    pub fn text(&self) -> &str {
        &self.whole.text
    }
}

/// The cells of `column` that are not empty, in the first rows from `first`.
pub fn sample(grid: &Grid, first: usize, column: usize) -> impl Iterator<Item = &str> + Clone {
    let cells = (first..grid.len()).take(SAMPLED_ROWS).map(move |row| grid.cell(row, column).text);
    cells.filter(|text| !text.is_empty())
}

/// Whether `text` is a figure, as apart from a year or a column's number.
pub fn is_figure(text: &str) -> bool {
    numbers::is_number(text) && triangle::year(text).is_none() && !words::is_column_number(text)
}

/// The rows over `row` that could belong to a header which ends there. A title is a lone cell at the left.
pub fn stacked_rows(grid: &Grid, row: usize) -> Range<usize> {
    let left = grid.filled(row).next().map_or(0, |(column, _)| column);
    let is_part = |&above: &usize| {
        let is_words = |(_, text): (_, &str)| text.len() < 100 && !is_figure(text);
        grid.filled(above).any(|(column, _)| column > left) && grid.filled(above).all(is_words)
    };
    let is_data = grid.filled(row).any(|(_, text)| numbers::is_number(text))
        && triangle::reports_headed(grid, row) == 0;
    let most = if is_data { 0 } else { STACKED_ROWS };
    row - (0..row).rev().take(most).take_while(is_part).count()..row
}

/// One column of a header, before the cells above its last row have been judged.
struct Stack<'a> {
    column: usize,
    /// Each row above that has words in this column, from the top down.
    above: Vec<(usize, &'a str)>,
    last: &'a str,
    /// The first of `above` that completes a name with all that is beneath it.
    completed_from: Option<usize>,
}

fn joined<'a>(above: &[(usize, &'a str)], last: &'a str) -> String {
    above.iter().map(|(_, text)| *text).chain([last]).collect::<Vec<_>>().join(" ")
}

impl<'a> Stack<'a> {
    fn of(request: &Request, grid: &'a Grid, rows: Range<usize>, column: usize) -> Self {
        let cells = rows.clone().map(|row| (row, grid.cell(row, column).text));
        let above: Vec<_> = cells.filter(|(_, text)| !text.is_empty()).collect();
        let last = grid.cell(rows.end, column).text;
        let has_data = || sample(grid, rows.end + 1, column).next().is_some();
        let completes = |&from: &usize| {
            (!last.is_empty() || has_data()) && completes(request, &above[from..], last)
        };
        let completed_from = (0..above.len()).find(completes);
        Self { column, above, last, completed_from }
    }

    fn completing_rows(&self) -> impl Iterator<Item = usize> {
        self.above[self.completed_from.unwrap_or(self.above.len())..].iter().map(|(row, _)| *row)
    }
}

/// Whether the words `above` and `last` make a name that neither makes alone.
fn completes(request: &Request, above: &[(usize, &str)], last: &str) -> bool {
    let whole = Phrase::of(&joined(above, last));
    let parts = [Phrase::of(&joined(above, "")), Phrase::of(last)];
    let is_named = request.columns.iter().any(|named| match &named.theirs {
        ColumnName::Header(words) => whole.is_nearly(&Phrase::of(words)),
        _ => false,
    });
    is_named
        || request.readable().any(|(_, field)| {
            let holds_name = whole.resembles(field) || whole.is_other_name(field);
            let straddles = holds_name && !parts.iter().any(|part| part.mentions(field));
            whole.names(field) || whole.names_with_remark(field) || straddles
        })
}

/// The heading of each column, for a header whose last row is `row`.
pub fn headings(request: &Request, grid: &Grid, row: usize) -> Vec<Heading> {
    let rows = stacked_rows(grid, row);
    let cells = (rows.start..=row).flat_map(|row| grid.filled(row));
    let mut columns: Vec<_> = cells.map(|(column, _)| column).collect();
    columns.sort_unstable();
    columns.dedup();
    let stacks: Vec<_> =
        columns.iter().map(|&column| Stack::of(request, grid, rows.clone(), column)).collect();
    // A row in which one cell completes a name is a row of the header.
    let header_rows: Vec<_> = stacks.iter().flat_map(Stack::completing_rows).collect();

    let mut banner = String::new();
    let mut headings = Vec::new();
    for (at, stack) in stacks.iter().enumerate() {
        let last = Phrase::of(stack.last);
        let is_word_of = |&(above, text): &(usize, &str)| {
            let touches = grid.line(row) - grid.line(above) == (row - above) as u32;
            let next = stacks[at + 1..].iter().find(|next| !next.last.is_empty());
            let spans = next.is_some_and(|next| grid.cell(above, next.column).text.is_empty());
            let is_unbroken =
                (above..=row).all(|line| !grid.cell(line, stack.column).text.is_empty());
            let is_part = || at > 0 && is_unbroken && !spans && words::modifies(request, text);
            stack.completing_rows().any(|completing| completing == above)
                || (touches
                    && !words::is_prose(text)
                    && (header_rows.contains(&above) || is_part()))
        };
        let (belonging, others): (Vec<_>, Vec<_>) =
            stack.above.iter().copied().partition(is_word_of);
        // The words over the first column are a title, and run over no other.
        if !stack.above.is_empty() || at == 1 {
            banner = joined(&others, "").trim().to_owned();
        }
        headings.push(Heading {
            column: stack.column,
            whole: if belonging.is_empty() {
                last.clone()
            } else {
                Phrase::of(&joined(&belonging, stack.last))
            },
            last,
            upper_rows: belonging.iter().map(|(row, _)| *row).collect(),
            is_completed: stack.completed_from.is_some(),
            banner: banner.clone(),
            is_loose: false,
        });
    }
    headings.retain(|heading| !heading.whole.text.is_empty());
    headings
}
