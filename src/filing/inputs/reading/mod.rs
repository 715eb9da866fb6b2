//! Reads a folder over what it inherits: less what it removes, with its own statements laid over.

mod overlay;
mod staleness;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::overlay::label_bare_rows;
pub(crate) use self::staleness::{CONFIRMED, DOUBTED};
use super::published::{self, Published};
use super::{Inputs, checks, spellings};
use crate::calc::typed::Ambiguity;
use crate::calc::{Address, Book, Catalog, Cell};
use crate::error::{Error, Problem, Result, Topic};
use crate::exhibit::{Method, with_usage_of};
use crate::filing::manifest::{Heading, Manifest};
use crate::filing::table_files::Tables;
use crate::filing::{Folder, Label, Locations, exhibits, near_misses, reads};
use crate::place::Place;
use crate::reader::statement::{Places, Statement};
use crate::reader::tables::TableRead;

/// A folder, read as far as it could be.
#[derive(Debug)]
pub(crate) struct Reading {
    pub heading: Heading,
    pub inputs: Inputs,
    /// Each printed figure, with its place.
    published: Vec<(Published, Place)>,
    pub summaries: Vec<TableRead>,
    pub labels: Vec<Label>,
    pub problems: Vec<Problem>,
    /// Tables that are there but could not be read.
    pub unread: Vec<String>,
    /// The results that it seems to give, and that were not read.
    results: Vec<(String, String)>,
    manifest_place: Place,
    statements: Vec<Statement>,
    /// The place of each value that a line of `filing.toml` gives.
    lines: BTreeMap<Address, Place>,
    /// The place of each selection and formula, by its address.
    places: BTreeMap<String, Place>,
    /// The names in this folder's formulas that could be read from either of two rows, each with its place.
    ambiguities: Vec<(Ambiguity, Place)>,
}

/// Reads `folder` over the inputs of the filing that it amends. `base` is the method without any filing's exhibits.
/// `earlier` are the labels of the filing's previous version.
pub(crate) fn read(
    folder: &Folder,
    base: &Arc<Method>,
    mut inherited: Inputs,
    earlier: &[Label],
    notices: &mut Vec<Problem>,
) -> Result<Reading> {
    let mut problems = Vec::new();
    let outline = Manifest::outline(folder)?;
    let before = inherited.method.clone();
    let spent: Vec<_> = outline
        .remove
        .iter()
        .filter(|pattern| pattern.exhibit(&inherited).is_some())
        .map(|pattern| pattern.text.clone())
        .collect();
    exhibits::lay_over(&mut inherited, folder, &outline, base, &mut problems, notices);
    if problems.iter().any(|problem| problem.topic == Some(Topic::WrongMethod)) {
        return Err(Error::all(problems));
    }
    let method = inherited.method.clone();
    let known = notices.len();
    let mut reading =
        read_tables(folder, method.catalog(), inherited.clone(), &spent, earlier, notices)?;
    // Which results can be given is known only from the other inputs.
    if let Some(opened) = method.catalog_accepting(&reading.inputs.book, &reading.results) {
        notices.truncate(known);
        reading = read_tables(folder, &opened, inherited, &spent, earlier, notices)?;
    }
    if !Arc::ptr_eq(&before, &method) && reading.problems.is_empty() {
        reading.report(checks::out_of_range(&reading.inputs, method.catalog()));
    }
    // A file that is not even TOML has lost its tables, and all that names them would be refused too.
    if problems.iter().any(|problem| problem.topic == Some(Topic::TomlSyntax)) {
        reading.problems.clear();
    }
    reading.problems.splice(..0, problems);
    // An inherited exhibit is stored without its `this.`, and has had its notice.
    for name in folder.files.keys().filter_map(|file| exhibits::name_of(file)) {
        reading.ambiguities.extend(method.ambiguities_in(&name));
    }
    Ok(reading)
}

