//! A table of payroll priced under two filings. The formulas are an exhibit file, like any filing's own.

use std::path::Path;

use super::Workspace;
use super::draft::{Draft, Inherited};
use crate::audit::Filing;
use crate::bureau::{Price, Prices};
use crate::error::{Result, some_of};
use crate::filing::{Folder, MANIFEST, ReadOptions};
use crate::output::views::Impact;
use crate::output::{Format, View};

const EXHIBIT: &str = include_str!("impact.exhibit.toml");

impl Workspace {
    /// Prices a table of `employer`, `class` and `payroll`, in the file at `path`, under both `filings`. Nothing is recorded.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let (filed, approved) = (workspace.filing("2501")?, workspace.filing("2501-amended")?);
    /// let file = folder.path().join("book.csv");
    /// std::fs::write(&file, "employer,class,payroll\nAcme,0951,1000000\n").unwrap();
    /// let priced = workspace.price_payroll([&filed, &approved], &file, &ReadOptions::default(), Format::Csv)?;
    /// assert!(priced.contains("employer,before,after"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn price_payroll(
        &mut self,
        filings: [&Filing; 2],
        path: &Path,
        options: &ReadOptions,
        format: Format,
    ) -> Result<String> {
        let bytes = Folder::read_file(path)?;
        let Prices { price, csv, provenance } =
            self.bureau.prices(filings.map(|filing| (filing.name.as_str(), &filing.book)))?;
        let exhibit = match price {
            Price::ManualRate => EXHIBIT.into(),
            Price::LossCost => EXHIBIT.replace("Manual premium", "Premium at loss costs"),
        };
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
        let texts =
            [(MANIFEST, manifest), ("impact.exhibit.toml", exhibit), ("class_prices.csv", csv)];
        let files = texts.map(|(name, text)| (name.to_owned(), text.into_bytes()));
        let folder = Folder::of(files.into_iter().chain([(name, bytes)])).made_from_options();
        let filing = Draft::compute(folder, Inherited::nothing(self.bureau), &mut self.notices)?
            .into_filing();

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
        if price == Price::LossCost {
            let message = "the two do not both have manual rates, so the payroll is priced at their loss costs";
            self.notice(message.into(), "");
        }
        let names = filings.map(|filing| filing.name.as_str());
        Ok(Impact { names, priced: &filing, price }.render(format))
    }
}
