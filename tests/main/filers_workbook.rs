//! A filer's workbook, recomputed as it stands and tied out. Then two real ones.

use std::collections::HashMap;

use rateledger::Verdict;

use crate::sandbox::{Sandbox, assert_has, assert_values, float, project, reference, rows};
use crate::sheet::drawn;

const WORKBOOK: &str = "f/Indication 2026.xlsx";

/// The example, as if its data were real, so that a figure which agrees is `exact`.
fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("examples/filers-workbook"), "f");
    sandbox.replace("f/filing.toml", "origin = \"illustrative\"\n", "");
    sandbox
}

fn resubmit(sandbox: &Sandbox, name: &str) {
    sandbox.write(
        WORKBOOK,
        std::fs::read(sandbox.path(&format!("f/resubmitted/{name}.xlsx"))).unwrap(),
    );
}

/// The figures that differ, each with what it follows from.
fn differing(sandbox: &Sandbox, id: &str) -> Vec<(String, String)> {
    let all = rows(&sandbox.run(&format!("tieout {id} --format csv")).out);
    let pair = |row: HashMap<String, String>| (row["address"].clone(), row["follows_from"].clone());
    all.into_iter().filter(|row| row["verdict"] == "differs").map(pair).collect()
}

#[test]
fn the_tie_out_names_the_number_that_was_typed_over_a_formula() {
    let sandbox = example();
    let filing = sandbox.record("f").unwrap();
    assert_eq!((float(&filing, "review/change") * 1e4).round(), 717.0);
    insta::assert_snapshot!(sandbox.run("tieout filers-workbook").out);
    let cause = "review_years/2022/trend_factor";
    let expected = [(cause, ""), ("review_years/2022/trended", cause), ("review/change", cause)];
    assert_eq!(differing(&sandbox, "filers-workbook"), expected.map(|(a, b)| (a.into(), b.into())));
    assert_has(
        &sandbox.exits(1, "tieout filers-workbook --format json"),
        &["\"formula\": \"=C9*D9\""],
    );
    assert_has(
        &sandbox.ok("explain filers-workbook review/trend"),
        &["read from Indication 2026.xlsx, Indication!B3"],
    );
    sandbox.ok("report filers-workbook --to report.html");
    assert_has(&sandbox.read("report.html"), &["Indication!D9 is a typed number among formulas"]);
}

#[test]
fn a_corrected_workbook_is_exact_and_a_shifted_one_is_refused() {
    let sandbox = example();
    let root = sandbox.record("f").unwrap().hashes().root.clone();
    resubmit(&sandbox, "corrected");
    assert_eq!(sandbox.record("f").unwrap().hashes().root, root);
    let tie_out = sandbox.workspace().tie_out("filers-workbook").unwrap();
    assert_eq!((&*tie_out.filing, tie_out.count(Verdict::Exact)), ("filers-workbook@2", 16));
    let diff = "diff filers-workbook@1 filers-workbook@2";
    insta::assert_snapshot!(sandbox.ok(&format!("{diff} --exit-code")));
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.ok(&format!("{diff} --format json"))).unwrap();
    assert_eq!(json["printed"].as_array().unwrap().len(), 3);

    resubmit(&sandbox, "row-inserted");
    assert_has(
        &sandbox.exits(2, "record f"),
        &["the previous version had `Permissible loss ratio`", "did you mean B5?", "A7:E12"],
    );
    // A ledger that has no earlier version can still see that something is amiss.
    assert_has(&sandbox.exits(2, "record f --ledger new.sqlite"), &["did you mean B5?", "A7:E12"]);
    let manifest = sandbox.read("f/filing.toml").replace("A6:E11", "A7:E12");
    sandbox.write("f/filing.toml", manifest.replace("\"B4\"", "\"B5\"").replace("B14", "B15"));
    assert_eq!(sandbox.record("f").unwrap().hashes().root, root);
    assert_has(&sandbox.ok("explain filers-workbook review/permissible"), &["Indication!B5"]);
    // Figures that have only moved have not changed.
    assert_has(&sandbox.ok("diff filers-workbook@2 filers-workbook@3"), &["No differences"]);
}

