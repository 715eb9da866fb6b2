//! Files as people keep them: totals anywhere, periods, increments, and the account of what is left out.

use crate::sandbox::{Sandbox, assert_has, rows, value};
use crate::sheet::drawn;

/// The total of the folder `f` and all that `record` says, or else its refusal.
pub fn total(sandbox: &Sandbox) -> Result<(String, String), String> {
    let ran = sandbox.run("record f");
    if ran.status != Some(0) {
        assert_eq!(ran.status, Some(2), "{}", ran.err);
        return Err(ran.err);
    }
    Ok((value(&sandbox.workspace().filing("f").unwrap(), "s/total"), ran.err))
}

pub fn silent(total: &str) -> Result<(String, String), String> {
    Ok((total.into(), String::new()))
}

/// A filing that adds up the amounts of `csv`, by area. Its lines are split by `;`.
fn by_area(csv: &str) -> Sandbox {
    let sandbox = Sandbox::with_case("subtotals");
    sandbox.write("f/t.csv", format!("area,amount\n{}\n", csv.replace(';', "\n")));
    sandbox
}

/// Has a block read the table, with `more` keys.
fn say(sandbox: &Sandbox, file: &str, more: &str) {
    let manifest = sandbox.read("f/filing.toml");
    let manifest = manifest.split("[[read]]").next().unwrap();
    sandbox.write(
        "f/filing.toml",
        format!("{manifest}[[read]]\ninto = \"t\"\nfile = \"{file}\"\n{more}\n"),
    );
}

#[test]
fn each_case_gives_its_right_total() {
    for (case, expected) in [
        ("merged-value", "810"),
        ("false-total", "600"),
        ("dates-as-years", "650"),
        ("period-labels", "650"),
    ] {
        assert_eq!(total(&Sandbox::with_case(case)), silent(expected), "{case}");
    }
    for (case, expected, words) in [
        (
            "subtotals",
            "1200",
            "`Upstate Total` (line 4), `Downstate Total` (line 7) are taken for totals",
        ),
        ("totals-row", "600", "`Mean`, is taken for a total"),
    ] {
        let (found, notices) = total(&Sandbox::with_case(case)).unwrap();
        assert_eq!(found, expected);
        assert_has(&notices, &[words]);
    }
    let periods = Sandbox::with_case("period-labels").record("f").unwrap();
    assert_eq!(value(&periods, "t/2021/amount"), "110");
    let (rates, notices) = Sandbox::with_case("footnote-letter").import("f/rates.csv").unwrap();
    assert_eq!((rates.lines().count(), notices.as_str()), (3, ""));
}

#[test]
fn a_row_that_is_called_a_total_and_adds_up_is_left_out_wherever_it_stands() {
    for csv in [
        "Total,1200;North,100;South,200;City,400;Coast,500",
        "Upstate total,300;North,100;South,200;Downstate total,900;City,400;Coast,500",
        "North,100;South,200;Subtotal,300;City,400;Coast,500;Subtotal,900;Total,1200",
        "North,100;South,200;Total,300;City,400;Coast,500;Total,900",
        "North,100;South,200;,300;City,400;Coast,500;,900;,1200",
        "North,100;South,200;City,400;Sum of the two,600;Coast,500;Coast total,500",
        "State total,1200;North,100;South,200;Upstate total,300;City,400;Coast,500",
    ] {
        let (found, notices) =
            total(&by_area(csv)).unwrap_or_else(|refusal| panic!("{csv}\n{refusal}"));
        assert_eq!(found, "1200", "{csv}");
        assert_has(&notices, &["not read", "total = ["]);
    }
    let wrong =
        by_area("North,100;South,200;Upstate Total,300;City,400;Coast,500;Downstate Total,950");
    assert_has(&total(&wrong).unwrap_err(), &["t.csv:7:1", "`Downstate Total`", "is not the sum"]);
}

