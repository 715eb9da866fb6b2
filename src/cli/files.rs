//! Writing files and folders whole or not at all, and never over another without `--force`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Answer;
use crate::error::{Error, Result, some_of};
use crate::filing::{Folder, PARENT};
use crate::workspace::Workspace;

/// Where an export goes.
pub(super) struct Destination<'a> {
    pub path: &'a Path,
    pub force: bool,
}

impl Destination<'_> {
    /// Refuses early, before any long work. Gives the folder that the destination is in.
    pub fn check(&self, workspace: &Workspace) -> Result<PathBuf> {
        let (path, ledger) = (self.path, workspace.ledger_path().canonicalize().ok());
        if ledger.is_some() && path.canonicalize().ok() == ledger {
            return Err(Error::new(
                format!("{} is the ledger itself", path.display()),
                "name another file",
            ));
        }
        let is_empty_folder = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty_folder && !self.force {
            return Err(Error::new(
                format!("{} already exists", path.display()),
                "name another, or give --force to overwrite it",
            ));
        }
        Ok(Path::new(".").join(path.parent().unwrap_or(Path::new(""))))
    }

    /// A scratch folder beside the destination, from which a rename finishes the job.
    fn staging(&self, workspace: &Workspace) -> Result<tempfile::TempDir> {
        let parent = self.check(workspace)?;
        let staging = fs::create_dir_all(&parent)
            .and_then(|()| tempfile::Builder::new().prefix(".rateledger").tempdir_in(&parent));
        staging.map_err(|cause| Error::io("write", self.path, &cause))
    }

    fn done(&self) -> Answer {
        Answer::default().noting(format!("wrote {}", self.path.display()))
    }

    pub fn write_file(&self, workspace: &Workspace, bytes: &[u8]) -> Result<Answer> {
        let staging = self.staging(workspace)?;
        let draft = staging.path().join("file");
        let written = fs::File::create(&draft).and_then(|mut file| file.write_all(bytes));
        written
            .and_then(|()| fs::rename(&draft, self.path))
            .map_err(|cause| Error::io("write", self.path, &cause))?;
        Ok(self.done())
    }

    /// Writes the first folder here, and each later one inside the one before, as its parent.
    pub fn write_folders(&self, workspace: &Workspace, folders: &[Folder]) -> Result<Answer> {
        let staging = self.staging(workspace)?;
        let draft = staging.path().join("folder");
        let nested = |top: &Path| {
            std::iter::successors(Some(top.to_owned()), |path| Some(path.join(PARENT)))
        };
        folders.iter().zip(nested(&draft)).try_for_each(|(folder, path)| folder.write(&path))?;
        let moved = match self.path.is_dir() {
            false => fs::rename(&draft, self.path),
            // Other files in the folder are the user's own, and stay.
            true => folders.iter().zip(nested(&draft).zip(nested(self.path))).try_for_each(
                |(folder, (from, to))| {
                    fs::create_dir_all(&to)?;
                    folder
                        .files
                        .keys()
                        .try_for_each(|name| fs::rename(from.join(name), to.join(name)))
                },
            ),
        };
        moved.map_err(|cause| Error::io("write", self.path, &cause))?;

        let present = fs::read_dir(self.path).into_iter().flatten().flatten();
        let mut others: Vec<_> =
            present.map(|entry| entry.file_name().display().to_string()).collect();
        let is_ours = |name: &str| {
            folders[0].files.contains_key(name) || (name == PARENT && folders.len() > 1)
        };
        others.retain(|name| !is_ours(name));
        others.sort();
        let left = format!("the folder still holds other files: {}", some_of(&others));
        Ok(if others.is_empty() { self.done() } else { self.done().noting(left) })
    }
}
