//! Minimum premiums, loadings, the Plan surcharge and Bulletin 14.

use rateledger::Verdict;

use crate::sandbox::{
    Sandbox, assert_has, assert_values, float, project, reference, rows, rows_of, value,
};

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
fn fitted_base_rates_give_the_bureaus_published_values_as_the_readme_says() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap().replace(',', "");
    for (year, figures, noted) in [(2016, 2038, 1), (2020, 2036, 0), (2021, 3610, 0)] {
        let sandbox = Sandbox::new();
        let id = format!("dcrb-{year}");
        sandbox.record(reference("examples").join(&id)).unwrap();
        let tie_out = sandbox.workspace().tie_out(&id).unwrap();
        let counts = [Verdict::Exact, Verdict::Explained].map(|verdict| tie_out.count(verdict));
        assert_eq!((tie_out.findings.len(), counts), (figures, [figures - noted, noted]));
        assert_has(&readme, &[&format!("| December {year} | {figures} | {} |", counts[0])]);
    }
}

/// Class 1 is a construction class, and the companion of class 2. Both start from 4.37.
fn loaded_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[expenses]\nloss_cost_ratio = 0.71\n[minimum_premium]\nmultiplier = 100\nexpense_constant = 300\nmaximum = 2000\nstep = 1\n");
    sandbox.write("f/groups.csv", "group,program_offset\ng,1.0235\n");
    sandbox.write(
        "f/classes.csv",
        "class,group,basis,construction_loading\n1,g,payroll,1.07\n2,g,payroll,\n",
    );
    sandbox.write("f/units.csv", "unit,rate\n1,4.37\n2,4.37\n");
    sandbox.write(
        "f/loss_rate_factors.csv",
        "group,year,combined\ng,2019,0.25\ng,2018,0.3\ng,2017,0.4\n",
    );
    sandbox.write("f/minimum_premium_rules.csv", "class,companion\n2,1\n");
    sandbox
}

#[test]
fn each_rating_value_takes_its_own_share_of_the_loadings() {
    assert_values(
        &loaded_book().record("f").unwrap(),
        &[
            ("classes/1/loading", "1.0951"),
            ("rates/1/manual_rate", "4.79"),
            ("rates/1/loss_cost", "3.39"), // 3.10 × 1.0951, where 4.79 × 0.71 is 3.40
            ("rates/1/a1", "1.09"),        // 4.37 × 0.25
            ("rates/1/a3", "1.75"),
            ("rates/1/minimum_premium", "747"), // from 4.37 × 1.0235 = 4.47
            ("rates/2/manual_rate", "4.47"),
            ("rates/2/minimum_premium", "1194"),
        ],
    );
}

#[test]
fn a_selected_manual_rate_carries_the_other_values_with_it() {
    let sandbox = loaded_book();
    sandbox.append(
        "f/filing.toml",
        "[[selection]]\naddress = \"rates/1/manual_rate\"\nvalue = 6.57\nreason = \"r\"\n",
    );
    // 6.57 ÷ 1.0951 is 6.00.
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("rates/1/loss_cost", "4.67"), ("rates/1/a1", "1.5"), ("rates/1/minimum_premium", "914")],
    );
}

#[test]
fn a_result_is_given_or_computed_and_never_both() {
    for (file, old, new, message) in [
        (
            "classes",
            "loading\n1,g,payroll,1.07",
            "loading,loading\n1,g,payroll,1.07,1.1",
            "make it a [[selection]]",
        ),
        ("classes", "2,g,", "2,,", "no group to take a `program_offset` from"),
        (
            "loss_rate_factors",
            "combined\ng,2019,0.25",
            "combined,law\ng,2019,0.25,1",
            "`development` is not given",
        ),
    ] {
        let sandbox = loaded_book();
        sandbox.replace(&format!("f/{file}.csv"), old, new);
        assert_has(&sandbox.refusal("f"), &[message]);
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

#[test]
fn collectible_premium_ratios_take_the_latest_three_years() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    sandbox.write("f/groups.csv", "group,label\ng,G\n");
    sandbox.write("f/collected_premium.csv", "group,year,manual_premium,collected_premium\ng,2018,900,100\ng,2019,100,100\ng,2020,110,100\ng,2021,120,100\n");
    assert_has(&sandbox.run("record f").err, &["those before 2019 are shown and not used"]);
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("groups/g/off_balance", "1.1"),
            ("collectible/ratio", "1.1"),
            ("collectible_years/2018/ratio", "9"),
        ],
    );
    sandbox.append("f/groups.csv", "old,Old\n");
    sandbox.append("f/collected_premium.csv", "old,2018,1,1\n");
    assert_has(&sandbox.refusal("f"), &["no premium from 2019 on"]);
    sandbox.append("f/collected_premium.csv", "old,2021,1,1\n");
    assert_has(&sandbox.notices("record f"), &["collected_premium/old: this group lacks some"]);
}

