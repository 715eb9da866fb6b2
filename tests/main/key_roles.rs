//! A key is read by the role that its exhibit declares, whatever it is called.

use crate::sandbox::{Sandbox, assert_has, assert_values};

/// A filing whose one table, `t`, has these keys, which are declared so, and this file.
fn filing(table: &str, columns: &str, csv: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\nuses = []\norigin = \"illustrative\"\n");
    let amount = r#"amount = { label = "Amount", unit = "amount" }"#;
    sandbox.write(
        "f/t.exhibit.toml",
        format!("title = \"T\"\n[t]\ntitle = \"T\"\n{table}\n[t.column]\n{columns}\n{amount}\n"),
    );
    sandbox.write("f/t.csv", csv);
    sandbox
}

#[test]
fn an_origin_and_an_age_may_be_written_in_words() {
    let columns = r#"cohort = { label = "Cohort", unit = "whole", role = "origin" }
        lag = { label = "Lag", unit = "whole", role = "age" }"#;
    let csv = "cohort,lag,amount\nAY2021,12 months,7\nAY2021,24 months,9\n";
    let sandbox = filing(r#"keys = ["cohort", "lag"]"#, columns, csv);
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("t/2021/12/amount", "7"), ("t/2021/24/amount", "9")],
    );

    sandbox.replace("f/t.exhibit.toml", r#", role = "origin""#, "");
    assert_has(&sandbox.refusal("f"), &["`AY2021`"]);
}

#[test]
fn counted_origins_of_an_own_triangle_get_a_remedy_in_its_own_names() {
    let columns = r#"cohort = { label = "Cohort", unit = "whole", range = [1990, 2100], role = "origin" }
        lag = { label = "Lag", unit = "whole" }"#;
    let csv = "cohort,12,24,36\n1,5,8,9\n2,6,9,\n3,7,,\n";
    let sandbox = filing("keys = [\"cohort\", \"lag\"]\nlayout = \"triangle\"", columns, csv);
    assert_has(&sandbox.refusal("f"), &["these origins are counted", "keys = { cohort = 2022 }"]);
}

#[test]
fn each_measure_can_have_its_own_scale() {
    let columns = r#"basis = { label = "Basis", unit = "name", role = "measure" }"#;
    let sandbox = filing(
        r#"keys = ["basis", "year"]"#,
        columns,
        "basis,year,amount\npaid,2021,7\nopen,2021,3\n",
    );
    sandbox.append("f/filing.toml", "[scale.t]\npaid = \"thousands\"\n");
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("t/paid/2021/amount", "7000"), ("t/open/2021/amount", "3")],
    );
}

#[test]
fn a_role_that_cannot_be_followed_is_refused() {
    for (declared, said) in [
        (r#"unit = "whole", role = "orign""#, "did you mean `origin`?"),
        (r#"unit = "name", role = "age""#, "is for a column with the unit \"whole\""),
        (r#"unit = "name", role = "measure""#, "must be its table's first key"),
        (r#"unit = "whole", role = "origin""#, "has the same role"),
    ] {
        let columns = format!("other = {{ label = \"Other\", {declared} }}");
        let sandbox =
            filing(r#"keys = ["year", "other"]"#, &columns, "year,other,amount\n2021,1,7\n");
        assert_has(&sandbox.refusal("f"), &[said]);
    }
}