#[test]
fn clean_files_of_the_same_data_give_the_same_root() {
    let sandbox = example();
    let clean = example();
    clean.remove(WORKBOOK);
    let manifest = sandbox.read("f/filing.toml");
    let top = manifest.split("[[read]]").next().unwrap();
    clean.write(
        "f/filing.toml",
        format!(
            "{top}[scale]\ntriangles = 'thousands'\n[review]\ntrend = 0.03\npermissible = 0.7\n"
        ),
    );
    clean.write("f/triangles paid.csv", "AY,12,24,36,48,60\n2020,1200,2100,2520,2700,2760\n2021,1260,2230,2650,2850\n2022,1340,2310,2790\n2023,1410,2490\n2024,1500\n");
    clean.write(
        "f/review_years.csv",
        "year,premium\n2020,4300000\n2021,4420000\n2022,4600000\n2023,4810000\n2024,5020000\n",
    );
    assert_eq!(sandbox.record("f").unwrap().hashes(), clean.record("f").unwrap().hashes());
}

#[test]
#[ignore = "needs LibreOffice"]
fn formulas_are_told_from_typed_numbers_in_xls_and_ods_too() {
    for kind in ["xls", "ods"] {
        let sandbox = example();
        sandbox.convert(&[WORKBOOK.into()], kind);
        sandbox.write(
            WORKBOOK,
            std::fs::read(sandbox.path(&format!("Indication 2026.{kind}"))).unwrap(),
        );
        sandbox.ok("record f");
        let said = sandbox.exits(1, "tieout filers-workbook");
        assert_has(
            &said,
            &["3 differ, from 1 first", "Indication!D9 is a typed number among", "=C9*D9"],
        );
    }
}

/// Ties out a sheet whose lines are `n | a | a third of it | 3,000 times that`.
fn thirds(drawing: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/book.xlsx", drawn(&format!("n|a|third|large\n{drawing}")));
    sandbox.write(
        "f/own.exhibit.toml",
        "title = 'Made up'\n[t]\ntitle = 'T'\nkeys = ['n']\n[t.column]\nn = { label = 'n', unit = 'whole' }\n\
         a = { label = 'a', unit = 'amount' }\nthird = { label = 'third', unit = 'factor', is = 'a / 3' }\n\
         large = { label = 'large', unit = 'amount', is = 'third * 3000' }\n",
    );
    let block = |more| format!("[[read]]\ninto = 't'\nfile = 'book.xlsx'\nrange = 'A:D'\n{more}\n");
    let blocks =
        ["columns = { a = '$B' }", "columns = { third = '$C', large = '$D' }\npublished = true"];
    sandbox.write("f/filing.toml", format!("id = 'f'\n{}", blocks.map(block).concat()));
    sandbox.ok("record f");
    sandbox
}

#[test]
fn a_formula_is_compared_in_full_and_a_typed_number_as_it_is_shown() {
    for (third, verdict) in [
        ("=B2/3→0.33333333333333331@0.00", Verdict::Exact),
        ("=B2/3→0.33333333333334@0.00", Verdict::Exact),
        ("=ROUND(B2/3,8)→0.33333333@0.00", Verdict::Differs),
        ("0.33@0.00", Verdict::Exact),
        ("0.334@0.00", Verdict::Exact),
        ("0.33@0.0%", Verdict::Differs),
        ("0.3333", Verdict::Exact),
        ("0.3", Verdict::Differs),
        ("=B2/0→#DIV/0!", Verdict::Differs),
    ] {
        let tie_out = thirds(&format!("1|1|{third}")).workspace().tie_out("f").unwrap();
        assert_eq!(tie_out.findings[0].verdict, verdict, "{third}");
    }
}

