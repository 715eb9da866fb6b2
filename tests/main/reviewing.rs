//! A reviewer's questions: ranges, comparisons, the effect on employers, and who moved.

use crate::sandbox::{Sandbox, assert_has, rows};

/// Two approved schedules, `a` and `b`.
fn schedules() -> Sandbox {
    let sandbox = Sandbox::new();
    for (id, year, rates) in [
        (
            "a",
            2020,
            "0005,10.00,900,Tree pruning\n0951,0.50,300,Salespersons\n0908,200.00,400,Domestic workers\n0011,3.00,500,Flower growing\n",
        ),
        (
            "b",
            2021,
            "0005,11.00,950,Tree pruning\n0951,0.40,300,Salespersons\n0908,150.00,400,Domestic workers\n",
        ),
    ] {
        sandbox.write(
            &format!("{id}.csv"),
            format!("class,manual_rate,minimum_premium,description\n{rates}"),
        );
        sandbox.ok(&format!("import {id}.csv --id {id} --effective {year}-12-01"));
        sandbox.ok(&format!("approve {id} --approved {year}-10-01 --authority A --reference R"));
    }
    sandbox
}

#[test]
fn a_range_gives_the_headlines_for_each_value_or_pair() {
    let sandbox = Sandbox::new();
    let vary = "whatif 2501 --vary indication/medical_loss_ratio=0.2747,0.2873";
    let trials = rows(&sandbox.ok(&format!("{vary} --format csv")));
    assert_eq!(
        trials.iter().map(|row| &*row["summary/residual_change"]).collect::<Vec<_>>(),
        ["-0.0762", "-0.0571"]
    );
    // With no benefit change, 0.6823 ÷ 0.7313 stands.
    assert_has(
        &sandbox.ok(&format!("{vary} --vary indication/benefit_change=0,1.06%")),
        &["0.2873 -6.70% -5.71%"],
    );
}

#[test]
fn each_change_can_have_its_own_reason() {
    let sandbox = Sandbox::new();
    let set = "whatif 2501 --set summary/residual_change=-8% --reason First --set indication/benefit_change=1% --reason Second";
    sandbox.ok(&format!("{set} --save w"));
    assert_has(&sandbox.read("w/filing.toml"), &["reason = \"First\"", "source = \"Second\""]);
    assert_has(&sandbox.exits(2, &format!("{set} --reason Third")), &["3 reasons for 2 changes"]);
}

#[test]
fn a_change_that_reaches_no_headline_names_what_stands_in_its_way() {
    let sandbox = Sandbox::new();
    assert_has(
        &sandbox.notices("whatif 2501 --set trend/medical/annual=1%"),
        &["reaches no headline", "indication/medical_loss_ratio"],
    );
    assert_has(
        &sandbox.notices("whatif 2501-amended --set indication/medical_loss_ratio=0.27"),
        &["summary/residual_change"],
    );
}

#[test]
fn a_saved_what_if_attaches_only_to_the_filing_that_it_was_made_on() {
    let [ours, theirs] = [Sandbox::with_book(), Sandbox::with_book()];
    theirs.replace("book/filing.toml", "0.0106", "0.02");
    for sandbox in [&ours, &theirs].iter() {
        _ = sandbox.ok("record book")
    }
    ours.ok("whatif small-book --set class_rates/swing=20% --save w");
    theirs.copy(&ours.path("w"), "w");
    assert_has(&theirs.exits(2, "record w"), &["is another filing"]);

    theirs.copy(&ours.path("book"), "received");
    assert_has(&theirs.notices("record received"), &["`small-book` now means small-book@2"]);
    assert_has(&theirs.notices("record w"), &["is small-book@2 in this ledger"]);
    assert_eq!(theirs.ok("get w indication/benefit_change"), "0.0106\n");
}

#[test]
fn filings_and_their_rates_stand_side_by_side() {
    let sandbox = schedules();
    assert_has(
        &sandbox.ok("compare 2304 2501 2501-amended"),
        &["-5.71% -9.08%", "summary/residual_change"],
    );
    assert_has(
        &sandbox.ok("compare a b --only rates/*/manual_rate --format csv"),
        &["address,a@1,b@1,mark rates/0005/manual_rate,10.00,11.00, rates/0011/manual_rate,3.00,,"],
    );
}

