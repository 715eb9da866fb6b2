//! Imported schedules, seals, and the values in force on a date.

use crate::sandbox::{Ran, Sandbox, assert_has, assert_values, reference, rows};

/// Imports and approves a made-up schedule of `class,rate,own date` rows.
fn approve(sandbox: &Sandbox, id: &str, effective: &str, classes: &str) {
    let header = format!(
        "Rating values\nEffective Date: {effective} on New Business\nClass,Assigned Risk Manual Rate,Effective Date\n"
    );
    sandbox.write("schedule.csv", header + &classes.replace(' ', "\n"));
    sandbox.ok(&format!("import schedule.csv --id {id}"));
    sandbox.ok(&format!(
        "approve {id} --approved 2019-01-01 --authority Commissioner --reference Order~{id}"
    ));
}

fn in_force(sandbox: &Sandbox, class: &str, date: &str) -> String {
    let found = rows(&sandbox.run(&format!("lookup {class} --on {date} --format csv")).out).pop();
    found.map_or("nothing".into(), |row| {
        ["standing", "manual_rate", "from", "filing"].map(|column| &*row[column]).join(" ")
    })
}

#[test]
fn lookup_follows_schedules_and_the_dates_of_their_rows() {
    let sandbox = Sandbox::new();
    approve(
        &sandbox,
        "y21",
        "December 1, 2021",
        "1,1.10, 3,3.10,2021-03-01 4,4.10,2022-06-01 5,A,",
    );
    approve(&sandbox, "y20", "December 1, 2020", "1,1.00, 2,2.00, 3,3.00, 4,4.00,");
    for (class, date, expected) in [
        ("1", "2020-11-30", "nothing"),
        ("1", "2021-11-30", "approved 1.00 2020-12-01 y20@1"),
        ("1", "12/1/2021", "approved 1.10 2021-12-01 y21@1"),
        ("2", "2022-01-01", "discontinued  2021-12-01 y21@1"),
        ("3", "2021-02-28", "approved 3.00 2020-12-01 y20@1"),
        ("3", "2021-03-01", "approved 3.10 2021-03-01 y21@1"),
        ("4", "2022-05-31", "approved 4.00 2020-12-01 y20@1"),
        ("4", "2022-06-01", "approved 4.10 2022-06-01 y21@1"),
        ("5", "2021-01-01", "nothing"),
        ("5", "2022-01-01", "approved  2021-12-01 y21@1"),
        ("9", "2022-01-01", "nothing"),
    ] {
        assert_eq!(in_force(&sandbox, class, date), expected, "{class} on {date}");
    }
    assert_has(&sandbox.ok("lookup 5 --on 2022-01-01"), &["Manual rate A", "Order y21"]);
    assert_has(&sandbox.exits(1, "lookup 2 --on 2022-01-01"), &["discontinued"]);
    assert_has(
        &sandbox.ok("lookup 2 --history"),
        &["2020-12-01 approved 2.00", "2021-12-01 discontinued"],
    );
    sandbox.ok("reproduce y21");
}

#[test]
fn a_later_approval_supersedes_and_both_stay_in_the_log() {
    let sandbox = Sandbox::new();
    approve(&sandbox, "first", "2021-12-01", "1,1.00,");
    approve(&sandbox, "first", "2021-12-01", "1,1.05,");
    assert_eq!(in_force(&sandbox, "1", "2022-01-01"), "approved 1.05 2021-12-01 first@2");
    approve(&sandbox, "other", "2021-12-01", "1,1.07,");
    assert_eq!(in_force(&sandbox, "1", "2022-01-01"), "approved 1.07 2021-12-01 other@1");
    let superseded: Vec<_> =
        sandbox.workspace().seals().unwrap().iter().map(|seal| seal.superseded_by).collect();
    assert_eq!(superseded, [Some(4), Some(6), None]);
}

#[test]
fn a_version_from_a_later_date_leaves_the_earlier_in_force_until_then() {
    let sandbox = Sandbox::new();
    approve(&sandbox, "rates", "2021-12-01", "1,1.00,");
    approve(&sandbox, "rates", "2022-06-01", "1,1.05,");
    assert_eq!(in_force(&sandbox, "1", "2022-05-31"), "approved 1.00 2021-12-01 rates@1");
    assert_eq!(in_force(&sandbox, "1", "2022-06-01"), "approved 1.05 2022-06-01 rates@2");
    sandbox.ok(
        "approve rates@1 --effective 2022-01-01 --approved 2021-10-01 --authority A --reference B",
    );
    assert_eq!(in_force(&sandbox, "1", "2021-12-31"), "nothing");
}

#[test]
fn the_date_that_most_rows_carry_does_not_bring_a_seal_forward() {
    let sandbox = Sandbox::new();
    approve(
        &sandbox,
        "late",
        "2022-03-01",
        "1,1.00,2021-12-01 2,2.00,2021-12-01 3,3.00,2021-04-01",
    );
    assert_eq!(in_force(&sandbox, "1", "2022-02-28"), "nothing");
    assert_eq!(in_force(&sandbox, "1", "2022-03-01"), "approved 1.00 2022-03-01 late@1");
    assert_eq!(in_force(&sandbox, "3", "2022-02-28"), "approved 3.00 2021-04-01 late@1");
}

