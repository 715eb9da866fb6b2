//! `rateledger explain`

use super::{Answer, Printing, console};
use crate::audit::Explainer;
use crate::output::views::write_working;
use crate::{Address, Result, Workspace};

/// Show the working behind a value, down to its inputs and their sources
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rateledger explain 2501 rates/0951/manual_rate
  rateledger explain 2501 summary/residual_change --depth all")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// The value, as table/key/column
    address: Address,
    /// Levels of operands to show, or `all`
    #[arg(long, default_value = "3", value_parser = depth)]
    depth: Depth,
    #[command(flatten)]
    printing: Printing,
}

#[derive(Clone)]
struct Depth(Option<usize>);

fn depth(text: &str) -> Result<Depth, &'static str> {
    if text == "all" {
        Ok(Depth(None))
    } else {
        text.parse().map(|levels| Depth(Some(levels))).or(Err("give a number of levels, or `all`"))
    }
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let filing = workspace.filing(&self.id)?;
        let print = move || {
            let (explainer, top) = Explainer::of(&filing, &self.address, self.depth.0)?;
            console::print(|out| write_working(explainer, top, self.printing.format(), out))
        };
        Ok(Answer { rest: Some(Box::new(print)), ..Answer::default() })
    }
}
