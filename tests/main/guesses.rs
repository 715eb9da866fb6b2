//! No guess changes a value, and none refuses an ordinary file.

use crate::sandbox::{Sandbox, assert_has, assert_values, rows};

/// The rates and notices of a schedule with this text.
fn import(text: &str) -> Result<(String, String), String> {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", text);
    sandbox.import("r.csv")
}

#[test]
fn a_title_or_a_banner_removes_no_column() {
    let (rates, notices) = Sandbox::with_guess("title-drops-columns").import("rates.csv").unwrap();
    assert_has(&rates, &["manual_rate,loss_cost,minimum_premium", "0005,4.10,3.00,900"]);
    assert_has(&notices, &["Last updated 11/3/2025"]);
    for above in [
        "Values,,Last updated 11/3/2025",
        ",,DRAFT",
        ",Net of all credits,",
        ",Average,",
        ",,Prior\n,,",
    ] {
        let (rates, notices) = import(&format!("{above}\nClass,Rate,Loss Cost\n5,4,3\n")).unwrap();
        assert!(rates.ends_with("0005,4.00,3.00\n"), "{above}: {rates}");
        assert_has(&notices, &["without regard to the title"]);
    }

    let bannered = Sandbox::with_guess("banner-total-losses");
    let root = bannered.record("book").unwrap().hashes().root.clone();
    let text = bannered.read("book/experience.csv");
    bannered.write("book/experience.csv", text.split_once('\n').unwrap().1);
    assert_eq!(bannered.record("book").unwrap().hashes().root, root);
}

#[test]
fn a_columns_own_header_can_disqualify_it_and_is_named_as_the_cause() {
    for (header, cell) in [
        ("Class,Rate,Prior Loss Cost", "(cell C1)"),
        (",,Prior\nClass,Rate,Loss Cost", "(cell C1)"),
        (",Manual,Prior approved\nClass,Rate,Loss Cost", "(cell C1)"),
    ] {
        let (rates, notices) = import(&format!("{header}\n5,4,3\n")).unwrap();
        assert!(rates.ends_with("0005,4.00\n"), "{header}: {rates}");
        assert_has(&notices, &[cell, "`prior` makes", "other than `loss_cost`"]);
    }
    let refusal = import(",Expiring\nClass,Manual Rate\n5,4\n").unwrap_err();
    assert_has(
        &refusal,
        &["(cell B1)", "`expiring` makes `Expiring Manual Rate`", "--column manual_rate="],
    );
    // A banner can still tell two columns of one name apart.
    let (rates, _) =
        import(",Prior,,Proposed,\nClass,Rate,Loss Cost,Rate,Loss Cost\n5,9,8,4,3\n").unwrap();
    assert!(rates.ends_with("0005,4.00,3.00\n"), "{rates}");
}

#[test]
fn no_refusal_offers_the_very_name_that_it_refuses() {
    let sandbox = Sandbox::with_book();
    let text = sandbox.read("book/experience.csv");
    sandbox.write("book/experience.csv", format!(",,,Prior,Prior,Prior\n{text}"));
    let said = sandbox.exits(2, "record book");
    assert_has(&said, &["(cell D1)", "`prior` makes `Prior serious`"]);
    assert!(!said.contains("did you mean"), "{said}");
}

#[test]
fn a_date_format_or_prose_states_no_scale() {
    let sandbox = Sandbox::with_guess("date-format-as-millions");
    assert_eq!(
        sandbox.notices("import rates.csv --id r"),
        "note: 3 classes, effective 2025-12-01\n"
    );
    assert_eq!(sandbox.ok("get r rates/8810/effective"), "2026-06-15\n");
    sandbox.ok("approve r --date 2025-10-01 --authority A --reference B");
    assert!(!sandbox.run("lookup 8810 --on 2026-01-15").out.contains("0.16"));

    for file in ["cents.csv", "nearest.csv"] {
        let (rates, _) = Sandbox::with_guess("prose-as-scale").import(file).unwrap();
        assert_has(&rates, &["0005,4.10,900"]);
    }
    let (rates, _) =
        import("Payroll in hundreds\nClass,Rate,Minimum Premium\n5,4.10,900\n").unwrap();
    assert_has(&rates, &["0005,4.10,900"]);
}

