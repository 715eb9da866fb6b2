//! Writing a filing or a diff as a workbook, as data, or as a report.

use super::{Destination, Workspace};
use crate::audit::{Diff, Filing};
use crate::error::{Error, Result};
use crate::filing::Folder;
use crate::output::excel::{diff_workbook, filing_workbook};
use crate::output::report::{diff_report, filing_report};
use crate::output::views::{DiffView, Overview, Tables};
use crate::output::{Format, View};

/// What an export writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// A workbook with live formulas.
    Workbook,
    /// One CSV file, with one value to a row.
    Csv,
    /// A folder with a CSV file for each table.
    CsvFolder,
    /// Every table, as JSON.
    Json,
    /// The original files, with those of any filing that it amends.
    Originals,
    /// A folder with the seal's statement and signature, for `ssh-keygen`.
    Seal,
}

impl Workspace {
    /// Writes the filing `name`.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let to = Destination::new(folder.path().join("2501.xlsx"));
    /// workspace.export("2501", Export::Workbook, &to)?;
    /// assert!(folder.path().join("2501.xlsx").is_file());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn export(&mut self, name: &str, export: Export, to: &Destination) -> Result<()> {
        to.check(self)?;
        match export {
            Export::Workbook => {
                let filing = self.filing(name)?;
                let workbook = filing_workbook(&self.overview(&filing)?)?;
                to.write_file(self, &workbook)
            }
            Export::Csv => {
                let text = Tables::all(&self.filing(name)?).figures().csv();
                to.write_file(self, text.as_bytes())
            }
            Export::Json => {
                let text = Tables::all(&self.filing(name)?).render(Format::Json);
                to.write_file(self, text.as_bytes())
            }
            Export::CsvFolder => {
                let folder = self.tables_as_csv(name)?;
                to.write_folders(self, &[folder])
            }
            Export::Originals => {
                let folders = self.original_folders(name)?;
                to.write_folders(self, &folders)
            }
            Export::Seal => {
                let folder = self.seal_files(name)?;
                to.write_folders(self, &[folder])
            }
        }
    }

    /// Writes what differs between two filings, and why, as one file.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let (filed, approved) = (workspace.filing("2501")?, workspace.filing("2501-amended")?);
    /// let to = Destination::new(folder.path().join("changes.csv"));
    /// workspace.export_diff(&Diff::between(&filed, &approved), Export::Csv, &to)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn export_diff(&mut self, diff: &Diff<'_>, export: Export, to: &Destination) -> Result<()> {
        to.check(self)?;
        let view = DiffView::explained(diff);
        let bytes = match export {
            Export::Workbook => diff_workbook(&view)?,
            Export::Csv | Export::CsvFolder => view.render(Format::Csv).into(),
            Export::Json => view.render(Format::Json).into(),
            Export::Originals | Export::Seal => {
                return Err(Error::new("a diff has no folder or seal", "export one filing"));
            }
        };
        to.write_file(self, &bytes)
    }

    /// Writes one self-contained page on `filing`, with or without the appendix of working tables.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let filing = workspace.filing("2403")?;
    /// workspace.report(&filing, true, &Destination::new(folder.path().join("2403.html")))?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn report(&mut self, filing: &Filing, has_appendix: bool, to: &Destination) -> Result<()> {
        self.check_report(to)?;
        let overview = self.overview(filing)?;
        let page = filing_report(
            &overview,
            &self.tie_out_filing(filing)?,
            &self.memo(filing)?,
            has_appendix,
        )?;
        to.write_file(self, page.as_bytes())
    }

    /// Writes one self-contained page on what differs between two filings.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let (filed, approved) = (workspace.filing("2501")?, workspace.filing("2501-amended")?);
    /// let to = Destination::new(folder.path().join("changes.html"));
    /// workspace.report_diff(&Diff::between(&filed, &approved), &to)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn report_diff(&mut self, diff: &Diff<'_>, to: &Destination) -> Result<()> {
        self.check_report(to)?;
        let overviews = [self.overview(diff.before)?, self.overview(diff.after)?];
        let page = diff_report(&DiffView::explained(diff), overviews.each_ref())?;
        to.write_file(self, page.as_bytes())
    }

    /// Refuses a destination that cannot take a report.
    pub(crate) fn check_report(&self, to: &Destination) -> Result<()> {
        let remedy = "for a PDF, open that page in a browser, print it, and choose \"Save as PDF\"";
        to.check(self)?;
        to.check_ending("html", "a report is a web page", remedy)
    }

    pub(super) fn overview<'f>(&self, filing: &'f Filing) -> Result<Overview<'f>> {
        Ok(Overview { filing, seal: self.seal_of(filing)? })
    }

    fn tables_as_csv(&mut self, name: &str) -> Result<Folder> {
        let filing = self.filing(name)?;
        let tables = Tables::all(&filing);
        let all = tables.each().chain(self.overview(&filing)?.provenance());
        Ok(Folder::of(all.map(|(name, rows)| (format!("{name}.csv"), rows.csv()))))
    }

    fn seal_files(&mut self, name: &str) -> Result<Folder> {
        let filing = self.filing(name)?;
        let Some(seal) = self.seal_of(&filing)? else {
            return Err(Error::new(
                format!("{} has no seal", filing.name),
                "run `rateledger approve` first",
            ));
        };
        let mut files = vec![("seal.txt", seal.statement)];
        files.extend(seal.signature.map(|signature| ("seal.txt.sig", signature)));
        Ok(Folder::of(files))
    }
}
