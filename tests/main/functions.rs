//! The functions that an Excel user types. The folders are made up, and expected values are worked independently.

use crate::excel::assert_agrees;
use crate::libreoffice::{recalculate, strip_results};
use crate::own_method::case;
use crate::sandbox::{Sandbox, assert_has, assert_values, float, rows};

/// The case `functions`, whose table `ilf` has factors 1, 1.3, 1.6 and 1.9 at limits of 100, 250, 500 and 1,000
/// thousand. Each of `columns` is a table, a unit and a formula, and they are called c0, c1 and so on.
fn with(columns: &[(&str, &str, &str)]) -> Sandbox {
    let sandbox = case("functions");
    let exhibit = sandbox.read("f/mine.exhibit.toml");
    let is_kept = |line: &&str| !line.starts_with("sl =") && !line.starts_with("lg =");
    let mut text = String::new();
    for line in exhibit.lines().filter(is_kept) {
        text += &format!("{line}\n");
        for (at, (table, unit, formula)) in columns.iter().enumerate() {
            if line == format!("[{table}.column]") {
                text += &format!(
                    "c{at} = {{ label = \"C{at}\", unit = \"{unit}\", is = \"{formula}\" }}\n"
                );
            }
        }
    }
    sandbox.write("f/mine.exhibit.toml", text);
    sandbox
}

const NUMBERS: [(&str, f64); 27] = [
    // Σxy − ΣxΣy/n is 0.4425, and Σx² − (Σx)²/n is 0.466875, with x in millions.
    ("slope(factor, limit / 1000000 of ilf)", 0.4425 / 0.466875),
    ("slope(factor, limit of ilf) * 1000000", 0.4425 / 0.466875),
    ("intercept(factor, limit of ilf)", 1.45 - 0.4625 * 0.4425 / 0.466875),
    ("rsq(factor, limit of ilf)", 0.4425 * 0.4425 / 0.466875 / 0.45),
    ("slope(factor, limit + 1000000000000 of ilf where limit < 300000) * 1000000", 2.0),
    ("stdev(factor of ilf) ^ 2", 0.15),
    ("median(factor of ilf where limit > 100000)", 1.6),
    ("interpolate(at, factor, limit of ilf)", 1.36),
    ("interpolate(500000, factor, limit of ilf)", 1.6),
    (
        "round(exp(interpolate(ln(at), ln(factor), ln(limit) of ilf where factor > 1 and limit < 600000)), 4)",
        1.373,
    ),
    ("only(factor of ilf where limit = max(limit of ilf where limit < at))", 1.3),
    ("exp(interpolate(at, ln(factor), limit of ilf)) ^ 5", 1.3 * 1.3 * 1.3 * 1.3 * 1.6),
    ("sum(if(limit < at, factor, 0) of ilf)", 2.3),
    ("sum(factor * this.at / each.limit of ilf)", 3.0 + 1.56 + 0.96 + 0.57),
    ("sum((factor - mean(factor of ilf)) ^ 2 of ilf)", 0.45),
    ("mean(factor ^ 2 by 1 / limit of ilf where limit <= 250000)", (10.0 + 4.0 * 1.69) / 14.0),
    ("sum(first_given(ilf[limit * 2].factor, 0) of ilf)", 3.5),
    ("count(rows of ilf where given(ilf[each.limit * 2].factor))", 2.0),
    ("sum(factor - previous(factor) of ilf where given(previous(factor)))", 0.9),
    ("floor(-2.5) + floor(at, 70000)", 279_997.0),
    ("floor(0.3 / 0.1)", 3.0),
    ("yearfrac(d2, d1)", 2.25),
    ("yearfrac(date(2023, 1, 31), date(2023, 3, 31)) * 360", 60.0),
    ("yearfrac(date(2023, 2, 28), date(2023, 3, 31)) * 360", 31.0),
    ("yearfrac(date(2023, 2, 28), date(2024, 2, 29)) * 360", 360.0),
    ("edate(date(2024, 1, 31), 1) - date(2024, 1, 31)", 29.0),
    ("max(d1, d2) - (d2 - 7)", 7.0),
];

fn numbers() -> Sandbox {
    with(&NUMBERS.map(|(formula, _)| ("q", "factor", formula)))
}