#[test]
fn a_refusal_of_import_has_a_remedy_that_import_can_take() {
    let sandbox = Sandbox::new();
    for (text, option, rate) in [
        ("Rates in cents\nClass,Rate\n5,410\n", "--scale manual_rate=cents", "4.10"),
        ("Class;Rate\n5;4,100\n", "--decimal-mark ,", "4.10"),
        ("Class,Rate,Rate\n5,3,4.10\n", "--column manual_rate=", "4.10"),
    ] {
        sandbox.write("r.csv", text);
        let refusal = sandbox.import("r.csv").unwrap_err();
        assert!(refusal.contains(option) && !refusal.contains("filing.toml"), "{refusal}");
        let option =
            option.replace("rate=", if option.ends_with('=') { "rate=$C" } else { "rate=" });
        assert_has(&sandbox.import(&format!("r.csv {option}")).unwrap().0, &[rate]);
    }
}

#[test]
fn texts_that_differ_by_a_sign_are_refused_until_signs_are_kept() {
    let sandbox = Sandbox::with_guess("key-sign-stripped");
    assert_has(
        &sandbox.refusal("own"),
        &["risks.csv:2:2 (cell B2)", "`A+` would lose its sign `+`", "grades.csv:2:1"],
    );

    let sandbox = Sandbox::with_guess("names-merge");
    assert_has(&sandbox.refusal("f"), &["(cell C2)", "`A+` would lose its sign"]);
    sandbox.replace("f/x.exhibit.toml", "unit = \"name\"", "unit = \"name\", signs = true");
    assert_eq!(sandbox.notices("record f"), "");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("s/y", "1"), ("t/1/grade", "a-plus"), ("t/3/grade", "a-minus")],
    );

    let sandbox = Sandbox::with_guess("names-merge");
    sandbox.write("f/t.csv", "n,x,grade\n1,1,<25\n2,1,25+\n");
    assert_has(&sandbox.refusal("f"), &["`25+`", "`<25`"]);
    sandbox.write("f/t.csv", "n,x,grade\n1,1,25-64\n2,1,65+\n");
    assert_has(&sandbox.notices("record f"), &["stored without theirs: `65+` as `65`"]);
    sandbox.write("f/t.csv", "n,x,grade\n1,1,Smith & Sons\n2,1,SMITH  & SONS\n3,1,a\n");
    assert_eq!(sandbox.notices("record f"), "");
}

#[test]
fn names_that_nearly_match_are_named() {
    let sandbox = Sandbox::with_guess("join-key-case");
    let notices = sandbox.notices("record own");
    assert_has(&notices, &["`north` and `North`", "`1` and `01`"]);
    sandbox.write("own/risks.csv", "risk,area,premium\nr1,North,100\nr2,North,200\nr3,01,400\n");
    assert_eq!(sandbox.notices("record own"), "");

    let sandbox = Sandbox::with_guess("names-merge");
    sandbox.replace("f/x.exhibit.toml", "unit = \"name\"", "unit = \"id\"");
    sandbox.replace("f/x.exhibit.toml", "'A+'", "'a'");
    sandbox.write("f/t.csv", "n,x,grade\n1,1,A\n");
    assert_has(&sandbox.notices("record f"), &["looks for `a`", "only as `A`"]);
}

/// A case with the schedules `a.csv` and `b.csv`, both imported.
fn two_schedules(case: &str) -> Sandbox {
    let sandbox = Sandbox::with_guess(case);
    import_both(&sandbox);
    sandbox
}

fn import_both(sandbox: &Sandbox) {
    sandbox.ok("import a.csv --id a --effective 2025-01-01");
    sandbox.ok("import b.csv --id b --effective 2026-01-01");
}

/// Each employer with its premium before and after, and the notices.
fn priced(sandbox: &Sandbox, file: &str) -> (Vec<String>, String) {
    let command = format!("diff a b --payroll {file} --format csv");
    let employers = rows(&sandbox.ok(&command));
    let line = |row: &std::collections::HashMap<_, _>| {
        format!("{} {} {}", row["employer"], row["before"], row["after"])
    };
    (employers.iter().map(line).collect(), sandbox.notices(&command))
}

