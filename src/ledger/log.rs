//! The hash-chained log.

use rusqlite::Params;

use super::block::{Block, Hasher, Listing};
use super::schema;
use super::store::Store;
use crate::error::{Error, Result};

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

/// What an entry says beyond its row of the log.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Details(pub Listing);

impl Details {
    /// The details that are hashes of other blocks.
    pub const BLOCKS: [&'static str; 3] = ["layout", "published", "files"];

    /// Empty if there is no such detail.
    pub fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Sets a detail, unless `value` is empty.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        let value = value.to_string();
        if !value.is_empty() {
            self.0.insert(name.into(), value);
        }
        self
    }
}

/// An entry to be added.
pub(crate) struct NewEntry<'a> {
    pub time: &'a str,
    pub user: &'a str,
    pub action: &'a str,
    pub filing: &'a str,
    pub version: u32,
    pub root: &'a str,
    pub details: Details,
}

impl Store {
    /// The entries that `clause` picks, whether or not they still have their hashes.
    pub(super) fn unchecked_entries(
        &self,
        clause: &str,
        values: impl Params,
    ) -> Result<Vec<Entry>> {
        let sql = format!(
            "SELECT entry, time, user, action, filing, version, root, details, effective, previous, hash FROM log {clause}"
        );
        let mut query = self.connection.prepare_cached(&sql)?;
        let entries = query.query_map(values, |row| {
            Ok(Entry {
                number: row.get(0)?,
                time: row.get(1)?,
                user: row.get(2)?,
                action: row.get(3)?,
                filing: row.get(4)?,
                version: row.get(5)?,
                root: row.get(6)?,
                details: row.get(7)?,
                effective: row.get(8)?,
                previous: row.get(9)?,
                hash: row.get(10)?,
            })
        })?;
        entries
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::damaged(format!("the table log cannot be read: {cause}")))
    }

    fn entries(&self, clause: &str, values: impl Params) -> Result<Vec<Entry>> {
        let entries = self.unchecked_entries(clause, values)?;
        match entries.iter().find(|entry| entry.computed_hash() != entry.hash) {
            Some(entry) => {
                Err(Error::damaged(format!("log entry {} has been altered", entry.number)))
            }
            None => Ok(entries),
        }
    }

    pub fn log(&self) -> Result<Vec<Entry>> {
        self.entries("ORDER BY entry", [])
    }

    /// The entries that recorded each version of `filing`, oldest first.
    pub fn versions(&self, filing: &str) -> Result<Vec<Entry>> {
        self.entries("WHERE filing = ? AND action <> 'approve' ORDER BY version", [filing])
    }

    pub(super) fn approval_entries(&self) -> Result<Vec<Entry>> {
        self.entries("WHERE action = 'approve' ORDER BY entry", [])
    }

    pub fn details(&self, entry: &Entry) -> Result<Details> {
        Ok(Details(self.block(&entry.details)?.listing()))
    }

    pub fn append(&self, new: NewEntry<'_>) -> Result<Entry> {
        let head = self.entries("ORDER BY entry DESC LIMIT 1", [])?.pop();
        let number = head.as_ref().map_or(1, |head| head.number.saturating_add(1));
        // The number makes the details unique, so a deleted last entry leaves them behind to be found.
        let (format, effective) = (self.migrations.len(), new.details.get("effective").to_owned());
        let details = new.details.with("entry", number).with("format", format);
        let details = Block::of_listing(
            details.with("migrations", schema::history_hash(&self.connection, format)?).0,
        );
        let mut entry = Entry {
            number,
            time: new.time.into(),
            user: new.user.into(),
            action: new.action.into(),
            filing: new.filing.into(),
            version: new.version,
            root: new.root.into(),
            details: details.hash(),
            effective,
            previous: head.map(|head| head.hash).unwrap_or_default(),
            hash: String::new(),
        };
        entry.hash = entry.computed_hash();
        self.put_block(&entry.details, &details)?;
        let e = &entry;
        self.connection.execute(
            "INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                e.number,
                &e.time,
                &e.user,
                &e.action,
                &e.filing,
                e.version,
                &e.root,
                &e.details,
                &e.effective,
                &e.previous,
                &e.hash,
            ),
        )?;
        Ok(entry)
    }
}
