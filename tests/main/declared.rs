//! What a workbook says of itself: merges, calculation, formats and shared formulas.

use rust_xlsxwriter::{Format, Formula};

use crate::every_cell::{silent, total};
use crate::libreoffice::edit_parts;
use crate::sandbox::{Sandbox, assert_has, rows, value};
use crate::sheet::{drawn, sheet, workbook};

const SHEET: &str = "xl/worksheets/sheet1.xml";

fn edit(sandbox: &Sandbox, part: &str, old: &str, new: &str) {
    edit_parts(&sandbox.path("f/t.xlsx"), |name, xml| {
        assert!(name != part || xml.contains(old), "{xml}");
        if name == part { xml.replace(old, new) } else { xml }
    });
}

/// The case of amounts and factors by area, with the sheet `drawing` and a merge of `cells`.
fn merged(drawing: &str, cells: &str) -> Sandbox {
    let sandbox = Sandbox::with_case("merged-value");
    sandbox.write("f/t.xlsx", drawn(drawing));
    let merge =
        format!("</sheetData><mergeCells count=\"1\"><mergeCell ref=\"{cells}\"/></mergeCells>");
    edit(&sandbox, SHEET, "</sheetData>", &merge);
    sandbox
}

#[test]
fn a_merged_value_stands_for_its_rows_and_what_it_hides_is_not_data() {
    let (found, notices) =
        total(&merged("area|amount|factor\nNorth|100|1.2\nSouth|200|9", "C2:C3")).unwrap();
    assert_eq!(found, "360");
    assert_has(&notices, &["a merged cell hides numbers in C3"]);

    let (found, notices) =
        total(&merged("area|amount|factor\nNorth|100|1\nSouth||2", "B2:B3")).unwrap();
    assert_eq!(found, "300");
    assert_has(&notices, &["`100` is merged over B2:B3, and counts in full"]);

    // A merged header or title is no value.
    assert_eq!(total(&merged("Rates\narea|amount|factor\nNorth|100|2", "A1:C1")), silent("200"));

    for (drawing, cells, block, expected) in [
        ("area|North|South\namount|100|200\nfactor|1.2|", "B3:C3", "range = \"A1:C3\"", "360"),
        (
            "area|amount|factor\nNorth|100|1.2\nSouth|200|\nWest|300|",
            "C2:C4",
            "range = \"A3:C4\"\nheader = 1",
            "600",
        ),
    ] {
        let sandbox = merged(drawing, cells);
        sandbox.append(
            "f/filing.toml",
            &format!("[[read]]\ninto = \"t\"\nfile = \"t.xlsx\"\n{block}\n"),
        );
        assert_eq!(total(&sandbox), silent(expected), "{block}");
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn merges_sums_and_years_are_read_from_xls_and_ods_too() {
    for kind in ["xls", "ods"] {
        let sandbox =
            merged("area|amount|factor\nNorth|100|1.2\nSouth|200|\nBoth|=SUM(B2:B3)→300|", "C2:C3");
        let years = Sandbox::with_case("dates-as-years");
        years.write("f/t.xlsx", drawn("year|amount\n44743@yyyy|110\n45108@yyyy|190"));
        for (sandbox, expected) in [(sandbox, "360"), (years, "300")] {
            sandbox.convert(&["--outdir".into(), "f".into(), "f/t.xlsx".into()], kind);
            sandbox.remove("f/t.xlsx");
            assert_eq!(total(&sandbox).unwrap().0, expected, "{kind}");
        }
    }
}

#[test]
fn results_that_may_be_stale_get_a_notice() {
    for setting in ["calcMode=\"manual\"", "calcCompleted=\"0\""] {
        for (amount, has_notice) in [("=50*2→100", true), ("100", false)] {
            let sandbox = Sandbox::with_case("merged-value");
            sandbox.write("f/t.xlsx", drawn(&format!("area|amount\nNorth|{amount}")));
            edit(&sandbox, "xl/workbook.xml", "fullCalcOnLoad=\"1\"", setting);
            let (_, notices) = total(&sandbox).unwrap();
            assert_eq!(notices.contains("may be stale"), has_notice, "{notices}");
        }
    }
}

#[test]
fn a_key_keeps_the_zeros_of_its_format_and_a_date_can_be_a_year() {
    let sandbox = Sandbox::with_case("merged-value");
    sandbox.replace("f/x.exhibit.toml", "unit = \"name\"", "unit = \"id\"");
    sandbox.write("f/t.xlsx", drawn("area|amount\n1960@00000|100@00000"));
    assert_eq!(value(&sandbox.record("f").unwrap(), "t/01960/amount"), "100");

    // Day 44,743 is July 1, 2022. A column of dates still gets the whole date.
    let sandbox = Sandbox::with_case("dates-as-years");
    sandbox.write("f/t.xlsx", drawn("year|amount\n44743@yyyy|110"));
    assert_eq!(value(&sandbox.record("f").unwrap(), "t/2022/amount"), "110");
    sandbox.replace("f/x.exhibit.toml", "unit = \"whole\"", "unit = \"date\"");
    assert_eq!(value(&sandbox.record("f").unwrap(), "t/2022-07-01/amount"), "110");
    edit(&sandbox, SHEET, "s=\"1\"><v>44743</v>", "t=\"d\"><v>2022-07-02T00:00:00</v>");
    assert_eq!(value(&sandbox.record("f").unwrap(), "t/2022-07-02/amount"), "110");
}

/// A filer's thirds of each amount and their total, as `sheet` draws them, with blocks that tie them out.
fn with_results(bytes: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::with_case("merged-value");
    sandbox.replace("f/x.exhibit.toml", "default = 1 }", "is = \"amount / 3\" }");
    sandbox.replace("f/x.exhibit.toml", "amount * factor", "factor");
    sandbox.write("f/t.xlsx", bytes);
    let block = |into: &str, more: &str| {
        format!("[[read]]\ninto = \"{into}\"\nfile = \"t.xlsx\"\n{more}\n")
    };
    sandbox.append("f/filing.toml", &block("t", "range = \"A1:B4\""));
    sandbox.append("f/filing.toml", &block("t/factor", "range = \"A1:C4\"\npublished = true"));
    sandbox.append("f/filing.toml", &block("s/total", "range = \"F1\"\npublished = true"));
    sandbox
}

#[test]
fn a_workbook_that_computes_with_figures_as_shown_ties_out() {
    let drawing = "area|amount|factor||Total|=SUM(C2:C4)→99.9@0.0\nA|100|=B2/3→33.3@0.0\nB|100|=B3/3→33.3@0.0\nC|100|=B4/3→33.3@0.0";
    let sandbox = with_results(drawn(drawing));
    sandbox.ok("record f");
    sandbox.exits(1, "tieout f");
    edit(&sandbox, "xl/workbook.xml", "fullCalcOnLoad=\"1\"", "fullPrecision=\"0\"");
    sandbox.ok("record f");
    let verdicts = rows(&sandbox.ok("tieout f --format csv"));
    assert!(
        verdicts.len() == 4 && verdicts.iter().all(|row| row["verdict"] != "differs"),
        "{verdicts:?}"
    );
}

#[test]
fn a_shared_formula_is_shifted_from_its_master_and_an_array_fills_its_range() {
    let drawing =
        "area|amount|factor||Total|=SUM(C2:C4)→61\nA|30|=B2/3→10\nB|60|=B3/3→20\nC|90|=B4/3→31";
    let sandbox = with_results(drawn(drawing));
    edit(&sandbox, SHEET, "<f>B3/3</f>", "<f t=\"shared\" ref=\"C2:C4\" si=\"0\">B3/3</f>");
    edit(&sandbox, SHEET, "<f>B4/3</f>", "<f t=\"shared\" si=\"0\"/>");
    sandbox.ok("record f");
    assert_has(&sandbox.exits(1, "tieout f"), &["=B4/3"]);

    let mut array = sheet("S", "area|amount|factor||Total|=SUM(C2:C4)→61\nA|30\nB|60\nC|90");
    array.write_array_formula(1, 2, 3, 2, Formula::new("B2:B4/3").set_result("10")).unwrap();
    array.write_with_format(2, 2, 20, &Format::new()).unwrap().write(3, 2, 31).unwrap();
    let sandbox = with_results(workbook([array]).save_to_buffer().unwrap());
    sandbox.ok("record f");
    assert_has(&sandbox.exits(1, "tieout f"), &["=B2:B4/3"]);
}
