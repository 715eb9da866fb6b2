//! `explain` ends at the file, sheet and cell.

use rateledger::Filing;

use crate::sandbox::{Sandbox, assert_has, project, rows};
use crate::sheet::drawn;

fn location(filing: &Filing, address: &str) -> Option<String> {
    filing.explain(&address.parse().unwrap(), Some(0)).unwrap().location
}

/// The text of the cell that a location such as `classes.csv, D7` names, in a file with no quotes.
fn text_at(sandbox: &Sandbox, location: &str) -> String {
    let (file, cell) = location.split_once(", ").unwrap();
    let text = sandbox.read(&format!("book/{file}"));
    if let Some(line) = cell.strip_prefix("line ") {
        return text.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap().into();
    }
    let line = text.lines().nth(cell[1..].parse::<usize>().unwrap() - 1).unwrap();
    line.split(',').nth(usize::from(cell.as_bytes()[0] - b'A')).unwrap().into()
}

#[test]
fn every_input_names_the_cell_that_holds_it() {
    let sandbox = Sandbox::with_book();
    let text = sandbox.read("book/experience.csv");
    let (header, body) = text.split_once('\n').unwrap();
    let reversed: Vec<_> = body.lines().rev().collect();
    sandbox.write("book/experience.csv", format!("\n{header}\n{}\n", reversed.join("\n")));
    let filing = sandbox.record("book").unwrap();
    let explained =
        rows(&sandbox.ok("explain small-book rates/0011/manual_rate --depth all --format csv"));
    let mut count = 0;
    for row in &explained {
        assert_eq!(row["kind"] == "input", !row["location"].is_empty(), "{}", row["address"]);
        if let Ok(number) = row["value"].parse::<f64>()
            && row["kind"] == "input"
        {
            let text = text_at(&sandbox, &row["location"]);
            let mut parts = text.split([' ', '/']).filter_map(|part| part.parse::<f64>().ok());
            assert!(parts.any(|part| part == number), "{} is not in {text}", row["address"]);
            count += 1;
        }
    }
    assert!(count > 100);
    assert_eq!(location(&filing, "rates/0011/manual_rate"), None);
}

#[test]
fn an_amendment_keeps_the_places_of_what_it_inherits() {
    let sandbox = Sandbox::new();
    sandbox.write("a/filing.toml", "id = 'a'\n");
    sandbox.write("a/triangles paid.xlsx", drawn("\nAY|12|24\n2021|10|15\n2023|11|16\n2024|12"));
    sandbox.write(
        "b/filing.toml",
        "id = 'b'\namends = 'a'\nremove = ['triangles/paid/2021']\n[development.paid]\nyears = 2\n",
    );
    sandbox.write("b/triangles paid.csv", "year,1,2\n2022,9,14\n2023,,17\n");
    let together = sandbox.workspace().record(&[sandbox.path("a"), sandbox.path("b")]).unwrap();
    sandbox.replace("b/filing.toml", "'b'", "'c'");
    for filing in [
        sandbox.workspace().filing(&together[1].entry.name()).unwrap(),
        sandbox.record("b").unwrap(),
    ] {
        for (address, expected) in [
            ("triangles/paid/2023/1/amount", "triangles paid.xlsx, S!B4, in a"),
            ("triangles/paid/2024/1/amount", "triangles paid.xlsx, S!B5, in a"),
            ("triangles/paid/2023/2/amount", "triangles paid.csv, C3"),
            ("development/paid/years", "filing.toml, line 5"),
            ("development/paid/years_are", "triangles paid.xlsx, S!A2, in a"),
        ] {
            assert_eq!(location(&filing, address).as_deref(), Some(expected));
        }
    }
}

#[test]
fn the_places_are_hashed_and_an_older_record_has_none() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    assert_eq!(
        sandbox.query("SELECT file FROM locations WHERE \"table\" = 'rules'"),
        ["rules.csv"]
    );
    sandbox
        .tamper("UPDATE block_rows SET cells = replace(cells, '\"rules.csv\"', '\"other.csv\"')");
    assert_has(&sandbox.exits(1, "verify"), &["the locations of `rules`"]);
    sandbox.exits(1, "explain small-book rates/0011/manual_rate");

    sandbox.write(
        "ledger.sqlite",
        std::fs::read(project("tests/fixtures/ledgers/format-2.sqlite")).unwrap(),
    );
    let old = sandbox.workspace().filing("made-up").unwrap();
    let input = old.figures().find(|figure| figure.origin.is_some()).unwrap();
    assert_eq!(location(&old, input.address.as_str()), None);
}
