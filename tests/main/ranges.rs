//! `[[read]]` blocks, and the same as options. Each layout must give the root hash of a clean file.

use rust_xlsxwriter::{Table, TableColumn};

use crate::sandbox::{Sandbox, assert_has, assert_values, rows};
use crate::sheet::{drawn, sheet, workbook};

const TABLES: &str = r#"[years]
title = "Years"
keys = ["year"]
[years.column]
premium = { label = "Premium", unit = "amount" }
losses  = { label = "Losses", unit = "amount", optional = true }
ratio   = { label = "Ratio", unit = "factor", is = "if(given(losses), losses / premium)" }

[costs]
title = "Costs"
keys = ["area", "year"]
[costs.column]
area    = { label = "Area", unit = "name" }
cost    = { label = "Cost", unit = "amount" }
doubled = { label = "Doubled", unit = "amount", is = "2 * cost" }

[terms]
title = "Terms"
[terms.column]
trend = { label = "Annual trend", unit = "change" }
load  = { label = "Expense load", unit = "percent", optional = true }
rise  = { label = "Rise", unit = "factor", is = "1 + trend" }
"#;

const YEARS: &str = "year,premium,losses\n2023,100,60\n2024,250,70\n";
const COSTS: &str = "area,year,cost\neast,2023,1\neast,2024,2\nwest,2023,5\nwest,2024,4\n";

/// An exhibit with those of the tables that `text` names.
fn exhibit(text: &str) -> String {
    let tables = TABLES.split("\n\n").filter(|table| text.contains(&table[1..6]));
    format!("title = 'Made up'\n{}", tables.collect::<Vec<_>>().join("\n"))
}

/// A folder whose blocks read `book.xlsx`. Blocks are split by `;;`, and their lines by `;`.
fn folder(book: impl AsRef<[u8]>, blocks: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let block =
        |block: &str| format!("[[read]]\nfile = 'book.xlsx'\n{}\n", block.replace(';', "\n"));
    let blocks: String = blocks.split(";;").map(block).collect();
    sandbox.write("f/filing.toml", format!("id = 'f'\n{blocks}"));
    sandbox.write("f/own.exhibit.toml", exhibit(&blocks.replace("yeers", "years")));
    sandbox.write("f/book.xlsx", book);
    sandbox
}

fn root(sandbox: &Sandbox) -> String {
    sandbox.record("f").unwrap().hashes().root.clone()
}

/// The root hash of a folder with one plain file, or with more lines of `filing.toml`.
fn clean_root(file: &str, text: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = 'f'\n");
    sandbox.write("f/own.exhibit.toml", exhibit(&format!("{file} {text}")));
    match file {
        "filing.toml" => sandbox.append("f/filing.toml", text),
        _ => sandbox.write(&format!("f/{file}"), text),
    }
    root(&sandbox)
}

#[track_caller]
fn assert_same(clean: &str, cases: &[(&str, &str)]) {
    for (drawing, blocks) in cases {
        let sandbox = folder(drawn(drawing), blocks);
        assert_eq!(sandbox.notices("record f"), "", "{blocks}");
        assert_eq!(root(&sandbox), clean, "{blocks}");
    }
}

