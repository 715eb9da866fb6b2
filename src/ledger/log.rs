//! The hash-chained log.

use std::sync::Arc;

use super::block::{Block, Listing};
use super::entry::Entry;
use super::schema;
use super::store::Store;
use crate::error::{Error, Result};

/// What an entry says beyond its row of the log.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Details(pub Listing);

impl Details {
    /// The details that are hashes of other blocks.
    pub const BLOCKS: [&'static str; 5] = ["layout", "published", "files", "locations", "labels"];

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
    /// Every entry, whether or not it still has its hash.
    pub(super) fn unchecked_entries(&self) -> Result<Vec<Entry>> {
        let mut query = self.connection.prepare_cached(
            "SELECT entry, time, user, action, filing, version, root, details, effective, previous, hash FROM log ORDER BY entry",
        )?;
        let entries = query.query_map([], |row| {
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

    /// Whether the details of an entry after `head` are still there. A log that lost its last entry
    /// has a sound chain, and only they show the loss.
    fn has_lost_entries(&self, head: Option<&Entry>) -> Result<bool> {
        let mut query = self.connection.prepare_cached(
            "SELECT count(*) FROM block_rows WHERE key = 'entry' AND cells = ?1
         AND block > coalesce((SELECT id FROM blocks WHERE hash = ?2), 0)",
        )?;
        let (number, details) = head.map_or((0, ""), |head| (head.number, &head.details));
        Ok(query
            .query_row((format!("[\"{}\"]", u64::from(number) + 1), details), |row| row.get(0))?)
    }

    /// The whole log, oldest first, with its chain checked. Every question about entries starts
    /// here: a filter in SQL would pass over the very entry that was altered.
    pub fn log(&self) -> Result<Arc<Vec<Entry>>> {
        let _snapshot = self.snapshot()?;
        let changes = self.connection.pragma_query_value(None, "data_version", |row| row.get(0))?;
        if let Some((_, log)) =
            self.checked_log.borrow().as_ref().filter(|(checked_at, _)| *checked_at == changes)
        {
            return Ok(log.clone());
        }
        schema::check_tables(&self.connection, &self.migrations)?;
        let log = Arc::new(self.unchecked_entries()?);
        let befores = [None].into_iter().chain(log.iter().map(Some));
        if let Some(flaw) = log.iter().zip(befores).find_map(|(entry, before)| entry.flaw(before)) {
            return Err(Error::damaged(flaw));
        }
        if self.has_lost_entries(log.last())? {
            return Err(Error::damaged(format!("log entry {} has been removed", log.len() + 1)));
        }
        self.checked_log.replace(Some((changes, log.clone())));
        Ok(log)
    }

    /// The entries that recorded each version of `filing`, oldest first.
    pub fn versions(&self, filing: &str) -> Result<Vec<Entry>> {
        let log = self.log()?;
        Ok(log
            .iter()
            .filter(|entry| entry.filing == filing && !entry.is_approval())
            .cloned()
            .collect())
    }

    pub(super) fn approval_entries(&self) -> Result<Vec<Entry>> {
        Ok(self.log()?.iter().filter(|entry| entry.is_approval()).cloned().collect())
    }

    pub fn details(&self, entry: &Entry) -> Result<Details> {
        Ok(Details(self.block(&entry.details)?.listing()))
    }

    pub fn append(&self, new: NewEntry<'_>) -> Result<Entry> {
        let mut log = self.log()?;
        let head = log.last().cloned();
        let number = head.as_ref().map_or(1, |head| head.number.saturating_add(1));
        // The number makes the details unique, so a deleted last entry leaves them behind to be found.
        let format = self.migrations.len();
        let effective = new.details.get("effective").to_owned();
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
        if let Some((changes, _)) = self.checked_log.take() {
            Arc::make_mut(&mut log).push(entry.clone());
            self.checked_log.replace(Some((changes, log)));
        }
        Ok(entry)
    }
}
