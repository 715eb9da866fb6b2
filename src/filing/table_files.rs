//! Works out which file or sheet holds which table, and reads each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::calc::{Catalog, KeyRole, Spec, Value};
use crate::error::{Problem, nearest, quoted, suggest};
use crate::filing::inputs::published;
use crate::filing::manifest::Manifest;
use crate::filing::{Folder, LOCK, LeftOut, MANIFEST};
use crate::limits;
use crate::place::Place;
use crate::reader::folded;
use crate::reader::request::Request;
use crate::reader::scales::Scales;
use crate::reader::statement::Statement;
use crate::reader::tables::reader::{Conventions, ReadTable, TableReader};
use crate::reader::tables::sheet_choice::{self, only_grid};
use crate::reader::tables::triangle::Ages;
use crate::reader::tables::{TableRead, blocks, header_row};
use crate::sheets::grid::Grid;
use crate::sheets::{self, Detail, Ending, Format, text};

/// The table that a file or a sheet is named for, and any measure that its name gives.
type Named<'a> = (&'a Arc<Spec>, Option<String>);

/// The statements of a folder's table files.
pub(super) struct Tables<'a> {
    specs: Vec<&'a Arc<Spec>>,
    catalog: &'a Catalog,
    manifest: &'a Manifest,
    /// The results that files seem to give: a table, and a column unless it is any.
    pub results: Vec<(String, String)>,
    pub statements: Vec<Statement>,
    pub summaries: Vec<TableRead>,
    /// Tables that are there but could not be read, so that nothing is checked against them.
    pub unread: Vec<String>,
    /// Each table found, with the key that its file's name gave, and where.
    found: Vec<(&'a str, Option<String>, Place)>,
    /// How the triangle of each measure is headed.
    ages: BTreeMap<Value, Ages>,
    pub problems: &'a mut Vec<Problem>,
    pub notices: &'a mut Vec<Problem>,
}

impl<'a> Tables<'a> {
    pub fn read(
        folder: &Folder,
        catalog: &'a Catalog,
        manifest: &'a Manifest,
        problems: &'a mut Vec<Problem>,
        notices: &'a mut Vec<Problem>,
    ) -> Self {
        let readable =
            catalog.iter().filter(|spec| !spec.keys.is_empty() && spec.inputs().next().is_some());
        let specs = readable.chain([&*published::SPEC]).collect();
        let (results, statements, summaries, unread, found, ages) = Default::default();
        let mut tables = Self {
            specs,
            catalog,
            manifest,
            results,
            statements,
            summaries,
            unread,
            found,
            ages,
            problems,
            notices,
        };
        for (table, file, place) in &manifest.files {
            match (tables.named(table), folder.file(file)) {
                (Some((spec, _)), Some((name, bytes))) => {
                    tables.add(
                        spec,
                        None,
                        only_grid(&Request::of(spec), &folder.place(name), bytes),
                    );
                }
                (None, _) => tables.refuse_unknown(table, place),
                (_, None) => tables.problems.push(folder.no_such_file(file).at(place)),
            }
        }
        let spoken_for = manifest.named_files().chain([MANIFEST, LOCK]).map(str::to_lowercase);
        let spoken_for: BTreeSet<_> = spoken_for.collect();
        for (name, bytes) in &folder.files {
            let is_text = [".csv", ".tsv", ".toml", "memo.md"]
                .iter()
                .any(|end| name.to_lowercase().ends_with(end))
                || (name.to_lowercase().ends_with(".txt") && tables.is_read(name, &spoken_for));
            if is_text && Format::of(bytes) == Format::Text {
                tables.notices.extend(
                    text::guess_notice(bytes).map(|notice| notice.in_file(folder.place(name))),
                );
            }
            if !spoken_for.contains(&name.to_lowercase())
                && super::exhibits::name_of(name).is_none()
            {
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
            tables.notices.push(notice.in_file(folder.place(name)));
        }
        tables
    }

    /// The table that a file or sheet name stands for. `triangles paid` also gives a measure.
    fn named(&self, name: &str) -> Option<Named<'a>> {
        if let Some(spec) = self.specs.iter().find(|spec| folded(&spec.name) == folded(name)) {
            return Some((spec, None));
        }
        let (table, key) = name.split_once([' ', '-', '_'])?;
        let by_measure =
            |spec: &&&Arc<Spec>| spec.keys[0].is(KeyRole::Measure) && spec.name == folded(table);
        Some((self.specs.iter().find(by_measure)?, Some(key.into())))
    }

