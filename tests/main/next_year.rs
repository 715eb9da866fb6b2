//! `new --from`: what is rolled, what stands, and what is stale until it is given.

use rateledger::{Figure, Filing, Origin};

use crate::approved_changes::{APPROVE, amend, assert_near, selection, with_last_year};
use crate::sandbox::{Sandbox, assert_has, assert_values, float, project, rows, value};

fn figure(filing: &Filing, address: &str) -> Figure {
    filing.get(&address.parse().unwrap()).unwrap()
}

fn is_stale(filing: &Filing, address: &str) -> bool {
    figure(filing, address).marks.is_stale()
}

/// `last`, its approved amendment `am`, and the folder `next` as `new --from` leaves it.
fn rolled() -> (Sandbox, Filing) {
    let (sandbox, _) = with_last_year();
    amend(&sandbox, "am", "last", &selection("summary/residual_change", "-9.08%"));
    let approved = sandbox.record("am").unwrap();
    sandbox.ok(&format!("approve am {APPROVE} 2025-10-20"));
    assert_eq!(sandbox.notices("new next --from am --to next"), "note: wrote next\n");
    (sandbox, approved)
}

fn unchanged(patterns: &[&str]) -> String {
    format!("[[unchanged]]\nof = {patterns:?}\nreason = \"Checked\"\n")
}

/// The tables that `record` calls stale.
fn stale_tables(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let notices = sandbox.notices(&format!("record {folder}"));
    let tables =
        notices.lines().filter_map(|line| line.strip_prefix("note: ")?.split_once(": stale: "));
    tables.map(|(table, _)| table.into()).collect()
}

#[test]
fn the_approved_change_and_the_benefit_change_enter_their_histories() {
    let (sandbox, approved) = rolled();
    let next = sandbox.record("next").unwrap();
    let change = figure(&next, "rate_history/2025-12-01/change");
    assert_eq!(change.value.to_string(), "-0.0908");
    assert_eq!(change.source, "Filing am@1, summary/residual_change, as approved in Order 12");
    assert!(change.marks.is_empty());
    assert_values(
        &next,
        &[("benefits/effective", "2027-07-01"), ("construction/effective", "2027-06-01")],
    );

    // The history's row puts on all losses what last year's filing priced.
    let indemnity = float(&approved, "indication/indemnity_loss_ratio")
        / float(&approved, "indication/limited_loss_ratio");
    let on_all_losses = float(&next, "benefit_history/2026-07-01/change") * indemnity;
    assert_near(on_all_losses, float(&approved, "benefits/full_effect"), 0.00003);
    let with_benefits = 1.0 + float(&next, "summary/residual_change");
    sandbox.replace("next/benefit_history.csv", "2026-07-01,0.0197", "");
    let without = 1.0 + float(&sandbox.record("next").unwrap(), "summary/residual_change");
    // Without either row it is −4.61%, and 0.9539 ÷ 0.9092 is 1.0492.
    assert_near(without, 1.0492, 0.0003);
    assert_near(with_benefits / without, 1.0 + on_all_losses, 0.0005);
}

#[test]
fn present_pure_premiums_underlie_the_rates_that_were_approved() {
    let (sandbox, _) = with_last_year();
    sandbox.replace("last/filing.toml", "swing = \"25%\"", "swing = \"3%\"");
    sandbox.append("last/filing.toml", &selection("rates/0102/manual_rate", "9"));
    let last = sandbox.record("last").unwrap();
    sandbox.ok("new next --from last --to next");
    let next = sandbox.record("next").unwrap();
    assert_has(&sandbox.ok("show last units --format csv"), &[",up,", ",down,"]);
    for class in rows(&sandbox.read("next/classes.csv")) {
        let parts = ["serious", "non_serious", "medical_only"]
            .map(|part| float(&next, &format!("classes/{}/present_{part}", class["class"])));
        let loading = float(&last, &format!("groups/{}/off_balance", class["group"]))
            / float(&last, "expenses/permissible_loss_ratio")
            * (1.0 + float(&last, "indication/benefit_change"));
        assert_near(
            parts.iter().sum::<f64>() * loading,
            class["present_rate"].parse().unwrap(),
            0.003,
        );
    }
}

