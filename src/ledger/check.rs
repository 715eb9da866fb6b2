//! Rehashes a ledger, and accounts for every row in it.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::Connection;

use super::entry::Entry;
use super::log::Details;
use super::schema::{self, HISTORY};
use super::store::Store;
use crate::error::Result;

/// Something in the file that is not as it was written.
#[derive(Debug, Clone)]
pub(crate) struct Damage {
    pub message: String,
    /// For a changed table of a filing: its entry, its part, its name and the hash it should have.
    pub table: Option<(Entry, String, String, String)>,
}

/// What a check looked at, and what it found.
#[derive(Debug, Default)]
pub(crate) struct Checked {
    pub entries: Vec<Entry>,
    pub blocks: BTreeSet<String>,
    pub files: BTreeSet<String>,
    pub damage: Vec<Damage>,
}

impl Checked {
    pub fn found(&mut self, message: String) {
        if self.damage.iter().rev().take(100).all(|known| known.message != message) {
            self.damage.push(Damage { message, table: None });
        }
    }
}

fn schema_of(connection: &Connection) -> Result<BTreeMap<String, String>> {
    // ANALYZE keeps its statistics in tables of its own, which decide no answer.
    let mut query = connection.prepare(
        "SELECT type || ' ' || name, coalesce(sql, '') FROM sqlite_master WHERE name NOT GLOB 'sqlite_stat[1-4]'",
    )?;
    Ok(query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<_, _>>()?)
}

impl Store {
    /// Checks the whole file as it stands at one moment.
    pub fn check_all(&self) -> Result<Checked> {
        let _snapshot = self.snapshot()?;
        let mut checked = Checked::default();
        let contents = self
            .check_schema(&mut checked)
            .and_then(|()| schema::check_tables(&self.connection, &self.migrations))
            .and_then(|()| self.check_chain(&mut checked))
            .and_then(|()| self.check_strays(&mut checked));
        if let Err(error) = contents {
            error.problems().iter().for_each(|problem| checked.found(problem.message.clone()));
        }
        Ok(checked)
    }

    fn strings(&self, sql: &str) -> Result<Vec<String>> {
        Ok(self
            .connection
            .prepare(sql)?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?)
    }

    fn check_schema(&self, checked: &mut Checked) -> Result<()> {
        for line in
            self.strings("PRAGMA integrity_check(10)")?.into_iter().filter(|line| line != "ok")
        {
            checked.found(format!("SQLite finds the file damaged: {line}"));
        }
        let fresh = Connection::open_in_memory()?;
        schema::migrate(
            &fresh,
            &self.migrations[..schema::format(&self.connection, &self.migrations)?],
        )?;
        let expected = schema_of(&fresh)?;
        let mut actual = schema_of(&self.connection)?;
        for (name, sql) in expected {
            match actual.remove(&name) {
                None => checked.found(format!("the {name} has been dropped")),
                // refinery words its own table, and a later refinery may word it differently.
                Some(stored) if stored != sql && name != format!("table {HISTORY}") => {
                    checked.found(format!("the {name} has been changed"))
                }
                Some(_) => {}
            }
        }
        for name in actual.keys() {
            checked.found(format!("the {name} has been added"));
        }
        if self.strings(&format!("SELECT name FROM pragma_table_info('{HISTORY}')"))?.len() != 4 {
            checked.found(format!("the table {HISTORY} has been changed"));
        }
        Ok(())
    }

    fn check_chain(&self, checked: &mut Checked) -> Result<()> {
        for entry in self.unchecked_entries()? {
            entry.flaw(checked.entries.last()).into_iter().for_each(|flaw| checked.found(flaw));
            self.check_entry(&entry, checked)?;
            checked.entries.push(entry);
        }
        Ok(())
    }

    /// Rehashes everything that one entry stands for.
    pub fn check_entry(&self, entry: &Entry, checked: &mut Checked) -> Result<()> {
        let whose = format!("log entry {} ({})", entry.number, entry.name());
        let listed = |hash: &str, what: &str, checked: &mut Checked| -> Result<_> {
            self.check_block(hash, &format!("the {what} of {whose}"), checked)?;
            Ok(self.unchecked_block(hash)?.map(|block| block.listing()).unwrap_or_default())
        };
        let details = Details(listed(&entry.details, "details", checked)?);
        if let Ok(format) = details.get("format").parse()
            && schema::history_hash(&self.connection, format)? != details.get("migrations")
        {
            checked.found(format!("the table {HISTORY} is not as {whose} found it"));
        }
        for (part, hash) in listed(&entry.root, "root", checked)? {
            for (table, hash) in listed(&hash, &format!("list of {part}"), checked)? {
                if !self.check_block(
                    &hash,
                    &format!("the {part} of `{table}` in {}", entry.name()),
                    checked,
                )? {
                    let damage = checked.damage.last_mut();
                    if let Some(damage) = damage {
                        damage.table =
                            Some((entry.clone(), part.clone(), table.clone(), hash.clone()))
                    }
                }
            }
        }
        for kind in Details::BLOCKS.into_iter().filter(|kind| !details.get(kind).is_empty()) {
            for (name, hash) in listed(details.get(kind), kind, checked)? {
                if kind == "layout" || kind == "locations" {
                    self.check_block(
                        &hash,
                        &format!("the {kind} of `{name}` in {}", entry.name()),
                        checked,
                    )?;
                } else if kind == "files"
                    && checked.files.insert(hash.clone())
                    && self.file(&hash).is_err()
                {
                    checked.found(format!(
                        "the original file {name} of {} is missing or altered (table files)",
                        entry.name()
                    ));
                }
            }
        }
        Ok(())
    }

    /// False if the block is damaged and has not been reported before.
    fn check_block(&self, hash: &str, what: &str, checked: &mut Checked) -> Result<bool> {
        let sound = !checked.blocks.insert(hash.into()) || self.is_intact(hash).unwrap_or(false);
        if !sound {
            checked.found(format!("{what}: missing or altered (tables blocks and block_rows)"));
        }
        Ok(sound)
    }

    /// Rows that no entry accounts for were added, or their entry was removed.
    fn check_strays(&self, checked: &mut Checked) -> Result<()> {
        let unclaimed = |table: &str, claimed: &BTreeSet<String>| -> Result<_> {
            let hashes = self.strings(&format!("SELECT hash FROM {table}"))?;
            Ok(hashes.iter().filter(|hash| !claimed.contains(*hash)).count())
        };
        let loose = self.strings("SELECT DISTINCT CAST(block AS TEXT) FROM block_rows WHERE block NOT IN (SELECT id FROM blocks)")?;
        for (table, count) in [
            ("blocks", unclaimed("blocks", &checked.blocks)?),
            ("files", unclaimed("files", &checked.files)?),
            ("block_rows", loose.len()),
        ] {
            if count > 0 {
                checked.found(format!("the table {table} holds content that no entry of the log accounts for: rows were added, or an entry was removed"));
            }
        }
        Ok(())
    }
}
