//! Opening the file, and writing to it in one transaction.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use refinery_core::Migration;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::recognise::{Heading, companion};
use super::schema;
use super::store::Store;
use crate::error::{Error, Result};
use crate::place::Place;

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
    /// The file, or a stand-in in memory where the file is missing or cannot be written.
    pub store: Store,
    pub exists: bool,
}

/// Refuses another program's file before SQLite can touch it. Gives whether there is a file.
fn look_at(path: &Path) -> Result<bool> {
    match Heading::of(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(Error::io("read the ledger", path, &cause)),
        Ok(heading) if heading.is_unfinished() || heading.is_ledger(path) => Ok(true),
        Ok(_) => Err(not_a_ledger()),
    }
}

/// SQLite says only that it cannot write, where a reader has to write in order to read.
fn explained(cause: rusqlite::Error, path: &Path) -> Error {
    use ErrorCode::{CannotOpen, PermissionDenied, ReadOnly, SystemIoFailure};
    let journal = companion(path, "-journal");
    if !matches!(
        cause.sqlite_error_code(),
        Some(ReadOnly | CannotOpen | PermissionDenied | SystemIoFailure)
    ) {
        cause.into()
    } else if journal.exists() {
        Error::new(
            format!(
                "a write was cut off, and undoing it from {} needs write access",
                journal.display()
            ),
            "have someone who can write there run `rateledger verify`, or copy both files to a folder of your own; never delete the journal",
        )
    } else if Heading::of(path).is_ok_and(|heading| heading.is_write_ahead()) {
        Error::new(
            "another program switched this ledger to WAL mode, which cannot be read without write access to its folder",
            "copy it, with any -wal file, to a folder of your own; or have someone who can write there run `PRAGMA journal_mode = DELETE` on it",
        )
    } else {
        cause.into()
    }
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
    // A ledger may come from anyone, so none of the SQL that it holds is run. Our own writes only add rows.
    for switch in [
        DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER,
        DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW,
        DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA,
    ] {
        connection.set_db_config(switch, false)?;
    }
    // Otherwise a query is planned again for each value that it is given.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    // Blocks are read once, in order, and a larger cache only costs the time to map it.
    connection.pragma_update(None, "cache_size", 64).map_err(|cause| explained(cause, path))?;
    Ok(connection)
}

impl Ledger {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, schema::migrations())
    }

    fn open_as(path: &Path, migrations: Vec<Migration>) -> Result<Self> {
        let open = || {
            // Opened for writing where it can be, so that SQLite can roll back a killed record.
            let connection = if look_at(path)? {
                connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?
            } else {
                Connection::open_in_memory()?
            };
            let format = schema::format(&connection, &migrations)?;

            let mut ledger = Self {
                path: path.into(),
                store: Store::new(connection, migrations),
                exists: format > 0,
            };
            // Every format so far has the same tables, so an older one is read as it is.
            if format == 0 {
                ledger.detach()?;
            }
            Ok(ledger)
        };
        open().map_err(|error: Error| error.or_at(&Place::of_file(path.display())))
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
            // A ledger is one file, so a switch to WAL is undone, unless another program has it open.
            if Heading::of(&self.path).is_ok_and(|heading| heading.is_write_ahead()) {
                _ = self.store.connection.pragma_update(None, "journal_mode", "DELETE");
            }
            let connection = connect(
                &self.path,
                OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
            )?;
            let store = Store::new(connection, self.store.migrations.clone());
            let connection = &store.connection;
            // Removing the journal is what commits, and only EXTRA waits for that to reach the disk.
            connection.execute_batch(
                "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA cache_size = -32768; BEGIN IMMEDIATE",
            )?;
            // On any failure the connection closes, and SQLite rolls back.
            let is_new = schema::migrate(connection, &store.migrations)? == 0;
            let before = connection.total_changes();
            let result = change(&store)?;
            if is_new || connection.total_changes() > before {
                connection.pragma_update(
                    None,
                    "application_id",
                    i32::from_be_bytes(schema::APPLICATION_ID),
                )?;
                connection.execute_batch("COMMIT")?;
            } else {
                // With nothing to add, an older ledger stays one that its own release can read.
                connection.execute_batch("ROLLBACK")?;
            }
            Ok((store, result))
        };
        let (store, result) =
            write().map_err(|error: Error| error.or_at(&Place::of_file(self.path.display())))?;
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
        assert_eq!(std::fs::read(&path).unwrap(), before);

        ledger.write(|store| store.put_file(&crate::ledger::sha256(b"x"), b"x")).unwrap();
        assert_eq!(ledger.store.block(&hash).unwrap().listing()["a"], "1");
        assert!(Ledger::open(&path).unwrap_err().to_string().contains("newer release"));
    }

    #[test]
    fn a_write_waits_for_the_journals_removal_to_reach_the_disk() {
        let folder = tempfile::tempdir().unwrap();
        let mut ledger = Ledger::open(&folder.path().join("ledger.sqlite")).unwrap();
        let level = |store: &Store| {
            Ok(store
                .connection
                .pragma_query_value(None, "synchronous", |row| row.get::<_, i32>(0))?)
        };
        assert_eq!(ledger.write(level).unwrap(), 3);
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
