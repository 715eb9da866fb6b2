//! Triangles as people lay them out, and those that are not what the method takes them for.

use crate::sandbox::{Sandbox, assert_has, assert_values};

const BODY: &str = "2020,100,150,165\n2021,110,165,\n2022,120,,\n";

fn with_triangle(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"t\"\neffective = 2025-12-01\n");
    sandbox.write("f/triangles paid.csv", text);
    sandbox
}

#[test]
fn any_usual_heading_of_years_and_ages_is_read() {
    let cases =
        ["accident-year-header", "two-row-header", "ages-in-months"].map(Sandbox::with_case);
    let headers = [
        "AY,1,2,3",
        "origin,1,2,3",
        ",1,2,3",
        "Year,12,24,36",
        "PY,24 mos,36 mos,48 mos",
        ",Report,,\nYear,1,2,3",
        "Year,0,1,2",
        "Months,12,24,36",
        "Origin,Dev Year 1,Dev Year 2,Dev Year 3",
    ];
    for sandbox in
        cases.into_iter().chain(headers.map(|header| with_triangle(&format!("{header}\n{BODY}"))))
    {
        // 120 × 1.5 × 1.1
        assert_values(&sandbox.record("f").unwrap(), &[("ultimates/paid/2022/ultimate", "198")]);
    }
    assert_values(
        &Sandbox::with_case("year-text-repeats").record("f").unwrap(),
        &[("triangles/paid/2020/3/amount", "165"), ("development/paid/years_are", "accident")],
    );
    assert_has(&Sandbox::with_case("ages-in-months").notices("record f"), &["no payout ratios"]);
}

#[test]
fn a_triangle_gives_one_root_however_it_is_laid_out() {
    let root = |sandbox: Sandbox| sandbox.record("f").unwrap().hashes().root.clone();
    let clean = root(with_triangle(&format!("year,1,2,3\n{BODY}")));
    for text in [
        "report,2020,2021,2022\n1,100,110,120\n2,150,165,\n3,165,,\n",
        ",2020,2021,2022\n0,100,110,120\n1,150,165,\n2,165,,\n",
        "year,2020,2021,2022\n2020,100,150,165\n2021,,110,165\n2022,,,120\n",
        "year,1,2,3\n2020,100,150,165\n2021,110,165,0\n2022,120,0,0\n",
        "year,1,2,3\n2020,100,150,165\n2021,110,165,#N/A\n2022,120,NA,-\n",
        "year,1,2,3\n12/31/2020,100,150,165\n12/31/2021,110,165,\n12/31/2022,120,,\n",
        "year,lag,amount\n2020,0,100\n2020,1,150\n2020,2,165\n2021,0,110\n2021,1,165\n2022,0,120\n",
    ] {
        assert_eq!(root(with_triangle(text)), clean, "{text}");
    }
    assert_has(
        &with_triangle("year,1,2,3\n2020,100,150,165\n2021,110,165,0\n2022,120,0,0\n")
            .notices("record f"),
        &["(cell D3)", "past the last diagonal"],
    );
    // A zero that is not past the diagonal is an amount.
    let filing =
        with_triangle("year,1,2,3\n2020,100,150,165\n2021,110,165,\n2022,0,,\n").record("f");
    assert_values(&filing.unwrap(), &[("triangles/paid/2022/1/amount", "0")]);
}

#[test]
fn a_column_of_premium_can_stand_between_the_years_and_their_ages() {
    let sandbox = with_triangle("Year,Premium,12,24\n2020,900,100,150\n2021,950,110,\n");
    assert_has(&sandbox.notices("record f"), &["`Premium` is not read"]);
    assert_values(&sandbox.record("f").unwrap(), &[("ultimates/paid/2021/ultimate", "165")]);
}

#[test]
fn a_list_can_have_a_column_for_each_measure() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"t\"\n[scale.triangles]\npaid = \"thousands\"\n");
    sandbox.write(
        "f/triangles.csv",
        "Company,Accident Year,Development Lag,Paid ($000),Incurred\nElm,2023,0,1,1800\nElm,2023,1,2,2100\nElm,2024,0,3,3600\n",
    );
    let notices = sandbox.notices("record f");
    assert_has(&notices, &["one `measure`: `paid`, `incurred`", "`Company` is not read"]);
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("ultimates/paid/2024/ultimate", "6000"), ("triangles/incurred/2023/2/amount", "2100")],
    );
}

