//! The README and the docs say what the program does.

use std::path::Path;

use crate::sandbox::{PROGRAM, Ran, Sandbox, project};

/// The commands of a `sh` block. `cargo` is not run.
fn commands(block: &str) -> Vec<String> {
    let block = block.replace("\\\n", "").replace("cargo run --", "rateledger");
    block.lines().filter(|line| !line.starts_with("cargo ")).map(String::from).collect()
}

fn run(sandbox: &Sandbox, command: &str) -> Ran {
    let folder = Path::new(PROGRAM).parent().unwrap().display();
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
    let mut shell = sandbox.command("sh");
    Ran::from(shell.args(["-c", command]).env("PATH", path).env("COLUMNS", "250").output().unwrap())
}

/// Each line that the manual shows must be in what was `printed`, apart from spacing and anything after a `…`.
fn assert_shown<'a>(lines: impl Iterator<Item = &'a str>, printed: &str) {
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for line in lines {
        let shown = squeezed(line.split('…').next().unwrap());
        assert!(squeezed(printed).contains(&shown), "the manual shows\n{line}\nfor\n{printed}");
    }
}

/// Does to a file what a block's `action` says: `file=PATH` writes it, and `append=PATH` adds to it.
/// In a `diff` block, the lines marked `+` take the place of those marked `-`.
fn edit(sandbox: &Sandbox, language: &str, action: &str, block: &str) {
    let marked = |mark: char| -> String {
        let lines = block.lines().filter_map(|line| line.strip_prefix(mark));
        lines.map(|line| format!("\n{line}")).collect()
    };
    match (language, action.split_once('=')) {
        ("diff", Some(("file", path))) => {
            let text = sandbox.read(path);
            assert!(text.contains(&marked('-')), "{path} has nothing to change for\n{block}");
            sandbox.write(path, text.replacen(&marked('-'), &marked('+'), 1));
        }
        (_, Some(("file", path))) => {
            sandbox.write(path, block);
        }
        (_, Some(("append", path))) => {
            sandbox.write(path, format!("{}\n{block}", sandbox.read(path)));
        }
        _ => panic!("a block cannot say `{action}`"),
    }
}

/// Runs every command in a page's `sh` blocks, in order, in a folder that has only the examples.
///
/// A `text` block shows what the block before it printed, or else what its own `$` line prints.
/// The last command of a block marked `sh fails` must exit with 1, and of one marked `sh refused` with 2.
/// A block that names a file after its language is an [`edit`].
fn follow(page: &str) -> usize {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("examples"), "examples");
    let text = std::fs::read_to_string(project(page)).unwrap();
    let mut printed = String::new();
    let mut count = 0;
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            (info @ ("sh" | "sh fails" | "sh refused"), block) => {
                printed.clear();
                let commands = commands(block);
                for (place, command) in (1..).zip(&commands) {
                    assert!(!command.contains(" #"), "Command Prompt has no comments: {command}");
                    let Ran { status, out, err } = run(&sandbox, command);
                    let expected = match info {
                        "sh fails" if place == commands.len() => 1,
                        "sh refused" if place == commands.len() => 2,
                        _ => 0,
                    };
                    assert_eq!(status, Some(expected), "{command}\n{err}");
                    printed.extend([out, err]);
                    count += 1;
                }
            }
            ("text", block) => {
                match block.strip_prefix("$ ").and_then(|rest| rest.split_once('\n')) {
                    Some((command, shown)) => {
                        assert_shown(shown.lines(), &run(&sandbox, command).out)
                    }
                    None => assert_shown(block.lines(), &printed),
                }
            }
            (info, block) => {
                if let Some((language, action)) = info.split_once(' ') {
                    edit(&sandbox, language, action, block);
                }
            }
        }
    }
    count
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
fn the_page_on_formulas_leads_from_a_verdict_to_a_correction() {
    assert!(follow("docs/own-formulas.md") > 8);
}

#[test]
#[cfg(unix)]
fn the_page_on_ones_own_method_leads_from_a_triangle_to_next_year() {
    assert!(follow("docs/own-method.md") > 10);
}

#[test]
#[cfg(unix)]
fn the_page_on_a_filers_workbook_leads_to_its_first_cause_and_its_resubmission() {
    assert!(follow("docs/filers-workbook.md") > 10);
}

#[test]
#[cfg(unix)]
fn the_page_on_next_year_goes_round_the_loop() {
    assert!(follow("docs/next-year.md") > 10);
}

#[test]
#[cfg(unix)]
fn the_commands_of_the_short_guides_run() {
    for page in ["trying-changes", "excel", "report"] {
        assert!(follow(&format!("docs/{page}.md")) > 0);
    }
}

/// The parser's own lists of keys are the source, so that a new key cannot go undescribed.
#[test]
fn every_key_of_an_exhibit_file_is_described() {
    let page = std::fs::read_to_string(project("docs/exhibit-files.md")).unwrap();
    let mut count = 0;
    for (_, code) in crate::layers::files(&project("src/exhibit/files"), ".rs") {
        for list in code.split("const ").skip(1) {
            let Some((name, keys)) = list.split_once(": [&str; ") else { continue };
            if !name.ends_with("KEYS") && name != "DECLARING" {
                continue;
            }
            let keys = keys.split_once('=').unwrap().1.split_once(';').unwrap().0;
            for key in keys.split('"').skip(1).step_by(2) {
                let forms = [format!("`{key}`"), format!("`{key} ="), format!("{key}]`")];
                assert!(forms.iter().any(|form| page.contains(form)), "{key}");
                count += 1;
            }
        }
    }
    assert!(count > 70);
}

#[test]
fn the_generated_pages_are_current() {
    for (page, command) in [
        ("inputs", "inputs"),
        ("commands", "reference commands"),
        ("functions", "reference functions"),
    ] {
        let path = format!("docs/{page}.md");
        let text = std::fs::read_to_string(project(&path)).unwrap();
        assert!(
            Sandbox::new().ok(command) == text,
            "run `rateledger {command} --to {path} --force`"
        );
    }
}

#[test]
fn every_link_leads_to_a_file_and_to_a_heading_in_it() {
    let mut pages = crate::layers::files(&project("docs"), ".md");
    pages.extend(crate::layers::files(&project("README.md"), ".md"));
    for (page, text) in &pages {
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { page.into() } else { Path::new(page).with_file_name(file) };
            assert!(target.exists(), "{page}: {link}");
            if !heading.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|line| anchor(line) == heading), "{page}: {link}");
            }
        }
    }
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
    words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
}

#[test]
fn the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap();
    for (page, _) in crate::layers::files(&project("docs"), ".md") {
        let name = Path::new(&page).file_name().unwrap().display();
        assert!(readme.contains(&format!("(docs/{name})")), "{name}");
    }
}
