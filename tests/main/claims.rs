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

/// The large claim is cut to 750 + 250. The crash is 1,000 + 1,000 + 500, cut by a fifth to 1,200
/// of indemnity and 800 of medical. A quarter of that becomes major.
const EXPERIENCE: [(&str, &str); 6] = [
    ("translated/1/2022/major/b_indemnity", "2100"), // (750 + 300) × 2
    ("translated/1/2022/major/b_cases", "1.75"),
    ("experience/1/2022/serious", "1403"), // 2,100 × 0.55 + 450 × 0.55, rounded up
    ("experience/1/2022/non_serious", "825"), // (900 + 600) × 0.55
    ("experience/1/2023/non_serious", "150"),
    ("disease_losses/1/minor/losses", "400"),
];

#[test]
fn claims_are_excluded_limited_moved_and_translated() {
    let sandbox = book();
    let filing = sandbox.record("f").unwrap();
    assert_values(
        &filing,
        &[
            ("losses/1/2022/major/indemnity", "750"),
            ("losses/1/2022/minor/indemnity", "1200"),
            ("losses/1/2022/minor/medical", "800"),
            ("losses/1/2022/temporary/cases", "0"),
            ("table_v_totals/all-industries/a/all_losses", "3150"),
        ],
    );
    assert_values(&filing, &EXPERIENCE);
    assert_has(&sandbox.ok("show f --class 1"), &["Occupational disease, as reported: minor 400"]);
}

#[test]
fn losses_already_summed_give_the_same_experience() {
    let sandbox = book();
    sandbox.remove("f/claims.csv");
    sandbox.write("f/losses.csv", "class,year,injury,cases,indemnity,medical,disease\n1,2022,major,1,750,250,\n1,2022,minor,3,1200,800,400\n1,2023,temporary,1,100,50,\n");
    assert_values(&sandbox.record("f").unwrap(), &EXPERIENCE);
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
