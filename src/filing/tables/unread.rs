//! Notices of unread cells. Each cell is read into the table, or is known to be harmless,
//! or is named in a notice. This is the one place that decides which.

use std::collections::BTreeSet;
use std::ops::Range;

use super::footer::Footer;
use super::header::Header;
use super::request::{Caption, KeySource, Request};
use super::{triangle, words};
use crate::calc::Style;
use crate::error::{Problem, quoted, quoted_whole, some_of};
use crate::filing::grids::grid::Grid;
use crate::filing::grids::style::CellStyle;
use crate::filing::values::cell::FOOTNOTE_SIGNS;
use crate::filing::values::numbers;
use crate::filing::values::scale::Scale;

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
    pub fn body(&self) -> Range<usize> {
        self.header.first..self.footer.end
    }

    /// The measure of `row`, or of one of its cells if the measure runs across. Empty in a table that has none.
    pub fn measure(&self, row: usize, across: Option<&'a (String, usize)>) -> &'a str {
        if self.request.key("measure") != Some(0) {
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
        let name = Caption { text: frame.sheet.clone(), place: frame.name.clone() };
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

    /// One notice for each kind of thing that was not read, or was read with a doubt.
    pub fn notices(&self) -> Vec<Problem> {
        let notices = [
            self.unread_titles(),
            self.loose_matches(),
            self.layout(),
            self.absent_key(),
            self.unread_columns(),
            self.unseen(),
            self.number_formats(),
            self.footnote_signs(),
            self.unread_footnotes(),
        ];
        self.grid.remarks.iter().cloned().chain(notices.into_iter().flatten()).collect()
    }

    fn unread_titles(&self) -> Option<Problem> {
        let is_figures =
            |text: &str| text.split(' ').all(numbers::is_number) && triangle::year(text).is_none();
        // Whoever names the columns of a range has seen what heads them.
        if self.request.range.is_some() && !self.request.columns.is_empty() {
            return None;
        }
        let mut titles = self.titles();
        titles.retain(|title| {
            !words::is_harmless(&self.request.spec, &title.text) || is_figures(&title.text)
        });
        titles.extend(
            self.sheet_name()
                .filter(|name| words::qualifier(&self.request.spec, &name.text).is_some()),
        );
        let qualifier =
            titles.iter().find_map(|title| words::qualifier(&self.request.spec, &title.text));
        let remedy = match qualifier.as_deref() {
            Some("incremental") => "if the amounts are not cumulative, put `incremental = true` under [development.<measure>]".into(),
            Some(word) => format!("`{word}` can change what a table means: check that this one holds `{}`", self.request.spec.name),
            None => String::new(),
        };
        let texts: Vec<_> = titles.iter().map(|title| quoted_whole(&title.text)).collect();
        let message = format!(
            "the table is read without regard to {}",
            listed("the title", "the titles", &texts)
        );
        Some(Problem::new(message, remedy).at(&titles.first()?.place))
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

    fn unread_columns(&self) -> Option<Problem> {
        let Self { request, grid, header, .. } = *self;
        if !request.columns.is_empty() {
            return None;
        }
        let mut is_filled = [false; crate::filing::limits::COLUMNS];
        self.body()
            .chain(self.footer.total)
            .flat_map(|row| grid.filled(row))
            .for_each(|(column, _)| is_filled[column] = true);
        // A row that is picked out of a sheet begins with its label, and given keys replace the sheet's own.
        let has_keys = header.columns.iter().take(request.keys.len()).any(Option::is_some);
        let has_labels = !has_keys || request.keys.iter().any(KeySource::is_series);
        let labels = if has_labels { request.range.map(|range| range.left) } else { None };
        let named = header.unread().filter(|heading| {
            Some(heading.column) != labels
                && (!heading.last.text.is_empty() || is_filled[heading.column])
        });
        let named: Vec<_> =
            named.map(|heading| (heading.column, quoted(&heading.whole.text))).collect();
        let is_bare = |&column: &usize| {
            is_filled[column]
                && !header.is_read(column)
                && header.heading(column).is_none()
                && Some(column) != labels
        };
        let bare: Vec<_> = (0..is_filled.len()).filter(is_bare).collect();

        let texts: Vec<_> = named.iter().map(|(_, text)| text.clone()).collect();
        let verb = if texts.len() == 1 { "is" } else { "are" };
        let extra = (!texts.is_empty()).then(|| {
            format!("{} {verb} not read", listed("the extra column", "the extra columns", &texts))
        });
        let first_cell = |&column: &usize| {
            let row = self
                .body()
                .find(|&row| !grid.cell(row, column).text.is_empty())
                .unwrap_or(self.footer.end);
            let line = grid.frame.line_name(grid.line(row.min(grid.len() - 1)));
            format!("{} from {line}", grid.frame.column_name(column))
        };
        let cells: Vec<_> = bare.iter().map(first_cell).collect();
        let unlabelled = (!cells.is_empty())
            .then(|| format!("columns with data and no header are not read: {}", cells.join(", ")));
        let first = named.iter().map(|(column, _)| column).chain(&bare).min()?;
        let message = [extra, unlabelled].into_iter().flatten().collect::<Vec<_>>().join("; ");
        let (place, remedy) = match header.disqualified(request, grid, |_| true) {
            Some((place, reason)) => (place, reason),
            None => (grid.place(header.row, *first), String::new()),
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
        let named = |row: usize| {
            let key = read.first().map_or("", |(column, ..)| grid.cell(row, *column).text);
            format!(
                "{} ({} {key})",
                grid.frame.line_number(grid.line(row)),
                read.first().map_or("", |(.., field)| &field.name)
            )
        };
        let is_struck = |&row: &usize| {
            grid.cells(row)
                .any(|(column, cell)| cell.style.is_struck && self.header.is_read(column))
        };
        let hidden_rows =
            self.body().filter(|&row| is_within(&lines, grid.line(row))).map(named).collect();
        let struck_rows = self.body().filter(is_struck).map(named).collect();
        let hidden_columns = read.iter().filter(|(column, ..)| is_within(&columns, *column as u32));
        let kinds: [(_, _, Vec<_>); 3] = [
            ("the hidden row", "the hidden rows", hidden_rows),
            ("the struck-out row", "the struck-out rows", struck_rows),
            (
                "the hidden column",
                "the hidden columns",
                hidden_columns
                    .map(|(column, _, field)| {
                        format!("{} ({})", grid.frame.column_name(*column), field.name)
                    })
                    .collect(),
            ),
        ];
        let kinds = kinds.iter().filter(|(.., items)| !items.is_empty());
        let parts = kinds.map(|(one, many, items)| {
            format!("{} {}", if items.len() == 1 { one } else { many }, some_of(items))
        });
        let parts: Vec<_> =
            grid.is_hidden.then(|| "this hidden sheet".into()).into_iter().chain(parts).collect();
        let notice = Problem::new(
            format!("these are read like any other: {}", parts.join("; ")),
            "delete whatever is not meant to count",
        );
        (!parts.is_empty()).then(|| notice.at(&grid.frame.name))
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

    fn footnote_signs(&self) -> Option<Problem> {
        let mut codes = self.header.read(self.request);
        codes.retain(|(.., field)| field.unit.style == Style::Code);
        let cells =
            self.body().flat_map(|row| codes.iter().map(move |(column, ..)| (row, *column)));
        let signed: Vec<_> = cells
            .filter(|&(row, column)| self.grid.cell(row, column).text.ends_with(FOOTNOTE_SIGNS))
            .collect();
        let texts: BTreeSet<_> =
            signed.iter().map(|&(row, column)| quoted(self.grid.cell(row, column).text)).collect();
        let message = format!(
            "a footnote sign is no part of a class code, and is dropped from {}",
            some_of(&Vec::from_iter(texts))
        );
        signed
            .first()
            .map(|&(row, column)| Problem::new(message, "").at(self.grid.place(row, column)))
    }

    fn unread_footnotes(&self) -> Option<Problem> {
        let footnotes = self.footnotes();
        let texts: Vec<_> = footnotes.iter().map(|footnote| quoted_whole(&footnote.text)).collect();
        let verbs = if texts.len() == 1 {
            "is taken for a footnote, and is"
        } else {
            "are taken for footnotes, and are"
        };
        Some(
            Problem::new(format!("{} {verbs} not read", some_of(&texts)), "")
                .at(&footnotes.first()?.place),
        )
    }
}
