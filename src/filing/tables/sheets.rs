//! Which sheet of a workbook holds a table, and what is said of the others.

use rustc_hash::FxHashSet;

use super::header::{self, Header};
use crate::calc::Spec;
use crate::error::{Problem, quoted};
use crate::filing::folded;
use crate::filing::grids::grid::Grid;
use crate::filing::grids::{delimited, workbook};

/// The keys of each row of `grid`, as typed, if it has the header of `spec`.
fn row_keys(spec: &Spec, grid: &Grid) -> Option<FxHashSet<String>> {
    let header = Header::find(
        spec,
        grid,
        spec.keys[0].name == "measure" || spec.keys[0].if_absent.is_some(),
    )
    .ok()?;
    let columns = header.columns[..spec.keys.len()].iter().flatten();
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
pub fn refuse_more(spec: &Spec, read: &Grid, other: &Grid) -> Result<(), Problem> {
    let Some(others) = row_keys(spec, other).filter(|_| !other.is_hidden) else { return Ok(()) };
    if row_keys(spec, read).is_none_or(|own| own.intersection(&others).count() * 2 >= others.len())
    {
        return Ok(());
    }
    let message = format!(
        "this sheet looks like more of `{}`, which is read from the sheet {}",
        spec.name,
        quoted(&read.frame.sheet)
    );
    Err(Problem::new(message, "put all the rows in one sheet, or hide or remove this one")
        .at(&other.frame.name))
}

/// One notice that names every sheet in `unread`.
pub fn unread_notice(unread: &[Grid]) -> Option<Problem> {
    let name =
        |grid: &Grid| quoted(&grid.frame.sheet) + if grid.is_hidden { " (hidden)" } else { "" };
    let names = unread.iter().map(name).collect::<Vec<_>>().join(", ");
    let message = if unread.len() == 1 {
        format!("the sheet {names} is not read")
    } else {
        format!("the sheets {names} are not read")
    };
    Some(Problem::new(message, "").at(&unread.first()?.frame.file))
}

/// Takes from `sheets` the one that holds `spec`. A sheet that can be seen comes before a hidden one.
pub fn take(spec: &Spec, file: &str, sheets: &mut Vec<Grid>) -> Result<Grid, Problem> {
    let rank = |grid: &Grid| {
        let known = header::best_row(spec, grid).map_or(0, |(_, known)| known);
        let is_table = known > 0 && row_keys(spec, grid).is_some();
        (
            known > 1 && !grid.is_hidden,
            is_table,
            !grid.is_hidden,
            folded(&grid.frame.sheet) == folded(&spec.name),
            known,
        )
    };
    let ranks: Vec<_> = sheets.iter().map(rank).collect();
    let best = (0..sheets.len()).rev().max_by_key(|&at| ranks[at]);
    let best = best.ok_or_else(|| {
        Problem::new("this workbook is empty", "fill it in, or remove it").at(file)
    })?;
    let (_, _, is_seen, is_named, _) = ranks[best];
    let is_rival = |&at: &usize| at != best && ranks[at].1 && ranks[at].2 == is_seen;
    if let Some(rival) = (0..sheets.len()).find(is_rival).filter(|_| !is_named) {
        let [first, second] =
            [best.min(rival), best.max(rival)].map(|at| quoted(&sheets[at].frame.sheet));
        let remedy = format!("put all the rows in one sheet, and name it `{}`", spec.name);
        return Err(Problem::new(
            format!("the sheets {first} and {second} both look like `{}`", spec.name),
            remedy,
        )
        .at(file));
    }
    let read = sheets.remove(best);
    // An export has a sheet for every table, and some have the same columns.
    let is_export = Header::find(spec, &read, false).is_ok_and(|header| header.marks.is_some());
    sheets.iter().filter(|_| !is_export).try_for_each(|other| refuse_more(spec, &read, other))?;
    Ok(read)
}

/// The grid that holds `spec` in a file given over to that one table.
pub fn only_grid(spec: &Spec, file: &str, bytes: &[u8]) -> Result<Grid, Problem> {
    if !workbook::is_workbook(bytes) {
        return delimited::read(file, bytes, |text| header::is_header(spec, text));
    }
    let mut sheets = workbook::read(file, bytes)?;
    let mut grid = take(spec, file, &mut sheets)?;
    grid.remarks.extend(unread_notice(&sheets));
    Ok(grid)
}
