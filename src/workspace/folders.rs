//! Where filing folders are found: on disk, in the binary, and in the ledger.

use std::path::{Component, Path, PathBuf};

use include_dir::Dir;

use super::Workspace;
use super::protected_files::read_folder;
use crate::error::Result;
use crate::filing::{Folder, Heading, LOCK, MANIFEST, is_id};
use crate::ledger::{Block, Entry, Listing, sha256};

pub(super) const FILINGS: &str = "filings";

/// A folder that is compiled into the binary.
pub(super) fn embedded(folder: &Dir<'static>) -> Folder {
    Folder::of(
        folder
            .files()
            .filter_map(|file| Some((file.path().file_name()?.to_str()?, file.contents()))),
    )
}

/// The folder `id` within `parent`, unless it holds another filing.
pub(super) fn on_disk(parent: &Path, id: &str) -> Result<Option<Folder>> {
    let path = parent.join(id);
    if !is_id(id) || !Folder::holds_filing(&path) {
        return Ok(None);
    }
    let folder = read_folder(&path)?;
    Ok((Heading::of(&folder)?.id == id).then_some(folder))
}

/// Each file's name and hash.
pub(super) fn listing(folder: &Folder) -> Listing {
    folder.files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect()
}

pub(super) fn is_memo(name: &str) -> bool {
    name.eq_ignore_ascii_case("memo.md")
}

impl Workspace {
    /// The folder of a filing that is built into the program.
    pub(super) fn built_in(&self, id: &str) -> Option<Folder> {
        if !is_id(id) {
            return None;
        }
        self.bureau.filings().get_dir(id).map(embedded)
    }

    pub(super) fn built_in_ids(&self) -> Vec<String> {
        self.bureau.filings().dirs().map(|dir| dir.path().display().to_string()).collect()
    }

    /// The folder for an id that the ledger lacks.
    pub(super) fn folder_for(&self, id: &str) -> Result<Option<Folder>> {
        Ok(on_disk(Path::new(FILINGS), id)?.or_else(|| self.built_in(id)))
    }

    /// The ids of the folders in `./filings`, and of the built-in filings.
    pub(super) fn known_ids(&self) -> Vec<String> {
        let mut ids = Vec::new();
        for entry in std::fs::read_dir(FILINGS).into_iter().flatten().flatten() {
            if entry.path().join(MANIFEST).is_file() {
                ids.extend(entry.file_name().into_string());
            }
        }
        ids.extend(self.built_in_ids());
        ids
    }

    fn ledger_folder(&self) -> &Path {
        self.ledger.path.parent().unwrap_or(Path::new(""))
    }

    /// The way from the ledger to `folder`. It still holds when both move, and tells a reader
    /// of a mailed ledger little about the sender's disk.
    pub(super) fn route_to(&self, folder: &Folder) -> String {
        let from = Path::new(".").join(self.ledger_folder()).canonicalize();
        let (Ok(from), Ok(to)) = (from, Path::new(&folder.path).canonicalize()) else {
            return String::new();
        };
        let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
        let up = from.components().skip(shared).map(|_| Component::ParentDir);
        let route: PathBuf = up.chain(to.components().skip(shared)).collect();
        if route.as_os_str().is_empty() { ".".into() } else { route.display().to_string() }
    }

    /// Whether a `route` from the ledger ends within the ledger's own folder or the working one.
    ///
    /// Anyone may have written the route, and even to look at a network path can give a password away.
    /// So this goes by its words alone.
    fn is_near(&self, route: &str) -> bool {
        let home = Path::new(".").join(self.ledger_folder()).canonicalize();
        let (Ok(home), Ok(working)) = (home, Path::new(".").canonicalize()) else { return false };
        let mut end = home.clone();
        let mut has_gone_down = false;
        for part in Path::new(route).components() {
            match part {
                Component::CurDir => {}
                // Going down and then up again could pass through any folder.
                Component::ParentDir if has_gone_down => return false,
                Component::ParentDir => _ = end.pop(),
                _ => {
                    end.push(part);
                    has_gone_down = true;
                }
            }
        }
        !route.is_empty() && (end.starts_with(home) || end.starts_with(working))
    }

    /// The folder that `entry` was recorded from, as it is now, if it is still there.
    pub(super) fn present_folder(&self, entry: &Entry) -> Result<Option<Folder>> {
        let details = self.ledger.store.details(entry)?;
        let path = self.ledger_folder().join(details.get("folder"));
        if self.is_near(details.get("folder")) && Folder::holds_filing(&path) {
            let folder = read_folder(&path)?;
            if Heading::of(&folder)?.id == entry.filing {
                return Ok(Some(folder));
            }
        }
        on_disk(Path::new(FILINGS), &entry.filing)
    }

