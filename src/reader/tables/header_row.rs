//! Finds the row that is a table's header, under any titles.

use super::headings::{Heading, STACKED_ROWS, headings, is_figure, stacked_rows};
use super::triangle;
use super::words::Phrase;
use crate::calc::Field;
use crate::error::{Problem, Topic};
use crate::reader::request::{ColumnName, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers;

/// How far down a header is looked for, under titles and notes.
const SEARCHED_ROWS: usize = 50;

/// The header's last row.
pub fn find(request: &Request, grid: &Grid) -> Result<usize, Problem> {
    if !request.has_header {
        return Ok(0);
    }
    let best = best_row(request, grid).map(|(row, _)| row);
    let has_letters =
        request.columns.iter().any(|named| !matches!(named.theirs, ColumnName::Header(_)));
    match best {
        Some(row) => Ok(row),
        None if request.range.is_some() && grid.len() > 0 => Ok(last_row_of_words(grid)),
        None => {
            let mut problem = Problem::new(
                format!("no header was found in the first {SEARCHED_ROWS} rows"),
                format!(
                    "{}; if the file has others, {}, which `rateledger scan` can find",
                    usual_headers(request),
                    request.syntax.ranging()
                ),
            );
            if has_letters {
                problem.message += ", so the columns' letters are not enough";
            }
            Err(problem.at(grid.frame.place(1, 0)).on(Topic::NoHeader))
        }
    }
}

/// Whether `text` could head a column.
pub fn is_header(request: &Request, text: &str) -> bool {
    if text.len() >= 200 || !text.contains(char::is_alphabetic) {
        return request.may_be_triangle() && triangle::age(text).is_some();
    }
    let phrase = Phrase::of(text);
    let is_fields = |(_, field): (_, &Field)| {
        phrase.names(field) || phrase.resembles(field) || phrase.is_other_name(field)
    };
    request.readable().any(is_fields)
        || named_headers(request).any(|words| phrase.is_nearly(&words))
}

fn named_headers(request: &Request) -> impl Iterator<Item = Phrase> {
    request.columns.iter().filter_map(|named| match &named.theirs {
        ColumnName::Header(words) => Some(Phrase::of(words)),
        _ => None,
    })
}

/// How much a row looks like a table's header. One that names a key beats any title that does not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Likeness {
    names_key_and_more: bool,
    /// How many of its columns are known.
    pub known: usize,
    names_key: bool,
}

/// Whether numbers that count up in `row` could be a grid's header. A row of data can count up by chance.
fn could_head_grid(request: &Request, grid: &Grid, row: usize) -> bool {
    if request.range.is_none() {
        let names_key = |(_, text)| request.spec.keys.iter().any(|key| Phrase::of(text).names(key));
        let is_grid = request.grid_column.is_some()
            && request.keys.len() > 1
            && grid.filled(row).take(1).any(names_key);
        return request.may_be_triangle() || is_grid;
    }
    // A range begins with its header, so only a banner can stand above.
    let is_banner = |above: usize| {
        let is_sparse = grid.filled(above).count() + 1 < grid.filled(row).count();
        triangle::reports_headed(grid, above) == 0 && (is_sparse || request.may_be_triangle())
    };
    request.grid_column.is_some() && (0..row).all(is_banner)
}

fn likeness(request: &Request, grid: &Grid, row: usize) -> Likeness {
    let headings = headings(request, grid, row);
    let is_known = |heading: &&Heading| {
        request.readable().any(|(_, field)| heading.suggests(field))
            || named_headers(request).any(|words| heading.is_nearly_called(&words))
    };
    let reports =
        if could_head_grid(request, grid, row) { triangle::reports_headed(grid, row) } else { 0 };
    let known = headings.iter().filter(is_known).count() + reports;
    let names_key = |heading: &Heading| request.spec.keys.iter().any(|key| heading.suggests(key));
    let names_key = reports > 0 || headings.iter().any(names_key);
    Likeness { names_key_and_more: names_key && known > 1, known, names_key }
}

/// The row that looks most like the header's last, if any does.
pub fn best_row(request: &Request, grid: &Grid) -> Option<(usize, Likeness)> {
    let searched = if request.range.is_some() { STACKED_ROWS + 1 } else { SEARCHED_ROWS };
    let rows = 0..grid.len().min(searched);
    // No later row can do better than one that names every column.
    let widest = rows.clone().map(|row| grid.width(row)).max();
    let mut best = None;
    let mut most = Likeness::default();
    for row in rows {
        let found = likeness(request, grid, row);
        if found > most {
            (best, most) = (Some(row), found);
        }
        if Some(most.known) >= widest {
            break;
        }
    }
    let mut row = best?;
    // A further row of words goes on with the header: names under labels, or units under names.
    while most.known > 1
        && row + 1 < grid.len()
        && row < best? + STACKED_ROWS
        && !stacked_rows(grid, row + 1).is_empty()
        && likeness(request, grid, row + 1) >= most
    {
        row += 1;
    }
    Some((row, most))
}

/// In a range whose headers are not ours, the last of the rows of words that it begins with.
fn last_row_of_words(grid: &Grid) -> usize {
    let has_number = |row: &usize| grid.filled(*row).any(|(_, text)| is_figure(text));
    let is_words = |row: &usize| grid.filled(*row).all(|(_, text)| !numbers::is_number(text));
    match (0..grid.len()).take(STACKED_ROWS + 2).find(has_number) {
        Some(data) => (0..data).rfind(is_words).unwrap_or(0),
        None => 0,
    }
}

/// Whether `row` is the (1), (2), (3) of an exhibit, which would otherwise read as negatives.
pub fn numbers_the_columns(grid: &Grid, row: usize) -> bool {
    if row >= grid.len() || grid.filled(row).count() < 2 {
        return false;
    }
    let number =
        |(_, text): (_, &str)| text.strip_prefix('(')?.split_once(')')?.0.parse::<u8>().ok();
    let numbers: Option<Vec<u8>> = grid.filled(row).map(number).collect();
    numbers.is_some_and(|all| all.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1])))
}

pub fn usual_headers(request: &Request) -> String {
    let names: Vec<_> = request.readable().map(|(_, field)| field.name.as_str()).collect();
    format!("the headers of `{}` are {}", request.spec.name, names.join(", "))
}
