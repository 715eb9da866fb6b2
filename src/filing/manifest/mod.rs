//! Reads `filing.toml`.

mod formulas;
mod items;
pub(super) mod provenance;
pub(super) mod reads;
mod scales;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::provenance::{Declarations, Pattern};
use crate::calc::{Address, Catalog, CustomFormula, CustomMethod, Selection, Spec, Wording};
use crate::document::{Document, Entry, Item, in_order, listed, scalar};
use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::exhibit::{ENDING, Method};
use crate::filing::{CARRIED, Folder, MANIFEST};
use crate::limits;
use crate::place::Place;
use crate::reader::request::Syntax;
use crate::reader::scales::Scales;
use crate::reader::statement::Statement;
use crate::sheets::numbers::Mark;
use crate::sheets::text::decode;
use toml::de::DeTable;

const TOP_KEYS: [&str; 19] = [
    "carried_from",
    "unchanged",
    "uses",
    "line",
    "amends_root",
    "formula",
    "id",
    "title",
    "amends",
    "remove",
    "decimal_mark",
    "files",
    "read",
    "scale",
    "selection",
    "provenance",
    "origin",
    "source",
    "places",
];
/// Whether `text` can name a filing.
pub(crate) fn is_id(text: &str) -> bool {
    text.len() <= 100
        && text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}

/// The name of a line of insurance in one spelling, so that `Home Owners` is not another line than `home-owners`.
pub(crate) fn line_key(name: &str) -> Option<String> {
    let key = crate::calc::spec::NAME.key(&name.replace(['\'', '’'], "").replace('_', " "))?;
    Some(key.to_string()).filter(|key| key.len() <= 100)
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
    pub amends: Option<(String, Place)>,
    /// The root hash that the amended filing must have.
    pub amends_root: Option<String>,
}

impl Heading {
    /// Reads just enough of a folder to find what it amends. Other problems wait for [`super::read`].
    pub fn of(folder: &Folder) -> Result<Self> {
        Ok(Manifest::outline(folder)?.heading)
    }
}

/// Everything in `filing.toml`.
#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub heading: Heading,
    /// The built-in exhibits that it uses, in order of name, and where that is written.
    pub uses: Option<(Vec<String>, Place)>,
    pub line: Option<String>,
    pub mark: Option<Mark>,
    pub scales: Scales,
    pub remove: Vec<Pattern>,
    /// Tables kept in files with other names: the table, the file, and where that is written.
    pub files: Vec<(String, String, Place)>,
    pub reads: Vec<reads::ReadBlock>,
    /// The blocks that have been refused, whose files and tables are not to be judged.
    pub faulty_reads: Vec<reads::ReadBlock>,
    pub declarations: Declarations,
    /// Where it says that `new --from` wrote the folder, if it does.
    pub carried_from: Option<Place>,
    /// What is confirmed to be the same as last year, each with the reason.
    pub unchanged: Vec<(Pattern, String)>,
    pub statements: Vec<Statement>,
    /// Each with its place.
    pub selections: BTreeMap<Address, (Selection, Place)>,
    pub formulas: BTreeMap<String, (CustomFormula, Place)>,
    /// How each of those was written, with its table and its stored form.
    pub wordings: Vec<(String, String, Wording)>,
    /// The names in those that could be read from either of two rows, each with its place.
    pub ambiguities: Vec<(crate::calc::typed::Ambiguity, Place)>,
    /// The results that it seems to give: a table, and a column unless it is any.
    pub results: Vec<(String, String)>,
}

struct Reader<'a> {
    document: &'a Document<'a>,
    /// `None` while only the outline is read.
    method: Option<(&'a Method, &'a CustomMethod)>,
    catalog: &'a Catalog,
    syntax: Syntax,
    manifest: Manifest,
    problems: &'a mut Vec<Problem>,
}

