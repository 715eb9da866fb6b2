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
fn the_page_on_formulas_leads_from_a_verdict_to_an_exhibit() {
    assert!(follow("docs/formulas.md") > 10);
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
