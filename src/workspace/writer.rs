//! Puts drafts into the ledger.

use std::collections::HashMap;
use std::rc::Rc;

use super::draft::{Draft, Parent};
use super::folders::{self, is_memo};
use crate::error::Result;
use crate::filing::{Folder, LOCK, Lock};
use crate::ledger::{Block, Details, Entry, NewEntry, Recorded, Store, sha256};

/// The drafts of one transaction.
pub(super) struct Writer {
    pub stamp: (String, String),
    pub action: &'static str,
    /// From each folder's path to its route from the ledger.
    pub routes: HashMap<String, String>,
    /// The folders that are about to get a new lock.
    pub locked: Vec<String>,
    pub written: Vec<(Rc<Draft>, Recorded)>,
}

impl Writer {
    pub fn write(&mut self, store: &Store, draft: &Rc<Draft>) -> Result<Recorded> {
        if let Some((_, recorded)) = self.written.iter().find(|(done, _)| Rc::ptr_eq(done, draft)) {
            return Ok(recorded.clone());
        }
        let amends = match &draft.parent {
            Some(Parent::Draft(parent)) => self.write(store, parent)?.entry.name(),
            Some(Parent::Recorded(entry)) => entry.name(),
            None => String::new(),
        };
        let lock = self.locked.contains(&draft.folder.path).then(|| draft.lock());
        let lock_text = lock.as_ref().map(Lock::text);
        let pinned =
            lock.or(Lock::of(&draft.folder)?).filter(|lock| lock.method == draft.bureau.revision());
        let root = &draft.encoded.hashes.root;
        // A lock that disagrees is part of the record, so that mending it makes a new version.
        let details = Details::default()
            .with("title", &draft.heading.title)
            .with("amends", amends)
            .with("published", &draft.published)
            .with(
                "disagreeing_lock",
                if pinned.is_some_and(|lock| lock != draft.lock()) { "yes" } else { "" },
            );

        let latest = store.versions(&draft.heading.id)?.pop();
        let recorded = match &latest {
            Some(entry)
                if entry.root == *root
                    && says_the_same(&store.details(entry)?, &details)
                    && has_same_memo(store, entry, &draft.folder)? =>
            {
                Recorded { entry: entry.clone(), is_new: false }
            }
            _ => {
                let files = put_files(store, &draft.folder, lock_text)?;
                draft
                    .encoded
                    .blocks
                    .iter()
                    .try_for_each(|(hash, block)| store.put_block(hash, block))?;
                let details = details
                    .with("method", draft.bureau.revision())
                    .with("line", &draft.book.custom.line)
                    .with("stages", draft.stages.join("\n"))
                    .with("layout", &draft.encoded.layout)
                    .with("files", files)
                    .with("locations", store.put_locations(&draft.locations)?)
                    .with("labels", store.put_labels(&draft.labels)?)
                    .with("folder", self.routes.get(&draft.folder.path).map_or("", String::as_str));
                let version = latest.map_or(1, |entry| entry.version.saturating_add(1));
                let time = &self.stamp.0;
                let user = &self.stamp.1;
                let new = NewEntry {
                    time,
                    user,
                    action: self.action,
                    filing: &draft.heading.id,
                    version,
                    root,
                    details,
                };
                Recorded { entry: store.append(new)?, is_new: true }
            }
        };
        self.written.push((draft.clone(), recorded.clone()));
        Ok(recorded)
    }
}

fn says_the_same(old: &Details, new: &Details) -> bool {
    let mended = !old.get("disagreeing_lock").is_empty() && new.get("disagreeing_lock").is_empty();
    !mended && ["title", "amends", "published"].iter().all(|name| old.get(name) == new.get(name))
}

/// No value rests on a memorandum, but a report opens with it, and it is often written last.
fn has_same_memo(store: &Store, entry: &Entry, folder: &Folder) -> Result<bool> {
    let recorded = store.block(store.details(entry)?.get("files"))?.listing();
    let old = recorded.into_iter().find(|(name, _)| is_memo(name)).map(|(_, hash)| hash);
    let new = folder.files.iter().find(|(name, _)| is_memo(name)).map(|(_, bytes)| sha256(bytes));
    Ok(old == new)
}

/// Stores a folder's files and any new lock, and gives the hash of their list.
fn put_files(store: &Store, folder: &Folder, lock: Option<String>) -> Result<String> {
    let lock = Folder::of(lock.map(|text| (LOCK, text)));
    let mut listing = crate::ledger::Listing::new();
    for folder in [folder, &lock] {
        for (name, hash) in folders::listing(folder) {
            store.put_file(&hash, &folder.files[&name])?;
            listing.insert(name, hash);
        }
    }
    let block = Block::of_listing(listing);
    store.put_block(&block.hash(), &block).map(|()| block.hash())
}
