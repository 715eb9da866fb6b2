//! Diffs, attribution, what-ifs, solving, and users' text in every format.

use rateledger::{ChangeKind, Diff, Filing};

use crate::sandbox::{Sandbox, assert_has, float, number, rows, value};

/// The parts of the change at `address`, which must add up to it exactly.
fn why(before: &Filing, after: &Filing, address: &str) -> Vec<(String, String)> {
    let why = Diff::between(before, after).why(&address.parse().unwrap()).unwrap();
    let in_units = |number: rateledger::Number| {
        (number.to_string().parse::<f64>().unwrap() * 1e9).round() as i64
    };
    assert_eq!(
        why.shares.iter().map(|share| in_units(share.amount)).sum::<i64>(),
        in_units(why.after) - in_units(why.before)
    );
    why.shares.into_iter().map(|share| (share.label, share.amount.to_string())).collect()
}

/// The total is price × count, from 1 × 1 to 2 × 3. Only its presence lets the waiver act.
#[test]
fn a_table_that_acts_only_by_being_given_stays_in_every_rerun() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f/waiver.exhibit.toml",
        "waiver.column.amount = { label = \"Amount\", unit = \"factor\" }",
    );
    sandbox.write(
        "f/fee.exhibit.toml",
        r#"
        
        order = { title = "Order", column.count = { label = "Count", unit = "factor" } }
        [fee]
        title = "Fee"
        column.price = { label = "Price", unit = "factor" }
        [fee.column.total]
        label = "Total"
        unit = "factor"
        cases = [{ when = "not waiver.amount", is = "10 * price * order.count" }, { is = "price * order.count" }]
        "#,
    );
    sandbox
        .write("f/filing.toml", "id = \"f\"\nwaiver.amount = 1\norder.count = 1\nfee.price = 1\n");
    let before = sandbox.record("f").unwrap();
    let after = sandbox.what_if(&before, &[("fee/price", "2"), ("order/count", "3")]);
    assert_eq!(
        why(&before, &after, "fee/total"),
        [("Count".into(), "3".into()), ("Price".into(), "2".into())]
    );
}

/// The total is price × load. The price goes from 1 to 2, and a new exhibit takes the load from 1 to 10.
#[test]
fn an_exhibit_that_supplies_a_column_of_another_has_its_own_part() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f/fee.exhibit.toml",
        r#"
        fee.title = "Fee"
        fee.column.price = { label = "Price", unit = "factor" }
        fee.column.load = { label = "Load", unit = "factor", default = 1 }
        fee.column.total = { label = "Total", unit = "factor", is = "price * load" }
        "#,
    );
    sandbox.write("f/filing.toml", "id = \"f\"\nfee.price = 1\n");
    sandbox.write("g/study.exhibit.toml", "fee.column.load.is = \"5 + 5\"");
    sandbox.write("g/filing.toml", "id = \"g\"\namends = \"f\"\nfee.price = 2\n");
    let [before, after] = ["f", "g"].map(|folder| sandbox.record(folder).unwrap());
    assert_eq!(
        why(&before, &after, "fee/total"),
        [("Price".into(), "5.5".into()), ("The exhibit study".into(), "13.5".into())]
    );
}

#[test]
fn a_formula_that_cannot_reach_the_headline_is_no_part_of_its_move() {
    let sandbox = Sandbox::new();
    let said = sandbox.ok("whatif 2501 --set classes/0951/present_rate=0.9 --formula multiplier_examples/*/multiplier=1.5");
    assert_has(&said, &["Why statewide/achieved_change moved"]);
}

/// The level is loss ratio × 2 × (1 + benefit): 1 before and 1.32 after, of which 0.02 is interaction.
#[test]
fn an_interaction_is_shared_equally() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n[expenses]\npermissible_loss_ratio = 0.5\n[indication]\nindemnity_loss_ratio = 0.25\nmedical_loss_ratio = 0.25\nexcess_factor = 0\nbenefit_change = 0\n");
    let before = sandbox.record("f").unwrap();
    let after = sandbox.what_if(
        &before,
        &[
            ("indication/medical_loss_ratio", "0.35"),
            ("indication/benefit_change", "10%"),
            ("filing/filed", "2025-08-04"),
        ],
    );
    let parts = why(&before, &after, "summary/residual_change");
    assert_eq!(
        parts,
        [
            ("Projected medical loss and LAE ratio".into(), "0.21".into()),
            ("Effect of the benefit change".into(), "0.11".into())
        ]
    );
}