#[test]
fn the_excess_load_takes_its_factor_from_the_claim_sizes_unless_one_is_given() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("filings/example"), "f");
    sandbox.remove("f/filing.lock");
    assert_values(&sandbox.record("f").unwrap(), &[("excess_load/excess_loss_factor", "0.0499")]);

    sandbox.append("f/filing.toml", "[excess_load]\nexcess_loss_factor = 0.075\n");
    assert_has(
        &sandbox.run("record f").err,
        &["given as 0.0750, but the filing's own claim sizes give 0.0499"],
    );
    assert_has(&sandbox.ok("diff example@1 example@2"), &["Excess loss load +"]);

    sandbox.replace("f/filing.toml", "[excess_load]\nexcess_loss_factor = 0.075\n", "");
    sandbox.replace("f/filing.toml", "[indication]\n", "[indication]\nexcess_factor = 0.06\n");
    assert!(sandbox.record("f").unwrap().get(&"excess_load/load".parse().unwrap()).is_err());
}

#[test]
fn table_b_is_read_as_printed_and_a_modification_is_held_to_its_limits() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[surcharge]\nplan_share = \"20%\"\n[experience_rating]\ng = 12\nhighest_rise = \"40%\"\n");
    sandbox.write("f/table_b.csv", "Expected losses from,C,L x C\n1000,0.7,0.35\n");
    sandbox.write("f/plan_risks.csv", "risk,premium,expected,actual_primary,prior_modification\nsmall,1,6000,9000,\nlarge,1,60000,90000,\nrisen,1,60000,90000,0.9\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("plan_risks/small/indicated", "1.7"), // 1.5 × 0.7 + 0.35 + 0.3
            ("plan_risks/small/modification", "1.3"), // 1.10 + 0.0004 × 500
            ("plan_risks/large/modification", "1.7"),
            ("plan_risks/risen/modification", "1.26"),
        ],
    );
    sandbox.write("f/table_b.csv", "expected_from,C,L,L x C\n1000,0.7,0.35,0.35\n");
    assert_has(&sandbox.refusal("f"), &["table_b.csv:2:4", "not the row's L × C"]);
    sandbox.write("f/table_b.csv", "expected_from,C,L x C\n1000,0.1,0.72\n");
    assert_has(&sandbox.refusal("f"), &["table_b.csv:2:3", "above the row's credibility"]);
}

