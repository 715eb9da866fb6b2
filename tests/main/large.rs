//! The short cuts that keep a large filing quick must give what the long way gives.

use rateledger::{Diff, Filing, Origin};

use crate::excel::assert_agrees;
use crate::libreoffice::{edit_sheets, recalculate, strip_results};
use crate::made_up::{self, classes::book, example::large_state};
use crate::sandbox::{Sandbox, assert_has, float, number, project, value};

const RATE: &str = "rates/0103/manual_rate";

/// The example with 20 classes and about 3,000 claims, which is enough to share a column among threads.
fn state(sandbox: &Sandbox) -> Filing {
    sandbox.copy(&project("filings/example"), "state");
    sandbox.remove("state/filing.lock");
    made_up::write(&large_state(20, 3_000, 2), &sandbox.path("state"));
    sandbox.record("state").unwrap()
}

/// A what-if computes the whole filing afresh, and recalls nothing.
#[test]
fn trials_that_recall_their_results_agree_with_whole_reruns() {
    let sandbox = Sandbox::new();
    let filed = state(&sandbox);
    let changes = [("claim_limits/average_claim", "200000"), ("projection/loss_adjustment", "0.3")];
    let [first, second, both] =
        [&changes[..1], &changes[1..], &changes].map(|own| sandbox.what_if(&filed, own));
    let [none, a, b, ab] = [&filed, &first, &second, &both].map(|filing| float(filing, RATE));
    let why = Diff::between(&filed, &both).why(&RATE.parse().unwrap()).unwrap();
    for (label, expected) in
        [("Basis of the claim", (a - none + ab - b) / 2.0), ("LAE", (b - none + ab - a) / 2.0)]
    {
        let share = why.shares.iter().find(|share| share.label.starts_with(label)).unwrap();
        assert!(
            (share.amount.to_string().parse::<f64>().unwrap() - expected).abs() < 1e-9,
            "{why:?}"
        );
    }

    let by = changes[1].0;
    let goal = value(&second, RATE);
    let solution =
        filed.solve(&RATE.parse().unwrap(), number(&goal), &by.parse().unwrap()).unwrap();
    assert!(solution.is_solved);
    assert_eq!(value(&sandbox.what_if(&filed, &[(by, &solution.input.to_string())]), RATE), goal);
}

#[test]
#[ignore = "slow"]
fn a_workbook_sums_each_claim_a_few_times_and_is_set_up_to_print() {
    let sandbox = Sandbox::new();
    let losses = std::cell::RefCell::new(String::new());
    let filing = state(&sandbox);
    let path = sandbox.path("state.xlsx");
    sandbox.ok("export example --to state.xlsx");
    assert_agrees(&path, &filing);
    edit_sheets(&path, |xml| {
        assert_has(xml, &["fitToPage=\"1\"", "Page &amp;P of &amp;N"]);
        losses.borrow_mut().extend(xml.contains("&amp;B Losses").then_some(xml));
        xml.into()
    });
    // Keys are repeated only on a sheet that is two pages wide.
    let mut parts = zip::ZipArchive::new(std::fs::File::open(&path).unwrap()).unwrap();
    let names = std::io::read_to_string(parts.by_name("xl/workbook.xml").unwrap()).unwrap();
    assert_has(&names, &[">units!$A:$A,units!$1:$2<", ">experience!$1:$2<"]);
    let row = |corner: &str| {
        corner
            .trim_start_matches(char::is_alphabetic)
            .split([',', ')', '=', '*'])
            .next()?
            .parse::<usize>()
            .ok()
    };
    let losses = losses.into_inner();
    let ranges = losses.split("'claims'!").filter_map(|rest| rest.split_once(':'));
    let spanned: usize =
        ranges.filter_map(|(first, last)| Some(row(last)?.checked_sub(row(first)?)? + 1)).sum();
    // A row's formulas name about 20 ranges of claims, and each should hold only that row's own.
    let claims = sandbox.read("state/claims.csv").lines().count();
    assert!((claims..=20 * claims).contains(&spanned), "{spanned} cells for {claims} claims");
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_computes_a_workbook_whose_claims_are_sorted() {
    let sandbox = Sandbox::new();
    let filing = state(&sandbox);
    let path = sandbox.path("state.xlsx");
    sandbox.ok("export example --to state.xlsx");
    strip_results(&path);
    assert_agrees(&recalculate(&path), &filing);
}

#[test]
fn the_later_provenance_block_wins_whatever_keys_each_names() {
    let sandbox = Sandbox::new();
    made_up::write(&book("f", 10, 1), &sandbox.path("f"));
    for of in [
        "experience/00001",
        "experience/*/2020",
        "experience/00002/2020/exposure",
        "experience/*/*/serious",
    ] {
        sandbox.append(
            "f/filing.toml",
            &format!("[[provenance]]\nof = [\"{of}\"]\norigin = \"reported\"\nsource = \"{of}\"\n"),
        );
    }
    let filing = sandbox.record("f").unwrap();
    let figure =
        |address: &str| filing.get(&format!("experience/{address}").parse().unwrap()).unwrap();
    for (address, source) in [
        ("00001/2019/exposure", "00001"),
        ("00001/2020/exposure", "*/2020"),
        ("00002/2020/exposure", "00002/2020/exposure"),
        ("00002/2020/non_serious", "*/2020"),
        ("00001/2020/serious", "*/*/serious"),
    ] {
        assert_eq!(figure(address).source, format!("experience/{source}"));
    }
    assert_eq!(figure("00002/2019/exposure").origin, Some(Origin::Illustrative));
}
