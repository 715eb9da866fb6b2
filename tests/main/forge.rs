//! Rewrites a ledger and makes every hash agree again, as anyone who can write the file could.

use std::collections::BTreeMap;

use rusqlite::Connection;
use rusqlite::config::DbConfig;
use sha2::{Digest, Sha256};

use crate::sandbox::Sandbox;

/// A header, and each row's cells by its key.
pub type Block = (String, BTreeMap<String, String>);

/// Every block by the hash that it had, and every entry without its two last hashes.
#[derive(Clone)]
pub struct Forgery {
    pub blocks: BTreeMap<String, Block>,
    pub entries: Vec<[String; 9]>,
}

const ROOT: usize = 6;
pub const DETAILS: usize = 7;

fn digest<'a>(fields: impl IntoIterator<Item = &'a str>) -> String {
    let text: String =
        fields.into_iter().map(|field| format!("{}:{field},", field.len())).collect();
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn open(sandbox: &Sandbox) -> Connection {
    let database = Connection::open(sandbox.path("ledger.sqlite")).unwrap();
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false).unwrap();
    database
}

fn select<const N: usize>(database: &Connection, sql: &str) -> Vec<[String; N]> {
    let mut query = database.prepare(sql).unwrap();
    let rows = query.query_map([], |row| Ok(std::array::from_fn(|at| row.get(at).unwrap())));
    rows.unwrap().map(Result::unwrap).collect()
}

impl Forgery {
    pub fn of(sandbox: &Sandbox) -> Self {
        let database = open(sandbox);
        let headers = select(&database, "SELECT hash, header FROM blocks").into_iter();
        let mut blocks: BTreeMap<_, Block> =
            headers.map(|[hash, header]| (hash, (header, BTreeMap::new()))).collect();
        for [hash, key, cells] in select(&database, "SELECT hash, key, cells FROM listings") {
            blocks.get_mut(&hash).unwrap().1.insert(key, cells);
        }
        let sql = "SELECT entry || '', time, user, action, filing, version || '', root, details, effective FROM log";
        Self { blocks, entries: select(&database, sql) }
    }

    /// Replaces text in every row's cells.
    #[track_caller]
    pub fn replace(&mut self, old: &str, new: &str) -> &mut Self {
        let rows = self.blocks.values_mut().flat_map(|(_, rows)| rows.values_mut());
        let holding: Vec<_> = rows.filter(|cells| cells.contains(old)).collect();
        assert!(!holding.is_empty(), "no `{old}` in the ledger");
        for cells in holding {
            *cells = cells.replace(old, new);
        }
        self
    }

    /// Stores the block that had `hash` and those that it names, and gives its new hash.
    fn store(&self, database: &Connection, hash: &str, depth: usize) -> String {
        let Some((header, rows)) = self.blocks.get(hash).filter(|_| depth < 5) else {
            return hash.into();
        };
        let mut rows = rows.clone();
        for cells in rows.values_mut() {
            if let Some(named) = cells.get(2..66).filter(|named| self.blocks.contains_key(*named)) {
                *cells = cells.replace(named, &self.store(database, named, depth + 1));
            }
        }
        let fields = rows.iter().flat_map(|(key, cells)| [key.as_str(), cells]);
        let hash = digest(["block", header].into_iter().chain(fields));
        if database
            .execute("INSERT OR IGNORE INTO blocks (hash, header) VALUES (?, ?)", [&hash, header])
            == Ok(1)
        {
            let id = database.last_insert_rowid();
            for (key, cells) in &rows {
                database
                    .execute("INSERT INTO block_rows VALUES (?, ?, ?)", (id, key, cells))
                    .unwrap();
            }
        }
        hash
    }

    pub fn write(&self, sandbox: &Sandbox) {
        let database = open(sandbox);
        let mut previous = String::new();
        database.execute_batch("PRAGMA synchronous = OFF; BEGIN; DELETE FROM log; DELETE FROM blocks; DELETE FROM block_rows").unwrap();
        for entry in &self.entries {
            let mut fields = entry.to_vec();
            for at in [ROOT, DETAILS] {
                fields[at] = self.store(&database, &entry[at], 0);
            }
            fields.push(previous);
            previous = digest(["entry"].into_iter().chain(fields.iter().map(String::as_str)));
            fields.push(previous.clone());
            database
                .execute(
                    "INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    rusqlite::params_from_iter(fields),
                )
                .unwrap();
        }
        database.execute_batch("COMMIT").unwrap();
    }
}
