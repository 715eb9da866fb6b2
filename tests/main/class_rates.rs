//! The class procedure against its expected figures, and its options and refusals.

use std::path::Path;

use rateledger::Filing;

use crate::sandbox::{
    Sandbox, assert_has, assert_values, float, number, project, reference, rows_of, value,
};

const CATEGORIES: [&str; 3] = ["serious", "non_serious", "medical_only"];

/// Our address for a column of one of the expected files.
fn address(file: &str, key: &str, column: &str) -> String {
    let by_category = CATEGORIES.iter().rev().find_map(|category| {
        Some((column.strip_suffix(category)?.trim_end_matches('_'), category))
    });
    match (file, column, by_category) {
        ("rates", ..) => format!("rates/{key}/{column}"),
        ("groups", _, Some((_, category))) => format!("tests/{key}/{category}/correction"),
        ("groups", "step12", _) => format!("groups/{key}/test_correction"),
        ("groups", ..) => format!("groups/{key}/{column}"),
        ("worksheets", _, Some((step, category))) => {
            format!("pure_premiums/{key}/{category}/{step}")
        }
        ("worksheets", ..) => format!("units/{key}/{column}"),
        _ => match key {
            "step18_S" => "statewide/level".into(),
            "step18_a" => "statewide/reference_loss_cost".into(),
            "step18_D" => "statewide/pure_premium".into(),
            _ => format!("conversion/{}/factor", key.trim_start_matches("conversion_")),
        },
    }
}

/// Compares every expected figure, and gives how many there were.
fn check(filing: &Filing, folder: &Path, id: &str) -> usize {
    let mut figures = 0;
    for (file, key) in
        [("rates", "class"), ("groups", "group"), ("worksheets", "unit"), ("statewide", "name")]
    {
        for row in rows_of(folder.join(format!("{id}-{file}.csv"))) {
            for (column, expected) in row.iter().filter(|(column, _)| *column != key) {
                let address = address(file, &row[key], column);
                let expected = match rateledger::Number::parse(expected) {
                    None if column == "capped" && expected.is_empty() => "no".into(),
                    number => number.map_or(expected.clone(), |number| number.to_string()),
                };
                assert_eq!(value(filing, &address), expected, "{address}");
                figures += 1;
            }
        }
    }
    figures
}

#[test]
fn the_small_book_gives_every_expected_figure() {
    let filing = Sandbox::with_book().record("book").unwrap();
    assert_eq!(check(&filing, &project("tests/fixtures/small-book-expected"), "small-book"), 718);
}

#[test]
#[ignore = "needs the reference data"]
fn real_class_data_gives_every_expected_figure() {
    let filing = Sandbox::new().record(reference("examples/ncci-121")).unwrap();
    assert_eq!(check(&filing, &reference("expected"), "ncci-121"), 2916);
}

/// One group, at a level of 1, with no expenses, and classes whose pure premiums are their rates.
/// Each class is `(code, present rate, payroll, losses)`, for one year.
fn tiny(settings: &str, change: &str, classes: &[(&str, &str, u64, u64)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", format!(
        "id = \"tiny\"\n[expenses]\npermissible_loss_ratio = 1\nloss_cost_ratio = 1\n[indication]\nbenefit_change = 0\n\
         [credibility]\nserious_average_cost = 1\nnon_serious_average_cost = 1\n[class_rates]\n{settings}\n"
    ));
    sandbox.write("f/groups.csv", format!("group,manual_change,off_balance\ng,{change},1\n"));
    sandbox.write(
        "f/classes.csv",
        "class,group,basis,present_rate,present_serious,present_non_serious,present_medical_only\n",
    );
    sandbox.write("f/experience.csv", "class,year,exposure,serious,non_serious,medical_only\n");
    for (code, rate, payroll, losses) in classes {
        sandbox.append("f/classes.csv", &format!("{code},g,payroll,{rate},0,{rate},0\n"));
        sandbox.append("f/experience.csv", &format!("{code},2022,{payroll},0,{losses},0\n"));
    }
    sandbox
}

