//! A filing's own formulas, where a value chooses a case, a row or a key. The folders are made up.

use calamine::{Reader, Xlsx, open_workbook};

use crate::excel::assert_agrees;
use crate::libreoffice::{edit_sheets, recalculate, strip_results};
use crate::sandbox::{Sandbox, assert_has, assert_values, project, rows};

fn case(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/formulas").join(name), ".");
    sandbox
}

/// The folder `f`, whose table `t` has `x` = 1, 2 and -3, an optional `o`, and these computed columns.
fn with_columns(columns: &[(&str, &str)]) -> Sandbox {
    let sandbox = case("otherwise-case-refused");
    let exhibit = sandbox.read("f/x.exhibit.toml");
    let line = |(name, how): &(&str, &str)| {
        format!("{name} = {{ label = \"{name}\", unit = \"factor\", {how} }}\n")
    };
    sandbox.write(
        "f/x.exhibit.toml",
        exhibit.split("y = {").next().unwrap().to_owned()
            + &columns.iter().map(line).collect::<String>(),
    );
    sandbox.write("f/t.csv", "n,x,o\n1,1,\n2,2,3\n3,-3,1\n");
    sandbox
}

fn verdict(sandbox: &Sandbox, id: &str) -> String {
    let row = rows(&sandbox.run(&format!("tieout {id} --format csv")).out).remove(0);
    format!("{} {} {}", row["verdict"], row["low"], row["high"])
}

#[test]
fn each_case_has_its_right_values() {
    for (name, folder, expected) in [
        ("negative-base-power", "f", &[("s/y", "4")][..]),
        ("otherwise-case-refused", "f", &[("t/1/y", "1"), ("t/2/y", "6")]),
        ("round-after-divide", "f", &[("s/y", "6.04"), ("s/c", "1")]),
        ("where-not", "own", &[("result/large", "1")]),
        ("removed-exhibit-keeps-rows", "b", &[("s/y", "5")]),
    ] {
        assert_values(&case(name).record(folder).unwrap(), expected);
    }
    let sandbox = with_columns(&[("y", "is = \"year(date(2025, 13, 1)) + (x - 3) ^ 3\"")]);
    assert_values(&sandbox.record("f").unwrap(), &[("t/1/y", "2018")]);
    assert_has(
        &with_columns(&[("y", "is = \"x ^ 0.5\"")]).refusal("f"),
        &["t/3/y", "power(-3, 0.5)"],
    );
}

#[test]
fn a_condition_that_reads_a_missing_input_is_refused() {
    let sandbox = case("case-condition-missing-input");
    assert_has(&sandbox.refusal("f"), &["t/1/y", "expenses/loss_cost_ratio"]);
    sandbox.replace("f/x.exhibit.toml", "since", "where");
    assert_has(&sandbox.refusal("f"), &["t/1/y", "expenses/loss_cost_ratio"]);

    let sandbox = with_columns(&[("y", "where = \"given(o) and o > 1\", is = \"x\"")]);
    assert_values(&sandbox.record("f").unwrap(), &[("t/1/y", ""), ("t/2/y", "2"), ("t/3/y", "")]);
    sandbox.append("f/x.exhibit.toml", "[u]\ntitle = \"U\"\nkeys = [\"n\"]\nrows = { of = \"t\", where = \"o > 1\" }\ncolumn.z = { label = \"z\", unit = \"factor\", is = \"t.x\" }\n");
    assert_has(&sandbox.refusal("f"), &["t/1/o", "given("]);
}

#[test]
fn what_chose_a_case_or_a_row_passes_on_its_mark() {
    for name in ["rows-where-unmarked", "since-otherwise-unmarked"] {
        let sandbox = case(name);
        let is_marked = || {
            sandbox
                .record("f")
                .unwrap()
                .get(&"s/y".parse().unwrap())
                .unwrap()
                .marks
                .is_illustrative()
        };
        assert!(is_marked(), "{name}");
        sandbox.replace("f/filing.toml", "illustrative", "reported");
        assert!(!is_marked(), "{name}");
    }
}

#[test]
fn cases_too_many_or_too_tangled_for_one_formula_still_record_what_chose_them() {
    let bands: String = (0..120)
        .rev()
        .map(|band| format!("{{ where = \"x >= {band}\", is = \"{band} * 10\" }}, "))
        .collect();
    let sandbox = with_columns(&[
        ("band", &format!("cases = [{bands}{{ is = \"0 - 1\" }}]")),
        ("p", "cases = [{ where = \"x > 0\", is = \"q\" }, { is = \"7 * 1\" }]"),
        ("q", "cases = [{ where = \"x > 0\", is = \"5 * 1\" }, { is = \"p\" }]"),
    ]);
    sandbox
        .append("f/filing.toml", "[[provenance]]\nof = [\"t/*/x\"]\norigin = \"illustrative\"\n");
    let filing = sandbox.record("f").unwrap();
    let expected = [("t/2/band", "20"), ("t/3/band", "-1"), ("t/1/p", "5"), ("t/3/q", "7")];
    assert_values(&filing, &expected);
    assert!(
        expected.iter().all(|(at, _)| filing
            .get(&at.parse().unwrap())
            .unwrap()
            .marks
            .is_illustrative())
    );
    assert_has(&sandbox.ok("explain f t/3/q"), &["x > 0 fails"]);
    sandbox.ok("reproduce f");
}

