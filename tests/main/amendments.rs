//! Amendments, versions and locks.

use rateledger::Diff;

use crate::sandbox::{Sandbox, assert_has, assert_values};

fn amended(more: &str) -> Sandbox {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox
        .write("change/filing.toml", format!("id = \"change\"\namends = \"small-book\"\n{more}"));
    sandbox
}

#[test]
fn an_amendment_states_only_what_differs() {
    let sandbox =
        amended("remove = [\"rules/0059\", \"classes/0026/loading\"]\n[surcharge]\noffset = 1\n");
    sandbox.write("change/classes.csv", "class,loading\n0008,\n0011,2\n0044,1.045\n");
    let filing = sandbox.record("change").unwrap();
    assert_values(
        &filing,
        &[
            ("classes/8/loading", "1"),
            ("classes/26/loading", "1"),
            ("classes/11/present_rate", "3.3"),
            ("classes/59/unit", "0059"),
        ],
    );
    let origin =
        |address: &str| filing.get(&address.parse().unwrap()).unwrap().origin.unwrap().name();
    // Repeating a made-up value does not make it real.
    assert_eq!(
        [origin("classes/11/loading"), origin("classes/44/loading")],
        ["reported", "illustrative"]
    );
}

#[test]
fn an_amendment_adds_only_the_tables_that_changed() {
    let sandbox = amended("[surcharge]\noffset = 0.99\n");
    sandbox.ok("record change");
    let new = sandbox.query(
        "SELECT DISTINCT name FROM filing_tables WHERE filing = 'change'
         AND hash NOT IN (SELECT hash FROM filing_tables WHERE filing = 'small-book') ORDER BY 1",
    );
    assert_eq!(new, ["rates", "summary", "surcharge"]);
}

#[test]
fn the_record_pins_the_version_that_it_amends() {
    let sandbox = amended("");
    let first = sandbox.record("change").unwrap();
    sandbox.replace("book/filing.toml", "0.9985", "0.99");
    assert_has(
        &sandbox.run("get small-book surcharge/offset").err,
        &["no longer matches its record"],
    );
    assert_has(&sandbox.ok("record book"), &["small-book@2 recorded"]);
    assert_eq!(sandbox.ok("get small-book@1 surcharge/offset"), "0.9985\n");
    assert_eq!(sandbox.ok("get change surcharge/offset"), "0.9985\n");
    assert_eq!(
        sandbox.ok(&format!("get sha256:{} surcharge/offset", &first.hashes().root[..8])),
        "0.9985\n"
    );

    let second = sandbox.record("change").unwrap();
    assert_eq!(second.name(), "change@2");
    assert!(
        Diff::between(&first, &second)
            .changes()
            .any(|change| change.address.as_str() == "surcharge/offset")
    );
}

#[test]
fn an_approval_is_not_inherited_and_a_selection_can_be_withdrawn() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f/filing.toml",
        "id = \"f\"\namends = \"2501-amended\"\nremove = [\"summary/residual_change\"]\n",
    );
    let filing = sandbox.record("f").unwrap();
    assert_values(&filing, &[("summary/residual_change", "-0.0571")]);
    assert!(filing.get(&"approval/date".parse().unwrap()).is_err());
}

#[test]
fn a_cycle_or_an_endless_chain_is_refused() {
    let sandbox = Sandbox::new();
    let link = |id: usize, to: usize| {
        sandbox
            .write(&format!("a{id}/filing.toml"), format!("id = \"a{id}\"\namends = \"a{to}\"\n"))
    };
    (0..60).for_each(|id| link(id, id + 1));
    assert_has(&sandbox.refusal("a0"), &["limit of 50"]);
    link(2, 0);
    assert_has(
        &sandbox.refusal("a0"),
        &["a2/filing.toml:2:10", "a0 amends a1 amends a2 amends a0"],
    );
}

#[test]
fn reproduce_compares_the_lock_and_needs_no_folder() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record --lock book");
    assert_has(&sandbox.ok("reproduce small-book"), &["pins the same hashes"]);
    sandbox.replace("book/filing.toml", "0.9985", "0.99");
    assert_has(&sandbox.run("record book").err, &["pins other hashes"]);
    assert_has(
        &sandbox.exits(1, "reproduce small-book"),
        &["filing.lock pins other hashes (root, inputs, results)"],
    );
    sandbox.ok("record --lock book");
    std::fs::remove_dir_all(sandbox.path("book")).unwrap();
    assert_has(
        &sandbox.ok("reproduce small-book"),
        &["small-book@3 reproduces", "pins the same hashes"],
    );
}

#[test]
fn an_exported_folder_is_the_original_and_gives_the_same_root() {
    let sandbox = amended("[surcharge]\noffset = 0.99\n");
    sandbox.write("change/Notes.txt", b"\xff\r\nas it was");
    let recorded = sandbox.record("change").unwrap();
    sandbox.ok("export change --to out --format folder");
    for (original, exported) in
        [("change/Notes.txt", "out/Notes.txt"), ("book/classes.csv", "out/amends/classes.csv")]
    {
        assert!(
            std::fs::read(sandbox.path(original)).unwrap()
                == std::fs::read(sandbox.path(exported)).unwrap()
        );
    }
    assert_eq!(Sandbox::new().record(sandbox.path("out")).unwrap().hashes(), recorded.hashes());
}
