//! Each way of saving the same tables gives the same hashes.

use rust_xlsxwriter::{Workbook, Worksheet};

use crate::sandbox::{Sandbox, assert_has, value};

const TABLES: [&str; 4] = ["groups", "classes", "experience", "rules"];

/// Checks that the small book has the same root after `resave`.
#[track_caller]
fn check(resave: impl Fn(&Sandbox)) {
    let sandbox = Sandbox::with_book();
    sandbox.replace("book/filing.toml", "origin =", "source = \"Café – €\"\norigin =");
    let clean = sandbox.record("book").unwrap();
    resave(&sandbox);
    assert_eq!(sandbox.record("book").unwrap().hashes(), clean.hashes());
}

fn rewrite(sandbox: &Sandbox, change: impl Fn(String) -> Vec<u8>) {
    for table in TABLES {
        let name = format!("book/{table}.csv");
        sandbox.write(&name, change(sandbox.read(&name)));
    }
}

#[test]
fn encodings_and_line_ends() {
    let encodings: [fn(String) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(&text).0.into(),
    ];
    for encode in encodings {
        check(|sandbox| {
            rewrite(sandbox, encode);
            sandbox.write("book/filing.toml", encode(sandbox.read("book/filing.toml")));
        });
    }
}

#[test]
fn delimiters_and_decimal_commas() {
    check(|sandbox| rewrite(sandbox, |text| text.replace(',', "\t").into()));
    check(|sandbox| rewrite(sandbox, |text| text.replace(',', ";").replace('.', ",").into()));
}

#[test]
fn titles_gaps_footnotes_and_totals() {
    check(|sandbox| {
        rewrite(sandbox, |text| {
            let body: String = text
                .lines()
                .map(|line| format!(",{},\n,,,\n", line.replacen(',', ",,", 1)))
                .collect();
            format!("A title, with a comma\n\n{body}\n* Unaudited, see the memo\n").into()
        });
        sandbox.replace("book/groups.csv", "\n* Un", ",Total,,,2.9169\n* Un");
    });
}

#[test]
fn footnotes_of_any_shape() {
    for footnote in
        ["Notes\n1. Payroll is audited", "Confidential", "Source:,Unit data", "(1),Audited"]
    {
        check(|sandbox| rewrite(sandbox, |text| format!("{text}\n{footnote}\n").into()));
    }
    // A last row that begins with a sign is still data.
    check(|sandbox| {
        let rows =
            "-0.053,manufacturing,0.9595\n-0.0586,contracting,0.9857\n\n-0.0213,office,0.9717";
        sandbox.write("book/groups.csv", format!("manual_change,group,off_balance\n{rows}"));
    });
}

#[test]
fn totals_with_any_label_or_none() {
    for (label, serious, is_right) in [
        ("\"Total, all classes\"", 0, true),
        ("All classes", 0, true),
        ("", 0, true),
        ("", 1, false),
    ] {
        let sandbox = Sandbox::with_book();
        let clean = sandbox.record("book").unwrap();
        let rows = crate::sandbox::rows(&sandbox.read("book/experience.csv"));
        let sum =
            rows.iter().map(|row| row["serious"].parse::<i64>().unwrap()).sum::<i64>() + serious;
        sandbox.append("book/experience.csv", &format!("{label},,,{sum},,\n"));
        let same = sandbox.record("book").is_ok_and(|filing| filing.hashes() == clean.hashes());
        assert_eq!(same, is_right, "{label}");
    }
    // The label can stand in any column, and factors can have an average.
    check(|sandbox| {
        let rows = "0.9595,-0.053,Manufacturing\n0.9857,-0.0586,Contracting\n0.9717,-0.0213,Office";
        sandbox.write(
            "book/groups.csv",
            format!("off_balance,manual_change,group\n{rows}\n0.97,-0.04,Total"),
        );
    });
}

#[test]
fn column_numbers_and_side_notes() {
    check(|sandbox| sandbox.replace("book/groups.csv", "\n", "\n(1),(2),(3)\n"));
    check(|sandbox| {
        rewrite(sandbox, |text| text.replace('\n', ",\n").into());
        sandbox.replace("book/groups.csv", "0.9857,", "0.9857,0.99");
        assert_has(&sandbox.run("record book").err, &["groups.csv:1:4", "no header are not read"]);
    });
}

#[test]
fn headers_file_names_and_stray_files() {
    check(|sandbox| {
        sandbox.write("book/GROUPS.CSV", "Off Balance,Notes, MANUAL-CHANGE ,Group\n0.9595,x,-0.053,manufacturing\n0.9857,,-0.0586,contracting\n0.9717,,-0.0213,office\n");
        sandbox.remove("book/groups.csv");
        sandbox.write("book/~$classes.xlsx", "lock");
        sandbox.write("book/README.md", "Notes");
        assert_has(&sandbox.run("record book").err, &["the extra column `Notes` is not read"]);
    });
}

