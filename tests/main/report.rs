//! The HTML report, as a file and in a browser.

use crate::sandbox::{Ran, Sandbox, assert_has, project};

#[test]
fn a_report_is_small_and_needs_no_network() {
    let sandbox = Sandbox::new();
    sandbox.ok("report 2501 --to page.html");
    let page = sandbox.read("page.html");
    assert!(page.len() < 3_000_000, "{}", page.len());
    assert!(["http:", "https:", "src=", "url("].iter().all(|reference| !page.contains(reference)));
    assert_has(
        &page,
        &[
            "-5.71%",
            "are illustrative",
            "Provenance and seal",
            "1,979,451",
            "id=\"class-0951\"",
            "class=\"cap\"",
        ],
    );

    sandbox.ok("report 2501 2501-amended --to diff.html");
    assert_has(
        &sandbox.read("diff.html"),
        &["-9.08%", "Negotiated", "-3.37 pts", "<rect class=\"down\""],
    );
    sandbox.ok("report example --to example.html");
    assert_has(
        &sandbox.read("example.html"),
        &["Trend: Medical [illustrative]", "Development: Paid medical"],
    );
}

/// `html` without its links, whose words stay.
fn unlinked(html: &str) -> String {
    let mut parts = html.split("<a href=");
    let first = parts.next().unwrap().to_owned();
    (first + &parts.map(|part| part.split_once('>').unwrap().1).collect::<String>())
        .replace("</a>", "")
}

/// The text of each element of `page` that `start` opens.
fn texts<'p>(page: &'p str, start: &str) -> Vec<&'p str> {
    page.split(start).skip(1).map(|rest| rest.split('<').next().unwrap().trim()).collect()
}

#[test]
fn exhibits_read_as_a_filings_do() {
    let sandbox = Sandbox::new();
    sandbox.ok("report example --to short.html --no-appendix");
    sandbox.ok("report example --to whole.html");
    let (short, whole) = (sandbox.read("short.html"), unlinked(&sandbox.read("whole.html")));
    assert!(whole.contains("id=\"appendix\"") && !short.contains("id=\"appendix\""));
    let (exhibits, appendix) =
        whole.split_once("id=\"exhibits\"").unwrap().1.split_once("id=\"appendix\"").unwrap();
    assert_has(
        exhibits,
        &[
            "Exhibit 2c: Policy Year Loss Ratio Summary",
            "Exhibit 4: Claim Frequencies",
            "Exhibit 5: Graphs of Ultimate and Trended Experience Components",
            "Exhibit 2a – Limited Losses",
            "Exhibit 2a – Unlimited Losses",
            "(4) = round((3) ÷ Ex. 11-2 (1), 4)",
            "Limited incurred medical",
            "Exhibit 10: Effect of 7&#x2f;1&#x2f;26 Benefit Change",
        ],
    );
    assert!(
        !exhibits.contains(">limited_incurred_medical")
            && !exhibits.contains(">medical_only")
            && !exhibits.contains(">Cpi")
            && !exhibits.contains(">Place from the latest")
    );
    assert!(appendix.contains("Working columns of"));

    let notes = exhibits
        .split("class=\"notes\"")
        .skip(1)
        .flat_map(|notes| texts(notes.split("</div>").next().unwrap(), "<p>"));
    let formulas: Vec<_> = notes.filter(|note| !note.starts_with("Source")).collect();
    let length = |note: &str| note.replace("&#x27;", "'").replace("&#x2f;", "/").chars().count();
    let long: Vec<_> = formulas.iter().filter(|note| length(note) > 160).collect();
    // The minimum premium's is put together for each class, from names that released copies of its exhibit define.
    assert!(
        formulas.len() > 400 && long.iter().all(|note| note.contains("with_companion(")),
        "{} {long:#?}",
        formulas.len()
    );
    assert_eq!(formulas.iter().filter(|note| note.starts_with("first_given(x, y) = ")).count(), 1);

    // The head of each table says what is illustrative, so none of its figures does.
    let tables = exhibits.split("id=\"worksheets\"").next().unwrap();
    assert!(tables.contains("Every figure is illustrative") && !tables.contains("<i>*"));
    assert!(whole.split("id=\"exhibits\"").next().unwrap().contains("<i>*"));
}

#[test]
fn a_table_with_reported_figures_keeps_the_sign_on_each_illustrative_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("report 2501 --to page.html");
    let page = sandbox.read("page.html");
    let indication =
        page.split("id=\"table-indication\"").nth(1).unwrap().split("</details>").next().unwrap();
    assert!(!indication.contains("is illustrative") && !page.contains("rests on data"));
}

