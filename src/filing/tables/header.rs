//! Finds a table's header, and which column holds what.

use super::triangle::{self, Months};
use super::words::{self, Phrase};
use crate::calc::{Field, Kind, Spec};
use crate::error::{Problem, quoted, suggest};
use crate::filing::grids::grid::Grid;
use crate::filing::values::numbers;

/// How far down a header is looked for, under titles and notes.
const SEARCHED_ROWS: usize = 50;
/// The most rows that stand over a header's last as part of it.
const STACKED_ROWS: usize = 2;

/// The words at the head of one column.
#[derive(Debug)]
pub struct Heading {
    pub column: usize,
    /// Those in the header's last row.
    own: Phrase,
    /// Those with the words in the rows above them.
    pub whole: Phrase,
    /// The words above it, or the banner that runs over it from the left.
    pub over: String,
    /// Whether it was matched by holding a column's name among other words.
    pub is_loose: bool,
    /// Whether the words above it are part of the name that was matched.
    pub is_stacked: bool,
}

/// Where a table's fields are in a grid.
#[derive(Debug)]
pub struct Header {
    pub row: usize,
    /// The first row of data.
    pub first: usize,
    pub headings: Vec<Heading>,
    /// The grid column of each of the spec's fields, keys first.
    pub columns: Vec<Option<usize>>,
    /// For a triangle laid out wide, each report and its grid column.
    pub across: Vec<(i32, usize)>,
    pub months: Option<Months>,
    /// The grid column in which an export gave each row's marks.
    pub marks: Option<usize>,
}

fn readable(spec: &Spec) -> impl Iterator<Item = &Field> {
    spec.keys.iter().chain(spec.inputs())
}

/// Whether `text` could head a column of `spec`.
pub fn is_header(spec: &Spec, text: &str) -> bool {
    if text.len() >= 200 || !text.contains(char::is_alphabetic) {
        return triangle::may_be_wide(spec) && triangle::age(text).is_some();
    }
    let phrase = Phrase::of(text);
    readable(spec).any(|field| phrase.names(field) || phrase.resembles(field))
}

impl Heading {
    fn names(&self, field: &Field) -> bool {
        // An exported sheet has each column's label over its name.
        let is_qualified =
            || field.unit.kind() == Kind::Number && words::qualifies(field, &self.over);
        (self.whole.names(field) || self.own.names(field)) && !is_qualified()
    }

    fn resembles(&self, field: &Field) -> bool {
        self.whole.resembles(field) && !words::qualifies(field, &self.over)
    }

    /// As it is quoted to people.
    pub fn text(&self) -> &str {
        if self.is_stacked || self.own.text.is_empty() { &self.whole.text } else { &self.own.text }
    }

    pub fn has_own_words(&self) -> bool {
        !self.own.text.is_empty()
    }
}

/// The rows over `row` that belong to a header which ends there. A title is a lone cell at the left.
pub fn stacked_rows(grid: &Grid, row: usize) -> std::ops::Range<usize> {
    let left = grid.filled(row).next().map_or(0, |(column, _)| column);
    let is_part = |&above: &usize| {
        let is_words = |(_, text): (_, &str)| {
            text.len() < 100 && (!numbers::is_number(text) || triangle::is_year(text))
        };
        grid.filled(above).any(|(column, _)| column > left) && grid.filled(above).all(is_words)
    };
    let is_data = grid.filled(row).any(|(_, text)| numbers::is_number(text))
        && triangle::reports_headed(grid, row) == 0;
    row - (0..row).rev().take(if is_data { 0 } else { STACKED_ROWS }).take_while(is_part).count()
        ..row
}

fn headings(grid: &Grid, row: usize) -> Vec<Heading> {
    let above = stacked_rows(grid, row);
    let mut columns: Vec<_> =
        (above.start..=row).flat_map(|row| grid.filled(row)).map(|(column, _)| column).collect();
    columns.sort_unstable();
    columns.dedup();
    let mut banner = String::new();
    let heading = |(at, column): (usize, usize)| {
        let upper =
            above.clone().map(|row| grid.cell(row, column).text).collect::<Vec<_>>().join(" ");
        let own = grid.cell(row, column).text;
        if at > 0 && !upper.trim().is_empty() {
            banner.clone_from(&upper);
        }
        let over = if at > 0 { banner.clone() } else { upper.clone() };
        let own = Phrase::of(own);
        Heading {
            column,
            whole: if upper.trim().is_empty() {
                own.clone()
            } else {
                Phrase::of(&format!("{upper} {}", own.text))
            },
            own,
            over,
            is_loose: false,
            is_stacked: false,
        }
    };
    columns.into_iter().enumerate().map(heading).collect()
}

