//! `rateledger import`

use std::path::PathBuf;

use jiff::civil::Date;

use super::{Answer, Printing, date};
use crate::{Result, Workspace};

/// Archive a published rate schedule as a filing
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger import d120121.xlsx --id dec-2021\n  rateledger import rates.csv --id dec-2019 --effective 2019-12-01"
)]
pub(super) struct Args {
    /// A rating value workbook as published, or the same table as CSV
    file: PathBuf,
    /// The id to give it
    #[arg(long)]
    id: String,
    /// Its effective date, if not the one that the file states
    #[arg(long, value_name = "DATE", value_parser = date)]
    effective: Option<Date>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let recorded = workspace.import(&self.file, &self.id, self.effective)?;
        let book = workspace.filing(&recorded.entry.name())?.book;
        let found = format!(
            "{} classes, effective {}",
            book.rows("rates").count(),
            book.get("filing/effective")
        );
        Ok(Answer::of(&vec![recorded], self.printing).noting(found))
    }
}
