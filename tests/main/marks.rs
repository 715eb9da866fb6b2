//! Whatever a made-up input moves is marked, even where it acts by choosing rows or formulas.

use rateledger::{ChangeKind, Diff, Filing};

use crate::sandbox::{Sandbox, assert_has, project};

/// Records a folder as if its data were real.
fn as_reported(sandbox: &Sandbox, from: &str) -> Filing {
    sandbox.copy(&project(from), "base");
    sandbox.replace("base/filing.toml", "\norigin = \"illustrative\"", "\norigin = \"reported\"");
    sandbox.record("base").unwrap()
}

fn assert_each_marks_what_it_moves(from: &str, changes: &[&str]) {
    let sandbox = Sandbox::new();
    let base = as_reported(&sandbox, from);
    assert!(base.marks().is_empty());
    let mut faults = Vec::new();
    for change in changes {
        let heading =
            format!("id = \"f\"\namends = \"{}\"\norigin = \"illustrative\"", base.name());
        sandbox.write("f/filing.toml", format!("{heading}\n{change}\n"));
        let amended = sandbox.record("f").unwrap_or_else(|error| panic!("{change}: {error}"));
        let diff = Diff::between(&base, &amended);
        assert!(diff.changes().count() > 1, "{change}");
        let unmarked = diff
            .changes()
            .filter(|moved| moved.kind == ChangeKind::Changed && moved.marks.is_empty());
        faults.extend(unmarked.take(4).map(|moved| format!("{change}: {}", moved.address)));
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn in_the_class_procedure() {
    assert_each_marks_what_it_moves(
        "tests/fixtures/small-book",
        &[
            "rules.0020.rule = 'group_change'",
            "rules.0020.rule = 'a_rated'",
            "rules.0020 = { rule = 'fixed', value = 3 }",
            "rules.0023 = { rule = 'pool', of = '0005' }",
            "rules.0047.of = '0020'",
            "classes.0020.group = 'contracting'",
            "classes.0065.basis = 'payroll'",
            "experience.0020.2023 = { exposure = 3e8, serious = 1, non_serious = 1, medical_only = 1 }",
            "class_rates.test_scope = 'statewide'",
            "class_rates.balance_tolerance = 0.05",
            "class_rates.balance_tolerance = 0.001",
        ],
    );
}

#[test]
fn from_triangles_and_claims() {
    assert_each_marks_what_it_moves(
        "filings/example",
        &[
            "development.incurred_medical.smooth = 'none'",
            "development.incurred_medical.smooth_from = 6",
            "development.paid_medical.last_report = 10",
            "development.excess.tail = 'none'",
            "development.paid_medical.tail = 'weibull'",
            "claims.C0001.year = 2019",
            "claims.C0001.injury = 'major'",
            "claims.C0001.class = '0201'",
            "classes.0101.hazard_group = 'G'",
            "classes.0101.expected_from = '0201'",
            "minimum_premium_rules.0101.rule = 'farm'",
            "loss_rate_factors.services.2024 = { law = 1, adjustment = 1, development = 1, trend = 1 }",
        ],
    );
}

#[test]
fn a_stale_input_marks_what_rests_on_it_wherever_that_goes() {
    let sandbox = Sandbox::new();
    sandbox.ok("new f --to f");
    sandbox.append("f/filing.toml", "[[provenance]]\nof = [\"wages\"]\nstale = true\n");
    let filing = sandbox.record("f").unwrap();
    let marks = |address: &str| filing.get(&address.parse().unwrap()).unwrap().marks.to_string();
    assert_eq!(marks("rates/0101/manual_rate"), "illustrative stale");
    assert_eq!(marks("summary/multiplier"), "illustrative");
    assert_has(&sandbox.ok("show f"), &["-2.35%*‡", "‡ stale: rests on a value of last year's"]);
    assert_eq!(
        sandbox.query("SELECT mark FROM rates WHERE class = '0101'"),
        ["illustrative stale"]
    );
    sandbox.ok("reproduce f");

    sandbox.write("payroll.csv", "class,payroll\n0101,100000\n");
    assert_has(&sandbox.ok("diff example f --payroll payroll.csv"), &["‡ stale"]);
    sandbox.ok("report f --to f.html");
    assert_has(&sandbox.read("f.html"), &["Figures marked ‡ are stale"]);
    sandbox.write("rates.csv", "class,manual_rate,mark\n0005,4,stale\n");
    assert_has(&sandbox.import("rates.csv").unwrap().0, &["0005,4.00,stale"]);
}
