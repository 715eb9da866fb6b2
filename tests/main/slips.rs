//! Ordinary slips that would give a wrong number if nothing were said.

use crate::sandbox::{Sandbox, assert_has, assert_values, rows};

/// A sandbox with the example in the folder `e`.
fn with_example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("new e --to e");
    sandbox
}

fn selection(address: &str, value: &str) -> String {
    format!("\n[[selection]]\naddress = \"{address}\"\nvalue = \"{value}\"\nreason = \"A trial\"\n")
}

#[track_caller]
#[test]
fn sound_filings_get_no_warning_of_a_slip() {
    let sandbox = with_example();
    let notices = sandbox.notices("record e");
    let mut notes = notices.lines().filter(|line| line.starts_with("note"));
    assert!(notes.all(|line| line.contains("the change over all classes")), "{notices}");
}

#[test]
fn a_header_that_was_sorted_with_its_rows_is_refused() {
    let sandbox = Sandbox::with_book();
    let rules = sandbox.read("book/rules.csv");
    let mut lines: Vec<_> = rules.lines().collect();
    lines.sort_unstable();
    sandbox.write("book/rules.csv", lines.join("\n"));
    assert_has(&sandbox.refusal("book"), &["rules.csv:1:1", "the header is on line 12"]);
}

#[test]
fn a_comma_that_shifts_a_row_into_an_empty_column_is_refused() {
    let sandbox = Sandbox::with_book();
    let root = sandbox.record("book").unwrap().hashes().root.clone();
    let classes = sandbox.read("book/classes.csv");
    let (header, body) = classes.split_once('\n').unwrap();
    sandbox.write("book/classes.csv", format!("{header}\n{}", body.replace('\n', ",\n")));
    assert_eq!(sandbox.record("book").unwrap().hashes().root, root);

    sandbox.write("book/classes.csv", classes.replace("payroll,3.30", "payroll,3,30"));
    assert_has(&sandbox.refusal("book"), &["classes.csv:4", "has 10 cells, and the others have 9"]);
}

#[test]
fn a_shifted_row_is_refused_under_a_header_that_ends_with_a_comma() {
    let sandbox = Sandbox::with_book();
    sandbox.replace("book/experience.csv", "medical_only\n", "medical_only,\n");
    sandbox.ok("record book");
    sandbox.replace("book/experience.csv", "830354110", "830354,110");
    assert_has(&sandbox.refusal("book"), &["experience.csv:100:7", "beyond the last header"]);
}

#[test]
fn a_misplaced_table_is_read_or_named() {
    let sandbox = Sandbox::with_book();
    let root = sandbox.record("book").unwrap().hashes().root.clone();
    let rules = sandbox.read("book/rules.csv");
    sandbox.remove("book/rules.csv");
    sandbox.write("book/rules.csv.txt", &rules);
    assert_eq!(sandbox.record("book").unwrap().hashes().root, root);

    sandbox.write("book/data/rules.csv", &rules);
    sandbox.write("book/class rules.xlsb", "");
    assert_has(
        &sandbox.notices("record book"),
        &["book/data: a folder", "rules.xlsb: this file is kept, and not read"],
    );
}

#[test]
fn an_export_that_is_read_back_keeps_its_rates_and_its_marks() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox.write("x.csv", sandbox.ok("show small-book rates --format csv"));
    sandbox.ok("export small-book --to x.xlsx");
    for file in ["x.csv", "x.xlsx"] {
        sandbox.ok(&format!("import {file} --id {file} --effective 2025-12-01"));
        sandbox.ok(&format!("diff small-book {file} rates --exit-code"));
        sandbox.ok(&format!("approve {file} --approved 2025-10-01 --authority A --reference B"));
        assert_has(&sandbox.exits(1, "lookup 11 --on 2026-01-01"), &["illustrative", file]);
    }
}

