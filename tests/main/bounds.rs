//! `differs` is certain: no values within the inputs' rounding can give such a figure.

use std::fmt::Write;

use rateledger::{Figure, Filing, Origin, Verdict};

use crate::made_up::{self, Random};
use crate::sandbox::{Sandbox, assert_has, project, rows};
use crate::seeds::seeds;

/// The inputs to take as printed, each as a table, a column and its places.
type Printed<'a> = &'a [(&'a str, &'a str, i32)];

fn is_of(figure: &Figure, table: &str, column: &str) -> bool {
    let address = figure.address.as_str();
    address.starts_with(&format!("{table}/")) && address.ends_with(&format!("/{column}"))
}

/// A line of `filing.toml` that gives the input `figure` another value.
fn restated(figure: &Figure, value: &str) -> String {
    let parts: Vec<_> =
        figure.address.as_str().split('/').map(|part| format!("\"{part}\"")).collect();
    format!("{} = {value}\n", parts.join("."))
}

fn amended(sandbox: &Sandbox, id: &str, base: &Filing, lines: &str) -> Option<Filing> {
    let heading = format!("id = \"{id}\"\namends = \"{}\"\norigin = \"reported\"\n", base.name());
    sandbox.write(&format!("{id}/filing.toml"), heading + lines);
    sandbox.record(id).ok()
}

/// Moves each printed input to somewhere within its rounding, often an end, and prints
/// one result in `every`.
/// Gives how many figures came out unequal, and how many of those had no bounds.
fn assert_never_differs(
    sandbox: &Sandbox,
    base: &Filing,
    printed: Printed<'_>,
    (seed, every): (u64, usize),
) -> (usize, usize) {
    let mut random = Random(seed);
    let mut rounded = String::new();
    let mut moved = String::new();
    for figure in base.figures().filter(|figure| figure.origin.is_some() && figure.reason.is_none())
    {
        let Some(&(.., places)) =
            printed.iter().find(|(table, column, _)| is_of(&figure, table, column))
        else {
            continue;
        };
        let Some(value) = figure.value.number().map(|value| value.round(places)) else { continue };
        let offset = random.between(-1.0, 1.0).clamp(-0.499, 0.499) / 10_f64.powi(places);
        let centre: f64 = value.to_string().parse().unwrap();
        let real = centre + if centre == 0.0 { offset.abs() } else { offset };
        rounded += &restated(
            &figure,
            &format!(
                "{{ value = {value}, origin = \"{}\", places = {places} }}",
                Origin::Published.name()
            ),
        );
        moved += &restated(&figure, &format!("{real:.9}"));
    }
    let (Some(real), Some(typed)) =
        (amended(sandbox, "real", base, &moved), amended(sandbox, "typed", base, &rounded))
    else {
        return (0, 0);
    };
    let mut published = String::from("address,value,places,source\n");
    let results = real
        .figures()
        .filter(|figure| figure.origin.is_none() && typed.get(&figure.address).is_ok());
    for figure in results.step_by(every) {
        // A search's own trials are no results, and another search has others.
        if let (Some(value), false) =
            (figure.value.number(), figure.address.as_str().contains("pass"))
        {
            writeln!(published, "{},{},4,S", figure.address, value.round(4)).unwrap();
        }
    }
    sandbox.write("typed/published.csv", published);
    sandbox.record("typed").unwrap();
    let findings = sandbox.workspace().tie_out("typed").unwrap().findings;
    let differing: Vec<_> =
        findings.iter().filter(|finding| finding.verdict == Verdict::Differs).take(3).collect();
    assert!(differing.is_empty(), "seed {seed}: {differing:?}");
    let unequal = findings.iter().filter(|finding| finding.published != finding.computed);
    (unequal.clone().count(), unequal.filter(|finding| finding.bounds.is_none()).count())
}

#[test]
fn no_class_figure_from_within_the_inputs_rounding_differs() {
    let printed = [
        ("classes", "present_rate", 2),
        ("classes", "present_serious", 3),
        ("classes", "present_non_serious", 2),
        ("classes", "reference_loss_cost", 1),
        ("experience", "exposure", -4),
        ("experience", "serious", -4),
        ("groups", "off_balance", 2),
        ("indication", "medical_loss_ratio", 3),
    ];
    let mut unequal = 0;
    let mut unbounded = 0;
    for seed in seeds(4) {
        let sandbox = Sandbox::new();
        made_up::write(&made_up::classes::book("book", 15, seed), &sandbox.path("book"));
        sandbox.append("book/filing.toml", "[class_rates]\nrate_places = 3\n");
        let counts =
            assert_never_differs(&sandbox, &sandbox.record("book").unwrap(), &printed, (seed, 3));
        (unequal, unbounded) = (unequal + counts.0, unbounded + counts.1);
    }
    assert!(unequal > 300 && unbounded * 20 < unequal, "{unbounded} of {unequal}");
}

