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
        &["Trend: medical [illustrative]", "Development: paid medical"],
    );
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
