//! `rateledger approve`

use std::path::PathBuf;

use jiff::civil::Date;

use super::{Answer, Printing, date};
use crate::output::views::Approved;
use crate::{Approval, Result, SigningKey, Workspace};

/// Seal one version of a filing as approved
#[derive(clap::Args)]
#[command(after_help = "Any fact that is not given is taken from the filing.

Examples:
  rateledger approve 2501-amended --key ~/.ssh/id_ed25519
  rateledger approve 2601 --approved 2026-10-19 --authority Commissioner --reference \"Order 12\"")]
pub(super) struct Args {
    /// The filing
    id: String,
    /// The date of the approval
    #[arg(long, visible_alias = "date", value_name = "DATE", value_parser = date)]
    approved: Option<Date>,
    /// The date from which its values are in force
    #[arg(long, value_name = "DATE", value_parser = date)]
    effective: Option<Date>,
    /// Who approved it
    #[arg(long)]
    authority: Option<String>,
    /// The document that says so, such as a circular
    #[arg(long)]
    reference: Option<String>,
    /// A private SSH key to sign the seal with
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let key = self
            .key
            .map(|path| {
                SigningKey::read(&path, || rpassword::prompt_password("Passphrase of the key: "))
            })
            .transpose()?;
        let approval = Approval {
            approved: self.approved,
            effective: self.effective,
            authority: self.authority,
            reference: self.reference,
        };
        let seal = workspace.approve(&self.id, &approval, key.as_ref())?;
        let deadline = workspace.filing(&seal.entry.name())?.carrier_deadline(Some(&seal));
        Ok(Answer::of(&Approved { bureau: workspace.bureau(), seal, deadline }, self.printing))
    }
}
