//! A filing's own exhibits work as the method's do, and their faults are explained.

use crate::sandbox::{Sandbox, assert_has, assert_values, project, rows, rows_of, value};

const EXHIBIT: &str = "f/medical_review.exhibit.toml";

pub fn review() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/own-exhibit"), "f");
    sandbox
}

/// The small book, with the loss ratios of Filing 2501.
pub fn statewide() -> Sandbox {
    let sandbox = Sandbox::with_book();
    let ratios = "[indication]\nindemnity_loss_ratio = 0.3352\nmedical_loss_ratio = 0.2873\nexcess_factor = 0.0876\n";
    sandbox.replace("book/filing.toml", "[indication]\n", ratios);
    sandbox.replace(
        "book/filing.toml",
        "[expenses]\n",
        "[expenses]\npresent_loss_cost_ratio = 0.7937\n",
    );
    sandbox
}

/// A filing whose whole method is a table `t` of 2, 0 and 5 by `n`, with these further columns.
fn small(columns: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\neffective = 2026-12-01\n");
    sandbox.write("f/t.csv", "n,x,word\n1,2,a\n2,0,b\n3,5,a\n");
    let start = "title = \"T\"\n[t]\ntitle = \"T\"\nkeys = [\"n\"]\n[t.column]\n\
        n = { label = \"N\", unit = \"whole\" }\nx = { label = \"X\", unit = \"factor\", range = [0, 9] }\n\
        word = { label = \"Word\", unit = \"name\", choices = [\"a\", \"b\"] }\n";
    sandbox.write("f/t.exhibit.toml", format!("{start}{columns}"));
    sandbox
}

fn column(name: &str, formula: &str) -> String {
    format!("{name} = {{ label = \"{name}\", unit = \"factor\", is = \"{formula}\" }}\n")
}

