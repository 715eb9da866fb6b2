//! Reads `filing.toml`.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::grid::Typed;
use super::numbers::Mark;
use super::provenance::{Declarations, Declared, Pattern};
use super::statement::{self, Statement};
use super::{Catalog, Folder, MANIFEST, cell, decode, limits};
use crate::calc::spec::{Role, optional};
use crate::calc::{Address, Field, Origin, Places, Selection, Spec, Table, Value};
use crate::error::{Error, Problem, Result, quoted, suggest};

type Item<'i> = Spanned<DeValue<'i>>;

const TOP_KEYS: [&str; 11] = [
    "id",
    "title",
    "amends",
    "remove",
    "decimal_mark",
    "files",
    "selection",
    "provenance",
    "origin",
    "source",
    "places",
];
const PROVENANCE_KEYS: [&str; 4] = ["origin", "source", "places", "implied_from"];

/// Whether `text` can name a filing.
pub(crate) fn is_id(text: &str) -> bool {
    text.len() <= 100
        && text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}

pub(crate) fn refuse_bad_id(id: &str) -> Result<()> {
    let refusal = || {
        Error::new(
            format!("{} cannot be an id", quoted(id)),
            "use letters, digits, `_`, `-` and `.`",
        )
    };
    is_id(id).then_some(()).ok_or_else(refusal)
}

/// What names a filing, as apart from what it holds.
#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    pub id: String,
    pub title: String,
    /// The filing amended, and where that is written.
    pub amends: Option<(String, String)>,
}

impl Heading {
    /// Reads just enough of a folder to find what it amends. Other problems wait for [`super::read`].
    pub fn of(folder: &Folder) -> Result<Self> {
        Ok(Manifest::read(folder, &[], &mut Vec::new())?.heading)
    }
}

/// Everything in `filing.toml`.
#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub heading: Heading,
    pub mark: Option<Mark>,
    pub remove: Vec<Pattern>,
    /// Tables kept in files with other names: the table, the file, and where that is written.
    pub files: Vec<(String, String, String)>,
    pub declarations: Declarations,
    pub statements: Vec<Statement>,
    pub selections: Vec<(Address, Selection, String)>,
}

struct Reader<'a> {
    file: String,
    text: &'a str,
    catalog: Catalog<'a>,
    manifest: Manifest,
    problems: &'a mut Vec<Problem>,
}

impl Manifest {
    /// Fails only if the file is not TOML. Other problems are collected.
    pub fn read(
        folder: &Folder,
        catalog: Catalog<'_>,
        problems: &mut Vec<Problem>,
    ) -> Result<Self> {
        let (name, bytes) = folder.file(MANIFEST).unwrap_or((MANIFEST, &[]));
        let file = folder.place(name);
        if bytes.len() > limits::MANIFEST_BYTES {
            return Err(Problem::new(
                "this passes the limit of 1 MB",
                "move its tables to CSV files",
            )
            .at(file)
            .into());
        }
        let text = decode(bytes).map_err(|problem| problem.at(&file))?;
        let mut reader = Reader { file, text: &text, catalog, manifest: Self::default(), problems };
        let (document, errors) = DeTable::parse_recoverable(&text);
        let mut errors: Vec<_> =
            errors.iter().take(limits::PROBLEMS).map(|e| reader.syntax_problem(e)).collect();
        errors.dedup_by(|a, b| a.remedy == b.remedy);
        Error::unless_empty(errors)?;
        reader.read(document.get_ref());
        Ok(reader.manifest)
    }
}

/// A single value as it was typed.
fn scalar(item: &Item<'_>) -> Option<String> {
    match item.get_ref() {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(whole) if whole.radix() == 10 => Some(whole.as_str().into()),
        DeValue::Float(number) => Some(number.as_str().into()),
        DeValue::Boolean(flag) => Some(flag.to_string()),
        DeValue::Datetime(date) => Some(date.to_string()),
        _ => None,
    }
}