#[test]
fn a_name_is_printed_as_its_file_spelt_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("report 2501 --to page.html --no-appendix");
    let page = sandbox.read("page.html");
    let tables = page.split("id=\"worksheets\"").next().unwrap();
    assert!(tables.matches(">Goods &amp; Services").count() > 100);
    assert!(!tables.contains(">Goods services") && !tables.contains(">goods-services"));
}

#[test]
fn exhibit_10_is_titled_by_the_filings_own_date() {
    let sandbox = Sandbox::new();
    sandbox.ok("whatif example --set benefits/effective=2026-10-15 --save later");
    sandbox.ok("record later");
    sandbox.ok("report later --to page.html");
    assert_has(&sandbox.read("page.html"), &["Effect of 10&#x2f;15&#x2f;26 Benefit Change"]);
}

#[test]
fn the_untouched_example_records_quietly() {
    let sandbox = Sandbox::new();
    sandbox.ok("new 2601");
    assert_eq!(sandbox.notices("record filings/2601"), "");
}

#[test]
fn a_report_is_refused_under_the_name_of_another_kind_of_file() {
    let sandbox = Sandbox::new();
    for name in ["x.pdf", "x.PDF", "x.docx", "x.xlsx", "x.png"] {
        for filings in ["2304", "2304 2304-amended"] {
            let refusal = sandbox.exits(2, &format!("report {filings} --to {name}"));
            assert_has(&refusal, &["a report is a web page", "print it", "Save as PDF"]);
        }
        assert!(!sandbox.path(name).exists() && sandbox.ledger_bytes().is_empty());
    }
    for name in ["x.htm", "x.HTML", "x", "x.tmp", "report.2304"] {
        sandbox.ok(&format!("report 2304 --to {name}"));
    }
    assert_has(&sandbox.exits(2, "diff 2304 2304-amended --to x.csv"), &["--to writes a workbook"]);
    sandbox.ok("diff 2304 2304-amended --to x.xlsx");
}

#[test]
fn a_memorandum_that_is_written_last_is_recorded_and_rendered() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox.write("book/memo.md", "# Purpose\n\nRates **fall**. <b>Raw</b> [a](javascript:b)\n");
    assert_has(&sandbox.ok("record book"), &["small-book@2 recorded"]);
    assert_has(&sandbox.ok("record book"), &["small-book@2", "unchanged"]);
    sandbox.ok("report small-book --to page.html");
    assert_has(
        &sandbox.read("page.html"),
        &["<h3>Purpose</h3>", "<strong>fall</strong>. &lt;b&gt;Raw&lt;/b&gt; [a](javascript:b)"],
    );
}

/// The element of `page` with this id, up to the first `end`.
fn element<'p>(page: &'p str, id: &str, end: &str) -> &'p str {
    page.split_once(&format!("id=\"{id}\"")).unwrap().1.split(end).next().unwrap()
}

#[test]
fn a_selection_is_shown_as_one_wherever_it_appears() {
    let sandbox = Sandbox::new();
    sandbox.ok("report example --to page.html --no-appendix");
    let page = sandbox.read("page.html");
    let note =
        "1.2500* is selected, in place of the indicated 1.2408*. Reason: To show a selection";
    let triangles = element(&page, "table-links", "</details>");
    assert_has(triangles, &[note]);
    // The average, and the factor used, which copies it.
    assert_eq!(triangles.matches(">1.2500<i>§</i>").count(), 2);
    let charts = element(&page, "charts-2b", "</div>");
    assert_has(charts, &["class=\"diamond\"", "Selected §", note]);
    assert_eq!(triangles.matches("is selected").count() + charts.matches("is selected").count(), 2);
    assert_has(&sandbox.ok("show example links"), &["average is selected in place of 1.2408"]);

    sandbox.ok("whatif 2501 --set rates/0951/manual_rate=0.77 --reason Agreed --save agreed");
    sandbox.ok("record agreed");
    sandbox.ok("report agreed --to agreed.html");
    sandbox.ok("report 2501 agreed --to diff.html");
    let [page, diff] = ["agreed.html", "diff.html"].map(|name| sandbox.read(name));
    for part in [
        element(&page, "classes", "</section>"),
        element(&page, "class-0951", "</details>"),
        element(&diff, "classes", "</section>"),
    ] {
        assert_has(part, &["Manual rate, class 0951: 0.77", "Reason: Agreed"]);
    }
    assert_has(&sandbox.ok("show agreed --class 0951"), &["is selected in place of", "Agreed"]);
}