/// `spent` are the patterns of `remove` that took out exhibits.
fn read_tables(
    folder: &Folder,
    catalog: &Catalog,
    inherited: Inputs,
    spent: &[String],
    earlier: &[Label],
    notices: &mut Vec<Problem>,
) -> Result<Reading> {
    let mut problems = Vec::new();
    let mut manifest = Manifest::read(
        folder,
        Some((&inherited.method, &inherited.book.custom)),
        catalog,
        &mut problems,
    )?;
    let lines = std::mem::take(&mut manifest.statements);
    // A table that only a `[[formula]]` adds up could count a subtotal twice, like any other.
    let blocks = manifest.formulas.values().map(|(block, _)| block);
    let catalog = &*with_usage_of(catalog, blocks.chain(inherited.book.custom.formulas.values()));
    let mut tables = Tables::read(folder, catalog, &manifest, &mut problems, notices);
    let findings = reads::read_blocks(folder, catalog, &manifest, earlier, &mut tables);
    let Tables { mut statements, summaries, unread, results, .. } = tables;
    problems.extend(manifest.scales.unused(&unread));
    problems.extend(reads::reconcile(&mut statements));
    let mut stale = Book::default();
    stale
        .tables
        .extend(inherited.book.tables.iter().filter(|table| table.marks().is_stale()).cloned());
    let mut reading = Reading {
        heading: manifest.heading.clone(),
        inputs: inherited,
        summaries,
        problems,
        unread,
        manifest_place: Place::of_file(folder.place(crate::filing::MANIFEST)),
        results: [results, manifest.results].concat(),
        published: findings.published,
        labels: findings.labels,
        statements: Vec::new(),
        lines: BTreeMap::new(),
        places: BTreeMap::new(),
        ambiguities: std::mem::take(&mut manifest.ambiguities),
    };
    // An approval belongs to the filing that got it, and passes to no amendment.
    reading.inputs.book.tables.retain(|table| table.name != "approval");
    manifest
        .remove
        .iter()
        .filter(|pattern| !spent.contains(&pattern.text))
        .for_each(|pattern| reading.remove(pattern));
    reading.add_rows(&lines);
    statements.extend(lines);
    spellings::check(&statements, catalog, &mut reading.problems, notices);
    for mut statement in statements {
        statement.spellings = Vec::new();
        if statement.spec.name == published::SPEC.name {
            let figures = published::figures(&statement, &mut reading.problems);
            reading.published.extend(figures);
        } else {
            reading.state(statement, &manifest.declarations, notices);
        }
    }
    reading.state_settings(catalog, &manifest.declarations);
    if let Some(line) = manifest.line {
        reading.inputs.book.custom.line = line;
    }
    for (table, formula, wording) in manifest.wordings {
        reading.inputs.book.custom.wordings.entry(table).or_default().insert(formula, wording);
    }
    for (of, (formula, place)) in manifest.formulas {
        reading.places.insert(of.clone(), place);
        reading.inputs.book.custom.formulas.insert(of, formula);
    }
    for (address, (selection, place)) in manifest.selections {
        reading.places.insert(address.to_string(), place);
        reading.inputs.selections.insert(address, selection);
    }
    for (pattern, _) in &manifest.declarations.blocks {
        reading.check_covers(pattern);
    }
    let found = checks::check(&reading.inputs.book, catalog, &reading.unread);
    reading.report(found);
    reading
        .inputs
        .book
        .tables
        .iter_mut()
        .for_each(|table| label_bare_rows(table, &manifest.declarations));
    reading.compare_with(&stale, None);
    match &manifest.carried_from {
        Some(place) => reading.compare_with_carried(folder, place, catalog, &manifest.declarations),
        None => reading.refuse_stray_carried(folder),
    }
    for (pattern, reason) in &manifest.unchanged {
        reading.confirm(pattern, reason);
    }
    Ok(reading)
}

impl Reading {
    /// A notice for each name whose two readings give different values in `book`.
    pub fn ambiguous_names(&self, book: &Book) -> impl Iterator<Item = Problem> {
        self.ambiguities.iter().filter_map(|(name, place)| Some(name.notice(book)?.at(place)))
    }

    /// Adds problems, each at its place in the files, unless an earlier one is about the same
    /// cell or asks for the same missing table.
    pub fn report(&mut self, problems: Vec<Problem>) {
        let known = self.problems.len();
        for problem in problems {
            let same = |other: &Problem| {
                (other.address.is_some() && other.address == problem.address)
                    || (matches!(problem.topic, Some(Topic::MissingTable(_)))
                        && other.topic == problem.topic)
            };
            if !self.problems[..known].iter().any(same) {
                self.problems.push(self.at_empty_table(self.placed(problem)));
            }
        }
    }

    /// Its problems, with all else that the method can be known to refuse, file by file.
    pub fn into_error(mut self) -> Error {
        let is_costly = |problem: &Problem| {
            matches!(problem.topic, Some(Topic::TooMuchWork | Topic::TomlSyntax))
        };
        if !self.problems.iter().any(is_costly) {
            // A table is in doubt if its file has any problem, even one that names no value.
            let mut in_doubt = self.unread.clone();
            for statement in self
                .statements
                .iter()
                .filter(|statement| matches!(statement.places, Places::Grid(_)))
            {
                let header = statement.place(None, None);
                if self.problems.iter().any(|problem| problem.grid() == Some(header.grid())) {
                    in_doubt.push(statement.spec.name.clone());
                }
            }
            let Inputs { method, book, selections } = &self.inputs;
            self.report(method.further_refusals(book, selections, &self.problems, &in_doubt));
        }
        Error::all(self.problems).grouped_by_file()
    }

