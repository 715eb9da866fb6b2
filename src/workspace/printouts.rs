//! The answers that are only text: what `show`, `compare`, `scan`, `method` and `lcm` print.

use std::path::Path;

use super::Workspace;
use crate::audit::{Diff, Filing};
use crate::calc::Address;
use crate::error::{Error, Problem, Result, quoted};
use crate::exhibit::ENDING;
use crate::filing::Folder;
use crate::output::views::{
    self, Carrier, ClassChanges, Comparison, DiffView, ExhibitList, ExhibitView, Tables,
    WorksheetView,
};
use crate::output::{Format, View};
use crate::reader::scan::scan;

/// A part of a filing to show.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Show<'a> {
    /// Its dates, seal, headlines, selections and tables.
    Overview,
    /// Every value under a [prefix](Address::prefix), such as `rates`.
    Tables(&'a Address),
    /// The worksheet of one class.
    Class(&'a str),
    /// An exhibit, by its number or by its name.
    Exhibit(&'a str),
}

impl Workspace {
    /// A part of `filing`, as `show` prints it.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let filing = workspace.filing("2501")?;
    /// let exhibit = workspace.show(&filing, Show::Exhibit("12"), Format::Csv)?;
    /// assert!(exhibit.contains("0.6823"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn show(&self, filing: &Filing, part: Show<'_>, format: Format) -> Result<String> {
        Ok(match part {
            Show::Overview => self.overview(filing)?.render(format),
            Show::Tables(prefix) => Tables::under(filing, prefix)?.render(format),
            Show::Class(class) => {
                let worksheet = self.bureau.worksheet(&filing.name, &filing.book, class)?;
                WorksheetView { filing, worksheet }.render(format)
            }
            Show::Exhibit(name) => {
                let name = name.to_lowercase();
                match ExhibitView::of(filing, &name) {
                    Some(changes) => changes.render(format),
                    None => views::exhibit_tables(filing, &*filing.method_used()?, &name)?
                        .render(format),
                }
            }
        })
    }

    /// The blocks of the file at `path`, or of one of its sheets, with a `[[read]]` block for each.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let file = folder.path().join("paid.csv");
    /// std::fs::write(&file, "Paid,12,24,36\n2023,50,80,90\n2024,55,85,\n2025,60,,\n").unwrap();
    /// assert!(workspace.scan(&file, None, Format::Table)?.contains("triangles/paid"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn scan(&self, path: &Path, sheet: Option<&str>, format: Format) -> Result<String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let bytes = Folder::read_file(path)?;
        let catalog = self.bureau.method().catalog();
        Ok(scan(&name, &bytes, sheet, catalog, self.bureau.triangle_names())?.render(format))
    }

    /// The list of the method's exhibits.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// assert!(workspace.exhibits(Format::Csv).contains("indication"));
    /// assert!(workspace.exhibit_file("indication")?.contains("[indication.column]"));
    /// assert!(workspace.input_reference().contains("medical_loss_ratio"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn exhibits(&self, format: Format) -> String {
        ExhibitList(self.bureau.method()).render(format)
    }

    /// The file of the exhibit with this name or number. If more files have that number, notices name them.
    pub fn exhibit_file(&mut self, name: &str) -> Result<String> {
        let name = name.to_lowercase();
        let name = name.trim_end_matches(ENDING);
        let (exhibit, others) = self.bureau.method().exhibit_called(name)?;
        for other in others {
            let message = format!(
                "this is `{}`, and more of Exhibit {name} is in `{}`",
                exhibit.source.name, other.source.name
            );
            self.notices.push(Problem::new(message, ""));
        }
        Ok(exhibit.source.text.to_string())
    }

    /// Every stage and input that a filing folder can hold, as Markdown.
    pub fn input_reference(&self) -> String {
        views::input_reference(self.bureau.method())
    }

    /// A carrier's loss cost multiplier, and its rates if it adopts a filing. Each of `values` is a column of
    /// `[carrier]` in the input reference, and a value as one would type it.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let values = [("loss_ratio", "0.625".to_owned())];
    /// assert!(workspace.multiplier(None, &values, Format::Table)?.contains("1.600"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn multiplier(
        &mut self,
        adopted: Option<&Filing>,
        values: &[(&str, String)],
        format: Format,
    ) -> Result<String> {
        let worked = &self.carrier(adopted, values)?;
        let mut deadline = None;
        if let Some(filing) = adopted {
            deadline = filing.carrier_deadline(self.seal_of(filing)?.as_ref());
            if let Some(message) = self.bureau.adoption_notice(&filing.name, &filing.book) {
                self.notice(message, "");
            }
        }
        Ok(Carrier { worked, adopted, deadline }.render(format))
    }
}

impl Filing {
    /// Any number of filings side by side: their headlines and what differs, or else every value under `prefix`.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let filings = [workspace.filing("2501")?, workspace.filing("2501-amended")?];
    /// assert!(Filing::compare(&filings, None, Format::Table)?.contains("-9.08%"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn compare(filings: &[Self], prefix: Option<&Address>, format: Format) -> Result<String> {
        Ok(Comparison::of(filings, prefix)?.render(format))
    }
}

impl Diff<'_> {
    /// The classes' changes, laid out as an exhibit: their distribution (`30`), by code (`31a`) or by change (`31b`).
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let (filed, approved) = (workspace.filing("2501")?, workspace.filing("2501-amended")?);
    /// let by_code = Diff::between(&filed, &approved).class_changes("31a", Format::Csv)?;
    /// assert!(by_code.contains("class,before,after"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn class_changes(&self, exhibit: &str, format: Format) -> Result<String> {
        let Some(changes) = ClassChanges::of(DiffView::summary(self), exhibit) else {
            let message = format!("{} is not an exhibit on the classes' changes", quoted(exhibit));
            return Err(Error::new(message, "`rateledger diff --help` lists those"));
        };
        Ok(changes.render(format))
    }
}
