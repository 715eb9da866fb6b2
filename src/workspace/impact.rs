//! A table of payroll priced under two filings. The formulas are an exhibit file, like any filing's own.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::Workspace;
use super::draft::{Draft, no_inputs};
use crate::audit::{Filing, headline};
use crate::calc::{Book, Marks, Value};
use crate::error::{Error, Result, some_of};
use crate::filing::{Folder, MANIFEST, ReadOptions};
use crate::ratemaking::RATES;

const EXHIBIT: &str = include_str!("impact.exhibit.toml");
/// Delaware's. An imported schedule does not say which classes are rated by the person.
const PER_CAPITA: [&str; 4] = ["908", "909", "912", "913"];

fn is_per_capita(book: &Book, class: &[Value]) -> bool {
    let code = class[0].to_string();
    let says = |table, column| book.find(table, class).map(|row| row.text(column) == "per_capita");
    says("minimum_premium_rules", "rule")
        .filter(|&is| is)
        .or(says("classes", "basis"))
        .unwrap_or_else(|| PER_CAPITA.contains(&code.trim_start_matches('0').trim_end_matches('P')))
}

/// The `class_prices` table, and the provenance that carries its marks over.
fn prices(filings: [&Filing; 2]) -> Result<(String, String)> {
    let rates = filings.map(|filing| filing.book.table(RATES));
    let [Some(before), Some(after)] = rates else {
        let name = &filings[usize::from(rates[0].is_some())].name;
        return Err(Error::new(format!("{name} has no class rates"), "name two filings that have"));
    };
    if [before, after].iter().any(|rates| headline(rates) != "manual_rate") {
        return Err(Error::new(
            "one of the two has loss costs and no manual rates",
            "name two filings with manual rates",
        ));
    }
    let mut table = String::from("class,per,before,after,minimum_before,minimum_after\n");
    let mut marked = BTreeMap::<_, Vec<_>>::new();
    for old in before.rows() {
        let Some(new) = after.find(&old.keys()) else { continue };
        let [was, is] = filings.map(|filing| is_per_capita(&filing.book, &old.keys()));
        let cells = [
            (old, "manual_rate"),
            (new, "manual_rate"),
            (old, "minimum_premium"),
            (new, "minimum_premium"),
        ];
        // Rates on two bases cannot price one exposure.
        if was != is || cells[..2].iter().any(|(row, column)| row.number(column).is_none()) {
            continue;
        }
        let values =
            cells.map(|(row, column)| row.number(column).map_or(String::new(), |n| n.to_string()));
        _ = writeln!(table, "{},{},{}", old.key(), if is { 1 } else { 100 }, values.join(","));
        let marks: Marks = cells.iter().map(|(row, column)| row.marks_of(column)).collect();
        let origin = if marks.is_illustrative() { "illustrative" } else { "implied" };
        if !marks.is_empty() {
            marked.entry(origin).or_default().push(format!("\"class_prices/{}\"", old.key()));
        }
    }
    if table.lines().count() == 1 {
        return Err(Error::new(
            "no class has a rate in both filings",
            "name two filings of one state",
        ));
    }
    let block = |(origin, rows): (_, Vec<String>)| {
        format!("[[provenance]]\nof = [{}]\norigin = \"{origin}\"\n", rows.join(", "))
    };
    Ok((table, marked.into_iter().map(block).collect()))
}

impl Workspace {
    /// Prices the payroll in the file at `path` under both `filings`. Nothing is recorded.
    pub(crate) fn impact(
        &mut self,
        filings: [&Filing; 2],
        path: &Path,
        options: &ReadOptions,
    ) -> Result<Filing> {
        let (bytes, (prices, provenance)) = (Folder::read_file(path)?, prices(filings)?);
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .replace("class_prices", "payroll");
        let manifest = format!(
            "id = \"impact\"\n{}{}{provenance}",
            options.top_lines(),
            options.block("payroll", &name)?
        );
        let texts = [
            (MANIFEST, manifest),
            ("impact.exhibit.toml", EXHIBIT.into()),
            ("class_prices.csv", prices),
        ];
        let files = texts.map(|(name, text)| (name.to_owned(), text.into_bytes()));
        let folder = Folder::of(files.into_iter().chain([(name, bytes)])).made_from_options();
        let filing = Draft::compute(folder, no_inputs(), &mut self.notices)?.into_filing();

        let book = &filing.book;
        let classes = |keep: &dyn Fn(crate::calc::Row<'_>) -> bool| {
            let kept = book.rows("payroll").filter(|row| keep(*row)).map(|row| row.shown("class"));
            Vec::from_iter(kept.collect::<std::collections::BTreeSet<_>>())
        };
        let unpriced = classes(&|row| !row.flag("priced"));
        if !unpriced.is_empty() {
            let message = format!(
                "these classes lack a rate on one basis in both filings, and are left out of both sides: {}",
                unpriced.join(", ")
            );
            self.notice(message, "move their payroll to classes that both filings rate");
        }
        let by_person = classes(&|row| {
            book.find("class_prices", &row.values(&["class"]))
                .is_some_and(|price| price.whole("per") == Some(1))
        });
        if !by_person.is_empty() {
            self.notice(
                format!(
                    "these classes are per capita, so their `payroll` is read as persons: {}",
                    some_of(&by_person)
                ),
                "",
            );
        }
        Ok(filing)
    }
}
