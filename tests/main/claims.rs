//! From claims to class experience, on a book small enough to work on paper.

use crate::sandbox::{Sandbox, assert_has, assert_values};

/// One class, with limits of 1,000 a claim and 2,000 an accident.
fn book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[expenses]\npermissible_loss_ratio = 1\nloss_cost_ratio = 1\n[indication]\nbenefit_change = 0\n[claim_limits]\naverage_claim = 2000\n");
    sandbox.write("f/groups.csv", "group,manual_change,off_balance\ng,0,1\n");
    sandbox.write("f/hazard_groups.csv", "hazard_group,relativity\nA,0.5\n");
    sandbox.write("f/catastrophes.csv", "catastrophe,excluded_before\nCOVID-19,2023\n");
    sandbox.write("f/classes.csv", "class,group,basis,hazard_group,present_rate,present_serious,present_non_serious,present_medical_only\n1,g,payroll,A,3,1,1,1\n");
    sandbox.write("f/experience.csv", "class,year,exposure\n1,2022,1000000\n1,2023,1000000\n");
    sandbox.write("f/movements.csv", "year,injury,becomes,share\n2022,minor,major,25%\n");
    let factors =
        ["death", "permanent_total", "major", "minor", "temporary", "medical_only"].map(|injury| {
            let indemnity = if injury == "major" { 2 } else { 1 };
            format!("2022,{injury},{indemnity},1,1.1,0.5\n2023,{injury},1,1,1,1\n")
        });
    sandbox.write(
        "f/translation.csv",
        format!("year,injury,indemnity,medical,ibnr,frequency\n{}", factors.concat()),
    );
    sandbox.write(
        "f/claims.csv",
        "claim,accident,class,year,injury,indemnity,medical,disease,catastrophe\n\
         big,,1,2022,major,3000,1000,,\n\
         a,crash,1,2022,minor,1000,1000,,\nb,crash,1,2022,minor,1000,0,,\nc,crash,1,2022,minor,0,500,yes,\n\
         early,,1,2022,temporary,100,100,,covid-19\nlate,,1,2023,temporary,100,50,,covid-19\n",
    );
    sandbox
}

/// Table V is as reported. A quarter of the minor losses become major, where indemnity doubles.
const TABLE_V: [(&str, &str); 5] = [
    ("table_v_totals/all-industries/a/all_losses", "7650"),
    ("translated/1/2022/major/b_indemnity", "7000"), // (3,000 + 500) × 2
    ("translated/1/2022/major/b_cases", "1.75"),
    ("credibility/serious_average_cost", "4786"), // (7,000 + 1,375) ÷ 1.75
    ("disease_losses/1/minor/losses", "500"),
];

/// The large claim translates to 7,000, and is cut to 1,000. The crash translates to 2,250, 1,250 and
/// 500, which the two limits cut to 800, 800 and 400. That is 1,244.44 of indemnity, two fifths of
/// it major, and 755.56 of medical, a quarter of it major. So 686.67 is major and 1,313.33 minor.
const EXPERIENCE: [(&str, &str); 5] = [
    ("translated/1/2022/major/b_excess", "6688"), // 8,375 - 1,686.67
    ("translated/1/2022/minor/b_excess", "1312"), // 2,625 - 1,313.33
    ("experience/1/2022/serious", "928"),         // 1,686.67 × 0.55
    ("experience/1/2022/non_serious", "722"),     // 1,313.33 × 0.55
    ("experience/1/2023/non_serious", "150"),
];

#[test]
fn table_v_is_as_reported_and_experience_has_translated_claims_limited() {
    let sandbox = book();
    let filing = sandbox.record("f").unwrap();
    assert_values(
        &filing,
        &[
            ("claims/big/translated", "7000"),
            ("claims/big/limited", "1000"),
            ("claims/c/limited", "400"),
            ("losses/1/2022/major/indemnity", "3000"),
            ("losses/1/2022/temporary/cases", "0"),
        ],
    );
    assert_values(&filing, &TABLE_V);
    assert_values(&filing, &EXPERIENCE);
    assert_has(&sandbox.ok("show f --class 1"), &["Occupational disease, as reported: minor 500"]);
}

#[test]
fn a_claim_that_only_translation_lifts_past_the_limit_is_cut() {
    let sandbox = book();
    sandbox.write("f/claims.csv", "claim,class,year,injury,indemnity,medical\na,1,2022,major,700,100\nb,1,2023,minor,700,100\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("experience/1/2022/serious", "550"), ("experience/1/2023/non_serious", "800")],
    );
}

#[test]
fn losses_already_summed_give_the_same_experience() {
    let sandbox = book();
    sandbox.remove("f/claims.csv");
    sandbox.write("f/losses.csv", "class,year,injury,cases,indemnity,medical,disease,excess_indemnity,excess_medical\n1,2022,major,1,3000,1000,,2571.43,857.14\n1,2022,minor,3,2000,1500,500,1004.44,744.44\n1,2023,temporary,1,100,50,,,\n");
    let filing = sandbox.record("f").unwrap();
    assert_values(&filing, &TABLE_V);
    assert_values(&filing, &EXPERIENCE);

    sandbox.replace("f/losses.csv", "2571.43", "6000");
    assert_has(&sandbox.refusal("f"), &["losses.csv:2:8", "more than the row's `indemnity`"]);
}

#[test]
fn losses_with_no_excess_are_taken_as_limited_with_a_notice() {
    let sandbox = book();
    sandbox.remove("f/claims.csv");
    sandbox.write("f/losses.csv", "class,year,injury,cases,indemnity,medical\n1,2022,major,1,750,250\n1,2022,minor,3,1200,800\n");
    assert_has(&sandbox.run("record f").err, &["the average costs are too low"]);
    // (750 + 300) × 2 × 0.55 + 450 × 0.55, rounded up
    assert_eq!(sandbox.ok("get f experience/1/2022/serious"), "1403\n");
}

#[test]
fn losses_that_would_drop_out_unseen_are_refused() {
    for (file, old, new, message) in [
        ("claims.csv", "big,,1,2022", "big,,1,2021", "no row of `experience`"),
        ("claims.csv", "covid-19", "covid", "unknown catastrophe"),
        ("claims.csv", "2022,major", "2022,medical only", "has indemnity"),
        ("translation.csv", "2023,major,1,1,1,1\n", "", "translation/2023/major"),
        ("classes.csv", "payroll,A", "payroll,Z", "unknown hazard group"),
        (
            "experience.csv",
            "exposure\n1,2022,1000000",
            "exposure,serious\n1,2022,1000000,5",
            "also has the data to compute it",
        ),
    ] {
        let sandbox = book();
        sandbox.replace(&format!("f/{file}"), old, new);
        assert_has(&sandbox.refusal("f"), &[message]);
    }
}