#[test]
fn the_example_gives_its_expected_values_and_travels() {
    let sandbox = review();
    let filing = sandbox.record("f").unwrap();
    for row in rows_of(project("tests/fixtures/own-exhibit-expected.csv")) {
        assert_eq!(value(&filing, &row["address"]), row["value"], "{}", row["address"]);
    }
    assert_has(
        &sandbox.ok("get 2501-review summary/residual_change --format csv"),
        &["illustrative"],
    );
    assert_has(
        &sandbox.ok("explain 2501-review medical_years/2020/trended"),
        &["round(0.3810 × power(0.9521, 6), 4)"],
    );

    std::fs::remove_dir_all(sandbox.path("f")).unwrap();
    sandbox.ok("reproduce 2501-review");
    sandbox.ok("export 2501-review --format folder --to sent");
    assert_eq!(Sandbox::new().record(sandbox.path("sent")).unwrap().hashes(), filing.hashes());

    sandbox.ok("export 2501-review --to f.xlsx");
    crate::excel::assert_agrees(&sandbox.path("f.xlsx"), &filing);
    sandbox.ok("report 2501-review --to f.html");
    assert_has(
        &sandbox.read("f.html"),
        &["Medical loss ratios by policy year", "Step 19 as worded"],
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_computes_an_own_exhibit() {
    let sandbox = review();
    let filing = sandbox.record("f").unwrap();
    let path = sandbox.path("f.xlsx");
    sandbox.ok("export 2501-review --to f.xlsx");
    crate::libreoffice::strip_results(&path);
    crate::excel::assert_agrees(&crate::libreoffice::recalculate(&path), &filing);
}

#[test]
fn spelling_moves_no_hash() {
    let sandbox = review();
    let plain = sandbox.record("f").unwrap();
    sandbox.replace(
        EXHIBIT,
        "round(loss_ratio * medical_review.net_trend ^ span, 4)",
        "ROUND( loss_ratio×power(medical_review.net_trend,span),4 )",
    );
    sandbox.replace(EXHIBIT, "(1 + annual_trend)", "(100% + annual_trend)");
    sandbox.append(EXHIBIT, "\n# A comment\n");
    sandbox.replace("f/filing.toml", "manual_rate * expenses", "Manual_Rate × expenses");
    assert_eq!(sandbox.record("f").unwrap().hashes(), plain.hashes());
}

#[test]
fn its_values_can_be_tried_solved_selected_and_tied_out() {
    let sandbox = small(&column("y", "x * 3 + 1"));
    sandbox.write("f/published.csv", "address,value,places,source\nt/1/y,7,0,A\nt/3/y,17,0,A\n");
    sandbox.ok("record f");
    let verdicts = sandbox.run("tieout f --format csv").out;
    assert_eq!(
        rows(&verdicts).iter().map(|row| &*row["verdict"]).collect::<Vec<_>>(),
        ["exact", "differs"]
    );
    assert_has(
        &sandbox.ok("whatif f --set t/1/x=4 --format csv"),
        &["t/1/y,changed,7.0000,13.0000"],
    );
    assert_has(&sandbox.ok("solve f --for t/1/y=19 --by t/1/x"), &["6"]);

    sandbox.write("g/filing.toml", "id = \"g\"\namends = \"f\"\nremove = [\"t/2\"]\n[[selection]]\naddress = \"t/1/y\"\nvalue = 8\nreason = \"Judgment\"\n");
    sandbox.write("g/t.csv", "n,x\n3,1\n");
    let amended = sandbox.record("g").unwrap();
    assert_values(&amended, &[("t/1/y", "8"), ("t/3/y", "4")]);
    assert!(amended.get(&"t/2/y".parse().unwrap()).is_err());
}

#[test]
fn a_percentage_typed_without_its_sign_is_refused() {
    let sandbox = review();
    sandbox.replace("f/medical_years.csv", "10%", "10");
    assert_has(&sandbox.refusal("f"), &["medical_years.csv:2"]);
}

#[test]
fn a_key_that_no_row_has_and_an_empty_table_get_notices() {
    let empty = "[u]\ntitle = \"U\"\nkeys = [\"year\"]\n[u.column]\ny = { label = \"Y\", unit = \"factor\" }\n";
    let said = small(&(column("a", "sum(x of t for n = 7)") + empty)).notices("record f");
    assert_has(
        &said,
        &["no row of `t` has `7` as its `n`", "u: this table is declared, and is empty"],
    );
}

#[test]
fn its_inputs_are_checked() {
    let sandbox = small("");
    sandbox.write("f/t.csv", "n,x,word\n1,12,a\n2,1,c\n");
    assert_has(&sandbox.refusal("f"), &["t.csv", "12", "`c`"]);
}

#[test]
fn typed_formulas_mean_what_they_do_in_excel() {
    let cases = [
        ("2 × 3 ÷ 4 + 5%", "1.55"),
        ("-x + 2 ^ 3", "6"),
        ("MAX(1, x, 1.5) + min(4, 3, x)", "4"),
        ("if(and(x > 1, x < 3, word = 'a'), 1, 0)", "1"),
        ("if(x > 4 or word <> 'a', 1, 0)", "0"),
        ("average(1, 2, 6)", "3"),
        ("mean(x of t for word)", "3.5"),
        ("mean(x by n of t where x > 0)", "4.25"),
        ("t[n + 2].x + sqrt(16)", "9"),
        ("lookup(x of t where n <= 2.5)", "0"),
        ("to_nearest(12.6, 5)", "15"),
    ];
    let columns = cases
        .iter()
        .enumerate()
        .map(|(at, (formula, _))| column(&format!("c{at}"), &format!("if(n = 1, {formula})")));
    let filing = small(&columns.collect::<String>()).record("f").unwrap();
    for (at, (formula, expected)) in cases.iter().enumerate() {
        assert_eq!(value(&filing, &format!("t/1/c{at}")), *expected, "{formula}");
    }
}

#[test]
fn every_slip_is_reported_at_once_with_its_line_and_the_nearest_name() {
    let slips = [
        ("a", "expences.loss_cost_ratio"),
        ("b", "wrod + rond(x, 2)"),
        ("c", "t[1, 2].x"),
        ("d", "word + 1"),
        ("e", "-2 ^ 2"),
        ("f", "2025-12-01"),
    ];
    let sandbox = small(&slips.map(|(name, formula)| column(name, formula)).concat());
    let said = sandbox.exits(2, "record f");
    assert_has(&said, &["`expenses`", "`word`", "`round`", "key", "text", "^^^^^^^^"]);
    for line in 9..=14 {
        assert_has(&said, &[&format!("t.exhibit.toml:{line}:")]);
    }
}

#[test]
fn a_table_that_takes_a_name_of_the_methods_gets_one_message() {
    let more =
        "[losses]\ntitle = \"L\"\n[losses.column]\ny = { label = \"Y\", unit = \"factor\" }\n";
    let refusal = small(&(column("a", "losses.y") + more)).record("f").map(drop).unwrap_err();
    assert_eq!(refusal.problems().len(), 1);
    assert_has(&refusal.to_string(), &["`losses` is already declared"]);
}

#[test]
fn a_cycle_is_spelt_out() {
    let said = small(&(column("a", "b + 1") + &column("b", "a * 2"))).refusal("f");
    assert_has(&said, &["t.a reads t.b, which reads t.a"]);

    let sandbox = review();
    sandbox.replace(EXHIBIT, "(1 + annual_trend)", "(1 + summary.residual_change)");
    assert_has(
        &sandbox.refusal("f"),
        &["medical_review/net_trend", "indication/medical_loss_ratio", "summary/residual_change"],
    );
}

#[test]
fn a_division_by_zero_or_a_blank_names_the_row_and_the_operand() {
    assert_has(&small(&column("a", "1 / x")).refusal("f"), &["t/2/a", "the divisor is `t/2/x`"]);
    assert_has(&small(&column("a", "t[n + 1].x * 2")).refusal("f"), &["t/3/a", "t/4/x"]);
}

#[test]
fn what_passes_a_limit_is_refused() {
    let steps = "{ from = 1, to = 9000, step = 1 }";
    let keyed = |rows: &str, formula: &str| {
        let key = |name| format!("{name} = {{ label = \"K\", unit = \"whole\" }}\n");
        format!(
            "[u]\ntitle = \"U\"\nkeys = [\"i\", \"j\"]\nrows = {{ i = {steps}, j = {rows} }}\n[u.column]\n{}{}{}",
            key("i"),
            key("j"),
            column("z", formula)
        )
    };
    for (more, says) in [
        (column("a", &format!("{}x{}", "(".repeat(5000), ")".repeat(5000))), "limit"),
        (column("a", &["x"; 2000].join(" + ")), "limit"),
        (column("a", "d") + "[define]\nd = \"d + d\"\n", "limit"),
        (column("a", "9 ^ 999999"), "t/1/a"),
        (keyed(steps, "1"), "limit of 1000000"),
    ] {
        let sandbox = small(&more);
        assert_has(&sandbox.refusal("f"), &[says]);
    }
}

#[test]
fn a_copy_of_one_of_the_methods_files_departs_only_where_it_is_edited() {
    let sandbox = statewide();
    let filed = sandbox.record("book").unwrap();
    sandbox.write("book/indication.exhibit.toml", sandbox.ok("method indication"));
    let copied = sandbox.record("book").unwrap();
    assert_eq!(copied.hashes().results, filed.hashes().results);
    assert!(!sandbox.ok("show small-book").contains("Departures"));

    sandbox.replace(
        "book/indication.exhibit.toml",
        "limited_loss_ratio / (1 - excess_factor)",
        "limited_loss_ratio * (1 + excess_factor)",
    );
    // 0.6225 × 1.0876
    assert_values(
        &sandbox.record("book").unwrap(),
        &[("indication/unlimited_loss_ratio", "0.677")],
    );
    assert_has(
        &sandbox.ok("show small-book"),
        &["Departures", "(1 + excess_factor)", "(1 - excess_factor)"],
    );

    sandbox.write(
        "g/filing.toml",
        "id = \"g\"\namends = \"small-book\"\nremove = [\"indication.exhibit.toml\"]\n",
    );
    assert_eq!(sandbox.record("g").unwrap().hashes().results, filed.hashes().results);
}

#[test]
fn a_copy_that_leaves_out_what_other_exhibits_use_is_named_as_the_cause() {
    let sandbox = statewide();
    let shortened = sandbox.ok("method indication").replace("\noff_balance_change ", "\n# ");
    let keyless = sandbox.ok("method trend").replace("\nbasis ", "\n# ");
    let unordered = sandbox.ok("method experience_rating").replace("\nsubject_surcharge ", "\n# ");
    for (exhibit, text, lost, user) in [
        ("indication", shortened.as_str(), "`indication.off_balance_change`", "markets"),
        ("collectible", "title = \"Nothing\"", "`collectible`", "markets"),
        ("trend", &keyless, ".basis`", "excess_load"),
        ("experience_rating", &unordered, "`surcharge.subject_surcharge`", "surcharge"),
    ] {
        let file = format!("book/{exhibit}.exhibit.toml");
        sandbox.write(&file, text);
        let refusal = sandbox.refusal("book");
        assert_has(&refusal, &[&format!("{exhibit}.exhibit.toml: "), lost, &format!("`{user}`")]);
        assert!(!refusal.contains(&format!("{user}.exhibit.toml")), "{refusal}");
        sandbox.remove(&file);
    }
}

#[test]
fn every_file_of_the_method_reads_as_a_filings_own() {
    let sandbox = Sandbox::with_book();
    let filed = sandbox.record("book").unwrap();
    for row in
        rows(&sandbox.ok("method --format csv")).iter().filter(|row| row["name"] != "conventions")
    {
        let name = &row["name"];
        let stages = std::fs::read_dir(project("src/ratemaking")).unwrap();
        let file = stages
            .map(|stage| stage.unwrap().path().join(format!("{name}.exhibit.toml")))
            .find(|file| file.exists());
        sandbox.write(&format!("book/{name}.exhibit.toml"), std::fs::read(file.unwrap()).unwrap());
    }
    assert_eq!(sandbox.record("book").unwrap().hashes().results, filed.hashes().results);
}

#[test]
fn needs_that_nothing_starts_get_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"");
    let exhibit = "title = \"Mine\"\n[mine]\ntitle = \"Mine\"\ncolumn.a = { label = \"A\", unit = \"factor\", is = \"1 + 2\" }";
    sandbox.write("f/mine.exhibit.toml", exhibit);
    assert!(!sandbox.notices("record f").contains("needs"));
    sandbox.write("f/mine.exhibit.toml", format!("needs = \"triangles\"\n{exhibit}"));
    assert_has(&sandbox.notices("record f"), &["mine.exhibit.toml", "has no `starts`"]);
}

#[test]
fn each_number_that_the_method_lists_leads_to_a_file() {
    let sandbox = Sandbox::new();
    for (number, table) in [("21", "[table_b]"), ("2b", "[ultimates]"), ("12", "[indication]")] {
        assert!(sandbox.ok(&format!("method {number}")).contains(table), "{number}");
    }
}
