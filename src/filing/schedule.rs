//! Wraps a published rate schedule as a filing folder, so that it is read like any other.

use std::path::Path;

use jiff::civil::Date;

use super::grids::grid::Grid;
use super::tables::arrangement;
use super::tables::request::Request;
use super::tables::sheets::only_grid;
use super::values::dates::{effective_in, read_date};
use super::{Folder, MANIFEST, refuse_bad_id, toml_string};
use crate::error::{Error, Problem, Result};
use crate::exhibit::Method;

/// A folder of the file at `path`, untouched, and a `filing.toml` that gives it as `rates`.
pub(crate) fn schedule_folder(
    path: &Path,
    id: &str,
    effective: Option<Date>,
    method: &Method,
    rates: &str,
) -> Result<Folder> {
    let rates =
        method.spec(rates).ok_or_else(|| Error::new("the method has no table of rates", ""))?;
    refuse_bad_id(id)?;
    let bytes = Folder::read_file(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let effective = match effective {
        Some(date) => date,
        None => {
            let request = Request::of(rates);
            stated_date(&request, &only_grid(&request, &name, &bytes)?)?
        }
    };
    let manifest = format!(
        "id = \"{id}\"\ntitle = \"Rate schedule effective {effective}\"\neffective = {effective}\n\
         origin = \"published\"\nsource = \"Published rate schedule\"\nplaces = \"exact\"\n\n\
         [files]\n{} = {}\n",
        rates.name,
        toml_string(&name),
    );
    Ok(Folder::of([(name, bytes), (MANIFEST.into(), manifest.into_bytes())]))
}

/// The date in the title, or else the one that most rows carry.
fn stated_date(request: &Request, grid: &Grid) -> Result<Date> {
    let header = arrangement::find(request, grid).map_err(Error::all)?;
    let titles = (0..header.row)
        .map(|row| grid.filled(row).map(|(_, text)| text).collect::<Vec<_>>().join(" "));
    let titled: std::collections::BTreeSet<_> =
        titles.flat_map(|line| effective_in(&line)).collect();
    if let [first, second, ..] = Vec::from_iter(&titled)[..] {
        let problem = Problem::new(
            format!("the title gives both {first} and {second} as effective"),
            "give the right one with --effective",
        );
        return Err(problem.at(&grid.frame.name).into());
    }
    let column = request.spec.position("effective").and_then(|at| header.columns[at]);
    let mut dates: Vec<_> = (header.first..grid.len())
        .filter_map(|row| read_date(grid.cell(row, column?).text))
        .collect();
    dates.sort();
    let commonest = dates.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]);
    titled.first().copied().or(commonest).ok_or_else(|| {
        Problem::new("the file states no effective date", "give it with --effective")
            .at(&grid.frame.name)
            .into()
    })
}