#[test]
fn a_stray_year_or_a_class_in_thousands_gets_a_warning() {
    let sandbox = Sandbox::with_book();
    let experience = sandbox.read("book/experience.csv");
    for (old, new, expected) in [
        ("0005,2022", "0005,2023", "experience.csv:6:2 (cell B6): experience/0005/2023/year: 2023"),
        (",2022,", ",2032,", "skip from 2021 to 2032"),
    ] {
        sandbox.write("book/experience.csv", experience.replace(old, new));
        assert_has(&sandbox.notices("record book"), &[expected]);
    }

    let in_thousands = |line: &str| {
        let mut cells: Vec<_> = line.split(',').collect();
        if cells[0] == "0005" {
            cells[2] = &cells[2][..cells[2].len() - 3];
        }
        cells.join(",") + "\n"
    };
    sandbox.write("book/experience.csv", experience.lines().map(in_thousands).collect::<String>());
    assert_has(&sandbox.notices("record book"), &["in thousands", "0005/2018, 0005/2019"]);
}

#[test]
fn a_triangle_cell_in_the_wrong_report_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    let triangle = "2020,10,20,30,31\n2021,10,20,30,\n2022,10,20,,\n";
    sandbox.write("f/triangles paid.csv", format!("year,1,2,3,4\n{triangle}2023,10,10,,\n"));
    assert_has(&sandbox.notices("record f"), &["(cell C5)", "last diagonal: paid/2023/2"]);
}

#[test]
fn impossible_values_are_refused_and_idle_ones_are_named() {
    let sandbox = with_example();
    sandbox.ok("record e");
    for (change, status, expected) in [
        ("benefits/proposed_minimum=2890", 2, "above `proposed_maximum`"),
        ("construction_credits/0201/present_loading=4.5%", 2, "with 1 for no effect"),
        ("programs/manufacturing/safety/offset=-1", 2, "check the sign"),
        ("trend/frequency/years=10", 0, "only 7 years"),
        ("summary/loss_cost_change=-11.6%", 0, "no class rate or loss cost rests on it"),
        ("rates/0201/manual_rate=7", 0, "select interim_rates/0201/manual_rate too"),
    ] {
        let ran = sandbox.run(&format!("whatif e --set {change}"));
        assert_eq!(ran.status, Some(status), "{change}");
        assert_has(&ran.err, &[expected]);
    }
    assert!(!sandbox.notices("whatif e --set summary/residual_change=-5%").contains("rests on"));
    assert_has(&sandbox.notices("lcm e --loss-ratio 0.65"), &["interim_rates"]);

    sandbox.append("e/rate_history.csv", "2027-12-01,10%\n");
    assert_has(&sandbox.refusal("e"), &["rate_history.csv:", "no part of the present level"]);
}

#[test]
fn next_year_starts_from_a_selected_rate_and_the_new_benefits() {
    let sandbox = with_example();
    sandbox.append("e/filing.toml", &selection("rates/0103/manual_rate", "2"));
    sandbox.ok("record e");
    sandbox.ok("new next --from e --to next");
    // The selection, less the group's program offset of 1.0218.
    let expected = [("classes/0103/present_rate", "1.96"), ("benefits/present_maximum", "867")];
    assert_values(&sandbox.record("next").unwrap(), &expected);
}

#[test]
fn an_export_into_a_used_folder_names_what_else_is_there() {
    let sandbox = Sandbox::with_book();
    let notices = sandbox.notices("export dec-2022 --to book --format folder --force");
    assert_has(&notices, &["still holds other files", "rules.csv"]);
}

#[test]
fn tables_exported_as_csv_keep_their_selections_and_sources() {
    let sandbox = Sandbox::new();
    sandbox.ok("export 2501-amended --to tables --format csv");
    assert_has(&sandbox.read("tables/selections.csv"), &["residual_change,-0.0908", "Negotiated"]);
    assert_has(&sandbox.read("tables/sources.csv"), &["published,DCRB Circular No. 1062"]);
}

#[test]
fn a_made_up_class_with_no_rate_is_marked_too() {
    let sandbox = Sandbox::new();
    let rates = rows(&sandbox.ok("show 2501 rates/9985 --format csv"));
    assert_eq!([&rates[0]["manual_rate"], &rates[0]["mark"]], ["", "illustrative"]);
}