impl Manifest {
    /// The files that it says how to read, which are not read by their names.
    pub fn named_files(&self) -> impl Iterator<Item = &str> {
        let read = self.reads.iter().chain(&self.faulty_reads).map(|block| block.file.as_str());
        self.files.iter().map(|(_, file, _)| file.as_str()).chain(read).chain([CARRIED])
    }

    /// What can be read without the method: the heading, and what is removed.
    pub fn outline(folder: &Folder) -> Result<Self> {
        Self::read(folder, None, &Catalog::default(), &mut Vec::new())
    }

    /// Fails only if the file is not TOML. Other problems are collected.
    pub fn read(
        folder: &Folder,
        method: Option<(&Method, &CustomMethod)>,
        catalog: &Catalog,
        problems: &mut Vec<Problem>,
    ) -> Result<Self> {
        let (name, bytes) = folder.file(MANIFEST).unwrap_or((MANIFEST, &[]));
        let file = folder.place(name);
        if bytes.len() > limits::MANIFEST_BYTES {
            return Err(Problem::new(
                "this passes the limit of 1 MB",
                "move its tables to CSV files",
            )
            .in_file(file)
            .into());
        }
        let text = decode(bytes).map_err(|problem| problem.in_file(&file))?;
        let document = &Document::new(&file, &text);
        let syntax = if folder.is_from_options { Syntax::Options } else { Syntax::Block };
        let mut reader =
            Reader { document, method, catalog, syntax, manifest: Self::default(), problems };
        reader.read(&document.parse()?);
        Ok(reader.manifest)
    }
}

impl<'a> Reader<'a> {
    fn read(&mut self, document: &DeTable<'_>) {
        self.manifest.declarations.default = self.declared(document);
        if !document.contains_key("id") {
            let problem =
                Problem::new("the filing has no id", "put a line such as id = \"2601\" at the top");
            self.problems.push(problem.at(self.place(0)));
        }
        for (key, item) in in_order(document) {
            let name: &str = key.get_ref();
            let is_list = item.get_ref().is_array();
            // Some keys came after a filing could have a section or a date by that name, which it keeps.
            let is_taken = self.catalog.spec(name).is_some() || self.top_column(name).is_some();
            match name {
                "id" => match scalar(item).filter(|id| is_id(id)) {
                    Some(id) => self.manifest.heading.id = id,
                    None => self.refuse_found(item, "an id of letters, digits, `_`, `-` and `.`"),
                },
                "title" => self.manifest.heading.title = self.word(item).unwrap_or_default(),
                "amends" => {
                    self.manifest.heading.amends =
                        self.word(item).map(|id| (id, self.place(item.span().start)))
                }
                "amends_root" => match root_hash(item) {
                    Some(root) if document.contains_key("amends") => {
                        self.manifest.heading.amends_root = Some(root)
                    }
                    _ => self.refuse_found(item, "a whole root hash, beside `amends`"),
                },
                "remove" => self.manifest.remove = self.patterns(item),
                "decimal_mark" => match scalar(item).as_deref() {
                    Some(".") => self.manifest.mark = Some(Mark::Point),
                    Some(",") => self.manifest.mark = Some(Mark::Comma),
                    _ => self.refuse_found(item, "\".\" or \",\""),
                },
                "uses" if is_list => self.uses(item),
                "uses" if self.method.is_some() && !is_taken => {
                    let wanted = "a list of the built-in exhibits, such as [] or [\"development\"]";
                    self.refuse_found(item, wanted);
                }
                "line" if self.method.is_some() && !is_taken => self.line(item),
                "files" => self.files(item),
                "scale" => self.scales(item),
                "read" if is_list || self.catalog.spec(name).is_none() => {
                    self.read_blocks(name, item)
                }
                "unchanged" if is_list || !is_taken => self.read_blocks(name, item),
                "selection" | "formula" | "provenance" => self.read_blocks(name, item),
                "carried_from" if !is_taken => {
                    self.manifest.carried_from = Some(self.place(item.span().start))
                }
                "origin" | "source" | "places" => {}
                _ if self.method.is_none() || self.problems.len() > limits::PROBLEMS => {}
                _ => self.input((key, item)),
            }
        }
    }