    /// `problem` at the header of the table that it asks for, if the folder has that table with no rows.
    fn at_empty_table(&self, problem: Problem) -> Problem {
        let is_it = |statement: &&Statement| {
            statement.rows.len() == 0 && problem.address.as_deref() == Some(statement.spec.head())
        };
        match self.statements.iter().find(is_it) {
            Some(empty) if problem.place.is_none() => {
                Problem { remedy: "fill in the rows under this header".into(), ..problem }
                    .at(empty.place(None, None))
            }
            _ => problem,
        }
    }

    /// `problem` with the file, line and column of its address.
    pub fn placed(&self, problem: Problem) -> Problem {
        let (None, Some(address)) = (problem.location(), &problem.address) else { return problem };
        let parts: Vec<_> = address.split('/').collect();
        let mut place = self.place_of_block(address).or_else(|| self.place_in_table(&parts));
        // A value of a section that nobody gave would go in `filing.toml`.
        if place.is_none() && parts.len() == 2 {
            place = Some(self.manifest_place.clone());
        }
        problem.at_known(place)
    }

    /// The place of the selection or the `[[formula]]` that gives `address`.
    fn place_of_block(&self, address: &str) -> Option<Place> {
        if let Some(place) = self.places.get(address) {
            return Some(place.clone());
        }
        let address: Address = address.parse().ok()?;
        let covering = self.inputs.book.custom.formulas.keys().find(|of| address.matches(of))?;
        self.places.get(covering).cloned()
    }

    /// The cell that gives the address with these `parts`, or else the first row or header that is nearly it.
    fn place_in_table(&self, parts: &[&str]) -> Option<Place> {
        let mut nearest = None;
        for statement in
            self.statements.iter().filter(|statement| statement.spec.head() == parts[0])
        {
            let table = &statement.rows;
            let keys = table.keys.min(parts.len() - 1);
            let Some(prefix) = table.parse_keys(&parts[1..=keys]) else { continue };
            let rows = table.range(&prefix);
            if rows.is_empty() {
                continue;
            }
            let row = if parts.len() > 1 { Some(rows.start) } else { None };
            let field = parts.get(keys + 1).and_then(|column| table.position(column));
            if field.is_some_and(|field| statement.states(field)) {
                return Some(statement.place(row, field));
            }
            // A line of `filing.toml` that gives another column is no place for this one.
            let is_other_line = matches!(statement.places, Places::Line { .. }) && field.is_some();
            if nearest.is_none() && !is_other_line {
                nearest = Some(statement.place(row, field));
            }
        }
        nearest
    }

    /// Where the inputs that this folder gives were read from, among the rows of `computed`.
    pub fn locations(&self, computed: &Book) -> Locations {
        Locations::of_statements(&self.heading.id, &self.statements, computed)
    }

    /// Notices of names in this folder's tables that nearly match others in `computed`.
    pub fn near_misses(&self, computed: &Book) -> Vec<Problem> {
        let tables =
            self.statements.iter().filter(|statement| matches!(statement.places, Places::Grid(_)));
        let notices = near_misses::notices(computed, tables.map(|statement| &*statement.spec));
        notices.into_iter().map(|notice| self.placed(notice)).collect()
    }

    /// The printed figures, each under the address that `computed` has for it.
    pub fn figures(&self, computed: &Book, notices: &mut Vec<Problem>) -> Result<Vec<Published>> {
        published::located(&self.published, computed, notices)
    }

    /// Whether this folder itself gives or selects a `cell` of `computed`.
    pub fn states(&self, computed: &Book, cell: Cell) -> bool {
        self.gives(computed, cell) || self.places.contains_key(computed.address(cell).as_str())
    }

    fn gives(&self, computed: &Book, cell: Cell) -> bool {
        let row = computed.row(cell);
        self.statements.iter().any(|statement| {
            statement.spec.name == row.table.name
                && statement.states(cell.column)
                && statement.rows.find(&row.keys()).is_some()
        })
    }

    /// Names the inputs that this folder gives, and that a formula stands in place of in `computed`.
    pub fn displaced_notice(&self, computed: &Book) -> Option<Problem> {
        let is_stated = |address: &&Address| {
            computed.locate(address).is_some_and(|cell| self.gives(computed, cell))
        };
        let stated: Vec<_> =
            computed.custom.displaced.keys().filter(is_stated).map(Address::to_string).collect();
        let message = format!(
            "these inputs are given, and a [[formula]] stands in their place: {}",
            crate::error::some_of(&stated)
        );
        (!stated.is_empty()).then(|| {
            Problem::new(
                message,
                "leave them out, or `remove` the formula; a [[selection]] wins over both",
            )
        })
    }
}
