//! A table's header, and which column holds what.

use super::header_row::{self, usual_headers};
use super::headings::{Heading, headings, sample};
use super::triangle::Ages;
use super::words::{self, Phrase};
use crate::calc::spec::Role;
use crate::calc::{Field, Kind, LABEL};
use crate::error::{Problem, quoted, some_of, suggest};
use crate::place::Place;
use crate::reader::request::{ColumnName, KeySource, NamedColumn, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers;

/// Where a table's fields are in a grid.
#[derive(Debug)]
pub struct Header {
    /// The header's last row. In a range with no header, it is the first row of data.
    pub row: usize,
    /// The first row of data.
    pub first: usize,
    pub headings: Vec<Heading>,
    /// The grid column of each of the spec's fields, keys first.
    pub columns: Vec<Option<usize>>,
    pub across: Option<Across>,
    /// Each key that the user gives for the rows, with a text for each.
    pub down: Vec<(usize, Vec<String>)>,
    pub ages: Ages,
    /// The grid column in which an export gave each row's marks.
    pub marks: Option<usize>,
    /// The columns of a grid that are totals of others, and are not read.
    pub totals: Vec<usize>,
}

/// The key that runs across a grid, such as a triangle's reports.
#[derive(Debug)]
pub struct Across {
    pub key: usize,
    /// The field that the cells give.
    pub field: usize,
    /// Each value of the key as it was typed, with its grid column.
    pub columns: Vec<(String, usize)>,
    /// How the layout was taken, if that is worth a notice.
    pub remark: Option<String>,
}

/// The ways in which a heading can stand for a field, from the surest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Match {
    Name,
    NameWithRemark,
    Resemblance,
    /// The name is wholly above the last row, as `Manual Rate` is over `per $100`.
    NameAbove,
    LastResort,
}

impl Header {
    /// Finds the header's row, and the columns that it or the user names. Nothing is yet known to run across.
    pub fn match_columns(request: &Request, grid: &Grid) -> Result<Self, Vec<Problem>> {
        let row = header_row::find(request, grid).map_err(|problem| vec![problem])?;
        let headings = if request.has_header { headings(request, grid, row) } else { Vec::new() };
        let marks = headings.iter().find(|heading| heading.last.is("mark"));
        let mut header = Self {
            row,
            first: if request.has_header {
                row + 1 + usize::from(header_row::numbers_the_columns(grid, row + 1))
            } else {
                0
            },
            marks: marks.map(|heading| heading.column),
            headings,
            columns: vec![None; request.spec.fields().count()],
            across: None,
            down: Vec::new(),
            ages: Ages::default(),
            totals: Vec::new(),
        };
        let mut problems = Vec::new();
        for named in &request.columns {
            if let Some(at) = request.spec.position(&named.ours) {
                let column = header.named_column(request, grid, named);
                header.columns[at] = column.map_err(|problem| problems.push(problem)).ok();
            }
        }
        for way in [Match::Name, Match::NameWithRemark, Match::Resemblance, Match::NameAbove] {
            for (at, _) in request.sought() {
                problems.extend(header.match_field(request, grid, at, way));
            }
        }
        let lacking: Vec<_> =
            request.sought().filter(|(at, _)| header.is_lacking(request, *at)).collect();
        // "Pure Premium Rate per $100" is a loss cost, so the column that can stand in is tried first.
        for (at, _) in lacking.into_iter().rev() {
            problems.extend(header.match_field(request, grid, at, Match::LastResort));
        }
        if problems.is_empty() { Ok(header) } else { Err(problems) }
    }

    /// The column that the user means by `named`.
    pub fn named_column(
        &self,
        request: &Request,
        grid: &Grid,
        named: &NamedColumn,
    ) -> Result<usize, Problem> {
        let column = match &named.theirs {
            ColumnName::Header(words) => self.headed(request, grid, named, words)?,
            ColumnName::Column(column) => *column,
            ColumnName::Line(line) => {
                let top = grid.frame.transposed_from.filter(|top| top <= line);
                top.map_or(usize::MAX, |top| (line - top) as usize)
            }
        };
        let used = request.range.or_else(|| grid.used_area());
        match used.filter(|used| !(used.left..=used.right).contains(&column)) {
            None => Ok(column),
            Some(used) => {
                let [first, last] = [used.left, used.right].map(|at| grid.frame.column_name(at));
                let message = format!("the column given for `{}` is outside the table", named.ours);
                let remedy = format!("name one from ${first} to ${last}, or widen the range");
                Err(Problem::new(message, remedy).at(&named.place))
            }
        }
    }

