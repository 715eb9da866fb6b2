//! The rates of two filings side by side, as a table for the exhibit that prices payroll.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::RATES;
use crate::bureau::{Price, Prices};
use crate::calc::{Book, Marks, Origin, Row, Table};
use crate::error::{Error, Result};

/// Delaware's, for a schedule that does not say which classes are rated by the person.
const PER_CAPITA: [&str; 4] = ["908", "909", "912", "913"];

const MINIMUM: &str = "minimum_premium";

fn has_price(rates: &Table, price: Price) -> bool {
    rates.column(price.column()).is_some_and(|column| column.is_used())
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

/// The first price that both schedules have. `names` are those of their filings.
fn shared_price(names: [&str; 2], [before, after]: [&Table; 2]) -> Result<Price> {
    for price in [Price::ManualRate, Price::LossCost] {
        if has_price(before, price) && has_price(after, price) {
            return Ok(price);
        }
    }
    let [with_rates, with_costs] =
        if has_price(before, Price::ManualRate) { names } else { [names[1], names[0]] };
    Err(Error::new(
        format!("{with_costs} has loss costs alone, and {with_rates} has manual rates alone"),
        "name two filings that both have one or the other",
    ))
}

/// The prices of the classes that both `filings` rate. Each filing is its name and its book.
pub(super) fn prices(filings: [(&str, &Book); 2]) -> Result<Prices> {
    let rates = filings.map(|(_, book)| book.built_in(RATES));
    let [Some(before), Some(after)] = rates else {
        let name = filings[usize::from(rates[0].is_some())].0;
        return Err(Error::new(format!("{name} has no class rates"), "name two filings that have"));
    };
    let price = shared_price(filings.map(|(name, _)| name), [before, after])?;
    // A minimum premium includes expenses, and so is no floor for a loss cost.
    let has_minimum = price == Price::ManualRate;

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
        let column = price.column();
        if !old.has(column) || !new.has(column) {
            continue;
        }
        _ = write!(csv, "{},{per},{},{},", old.key(), old.get(column), new.get(column));
        let mut marks = old.marks_of(column) | new.marks_of(column);
        if has_minimum {
            _ = writeln!(csv, "{},{}", old.get(MINIMUM), new.get(MINIMUM));
            marks = marks | old.marks_of(MINIMUM) | new.marks_of(MINIMUM);
        } else {
            csv += ",\n";
        }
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
    let provenance =
        marked.into_iter().map(|(marks, rows)| provenance_block(marks, &rows)).collect();
    Ok(Prices { price, csv, provenance })
}

fn provenance_block(marks: Marks, rows: &[String]) -> String {
    let origin = Origin::of_copy(marks).name();
    let stale = if marks.is_stale() { "stale = true\n" } else { "" };
    format!("[[provenance]]\nof = [{}]\norigin = \"{origin}\"\n{stale}", rows.join(", "))
}
