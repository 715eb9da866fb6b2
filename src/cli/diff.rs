//! `rateledger diff`

use std::path::PathBuf;

use super::reading::Reading;
use super::{Answer, Printing};
use crate::calc::spec::{FACTOR, Field, Range, Role};
use crate::output::Format;
use crate::output::excel::diff_workbook;
use crate::output::views::DiffView;
use crate::workspace::Destination;
use crate::{Address, Diff, Result, Workspace};

/// Compare two filings: what changed, what moved, and why
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("of_payroll").multiple(true).requires("payroll")
    .args(["sheet", "range", "column", "scale", "decimal_mark"])))]
#[command(after_help = "Examples:
  rateledger diff 2501 2501-amended
  rateledger diff 2501 2501-amended rates --format csv
  rateledger diff 2501 2501-amended --why rates/0951/manual_rate
  rateledger diff 2501 2501-amended --payroll book.csv
  rateledger diff 2501 2501-amended --to changes.xlsx")]
pub(super) struct Args {
    /// The earlier filing
    a: String,
    /// The later filing
    b: String,
    /// List every change under this address, such as `rates`, `rates/0951` or `rates/*/loss_cost`
    #[arg(value_parser = Address::prefix)]
    prefix: Option<Address>,
    /// Price a table of `employer`, `class` and `payroll` under both
    #[arg(long, value_name = "FILE", conflicts_with_all = ["prefix", "why", "tolerance", "to", "exit_code"])]
    payroll: Option<PathBuf>,
    /// The classes' changes: their distribution (30), by code (31a) or by change (31b)
    #[arg(long, value_name = "NUMBER", value_parser = ["30", "31a", "31b"], conflicts_with_all = ["prefix", "why", "tolerance", "to", "exit_code", "payroll"])]
    exhibit: Option<String>,
    /// Split the change in one value among the inputs and selections that changed
    #[arg(long, value_name = "ADDRESS", conflicts_with = "prefix")]
    why: Option<Address>,
    /// Hide numbers that moved by this much or less, such as 0.01
    #[arg(long, value_name = "AMOUNT", num_args = 0..=1, default_missing_value = "0.01")]
    tolerance: Option<String>,
    /// Exit with 1 if any value differs
    #[arg(long)]
    exit_code: bool,
    /// Write the diff as an Excel workbook
    #[arg(long, value_name = "FILE.xlsx", conflicts_with = "format")]
    to: Option<PathBuf>,
    /// Overwrite that file if it exists
    #[arg(long, requires = "to")]
    force: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let (before, after) = workspace.pair(&self.a, &self.b)?;
        if let Some(path) = &self.payroll {
            return workspace
                .price_payroll(
                    [&before, &after],
                    path,
                    &self.reading.into(),
                    self.printing.format(),
                )
                .map(Answer::text);
        }
        let mut diff = Diff::between(&before, &after);
        if let Some(number) = &self.exhibit {
            return diff.class_changes(number, self.printing.format()).map(Answer::text);
        }
        if let Some(prefix) = &self.prefix {
            diff = diff.within(prefix)?;
        }
        if let Some(text) = &self.tolerance {
            let tolerance = crate::reader::values::cell::read_typed(
                &Field {
                    range: Range::NotNegative,
                    ..Field::new("--tolerance", "", FACTOR, Role::Optional)
                },
                text,
            )?;
            diff = diff.beyond(tolerance.number().unwrap_or_default());
        }

        let plain = DiffView { in_full: self.prefix.is_some(), ..DiffView::summary(&diff) };
        let mut view = match &self.why {
            Some(address) => DiffView { attribution: Some(diff.why(address)?), ..plain },
            None if plain.in_full || self.printing.format() == Format::Csv => plain,
            None => DiffView::explained(&diff),
        };
        if !view.in_full {
            view.revisions = workspace.revisions([&before, &after])?;
        }
        if !view.in_full && !diff.is_empty() {
            let hint = format!(
                "For the rest: `rateledger diff {} {} TABLE`, or --format csv for every value.",
                self.a, self.b
            );
            view.hints.insert(0, hint);
        }
        let answer = match (&self.to, &view.attribution) {
            (Some(path), _) => {
                let to = Destination::new(path).overwriting(self.force);
                let remedy = "`export` writes a diff as CSV or JSON, and `report` as a page";
                to.check(workspace)?;
                to.check_ending("xlsx", "--to writes a workbook", remedy)?;
                to.write_file(workspace, &diff_workbook(&view)?)?;
                Answer::default()
            }
            (None, Some(why)) if self.why.is_some() => Answer::of(why, self.printing),
            _ => Answer::of(&view, self.printing),
        };
        Ok(answer.failing_if(self.exit_code && !diff.is_empty()))
    }
}
