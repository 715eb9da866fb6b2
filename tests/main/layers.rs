//! The modules of the library use each other in one direction only.

use std::path::Path;

use crate::sandbox::project;

/// Each may use only those before it.
const LAYERS: [&str; 11] = [
    "error",
    "parallel",
    "calc",
    "document",
    "exhibit",
    "filing",
    "ratemaking",
    "ledger",
    "audit",
    "workspace",
    "output",
];

fn sources(path: &Path) -> Vec<(String, String)> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(
            std::fs::read_to_string(path).map(|text| (path.display().to_string(), text)),
        ),
    }
}

#[test]
fn no_module_uses_a_later_one() {
    for (at, layer) in LAYERS.iter().enumerate() {
        let files = [format!("src/{layer}"), format!("src/{layer}.rs")]
            .map(|path| sources(&project(&path)));
        assert!(!files.concat().is_empty(), "{layer}");
        for (file, text) in files.concat() {
            for later in LAYERS[at + 1..].iter().chain(&["cli"]) {
                assert!(!text.contains(&format!("crate::{later}::")), "{file} uses {later}");
            }
        }
    }
}

#[test]
fn no_stage_of_the_method_uses_another() {
    let stages = ["losses", "experience", "classes", "values"];
    for (file, text) in
        stages.iter().flat_map(|stage| sources(&project("src/ratemaking").join(stage)))
    {
        assert!(stages.iter().all(|stage| !text.contains(&format!("::{stage}::"))), "{file}");
    }
}
