//! Reads a folder over what it inherits: less what it removes, with its own statements laid over.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::published::Published;
use super::statement::{Places, Statement};
use super::{Inputs, checks, published, spellings};
use crate::calc::spec::{Instead, Role};
use crate::calc::{Address, Basis, Book, Marks, Table, Value};
use crate::error::{Problem, Result, quoted, suggest};
use crate::exhibit::Method;
use crate::filing::manifest::provenance::{Declarations, Pattern};
use crate::filing::manifest::{Heading, Manifest};
use crate::filing::tables::{TableRead, Tables};
use crate::filing::{Catalog, Folder, LABEL, Label, Locations, exhibits, near_misses, reads};

/// A folder, read as far as it could be.
#[derive(Debug)]
pub(crate) struct Reading {
    pub heading: Heading,
    pub inputs: Inputs,
    /// Each printed figure, with its place.
    published: Vec<(Published, String)>,
    pub summaries: Vec<TableRead>,
    pub labels: Vec<Label>,
    pub problems: Vec<Problem>,
    /// Tables that are there but could not be read.
    pub unread: Vec<String>,
    /// The results that it seems to give, and that were not read.
    results: Vec<(String, String)>,
    manifest_place: String,
    statements: Vec<Statement>,
    /// The place of each value that a line of `filing.toml` gives.
    lines: BTreeMap<Address, String>,
    /// The place of each selection and formula, by its address.
    places: BTreeMap<String, String>,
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
    let (mut problems, remove, before) =
        (Vec::new(), Manifest::outline(folder)?.remove, inherited.method.clone());
    let spent: Vec<_> = remove
        .iter()
        .filter(|pattern| pattern.exhibit(&inherited).is_some())
        .map(|pattern| pattern.text.clone())
        .collect();
    exhibits::lay_over(&mut inherited, folder, &remove, base, &mut problems, notices);
    let (method, known) = (inherited.method.clone(), notices.len());
    let mut reading =
        read_tables(folder, method.catalog(), inherited.clone(), &spent, earlier, notices)?;
    // Which results can be given is known only from the other inputs.
    if let Some(opened) = method.opened(&reading.inputs.book, &reading.results) {
        notices.truncate(known);
        reading = read_tables(folder, &opened, inherited, &spent, earlier, notices)?;
    }
    if !Arc::ptr_eq(&before, &method) && reading.problems.is_empty() {
        reading.report(checks::out_of_range(&reading.inputs, method.catalog()));
    }
    // A file that is not even TOML has lost its tables, and all that names them would be refused too.
    if problems.iter().any(|problem| problem.message.starts_with(crate::document::NOT_TOML)) {
        reading.problems.clear();
    }
    reading.problems.splice(..0, problems);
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
    let mut manifest = Manifest::read(folder, Some(&inherited.method), catalog, &mut problems)?;
    let lines = std::mem::take(&mut manifest.statements);
    let mut tables = Tables::read(folder, catalog, &manifest, &mut problems, notices);
    let findings = reads::read_blocks(folder, catalog, &manifest, earlier, &mut tables);
    let Tables { mut statements, summaries, unread, results, .. } = tables;
    problems.extend(manifest.scales.unused(&unread));
    problems.extend(reads::reconcile(&mut statements));
    let mut reading = Reading {
        heading: manifest.heading.clone(),
        inputs: inherited,
        summaries,
        problems,
        unread,
        manifest_place: folder.place(crate::filing::MANIFEST),
        results: [results, manifest.results].concat(),
        published: findings.published,
        labels: findings.labels,
        statements: Vec::new(),
        lines: BTreeMap::new(),
        places: BTreeMap::new(),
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
            reading.state(statement, &manifest.declarations);
        }
    }
    reading.state_settings(catalog, &manifest.declarations);
    for (of, (formula, place)) in manifest.formulas {
        reading.places.insert(of.clone(), place);
        reading.inputs.book.own.formulas.insert(of, formula);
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
        .for_each(|table| settle_bare_rows(table, &manifest.declarations));
    Ok(reading)
}

/// A row is recorded through its values. One with none becomes its own label, or is dropped.
fn settle_bare_rows(table: &mut Table, declarations: &Declarations) {
    if let Some(label) = table.position(LABEL) {
        let bare: Vec<_> =
            table.rows().filter(|row| !row.is_filled()).map(|row| (row.index, row.key())).collect();
        for (row, key) in bare {
            let provenance = declarations.of(table.row(row), LABEL).settle();
            table.columns[label].give(row, key.as_str().into(), &provenance);
        }
    }
    table.retain(|row| row.is_filled());
}

