//! `rateledger scan`

use std::path::PathBuf;

use super::{Answer, Printing};
use crate::{Result, Workspace};

/// List the blocks of a workbook, with a [[read]] block to paste for each
#[allow(rustdoc::broken_intra_doc_links, reason = "this is the command's help")]
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger scan \"Indication 2026.xlsx\"\n  rateledger scan triangles.xlsx --sheet Paid"
)]
pub(super) struct Args {
    /// A workbook or a text file
    file: PathBuf,
    /// Look at this sheet alone
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        workspace.scan(&self.file, self.sheet.as_deref(), self.printing.format()).map(Answer::text)
    }
}
