//! Writing files and folders whole or not at all, and never over another without `--force`.

use std::fs;

use std::path::{Path, PathBuf};

use super::Answer;
use crate::error::{Error, Result, some_of};
use crate::filing::{Folder, PARENT};
use crate::workspace::{Workspace, replace_file};

/// `top`, the folder in it for the filing that it amends, and so on.
fn nested(top: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::iter::successors(Some(top.to_owned()), |path| Some(path.join(PARENT)))
}

/// Where an export goes.
pub(super) struct Destination<'a> {
    pub path: &'a Path,
    pub force: bool,
}

impl Destination<'_> {
    /// Refuses early, before any long work. Gives the folder that the destination is in.
    pub fn check(&self, workspace: &Workspace) -> Result<PathBuf> {
        let path = self.path;
        workspace.refuse_to_overwrite(path)?;
        let is_empty_folder = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty_folder && !self.force {
            return Err(Error::new(
                format!("{} already exists", path.display()),
                "name another, or give --force to overwrite it",
            ));
        }
        Ok(Path::new(".").join(path.parent().unwrap_or(Path::new(""))))
    }

    /// Checks the destination, and makes the folder that it is in.
    fn prepare(&self, workspace: &Workspace) -> Result<PathBuf> {
        let parent = self.check(workspace)?;
        fs::create_dir_all(&parent).map_err(|cause| Error::io("write", self.path, &cause))?;
        // Only now can a path through a new folder, such as `new/../ledger.sqlite`, be followed.
        self.check(workspace)
    }

    /// Refuses, before anything is moved, whatever would lose a file or leave the folder half written.
    fn check_within(&self, workspace: &Workspace, folders: &[Folder]) -> Result<()> {
        for (folder, path) in folders.iter().zip(nested(self.path)) {
            if path != self.path && path.symlink_metadata().is_ok_and(|about| !about.is_dir()) {
                let message =
                    format!("{} is a link or a file, where a folder has to go", path.display());
                return Err(Error::new(message, "remove it, or write somewhere else"));
            }
            for file in folder.files.keys().map(|name| path.join(name)) {
                workspace.refuse_to_overwrite(&file)?;
                if file.symlink_metadata().is_ok_and(|about| about.is_dir()) {
                    let message = format!("{} is a folder, where a file has to go", file.display());
                    return Err(Error::new(message, "remove it, or write somewhere else"));
                }
            }
        }
        Ok(())
    }

    fn done(&self) -> Answer {
        Answer::default().noting(format!("wrote {}", self.path.display()))
    }

    pub fn write_file(&self, workspace: &Workspace, bytes: &[u8]) -> Result<Answer> {
        self.prepare(workspace)?;
        replace_file(self.path, bytes)?;
        Ok(self.done())
    }

    /// Writes the first folder here, and each later one inside the one before, as its parent.
    pub fn write_folders(&self, workspace: &Workspace, folders: &[Folder]) -> Result<Answer> {
        let staging =
            tempfile::Builder::new().prefix(".rateledger").tempdir_in(self.prepare(workspace)?);
        let staging = staging.map_err(|cause| Error::io("write", self.path, &cause))?;
        let draft = staging.path().join("folder");
        self.check_within(workspace, folders)?;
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
