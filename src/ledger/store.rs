//! Reading and writing blocks and original files.

use std::cell::RefCell;
use std::sync::Arc;

use refinery_core::Migration;
use rusqlite::{Connection, OptionalExtension, ToSql, Transaction, params_from_iter};

use super::block::{Block, Hasher, sha256};
use super::entry::Entry;
use crate::error::{Error, Result};

/// Rows that are inserted together.
const BATCH: usize = 16;

/// A connection to a ledger.
#[derive(Debug)]
pub(crate) struct Store {
    pub(super) connection: Connection,
    pub(super) migrations: Vec<Migration>,
    /// The log as last checked, with SQLite's count of other connections' changes at that time.
    pub(super) checked_log: RefCell<Option<(i64, Arc<Vec<Entry>>)>>,
}

impl Store {
    pub(super) fn new(connection: Connection, migrations: Vec<Migration>) -> Self {
        Self { connection, migrations, checked_log: RefCell::default() }
    }
    /// Holds the file still until dropped, which also saves locking it for each query.
    pub(super) fn snapshot(&self) -> Result<Option<Transaction<'_>>> {
        Ok(self
            .connection
            .is_autocommit()
            .then(|| self.connection.unchecked_transaction())
            .transpose()?)
    }

    fn find_block(&self, hash: &str) -> Result<Option<(i64, String)>> {
        let mut query =
            self.connection.prepare_cached("SELECT id, header FROM blocks WHERE hash = ?")?;
        Ok(query.query_row([hash], |row| Ok((row.get(0)?, row.get(1)?))).optional()?)
    }

    fn each_row(&self, id: i64, mut visit: impl FnMut(&str, &str)) -> Result<()> {
        let mut query = self
            .connection
            .prepare_cached("SELECT key, cells FROM block_rows WHERE block = ? ORDER BY key")?;
        let mut rows = query.query([id])?;
        while let Some(row) = rows.next()? {
            let text = |at| {
                row.get_ref(at)?.as_str().map_err(|_| {
                    Error::damaged("the table block_rows holds something that is not text")
                })
            };
            visit(text(0)?, text(1)?);
        }
        Ok(())
    }

    /// The block as it is stored, whether or not it still has its hash.
    pub fn unchecked_block(&self, hash: &str) -> Result<Option<Block>> {
        let Some((id, header)) = self.find_block(hash)? else { return Ok(None) };
        let mut block = Block::with_header(header);
        self.each_row(id, |key, cells| block.push_raw(key, cells))?;
        Ok(Some(block))
    }

    pub fn block(&self, hash: &str) -> Result<Block> {
        self.unchecked_block(hash)?
            .filter(|block| block.hash() == hash)
            .ok_or_else(|| altered(hash))
    }

    /// Whether the block is there and still has its hash.
    pub(super) fn is_intact(&self, hash: &str) -> Result<bool> {
        let Some((id, header)) = self.find_block(hash)? else { return Ok(false) };
        let mut hasher = Hasher::of_block(&header);
        self.each_row(id, |key, cells| _ = hasher.field(key).field(cells))?;
        Ok(hasher.finish() == hash)
    }

    /// Stores a block unless the ledger has it, then reads it back and rehashes it.
    pub fn put_block(&self, hash: &str, block: &Block) -> Result<()> {
        if self.find_block(hash)?.is_none() {
            let id = self
                .connection
                .prepare_cached("INSERT INTO blocks (hash, header) VALUES (?, ?)")?
                .insert([hash, &block.header])?;
            // One statement for many rows is quicker than one for each. With `OR FAIL` it keeps no journal
            // of its own, and a failure rolls the whole transaction back in any case.
            let rows: Vec<_> = block.rows().collect();
            let batches = rows.chunks_exact(BATCH);
            for (size, rows) in
                [(BATCH, &rows[..rows.len() - batches.remainder().len()]), (1, batches.remainder())]
            {
                let values = vec!["(?1, ?, ?)"; size].join(", ");
                let mut insert = self
                    .connection
                    .prepare_cached(&format!("INSERT OR FAIL INTO block_rows VALUES {values}"))?;
                for batch in rows.chunks(size) {
                    let cells = batch.iter().flat_map(|(key, cells)| [key as &dyn ToSql, cells]);
                    insert
                        .execute(params_from_iter([&id as &dyn ToSql].into_iter().chain(cells)))?;
                }
            }
        }
        if self.is_intact(hash)? { Ok(()) } else { Err(altered(hash)) }
    }

    pub fn file(&self, hash: &str) -> Result<Vec<u8>> {
        let mut query =
            self.connection.prepare_cached("SELECT content FROM files WHERE hash = ?")?;
        let content: Option<Vec<u8>> = query.query_row([hash], |row| row.get(0)).optional()?;
        content.filter(|content| sha256(content) == hash).ok_or_else(|| altered(hash))
    }

    /// Stores a file unless the ledger has it, then reads it back and rehashes it.
    pub fn put_file(&self, hash: &str, content: &[u8]) -> Result<()> {
        self.connection.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", (hash, content))?;
        self.file(hash).map(drop)
    }
}

fn altered(hash: &str) -> Error {
    let start: String = hash.chars().take(12).collect();
    Error::damaged(format!(
        "the ledger has been altered: the content with hash {start} is missing or changed"
    ))
}
