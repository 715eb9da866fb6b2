//! Ordinary files whose meaning could be lost: each is read rightly, refused, or named in a notice.

use crate::sandbox::{Sandbox, assert_has, assert_values, rows};

fn import_case(file: &str) -> Result<(String, String), String> {
    let (case, name) = file.split_once('/').unwrap();
    Sandbox::with_case(case).import(&format!("f/{name}"))
}

fn import(text: &str) -> Result<(String, String), String> {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", text);
    sandbox.import("r.csv")
}

#[test]
fn schedules_that_cannot_be_read_for_certain_are_refused_at_the_cause() {
    for (file, cause) in [
        ("stray-quotes/ditto.csv", &["(cell B3)", "ditto mark"][..]),
        ("stray-quotes/afterq.csv", &["(cell B2)", "`\"10\"5` is not a number"]),
        ("formula-placeholder-zero/r.xlsx", &["(cell C2)", "never calculated"]),
        ("superscript-footnote/r.xlsx", &["`750^2`", "`951^3`", "raised character"]),
        ("html-as-xls/r.xls", &["a web page"]),
    ] {
        assert_has(&import_case(file).unwrap_err(), cause);
    }
    for (cell, cause) in [
        ("#BUSY!", "spreadsheet error"),
        ("#FIELD!", "spreadsheet error"),
        ("#BLOCKED!", "spreadsheet error"),
        ("750²", "raised character"),
        ("\"", "never closes"),
    ] {
        assert_has(
            &import(&format!("class,rate,minimum premium\n5,1,{cell}\n")).unwrap_err(),
            &["C2", cause],
        );
    }
}

#[test]
fn schedules_are_read_with_a_notice_of_whatever_was_not() {
    for (file, rates, notice) in [
        ("stray-quotes/short.csv", "0007,1.00,", "may be cut short"),
        ("hidden-sheet-wins/r.xlsx", "0005,1.11\n", "`Last year` (hidden) is not read"),
        (
            "hidden-struck-rows/r.xlsx",
            "0006,2.00\n0007,3.00\n",
            "hidden row 3 (class 6); the struck-out row 4 (class 7)",
        ),
        (
            "loose-header-match/r.csv",
            "class,manual_rate,mark\n",
            "`Loss Cost Multiplier` is not read",
        ),
        ("class-suffix/spaced.csv", "0908P,200.00\n7405,2.00\n", ""),
        ("class-suffix/joined.csv", "4771N,3.00\n908P,200.00\n", ""),
        ("two-row-header-rates/r.csv", "minimum_premium,mark\n0005,1.40,1.00,500\n", ""),
        ("loss-cost-only/r.csv", "manual_rate,loss_cost,mark\n0005,,1.00\n", ""),
        ("ods-import/r.ods", "0005,1.00\n", ""),
    ] {
        let (read, notices) = import_case(file).unwrap();
        assert!(read.contains(rates), "{file}: {read}");
        assert_has(&notices, &[notice]);
        assert_eq!(notices.matches("note: ").count(), usize::from(!notice.is_empty()), "{notices}");
    }
}

#[test]
fn a_header_that_qualifies_a_column_is_not_that_column() {
    for header in [
        "Prior Loss Cost",
        "Expiring Loss Cost",
        "Loss Cost Change",
        "Loss Cost (%)",
        "Loss cost, last year",
        "LossCostFactor",
    ] {
        let (rates, notices) = import(&format!("class,rate,\"{header}\"\n5,1.40,9\n")).unwrap();
        assert_eq!(rates, "class,manual_rate,mark\n0005,1.40\n", "{header}");
        assert_has(&notices, &[header, "not read"]);
    }
    let (rates, notices) = import("class,rate,Filed Loss Cost\n5,1.40,1\n").unwrap();
    assert!(rates.ends_with("0005,1.40,1.00\n"));
    assert_has(&notices, &["`Filed Loss Cost` is read as `loss_cost`"]);
    let (rates, _) = import(",Prior,Proposed\nClass,Manual Rate,Manual Rate\n5,9,1.40\n").unwrap();
    assert!(rates.ends_with("0005,1.40\n"));
}

#[test]
fn titles_and_far_cells_are_accounted_for() {
    let classes: String = (1..=80)
        .map(|class| format!("{class},1.00,{}\n", if class == 70 { "0.97" } else { "" }))
        .collect();
    let (_, notices) =
        import(&format!("Expiring rates\nclass,rate,\n{classes}\nSubject to appeal\n")).unwrap();
    assert_has(&notices, &["`Expiring rates`", "C from line 72"]);
    assert!(!notices.contains("Subject to appeal"), "{notices}");
    // A row that has lost its values or its delimiters is no prose.
    for last in ["New Castle", "\n0007 3.10"] {
        assert_has(
            &import(&format!("class,rate\n5,1\n{last}\n")).unwrap().1,
            &[last.trim(), "not read"],
        );
    }
    assert_eq!(import("Keystone Mutual: manual rates\nclass,rate\n5,1\n").unwrap().1, "");
}

