//! Formulas at their edges: absent tables, blanks, negative steps, and very small or large values.

use crate::sandbox::{Sandbox, assert_has, assert_values, float, project, rows, value};

/// A filing with the table `t` of `csv`, a table `u` that it does not give, and a section `s` with `step = -2`.
/// `in_t` and `in_s` are further columns.
fn filing(csv: &str, in_t: &str, in_s: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let exhibit = format!(
        "title = \"X\"\n[u]\nkeys = [\"k\"]\n[u.column]\nk = {{ label = \"K\", unit = \"whole\" }}\nb = {{ label = \"B\", unit = \"factor\" }}\n\
         [t]\nkeys = [\"k\"]\n[t.column]\nk = {{ label = \"K\", unit = \"whole\" }}\na = {{ label = \"A\", unit = \"factor\" }}\n\
         o = {{ label = \"O\", unit = \"factor\", optional = true }}\n{in_t}\n\
         [s]\ntitle = \"S\"\n[s.column]\nstep = {{ label = \"Step\", unit = \"factor\" }}\n{in_s}\n"
    );
    sandbox.write("f/x.exhibit.toml", exhibit);
    sandbox.write("f/filing.toml", "id = \"f\"\nuses = []\n[s]\nstep = -2\n");
    sandbox.write("f/t.csv", format!("k,a\n{csv}"));
    sandbox
}

fn is(formula: &str) -> String {
    format!("c = {{ label = \"C\", unit = \"factor\", is = \"{formula}\" }}")
}

fn cases(condition: &str, first: &str, last: &str) -> String {
    format!(
        "c = {{ label = \"C\", unit = \"factor\", cases = [{{ where = \"{condition}\", is = \"{first}\" }}, {{ is = \"{last}\" }}] }}"
    )
}

const TWO_ROWS: &str = "1,5\n2,1\n";

#[test]
fn a_case_that_is_taken_needs_its_table_and_its_input_and_one_that_is_not_does_not() {
    for column in [
        cases("a > 1", "sum(b of u)", "1"),
        cases("a > sum(b of u)", "2", "1"),
        cases("k = 2", "1 + sum(b of u)", "1"),
    ] {
        assert_has(
            &filing(TWO_ROWS, &column, "").refusal("f"),
            &["u: this table is not given", "add u.csv"],
        );
    }
    assert_has(&filing(TWO_ROWS, &cases("a > 1", "1", "o * 2"), "").refusal("f"), &["t/2/o"]);
    for column in [
        cases("a > 9", "sum(b of u)", "1"),
        cases("count(rows of u) > 0", "sum(b of u)", "1"),
        cases("a < 9", "1", "o * 2"),
    ] {
        assert_eq!(
            value(&filing(TWO_ROWS, &column, "").record("f").unwrap(), "t/1/c"),
            "1",
            "{column}"
        );
    }
}

#[test]
fn the_sign_of_a_step_never_turns_a_rounding() {
    for (formula, expected) in [
        ("floor(7.5, -2)", "6"),
        ("ceiling(7.5, -2)", "8"),
        ("floor(7.5, abs(step))", "6"),
        ("floor(8, step)", "8"),
    ] {
        assert_eq!(
            value(&filing(TWO_ROWS, "", &is(formula)).record("f").unwrap(), "s/c"),
            expected,
            "{formula}"
        );
    }
    assert_has(&filing(TWO_ROWS, "", &is("floor(7.5, step)")).refusal("f"), &["s/c", "abs(step)"]);
}

#[test]
fn statistics_hold_for_very_small_and_very_large_values() {
    // 1, 3 and 5 have a standard deviation of 2. Against 1, 2 and 3, their slope is 2 and their intercept is -1.
    for (csv, unit) in [
        ("1,0.00000000001\n2,0.00000000003\n3,0.00000000005\n", 1e-11),
        ("1,10000000000000\n2,30000000000000\n3,50000000000000\n", 1e13),
    ] {
        for (formula, expected) in [
            ("stdev(a of t)", 2.0 * unit),
            ("slope(k, a of t)", 0.5 / unit),
            ("intercept(a, k of t)", -unit),
            ("rsq(a, k of t)", 1.0),
        ] {
            let found = float(&filing(csv, "", &is(formula)).record("f").unwrap(), "s/c");
            assert!((found / expected - 1.0).abs() < 1e-6, "{formula} is {found}");
        }
    }
}

#[test]
fn a_sum_of_the_formulas_own_value_is_that_value_for_each_row() {
    let sandbox = filing(TWO_ROWS, "", &is("sum(this.step of t)"));
    assert_eq!(value(&sandbox.record("f").unwrap(), "s/c"), "-4");
    sandbox.ok("reproduce f");
    assert_has(
        &filing(TWO_ROWS, "", &is("sum(step of t)")).refusal("f"),
        &["`t` has no column `step`"],
    );
}

