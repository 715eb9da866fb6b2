//! `whatif --from`: a workbook that was exported, edited and saved.

use std::collections::HashMap;
use std::io::Write;

use rateledger::{Filing, Value};

use crate::excel::{Placed, cells};
use crate::libreoffice::{edit_parts, recalculate, strip_results};
use crate::made_up::Random;
use crate::sandbox::{Sandbox, assert_has, number, rows};
use crate::seeds::seeds;

const EXHIBIT: &str = r#"title = "An indication"

[years]
keys = ["year"]
[years.column]
year = { label = "Year", unit = "whole" }
premium = { label = "Premium", unit = "amount", total = "sum" }
losses = { label = "Losses", unit = "amount", total = "sum" }
ratio = { label = "Loss ratio", unit = "percent", is = "losses / premium" }

[indication.column]
permissible = { label = "Permissible", unit = "percent" }
ratio = { label = "Average", unit = "percent", is = "average(ratio of years)" }
change = { label = "Change", unit = "change", is = "ratio / permissible - 1", headline = true }
"#;

/// The workbook `book.xlsx` of one filing.
struct Exported {
    sandbox: Sandbox,
    filing: Filing,
    cells: HashMap<String, Placed>,
}

impl Exported {
    fn of(sandbox: Sandbox, id: &str) -> Self {
        sandbox.ok(&format!("export {id} --to book.xlsx --force"));
        let filing = sandbox.workspace().filing(id).unwrap();
        Self { cells: cells(&sandbox.path("book.xlsx"), &filing), sandbox, filing }
    }

    fn small() -> Self {
        let sandbox = Sandbox::new();
        let manifest = "id = \"small\"\nuses = []\nsource = \"Made up\"\norigin = \"illustrative\"\ntitle = \"Small\"\neffective = 2027-01-01\n[indication]\npermissible = 0.6\n";
        sandbox.write("f/filing.toml", manifest);
        sandbox.write("f/indication.exhibit.toml", EXHIBIT);
        sandbox.write(
            "f/years.csv",
            "year,premium,losses\n2021,1000,700.10\n2022,1000,600\n2023,2000,1000\n",
        );
        sandbox.record("f").unwrap();
        Self::of(sandbox, "small")
    }

    fn edit_part(&self, part: &str, edit: impl Fn(String) -> String) {
        edit_parts(
            &self.sandbox.path("book.xlsx"),
            |name, xml| if name == part { edit(xml) } else { xml },
        );
    }

    /// Rewrites the sheet that `address` is on.
    fn edit_sheet(&self, address: &str, edit: impl Fn(String) -> String) {
        self.edit_part(&format!("xl/worksheets/sheet{}.xml", self.cells[address].sheet), edit);
    }

    /// Puts the XML `content` in the cell of `address`.
    fn put(&self, address: &str, content: &str) {
        let start = format!("<c r=\"{}\"", self.cells[address].cell);
        self.edit_sheet(address, |xml| {
            let (before, rest) = xml.split_once(&start).unwrap();
            let style = rest.split('"').nth(1).unwrap();
            format!(
                "{before}{start} s=\"{style}\">{content}</c>{}",
                rest.split_once("</c>").unwrap().1
            )
        });
    }

    fn type_in(&self, address: &str, number: &str) {
        self.put(address, &format!("<v>{number}</v>"));
    }

    /// Replaces some words wherever the workbook has them.
    fn reword(&self, old: &str, new: &str) {
        self.edit_part("xl/sharedStrings.xml", |xml| {
            xml.replace(&format!(">{old}<"), &format!(">{new}<"))
        });
    }

    /// Puts a note on the cell of `address`, as Excel does.
    fn note(&self, address: &str, words: &str) {
        self.note_at(self.cells[address].sheet, &self.cells[address].cell, words);
    }

    fn note_at(&self, sheet: usize, cell: &str, words: &str) {
        let file =
            std::fs::File::options().read(true).write(true).open(self.sandbox.path("book.xlsx"));
        let mut zip = zip::ZipWriter::new_append(file.unwrap()).unwrap();
        let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/comments";
        for (name, xml) in [
            (
                format!("xl/worksheets/_rels/sheet{sheet}.xml.rels"),
                format!(
                    r#"<Relationships><Relationship Id="n" Type="{kind}" Target="../comments1.xml"/></Relationships>"#
                ),
            ),
            (
                "xl/comments1.xml".into(),
                format!(
                    r#"<comments><authors><author>Actuary</author></authors><commentList><comment ref="{cell}"><text><r><t>{words}</t></r></text></comment></commentList></comments>"#
                ),
            ),
        ] {
            zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            zip.write_all(xml.as_bytes()).unwrap();
        }
        zip.finish().unwrap();
    }