impl Reading {
    /// Adds problems, each at its place in the files, unless its cell already has one.
    pub fn report(&mut self, problems: Vec<Problem>) {
        let known = self.problems.len();
        for problem in problems {
            let same = |other: &Problem| {
                (other.address.is_some() && other.address == problem.address)
                    || (other.remedy == problem.remedy
                        && problem.remedy.starts_with("add ")
                        && problem.remedy.ends_with(".csv"))
            };
            if !self.problems[..known].iter().any(same) {
                self.problems.push(self.at_empty_table(self.placed(problem)));
            }
        }
    }

    /// `problem` at the header of the table that it asks for, if the folder has that table with no rows.
    fn at_empty_table(&self, problem: Problem) -> Problem {
        let is_it = |own: &&Statement| {
            own.rows.len() == 0 && problem.address.as_deref() == Some(own.spec.head())
        };
        match self.statements.iter().find(is_it).filter(|_| problem.place.is_none()) {
            Some(empty) => {
                Problem { remedy: "fill in the rows under this header".into(), ..problem }
                    .at(empty.place(None, None))
            }
            None => problem,
        }
    }

    /// `problem` with the file, line and column of its address.
    pub fn placed(&self, problem: Problem) -> Problem {
        let (None, Some(address)) = (&problem.place, &problem.address) else {
            return problem;
        };
        let covering = || {
            let address = address.parse::<Address>().ok()?;
            self.places.get(self.inputs.book.own.formulas.keys().find(|of| address.matches(of))?)
        };
        let selected = self.places.get(address).or_else(covering);
        let parts: Vec<_> = address.split('/').collect();
        let in_table = self.statements.iter().filter(|statement| statement.spec.head() == parts[0]);
        let places = in_table.filter_map(|statement| {
            let keys = statement.rows.keys.min(parts.len() - 1);
            let field = parts.get(keys + 1).and_then(|column| statement.rows.position(column));
            let rows = statement.rows.range(&statement.rows.parse_keys(&parts[1..=keys])?);
            let row = (parts.len() > 1).then_some(rows.start);
            let exact = field.is_some_and(|field| statement.states(field));
            let elsewhere =
                matches!(statement.places, Places::Line { .. }) && field.is_some() && !exact;
            (!rows.is_empty() && !elsewhere).then(|| (exact, statement.place(row, field)))
        });
        let place = places.reduce(|best, next| if next.0 && !best.0 { next } else { best });
        let section = || (parts.len() == 2).then(|| self.manifest_place.clone());
        let place = selected.cloned().or(place.map(|(_, place)| place)).or_else(section);
        Problem { place, ..problem }
    }

    /// Where the inputs that this folder gives were read from, among the rows of `computed`.
    pub fn locations(&self, computed: &Book) -> Locations {
        Locations::of_statements(&self.heading.id, &self.statements, computed)
    }

    /// Notices of names in this folder's tables that nearly match others in `computed`.
    pub fn near_misses(&self, computed: &Book) -> Vec<Problem> {
        let tables = self.statements.iter().filter(|own| matches!(own.places, Places::Grid(_)));
        let notices = near_misses::notices(computed, tables.map(|statement| &*statement.spec));
        notices.into_iter().map(|notice| self.placed(notice)).collect()
    }

    /// The printed figures, each under the address that `computed` has for it.
    pub fn figures(&self, computed: &Book, notices: &mut Vec<Problem>) -> Result<Vec<Published>> {
        published::located(&self.published, computed, notices)
    }