#[test]
fn a_value_is_stale_until_it_is_changed_or_confirmed_and_cannot_be_approved() {
    let (sandbox, _) = rolled();
    let next = sandbox.record("next").unwrap();
    for (address, expected) in [
        ("benefits/average_wage", true),
        ("rates/0101/manual_rate", true),
        ("loss_limit/reference", false),
        ("classes/0101/present_rate", false),
        ("summary/present_multiplier", false),
    ] {
        assert_eq!(is_stale(&next, address), expected, "{address}");
    }
    let refusal = sandbox.exits(2, &format!("approve next {APPROVE} 2026-10-20"));
    assert_has(
        &refusal,
        &["benefits: stale: give this year's average_wage", "cannot be approved", "[[unchanged]]"],
    );

    sandbox.replace("next/filing.toml", "average_wage = 1300.00", "average_wage = 1350");
    sandbox.replace(
        "next/filing.toml",
        "origin = \"reported\"",
        "origin = \"reported\"\nsource = \"This year's call\"",
    );
    sandbox.append("next/filing.toml", &unchanged(&["benefits/proposed_minimum"]));
    let next = sandbox.record("next").unwrap();
    for (address, expected, source) in [
        ("benefits/average_wage", false, "This year's call"),
        ("benefits/proposed_maximum", true, "Made up for the example"),
        (
            "benefits/proposed_minimum",
            false,
            "Made up for the example; unchanged from last year: Checked",
        ),
        ("loss_limit/reference", false, "Made up for the example"),
    ] {
        assert_eq!((is_stale(&next, address), &*figure(&next, address).source), (expected, source));
    }

    let left = stale_tables(&sandbox, "next");
    sandbox.append(
        "next/filing.toml",
        &unchanged(&left.iter().map(String::as_str).collect::<Vec<_>>()),
    );
    assert_eq!(sandbox.notices("record next"), "");
    assert!(sandbox.record("next").unwrap().marks().is_empty());
    sandbox.ok(&format!("approve next {APPROVE} 2026-10-20"));
    sandbox.ok("reproduce next");
    // A confirmation is for one year.
    sandbox.ok("new later --from next --to later");
    let minimum = figure(&sandbox.record("later").unwrap(), "benefits/proposed_minimum");
    assert_eq!((minimum.marks.is_stale(), &*minimum.source), (true, "Made up for the example"));
}

#[test]
fn a_table_that_grows_is_stale_until_each_series_has_a_new_row() {
    let (sandbox, _) = rolled();
    sandbox.append("next/price_index.csv", "2030,260\n");
    sandbox.append("next/tail_history.csv", "incurred_medical,2030,9000,2000000\n");
    let notices = sandbox.notices("record next");
    assert!(!notices.contains("price_index"), "{notices}");
    let tasks = [
        "tail_history: stale: add the new rows for incurred_indemnity note",
        "policy_years: stale: add the new rows",
    ];
    assert_has(&notices, &tasks);
}

#[test]
fn neither_an_origin_nor_an_amendment_that_repeats_a_value_makes_it_this_years() {
    let (sandbox, _) = rolled();
    sandbox.append("next/filing.toml", "[[provenance]]\nof = [\"benefits\"]\nsource = \"Mine\"\n");
    let wage = figure(&sandbox.record("next").unwrap(), "benefits/average_wage");
    assert_eq!((wage.marks.is_stale(), &*wage.source), (true, "Mine"));

    let changes = "origin = \"reported\"\n[benefits]\naverage_wage = 1300\nproposed_maximum = 900\n[price_index.2030]\nindex = 260\n";
    amend(&sandbox, "next-am", "next", &(changes.to_owned() + &unchanged(&["projection"])));
    let amended = sandbox.record("next-am").unwrap();
    for (address, expected) in [
        ("benefits/average_wage", true),
        ("benefits/proposed_maximum", false),
        ("price_index/2017/index", false),
        ("projection/loss_adjustment", false),
    ] {
        assert_eq!(is_stale(&amended, address), expected, "{address}");
    }
}

#[test]
fn a_folder_cannot_lose_its_account_of_last_year_in_silence() {
    let (sandbox, _) = rolled();
    let manifest = sandbox.read("next/filing.toml");
    for (block, words) in [
        (unchanged(&["benefit"]), "did you mean `benefits`?"),
        ("[[unchanged]]\nof = \"benefits\"\n".into(), "this confirmation has no `reason`"),
    ] {
        sandbox.write("next/filing.toml", manifest.clone() + &block);
        assert_has(&sandbox.refusal("next"), &[words]);
    }
    sandbox.write("next/filing.toml", manifest);
    let root = sandbox.record("next").unwrap().hashes().root.clone();
    let carried = sandbox.read("next/filing.carried");
    sandbox.write("next/filing.carried", carried.replace('\n', "\r\n"));
    assert_eq!(sandbox.record("next").unwrap().hashes().root, root);
    for damaged in
        ["", "2020,1\n", &carried.replace("reported stale", "old"), &carried[..carried.len() / 2]]
    {
        sandbox.write("next/filing.carried", damaged);
        assert_has(&sandbox.refusal("next"), &["filing.carried:", "not as `new --from` wrote it"]);
    }
    sandbox.remove("next/filing.carried");
    assert_has(&sandbox.refusal("next"), &["filing.toml:6", "has no filing.carried"]);
}

