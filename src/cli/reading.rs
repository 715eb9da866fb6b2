//! The options that say how to read a file, for the commands that take one.

use crate::filing::ReadOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the file")]
pub(super) struct Reading {
    /// The sheet that holds the table
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Its cells with their header, as A4:F9, or a name that the workbook defines
    #[arg(long, value_name = "CELLS")]
    range: Option<String>,
    /// Our column, and its header or letter in the file, as 'loss_cost=$C'. Name any column of values, and the others are left alone
    #[arg(long, value_name = "OURS=THEIRS")]
    column: Vec<String>,
    /// What its figures are in, as `thousands` or `loss_cost=cents`. `units` reads them as they stand
    #[arg(long, value_name = "[COLUMN=]SCALE")]
    scale: Vec<String>,
    /// Its decimal mark, if its numbers do not show which
    #[arg(long, value_name = "MARK", value_parser = [".", ","])]
    decimal_mark: Option<String>,
}

impl From<Reading> for ReadOptions {
    fn from(Reading { sheet, range, column, scale, decimal_mark }: Reading) -> Self {
        Self { sheet, range, columns: column, scales: scale, decimal_mark }
    }
}