#[test]
fn a_list_is_read_wherever_and_however_it_lies() {
    let beside = "Draft, in error\n\n|Year|Premium|Losses||Year|Premium\n|2023|100|60||2023|#REF!\n|2024|250|70\n\n|Note|7";
    assert_same(
        &clean_root("years.csv", YEARS),
        &[
            (beside, "into = 'years'; range = 'B3:D5'"),
            (beside, "into = 'years'; range = 'S!$B$3:$D$6'; sheet = 's'"),
            (
                beside,
                "into = 'years'; range = 'B4:D5'; header = false; columns = { year = '$B', premium = '$C', losses = '$D' }",
            ),
            (
                "AY|Earned|Other|Paid\n2023|100|x|60\n2024|250|y|70\nTotal|350||130",
                "into = 'years'; range = 'A:D'; columns = { year = 'ay', premium = 'Earned', losses = '$D' }",
            ),
            (
                "|Earned|Paid\nYear|Premium (1)|Losses (2)\n2023|100|60\n2024|250|70",
                "into = 'years'; columns = { premium = 'Earned Premium', losses = 'Losses' }",
            ),
            // On its side
            ("Year|2023|2024\nPremium|100|250\nLosses|60|70", "into = 'years'; range = 'A1:C3'"),
            (
                "|2023|2024\nEarned|100|250\nx|1|1\nPaid|60|70",
                "into = 'years'; range = 'A1:C4'; columns = { year = '$1', premium = 'Earned', losses = '$4' }",
            ),
            // By columns, by rows, and a cell at a time
            (
                "Year|Premium\n2023|100\n2024|250\n\nYear|Losses\n2024|70\n2023|60",
                "into = 'years'; range = 'A1:B3';; into = 'years'; range = 'A5:B7'",
            ),
            (
                "Year|Premium|Losses\n2023|100|60\n2024|250|70",
                "into = 'years'; range = 'A1:C2';; into = 'years'; range = 'A3:C3'; header = 1",
            ),
            (
                "Year|Premium|Losses\n2023|100|60\n2024|250|\n\nLate|70",
                "into = 'years/2024/losses'; range = 'B5';; into = 'years'; range = 'A1:C3'",
            ),
            // Rows and columns of figures, with their keys far away or not there at all
            (
                "|2023|2024\n\n\nPremium|100|250\n\nLosses|60|70",
                "into = 'years/*/premium'; range = 'B4:C4'; header = 'B1:C1';; into = 'years/losses'; range = 'A6:C6'; header = 1",
            ),
            (
                "2023|x|100|60\n2024|y|250|70",
                "into = 'years/premium'; range = 'C1:C2'; header = 'A1:A2';; into = 'years/losses'; range = 'D1:D2'; header = false; keys = { year = 2023 }",
            ),
        ],
    );
}

#[test]
fn a_table_with_two_keys_is_a_grid_either_way_round() {
    let clean = clean_root("costs.csv", COSTS);
    assert_same(
        &clean,
        &[
            ("Area|2023|2024\nEast|1|2\nWest|5|4", "into = 'costs'; range = 'A1:C3'"),
            ("|2023|2024\nEast|1|2\nWest|5|4", "into = 'costs'; range = 'A1:C3'"),
            ("|East|West\n2023|1|5\n2024|2|4", "into = 'costs'; range = 'A1:C3'; across = 'area'"),
            (
                "Year|E|W\n2023|1|5\n2024|2|4",
                "into = 'costs'; range = 'A1:C3'; columns = { east = 'E', west = '$C' }",
            ),
            (
                "1|2\n5|4",
                "into = 'costs'; range = 'A1:B2'; header = false; keys = { area = ['East', 'West'], year = 2023 }",
            ),
            (
                "Area|Year|Cost\nEast|2023|1\n|2024|2\nWest|2023|5\n|2024|4",
                "into = 'costs'; range = 'A1:C5'; fill_down = true",
            ),
        ],
    );
    assert_eq!(clean_root("costs.csv", "area,2023,2024\neast,1,2\nwest,5,4\n"), clean);
    assert_eq!(clean_root("costs.csv", "year,east,west\n2023,1,5\n2024,2,4\n"), clean);
}

#[test]
fn a_grid_that_could_lie_either_way_is_refused_until_that_is_said() {
    let sandbox = folder(drawn("|a|b\nc|1|2\nd|3|4"), "into = 'costs'; range = 'A1:C3'");
    sandbox.replace(
        "f/own.exhibit.toml",
        "[costs.column]",
        "[costs.column]\nyear = { label = \"Y\", unit = \"name\" }",
    );
    assert_has(&sandbox.refusal("f"), &["either `area` or `year` across"]);
    sandbox.append("f/filing.toml", "across = 'area'\n");
    assert_values(&sandbox.record("f").unwrap(), &[("costs/b/c/cost", "2")]);
}

#[test]
fn single_values_are_read_by_their_cells_or_their_labels() {
    let drawing = "Assumptions\nAnnual trend:|0.03@0.0%\nUnused|9\nExpense load:|25";
    assert_same(
        &clean_root("filing.toml", "[terms]\ntrend = 0.03\n"),
        &[
            (drawing, "into = 'terms/trend'; range = 'B2'"),
            (drawing, "into = 'terms/trend'; range = 'B2'; label = 'Annual trend'"),
            (drawing, "into = 'terms'; range = 'A2:B2'"),
            (drawing, "into = 'terms'; range = 'A2:B4'; columns = { trend = 'Annual trend' }"),
        ],
    );
    let scaled =
        folder(drawn(drawing), "into = 'terms'; range = 'A2:B4'; scale = { load = 'percent' }");
    assert_values(&scaled.record("f").unwrap(), &[("terms/load", "0.25"), ("terms/trend", "0.03")]);
}

