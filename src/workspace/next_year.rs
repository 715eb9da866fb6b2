//! Starting points for a new filing: the example, a small method of one's own, or the year after an existing filing.

use std::fmt::Write;

use include_dir::{Dir, include_dir};
use jiff::ToSpan;

use super::{Workspace, folders};
use crate::audit::Filing;
use crate::calc::{Book, Expr, Graph, Marks, Origin, Provenance, Spec, Table, Value};
use crate::error::Result;
use crate::exhibit::ENDING;
use crate::filing::{Folder, Inputs, LOCK, MANIFEST, refuse_bad_id, toml_string};
use crate::ratemaking::{self, Carried};

static BLANK: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/workspace/blank");

/// The origins of a table this short are given row by row, so that a row which is added later does not take them.
const MOST_LISTED: usize = 200;

/// What a new filing starts from.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    Example,
    Blank,
    /// The year after the filing of this name.
    After(&'a str),
}

impl Workspace {
    /// The files of a new filing called `id`. `csv` writes a table.
    pub(crate) fn starting_point(
        &mut self,
        id: &str,
        start: Start<'_>,
        csv: impl Fn(&Table) -> String,
    ) -> Result<Folder> {
        refuse_bad_id(id)?;
        let (old_id, mut folder) = match start {
            Start::Example => {
                ("example", folders::built_in("example").ok_or_else(|| self.unknown("example"))?)
            }
            Start::Blank => ("blank", folders::embedded(&BLANK)),
            Start::After(name) => return self.year_after(name, id, csv),
        };
        folder.files.remove(LOCK);
        if let Some(manifest) = folder.files.get_mut(MANIFEST) {
            let line = |id: &str| format!("id = \"{id}\"");
            *manifest = String::from_utf8_lossy(manifest)
                .replacen(&line(old_id), &line(id), 1)
                .into_bytes();
        }
        Ok(folder)
    }

    fn year_after(
        &mut self,
        name: &str,
        id: &str,
        csv: impl Fn(&Table) -> String,
    ) -> Result<Folder> {
        let last = self.filing(name)?;
        let originals = self.original_folders(name)?;
        let mut folder = NextYear::after(&last)?.folder(id, csv);
        for file in last.book.custom.exhibits.keys().map(|name| format!("{name}{ENDING}")) {
            let original = originals.iter().find_map(|folder| folder.file(&file));
            folder.files.extend(original.map(|(_, bytes)| (file.clone(), bytes.to_vec())));
        }
        Ok(folder)
    }
}

/// Last year's inputs, with last year's results moved into the places of the present ones.
struct NextYear<'a> {
    last: &'a Filing,
    inputs: Inputs,
    /// The patterns of the values that are last year's results, and their marks.
    present: Vec<(String, Marks)>,
    /// Whether the built-in method has moved any there.
    has_built_in_values: bool,
}

impl<'a> NextYear<'a> {
    fn after(last: &'a Filing) -> Result<Self> {
        Graph::bounded(&last.book)?;
        let method = last.method_used()?;
        let mut inputs = Inputs::of(&last.book, method.clone());
        inputs.book.tables.retain(|table| !method.is_of_one_year(&table.name));
        let built_in = ratemaking::carried(&last.book);
        let mut next =
            Self { last, inputs, present: Vec::new(), has_built_in_values: !built_in.is_empty() };
        for Carried { table, keys, column, from, is_one_row } in built_in {
            let Some(spec) = method.spec(table).filter(|spec| !spec.presentation.is_added) else {
                continue;
            };
            next.carry(
                spec,
                (&keys, is_one_row),
                &column,
                (last.book.value(from).clone(), last.book.marks(from)),
            );
        }
        for (spec, column, formula) in method.carried() {
            next.carry_column(spec, column, formula);
        }
        Ok(next)
    }

    /// Gives `column` what `formula` comes to in last year's rows, where it has a value.
    fn carry_column(&mut self, spec: &Spec, column: &str, formula: &Expr) {
        let mut book: Book = self.last.book.clone();
        let at = book.ensure(&spec.name, || Table::of(spec));
        let is_listed = spec.presentation.is_added && book.tables[at].len() <= MOST_LISTED;
        for (row, result) in book.tables[at].rows().zip(book.results(at, formula)) {
            if let Some(result) = result.filter(|(value, _)| !value.is_blank()) {
                self.carry(spec, (&row.keys(), is_listed), column, result);
            }
        }
    }

