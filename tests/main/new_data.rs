//! A year's new data: none of it is ignored in silence, and its faults are all named at once.

use crate::sandbox::{Sandbox, assert_has};

fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("new f --to f");
    assert_eq!(sandbox.notices("record f"), "");
    sandbox
}

/// Takes out of a file each line that `is_dropped`.
fn drop_lines(sandbox: &Sandbox, file: &str, is_dropped: impl Fn(&str) -> bool) {
    let text = sandbox.read(file);
    let kept = text.lines().filter(|line| !is_dropped(line));
    sandbox.write(file, kept.map(|line| format!("{line}\n")).collect::<String>());
}

#[test]
fn a_policy_year_that_only_the_triangles_have_is_named() {
    let sandbox = example();
    let years = "year,expected_losses,weight\n2019,4891038,\n2020,5000000,\n2021,5100000,50%\n2022,5200000,50%\n";
    sandbox.write("f/policy_years.csv", years);
    let notice = ["policy_years.csv:5", "the triangles have 2023, but `policy_years` ends at 2022"];
    assert_has(&sandbox.notices("record f"), &notice);
    sandbox.append("f/policy_years.csv", "2023,5300000,0\n");
    assert!(!sandbox.notices("record f").contains("ends at"));
}

#[test]
fn classes_that_lack_the_newest_year_are_counted() {
    let sandbox = example();
    let is_newest = |line: &str| line.contains("0102,2022,") || line.contains("0301,2022,");
    drop_lines(&sandbox, "f/experience.csv", is_newest);
    drop_lines(&sandbox, "f/claims.csv", is_newest);
    let notice = "2 classes have experience in 2021 and none in 2022, the newest year: 0102, 0301";
    assert_has(&sandbox.notices("record f"), &[notice]);
    sandbox.append("f/experience.csv", "0102,2022,0\n0301,2022,0\n");
    assert!(!sandbox.notices("record f").contains("newest year"));
}

#[test]
fn factors_and_limits_that_are_newer_than_what_reads_them_are_named() {
    let sandbox = example();
    sandbox.append("f/translation.csv", "2023,death,1.3,1.3,1,1\n");
    sandbox.replace("f/filing.toml", "last = 2024-12-01", "last = 2023-12-01");
    let notices = [
        "factors for 2023, but `experience` ends at 2022",
        "past_limits/2024-12-01/effective: this is after every `last` date",
    ];
    assert_has(&sandbox.notices("record f"), &notices);
}

#[test]
fn faults_that_do_not_follow_from_each_other_come_in_one_run_and_file_by_file() {
    // In turn: the reader's, a program's, and three that only computing finds.
    let faults = [
        ("wages.csv", "0.2,4%", "0.2,few", "wages/0.2/workers"),
        ("rules.csv", "0204,share,0201,1.5", "0204,share,0201,", "rules/0204/value"),
        ("cash_flows.csv", "0,0.4,", "0,0.5,", "rate_of_return/premium"),
        ("rate_history.csv", "2014-12-01", "2041-12-01", "rate_history/2041-12-01/effective"),
        ("policy_years.csv", "2017,4561419,", "2017,4561419,10%", "projection/weight"),
    ];
    for first in 0..faults.len() {
        let sandbox = example();
        let mut expected = Vec::new();
        for (file, old, new, address) in &faults[first..] {
            sandbox.replace(&format!("f/{file}"), old, new);
            expected.push(*address);
        }
        let error = sandbox.record("f").map(drop).unwrap_err();
        let mut found: Vec<_> = error
            .problems()
            .iter()
            .map(|problem| problem.address.as_deref().unwrap_or_default())
            .collect();
        let files = error
            .problems()
            .iter()
            .filter_map(|problem| problem.place.as_deref()?.split(':').next());
        let mut files: Vec<_> = files.collect();
        files.dedup();
        assert_eq!(files.len(), std::collections::BTreeSet::from_iter(&files).len(), "{error}");
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "{error}");
    }
}
