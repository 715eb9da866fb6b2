//! Finds a table's header row, and which column holds what.

use crate::calc::{Field, Spec};
use crate::error::{Problem, quoted, suggest};
use crate::filing::grids::grid::Grid;
use crate::filing::{folded, folded_chars};

/// How far down a header is looked for, under titles and notes.
pub const SEARCHED_ROWS: usize = 50;

/// Where a table's fields are in a grid.
#[derive(Debug)]
pub struct Header {
    pub row: usize,
    /// The first row of data.
    pub first: usize,
    /// The grid column of each of the spec's fields, keys first.
    pub columns: Vec<Option<usize>>,
    /// For a triangle laid out wide, each report and its grid column.
    pub across: Vec<(i32, usize)>,
    /// The grid column in which an export gave each row's marks.
    pub marks: Option<usize>,
}

fn is_named(field: &Field, header: &str) -> bool {
    [field.name, field.label].iter().any(|own| folded_chars(own).eq(header.chars()))
        || field.aliases.contains(&header)
}

fn resembles(field: &Field, header: &str) -> bool {
    field
        .aliases
        .iter()
        .filter_map(|alias| alias.strip_prefix('*'))
        .any(|part| header.contains(part))
}

fn readable(spec: &Spec) -> impl Iterator<Item = &'static Field> + use<> {
    spec.keys.iter().chain(spec.inputs())
}

/// Whether `text` heads a column of `spec`.
pub fn is_header(spec: &Spec, text: &str) -> bool {
    let header = if text.len() < 200 && text.contains(char::is_alphabetic) {
        folded(text)
    } else {
        return false;
    };
    readable(spec).any(|field| is_named(field, &header) || resembles(field, &header))
}

/// The row with the most headers of `spec`, and how many it has.
pub fn best_row(spec: &Spec, grid: &Grid) -> Option<(usize, usize)> {
    let known = |row| grid.filled(row).filter(|(_, text)| is_header(spec, text)).count();
    let rows = (0..grid.len().min(SEARCHED_ROWS)).rev().map(|row| (row, known(row)));
    let (row, most) = rows.max_by_key(|&(_, known)| known).filter(|&(_, known)| known > 0)?;
    // An exported sheet has labels, and then names.
    let is_repeated = most > 1 && row + 1 < grid.len() && known(row + 1) >= most;
    Some((row + usize::from(is_repeated), most))
}

/// The report that a header such as `3`, `3rd` or `Report 3` names.
fn report(header: &str) -> Option<i32> {
    let header = header.to_lowercase().replace("report", "");
    let digits = header.trim();
    let bare = ["st", "nd", "rd", "th", ".0"].iter().find_map(|suffix| digits.strip_suffix(suffix));
    bare.unwrap_or(digits).parse().ok().filter(|report| (1..=200).contains(report))
}

/// Whether `row` is the (1), (2), (3) of an exhibit, which would otherwise read as negatives.
fn numbers_the_columns(grid: &Grid, row: usize) -> bool {
    let is_next =
        |(number, (_, text)): (usize, (_, &str))| text.starts_with(&format!("({number})"));
    row < grid.len() && grid.filled(row).count() > 1 && (1..).zip(grid.filled(row)).all(is_next)
}