#[test]
fn a_chain_of_amendments_records_at_once_as_it_does_in_turn() {
    let sandbox = case("chain-in-one-record");
    sandbox.ok("record base a");
    let in_turn = sandbox.record("b").unwrap();
    let at_once = Sandbox::new().record(sandbox.path("b")).unwrap();
    assert_eq!(at_once.hashes().root, in_turn.hashes().root);
}

#[test]
fn thresholds_out_of_order_name_both_rows_and_the_keys_unit() {
    let sandbox = case("lookup-ten-bands");
    assert_has(&sandbox.refusal("own"), &["bands/10/threshold", "10 sorts before 2", "\"whole\""]);
    sandbox.replace("own/own.exhibit.toml", "\"id\"", "\"whole\"");
    assert_values(&sandbox.record("own").unwrap(), &[("result/factor", "0.95")]);
}

#[test]
fn a_name_that_could_be_either_rows_gets_a_notice_and_has_two_spellings() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/formulas/where-same-row"), "f");
    assert_has(
        &sandbox.notices("record f"),
        &["gives 350", "would give 50", "`this.reported`", "`each.reported`"],
    );
    let exhibit = sandbox.read("f/mine.exhibit.toml");
    let bare = sandbox.record("f").unwrap();
    for (name, paid) in [("this.reported", "350"), ("each.reported", "50")] {
        sandbox.write("f/mine.exhibit.toml", exhibit.replace("< reported", &format!("< {name}")));
        assert!(!sandbox.notices("record f").contains("own row"));
        let filing = sandbox.record("f").unwrap();
        assert_values(&filing, &[("total/open_paid", paid)]);
        assert_eq!(filing.hashes().root == bare.hashes().root, paid == "350");
    }
    let running = with_columns(&[("y", "is = \"sum(x of t where n <= n)\"")]);
    assert!(!running.notices("record f").contains("own row"));
    assert_has(&running.ok("explain f t/2/y"), &["sum(x of t where n ≤ n)", "t/1/x", "t/2/x"]);
}

#[test]
fn a_condition_can_be_any_test_of_the_row() {
    for (test, count) in [
        ("x < 0 or x > 1", "2"),
        ("not(o > 2)", "2"),
        ("abs(x) * 2 > 3 and given(o)", "2"),
        ("x < each.o", "2"),
        ("x = t[each.n].x and n <= 2", "2"),
        ("each.n = this.n or x > mean(x of t)", "2"),
    ] {
        let sandbox = with_columns(&[("y", &format!("is = \"count(rows of t where {test})\""))]);
        assert_values(&sandbox.record("f").unwrap(), &[("t/1/y", count)]);
    }
    assert_has(&with_columns(&[("y", "is = \"each.x\"")]).refusal("f"), &["this is in none"]);
}

#[test]
fn rounding_of_an_input_can_change_a_case_or_a_sign() {
    for (name, expected) in
        [("tieout-case-where", "rounding 0.90 1.10"), ("tieout-zero-amount", "rounding 4000 6000")]
    {
        let sandbox = case(name);
        sandbox.ok("record f");
        assert_eq!(verdict(&sandbox, "f"), expected);
        assert_has(&sandbox.ok("tieout f --witnesses"), &["Witness for s/y"]);
    }
}

#[test]
fn the_bounds_of_a_fit_are_tight() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/formulas/fit-rounding"), "f");
    for (printed, expected) in [("-25.0%", "differs"), ("2.6%", "differs"), ("2.1%", "rounding")] {
        sandbox.write(
            "f/published.csv",
            format!("address,value,places,source\nfit/annual,{printed},3,Made up\n"),
        );
        sandbox.ok("record f");
        assert_eq!(verdict(&sandbox, "fit-rounding"), format!("{expected} 0.019 0.021"));
    }
}

#[test]
fn a_figure_with_neither_witness_nor_proof_is_listed_as_undecided() {
    let sandbox = case("tieout-case-where");
    // Only z = 0.502 exactly gives the printed figure.
    sandbox.replace("f/x.exhibit.toml", "z >= 0.5", "z <> 0.502");
    sandbox.ok("record f");
    assert_eq!(verdict(&sandbox, "f"), "undecided 0.90 1.10");
    assert_has(&sandbox.ok("tieout f"), &["s/y 0.90 1.10 undecided 0.90 1.10"]);
}

