//! A filing whose method is all its own. The folders are made up.

use crate::sandbox::{Sandbox, assert_has, assert_values, project, rows};

/// A sandbox with one of the cases of `tests/fixtures/own-method` in the folder `f`.
pub fn case(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/own-method").join(name), "f");
    sandbox
}

fn say(sandbox: &Sandbox, line: &str) {
    sandbox.write("f/filing.toml", format!("{line}\n{}", sandbox.read("f/filing.toml")));
}

#[test]
fn a_file_that_has_a_built_in_name_by_chance_gets_one_error() {
    let sandbox = case("name-collision");
    let error = sandbox.record("f").unwrap_err();
    assert_eq!(error.problems().len(), 1, "{error}");
    assert_has(&error.to_string(), &["trend.exhibit.toml", "rename the file", "uses = []"]);
    say(&sandbox, "uses = []");
    assert_values(&sandbox.record("f").unwrap(), &[("picks/annual", "0.02")]);
    sandbox.ok("reproduce name-collision");
}

#[test]
fn a_key_of_the_built_in_method_is_named_as_that_or_is_free() {
    let sandbox = case("category-key");
    assert_has(&sandbox.refusal("f"), &["`category` is a key of the built-in method", "uses = []"]);
    say(&sandbox, "uses = []");
    assert_values(&sandbox.record("f").unwrap(), &[("costs/general/amount", "100")]);
}

/// Each built-in table's name, as a table of another shape, in a file that has each built-in exhibit's name.
#[test]
fn every_name_is_free_and_no_command_takes_it_for_the_bureaus() {
    let sandbox = Sandbox::new();
    let exhibits = rows(&sandbox.ok("method --format csv"));
    let mut taken = vec!["filing".to_owned(), "approval".to_owned()];
    for exhibit in &exhibits {
        let mut text = "title = \"Mine\"\n".to_owned();
        for table in exhibit["tables"]
            .split(' ')
            .filter(|table| !table.is_empty() && !table.ends_with("_settings"))
        {
            if !taken.iter().any(|known| known == table) {
                taken.push(table.into());
                text += &format!(
                    "[{table}]\ntitle = \"Mine\"\nkeys = [\"class\", \"group\"]\n[{table}.column]\nchange = {{ label = \"X\", unit = \"factor\" }}\n\
                    manual_rate = {{ label = \"Y\", unit = \"factor\", is = \"2 * change\" }}\n"
                );
                sandbox.write(
                    &format!("f/{table}.csv"),
                    "class,group,change\n1,North,3\nGeneral Liability,South,4\n",
                );
            }
        }
        sandbox.write(&format!("f/{}.exhibit.toml", exhibit["name"]), text);
    }
    sandbox.write("f/filing.toml", "id = \"f\"\nuses = []\neffective = 2026-01-01\n");
    assert_values(&sandbox.record("f").unwrap(), &[("rates/1/north/manual_rate", "6")]);
    sandbox.ok("whatif f --set rates/1/north/change=5 --save g");
    for command in [
        "record g",
        "reproduce g",
        "show g",
        "diff f g",
        "report f --to f.html",
        "report f g --to g.html",
        "export f --to f.xlsx",
        "approve f --approved 2025-12-01 --authority A --reference R",
        "new h --from g --to h",
        "record h",
        "verify",
    ] {
        sandbox.ok(command);
    }
    assert!(
        !sandbox.ok("diff f g").contains("Manual rates")
            && !sandbox.read("f.html").contains("Class worksheets")
    );
    assert_has(&sandbox.exits(1, "lookup 1 --on 2026-02-01"), &["no approved values"]);
    assert_has(&sandbox.exits(2, "show f --class 1"), &["has no class"]);
    assert_has(&sandbox.exits(2, "lcm f --loss-ratio 0.6"), &["no loss costs"]);
}

#[test]
fn each_built_in_exhibit_can_be_used_alone_with_what_it_needs() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("tests/fixtures/cases/ages-in-months"), "f");
    let whole = sandbox.record("f").unwrap();
    let manifest = sandbox.read("f/filing.toml");
    sandbox.write("f/filing.toml", format!("uses = [\"development\"]\n{manifest}"));
    let narrowed = sandbox.record("f").unwrap();
    assert_eq!(narrowed.hashes().results, whole.hashes().results);
    sandbox.write("f/filing.toml", format!("uses = [\"developement\"]\n{manifest}"));
    assert_has(&sandbox.refusal("f"), &["filing.toml:1", "did you mean `development`"]);
}