#[test]
fn an_illustrative_value_is_never_given_as_approved() {
    let sandbox = Sandbox::new();
    approve(&sandbox, "y21", "2021-12-01", "951,1.00,");
    assert_has(&sandbox.exits(2, "approve 2501"), &["--approved", "--authority", "--reference"]);
    assert_has(&sandbox.ok("approve 2501-amended"), &["2025-10-20", "Circular 1062"]);
    assert_eq!(in_force(&sandbox, "951", "2026-01-01"), "unavailable  2025-12-01 2501-amended@1");
    assert_has(&sandbox.exits(1, "lookup 951 --on 2026-01-01"), &["illustrative"]);
}

#[test]
fn a_construction_class_keeps_its_present_loading_until_june() {
    let sandbox = Sandbox::new();
    sandbox.ok("new own");
    sandbox.replace("filings/own/filing.toml", "\"illustrative\"", "\"reported\"");
    sandbox.ok("approve own --date 2025-10-20 --authority A --reference R");
    let rate =
        |table: &str| sandbox.ok(&format!("get own {table}/0201/manual_rate")).trim().to_owned();
    assert_ne!(rate("interim_rates"), rate("rates"));
    assert_eq!(
        in_force(&sandbox, "201", "2026-05-31"),
        format!("approved {} 2025-12-01 own@1", rate("interim_rates"))
    );
    assert_eq!(
        in_force(&sandbox, "201", "2026-06-01"),
        format!("approved {} 2026-06-01 own@1", rate("rates"))
    );
}

#[test]
fn a_tolerance_hides_a_cent_between_computed_and_published() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let published = sandbox.ok("show small-book rates --format csv").replace("0062,,", "0062,A,A");
    sandbox.write(
        "published.csv",
        published.replace("0005,1.25", "0005,1.26").replace("0008,3.73", "0008,3.75"),
    );
    assert_has(&sandbox.exits(2, "import published.csv --id p"), &["--effective"]);
    sandbox.ok("import published.csv --id p --effective 2025-12-01");
    let changes = |options: &str| {
        rows(&sandbox.ok(&format!("diff small-book p rates --format csv{options}"))).len()
    };
    assert_eq!(
        [changes(""), changes(" --tolerance 0.01"), changes(" --tolerance 0.02")],
        [2, 1, 0]
    );
    sandbox.exits(1, "diff small-book p rates --tolerance 0.01 --exit-code");
}

#[test]
#[ignore = "needs the reference data"]
fn the_bureaus_workbooks_import_untouched() {
    let sandbox = Sandbox::new();
    for (file, year, classes) in
        [("D120116.xls", 2016, 356), ("D120120.xlsx", 2020, 356), ("d120121.xlsx", 2021, 616)]
    {
        sandbox
            .workspace()
            .import(reference("data/dcrb-rating-values").join(file), &format!("y{year}"), None)
            .unwrap();
        assert_eq!(sandbox.ok(&format!("get y{year} filing/effective")), format!("{year}-12-01\n"));
        assert_eq!(rows(&sandbox.ok(&format!("show y{year} rates --format csv"))).len(), classes);
        sandbox.ok(&format!("approve y{year} --date {year}-10-20 --authority A --reference R"));
    }
    let latest = sandbox.workspace().filing("y2021").unwrap();
    assert_values(
        &latest,
        &[
            ("rates/0005/manual_rate", "12.8"),
            ("rates/0005/loss_cost", "9.05"),
            ("rates/0005/minimum_premium", "2000"),
        ],
    );
    assert_has(
        &sandbox.ok("diff y2020 y2021"),
        &["290 classes added", "30 classes removed", "median"],
    );
    assert_eq!(in_force(&sandbox, "8709", "2011-01-01"), "approved 2.21 2010-12-01 y2016@1");
    assert_has(&sandbox.exits(1, "lookup 9985 --on 2022-01-01"), &["discontinued"]);

    sandbox.ok("export y2021 --to out --format folder");
    assert!(
        std::fs::read(sandbox.path("out/d120121.xlsx")).unwrap()
            == std::fs::read(reference("data/dcrb-rating-values/d120121.xlsx")).unwrap()
    );
    assert_eq!(Sandbox::new().record(sandbox.path("out")).unwrap().hashes(), latest.hashes());
}

#[test]
#[ignore = "needs ssh-keygen"]
fn a_signed_seal_is_checked_by_ssh_keygen_and_by_verify() {
    for kind in ["ed25519", "ecdsa", "rsa"] {
        let sandbox = Sandbox::with_book();
        let shell =
            |script: &str| Ran::from(sandbox.command("sh").args(["-c", script]).output().unwrap());
        shell(&format!(
            "ssh-keygen -q -t {kind} -N '' -f key && ssh-keygen -q -t ed25519 -N '' -f other"
        ));
        sandbox.ok("record book");
        sandbox.ok("approve small-book --date 2025-10-20 --authority A --reference R --key key");
        sandbox.ok("export small-book --to seal --format seal");
        for (options, key, allowed) in [
            ("", "key.pub", true),
            ("namespaces=\"git,rate*\" ", "key.pub", true),
            ("namespaces=\"git\" ", "key.pub", false),
            ("valid-before=\"20200101\" ", "key.pub", false),
            ("", "other.pub", false),
        ] {
            sandbox.write(
                "signers",
                format!("# Who may approve\nbureau {options}{}", sandbox.read(key)),
            );
            let checked = shell(
                "ssh-keygen -Y verify -f signers -I bureau -n rateledger -s seal/seal.txt.sig < seal/seal.txt",
            );
            assert_eq!(checked.status == Some(0), allowed, "{checked:?}");
            sandbox.exits(i32::from(!allowed), "verify --signers signers");
        }
        sandbox.ok("approve small-book --date 2025-10-21 --authority A --reference R");
        assert_has(&sandbox.exits(1, "verify --signers signers"), &["not signed"]);
    }
}
