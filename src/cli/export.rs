//! `rateledger export`

use std::path::PathBuf;

use super::Answer;
use crate::{Destination, Diff, Error, Export, Result, Workspace};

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
        let Some(kind) = self.format.or(by_ending) else {
            let message = format!("{} does not say what to write", self.to.display());
            return Err(Error::new(message, "end it with .xlsx, .csv or .json, or give --format"));
        };
        let export = match kind {
            Kind::Xlsx => Export::Workbook,
            Kind::Csv if by_ending == Some(Kind::Csv) => Export::Csv,
            Kind::Csv => Export::CsvFolder,
            Kind::Json => Export::Json,
            Kind::Folder => Export::Originals,
            Kind::Seal => Export::Seal,
        };
        let to = Destination::new(self.to).overwriting(self.force);
        // A destination that will be refused is no reason to record a filing on the way.
        to.check(workspace)?;
        match &self.later {
            None => workspace.export(&self.id, export, &to)?,
            Some(later) => {
                let (before, after) = workspace.pair(&self.id, later)?;
                workspace.export_diff(&Diff::between(&before, &after), export, &to)?;
            }
        }
        Ok(Answer::default())
    }
}
