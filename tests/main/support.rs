//! The supporting exhibits of the memorandum's index, against working that is shown here.

use crate::sandbox::{Sandbox, assert_has, assert_values, float, project, rows_of, value};

fn folder(manifest: &str, tables: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", format!("id = \"f\"\neffective = 2026-12-01\n{manifest}"));
    for (name, text) in tables.iter() {
        sandbox.write(&format!("f/{name}.csv"), text);
    }
    sandbox
}

fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("filings/example"), "f");
    sandbox.remove("f/filing.lock");
    sandbox
}

#[test]
fn past_limits_give_the_trend_of_the_limit() {
    let manifest = "[loss_limit]\nreference = 1210000\nreference_date = 2022-01-01\n[limit_fits.2020]\nfirst = 2020-01-01\nlast = 2022-01-01\n";
    let limits = "effective,limit\n2021-01-01,1100000\n2022-01-01,1210000\n2024-01-01,9000000\n";
    // 0.08 is two thirds of the way from 0.10 to 0.07, and so gives 1,000,000.
    let factors = "effective,limit,factor\n2020-01-01,800000,0.10\n2020-01-01,1100000,0.07\n";
    let expected = [("limit_trends/2020/trend", "0.1"), ("loss_limits/2023/limit", "1331000")];
    assert_values(&folder(manifest, &[("past_limits", limits)]).record("f").unwrap(), &expected);

    let sandbox = folder(manifest, &[("past_limits", limits), ("past_excess_factors", factors)]);
    assert_has(&sandbox.refusal("f"), &["limit_basis"]);
    sandbox.append("f/filing.toml", "[limit_basis]\nexcess_factor = 0.08\n");
    let filing = sandbox.record("f").unwrap();
    assert_values(
        &filing,
        &[("past_limits/2020-01-01/limit", "1000000"), ("limit_fits/2020/points", "3")],
    );
    assert_values(&filing, &expected);
    sandbox.replace("f/filing.toml", "0.08", "0.05");
    assert_has(&sandbox.refusal("f"), &["past_limits/2020-01-01/limit", "on both sides"]);
}

#[test]
fn average_costs_are_blank_where_no_claim_is_open() {
    let triangles = "measure,year,1,2\nclaims,2023,10,12\nclosed_claims,2023,6,12\npaid_indemnity,2023,300,900\nincurred_indemnity,2023,700,900\n";
    assert_values(
        &folder("", &[("triangles", triangles)]).record("f").unwrap(),
        &[
            ("claim_costs/indemnity/2023/1/average_paid", "50"),
            ("claim_costs/indemnity/2023/1/average_open", "100"),
            ("claim_costs/indemnity/2023/1/average_incurred", "70"),
            ("claim_costs/indemnity/2023/2/average_open", ""),
        ],
    );
}

#[test]
fn the_expense_study_supplies_the_provisions_and_can_be_selected() {
    let sandbox = example();
    sandbox.write("f/expense_years.csv", "expense,year,amount,premium\ncommission,2020,90,100\ncommission,2021,4,100\ncommission,2022,10,200\ncommission,2023,27,300\n");
    assert_has(&sandbox.notices("record f"), &["provisions/proposed/commission", "is not used"]);
    sandbox.replace("f/filing.toml", "commission = \"5.2%\"\n", "");
    // The mean of 4%, 5% and 9%
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("provisions/proposed/commission", "0.06"), ("provisions/present/commission", "0.05")],
    );
    sandbox.append("f/filing.toml", "[[selection]]\naddress = \"expense_study/commission/provision\"\nvalue = \"7%\"\nreason = \"Rising\"\n");
    assert_values(&sandbox.record("f").unwrap(), &[("provisions/proposed/commission", "0.07")]);
    sandbox.replace("f/filing.toml", "commission = \"5%\"\n", "");
    assert_has(&sandbox.refusal("f"), &["provisions/present/commission"]);
}

#[test]
fn a_plan_that_works_levels_the_standard_loss_ratios() {
    let risks =
        "risk,premium,modification,losses\na,1000,0.8,480\nb,3000,0.8,1440\nc,5000,1.25,3750\n";
    let sandbox = folder(
        "",
        &[
            ("rated_risks", risks),
            ("risk_sizes", "premium_from\n0\n3000\n9000\n"),
            ("modification_bands", "modification_from\n0\n1\n"),
        ],
    );
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("modification_bands/0/manual_loss_ratio", "0.48"),
            ("modification_bands/1/manual_loss_ratio", "0.75"),
            ("modification_bands/0/standard_loss_ratio", "0.6"),
            ("plan_performance/3000/1/standard_loss_ratio", "0.6"),
            // 5,190 ÷ 8,000
            ("risk_sizes/3000/manual_loss_ratio", "0.6488"),
            ("risk_sizes/9000/manual_loss_ratio", ""),
            ("rated_total/manual_loss_ratio", "0.63"),
        ],
    );
    sandbox.write("f/risk_sizes.csv", "premium_from\n2000\n");
    assert_has(&sandbox.refusal("f"), &["rated_risks/a", "smaller than every size"]);
}

