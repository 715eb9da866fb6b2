//! A number that someone typed is never shown with fewer digits.

use crate::sandbox::{Sandbox, assert_has};

const EXHIBIT: &str = r#"
title = "Loads"
[loads]
title = "Loads"
keys = ["year"]
[loads.column]
typed   = { label = "Typed", unit = "factor", places = 1 }
earlier = { label = "Earlier", unit = "factor", places = 1, is = "previous(typed)" }
[load]
title = "Load"
[load.column]
copy     = { label = "Copy", unit = "factor", places = 1, is = "loads[2024].typed" }
again    = { label = "Copy of a copy", unit = "factor", places = 1, is = "if(copy > 1, max(copy, 0), 0)" }
highest  = { label = "Highest", unit = "factor", places = 1, is = "highest(typed of loads)" }
chosen   = { label = "Chosen", unit = "factor", places = 1, is = "if(copy > 1, only(earlier of loads where year = 2025), 0)" }
near     = { label = "Near", unit = "factor", places = 1, is = "copy * 1.001" }
usual    = { label = "Default", unit = "factor", places = 1, default = 1.37 }
selected = { label = "Selected", unit = "factor", places = 1, is = "copy" }
product  = { label = "Product", unit = "factor", places = 1, is = "copy * 3" }
"#;

fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/loads.exhibit.toml", EXHIBIT);
    sandbox.write("f/loads.csv", "year,typed\n2024,1.14\n2025,1.26\n");
    sandbox.write(
        "f/filing.toml",
        "id = \"f\"\nuses = []\n[[selection]]\naddress = \"load/selected\"\nvalue = 1.55\nreason = \"Judged\"\n[[selection]]\naddress = \"load/near\"\nvalue = 1.1\nreason = \"Round\"\n",
    );
    sandbox.ok("record f");
    sandbox
}

#[test]
fn a_copy_of_an_input_keeps_its_digits_and_a_result_is_rounded() {
    let sandbox = recorded();
    assert_has(
        &sandbox.ok("show f load"),
        &[
            "copy 1.14",
            "again 1.14",
            "highest 1.26",
            "usual 1.37",
            "chosen 1.14",
            "near is selected in place of 1.14:",
            "product 3.4 ",
            "in place of 1.14",
        ],
    );
    assert_has(&sandbox.ok("show f loads"), &["2025 1.26 1.14"]);

    sandbox.ok("report f --to page.html");
    let page = sandbox.read("page.html");
    assert!(page.contains(">1.14<") && page.contains(">3.4<"));
    // The one that is left is the selection of 1.1.
    assert_eq!(page.matches(">1.1<").count(), page.matches(">1.1<i>§").count());

    let typed = sandbox.workspace().get("f", &"loads/2024/typed".parse().unwrap()).unwrap();
    assert_eq!(typed.shown(), "1.14");
}

#[test]
fn an_input_keeps_its_digits_in_the_workbook() {
    let sandbox = recorded();
    sandbox.ok("export f --to f.xlsx");
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(sandbox.path("f.xlsx")).unwrap()).unwrap();
    let styles = std::io::read_to_string(archive.by_name("xl/styles.xml").unwrap()).unwrap();
    // No column of this filing has two places.
    assert!(
        styles.contains(r#"formatCode="0.00""#) || styles.contains(r#"numFmtId="2""#),
        "{styles}"
    );
}