#[test]
fn a_copy_keeps_its_origin_and_places() {
    let sandbox = Sandbox::new();
    sandbox.ok("new next --from 2501-amended --to next");
    let next = sandbox.record("next").unwrap();
    for (address, origin, marks) in [
        ("limit_trends/2017/trend", Origin::Published, ""),
        ("indication/medical_loss_ratio", Origin::Published, "stale"),
        ("indication/off_balance_change", Origin::Implied, "implied stale"),
        ("classes/0951/basis", Origin::Illustrative, "illustrative"),
        ("classes/0951/present_rate", Origin::Illustrative, "illustrative"),
        ("provisions/present/commission", Origin::Reported, ""),
    ] {
        let found = figure(&next, address);
        assert_eq!((found.origin, &*found.marks.to_string()), (Some(origin), marks), "{address}");
    }
    assert_values(
        &next,
        &[("provisions/present/commission", "0.054"), ("summary/present_multiplier", "1.2958")],
    );
}

#[test]
fn what_was_not_approved_does_not_become_the_present_rates_in_silence() {
    let (sandbox, _) = rolled();
    assert_has(
        &sandbox.notices("new wrong --from last --to wrong"),
        &["approval of am@1", "--from am@1"],
    );
    let wrong = sandbox.record("wrong").unwrap();
    assert!(
        is_stale(&wrong, "rate_history/2025-12-01/change")
            && is_stale(&wrong, "classes/0101/present_rate")
    );

    // The history takes the date from which the seal put the rates in force.
    let (sandbox, _) = with_last_year();
    assert_has(&sandbox.notices("new early --from last --to early"), &["last@1 has no approval"]);
    sandbox.ok(&format!("approve last {APPROVE} 2025-12-20 --effective 2026-02-01"));
    sandbox.ok("new late --from last --to late");
    let expected =
        [("rate_history/2026-02-01/change", "-0.0235"), ("filing/effective", "2026-12-01")];
    assert_values(&sandbox.record("late").unwrap(), &expected);

    amend(&sandbox, "am", "last", &selection("groups/services/manual_change", "-10%"));
    sandbox.ok("record am");
    sandbox.ok(&format!("approve am {APPROVE} 2025-12-21 --effective 2026-02-01"));
    assert_has(
        &sandbox.notices("new by-group --from am --to by-group"),
        &["a group's change was given or selected"],
    );
    assert!(is_stale(&sandbox.record("by-group").unwrap(), "rate_history/2026-02-01/change"));
}

#[test]
fn a_benefit_change_that_the_history_does_not_get_is_not_forgotten() {
    // One that is still to come stays the proposed one.
    let (sandbox, _) = with_last_year();
    sandbox.replace("last/filing.toml", "effective = 2026-07-01", "effective = 2027-01-01");
    sandbox.ok("record last");
    sandbox.ok("new next --from last --to next");
    let expected = [("benefits/effective", "2027-01-01"), ("benefits/present_maximum", "835")];
    assert_values(&sandbox.record("next").unwrap(), &expected);

    // One that was given has no date.
    let given = "remove = [\"wages\", \"benefit_types\", \"benefits\"]\n[indication]\nbenefit_change = \"1%\"\n";
    amend(&sandbox, "given", "last", given);
    sandbox.ok("record given");
    assert_has(
        &sandbox.ok("new other --from given --to other"),
        &["benefit_history add the new rows"],
    );
}

#[test]
fn a_judgment_keeps_its_reason_and_every_built_in_filing_rolls_into_a_folder_that_records() {
    let (sandbox, _) = with_last_year();
    let judgment =
        "[development.excess]\nwithout_ratios = { value = 1.01, reason = \"Thin data\" }";
    sandbox.replace("last/filing.toml", "[development.excess]", judgment);
    sandbox.ok("record last");
    for id in ["last", "2304-amended", "2403", "dec-2022"] {
        sandbox.ok(&format!("new after-{id} --from {id} --to after-{id}"));
        sandbox.ok(&format!("record after-{id}"));
    }
    assert_has(
        &sandbox.ok("explain after-last development/excess/without_ratios"),
        &["stale", "Thin data"],
    );
}

#[test]
fn a_record_of_the_first_method_rolls_forward() {
    let sandbox = Sandbox::new();
    let ledger = std::fs::read(project("tests/fixtures/ledgers/format-1.sqlite")).unwrap();
    sandbox.write("ledger.sqlite", ledger);
    sandbox.ok("new next --from book --to next");
    let last = sandbox.workspace().filing("book").unwrap();
    let next = sandbox.record("next").unwrap();
    assert_eq!(value(&next, "classes/0008/present_rate"), value(&last, "base_rates/0008/rate"));
    assert_has(
        &figure(&next, "classes/0008/present_serious").source,
        &["Filing book@", "base_rates/"],
    );
}

