//! The README and the docs say what the program does.

use std::path::Path;

use crate::sandbox::{PROGRAM, Ran, Sandbox, project};

/// Runs every command in a page's `sh` blocks, in order, in a folder that has only the examples.
fn follow(page: &str) -> usize {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(project(page)).unwrap().replace("\\\n", "");
    sandbox.copy(&project("examples"), "examples");
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let mut lines: Vec<String> = Vec::new();
    for line in
        blocks.flat_map(str::lines).map(|line| line.replace("cargo run --release --", "rateledger"))
    {
        match lines.last_mut().filter(|last| last.contains("<<'END'") && !last.ends_with("\nEND")) {
            Some(file) => *file += &format!("\n{line}"),
            None if line.starts_with("cargo ") => {}
            None => lines.push(line),
        }
    }
    let path = format!(
        "{}:{}",
        Path::new(PROGRAM).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    for line in &lines {
        let ran = Ran::from(
            sandbox.command("sh").args(["-c", line]).env("PATH", &path).output().unwrap(),
        );
        assert_eq!(ran.status, Some(0), "{line}\n{}", ran.err);
    }
    lines.len()
}

#[test]
#[cfg(unix)]
fn the_readmes_commands_run() {
    assert!(follow("README.md") > 8);
}

#[test]
#[cfg(unix)]
fn the_guide_leads_from_an_empty_folder_to_an_approved_filing() {
    assert!(follow("docs/first-filing.md") > 8);
}

#[test]
#[cfg(unix)]
fn the_page_on_formulas_leads_from_a_verdict_to_an_exhibit() {
    assert!(follow("docs/formulas.md") > 15);
}

#[test]
#[cfg(unix)]
fn the_page_on_a_filers_workbook_leads_to_its_first_cause_and_its_resubmission() {
    assert!(follow("docs/filers-workbook.md") > 10);
}

#[test]
fn the_input_reference_is_current() {
    let page = std::fs::read_to_string(project("docs/inputs.md")).unwrap();
    assert!(Sandbox::new().ok("inputs") == page, "run `rateledger inputs > docs/inputs.md`");
}

#[test]
fn every_link_leads_to_a_file() {
    let docs = std::fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in docs
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([project("README.md")])
    {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}
