//! Files that no output may land on, and that no filing may take in: ledgers, their journals and keys.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::Workspace;
use crate::error::{Error, Result};
use crate::filing::{Folder, LeftOut};
use crate::ledger::{belongs_to_a_ledger, owner};

/// The first line of a plain file, as far as a key's would go.
fn first_line(path: &Path) -> String {
    let mut bytes = Vec::new();
    if path.is_file() {
        _ = File::open(path).and_then(|file| file.take(100).read_to_end(&mut bytes));
    }
    String::from_utf8_lossy(&bytes).trim_start().lines().next().unwrap_or_default().into()
}

fn is_private_key(path: &Path) -> bool {
    let line = first_line(path);
    (line.starts_with("-----BEGIN") && line.contains("PRIVATE KEY"))
        || line.starts_with("PuTTY-User-Key-File")
}

fn is_public_key(path: &Path) -> bool {
    ["ssh-ed25519 AAAA", "ssh-rsa AAAA", "ecdsa-sha2-nistp"]
        .iter()
        .any(|start| first_line(path).contains(start))
}

/// Reads a filing folder, without any ledger or private key that is in it.
pub(super) fn read_folder(path: &Path) -> Result<Folder> {
    Folder::read(path, |file| {
        let is_empty_ledger = || {
            file.extension().is_some_and(|ending| ending == "sqlite")
                && file.metadata().is_ok_and(|about| about.len() == 0)
        };
        if belongs_to_a_ledger(file) || is_empty_ledger() {
            Some(LeftOut::Ledger)
        } else {
            is_private_key(file).then_some(LeftOut::Key)
        }
    })
}

/// `path` with every link resolved, even if its last part is not there yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    let in_folder =
        || Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder)
}

impl Workspace {
    /// Refuses `path` as a place to write, whatever the options say, if a ledger or a key would be lost.
    pub(crate) fn refuse_to_overwrite(&self, path: &Path) -> Result<()> {
        let ledger = resolved(&self.ledger.path);
        let is_this_ledger = |path: &Path| ledger.is_some() && resolved(path) == ledger;
        let what = if is_this_ledger(path) {
            "the ledger itself"
        } else if is_this_ledger(&owner(path)) || belongs_to_a_ledger(path) {
            "a ledger or its journal"
        } else if is_private_key(path) || is_public_key(path) {
            "a key"
        } else {
            return Ok(());
        };
        Err(Error::new(
            format!("{} is {what}, which no output may replace", path.display()),
            "write somewhere else",
        ))
    }
}

/// Puts a file at `path` whole. A link there is replaced, and not followed.
pub(super) fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let staging = tempfile::Builder::new()
            .prefix(".rateledger")
            .tempdir_in(Path::new(".").join(path.parent().unwrap_or(Path::new(""))))?;
        let draft = staging.path().join("file");
        File::create(&draft)?.write_all(bytes)?;
        std::fs::rename(&draft, path)
    };
    write().map_err(|cause| Error::io("write", path, &cause))
}