    /// The table whose columns stand at the top of the file, if it has one called `name`.
    fn top_column(&self, name: &str) -> Option<&'a Arc<Spec>> {
        self.catalog.spec("filing").filter(|spec| spec.column(name).is_some())
    }

    /// Reads each `[[name]]` block. One with a problem is left out, and the problem is kept.
    fn read_blocks(&mut self, name: &str, item: &Item<'_>) {
        for (at, block) in self.blocks(name, item) {
            match name {
                "read" => _ = self.read_block(at, block),
                "selection" => _ = self.selection(at, block),
                "formula" => _ = self.formula(at, block),
                "unchanged" => _ = self.unchanged(at, block),
                _ => self.provenance(at, block),
            }
        }
    }

    /// A value at the top of the file, or a section of inputs.
    fn input(&mut self, (key, item): Entry<'_, '_>) {
        let catalog = self.catalog;
        let name: &str = key.get_ref();
        if let Some(spec) = self.top_column(name) {
            self.value(spec, &[], key, item);
            return;
        }
        // Two tables can share a head, and then the one with inputs is meant.
        let givable = catalog.iter().filter(|spec| spec.inputs().next().is_some());
        if let Some(spec) = givable.clone().chain(catalog.iter()).find(|spec| spec.head() == name) {
            self.section(spec, Vec::new(), item);
            return;
        }
        let mut known = TOP_KEYS.to_vec();
        if let Some(top) = catalog.spec("filing") {
            known.extend(top.columns.iter().map(|field| field.name.as_str()));
        }
        known.extend(givable.map(|spec| spec.head()));
        let remedy = suggest(name, known, "see the input reference for the keys and sections");
        self.refuse(key, format!("{} is not a key or section of {MANIFEST}", quoted(name)), remedy);
    }

    fn uses(&mut self, item: &Item<'_>) {
        let names = listed(item).iter().filter_map(|item| self.word(item));
        let names: BTreeSet<_> =
            names.map(|name| name.to_lowercase().trim_end_matches(ENDING).to_owned()).collect();
        self.manifest.uses = Some((names.into_iter().collect(), self.place(item.span().start)));
    }

    fn line(&mut self, item: &Item<'_>) {
        match scalar(item).and_then(|name| line_key(&name)) {
            Some(line) => self.manifest.line = Some(line),
            None => {
                self.refuse_found(item, "the name of a line of insurance, such as \"homeowners\"")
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
        self.refuse_other_keys(block, &["of", "stale"]);
        let mut declared = self.declared(block);
        if let Some(item) = block.get("stale") {
            match item.get_ref().as_bool() {
                Some(true) => declared.is_stale = true,
                _ => self.refuse_found(item, "true, or no `stale` at all"),
            }
        }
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

    fn unchanged(&mut self, at: &Item<'_>, block: &DeTable<'_>) -> Option<()> {
        const KEYS: [&str; 2] = ["of", "reason"];
        self.problems.extend(self.document.other_keys(block, &KEYS));
        let remedy =
            "give the tables or values in `of`, and a `reason` why they are the same as last year";
        let [of, reason] = KEYS.map(|key| self.required(at, block, ("confirmation", key), remedy));
        let reason = self.word(reason?)?;
        let patterns = self.patterns(of?).into_iter();
        self.manifest.unchanged.extend(patterns.map(|pattern| (pattern, reason.clone())));
        Some(())
    }
}

fn root_hash(item: &Item<'_>) -> Option<String> {
    let root = scalar(item)?.trim_start_matches("sha256:").to_lowercase();
    let is_hash = root.len() == 64 && root.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_hash { Some(root) } else { None }
}