#[test]
fn the_plans_latest_share_goes_into_the_offset() {
    let years = "year,plan_premium,plan_losses,voluntary_premium,voluntary_losses\n2021,10,9,90,54\n2022,5,3,95,57\n";
    let sandbox = folder("", &[("market_years", years)]);
    // 12 ÷ 15 against 111 ÷ 185
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("market_years/2021/difference", "0.5"),
            ("market_total/difference", "0.3333"),
            ("market_total/plan_share", "0.075"),
        ],
    );
    sandbox.append("f/filing.toml", "[surcharge]\naverage_surcharge = \"19%\"\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("surcharge/plan_share", "0.05"), ("surcharge/offset", "0.99")],
    );
}

#[test]
fn the_unit_data_add_up_to_the_class_books_table() {
    let filing = Sandbox::new().workspace().filing("2403").unwrap();
    let table = rows_of(project("filings/2403/table_v.csv"));
    for (summary, key, own) in [
        ("unit_years", "year", "2019"),
        ("unit_groups", "group", "contracting"),
        ("unit_injuries", "injury", "major"),
    ] {
        let rows =
            table.iter().filter(|row| row["section"].eq_ignore_ascii_case("a") && row[key] == own);
        let sum =
            |column: &str| rows.clone().map(|row| row[column].parse::<f64>().unwrap()).sum::<f64>();
        let found = |column| float(&filing, &format!("{summary}/{own}/{column}"));
        assert_eq!(found("medical"), sum("medical") * 100.0);
        assert_eq!(
            found("average_cost"),
            ((sum("indemnity") + sum("medical")) * 100.0 / sum("cases")).round()
        );
    }
}

#[test]
fn serious_claims_give_the_limits() {
    let sandbox = example();
    sandbox.remove("f/movements.csv");
    sandbox.write("f/claims.csv", "claim,class,year,injury,indemnity,medical\na,0101,2020,death,300000,0\nb,0101,2021,major,100000,0\nc,0102,2021,major,500000,0\nd,0102,2021,minor,9000,0\n");
    let factors = (2018..=2022).flat_map(|year| {
        "death permanent_total major minor temporary medical_only"
            .split(' ')
            .map(move |injury| format!("{year},{injury},2,1\n"))
    });
    sandbox.write(
        "f/translation.csv",
        format!("year,injury,indemnity,medical\n{}", factors.collect::<String>()),
    );
    sandbox.replace("f/filing.toml", "average_claim = 900000", "");
    sandbox.replace("f/hazard_groups.csv", "B,0.8", "B,");
    // Doubled, the three claims average 600,000, and the two in hazard group B 400,000.
    assert_values(
        &sandbox.record("f").unwrap(),
        &[
            ("claim_limits/average_claim", "600000"),
            ("hazard_groups/B/per_claim", "400020"),
            ("hazard_groups/A/per_claim", "420000"),
        ],
    );
    sandbox.ok("reproduce example");
    sandbox.replace("f/hazard_groups.csv", "A,0.7", "A,");
    assert_has(&sandbox.refusal("f"), &["hazard_groups/A/relativity"]);
}

#[test]
fn the_memorandums_components_follow_from_its_provisions() {
    // 0.7269 ÷ 0.7313, 0.7489 ÷ 0.7269, and 0.9429 less 0.6225 ÷ 0.9421 ÷ 0.7313 × 1.0106
    let expected = [
        ("expense_components/assessments", "-0.006"),
        ("expense_components/underwriting", "0.0303"),
        ("excess_effect/points", "0.0297"),
    ];
    assert_values(&Sandbox::new().workspace().filing("2501").unwrap(), &expected);
}

#[test]
fn moved_classes_are_averaged_by_their_old_and_new_groups() {
    let tables = [
        ("group_moves", "class,old_group,new_group\n1,a,b\n2,a,b\n3,b,a\n"),
        ("moved_rates", "class,old_rate,new_rate\n1,2,1.8\n2,10,8\n3,5,5.3\n"),
    ];
    assert_values(
        &folder("", &tables).record("f").unwrap(),
        &[
            ("move_effects/a/b/change", "-0.15"),
            ("move_total/change", "-0.08"),
            ("move_total/difference", "-0.63"),
        ],
    );
}

#[test]
fn a_carriers_history_gives_its_multiplier() {
    let premium = "year,written,standard\n2023,100,200\n2024,200,250\n";
    let expenses = "line,year,amount\ncommission,2023,10\ncommission,2024,40\ngeneral,2023,20\ngeneral,2024,25\n";
    let filing = folder("", &[("carrier_premium", premium), ("carrier_expenses", expenses)])
        .record("f")
        .unwrap();
    // 15% of written premium and 10% of standard leave 75%.
    assert_eq!(value(&filing, "carrier/multiplier"), "1.3333");
}

#[test]
#[ignore = "slow"]
fn every_number_of_the_index_is_shown_or_says_what_would_start_it() {
    let sandbox = Sandbox::new();
    let index = "1 1a 1b 2 2a 2b 2c 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17a 17b 17c 17d 17e 18 19 20 21 22a 22b 22c 25 27 28 29 30 31a 31b 32 33";
    for number in index.split(' ') {
        assert_has(&sandbox.ok(&format!("show example --exhibit {number}")), &["example@1:"]);
    }
    assert_has(&sandbox.exits(2, "show 2304 --exhibit 8"), &["starts with `expense_years`"]);
    assert_has(&sandbox.exits(2, "show 2304 --exhibit 23"), &["there is no exhibit"]);
}
