//! Reads CSV and its relatives.

use super::grid::{Dialect, Grid, Typed};
use super::text::decode;
use crate::error::Problem;

const DELIMITERS: [(u8, Dialect); 4] = [
    (b'|', Dialect::Tab),
    (b',', Dialect::Comma),
    (b';', Dialect::Semicolon),
    (b'\t', Dialect::Tab),
];

/// Reads a text table. Its delimiter is the one that splits a line into the most cells that
/// `is_header` knows, since counting commas goes wrong on titles and decimal commas.
pub fn read(name: &str, bytes: &[u8], is_header: impl Fn(&str) -> bool) -> Result<Grid, Problem> {
    let text = decode(bytes).map_err(|problem| problem.at(name))?;
    let score = |delimiter: u8| {
        let mut reader = reader(&text, delimiter);
        let lines =
            reader.records().take(crate::filing::tables::header::SEARCHED_ROWS * 2).flatten();
        lines.map(|line| line.iter().take(200).filter(|cell| is_header(cell)).count()).max()
    };
    let best =
        DELIMITERS.into_iter().max_by_key(|&(delimiter, _)| (score(delimiter), delimiter == b','));
    let (delimiter, dialect) = best.unwrap_or(DELIMITERS[1]);

    let mut grid = Grid::new(name.into(), dialect);
    let mut reader = reader(&text, delimiter);
    let mut record = csv::StringRecord::new();
    let unreadable =
        |error: csv::Error| Problem::new(error.to_string(), "save it again as CSV").at(name);
    let mut last = (0, 0);
    while reader.read_record(&mut record).map_err(unreadable)? {
        // A record's position is that of any empty lines before it.
        let (start, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line()));
        let skipped = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let line = line as u32 + skipped as u32;
        for (column, cell) in record.iter().enumerate() {
            grid.push(line, column, Typed { text: unguarded(cell), stored_number: false })?;
        }
        grid.end_line(record.len());
        last = (start, line);
    }
    // An open quote takes in every row after it, and would lose them without a word.
    if record_has_open_quote(&text[last.0..]) {
        let problem =
            Problem::new("a quote opens in this row and never closes", "close it, or remove it");
        return Err(problem.at(format!("{name}:{}", last.1)));
    }
    Ok(grid)
}

fn record_has_open_quote(record: &str) -> bool {
    record.trim().contains('\n') && record.matches('"').count() % 2 == 1
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the wrapping that keeps Excel from changing it: `="0005"` or `'0005`.
fn unguarded(cell: &str) -> &str {
    let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let guarded =
        |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit() || "=+-@".contains(c));
    formula.or_else(|| cell.strip_prefix('\'').filter(guarded)).unwrap_or(cell)
}