#[test]
fn many_changes_and_settings_that_only_choose_formulas_add_up() {
    let sandbox = Sandbox::new();
    let before = sandbox.workspace().filing("example").unwrap();
    let after = sandbox.what_if(
        &before,
        &[
            ("development/incurred_indemnity/tail", "none"),
            ("triangles/paid_medical/2023/1/amount", "1000000"),
            ("projection/loss_adjustment", "0.2"),
            ("trend/medical/cpi_weight", "1"),
            ("benefits/proposed_maximum", "900"),
            ("provisions/proposed/commission", "7%"),
            ("rate_of_return/investment_yield", "3%"),
        ],
    );
    let parts = why(&before, &after, "summary/residual_change");
    assert_eq!(parts.len(), 7, "{parts:?}");
    assert!(parts.iter().any(|(label, amount)| label == "Settings of loss development: indemnity"
        && amount.starts_with('-')));
}

#[test]
fn a_change_of_the_class_list_is_a_part_of_its_own() {
    let sandbox = Sandbox::with_book();
    let before = sandbox.record("book").unwrap();
    sandbox.write("f/filing.toml", "id = \"f\"\namends = \"small-book\"\nremove = [\"classes/0041\", \"experience/0041\"]\n[groups.manufacturing]\nmanual_change = 0\n");
    let after = sandbox.record("f").unwrap();
    let labels: Vec<_> = why(&before, &after, "rates/0032/manual_rate")
        .into_iter()
        .map(|(label, _)| label)
        .collect();
    assert_eq!(labels, ["Industry groups", "The class list"]);
    assert!(
        Diff::between(&before, &after).changes().any(|change| change.kind == ChangeKind::Removed
            && change.address.as_str() == "rates/0041/loss_cost")
    );
    assert_has(&sandbox.ok("diff f small-book"), &["1 class added: 0041"]);
}

#[test]
fn unlike_filings_and_zero_bases_compare_cleanly() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox.ok("whatif small-book --set rules/0059/value=0 --save zero");
    sandbox.ok("record zero");
    for command in [
        "diff zero small-book",
        "diff zero small-book rates",
        "diff dec-2022 small-book",
        "diff small-book 2501",
    ] {
        let shown = sandbox.ok(command);
        assert!(
            !shown.contains("NaN") && !shown.contains("inf%") && shown.lines().count() < 140,
            "{shown}"
        );
    }
    assert_has(&sandbox.ok("diff zero small-book rates"), &["0.00* 4.44* +4.44*"]);
}

#[test]
fn a_what_if_records_nothing_and_saves_as_the_same_amendment() {
    let sandbox = Sandbox::new();
    sandbox.ok("log");
    sandbox.ok("get 2501 summary/multiplier");
    let before = sandbox.ledger_bytes();
    let tried = sandbox.ok("whatif 2501 --set indication/medical_loss_ratio=0.27 class_rates/swing=10% --set rates/951/manual_rate=0.5 --save trial --format csv");
    assert!(sandbox.ledger_bytes() == before);
    // (0.3352 + 0.27) ÷ 0.9124 = 0.6633; ÷ 0.7313 = 0.9070; × 1.0106 = 0.9166
    assert_has(&tried, &["summary/residual_change,changed,-0.0571,-0.0834,"]);
    assert!(
        rows(&tried)
            .iter()
            .all(|row| !row["address"].starts_with("rates/") || row["mark"] == "illustrative")
    );
    sandbox.ok("record trial");
    assert!(sandbox.ok("diff 2501 trial --format csv") == tried);
    assert_has(
        &sandbox.exits(2, "whatif 2501 --set indication/medical_loss_rato=1"),
        &["did you mean `indication/medical_loss_ratio`"],
    );
}

/// The result is 0.6 at the present 0.2873. It reaches 0.62 a hundredth below that, and 0.2 above.
#[test]
fn solve_tries_both_sides_before_it_follows_one() {
    let sandbox = Sandbox::new();
    let formula =
        "0.6 + max(0.1 * (medical_loss_ratio - 0.2873), 2 * (0.2873 - medical_loss_ratio))";
    sandbox.write("f/filing.toml", format!("id = \"f\"\namends = \"2501\"\n[[formula]]\nof = \"indication/unlimited_loss_ratio\"\nis = \"{formula}\"\nreason = \"A valley\"\n"));
    let [target, by] = ["indication/unlimited_loss_ratio", "indication/medical_loss_ratio"]
        .map(|own| own.parse().unwrap());
    assert_eq!(
        sandbox.record("f").unwrap().solve(&target, number("0.62"), &by).unwrap().input,
        number("0.2773")
    );
}

