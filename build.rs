//! Reads and checks the method's exhibit files, so that a fault in one stops the build and no
//! command spends time on them. It uses the very code that reads a filing's own exhibits.

#![allow(dead_code, unused_imports, reason = "those modules also compute, which is not done here")]

#[path = "src/calc/mod.rs"]
mod calc;
#[path = "src/document.rs"]
mod document;
#[path = "src/error.rs"]
mod error;
#[path = "src/exhibit/mod.rs"]
mod exhibit;
#[path = "src/parallel.rs"]
mod parallel;
#[path = "src/ratemaking/mod.rs"]
mod ratemaking;

use std::path::Path;
use std::{env, fs, io};

use exhibit::{ENDING, Method, Source};

/// The folders of `src/ratemaking`, in the order in which a filing shows them.
const PARTS: [&str; 6] = ["filing", "losses", "statewide", "experience", "classes", "values"];

fn sources() -> io::Result<Vec<Source>> {
    let mut sources = Vec::new();
    for (part, folder) in PARTS.iter().enumerate() {
        for entry in fs::read_dir(Path::new("src/ratemaking").join(folder))? {
            let entry = entry?;
            let file = entry.file_name().to_string_lossy().into_owned();
            if let Some(name) = file.strip_suffix(ENDING).map(String::from) {
                let text = fs::read_to_string(entry.path())?.into();
                sources.push(Source { name, file, text, part, is_own: false });
            }
        }
    }
    sources.sort_by_key(|source| (source.part, source.file.clone()));
    Ok(sources)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for folder in ["migrations", "filings", "src/ratemaking"] {
        println!("cargo::rerun-if-changed={folder}");
    }
    let mut problems = Vec::new();
    let method = Method::read(&sources()?, &ratemaking::PROGRAMS, &mut problems);
    for problem in problems {
        problem.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("method"), postcard::to_allocvec(&method)?)?)
}
