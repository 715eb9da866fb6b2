//! The items of one exhibit file, each checked and with its place.

use std::cell::RefCell;
use std::collections::BTreeMap;

use toml::Spanned;
use toml::de::DeTable;

use super::{Source, is_name};
use crate::calc::typed::{Ambiguity, Definition, Definitions, Reading, Scope, Wanted};
use crate::calc::{Expr, Wording};
use crate::document::{Document, Entry, Item, in_order, listed, scalar};
use crate::error::{Problem, Topic, quoted, suggest};
use crate::exhibit::method::{Exhibit, Method};
use crate::exhibit::rule::{NodeId, Precondition, Requirement};
use crate::place::Place;

const TOP_KEYS: [&str; 9] =
    ["title", "number", "source", "note", "ours", "reason", "starts", "needs", "define"];
const TABLE_KEYS: [&str; 21] = [
    "schedule",
    "layout",
    "row_order",
    "one_year",
    "each_year",
    "next_year",
    "valid_if",
    "headers_go_to",
    "title",
    "report",
    "number",
    "keys",
    "rows",
    "column",
    "order",
    "optional",
    "stands_alone",
    "starts",
    "note",
    "source",
    "ours",
];
/// Words that `filing.toml`, a folder or the ledger already gives a meaning.
const RESERVED: [&str; 21] = [
    "id",
    "amends",
    "amends_root",
    "remove",
    "decimal_mark",
    "files",
    "scale",
    "selection",
    "selections",
    "formula",
    "provenance",
    "origin",
    "places",
    "effective",
    "filed",
    "published",
    "sources",
    "departures",
    "exhibits",
    "contents",
    "history",
];
/// The longest name of a sheet in Excel.
const LONGEST_NAME: usize = 31;

pub struct Reader<'a> {
    /// Its position among the exhibits.
    pub at: usize,
    pub source: &'a Source,
    pub document: &'a Document<'a>,
    pub top: &'a DeTable<'a>,
    problems: RefCell<Vec<(usize, Problem)>>,
    /// Each formula in the stored syntax, by where it starts in the file.
    pub stored: RefCell<BTreeMap<usize, String>>,
    /// Each with its place.
    pub ambiguities: RefCell<Vec<(Ambiguity, Place)>>,
    /// Each formula as it is written, with its table.
    pub wordings: RefCell<Vec<(usize, Expr, Wording)>>,
}

/// What one file says of one table.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub reader: &'a Reader<'a>,
    pub name: &'a str,
    pub item: &'a Item<'a>,
    pub table: &'a DeTable<'a>,
}

impl<'a> Block<'a> {
    /// Each column that it mentions, in the file's order.
    pub fn columns(&self) -> Vec<Block<'a>> {
        let entries = self.column_table().into_iter().flat_map(in_order);
        entries.filter_map(|entry| self.child(entry)).collect()
    }

    pub fn column(&self, name: &str) -> Option<Block<'a>> {
        self.child(self.column_table()?.get_key_value(name)?)
    }

    fn column_table(&self) -> Option<&'a DeTable<'a>> {
        self.table.get("column")?.get_ref().as_table()
    }

    fn child(&self, (name, item): Entry<'a, 'a>) -> Option<Block<'a>> {
        Some(Block { name: name.get_ref(), item, table: item.get_ref().as_table()?, ..*self })
    }

    pub fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.table.contains_key(*key))
    }

    pub fn word(&self, key: &str) -> Option<String> {
        self.reader.word(self.table.get(key)?)
    }

    pub fn words(&self, key: &str) -> Option<Vec<String>> {
        Some(
            listed(self.table.get(key)?).iter().filter_map(|item| self.reader.word(item)).collect(),
        )
    }

    pub fn flag(&self, key: &str) -> bool {
        self.table.get(key).is_some_and(|item| {
            item.get_ref()
                .as_bool()
                .unwrap_or_else(|| self.reader.misplaced(item, "true or false").is_some())
        })
    }

    /// Refuses the item `key`, or the whole block if it has none.
    pub fn refuse(&self, key: &str, message: impl Into<String>, remedy: impl Into<String>) {
        self.reader.refuse(self.table.get(key).unwrap_or(self.item), message, remedy);
    }

    pub fn place(&self, key: &str) -> Place {
        self.reader.document.place(self.table.get(key).unwrap_or(self.item).span().start)
    }

    pub fn allow(&self, keys: &[&[&str]]) {
        self.reader.allow(self.table, &keys.concat());
    }

    /// The tables in the list `key`, or its one table.
    pub fn list(&self, key: &str) -> Vec<Self> {
        let block = |item: &'a Item<'a>| {
            let table = item
                .get_ref()
                .as_table()
                .or_else(|| self.reader.misplaced(item, "{ key = value, … }").and(None))?;
            Some(Self { item, table, ..*self })
        };
        self.table.get(key).into_iter().flat_map(listed).filter_map(block).collect()
    }
}

