//! The lines among which totals are looked for: their names, their figures, and what marks one as a total.

use std::collections::{BTreeMap, BTreeSet};

use super::blocks::Blocks;
use super::sums::Series;
use crate::calc::{Kind, Number, Style};
use crate::error::{quoted, some_of};
use crate::place::Place;
use crate::reader::folded;
use crate::reader::request::{Request, Syntax};
use crate::reader::tables::footer::{is_totals_row, number_in};
use crate::reader::tables::header::Header;
use crate::reader::tables::keys::could_be;
use crate::reader::tables::words::words;
use crate::sheets::grid::{Grid, Typed};
use crate::sheets::numbers::Mark;

/// A longer table is searched by its first columns of amounts alone.
pub const MOST_FIGURES: usize = 10_000;

const NO_NAME: &str = "a row with no name";

/// What sets a line apart, before any arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    /// The user's `total` names it.
    Named,
    /// It is a table's totals row, or has a formula that sums the others.
    Declared,
    /// Its name has a word such as "total".
    Called,
    /// It has no name.
    Unnamed,
}

/// The rows of a table, or the columns of a grid whose key across is a name.
pub struct Lines<'a> {
    pub request: &'a Request,
    pub grid: &'a Grid,
    pub header: &'a Header,
    pub are_rows: bool,
    /// The row or column of the grid that each line is.
    pub at: Vec<usize>,
    /// The columns or rows that cross them and can be added up, with amounts first.
    pub crossing: Vec<(usize, Style)>,
    /// The columns of the rows' keys.
    pub keys: Vec<usize>,
    pub mark: Mark,
    /// In a list with several keys, the rows that share one key can be taken as one line. `at` has the first of each.
    pub blocks: Option<Blocks>,
}

/// Whether `name` has a word for a total. A total disability or a total loss is a kind of claim.
pub fn is_called_total(name: &str) -> bool {
    // This spares nearly every key of a long table the splitting into words.
    let has = |part: &[u8]| {
        name.as_bytes().windows(part.len()).any(|some| some.eq_ignore_ascii_case(part))
    };
    if !has(b"total") && !has(b"sum") {
        return false;
    }
    let words = words(name);
    let any = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    any(&["total", "totals", "subtotal", "subtotals", "sum"])
        && !any(&[
            "permanent",
            "perm",
            "temporary",
            "temp",
            "disability",
            "lump",
            "insured",
            "loss",
        ])
}