#[test]
fn a_title_with_two_dates_gives_the_effective_one_or_none() {
    let sandbox = Sandbox::new();
    for title in
        ["Approved 10/15/2025 effective 12/1/2025", "Effective 12/1/2025 (revised 1/15/2026)"]
    {
        sandbox.write("r.csv", format!("{title}\nclass,rate\n5,1\n"));
        assert_has(&sandbox.notices("import r.csv --id r --dry-run"), &["effective 2025-12-01"]);
    }
    sandbox.write(
        "r.csv",
        "Effective 12/1/2025\nFederal classes effective 4/1/2025\nclass,rate\n5,1\n",
    );
    assert_has(&sandbox.exits(2, "import r.csv --id r"), &["--effective"]);
}

#[test]
fn a_stated_scale_is_refused_until_it_is_declared_and_then_is_explained() {
    let sandbox = Sandbox::with_case("thousands-title");
    assert_has(&sandbox.refusal("f"), &["`Losses in thousands of dollars`", "[scale.experience]"]);
    sandbox.append(
        "f/filing.toml",
        "[scale.experience]\nexposure = \"units\"\nserious = \"thousands\"\nnon_serious = \"thousands\"\nmedical_only = \"thousands\"\n",
    );
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("experience/0005/2018/serious", "356000"), ("rates/0011/manual_rate", "3.14")],
    );
    let explained = sandbox.ok("explain small-book experience/0005/2018/serious");
    assert_has(&explained, &["typed in thousands, and multiplied by 1,000"]);
    sandbox.ok("reproduce small-book");
    sandbox.append("f/filing.toml", "[scale.triangles]\npaid = \"thousands\"\n");
    assert_has(&sandbox.refusal("f"), &["reaches no number"]);
}

#[test]
fn a_percent_sign_in_a_header_or_a_format_is_never_dropped() {
    let half = [("rate_history/2022-07-01/change", "0.005")];
    assert_values(&Sandbox::with_case("percent-literal-format").record("f").unwrap(), &half);
    let sandbox = Sandbox::with_case("percent-header");
    assert_has(&sandbox.refusal("f"), &["(cell B1)", "`Change (%)`"]);
    sandbox.append("f/filing.toml", "[scale]\nrate_history = \"percent\"\n");
    assert_values(&sandbox.record("f").unwrap(), &half);
    sandbox.write("f/rate_history.csv", "effective,Change (%)\n2022-07-01,0.5%\n");
    assert_values(&sandbox.record("f").unwrap(), &half);
}

#[test]
fn a_day_that_may_come_first_is_named() {
    assert_has(
        &Sandbox::with_case("day-first-dates").notices("record f"),
        &["`01/07/2022`", "day may come first"],
    );
}

#[test]
fn a_dry_run_shows_what_was_read_and_stores_nothing() {
    let sandbox = Sandbox::with_case("two-row-header");
    insta::assert_snapshot!(sandbox.ok("record f --dry-run"));
    sandbox.write("r.csv", "Rates\nCode,Manual Rate,Note\n5,1.40,a\n6,2.00,b\n7,3.10,c\n");
    let read =
        rows(&sandbox.ok("import r.csv --id r --effective 2025-12-01 --dry-run --format csv"));
    let line = |at: usize| {
        ["header_line", "rows", "header", "column", "first", "last"]
            .map(|name| read[at][name].as_str())
    };
    assert_eq!(line(1), ["2", "3", "Manual Rate", "manual_rate", "1.40", "3.10"]);
    assert_eq!(line(2), ["2", "3", "Note", "", "a", "c"]);
    assert!(!sandbox.path("ledger.sqlite").exists());
}

#[test]
fn loss_costs_alone_are_archived_compared_and_looked_up() {
    let sandbox = Sandbox::new();
    for (id, cost) in [("a", "2.00"), ("b", "2.20")] {
        sandbox.write("r.csv", format!("class,loss cost\n4771N,{cost}\n5,A\n"));
        sandbox.ok(&format!("import r.csv --id {id} --effective 2025-12-01"));
    }
    assert_has(&sandbox.ok("diff a b"), &["Loss costs", "+10.00%"]);
    sandbox.ok("report a b --to moves.html");
    sandbox.ok("approve b --date 2025-10-01 --authority Commissioner --reference Order");
    assert_has(&sandbox.ok("lookup 4771N --on 2026-01-01"), &["Loss cost 2.20"]);
    assert_has(&sandbox.exits(1, "lookup 4771 --on 2026-01-01"), &["did you mean 4771N?"]);
    sandbox.write("back.csv", sandbox.ok("show b rates --format csv"));
    assert_eq!(
        sandbox.import("back.csv").unwrap().0,
        "class,manual_rate,loss_cost,mark\n0005,,\n4771N,,2.20\n"
    );
}
