//! Appendices A and C of Werner and Modlin's *Basic Ratemaking*, by the exhibit files in `examples`.
//!
//! The book's figures are in the reference data, under the names of other exhibit files. Those are changed here.

use std::collections::{BTreeMap, BTreeSet};

use crate::excel::assert_agrees;
use crate::libreoffice::{recalculate, strip_results};
use crate::sandbox::{Sandbox, project, reference, rows, rows_of};

/// The start of each name in the reference data, and what it is here. The first that fits is taken.
const AUTO: &str = "lr/earned_premium=years_total/earned_premium lr/projected_=years_total/projected_ lr/reported=years_total/reported \
    lr/loss_ratio=years_total/loss_ratio lr/fixed=expenses_total/fixed lr/variable=expenses_total/variable lr/z=credibility/z \
    lr/complement=credibility/complement lr=indication cred=credibility picks=trend factors=development premium_quarters=premiums \
    loss_quarters=losses loss_fits=fits premium_fits=fits ulae/factor=years/2011/ulae_factor ulae/=ulae_total/ ulae_years=ulae \
    uw/=expenses_total/ uw_years=expense_years expense_categories=expenses";
const MALPRACTICE: &str = "lr_years=projection lr/premium=projection_total/premium lr/at_crl=projection_total/at_crl \
    lr/ultimate=projection_total/ultimate lr/projected=projection_total/projected lr/ratio=projection_total/ratio lr=indication \
    factors=development triangle=triangles net=trend ulae_years=ulae uw_years=expense_years uw_items=expenses \
    uw/premium=ulae_total/premium uw/paid_ulae=ulae_total/paid_ulae uw/ulae=ulae_total/ratio uw/underwriting=expenses_total/selected \
    uw/total=indication/expense bf/ratio=bf_base_total/adjusted";

fn renamed(names: &str, name: &str) -> String {
    let mut pairs = names.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs
        .find_map(|(old, new)| Some(format!("{new}{}", name.strip_prefix(old)?)))
        .unwrap_or(name.into())
}

/// A list of year, age and amount as a grid, with any measure down its side.
fn grid(list: &str) -> String {
    let mut lines = BTreeMap::<_, BTreeMap<u32, &str>>::new();
    for line in list.lines().skip(1) {
        let [amount, age, stub] = line.rsplitn(3, ',').collect::<Vec<_>>().try_into().unwrap();
        lines.entry(stub).or_default().insert(age.parse().unwrap(), amount);
    }
    let ages: BTreeSet<_> = lines.values().flat_map(|line| line.keys().copied()).collect();
    let line = |stub: &str, cell: &dyn Fn(&u32) -> String| {
        format!("{stub},{}\n", ages.iter().map(cell).collect::<Vec<_>>().join(","))
    };
    let body = lines
        .iter()
        .map(|(stub, amounts)| line(stub, &|age| amounts.get(age).unwrap_or(&"").to_string()));
    line(list.split(",age").next().unwrap(), &u32::to_string) + &body.collect::<String>()
}

/// The folder `f`, with the book's figures for `appendix` and the exhibit files of `example`.
fn folder(appendix: &str, example: &str, names: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&project("examples").join(example), "f");
    let data = reference("data/textbook-appendices").join(appendix);
    let read = |name: &str| std::fs::read_to_string(data.join(name)).unwrap();
    for file in std::fs::read_dir(&data)
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
    {
        let Some(table) = file
            .strip_suffix(".csv")
            .filter(|table| !["published", "fits", "rate_levels"].contains(table))
        else {
            continue;
        };
        let text = if table == "triangle" {
            grid(&read(&file))
        } else {
            read(&file).replacen("item,", "category,", 1)
        };
        sandbox.write(&format!("f/{}.csv", renamed(names, table)), text);
    }
    // Rate levels are keyed by their dates here, and by a number there.
    let mut levels = "level,effective,change\n".to_owned();
    let mut dates = Vec::new();
    for level in rows_of(data.join("rate_levels.csv")) {
        dates.push(match level["effective"].split('/').collect::<Vec<_>>()[..] {
            [month, day, year] => format!("20{}-{month}-{day}", &year[year.len() - 2..]),
            // The first level's date stands for "long ago", and Excel's calendar is a day out before March 1900.
            _ => level["effective"].replace("1900", "1990"),
        });
        levels += &format!("{},{},{}\n", level["level"], dates.last().unwrap(), level["change"]);
    }
    sandbox.write("f/rate_levels.csv", levels);

    let mut published = BTreeMap::new();
    for row in rows_of(data.join("published.csv")) {
        let mut parts: Vec<_> =
            renamed(names, &row["address"]).split('/').map(String::from).collect();
        let level = parts.len() - 2;
        match parts[0].as_str() {
            "portions" | "rate_levels" => {
                parts[level] = dates[parts[level].parse::<usize>().unwrap() - 1].clone()
            }
            "fits" if parts[2] == "annual" => parts[2] = "premium".into(),
            _ => {}
        }
        // The book prints some figures twice, and they are one value here.
        let figure = (row["value"].clone(), row["places"].clone());
        let known = published.insert(parts.join("/"), figure.clone());
        assert!(known.is_none_or(|known| known.0.parse::<f64>() == figure.0.parse()), "{row:?}");
    }
    let lines = published
        .iter()
        .map(|(address, (value, places))| format!("{address},{value},{places},The book\n"));
    sandbox.write(
        "f/published.csv",
        "address,value,places,source\n".to_owned() + &lines.collect::<String>(),
    );

    let manifest =
        read("filing.toml").replace("term_months", "term").replace("rates_last_months", "lasts");
    let section = |line: &str| {
        line.strip_prefix('[')
            .map_or(format!("{line}\n"), |name| format!("[{}\n", renamed(names, name)))
    };
    sandbox.write(
        "f/filing.toml",
        "uses = []\n".to_owned() + &manifest.lines().map(section).collect::<String>(),
    );
    sandbox
}

/// How many of the figures of the filing `name` get each verdict.
fn verdicts(sandbox: &Sandbox, name: &str) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for row in rows(&sandbox.ok(&format!("tieout {name} --format csv"))) {
        *counts.entry(row["verdict"].clone()).or_default() += 1;
    }
    counts
}

#[test]
#[ignore = "needs the reference data and LibreOffice"]
fn each_appendix_ties_out_and_its_workbook_recalculates() {
    for (appendix, example, names, exact) in
        [("A", "textbook-auto", AUTO, 389), ("C", "textbook-malpractice", MALPRACTICE, 639)]
    {
        let sandbox = folder(appendix, example, names);
        let filing = sandbox.record("f").unwrap();
        let counts = verdicts(&sandbox, filing.name());
        assert!(
            counts["exact"] == exact
                && counts.keys().all(|verdict| ["exact", "input"].contains(&verdict.as_str())),
            "{counts:?}"
        );
        sandbox.ok(&format!("reproduce {}", filing.name()));
        sandbox.ok(&format!("export {} --to f.xlsx", filing.name()));
        strip_results(&sandbox.path("f.xlsx"));
        assert_agrees(&recalculate(&sandbox.path("f.xlsx")), &filing);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_folders_that_were_written_for_an_earlier_release_still_tie_out() {
    let mut count = 0;
    for appendix in ["A", "B", "C", "E"] {
        let sandbox = Sandbox::new();
        let filing = sandbox.record(reference("data/textbook-appendices").join(appendix)).unwrap();
        count += verdicts(&sandbox, filing.name()).values().sum::<usize>();
    }
    assert_eq!(count, 1_445);
}
