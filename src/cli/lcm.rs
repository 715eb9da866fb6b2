//! `rateledger lcm`

use super::{Answer, Printing};
use crate::{Result, Workspace};

/// Work out a carrier's loss cost multiplier and rates, as Bulletin 14 asks
#[derive(clap::Args)]
#[command(
    after_help = "Give each share of premium as 12.5% or 0.125. A line that is not given is 0.

Examples:
  rateledger lcm --loss-ratio 0.650 --deviation -15%
  rateledger lcm --commission 9% --general 7% --taxes 4.3% --profit 2.5%
  rateledger lcm 2501-amended --current-multiplier 1.45 --last-adopted 2025-01-01"
)]
pub(super) struct Args {
    /// A filing to adopt, for the carrier's rates by class
    id: Option<String>,
    #[command(flatten)]
    lines: Lines,
    /// The expected loss and LAE ratio, in place of lines A to J
    #[arg(long, value_name = "RATIO", conflicts_with = "Lines")]
    loss_ratio: Option<String>,
    /// A deviation from the loss costs, such as -15%
    #[arg(long, value_name = "CHANGE", allow_hyphen_values = true)]
    deviation: Option<String>,
    /// The multiplier that the carrier now has on file
    #[arg(long, value_name = "FACTOR")]
    current_multiplier: Option<String>,
    /// The date on which its adoption of last year's filing took effect
    #[arg(long, value_name = "DATE", requires = "current_multiplier")]
    last_adopted: Option<String>,
    #[command(flatten)]
    printing: Printing,
}

#[derive(clap::Args)]
struct Lines {
    /// A. Commission
    #[arg(long, value_name = "SHARE")]
    commission: Option<String>,
    /// B. Other acquisition
    #[arg(long, value_name = "SHARE")]
    other_acquisition: Option<String>,
    /// C. General expense
    #[arg(long, value_name = "SHARE")]
    general: Option<String>,
    /// D. Taxes, licenses and fees
    #[arg(long, value_name = "SHARE")]
    taxes: Option<String>,
    /// E. Underwriting profit and contingencies
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    profit: Option<String>,
    /// F. Residual market costs
    #[arg(long, value_name = "SHARE")]
    residual_market: Option<String>,
    /// G. Premium discount
    #[arg(long, value_name = "SHARE")]
    premium_discount: Option<String>,
    /// H. Insurance fund assessment (Second Injury Fund)
    #[arg(long, value_name = "SHARE")]
    fund: Option<String>,
    /// I. Dividend provision
    #[arg(long, value_name = "SHARE")]
    dividends: Option<String>,
    /// J. Other
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    other: Option<String>,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let lines = self.lines;
        let given = [
            ("commission", lines.commission),
            ("other_acquisition", lines.other_acquisition),
            ("general", lines.general),
            ("taxes", lines.taxes),
            ("profit", lines.profit),
            ("residual_market", lines.residual_market),
            ("premium_discount", lines.premium_discount),
            ("fund", lines.fund),
            ("dividends", lines.dividends),
            ("other", lines.other),
            ("loss_ratio", self.loss_ratio),
            ("deviation", self.deviation),
            ("current_multiplier", self.current_multiplier),
            ("last_adopted", self.last_adopted),
        ];
        let given: Vec<_> =
            given.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        if given.iter().all(|(_, value)| value.trim().is_empty()) {
            let remedy = "give the expense lines, --loss-ratio or --current-multiplier; see `rateledger lcm --help`";
            return Err(crate::Error::new("there is nothing to make a multiplier from", remedy));
        }
        let adopted = self.id.map(|id| workspace.filing(&id)).transpose()?;
        workspace.multiplier(adopted.as_ref(), &given, self.printing.format()).map(Answer::text)
    }
}
