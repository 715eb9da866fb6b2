//! Writing files and folders whole or not at all, and never over another unless that is asked for.

use std::fs;

use std::path::{Path, PathBuf};

use super::Workspace;
use super::protected_files::replace_file;
use crate::error::{Error, Result, some_of};
use crate::filing::{Folder, PARENT};

/// `top`, the folder in it for the filing that it amends, and so on.
fn nested(top: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::iter::successors(Some(top.to_owned()), |path| Some(path.join(PARENT)))
}

/// Refuses to replace a file that a spreadsheet has open, which it shows by a lock beside the file.
fn refuse_if_open(path: &Path) -> Result<()> {
    let name = path.file_name().unwrap_or_default().display();
    let locks = [format!("~${name}"), format!(".~lock.{name}#")];
    match locks.iter().find(|lock| path.is_file() && path.with_file_name(lock).exists()) {
        None => Ok(()),
        Some(lock) => Err(Error::new(
            format!("{} is open in Excel or another spreadsheet", path.display()),
            format!(
                "close it there, and run again; if it is not open, delete the lock file {lock} beside it"
            ),
        )),
    }
}

/// Moves each file to its place, or else none. Whatever they replace waits in `aside` until all are there.
fn move_all(moves: &[(PathBuf, PathBuf)], aside: &Path) -> Result<()> {
    let mut done = Vec::new();
    for (at, (from, to)) in moves.iter().enumerate() {
        let old = aside.join(at.to_string());
        let displaced = to.symlink_metadata().is_ok().then_some((to, &old));
        for (from, to) in displaced.into_iter().chain([(from, to)]) {
            if let Err(cause) = fs::rename(from, to) {
                for (from, to) in done.iter().rev() {
                    _ = fs::rename(to, from);
                }
                return Err(Error::io("write", &moves[at].1, &cause));
            }
            done.push((from.clone(), to.clone()));
        }
    }
    Ok(())
}

/// A file or folder to write. It is written whole or not at all, and never over a ledger or a key.
#[derive(Debug, Clone)]
pub struct Destination {
    path: PathBuf,
    force: bool,
}

impl Destination {
    /// It is refused if something is there already, unless that is an empty folder.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), force: false }
    }

    /// Says whether it may replace what is there. Other files in a folder stay.
    #[must_use]
    pub fn overwriting(self, force: bool) -> Self {
        Self { force, ..self }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses a name whose ending would have another program open a file of the kind that `ending` stands for.
    /// An ending that says nothing of the kind, such as `.tmp` or `.txt`, is the caller's own affair.
    pub(crate) fn check_ending(&self, ending: &str, what: &str, remedy: &str) -> Result<()> {
        const ANY_KIND: [&str; 2] = ["text/plain", "application/octet-stream"];
        let Some(named) = mime_guess::from_path(&self.path).first_raw() else { return Ok(()) };
        if ANY_KIND.contains(&named) || mime_guess::from_ext(ending).first_raw() == Some(named) {
            return Ok(());
        }
        Err(Error::new(
            format!("{what}, and {} names another kind of file", self.path.display()),
            format!("end the name with .{ending}; {remedy}"),
        ))
    }

    /// Refuses early, before any long work. Gives the folder that the destination is in.
    pub(crate) fn check(&self, workspace: &Workspace) -> Result<PathBuf> {
        let path = &self.path;
        workspace.refuse_to_overwrite(path)?;
        let is_empty_folder = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty_folder && !self.force {
            return Err(Error::new(
                format!("{} already exists", path.display()),
                "name another, or give --force to overwrite it",
            ));
        }
        refuse_if_open(path)?;
        Ok(Path::new(".").join(path.parent().unwrap_or(Path::new(""))))
    }

    /// Checks the destination, and makes the folder that it is in.
    fn prepare(&self, workspace: &Workspace) -> Result<PathBuf> {
        let parent = self.check(workspace)?;
        fs::create_dir_all(&parent).map_err(|cause| Error::io("write", &self.path, &cause))?;
        // Only now can a path through a new folder, such as `new/../ledger.sqlite`, be followed.
        self.check(workspace)
    }

    /// Refuses, before anything is moved, whatever would lose a file or leave the folder half written.
    fn check_within(&self, workspace: &Workspace, folders: &[Folder]) -> Result<()> {
        for (folder, path) in folders.iter().zip(nested(&self.path)) {
            if path != self.path && path.symlink_metadata().is_ok_and(|about| !about.is_dir()) {
                let message =
                    format!("{} is a link or a file, where a folder has to go", path.display());
                return Err(Error::new(message, "remove it, or write somewhere else"));
            }
            for file in folder.files.keys().map(|name| path.join(name)) {
                workspace.refuse_to_overwrite(&file)?;
                refuse_if_open(&file)?;
                if file.symlink_metadata().is_ok_and(|about| about.is_dir()) {
                    let message = format!("{} is a folder, where a file has to go", file.display());
                    return Err(Error::new(message, "remove it, or write somewhere else"));
                }
            }
        }
        Ok(())
    }

    fn done(&self, workspace: &mut Workspace) {
        workspace.notice(format!("wrote {}", self.path.display()), "");
    }

    pub(crate) fn write_file(&self, workspace: &mut Workspace, bytes: &[u8]) -> Result<()> {
        self.prepare(workspace)?;
        replace_file(&self.path, bytes)?;
        self.done(workspace);
        Ok(())
    }

    /// Writes the first folder here, and each later one inside the one before, as its parent.
    pub(crate) fn write_folders(
        &self,
        workspace: &mut Workspace,
        folders: &[Folder],
    ) -> Result<()> {
        let staging =
            tempfile::Builder::new().prefix(".rateledger").tempdir_in(self.prepare(workspace)?);
        let staging = staging.map_err(|cause| Error::io("write", &self.path, &cause))?;
        let draft = staging.path().join("folder");
        self.check_within(workspace, folders)?;
        folders.iter().zip(nested(&draft)).try_for_each(|(folder, path)| folder.write(&path))?;
        let failed = |cause| Error::io("write", &self.path, &cause);
        if self.path.is_dir() {
            // Other files in the folder are the user's own, and stay.
            let mut moves = Vec::new();
            for (folder, (from, to)) in folders.iter().zip(nested(&draft).zip(nested(&self.path))) {
                fs::create_dir_all(&to).map_err(failed)?;
                moves.extend(folder.files.keys().map(|name| (from.join(name), to.join(name))));
            }
            move_all(&moves, staging.path())?;
        } else {
            fs::rename(&draft, &self.path).map_err(failed)?;
        }

        let present = fs::read_dir(&self.path).into_iter().flatten().flatten();
        let mut others: Vec<_> =
            present.map(|entry| entry.file_name().display().to_string()).collect();
        let is_ours = |name: &str| {
            folders[0].files.contains_key(name) || (name == PARENT && folders.len() > 1)
        };
        others.retain(|name| !is_ours(name));
        others.sort();
        self.done(workspace);
        if !others.is_empty() {
            workspace
                .notice(format!("the folder still holds other files: {}", some_of(&others)), "");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_that_fails_puts_the_earlier_ones_back() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for name in ["new-a", "new-b", "a", "c"] {
            fs::write(at(name), name).unwrap();
        }
        let moves =
            [("new-a", "a"), ("new-b", "b"), ("lost", "c")].map(|(from, to)| (at(from), at(to)));
        assert!(move_all(&moves, folder.path()).is_err());
        assert_eq!(["a", "c"].map(|name| fs::read_to_string(at(name)).unwrap()), ["a", "c"]);
        assert!(!at("b").exists());
    }
}