    /// Whether a file that ends with `.txt` is a table or an exhibit, and not just a note.
    fn is_read(&self, name: &str, spoken_for: &BTreeSet<String>) -> bool {
        let stem = name.split('.').next().unwrap_or_default();
        spoken_for.contains(&name.to_lowercase())
            || self.named(stem).is_some()
            || super::exhibits::name_of(name).is_some()
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'_, 'a> {
        self.specs.iter().map(|spec| spec.name.as_str())
    }

    fn refuse_unknown(&mut self, name: &str, place: &Place) {
        if let Some(spec) = self
            .catalog
            .iter()
            .find(|spec| !spec.keys.is_empty() && folded(&spec.name) == folded(name))
        {
            let message =
                format!("the table `{}` is computed from the filing's other inputs", spec.name);
            self.results.push((spec.name.clone(), String::new()));
            return self.problems.push(
                Problem::new(message, "remove this, or replace its values with [[selection]]s")
                    .at(place),
            );
        }
        let otherwise = "rename it after a table in the input reference, move it out of the folder, or say what to read from it in [[read]] blocks, which `rateledger scan` can write";
        // Where the name is a whole file's, the remedy gives it with its ending.
        let whole_file = place.file().filter(|_| place.sheet().is_none() && place.line().is_none());
        let ending = whole_file
            .and_then(|file| Some(file.rsplit_once('.')?.1))
            .filter(|ending| Ending::of(ending) == Ending::Table);
        let remedy = match (nearest(name, self.names()), ending) {
            (Some(table), Some(ending)) => format!("did you mean `{table}.{ending}`?"),
            _ => suggest(name, self.names(), otherwise),
        };
        self.unread.extend(
            nearest(name, self.names()).and_then(|near| Some(self.named(&near)?.0.name.clone())),
        );
        self.problems.push(
            Problem::new(format!("{} is not the name of a table", quoted(name)), remedy).at(place),
        );
    }

    fn read_file(&mut self, name: &str, file: &str, bytes: &[u8]) {
        let place = &Place::of_file(file);
        let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
        let ending = ending.to_lowercase();
        let expected = Ending::of(&ending);
        let is_table = expected == Ending::Table;
        // Notepad adds its own ending to the one that was typed.
        let stem = stem
            .rsplit_once('.')
            .filter(|(_, typed)| typed.eq_ignore_ascii_case("csv"))
            .map_or(stem, |(stem, _)| stem);
        let kept = Problem::new(
            "this file is kept, and not read",
            "if it holds a table, save it as .csv or .xlsx under that table's name",
        );
        match self.named(stem) {
            named
                if (is_table || expected == Ending::MaybeTable)
                    && Format::of(bytes).has_sheets() =>
            {
                match self.read_workbook(named, file, bytes) {
                    Ok(true) => {}
                    Ok(false) if is_table => self.refuse_unknown(stem, place),
                    Err(problem) if is_table || self.named(stem).is_some() => {
                        self.unread.extend(self.named(stem).map(|(spec, _)| spec.name.clone()));
                        self.problems.push(problem);
                    }
                    _ => self.notices.push(kept.at(place)),
                }
            }
            Some((spec, key)) if is_table || ending == "txt" => self.add(
                spec,
                key.clone(),
                only_grid(&Request::named(spec, key.as_deref()), file, bytes),
            ),
            None if is_table => self.refuse_unknown(stem, place),
            // Notes and documents are kept with the filing, unread.
            _ if expected == Ending::Document => {}
            Some((spec, _)) => {
                let message = format!(
                    "this looks like the `{}` table, but is not a kind of file that is read",
                    spec.name
                );
                self.problems
                    .push(Problem::new(message, "save it as .csv, .tsv, .xlsx or .xls").at(place));
                self.unread.push(spec.name.clone());
            }
            None => self.notices.push(kept.at(place)),
        }
    }

    /// Reads the sheets that are named after tables, and the table that the file is named after.
    /// Gives whether there was any.
    fn read_workbook(
        &mut self,
        of_file: Option<Named<'a>>,
        file: &str,
        bytes: &[u8],
    ) -> Result<bool, Problem> {
        let files_table = of_file.as_ref().map(|(spec, _)| &spec.name);
        let mut read = Vec::new();
        let mut rest = Vec::new();
        for grid in sheets::open(file, bytes, Detail::Values, |_| false)?.into_filled() {
            match self.named(&grid.frame.sheet) {
                // A sheet with the file's own name is only one of those that may hold its table.
                Some((spec, None)) if Some(&spec.name) == files_table => rest.push(grid),
                Some(named) => read.push((named, grid)),
                None => rest.push(grid),
            }
        }
        if let Some((spec, key)) = of_file {
            let is_read = read.iter().any(|((other, _), _)| other.name == spec.name);
            let request = Request::of(spec);
            if !is_read && (read.is_empty() || has_header_of(&request, &rest)) {
                read.push(((spec, key), sheet_choice::take(&request, file, &mut rest)?));
            }
        }
        if read.is_empty() {
            return Ok(false);
        }
        for grid in &rest {
            self.check_unread_sheet(grid, &read);
        }
        self.notices.extend(sheet_choice::unread_notice(&rest));
        for ((spec, key), grid) in read {
            self.add(spec, key, Ok(grid));
        }
        Ok(true)
    }

    /// Refuses `grid` if it goes on with one of the tables that are `read`, or is a table under a misspelt name.
    fn check_unread_sheet(&mut self, grid: &Grid, read: &[(Named<'a>, Grid)]) {
        for ((spec, _), chosen) in read {
            if let Err(problem) = sheet_choice::refuse_more(&Request::of(spec), chosen, grid) {
                return self.problems.push(problem);
            }
        }
        // Only a workbook of several tables goes by the names of its sheets.
        let sheet = folded(&grid.frame.sheet);
        if read.len() > 1
            && !grid.is_hidden
            && self
                .names()
                .any(|name| strsim::normalized_damerau_levenshtein(&sheet, &folded(name)) >= 0.75)
        {
            self.refuse_unknown(&grid.frame.sheet, &grid.frame.whole);
        }
    }

    fn add(&mut self, spec: &'a Arc<Spec>, key: Option<String>, grid: Result<Grid, Problem>) {
        let request = Request::named(spec, key.as_deref());
        let grid = grid.and_then(|grid| self.claim(spec, key, &grid).map(|()| grid));
        let grid = grid.map_err(|problem| self.problems.push(problem)).ok();
        match grid.and_then(|grid| self.read_grid(&request, &grid, &Scales::default())) {
            Some(table) => self.keep(&request, table),
            None => self.unread.push(spec.name.clone()),
        }
    }

    /// Refuses a second file that is named for the same table.
    fn claim(&mut self, spec: &'a Spec, key: Option<String>, grid: &Grid) -> Result<(), Problem> {
        let key = key.as_deref().map(folded);
        let overlaps = |other: &Option<String>| other.is_none() || key.is_none() || *other == key;
        let mut found = self.found.iter();
        if let Some((.., other)) =
            found.find(|(table, other_key, _)| *table == spec.name && overlaps(other_key))
        {
            let message = format!("the `{}` table is also in {other}", spec.name);
            return Err(Problem::new(message, "keep one of the two").at(&grid.frame.whole));
        }
        self.found.push((&spec.name, key, grid.frame.whole.clone()));
        Ok(())
    }

    /// Reads one table from `grid`, with `scales` that are declared for that grid alone.
    pub fn read_grid(
        &mut self,
        request: &Request,
        grid: &Grid,
        scales: &Scales,
    ) -> Option<ReadTable> {
        let known_problems = self.problems.len();
        let mut notices = Vec::new();
        let conventions = Conventions {
            mark: self.manifest.mark,
            scales: &self.manifest.scales,
            is_partial: self.manifest.heading.amends.is_some(),
        };
        let problems = &mut *self.problems;
        let reader =
            TableReader { request, grid, scales, conventions, problems, notices: &mut notices };
        let table = reader.read();
        // A table that has lost every row to its faults is not also reported as missing.
        let is_faultless = self.problems.len() == known_problems;
        let table = table.filter(|table| is_faultless || table.statement.rows.len() > 0);
        // Several blocks can meet the same thing in one sheet.
        let recent = &self.notices[self.notices.len().saturating_sub(limits::PROBLEMS)..];
        notices.retain(|notice| !recent.contains(notice));
        self.notices.append(&mut notices);
        if let Some(first) = self.problems.get_mut(known_problems) {
            blocks::point_to_scan(request, grid, first);
        }
        if table.is_some() {
            self.problems.extend(scales.unused(&[]));
        }
        table
    }

    /// Adds a table of inputs that has been read.
    pub fn keep(&mut self, request: &Request, table: ReadTable) {
        let ReadTable { statement, summary, header, .. } = table;
        let spec = &request.spec;
        // An export has every column, and is not meant to give results.
        if header.marks.is_none() && request.columns.is_empty() {
            let named = header.unread().filter_map(|heading| {
                spec.columns.iter().find(|field| folded(&field.name) == folded(heading.text()))
            });
            self.results.extend(named.map(|field| (spec.name.clone(), field.name.clone())));
        }
        if request.is_triangles() {
            for row in statement.rows.rows() {
                self.ages.entry(statement.measure(row.index).clone()).or_insert(header.ages);
            }
        }
        self.statements.push(statement);
        self.summaries.push(summary);
    }

    /// How the triangle is headed whose measure `request` is for, if that has been read.
    pub fn ages_of(&self, request: &Request) -> Option<Ages> {
        let at = request.key(KeyRole::Measure)?;
        self.ages.get(&request.field(at).unit.key(request.keys[at].constant()?)?).copied()
    }
}

/// Whether any of `grids` has two or more headers of the table.
fn has_header_of(request: &Request, grids: &[Grid]) -> bool {
    grids
        .iter()
        .filter_map(|grid| header_row::best_row(request, grid))
        .any(|(_, found)| found.known > 1)
}
