//! `scan` finds blocks by their shape, and what it calls ready records.

use crate::made_up::Random;
use crate::sandbox::{Sandbox, assert_has, assert_values, project, rows};
use crate::seeds::seeds;
use crate::sheet::drawn;

/// Each block of a drawing, as its range and what it looks like.
fn blocks(sandbox: &Sandbox, drawing: &str) -> Vec<String> {
    sandbox.write("f/book.xlsx", drawn(drawing));
    let found = rows(&sandbox.ok("scan f/book.xlsx --format csv"));
    found.iter().map(|row| format!("{} {}", row["range"], row["looks_like"])).collect()
}

/// Records every block that is ready.
fn record_ready(sandbox: &Sandbox) -> rateledger::Filing {
    let found = rows(&sandbox.ok("scan f/book.xlsx --format csv"));
    let ready = found.iter().filter(|row| row["to_do"].is_empty()).map(|row| row["read"].as_str());
    sandbox.write("f/filing.toml", format!("id = 'f'\n{}", ready.collect::<String>()));
    sandbox.record("f").unwrap()
}

#[test]
fn the_example_is_listed_with_a_block_to_paste() {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("examples/filers-workbook"), ".");
    insta::assert_snapshot!(sandbox.ok("scan Indication~2026.xlsx"));
    assert_has(
        &sandbox.exits(2, "scan Indication~2026.xlsx --sheet Indicaton"),
        &["did you mean `Indication`?"],
    );
    assert!(!sandbox.path("ledger.sqlite").exists());
}

#[test]
fn blocks_are_told_apart_even_where_they_touch() {
    let sandbox = Sandbox::new();
    for (drawing, expected) in [
        (
            "Paid||||Incurred\nAY|1|2|3|AY|1|2|3\n2021|10|20|30|2021|15|25|35\n2022|10|20||2022|15|25\n2023|10|||2023|15\nAY|1-2|2-3\n2021|2|1.5\n2022|2\nAverage|2|1.5",
            &[
                "A2:D5 a triangle",
                "E2:H5 a triangle",
                "A6:C8 a triangle of ratios",
                "B9:C9 a row of factors",
            ][..],
        ),
        ("|2021|2022|2023\n12|10|11|12\n24|20|21\n36|30", &["A1:D4 a triangle"]),
        (
            "Year|Premium|0|1|2\n\n2021|90|10|20|30\n2022|95|10|20\n2023|99|10\nTotal|284|30|40|30",
            &["A1:E5 a triangle", "B6:E6 a row of factors"],
        ),
        ("|2021|2022|2023\nPremium|10|11|12\nLosses|7|8|9", &["A1:D3 a list on its side"]),
        ("Rates\nCode|Rate||Minimum\n\n5|1.5||900\n6|2.5||950\nTotal|4||1850", &["A2:D5 a list"]),
        ("Term:|Annual\nTrend:|0.03\n\nOnly words here", &["A1:B2 labelled values"]),
        ("1.5|2.5\n3.5|4.5", &["A1:B2 figures with no header"]),
    ] {
        assert_eq!(blocks(&sandbox, drawing), expected, "{drawing}");
    }
}

#[test]
fn a_list_that_the_method_knows_is_offered_as_that_table() {
    let sandbox = Sandbox::new();
    blocks(
        &sandbox,
        "Made up\n\n|Origin|Lag|Paid|Reported\n|2022|0|10|15\n|2022|1|20|21\n|2023|0|30|33",
    );
    assert_values(&record_ready(&sandbox), &[("ultimates/paid/2023/ultimate", "60")]);
    blocks(&sandbox, "Made up\n\n|Class Code|Loss Cost\n|5|1.25\n|8|2.5");
    assert_values(&record_ready(&sandbox), &[("rates/0008/loss_cost", "2.5")]);
}

/// Two triangles in generated dress, beside or under each other, with link ratios and notes among them.
#[test]
fn generated_sheets_of_triangles_record_as_scan_offers_them() {
    let sandbox = Sandbox::new();
    for seed in seeds(30) {
        let mut random = Random(seed);
        let mut pick = |count: usize| (random.unit() * count as f64) as usize;
        let mut cells = vec![vec![String::new(); 40]; 60];
        let size = 3 + pick(4);
        let mut top = 1 + pick(3);
        let mut left = pick(3);
        let mut expected = Vec::new();
        for (measure, title) in [("paid", "Paid losses"), ("incurred", "Reported losses ($000)")] {
            let (first, step) = [(1, 1), (0, 1), (12, 12), (15, 12)][pick(4)];
            let year_form = ["{}", "AY {}", "12/31/{}", "{}-06-30"][pick(4)];
            let is_turned = pick(4) == 0 && year_form == "{}";
            cells[top - 1][left] = title.into();
            cells[top][left] =
                ["", "Accident Year", "Origin"][if is_turned { 0 } else { pick(3) }].into();
            let mut put = |year: usize, age: usize, text: String| {
                let (down, across) = if is_turned { (age, year) } else { (year, age) };
                cells[top + down][left + across] = text;
            };
            for at in 1..=size {
                put(0, at, (first + step * (at - 1)).to_string());
                put(at, 0, year_form.replace("{}", &(2010 + at).to_string()));
                (1..=size + 1 - at)
                    .for_each(|age| put(at, age, (1000 * age + 1307 + at).to_string()));
            }
            let scale = if measure == "paid" { 1 } else { 1000 };
            expected
                .push((format!("triangles/{measure}/2012/2/amount"), (3309 * scale).to_string()));
            let mut bottom = top + size + 1 + pick(2);
            if pick(2) == 0 && !is_turned {
                for at in 1..size {
                    cells[bottom][left + at] =
                        format!("{}-{}", first + step * (at - 1), first + step * at);
                    cells[bottom + at][left] = (2010 + at).to_string();
                    (1..=size - at).for_each(|age| cells[bottom + at][left + age] = "1.125".into());
                }
                bottom += size;
            }
            cells[bottom][left] = "Source: made up".into();
            (top, left) = if pick(2) == 0 {
                (top, left + size + 1 + pick(2))
            } else {
                (bottom + 2 + pick(2), left)
            };
        }
        let drawing = cells.iter().map(|line| line.join("|")).collect::<Vec<_>>().join("\n");
        let found = blocks(&sandbox, &drawing);
        assert_eq!(
            found.iter().filter(|own| own.ends_with("a triangle")).count(),
            2,
            "seed {seed}: {found:?}"
        );
        let expected: Vec<_> =
            expected.iter().map(|(address, value)| (&**address, &**value)).collect();
        assert_values(&record_ready(&sandbox), &expected);
    }
}

