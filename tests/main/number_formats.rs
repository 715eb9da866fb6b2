//! A workbook's cell is read as it is shown, or is refused.

use rust_xlsxwriter::{Format, Workbook};

use crate::sandbox::{Sandbox, assert_has, assert_values, value};

/// Each format, the number in the cell, and the value that it must give. `None` is a refusal.
const CASES: [(&str, f64, Option<&str>); 14] = [
    ("\\+0.0\"%\";\\-0.0\"%\"", 0.5, Some("0.005")),
    ("\\+0.0\"%\";\\-0.0\"%\"", -0.5, Some("-0.005")),
    ("0.0;\\(0.0\"%\"\\)", -0.5, Some("-0.005")),
    ("+0.0%;-0.0%", 0.005, Some("0.005")),
    ("0.0\" pct\"", 0.5, Some("0.005")),
    ("#,##0.00_);[Red]\\(#,##0.00\\)", -0.25, Some("-0.25")),
    ("_(* #,##0_);_(* \\(#,##0\\);_(* \"-\"??_);_(@_)", 0.0, Some("0")),
    ("0.00\"x\"", 0.75, Some("0.75")),
    ("0\" bp\"", 25.0, None),
    ("0.0\"‰\"", 0.5, None),
    ("0.0;0.0", -0.5, None),
    ("0\\.00", 41.0, None),
    ("0.0;0.0;\"n/a\"", 0.0, None),
    ("#,##0\"K\"", 2.0, None),
];

const EXHIBIT: &str = "title = \"Made up\"\n[t]\ntitle = \"T\"\nkeys = [\"n\"]\n[t.column]\n\
    n = { label = \"n\", unit = \"whole\" }\nx = { label = \"x\", unit = \"amount\" }\n\
    y = { label = \"y\", unit = \"amount\", is = \"x * 2\" }\n";

fn write_cell(sandbox: &Sandbox, file: &str, code: &str, number: f64) {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["n", "x"]).unwrap().write(1, 0, 1).unwrap();
    sheet.write_with_format(1, 1, number, &Format::new().set_num_format(code)).unwrap();
    sandbox.write(file, workbook.save_to_buffer().unwrap());
}

fn folder() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    sandbox.write("f/x.exhibit.toml", EXHIBIT);
    sandbox
}

#[track_caller]
fn check(sandbox: &Sandbox, code: &str, expected: Option<&str>) {
    let read = sandbox.record("f").map(|filing| value(&filing, "t/1/x"));
    assert_eq!(read.as_deref().ok(), expected, "{code}: {read:?}");
    if let Err(error) = read {
        assert_has(&error.to_string(), &["(cell B2)"]);
    }
}

#[test]
fn a_cell_is_read_as_it_is_shown_or_is_refused() {
    let sandbox = folder();
    for (code, number, expected) in CASES {
        write_cell(&sandbox, "f/t.xlsx", code, number);
        check(&sandbox, code, expected);
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn formats_mean_the_same_in_xls_and_ods() {
    let sandbox = folder();
    let files: Vec<_> = (0..CASES.len()).map(|at| format!("{at}.xlsx")).collect();
    for (file, (code, number, _)) in files.iter().zip(CASES) {
        write_cell(&sandbox, file, code, number);
    }
    for kind in ["xls", "ods"] {
        sandbox.convert(&files, kind);
        for (at, (code, _, expected)) in CASES.into_iter().enumerate() {
            let table = format!("f/t.{kind}");
            std::fs::rename(sandbox.path(&format!("{at}.{kind}")), sandbox.path(&table)).unwrap();
            check(&sandbox, &format!("{code} in {kind}"), expected);
            sandbox.remove(&table);
        }
    }
}

#[test]
fn a_scale_in_a_format_is_applied_once() {
    let sandbox = folder();
    write_cell(&sandbox, "f/t.xlsx", "#,##0,", 356_000.0);
    assert_has(&sandbox.notices("record f"), &["(cell B2)", "the 356000 that it holds"]);
    sandbox.append("f/filing.toml", "[scale]\nt = \"thousands\"\n");
    assert_has(&sandbox.refusal("f"), &["(cell B2)", "only its number format scales it"]);
    write_cell(&sandbox, "f/t.xlsx", "#,##0\"K\"", 356.0);
    assert_values(&sandbox.record("f").unwrap(), &[("t/1/x", "356000")]);
}

#[test]
fn only_unknown_words_in_a_format_get_a_notice() {
    let sandbox = folder();
    write_cell(&sandbox, "f/t.xlsx", "0\" lakh\"", 5.0);
    assert_has(&sandbox.notices("record f"), &["puts `lakh` beside it"]);
    for code in ["\"$\"#,##0.00", "[$€-407] 0.0", "+0.0;-0.0", "0.00E+00"] {
        write_cell(&sandbox, "f/t.xlsx", code, 5.0);
        assert_eq!(sandbox.notices("record f"), "", "{code}");
    }
}

#[test]
fn a_percent_sign_beside_a_plus_is_kept() {
    let filing = Sandbox::with_guess("xlsx-signed-percent-format").record("f").unwrap();
    assert_values(&filing, &[("t/1/x", "0.005")]);
}

#[test]
fn an_error_or_a_drawing_in_an_ods_cell_is_no_number() {
    let refusal = Sandbox::with_guess("ods-error-read-as-zero").refusal("f");
    assert_has(&refusal, &["(cell B3)", "`#DIV/0!` is a spreadsheet error"]);
    let filing = Sandbox::with_guess("ods-shape-text").record("f").unwrap();
    let values: Vec<_> = filing.figures().map(|figure| figure.value.to_string()).collect();
    assert!(values.contains(&"10".into()) && !values.contains(&"3".into()), "{values:?}");
}
