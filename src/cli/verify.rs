//! `rateledger verify`

use std::path::PathBuf;

use super::{Answer, Printing};
use crate::{Result, Workspace};

/// Rehash everything in the ledger, and check its chain and seals
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rateledger verify\n  rateledger verify --head HASH --signers allowed_signers"
)]
pub(super) struct Args {
    /// A head hash that `log` printed earlier; the ledger must still hold that history
    #[arg(long, value_name = "HASH")]
    head: Option<String>,
    /// An OpenSSH allowed-signers file; every standing seal must be signed by a key in it
    #[arg(long, value_name = "FILE")]
    signers: Option<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let verification = workspace.verify(self.head.as_deref(), self.signers.as_deref())?;
        Ok(Answer::of(&verification, self.printing).failing_if(!verification.is_sound()))
    }
}