#[test]
fn a_row_that_only_adds_up_is_never_added_in_silence_and_the_block_settles_it() {
    let sandbox = by_area("North,1234;South,2345;Upstate,3579;City,4001;Coast,5002;Downstate,9003");
    assert_has(
        &total(&sandbox).unwrap_err(),
        &["counted twice", "total = [\"Upstate\", \"Downstate\"]", "total = false"],
    );
    say(&sandbox, "t.csv", "total = [\"Upstate\", \"downstate\"]");
    assert_eq!(total(&sandbox), silent("12582"));
    say(&sandbox, "t.csv", "total = false");
    assert_eq!(total(&sandbox), silent("25164"));
    say(&sandbox, "t.csv", "total = [\"Upstate\", \"Statewide\"]");
    assert_has(&total(&sandbox).unwrap_err(), &["`total` names `Statewide`"]);

    let first = by_area("Statewide,1200;North,100;South,200;City,400;Coast,500");
    assert_has(&total(&first).unwrap_err(), &["`Statewide` (line 2)"]);
    // Round figures could add up by chance, so these are read.
    let (found, notices) =
        total(&by_area("North,100;South,200;Upstate,300;City,400;Coast,500;Downstate,900"))
            .unwrap();
    assert_eq!(found, "2400");
    assert_has(&notices, &["`Upstate` (line 4), `Downstate` (line 7)"]);
}

#[test]
fn ordinary_rows_are_left_alone() {
    for (csv, expected) in [
        ("North,100;South,200;West,300", "600"),
        ("Fatal,100;Major,250;Permanent Total,350;Temporary Total,900", "1600"),
        ("North,500;Total Fitness,120;West,700", "1320"),
        ("North,500;South,0;West,500", "1000"),
        ("North,1234;South,1234;West,2468", "4936"),
    ] {
        assert_eq!(total(&by_area(csv)), silent(expected), "{csv}");
    }
    // Weights that add up say nothing while the amounts beside them do not.
    let weighted = Sandbox::with_case("false-total");
    weighted.replace(
        "f/x.exhibit.toml",
        "[t.column]",
        "[t.column]\nweight = { label = \"Weight\", unit = \"percent\" }",
    );
    let lines = [5, 10, 15, 15, 15, 40]
        .iter()
        .zip(2019..)
        .map(|(weight, year)| format!("{year},{year},{weight}%\n"));
    weighted.write("f/t.csv", format!("year,amount,weight\n{}", lines.collect::<String>()));
    assert_eq!(total(&weighted), silent("12129"));
    // A row that a formula names is meant to be there.
    let sandbox = by_area("North,1234;South,2345;Statewide,3579");
    sandbox.replace("f/x.exhibit.toml", "sum(amount of t)", "t['statewide'].amount");
    assert_eq!(total(&sandbox), silent("3579"));
    sandbox.replace("f/x.exhibit.toml", "t['statewide']", "sum(amount of t) / t['statewide']");
    assert_has(&total(&sandbox).unwrap().1, &["`Statewide` (line 4) equals the sum"]);
    // Nothing can be counted twice in a table that no formula adds up.
    let sandbox = by_area("Commission,520;General,610;Total expenses,1130;Profit,250");
    sandbox.replace("f/x.exhibit.toml", "sum(", "highest(");
    assert_eq!(total(&sandbox), silent("1130"));
}

#[test]
fn a_total_is_found_though_it_is_rounded_or_stands_apart_from_its_rows() {
    for (csv, name) in [
        ("North,1234;South,2345;East,3111;Statewide,6691", "`Statewide`"),
        (
            "North,1234;City,4567;South,2345;Coast,4678;Upstate,3579;Downstate,9245",
            "`Upstate` (line 6), `Downstate`",
        ),
    ] {
        let said = total(&by_area(csv)).map_or_else(|refusal| refusal, |(_, notices)| notices);
        assert_has(&said, &[name, "equals the sum"]);
    }
    // Naming one total leaves the others to be checked.
    let sandbox = by_area("North,1234;South,2345;Upstate,3579;City,4567;Statewide,8146");
    say(&sandbox, "t.csv", "total = [\"Upstate\"]");
    assert_has(&total(&sandbox).unwrap_err(), &["total = [\"Upstate\", \"Statewide\"]"]);
}