    /// The address and the new value of each change that `whatif` finds with `arguments`.
    fn changes(&self, arguments: &str) -> Vec<(String, String)> {
        let csv =
            self.sandbox.ok(&format!("whatif {} {arguments} --format csv", self.filing.name()));
        rows(&csv).into_iter().map(|row| (row["address"].clone(), row["after"].clone())).collect()
    }

    fn notices(&self) -> String {
        self.sandbox.notices(&format!("whatif {} --from book.xlsx", self.filing.name()))
    }

    /// Has LibreOffice open the workbook, recalculate it and save it.
    fn resave(&self) {
        let path = self.sandbox.path("book.xlsx");
        strip_results(&path);
        std::fs::rename(recalculate(&path), path).unwrap();
    }
}

/// `xml` with the row numbered `from` taken out, and that row as it would be at `to`.
fn cut_row(xml: &str, from: usize, to: usize) -> (String, String) {
    let start = xml.find(&format!("<row r=\"{from}\"")).unwrap();
    let end = start + xml[start..].find("</row>").unwrap() + "</row>".len();
    let references = ["", "A", "B", "C", "D", "E"].iter();
    let row = references.fold(xml[start..end].to_owned(), |row, column| {
        row.replace(&format!("r=\"{column}{from}\""), &format!("r=\"{column}{to}\""))
    });
    (format!("{}{}", &xml[..start], &xml[end..]), row)
}

fn with_row(xml: &str, row: &str) -> String {
    xml.replace("</sheetData>", &format!("{row}</sheetData>"))
}

#[test]
fn an_untouched_workbook_is_no_change() {
    for book in [Exported::small(), Exported::of(Sandbox::new(), "2501-amended")] {
        assert_eq!(book.changes("--from book.xlsx"), []);
        assert_eq!(book.notices(), "");
    }
}

#[test]
fn a_workbook_that_was_never_calculated_is_said_to_be() {
    let book = Exported::small();
    strip_results(&book.sandbox.path("book.xlsx"));
    assert_eq!(book.changes("--from book.xlsx"), []);
    assert_has(&book.notices(), &["holds no results"]);
}

#[test]
fn a_number_that_has_been_through_floating_point_is_no_change() {
    let book = Exported::small();
    book.type_in("years/2021/losses", "700.10000000000002");
    assert_eq!(book.changes("--from book.xlsx"), []);
    book.type_in("years/2021/losses", "700.11000000000001");
    assert!(
        book.changes("--from book.xlsx").contains(&("years/2021/losses".into(), "700.11".into()))
    );
}

#[test]
fn a_date_is_read_as_its_workbook_shows_it() {
    let book = Exported::small();
    book.edit_part("xl/workbook.xml", |xml| {
        xml.replace("<workbookPr", "<workbookPr date1904=\"1\"")
    });
    // January 1, 2027 is day 46,388 from 1900, and day 44,926 from 1904.
    book.type_in("filing/effective", "44926");
    assert_eq!(book.changes("--from book.xlsx"), []);
    book.type_in("filing/effective", "44927");
    assert_eq!(
        book.changes("--from book.xlsx"),
        [("filing/effective".into(), "2027-01-02".into())]
    );
}

#[test]
fn a_date_that_strict_open_xml_writes_out_is_no_change() {
    let book = Exported::small();
    let cell = format!("<c r=\"{}\"", book.cells["filing/effective"].cell);
    book.type_in("filing/effective", "2027-01-01T00:00:00");
    book.edit_sheet("filing/effective", |xml| xml.replace(&cell, &format!("{cell} t=\"d\"")));
    assert_eq!(book.changes("--from book.xlsx"), []);
}

#[test]
fn an_edit_is_taken_for_what_its_number_format_shows() {
    let with_format = |code: &str, number: &str| {
        let book = Exported::small();
        book.type_in("indication/permissible", number);
        book.edit_part("xl/styles.xml", |xml| {
            xml.replace("formatCode=\"0.00%\"", &format!("formatCode=\"{code}\""))
                .replace("numFmtId=\"10\"", "numFmtId=\"200\"")
                .replace(
                    "</numFmts>",
                    &format!("<numFmt numFmtId=\"200\" formatCode=\"{code}\"/></numFmts>"),
                )
        });
        book
    };
    let changes = with_format("0.0&quot;%&quot;", "0.5").changes("--from book.xlsx");
    assert!(changes.contains(&("indication/permissible".into(), "0.0050".into())), "{changes:?}");
    for (code, number, words) in [
        ("m/d/yyyy", "45659", "`2025-01-02` is not a number"),
        ("0&quot; bp&quot;", "25", "`25 bp` is not a number"),
    ] {
        assert_has(
            &with_format(code, number).sandbox.exits(2, "whatif small --from book.xlsx"),
            &[words],
        );
    }
}

