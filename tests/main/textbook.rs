//! A method that is not ours, written as exhibit files: Appendix D of Werner and Modlin's *Basic Ratemaking*.

use crate::libreoffice::{recalculate, strip_results};
use crate::sandbox::{Sandbox, assert_values, project, reference, rows, rows_of};

/// Where the exhibit files put a printed result.
fn address(exhibit: &str, item: &str, key: &str) -> String {
    let (subject, sheet) = exhibit.split_once('-').unwrap_or((exhibit, ""));
    let (table, column) = match (subject, sheet, item) {
        ("lae", "1", _) => return address("alae-1", item, key),
        (_, "1", "to_ultimate") => (format!("selected_factors/{subject}"), item.into()),
        (_, "1", _) => (format!("link_averages/{subject}"), item.into()),
        ("lae", "2", "projected_losses") => ("accident_years".into(), "projected".into()),
        ("lae", "2", _) => ("accident_years".into(), item.into()),
        ("lae", "3", _) => ("ulae".into(), item.into()),
        (_, "2", _) => (format!("{subject}_levels"), item.into()),
        (_, "3", "reported") => ("accident_years".into(), format!("reported_{subject}")),
        (_, "3", "loss_ratio") => ("accident_years".into(), format!("{subject}_ratio")),
        (_, "3", _) => ("accident_years".into(), subject.into()),
        ("indication", ..) if key.starts_with('2') => ("industry_years".into(), item.into()),
        ("indication", ..) => return format!("industry/{item}"),
        _ => (subject.into(), String::from(item)),
    };
    match key {
        "" => format!("{table}/{column}"),
        "total" => format!("{table}_total/{column}"),
        "projected" => format!("{table}/2017/{column}"),
        _ => format!("{table}/{key}/{column}"),
    }
}

#[test]
#[ignore = "needs the reference data and LibreOffice"]
fn the_textbooks_indication_ties_out_and_its_workbook_recalculates() {
    let sandbox = Sandbox::new();
    let data = reference("data/textbook-indication");
    sandbox.copy(&project("examples/textbook"), "f");
    let tables = "indemnity_levels link_ratios losses medical_levels premium selected_factors ulae";
    for table in tables.split(' ') {
        let text = std::fs::read_to_string(data.join(format!("{table}.csv"))).unwrap();
        // The exhibits put years and ages in order, so these two rows are keyed by number too.
        let text = text.replace("projected,", "2017,").replace(",tail,", ",348,");
        sandbox.write(&format!("f/{table}.csv"), text);
    }
    let settings = rows_of(data.join("settings.csv"));
    let section = |names: &str| -> String {
        let named = settings.iter().filter(|row| names.split(' ').any(|name| name == row["name"]));
        named.map(|row| format!("{} = \"{}\"\n", row["name"], row["value"])).collect()
    };
    sandbox.write(
        "f/filing.toml",
        format!(
            "id = \"textbook\"\n{}[files]\naccident_years = \"losses.csv\"\n[industry]\n{}[company]\n{}",
            section("effective"),
            section("valued selected_alae selected_ulae selected_loss_and_lae"),
            section("general other_acquisition taxes commission profit loss_cost_difference current_deviation"),
        ),
    );
    let printed = rows_of(data.join("printed_results.csv")).into_iter().map(|row| {
        let places =
            row["value"].split_once('.').map_or(0, |(_, digits)| digits.replace('%', "00").len());
        let address = address(&row["exhibit"], &row["item"], &row["key"]);
        format!("{address},{},{places},Appendix D\n", row["value"])
    });
    sandbox.write(
        "f/published.csv",
        format!("address,value,places,source\n{}", printed.collect::<String>()),
    );

    let filing = sandbox.record("f").unwrap();
    assert_values(
        &filing,
        &[("industry/change", "0.108"), ("company/proposed_deviation", "1.358")],
    );
    let verdicts = rows(&sandbox.ok("tieout textbook --format csv"));
    assert_eq!(verdicts.iter().filter(|row| row["verdict"] == "exact").count(), 350);

    sandbox.ok("export textbook --to f.xlsx");
    strip_results(&sandbox.path("f.xlsx"));
    crate::excel::assert_agrees(&recalculate(&sandbox.path("f.xlsx")), &filing);
}