impl<'a> Reader<'a> {
    pub fn new(
        at: usize,
        source: &'a Source,
        document: &'a Document<'a>,
        top: &'a DeTable<'a>,
    ) -> Self {
        Self {
            at,
            source,
            document,
            top,
            problems: RefCell::default(),
            stored: RefCell::default(),
            ambiguities: RefCell::default(),
            wordings: RefCell::default(),
        }
    }

    fn report<T>(&self, at: &Spanned<T>, problem: Problem) {
        self.problems.borrow_mut().push((at.span().start, problem));
    }

    /// In the order of the file.
    pub fn take_problems(&self) -> Vec<Problem> {
        let mut problems = self.problems.take();
        problems.sort_by_key(|(at, _)| *at);
        problems.dedup();
        let topic = (!self.source.is_custom).then_some(Topic::BuiltInExhibit(self.at as u16));
        problems.into_iter().map(|(_, problem)| Problem { topic, ..problem }).collect()
    }

    pub fn refuse<T>(
        &self,
        at: &Spanned<T>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        self.report(at, self.document.problem(at, message, remedy));
    }

    pub fn misplaced(&self, item: &Item<'_>, wanted: &str) -> Option<()> {
        self.report(item, self.document.misplaced(item, wanted));
        None
    }

    fn allow(&self, table: &DeTable<'_>, keys: &[&str]) {
        let start = table.keys().map(|key| key.span().start).min().unwrap_or(0);
        self.problems.borrow_mut().extend(
            self.document.other_keys(table, keys).into_iter().map(|problem| (start, problem)),
        );
    }

    pub fn word(&self, item: &Item<'_>) -> Option<String> {
        scalar(item).or_else(|| self.misplaced(item, "one value, with text in quotes").and(None))
    }

    pub fn top_word(&self, key: &str) -> String {
        self.top.get(key).and_then(|item| self.word(item)).unwrap_or_default()
    }

    pub fn heading(&self) -> Exhibit {
        let mut definitions = Definitions::new();
        let table = self.top.get("define").and_then(|item| {
            item.get_ref()
                .as_table()
                .or_else(|| self.misplaced(item, "[define], and then name = \"formula\"").and(None))
        });
        for (heading, item) in table.into_iter().flatten() {
            let (Some((name, parameters)), Some(body)) =
                (Definition::heading(heading.get_ref()), self.word(item))
            else {
                self.refuse(
                    heading,
                    "this is not a definition",
                    "write name = \"formula\", or \"name(x, y)\" = \"formula\"",
                );
                continue;
            };
            match Definition::new(parameters, &body)
                .map(|definition| definitions.insert(name, definition))
            {
                Ok(None) => {}
                Ok(Some(_)) => {
                    self.refuse(heading, "this name is defined twice", "keep one of the two")
                }
                Err(error) => self.report(item, self.document.parse_error(item, &body, error)),
            }
        }
        Exhibit {
            source: self.source.clone(),
            title: Some(self.top_word("title"))
                .filter(|title| !title.is_empty())
                .unwrap_or_else(|| self.source.name.clone())
                .replace('\n', " "),
            indexed: Vec::new(),
            numbers: self
                .top
                .get("number")
                .into_iter()
                .flat_map(listed)
                .filter_map(|item| self.word(item))
                .collect(),
            tables: Vec::new(),
            columns: Vec::new(),
            models: Vec::new(),
            reason: self.top_word("reason"),
            definitions,
            canonical: String::new(),
        }
    }

