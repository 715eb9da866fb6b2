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

const GROUPS: [&str; 3] = ["manufacturing", "contracting", "services"];

fn column_9(filing: &Filing, group: &str) -> f64 {
    float(filing, &format!("loss_rate_factors/{group}/2023/approved_level"))
}

/// The sum of the A-1 rates of all classes.
fn expected_loss_rates(filing: &Filing) -> f64 {
    let is_a1 = |address: &str| address.starts_with("rates/") && address.ends_with("/a1");
    let rates = filing.figures().filter(|figure| is_a1(figure.address.as_str()));
    rates.filter_map(|figure| figure.value.to_string().parse::<f64>().ok()).sum()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[test]
fn expected_loss_rates_stay_at_the_filed_level_after_a_negotiated_cut() {
    let (sandbox, last) = with_last_year();
    amend(&sandbox, "am", "last", &selection("summary/residual_change", "-9.08%"));
    amend(&sandbox, "again", "am", &selection("summary/residual_change", "-12%"));
    amend(&sandbox, "withdrawn", "am", "remove = [\"summary/residual_change\"]\n");
    for (id, approved) in [("am", 0.9092), ("again", 0.88), ("withdrawn", 0.9765)] {
        let filing = sandbox.record(id).unwrap();
        for group in GROUPS {
            assert_near(column_9(&filing, group), 0.9765 / approved, 0.0002);
        }
        assert_near(expected_loss_rates(&filing) / expected_loss_rates(&last), 1.0, 0.005);
    }
    let tried = sandbox.what_if(&last, &[("summary/residual_change", "-9.08%")]);
    assert_eq!(tried.hashes().results, sandbox.record("am").unwrap().hashes().results);
    sandbox.ok("reproduce again");
}

#[test]
fn column_9_is_the_filed_change_over_the_approved_one_and_not_the_indicated() {
    let (sandbox, _) = with_last_year();
    sandbox.append("last/filing.toml", &selection("summary/residual_change", "-5%"));
    assert_eq!(column_9(&sandbox.record("last").unwrap(), "services"), 1.0);

    let data = "[projection]\nloss_adjustment = 0.243\n";
    amend(&sandbox, "data", "last", data);
    assert_eq!(column_9(&sandbox.record("data").unwrap(), "services"), 1.0);
    amend(
        &sandbox,
        "am",
        "last",
        &(data.to_owned() + &selection("summary/residual_change", "-10%")),
    );
    assert_near(column_9(&sandbox.record("am").unwrap(), "services"), 0.95 / 0.9, 0.0002);
}

#[test]
fn a_change_that_is_approved_for_one_group_moves_only_its_factor() {
    let (sandbox, last) = with_last_year();
    let filed = 1.0 + float(&last, "groups/services/manual_change");
    amend(&sandbox, "selected", "last", &selection("groups/services/manual_change", "-10%"));
    amend(&sandbox, "given", "last", "[groups.services]\nmanual_change = \"-10%\"\n");
    for id in ["selected", "given"] {
        let filing = sandbox.record(id).unwrap();
        assert_near(column_9(&filing, "services"), filed / 0.9, 0.00005);
        assert_eq!(column_9(&filing, "contracting"), 1.0);
    }
}

#[test]
fn what_a_new_change_in_rates_cannot_move_is_named() {
    let (sandbox, _) = with_last_year();
    let cut = selection("summary/residual_change", "-9.08%");
    amend(&sandbox, "am", "last", &cut);
    assert!(!sandbox.notices("record am").contains("as filed"));

    let given = "[loss_rate_factors.services.2023]\napproved_level = 1\n";
    sandbox.append(
        "last/filing.toml",
        &(given.to_owned() + &selection("rates/0103/manual_rate", "2.7")),
    );
    let held = [
        "stay as filed",
        "rates/0103/manual_rate",
        "loss_rate_factors/services/2023/approved_level",
    ];
    assert_has(&sandbox.notices("record last am"), &held);
    amend(
        &sandbox,
        "am",
        "last",
        &(given.to_owned() + &cut + &selection("rates/0103/manual_rate", "2.5")),
    );
    assert!(!sandbox.notices("record am").contains("as filed"));
}

#[test]
fn the_components_of_a_selected_change_are_as_filed_and_the_selection_is_a_line() {
    let sandbox = Sandbox::new();
    amend(&sandbox, "am", "2501", &selection("summary/residual_change", "-11.13%"));
    let notice = "indication/off_balance_change: this stays as filed, but it was worked back from summary/residual_manual_change";
    assert_has(&sandbox.notices("record am"), &[notice]);
    assert_has(
        &sandbox.ok("show am components"),
        &["Components of the indicated change, as filed"],
    );
    // 0.8887 ÷ 0.9429 is 0.9425.
    let lines = ["as filed compounded -5.72%", "selection -5.75%", "selected -11.13%"];
    assert_has(&sandbox.ok("show am component_total"), &lines);
    assert!(!sandbox.ok("show 2501 components").contains(", as filed"));
    assert!(!sandbox.notices("record --built-in 2501-amended").contains("as filed"));
}

#[test]
fn column_9_is_1_again_once_the_selection_is_withdrawn() {
    let (sandbox, _) = with_last_year();
    amend(&sandbox, "am", "last", &selection("summary/residual_change", "-9.08%"));
    sandbox.ok("record am");
    let input = "[projection]\nloss_adjustment = 0.3\n";
    amend(&sandbox, "withdrawn", "am", &format!("remove = [\"summary/residual_change\"]\n{input}"));
    amend(&sandbox, "direct", "last", input);
    let [withdrawn, direct] = ["withdrawn", "direct"].map(|id| sandbox.record(id).unwrap());
    assert_eq!(column_9(&withdrawn, "services"), 1.0);
    assert_eq!(withdrawn.hashes().results, direct.hashes().results);
}

#[test]
fn a_selection_that_column_9_does_not_read_is_named() {
    let (sandbox, _) = with_last_year();
    for address in ["indication/indicated_factor", "groups/services/level"] {
        amend(&sandbox, "am", "last", &selection(address, "0.91"));
        assert_has(
            &sandbox.notices("record am"),
            &[address, "column (9) does not read this selection"],
        );
    }
}

#[test]
fn an_input_that_only_starts_with_the_change_in_rates_is_not_said_to_follow_it() {
    let (sandbox, _) = with_last_year();
    sandbox.replace("last/filing.toml", "[surcharge]", "[surcharge]\npresent_offset = 0.99");
    sandbox.ok("record last");
    amend(&sandbox, "am", "last", &selection("summary/residual_change", "-9.08%"));
    assert!(!sandbox.notices("record am").contains("present_offset"));
}