#[test]
fn one_fault_gives_one_error() {
    for (sandbox, cause) in [
        (Sandbox::with_case("repeated-report-header"), "a second header for report 2"),
        (Sandbox::with_case("amount-column-missing"), "no column of values; it has `Paid Loss`"),
        (with_triangle("year,1,2,3\n2O20,100,150,165\n2021,110,165,\n"), "(cell A2)"),
        (
            with_triangle(&format!("year,363,375,389\n{BODY}")),
            "(cell D1): the age 389 is out of step (363, 375, 389)",
        ),
        (
            with_triangle("year,age,amount\n2020,12,1\n2020,24,2\n2020,35,3\n2021,12,1\n"),
            "(cell B4): the age 35",
        ),
        (
            with_triangle("year,3,6,9,12\n2022,10,20,30,40\n2023,11,21,31,\n"),
            "look like quarters in months",
        ),
        (with_triangle("origin,1,2,3\n2022Q1,1,2,3\n2022Q2,1,2,\n"), "`2022Q1` is a quarter"),
    ] {
        let said = sandbox.exits(2, "record f");
        assert_has(&said, &[cause]);
        assert_eq!(said.matches("error: ").count(), 1, "{said}");
    }
}

#[test]
fn increments_get_a_warning_until_they_are_declared() {
    let sandbox = Sandbox::with_case("incremental-triangle");
    assert_has(&sandbox.notices("record f"), &["fall from report to report", "incremental = true"]);
    sandbox.append("f/filing.toml", "[development.paid]\nincremental = true\n");
    assert_eq!(sandbox.notices("record f"), "");
    // 1,300 × (4,950 ÷ 3,300) × (3,460 ÷ 3,150) × (1,690 ÷ 1,650)
    assert_values(&sandbox.record("f").unwrap(), &[("ultimates/paid/2022/ultimate", "2194")]);
    assert_has(
        &sandbox.ok("explain t triangles/paid/2019/3/cumulative"),
        &["1,650", "Amount as given"],
    );
    sandbox.ok("reproduce t");
    sandbox.replace("f/triangles paid.csv", "1100,550", "1100,");
    assert_has(&sandbox.refusal("f"), &["(cell D3)", "report 2 is missing"]);

    let rising_first =
        with_triangle("year,1,2,3,4\n2019,500,900,300,90\n2020,550,950,320,\n2021,600,990,,\n");
    assert_has(&rising_first.notices("record f"), &["incremental = true"]);
}

#[test]
fn misplaced_cells_are_named_once() {
    let calendar = with_triangle("year,1,2,3\n2018,100,150,165\n2019,,110,165\n2020,,,120\n");
    for (sandbox, notice) in [
        (
            Sandbox::with_case("future-valuations"),
            "after the filing's date, 2025-12-01, and count as actual: paid/2022/3,",
        ),
        (calendar, "later report than their neighbours: paid/2019/2, paid/2020/3"),
    ] {
        let notices = sandbox.notices("record f");
        assert_has(&notices, &[notice]);
        assert_eq!(notices.matches("note: ").count(), 1, "{notices}");
    }
    let last_diagonals =
        with_triangle("year,1,2,3\n2019,,,160\n2020,,150,165\n2021,110,165,\n2022,120,,\n");
    assert_eq!(last_diagonals.notices("record f"), "");
    assert_eq!(with_triangle("AY,1,2\n2023,10,15\n2024,11,\n").notices("record f"), "");
}

#[test]
fn dates_that_a_stage_counts_on_are_checked() {
    let sandbox = Sandbox::with_case("accident-year-header");
    assert_eq!(sandbox.notices("record f"), "");
    sandbox.write("f/rate_history.csv", "effective,change\n2021-07-01,5%\n");
    assert_has(&sandbox.notices("record f"), &["accident years", "policy years in on-levelling"]);

    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"t\"\n");
    sandbox.write("f/medical_laws.csv", "effective,change\n2022-01-31,-20%\n");
    sandbox.write("f/triangles paid_medical.csv", format!("year,18,30,42\n{BODY}"));
    assert_has(&sandbox.refusal("f"), &["at 18 months", "`medical_laws` takes it to be at 24"]);
    sandbox.replace("f/triangles paid_medical.csv", "18,30,42", "24,36,48");
    sandbox.record("f").unwrap();
    sandbox.write("f/excluded_claims.csv", "measure,year,report,amount\npaid_medical,2020,36,5\n");
    assert_has(&sandbox.refusal("f"), &["has not reached this report"]);
}

#[test]
fn a_report_with_no_usable_ratio_takes_a_factor_only_with_a_reason() {
    let sandbox = with_triangle("year,1,2,3\n2020,0,0,5\n2021,10,15,\n2022,20,,\n");
    assert_has(&sandbox.refusal("f"), &["no link ratio to average", "without_ratios"]);
    sandbox.append("f/filing.toml", "[development.paid]\nwithout_ratios = 1.1\n");
    assert_has(&sandbox.refusal("f"), &["reason"]);
    sandbox.replace("f/filing.toml", "= 1.1", "= { value = 1.1, reason = \"As the industry\" }");
    assert_has(&sandbox.notices("record f"), &["take `without_ratios`: paid/2"]);
    assert_values(&sandbox.record("f").unwrap(), &[("ultimates/paid/2022/ultimate", "33")]);
    assert_has(&sandbox.ok("explain t development/paid/2/factor"), &["As the industry"]);
}
