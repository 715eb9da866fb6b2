//! Loss development, against chainladder-python and triangles worked on paper.

use std::collections::BTreeMap;

use crate::sandbox::{Sandbox, assert_has, assert_values, float, reference, rows_of};

fn triangle(settings: &str, wide: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", format!("id = \"f\"\n[development.paid]\n{settings}\n"));
    sandbox.write(
        "f/triangles paid.csv",
        format!("Year,1st,2nd,3rd,4th,5th\n{}\n", wide.replace(' ', "\n")),
    );
    sandbox
}

const TIES: &str =
    "2001,100,200 2002,300,600 2003,100,110 2004,400,440 2005,0,50 2006,100,150 2007,10";

#[test]
fn averages_take_the_latest_ratios_and_drop_the_oldest_of_equals() {
    for (settings, average) in [
        ("average = \"simple\"", "1.54"),
        ("years = 2", "1.18"), // 590 ÷ 500: the link from zero is not one of the two
        ("drop_high_low = true", "1.4875"), // 2001 and 2003 go, which leaves 1,190 ÷ 800
        ("years = 2\ndrop_high_low = true", "1.18"),
    ] {
        assert_values(
            &triangle(settings, TIES).record("f").unwrap(),
            &[("development/paid/1/average", average)],
        );
    }
    assert_has(&triangle("", TIES).run("record f").err, &["left out: links/paid/2005/1/ratio"]);
}

#[test]
fn wide_and_long_triangles_are_the_same_filing() {
    let wide = triangle("", "2001,10,20 2002,30,");
    let long = triangle("", "");
    long.remove("f/triangles paid.csv");
    long.write("f/triangles.csv", "measure,year,report,amount\npaid,2002,1,30\npaid,2002,2,\npaid,2001,1,10\npaid,2001,2,20\n");
    let filing = wide.record("f").unwrap();
    assert_eq!(filing.hashes(), long.record("f").unwrap().hashes());
    assert_values(
        &filing,
        &[("ultimates/paid/2002/ultimate", "60"), ("development/paid/average", "volume")],
    );
}

#[test]
fn a_report_header_that_cannot_be_read_is_refused() {
    for (header, cause) in [
        ("Year,#REF!,2,3", "not the number of one"),
        ("Year,1,,3", "not the number of one"),
        ("Year,6m,12m,18m", "must be a year apart"),
    ] {
        let sandbox = triangle("", "");
        sandbox.write("f/triangles paid.csv", format!("{header}\n2001,10,20,30\n"));
        assert_has(&sandbox.refusal("f"), &["paid.csv:1:", cause]);
    }
}

#[test]
fn a_report_with_no_usable_average_is_refused_until_it_is_selected() {
    for (wide, cause) in [("2001,0,5 2002,7", "goes from 0 to 5"), ("2001,5,0 2002,7", "is 0.0000")]
    {
        let sandbox = triangle("", wide);
        assert_has(
            &sandbox.refusal("f"),
            &["triangles paid.csv:2:2 (cell B2)", cause, "select development/paid/1/average"],
        );
        sandbox.append(
            "f/filing.toml",
            "[[selection]]\naddress = \"development/paid/1/average\"\nvalue = 2\nreason = \"r\"\n",
        );
        assert_values(&sandbox.record("f").unwrap(), &[("ultimates/paid/2002/ultimate", "14")]);
        sandbox.ok("reproduce f");
    }
}

/// The factors 1.4, 1.2 and 1.1 lie on an exponential curve, whose next point is 1.05.
#[test]
fn a_factor_left_out_of_a_fit_moves_no_other_report() {
    let wide = "2001,1000,1400,1680,1848,1800";
    assert_values(
        &triangle("smooth = \"exponential\"", wide).record("f").unwrap(),
        &[("development/paid/4/factor", "1.05"), ("curves/paid/smoothing/points", "3")],
    );
    let filing = triangle("tail = \"weibull\"", wide).record("f").unwrap();
    let tail: Vec<_> = filing
        .figures()
        .map(|figure| figure.address.to_string())
        .filter(|address| address.starts_with("tail_curves/"))
        .collect();
    assert_eq!((tail.len(), &*tail[0]), (100, "tail_curves/paid/5/fitted"));
    assert_has(
        &triangle("tail = \"weibull\"", "2001,100,110,130,170").refusal("f"),
        &["does not close in on 1"],
    );
}

#[test]
#[ignore = "needs the reference data"]
fn schedule_p_gives_the_figures_of_chainladder_python() {
    let sandbox = Sandbox::new();
    sandbox.copy(&reference("examples/schedule-p"), "f");
    let filing = sandbox.record("f").unwrap();
    for row in rows_of(reference("expected/schedule-p.csv")) {
        let ours = float(&filing, &row["address"]);
        let theirs = row["value"].parse::<f64>().unwrap();
        let allowed = if row["address"].starts_with("ultimates") { theirs * 0.0005 } else { 0.0 };
        assert!((ours - theirs).abs() <= allowed, "{}: {ours}", row["address"]);
    }
    sandbox.write(
        "f/filing.toml",
        sandbox.read("f/filing.toml").replace("average =", "tail = \"weibull\"\naverage ="),
    );
    assert_values(
        &sandbox.record("f").unwrap(),
        &[("tails/paid/tail", "1.01492"), ("tails/incurred/tail", "1.00279")],
    );
}

#[test]
#[ignore = "needs the reference data"]
fn each_of_132_insurers_records_or_is_refused_with_the_cell_and_cause() {
    let mut insurers = BTreeMap::<String, String>::new();
    for row in rows_of(reference("data/schedule-p-workers-comp.csv")) {
        let lines = ["paid", "incurred"].map(|measure| {
            format!("{measure},{},{},{}\n", row["year"], row["report"], row[measure])
        });
        *insurers
            .entry(row["company"].clone())
            .or_insert_with(|| "measure,year,report,amount\n".into()) += &lines.concat();
    }
    assert_eq!(insurers.len(), 132);
    for settings in [
        "",
        "without_ratios = { value = 1, reason = \"None seen\" }",
        "years = 4\naverage = \"simple\"\ndrop_high_low = true\ntail = \"weibull\"",
    ] {
        let sandbox = Sandbox::new();
        let mut recorded = 0;
        for (company, triangles) in &insurers {
            sandbox.write("f/filing.toml", format!("id = \"c{company}\"\n[development.paid]\n{settings}\n[development.incurred]\n{settings}\n"));
            sandbox.write("f/triangles.csv", triangles);
            let ran = sandbox.run("record f");
            if ran.status != Some(0) {
                assert_eq!(ran.status, Some(2), "{company}: {}", ran.err);
                assert!(
                    ran.err.contains("triangles.csv:") || ran.err.contains("curves/"),
                    "{company}: {}",
                    ran.err
                );
                continue;
            }
            recorded += 1;
            let filing = sandbox.workspace().filing(&format!("c{company}")).unwrap();
            let zero = filing.figures().any(|figure| {
                figure.address.as_str().ends_with("/ultimate")
                    && figure.value.number() <= Some(0.into())
            });
            assert_eq!(zero, ran.err.contains("these ultimates are 0 or less"), "{company}");
        }
        println!("{recorded} of 132 record with `{settings}`");
        assert!(recorded > if settings.contains("without_ratios") { 131 } else { 50 });
    }
}
