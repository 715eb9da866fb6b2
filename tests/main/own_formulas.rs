//! A `[[formula]]` takes the place of the method's, and is never quiet.

use crate::own_exhibits::{review, statewide};
use crate::sandbox::{Sandbox, assert_has, assert_values, float, rows};

fn formula(of: &str, is: &str) -> String {
    format!("\n[[formula]]\nof = \"{of}\"\nis = \"{is}\"\nreason = \"A test\"\n")
}

#[test]
fn a_departure_is_listed_everywhere_and_has_its_own_part() {
    let sandbox = review();
    sandbox.ok("record f");
    for command in
        ["show 2501-review", "diff 2501 2501-review", "explain 2501-review rates/0951/loss_cost"]
    {
        assert_has(
            &sandbox.ok(command),
            &["Step 19 as worded, with no surcharge offset", "surcharge.offset"],
        );
    }
    let parts =
        rows(&sandbox.ok("diff 2501 2501-review --why summary/residual_change --format csv"));
    let part =
        parts.iter().find(|row| row["part"].contains("indication/medical_loss_ratio")).unwrap();
    // From -5.71% to -7.62%
    assert_eq!(part["amount"], "-0.0191");
}

#[test]
fn the_root_hash_covers_a_formula_that_moves_no_value_and_its_reason() {
    let sandbox = statewide();
    let filed = sandbox.record("book").unwrap();
    sandbox.append(
        "book/filing.toml",
        &formula("indication/limited_loss_ratio", "medical_loss_ratio + indemnity_loss_ratio"),
    );
    let turned = sandbox.record("book").unwrap();
    assert_eq!(turned.hashes().results, filed.hashes().results);
    assert_ne!(turned.hashes().root, filed.hashes().root);
    sandbox.replace("book/filing.toml", "A test", "Another reason");
    assert_ne!(sandbox.record("book").unwrap().hashes().root, turned.hashes().root);
}

#[test]
fn a_selection_wins_over_it_and_an_amendment_can_withdraw_it() {
    let sandbox = review();
    sandbox.ok("record f");
    let amend = |more: &str| {
        sandbox.write("g/filing.toml", format!("id = \"g\"\namends = \"2501-review\"\n{more}"));
        sandbox.record("g").unwrap()
    };
    let selected = amend(
        "[[selection]]\naddress = \"indication/medical_loss_ratio\"\nvalue = 0.2873\nreason = \"As filed\"\n",
    );
    assert_values(&selected, &[("summary/residual_change", "-0.0571")]);
    let withdrawn = amend("remove = [\"indication/medical_loss_ratio\"]\n");
    assert_values(
        &withdrawn,
        &[("summary/residual_change", "-0.0571"), ("medical_review/projected", "0.2747")],
    );
}

#[test]
fn whatif_tries_a_formula() {
    let tried = Sandbox::new().ok("whatif 2501 --formula indication/unlimited_loss_ratio=round(limited_loss_ratio*(1+excess_factor),4) --format csv");
    // 0.6225 × 1.0876 = 0.6770; ÷ 0.7313 = 0.9257; × 1.0106 = 0.9355
    assert_has(&tried, &["summary/residual_change,changed,-0.0571,-0.0645"]);
}

#[test]
fn a_step_that_balancing_repeats_is_replaced_in_every_pass() {
    let sandbox = Sandbox::with_book();
    sandbox.append("book/filing.toml", &formula("units/*/rate", "ceiling(capped_rate * 20) / 20"));
    let filing = sandbox.record("book").unwrap();
    let rates: Vec<_> = filing
        .figures()
        .map(|figure| figure.address.as_str().to_owned())
        .filter(|address| address.starts_with("pass_rates/") && address.ends_with("/rate"))
        .collect();
    assert!(rates.iter().any(|address| address.split('/').any(|key| key == "2")));
    for address in rates {
        let nickels = float(&filing, &address) * 20.0;
        assert!((nickels - nickels.round()).abs() < 1e-9, "{address}");
    }

    sandbox.append("book/filing.toml", &formula("pass_rates/*/*/*/rate", "1"));
    assert_has(&sandbox.refusal("book"), &["pass_rates/*/*/*/rate", "every pass"]);
}

#[test]
fn a_formula_needs_a_reason_and_a_value_to_replace() {
    for (more, says) in [
        (formula("indication/unlimited_loss_ration", "1"), "`unlimited_loss_ratio`"),
        (formula("rates/loss_cost", "1"), "rates/*/loss_cost"),
        (formula("rates/7777/loss_cost", "1"), "7777"),
        (formula("rates/*/loss_cost", "1").replace("reason = \"A test\"", ""), "reason"),
    ] {
        let sandbox = Sandbox::with_book();
        sandbox.append("book/filing.toml", &more);
        assert_has(&sandbox.refusal("book"), &[says]);
    }
}

#[test]
fn a_result_can_be_given_where_its_inputs_are_missing() {
    let sandbox = statewide();
    let parts = "indemnity_loss_ratio = 0.3352\nmedical_loss_ratio = 0.2873";
    sandbox.replace("book/filing.toml", parts, "limited_loss_ratio = 0.6225");
    assert_values(&sandbox.record("book").unwrap(), &[("summary/residual_change", "-0.0571")]);
}

#[test]
fn a_formula_that_reads_nothing_or_leaves_blanks_gets_a_notice() {
    let sandbox = Sandbox::with_book();
    sandbox.append("book/filing.toml", &formula("indication/benefit_change", "1%"));
    sandbox.append(
        "book/filing.toml",
        &formula("rates/*/loss_cost", "if(manual_rate > 5, manual_rate)"),
    );
    assert_has(
        &sandbox.notices("record book"),
        &["never marked illustrative", "gives no value for"],
    );
}

#[test]
fn a_formula_with_two_dashes_in_its_text_is_still_the_filings_own() {
    let sandbox = Sandbox::new();
    let is = "if('a -- b' = 'c', 0, round(limited_loss_ratio * 1.1, 4))";
    let block = formula("indication/unlimited_loss_ratio", is);
    sandbox.write("f/filing.toml", format!("id = 'f'\namends = '2501'\n{block}"));
    sandbox.ok("record f");
    let said = sandbox.ok("explain f indication/unlimited_loss_ratio --depth 1");
    assert_has(&said, &["the filing's own formula, in place of round(", "reason: A test"]);
    assert_has(&sandbox.ok("diff 2501 f"), &["if('a -- b' = 'c', 0, round("]);
}