#[test]
fn each_function_gives_what_excel_gives() {
    let sandbox = numbers();
    let filing = sandbox.record("f").unwrap();
    for (at, (formula, expected)) in NUMBERS.into_iter().enumerate() {
        let found = float(&filing, &format!("q/c{at}"));
        assert!((found - expected).abs() < 1e-9, "{formula} gives {found}, and not {expected}");
    }
    let expected = [
        ("q/days", "823"),
        ("q/yf", "2.25"),
        ("q/ed", "2015-12-30"),
        ("q/med", "1.45"),
        ("q/av", "1.45"),
        ("q/fl", "42857"),
        ("q/cap", "5.3"),
    ];
    assert_values(&filing, &expected);
    sandbox.ok("reproduce functions");
}

#[test]
fn what_is_not_written_as_it_should_be_gets_the_spelling_that_works() {
    let refusal = case("functions").refusal("f");
    assert_has(&refusal, &["write slope(y, x of table)", "write exp(slope(ln(y), x of table))"]);
    for (table, formula, words) in [
        ("q", "sum(at of ilf)", "`ilf` has no column `at`"),
        ("q", "previous(at)", "has one row"),
        ("q", "rank(factor of ilf)", "`q` has no column `factor`"),
        ("q", "slope(factor, limit of ilf where limit = 100000)", "one row, where it needs two"),
        ("q", "slope(factor, 1 + 0 * limit of ilf)", "all alike"),
        ("q", "interpolate(1, factor, limit of ilf)", "a value within their range"),
        (
            "q",
            "interpolate(at, factor, min(limit, 500000) of ilf)",
            "one row of `ilf`, and 2 qualify",
        ),
        ("q", "only(factor of ilf where limit > 250000)", "one row of `ilf`, and 2 qualify"),
        ("ilf", "previous(factor, 0)", "previous(x, 4)"),
        ("ilf", "previous(sum(factor of ilf))", "a column of its own"),
        ("ilf", "factor - previous(factor)", "`previous(factor)`, which has no value"),
        ("ilf", "sum(c0 of ilf where limit <= this.limit)", "ilf/100000/c0"),
    ] {
        assert_has(&with(&[(table, "factor", formula)]).refusal("f"), &[words]);
    }
}

fn by_row() -> Sandbox {
    with(&[
        ("ilf", "factor", "first_given(previous(c0), 1) * factor"),
        ("ilf", "factor", "previous(factor * 2, 2)"),
        ("ilf", "whole", "rank(factor of ilf)"),
        ("ilf", "whole", "rank(-factor of ilf)"),
        ("ilf", "factor", "factor + sum(c4 of ilf where limit < this.limit)"),
    ])
}

#[test]
fn a_column_can_read_its_own_earlier_rows() {
    let sandbox = by_row();
    let expected = [
        ("ilf/1000000/c0", "3.952"),
        ("ilf/250000/c1", ""),
        ("ilf/500000/c1", "2"),
        ("ilf/250000/c2", "3"),
        ("ilf/250000/c3", "2"),
        ("ilf/1000000/c4", "10.1"),
    ];
    assert_values(&sandbox.record("f").unwrap(), &expected);
    sandbox.ok("reproduce functions");

    let sandbox = case("previous-row");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("lv/A/cum", "1"), ("lv/B/cum", "1.1"), ("lv/C/cum", "1.155")],
    );
    sandbox.ok("reproduce previous-row");
}

fn in_file_order() -> Sandbox {
    let sandbox = case("previous-row");
    sandbox.replace("f/mine.exhibit.toml", "keys =", "row_order = \"file\"\nkeys =");
    sandbox.append("f/mine.exhibit.toml", "run = { label = \"Run\", unit = \"factor\", is = \"first_given(previous(run), 0) * 10 + seq\" }\n");
    sandbox.write("f/lv.csv", "level,seq,index\nZ,1,1\nA,2,1.1\nM,3,1.05\n");
    sandbox
}