/// The row with the most headers of `spec`, and how many it has.
pub fn best_row(spec: &Spec, grid: &Grid) -> Option<(usize, usize)> {
    let known = |row| {
        let is_known = |heading: &&Heading| {
            readable(spec).any(|field| heading.names(field) || heading.resembles(field))
        };
        let reports =
            if triangle::may_be_wide(spec) { triangle::reports_headed(grid, row) } else { 0 };
        headings(grid, row).iter().filter(is_known).count() + reports
    };
    let rows = 0..grid.len().min(SEARCHED_ROWS);
    // No later row can do better than one that names every column, unless reports count too.
    let widest =
        rows.clone().map(|row| grid.width(row)).max().filter(|_| !triangle::may_be_wide(spec));
    let (mut best, mut most) = (None, 0);
    for (row, known) in rows.map(|row| (row, known(row))) {
        if known > most {
            (best, most) = (Some(row), known);
        }
        if Some(most) == widest {
            break;
        }
    }
    let row = best?;
    // A second row of words goes on with the first: names under labels, or units under names.
    let goes_on = most > 1
        && row + 1 < grid.len()
        && !stacked_rows(grid, row + 1).is_empty()
        && known(row + 1) >= most;
    Some((row + usize::from(goes_on), most))
}

/// Whether `row` is the (1), (2), (3) of an exhibit, which would otherwise read as negatives.
fn numbers_the_columns(grid: &Grid, row: usize) -> bool {
    let is_next =
        |(number, (_, text)): (usize, (_, &str))| text.starts_with(&format!("({number})"));
    row < grid.len() && grid.filled(row).count() > 1 && (1..).zip(grid.filled(row)).all(is_next)
}

impl Header {
    /// `named_key` says that the file's name supplies the first key.
    pub fn find(spec: &Spec, grid: &Grid, named_key: bool) -> Result<Self, Vec<Problem>> {
        let names: Vec<_> = readable(spec).map(|field| field.name.as_str()).collect();
        let remedy = format!("the headers of `{}` are {}", spec.name, names.join(", "));
        let Some((row, _)) = best_row(spec, grid) else {
            let problem = Problem::new(
                format!("no header was found in the first {SEARCHED_ROWS} rows"),
                remedy,
            );
            return Err(vec![problem.at(format!("{}:1:1", grid.frame.name))]);
        };
        let headings = headings(grid, row);
        let mut header = Self {
            row,
            first: row + 1 + usize::from(numbers_the_columns(grid, row + 1)),
            marks: headings
                .iter()
                .find(|heading| heading.own.is("mark"))
                .map(|heading| heading.column),
            headings,
            columns: vec![None; spec.fields().count()],
            across: Vec::new(),
            months: None,
        };
        let mut problems = header.match_names(spec, grid);
        if triangle::may_be_wide(spec) {
            problems.extend(header.match_reports(spec, grid).err());
        }

        let mut absent: Vec<_> = spec
            .fields()
            .zip(&header.columns)
            .filter(|(field, at)| at.is_none() && names.contains(&field.name.as_str()))
            .map(|(field, _)| field)
            .collect();
        for heading in header.unread() {
            if let Some(field) = absent.extract_if(.., |field| heading.own.misspells(field)).next()
            {
                let message =
                    format!("{} is not a column of `{}`", quoted(heading.text()), spec.name);
                problems.push(
                    Problem::new(message, suggest(&field.name, [&field.name], ""))
                        .at(grid.place(row, heading.column)),
                );
            }
        }
        let unread: Vec<_> =
            header.unread().map(|heading| quoted(heading.whole.text.as_str())).collect();
        let unread = if unread.is_empty() {
            String::new()
        } else {
            format!("; it has {}", crate::error::some_of(&unread))
        };
        let lacks = |what: &str| {
            Problem::new(format!("the header has no {what}{unread}"), &remedy)
                .at(grid.place(row, 0))
        };
        for (at, key) in spec.keys.iter().enumerate() {
            let is_supplied =
                (at == 0 && named_key) || (at + 1 == spec.keys.len() && !header.across.is_empty());
            if absent.iter().any(|field| field.name == key.name) && !is_supplied {
                problems.push(lacks(&format!("`{}` column", key.name)));
            }
        }
        // Only a list of names or limits can be a table of keys alone.
        let has_values = !header.across.is_empty()
            || header.columns[spec.keys.len()..].iter().any(Option::is_some);
        if !has_values && problems.is_empty() && spec.column(crate::filing::LABEL).is_none() {
            problems.push(lacks("column of values"));
        }
        if problems.is_empty() { Ok(header) } else { Err(problems) }
    }