#[test]
fn a_label_names_one_table_and_each_triangle_has_its_footnotes() {
    let sandbox = Sandbox::new();
    sandbox.ok("report example --to page.html");
    let page = sandbox.read("page.html");
    let mut labels: Vec<_> = texts(&page, "<summary>")
        .into_iter()
        .filter_map(|title| Some(title.split_once("  ")?.0))
        .collect();
    let count = labels.len();
    labels.sort_unstable();
    labels.dedup();
    assert!(count > 100 && labels.len() == count);

    // Each printing of the ultimates cites the link ratios of its own losses.
    assert!(
        element(&page, "table-ultimates", "</details>")
            .contains("href=\"#table-links\">Ex. 2a-1 (1)")
    );
    let unlimited = element(&page, "table-ultimates-unlimited", "</details>");
    assert!(
        unlimited.contains("href=\"#table-links-unlimited\">Ex. 2a-2 (1)")
            && !unlimited.contains("2a-1")
    );
    for triangle in element(&page, "table-links", "</details>").split("<h4>").skip(1) {
        assert!(triangle.contains("class=\"notes\""), "{triangle}");
    }
}

#[test]
fn a_filings_own_exhibit_has_true_numbers_axes_and_opening() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\nuses = []\n[[selection]]\naddress = \"result/change\"\nvalue = 0.05\nreason = \"Agreed\"\n");
    sandbox.write("f/published.csv", "address,value,places,source\nresult/change,0.06,2,Letter\n");
    sandbox.write("f/t.csv", "year,x,w,z\n2023,0.00003,1,1\n2024,0.00012,1,1\n");
    sandbox.write(
        "f/own.exhibit.toml",
        r#"title = "Own"
[t]
title = "T"
keys = ["year"]
[t.column]
x = { label = "(1) X", unit = "factor", places = 6 }
w = { label = "(1) W", unit = "factor" }
z = { label = "(1a) Z", unit = "factor" }
y = { label = "Y", unit = "factor", is = "x + w + z" }
[result]
title = "Result"
[result.column]
change = { label = "Indicated change", unit = "change", headline = true, is = "round(sum(w of t) / 10, 4)" }
[[chart]]
table = "t"
title = "Small"
points = "x"
"#,
    );
    sandbox.ok("record f");
    sandbox.ok("report f --to page.html");
    let page = sandbox.read("page.html");
    assert_has(
        &page,
        &[
            "(a) = (1b) + (1c) + (1a)",
            ">0.00004</text>",
            "That figure is a selection.",
            "the figure selected here",
        ],
    );
    assert_eq!(element(&page, "tie-out", "</section>").matches("+5%<i>§").count(), 2);
}

/// This writes the pages, and the tests themselves are in `tests/browser/`.
#[test]
#[ignore = "needs Chromium, Node.js, and `npm ci` in tests/browser"]
fn a_reader_can_use_the_page_in_a_browser() {
    let sandbox = crate::review::hostile();
    sandbox.write(
        "book/memo.md",
        "# Purpose\n\n### Rates\n\n| Group | Change |\n|---|--:|\n| All | -5% |\n\n<img src=x onerror=\"document.title='ran'\">\n\n[a](javascript:document.title='ran')\n",
    );
    sandbox.ok("record book");
    sandbox.copy(&project("tests/fixtures/small-book"), "plain");
    sandbox.replace("plain/filing.toml", "\"small-book\"", "\"plain\"");
    sandbox.copy(&project("examples/filers-workbook"), "filer");
    sandbox.write("bare/filing.toml", "id = \"bare\"\nuses = []\neffective = 2026-01-01\n");
    sandbox.ok("record plain filer bare");
    for (page, filings) in [
        ("hostile", "small-book"),
        ("book", "plain"),
        ("example", "example"),
        ("short", "example --no-appendix"),
        ("2403", "2403"),
        ("2501-amended", "2501-amended"),
        ("diff", "2501 2501-amended"),
        ("filer", "filers-workbook"),
        ("bare", "bare"),
    ] {
        sandbox.ok(&format!("report {filings} --to {page}.html"));
    }
    let ran = Ran::from(
        sandbox
            .command("node")
            .arg(project("tests/browser/report.test.mjs"))
            .output()
            .expect("Node.js is needed"),
    );
    assert_eq!(ran.status, Some(0), "{}{}", ran.out, ran.err);
}