#[test]
fn an_exhibit_of_ones_own_can_say_what_a_year_brings() {
    let sandbox = Sandbox::new();
    sandbox.ok("new f --blank --to f");
    sandbox.replace("f/filing.toml", "\"illustrative\"", "\"reported\"");
    let file = "f/indication.exhibit.toml";
    let history = "[changes]\ntitle = \"Changes\"\nkeys = [\"effective\"]\nstands_alone = true\neach_year = \"new_rows\"\n\
        next_year = { effective = \"filing.effective\", change = \"indication.change\" }\n\
        [changes.column]\nchange = { label = \"Change\", unit = \"change\" }\n[define]";
    sandbox.replace(file, "[define]", history);
    sandbox.write("f/changes.csv", "effective,change\n2020-01-01,2%\n");
    sandbox.replace(file, "keys = [\"year\"]", "keys = [\"year\"]\neach_year = \"new_rows\"");
    let effective = value(&sandbox.record("f").unwrap(), "filing/effective");

    // The expense says nothing, so it is an illustrative copy.
    assert_has(
        &sandbox.ok("new g --from f --to g"),
        &["years add the new rows", "indication replace the copy"],
    );
    let next = sandbox.record("g").unwrap();
    assert_eq!(figure(&next, "indication/expense").marks.to_string(), "illustrative");
    assert_eq!(value(&next, &format!("changes/{effective}/change")), "0.031");
    assert_eq!(stale_tables(&sandbox, "g"), ["years"]);

    let text = sandbox.read(file);
    for (old, new, words) in [
        (
            "each_year = \"new_rows\"",
            "each_year = \"yearly\"",
            "write \"standing\", \"new_values\" or \"new_rows\"",
        ),
        (
            "title = \"Indicated change\"",
            "title = \"I\"\neach_year = \"new_rows\"",
            "a table without keys has one row",
        ),
        ("effective = \"filing.effective\", ", "", "needs its key `effective`"),
        (
            "change = \"indication.change\"",
            "chnge = \"indication.change\"",
            "did you mean `change`?",
        ),
    ] {
        sandbox.write(file, text.replacen(old, new, 1));
        assert_has(&sandbox.refusal("f"), &[words]);
    }
}

#[test]
fn a_row_that_fills_in_the_past_is_not_the_new_years() {
    let (sandbox, _) = rolled();
    let header = sandbox.read("next/price_index.csv").lines().next().unwrap().to_owned();
    assert_eq!(header, "year,index");
    sandbox.append("next/price_index.csv", "2005,150\n");
    assert!(stale_tables(&sandbox, "next").contains(&"price_index".into()));
    sandbox.append("next/price_index.csv", "2030,300\n");
    assert!(!stale_tables(&sandbox, "next").contains(&"price_index".into()));
}

#[test]
fn a_rolled_row_that_is_in_doubt_stays_stale_whatever_rows_are_added() {
    let (sandbox, _) = rolled();
    let to_do = sandbox.ok("new wrong --from last --to wrong");
    assert_has(&to_do, &["rate_history correct or confirm the rolled change for 2025-12-01"]);
    sandbox.append("wrong/rate_history.csv", "2026-02-01,-0.0908\n");
    assert!(is_stale(&sandbox.record("wrong").unwrap(), "rate_history/2025-12-01/change"));
    sandbox.append("wrong/filing.toml", &unchanged(&["rate_history"]));
    assert!(!is_stale(&sandbox.record("wrong").unwrap(), "rate_history/2025-12-01/change"));

    sandbox.replace("next/filing.toml", "carried_from =", "# carried_from =");
    assert_has(&sandbox.refusal("next"), &["filing.toml has no `carried_from`"]);
}

#[test]
fn a_history_is_in_doubt_after_a_selected_benefit_change_or_a_midyear_approval() {
    let (sandbox, _) = rolled();
    let midyear =
        format!("effective = 2026-06-01\n{}", selection("summary/residual_change", "-2%"));
    amend(&sandbox, "mid", "am", &(midyear + &selection("indication/benefit_change", "0")));
    sandbox.ok("record mid");
    sandbox.ok(&format!("approve mid {APPROVE} 2026-05-01"));
    assert_has(
        &sandbox.notices("new later --from mid --to later"),
        &[
            "indication/benefit_change was selected",
            "approval of am@1",
            "was in force before mid@1",
        ],
    );
    let later = sandbox.record("later").unwrap();
    assert!(is_stale(&later, "benefit_history/2026-07-01/change"));
    assert!(is_stale(&later, "rate_history/2026-06-01/change"));
}
