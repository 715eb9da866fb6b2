//! Reads CSV and its relatives.
//!
//! The `csv` crate mends bad quoting without a word, and holds a whole line before it can be
//! measured. So lines are split here, a cell at a time.

use std::borrow::Cow;

use super::frame::Frame;
use super::grid::{Dialect, Grid, Taken, Typed, passes_limit};
use super::numbers::is_number;
use super::text::decode;
use crate::error::{Problem, quoted};
use crate::limits;

const DELIMITERS: [(u8, Dialect); 4] = [
    (b'|', Dialect::Tab),
    (b',', Dialect::Comma),
    (b';', Dialect::Semicolon),
    (b'\t', Dialect::Tab),
];
/// How far into a file its delimiter is looked for.
const SAMPLED_BYTES: usize = 1 << 18;
const SAMPLED_LINES: usize = 100;

/// One cell of a text file.
struct Piece<'a> {
    /// As it stands in the file.
    raw: &'a str,
    /// What is between its quotes, if it opens with one.
    inside: Option<&'a str>,
    is_closed: bool,
    ends_line: bool,
}

impl<'a> Piece<'a> {
    /// Text after a closing quote makes the quotes part of the cell, so `"10"5` is no number.
    fn text(&self) -> Cow<'a, str> {
        match self.inside.filter(|inside| self.raw.trim_end().len() == inside.len() + 2) {
            Some(inside) if inside.contains('"') => inside.replace("\"\"", "\"").into(),
            inside => inside.unwrap_or(self.raw).into(),
        }
    }
}

fn pieces(text: &str, delimiter: u8) -> impl Iterator<Item = Piece<'_>> {
    let bytes = text.as_bytes();
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut at = start;
        let mut inside = None;
        let mut is_closed = true;
        if start > bytes.len() {
            return None;
        }
        if bytes.get(at) == Some(&b'"') {
            at += 1;
            while at < bytes.len() && (bytes[at] != b'"' || bytes.get(at + 1) == Some(&b'"')) {
                at += if bytes[at] == b'"' { 2 } else { 1 };
            }
            (inside, is_closed) = (Some(&text[start + 1..at]), at < bytes.len());
        }
        at += bytes[at..].iter().take_while(|&&byte| byte != delimiter && byte != b'\n').count();
        let raw = &text[std::mem::replace(&mut start, at + 1)..at];
        Some(Piece { raw, inside, is_closed, ends_line: bytes.get(at) != Some(&delimiter) })
    })
}

/// The delimiter that splits a line into the most cells that `is_header` knows, since counting
/// commas goes wrong on titles and decimal commas. If it knows none, the one that gives the most numbers.
fn delimiter_of(text: &str, is_header: impl Fn(&str) -> bool) -> (u8, Dialect) {
    let sample = &text[..text.floor_char_boundary(SAMPLED_BYTES)];
    let score = |delimiter: u8| {
        let mut lines = vec![0];
        // Splitting at a decimal or thousands comma makes numbers too, but leaves the true delimiter in some.
        let mut numbers = 0_i32;
        for piece in pieces(sample, delimiter) {
            let last = lines.len() - 1;
            let text = piece.text();
            lines[last] += usize::from(is_header(&text));
            numbers += i32::from(is_number(&text)) - 3 * i32::from(text.contains([';', '\t', '|']));
            if piece.ends_line && last == SAMPLED_LINES {
                break;
            }
            lines.extend(piece.ends_line.then_some(0));
        }
        let headers = lines.into_iter().max().unwrap_or(0);
        (headers, if headers == 0 { numbers } else { 0 })
    };
    let best = DELIMITERS
        .into_iter()
        .filter(|&(delimiter, _)| delimiter == b',' || sample.as_bytes().contains(&delimiter))
        .max_by_key(|&(delimiter, _)| (score(delimiter), delimiter == b','));
    best.unwrap_or(DELIMITERS[1])
}

