//! Whether a table is a list or a grid, and which key runs across a grid.
//!
//! A list has a column for each key. A grid has one key across the top, and each cell is one value:
//!
//! ```text
//! year  report  amount        year   1    2         year  report  paid  incurred
//! 2023  1       100           2023   100  150       2023  1       100   180
//! 2023  2       150           2024   110            2023  2       150   190
//! ```
//!
//! The third is a grid too, with the measure across.

mod ages;
mod given_keys;

use super::header::{Across, Header};
use super::headings::sample;
use super::{keys, triangle};
use crate::calc::{KeyRole, Kind};
use crate::error::{Problem, Topic, quoted, some_of, suggest};
use crate::place::Place;
use crate::reader::folded;
use crate::reader::request::{KeySource, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers;

/// The header of the table in `grid`, with the place of every key and column that is read.
pub fn find(request: &Request, grid: &Grid) -> Result<Header, Vec<Problem>> {
    let mut header = Header::match_columns(request, grid)?;
    let mut arranger = Arranger { request, grid, header: &mut header };
    arranger.arrange().map_err(|problem| vec![problem])?;
    let problems = header.check(request, grid);
    if problems.is_empty() { Ok(header) } else { Err(problems) }
}

struct Arranger<'a> {
    request: &'a Request,
    grid: &'a Grid,
    header: &'a mut Header,
}

/// One way to take a table as a grid.
struct Candidate {
    key: usize,
    columns: Vec<(String, usize)>,
    /// The key that runs down an unnamed column, and that column.
    corner: Option<(usize, usize)>,
}