    fn headed(
        &self,
        request: &Request,
        grid: &Grid,
        named: &NamedColumn,
        words: &str,
    ) -> Result<usize, Problem> {
        let phrase = Phrase::of(words);
        let mut found: Vec<_> =
            self.headings.iter().filter(|heading| heading.is_called(&phrase)).collect();
        if found.is_empty() {
            found.extend(self.headings.iter().filter(|heading| heading.is_nearly_called(&phrase)));
        }
        let letter = |heading: &Heading| format!("${}", grid.frame.column_name(heading.column));
        match found[..] {
            [only] => Ok(only.column),
            [first, second, ..] => {
                let message = format!("{} heads more than one column", quoted(words));
                let remedy = format!(
                    "name the one for `{}` as {} or {}",
                    named.ours,
                    letter(first),
                    letter(second)
                );
                Err(Problem::new(message, remedy).at(grid.place(self.row, second.column)))
            }
            [] if !request.has_header => {
                let message = format!("there is no header to find {} in", quoted(words));
                Err(Problem::new(message, "name the column by its letter, as \"$B\"")
                    .at(&named.place))
            }
            [] => {
                let texts: Vec<_> = self.headings.iter().map(Heading::text).collect();
                let all = some_of(&texts.iter().map(|text| quoted(text)).collect::<Vec<_>>());
                let remedy =
                    suggest(words, texts, format!("it has {all}; a letter is written as $B"));
                let message = format!("the header has no column {}", quoted(words));
                Err(Problem::new(message, remedy).at(self.place(grid)))
            }
        }
    }

    /// Whether the table cannot do without the field at `at`, and has neither it nor a column in its place.
    fn is_lacking(&self, request: &Request, at: usize) -> bool {
        let name = &request.field(at).name;
        let mut fields = request.spec.fields().enumerate();
        fields.any(|(position, field)| {
            let other = field.unless.as_ref().and_then(|other| request.spec.position(other));
            let is_missing = self.columns[position].is_none()
                && other.is_none_or(|other| self.columns[other].is_none());
            let is_it = position == at || field.unless.as_ref() == Some(name);
            is_it && field.role == Role::Required && is_missing
        })
    }

    /// Gives the field at `at` the column that matches it in this `way`, unless it has one.
    fn match_field(
        &mut self,
        request: &Request,
        grid: &Grid,
        at: usize,
        way: Match,
    ) -> Option<Problem> {
        if self.columns[at].is_some() {
            return None;
        }
        let field = request.field(at);
        let holds_its_kind = |heading: &Heading| {
            let mut cells = sample(grid, self.first, heading.column);
            field.unit.kind() != Kind::Number || cells.any(numbers::is_number)
        };
        let matches = |heading: &&Heading| match way {
            Match::Name => heading.names(field),
            Match::NameWithRemark => heading.names_with_remark(field),
            Match::Resemblance => heading.resembles(field),
            Match::NameAbove => heading.whole.resembles(field) && holds_its_kind(heading),
            Match::LastResort => heading.whole.is_other_name(field),
        };
        let mut rivals: Vec<_> = self.unread().filter(matches).collect();
        // A banner removes no column, but it can tell two of one name apart.
        let is_plain = |heading: &&Heading| !words::qualifies(field, &heading.banner);
        if rivals.iter().copied().filter(is_plain).count() == 1 {
            rivals.retain(is_plain);
        }
        let second = rivals.get(1).map(|second| {
            let message =
                format!("{} is a second header for `{}`", quoted(second.text()), field.name);
            let remedy =
                format!("remove or rename one of them, or {}", request.syntax.naming(&field.name));
            Problem::new(message, remedy).at(grid.place(self.row, second.column))
        });
        let column = rivals.first()?.column;
        self.columns[at] = Some(column);
        if !matches!(way, Match::Name | Match::NameWithRemark) {
            self.mark_loose(column);
        }
        second
    }

    /// Takes the columns `totals` out of those that run across.
    pub fn leave_out(&mut self, totals: Vec<usize>) {
        if let Some(across) = &mut self.across {
            across.columns.retain(|(_, column)| !totals.contains(column));
            across.remark.take_if(|_| !totals.is_empty());
        }
        self.totals = totals;
    }

    /// Notes that `column` is read by a guess, which a notice will name.
    pub fn mark_loose(&mut self, column: usize) {
        if let Some(heading) = self.headings.iter_mut().find(|heading| heading.column == column) {
            heading.is_loose = true;
        }
    }

    /// The keys that the file must have, and that have no column.
    pub fn missing_keys(&self, request: &Request) -> Vec<usize> {
        let is_across = |at: usize| self.across.as_ref().is_some_and(|across| across.key == at);
        let is_missing = |&at: &usize| {
            request.keys[at] == KeySource::File && self.columns[at].is_none() && !is_across(at)
        };
        (0..request.keys.len()).filter(is_missing).collect()
    }

    /// The headers that look like slips for the name of a field which has no column, each with that field.
    pub fn misspellings(&self, request: &Request, grid: &Grid) -> Vec<(usize, Problem)> {
        let mut absent: Vec<_> =
            request.sought().filter(|(at, _)| self.columns[*at].is_none()).collect();
        let misspelling = |heading: &Heading| {
            let (at, field) =
                absent.extract_if(.., |(_, field)| heading.whole.misspells(field)).next()?;
            let message =
                format!("{} is not a column of `{}`", quoted(heading.text()), request.spec.name);
            let problem = Problem::new(message, format!("did you mean `{}`?", field.name));
            Some((at, problem.at(grid.place(self.row, heading.column))))
        };
        self.unread().filter_map(misspelling).collect()
    }

