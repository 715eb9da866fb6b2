//! An approval that differs from what was filed, and what follows from it.

use rateledger::{Diff, Filing};

use crate::sandbox::{Sandbox, assert_has, float};

/// Records the example as real data, under the id `last`.
pub fn with_last_year() -> (Sandbox, Filing) {
    let sandbox = Sandbox::new();
    sandbox.ok("new last --to last");
    sandbox.replace("last/filing.toml", "origin = \"illustrative\"", "origin = \"reported\"");
    let last = sandbox.record("last").unwrap();
    (sandbox, last)
}

pub fn selection(address: &str, value: &str) -> String {
    format!("[[selection]]\naddress = \"{address}\"\nvalue = \"{value}\"\nreason = \"Agreed\"\n")
}

/// Writes the folder `id`, which amends `parent` by `changes`.
pub fn amend(sandbox: &Sandbox, id: &str, parent: &str, changes: &str) {
    let manifest = format!("id = \"{id}\"\namends = \"{parent}\"\n{changes}");
    sandbox.write(&format!("{id}/filing.toml"), manifest);
}

fn why(before: &Filing, after: &Filing, address: &str) -> Vec<String> {
    let split = Diff::between(before, after).why(&address.parse().unwrap()).unwrap();
    split.shares.iter().map(|share| format!("{} {}", share.label, share.amount)).collect()
}

#[test]
fn a_selection_gets_only_the_change_in_its_gap() {
    let sandbox = Sandbox::new();
    let exhibit = "title = \"T\"\n[t]\ntitle = \"T\"\n[t.column]\n\
        a = { label = \"A\", unit = \"factor\" }\n\
        x = { label = \"X\", unit = \"factor\", is = \"2 * a\" }\n\
        y = { label = \"Y\", unit = \"factor\", is = \"10 * x\" }\n";
    let filing = |id: &str, a: i32, selected: Option<&str>| {
        let selected = selected.map(|value| selection("t/x", value)).unwrap_or_default();
        sandbox.write(&format!("{id}/t.exhibit.toml"), exhibit);
        let manifest = format!("id = \"{id}\"\nuses = []\n[t]\na = {a}\n{selected}");
        sandbox.write(&format!("{id}/filing.toml"), manifest);
        sandbox.record(id).unwrap()
    };
    // 12 is indicated here, and 16 in each of the others.
    let first = filing("first", 6, Some("10"));
    for (id, selected, expected) in [
        ("dropped", None, &["A 40", "Selection of t/x 20"][..]),
        ("held", Some("10"), &["A 40", "Selection of t/x -40"]),
        ("same-gap", Some("14"), &["A 40"]),
        ("wider", Some("11"), &["A 40", "Selection of t/x -30"]),
    ] {
        assert_eq!(why(&first, &filing(id, 8, selected), "t/y"), expected, "{id}");
    }
}

#[test]
fn a_negotiated_cut_is_not_credited_with_the_inputs_that_moved_after_it() {
    let (sandbox, last) = with_last_year();
    assert_eq!(float(&last, "summary/residual_change"), -0.0235);
    amend(&sandbox, "am", "last", &selection("summary/residual_change", "-9.08%"));
    amend(&sandbox, "later", "last", "[projection]\nloss_adjustment = 0.30\n");
    let [approved, later] = ["am", "later"].map(|id| sandbox.record(id).unwrap());
    let parts = why(&approved, &later, "summary/residual_change");
    assert_eq!(parts.len(), 2);
    assert_eq!(parts[1], "Selection of summary/residual_change 0.0673");
}

pub const APPROVE: &str = "--authority Commissioner --reference Order~12 --approved";

#[test]
fn the_deadline_runs_from_the_date_of_the_seal() {
    let (sandbox, _) = with_last_year();
    assert!(!sandbox.ok("show last").contains("deadline "));
    // 60 days from October 20, as in Circular No. 1062.
    let sealed = sandbox.ok(&format!("approve last {APPROVE} 2025-10-20"));
    for text in [sealed, sandbox.ok("show last"), sandbox.ok("lcm last --loss-ratio 0.65")] {
        assert_has(&text, &["Carriers' deadline 2025-12-19"]);
    }

    amend(&sandbox, "am", "last", "[approval]\ndate = 2025-10-01\ncarrier_days = 30\n");
    sandbox.ok("record am");
    assert_has(&sandbox.ok("show am"), &["Carriers' deadline 2025-10-31"]);
    let sealed = sandbox.ok(&format!("approve am {APPROVE} 2025-10-21 --format json"));
    assert_has(&sealed, &["\"carrier_deadline\": \"2025-11-20\""]);
    assert!(!sandbox.ok("show am").contains("2025-10-31"));
}
