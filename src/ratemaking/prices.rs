//! The rates of two filings side by side, as a table for the exhibit that prices payroll.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::RATES;
use crate::calc::{Book, Marks, Origin, Row, Table};
use crate::error::{Error, Result};

/// Delaware's, for a schedule that does not say which classes are rated by the person.
const PER_CAPITA: [&str; 4] = ["908", "909", "912", "913"];

/// Which of a class's values prices its exposure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Price {
    ManualRate,
    LossCost,
}

impl Price {
    pub fn column(self) -> &'static str {
        match self {
            Self::ManualRate => "manual_rate",
            Self::LossCost => "loss_cost",
        }
    }

    fn is_in(self, rates: &Table) -> bool {
        rates.column(self.column()).is_some_and(|column| column.is_used())
    }
}

/// What a rate is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exposure {
    Payroll,
    Persons,
    /// Seats, teams or the like, which a table of payroll does not give.
    Other,
}

/// What a schedule's `exposure_basis` says, if it says anything.
fn stated_exposure(basis: &str) -> Option<Exposure> {
    let basis = basis.trim().to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| basis.contains(word));
    Some(match basis.as_str() {
        "" => return None,
        // A column that is headed "Per capita" holds only a yes or a no.
        "yes" | "y" | "x" | "true" | "pc" => Exposure::Persons,
        "no" | "n" | "false" => Exposure::Payroll,
        _ if has(&["capita", "person", "employee"]) => Exposure::Persons,
        _ if has(&["payroll", "remuneration", "wage", "100"]) => Exposure::Payroll,
        _ => Exposure::Other,
    })
}

fn exposure(book: &Book, rate: Row<'_>) -> Exposure {
    let says =
        |table, column| book.find(table, &rate.keys()).map(|row| row.text(column) == "per_capita");
    let code = rate.text("class").trim_start_matches('0');
    let is_per_capita = says("minimum_premium_rules", "rule")
        .filter(|&is| is)
        .or(says("classes", "basis"))
        .unwrap_or_else(|| code.ends_with('P') || PER_CAPITA.contains(&code));
    let usual = if is_per_capita { Exposure::Persons } else { Exposure::Payroll };
    stated_exposure(rate.text("exposure_basis")).unwrap_or(usual)
}

/// The prices of the classes that two filings both rate.
pub(crate) struct Prices {
    pub price: Price,
    /// The `class_prices` table.
    pub csv: String,
    /// The blocks of `filing.toml` that carry its marks over.
    pub provenance: String,
}

impl Prices {
    /// Each filing is its name and its book.
    pub fn of(filings: [(&str, &Book); 2]) -> Result<Self> {
        let rates = filings.map(|(_, book)| book.built_in(RATES));
        let [Some(before), Some(after)] = rates else {
            let name = filings[usize::from(rates[0].is_some())].0;
            return Err(Error::new(
                format!("{name} has no class rates"),
                "name two filings that have",
            ));
        };
        let shared = |price: &Price| price.is_in(before) && price.is_in(after);
        let price =
            [Price::ManualRate, Price::LossCost].into_iter().find(shared).ok_or_else(|| {
                let with_costs = usize::from(Price::ManualRate.is_in(before));
                let [costs, rates] = [with_costs, 1 - with_costs].map(|at| filings[at].0);
                Error::new(
                    format!("{costs} has loss costs alone, and {rates} has manual rates alone"),
                    "name two filings that both have one or the other",
                )
            })?;

        let mut csv = String::from("class,per,before,after,minimum_before,minimum_after\n");
        let mut marked = BTreeMap::<_, Vec<_>>::new();
        for old in before.rows() {
            let Some(new) = after.find(&old.keys()) else { continue };
            let per = match [exposure(filings[0].1, old), exposure(filings[1].1, new)] {
                [Exposure::Payroll, Exposure::Payroll] => 100,
                [Exposure::Persons, Exposure::Persons] => 1,
                // Rates on two bases cannot price one exposure.
                _ => continue,
            };
            if !old.has(price.column()) || !new.has(price.column()) {
                continue;
            }
            // A minimum premium includes expenses, and so is no floor for a loss cost.
            let minimum = (price == Price::ManualRate).then_some("minimum_premium");
            let columns = [Some(price.column()), minimum];
            let cells = columns.into_iter().flat_map(|column| [(old, column), (new, column)]);
            let value = |(row, column): (Row<'_>, Option<&str>)| {
                column.map(|name| row.get(name).to_string())
            };
            let values: Vec<_> =
                cells.clone().map(|cell| value(cell).unwrap_or_default()).collect();
            _ = writeln!(csv, "{},{per},{}", old.key(), values.join(","));
            let marks: Marks =
                cells.filter_map(|(row, column)| Some(row.marks_of(column?))).collect();
            if !marks.is_empty() {
                marked.entry(marks).or_default().push(format!("\"class_prices/{}\"", old.key()));
            }
        }
        if csv.lines().count() == 1 {
            return Err(Error::new(
                "no class has a rate in both filings",
                "name two filings of one state",
            ));
        }
        let block = |(marks, rows): (Marks, Vec<String>)| {
            let origin = Origin::of_copy(marks).name();
            let stale = if marks.is_stale() { "stale = true\n" } else { "" };
            format!("[[provenance]]\nof = [{}]\norigin = \"{origin}\"\n{stale}", rows.join(", "))
        };
        Ok(Self { price, csv, provenance: marked.into_iter().map(block).collect() })
    }
}