    /// Gives each field the column that is named for it, or else one that resembles it.
    fn match_names(&mut self, spec: &Spec, grid: &Grid) -> Vec<Problem> {
        let mut problems = Vec::new();
        for is_loose in [false, true] {
            for (at, field) in spec
                .fields()
                .enumerate()
                .filter(|(_, field)| readable(spec).any(|own| own.name == field.name))
            {
                let is_open = self.columns[at].is_none();
                for heading in self.headings.iter_mut().filter(|_| is_open) {
                    let is_taken = self.columns.contains(&Some(heading.column))
                        || self.marks == Some(heading.column);
                    if is_taken
                        || !(if is_loose { heading.resembles(field) } else { heading.names(field) })
                    {
                        continue;
                    }
                    (heading.is_loose, heading.is_stacked) =
                        (is_loose, is_loose || heading.whole.names(field));
                    if self.columns[at].replace(heading.column).is_some() {
                        let message = format!(
                            "{} is a second header for `{}`",
                            quoted(heading.text()),
                            field.name
                        );
                        problems.push(
                            Problem::new(message, "remove or rename one of them")
                                .at(grid.place(self.row, heading.column)),
                        );
                    }
                }
            }
        }
        problems
    }

    /// Finds a triangle's reports, across or down, and its years if nothing names them.
    fn match_reports(&mut self, spec: &Spec, grid: &Grid) -> Result<(), Problem> {
        let (report, rows) = (spec.keys.len() - 1, self.first..grid.len());
        let ages: Vec<_> = self
            .unread()
            .filter_map(|heading| Some((triangle::age(&heading.own.text)?, heading.column)))
            .collect();
        // A banner such as "Report" over the first of them is no column of reports.
        if let Some(column) = self.columns[report]
            .filter(|&column| ages.len() < 2 || !grid.cell(self.row, column).text.is_empty())
        {
            let ages: Vec<_> = rows
                .filter(|_| spec.name == triangle::TRIANGLES)
                .filter_map(|row| triangle::age(grid.cell(row, column).text))
                .collect();
            self.months = Months::of(spec, &ages, false)
                .map_err(|problem| problem.at(grid.place(self.row, column)))?;
            return Ok(());
        }
        let Some(&(_, first)) = ages.first() else { return Ok(()) };
        self.columns[report] = None;
        let months = Months::of(spec, &ages.iter().map(|(age, _)| *age).collect::<Vec<_>>(), true);
        let months = months.map_err(|problem| problem.at(grid.place(self.row, first)));
        self.months = months.clone().unwrap_or_default();
        self.across = ages
            .iter()
            .map(|&((age, _), column)| {
                (self.months.map_or(age, |months| months.report(age)), column)
            })
            .collect();

        let corner = first.checked_sub(1).filter(|&corner| {
            !self.is_read(corner)
                && !rows.is_empty()
                && triangle::is_year(grid.cell(rows.start, corner).text)
        });
        if let (Some(year @ None), Some(corner)) =
            (report.checked_sub(1).map(|at| &mut self.columns[at]), corner)
        {
            *year = Some(corner);
            let heading = self.headings.iter_mut().find(|heading| heading.column == corner);
            heading.into_iter().for_each(|heading| heading.is_loose = heading.has_own_words());
        }
        let has_data = |column| {
            rows.clone()
                .any(|row| grid.filled(row).count() > 2 && !grid.cell(row, column).text.is_empty())
        };
        months?;
        triangle::misnumbered(grid, self.row, &self.across, |column| {
            !self.is_read(column) && has_data(column)
        })
        .map_or(Ok(()), Err)
    }

    pub fn is_read(&self, column: usize) -> bool {
        self.columns.contains(&Some(column))
            || self.marks == Some(column)
            || self.across.iter().any(|&(_, own)| own == column)
    }

    pub fn heading(&self, column: usize) -> Option<&Heading> {
        self.headings.iter().find(|heading| heading.column == column)
    }

    /// The headings of the columns that are not read.
    pub fn unread(&self) -> impl Iterator<Item = &Heading> {
        self.headings.iter().filter(|heading| !self.is_read(heading.column))
    }

    /// Each column that is read, with its field and that field's place among the spec's.
    pub fn read<'s>(&self, spec: &'s Spec) -> Vec<(usize, usize, &'s Field)> {
        let fields: Vec<_> = spec.fields().collect();
        let named =
            self.columns.iter().enumerate().filter_map(|(at, column)| Some(((*column)?, at)));
        let across = self.across.iter().map(|&(_, column)| (column, spec.keys.len()));
        named.chain(across).map(|(column, at)| (column, at, fields[at])).collect()
    }
}