#[test]
fn a_block_of_a_list_can_be_a_total() {
    let sandbox = by_area("");
    sandbox.replace("f/x.exhibit.toml", "[\"area\"]", "[\"area\", \"year\"]");
    let parts =
        "area,year,amount\nNorth,2021,1234\nNorth,2022,1300\nSouth,2021,2345\nSouth,2022,2411\n";
    sandbox.write("f/t.csv", format!("{parts}Total,2021,3579\nTotal,2022,3711\n"));
    assert_eq!(total(&sandbox).unwrap().0, "7290");
    sandbox.write("f/t.csv", format!("{parts}Both,2021,3579\nBoth,2022,3711\n"));
    assert_has(&total(&sandbox).unwrap_err(), &["`Both` (line 6)"]);
    say(&sandbox, "t.csv", "total = [\"Both\"]");
    assert_eq!(total(&sandbox), silent("7290"));
    // A column for two years together is none of the years.
    sandbox
        .write("f/t.csv", "area,2021,2022,2021-22\nNorth,1234,1300,2534\nSouth,2345,2411,4756\n");
    say(&sandbox, "t.csv", "");
    assert_eq!(total(&sandbox).unwrap().0, "7290");
}

#[test]
fn a_table_that_only_a_formula_block_adds_up_loses_its_subtotals() {
    let sandbox = Sandbox::new();
    let exhibit = r#"title = "Areas"
        [t]
        title = "Areas"
        keys = ["area"]
        [t.column]
        area = { label = "Area", unit = "name" }
        amount = { label = "Amount", unit = "amount" }
        [s]
        title = "Sum"
        [s.column]
        total = { label = "Total", unit = "amount", is = "highest(amount of t)" }"#;
    sandbox.write("f/t.exhibit.toml", exhibit);
    sandbox.write("f/t.csv", "area,amount\nNorth,110\nSouth,230\nUpstate Total,340\nCity,70\n");
    sandbox.write("f/filing.toml", "id = 'f'\nuses = []\norigin = 'illustrative'\n");
    assert_eq!(total(&sandbox), silent("340"));

    sandbox.append(
        "f/filing.toml",
        "[[formula]]\nof = 's/total'\nis = 'sum(amount of t)'\nreason = 'All'\n",
    );
    let (found, notices) = total(&sandbox).unwrap();
    assert_eq!(found, "410");
    assert_has(&notices, &["`Upstate Total` (line 4) is taken for a total"]);
}

#[test]
fn a_formula_that_sums_the_rows_makes_a_total_of_any_name() {
    let sandbox = by_area("");
    sandbox.remove("f/t.csv");
    let book = "area|amount\nNorth|100\nSouth|200\nUpstate|=SUM(B2:B3)→300\nCity|400\nCoast|=SUM(Data!B2:B3)→500";
    sandbox.write("f/t.xlsx", drawn(book));
    let (found, notices) = total(&sandbox).unwrap();
    assert_eq!(found, "1200");
    assert_has(&notices, &["`Upstate` (line 4) is taken for a total"]);

    // A row with a year of its own is read, with a notice.
    let years = Sandbox::with_case("dates-as-years");
    years.write("f/t.xlsx", drawn("year|amount\n2021|100\n2022|230\n2023|=SUM(B2:B3)→330"));
    let (found, notices) = total(&years).unwrap();
    assert_eq!(found, "660");
    assert_has(&notices, &["`2023` (line 4) has a formula that adds up other rows"]);

    // The same holds on its side.
    sandbox
        .write("f/t.xlsx", drawn("area|North|South|Both|City\namount|100|200|=SUM(B2:C2)→300|400"));
    say(&sandbox, "t.xlsx", "range = \"A1:E2\"");
    assert_eq!(total(&sandbox).unwrap().0, "700");
}