#[test]
fn results_that_nothing_reads_stand_in_for_headlines() {
    let sandbox = case("no-headline");
    sandbox.ok("record f");
    let trials = rows(&sandbox.ok("whatif no-headline --vary lr/losses=35%,70%,77% --format csv"));
    assert_eq!(
        trials.iter().map(|trial| &*trial["lr/change"]).collect::<Vec<_>>(),
        ["-0.5000", "0.0000", "0.1000"]
    );
    assert_has(&sandbox.ok("show no-headline"), &["Headline figures", "Indicated change"]);

    sandbox.replace("f/mine.exhibit.toml", "\"Loss ratio\",", "\"Loss ratio\", headline = true,");
    sandbox.ok("record f");
    let figures = rows(&sandbox.ok("show no-headline --format csv"));
    assert_eq!(figures.iter().map(|figure| &*figure["address"]).collect::<Vec<_>>(), ["lr/losses"]);

    let sandbox = case("category-key");
    say(&sandbox, "uses = []");
    sandbox.ok("record f");
    assert_has(
        &sandbox.exits(2, "whatif category-key --vary costs/general/amount=1,2"),
        &["headline = true"],
    );
}

#[test]
fn each_changed_line_of_a_section_is_a_part_of_its_own() {
    let sandbox = case("no-headline");
    sandbox.ok("record f");
    sandbox.ok("whatif no-headline --set lr/losses=72% lr/expense=31% --save g");
    sandbox.ok("record g");
    // The two orders give 0.02 / 0.70 and 0.02 / 0.69 for the first, whose mean is 2.878%.
    assert_has(
        &sandbox.ok("diff no-headline g --why lr/change"),
        &["Loss ratio +2.88 pts", "Expense +1.47 pts", "After +4.35%"],
    );
}

#[test]
fn a_triangle_is_read_and_shown_as_a_grid() {
    let sandbox = case("own-triangle");
    let expected = [("tri/2020/24/amount", "150"), ("tri/2021/12/amount", "110")];
    assert_values(&sandbox.record("f").unwrap(), &expected);
    assert_has(&sandbox.ok("show own-triangle tri"), &["12 24", "2020 100 150"]);

    sandbox.replace("f/mine.exhibit.toml", "keys =", "layout = \"triangle\"\nkeys =");
    say(&sandbox, "uses = []");
    for grid in [
        ",12,24\n2020,100,150\n2021,110\n",
        "Paid\n\nAY,12 months,24 months\nAY2020,100,150\nAY2021,110,\n",
        "age,2020,2021\n12,100,110\n24,150,\n",
        "year,age,amount\n2020,24,150\n2021,12,110\n",
    ] {
        sandbox.write("f/tri.csv", grid);
        assert_values(&sandbox.record("f").unwrap(), &expected);
    }
    // Its ages are its own, even under the name of the built-in method's key.
    sandbox
        .write("f/mine.exhibit.toml", sandbox.read("f/mine.exhibit.toml").replace("age", "report"));
    sandbox.write("f/tri.csv", "year,3,6,9\n2020,1,2,3\n");
    assert_values(&sandbox.record("f").unwrap(), &[("tri/2020/9/amount", "3")]);
}

/// A sandbox with the folder that `new --blank` writes, recorded as `f`.
pub fn blank() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("new f --blank --to f");
    assert_eq!(sandbox.notices("record f"), "");
    sandbox
}

#[test]
fn totals_are_recorded_values_that_stand_under_their_table() {
    let sandbox = blank();
    // 660,000 + 715,000 + 735,000, over 1,000,000 + 1,050,000 + 1,100,000
    assert_eq!(sandbox.ok("get f years_total/losses").trim(), "2110000");
    assert_eq!(sandbox.ok("get f years_total/loss_ratio").trim(), "0.6700");
    assert_has(&sandbox.ok("show f years"), &["Total 3,150,000* 2,110,000* 67.00%*"]);
    assert_has(&sandbox.ok("explain f years_total/losses"), &["sum(losses of years)"]);
}

#[test]
fn a_selected_total_is_said_to_be_one() {
    let sandbox = blank();
    sandbox.ok("record f");
    sandbox.ok("whatif f --set years_total/premium=999 --reason Audited --save g");
    let filing = sandbox.record("g").unwrap();
    let shown = sandbox.ok(&format!("show {} years", filing.name()));
    assert_has(&shown, &["years_total/premium is selected in place of", "Audited"]);
}

#[test]
fn a_last_row_that_may_be_an_average_is_named() {
    for (rows, is_named) in [
        ("North,500\nSouth,620\nWeighted average,550", true),
        ("Good,500\nAverage,550\nPoor,620", false),
        ("Best,500\nGood,550\nAverage,620", false),
    ] {
        let sandbox = blank();
        sandbox.write("f/rates.csv", format!("territory,present\n{rows}\n"));
        assert_eq!(sandbox.notices("record f").contains("may be the average"), is_named, "{rows}");
    }
}

