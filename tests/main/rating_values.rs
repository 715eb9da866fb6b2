//! Minimum premiums, loadings, the Plan surcharge and Bulletin 14.

use rateledger::Diff;

use crate::sandbox::{
    Sandbox, assert_has, assert_values, float, project, reference, rows, rows_of,
};

const SPECIAL_CASES: &str = "class,rule,companion\n0006,farm,\n0016,farm,\n0034,farm,\n0036,farm,\n0083,farm,\n\
    0908,per_capita,\n0909,per_capita,\n0912,per_capita,\n0913,per_capita,\n4771,,0771\n7405,,7445\n7413,,7453\n\
    0771,none,\n7445,none,\n7453,none,\n9740,none,\n9741,none,\n";

#[test]
fn each_case_of_the_minimum_premium() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[minimum_premium]\nmultiplier = 200\nexpense_constant = 300\nmaximum = 2000\nfederal_maximum = 3000\n");
    sandbox.write("f/rates.csv", "class,manual_rate\n1,1.01\n2,20\n3,4\n4,99.50\n5,20\n6,2\n7,A\n");
    sandbox.write(
        "f/minimum_premium_rules.csv",
        "class,rule,companion\n3,farm,\n4,per capita,\n5,federal,\n6,,1\n",
    );
    let minimums: Vec<_> =
        rows(&sandbox.record("f").map(|_| sandbox.ok("show f rates --format csv")).unwrap());
    let minimums: Vec<_> = minimums.iter().map(|row| &*row["minimum_premium"]).collect();
    assert_eq!(minimums, ["500", "2000", "700", "400", "3000", "900", ""]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_formula_gives_nearly_all_published_minimum_premiums() {
    const FEDERAL: [&str; 11] =
        ["6824", "6826", "6843", "6872", "7309", "7313", "7317", "7327", "7366", "8709", "8726"];
    let page = std::fs::read_to_string(project("docs/method-values.md")).unwrap();
    for (file, year, multiplier, constant) in
        [("D120120.xlsx", 2020, 280, 320), ("d120121.xlsx", 2021, 290, 330)]
    {
        let sandbox = Sandbox::new();
        sandbox
            .workspace()
            .import(reference("data/dcrb-rating-values").join(file), "published", None)
            .unwrap();
        sandbox.write("f/minimum_premium_rules.csv", SPECIAL_CASES);
        sandbox.write("f/filing.toml", format!(
            "id = \"f\"\namends = \"published\"\nremove = [\"rates/*/minimum_premium\"]\n\
             [minimum_premium]\nmultiplier = {multiplier}\nexpense_constant = {constant}\nmaximum = 2000\n"
        ));
        let (ours, published) =
            (sandbox.record("f").unwrap(), sandbox.workspace().filing("published").unwrap());
        let state_class = |address: &rateledger::Address| {
            let class =
                address.as_str().strip_prefix("rates/")?.strip_suffix("/minimum_premium")?;
            (!FEDERAL.contains(&class)).then(|| class.to_owned())
        };
        let all = published.figures().filter_map(|figure| state_class(&figure.address)).count();
        let misses: Vec<_> = Diff::between(&published, &ours)
            .changes()
            .filter_map(|change| state_class(&change.address))
            .collect();
        assert!(misses.len() * 20 <= all, "{misses:?}");
        assert_has(
            &page,
            &[&format!(
                "| {year} | {multiplier}, {constant} | {} of {all} | {} |",
                all - misses.len(),
                misses.join(", ")
            )],
        );
    }
}

#[test]
fn each_program_is_revenue_neutral() {
    let example = Sandbox::new().workspace().filing("example").unwrap();
    for (table, keys, column) in [
        ("construction_credits", &["class"][..], "loading"),
        ("programs", &["group", "program"], "offset"),
    ] {
        for row in rows_of(project(&format!("filings/example/{table}.csv"))) {
            let amount =
                |name: &str| row.get(name).map_or(0.0, |text| text.parse::<f64>().unwrap());
            let key: Vec<_> = keys.iter().map(|&key| row[key].as_str()).collect();
            let loading = float(&example, &format!("{table}/{}/{column}", key.join("/")));
            let collected = loading * (amount("premium") - amount("credits") + amount("debits"));
            assert!(
                loading > 1.0 && (collected / amount("premium") - 1.0).abs() < 0.00005,
                "{key:?}"
            );
        }
    }
    let parts = [
        "construction_credits/0201/loading",
        "programs/contracting/merit/offset",
        "programs/contracting/safety/offset",
    ];
    let whole: f64 = parts.iter().map(|address| float(&example, address)).product();
    assert!((float(&example, "classes/0201/loading") - whole).abs() < 0.00011);
}

#[test]
fn only_debit_risks_are_surcharged_and_by_no_more_than_the_debit() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[surcharge]\nplan_share = \"20%\"\n");
    sandbox.write(
        "f/table_b.csv",
        "expected_from,credibility,limit_charge\n1000,0.2,0.5\n5000,0.6,0.5\n",
    );
    sandbox.write("f/plan_risks.csv", "risk,premium,expected,actual_primary\nhigh,1000,5000,7500\nslight,1000,1000,1000\ncredit,1000,4999,0\nsmall,1400,999,9000\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("plan_risks/high/modification", "1.6"), // (4,500 + 1,500 + 2,000) ÷ 5,000
            ("plan_risks/high/surcharge", "0.2"),
            ("plan_risks/slight/surcharge", "0.1"),
            ("plan_risks/credit/modification", "0.9"),
            ("plan_risks/credit/surcharge", "0"),
            ("plan_risks/small/modification", "1"),
            ("surcharge/average_surcharge", "0.086"), // (320 + 110) ÷ 5,000
            ("surcharge/offset", "0.9785"),
        ],
    );
}

