//! The files of a filing, wherever they came from.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::limits;

pub(crate) const MANIFEST: &str = "filing.toml";
pub(crate) const LOCK: &str = "filing.lock";
/// A folder within an amendment's own that holds the filing it amends.
pub(crate) const PARENT: &str = "amends";

/// A filing's files, byte for byte.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Folder {
    /// The path as it was typed; empty if the files are not on disk.
    pub path: String,
    pub files: BTreeMap<String, Vec<u8>>,
    /// What else is in it, other than litter and the filing that it amends.
    pub left_out: BTreeMap<String, LeftOut>,
    /// Whether a command wrote its `filing.toml` from options, so that no message should point there.
    pub is_from_options: bool,
}

/// Something in a folder that is no part of its filing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LeftOut {
    Folder,
    Ledger,
    Key,
}

/// Files that programs leave beside people's own: Excel's locks, and backups.
fn is_litter(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with(['.', '~'])
        || name.ends_with('~')
        || ["thumbs.db", "desktop.ini"].contains(&name.as_str())
}

impl Folder {
    /// Files that are not on disk, each as its name and contents.
    pub fn of(files: impl IntoIterator<Item = (impl Into<String>, impl Into<Vec<u8>>)>) -> Self {
        let files = files.into_iter().map(|(name, contents)| (name.into(), contents.into()));
        Self { files: files.collect(), ..Self::default() }
    }

    pub fn made_from_options(self) -> Self {
        Self { is_from_options: true, ..self }
    }

    /// Whether `path` is a folder with a `filing.toml`, in any case.
    pub fn holds_filing(path: &Path) -> bool {
        let mut entries = fs::read_dir(path).into_iter().flatten().flatten();
        entries.any(|entry| entry.file_name().eq_ignore_ascii_case(MANIFEST))
    }

    /// Reads the folder at `path`, without the files that `leave_out` knows.
    pub fn read(path: &Path, leave_out: impl Fn(&Path) -> Option<LeftOut>) -> Result<Self> {
        let unreadable = |cause| Error::io("read the folder", path, &cause);
        let mut folder = Self { path: path.display().to_string(), ..Self::default() };
        let entries = fs::read_dir(path).map_err(unreadable)?.collect::<Result<Vec<_>, _>>();
        let mut names: Vec<_> =
            entries.map_err(unreadable)?.iter().map(fs::DirEntry::file_name).collect();
        if !Self::holds_filing(path) {
            let remedy = "name the folder that holds it, or start one with `rateledger new`";
            return Err(Problem::new(format!("this folder has no {MANIFEST}"), remedy)
                .in_file(folder.path)
                .into());
        }
        names.retain(|name| !is_litter(&name.to_string_lossy()) && name != PARENT);
        let mut room = limits::FOLDER_BYTES;
        for name in names {
            let path = path.join(&name);
            let name = name.to_string_lossy().into();
            if let Some(what) =
                path.is_dir().then_some(LeftOut::Folder).or_else(|| leave_out(&path))
            {
                folder.left_out.insert(name, what);
            } else {
                let size =
                    fs::metadata(&path).map_or(0, |about| about.len().min(limits::FILE_BYTES + 1));
                room = room.checked_sub(size as usize).ok_or_else(|| {
                    let message = format!(
                        "its files pass the limit of {} MB in all",
                        limits::FOLDER_BYTES >> 20
                    );
                    Problem::new(
                        message,
                        "move away those that are not tables, or sum the data first",
                    )
                    .in_file(&folder.path)
                })?;
                folder.files.insert(name, Self::read_file(&path)?);
            }
        }
        Ok(folder)
    }

    pub fn read_file(path: &Path) -> Result<Vec<u8>> {
        let unreadable = |cause| Error::io("read", path, &cause);
        let about = fs::metadata(path).map_err(unreadable)?;
        if !about.is_file() || about.len() > limits::FILE_BYTES {
            let message = format!(
                "this is not a plain file within the limit of {} MB",
                limits::FILE_BYTES >> 20
            );
            return Err(Problem::new(message, "move it away, or sum its data first")
                .in_file(path.display())
                .into());
        }
        fs::read(path).map_err(unreadable)
    }

    /// The file called `name` in any case, with its real name.
    pub fn file(&self, name: &str) -> Option<(&str, &[u8])> {
        let found = self.files.iter().find(|(file, _)| file.eq_ignore_ascii_case(name));
        found.map(|(name, bytes)| (name.as_str(), bytes.as_slice()))
    }

    pub fn no_such_file(&self, name: &str) -> Problem {
        let remedy =
            suggest(name, self.files.keys(), "put the file in the folder, beside filing.toml");
        Problem::new(format!("there is no file {}", quoted(name)), remedy)
    }

    /// How a message names one of the files.
    pub fn place(&self, name: &str) -> String {
        Path::new(&self.path).join(name).display().to_string()
    }

    /// Writes the files into `path`, which is made if need be.
    pub fn write(&self, path: &Path) -> Result<()> {
        fs::create_dir_all(path).map_err(|cause| Error::io("create", path, &cause))?;
        for (name, bytes) in &self.files {
            // A ledger may come from anyone, and its file names must not lead out of the folder.
            if Path::new(name).file_name().is_none_or(|file_name| file_name != name.as_str()) {
                return Err(Error::damaged(format!("`{name}` is not a plain file name")));
            }
            let file = path.join(name);
            fs::write(&file, bytes).map_err(|cause| Error::io("write", &file, &cause))?;
        }
        Ok(())
    }
}
