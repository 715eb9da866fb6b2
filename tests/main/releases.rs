//! What was written against a release keeps working.

use crate::sandbox::{Sandbox, assert_has, project, rows};

/// A ledger that a release wrote.
fn released(fixture: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ledger.sqlite",
        std::fs::read(project("tests/fixtures/ledgers").join(fixture)).unwrap(),
    );
    sandbox
}

#[test]
fn a_move_between_two_records_of_one_folder_is_put_down_to_the_method() {
    let sandbox = released("format-1.sqlite");
    assert_has(
        &sandbox.ok("reproduce book"),
        &["note rerun method 5 (the record is by method 1)", "is stored as"],
    );
    sandbox.ok("export book --to book --format folder");
    assert_has(&sandbox.ok("record book"), &["book@2 recorded"]);
    assert_has(&sandbox.ok("diff book@1 book@2"), &["every move is the method's"]);

    let moves = rows(&sandbox.ok("diff book@1 book@2 rates --format csv"));
    let moved = moves.iter().find(|row| row["kind"] == "changed").unwrap();
    let why =
        rows(&sandbox.ok(&format!("diff book@1 book@2 --why {} --format csv", moved["address"])));
    assert_eq!(why.iter().map(|row| &*row["part"]).collect::<Vec<_>>(), ["The change of method"]);
}

#[test]
fn an_earlier_built_in_filing_stays_until_its_user_takes_the_new_one() {
    let sandbox = released("format-1-built-in.sqlite");
    let ran = sandbox.run("get dec-2022 collectible/ratio");
    assert_has(&ran.err, &["earlier release", "rateledger record --built-in dec-2022"]);
    assert_has(
        &sandbox.ok("record --built-in dec-2022 2304-amended"),
        &["dec-2022@2 recorded", "2304@1 recorded"],
    );
    assert_eq!(sandbox.run("get dec-2022 collectible/ratio").err, "");
    assert_has(&sandbox.exits(2, "record --built-in 2601"), &["they are 2304"]);
}

/// The fixture has each table's CSV header as the first release printed it.
#[test]
fn a_record_of_another_line_keeps_its_headline_its_grid_and_its_seal() {
    let sandbox = released("format-3-own-method.sqlite");
    assert_has(&sandbox.ok("show home"), &["Indicated change", "+9.10%", "homeowners"]);
    assert_has(&sandbox.ok("show home triangle"), &["Year / age in months", "Selected"]);
    assert_has(&sandbox.ok("verify"), &["home@1 (entry 4): signed by SHA256:JXpBfPh5"]);
}

#[test]
fn new_csv_columns_follow_the_released_ones() {
    let sandbox = Sandbox::new();
    sandbox.ok("export example --to tables --format csv");
    for line in
        std::fs::read_to_string(project("tests/fixtures/released-headers.txt")).unwrap().lines()
    {
        let (file, released) = line.split_once(':').unwrap();
        assert!(sandbox.read(&format!("tables/{file}")).starts_with(released), "{line}");
    }
}
