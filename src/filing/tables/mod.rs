//! Works out which file or sheet holds which table, and reads each.

mod footer;
pub(super) mod header;
mod layout;
mod reader;

use self::reader::TableReader;
use crate::calc::Spec;
use crate::error::{Problem, nearest, quoted, suggest};
use crate::filing::grids::grid::Grid;
use crate::filing::grids::{delimited, workbook};
use crate::filing::inputs::published;
use crate::filing::inputs::statement::Statement;
use crate::filing::manifest::Manifest;
use crate::filing::{Catalog, Folder, LOCK, LeftOut, MANIFEST, folded};

const TABLE_ENDINGS: [&str; 5] = ["csv", "tsv", "xlsx", "xlsm", "xls"];
const DOCUMENT_ENDINGS: [&str; 4] = ["md", "pdf", "docx", "html"];

/// The statements of a folder's table files.
pub(super) struct Tables<'a> {
    specs: Vec<&'static Spec>,
    manifest: &'a Manifest,
    pub statements: Vec<Statement>,
    /// Tables that are there but could not be read, so that nothing is checked against them.
    pub unread: Vec<&'static str>,
    /// Each table found, with the key that its file's name gave, and where.
    found: Vec<(&'static str, Option<String>, String)>,
    problems: &'a mut Vec<Problem>,
    notices: &'a mut Vec<Problem>,
}

/// The grid that holds `spec` in a file given over to that one table.
pub(super) fn only_grid(spec: &Spec, name: &str, bytes: &[u8]) -> Result<Grid, Problem> {
    if !workbook::is_workbook(bytes) {
        return delimited::read(name, bytes, |text| header::is_header(spec, text));
    }
    let mut sheets = workbook::read(name, bytes)?;
    let known = |grid: &Grid| header::best_row(spec, grid).map_or(0, |(_, known)| known);
    let most = sheets.iter().map(|(_, grid)| known(grid)).max();
    sheets.retain(|(_, grid)| Some(known(grid)) == most);
    if sheets.len() > 1 && sheets.iter().any(|(sheet, _)| folded(sheet) == folded(spec.name)) {
        sheets.retain(|(sheet, _)| folded(sheet) == folded(spec.name));
    }
    match (sheets.pop(), sheets.first()) {
        (Some((last, _)), Some((first, _))) if most > Some(0) => Err(Problem::new(
            format!(
                "the sheets {} and {} both look like `{}`",
                quoted(first),
                quoted(&last),
                spec.name
            ),
            format!("name the one to read `{}`, or remove the other", spec.name),
        )
        .at(name)),
        (Some((_, grid)), _) => Ok(grid),
        (None, _) => {
            Err(Problem::new("this workbook is empty", "fill it in, or remove it").at(name))
        }
    }
}

impl<'a> Tables<'a> {
    pub fn read(
        folder: &Folder,
        catalog: Catalog<'_>,
        manifest: &'a Manifest,
        problems: &'a mut Vec<Problem>,
        notices: &'a mut Vec<Problem>,
    ) -> Self {
        let readable =
            catalog.iter().filter(|spec| !spec.keys.is_empty() && spec.inputs().next().is_some());
        let specs = readable.copied().chain([&published::SPEC]).collect();
        let (statements, unread, found) = Default::default();
        let mut tables = Self { specs, manifest, statements, unread, found, problems, notices };
        for (table, file, place) in &manifest.files {
            match (tables.named(table), folder.file(file)) {
                (Some((spec, _)), Some((name, bytes))) => {
                    tables.add(spec, None, only_grid(spec, &folder.place(name), bytes));
                }
                (None, _) => tables.refuse_unknown(table, place),
                (_, None) => {
                    let remedy = suggest(file, folder.files.keys(), "put the file in the folder");
                    tables.problems.push(
                        Problem::new(format!("there is no file {}", quoted(file)), remedy)
                            .at(place),
                    );
                }
            }
        }
        for (name, bytes) in &folder.files {
            if [".csv", ".tsv", ".toml"].iter().any(|ending| name.to_lowercase().ends_with(ending))
                && !workbook::is_workbook(bytes)
            {
                tables.notices.extend(
                    crate::filing::grids::text::guess_notice(bytes)
                        .map(|notice| notice.at(folder.place(name))),
                );
            }
            let mut spoken_for =
                manifest.files.iter().map(|(_, file, _)| file.as_str()).chain([MANIFEST, LOCK]);
            if !spoken_for.any(|file| file.eq_ignore_ascii_case(name)) {
                tables.read_file(name, &folder.place(name), bytes);
            }
        }
        for (name, what) in &folder.left_out {
            let notice = match what {
                LeftOut::Folder => Problem::new(
                    "a folder within a filing's is not read or kept",
                    "move any table in it up, beside filing.toml",
                ),
                LeftOut::Key => Problem::new(
                    "this is a private key, so it is not kept in the ledger",
                    "move it out of the folder",
                ),
                LeftOut::Ledger => continue,
            };
            tables.notices.push(notice.at(folder.place(name)));
        }
        tables
    }