#[test]
fn employers_that_are_split_or_merged_are_named() {
    let (_, notices) = priced(&two_schedules("employer-case-split"), "book.csv");
    assert_has(&notices, &["`Elm-Yard-Inc` and `ELM-YARD-INC`", "`J&K Co` and `J-K Co`"]);
}

#[test]
fn the_usual_headers_of_a_payroll_file_are_read_with_a_notice() {
    let sandbox = two_schedules("payroll-usual-headers");
    for (file, header) in [
        ("annual", "Annual Payroll"),
        ("total", "Total Payroll"),
        ("name", "Employer Name"),
        ("insured", "Insured"),
    ] {
        let (employers, notices) = priced(&sandbox, &format!("{file}.csv"));
        assert_eq!(employers, ["Elm 1000.00 1100.00", "Oak 300.00 300.00"]);
        assert_has(&notices, &[&format!("`{header}` is read as")]);
    }
    sandbox.write("other.csv", "Client,Class,Payroll\nElm,5,1000\n");
    assert_has(&priced(&sandbox, "other.csv").1, &["taken as one employer", "--column employer="]);
    sandbox.write("one.csv", "Class,Payroll\n5,1000\n");
    assert_eq!(priced(&sandbox, "one.csv").1, "");
}

#[test]
fn a_payroll_file_with_no_usable_row_is_not_called_missing() {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", "Class,Rate,Effective\n5,4.10,01.12.2025\n");
    assert_has(&sandbox.exits(2, "import r.csv --id a"), &["(cell C2)", "is not a date"]);
    sandbox.ok("import r.csv --id a --effective 2025-12-01 --column manual_rate=Rate");
    for (rows, said) in [("", "fill in the rows"), (",5,100\n", "`employer` is empty")] {
        sandbox.write("p.csv", format!("employer,class,payroll\n{rows}"));
        let refusal = sandbox.exits(2, "diff a a --payroll p.csv");
        assert_has(&refusal, &["error: p.csv:", said]);
        assert_eq!(refusal.matches("error: ").count(), 1, "{refusal}");
    }
}

#[test]
fn two_schedules_of_loss_costs_are_priced() {
    let sandbox = two_schedules("payroll-loss-costs-only");
    let (employers, notices) = priced(&sandbox, "book.csv");
    assert_eq!(employers, ["Elm 200.00 220.00"]);
    assert_has(&notices, &["priced at their loss costs"]);
    assert_has(&sandbox.ok("diff a b --payroll book.csv"), &["Premium at loss costs before"]);
    sandbox.write("b.csv", "class,manual_rate\n5,3\n");
    import_both(&sandbox);
    assert_has(
        &sandbox.exits(2, "diff a b --payroll book.csv"),
        &["a@1 has loss costs alone, and b@2 has manual rates alone"],
    );
}

#[test]
fn a_schedule_says_which_classes_are_per_capita_by_a_suffix_or_a_column() {
    let sandbox = two_schedules("per-capita-suffix");
    let (employers, notices) = priced(&sandbox, "book.csv");
    assert_eq!(employers, ["House 2000.00 2200.00", "Station 2000.00 2200.00"]);
    assert_has(&notices, &["per capita", "7707P"]);

    for (file, rate) in [("a.csv", 100), ("b.csv", 110)] {
        sandbox.write(file, format!("Class,Rate,Basis\n0908,{rate},Payroll\n7707,{rate},Per Capita\n9108,{rate},Per seat\n"));
    }
    import_both(&sandbox);
    sandbox
        .write("book.csv", "employer,class,payroll\nHouse,908,20\nStation,7707,20\nAir,9108,20\n");
    let (employers, notices) = priced(&sandbox, "book.csv");
    assert_eq!(employers, ["Air 0.00 0.00", "House 20.00 22.00", "Station 2000.00 2200.00"]);
    assert_has(&notices, &["left out of both sides: 9108"]);
}