#[test]
fn a_sheet_that_is_read_whole_points_to_scan() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = 'f'\n");
    sandbox
        .write("f/triangles paid.xlsx", drawn("AY|1|2\n2022|10|20\n2023|10\n\nAY|1-2\n2022|2\n"));
    assert_has(&sandbox.refusal("f"), &["several blocks (A1:C3, A5:B6)", "`rateledger scan`"]);
    sandbox.write("f/triangles paid.xlsx", drawn("Nothing|here"));
    assert_has(&sandbox.refusal("f"), &["no header was found", "`rateledger scan`"]);
}

const ROWS: &str = "Year|12|24|36\n2020|10|20|30\n2021|11|22\n2022|12";

/// What `scan` offers for each triangle of a drawing, and what must be done first.
fn offers(drawing: &str) -> Vec<(String, String)> {
    let sandbox = Sandbox::new();
    sandbox.write("book.xlsx", drawn(drawing));
    let found = rows(&sandbox.ok("scan book.xlsx --format csv"));
    let triangles = found.iter().filter(|row| row["looks_like"] == "a triangle");
    triangles.map(|row| (row["read"].clone(), row["to_do"].clone())).collect()
}

#[test]
fn a_scale_that_is_stated_for_a_sheet_reaches_each_triangle_of_amounts() {
    let scales = |drawing: String| {
        let describe = |(read, to_do): (String, String)| {
            (read.contains("\nscale = "), to_do.is_empty() && !read.contains("# "))
        };
        offers(&drawing).into_iter().map(describe).collect::<Vec<_>>()
    };
    let two = |top: &str, second: &str| format!("{top}\n\nPaid\n{ROWS}\n\n\n{second}\n{ROWS}");
    let ready_scaled = (true, true);
    let ready_plain = (false, true);
    let doubted = (false, false);
    assert_eq!(scales(two("All amounts in thousands", "Incurred")), [ready_scaled; 2]);
    assert_eq!(scales(two("Elm Mutual", "Incurred")), [ready_plain; 2]);
    assert_eq!(scales(two("($000)", "Claim counts")), [ready_scaled, ready_plain]);
    assert_eq!(scales(two("($000)", "Incurred, in dollars")), [ready_scaled, ready_plain]);
    assert_eq!(scales(two("Elm Mutual", "Incurred ($000)")), [doubted, ready_scaled]);
    assert_eq!(scales(format!("Paid\n{ROWS}\n\nNote: amounts in thousands")), [ready_scaled]);
    assert_eq!(scales(format!("Paid|||||||($000)\n{ROWS}")), [ready_scaled]);
}

#[test]
fn a_triangle_that_only_resembles_a_measure_of_the_method_is_not_offered_as_it() {
    for (title, measure) in [
        ("Elm Mutual: paid medical losses", "paid_medical"),
        ("Reported claim counts", "claims"),
        ("Paid and incurred development\nIncurred", "incurred"),
        ("Medical Paid + Case", "medical_paid_case"),
        ("Average Paid Indemnity per Claim", "average_paid_indemnity_per_claim"),
    ] {
        assert_has(
            &offers(&format!("{title}\n{ROWS}"))[0].0,
            &[&format!("\"triangles/{measure}\"")],
        );
    }
    assert_has(&offers(&format!("Incremental paid\n{ROWS}"))[0].1, &["incremental = true"]);
}

#[test]
fn a_triangle_goes_on_past_an_empty_line_or_column_and_keeps_its_own_years() {
    for (drawing, last) in [
        ("Year|12|24|36\n2020|10|20|30\n2021|11|22\n\n2022|12", "2022"),
        ("Year|12|24||36\n2020|10|20||30\n2021|11|22\n2022|12", "2022"),
        ("Year|12|24|36\n2019-20|10|20|30\n2020-21|11|22\n2022-23|12", "2022"),
        ("Year|12|24|36\n2022-23|12\n2021-22|11|22\n2020-21|10|20|30", "2022"),
    ] {
        let sandbox = Sandbox::new();
        assert_eq!(blocks(&sandbox, &format!("Paid\n{drawing}")).len(), 1, "{drawing}");
        let filing = record_ready(&sandbox);
        assert_values(&filing, &[(&format!("triangles/paid/{last}/1/amount"), "12")]);
        assert_values(&filing, &[("development/paid/2/average", "1.5")]);
    }
}
