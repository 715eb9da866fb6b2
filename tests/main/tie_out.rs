//! Verdicts, and the Bureau's printed figures.

use rateledger::Verdict::{self, *};

use crate::sandbox::{Sandbox, assert_has, project, rows};

/// 1 ÷ 0.77 is 1.2987. The ratio could be 0.765 to 0.775, which gives 1.2903 to 1.3072.
#[test]
fn each_verdict_follows_from_the_declared_places() {
    for (top, figure, verdict) in [
        ("published\"\nplaces = 2", "summary/multiplier,1.30,2,S,", "exact"),
        ("published\"\nplaces = 2", "summary/multiplier,1.3072,4,S,", "rounding"),
        ("published\"\nplaces = 2", "summary/multiplier,1.3073,4,S,", "differs"),
        ("published\"\nplaces = 4", "summary/multiplier,1.3072,4,S,", "differs"),
        ("reported\"", "summary/multiplier,1.2988,4,S,", "differs"),
        ("reported\"", "summary/multiplier,1.2988,4,S,A misprint", "explained"),
        ("reported\"", "expenses/loss_cost_ratio,77%,2,S,", "input"),
        ("reported\"\n[approval]\ndate = 2025-10-01", "approval/carrier_days,60,0,S,", "input"),
        ("illustrative\"", "summary/multiplier,1.2987,4,S,", "illustrative"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "f/filing.toml",
            format!("id = \"f\"\norigin = \"{top}\n[expenses]\nloss_cost_ratio = 0.7700\n"),
        );
        let bare = sandbox.record("f").unwrap();
        sandbox.write("f/published.csv", format!("address,value,places,source,note\n{figure}\n"));
        assert_eq!(sandbox.record("f").unwrap().hashes(), bare.hashes());
        let ran = sandbox.run("tieout f --format csv");
        assert_eq!(
            (&*rows(&ran.out)[0]["verdict"], ran.status),
            (verdict, Some(i32::from(verdict == "differs"))),
            "{figure}"
        );
    }
}

#[test]
fn the_printed_figures_tie_out_as_the_readme_says() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap().replace(',', "");
    let sandbox = Sandbox::new();
    for id in ["2403", "dec-2022", "2501", "2501-amended"] {
        let tie_out = sandbox.workspace().tie_out(id).unwrap();
        assert_eq!(tie_out.count(Differs) + tie_out.count(Illustrative), 0, "{id}");
        let counts = [Exact, Rounding, Explained, Differs, Input]
            .map(|verdict| tie_out.count(verdict).to_string());
        assert_has(
            &readme,
            &[&format!("| `{id}` | {} | {} |", tie_out.findings.len(), counts.join(" | "))],
        );
    }
}

#[test]
fn the_documents_own_disagreements_are_reported() {
    let sandbox = Sandbox::new();
    let noted: [(&str, &[(&str, Verdict)]); 2] = [
        (
            "2403",
            &[
                ("claim_limits/unity", Explained),
                ("indexes/7424/present_rate", Explained),
                ("base_rates/7424/rate", Explained),
                ("groups/manufacturing/multiplier", Rounding),
                ("injury_costs/serious/death/average", Rounding),
                ("table_v_injuries/all-industries/c/temporary/cases", Explained),
                ("category_costs/non_serious/average", Rounding),
            ],
        ),
        (
            "2501",
            &[
                ("component_total/compounded", Rounding),
                ("component_subtotals/other/sum", Rounding),
                ("indication/excess_load", Explained),
                ("loss_limit/prospective", Input),
            ],
        ),
    ];
    for (id, expected) in noted {
        let tie_out = sandbox.workspace().tie_out(id).unwrap();
        let shown = sandbox.ok(&format!("tieout {id}"));
        for &(address, verdict) in expected {
            let finding = tie_out
                .findings
                .iter()
                .find(|finding| finding.address.as_str() == address && !finding.note.is_empty());
            assert_eq!(finding.map(|finding| finding.verdict), Some(verdict), "{address}");
            assert_has(&shown, &[address]);
        }
        let thresholds = tie_out.findings.iter().filter(|finding| {
            finding.address.as_str().contains("_credibility/") && finding.verdict == Exact
        });
        assert_eq!(thresholds.count(), if id == "2403" { 606 } else { 0 });
    }
}