#[test]
fn lcm_gives_the_bulletins_examples() {
    let sandbox = Sandbox::new();
    for (deviation, multiplier) in
        [("", "1.5385"), (" --deviation -15%", "1.3077"), (" --deviation 15%", "1.7692")]
    {
        assert_has(&sandbox.ok(&format!("lcm --loss-ratio 0.650{deviation}")), &[multiplier]);
    }
    let summary = sandbox.ok("lcm --commission 20% --general 0.18 --profit -3%");
    assert_has(
        &summary,
        &[
            "A. Commission 20.00%",
            "J. Other 0.00%",
            "K. Total 35.00%",
            "(100% - K) 65.00%",
            "1.5385",
        ],
    );
    assert_has(
        &sandbox.exits(2, "lcm --commission 60% --general 40%"),
        &["nothing is left for losses"],
    );
    assert_has(&sandbox.exits(2, "lcm --commission 12"), &["type 12%"]);
    assert!(!sandbox.path("ledger.sqlite").exists());
}

#[test]
fn lcm_gives_a_carriers_rates_and_how_it_may_file() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let rates = sandbox.ok("lcm small-book --loss-ratio 0.650 --format csv");
    assert_has(&rates, &["0011,2.42,3.72,no,illustrative", "0062,,,no"]);
    // At 0.9953, a loss cost of 1.08 rounds below itself and one of 0.96 does not.
    let low = sandbox.ok("lcm small-book --loss-ratio 0.85 --deviation -15.4%");
    assert_has(&low, &["forfeits immediate use under §2610(d)", ": 0008 0011 0017 0020"]);

    let filing = |options: &str| {
        sandbox.ok(&format!("lcm small-book --current-multiplier 1.5385 {options}"))
    };
    assert_has(
        &filing("--loss-ratio 0.65 --last-adopted 2025-03-01"),
        &["filing applies, provided", "2026-03-01"],
    );
    assert_has(&filing("--loss-ratio 0.66 --last-adopted 2025-03-01"), &["does not apply"]);
    assert_has(&filing("--last-adopted 2024-03-01"), &["does not apply"]);
}