impl Lines<'_> {
    fn cell(&self, line: usize, crossing: usize) -> Typed<'_> {
        if self.are_rows {
            self.grid.cell(self.at[line], crossing)
        } else {
            self.grid.cell(crossing, self.at[line])
        }
    }

    /// The texts that name a line.
    fn names(&self, line: usize) -> impl Iterator<Item = &str> + Clone {
        let keys = self.keys.iter().map(move |&column| self.cell(line, column).text);
        keys.chain((!self.are_rows).then(|| self.cell(line, self.header.row).text))
    }

    /// What a message and the user's `total` call it.
    pub fn name(&self, line: usize) -> &str {
        let mut names = self.names(line).filter(|name| !name.is_empty());
        let called = names.clone().find(|name| is_called_total(name));
        called.or_else(|| names.by_ref().last()).unwrap_or(NO_NAME)
    }

    pub fn place(&self, line: usize) -> Place {
        if self.are_rows {
            self.grid.place(self.at[line], self.keys.first().copied().unwrap_or_default())
        } else {
            self.grid.place(self.header.row, self.at[line])
        }
    }

    /// Such as `` `Upstate` (line 4), `Downstate` (line 7) ``.
    pub fn listed(&self, lines: &[usize]) -> String {
        let frame = &self.grid.frame;
        let named = |&line: &usize| {
            if self.are_rows {
                format!(
                    "{} ({})",
                    quoted(self.name(line)),
                    frame.line_name(self.grid.line(self.at[line]))
                )
            } else {
                format!("{} (column {})", quoted(self.name(line)), frame.column_name(self.at[line]))
            }
        };
        some_of(&lines.iter().map(named).collect::<Vec<_>>())
    }

    /// How to say that `lines` are totals, and how to say that they are not.
    pub fn settling(&self, lines: &[usize]) -> [String; 2] {
        let found = lines
            .iter()
            .map(|&line| if self.name(line) == NO_NAME { "Subtotal" } else { self.name(line) });
        let names = self.request.totals.iter().map(String::as_str).chain(found);
        let names: indexmap::IndexSet<_> = names.map(crate::document::toml_string).collect();
        let naming = if lines.iter().any(|&line| self.name(line) == NO_NAME) {
            "call it `Subtotal`, and "
        } else {
            ""
        };
        let list = some_of(&Vec::from_iter(names));
        match self.request.syntax {
            Syntax::Options => ["remove it from the file".into(), "rename it".into()],
            Syntax::Block => [format!("{naming}say total = [{list}]"), "say total = false".into()],
            Syntax::FileName => [
                format!(
                    "take it out, or {naming}say total = [{list}] in a [[read]] block for this file"
                ),
                "say total = false there".into(),
            ],
        }
    }

    /// Whether its name is a further sign that a line which adds up is a total, though it is too common to leave it out by.
    pub fn is_called_all(&self, line: usize) -> bool {
        const FOR_ALL: &str = "all both overall combined aggregate statewide countrywide";
        let words = words(self.name(line));
        words.iter().any(|word| FOR_ALL.split(' ').any(|known| known == word))
            && !words.iter().any(|word| word.starts_with("other"))
    }

    /// Whether a formula of the filing's own names this line by its key, and so means it to be there.
    pub fn is_wanted(&self, line: usize) -> bool {
        let wanted = self.request.spec.usage.as_ref().map(|usage| &usage.names);
        wanted.is_some_and(|wanted| self.names(line).any(|name| wanted.contains(&folded(name))))
    }

    /// Whether the line is a row with a year or a date of its own for each of its keys.
    pub fn is_dated(&self, line: usize) -> bool {
        let request = self.request;
        let is_date = |(at, column): (usize, &Option<usize>)| {
            let text = column.map_or("", |column| self.cell(line, column).text);
            request.field(at).unit.kind() != Kind::Text && could_be(request, at, text)
        };
        self.are_rows && self.header.columns[..request.keys.len()].iter().enumerate().all(is_date)
    }

    /// Whether a total among them could be counted twice. The filer's results are only compared, and
    /// a total there may be a row of ours.
    pub fn could_count_twice(&self) -> bool {
        !self.request.is_published
            && self.request.spec.usage.as_ref().is_none_or(|usage| usage.is_aggregated)
    }

    /// The lines that the workbook declares to be totals of others among them.
    fn declared(&self) -> BTreeSet<usize> {
        let grid = self.grid;
        let declared = &grid.declared;
        let mut lines = BTreeSet::new();
        let (Some(&first), Some(&last)) = (self.at.first(), self.at.last()) else { return lines };
        let line_of = |at: usize| self.at.binary_search(&at).ok();
        for &(cell, summed) in &declared.sums {
            let Some(row) =
                grid.rows_on(cell.line, cell.line).next().filter(|&row| row >= self.header.first)
            else {
                continue;
            };
            if self.are_rows && summed.width() == 1 && self.header.is_read(cell.column) {
                let rows = grid.rows_on(summed.top, summed.bottom);
                let is_within =
                    rows.start >= self.header.row && rows.end <= last + 1 && rows.len() > 1;
                lines.extend(line_of(row).filter(|_| is_within));
            } else if !self.are_rows
                && summed.height() == 1
                && summed.left >= first
                && summed.right <= last
            {
                lines.extend(line_of(cell.column));
            }
        }
        if self.are_rows && !declared.totals_rows.is_empty() {
            lines.extend(
                (0..self.at.len()).filter(|&line| is_totals_row(grid, self.header, self.at[line])),
            );
        }
        lines
    }

    pub fn signs(&self) -> BTreeMap<usize, Sign> {
        let named: BTreeSet<_> = self.request.totals.iter().map(|name| folded(name)).collect();
        let declared = if self.blocks.is_some() { BTreeSet::new() } else { self.declared() };
        let mut signs = BTreeMap::new();
        for line in 0..self.at.len() {
            let mut names = self.names(line);
            let is_unnamed = || {
                if self.request.fills_down {
                    self.names(line).all(str::is_empty)
                } else {
                    self.names(line).any(str::is_empty)
                }
            };
            let sign = if !named.is_empty() && named.contains(&folded(self.name(line))) {
                Sign::Named
            } else if declared.contains(&line) {
                Sign::Declared
            } else if names.any(is_called_total) {
                Sign::Called
            } else if self.are_rows && !self.keys.is_empty() && is_unnamed() {
                Sign::Unnamed
            } else {
                continue;
            };
            if sign == Sign::Named || (self.could_count_twice() && !self.is_wanted(line)) {
                signs.insert(line, sign);
            }
        }
        signs
    }

    /// The rows or the column of the grid that `line` stands for.
    pub fn members(&self, line: usize) -> &[usize] {
        match &self.blocks {
            Some(blocks) => &blocks.rows[line],
            None => std::slice::from_ref(&self.at[line]),
        }
    }

    pub fn series(&self) -> Vec<Series> {
        let most = (MOST_FIGURES / self.at.len()).max(1);
        let Some(blocks) = &self.blocks else {
            let crossing = self.crossing.iter().take(most);
            return crossing
                .map(|&(at, style)| self.one_series(style, |line| self.cell(line, at)))
                .collect();
        };
        let mut all = Vec::new();
        for &(column, style) in &self.crossing {
            for rows in blocks.alike.iter().take(most - all.len()) {
                let cell = |line| {
                    rows.get(&line).map_or(Typed::default(), |&row| self.grid.cell(row, column))
                };
                all.push(self.one_series(style, cell));
            }
        }
        all
    }

    fn one_series<'c>(&self, style: Style, cell: impl Fn(usize) -> Typed<'c>) -> Series {
        let mut places = 0;
        let mut figures = Vec::with_capacity(self.at.len());
        for cell in (0..self.at.len()).map(cell) {
            let number = number_in(cell, self.mark).unwrap_or(Number::ZERO);
            places = places.max(number.places());
            figures.push(number.approximately());
        }
        let is_ratio = matches!(style, Style::Percent | Style::Factor);
        Series { figures, is_ratio, unit: 0.1_f64.powi(places as i32) }
    }
}
