//! Wraps a published rate schedule as a filing folder, so that it is read like any other.

use std::collections::BTreeSet;
use std::path::Path;

use jiff::civil::Date;

use super::manifest::Manifest;
use super::{Folder, MANIFEST, ReadOptions, reads, refuse_bad_id};
use crate::error::{Error, Problem, Result, quoted};
use crate::exhibit::Method;
use crate::reader::request::Request;
use crate::reader::tables::arrangement;
use crate::reader::values::dates::{effective_in, read_date};
use crate::sheets::grid::Grid;

/// A folder of the file at `path`, untouched, and a `filing.toml` that gives it as `rates`.
pub(crate) fn schedule_folder(
    path: &Path,
    id: &str,
    effective: Option<Date>,
    options: &ReadOptions,
    method: &Method,
    rates: &str,
) -> Result<Folder> {
    refuse_bad_id(id)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let reading = options.top_lines() + "\n" + &options.block(rates, &name)?;
    let mut folder = Folder::of([(name, Folder::read_file(path)?)]).made_from_options();
    folder.files.insert(MANIFEST.into(), format!("id = \"{id}\"\n{reading}").into_bytes());
    let effective = match effective {
        Some(date) => date,
        None => {
            let mut problems = Vec::new();
            let manifest = Manifest::read(
                &folder,
                Some((method, &Default::default())),
                method.catalog(),
                &mut problems,
            )?;
            Error::unless_empty(problems)?;
            reads::inspect(&folder, method.catalog(), &manifest.reads[0], stated_date)?
        }
    };
    let manifest = format!(
        "id = \"{id}\"\ntitle = \"Rate schedule effective {effective}\"\neffective = {effective}\n\
         origin = \"published\"\nsource = \"Published rate schedule\"\nplaces = \"exact\"\n{reading}"
    );
    folder.files.insert(MANIFEST.into(), manifest.into_bytes());
    Ok(folder)
}

/// The date in the title, or else the one that most rows carry. `grid` is the table, and `sheet` its whole sheet.
fn stated_date(request: &Request, grid: &Grid, sheet: &Grid) -> Result<Date> {
    let header = arrangement::find(request, grid).map_err(Error::all)?;
    let corner = grid.frame.position(grid.line(header.row), 0);
    let titles = sheet.rows_on(1, corner.line - 1).rev().take(50);
    let titles =
        titles.map(|row| sheet.filled(row).map(|(_, text)| text).collect::<Vec<_>>().join(" "));
    let titled: BTreeSet<_> = titles.flat_map(|line| effective_in(&line)).collect();
    if let [first, second, ..] = Vec::from_iter(&titled)[..] {
        let problem = Problem::new(
            format!("the title gives both {first} and {second} as effective"),
            "give the right one with --effective",
        );
        return Err(problem.at(&grid.frame.whole).into());
    }
    let column = request.spec.position("effective").and_then(|at| header.columns[at]);
    let mut dates: Vec<_> = (header.first..grid.len())
        .filter_map(|row| read_date(grid.cell(row, column?).text))
        .collect();
    dates.sort();
    let commonest = dates.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]);
    titled.first().copied().or(commonest).ok_or_else(|| {
        let cell = if header.first < grid.len() { column } else { None };
        let cell = cell.map(|column| (grid.cell(header.first, column).text, column));
        match cell.filter(|(text, _)| !text.is_empty()) {
            Some((text, column)) => Problem::new(
                format!("{} is not a date, and the file states no other", quoted(text)),
                "write the dates as 2025-12-01, or leave their column out with --column",
            )
            .at(grid.place(header.first, column)),
            None => Problem::new("the file states no effective date", "give it with --effective")
                .at(&grid.frame.whole),
        }
        .into()
    })
}
