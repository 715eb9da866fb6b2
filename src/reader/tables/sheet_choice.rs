//! Which sheet of a workbook holds a table, and what is said of the others.

use rustc_hash::FxHashSet;

use super::{arrangement, header_row};
use crate::calc::KeyRole;
use crate::calc::spec::Role;
use crate::error::{Problem, quoted};
use crate::reader::folded;
use crate::reader::request::{KeySource, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers::is_number;
use crate::sheets::{self, Detail, Format};

/// The keys of each row of `grid`, as typed, if it has a header with the table's main values.
fn row_keys(request: &Request, grid: &Grid) -> Option<FxHashSet<String>> {
    let mut request = request.clone();
    // A sheet's name could give the measure.
    if request.key(KeyRole::Measure) == Some(0) && request.keys[0] == KeySource::File {
        request.keys[0] = KeySource::FileOr(String::new());
    }
    let header = arrangement::find(&request, grid).ok()?;
    let keys = request.keys.len();
    let required =
        request.readable().filter(|(at, field)| *at >= keys && field.role == Role::Required);
    let mut main = required.flat_map(|(at, field)| {
        [Some(at), field.unless.as_ref().and_then(|other| request.spec.position(other))]
    });
    let has_main = main.clone().next().is_none()
        || header.across.is_some()
        || main.any(|at| at.is_some_and(|at| header.columns[at].is_some()));
    if !has_main {
        return None;
    }
    let columns = header.columns[..keys].iter().flatten();
    let key = |row| {
        columns
            .clone()
            .map(|&column| grid.cell(row, column).text.trim_start_matches('0'))
            .collect::<Vec<_>>()
            .join("/")
    };
    Some((header.first..grid.len()).map(key).collect())
}

/// Refuses `other` if it goes on with the table in `read`. One with mostly the same rows is
/// another version of it.
pub fn refuse_more(request: &Request, read: &Grid, other: &Grid) -> Result<(), Problem> {
    if other.is_hidden {
        return Ok(());
    }
    let Some(others) = row_keys(request, other) else { return Ok(()) };
    if row_keys(request, read)
        .is_none_or(|keys| keys.intersection(&others).count() * 2 >= others.len())
    {
        return Ok(());
    }
    let message = format!(
        "this sheet looks like more of `{}`, which is read from the sheet {}",
        request.spec.name,
        quoted(&read.frame.sheet)
    );
    let choosing = request.syntax.choosing_sheet();
    let remedy = format!("put all the rows in one sheet, hide or remove this one, or {choosing}");
    Err(Problem::new(message, remedy).at(&other.frame.whole))
}

/// One notice that names every sheet in `unread` that has a number. A sheet of notes needs none.
pub fn unread_notice<'g>(unread: impl IntoIterator<Item = &'g Grid>) -> Option<Problem> {
    let has_number =
        |grid: &&Grid| (0..grid.len()).any(|row| grid.filled(row).any(|(_, text)| is_number(text)));
    let unread: Vec<_> = unread.into_iter().filter(has_number).collect();
    let name =
        |grid: &&Grid| quoted(&grid.frame.sheet) + if grid.is_hidden { " (hidden)" } else { "" };
    let names = unread.iter().map(name).collect::<Vec<_>>().join(", ");
    let message = if unread.len() == 1 {
        format!("the sheet {names} is not read")
    } else {
        format!("the sheets {names} are not read")
    };
    Some(Problem::new(message, "check that the table is on the sheet that is read, and name that sheet or remove the others").in_file(&unread.first()?.frame.file))
}

/// Takes from `sheets` the one that holds the table.
pub fn take(request: &Request, file: &str, sheets: &mut Vec<Grid>) -> Result<Grid, Problem> {
    let chosen = choose(request, file, &sheets.iter().collect::<Vec<_>>())?;
    Ok(sheets.remove(chosen))
}

/// Which of `sheets` holds the table. A sheet that can be seen comes before a hidden one.
pub fn choose(request: &Request, file: &str, sheets: &[&Grid]) -> Result<usize, Problem> {
    let ranks: Vec<_> = sheets.iter().map(|grid| Rank::of(request, grid)).collect();
    // The first of equals is taken.
    let Some(best) = (0..sheets.len()).rev().max_by_key(|&at| ranks[at]) else {
        return Err(
            Problem::new("this workbook is empty", "fill it in, or remove it").in_file(file)
        );
    };
    let others = (0..sheets.len()).filter(|&at| at != best);
    let rival =
        others.clone().find(|&at| ranks[at].is_table && ranks[at].is_seen == ranks[best].is_seen);
    if let Some(rival) = rival
        && !ranks[best].is_named
    {
        let table = &request.spec.name;
        let [first, second] =
            [best.min(rival), best.max(rival)].map(|at| quoted(&sheets[at].frame.sheet));
        let message = format!("the sheets {first} and {second} both look like `{table}`");
        let remedy = format!(
            "{}, or put all the rows in one sheet and name it `{table}`",
            request.syntax.choosing_sheet()
        );
        return Err(Problem::new(message, remedy).in_file(file));
    }
    // An export has a sheet for every table, and some have the same columns.
    let is_export =
        arrangement::find(request, sheets[best]).is_ok_and(|header| header.marks.is_some());
    if !is_export {
        for other in others {
            refuse_more(request, sheets[best], sheets[other])?;
        }
    }
    Ok(best)
}

/// How likely a sheet is to hold a table. An earlier field outweighs all the later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    shows_a_header: bool,
    /// Whether it has the table's keys and its main values.
    is_table: bool,
    is_seen: bool,
    is_named: bool,
    known_headers: usize,
}

impl Rank {
    fn of(request: &Request, grid: &Grid) -> Self {
        let known = header_row::best_row(request, grid).map_or(0, |(_, likeness)| likeness.known);
        Self {
            shows_a_header: known > 1 && !grid.is_hidden,
            is_table: known > 0 && row_keys(request, grid).is_some(),
            is_seen: !grid.is_hidden,
            is_named: folded(&grid.frame.sheet) == folded(&request.spec.name),
            known_headers: known,
        }
    }
}

/// The grid that holds the table, in a file given over to it.
pub fn only_grid(request: &Request, file: &str, bytes: &[u8]) -> Result<Grid, Problem> {
    let mut opened =
        sheets::open(file, bytes, Detail::Values, |text| header_row::is_header(request, text))?;
    if !Format::of(bytes).has_sheets() {
        return Ok(opened.sheets.remove(0));
    }
    let mut sheets = opened.into_filled();
    let mut grid = take(request, file, &mut sheets)?;
    grid.remarks.extend(unread_notice(&sheets));
    Ok(grid)
}