#[test]
fn the_usual_headers_of_other_states_are_read_only_where_ours_are_lacking() {
    let sandbox = Sandbox::with_guess("schedule-usual-headers");
    for (file, address, notice) in [
        ("per100", "manual_rate", "`Rate per $100 of Payroll` is read as `manual_rate`"),
        ("base", "manual_rate", "`Base Rate` is read as `manual_rate`"),
        ("pure", "loss_cost", "`Pure Premium Rate` is read as `loss_cost`"),
        ("dash", "loss_cost", "(cell B3): a dash is read as no value"),
    ] {
        assert_has(&sandbox.import(&format!("{file}.csv")).unwrap().1, &[notice]);
        assert_eq!(sandbox.ok(&format!("get r rates/0005/{address}")), "4.10\n");
    }
    let (rates, notices) = import("Class,Manual Rate,Base Rate,Pure Premium\n5,4,3,2\n").unwrap();
    assert_eq!(rates, "class,manual_rate,mark\n0005,4.00\n");
    assert_has(&notices, &["`Base Rate`, `Pure Premium` are not read"]);
}

#[test]
fn a_sheet_without_rates_is_no_rival() {
    let (rates, notices) =
        Sandbox::with_guess("second-sheet-of-wording").import("wording.xlsx").unwrap();
    assert_has(&rates, &["class,manual_rate"]);
    assert_has(&notices, &["the sheet", "is not read"]);
}

#[test]
fn a_total_that_does_not_add_up_is_named_and_so_is_a_row_that_does() {
    let sandbox = Sandbox::with_guess("row-named-total");
    assert_has(
        &sandbox.notices("record own"),
        &["(cell A4)", "`Total`, is taken for a total and is not read"],
    );
    sandbox.append(
        "own/filing.toml",
        "[[read]]\ninto = 'disability'\nfile = 'disability.csv'\ntotal = false\n",
    );
    assert_eq!(sandbox.notices("record own"), "");
    assert_values(&sandbox.record("own").unwrap(), &[("result/average", "1.6")]);

    let sandbox = Sandbox::with_guess("total-row");
    let text = sandbox.read("cls.csv");
    assert_has(&sandbox.notices("record ."), &["`Statewide Total` (line 4) is taken for a total"]);
    assert_eq!(sandbox.ok("get total-row total/exposure").trim(), "300");
    for name in ["All Classes", "Overall"] {
        sandbox.write("cls.csv", text.replace("Statewide Total", name));
        assert_has(
            &sandbox.notices("record ."),
            &[&format!("`{name}` (line 4) equals the sum of the others")],
        );
    }
    for (last, exposure) in [("Total,300", "300"), ("L,301", "601")] {
        sandbox.write("cls.csv", text.replace("Statewide Total,300", last));
        assert!(!sandbox.notices("record .").contains("last row"));
        assert_eq!(sandbox.ok("get total-row total/exposure").trim(), exposure);
    }
}

#[test]
fn quarterly_ages_get_one_error() {
    let said = Sandbox::with_guess("quarterly-ages").exits(2, "record tri");
    assert_has(&said, &["look like quarters in months", "a year apart"]);
    assert_eq!(said.matches("error: ").count(), 1);
}

#[test]
fn a_memo_that_is_not_utf_8_gets_a_notice() {
    let notices = Sandbox::with_guess("memo-mixed-encoding").notices("record own");
    assert_has(&notices, &["memo.md: this is not UTF-8"]);
}

#[test]
fn a_schedule_loses_no_panel_and_gains_no_average_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", "Class,Rate,,Class,Rate\n5,4.10,,7,2.20\n");
    let (_, notices) = sandbox.import("r.csv --column class=$A --column manual_rate=$B").unwrap();
    assert_has(&notices, &["(cell D1)", "such as `7`, are not read"]);

    let (rates, notices) =
        import("Class,Rate,Minimum premium\n5,4,100\n7,2,300\nAverage,3,200\n").unwrap();
    assert!(!rates.contains("Average"), "{rates}");
    assert_has(&notices, &["`Average`"]);

    let titled = |title: &str| import(&format!("\"{title}\"\nClass,Rate\n5,4\n")).unwrap().1;
    assert_has(&titled("Rates per $1,000 of payroll"), &["per $1,000"]);
    assert!(!titled("Rates per $100 of payroll").contains("per $100"));
}

#[test]
fn a_title_is_not_taken_for_a_header_that_lacks_its_values() {
    let text = "Effective 2026-01-01\n\n,Loss Cost\nClass,Current,Proposed\n5,3.30,3.12\n";
    assert_has(&import(text).unwrap_err(), &["r.csv:4:", "`Proposed`"]);
}
