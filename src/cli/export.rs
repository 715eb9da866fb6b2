//! `rateledger export`

use std::path::PathBuf;

use super::Answer;
use super::files::Destination;
use crate::filing::Folder;
use crate::output::excel::{diff_workbook, filing_workbook};
use crate::output::views::{DiffView, Overview, Tables};
use crate::output::{Format, View};
use crate::{Diff, Error, Result, Workspace};

/// Write a filing, or the diff of two, as Excel, CSV, JSON or its original folder
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger export 2501 --to 2501.xlsx
  rateledger export 2501 --to tables --format csv
  rateledger export 2501-amended --to originals --format folder
  rateledger export 2501 2501-amended --to changes.xlsx")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// A later filing, to export the diff
    later: Option<String>,
    /// The file or folder to write
    #[arg(long, value_name = "PATH")]
    to: PathBuf,
    /// What to write, if the ending of PATH does not say
    #[arg(long, value_enum)]
    format: Option<Kind>,
    /// Overwrite what is there
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    /// A workbook with live formulas
    Xlsx,
    /// One value to a row, or a folder with a file for each table
    Csv,
    /// Every table
    Json,
    /// The original files, with those of any filing that it amends
    Folder,
    /// A folder with the seal's statement and signature, for ssh-keygen
    Seal,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let by_ending = self
            .to
            .extension()
            .and_then(|ending| <Kind as clap::ValueEnum>::from_str(ending.to_str()?, true).ok());
        let kind = self.format.or(by_ending).ok_or_else(|| {
            Error::new(
                format!("{} does not say what to write", self.to.display()),
                "end it with .xlsx, .csv or .json, or give --format",
            )
        })?;
        let to = Destination { path: &self.to, force: self.force };
        to.check(workspace)?;

        if let Some(later) = &self.later {
            let (before, after) = workspace.pair(&self.id, later)?;
            let diff = Diff::between(&before, &after);
            let view = DiffView::explained(&diff);
            return to.write_file(
                workspace,
                &match kind {
                    Kind::Xlsx => diff_workbook(&view)?,
                    Kind::Csv => view.render(Format::Csv).into(),
                    Kind::Json => view.render(Format::Json).into(),
                    Kind::Folder | Kind::Seal => {
                        return Err(Error::new(
                            "a diff has no folder or seal",
                            "export one filing",
                        ));
                    }
                },
            );
        }
        if kind == Kind::Folder {
            let folders = workspace.original_folders(&self.id)?;
            return to.write_folders(workspace, &folders);
        }
        let filing = &workspace.filing(&self.id)?;
        let tables = Tables::all(filing);
        let seal = workspace.seal_of(filing)?;
        match kind {
            Kind::Json => to.write_file(workspace, tables.render(Format::Json).as_bytes()),
            Kind::Csv if by_ending == Some(Kind::Csv) => {
                to.write_file(workspace, tables.figures().csv().as_bytes())
            }
            Kind::Csv => {
                let all = tables.each().chain(Overview { filing, seal }.provenance());
                to.write_folders(
                    workspace,
                    &[Folder::of(all.map(|(name, rows)| (format!("{name}.csv"), rows.csv())))],
                )
            }
            Kind::Seal => {
                let seal = seal.ok_or_else(|| {
                    Error::new(
                        format!("{} has no seal", filing.name),
                        "run `rateledger approve` first",
                    )
                })?;
                let signature = seal.signature.map(|signature| ("seal.txt.sig", signature));
                to.write_folders(
                    workspace,
                    &[Folder::of([("seal.txt", seal.statement)].into_iter().chain(signature))],
                )
            }
            Kind::Xlsx | Kind::Folder => {
                to.write_file(workspace, &filing_workbook(&Overview { filing, seal })?)
            }
        }
    }
}