#[test]
fn numbers_codes_and_dates_as_typed() {
    check(|sandbox| {
        sandbox.replace(
            "book/experience.csv",
            "0005,2018,173835249,355894,591306",
            "5,2018,1.73835249E+08,\"$355,894\",591\u{a0}306",
        );
        sandbox.replace("book/experience.csv", "12539510,0,", "12539510, $-   ,");
        sandbox.replace("book/groups.csv", "-0.0530", "(5.30%)");
        sandbox.replace("book/groups.csv", "-0.0586,0.9857", "\u{2212}5.86%,0.98570000000000002");
        sandbox.replace("book/classes.csv", "per_capita", "Per Capita");
        sandbox.replace("book/filing.toml", "2025-12-01", "\"12/1/2025\"");
    });
}

/// A table as Excel would hold it: codes without their zeros, and numbers with binary noise.
fn sheet(sandbox: &Sandbox, table: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.write(0, 1, "Prepared for the filing").unwrap();
    for (row, line) in (2..).zip(sandbox.read(&format!("book/{table}.csv")).lines()) {
        for (column, cell) in (1..).zip(line.split(',')) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number * (1.0 + f64::EPSILON)),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    sandbox.remove(&format!("book/{table}.csv"));
    sheet
}

fn save_as_one_workbook(sandbox: &Sandbox) {
    let mut workbook = Workbook::new();
    for table in TABLES {
        let mut sheet = sheet(sandbox, table);
        sheet.set_name(table.to_uppercase()).unwrap();
        workbook.push_worksheet(sheet);
    }
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Anything").unwrap();
    workbook.save(sandbox.path("book/Class data.xlsx")).unwrap();
}

#[test]
fn workbooks_of_one_table_or_several() {
    check(save_as_one_workbook);
    check(|sandbox| {
        for table in TABLES {
            let mut workbook = Workbook::new();
            workbook.push_worksheet(sheet(sandbox, table));
            workbook.save(sandbox.path(&format!("book/{table}.xlsx"))).unwrap();
        }
    });
}

#[test]
#[ignore = "needs LibreOffice"]
fn the_older_workbook_format() {
    check(|sandbox| {
        save_as_one_workbook(sandbox);
        let profile = format!("-env:UserInstallation=file://{}", sandbox.path("profile").display());
        sandbox
            .command("soffice")
            .args([
                &profile,
                "--headless",
                "--convert-to",
                "xls",
                "--outdir",
                "book",
                "book/Class data.xlsx",
            ])
            .output()
            .unwrap();
        sandbox.remove("book/Class data.xlsx");
    });
}

#[test]
fn dates_of_the_1904_system() {
    let sandbox = Sandbox::new();
    let mut workbook = Workbook::new();
    let date = rust_xlsxwriter::Format::new().set_num_format("m/d/yyyy");
    let sheet =
        workbook.add_worksheet().write_row(0, 0, ["class", "manual_rate", "effective"]).unwrap();
    sheet
        .write_row(1, 0, [5.0, 0.154_171_000_000_000_03])
        .unwrap()
        .write_with_format(1, 2, 44_530, &date)
        .unwrap();
    let mut from =
        zip::ZipArchive::new(std::io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let mut to = zip::ZipWriter::new(std::fs::File::create(sandbox.path("rates.xlsx")).unwrap());
    for at in 0..from.len() {
        let mut part = from.by_index(at).unwrap();
        to.start_file(part.name().unwrap().to_string(), zip::write::SimpleFileOptions::default())
            .unwrap();
        let xml = std::io::read_to_string(&mut part)
            .unwrap()
            .replace("<workbookPr ", "<workbookPr date1904=\"1\" ");
        std::io::Write::write_all(&mut to, xml.as_bytes()).unwrap();
    }
    to.finish().unwrap();
    sandbox.ok("import rates.xlsx --id mac");
    let filing = sandbox.workspace().filing("mac").unwrap();
    assert_eq!(
        [value(&filing, "filing/effective"), value(&filing, "rates/5/manual_rate")],
        ["2025-12-01", "0.154171"]
    );
}

#[test]
fn a_name_becomes_a_key_and_keeps_its_label() {
    let sandbox = Sandbox::with_book();
    rewrite(&sandbox, |text| text.replace("office", "Office & Clerical").into());
    assert_eq!(
        value(&sandbox.record("book").unwrap(), "groups/office-clerical/label"),
        "Office & Clerical"
    );
}
