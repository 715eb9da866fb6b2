//! The filings that are built into the program.

use rateledger::Diff;

use crate::made_up;
use crate::sandbox::{Sandbox, assert_has, assert_values, project, rows_of, value};

/// With `RATELEDGER_REWRITE=1`, this writes the files instead of comparing them.
#[test]
fn the_made_up_tables_are_what_their_generator_gives() {
    let moves = std::fs::read_to_string(project("filings/2501/group_moves.csv")).unwrap();
    for (folder, files) in [
        ("filings/2501", made_up::classes::filing_2501(&moves)),
        ("filings/example", made_up::example::files()),
    ] {
        if std::env::var_os("RATELEDGER_REWRITE").is_some() {
            made_up::write(&files, &project(folder));
        }
        for (name, text) in files {
            assert!(
                std::fs::read_to_string(project(folder).join(name)).unwrap() == text,
                "{folder}/{name}"
            );
        }
    }
}

#[test]
fn each_reproduces_against_its_lock() {
    let sandbox = Sandbox::new();
    for id in ["2501", "2501-amended", "2403", "2304", "2304-amended", "dec-2022", "example"] {
        let reproduction = sandbox.workspace().reproduce(id).unwrap();
        assert!(reproduction.is_reproduced(), "{reproduction:#?}");
        assert!(
            reproduction.checks.iter().any(|check| check.detail.contains("pins the same hashes")),
            "{id}"
        );
    }
}

#[test]
fn the_headline_changes_are_the_printed_ones() {
    let sandbox = Sandbox::new();
    let mut workspace = sandbox.workspace();
    let filed = workspace.filing("2501").unwrap();
    let approved = workspace.filing("2501-amended").unwrap();
    assert_values(
        &filed,
        &[("summary/residual_change", "-0.0571"), ("summary/loss_cost_change", "-0.0832")],
    );
    assert_values(
        &approved,
        &[
            ("summary/residual_change", "-0.0908"),
            ("summary/loss_cost_change", "-0.116"),
            ("indication/selection_factor", "0.9643"),
            ("approval/carrier_deadline", "2025-12-19"),
        ],
    );
    let indicated = |filing: &rateledger::Filing| -> Vec<_> {
        filing.figures().filter_map(|figure| Some(figure.indicated?.to_string())).collect()
    };
    assert_eq!(indicated(&filed), ["2362670"]);
    assert_eq!(indicated(&approved), ["-0.0571", "2362670"]);

    let why =
        Diff::between(&filed, &approved).why(&"summary/residual_change".parse().unwrap()).unwrap();
    let shares: Vec<_> =
        why.shares.iter().map(|share| format!("{} {}", share.label, share.amount)).collect();
    assert_eq!(shares, ["Selection of summary/residual_change -0.0337"]);
}

#[test]
fn the_filings_hold_what_the_documents_say_of_single_classes() {
    let sandbox = Sandbox::new();
    let [filed, last_year] = ["2501", "2403"].map(|id| sandbox.workspace().filing(id).unwrap());
    assert_values(
        &filed,
        &[
            ("loss_limit/prospective", "1979451"),
            ("units/0670/reviewed", "no"),
            ("classes/0681/unit", "0670"),
        ],
    );
    for filing in [&filed, &last_year] {
        assert_values(filing, &[("classes/0643/expected_from", "0647")]);
    }
    let printed = rows_of(project("filings/2403/published.csv"));
    let selections = printed.iter().filter(|row| row["address"].starts_with("base_rates/"));
    assert_eq!(selections.clone().count(), 17);
    for row in selections {
        let address =
            row["address"].replace("base_rates", "classes").replace("/rate", "/present_rate");
        let present = filed.get(&address.parse().unwrap()).unwrap();
        assert_eq!(present.value.number(), rateledger::Number::parse(&row["value"]), "{address}");
        assert!(present.marks.is_empty());
    }
}

#[test]
fn a_filing_known_only_by_its_headlines_is_archived_and_diffed() {
    let sandbox = Sandbox::new();
    assert_has(
        &sandbox.ok("diff 2304 2304-amended"),
        &["-11.18% -13.85% -2.67 pts", "-7.24% -10.03% -2.79 pts"],
    );

    sandbox.write("f/filing.toml", "id = \"f\"\n[[selection]]\naddress = \"summary/loss_cost_change\"\nvalue = 0\nreason = \"r\"\n");
    assert_has(&sandbox.refusal("f"), &["give it as an input"]);
    sandbox.write("f/filing.toml", "id = \"f\"\namends = \"2501\"\nsummary.loss_cost_change = 0\n");
    assert_has(&sandbox.refusal("f"), &["also has the data to compute it"]);
}

