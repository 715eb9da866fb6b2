//! Knows a ledger, and the files that SQLite keeps beside one, by their content.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};

use super::schema::{APPLICATION_ID, HISTORY};

/// What SQLite adds to a database's name for its journal and its two write-ahead files.
const COMPANIONS: [&str; 3] = ["-journal", "-wal", "-shm"];

/// The start of a file, where SQLite says what it is.
pub(super) struct Heading(Vec<u8>);

impl Heading {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)?.take(100).read_to_end(&mut bytes)?;
        Ok(Self(bytes))
    }

    /// The first page is written last, so a first record that is under way or was killed has zeros here.
    pub fn is_unfinished(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }

    pub fn is_write_ahead(&self) -> bool {
        self.0.get(18) == Some(&2)
    }

    /// A copy restored from `.dump` has lost its application id, and is known by its tables.
    pub fn is_ledger(&self, path: &Path) -> bool {
        let has_tables = || {
            // Opened as immutable, since even to read a write-ahead database would leave files beside it.
            let name = Path::new(".").join(path).into_os_string().into_encoded_bytes();
            let name: String = name.iter().map(|byte| format!("%{byte:02x}")).collect();
            let connection = Connection::open_with_flags(
                format!("file:{name}?immutable={}", u8::from(self.is_write_ahead())),
                OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
            )?;
            let sql =
                "SELECT count(*) = 3 FROM sqlite_master WHERE name IN ('block_rows', 'log', ?)";
            connection.query_row(sql, [HISTORY], |row| row.get(0))
        };

        self.0.get(68..72) == Some(&APPLICATION_ID)
            || (self.0.starts_with(b"SQLite format 3\0") && has_tables() == Ok(true))
    }
}

pub(super) fn companion(ledger: &Path, ending: &str) -> PathBuf {
    let mut name = ledger.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// The database that `path` would belong to, if it has the name of a journal. Otherwise `path`.
pub(crate) fn owner(path: &Path) -> PathBuf {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let stem = COMPANIONS.iter().find_map(|ending| name.strip_suffix(ending));
    stem.map_or(path.to_owned(), |stem| path.with_file_name(stem))
}

/// Whether `path` is any ledger, or has the name of a ledger's journal.
pub(crate) fn belongs_to_a_ledger(path: &Path) -> bool {
    let is_ledger = |path: &Path| {
        path.is_file() && Heading::of(path).is_ok_and(|heading| heading.is_ledger(path))
    };
    is_ledger(path) || is_ledger(&owner(path))
}
