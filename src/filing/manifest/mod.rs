//! Reads `filing.toml`.

mod items;
pub(super) mod provenance;
pub(super) mod scales;
mod values;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use self::items::scalar;
use self::provenance::{Declarations, Pattern};
use crate::calc::{Address, Selection, Spec};
use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::filing::inputs::statement::Statement;
use crate::filing::values::numbers::Mark;
use crate::filing::{Catalog, Folder, MANIFEST, decode, limits};

type Item<'i> = Spanned<DeValue<'i>>;

const TOP_KEYS: [&str; 12] = [
    "id",
    "title",
    "amends",
    "remove",
    "decimal_mark",
    "files",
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
    pub scales: scales::Scales,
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

impl Reader<'_> {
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
                "scale" => self.scales(item),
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
}
