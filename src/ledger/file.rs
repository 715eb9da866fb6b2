//! Opening the file, and writing to it in one transaction.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use refinery::Migration;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::schema;
use super::store::Store;
use crate::error::{Error, Result};

/// How long to wait for another writer.
const PATIENCE: Duration = Duration::from_secs(120);

impl From<rusqlite::Error> for Error {
    fn from(cause: rusqlite::Error) -> Self {
        let remedy = match cause.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                "check the space on its disk; the ledger is as it was"
            }
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                "check its path and permissions, or name another with --ledger"
            }
            Some(ErrorCode::NotADatabase) => return not_a_ledger(),
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                "close the other program that has it open"
            }
            _ => return Self::damaged(format!("the ledger is damaged: {cause}")),
        };
        Self::new(format!("the ledger cannot be used: {cause}"), remedy)
    }
}

/// A ledger file, which need not exist until it is first written.
#[derive(Debug)]
pub(crate) struct Ledger {
    pub path: PathBuf,
    /// The file, or a stand-in in memory where the file is missing, older or cannot be written.
    pub store: Store,
    pub exists: bool,
}

/// Refuses another program's file before SQLite can touch it. Gives whether there is a file.
fn look_at(path: &Path) -> Result<bool> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(false),
        Err(cause) => return Err(Error::io("read the ledger", path, &cause)),
        Ok(_) => {}
    }
    // The first page is written last, so a first record that is under way or was killed has zeros here.
    let unfinished = || header.iter().all(|&byte| byte == 0);
    if header.get(68..72) == Some(&schema::APPLICATION_ID) || unfinished() {
        return Ok(true);
    }
    Err(not_a_ledger())
}

fn not_a_ledger() -> Error {
    Error::new(
        "this file is not a ledger",
        "name another with --ledger; the file has not been touched",
    )
}

fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    // A name such as `:memory:` or `file:x` must stay a file's name.
    let connection = Connection::open_with_flags(
        Path::new(".").join(path),
        flags | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(PATIENCE)?;
    // Blocks are read once, in order, and a larger cache only costs the time to map it.
    connection.pragma_update(None, "cache_size", 64)?;
    Ok(connection)
}

impl Ledger {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, schema::migrations())
    }

    fn open_as(path: &Path, migrations: Vec<Migration>) -> Result<Self> {
        let open = || {
            // Opened for writing where it can be, so that SQLite can roll back a killed record.
            let connection = match look_at(path)? {
                true => connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?,
                false => Connection::open_in_memory()?,
            };
            let format = schema::format(&connection, &migrations)?;
            let current = format == migrations.len();
            let mut ledger = Self {
                path: path.into(),
                store: Store::new(connection, migrations),
                exists: format > 0,
            };
            if !current {
                ledger.detach()?;
            }
            Ok(ledger)
        };
        open().map_err(|error: Error| error.or_at(path.display()))
    }

    fn is_on_disk(&self) -> bool {
        self.store.connection.path().is_some_and(|path| !path.is_empty())
    }

    /// A second reader of the file, for another thread. A stand-in in memory has none.
    pub fn second_reader(&self) -> Option<Store> {
        let connection = self
            .is_on_disk()
            .then(|| connect(&self.path, OpenFlags::SQLITE_OPEN_READ_ONLY))?
            .ok()?;
        Some(Store::new(connection, self.store.migrations.clone()))
    }

    /// Goes on with a copy in memory, in the current format.
    fn detach(&mut self) -> Result<()> {
        let mut copy = Connection::open_in_memory()?;
        if self.exists {
            rusqlite::backup::Backup::new(&self.store.connection, &mut copy)?.run_to_completion(
                i32::MAX,
                Duration::from_millis(50),
                None,
            )?;
        }
        schema::migrate(&copy, &self.store.migrations)?;
        self.store = Store::new(copy, self.store.migrations.clone());
        Ok(())
    }

    /// Runs `change` on the file in one transaction, along with any migration that it needs.
    pub fn write<T>(&mut self, change: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let write = || {
            look_at(&self.path)?;
            let connection = connect(
                &self.path,
                OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
            )?;
            let store = Store::new(connection, self.store.migrations.clone());
            store.connection.execute_batch("PRAGMA cache_size = -32768; BEGIN IMMEDIATE")?;
            // On any failure the connection closes, and SQLite rolls back.
            schema::migrate(&store.connection, &store.migrations)?;
            let result = change(&store)?;
            store.connection.execute_batch("COMMIT")?;
            Ok((store, result))
        };
        let (store, result) = write().map_err(|error: Error| error.or_at(self.path.display()))?;
        (self.store, self.exists) = (store, true);
        Ok(result)
    }

    /// Runs `change` on a copy in memory, which then stands in for the file.
    pub fn write_in_memory<T>(&mut self, change: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        if self.is_on_disk() {
            self.detach()?;
        }
        change(&self.store)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ledger::Block;

    fn with_second(sql: &str) -> Vec<Migration> {
        let mut migrations = schema::migrations();
        let name = format!("V{}__trial", migrations.len() + 1);
        migrations.push(Migration::unapplied(&name, sql).unwrap());
        migrations
    }

    fn ledger_with_a_block(path: &Path) -> String {
        let block = Block::of_listing([("a", "1")]);
        Ledger::open(path).unwrap().write(|store| store.put_block(&block.hash(), &block)).unwrap();
        block.hash()
    }

    #[test]
    fn an_older_ledger_is_read_untouched_and_migrates_when_written() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("ledger.sqlite");
        let hash = ledger_with_a_block(&path);
        let before = std::fs::read(&path).unwrap();

        let mut ledger = Ledger::open_as(&path, with_second("CREATE TABLE later (x)")).unwrap();
        assert_eq!(ledger.store.block(&hash).unwrap().listing()["a"], "1");
        assert_eq!(std::fs::read(&path).unwrap(), before);

        ledger.write(|_| Ok(())).unwrap();
        assert_eq!(ledger.store.block(&hash).unwrap().listing()["a"], "1");
        assert!(Ledger::open(&path).unwrap_err().to_string().contains("newer release"));
    }

    #[test]
    fn a_failed_write_undoes_its_migration_too() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("ledger.sqlite");
        ledger_with_a_block(&path);
        let before = std::fs::read(&path).unwrap();

        let mut ledger = Ledger::open_as(&path, with_second("CREATE TABLE later (x)")).unwrap();
        assert!(ledger.write::<()>(|_| Err(Error::new("stop", ""))).is_err());
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
}