    /// Everything that the table lacks, once its layout is known.
    pub fn check(&self, request: &Request, grid: &Grid) -> Vec<Problem> {
        let (misspelt, mut problems): (Vec<_>, Vec<_>) =
            self.misspellings(request, grid).into_iter().unzip();
        for at in self.missing_keys(request).into_iter().filter(|at| !misspelt.contains(at)) {
            let name = &request.field(at).name;
            problems.push(self.lacks(request, grid, &format!("`{name}` column"), name));
        }
        let keys = request.keys.len();
        let has_values = self.across.is_some() || self.columns[keys..].iter().any(Option::is_some);
        // Only a list of names or limits can be a table of keys alone.
        if !has_values && problems.is_empty() && request.spec.column(LABEL).is_none() {
            let first = request.readable().find(|(at, _)| *at >= keys);
            let name = first.map_or("", |(_, field)| &field.name);
            problems.push(self.lacks(request, grid, "column of values", name));
        }
        problems
    }

    fn lacks(&self, request: &Request, grid: &Grid, what: &str, ours: &str) -> Problem {
        let naming = request.syntax.naming(ours);
        if !request.has_header {
            let message = format!("nothing says which is the {what}");
            return Problem::new(message, naming).at(self.place(grid));
        }
        let unread: Vec<_> = self.unread().map(|heading| quoted(heading.text())).collect();
        let mut message = format!("the header has no {what}");
        if !unread.is_empty() {
            message += &format!("; it has {}", some_of(&unread));
        }
        let mut place = self.place(grid);
        let is_lacking = |at: usize| match request.key_named(ours) {
            Some(key) => at == key,
            None => at >= request.keys.len(),
        };
        if let Some((cause, reason)) = self.disqualified(request, grid, is_lacking) {
            message += &format!("; {reason}");
            place = cause;
        }
        Problem::new(message, format!("{}; or {naming}", usual_headers(request))).at(place)
    }

    /// The first header that would name one of the fields `among` some, but for a word of its own.
    /// Gives that word's place, and the reason.
    pub fn disqualified(
        &self,
        request: &Request,
        grid: &Grid,
        among: impl Fn(usize) -> bool,
    ) -> Option<(Place, String)> {
        let mut absent =
            request.sought().filter(|(at, _)| among(*at) && self.columns[*at].is_none());
        absent.find_map(|(_, field)| {
            self.unread().find_map(|heading| {
                let word = words::qualifier_of(field, heading.text())?;
                let rest = words::words(heading.text()).into_iter().filter(|other| *other != word);
                let rest = Phrase::of(&rest.collect::<Vec<_>>().join(" "));
                let is_cause =
                    |row: &&usize| words::qualifies(field, grid.cell(**row, heading.column).text);
                let row = heading.upper_rows.iter().find(is_cause).unwrap_or(&self.row);
                let reason = format!(
                    "`{word}` makes {} something other than `{}`",
                    quoted(heading.text()),
                    field.name
                );
                (rest.names(field) || rest.resembles(field) || heading.last.names(field))
                    .then(|| (grid.place(*row, heading.column), reason))
            })
        })
    }

    /// Where the header begins.
    pub fn place(&self, grid: &Grid) -> Place {
        grid.place(self.row, grid.filled(self.row).next().map_or(0, |(column, _)| column))
    }

    /// The values of the key that runs across, each with its column.
    pub fn across_columns(&self) -> &[(String, usize)] {
        self.across.as_ref().map_or(&[], |across| &across.columns)
    }

    pub fn is_read(&self, column: usize) -> bool {
        self.columns.contains(&Some(column))
            || self.marks == Some(column)
            || self.across_columns().iter().any(|(_, across_column)| *across_column == column)
    }

    pub fn heading(&self, column: usize) -> Option<&Heading> {
        self.headings.iter().find(|heading| heading.column == column)
    }

    /// The headings of the columns that are not read.
    pub fn unread(&self) -> impl Iterator<Item = &Heading> {
        self.headings.iter().filter(|heading| !self.is_read(heading.column))
    }

    /// Each column that is read, with its field's place among the spec's, and that field.
    pub fn read<'r>(&self, request: &'r Request) -> Vec<(usize, usize, &'r Field)> {
        let named =
            self.columns.iter().enumerate().filter_map(|(at, column)| Some(((*column)?, at)));
        let across = self
            .across
            .iter()
            .flat_map(|across| across.columns.iter().map(|(_, column)| (*column, across.field)));
        named.chain(across).map(|(column, at)| (column, at, request.field(at))).collect()
    }
}