    /// Each table that the file speaks of, in its order.
    pub fn blocks(&'a self) -> Vec<Block<'a>> {
        let block = |(key, item): Entry<'a, 'a>| {
            let name: &str = key.get_ref();
            match item.get_ref().as_table() {
                _ if TOP_KEYS.contains(&name)
                    || (self.source.is_conventions() && name == "shared") => {}
                // `[chart]` would be a table of that name.
                None if name == "chart" && item.get_ref().is_array() => {}
                None => {
                    let remedy = suggest(
                        name,
                        TOP_KEYS,
                        format!("the keys at the top are {}", TOP_KEYS.join(", ")),
                    );
                    self.refuse(
                        key,
                        format!("{} is not a key of an exhibit", quoted(name)),
                        remedy,
                    );
                }
                Some(_)
                    if !is_name(name) || name.len() > LONGEST_NAME || RESERVED.contains(&name) =>
                {
                    let remedy = format!(
                        "take another name, of up to {LONGEST_NAME} lower-case letters, digits and `_`"
                    );
                    self.refuse(key, format!("{} cannot name a table", quoted(name)), remedy);
                }
                Some(table) => {
                    self.allow(table, &TABLE_KEYS);
                    let columns = table.get("column").into_iter();
                    let items = columns.flat_map(|item| {
                        item.get_ref().as_table().map_or(vec![item], |all| all.values().collect())
                    });
                    items.filter(|item| !item.get_ref().is_table()).for_each(|item| {
                        _ = self.misplaced(
                            item,
                            "name = { label = \"…\", unit = \"…\" }, under [table.column]",
                        )
                    });
                    return Some(Block { reader: self, name, item, table });
                }
            }
            None
        };
        in_order(self.top).into_iter().filter_map(block).collect()
    }

    /// Reads `text`, which is in `item`, as a formula.
    pub fn part(
        &self,
        item: &Item<'_>,
        text: &str,
        scope: Scope<'_>,
        wanted: Wanted<'_>,
    ) -> Option<Expr> {
        let errors = |errors: Vec<_>| {
            for error in errors {
                self.report(item, self.document.parse_error(item, text, error));
            }
        };
        let scope = Scope { is_built_in: !self.source.is_custom, ..scope };
        let Reading { formula, ambiguities, wording, .. } =
            scope.read(text, wanted).map_err(errors).ok()?;
        if !self.source.is_recorded
            && !matches!(formula, Expr::Constant(_))
            && let Some(table) = scope.catalog.position(&scope.home.name)
        {
            self.wordings.borrow_mut().push((table, formula.clone(), wording));
        }
        if self.source.is_added() {
            let placed = |ambiguity| (ambiguity, self.document.place(item.span().start));
            self.ambiguities.borrow_mut().extend(ambiguities.into_iter().map(placed));
        }
        Some(formula)
    }

    pub fn formula(&self, item: &Item<'_>, scope: Scope<'_>, wanted: Wanted<'_>) -> Option<Expr> {
        let text = match (item.get_ref().as_datetime().and_then(|moment| moment.date), wanted) {
            (Some(day), _) => format!("date({}, {}, {})", day.year, day.month, day.day),
            // In a column of words, a bare word that is no column is that word.
            (None, Wanted::ValueOf(field)) if field.unit.kind() == crate::calc::Kind::Text => {
                let text = self.word(item)?;
                let is_bare = !text.contains(['\'', '"', '(', '.'])
                    && scope.home.field(&text.trim().to_lowercase()).is_none()
                    && text != "blank";
                let is_known = field.choices.contains(&text)
                    || !scope.definitions.iter().any(|all| all.contains_key(text.trim()));
                if is_bare
                    && is_known
                    && (field.role != crate::calc::spec::Role::Computed
                        || field.choices.contains(&text))
                {
                    format!("'{text}'")
                } else {
                    text
                }
            }
            _ => self.word(item)?,
        };
        let formula = self.part(item, &text, scope, wanted)?;
        if self.source.is_custom {
            self.stored.borrow_mut().insert(item.span().start, formula.to_string());
        }
        Some(formula)
    }

    /// `table` or `table.column`, which is `text` in `item`.
    pub fn name(&self, item: &Item<'_>, text: &str, method: &Method) -> Option<NodeId> {
        method.node_named(text).or_else(|| {
            let names = method.nodes().map(|node| method.qualified_name(node));
            self.refuse(
                item,
                format!("{} is not a table or a column", quoted(text)),
                suggest(text, names, "write table, or table.column"),
            );
            None
        })
    }

    /// Reads `a or b and not c`, or a list of such, of which any one will do.
    pub fn precondition(&self, item: &Item<'_>, method: &Method) -> Precondition {
        let requirement = |words: &[&str]| match words {
            [name] => self.name(item, name, method).map(Requirement::Present),
            ["not", name] => self.name(item, name, method).map(Requirement::NotGiven),
            _ => self.misplaced(item, "tables and columns, joined by `and` or `or`").and(None),
        };
        let mut any_of = Vec::new();
        for text in listed(item).iter().filter_map(|item| self.word(item)) {
            let words: Vec<_> = text.split_whitespace().collect();
            any_of.extend(
                words
                    .split(|word| *word == "or")
                    .map(|all| all.split(|word| *word == "and").filter_map(requirement).collect()),
            );
        }
        Precondition { any_of }
    }
}