#[test]
fn a_column_of_a_grid_can_be_a_total() {
    let sandbox = by_area("");
    sandbox.replace("f/x.exhibit.toml", "[\"area\"]", "[\"year\", \"area\"]");
    say(&sandbox, "t.csv", "across = \"area\"");
    let grid = |name: &str| {
        format!("year,North,South,{name},City\n2023,1234,2345,3579,10\n2024,1111,2222,3333,20\n")
    };
    sandbox.write("f/t.csv", grid("Upstate total"));
    let (found, notices) = total(&sandbox).unwrap();
    assert_eq!(found, "6942");
    assert_has(&notices, &["`Upstate total` (column D)"]);
    sandbox.write("f/t.csv", grid("Upstate"));
    assert_has(&total(&sandbox).unwrap_err(), &["`Upstate` (column D)", "total = [\"Upstate\"]"]);
    say(&sandbox, "t.csv", "across = \"area\"\ntotal = [\"Upstate\"]");
    assert_eq!(total(&sandbox), silent("6942"));
}

#[test]
fn what_an_inserted_row_or_column_pushes_out_of_a_range_is_named() {
    let sandbox = Sandbox::with_case("spacer-row");
    assert_eq!(total(&sandbox).unwrap().0, "650");
    std::fs::copy(sandbox.path("f/resubmitted/book.xlsx"), sandbox.path("f/book.xlsx")).unwrap();
    assert_has(&total(&sandbox).unwrap().1, &["stops short of `2024` in A5"]);

    // Only the previous version shows that the names go on past the gap.
    let sandbox = by_area("North,100;South,250;;City,400");
    say(&sandbox, "t.csv", "range = \"A1:B3\"");
    assert_eq!(total(&sandbox), silent("350"));
    say(&sandbox, "t.csv", "range = \"A1:B5\"");
    assert_eq!(total(&sandbox), silent("750"));
    sandbox.replace("f/t.csv", "South", "East,1\nWest,7\nSouth");
    sandbox.replace("f/t.csv", "City", "Urban areas,\nCity");
    assert_has(&total(&sandbox).unwrap().1, &["stops short of `City` in A8"]);

    let sandbox = Sandbox::with_case("merged-value");
    say(&sandbox, "t.xlsx", "range = \"A1:C3\"");
    sandbox.write("f/t.xlsx", drawn("area||amount|factor\nNorth||100|1.2\nSouth||200|1.5"));
    assert_has(&total(&sandbox).unwrap().1, &["stops short of `factor` in D1"]);
}

#[test]
fn a_valuation_off_the_yearly_cycle_is_refused_and_a_range_leaves_it_out() {
    let sandbox = Sandbox::with_case("midyear-valuation");
    assert_has(&sandbox.refusal("f"), &["cell E1", "`6/30/2025` is off the yearly cycle", "range"]);
    sandbox.append(
        "f/filing.toml",
        "[[read]]\ninto = \"triangles/paid\"\nfile = \"triangles paid.csv\"\nrange = \"A1:D4\"\n",
    );
    assert_eq!(value(&sandbox.record("f").unwrap(), "triangles/paid/2022/3/amount"), "220");
}

#[test]
fn counted_origins_get_one_refusal_whose_block_works() {
    for csv in [None, Some("Origin,Lag,Amount\n0,1,1500\n0,2,1800\n1,1,1600\n1,2,2000\n2,1,1700\n")]
    {
        let sandbox = Sandbox::with_case("counted-origins");
        if let Some(csv) = csv {
            sandbox.write("f/triangles paid.csv", csv);
        }
        let error = sandbox.record("f").map(drop).unwrap_err();
        let [problem] = error.problems() else { panic!("{error}") };
        let said = problem.to_string();
        let block = said
            .split_once("block with ")
            .unwrap()
            .1
            .replace(", and the year of the first origin as ", "\n");
        sandbox.append("f/filing.toml", &format!("[[read]]\n{}\n", block.replace("\", ", "\"\n")));
        assert_eq!(
            value(&sandbox.record("f").unwrap(), "triangles/paid/2023/2/amount"),
            if csv.is_some() { "2000" } else { "200" },
            "{said}"
        );
    }
}