#[test]
fn a_jump_past_a_figure_is_no_witness_and_a_doubtful_row_leaves_bounds() {
    let sandbox = case("rows-where-unmarked");
    sandbox.write(
        "f/filing.toml",
        "id = \"f\"\norigin = \"published\"\nplaces = 2\nsource = \"Made up\"",
    );
    sandbox.append(
        "f/x.exhibit.toml",
        "total = { label = \"Total\", unit = \"factor\", is = \"sum(v of t where given(v))\" }\n",
    );
    sandbox.replace(
        "f/x.exhibit.toml",
        "\n[u]",
        "v = { label = \"v\", unit = \"factor\", where = \"z >= 0.5\", is = \"x\" }\n[u]",
    );
    // The first row has z = 0.50, so the total is about 200 or about 300.
    for (figure, expected) in [
        ("s/total,200.00", "rounding"),
        ("s/total,250.00", "undecided"),
        ("s/total,999.00", "differs"),
        ("t/1/v,999.00", "differs"),
        ("u/2/x,999.00", "differs"),
    ] {
        sandbox
            .write("f/published.csv", format!("address,value,places,source\n{figure},2,Made up\n"));
        sandbox.ok("record f");
        assert!(verdict(&sandbox, "f").starts_with(expected), "{figure}");
    }
}

#[test]
fn a_formula_for_every_row_keeps_to_those_that_a_case_is_for() {
    let sandbox = with_columns(&[("y", "where = \"given(o)\", is = \"x\"")]);
    sandbox.append(
        "f/filing.toml",
        "[[formula]]\nof = \"t/*/y\"\nis = \"x * o\"\nreason = \"Made up\"\n",
    );
    assert_values(&sandbox.record("f").unwrap(), &[("t/1/y", ""), ("t/2/y", "6")]);
}

#[test]
fn a_long_sum_counts_against_only_the_rows_that_take_its_case() {
    let sandbox = with_columns(&[(
        "y",
        "cases = [{ where = \"x < 2\", is = \"x\" }, { is = \"sum(x of t)\" }]",
    )]);
    sandbox.write(
        "f/t.csv",
        format!("n,x\n0,2\n{}", (1..12_000).map(|n| format!("{n},1\n")).collect::<String>()),
    );
    assert_values(&sandbox.record("f").unwrap(), &[("t/0/y", "12001"), ("t/1/y", "1")]);
}

#[test]
fn a_table_that_gets_no_rows_can_be_counted() {
    let sandbox = case("rows-where-unmarked");
    sandbox.replace("f/x.exhibit.toml", "z >= 0.5", "z >= 5");
    sandbox.replace("f/x.exhibit.toml", "sum(x of u)", "count(rows of u)");
    assert_values(&sandbox.record("f").unwrap(), &[("s/y", "0")]);
    sandbox.ok("reproduce f");
}

#[test]
fn a_workbook_stays_within_excels_limits() {
    let sandbox = case("excel-limits-unchecked");
    sandbox.ok("record f");
    sandbox.ok("export f --to f.xlsx");
    let mut workbook: Xlsx<_> = open_workbook(sandbox.path("f.xlsx")).unwrap();
    let formulas = workbook.worksheet_formula("s").unwrap();
    assert_eq!(formulas.used_cells().count(), 2);
    for (.., formula) in formulas.used_cells() {
        assert!(
            !formula.contains("SUMPRODUCT") && formula.split('"').all(|piece| piece.len() <= 255),
            "{formula}"
        );
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn the_workbook_of_each_case_recalculates_to_the_ledgers_values() {
    for (name, expected) in [
        ("excel-blank-equals-zero", &[("s/y", "1"), ("s/z", "2")][..]),
        ("excel-circular-range", &[("t/a/2/c", "6")]),
        ("excel-limits-unchecked", &[("s/y", "0")]),
        ("excel-lookup-blank-is-zero", &[("s/y", ""), ("s/z", "1")]),
        ("excel-margin-on-amounts", &[("s/y", "1")]),
        ("round-after-divide", &[("s/y", "6.04")]),
        ("excel-yellow-input-frozen", &[("s/y", "20"), ("s/z", "20"), ("s/w", "4")]),
    ] {
        let sandbox = case(name);
        let path = sandbox.path("f.xlsx");
        let mut filing = sandbox.record("f").unwrap();
        sandbox.ok("export f --to f.xlsx");
        strip_results(&path);
        if name == "excel-yellow-input-frozen" {
            let is_section = |xml: &str| xml.contains("MATCH(");
            edit_sheets(&path, |xml| {
                if is_section(xml) {
                    xml.replacen("\"><v>1</v>", "\"><v>2</v>", 2)
                } else {
                    xml.into()
                }
            });
            filing = sandbox.what_if(&filing, &[("s/pick", "2"), ("s/v", "2")]);
        }
        assert_values(&filing, expected);
        assert_agrees(&recalculate(&path), &filing);
    }
}
