//! The ledger file: its views, its triggers, and every way of altering it.

use crate::sandbox::{Sandbox, assert_has, project};

fn recorded() -> Sandbox {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox.ok("approve small-book --approved 2025-10-20 --authority A --reference R");
    sandbox
}

#[test]
fn plain_sql_reads_values_origins_formulas_and_files() {
    let sandbox = Sandbox::new();
    sandbox.ok("get 2501-amended summary/residual_change");
    let cell = |address: &str| {
        sandbox.query(&format!("SELECT value || ' ' || kind || ' ' || origin FROM cells WHERE filing = '2501' AND address = '{address}'"))
    };
    assert_eq!(cell("summary/residual_change"), ["-0.0571 computed "]);
    assert_eq!(cell("summary/residual_manual_change"), ["-0.054 computed implied"]);
    assert_eq!(cell("provisions/proposed/commission"), ["0.054 input published"]);
    assert_eq!(cell("passes/contracting/1/rate_test"), ["1 computed "]);
    assert_eq!(
        sandbox.query("SELECT DISTINCT mark FROM rates WHERE manual_rate IS NOT NULL"),
        ["illustrative"]
    );
    assert_eq!(
        sandbox.query(
            "SELECT indicated || ' ' || selected FROM selections WHERE address LIKE 'summary%'"
        ),
        ["-0.0571 -0.0908"]
    );
    let formula = "SELECT DISTINCT formula FROM formulas WHERE \"table\" = 'summary' AND \"column\" = 'multiplier'";
    assert_eq!(sandbox.query(formula), ["round(1 / expenses.loss_cost_ratio, 4)"]);
    assert_eq!(sandbox.query("SELECT amends FROM filings WHERE amends IS NOT NULL"), ["2501@1"]);
    assert_has(
        &sandbox
            .query("SELECT CAST(content AS TEXT) FROM original_files WHERE name = 'groups.csv'")[0],
        &["Office & Clerical"],
    );
}

#[test]
fn an_edited_value_is_named_by_verify_and_reproduce() {
    for (table, key, old, new, named) in [
        (
            "results",
            "0011",
            "\"3.14\"",
            "\"3.41\"",
            "rates/0011/manual_rate is stored as `3.41`, but was recorded as `3.14`",
        ),
        ("inputs", "0011", "\"3.3\"", "\"3.4\"", "classes/0011/present_rate is stored as `3.4`"),
    ] {
        let sandbox = recorded();
        sandbox.tamper(&format!(
            "UPDATE block_rows SET cells = replace(cells, '{old}', '{new}') WHERE key = '{key}' AND block IN
             (SELECT block FROM filing_tables WHERE part = '{table}' AND name IN ('rates', 'classes'))"
        ));
        assert_has(&sandbox.exits(1, "verify"), &[named]);
        assert_has(&sandbox.exits(1, "reproduce small-book"), &[named]);
        assert_has(&sandbox.exits(1, "show small-book rates"), &["has been altered"]);
    }
}

#[test]
fn without_its_original_files_an_edited_result_is_named_by_its_formula() {
    let sandbox = recorded();
    sandbox.tamper("DELETE FROM files; UPDATE block_rows SET cells = replace(cells, '\"2.42\"', '\"2.24\"') WHERE key = '0011'");
    assert_has(
        &sandbox.exits(1, "verify"),
        &["rates/0011/loss_cost is stored as 2.24, but its formula gives 2.42"],
    );
}

fn primary_key(sandbox: &Sandbox, table: &str) -> String {
    sandbox
        .query(&format!("SELECT group_concat(name) FROM pragma_table_info('{table}') WHERE pk > 0"))
        .remove(0)
}

/// A change to each column of the row that `one` picks, its deletion, and a changed copy of it.
fn single_edits(sandbox: &Sandbox, table: &str, one: &str) -> Vec<String> {
    let columns = sandbox.query(&format!("SELECT name FROM pragma_table_info('{table}')"));
    let changed = |column: &String| {
        format!(
            "CASE typeof({column}) WHEN 'integer' THEN {column} + 1000 WHEN 'blob' THEN CAST({column} || 'x' AS BLOB) ELSE {column} || 'x' END"
        )
    };
    let copy: Vec<_> = columns.iter().map(changed).collect();
    let updates = columns
        .iter()
        .map(|column| format!("UPDATE {table} SET {column} = {} WHERE {one}", changed(column)));
    updates
        .chain([
            format!("DELETE FROM {table} WHERE {one}"),
            format!("INSERT INTO {table} SELECT {} FROM {table} WHERE {one}", copy.join(", ")),
        ])
        .collect()
}