#[test]
fn a_triangle_takes_periods_for_its_years_with_no_notice() {
    let sandbox = Sandbox::with_case("counted-origins");
    sandbox.write(
        "f/triangles paid.csv",
        "Policy Year,12,24,36\n2021 & Prior,100,180,220\n2022-23,110,200,\n2023/24,120,,\n",
    );
    assert_eq!(sandbox.notices("record f"), "");
    assert_eq!(value(&sandbox.record("f").unwrap(), "triangles/paid/2021/3/amount"), "220");
}

#[test]
fn a_triangle_that_looks_incremental_gets_a_notice_and_its_block_can_say_so() {
    let sandbox = Sandbox::with_case("false-total");
    sandbox.replace(
        "f/x.exhibit.toml",
        "keys = [\"year\"]",
        "keys = [\"year\", \"age\"]\nlayout = \"triangle\"",
    );
    sandbox.replace(
        "f/x.exhibit.toml",
        "[t.column]",
        "[t.column]\nage = { label = \"Age\", unit = \"whole\" }",
    );
    sandbox.replace("f/x.exhibit.toml", "sum(amount of t)", "t[2021, 48].amount");
    let increments =
        "year,12,24,36,48\n2021,100,150,80,60\n2022,110,160,120,\n2023,120,170,,\n2024,130,,,\n";
    sandbox.write("f/t.csv", increments);
    assert_has(&total(&sandbox).unwrap().1, &["fall from age to age", "incremental = true"]);
    say(&sandbox, "t.csv", "incremental = false");
    assert_eq!(total(&sandbox), silent("60"));
    say(&sandbox, "t.csv", "incremental = true");
    assert_eq!(total(&sandbox), silent("390"));
    assert_has(&sandbox.ok("explain f t/2021/48/amount"), &["added up"]);
    sandbox.replace("f/t.csv", "100,150", "100,");
    assert_has(&total(&sandbox).unwrap_err(), &["nothing at age 24"]);
    say(&sandbox, "t.csv", "");
    sandbox.write(
        "f/t.csv",
        "year,12,24,36,48\n2021,100,250,330,329\n2022,110,270,390,\n2023,120,290,,\n",
    );
    assert_eq!(total(&sandbox), silent("329"));

    // For the method's own triangles, the block gives the measure's setting.
    let sandbox = Sandbox::with_case("counted-origins");
    sandbox.write("f/triangles paid.csv", increments);
    assert_has(&sandbox.notices("record f"), &["fall from report to report"]);
    sandbox.append(
        "f/filing.toml",
        "[[read]]\ninto = \"triangles/paid\"\nfile = \"triangles paid.csv\"\nincremental = true\n",
    );
    assert_eq!(sandbox.notices("record f"), "");
    assert_eq!(value(&sandbox.record("f").unwrap(), "links/paid/2021/4/amount"), "390");
}

#[test]
fn a_dry_run_accounts_for_every_cell() {
    let sandbox = by_area("");
    let lines = [
        "Premium by area,,",
        "area,amount,memo",
        "North,100,7",
        "South,250,",
        "Total,350,",
        ",,",
        "Source: the call for data,,",
    ];
    sandbox.write("f/t.csv", lines.join("\n"));
    let groups =
        ["A1 1 a title", "C2:C3 2 no column of the table", "A5:B5 2 a total", "A7 1 a footnote"];
    let ran = sandbox.run("record f --dry-run");
    assert_has(
        &ran.out,
        &[&groups[..], &["4 cells read, 2 in the header, and 6 left out"]].concat(),
    );
    assert_eq!(ran.err.matches("note: ").count(), 1, "{}", ran.err);
    let csv = rows(&sandbox.ok("record f --dry-run --format csv"));
    assert_eq!(csv[0]["cells_read"], "4");
    assert_has(&csv[0]["left_out"], &["A5:B5 (a total)"]);
}
