//! A table that has been found in its grid, and the notices of words and columns that it may be read wrongly without.
//! Numbers that are left out have their notices in its account.

use std::ops::Range;

use super::footer::Footer;
use super::header::Header;
use super::headings::Heading;
use super::words;
use crate::calc::{Field, KeyRole, Style};
use crate::error::{Problem, quoted, quoted_whole, some_of};
use crate::reader::folded;
use crate::reader::request::{Caption, KeySource, Request};
use crate::reader::values::scale::Scale;
use crate::sheets::grid::Grid;
use crate::sheets::numbers;
use crate::sheets::reference::Position;
use crate::sheets::style::CellStyle;

/// A table whose header and footer have been found in its grid.
#[derive(Clone, Copy)]
pub struct LocatedTable<'a> {
    pub request: &'a Request,
    pub grid: &'a Grid,
    pub header: &'a Header,
    pub footer: &'a Footer<'a>,
}

/// `one` or `many` as `items` need, and then the items.
fn listed(one: &str, many: &str, items: &[String]) -> String {
    format!("{} {}", if items.len() == 1 { one } else { many }, items.join(", "))
}

fn is_within(ranges: &[Range<u32>], at: u32) -> bool {
    ranges
        .get(ranges.partition_point(|range| range.end <= at))
        .is_some_and(|range| range.contains(&at))
}

impl<'a> LocatedTable<'a> {
    /// The rows of data.
    pub fn body(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + use<'a> {
        self.footer.rows()
    }