#[test]
fn a_table_that_is_only_shown_gets_no_notice() {
    let sandbox = case("own-triangle");
    sandbox.write("f/tri.csv", "year,age,amount\n2023,12,100\n2023,24,150\n2024,12,110\n");
    assert_has(&sandbox.notices("record f"), &["no formula reads this table"]);
    sandbox.replace("f/mine.exhibit.toml", "keys =", "layout = \"triangle\"\nkeys =");
    assert_eq!(sandbox.notices("record f"), "");
}

#[test]
fn a_method_rolls_forward_as_it_says() {
    let sandbox = blank();
    sandbox.ok("new g --from f --to g");
    assert_has(&sandbox.read("g/filing.toml"), &["uses = []", "line = \"my-line\""]);
    // The change is 0.67 / 0.65 − 1, which is 3.1%.
    assert_values(
        &sandbox.record("g").unwrap(),
        &[("rates/north/present", "515.5"), ("rates/north/proposed", "531.48")],
    );
}

#[test]
fn a_row_that_is_added_next_year_does_not_take_last_years_source() {
    let sandbox = blank();
    sandbox.replace("f/filing.toml", "\"illustrative\"", "\"reported\"");
    sandbox.replace(
        "f/indication.exhibit.toml",
        "schedule = true",
        "schedule = true\nrow_order = \"file\"",
    );
    sandbox.write("f/rates.csv", "territory,present\nSouth,620\nNorth,500\n");
    sandbox.ok("record f");
    assert!(!sandbox.ok("show f rates").contains("position"));
    sandbox.ok("report f --to f.html");
    assert!(!sandbox.read("f.html").contains("Working columns"));
    sandbox.ok("new g --from f --to g");
    let rates = sandbox.read("g/rates.csv").replace('\r', "");
    assert!(rates.ends_with("territory,present\nsouth,639.22\nnorth,515.50\n"), "{rates}");
    sandbox.write("g/rates.csv", rates + "East,400\n");
    sandbox.ok("record g");
    assert_has(&sandbox.ok("explain g rates/north/present"), &["Filing f@2"]);
    assert_has(&sandbox.ok("explain g rates/east/present"), &["to be replaced"]);

    // A row with no position goes after those that have one.
    sandbox
        .write("g/rates.csv", "territory,present,position\nEast,400,\nNorth,500,2\nSouth,620,1\n");
    assert_values(
        &sandbox.record("g").unwrap(),
        &[("rates/east/position", "3"), ("rates/south/position", "1")],
    );
}

#[test]
fn a_triangle_rolls_forward_as_a_grid() {
    let sandbox = case("own-triangle");
    sandbox.replace("f/mine.exhibit.toml", "keys =", "layout = \"triangle\"\nkeys =");
    sandbox.ok("record f");
    sandbox.ok("new g --from own-triangle --to g");
    assert_has(&sandbox.read("g/tri.csv"), &["year,12,24", "2020,100,150", "2021,110,"]);
    assert_values(&sandbox.record("g").unwrap(), &[("tri/2020/24/amount", "150")]);
}

#[test]
fn the_manuals_formulas_for_a_triangle_and_for_later_years_work() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f/filing.toml",
        "id = 'f'\neffective = 2038-01-01\nuses = []\norigin = 'illustrative'",
    );
    sandbox.write(
        "f/triangle.csv",
        "year,12,24\n2020,10,50\n2021,10,12\n2022,10,11\n2023,10,13\n2024,10,\n",
    );
    let exhibit = r#"title = "Development"
        [triangle]
        title = "Losses"
        keys = ["year", "age"]
        layout = "triangle"
        [triangle.column]
        age = { label = "Age", unit = "whole" }
        amount = { label = "Amount", unit = "amount" }
        next = { label = "Next", unit = "amount", is = "triangle[year, age + 12].amount" }
        link = { label = "Link", unit = "factor", is = "if(given(next), next / amount)" }
        place = { label = "Place", unit = "whole", is = "rank(year of triangle for age where given(link))" }
        [factors]
        title = "Factors"
        keys = ["age"]
        rows = "triangle"
        [factors.column]
        selected = { label = "Selected", unit = "factor", is = "if(age = 24, 1.1, mean(link of triangle for age where given(link) and place <= 3))" }
        to_ultimate = { label = "To ultimate", unit = "factor", is = "selected * first_given(factors[age + 12].to_ultimate, 1)" }
        [calendar]
        title = "Calendar"
        keys = ["year"]
        rows = { year = { from = 2020, to = 2040 } }
        [later]
        title = "Later years"
        keys = ["year"]
        rows = { of = "calendar", where = "year > year(filing.effective)" }
        [later.column]
        wait = { label = "Wait", unit = "whole", is = "year - year(filing.effective)" }"#;
    sandbox.write("f/development.exhibit.toml", exhibit);
    sandbox.ok("record f");
    // The latest three links are 1.2, 1.1 and 1.3.
    assert_has(&sandbox.ok("get f factors/12/to_ultimate"), &["1.32"]);
    assert_eq!(rows(&sandbox.ok("show f later --format csv")).len(), 2);
}