impl Reader<'_> {
    fn place(&self, offset: usize) -> String {
        let before = self.text.get(..offset).unwrap_or(self.text);
        let column = before.rsplit('\n').next().map_or(0, |line| line.chars().count());
        format!("{}:{}:{}", self.file, before.matches('\n').count() + 1, column + 1)
    }

    fn syntax_problem(&self, error: &toml::de::Error) -> Problem {
        let offset = error.span().map_or(0, |span| span.start);
        let start =
            self.text.get(..offset).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        let remedy =
            format!("mend {}; text, percentages and US dates go in straight quotes", quoted(line));
        Problem::new(format!("this is not valid TOML: {}", error.message()), remedy)
            .at(self.place(offset))
    }

    fn refuse<T>(&mut self, at: &Spanned<T>, message: String, remedy: impl Into<String>) {
        self.problems.push(Problem::new(message, remedy).at(self.place(at.span().start)));
    }

    fn refuse_found(&mut self, item: &Item<'_>, wanted: &str) {
        let found = quoted(self.text.get(item.span()).unwrap_or_default());
        self.refuse(item, format!("{found} cannot stand here"), format!("write {wanted}"));
    }

    fn word(&mut self, item: &Item<'_>) -> Option<String> {
        scalar(item).or_else(|| {
            self.refuse_found(item, "one value, with text in quotes");
            None
        })
    }

    fn field(
        &mut self,
        field: &Field,
        item: &Item<'_>,
        address: Option<&Address>,
    ) -> Option<Value> {
        let text = self.word(item)?;
        self.checked(cell::read_typed(field, &text), item, address)
    }

    fn checked<T>(
        &mut self,
        read: Result<T, Problem>,
        item: &Item<'_>,
        address: Option<&Address>,
    ) -> Option<T> {
        let place = self.place(item.span().start);
        let address = address.map(Address::to_string);
        read.map_err(|problem| self.problems.push(Problem { address, ..problem.at(place) })).ok()
    }

    fn address(&mut self, item: &Item<'_>) -> Option<Address> {
        let read = self.word(item)?.parse().map_err(|error: Error| error.problems()[0].clone());
        self.checked(read, item, None)
    }

    fn patterns(&mut self, item: &Item<'_>) -> Vec<Pattern> {
        let items =
            item.get_ref().as_array().map_or(std::slice::from_ref(item), |array| &array[..]);
        let pattern = |item: &Item<'_>| {
            Some(Pattern { text: self.word(item)?, place: self.place(item.span().start) })
        };
        items.iter().filter_map(pattern).collect()
    }

    /// The tables of an array such as `[[selection]]`.
    fn blocks<'t, 'i>(
        &mut self,
        name: &str,
        item: &'t Item<'i>,
    ) -> Vec<(&'t Item<'i>, &'t DeTable<'i>)> {
        let table = |block: &'t Item<'i>| Some((block, block.get_ref().as_table()?));
        let blocks = item.get_ref().as_array().and_then(|array| array.iter().map(table).collect());
        blocks.unwrap_or_else(|| {
            self.refuse_found(item, &format!("[[{name}]], with double brackets, above each one"));
            Vec::new()
        })
    }

    fn refuse_other_keys(&mut self, table: &DeTable<'_>, own: &[&str]) {
        let allowed = [own, &PROVENANCE_KEYS].concat();
        for key in table.keys().filter(|key| !allowed.contains(&key.get_ref().as_ref())) {
            let remedy = suggest(
                key.get_ref(),
                &allowed,
                format!("the keys here are {}", allowed.join(", ")),
            );
            self.refuse(key, format!("{} is not a key here", quoted(key.get_ref())), remedy);
        }
    }

    fn declared(&mut self, table: &DeTable<'_>) -> Declared {
        const ORIGIN: Field = optional("origin", "", crate::calc::spec::NAME).one_of(&[
            "reported",
            "published",
            "implied",
            "illustrative",
        ]);
        let origin = table.get("origin").and_then(|item| self.field(&ORIGIN, item, None));
        let places =
            table.get("places").map(|item| match scalar(item).as_deref().map(|t| (t, t.parse())) {
                Some((_, Ok(places @ -12..=18))) => Places::Rounded(places),
                Some(("exact", _)) => Places::Exact,
                _ => {
                    self.refuse_found(
                        item,
                        "the decimal places printed, -3 for thousands, or \"exact\"",
                    );
                    Places::Exact
                }
            });
        Declared {
            origin: origin.and_then(|origin| Origin::parse(origin.text()?)),
            source: table.get("source").and_then(|item| self.word(item)),
            places,
            implied_from: table.get("implied_from").and_then(|item| self.address(item)),
        }
    }

    fn read(&mut self, document: &DeTable<'_>) {
        self.manifest.declarations.default = self.declared(document);
        if !document.contains_key("id") {
            let problem =
                Problem::new("the filing has no id", "put a line such as id = \"2601\" at the top");
            self.problems.push(problem.at(self.place(0)));
        }
        let own = self.catalog.iter().copied().find(|spec| spec.name == "filing");
        let mut entries: Vec<_> = document.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        for (key, item) in entries {
            match key.get_ref().as_ref() {
                "id" => match scalar(item).filter(|id| is_id(id)) {
                    Some(id) => self.manifest.heading.id = id,
                    None => self.refuse_found(item, "an id of letters, digits, `_`, `-` and `.`"),
                },
                "title" => self.manifest.heading.title = self.word(item).unwrap_or_default(),
                "amends" => {
                    self.manifest.heading.amends =
                        self.word(item).map(|id| (id, self.place(item.span().start)))
                }
                "remove" => self.manifest.remove = self.patterns(item),
                "decimal_mark" => match scalar(item).as_deref() {
                    Some(".") => self.manifest.mark = Some(Mark::Point),
                    Some(",") => self.manifest.mark = Some(Mark::Comma),
                    _ => self.refuse_found(item, "\".\" or \",\""),
                },
                "files" => self.files(item),
                "selection" => self
                    .blocks("selection", item)
                    .into_iter()
                    .for_each(|(at, block)| _ = self.selection(at, block)),
                "provenance" => self
                    .blocks("provenance", item)
                    .into_iter()
                    .for_each(|(at, block)| self.provenance(at, block)),
                "origin" | "source" | "places" => {}
                name => {
                    let givable =
                        self.catalog.iter().copied().filter(|spec| spec.inputs().next().is_some());
                    if let Some(spec) = own.filter(|spec| spec.column(name).is_some()) {
                        self.value(spec, &[], key, item);
                    } else if let Some(spec) = givable.clone().find(|spec| spec.head() == name) {
                        self.section(spec, Vec::new(), item);
                    } else {
                        let columns =
                            own.into_iter().flat_map(|spec| spec.columns).map(|field| field.name);
                        let known =
                            TOP_KEYS.into_iter().chain(columns).chain(givable.map(Spec::head));
                        let remedy = suggest(
                            name,
                            known,
                            "see the input reference for the keys and sections",
                        );
                        self.refuse(
                            key,
                            format!("{} is not a key or section of {MANIFEST}", quoted(name)),
                            remedy,
                        );
                    }
                }
            }
        }
    }

    fn files(&mut self, item: &Item<'_>) {
        let Some(files) = item.get_ref().as_table() else {
            return self
                .refuse_found(item, "[files], then lines such as classes = \"Class list.xlsx\"");
        };
        for (table, file) in files {
            if let Some(name) = self.word(file) {
                self.manifest.files.push((
                    table.get_ref().to_string(),
                    name,
                    self.place(file.span().start),
                ));
            }
        }
    }

    fn provenance(&mut self, at: &Item<'_>, block: &DeTable<'_>) {
        self.refuse_other_keys(block, &["of"]);
        let declared = self.declared(block);
        let Some(of) = block.get("of") else {
            return self.refuse(
                at,
                "this block does not say what it covers".into(),
                "add of = [\"classes\"] or the like",
            );
        };
        for pattern in self.patterns(of) {
            self.manifest.declarations.blocks.push((pattern, declared.clone()));
        }
    }

    /// Reads `[table]` or `[table.key]`, one level for each key.
    fn section(&mut self, spec: &'static Spec, keys: Vec<Value>, item: &Item<'_>) {
        let Some(entries) = item.get_ref().as_table() else {
            let path: Vec<_> = spec.keys.iter().map(|key| format!(".<{}>", key.name)).collect();
            return self.refuse_found(
                item,
                &format!("its values under [{}{}]", spec.head(), path.concat()),
            );
        };
        for (name, item) in entries {
            let Some(key) = spec.keys.get(keys.len()) else {
                self.value(spec, &keys, name, item);
                continue;
            };
            match cell::read_typed(key, name.get_ref()) {
                Ok(Value::Blank) => {
                    self.refuse(name, "a key cannot be empty".into(), "name the row")
                }
                Ok(value) => self.section(spec, [keys.clone(), vec![value]].concat(), item),
                Err(problem) => self.refuse(name, problem.message, problem.remedy),
            }
        }
    }

    fn value(
        &mut self,
        spec: &'static Spec,
        keys: &[Value],
        name: &Spanned<impl AsRef<str>>,
        item: &Item<'_>,
    ) {
        let column = name.get_ref().as_ref();
        let address = spec.address(keys, column);
        let Some(field) = spec.column(column) else {
            let inputs: Vec<_> = spec.inputs().map(|field| field.name).collect();
            let remedy = suggest(column, &inputs, format!("its keys are {}", inputs.join(", ")));
            return self.refuse(
                name,
                format!("{} is not a key of [{}]", quoted(column), spec.head()),
                remedy,
            );
        };
        if field.role == Role::Computed {
            return self.refuse(
                name,
                format!("`{address}` is computed"),
                "replace it with a [[selection]] and a reason",
            );
        }
        let (typed, declared) = match item.get_ref().as_table() {
            Some(table) => {
                self.refuse_other_keys(table, &["value"]);
                (table.get("value").unwrap_or(item), self.declared(table))
            }
            None => (item, Declared::default()),
        };
        let Some(text) = self.word(typed) else { return };
        let (above, below) = cell::fraction(field, Typed { text: &text, stored_number: false });
        let position =
            |name| spec.fields().position(|field| field.name == name).unwrap_or_default();
        let parts =
            [(Some(field), above), (field.divisor.and_then(|name| spec.column(name)), below)];
        let mut values = Vec::new();
        for (field, part) in parts.into_iter().filter_map(|(field, part)| Some((field?, part))) {
            let value = self.checked(cell::read_typed(field, part.text), typed, Some(&address));
            values.push((position(field.name), vec![value.unwrap_or_default()]));
        }
        let mut rows = Table::of(spec);
        rows.add_rows([keys.to_vec()]);
        let places = statement::Places::Line {
            place: self.place(typed.span().start),
            column: position(column),
        };
        self.manifest.statements.push(Statement { spec, rows, values, declared, places });
    }

    fn selection(&mut self, at: &Item<'_>, block: &DeTable<'_>) -> Option<()> {
        const KEYS: [&str; 3] = ["address", "value", "reason"];
        self.refuse_other_keys(block, &KEYS);
        let [address, value, reason] = KEYS.map(|key| {
            let item = block
                .get(key)
                .filter(|item| scalar(item).is_none_or(|text| !text.trim().is_empty()));
            if item.is_none() {
                self.refuse(
                    at,
                    format!("this selection has no `{key}`"),
                    "give every selection an address, a value and a reason",
                );
            }
            item
        });
        let typed = self.address(address?)?;
        let (spec, keys, field) =
            self.checked(super::inputs::resolve(self.catalog, &typed), address?, None)?;
        let (address, place) = (spec.address(&keys, field.name), self.place(address?.span().start));
        let value = self.field(field, value?, Some(&address))?;
        // A selection is exactly what was chosen, whatever the filing's other figures were rounded to.
        let default = Declared { places: None, ..self.manifest.declarations.default.clone() };
        let provenance = default.then(&self.declared(block)).settle();
        let selection = Selection { value, reason: self.word(reason?)?, provenance };
        if self.manifest.selections.iter().any(|(other, ..)| *other == address) {
            self.refuse(at, format!("`{address}` is selected twice"), "keep one of the two");
        }
        self.manifest.selections.push((address, selection, place));
        Some(())
    }
}