#[test]
fn an_emptied_cell_is_the_cause_only_if_a_formula_still_reads_it() {
    let sound = "2|3|=B3/3→1|=C3*3000→3000\n3|3|=B4/3→1|=C4*3000→3000";
    let sandbox = thirds(&format!("1|6||=C2*3000→0\n{sound}"));
    let expected = [("t/1/third", ""), ("t/1/large", "t/1/third")];
    assert_eq!(differing(&sandbox, "f"), expected.map(|(a, b)| (a.into(), b.into())));
    assert_has(&sandbox.exits(1, "tieout f"), &["S!C2 is empty"]);
    thirds(&format!("1|6||=B2*1000→6000\n{sound}")).ok("tieout f");
}

#[test]
fn a_typed_number_that_agrees_as_shown_can_still_be_the_cause() {
    let sandbox = thirds("1|1|0.333@0.000|=C2*3000→999\n2|3|=B3/3→1|=C3*3000→3000");
    assert_eq!(differing(&sandbox, "f"), [("t/1/large".into(), "t/1/third".into())]);
    assert_has(
        &sandbox.exits(1, "tieout f"),
        &["S!C2 is a typed number among formulas. 1 figure follows"],
    );
    let harmless = thirds("1|3|1@0.000|=C2*3000→3000\n2|3|=B3/3→1|=C3*3000→3000");
    assert_has(
        &harmless.ok("tieout f"),
        &["These agree, but are typed numbers among formulas", "S!C2"],
    );
}

fn real(name: &str, file: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/working-workbooks").join(name), "f");
    let bytes = std::fs::read(reference("data/working-workbooks").join(file)).unwrap();
    sandbox.write(&format!("f/{file}"), bytes);
    sandbox
}

#[test]
#[ignore = "needs the reference data"]
fn a_whole_real_indication_is_recomputed_and_its_gaps_are_found() {
    let sandbox = real("auto", "auto-indication.xlsx");
    sandbox.ok("record f");
    // Its 81 formulas, and the base rate level, which is typed.
    assert_eq!(sandbox.workspace().tie_out("auto").unwrap().findings.len(), 82);
    let differing = differing(&sandbox, "auto");
    let causes = differing.iter().filter(|(_, from)| from.is_empty()).map(|(address, _)| address);
    // Four totals of columns that were left empty, and a side working with other weights.
    let expected = [
        "auto/on_level",
        "auto/premium",
        "auto/ultimate",
        "auto/losses",
        "auto_weights/2013/2/weight",
        "auto_weights/2013/3/weight",
    ];
    assert_eq!(
        (causes.collect::<Vec<_>>(), differing.len()),
        (Vec::from_iter(&expected.map(String::from)), 8)
    );
}

#[test]
#[ignore = "needs the reference data"]
fn real_triangles_record_untouched_and_as_scan_offers_them() {
    let sandbox = real("california", "california-triangles.xlsx");
    let latest = [("ultimates/paid_indemnity/2017/latest", "631246486")];
    assert_values(&sandbox.record("f").unwrap(), &latest);
    assert_eq!(sandbox.workspace().tie_out("california").unwrap().count(Verdict::Exact), 45);
    sandbox.replace("f/filing.toml", "keys = { report = 1 }\n", "");
    let refusal = sandbox.exits(2, "record f");
    assert_has(&refusal, &["(cell AG2)", "the age 389 is out of step (363, 375, 389)"]);
    assert_eq!(refusal.matches("error: ").count(), 1);

    let scanned = sandbox.ok("scan f/california-triangles.xlsx");
    let ready = scanned.split_once("same folder:").unwrap().1.split_once("These need").unwrap().0;
    sandbox.write("f/filing.toml", format!("id = 'scanned'\n{ready}"));
    assert_values(&sandbox.record("f").unwrap(), &latest);
}
