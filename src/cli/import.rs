//! `rateledger import`

use std::path::PathBuf;

use jiff::civil::Date;

use super::reading::Reading;
use super::{Answer, Printing, date};
use crate::{Result, Workspace};

/// Archive a published rate schedule as a filing
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger import d120121.xlsx --id dec-2021\n  rateledger import rates.csv --id dec-2019 --effective 2019-12-01\n  rateledger import rates.xlsx --id ny --sheet Rates --range A5:F600 --column 'loss_cost=$C'"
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
    /// Store nothing, and show what is read from the file
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let Self { file, id, effective, dry_run, printing, reading } = self;
        if dry_run {
            return workspace
                .dry_run_import(&file, &id, effective, &reading.into(), printing.format())
                .map(Answer::text);
        }
        let recorded = workspace.import_with(&file, &id, effective, &reading.into())?;
        let schedule = workspace.filing(&recorded.entry.name())?;
        workspace.note_schedule(&schedule.book);
        Ok(Answer::of(&vec![recorded], printing))
    }
}
