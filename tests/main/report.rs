//! The HTML report, as a file and in a browser.

use crate::sandbox::{Sandbox, assert_has};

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

/// The text of each element of `page` that `start` opens.
fn texts<'p>(page: &'p str, start: &str) -> Vec<&'p str> {
    page.split(start).skip(1).map(|rest| rest.split('<').next().unwrap().trim()).collect()
}

#[test]
fn exhibits_read_as_a_filings_do() {
    let sandbox = Sandbox::new();
    sandbox.ok("report example --to short.html --no-appendix");
    sandbox.ok("report example --to whole.html");
    let (short, whole) = (sandbox.read("short.html"), sandbox.read("whole.html"));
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

/// Runs `script` in the page, and gives what it returns.
fn in_browser(sandbox: &Sandbox, script: &str) -> String {
    let probe = format!(
        "<script>document.body.textContent = 'RESULT ' + (() => {{ {script} }})();</script></body>"
    );
    sandbox.write("probe.html", sandbox.read("page.html").replace("</body>", &probe));
    let mut browser = sandbox.command("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args([
        "--disable-component-update",
        "--disable-sync",
        "--user-data-dir=profile",
        "--dump-dom",
    ]);
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&sandbox.path("").metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox"); // Chromium will not start as root without it.
    }
    let output = browser.arg(sandbox.path("probe.html")).output().expect("Chromium is needed");
    let page = String::from_utf8(output.stdout).unwrap();
    page.split_once("<body>RESULT ").expect("the probe did not finish").1.into()
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_can_search_sort_and_click_through_the_working() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    sandbox.ok("report small-book --to page.html");
    let result = in_browser(&sandbox, "
        const shown = () => [...document.querySelectorAll('#classes tbody tr')].filter((row) => !row.hidden);
        const heading = [...document.querySelectorAll('#classes th')].find((th) => th.textContent === 'Manual rate');
        heading.click(); heading.click();
        const sorted = shown()[0].cells[0].textContent + '..' + shown().at(-1).cells[0].textContent;
        search.value = '0011'; search.dispatchEvent(new Event('input'));
        shown()[0].cells[heading.cellIndex].click();
        const first = working.innerText;
        working.querySelector('tr').click();
        return [sorted, shown().length + ' found', first, working.innerText].join(' | ');");
    assert_has(
        &result,
        &[
            "0068..0062 | 1 found",
            "rates/0011/manual_rate = 3.14 [illustrative]",
            "round(3.14 × 1.0000, 2)",
            "Back base_rates/0011/rate = 3.14",
        ],
    );
}

#[test]
#[ignore = "needs Chromium"]
fn users_text_does_not_run() {
    let sandbox = crate::review::hostile();
    sandbox.ok("report small-book --to page.html");
    let result = in_browser(&sandbox, "
        document.querySelectorAll('#classes [data-f]').forEach((cell) => cell.click());
        return document.title + ' | ' + document.images.length + ' images | ' + document.scripts.length + ' scripts';");
    assert_has(&result, &["Filing small-book@1 | 0 images | 3 scripts"]);
}