#[test]
fn a_fit_that_every_row_shares_is_right_in_each_group_and_keeps_its_marks() {
    // The first 20 rows lie on a = 2k, and the others on a = 3k.
    let csv: String =
        (1..=40).map(|k| format!("{k},{}\n", k * if k <= 20 { 2 } else { 3 })).collect();
    let columns = format!(
        "g = {{ label = \"G\", unit = \"whole\", is = \"ceiling(k / 20)\" }}\n{}",
        is("slope(a, k of t for g)")
    );
    let sandbox = filing(&csv, &columns, "");
    sandbox
        .append("f/filing.toml", "[[provenance]]\nof = [\"t/3/a\"]\norigin = \"illustrative\"\n");
    let recorded = sandbox.record("f").unwrap();
    assert_values(&recorded, &[("t/1/c", "2"), ("t/20/c", "2"), ("t/21/c", "3"), ("t/40/c", "3")]);
    let is_marked =
        |address: &str| recorded.get(&address.parse().unwrap()).unwrap().marks.is_illustrative();
    assert!(is_marked("t/20/c") && !is_marked("t/40/c"));
}

#[test]
fn calls_that_multiply_their_arguments_are_refused_before_they_are_written_out() {
    for call in ["interpolate(#, a, k of t)", "floor(1, #)"] {
        let nested = (0..30).fold("step".to_owned(), |inner, _| call.replace('#', &inner));
        assert_has(
            &filing(TWO_ROWS, "", &is(&nested)).refusal("f"),
            &["passes the limit of 400 terms"],
        );
    }
}

#[test]
fn a_table_of_keys_alone_has_a_sheet_for_the_formulas_that_read_it() {
    let keys_alone = "[v]\nkeys = [\"k\"]\nrows = \"t\"\n[v.column]\nw = { label = \"W\", unit = \"factor\", default = 2 }";
    let sandbox = filing(
        TWO_ROWS,
        &format!("{}\n{keys_alone}", is("a / count(rows of v where k <> this.k)")),
        "",
    );
    sandbox.ok("record f");
    sandbox.ok("export f --to f.xlsx");
    let mut workbook: calamine::Xlsx<_> = calamine::open_workbook(sandbox.path("f.xlsx")).unwrap();
    let formulas = calamine::Reader::worksheet_formula(&mut workbook, "t").unwrap();
    assert_has(formulas.get_value((2, 2)).unwrap(), &["'v'!A3:A4"]);
    assert!(!sandbox.notices("whatif f --from f.xlsx").contains("sheet"));
}

#[test]
fn a_date_that_excel_cannot_count_from_is_not_exported() {
    let sandbox = filing(TWO_ROWS, "", &is("date(2020, 1, 1) - date(1899, 6, 1)"));
    sandbox.ok("record f");
    assert_has(
        &sandbox.exits(2, "export f --to f.xlsx"),
        &["`s.c` has a date before March 1, 1900"],
    );
}

#[test]
fn a_schedule_that_keeps_its_files_order_is_looked_up_in_it() {
    let sandbox = Sandbox::new();
    let exhibit = "title = \"X\"\n[t]\nkeys = [\"tier\"]\nschedule = true\nrow_order = \"file\"\n[t.column]\n\
        tier = { label = \"Tier\", unit = \"name\" }\nrate = { label = \"Rate\", unit = \"rate\" }\n";
    sandbox.write("f/x.exhibit.toml", exhibit);
    sandbox
        .write("f/filing.toml", "id = \"f\"\nuses = []\nline = \"home\"\neffective = 2027-01-01\n");
    sandbox.write("f/t.csv", "tier,rate\nlow,1\nmiddle,2\nhigh,3\n");
    sandbox.ok("record f");
    sandbox.ok("approve f --approved 2025-10-01 --authority A --reference B");
    let csv = sandbox.ok("lookup high low middle --line home --on 2027-06-01 --format csv");
    assert_eq!(
        rows(&csv).iter().map(|row| row["tier"].clone()).collect::<Vec<_>>(),
        ["low", "middle", "high"],
        "{csv}"
    );
}

#[test]
fn a_file_that_is_open_in_a_spreadsheet_is_not_replaced_and_a_printed_file_can_be_saved() {
    let sandbox = Sandbox::new();
    sandbox.ok("method indication --to f/indication.exhibit.toml");
    assert_eq!(sandbox.read("f/indication.exhibit.toml"), sandbox.ok("method indication"));
    sandbox.ok("inputs --to inputs.md");
    assert_eq!(
        sandbox.read("inputs.md"),
        std::fs::read_to_string(project("docs/inputs.md")).unwrap()
    );
    assert_has(&sandbox.exits(2, "inputs --to inputs.md"), &["--force"]);
    sandbox.write("~$inputs.md", "");
    assert_has(
        &sandbox.exits(2, "inputs --to inputs.md --force"),
        &["is open in Excel", "~$inputs.md"],
    );
}

#[test]
fn a_ledger_does_not_lead_to_a_folder_outside_its_own_and_the_working_one() {
    let (sender, reader) = (filing(TWO_ROWS, "", ""), Sandbox::new());
    reader.ok(&format!("record {}", sender.path("f").display()));
    sender.replace("f/t.csv", "1,5", "1,6");
    assert_eq!(reader.notices("show f"), "");
    let from_there = format!("--ledger {} show f", reader.path("ledger.sqlite").display());
    assert_has(&sender.notices(&from_there), &["no longer matches its record"]);
}