/// Each injury type has 10,000 of claims. A deductible of 1,000 takes 2,000 of the death claims,
/// and of the others 200, and 1,000 from the two that share an accident.
#[test]
fn a_deductible_reaches_medical_and_death_benefits_by_occurrence() {
    let sandbox = Sandbox::new();
    let lines = [
        "loss_adjustment",
        "commission",
        "other_acquisition",
        "general",
        "premium_discount",
        "premium_tax",
        "other_tax",
        "uncollectible",
        "assessment",
        "fund",
        "profit",
    ];
    let provisions = lines.map(|line| format!("{line} = 0\n")).concat();
    sandbox.write("f/filing.toml", format!("id = \"f\"\n[provisions.proposed]\n{provisions}"));
    sandbox.write("f/hazard_groups.csv", "hazard_group,relativity\nA,1\n");
    sandbox.write("f/injury_weights.csv", "hazard_group,injury,losses\nA,death,1\nA,minor,3\n");
    sandbox.write("f/deductibles.csv", "limit,safety_factor\n1000,50%\n");
    sandbox.write("f/claim_sizes.csv", "injury,claim,amount,medical,accident\ndeath,a,4000,0,\ndeath,b,6000,,\nminor,c,5000,200,\nminor,d,2000,900,x\nminor,e,3000,600,x\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("deductible_credits/1000/A/elimination", "0.14"),
            ("deductible_credits/1000/A/credit", "0.07"),
        ],
    );
    sandbox.write("f/claim_sizes.csv", "injury,claim,amount\ndeath,a,4000\ndeath,b,6000\nminor,c,5000\nminor,d,2000\nminor,e,3000\n");
    assert_has(&sandbox.run("record f").err, &["the credits may be too high"]);
    assert_eq!(sandbox.ok("get f deductible_credits/1000/A/elimination"), "0.2750\n");
}

/// The example, with these rows in place of the header of its rules.
fn with_rules(rows: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("new f --to f");
    let old = sandbox.read("f/rules.csv");
    let old: String = old.lines().skip(1).map(|line| format!("{line},\n")).collect();
    sandbox.write("f/rules.csv", format!("class,rule,of,value,not_experience_rated\n{rows}{old}"));
    sandbox
}

#[test]
fn a_class_that_is_not_experience_rated_keeps_its_rate_and_has_no_expected_loss_rates() {
    let plain = with_rules("").record("f").unwrap();
    let sandbox = with_rules("0102,not_experience_rated,,,\n0202,not_experience_rated,,,\n");
    sandbox.replace("f/rules.csv", "0104,pool,0103,,", "0104,pool,0103,,yes");
    sandbox.replace("f/rules.csv", "0103,pool,0103,,", "0103,pool,0103,,no");
    let filing = sandbox.record("f").unwrap();
    for figure in plain.figures().filter(|figure| figure.address.as_str().contains("rates/")) {
        let parts: Vec<_> = figure.address.as_str().split('/').collect();
        let is_unrated = ["0102", "0202", "0104"].contains(&parts[1]);
        let expected = match parts[..] {
            [_, _, "a1" | "a2" | "a3"] if is_unrated => String::new(),
            _ => figure.value.to_string(),
        };
        assert_eq!(value(&filing, figure.address.as_str()), expected, "{}", figure.address);
    }
}

#[test]
fn nothing_takes_expected_loss_rates_from_a_class_that_has_none() {
    let sandbox = with_rules("");
    sandbox.replace("f/rules.csv", "2103,temporary,0103,1.4,", "2103,temporary,0103,1.4,yes");
    assert_has(&sandbox.refusal("f"), &["discontinued.csv:2", "2103 is not experience rated"]);
    let sandbox = with_rules("0102,not_experience_rated,,,\n");
    sandbox.replace("f/classes.csv", "0.124,2.39,", "0.124,2.39,0102");
    assert_has(&sandbox.refusal("f"), &["0102 has no expected loss rates of its own"]);
    let with_value = with_rules("0102,not_experience_rated,,0.02,\n").refusal("f");
    assert_has(&with_value, &["takes no `value`", "a column headed `not_experience_rated`"]);
}

#[test]
fn a_carriers_rate_keeps_the_places_of_its_loss_cost() {
    let sandbox = Sandbox::new();
    sandbox
        .write("s.csv", "class,manual_rate,loss_cost\n0005,4,2.84\n0006,0.4,0.284\n0007,1,0.5\n");
    sandbox.import("s.csv").unwrap();
    // 2.84, 0.284 and 0.5, each × 1.5385
    let rates = ["0005 2.84 4.37", "0006 0.284 0.437", "0007 0.50 0.77"];
    assert_has(&sandbox.ok("lcm r --loss-ratio 0.65"), &rates);
    assert_has(&sandbox.ok("lcm r --loss-ratio 0.65 --format csv"), &["0006,0.284,0.437,"]);
}
