//! `--to`, for the commands that print a file to keep.

use std::path::PathBuf;

use super::Answer;
use crate::error::Result;
use crate::workspace::{Destination, Workspace};

/// The options of a command that prints a file to keep. PowerShell's `>` would change its encoding.
#[derive(clap::Args)]
pub(super) struct Saving {
    /// Write it to this file, in UTF-8, and do not print it
    #[arg(long, value_name = "PATH")]
    to: Option<PathBuf>,
    /// Overwrite what is there
    #[arg(long, requires = "to")]
    force: bool,
}

impl Saving {
    /// Prints `text`, or puts it in the file if one is named.
    pub fn deliver(&self, workspace: &mut Workspace, text: String) -> Result<Answer> {
        let Some(path) = &self.to else { return Ok(Answer::text(text)) };
        Destination::new(path).overwriting(self.force).write_file(workspace, text.as_bytes())?;
        Ok(Answer::default())
    }
}
