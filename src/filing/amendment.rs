//! Writes changes to a filing as an amendment folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::inputs::resolve;
use super::{Folder, MANIFEST};
use crate::calc::spec::Role;
use crate::calc::{Address, Book, Catalog, CellSource, Expr, Marks};
use crate::document::toml_string;
use crate::error::{Problem, Result};
use crate::reader::values::cell;

/// Changes to a computed filing. An input is given anew, and anything else is selected.
pub(crate) struct Amendment<'a> {
    pub id: &'a str,
    pub amends: &'a str,
    /// The root hash of the filing amended, if the folder may travel.
    pub root: Option<&'a str>,
    /// One for each change and then each formula. The last serves the rest.
    pub reasons: &'a [&'a str],
    pub changes: &'a [(Address, String)],
    /// Each `of`, with its formula.
    pub formulas: &'a [(String, String)],
}

impl Amendment<'_> {
    pub fn folder(&self, book: &Book, catalog: &Catalog) -> Result<Folder> {
        let mut sections = BTreeMap::<String, String>::new();
        let mut selections = String::new();
        let mut seen = BTreeSet::new();
        let reason =
            |at: usize| self.reasons.get(at).or(self.reasons.last()).copied().unwrap_or_default();
        for (at, (address, text)) in self.changes.iter().enumerate() {
            let cell = book.locate(address);
            let unknown =
                || Problem::new(format!("`{address}` names no value"), book.remedy_for(address));
            let (spec, keys, field) = resolve(catalog, address).map_err(|_| match cell {
                Some(_) => Problem::new(
                    "no exhibit declares this value, so it cannot be set",
                    "change an input behind it",
                )
                .about(address),
                None => unknown(),
            })?;
            let address = spec.address(&keys, &field.name);
            let row_exists =
                keys.is_empty() || book.table(&spec.name).is_some_and(|t| t.find(&keys).is_some());
            let is_input = match cell.map(|cell| book.source(cell)) {
                Some(CellSource::Input(_)) => true,
                Some(CellSource::Selected { .. }) => false,
                // A constant is a default, which stands in for an input.
                Some(CellSource::Formula(formula)) => {
                    field.role != Role::Computed
                        && matches!(formula, Expr::Constant(_))
                        && cell.is_none_or(|cell| {
                            !book.custom.formulas.keys().any(|of| book.address(cell).matches(of))
                        })
                }
                Some(CellSource::None) | None if row_exists && field.role != Role::Computed => true,
                Some(CellSource::None) | None => return Err(unknown().into()),
            };
            if text.trim().is_empty() || seen.contains(&address) {
                return Err(Problem::new(
                    "it needs exactly one new value",
                    "write ADDRESS=VALUE once",
                )
                .about(address)
                .into());
            }
            if !(is_input && field.divisor.is_some()) {
                cell::read_typed(field, text).map_err(|problem| problem.about(&address))?;
            }
            // A trial value in place of a made-up one is no less made up.
            let made_up = cell.map_or(Marks::NONE, |cell| book.marks(cell)).is_illustrative();
            let origin =
                if made_up { "origin = \"illustrative\"" } else { "origin = \"reported\"" };
            let value = toml_string(text);
            let reason = toml_string(reason(at));
            if is_input {
                let keys: Vec<_> =
                    keys.iter().map(|key| format!(".{}", toml_string(&key.to_string()))).collect();
                let lines =
                    sections.entry(format!("{}{}", spec.head(), keys.concat())).or_default();
                _ = writeln!(
                    lines,
                    "{} = {{ value = {value}, {origin}, source = {reason} }}",
                    field.name
                );
            } else {
                _ = write!(
                    selections,
                    "\n[[selection]]\naddress = \"{address}\"\nvalue = {value}\nreason = {reason}\n{origin}\n"
                );
            }
            seen.insert(address);
        }
        let mut text = format!(
            "id = {}\ntitle = {}\namends = {}\n",
            toml_string(self.id),
            toml_string(&format!("A what-if on {}", self.amends)),
            toml_string(self.amends),
        );
        text.extend(self.root.map(|root| format!("amends_root = \"sha256:{root}\"\n")));
        for (section, lines) in sections {
            _ = write!(text, "\n[{section}]\n{lines}");
        }
        text += &selections;
        for (at, (of, formula)) in (self.changes.len()..).zip(self.formulas) {
            let [of, formula, reason] = [of, formula, reason(at)].map(toml_string);
            _ = write!(text, "\n[[formula]]\nof = {of}\nis = {formula}\nreason = {reason}\n");
        }
        Ok(Folder::of([(MANIFEST, text)]))
    }
}

impl Folder {
    /// Ends the manifest with `notices` as comments, so that they travel with it.
    pub(crate) fn add_comments(&mut self, notices: &[Problem]) {
        let comment = |notice: &Problem| {
            format!("\n# Of the workbook: {}\n", notice.message.replace(char::is_control, " "))
        };
        if let Some(manifest) = self.files.get_mut(MANIFEST) {
            manifest.extend(notices.iter().map(comment).collect::<String>().bytes());
        }
    }
}