#[test]
fn a_table_can_keep_the_order_of_its_file() {
    let sandbox = in_file_order();
    assert_values(&sandbox.record("f").unwrap(), &[("lv/Z/run", "1"), ("lv/M/run", "123")]);
    sandbox.write("g/filing.toml", "id = \"g\"\namends = \"previous-row\"\n");
    sandbox.write("g/lv.csv", "level,seq,index\nB,4,1\nA,2,1.2\n");
    assert_values(&sandbox.record("g").unwrap(), &[("lv/B/run", "1234")]);
    sandbox.write("g/lv.csv", "level,seq,index\nM,3,1\nA,2,1\nZ,1,1\n");
    assert_has(&sandbox.notices("record g"), &["in another order", "lv.csv"]);
    assert_values(&sandbox.record("g").unwrap(), &[("lv/Z/run", "321")]);

    // What `show` writes is in the table's order, so it comes back as no change.
    let shown = sandbox.ok("show previous-row lv --format csv");
    assert_eq!(rows(&shown).iter().map(|row| &row["level"]).collect::<Vec<_>>(), ["Z", "A", "M"]);
    sandbox.write("g/lv.csv", "level,seq,index\nZ,1,1\nB,4,1\nA,2,1.1\nM,3,1.05\n");
    assert!(!sandbox.notices("record g").contains("order"));
    assert_values(&sandbox.record("g").unwrap(), &[("lv/M/run", "1423")]);

    sandbox.remove("g/lv.csv");
    sandbox.append("g/filing.toml", "[lv.Y]\nseq = 4\nindex = 1\n[lv.B]\nseq = 5\nindex = 1\n");
    assert_values(&sandbox.record("g").unwrap(), &[("lv/B/run", "12345")]);
    sandbox.ok("reproduce g");
}

#[test]
fn a_name_that_a_filing_has_taken_stays_its_own() {
    let sandbox = with(&[
        ("q", "factor", "slope(3, 4) + previous + floor(2)"),
        ("q", "factor", "slope(factor, limit of ilf where limit < 300000) * 1000000"),
    ]);
    sandbox.append("f/mine.exhibit.toml", "[define]\n\"slope(a, b)\" = \"a * b\"\nprevious = \"100\"\n\"floor(x)\" = \"x * 1000\"\n\
        [chart]\ntitle = \"Chart\"\n[chart.column]\ntotal = { label = \"Total\", unit = \"factor\" }\n\
        [line]\ntitle = \"Line\"\n[line.column]\nuses = { label = \"Uses\", unit = \"factor\" }\n");
    sandbox.append("f/filing.toml", "[chart]\ntotal = 1\n[line]\nuses = 2\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("q/c0", "2112"), ("q/c1", "2"), ("chart/total", "1"), ("line/uses", "2")],
    );
}

/// Each factor is within 0.05, so the slope is within 0.05 × Σ|x − mean| / 0.466875, which is 0.123.
#[test]
fn a_fit_has_the_bounds_and_the_marks_of_its_points() {
    let sandbox = with(&[("q", "factor", "slope(factor, limit / 1000000 of ilf)")]);
    sandbox.append("f/filing.toml", "[[provenance]]\nof = [\"ilf\"]\norigin = \"published\"\nplaces = 1\nsource = \"Made up\"\n");
    for (printed, verdict) in
        [("1.06", "rounding"), ("0.84", "rounding"), ("1.09", "differs"), ("0.81", "differs")]
    {
        sandbox.write(
            "f/published.csv",
            format!("address,value,places,source\nq/c0,{printed},2,Made up\n"),
        );
        sandbox.ok("record f");
        assert_eq!(
            rows(&sandbox.run("tieout functions --format csv").out)[0]["verdict"],
            verdict,
            "{printed}"
        );
    }
    sandbox.replace("f/filing.toml", "\"published\"", "\"illustrative\"");
    assert!(
        sandbox.record("f").unwrap().get(&"q/c0".parse().unwrap()).unwrap().marks.is_illustrative()
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_gives_the_same() {
    for sandbox in [numbers(), by_row(), in_file_order(), case("previous-row")] {
        let filing = sandbox.record("f").unwrap();
        sandbox.ok(&format!("export {} --to f.xlsx", filing.name()));
        strip_results(&sandbox.path("f.xlsx"));
        assert_agrees(&recalculate(&sandbox.path("f.xlsx")), &filing);
    }
}