/// What to say of a quoted cell that may have taken in its neighbours, in a row of `fields` cells.
/// It is an error if it surely has.
fn swallowed(inside: &str, delimiter: char, fields: usize) -> Result<Option<Problem>, Problem> {
    let holds_a_row =
        inside.contains('\n') && inside.matches(delimiter).count() + 1 >= fields.max(2);
    let is_ditto = inside.starts_with([delimiter, '\n']) || inside.ends_with(delimiter);
    let starts_as_a_row = |line: &str| {
        line.split_once(delimiter).is_some_and(|(first, _)| {
            first.starts_with(|c: char| c.is_ascii_digit()) && !first.contains(' ')
        })
    };
    let message = format!(
        "the quote that opens here runs on to a later one, and takes in {}",
        quoted(inside)
    );
    if inside.chars().eq([delimiter])
        || (holds_a_row && (is_ditto || inside.lines().skip(1).any(starts_as_a_row)))
    {
        return Err(Problem::new(
            message,
            "write a ditto mark out in full, and double a quote that is part of the text",
        ));
    }
    Ok(holds_a_row.then(|| Problem::new(message, "check that it has not taken in a row")))
}

/// Reads a text table.
pub fn read(name: &str, bytes: &[u8], is_header: impl Fn(&str) -> bool) -> Result<Grid, Problem> {
    let text = decode(bytes).map_err(|problem| problem.in_file(name))?;
    refuse_markup(&text).map_err(|problem| problem.in_file(name))?;
    let (delimiter, dialect) = delimiter_of(&text, is_header);
    let mut grid = Grid::new(Frame::new(name, ""), dialect);
    let mut taken = Taken::default();
    grid.ends_in_mid_line = !text.ends_with('\n');

    let mut line = 1_u32;
    let mut column = 0;
    let mut quotes = Vec::new();
    for piece in pieces(&text, delimiter) {
        let here = || grid.frame.place(line, column);
        if !piece.is_closed {
            let problem =
                Problem::new("a quote opens here and never closes", "close it, or remove it");
            return Err(problem.at(here()));
        }
        if column >= limits::FIELDS {
            return Err(passes_limit(limits::COLUMNS, "columns").at(here()));
        }
        if let Some(inside) =
            piece.inside.filter(|inside| inside.len() == 1 || inside.contains('\n'))
        {
            quotes.push((inside, here()));
        }
        grid.push(&mut taken, line, column, Typed::of(unguarded(&piece.text())))?;
        column += 1;
        if piece.ends_line {
            let breaks: usize = quotes.iter().map(|(inside, _)| inside.matches('\n').count()).sum();
            if breaks > 0 {
                let extra = grid.frame.editor_line(line) - line + breaks as u32;
                grid.frame.extra_lines.push((line + 1, extra));
            }
            for (inside, place) in quotes.drain(..) {
                let remark = swallowed(inside, delimiter.into(), column)
                    .map_err(|problem| problem.at(&place))?;
                if grid.remarks.len() < 5 {
                    grid.remarks.extend(remark.map(|remark| remark.at(place)));
                }
            }
            grid.end_line(column);
            (line, column) = (line + 1, 0);
        }
    }
    Ok(grid)
}

/// Sites and old programs offer a web page or XML under a workbook's ending.
fn refuse_markup(text: &str) -> Result<(), Problem> {
    let start = text.trim_start().chars().take(2_000).collect::<String>().to_lowercase();
    let is_markup = start.starts_with('<') || start.starts_with("mime-version");
    let kind = match ["<html", "<!doctype", "<table", "mime-version"]
        .iter()
        .any(|tag| start.contains(tag))
    {
        true if is_markup => "a web page (HTML)",
        false if start.starts_with("<?xml") => "an XML file",
        _ => return Ok(()),
    };
    Err(Problem::new(
        format!("this is {kind}, whatever its name says"),
        "open it in Excel, and save it as .xlsx or CSV",
    ))
}

/// A cell without the wrapping that keeps Excel from changing it: `="0005"` or `'0005`.
fn unguarded(cell: &str) -> &str {
    let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let guarded =
        |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit() || "=+-@".contains(c));
    formula.or_else(|| cell.strip_prefix('\'').filter(guarded)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn what_the_csv_crate_writes_is_read_back(cells in prop::collection::vec("[a\",\n é]{0,5}", 2..6)) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&cells).unwrap();
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            let read: Vec<_> = pieces(&text, b',').map(|piece| piece.text()).take(cells.len()).collect();
            prop_assert_eq!(read, cells);
        }

        #[test]
        fn any_text_splits_into_all_of_itself(text in "[a\",\n é]{0,12}") {
            let length: usize = pieces(&text, b',').map(|piece| piece.raw.len() + 1).sum();
            prop_assert_eq!(length, text.len() + 1);
        }
    }
}
