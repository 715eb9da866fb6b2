//! One entry of the log, and its hash. The encoding is released: never change it.

use super::block::Hasher;

/// One action in a ledger's history.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its place in the log, from 1.
    pub number: u32,
    /// When it was made, in UTC, by the clock of the machine that made it.
    pub time: String,
    /// The login name of whoever made it.
    pub user: String,
    /// `record`, `import` or `approve`.
    pub action: String,
    /// The filing's id.
    pub filing: String,
    /// The filing's version, from 1.
    pub version: u32,
    /// The filing's root hash.
    pub root: String,
    /// The hash of this entry, which covers every entry before it.
    pub hash: String,
    pub(crate) details: String,
    /// An approval's effective date, so that the one in force can be found from the log alone.
    pub(crate) effective: String,
    pub(crate) previous: String,
}

impl Entry {
    /// `id@version`.
    pub fn name(&self) -> String {
        format!("{}@{}", self.filing, self.version)
    }

    pub(crate) fn is_approval(&self) -> bool {
        self.action == "approve"
    }

    /// What is wrong with this entry as the one after `before`, if anything is.
    pub(super) fn flaw(&self, before: Option<&Self>) -> Option<String> {
        let (number, previous) = before.map_or((0, ""), |before| (before.number, &before.hash));
        if self.computed_hash() != self.hash {
            let name = self.name();
            return Some(format!(
                "log entry {} ({name}) has been altered: it does not match its hash",
                self.number
            ));
        }
        if !["record", "import", "approve"].contains(&self.action.as_str()) {
            return Some(format!("log entry {} has an action that no release writes", self.number));
        }
        (self.number != number.saturating_add(1) || self.previous != previous).then(|| {
        format!("log entry {} does not follow from the one before: an entry was removed or replaced", self.number)
    })
    }

    pub(super) fn computed_hash(&self) -> String {
        let mut hasher = Hasher::default();
        hasher
            .field("entry")
            .field(&self.number.to_string())
            .field(&self.time)
            .field(&self.user)
            .field(&self.action);
        hasher
            .field(&self.filing)
            .field(&self.version.to_string())
            .field(&self.root)
            .field(&self.details)
            .field(&self.effective)
            .field(&self.previous);
        hasher.finish()
    }
}

/// What recording one filing came to.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recorded {
    /// The entry that holds this version.
    pub entry: Entry,
    /// False if the ledger already had it, so that nothing was added.
    pub is_new: bool,
}
