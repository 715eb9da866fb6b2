//! The modules of the library use each other in one direction only.
//!
//! Each path in the source is followed through any re-exports to the file that defines it. So a use
//! of `crate::Filing` counts as a use of `audit`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::sandbox::project;

/// In each list, a module may use only those before it.
const LAYERS: [&str; 3] = [
    "place error limits parallel calc screen document sheets reader exhibit filing bureau ratemaking ledger audit output edits workspace cli",
    "calc::walks calc::values calc::syntax calc::tables calc::typed calc::eval calc::intervals",
    "exhibit::source exhibit::program exhibit::method exhibit::plan exhibit::executor",
];

/// A path from the crate's root, such as `["calc", "eval"]`.
type Module = Vec<String>;

/// Every file under `path` with this ending, and its text.
pub fn files(path: &Path, ending: &str) -> Vec<(String, String)> {
    let name = path.display().to_string();
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path(), ending)).collect(),
        Err(_) if name.ends_with(ending) => vec![(name, std::fs::read_to_string(path).unwrap())],
        Err(_) => Vec::new(),
    }
}

/// `text` without its comments and its unit tests.
pub fn code(text: &str) -> String {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    text.lines().filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The paths of one `use`: `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn expand(tree: &str) -> Vec<Module> {
    let Some((prefix, list)) = tree.trim().split_once('{') else {
        let path = tree.split_whitespace().next();
        return Vec::from_iter(path.map(|path| path.split("::").map(String::from).collect()));
    };
    let mut depth = 0;
    let is_separator = |character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    };
    let items =
        list.strip_suffix('}').unwrap().split(is_separator).filter(|item| !item.trim().is_empty());
    items.flat_map(|item| expand(&format!("{prefix}{}", item.trim()))).collect()
}

#[derive(Default)]
struct File {
    /// What it imports, whether or not it exports that again.
    imports: Vec<Module>,
    /// What its own code refers to.
    uses: Vec<Module>,
}

impl File {
    fn parse(text: &str) -> Self {
        let mut file = Self::default();
        for statement in code(text).split(';') {
            let import = statement.split_once("use ").filter(|(before, _)| {
                let before = before.rsplit('\n').next().unwrap().trim();
                before.is_empty() || (before.starts_with("pub") && !before.contains(' '))
            });
            if let Some((before, tree)) = import {
                file.imports.extend(expand(tree));
                if !before.contains("pub") {
                    file.uses.extend(expand(tree));
                }
                continue;
            }
            let words = statement.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
            let paths =
                words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
            file.uses.extend(paths.flat_map(expand));
        }
        file
    }
}

struct Library(BTreeMap<Module, File>);

impl Library {
    fn read() -> Self {
        let root = project("src");
        let module = |(path, text): (String, String)| {
            let path = Path::new(&path).strip_prefix(&root).unwrap().with_extension("");
            let mut module: Module =
                path.iter().map(|part| part.to_str().unwrap().into()).collect();
            module.pop_if(|last| last == "mod" || last == "lib");
            (module, File::parse(&text))
        };
        let files = files(&root, ".rs").into_iter().filter(|(path, _)| !path.ends_with("tests.rs"));
        Self(files.map(module).collect())
    }

    /// The module that defines what `path` names in `from`; `None` if it is in another crate.
    fn resolve(&self, from: &Module, path: &[String]) -> Option<Module> {
        let mut module = from.clone();
        for (at, part) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(part)].concat();
            match part.as_str() {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ if at == 0 => return None,
                _ => {
                    let mut imports = self.0[&module].imports.iter();
                    return match imports.find(|import| import.last() == Some(part)) {
                        Some(import) => self.resolve(&module, import),
                        None => Some(module),
                    };
                }
            }
        }
        Some(module)
    }

    /// Each module with one that it uses.
    fn edges(&self) -> BTreeSet<(String, String)> {
        let mut edges = BTreeSet::new();
        for (module, file) in &self.0 {
            let used = file.uses.iter().filter_map(|path| self.resolve(module, path));
            edges.extend(used.map(|used| (module.join("::"), used.join("::"))));
        }
        edges
    }
}

fn is_within(module: &str, parent: &str) -> bool {
    module == parent || module.starts_with(&format!("{parent}::"))
}

#[test]
fn a_path_is_followed_through_the_root_and_through_re_exports() {
    let resolved = Library::read().resolve(&vec!["cli".into()], &expand("crate::Filing")[0]);
    assert_eq!(resolved.unwrap(), ["audit", "filing"]);
}

#[test]
fn no_module_uses_a_later_one() {
    let edges = Library::read().edges();
    for layers in LAYERS {
        let layer = |module: &str| layers.split(' ').position(|layer| is_within(module, layer));
        assert!(layers.split(' ').all(|layer| {
            edges
                .iter()
                .any(|(_, to)| is_within(to, layer) || ["cli", "ratemaking"].contains(&layer))
        }));
        for (from, to) in &edges {
            assert!(
                layer(from).zip(layer(to)).is_none_or(|(from, to)| to <= from),
                "{from} uses {to}"
            );
        }
    }
}

/// A module and its own children may use each other.
#[test]
fn no_imports_run_in_a_circle() {
    let mut edges = Library::read().edges();
    edges.retain(|(from, to)| !is_within(to, from));
    // An edge to a module that uses nothing is on no circle, and nor is one from a module that nothing uses.
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| users.contains(to) && used.contains(from));
        if edges.len() == before {
            break;
        }
    }
    assert!(edges.is_empty(), "{edges:#?}");
}

/// All else is given the method, so that another bureau's could take its place.
#[test]
fn only_the_entry_point_names_the_built_in_method() {
    for (from, to) in Library::read().edges() {
        let is_allowed = from.is_empty() || is_within(&from, "ratemaking");
        assert!(is_allowed || !is_within(&to, "ratemaking"), "{from} uses {to}");
    }
}

/// A command that reached below the workspace would do something that a user of the library could not.
#[test]
fn commands_leave_the_work_to_the_library() {
    let below = ["exhibit", "filing", "bureau", "edits", "reader::scan", "output::report"];
    for (from, to) in Library::read().edges() {
        let is_below = below.iter().any(|module| is_within(&to, module)) && to != "filing::options";
        assert!(!is_within(&from, "cli") || !is_below, "{from} uses {to}");
    }
}

#[test]
fn no_stage_of_the_method_uses_another() {
    let stages =
        ["losses", "experience", "classes", "values"].map(|name| format!("ratemaking::{name}"));
    let stage = |module: &str| stages.iter().position(|stage| is_within(module, stage));
    for (from, to) in Library::read().edges() {
        assert!(
            stage(&from).zip(stage(&to)).is_none_or(|(from, to)| from == to),
            "{from} uses {to}"
        );
    }
}

/// Each file that may name a table of the built-in method, with those names and the reason.
const MAY_NAME: [(&str, &str, &str); 12] = [
    ("output/records.rs", "*", "The order of CSV columns is released."),
    ("reader/scales.rs", "claims", "This is a word in the name of a measure."),
    ("reader/tables/triangle.rs", "development", "This is a word in a header."),
    ("reader/values/scale.rs", "units", "This is the name of a scale."),
    ("output/views/diff.rs", "classes", "This is a released JSON field."),
    ("output/views/class_moves.rs", "classes", "This is a released JSON field."),
    ("output/views/exhibits.rs", "classes groups", "These are released JSON fields."),
    ("output/views/carrier.rs", "summary rates", "These are released JSON fields."),
    ("output/report/", "summary classes", "These are the anchors of a report's sections."),
    ("audit/lookup.rs", "discontinued", "This is a released status of a look-up."),
    ("output/views/tables_read.rs", "conversion", "This is a released CSV column."),
    ("workspace/record.rs", "classes", "This is a word in a message."),
];

/// The names of the tables in the built-in exhibit files.
fn built_in_tables() -> BTreeSet<String> {
    let exhibits = files(&project("src/ratemaking"), ".exhibit.toml");
    let headers = exhibits.iter().flat_map(|(_, text)| text.lines());
    headers
        .filter_map(|line| line.strip_prefix('[')?.strip_suffix(']'))
        .filter(|name| !name.contains(['.', '[']) && *name != "define")
        .map(String::from)
        .collect()
}

/// Any other name may be a table of someone's filing, which must keep it.
#[test]
fn the_method_takes_no_name_that_a_release_left_free() {
    let released = std::fs::read_to_string(project("tests/fixtures/released-tables.txt")).unwrap();
    let released: BTreeSet<_> = released.split_whitespace().map(String::from).collect();
    assert_eq!(built_in_tables(), released, "see \"Changing the method\" in the code map");
}

/// The released view `rates` is in a migration. Every filing has `filing` and `approval`.
#[test]
fn only_the_method_names_its_tables() {
    let mut tables = built_in_tables();
    tables.retain(|name| name != "filing" && name != "approval");
    assert!(tables.contains("rates") && tables.len() > 100);
    let mut found = Vec::new();
    for (path, text) in files(&project("src"), ".rs") {
        let path = path.replace('\\', "/");
        if path.contains("src/ratemaking/") || path.ends_with("tests.rs") {
            continue;
        }
        let allowed = MAY_NAME
            .iter()
            .filter(|(file, ..)| path.contains(file))
            .flat_map(|(_, names, _)| names.split(' '));
        let allowed: Vec<_> = allowed.collect();
        // The examples in a command's help are of the built-in filings.
        let code = code(&text);
        let lines = code.lines().filter(|line| !line.starts_with("  rateledger "));
        for quoted in lines.flat_map(|line| line.split('"')) {
            let name = quoted.split(['/', '.']).next().unwrap();
            if tables.contains(name) && !allowed.contains(&name) && !allowed.contains(&"*") {
                found.push(format!("{path} names {name}"));
            }
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}