fn named_book() -> Vec<u8> {
    let mut data = sheet("My data", "\n|Year|Premium|Losses\n|2023|100|60\n|2024|250|70");
    let columns = ["Year", "Premium", "Losses"].map(|name| TableColumn::new().set_header(name));
    data.add_table(1, 1, 3, 3, &Table::new().set_name("Experience").set_columns(&columns)).unwrap();
    let mut book = workbook([sheet("Cover", "Made up"), data]);
    book.define_name("ByYear", "='My data'!$B$2:$D$4").unwrap();
    book.define_name("Rate", "=0.5").unwrap();
    book.save_to_buffer().unwrap()
}

#[test]
fn a_range_can_be_a_defined_name_or_an_excel_table() {
    let clean = clean_root("years.csv", YEARS);
    for range in ["ByYear", "byyear", "Experience", "'My data'!B2:D4"] {
        assert_eq!(
            root(&folder(named_book(), &format!("into = 'years'; range = \"{range}\""))),
            clean
        );
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn names_are_read_from_xls_and_ods_too() {
    let clean = clean_root("years.csv", YEARS);
    for kind in ["xls", "ods"] {
        let sandbox = folder(named_book(), "into = 'years'; range = 'ByYear'");
        sandbox.convert(&["f/book.xlsx".into()], kind);
        sandbox.write("f/book.xlsx", std::fs::read(sandbox.path(&format!("book.{kind}"))).unwrap());
        assert_eq!(root(&sandbox), clean, "{kind}");
    }
}

#[test]
fn a_text_file_has_ranges_too() {
    let text = "\"A title\nof two lines\";;\n\nAY;EP;Paid\n2023;100,0;60\n2024;250,0;70\n";
    let sandbox = folder(
        text,
        "into = 'years'; range = 'A3:C5'; columns = { year = '$A', premium = '$B', losses = '$C' }",
    );
    assert_eq!(root(&sandbox), clean_root("years.csv", YEARS));
    assert_has(&sandbox.ok("explain f years/2024/premium"), &["read from book.xlsx, B5"]);
}

#[test]
fn what_is_not_there_gets_one_error_with_the_nearest_that_is() {
    for (block, said) in [
        (
            "into = 'years'; sheet = 'My date'; range = 'B2:D4'",
            &["no sheet `My date`", "did you mean `My data`?"][..],
        ),
        ("into = 'years'; range = 'B2:D4'", &["several sheets", "`Cover`, `My data`"]),
        ("into = 'years'; range = 'ByYears'", &["did you mean `ByYear`?"]),
        ("into = 'years'; range = 'Rate'", &["not one range"]),
        ("into = 'years'; range = 'ByYear'; sheet = 'Cover'", &["is on the sheet `My data`"]),
        (
            "into = 'years'; sheet = 'My data'; range = 'K20:M22'",
            &["is empty", "nearest block is B2:D4"],
        ),
        (
            "into = 'years'; sheet = 'My data'; range = 'B1:D3'",
            &["must begin with its header", "B2:D4"],
        ),
        (
            "into = 'years'; sheet = 'My data'; range = 'B3:D4'; columns = { year = '$B', premium = '$C' }",
            &["this row is data", "B2:D4"],
        ),
        (
            "into = 'terms/trend'; sheet = 'My data'; range = 'E4'",
            &["E4 is empty", "nearest figure is in D4"],
        ),
        ("into = 'terms/trend'; range = 'ByYear'", &["is one value"]),
        ("into = 'terms/trend'", &["needs a `range`"]),
        (
            "into = 'years'; range = 'ByYear'; columns = { premium = 'Premiums' }",
            &["did you mean `Premium`?"],
        ),
        ("into = 'years'; range = 'ByYear'; columns = { premium = '$F' }", &["from $B to $D"]),
        (
            "into = 'years'; range = 'ByYear'; columns = { premum = '$C' }",
            &["did you mean `premium`?"],
        ),
        (
            "into = 'years'; range = 'ByYear'; columns = { premium = '$C', losses = '$D', ratio = '$D' }",
            &["is computed", "published = true"],
        ),
        ("into = 'yeers'; range = 'ByYear'", &["did you mean `years`?"]),
        ("into = 'years'; rnage = 'ByYear'", &["did you mean `range`?"]),
        ("into = 'years'; range = 'ByYear'; keys = { year = [1, 2, 3] }", &["gives 3 values"]),
        ("into = 'years'; sheet = 'My data'; range = 'A1:XFD9'", &["limit of 1000 columns"]),
        ("into = 'years'; sheet = 'My data'; range = 'B2:D4000000'", &["limit of 3000000 rows"]),
    ] {
        let sandbox = folder(named_book(), block);
        let error = sandbox.exits(2, "record f");
        assert_has(&error, said);
        assert_eq!(error.matches("error: ").count(), 1, "{error}");
        assert!(sandbox.ledger_bytes().is_empty());
    }
}

#[test]
fn a_title_that_has_moved_into_a_range_does_not_turn_it_on_its_side() {
    let sheet = drawn("Revised\n\nYear|Premium\n2023|100\n2024|250");
    let refusal = folder(sheet, "into = 'years'; range = 'A1:B4'").refusal("f");
    assert_has(&refusal, &["must begin with its header, which is on line 3", "A3:B5"]);
}

#[test]
fn two_blocks_that_give_one_cell_must_agree() {
    let blocks = "into = 'years'; range = 'A1:B2';; into = 'years/2023/premium'; range = 'D1'";
    folder(drawn("Year|Premium||100\n2023|100"), blocks).record("f").unwrap();
    let refusal = folder(drawn("Year|Premium||101\n2023|100"), blocks).refusal("f");
    assert_has(&refusal, &["(cell D1)", "this is 101", "(cell B2) gives 100"]);
}

#[test]
fn a_scale_just_above_a_range_gets_a_notice_until_it_is_declared() {
    let sandbox =
        folder(drawn("In thousands\n\nYear|Premium\n2023|100"), "into = 'years'; range = 'A3:B4'");
    assert_has(
        &sandbox.notices("record f"),
        &["(cell A1)", "`In thousands`", "premium = \"thousands\""],
    );
    sandbox.append("f/filing.toml", "scale = 'thousands'\n");
    assert_eq!(sandbox.notices("record f"), "");
    assert_values(&sandbox.record("f").unwrap(), &[("years/2023/premium", "100000")]);
    let within = folder(drawn("($000)|2023|2024\nEast|1|2"), "into = 'costs'; range = 'A1:C2'");
    assert_has(&within.refusal("f"), &["(cell A1)", "in thousands"]);
}

#[test]
fn a_range_that_stops_short_is_named() {
    for (drawing, block, beyond) in [
        ("Year|Premium\n2023|100\n2024|250", "into = 'years'; range = 'A1:B2'", "`2024` in A3"),
        ("Year|2023|2024\nPremium|100|250", "into = 'years'; range = 'A1:B2'", "`2024` in C1"),
        ("Area|2022|2023|2024\nEast|1|2|3", "into = 'costs'; range = 'A1:C2'", "`2024` in D1"),
        ("2023|100\n2024|250", "into = 'years'; range = 'A2:B2'; header = false", "`2023` in A1"),
    ] {
        assert_has(&folder(drawn(drawing), block).notices("record f"), &["stops short", beyond]);
    }
}

#[test]
fn a_label_or_a_header_that_has_moved_is_refused_and_a_reworded_one_is_named() {
    let blocks = "into = 'terms/trend'; range = 'B1';; into = 'years'; range = 'A4:C5'; columns = { premium = '$B' }";
    let sandbox = folder(drawn("Trend|0.03\n\n\nYear|Earned|Written\n2023|100|120"), blocks);
    sandbox.ok("record f");
    sandbox.write(
        "f/book.xlsx",
        drawn("Inflation|0.01\nTrend|0.03\n\nYear|Written|Earned\n2023|120|100"),
    );
    assert_has(
        &sandbox.refusal("f"),
        &[
            "B1 stands beside `Inflation`, and the previous version had `Trend`",
            "did you mean B2?",
            "headed `Written`, and the previous version had `Earned`",
            "did you mean $C?",
        ],
    );
    sandbox.write("f/book.xlsx", drawn("Loss trend|0.04\n\n\nYear|EP|Written\n2023|100|120"));
    assert_has(&sandbox.notices("record f"), &["previous version had `Trend`", "had `Earned`"]);
    assert_eq!(sandbox.notices("record f"), "");

    let stated = folder(
        drawn("Inflation|0.01\nTrend|0.03"),
        "into = 'terms/trend'; range = 'B1'; label = 'Trend'",
    );
    assert_has(&stated.refusal("f"), &["its block says `Trend`", "did you mean B2?"]);
}

#[test]
fn import_and_payroll_take_the_same_as_options() {
    let sandbox = Sandbox::new();
    let rates = "Effective 12/1/2025\n\n|No.|Now|Next||Other\n|5|410|451||x\n|8810|16|20";
    let book = [sheet("Notes", "class|rate\n1|1"), sheet("Values", rates)];
    workbook(book).save(sandbox.path("r.xlsx")).unwrap();
    for (id, theirs) in [("a", "Now"), ("b", "$D")] {
        let options = format!(
            "--sheet Values --range B3:D5 --column class=No. --column manual_rate={theirs} --scale cents"
        );
        assert_eq!(
            sandbox.notices(&format!("import r.xlsx --id {id} {options}")),
            "note: 2 classes, effective 2025-12-01\n"
        );
    }
    assert_eq!(sandbox.ok("get b rates/0005/manual_rate"), "4.51\n");
    sandbox.write("book.csv", "Book,,,\nFirm,WC,Wages ($000),Note\nElm,5,10,new\n");
    let options = "--range A2:D3 --column employer=Firm --column class=WC --column payroll=Wages";
    let refusal = sandbox.exits(2, &format!("diff a b --payroll book.csv {options}"));
    assert_has(&refusal, &["(cell C2)", "--scale payroll=thousands"]);
    let priced = rows(
        &sandbox
            .ok(&format!("diff a b --payroll book.csv {options} --scale thousands --format csv")),
    );
    assert_eq!(
        [&priced[0]["employer"], &priced[0]["before"], &priced[0]["after"]],
        ["Elm", "410.00", "451.00"]
    );

    assert_has(&sandbox.exits(2, "diff a b --range A1:B2"), &["--payroll"]);
    for options in [
        "--sheet Valeus",
        "--sheet Values --range Z",
        "--column rate",
        "--scale lakh",
        "--column rte=Now",
    ] {
        let error = sandbox.exits(2, &format!("import r.xlsx --id c {options}"));
        assert!(error.contains("--") && !error.contains("filing.toml"), "{error}");
    }
}

#[test]
fn a_section_called_read_is_still_a_section() {
    let sandbox = Sandbox::new();
    sandbox.write("f/own.exhibit.toml", exhibit("terms").replace("[terms", "[read"));
    sandbox.write("f/filing.toml", "id = 'f'\n[read]\ntrend = 0.03\n");
    assert_values(&sandbox.record("f").unwrap(), &[("read/rise", "1.03")]);
}

#[test]
fn given_years_must_keep_step_with_the_years_that_the_sheet_shows() {
    let block = "into = 'years'; range = 'A1:B3'; keys = { year = 2023 }";
    let with =
        |first, second| folder(drawn(&format!("FY|Premium\n{first}|100\n{second}|250")), block);
    assert_eq!(with("2023-24", "2024-25").notices("record f"), "");
    assert_eq!(with("First", "Second").notices("record f"), "");
    assert_has(
        &with("2024-25", "2025-26").notices("record f"),
        &["`2024-25`, and `keys` makes it 2023"],
    );
    assert_has(&with("2023-24", "2025-26").refusal("f"), &["(cell A3)", "`keys` makes it 2024"]);
}

#[test]
fn a_declared_scale_that_the_sheet_no_longer_states_is_named() {
    let book = |title: &str| drawn(&format!("{title}\nYear|Premium\n2023|100\n2024|250"));
    let block = "into = 'years'; range = 'A2:B4'; scale = 'thousands'";
    for (title, said) in
        [("Amounts in dollars", "are read as thousands"), ("Elm", "states no scale")]
    {
        let sandbox = folder(book("In thousands of dollars"), block);
        assert_eq!(sandbox.notices("record f"), "");
        sandbox.write("f/book.xlsx", book(title));
        assert_has(&sandbox.notices("record f"), &[said]);
    }
    assert_eq!(folder(book("Elm"), block).notices("record f"), "");
}

#[test]
fn years_that_go_on_after_an_empty_line_are_named() {
    let block = "into = 'years'; range = 'A1:B2'";
    let notices = |rest: &str| {
        folder(drawn(&format!("Year|Premium\n2023|100\n\n{rest}")), block).notices("record f")
    };
    assert_has(&notices("2024|250"), &["stops short of `2024` in A4"]);
    assert_eq!(notices("Year|Losses\n2024|250"), "");
}
