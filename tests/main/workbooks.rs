//! Workbooks of each kind: their sheets, their looks, and the memory that they may take.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use crate::sandbox::{PROGRAM, Ran, Sandbox, assert_has, assert_values};

fn sheet(name: &str, rates: &[(u32, f64)]) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write_row(0, 0, ["Class", "Manual Rate"]).unwrap();
    for (row, &(class, rate)) in (1..).zip(rates) {
        sheet.write(row, 0, class).unwrap().write(row, 1, rate).unwrap();
    }
    sheet
}

fn import(sheets: impl IntoIterator<Item = Worksheet>) -> Result<(String, String), String> {
    let sandbox = Sandbox::new();
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save(sandbox.path("r.xlsx")).unwrap();
    sandbox.import("r.xlsx")
}

#[test]
fn a_second_sheet_of_the_same_table_is_refused_and_any_other_is_named() {
    assert_has(
        &import([sheet("Page 1", &[(5, 1.0)]), sheet("Page 2", &[(6, 2.0)])]).unwrap_err(),
        &["`Page 1` and `Page 2`"],
    );
    assert_has(
        &import([sheet("Rates", &[(5, 1.0)]), sheet("More", &[(6, 2.0)])]).unwrap_err(),
        &["looks like more of `rates`"],
    );
    let mut notes = Worksheet::new();
    notes.set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    let (rates, notices) =
        import([notes, sheet("2024", &[(5, 9.0)]), sheet("Rates", &[(5, 1.0)])]).unwrap();
    assert!(rates.ends_with("0005,1.00\n"));
    assert_has(&notices, &["the sheet `2024` is not read"]);
}

#[test]
fn true_zeros_and_calculated_formulas_are_read() {
    let mut rates = sheet("Rates", &[(5, 0.0)]);
    for (row, result) in [(2, "0"), (3, "1.5")] {
        rates
            .write(row, 0, row + 4)
            .unwrap()
            .write(row, 1, Formula::new(result).set_result(result))
            .unwrap();
    }
    assert_eq!(
        import([rates]).unwrap(),
        ("class,manual_rate,mark\n0005,0.00\n0006,0.00\n0007,1.50\n".into(), String::new())
    );
}

#[test]
fn a_unit_in_a_number_format_is_not_dropped() {
    let mut rates = sheet("Rates", &[(5, 1.0)]);
    rates.write_with_format(1, 1, 2, &Format::new().set_num_format("0\"K\"")).unwrap();
    assert_has(&import([rates]).unwrap_err(), &["(cell B2)", "2 (K)"]);
}

/// A binary workbook of one class, written record by record as [MS-XLSB] lays them out.
fn xlsb() -> Vec<u8> {
    let record = |kind: u8, parts: &[&[u8]]| {
        let kind = if kind < 0x80 { vec![kind] } else { vec![kind, 1] };
        [kind, vec![parts.concat().len() as u8], parts.concat()].concat()
    };
    let text = |text: &str| {
        let units = text.encode_utf16().flat_map(u16::to_le_bytes);
        (text.len() as u32).to_le_bytes().into_iter().chain(units).collect::<Vec<_>>()
    };
    let cell = |column: u64, kind, value: &[u8]| record(kind, &[&column.to_le_bytes(), value]);
    let row = |row: u32| record(0, &[&row.to_le_bytes(), &[0; 13]]);
    let book = [
        record(0x9c, &[&[0; 8], &text("rId1"), &text("Rates")]),
        record(0x90, &[]),
        record(0x9d, &[]),
        record(0x84, &[]),
    ];
    let sheet = [
        record(0x94, &[&[0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]]),
        record(0x91, &[]),
        row(0),
        cell(0, 6, &text("Class")),
        cell(1, 6, &text("Rate")),
        row(1),
        cell(0, 5, &5_f64.to_le_bytes()),
        cell(1, 5, &1.25_f64.to_le_bytes()),
        record(0x92, &[]),
    ];
    let links = r#"<Relationships><Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.bin"/></Relationships>"#;
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [
        ("xl/workbook.bin", book.concat()),
        ("xl/_rels/workbook.bin.rels", links.into()),
        ("xl/worksheets/sheet1.bin", sheet.concat()),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_binary_workbook_is_read_for_its_values_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("r.xlsb", xlsb());
    let (rates, notices) = sandbox.import("r.xlsb").unwrap();
    assert!(rates.ends_with("0005,1.25\n"));
    assert_has(&notices, &["only values are read"]);
}

#[test]
#[ignore = "needs LibreOffice"]
fn looks_are_read_from_xls_and_ods_too() {
    let sandbox = Sandbox::with_case("percent-literal-format");
    let cases = ["hidden-sheet-wins", "hidden-struck-rows", "superscript-footnote"];
    for case in cases {
        sandbox.write(
            &format!("{case}.xlsx"),
            std::fs::read(Sandbox::with_case(case).path("f/r.xlsx")).unwrap(),
        );
    }
    std::fs::rename(sandbox.path("f/rate_history.xlsx"), sandbox.path("rate_history.xlsx"))
        .unwrap();
    for kind in ["xls", "ods"] {
        let files = cases.into_iter().chain(["rate_history"]).map(|name| format!("{name}.xlsx"));
        sandbox.convert(&files.collect::<Vec<_>>(), kind);
        let [hidden, struck, raised] = cases.map(|case| sandbox.import(&format!("{case}.{kind}")));
        assert!(hidden.unwrap().0.contains("0005,1.11\n"), "{kind}");
        assert_has(&struck.unwrap().1, &["hidden row 3 (class 6); the struck-out row 4 (class 7)"]);
        assert_has(&raised.unwrap_err(), &["`750^2`", "`951^3`"]);
        let history = format!("rate_history.{kind}");
        std::fs::rename(sandbox.path(&history), sandbox.path(&format!("f/{history}"))).unwrap();
        assert_values(
            &sandbox.record("f").unwrap(),
            &[("rate_history/2022-07-01/change", "0.005")],
        );
        sandbox.remove(&format!("f/{history}"));
    }
}

#[test]
#[ignore = "writes large files, and needs a shell with ulimit"]
fn wide_and_empty_files_are_refused_within_a_gigabyte() {
    let sandbox = Sandbox::new();
    let mut workbook = Workbook::new();
    for _ in 0..16 {
        let sheet = workbook.add_worksheet();
        (0..39_000).for_each(|row| _ = sheet.write(row, 999, 1).unwrap());
    }
    workbook.save(sandbox.path("wide.xlsx")).unwrap();
    sandbox.write("commas.csv", vec![b','; 250 << 20]);
    sandbox.write("lines.csv", b"1\n".repeat(100 << 20));
    for (file, cause) in [
        ("wide.xlsx", "no header"),
        ("commas.csv", "limit of 1000 columns"),
        ("lines.csv", "limit of 3000000 rows"),
    ] {
        let script =
            format!("ulimit -v 1000000; exec \"$0\" import {file} --id r --effective 2025-12-01");
        let ran = Ran::from(sandbox.command("sh").args(["-c", &script, PROGRAM]).output().unwrap());
        assert_eq!(ran.status, Some(2), "{file}: {}", ran.err);
        assert_has(&ran.err, &[cause]);
    }
}
