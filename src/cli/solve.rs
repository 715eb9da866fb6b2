//! `rateledger solve`

use super::{Answer, Printing, assignment};
use crate::calc::spec::{FACTOR, Field, Role};
use crate::{Address, Error, Result, Workspace};

/// Find the input that gives a result. Exits with 1 if none comes within rounding
#[derive(clap::Args)]
#[command(after_help = "Example:
  rateledger solve 2501 --for summary/residual_change=-9.08% --by indication/medical_loss_ratio")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// The result wanted
    #[arg(long = "for", value_name = "ADDRESS=VALUE")]
    goal: String,
    /// The value to vary
    #[arg(long, value_name = "ADDRESS")]
    by: Address,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let (target, goal) = assignment(&self.goal)?;
        let goal = crate::reader::values::cell::read_typed(
            &Field::new("--for", "", FACTOR, Role::Optional),
            &goal,
        )?
        .number();
        let goal = goal.ok_or_else(|| Error::new("--for has no value", "write ADDRESS=VALUE"))?;
        let solution = workspace.filing(&self.id)?.solve(&target, goal, &self.by)?;
        Ok(Answer::of(&solution, self.printing).failing_if(!solution.is_within_rounding))
    }
}
