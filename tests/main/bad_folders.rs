//! Every refusal names its place, what was found and the remedy, and changes nothing.

use crate::sandbox::{Sandbox, assert_has};

#[test]
fn a_bad_folder_gets_all_its_errors_at_once() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let before = sandbox.ledger_bytes();
    sandbox.replace("book/filing.toml", "benefit_change", "benefit_chnage");
    sandbox.replace("book/filing.toml", "[surcharge]", "[surchage]");
    sandbox.replace("book/groups.csv", "-0.0530", "-5.30");
    sandbox.replace(
        "book/classes.csv",
        "0008,contracting,payroll,2.07",
        "0008,contractng,payrol,2.O7",
    );
    sandbox.replace("book/experience.csv", "173835249,355894", "-173835249,#REF!");
    sandbox.append("book/experience.csv", "0005,2019,1,1,1,1\n7777,2019,1,1,1,1\n");
    sandbox.write("book/publshed.csv", "address\n");
    let ran = sandbox.run("record book");
    assert_eq!((ran.status, ran.out.as_str()), (Some(2), ""));
    insta::assert_snapshot!(ran.err);
    assert!(sandbox.ledger_bytes() == before);
}

#[test]
fn one_bad_folder_keeps_the_good_ones_out_too() {
    let sandbox = Sandbox::with_book();
    sandbox.write("bad/filing.toml", "id = \"bad\"\ntitel = \"x\"\n");
    assert_has(
        &sandbox.exits(2, "record book bad"),
        &["bad/filing.toml:2:1", "did you mean `title`"],
    );
    assert!(!sandbox.path("ledger.sqlite").exists());
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused_at_its_cell() {
    for (file, old, new, expected) in [
        (
            "classes.csv",
            "loading",
            "Present Rate",
            &["classes.csv:1:9 (cell I1)", "a second header"][..],
        ),
        ("classes.csv", "loading", "loadng", &["cell I1", "did you mean `loading`"]),
        ("classes.csv", "0.97,0.386", "0.97,", &["cell E2", "`present_serious` is empty"]),
        ("classes.csv", "class,", "klass_name,", &["no `class` column"]),
        (
            "experience.csv",
            "173835249",
            "173,835,249",
            &["experience.csv:2:8", "beyond the last header"],
        ),
        ("experience.csv", "173835249", "", &["cell C2", "never taken for 0"]),
        ("experience.csv", "173835249", "1234567890123456", &["cell C2", "too many digits"]),
        ("experience.csv", "0005,2018", "0005,\"2018", &["experience.csv:2", "never closes"]),
        ("experience.csv", "0005,2018", "0005,2018.5", &["cell B2", "not a whole number"]),
        ("groups.csv", "0.9717\n", "0.9717\nTotal,,2.5\n", &["cell C5", "add up to 2.9169"]),
        ("rules.csv", "1/3", "1/3/2025", &["cell D9", "is not a number"]),
        ("filing.toml", "0.7313", "73.13%", &["filing.toml:7:", "not valid TOML"]),
        (
            "filing.toml",
            "loss_cost_ratio = 0.7717\n",
            "",
            &["expenses/loss_cost_ratio", "under [expenses]"],
        ),
        ("filing.toml", "\"illustrative\"", "\"published\"", &["needs the places"]),
        (
            "filing.toml",
            "[surcharge]",
            "[groups.office]\nmultiplier = 1.3\n[surcharge]",
            &["is computed", "[[selection]]"],
        ),
        (
            "filing.toml",
            "[surcharge]",
            "[groups.office]\noff_balance = 1\n[surcharge]",
            &["also given at", "groups.csv:4:3"],
        ),
        (
            "filing.toml",
            "[surcharge]",
            "[[provenance]]\nof = \"clases\"\n[surcharge]",
            &["covers nothing", "did you mean `classes`"],
        ),
    ] {
        let sandbox = Sandbox::with_book();
        sandbox.replace(&format!("book/{file}"), old, new);
        assert_has(&sandbox.refusal("book"), expected);
    }
}

#[test]
fn a_selection_needs_a_reason_and_a_computed_value() {
    for (selection, expected) in [
        ("address = \"rates/0005/manual_rate\"\nvalue = 1", "no `reason`"),
        (
            "address = \"rates/0005/manual_rat\"\nvalue = 1\nreason = \"r\"",
            "did you mean `manual_rate`",
        ),
        (
            "address = \"rates/0006/manual_rate\"\nvalue = 1\nreason = \"r\"",
            "computes no such value",
        ),
        ("address = \"classes/5/present_rate\"\nvalue = 1\nreason = \"r\"", "this is an input"),
    ] {
        let sandbox = Sandbox::with_book();
        sandbox.append("book/filing.toml", &format!("[[selection]]\n{selection}\n"));
        assert_has(&sandbox.refusal("book"), &["filing.toml:", expected]);
    }
}

#[test]
fn a_table_in_two_files_or_of_an_unknown_kind_is_refused() {
    for (name, expected) in
        [("book/Groups.tsv", "is also in"), ("book/rules.ods", "not a kind of file that is read")]
    {
        let sandbox = Sandbox::with_book();
        sandbox.write(name, sandbox.read("book/groups.csv").replace(',', "\t"));
        assert_has(&sandbox.refusal("book"), &[expected]);
    }
}

#[test]
fn a_decimal_mark_that_cannot_be_told_is_refused_until_it_is_declared() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    sandbox.write("f/rates.csv", "class;manual_rate\n5;1,234\n");
    assert_has(&sandbox.refusal("f"), &["rates.csv:2:2", "`1,234`", "decimal_mark"]);
    sandbox.append("f/filing.toml", "decimal_mark = \",\"\n");
    assert_eq!(
        crate::sandbox::value(&sandbox.record("f").unwrap(), "rates/0005/manual_rate"),
        "1.234"
    );
}

#[test]
fn payroll_in_thousands_gets_a_warning() {
    let sandbox = Sandbox::with_book();
    assert!(!sandbox.run("record book").err.contains("thousands"));
    sandbox.replace("book/experience.csv", "173835249", "173835");
    assert_has(&sandbox.run("record book").err, &["experience.csv:2:3", "typed in thousands"]);
}

#[test]
fn what_passes_a_limit_is_refused_unread() {
    let sandbox = Sandbox::with_book();
    std::fs::File::create(sandbox.path("book/claims.csv")).unwrap().set_len(257 << 20).unwrap();
    assert_has(&sandbox.refusal("book"), &["claims.csv", "limit of 256 MB"]);

    sandbox.write("book/claims.csv", format!("claim{}x\n", ",".repeat(1_000)));
    assert_has(&sandbox.refusal("book"), &["limit of 1000 columns"]);
    sandbox.remove("book/claims.csv");

    let mut archive =
        zip::ZipWriter::new(std::fs::File::create(sandbox.path("book/claims.xlsx")).unwrap());
    archive.start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut archive, &vec![b' '; 33 << 20]).unwrap();
    archive.finish().unwrap();
    assert_has(&sandbox.refusal("book"), &["claims.xlsx", "unpacks to more than"]);
}
