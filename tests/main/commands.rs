//! The command line as people meet it.

use std::process::Stdio;

use crate::sandbox::{PROGRAM, Ran, Sandbox, assert_has};

#[test]
fn what_the_main_commands_print() {
    let sandbox = Sandbox::with_book();
    for (name, arguments) in [
        ("diff", "diff 2501 2501-amended"),
        ("record", "record book"),
        ("explain", "explain small-book rates/0011/manual_rate"),
        ("explain_statewide", "explain 2501-amended summary/loss_cost_change --depth all"),
        ("worksheet", "show small-book --class 5"),
        ("tieout", "tieout 2501-amended"),
    ] {
        let Ran { status, out, err } = sandbox.run(arguments);
        insta::assert_snapshot!(
            name,
            format!(
                "$ rateledger {arguments}\nstatus {status:?}\n--- stdout\n{out}--- stderr\n{err}"
            )
        );
    }
}

#[test]
fn every_command_fits_eighty_columns_with_no_colour() {
    let sandbox = Sandbox::new();
    for arguments in [
        "diff 2501 2501-amended",
        "show 2501-amended",
        "show 2501 units",
        "show 2501 groups",
        "show 2501 --class 951",
        "explain 2501 rates/0951/manual_rate",
        "tieout 2501",
        "reproduce 2501",
        "approve 2501-amended",
        "log",
        "verify",
        "lcm --commission 9%",
        "--help",
    ] {
        let ran = Ran::from(
            sandbox
                .command(PROGRAM)
                .args(arguments.split(' '))
                .env("COLUMNS", "80")
                .env("NO_COLOR", "1")
                .output()
                .unwrap(),
        );
        assert_eq!(ran.status, Some(0), "{arguments}");
        assert_eq!(
            ran.out.lines().find(|line| line.chars().count() > 80 || line.contains('\u{1b}')),
            None,
            "{arguments}"
        );
    }
}

#[test]
fn a_closed_pipe_is_silent() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command(PROGRAM)
        .args(["completions", "bash"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""));
}

#[test]
fn a_mistyped_name_gets_a_suggestion() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    for (arguments, suggestion) in [
        ("show 2501-ammended", "did you mean `2501-amended`"),
        ("show book", "run `rateledger record book`"),
        ("show small-book@2", "the latest is small-book@1"),
        ("show small-book rtaes", "did you mean `rates`"),
        ("get small-book rates/0011/manualrate", "did you mean `rates/0011/manual_rate`"),
        ("get small-book groups/ofice/level", "did you mean `groups/office/level`"),
        ("get small-book rates/0011", "goes on with manual_rate, loss_cost"),
    ] {
        assert_has(&sandbox.exits(2, arguments), &[suggestion]);
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let sandbox = Sandbox::new();
    let help = sandbox.ok("--help");
    let listed = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let commands: Vec<_> = listed
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() >= 20);
    for command in commands {
        assert_has(
            &sandbox.ok(&format!("{command} --help")),
            &["Example", &format!("rateledger {command}")],
        );
    }
}

#[test]
fn data_goes_to_standard_output_and_marks_go_with_it() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let ran = sandbox.run("get small-book rates/20/manual_rate");
    assert_eq!(
        (ran.out.as_str(), ran.err.as_str()),
        ("1.40\n", "note: rates/0020/manual_rate is marked illustrative\n")
    );
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.ok("get small-book rates/20/manual_rate --format json"))
            .unwrap();
    assert_eq!([&json["value"], &json["mark"]], ["1.40", "illustrative"]);
    assert_has(&sandbox.ok("show small-book rates/62"), &["0062 A A"]);
    assert_has(&sandbox.ok("show small-book rates --format csv"), &["0062,,,"]);
}

#[test]
fn the_page_for_man_has_every_command_and_its_options() {
    let sandbox = Sandbox::new();
    let page = sandbox.ok("reference man");
    let commands = sandbox.ok("reference commands");
    for command in commands.lines().filter_map(|line| line.strip_prefix("## ")) {
        assert!(page.contains(&format!("\n.SS {command}\n")), "{command}");
    }
    assert!(page.contains(".TH rateledger 1") && page.contains(r"\-\-no\-appendix"));
}