    /// Names the inputs that this folder gives, and that a formula stands in place of in `computed`.
    pub fn displaced_notice(&self, computed: &Book) -> Option<Problem> {
        let is_stated = |address: &&Address| {
            let (Some(cell), mut statements) = (computed.locate(address), self.statements.iter())
            else {
                return false;
            };
            let row = computed.row(cell);
            statements.any(|own| {
                own.spec.name == row.table.name
                    && own.states(cell.column)
                    && own.rows.find(&row.keys()).is_some()
            })
        };
        let stated: Vec<_> =
            computed.own.displaced.keys().filter(is_stated).map(Address::to_string).collect();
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

    fn remove(&mut self, pattern: &Pattern) {
        // A formula is removed first, and the input that it stood in place of returns.
        if let Ok(target) = self.inputs.method.target(&pattern.text)
            && self.inputs.book.own.formulas.remove(&target.of).is_some()
        {
            return;
        }
        let formulas = self.inputs.book.own.formulas.len();
        self.inputs.book.own.formulas.retain(|of, _| !pattern.covers_text(of));
        let selections = self.inputs.selections.len();
        self.inputs.selections.retain(|address, _| !pattern.covers_text(address.as_str()));
        let mut removed = self.inputs.selections.len() < selections
            || self.inputs.book.own.formulas.len() < formulas;
        for table in self.inputs.book.tables.iter_mut().filter(|table| pattern.covers_table(table))
        {
            let rows: Vec<_> = pattern.rows(table).map(|row| row.index).collect();
            match pattern
                .column(table)
                .map(|name| table.position(name).filter(|&at| at >= table.keys))
            {
                Some(Some(at)) => {
                    removed |= rows.iter().any(|&row| table.columns[at].is_filled(row));
                    table.columns[at]
                        .fill(rows.iter().map(|&row| (row, Value::Blank, 0, Marks::NONE)));
                }
                Some(None) => {}
                None => {
                    removed |= !rows.is_empty();
                    table.retain(|row| rows.binary_search(&row.index).is_err());
                }
            }
        }
        if !removed {
            let message = format!("{} removes nothing", quoted(&pattern.text));
            let remedy = "name a table, row, value, selection, formula or exhibit of the filing that this one amends";
            self.problems.push(Problem::new(message, remedy).at(&pattern.place));
        }
    }

    /// A mistyped pattern would leave made-up data unmarked.
    fn check_covers(&mut self, pattern: &Pattern) {
        let covers = |statement: &Statement| {
            let table = &statement.rows;
            pattern.covers_table(table)
                && pattern.column(table).is_none_or(|name| table.position(name).is_some())
                && (table.len() == 0 || pattern.rows(table).next().is_some())
        };
        let unread = self.unread.iter().any(|table| pattern.text.starts_with(table));
        if !unread && !self.statements.iter().any(covers) {
            let heads = self.statements.iter().map(|statement| statement.spec.head());
            let remedy = suggest(
                &pattern.text,
                heads,
                "name a table or value that this folder gives, or drop it from the list",
            );
            let message = format!("{} covers nothing in this folder", quoted(&pattern.text));
            self.problems.push(Problem::new(message, remedy).at(&pattern.place));
        }
    }

    /// Adds the rows of all `lines` at once, since each one alone would move the rest of its table.
    fn add_rows(&mut self, lines: &[Statement]) {
        for lines in lines.chunk_by(|a, b| a.spec.name == b.spec.name) {
            let (book, spec) = (&mut self.inputs.book, &lines[0].spec);
            let at = book.ensure(&spec.name, || Table::of(spec));
            book.tables[at].add_rows(lines.iter().map(|line| line.rows.row(0).keys()));
        }
    }

    fn refuse_if_stated(&mut self, statement: &Statement) {
        let Places::Line { place, column, .. } = &statement.places else { return };
        let row = statement.rows.row(0);
        let files =
            self.statements.iter().take_while(|other| matches!(other.places, Places::Grid(_)));
        let in_file =
            files.filter(|other| other.spec.name == statement.spec.name).find_map(|other| {
                let row = other.rows.find(&row.keys()).filter(|_| other.states(*column))?;
                Some(other.place(Some(row.index), Some(*column)))
            });
        let first = self
            .lines
            .entry(row.address(&row.table.columns[*column].name))
            .or_insert(place.clone());
        if let Some(other) = in_file.or((first != place).then(|| first.clone())) {
            self.problems.push(
                Problem::new(format!("this value is also given at {other}"), "keep one of the two")
                    .at(place),
            );
        }
    }

    /// Records what a triangle's headers say of its measures. The filing's own settings must agree.
    fn state_settings(&mut self, catalog: &Catalog, declarations: &Declarations) {
        let Some(spec) = catalog.spec(super::SETTINGS) else {
            return;
        };
        for statement in &self.statements {
            let measures = statement
                .rows
                .rows()
                .filter(|_| !statement.found.settings.is_empty())
                .map(|row| (row.values(&["measure"]), row));
            for (measure, row) in measures.collect::<std::collections::BTreeMap<_, _>>() {
                let at = self.inputs.book.ensure(&spec.name, || Table::of(spec));
                let table = &mut self.inputs.book.tables[at];
                table.add_rows([measure.clone()]);
                let (own, provenance) = (
                    table.range(&measure).start,
                    declarations.of(row, "amount").marked(statement.marks).settle(),
                );
                for (name, value) in &statement.found.settings {
                    let Some(column) = table.columns.iter_mut().find(|column| column.name == *name)
                    else {
                        continue;
                    };
                    if !column.is_filled(own) {
                        column.give(own, value.clone(), &provenance);
                    } else if column.value(own) != value {
                        let message = format!(
                            "this triangle has `{name}` as {value}, and the filing has it as {}",
                            column.value(own)
                        );
                        let problem = Problem::new(
                            message,
                            "correct one of them, or head the triangle with `year` and reports 1, 2, 3",
                        );
                        self.problems.push(problem.at(statement.place(None, None)));
                    }
                }
            }
        }
    }

    fn state(&mut self, mut statement: Statement, declarations: &Declarations) {
        self.refuse_if_stated(&statement);
        let book = &mut self.inputs.book;
        let at = book.ensure(&statement.spec.name, || statement.rows.clone());
        let table: &mut Table = &mut book.tables[at];
        let same_rows = table.len() == statement.rows.len()
            && table
                .rows()
                .zip(statement.rows.rows())
                .all(|(own, stated)| own.order(stated).is_eq());
        let mut targets: Vec<_> = (0..statement.rows.len()).collect();
        if !same_rows {
            table.add_rows(statement.rows.rows().map(|row| row.keys()));
            targets = statement.rows.rows().map(|row| table.range(&row.keys()).start).collect();
        }

        let vary = declarations.vary_by_row(table)
            || statement.found.conversions.iter().any(|(_, measure, _)| !measure.is_blank());
        let (mut unplaced, mut is_idle) =
            (None, matches!(statement.places, Places::Grid(_)) && statement.rows.len() > 0);
        for (field, values) in std::mem::take(&mut statement.values) {
            let column = &mut table.columns[field];
            // Where a cell must be filled, a blank is the word for "no number", which is an input.
            let spoken = statement.spec.column(&column.name).is_some_and(|field| {
                field.role == Role::Required && matches!(field.instead, Instead::Word(_))
            }) || statement.found.stand_in == Some(field);
            let (mut cells, mut current) = (Vec::with_capacity(values.len()), None);
            for (row, value) in values.into_iter().enumerate() {
                if value.is_blank() && statement.yielding.contains(&(row, field)) {
                    is_idle = false;
                    continue;
                }
                if value.is_blank() && !spoken {
                    let clears = column.is_filled(targets[row]) && column.name != LABEL;
                    cells.extend(clears.then_some((targets[row], value, 0, Marks::NONE)));
                    is_idle &= !clears;
                    continue;
                }
                is_idle = false;
                if vary || current.is_none() {
                    let declared = declarations
                        .of(statement.rows.row(row), &column.name)
                        .then(&statement.declared)
                        .marked(statement.marks);
                    if declared.lacks_places() && value.number().is_some() {
                        unplaced.get_or_insert((row, field));
                    }
                    let mut provenance = declared.settle();
                    if let Some(conversion) = statement.conversion(row, field) {
                        provenance.source = [&provenance.source, conversion]
                            .join("; ")
                            .trim_start_matches("; ")
                            .into();
                    }
                    let marks = provenance.origin.marks();
                    current = Some((
                        declared.origin.is_some(),
                        column.intern(Basis::Input(provenance)),
                        marks,
                    ));
                }
                // A value that an amendment repeats keeps its origin unless it is given another.
                match current {
                    Some((false, ..))
                        if column.is_filled(targets[row])
                            && *column.value(targets[row]) == value => {}
                    Some((_, basis, marks)) => cells.push((targets[row], value, basis, marks)),
                    None => {}
                }
            }
            column.fill(cells);
        }
        if is_idle && self.problems.is_empty() && table.position(LABEL).is_none() {
            let problem = Problem::new(
                "this table has rows, and no value in any of them",
                "fill them in, or remove the file",
            );
            self.problems.push(problem.at(statement.place(None, None)));
        }
        if let Some((row, field)) = unplaced {
            let problem = Problem::new(
                "a published figure needs the places that it was printed to",
                "declare places = 4 or the like beside its origin, or places = \"exact\" if it was not rounded",
            );
            self.problems.push(problem.at(statement.place(Some(row), Some(field))));
        }
        self.statements.push(statement);
    }
}