#[test]
fn payroll_is_priced_under_both_schedules() {
    let sandbox = schedules();
    sandbox.write("p.csv", "employer,class,payroll\nOak,0005,100000\nOak,0951,50000\nOak,0011,9000\nShop,0951,10000\nHome,0908,3\n");
    let ran = sandbox.run("diff a b --payroll p.csv --format csv");
    // The shop pays the minimum, and the household pays by the person.
    let lines = "employer,before,after,change,mark\nHome,600.00,450.00,-0.2500,\nOak,10250.00,11200.00,0.0927,\nShop,300.00,300.00,0.0000,\n";
    assert_eq!(ran.out, lines, "{}", ran.err);
    assert_has(&ran.err, &["left out of both sides: 0011", "read as persons: 0908"]);
    // 11,950 ÷ 11,150
    assert_has(
        &sandbox.ok("diff a b --payroll p.csv"),
        &["+7.17%", "800.00", "affected 2", "manual premium"],
    );

    sandbox.write("p.csv", "class,payroll\n0005,100000\n0951,50000\n");
    assert_has(&sandbox.ok("diff a b --payroll p.csv --format csv"), &["all,10250.00,11200.00"]);
    sandbox.write("p.csv", "Employer,Class,Payroll\nOak & Elm Co,0951,900000\n");
    assert_has(
        &sandbox.ok("diff a b --payroll p.csv --format csv"),
        &["Oak-Elm-Co,4500.00,3600.00"],
    );
    assert_has(
        &sandbox.ok("diff 2501 2501-amended --payroll p.csv --format csv"),
        &[",illustrative"],
    );
    sandbox.write("p.csv", "employer,class,payroll\nOak,0005,lots\n");
    assert_has(&sandbox.exits(2, "diff a b --payroll p.csv"), &["p.csv:2:3"]);
}

#[test]
fn a_star_stands_for_any_key_and_a_diff_names_who_moved() {
    let sandbox = schedules();
    assert_has(
        &sandbox.ok("diff a b rates/*/manual_rate --format csv"),
        &["mark,change rates/0005/manual_rate,changed,10.00,11.00,,1.00"],
    );
    assert_eq!(rows(&sandbox.ok("show example experience/*/2020 --format csv")).len(), 15);
    assert_has(&sandbox.ok("diff a b"), &["largest falls", "largest rises"]);
    let by_change = rows(&sandbox.ok("diff a b --exhibit 31b --format csv"));
    assert_eq!(
        by_change.iter().map(|row| &*row["change"]).collect::<Vec<_>>(),
        ["0.1000", "-0.2000", "-0.2500"]
    );
    assert_has(&sandbox.ok("diff a b --exhibit 30"), &["-25.00% 1 -20.00% 1 +10.00% 1"]);
}

#[test]
fn lookup_takes_several_classes_or_words_and_warns_of_an_old_schedule() {
    let sandbox = schedules();
    let history = rows(&sandbox.ok("lookup 0005 0951 --history --format csv"));
    assert_eq!(
        history.iter().map(|row| &*row["change"]).collect::<Vec<_>>(),
        ["", "0.1000", "", "-0.2000"]
    );
    let ran = sandbox.run("lookup tree Pruning --on 2022-11-30");
    assert_eq!((ran.out.contains("Class 0005"), &*ran.err), (true, ""));
    assert_has(&sandbox.notices("lookup 0005 --on 2022-12-01"), &["a later one may be missing"]);
}

#[test]
fn triangles_are_laid_out_as_triangles() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    sandbox.write("f/triangles.csv", "measure,year,1,2\npaid,2022,100,150\npaid,2023,120,\n");
    sandbox.ok("record f");
    assert_has(
        &sandbox.ok("show f links"),
        &[
            "2022 100 150 2023 120",
            "2022 1.5000 Average 1.5000 Factor used 1.5000 1.0000 Factor to ultimate 1.5000 1.0000",
        ],
    );
}

#[test]
fn a_report_opens_with_its_memo_and_plain_sentences() {
    let sandbox = Sandbox::with_book();
    sandbox.write("book/memo.md", "# To the Commissioner\n\nRates <b>fall</b>.\n");
    sandbox.ok("record book");
    sandbox.ok("report small-book --to book.html");
    assert_has(&sandbox.read("book.html"), &["<p>Rates &lt;b&gt;fall"]);
    sandbox.ok("report 2501-amended --to a.html");
    assert_has(
        &sandbox.read("a.html"),
        &[
            "From December 1, 2025, residual market rates fall by 9.08%",
            "The method indicates -5.71%",
            "prints -11.32%",
            "Selected change",
            "Exhibit 12: Indicated Residual Market Rate Change",
            "<p>(3) = (1) + (2)</p>",
            ">Reference loss limit: Limit for the rating period<",
            ">Reference loss limit; Trend periods of the loss limit<",
        ],
    );
}