#[test]
fn a_number_over_a_formula_is_a_selection_whose_reason_is_its_note() {
    let book = Exported::small();
    book.type_in("years/2022/losses", "900");
    book.type_in("years/2021/ratio", "0.4");
    book.note("years/2021/ratio", "Actuary:\nWithout the hail storm");
    book.type_in("indication/permissible", "0.5");
    book.sandbox.ok("whatif small --from book.xlsx --reason Agreed --save small-amended");
    let amended = book.sandbox.record("small-amended").unwrap();
    let figure = |address: &str| {
        amended.figures().find(|figure| figure.address.as_str() == address).unwrap()
    };
    // The ratios are 0.4, 0.9 and 0.5, and 0.6 / 0.5 - 1 is 0.2.
    assert_eq!(figure("indication/change").value, Value::Number(number("0.2")));
    assert_eq!(figure("years/2021/ratio").reason.as_deref(), Some("Without the hail storm"));
    assert_has(&book.sandbox.read("small-amended/filing.toml"), &["Agreed"]);
    assert_has(&book.notices(), &["indication/change", "may not have been recalculated"]);
}

#[test]
fn a_workbook_of_another_filing_or_version_is_refused_naming_both() {
    let book = Exported::small();
    assert_has(
        &book.sandbox.exits(2, "whatif 2501 --from book.xlsx"),
        &["from small@1", "not from 2501@1"],
    );
    book.sandbox.replace("f/years.csv", "600", "601");
    book.sandbox.record("f").unwrap();
    assert_has(
        &book.sandbox.exits(2, "whatif small --from book.xlsx"),
        &["from small@1", "not from small@2"],
    );
    assert_eq!(book.changes("--from book.xlsx"), []);
    assert_has(&book.sandbox.exits(2, "whatif small --from f/years.csv"), &["years.csv", "remedy"]);
}

