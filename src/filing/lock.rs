//! `filing.lock`, which pins a folder's hashes.

use serde::{Deserialize, Serialize};

use super::{Folder, LOCK};
use crate::error::{Problem, Result};
use crate::sheets::text::decode;

/// The hashes that a folder gave, and the method version that gave them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lock {
    pub method: u32,
    pub root: String,
    pub inputs: String,
    pub formulas: String,
    pub results: String,
    pub provenance: String,
}

impl Lock {
    pub fn of(folder: &Folder) -> Result<Option<Self>> {
        let Some((name, bytes)) = folder.file(LOCK) else {
            return Ok(None);
        };
        let read =
            toml::from_str(&decode(bytes).map_err(|problem| problem.in_file(folder.place(name)))?);
        read.map_err(|error| {
            let message = format!("this cannot be read: {}", error.message());
            Problem::new(message, "write it again with `rateledger record --lock`")
                .in_file(folder.place(name))
                .into()
        })
    }

    pub fn text(&self) -> String {
        let body = toml::to_string(self).unwrap_or_default();
        format!(
            "# Written by `rateledger record --lock`. `reproduce` compares against these hashes.\n{body}"
        )
    }
}