impl Header {
    /// `named_key` says that the file's name supplies the first key.
    pub fn find(
        spec: &Spec,
        grid: &Grid,
        named_key: bool,
        notices: &mut Vec<Problem>,
    ) -> Result<Self, Vec<Problem>> {
        let names: Vec<_> = readable(spec).map(|field| field.name).collect();
        let remedy = format!("the headers of `{}` are {}", spec.name, names.join(", "));
        let Some((row, _)) = best_row(spec, grid) else {
            return Err(vec![
                Problem::new("no header row was found", remedy).at(format!("{}:1:1", grid.name)),
            ]);
        };
        let mut left: Vec<_> =
            grid.filled(row).map(|(at, text)| (at, text, folded(text))).collect();
        let marks = left.extract_if(.., |(.., name)| name == "mark").next().map(|(at, ..)| at);
        let mut header = Self {
            row,
            first: row + 1 + usize::from(numbers_the_columns(grid, row + 1)),
            columns: vec![None; spec.fields().count()],
            across: Vec::new(),
            marks,
        };
        let mut problems = Vec::new();
        for test in [is_named, resembles] {
            for (field, slot) in spec.fields().zip(&mut header.columns) {
                if slot.is_some() || !names.contains(&field.name) {
                    continue;
                }
                for (at, text, _) in left.extract_if(.., |(.., name)| test(field, name)) {
                    if slot.replace(at).is_some() {
                        let message =
                            format!("{} is a second header for `{}`", quoted(text), field.name);
                        problems.push(
                            Problem::new(message, "remove or rename one of them")
                                .at(grid.place(row, at)),
                        );
                    }
                }
            }
        }

        let last_key = spec.keys.len().saturating_sub(1);
        let may_be_wide =
            spec.keys.last().is_some_and(|key| key.name == "report") && spec.inputs().count() == 1;
        if may_be_wide && header.columns[last_key].is_none() {
            let reports = left.extract_if(.., |(_, text, _)| report(text).is_some());
            header.across = reports.filter_map(|(at, text, _)| Some((report(text)?, at))).collect();
            problems.extend(header.misnumbered(grid));
        }
        notices.extend(header.unlabelled(grid));

        let absent: Vec<_> =
            spec.fields().zip(&header.columns).filter(|(_, at)| at.is_none()).collect();
        let absent: Vec<_> =
            absent.iter().map(|(field, _)| field.name).filter(|n| names.contains(n)).collect();
        let mut misspelt = Vec::new();
        for (at, text, name) in left {
            let close = |field: &&&str| {
                strsim::normalized_damerau_levenshtein(&name, &folded(field)) >= 0.75
            };
            let place = grid.place(row, at);
            if let Some(field) = absent.iter().find(close) {
                let message = format!("{} is not a column of `{}`", quoted(text), spec.name);
                problems.push(Problem::new(message, suggest(field, [field], "")).at(place));
                misspelt.push(*field);
            } else {
                let message = format!("the extra column {} is not read", quoted(text));
                notices.push(Problem::new(message, "").at(place));
            }
        }
        for (at, key) in spec.keys.iter().enumerate() {
            let supplied = (at == 0 && named_key) || (at == last_key && !header.across.is_empty());
            if header.columns[at].is_none() && !supplied && !misspelt.contains(&key.name) {
                let message = format!("the header has no `{}` column", key.name);
                problems.push(Problem::new(message, &remedy).at(grid.place(row, 0)));
            }
        }
        if problems.is_empty() { Ok(header) } else { Err(problems) }
    }

    /// Whether the first rows of data have anything in `column`.
    fn has_data(&self, grid: &Grid, column: usize) -> bool {
        let mut rows = (self.first..grid.len())
            .take(SEARCHED_ROWS)
            .filter(|&row| grid.filled(row).count() > 2);
        rows.any(|row| !grid.cell(row, column).text.is_empty())
    }

    /// In a wide triangle, a report whose header cannot be read would drop out unseen.
    fn misnumbered(&self, grid: &Grid) -> Option<Problem> {
        let (first, last) = (self.across.first()?.1, self.across.last()?.1);
        if self.across.iter().all(|(report, _)| report % 12 == 0) {
            let problem =
                Problem::new("these headers look like months", "number the reports 1, 2, 3");
            return Some(problem.at(grid.place(self.row, first)));
        }
        if let Some((zero, _)) = grid.filled(self.row).find(|(_, text)| ["0", "0.0"].contains(text))
        {
            let problem = Problem::new("the reports start at 0", "number the reports 1, 2, 3");
            return Some(problem.at(grid.place(self.row, zero)));
        }
        let is_read = |at: usize| {
            self.columns.contains(&Some(at)) || self.across.iter().any(|&(_, own)| own == at)
        };
        let start = if self.across[0].0 == 1 { first } else { first.saturating_sub(1) };
        let stray = (start..last).find(|&at| !is_read(at) && self.has_data(grid, at))?;
        let message = format!(
            "{} stands among the reports, and is not the number of one",
            quoted(grid.cell(self.row, stray).text)
        );
        Some(
            Problem::new(message, "number it, or move the column to the right")
                .at(grid.place(self.row, stray)),
        )
    }

    fn unlabelled(&self, grid: &Grid) -> Option<Problem> {
        let widest = (self.row..grid.len()).take(SEARCHED_ROWS).map(|row| grid.width(row)).max()?;
        let bare = (0..widest)
            .filter(|&at| grid.cell(self.row, at).text.is_empty() && self.has_data(grid, at));
        let bare: Vec<_> = bare.collect();
        let message = format!(
            "columns with data and no header are not read: {} of them, from this one on",
            bare.len()
        );
        Some(Problem::new(message, "").at(grid.place(self.row, *bare.first()?)))
    }
}