    fn carry(
        &mut self,
        spec: &Spec,
        (keys, is_one_row): (&[Value], bool),
        column: &str,
        (value, marks): (Value, Marks),
    ) {
        let at = self.inputs.book.ensure(&spec.name, || Table::of(spec));
        let target = &mut self.inputs.book.tables[at];
        let Some(position) = target.position(column) else { return };
        target.add_rows([keys.to_vec()]);
        let row = target.range(keys).start;
        target.columns[position].give(row, value, &Provenance::default());

        let rows = keys.iter().map(|key| if is_one_row { format!("{key}/") } else { "*/".into() });
        let pattern = format!("{}/{}{column}", spec.head(), String::from_iter(rows));
        match self.present.iter_mut().find(|(known, _)| *known == pattern) {
            Some((_, known)) => *known |= marks,
            None => self.present.push((pattern, marks)),
        }
    }

    fn folder(&self, id: &str, csv: impl Fn(&Table) -> String) -> Folder {
        let last = &self.last.name;
        let mut text = format!(
            "id = \"{id}\"\ntitle = {}\n",
            toml_string(&format!("The filing after {last}"))
        );
        if let Some(next) = self
            .last
            .book
            .get("filing/effective")
            .date()
            .and_then(|date| date.checked_add(1.year()).ok())
        {
            _ = writeln!(text, "effective = {next}");
        }
        let custom = &self.last.book.custom;
        if let Some(uses) = &custom.uses {
            _ = writeln!(
                text,
                "uses = [{}]",
                Vec::from_iter(uses.iter().map(|name| toml_string(name))).join(", ")
            );
        }
        if !custom.line.is_empty() {
            _ = writeln!(text, "line = {}", toml_string(&custom.line));
        }
        _ = write!(
            text,
            "\n# Any value that a [[provenance]] block lists below is a result of {last}, rolled forward.\n\
             # Every other input is a copy of last year's, and is marked illustrative until you replace it\n\
             # and say so here. Selections and the approval are not carried over.\n{}\
             origin = \"illustrative\"\nsource = \"A copy from {last}, to be replaced\"\n",
            if self.has_built_in_values { ratemaking::NEXT_YEAR_NOTE } else { "" },
        );
        for origin in [Origin::Reported, Origin::Implied, Origin::Illustrative] {
            let patterns =
                self.present.iter().filter(|(_, marks)| Origin::of_copy(*marks) == origin);
            let patterns: String =
                patterns.map(|(pattern, _)| format!("  \"{pattern}\",\n")).collect();
            if !patterns.is_empty() {
                _ = write!(
                    text,
                    "\n[[provenance]]\nof = [\n{patterns}]\norigin = \"{}\"\nsource = \"Filing {last}\"\n",
                    origin.name()
                );
            }
        }

        let mut folder = Folder::default();
        for (_, table) in self.inputs.book.used_tables() {
            if table.keys > 0 && !ratemaking::is_written_as_sections(table) {
                folder.files.insert(format!("{}.csv", table.name), csv(table).into_bytes());
                continue;
            }
            for row in table.rows() {
                let key = row
                    .keys()
                    .iter()
                    .map(|key| format!(".{}", toml_string(&key.to_string())))
                    .collect::<String>();
                _ = write!(text, "\n[{}{key}]\n", table.head());
                for (_, column) in
                    table.used_columns().filter(|(_, column)| column.is_filled(row.index))
                {
                    let value = match column.value(row.index) {
                        Value::Number(_) | Value::Date(_) => column.plain(row.index),
                        other => toml_string(&other.to_string()),
                    };
                    _ = writeln!(text, "{} = {value} # {}", column.name, column.label);
                }
            }
        }
        for (of, custom) in &self.inputs.book.custom.formulas {
            let [of, formula, reason] =
                [of, &custom.formula, &custom.reason].map(|text| toml_string(text));
            _ = write!(text, "\n[[formula]]\nof = {of}\nis = {formula}\nreason = {reason}\n");
        }
        folder.files.insert(MANIFEST.into(), text.into_bytes());
        folder
    }
}