#[test]
fn an_edit_that_cannot_be_applied_is_named() {
    let named = |edit: &dyn Fn(&Exported), words: &[&str]| {
        let book = Exported::small();
        edit(&book);
        assert_has(&book.notices(), words);
        assert_has(&book.notices(), &["nothing in the workbook was applied"]);
        assert_eq!(book.changes("--from book.xlsx"), []);
        assert_has(&book.sandbox.exits(2, "whatif small --from book.xlsx --save empty"), words);
        assert!(!book.sandbox.path("empty").exists());
    };
    let beside = |before: &'static str, cell: &'static str| {
        move |book: &Exported| {
            book.edit_sheet("years/2022/losses", |xml| {
                xml.replace(before, &format!("{cell}{before}"))
            })
        }
    };
    named(&beside(r#"<c r="E6""#, r#"<c r="D6"><v>0.5</v></c>"#), &["no value", "years!D6"]);
    named(
        &|book| book.reword("Premium", "Premium ($000s)"),
        &["labels, marks or sources", "years!B1"],
    );
    named(
        &|book| book.reword("illustrative", "reported"),
        &["years!E3", "indication!D2", "sources!A2"],
    );
    named(&|book| book.reword("Made up", "The annual statement"), &["indication!E2", "sources!B2"]);
    named(
        &|book| book.note_at(book.cells["years/2022/losses"].sheet, "A4", "Hail"),
        &["not on a value", "years!A4"],
    );
    named(
        &|book| book.put("years/2022/ratio", "<f>C4/B4*1.1</f><v>0.66</v>"),
        &["formulas were edited", "years!D4"],
    );
    named(&|book| book.put("years/2022/losses", ""), &["emptied", "years!C4"]);
    named(&|book| book.put("years/2022/losses", "<f>600*1.1</f>"), &["have no result", "years!C4"]);
    // The total moves down a row, and stops short of the last year.
    named(
        &|book| {
            book.put("years_total/losses", "<f>SUM(C3:C4)</f><v>1300.1</v>");
            book.edit_sheet("years/2022/losses", |xml| {
                let (xml, total) = cut_row(&xml, 6, 7);
                with_row(&xml, &total)
            });
        },
        &["formulas were edited", "years!C7"],
    );
    named(
        &|book| book.note("years/2022/losses", "Check this"),
        &["a note and no new value", "years!C4"],
    );
    named(
        &|book| book.edit_sheet("years/2022/losses", |xml| cut_row(&xml, 4, 4).0),
        &["`years` has lost these rows", "2022"],
    );
    let new = r#"<row r="8"><c r="A8"><v>2024</v></c><c r="B8"><v>5</v></c></row>"#;
    named(
        &|book| book.edit_sheet("years/2022/losses", |xml| with_row(&xml, new)),
        &["rows that are new", "years!A8"],
    );
    named(
        &|book| {
            book.edit_part("xl/workbook.xml", |xml| {
                xml.replace("name=\"years\"", "name=\"my years\"")
            })
        },
        &[
            "new or renamed, and are not read: `my years`",
            "gone, and their values stay as they are: years",
        ],
    );
}

#[test]
fn a_sorted_sheet_is_read_by_its_keys() {
    let book = Exported::small();
    book.type_in("years/2021/losses", "800");
    book.edit_sheet("years/2021/losses", |xml| {
        let (xml, first) = cut_row(&xml, 3, 5);
        let (xml, last) = cut_row(&xml, 5, 3);
        with_row(&xml, &(last + &first))
    });
    assert_eq!(book.changes("--from book.xlsx"), book.changes("--set years/2021/losses=800"));
    assert_has(&book.notices(), &["`years` has been sorted"]);
}

#[test]
fn an_edit_that_the_filing_refuses_is_placed_at_its_cell() {
    let book = Exported::of(Sandbox::new(), "2501");
    let (address, placed) = book
        .cells
        .iter()
        .filter(|(address, _)| address.ends_with("/present_rate"))
        .min_by_key(|(address, _)| *address)
        .unwrap();
    book.type_in(address, "-1");
    assert_has(
        &book.sandbox.exits(2, "whatif 2501 --from book.xlsx"),
        &["book.xlsx, ", &format!("!{}", placed.cell)],
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_workbook_that_libreoffice_has_only_saved_is_no_change() {
    for book in [
        Exported::of(Sandbox::new(), "example"),
        Exported::of(crate::review::hostile(), "small-book"),
    ] {
        book.resave();
        assert_eq!(book.changes("--from book.xlsx"), []);
        assert!(!book.notices().contains("book.xlsx"), "{}", book.notices());
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn generated_edits_give_the_values_that_set_gives() {
    let mut compared = 0;
    for seed in seeds(4) {
        let mut random = Random(seed);
        let book = Exported::of(Sandbox::new(), ["2501", "2501-amended"][seed as usize % 2]);
        let fractions = book.filing.figures().filter(|figure| {
            matches!(figure.value, Value::Number(_)) && figure.value.to_string().contains('.')
        });
        let (inputs, computed): (Vec<_>, Vec<_>) =
            fractions.partition(|figure| figure.origin.is_some());
        let mut settings = "--set".to_owned();
        for figures in [&inputs, &inputs, &inputs, &inputs, &computed, &computed] {
            let figure = &figures[random.between(0.0, figures.len() as f64) as usize];
            let value = format!(
                "{:.6}",
                figure.value.to_string().parse::<f64>().unwrap() * (0.9 + 0.09 * random.unit())
            );
            let tried = format!("{settings} {}={value}", figure.address);
            // An edit that the method refuses is left out.
            if book.sandbox.run(&format!("whatif {} {tried}", book.filing.name())).status == Some(0)
            {
                book.type_in(figure.address.as_str(), &value);
                settings = tried;
                compared += 1;
            }
        }
        book.resave();
        assert_eq!(
            book.changes("--from book.xlsx"),
            book.changes(&settings),
            "seed {seed}: {settings}"
        );
        assert!(!book.notices().contains("not applied"), "seed {seed}: {}", book.notices());
    }
    assert!(compared >= 18, "{compared}");
}

#[test]
#[ignore = "needs LibreOffice"]
fn the_results_of_a_recalculated_workbook_are_ours_unless_balancing_needs_another_pass() {
    let book = Exported::small();
    book.type_in("years/2022/losses", "900");
    book.resave();
    assert_eq!(book.notices(), "");

    let book = Exported::of(Sandbox::new(), "2501");
    book.type_in("indication/medical_loss_ratio", "0.6");
    book.resave();
    assert_has(&book.notices(), &["from ours after the edits", "another pass"]);
}