    /// The measure of `row`, or of one of its cells if the measure runs across. Empty in a table that has none.
    pub fn measure(&self, row: usize, across: Option<&'a (String, usize)>) -> &'a str {
        if self.request.key(KeyRole::Measure) != Some(0) {
            return "";
        }
        let is_across = self.header.across.as_ref().is_some_and(|across| across.key == 0);
        let across_measure =
            if is_across { across.map(|(measure, _)| measure.as_str()) } else { None };
        let typed = self.header.columns[0].map(|column| self.grid.cell(row, column).text);
        across_measure.or(typed).or(self.request.keys[0].constant()).unwrap_or_default()
    }

    /// The cells of `row` that `keep` accepts, as one line of words.
    fn caption(&self, row: usize, keep: impl Fn(usize) -> bool) -> Option<Caption> {
        let cells: Vec<_> = self.grid.filled(row).filter(|(column, _)| keep(*column)).collect();
        let text = cells.iter().map(|(_, text)| *text).collect::<Vec<_>>().join(" ");
        Some(Caption { text, place: self.grid.place(row, cells.first()?.0) })
    }

    /// Whether a cell above the header's last row is part of the heading of a column that is read.
    pub fn heads_column(&self, row: usize, column: usize) -> bool {
        let is_own =
            self.header.heading(column).is_some_and(|heading| heading.upper_rows.contains(&row));
        // In an export, the row above holds each column's label.
        let is_label = self.header.marks.is_some() && row + 1 == self.header.row;
        is_label || (is_own && self.header.is_read(column))
    }

    /// Whether the user's `columns`, `keys` or `total` say that `column` is not wanted.
    pub fn is_left_alone(&self, column: usize) -> bool {
        let Self { request, header, .. } = *self;
        // A row that is picked out of a sheet begins with its label, and given keys replace the sheet's own.
        let has_keys = header.columns.iter().take(request.keys.len()).any(Option::is_some);
        let has_labels = !has_keys || request.keys.iter().any(KeySource::is_series);
        let is_said_total = |heading: &Heading| {
            request.totals.iter().any(|name| folded(name) == folded(&heading.last.text))
        };
        !request.columns.is_empty()
            || (!request.totals.is_empty() && header.heading(column).is_some_and(is_said_total))
            || (has_labels && request.range.is_some_and(|range| range.left == column))
    }

    /// What stands above the header, apart from words that head a column.
    fn titles(&self) -> Vec<Caption> {
        let stacked = super::headings::stacked_rows(self.grid, self.header.row);
        let title = |row: usize| {
            // Words that are part of a name that was matched, or that a notice quotes with their header
            let is_accounted_for = |column| {
                let heading =
                    self.header.heading(column).filter(|heading| heading.upper_rows.contains(&row));
                heading.is_some_and(|heading| {
                    heading.is_completed || heading.is_loose || !self.header.is_read(column)
                })
            };
            // In an export, the row above holds each column's label.
            let is_labels = self.header.marks.is_some() && stacked.contains(&row);
            self.caption(row, |column| !is_labels && !is_accounted_for(column))
        };
        (0..self.header.row).filter_map(title).collect()
    }

    fn footnotes(&self) -> Vec<Caption> {
        (self.footer.end..self.grid.len())
            .filter(|&row| self.footer.total != Some(row))
            .filter_map(|row| self.caption(row, |_| true))
            .collect()
    }

    /// The name of the sheet, unless only a range of it is read.
    fn sheet_name(&self) -> Option<Caption> {
        let frame = &self.grid.frame;
        let name = Caption { text: frame.sheet.clone(), place: frame.whole.clone() };
        self.request.range.is_none().then_some(name)
    }

    /// The corner of a grid, where people put its unit.
    fn corner(&self) -> Option<Caption> {
        if !self.request.has_header {
            return None;
        }
        let first = self.header.across_columns().first()?.1;
        self.caption(self.header.row, |column| column + 1 == first)
    }

    /// All the words that could be said of the table as a whole.
    pub fn captions(&self) -> Vec<Caption> {
        let others = self.sheet_name().into_iter().chain(self.corner());
        self.titles().into_iter().chain(self.footnotes()).chain(others).collect()
    }

    /// One notice for each kind of thing that was read with a doubt.
    pub fn notices(&self) -> Vec<Problem> {
        let notices = [
            self.telling_titles(),
            self.loose_matches(),
            self.layout(),
            self.absent_key(),
            self.unseen(),
            self.number_formats(),
            self.row_like_footnotes(),
        ];
        self.grid.remarks.iter().cloned().chain(notices.into_iter().flatten()).collect()
    }

    /// Titles need no notice, unless a word in them can change what the table means.
    fn telling_titles(&self) -> Option<Problem> {
        let spec = &self.request.spec;
        // Whoever names the columns of a range has seen what heads them.
        if self.request.range.is_some() && !self.request.columns.is_empty() {
            return None;
        }
        let is_said =
            |word: &String| word == "incremental" && self.request.is_incremental.is_some();
        let telling =
            |title: &Caption| words::telling_word(spec, &title.text).filter(|word| !is_said(word));
        let mut titles = self.titles();
        titles.extend(self.sheet_name());
        titles.retain(|title| telling(title).is_some());
        let remedy = match telling(titles.first()?)?.as_str() {
            "incremental" if self.request.is_triangles() => "if the amounts are not cumulative, put `incremental = true` under [development.<measure>]".into(),
            word => format!("`{word}` can change what a table means: check that this one holds `{}`", spec.name),
        };
        let texts: Vec<_> = titles.iter().map(|title| quoted_whole(&title.text)).collect();
        let message = format!(
            "the table is read without regard to {}",
            listed("the title", "the titles", &texts)
        );
        Some(Problem::new(message, remedy).at(&titles[0].place))
    }

    fn loose_matches(&self) -> Option<Problem> {
        let read = self.header.read(self.request).into_iter();
        let loose = read.filter_map(|(column, _, field)| {
            Some((self.header.heading(column).filter(|heading| heading.is_loose)?, field))
        });
        let loose: Vec<_> = loose.collect();
        let matches: Vec<_> = loose
            .iter()
            .map(|(heading, field)| {
                format!("{} is read as `{}`", quoted(heading.text()), field.name)
            })
            .collect();
        let notice =
            Problem::new(matches.join(", and "), "if a column is something else, rename it");
        Some(notice.at(self.grid.place(self.header.row, loose.first()?.0.column)))
    }

    fn layout(&self) -> Option<Problem> {
        let across = self.header.across.as_ref()?;
        let remedy = "if that is not meant, name the columns in a [[read]] block";
        let notice = Problem::new(across.remark.as_ref()?, remedy);
        Some(notice.at(self.grid.place(self.header.row, across.columns[0].1)))
    }

    /// A key that a file may go without, where an unread column could be it.
    fn absent_key(&self) -> Option<Problem> {
        if self.header.columns[0].is_some() {
            return None;
        }
        let key = self.request.spec.keys.first()?;
        if !self.request.keys[0].is_in_file() {
            return None;
        }
        let all = key.if_absent.as_ref()?;
        let other = self.header.unread().next()?;
        let message =
            format!("no column is `{0}`, so all the rows are taken as one {0}, `{all}`", key.name);
        let remedy = format!("if one is, {}", self.request.syntax.naming(&key.name));
        Some(Problem::new(message, remedy).at(self.grid.place(self.header.row, other.column)))
    }

    /// The columns that have a header or a number, and that the user has not said to leave out.
    /// Each of `extra` comes with its first number.
    pub fn unread_columns(
        &self,
        extra: impl Iterator<Item = (usize, Option<Position>)>,
    ) -> Option<Problem> {
        let Self { request, grid, header, .. } = *self;
        let mut named = Vec::new();
        let mut bare = Vec::new();
        for (column, first_number) in extra {
            match header.heading(column) {
                Some(heading) => named.push((column, quoted(&heading.whole.text))),
                None => bare.extend(first_number),
            }
        }
        named.sort();
        let texts: Vec<_> = named.iter().map(|(_, text)| text.clone()).collect();
        let mut parts = Vec::new();
        if !texts.is_empty() {
            let verb = if texts.len() == 1 { "is" } else { "are" };
            parts.push(format!(
                "{} {verb} not read",
                listed("the extra column", "the extra columns", &texts)
            ));
        }
        if !bare.is_empty() {
            let frame = &grid.frame;
            let cells: Vec<_> = bare
                .iter()
                .map(|cell| {
                    format!(
                        "{} from {}",
                        frame.column_name(cell.column),
                        frame.line_name(cell.line)
                    )
                })
                .collect();
            parts.push(format!(
                "columns with data and no header are not read: {}",
                cells.join(", ")
            ));
        }
        let first = named
            .iter()
            .map(|(column, _)| column)
            .chain(bare.iter().map(|cell| &cell.column))
            .min()?;
        let message = parts.join("; ");
        let (place, remedy) = match header.disqualified(request, grid, |_| true) {
            Some((place, reason)) => (place, reason),
            None => (
                grid.place(header.row, *first),
                format!(
                    "if one belongs in the table, head it with that column's name; if not, remove it, or {}",
                    request.syntax.choosing_columns()
                ),
            ),
        };
        Some(Problem::new(message, remedy).at(place))
    }

    /// What a person who opens the sheet would not see, or would take for deleted.
    fn unseen(&self) -> Option<Problem> {
        let grid = self.grid;
        let read = self.header.read(self.request);
        let mut lines = grid.hidden_lines.clone();
        let mut columns = grid.hidden_columns.clone();
        lines.sort_by_key(|range| range.end);
        columns.sort_by_key(|range| range.end);

        let mut hidden_rows = Vec::new();
        let mut struck_rows = Vec::new();
        for row in self.body() {
            if is_within(&lines, grid.line(row)) {
                hidden_rows.push(row_name(grid, row, read.first()));
            }
            if grid
                .cells(row)
                .any(|(column, cell)| cell.style.is_struck && self.header.is_read(column))
            {
                struck_rows.push(row_name(grid, row, read.first()));
            }
        }
        let mut hidden_columns = Vec::new();
        for (column, _, field) in &read {
            if is_within(&columns, *column as u32) {
                hidden_columns.push(format!(
                    "{} ({})",
                    grid.frame.column_name(*column),
                    field.name
                ));
            }
        }

        let mut parts = Vec::new();
        if grid.is_hidden {
            parts.push("this hidden sheet".to_owned());
        }
        for (kind, items) in [
            ("hidden row", hidden_rows),
            ("struck-out row", struck_rows),
            ("hidden column", hidden_columns),
        ] {
            if !items.is_empty() {
                parts.push(format!(
                    "the {kind}{} {}",
                    if items.len() == 1 { "" } else { "s" },
                    some_of(&items)
                ));
            }
        }
        if parts.is_empty() {
            return None;
        }
        let message = format!("these are read like any other: {}", parts.join("; "));
        Some(Problem::new(message, "delete whatever is not meant to count").at(&grid.frame.whole))
    }

    /// The first cell that its number format scales unannounced, or gives words that we do not know.
    fn number_formats(&self) -> Option<Problem> {
        let remark = |style: &CellStyle| match (style.words(), style.shown_power) {
            (None, 0) => None,
            (None, _) => Some("divides it by a power of 1,000".to_owned()),
            (Some(words), _) if Scale::power_of_unit(words).is_some() => None,
            (Some(words), _) => Some(format!("puts {} beside it", quoted(words))),
        };
        if !self.grid.has_style(|style| remark(style).is_some()) {
            return None;
        }
        let mut columns = self.header.read(self.request);
        columns.retain(|(.., field)| field.unit.style != Style::Code);
        let mut cells =
            self.body().flat_map(|row| columns.iter().map(move |(column, ..)| (row, *column)));
        cells.find_map(|(row, column)| {
            let cell = self.grid.cell(row, column);
            let message = format!(
                "this cell is read as the {} that it holds, though its number format {}",
                cell.text,
                remark(cell.style)?
            );
            let remedy = "check that this is what is meant, here and in the cells like it";
            Some(Problem::new(message, remedy).at(self.grid.place(row, column)))
        })
    }

    /// Prose under a table needs no notice. But a row that has lost its values, or its delimiters, can pass for it.
    fn row_like_footnotes(&self) -> Option<Problem> {
        let grid = self.grid;
        let is_row_like = |&row: &usize| {
            let mut cells = grid.filled(row);
            let (Some((_, text)), None) = (cells.next(), cells.next()) else { return false };
            let words: Vec<_> =
                text.split([' ', '\t', ';', '|']).filter(|word| !word.is_empty()).collect();
            let figures = words.iter().filter(|word| numbers::is_number(word)).count();
            let adjoins =
                row == self.footer.end && row > 0 && grid.line(row) == grid.line(row - 1) + 1;
            let is_phrase = words.len() <= 4
                && text.starts_with(char::is_alphanumeric)
                && !text.contains([':', '.']);
            (adjoins && is_phrase) || (figures > 1 && figures * 2 >= words.len())
        };
        let rows = (self.footer.end..grid.len()).filter(|&row| self.footer.total != Some(row));
        let footnotes: Vec<_> =
            rows.filter(is_row_like).filter_map(|row| self.caption(row, |_| true)).collect();
        let texts: Vec<_> = footnotes.iter().map(|footnote| quoted_whole(&footnote.text)).collect();
        let verbs = if texts.len() == 1 {
            "is taken for a footnote, and is"
        } else {
            "are taken for footnotes, and are"
        };
        let remedy =
            "if it is a row, give each of its values a cell; if not, leave an empty line above it";
        Some(
            Problem::new(format!("{} {verbs} not read", some_of(&texts)), remedy)
                .at(&footnotes.first()?.place),
        )
    }
}

/// A row by its line and by the first column that is read, such as `7 (class 0951)`.
fn row_name(grid: &Grid, row: usize, first: Option<&(usize, usize, &Field)>) -> String {
    let (name, key) =
        first.map_or(("", ""), |(column, _, field)| (&field.name, grid.cell(row, *column).text));
    format!("{} ({name} {key})", grid.frame.line_number(grid.line(row)))
}