/// Driven from the schema, so that a new table or column is covered without a new test.
#[test]
fn any_edit_to_any_table_is_refused_or_found() {
    let sandbox = recorded();
    let sound = sandbox.ledger_bytes();
    let check = |sql: &str, name: &str| {
        sandbox.tamper(sql);
        let ran = sandbox.run("verify");
        assert!(
            matches!(ran.status, Some(1 | 2)) && (ran.out.clone() + &ran.err).contains(name),
            "{sql}\n{ran:?}"
        );
        sandbox.write("ledger.sqlite", &sound);
    };
    for table in sandbox.query("SELECT name FROM sqlite_master WHERE type = 'table'") {
        let database = rusqlite::Connection::open(sandbox.path("ledger.sqlite")).unwrap();
        let columns = sandbox.query(&format!("SELECT name FROM pragma_table_info('{table}')"));
        for sql in [
            format!("DELETE FROM {table}"),
            format!("UPDATE {table} SET {0} = {0}", columns[0]),
            format!("REPLACE INTO {table} SELECT * FROM {table} LIMIT 1"),
        ] {
            assert_has(&database.execute(&sql, []).unwrap_err().to_string(), &["append-only"]);
        }

        let key = primary_key(&sandbox, &table);
        for order in ["ASC", "DESC"] {
            let one = format!("({key}) IN (SELECT {key} FROM {table} ORDER BY 1 {order} LIMIT 1)");
            for sql in single_edits(&sandbox, &table, &one).iter() {
                check(sql, &table);
            }
        }
        check(&format!("ALTER TABLE {table} ADD COLUMN extra TEXT"), &table);
    }
    for object in sandbox.query(
        "SELECT type || ' ' || name FROM sqlite_master WHERE type <> 'table' AND sql IS NOT NULL",
    ) {
        check(&format!("DROP {object}"), &object);
    }
    check("DROP VIEW rates; CREATE VIEW rates AS SELECT 1", "view rates has been changed");
    check("CREATE TABLE extra (x)", "table extra has been added");
}

/// Two years of one schedule, the later in two versions.
fn two_years() -> Sandbox {
    let sandbox = Sandbox::new();
    for (id, rate) in [("y2024", "1.00"), ("y2025", "2.00"), ("y2025", "3.00")] {
        sandbox.write("r.csv", format!("class,rate\n1,{rate}\n"));
        sandbox.ok(&format!("import r.csv --id {id} --effective {}-12-01", &id[1..]));
        if rate != "2.00" {
            sandbox
                .ok(&format!("approve {id} --date {}-10-20 --authority A --reference R", &id[1..]));
        }
    }
    sandbox
}

#[test]
#[ignore = "slow"]
fn after_any_single_edit_a_reader_gives_its_answer_or_exits_1() {
    let sandbox = two_years();
    let readers = [
        "lookup 1 --on 2026-01-01",
        "lookup 1 --history",
        "get y2025 rates/1/manual_rate",
        "show y2025",
        "diff y2024 y2025",
        "log",
    ];
    let sound = sandbox.ledger_bytes();
    let answers = readers.map(|reader| sandbox.ok(reader));
    let mut edits = vec![
        "DELETE FROM log".to_owned(),
        "UPDATE log SET action = 'apprOve' WHERE entry = 5".into(),
    ];
    // Every entry of the log, and of the other tables the rows that were written last.
    for (table, rows) in
        [("log", 5), ("blocks", 3), ("block_rows", 3), ("files", 1), ("refinery_schema_history", 1)]
    {
        let key = primary_key(&sandbox, table);
        for row in 0..rows {
            let one = format!(
                "({key}) IN (SELECT {key} FROM {table} ORDER BY 1 DESC LIMIT 1 OFFSET {row})"
            );
            edits.extend(single_edits(&sandbox, table, &one));
        }
    }
    for sql in edits {
        sandbox.tamper(&sql);
        for (reader, answer) in readers.iter().zip(&answers) {
            let ran = sandbox.run(reader);
            let is_refused =
                ran.status == Some(1) && ran.out.is_empty() && ran.err.starts_with("error");
            assert!(
                is_refused || (ran.status, &ran.out) == (Some(0), answer),
                "{sql}\n{reader}\n{ran:?}"
            );
        }
        sandbox.write("ledger.sqlite", &sound);
    }
}

