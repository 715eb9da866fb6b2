//! `rateledger get`

use super::{Answer, Printing};
use crate::output::views::Bare;
use crate::{Address, Result, Workspace};

/// Print one value. Any mark on it goes to standard error
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger get 2501 summary/residual_change\n  rateledger get 2501 rates/0951/loss_cost --format json"
)]
pub(super) struct Args {
    /// The filing
    id: String,
    /// The value, as table/key/column
    address: Address,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let figure = workspace.get(&self.id, &self.address)?;
        let mut answer = Answer::of(&Bare(figure.clone()), self.printing);
        if !figure.marks.is_empty() {
            answer = answer.noting(format!("{} is marked {}", figure.address, figure.marks));
        }
        if figure.value.is_blank() {
            answer = answer.noting(format!("{} has no value", figure.address));
        }
        Ok(answer)
    }
}