/// A rate of 0.10 can only move by 10%, so no whole cent is within 0.005 of -5%.
#[test]
fn a_group_that_cannot_balance_is_refused_with_its_remedies() {
    let classes = [("1", "0.10", 1_000_000_000, 1_000_000)];
    assert_has(
        &tiny("", "-5%", &classes).refusal("f"),
        &["group `g` does not balance", "-5.00%", "0001", "rate_places = 3"],
    );
    assert_values(
        &tiny("rate_places = 3", "-5%", &classes).record("f").unwrap(),
        &[("rates/1/manual_rate", "0.095")],
    );
    assert_values(
        &tiny("balance_tolerance = 0.05", "-5%", &classes).record("f").unwrap(),
        &[("groups/g/passes", "1")],
    );

    let selected = tiny("", "-5%", &classes);
    selected.append(
        "f/filing.toml",
        "[[selection]]\naddress = \"groups/g/rate_test\"\nvalue = 1\nreason = \"r\"\n",
    );
    assert_has(&selected.run("record f").err, &["out of balance"]);
}

/// Class 1 has 99% of the premium and is capped at +1%. Only a far larger correction lifts class 2,
/// whose pure premium is 0.300, off its lower cap to its present rate, and 50 passes of 0.01% do not.
#[test]
fn the_search_takes_over_after_fifty_passes() {
    let sandbox = tiny(
        "swing = 0.01\nbalance_tolerance = 0",
        "0",
        &[("1", "10.00", 100_000_000, 17_000_000), ("2", "10.00", 100_000_000, 3_000_000)],
    );
    sandbox.replace(
        "f/experience.csv",
        "1,2022,100000000,0,17000000",
        "1,2022,98000000,0,16660000",
    );
    sandbox.replace("f/filing.toml", "swing = 0.01", "swing = 0.01\nrate_places = 4");
    let filing = sandbox.record("f").unwrap();
    assert!(float(&filing, "groups/g/passes") > 51.0);
    assert_values(&filing, &[("groups/g/achieved", "1"), ("units/1/capped", "up")]);
    // One step nearer 1 does not balance.
    let nearer = float(&filing, "groups/g/rate_test") - 0.0001;
    let what_if = sandbox
        .workspace()
        .what_if(&filing, &[("groups/g/rate_test".parse().unwrap(), format!("{nearer:.4}"))])
        .unwrap();
    assert_eq!(value(&what_if, "groups/g/balanced"), "no");
}

#[test]
fn a_group_with_no_recent_premium_is_refused_by_name() {
    assert_has(
        &tiny("", "0", &[("1", "2.00", 0, 0)]).refusal("f"),
        &["the group `g` has no present premium"],
    );
}

#[test]
fn a_change_that_is_not_given_follows_the_off_balance() {
    let sandbox = tiny("", "", &[("1", "2.00", 1_000_000, 20_000)]);
    assert_has(&sandbox.refusal("f"), &["groups/g/manual_change", "present_off_balance"]);
    sandbox.write("f/groups.csv", "group,off_balance,present_off_balance\ng,1.05,0.98\n");
    sandbox.append("f/filing.toml", "[summary]\nresidual_change = \"-5%\"\n");
    // 0.95 × 1.05 ÷ 0.98 = 1.017857
    assert_values(&sandbox.record("f").unwrap(), &[("groups/g/manual_change", "0.0179")]);
}

#[test]
fn only_the_latest_five_years_count() {
    let sandbox = tiny("", "0", &[("1", "2.00", 1_000_000, 20_000)]);
    (2016..2022).for_each(|year| {
        sandbox.append("f/experience.csv", &format!("1,{year},{},0,1000,0\n", (year - 2015) * 100))
    });
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("classes/1/e5", "10018"), ("classes/1/e3", "10011"), ("classes/1/non_serious", "24000")],
    );
}

#[test]
fn a_statewide_test_has_one_correction_for_all_groups() {
    let sandbox = Sandbox::with_book();
    sandbox.append("book/filing.toml", "[class_rates]\ntest_scope = \"statewide\"\n");
    let filing = sandbox.record("book").unwrap();
    let sum = |column: &str| {
        ["contracting", "manufacturing", "office"]
            .map(|group| {
                let level = if column == "expected" {
                    float(&filing, &format!("groups/{group}/level"))
                } else {
                    1.0
                };
                float(&filing, &format!("tests/{group}/serious/{column}")) / level
            })
            .iter()
            .sum::<f64>()
    };
    let expected = format!("{:.4}", sum("expected") * 0.9689 / sum("actual"));
    assert_eq!(number(&value(&filing, "tests/office/serious/correction")), number(&expected));
}