#[test]
fn a_workspace_that_stays_open_sees_what_others_write_and_alter() {
    let sandbox = two_years();
    let workspace = sandbox.workspace();
    assert_eq!(workspace.log().unwrap().len(), 5);
    sandbox.ok("get dec-2022 collectible/ratio");
    assert_eq!(workspace.log().unwrap().len(), 6);
    sandbox.tamper("DELETE FROM log WHERE entry = 6");
    assert_has(&workspace.log().unwrap_err().to_string(), &["log entry 6 has been removed"]);
}

#[test]
fn a_head_hash_catches_a_ledger_that_was_cut_short_or_rewritten() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let earlier = sandbox.ledger_bytes();
    let first = sandbox.workspace().log().unwrap()[0].hash.clone();
    sandbox.ok("get dec-2022 collectible/ratio");
    let head = sandbox.workspace().log().unwrap()[1].hash.clone();
    assert_has(&sandbox.ok("log"), &[&format!("Head {head}")]);
    sandbox.ok(&format!("verify --head {first}"));

    sandbox.write("ledger.sqlite", earlier);
    sandbox.ok("verify");
    assert_has(&sandbox.exits(1, &format!("verify --head {head}")), &["cut short or rewritten"]);
}

#[test]
fn another_file_or_a_newer_ledger_is_refused_and_left_alone() {
    let sandbox = recorded();
    sandbox.tamper(
        "INSERT INTO refinery_schema_history VALUES (99, 'later', '2040-01-01T00:00:00Z', '1')",
    );
    let newer = sandbox.ledger_bytes();
    sandbox.remove("ledger.sqlite");
    sandbox.tamper("CREATE TABLE recipes (name)");
    for (bytes, message) in [
        (newer, "newer release"),
        (sandbox.ledger_bytes(), "not a ledger"),
        (b"x".to_vec(), "not a ledger"),
    ] {
        sandbox.write("ledger.sqlite", &bytes);
        for command in ["record book", "log", "verify"] {
            assert_has(&sandbox.exits(2, command), &["ledger.sqlite", message]);
        }
        assert!(sandbox.ledger_bytes() == bytes);
    }
}

/// These files are never written again. Add one for each new format.
#[test]
fn a_ledger_of_each_released_format_verifies_replays_and_takes_new_records() {
    for entry in std::fs::read_dir(project("tests/fixtures/ledgers")).unwrap() {
        let sandbox = Sandbox::with_book();
        sandbox.write("ledger.sqlite", std::fs::read(entry.unwrap().path()).unwrap());
        let log = sandbox.workspace().log().unwrap();
        assert!(!log.is_empty());
        for entry in &log {
            let reproduction = sandbox.workspace().reproduce(&entry.name()).unwrap();
            assert!(
                reproduction.is_reproduced() && reproduction.checks[1].name == "replay",
                "{reproduction:#?}"
            );
        }
        sandbox.ok("record book");
        sandbox.ok(&format!("verify --head {}", log[log.len() - 1].hash));
    }
}

#[test]
fn a_record_of_an_earlier_method_keeps_its_own_arithmetic() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ledger.sqlite",
        std::fs::read(project("tests/fixtures/ledgers/format-2-ties.sqlite")).unwrap(),
    );
    // Method 2 made 6.03 of round(12.07 / 12 * 6, 2).
    assert_has(
        &sandbox.ok("reproduce f"),
        &["give all 2 stored results", "is stored as 6.03, and is now 6.04"],
    );
}

#[test]
#[ignore = "needs Python and sqlite3"]
fn other_programs_can_read_and_rehash_a_ledger() {
    let sandbox = recorded();
    sandbox.ok("diff 2501 2501-amended");
    let rehash = || {
        crate::sandbox::Ran::from(
            sandbox
                .command("python3")
                .arg(project("tests/tools/rehash.py"))
                .arg("ledger.sqlite")
                .output()
                .unwrap(),
        )
    };
    assert_has(&rehash().out, &[&sandbox.workspace().log().unwrap().pop().unwrap().hash]);

    let sql =
        "SELECT class, manual_rate, mark FROM rates WHERE filing = 'small-book' AND class = '0011'";
    assert_eq!(
        sandbox.command("sqlite3").args(["ledger.sqlite", sql]).output().unwrap().stdout,
        b"0011|3.14|illustrative\n"
    );

    sandbox.tamper("UPDATE block_rows SET cells = cells || ' ' WHERE key = '0011'");
    assert_eq!(rehash().status, Some(1));
}