#[test]
fn no_figure_of_any_stage_from_within_the_inputs_rounding_differs() {
    let printed = [
        ("triangles", "amount", 0),
        ("tail_history", "change", -2),
        ("price_index", "index", 1),
        ("rate_history", "change", 3),
        ("translation", "indemnity", 2),
        ("hazard_groups", "relativity", 2),
        ("plan_risks", "expected", -3),
        ("table_b", "credibility", 2),
        ("wages", "workers", 2),
        ("collected_premium", "manual_premium", -3),
        ("injury_weights", "losses", -3),
    ];
    let sandbox = Sandbox::new();
    let base = sandbox.record(project("filings/example")).unwrap();
    let (unequal, _) = assert_never_differs(&sandbox, &base, &printed, (1, 37));
    assert!(unequal > 50, "{unequal}");
}

fn verdicts(sandbox: &Sandbox, id: &str) -> Vec<String> {
    let findings = rows(&sandbox.run(&format!("tieout {id} --format csv")).out);
    findings
        .iter()
        .map(|row| format!("{} {} {}", row["verdict"], row["low"], row["high"]))
        .collect()
}

#[test]
fn a_count_or_a_setting_is_exact_whatever_the_filings_places() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\norigin = \"published\"\nplaces = 0\n[development.paid]\nlast_report = 2\n\
        [minimum_premium]\nmultiplier = 200\nexpense_constant = 300\nmaximum = 2000\n\
        [[selection]]\naddress = \"development/paid/1/factor\"\nvalue = 1.469\nplaces = 3\nreason = \"r\"\n\
        [rates.0001]\nmanual_rate = { value = 2, places = \"exact\" }\n");
    sandbox.write("f/triangles.csv", "measure,year,report,amount\npaid,2015,1,1000000\npaid,2015,2,1469300\npaid,2016,1,1000000\n");
    sandbox.write("f/published.csv", "address,value,places,source\nultimates/paid/2016/ultimate,1469300,0,x\nrates/1/minimum_premium,705,0,x\n");
    sandbox.ok("record f");
    assert_eq!(verdicts(&sandbox, "f"), ["rounding 1468499 1469501", "differs 700 700"]);
}

/// A ratio printed as 0.1 to no places could be 0, so 1 ÷ it has no bounds.
#[test]
fn a_figure_with_no_bounds_is_listed_and_never_differs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f/filing.toml",
        "id = \"f\"\norigin = \"published\"\nplaces = 0\n[expenses]\nloss_cost_ratio = 0.1\n",
    );
    sandbox.write("f/published.csv", "address,value,places,source\nsummary/multiplier,50,0,x\n");
    sandbox.ok("record f");
    assert_has(
        &sandbox.ok("tieout f"),
        &["undecided none none", "summary/multiplier 50 10 undecided"],
    );
}

/// Whether the first pass balances is uncertain, but any balance puts the rate near 2.00.
#[test]
fn a_rate_that_another_balancing_could_not_give_still_differs() {
    let sandbox = Sandbox::with_book();
    sandbox.append("book/filing.toml", "[[provenance]]\nof = [\"classes\", \"groups/*/off_balance\"]\norigin = \"published\"\nplaces = 3\n");
    sandbox.write("book/published.csv", "address,value,places,source\nrates/0011/manual_rate,3.15,2,near\nrates/0011/manual_rate,3.5,2,far\n");
    sandbox.ok("record book");
    let verdicts = verdicts(&sandbox, "small-book");
    assert!(
        verdicts[0].starts_with("differs 3.") && verdicts[1].starts_with("illustrative 3."),
        "{verdicts:?}"
    );
}

/// 0.8882 × 0.7833 ÷ 0.75 is 0.9276, and 0.8615 × the same is 0.8997 or 0.8998.
#[test]
fn an_input_implied_from_the_amended_filings_figure_leaves_this_ones_a_check() {
    let sandbox = Sandbox::new();
    let top = "origin = \"published\"\nplaces = 4\n[summary]\nresidual_change";
    sandbox.write("a/filing.toml", format!("id = \"a\"\n{top} = \"-11.18%\"\n[expenses]\npresent_loss_cost_ratio = 0.75\n\
        loss_cost_ratio = {{ value = 0.7833, origin = \"implied\", implied_from = \"summary/loss_cost_change\" }}\n"));
    sandbox.write("b/filing.toml", format!("id = \"b\"\namends = \"a\"\n{top} = \"-13.85%\"\n"));
    for (id, figure) in [("a", "-7.24%"), ("b", "-10.03%")] {
        sandbox.write(
            &format!("{id}/published.csv"),
            format!("address,value,places,source\nsummary/loss_cost_change,{figure},4,x\n"),
        );
    }
    sandbox.ok("record a b");
    assert!(
        verdicts(&sandbox, "a")[0].starts_with("input")
            && verdicts(&sandbox, "b")[0].starts_with("rounding")
    );
}

#[test]
fn a_figure_that_only_passes_an_input_on_is_an_input() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("filings/2403"), "f");
    let passed = [
        "indexes/7424/adjusted,0.94",
        "claim_limits/unity,961517",
        "rates/0309/manual_rate,2.14",
        "table_v_years/manufacturing/a/2017/payroll,980339",
    ];
    sandbox.write(
        "f/published.csv",
        "address,value,places,source\n".to_owned()
            + &passed.map(|figure| format!("{figure},2,x\n")).concat(),
    );
    sandbox.ok("record f");
    assert!(verdicts(&sandbox, "2403").iter().all(|verdict| verdict.starts_with("input")));
}