    /// The files that `entry` was recorded from, byte for byte.
    pub(super) fn original_folder(&self, entry: &Entry) -> Result<Folder> {
        self.original_files(entry, |_| true)
    }

    /// Those files of `entry` that `wanted` accepts by name.
    fn original_files(&self, entry: &Entry, wanted: impl Fn(&str) -> bool) -> Result<Folder> {
        let store = &self.ledger.store;
        let listing = store.block(store.details(entry)?.get("files"))?.listing().into_iter();
        let files = listing
            .filter(|(name, _)| wanted(name))
            .map(|(name, hash)| Ok((name, store.file(&hash)?)));
        files.collect::<Result<Vec<_>>>().map(Folder::of)
    }

    /// The text of the `memo.md` that `filing` was recorded with; empty if it had none.
    pub(crate) fn memo(&self, filing: &crate::Filing) -> Result<String> {
        let Some(entry) = &filing.entry else { return Ok(String::new()) };
        let memo = self.original_files(entry, is_memo)?;
        let bytes = memo.files.values().next().map_or(&[][..], |bytes| bytes);
        Ok(crate::sheets::text::decode(bytes)
            .unwrap_or_else(|_| String::from_utf8_lossy(bytes).into()))
    }

    /// The original files of a filing, then of the one it amends, and so on.
    pub(crate) fn original_folders(&mut self, name: &str) -> Result<Vec<Folder>> {
        let entry = self.resolve(name)?;
        self.lineage(entry)?.iter().map(|entry| self.original_folder(entry)).collect()
    }

    /// `entry`, then the version that it amends, and so on.
    pub(super) fn lineage(&self, entry: Entry) -> Result<Vec<Entry>> {
        let mut lineage = vec![entry];
        while let Some(last) = lineage.last() {
            let amends = self.ledger.store.details(last)?.0.remove("amends");
            match amends.map(|name| self.find(&name)).transpose()?.flatten() {
                Some(parent) if parent.number < last.number => lineage.push(parent),
                _ => break,
            }
        }
        Ok(lineage)
    }

    /// Says so if the folder behind `entry` would now give another filing.
    pub(super) fn warn_if_stale(&mut self, entry: &Entry) {
        let name = entry.name();
        let id = &entry.filing;
        match self.is_stale(entry) {
            Ok(None) if self.is_old_built_in(entry) => self.notice(
                format!("{name} is the built-in filing of an earlier release, and this release has a corrected one"),
                format!("run `rateledger record --built-in {id}` to add it as a new version; {name} stays as it is"),
            ),
            Ok(None) => {}
            Ok(Some(path)) => self.notice(
                format!("the folder {path} no longer matches its record; this is {name} as recorded"),
                format!("run `rateledger record {path}` to make a new version of {id}"),
            ),
            Err(error) if error.kind() == crate::ErrorKind::Damaged => {}
            Err(_) => self.notice(
                format!("the folder of {id} no longer matches its record, and has errors; this is {name} as recorded"),
                "run `rateledger record` on it to see them",
            ),
        }
    }

    /// Whether `entry` came from the built-in filings, and today's gives another root hash.
    pub(super) fn is_old_built_in(&self, entry: &Entry) -> bool {
        let lock = self
            .bureau
            .filings()
            .get_file(Path::new(&entry.filing).join(LOCK))
            .and_then(|file| file.contents_utf8());
        lock.is_some_and(|lock| !lock.contains(&entry.root))
            && entry.action == "record"
            && self
                .ledger
                .store
                .details(entry)
                .is_ok_and(|details| details.get("folder").is_empty())
    }

    fn is_stale(&self, entry: &Entry) -> Result<Option<String>> {
        let Some(folder) = self.present_folder(entry)? else { return Ok(None) };
        let store = &self.ledger.store;
        let details = store.details(entry)?;
        if Block::of_listing(listing(&folder)).hash() == details.get("files") {
            return Ok(None);
        }
        // Files can be saved again without any value changing.
        let now = self.redraft(entry, folder)?;
        let same = if details.get("method") == self.bureau.revision().to_string() {
            now.encoded.hashes.root == entry.root
        } else {
            // Today's method may give other results from the same inputs.
            now.encoded.hashes.inputs == store.hashes(&entry.root)?.inputs
        };
        let amends = now.heading.amends.as_ref().map(|(name, _)| super::split_version(name).0);
        let same_parent = amends.is_none_or(|id| {
            id.starts_with("sha256:") || id == super::split_version(details.get("amends")).0
        });
        Ok((!same || !same_parent || now.published != details.get("published"))
            .then(|| now.folder.path.clone()))
    }
}