    /// The table that a file or sheet name stands for. `triangles paid` also gives a measure.
    fn named(&self, name: &str) -> Option<(&'static Spec, Option<String>)> {
        if let Some(spec) = self.specs.iter().find(|spec| folded(spec.name) == folded(name)) {
            return Some((spec, None));
        }
        let (table, key) = name.split_once([' ', '-', '_'])?;
        let by_measure =
            |spec: &&&Spec| spec.keys[0].name == "measure" && spec.name == folded(table);
        Some((self.specs.iter().find(by_measure)?, Some(key.into())))
    }

    fn names(&self) -> impl Iterator<Item = &'static str> + use<'_> {
        self.specs.iter().map(|spec| spec.name)
    }

    fn refuse_unknown(&mut self, name: &str, place: &str) {
        let otherwise =
            "rename it after a table in the input reference, or move it out of the folder";
        let ending =
            place.rsplit_once('.').map(|(_, ending)| ending).filter(|e| TABLE_ENDINGS.contains(e));
        let remedy = match (nearest(name, self.names()), ending) {
            (Some(table), Some(ending)) => format!("did you mean `{table}.{ending}`?"),
            _ => suggest(name, self.names(), otherwise),
        };
        self.unread
            .extend(nearest(name, self.names()).and_then(|near| Some(self.named(&near)?.0.name)));
        self.problems.push(
            Problem::new(format!("{} is not the name of a table", quoted(name)), remedy).at(place),
        );
    }

    fn read_file(&mut self, name: &str, place: &str, bytes: &[u8]) {
        let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
        let ending = ending.to_lowercase();
        let is_table = TABLE_ENDINGS.contains(&ending.as_str());
        // Notepad adds its own ending to the one that was typed.
        let stem = stem
            .rsplit_once('.')
            .filter(|(_, typed)| typed.eq_ignore_ascii_case("csv"))
            .map_or(stem, |(stem, _)| stem);
        match self.named(stem) {
            named if is_table && workbook::is_workbook(bytes) => {
                self.read_workbook(stem, named, place, bytes)
            }
            Some((spec, key)) if is_table || ending == "txt" => {
                self.add(spec, key, only_grid(spec, place, bytes))
            }
            None if is_table => self.refuse_unknown(stem, place),
            // Notes and documents are kept with the filing, unread.
            _ if DOCUMENT_ENDINGS.contains(&ending.as_str()) => {}
            Some((spec, _)) => {
                let message = format!(
                    "this looks like the `{}` table, but is not a kind of file that is read",
                    spec.name
                );
                self.problems
                    .push(Problem::new(message, "save it as .csv, .tsv, .xlsx or .xls").at(place));
                self.unread.push(spec.name);
            }
            None => {
                self.notices.push(Problem::new("this file is kept, and not read", "").at(place))
            }
        }
    }

    fn read_workbook(
        &mut self,
        stem: &str,
        named: Option<(&'static Spec, Option<String>)>,
        place: &str,
        bytes: &[u8],
    ) {
        let sheets = match workbook::read(place, bytes) {
            Ok(sheets) => sheets,
            Err(problem) => {
                self.unread.extend(named.map(|(spec, _)| spec.name));
                return self.problems.push(problem);
            }
        };
        if !sheets.iter().any(|(sheet, _)| self.named(sheet).is_some()) {
            return match (named, <[_; 1]>::try_from(sheets)) {
                (Some((spec, key)), Ok([(_, grid)])) => self.add(spec, key, Ok(grid)),
                (Some((spec, key)), Err(_)) => self.add(spec, key, only_grid(spec, place, bytes)),
                (None, _) => self.refuse_unknown(stem, place),
            };
        }
        for (sheet, grid) in sheets {
            let slip = |name: &str| {
                strsim::normalized_damerau_levenshtein(&folded(&sheet), &folded(name)) >= 0.75
            };
            match self.named(&sheet) {
                Some((spec, key)) => self.add(spec, key, Ok(grid)),
                None if self.names().any(slip) => self.refuse_unknown(&sheet, &grid.name),
                None => {
                    let message = "this sheet is not named after a table, and is not read";
                    self.notices.push(Problem::new(message, "").at(grid.name));
                }
            }
        }
    }

    fn add(&mut self, spec: &'static Spec, key: Option<String>, grid: Result<Grid, Problem>) {
        let statement = grid.map_err(|problem| self.problems.push(problem)).ok().and_then(|grid| {
            let folded_key = key.as_deref().map(folded);
            let overlaps =
                |own: &Option<String>| own.is_none() || key.is_none() || *own == folded_key;
            if let Some((.., other)) =
                self.found.iter().find(|(table, own, _)| *table == spec.name && overlaps(own))
            {
                let message = format!("the `{}` table is also in {other}", spec.name);
                self.problems.push(Problem::new(message, "keep one of the two").at(&grid.name));
                return None;
            }
            self.found.push((spec.name, folded_key, grid.name.clone()));
            let (named_key, mark) = (key.as_deref(), self.manifest.mark);
            TableReader {
                spec,
                grid: &grid,
                named_key,
                mark,
                problems: self.problems,
                notices: self.notices,
            }
            .read()
        });
        match statement {
            Some(statement) => self.statements.push(statement),
            None => self.unread.push(spec.name),
        }
    }
}