#[test]
fn a_typed_fraction_is_exact() {
    let sandbox = tiny("", "0", &[("1", "0.09", 1_000_000, 900)]);
    sandbox.append("f/classes.csv", "2,g,payroll,,,,\n");
    sandbox.write("f/rules.csv", "class,rule,of,value\n2,share,1,5/6\n");
    // 0.075 exactly, which rounds up. Any decimal for 5/6 falls short of it.
    assert_values(&sandbox.record("f").unwrap(), &[("rates/2/manual_rate", "0.08")]);
}

#[test]
fn rebalanced_temporary_classes_keep_their_premium() {
    let sandbox = tiny(
        "rebalance_temporary = true",
        "0",
        &[
            ("1", "2.00", 1_000_000, 20_000),
            ("2001", "3.00", 300_000, 0),
            ("3001", "5.00", 100_000, 0),
        ],
    );
    sandbox.write("f/rules.csv", "class,rule,of,value\n2001,temporary,1,1\n3001,temporary,1,2\n");
    // 14,000 of present premium against 10,000 at the factors given.
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("rates/2001/manual_rate", "2.8"), ("rates/3001/manual_rate", "5.6")],
    );
}

#[test]
fn rules_that_cannot_be_followed_are_refused() {
    for (old, new, message) in [
        ("0047,share,0050", "0047,share,0053", "run in a cycle"),
        ("0047,share,0050", "0047,share,0062", "0062 is `a_rated`"),
        ("0014,pool,0005", "0014,pool,0011", "does not name itself"),
        ("0014,pool,0005,", "0014,index,0005,1", "does not name itself under the rule `index`"),
        ("0014,pool,0005", "0068,pool,0005", "different exposure bases"),
        ("0059,fixed,,4.44", "0059,fixed,,", "needs `value`"),
        ("1/3", "1/0", "must be above 0"),
    ] {
        let sandbox = Sandbox::with_book();
        sandbox.replace("book/rules.csv", old, new);
        assert_has(&sandbox.refusal("book"), &["rules.csv:", message]);
    }
}

#[test]
fn a_loading_is_no_part_of_a_classs_change() {
    let sandbox = tiny("", "0", &[("1", "2.00", 1_000_000, 20_000)]);
    sandbox.replace(
        "f/classes.csv",
        "only\n1,g,payroll,2.00,0,2.00,0",
        "only,loading\n1,g,payroll,2.00,0,2.00,0,1.5",
    );
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("rates/1/manual_rate", "3"),
            ("rate_changes/1/proposed_rate", "2"),
            ("rate_changes/1/change", "0"),
            ("rate_changes/1/outside_band", ""),
        ],
    );
}

/// Class 1 balances at 20,000 of premium. The fixed class goes from 5,000 to 6,000.
#[test]
fn the_change_over_all_classes_takes_in_the_ruled_ones() {
    let sandbox = tiny("", "0", &[("1", "2.00", 1_000_000, 20_000), ("2", "5.00", 100_000, 0)]);
    sandbox.write("f/rules.csv", "class,rule,value\n2,fixed,6\n");
    assert_has(
        &sandbox.run("record f").err,
        &["the state +4.00% against 0.00%, g +4.00% against 0.00%"],
    );
    assert_has(
        &sandbox.ok("show tiny"),
        &["balanced classes 0.00% Change over all classes +4.00%"],
    );
    assert_has(
        &sandbox.ok("show tiny --exhibit 30"),
        &["Change of all classes all_classes +4.00%"],
    );

    sandbox.write("f/rules.csv", "class,rule,value\n2,fixed,5.12\n");
    assert_eq!(sandbox.run("record f").err, "");
    assert_eq!(sandbox.ok("get tiny group_changes/g/all_classes"), "0.0048\n");
}

#[test]
fn classes_outside_their_band_are_listed_with_the_cause() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    // 5.26 is under 7.21 × 0.73 = 5.2633, the cap that it was rounded from.
    assert_has(
        &sandbox.ok("show small-book --exhibit 30 --format csv"),
        &["0029,7.21", "down,rounding", "0059,0.55,,4.44,7.0727,,fixed"],
    );
    let by_change = crate::sandbox::rows(&sandbox.ok("show small-book --exhibit 31b --format csv"));
    assert!(
        by_change.len() == 35
            && by_change.is_sorted_by_key(|row| std::cmp::Reverse(number(&row["change"])))
    );
}