#[test]
fn class_rates_are_marked_until_real_tables_take_their_place() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("filings/2501"), "own");
    let marks = |filing: &rateledger::Filing, prefix: &str| -> Vec<_> {
        let figures = filing.figures().filter(|figure| {
            figure.address.as_str().starts_with(prefix) && !figure.value.is_blank()
        });
        figures.map(|figure| figure.marks).collect()
    };
    let made_up = sandbox.record("own").unwrap();
    assert!(
        marks(&made_up, "rates/").len() > 500
            && marks(&made_up, "rates/").iter().all(|marks| marks.is_illustrative())
    );
    assert!(marks(&made_up, "summary/").iter().all(|marks| !marks.is_illustrative()));

    sandbox.replace("own/filing.toml", "origin = \"illustrative\"", "origin = \"reported\"");
    let real = sandbox.record("own").unwrap();
    assert!(marks(&real, "rates/").iter().all(|marks| marks.is_empty()));
    assert_eq!(real.hashes().results, made_up.hashes().results);
    assert_ne!(real.hashes().root, made_up.hashes().root);
}

/// `tests/independent/work.py` wrote the expected figures from the method pages.
#[test]
fn every_stage_of_the_example_agrees_with_an_independent_working() {
    let example = Sandbox::new().workspace().filing("example").unwrap();
    let expected = rows_of(project("tests/independent/example.csv"));
    assert!(expected.len() > 500);
    for row in expected {
        let address = &row["address"];
        let expected = &row["value"];
        let places = expected.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        match rateledger::Number::parse(expected) {
            Some(number)
                if !expected.starts_with('0') || expected.len() == 1 || expected.contains('.') =>
            {
                assert_eq!(
                    crate::sandbox::number(&value(&example, address)).round(places),
                    number,
                    "{address}"
                );
            }
            _ => assert_eq!(value(&example, address), *expected, "{address}"),
        }
    }
}

#[test]
#[ignore = "needs Python"]
fn the_independent_working_is_current_and_agrees_on_random_books() {
    let python = |script: &str, argument: &std::ffi::OsStr| {
        let output = std::process::Command::new("python3")
            .arg("-B")
            .arg(project(script))
            .arg(argument)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let worked = python("tests/independent/work.py", project("filings/example").as_os_str());
    assert!(worked == std::fs::read_to_string(project("tests/independent/example.csv")).unwrap());
    python("tests/independent/random_books.py", crate::sandbox::PROGRAM.as_ref());
}

#[test]
fn a_class_rate_of_the_example_leads_back_to_triangles_and_claims() {
    let explained =
        Sandbox::new().ok("explain example rates/0102/manual_rate --depth all --format csv");
    assert_has(
        &explained,
        &["triangles/paid_medical/2023/1/amount", "claims/C0001/indemnity", "cash_flows/1/loss"],
    );
}

#[test]
fn new_starts_from_the_example_or_from_last_year() {
    let sandbox = Sandbox::new();
    sandbox.ok("new 2601");
    assert_has(&sandbox.exits(2, "new 2601"), &["already exists"]);
    let first = sandbox.record("filings/2601").unwrap();
    assert_eq!(first.name(), "2601@1");

    sandbox.ok("new 2701 --from 2601");
    let next = sandbox.record("filings/2701").unwrap();
    for (present, last_year) in [
        ("classes/0201/present_rate", "base_rates/0201/rate"),
        ("groups/services/present_off_balance", "groups/services/off_balance"),
        ("provisions/present/profit", "provisions/proposed/profit"),
        ("summary/present_multiplier", "summary/multiplier"),
        ("construction_credits/0201/present_loading", "construction_credits/0201/loading"),
    ] {
        assert_eq!(value(&next, present), value(&first, last_year), "{present}");
    }
    assert_eq!(value(&next, "filing/effective"), "2026-12-01");

    sandbox.ok("new 2602 --from 2501-amended");
    let copied = sandbox
        .record("filings/2602")
        .unwrap()
        .get(&"summary/residual_change".parse().unwrap())
        .unwrap();
    assert!(copied.marks.is_stale() && copied.reason.is_none());
}