#[test]
fn a_look_up_that_finds_no_row_is_named_as_the_cause() {
    for formula in ["is = \"2 * years[year(filing.effective)].premium\" }", "is = \"2 * next\" }"] {
        let sandbox = blank();
        let columns = format!(
            "[indication.column]\nnext = {{ label = \"Next\", unit = \"amount\", is = \"years[year(filing.effective)].premium\" }}\n\
            twice = {{ label = \"Twice\", unit = \"amount\", {formula}"
        );
        sandbox.replace("f/indication.exhibit.toml", "[indication.column]", &columns);
        assert_has(&sandbox.refusal("f"), &["`years` has no row for 2027", "give that row"]);
    }
}

const APPROVAL: &str = "--approved 2026-01-05 --authority Commissioner --reference Order";

#[test]
fn an_approval_says_whose_values_it_withdraws_and_stays_in_its_line() {
    for line in ["", "line = \"Homeowners\""] {
        let sandbox = case("other-line");
        sandbox.write("rates.csv", "class,manual_rate\n951,0.50\n");
        sandbox.ok("import rates.csv --id wc --effective 2025-12-01");
        assert_eq!(sandbox.notices(&format!("approve wc {APPROVAL}")), "");
        say(&sandbox, line);
        sandbox.ok("record f");
        let notices = sandbox.notices(&format!("approve home {APPROVAL}"));
        if line.is_empty() {
            assert_has(
                &notices,
                &[
                    "from 2026-07-01 this withdraws the values of wc@1",
                    "none in their place",
                    "`line`",
                ],
            );
            sandbox.exits(1, "lookup 951 --on 2026-08-01");
        } else {
            assert_eq!(notices, "");
            assert_has(&sandbox.ok("lookup 951 --on 2026-08-01"), &["0.50"]);
            assert_has(
                &sandbox.ok("show home --format json"),
                &["rateledger approval 3", "line: homeowners"],
            );
        }
        sandbox.ok("verify");
    }
}

#[test]
fn a_schedule_of_another_line_is_looked_up_within_that_line() {
    let sandbox = blank();
    sandbox.replace("f/filing.toml", "\"illustrative\"", "\"reported\"");
    sandbox.ok("record f");
    sandbox.ok("whatif f --set rates/north/present=600 --save g");
    sandbox.ok("record g");
    sandbox.ok(&format!("approve f {APPROVAL} --effective 2026-02-01"));
    assert_has(
        &sandbox.notices(&format!("approve g {APPROVAL} --effective 2027-02-01")),
        &["withdraws the values of f@2"],
    );
    assert_has(
        &sandbox.ok("lookup North --line my-line --on 2026-03-01"),
        &["Territory north", "Proposed rate 515.50"],
    );
    let history = rows(&sandbox.ok("lookup north --line My~Line --history --format csv"));
    assert_eq!(
        [&history[1]["territory"], &history[1]["proposed"], &history[1]["change"]],
        ["north", "618.60", "0.2000"]
    );
    assert_has(&sandbox.exits(1, "lookup north --on 2026-03-01"), &["--line my-line"]);
    assert_has(&sandbox.exits(2, "lookup north --line myline"), &["my-line"]);
    assert_has(&sandbox.ok("diff f g"), &["Rates: Proposed rate", "largest rises"]);
}

#[test]
fn a_released_copy_of_an_exhibit_is_shown_as_the_built_in_one_is() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\namends = \"2501\"\n");
    let copy = sandbox
        .ok("method dates")
        .replace(", headline = true", "")
        .replace("one_year = true\n", "");
    sandbox.write("f/dates.exhibit.toml", copy);
    sandbox.ok("record f");
    assert_has(&sandbox.ok("diff 2501 f"), &["same root hash"]);
    assert_has(&sandbox.ok("show f"), &["Residual market rates, collectible -5.71%"]);
}