impl Arranger<'_> {
    fn arrange(&mut self) -> Result<(), Problem> {
        self.free_the_corner();
        if let Some(field) = self.open_grid_column() {
            let candidate = match self.named_values()? {
                Some(named) => Some(named),
                None => self.headed_grid()?.or(self.keyed_grid()?),
            };
            match candidate {
                Some(candidate) => self.take(candidate, field)?,
                None => self.take_by_position(field),
            }
        } else if let Some(named) = self.values_named().next() {
            return Err(self.no_such_column(named));
        }
        self.give_keys_down()?;
        self.refuse_quarters()?;
        self.find_ages()
    }

    /// The field that a grid's cells would give, unless it has a column of its own.
    fn open_grid_column(&self) -> Option<usize> {
        let mut values = self.header.columns[self.request.keys.len()..].iter();
        if values.all(Option::is_none) { self.request.grid_column } else { None }
    }

    fn place(&self, column: usize) -> Place {
        self.grid.place(self.header.row, column)
    }

    fn first_cell(&self, column: usize) -> &str {
        sample(self.grid, self.header.first, column).next().unwrap_or_default()
    }

    /// A corner such as `Months` can name the key across the top, and not the years beneath it.
    fn free_the_corner(&mut self) {
        let Some(report) = self.request.report_key() else { return };
        let heads_years = |&column: &usize| triangle::period(self.first_cell(column)).is_some();
        let is_triangle = triangle::reports_headed(self.grid, self.header.row) > 0;
        if is_triangle && self.header.columns[report].as_ref().is_some_and(heads_years) {
            self.header.columns[report] = None;
        }
    }

    /// The entries of `columns` that name no field.
    fn values_named(&self) -> impl Iterator<Item = &crate::reader::request::NamedColumn> {
        let spec = &self.request.spec;
        self.request.columns.iter().filter(|named| spec.field(&named.ours).is_none())
    }

    fn no_such_column(&self, named: &crate::reader::request::NamedColumn) -> Problem {
        let names: Vec<_> = self.request.readable().map(|(_, field)| &*field.name).collect();
        let remedy = suggest(&named.ours, &names, format!("it has {}", names.join(", ")));
        let table = &self.request.spec.name;
        Problem::new(format!("`{table}` has no column {}", quoted(&named.ours)), remedy)
            .at(&named.place)
    }

    /// The grid that `columns` describes by naming values of a key, as in `paid = "Paid Loss"`.
    fn named_values(&self) -> Result<Option<Candidate>, Problem> {
        let Some(first) = self.values_named().next() else { return Ok(None) };
        let missing = self.header.missing_keys(self.request);
        let key = self.request.across.or(missing.first().copied());
        let key = key.ok_or_else(|| self.no_such_column(first))?;
        let mut columns = Vec::new();
        for named in self.values_named() {
            let names = self.request.readable().map(|(_, field)| &field.name);
            let is_typo = |name: &String| strsim::damerau_levenshtein(name, &named.ours) == 1;
            if !keys::could_be(self.request, key, &named.ours) || names.clone().any(is_typo) {
                return Err(self.no_such_column(named));
            }
            let column = self.header.named_column(self.request, self.grid, named)?;
            columns.push((named.ours.clone(), column));
        }
        Ok(Some(Candidate { key, columns, corner: None }))
    }

    /// The grid whose header holds the values of a key.
    fn headed_grid(&self) -> Result<Option<Candidate>, Problem> {
        let request = self.request;
        let keys = match request.across {
            Some(key) => Vec::from_iter(request.keys[key].is_in_file().then_some(key)),
            // A slip in a name is no reason to see a grid.
            None if !self.header.misspellings(request, self.grid).is_empty() => Vec::new(),
            None => self.header.missing_keys(request),
        };
        let mut candidates: Vec<_> =
            keys.into_iter().filter_map(|key| self.headed_by(key)).collect();
        if let Some(at) = candidates.iter().position(|candidate| self.is_usual_across(candidate)) {
            return Ok(Some(candidates.swap_remove(at)));
        }
        if candidates.len() > 1 {
            candidates
                .retain(|candidate| self.is_announced(candidate) || !self.is_text(candidate.key));
        }
        match &candidates[..] {
            [] if request.across.is_none() && self.could_go_either_way() => Err(self.either_way()),
            [] | [_] => Ok(candidates.pop()),
            _ => candidates
                .into_iter()
                .find(|candidate| self.is_announced(candidate))
                .map(Some)
                .ok_or_else(|| self.either_way()),
        }
    }

    /// Whether it has a triangle's ages across the top.
    fn is_usual_across(&self, candidate: &Candidate) -> bool {
        let is_last = candidate.key + 1 == self.request.keys.len();
        self.request.is_report(candidate.key)
            || (self.request.is_added_triangle()
                && is_last
                && triangle::period(&candidate.columns[0].0).is_none())
    }

    fn is_text(&self, key: usize) -> bool {
        self.request.field(key).unit.kind() == Kind::Text
    }

    fn could_go_either_way(&self) -> bool {
        let missing = self.header.missing_keys(self.request);
        missing.len() == 2 && missing.iter().all(|&key| self.headed_by(key).is_some())
    }

    fn either_way(&self) -> Problem {
        let missing = self.header.missing_keys(self.request);
        let names: Vec<_> = missing.iter().map(|&key| &self.request.field(key).name).collect();
        let first = names[0];
        let last = names[names.len() - 1];
        Problem::new(
            format!("this grid could have either `{first}` or `{last}` across the top"),
            format!(
                "head the first column with its key, or say across = \"{last}\" in a [[read]] block"
            ),
        )
        .at(self.header.place(self.grid))
    }

    /// Whether a banner over the grid names its key.
    fn is_announced(&self, candidate: &Candidate) -> bool {
        let heading =
            candidate.columns.first().and_then(|(_, column)| self.header.heading(*column));
        let banner = super::words::Phrase::of(heading.map_or("", |heading| &heading.banner));
        banner.names(self.request.field(candidate.key))
    }

    /// The grid with `key` across, if the header and the first column allow it.
    fn headed_by(&self, key: usize) -> Option<Candidate> {
        let request = self.request;
        let header = &*self.header;
        let is_stated = request.across == Some(key);
        let others: Vec<_> =
            header.missing_keys(request).into_iter().filter(|&other| other != key).collect();
        let leftmost = request.range.map_or_else(|| self.leftmost(), |range| range.left);
        let gives_keys = request.keys.iter().any(KeySource::is_series);
        let has_corner = !others.is_empty() || gives_keys;
        let corner_column = if has_corner && others.len() == 1 { Some(leftmost) } else { None };
        let columns = self.values_across(key, corner_column);
        let first = columns.first()?.1;

        // Any words pass for a name, so a grid of names needs more to show for it.
        let field = request.field(key);
        let is_triangle =
            request.may_be_triangle() && triangle::reports_headed(self.grid, header.row) > 0;
        let is_sure = is_stated
            || request.is_report(key)
            || (request.is_added_triangle() && !self.is_text(key))
            || (field.is(KeyRole::Measure) && !is_triangle);
        if !is_sure && (columns.len() < 2 || (self.is_text(key) && is_triangle)) {
            return None;
        }
        let has_rows_keys = header.columns.iter().any(Option::is_some) || has_corner;
        if !has_rows_keys && !is_sure && self.grid.len() != header.first + 1 {
            return None;
        }
        let corner = match others[..] {
            [] => None,
            [other]
                if self.is_text(other) && field.is(KeyRole::Report) && request.is_triangles() =>
            {
                None
            }
            [other] => {
                let heads_rows = |&column: &usize| {
                    !header.is_read(column)
                        && keys::could_be(request, other, self.first_cell(column))
                };
                let column = [first.checked_sub(1), Some(leftmost)].into_iter().flatten();
                match column.filter(|&column| column < first).find(heads_rows) {
                    None if !is_stated && !self.are_ages(key, &columns) => return None,
                    column => column.map(|column| (other, column)),
                }
            }
            _ if self.are_ages(key, &columns) => {
                let year = request.key(KeyRole::Origin).zip(first.checked_sub(1));
                year.filter(|&(key, column)| keys::could_be(request, key, self.first_cell(column)))
            }
            _ => return None,
        };
        Some(Candidate { key, columns, corner })
    }

    /// Each unread heading that could be a value of `key`, with its column. The `corner` heads another key.
    fn values_across(&self, key: usize, corner: Option<usize>) -> Vec<(String, usize)> {
        let years: Vec<_> =
            self.header.unread().filter_map(|heading| triangle::year(&heading.last.text)).collect();
        let mut columns = Vec::new();
        for heading in self.header.unread() {
            let text = &heading.last.text;
            // Beside 2021 and 2022, a column headed 2021-22 is for both together.
            let is_span = triangle::year(text).is_none()
                && triangle::period(text).is_some_and(|first| years.contains(&first));
            if is_span || corner == Some(heading.column) || !keys::could_be(self.request, key, text)
            {
                continue;
            }
            if !self.is_text(key) {
                columns.push((text.clone(), heading.column));
            } else if self.holds_values(heading.column)
                && !["total", "totals", "all"].contains(&folded(text).as_str())
            {
                columns.push((heading.whole.as_key(self.request.field(key)), heading.column));
            }
        }
        columns
    }

    /// Whether `column` could hold what the cells of the grid give. A column of notes could not hold amounts.
    fn holds_values(&self, column: usize) -> bool {
        let field = self.request.field(self.request.grid_column.unwrap_or_default());
        field.unit.kind() != Kind::Number
            || sample(self.grid, self.header.first, column).any(numbers::is_number)
    }

    /// Whether these are surely a triangle's ages, whatever stands beside them.
    fn are_ages(&self, key: usize, columns: &[(String, usize)]) -> bool {
        self.request.is_report(key) && triangle::year(&columns[0].0).is_none()
    }

    fn leftmost(&self) -> usize {
        let rows = (self.header.row..self.grid.len()).take(3);
        rows.filter_map(|row| Some(self.grid.filled(row).next()?.0)).min().unwrap_or(0)
    }

    /// The columns of the range that nothing reads yet.
    fn open_columns(&self) -> Vec<usize> {
        let range = self.request.range.into_iter().flat_map(|range| range.left..=range.right);
        range.filter(|&column| !self.header.is_read(column)).collect()
    }

    /// The grid whose keys across are given by the user, or are the reports of a triangle with no header.
    fn keyed_grid(&self) -> Result<Option<Candidate>, Problem> {
        let request = self.request;
        let mut missing = self.header.missing_keys(request);
        let mut open = self.open_columns();
        let given = (0..request.keys.len()).rfind(|&key| request.keys[key].is_series());
        let unheaded = request.report_key().filter(|key| {
            // Three columns could as well be a year, a report and an amount.
            !request.has_header && missing.contains(key) && open.len() != missing.len() + 1
        });
        let Some(key) = request.across.or(unheaded).or(given) else { return Ok(None) };
        missing.retain(|&other| other != key);
        let is_list = request.across.is_none() && open.len() <= missing.len() + 1;
        if is_list || missing.len() > 1 || open.is_empty() {
            return Ok(None);
        }
        let corner = missing.first().map(|&other| (other, open.remove(0)));
        let texts = match &request.keys[key] {
            KeySource::Listed(texts) => texts.clone(),
            KeySource::CountedFrom(first) => {
                open.retain(|&column| {
                    self.first_cell(column).is_empty() || self.holds_number(column)
                });
                counted(*first, open.len())
            }
            _ if request.has_header => return Ok(None),
            _ => counted(1, open.len()),
        };
        // The range may begin with a column of labels.
        if corner.is_none() && open.len() == texts.len() + 1 && !self.holds_number(open[0]) {
            open.remove(0);
        }
        if open.len() != texts.len() {
            return Err(self.miscounted(key, texts.len(), open.len(), "columns of values"));
        }
        Ok(Some(Candidate { key, columns: texts.into_iter().zip(open).collect(), corner }))
    }

    fn holds_number(&self, column: usize) -> bool {
        numbers::is_number(self.first_cell(column))
    }

    fn miscounted(&self, key: usize, given: usize, found: usize, what: &str) -> Problem {
        let name = &self.request.field(key).name;
        Problem::new(
            format!("`keys` gives {given} values of `{name}`, and the range has {found} {what}"),
            "give one for each, or change the range",
        )
        .at(self.header.place(self.grid))
    }

    fn take(&mut self, candidate: Candidate, field: usize) -> Result<(), Problem> {
        let Candidate { key, columns, corner } = candidate;
        if let Some((other, column)) = corner {
            self.header.columns[other] = Some(column);
            // Anything may head a column that can only be the years of a triangle.
            let is_year =
                self.request.field(other).is(KeyRole::Origin) && self.request.range.is_some();
            if !is_year {
                self.header.mark_loose(column);
            }
        }
        let request = self.request;
        let is_said = request.across.is_some()
            || request.keys[key].is_series()
            || self.values_named().next().is_some();
        let is_plain = request.has_header && !self.is_text(key);
        let remark = (!is_said && !is_plain).then(|| {
            let texts: Vec<_> = columns.iter().map(|(text, _)| quoted(text)).collect();
            format!("each column is read as one `{}`: {}", request.field(key).name, some_of(&texts))
        });
        self.header.across = Some(Across { key, field, columns, remark });
        if self.values_named().next().is_some() || self.is_text(key) {
            Ok(())
        } else {
            self.refuse_misnumbered(key)
        }
    }

    /// A column whose header cannot be read would drop out of the grid unseen.
    fn refuse_misnumbered(&self, key: usize) -> Result<(), Problem> {
        let name = &self.request.field(key).name;
        let columns = self.header.across_columns();
        let mut seen = rustc_hash::FxHashSet::default();
        let number = |text: &str| keys::age(self.request, key, text).map(|age| age.number);
        for (text, column) in columns {
            let header_value = number(text).map_or(text.clone(), |number| number.to_string());
            if !seen.insert(header_value.clone()) {
                let remedy = format!(
                    "renumber or remove one of them; if two tables stand side by side, {}",
                    self.request.syntax.ranging()
                );
                let message = format!("this is a second header for {name} {header_value}");
                return Err(Problem::new(message, remedy)
                    .at(self.place(*column))
                    .on(Topic::NeedsRange));
            }
        }
        let first = &columns[0];
        let last = &columns[columns.len() - 1];
        // Reports that begin at 2 may have lost the header of their first. Ages in months always begin later.
        let counts_by_one = number(&last.0)
            .zip(number(&first.0))
            .is_some_and(|(last, first)| last - first < columns.len() as i32);
        let may_start_late = self.request.is_report(key)
            && number(&first.0) > Some(1)
            && counts_by_one
            && (columns.len() > 1 || number(&first.0) < Some(6));
        let start = first.1.saturating_sub(usize::from(may_start_late && self.is_wide()));
        let has_data = |column: usize| {
            let mut rows = self.header.first..self.grid.len();
            rows.any(|row| {
                self.grid.filled(row).count() > 2 && !self.grid.cell(row, column).text.is_empty()
            })
        };
        let Some(stray) = (start..last.1).find(|&at| !self.header.is_read(at) && has_data(at))
        else {
            return Ok(());
        };
        let text = quoted(self.grid.cell(self.header.row, stray).text);
        let message = format!("{text} stands among the {name}s, and is not the number of one");
        Err(Problem::new(message, "number it, or move the column to the right")
            .at(self.place(stray)))
    }

    /// Whether the rows' keys are in the file and nothing was said of its columns, so that every column must be accounted for.
    fn is_wide(&self) -> bool {
        self.request.range.is_none() && self.request.columns.is_empty()
    }

    /// In a range with just the columns that are wanted, their order can say which is which.
    fn take_by_position(&mut self, field: usize) {
        let missing = self.header.missing_keys(self.request);
        let open = self.open_columns();
        let is_clear = if self.request.has_header {
            missing.is_empty() && self.request.column.is_some()
        } else {
            missing.len() <= 1
        };
        if is_clear && open.len() == missing.len() + 1 {
            for (at, column) in missing.into_iter().chain([field]).zip(open) {
                self.header.columns[at] = Some(column);
            }
        }
    }
}

fn counted(first: i32, count: usize) -> Vec<String> {
    (i64::from(first)..).take(count).map(|number| number.to_string()).collect()
}