#[test]
fn solve_finds_the_input_or_says_what_came_nearest() {
    let sandbox = Sandbox::new();
    let filing = sandbox.workspace().filing("2501").unwrap();
    let target = "summary/residual_change".parse().unwrap();
    let by = "indication/medical_loss_ratio".parse().unwrap();
    let solution = filing.solve(&target, number("-0.0907"), &by).unwrap();
    let solved = sandbox.what_if(&filing, &[(by.as_str(), &solution.input.to_string())]);
    assert!(
        solution.is_solved && value(&solved, "summary/residual_change") == "-0.0907",
        "{solution:?}"
    );
    // 0.9093 ÷ 1.0106 × 0.7313 × 0.9124 − 0.3352
    assert!((float(&solved, by.as_str()) - 0.26515).abs() < 0.0001);

    // Unlimited ratios of 0.6579 and 0.6580 give -9.09% and -9.07%, and there is none between.
    let skipped = sandbox
        .ok("solve 2501 --for summary/residual_change=-9.08% --by indication/medical_loss_ratio");
    assert_has(&skipped, &["= 0.265", "comes nearest", "exactly -9.08%"]);

    let shown = sandbox.exits(
        1,
        "solve 2501 --for summary/residual_change=-60% --by indication/medical_loss_ratio",
    );
    assert_has(&shown, &["No value of", "The nearest is 0.0000", "-49.23%"]);
}

/// A book whose every piece of text is hostile.
pub fn hostile() -> Sandbox {
    let sandbox = Sandbox::with_book();
    sandbox.replace(
        "book/filing.toml",
        "A made-up book of 36 classes",
        "</title><script>document.title='ran'</script>\\u001b[2J",
    );
    sandbox.append("book/filing.toml", "[classes.0005]\ndescription = \"=1+1\"\n[classes.0008]\ndescription = \"</script><img src=x onerror=alert(1)>\\u009b\"\n");
    sandbox.append("book/filing.toml", "[[selection]]\naddress = \"rates/0011/manual_rate\"\nvalue = 3\nreason = \"@SUM(1)\\u001b]0;x\\u0007\"\n");
    sandbox.ok("record book");
    sandbox
}

#[test]
fn users_text_stays_text() {
    let sandbox = hostile();
    for command in [
        "show small-book",
        "show small-book rates",
        "explain small-book rates/11/loss_cost",
        "diff dec-2022 small-book",
        "get small-book rates/8/description",
    ] {
        for format in ["table", "csv", "json"] {
            let shown = sandbox.ok(&format!("{command} --format {format}"));
            assert!(
                !shown.contains(|c: char| c.is_control() && c != '\n'),
                "{command} as {format}"
            );
        }
    }
    sandbox.ok("export small-book --to all.csv");
    assert_has(
        &sandbox.read("all.csv"),
        &[
            "classes/0005/description,'=1+1,illustrative",
            ",'@SUM(1)",
            "manual_change,-0.0530,illustrative",
        ],
    );
    sandbox.ok("report small-book --to page.html");
    let page = sandbox.read("page.html");
    assert!(
        page.matches("<script").count() == 2
            && page.matches("</script").count() == 2
            && !page.contains("<img")
    );
}

#[test]
fn no_export_overwrites_without_force() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    for (command, file) in [
        ("export small-book --to", "a.xlsx"),
        ("export small-book --to", "a.json"),
        ("diff small-book small-book --to", "b.xlsx"),
        ("report small-book --to", "a.html"),
    ] {
        sandbox.write(file, "mine");
        assert_has(&sandbox.exits(2, &format!("{command} {file}")), &["--force"]);
        assert_eq!(sandbox.read(file), "mine");
        sandbox.ok(&format!("{command} {file} --force"));
        assert!(std::fs::metadata(sandbox.path(file)).unwrap().len() > 1_000);
    }
    assert_has(&sandbox.read("a.json"), &["\"mark\": \"illustrative\""]);
    sandbox.exits(2, "export small-book --to book --format csv");
    sandbox.exits(2, "export small-book --to ledger.sqlite --format json --force");
    sandbox.ok("export small-book --to tables --format csv");
    assert_has(
        &sandbox.read("tables/rates.csv"),
        &["class,manual_rate,loss_cost,mark 0005,1.25,0.96,illustrative"],
    );
}

#[test]
fn solve_offers_no_answer_that_the_method_would_refuse() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = 'f'\n[s]\nx = 2\n");
    sandbox.write(
        "f/own.exhibit.toml",
        "title = 'Made up'\n[s]\ntitle = 'S'\n[s.column]\nx = { label = 'x', unit = 'factor', range = 'any' }\n\
         square = { label = 'square', unit = 'factor', is = 'x * x' }\n\
         other = { label = 'other', unit = 'factor', is = 'x', refuse = { where = 'other > 2.5', says = 'it is too large' } }\n",
    );
    sandbox.ok("record f");
    // 3 is the nearer root, and a column that the goal does not read refuses it.
    let answer =
        crate::sandbox::rows(&sandbox.ok("solve f --for s/square=9 --by s/x --format csv"));
    assert_eq!(crate::sandbox::number(&answer[0]["value"]), crate::sandbox::number("-3"));

    let said = sandbox
        .exits(1, "solve example --for summary/residual_change=0% --by policy_years/2022/weight");
    assert_has(
        &said,
        &["No value of", "42.18% would come nearer", "the weights of `policy_years`"],
    );
}
