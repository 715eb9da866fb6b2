//! The ledger's format version, and migration to the current one.

use include_dir::{Dir, File, include_dir};
use refinery_core::traits::sync::{Query, Transaction};
use refinery_core::{Migrate, Migration, Runner};
use rusqlite::Connection;

use super::block::Hasher;
use crate::error::{Error, Result};

static MIGRATIONS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/migrations");

/// "RLDG", in the file's header.
pub(super) const APPLICATION_ID: [u8; 4] = *b"RLDG";
pub(super) const HISTORY: &str = "refinery_schema_history";

/// Every migration of this release, in order.
pub(super) fn migrations() -> Vec<Migration> {
    let read = |file: &File<'_>| {
        Migration::unapplied(file.path().file_stem()?.to_str()?, file.contents_utf8()?).ok()
    };
    let mut migrations: Vec<_> = MIGRATIONS.files().filter_map(read).collect();
    migrations.sort();
    migrations
}

/// Each row of the migration history, as text.
fn history(connection: &Connection) -> rusqlite::Result<Vec<[String; 4]>> {
    let columns =
        ["version", "name", "applied_on", "checksum"].map(|name| format!("CAST({name} AS TEXT)"));
    let mut query = connection
        .prepare(&format!("SELECT {} FROM {HISTORY} ORDER BY version", columns.join(", ")))?;
    query.query_map([], |row| Ok([row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?]))?.collect()
}

/// The format of a database: how many of `known` it has had. 0 if it is empty.
pub(super) fn format(connection: &Connection, known: &[Migration]) -> Result<usize> {
    if connection.query_row("SELECT count(*) = 0 FROM sqlite_master", [], |row| row.get(0))? {
        return Ok(0);
    }
    let altered = || Error::damaged(format!("the table {HISTORY} has been altered"));
    let history = history(connection).map_err(|_| altered())?;
    let is_known = |([version, name, _, checksum], migration): (&[String; 4], &Migration)| {
        *version == migration.version().to_string()
            && name == migration.name()
            && *checksum == migration.checksum().to_string()
    };
    let is_garbled = |[.., checksum]: &[String; 4]| checksum.parse::<u64>().is_err();
    if history.is_empty()
        || !history.iter().zip(known).all(is_known)
        || history.iter().any(is_garbled)
    {
        return Err(altered());
    }
    if let Some([version, ..]) = history[known.len().min(history.len())..].last() {
        return Err(Error::new(
            format!(
                "it comes from a newer release: {HISTORY} has format {version}, and this release reads up to {}",
                known.len()
            ),
            "install a newer rateledger; the file has not been touched",
        ));
    }
    Ok(history.len())
}

/// Refuses a ledger whose tables are not the ones that were made, since a read of them could do anything.
pub(super) fn check_tables(connection: &Connection, known: &[Migration]) -> Result<()> {
    let mut query = connection.prepare("SELECT name, sql FROM sqlite_master WHERE name IN ('blocks', 'block_rows', 'files', 'log')")?;
    for table in
        query.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get::<_, String>(1)?)))?
    {
        let (name, sql) = table?;
        if !known
            .iter()
            .filter_map(Migration::sql)
            .any(|migration_sql| migration_sql.contains(&format!("{sql};")))
        {
            return Err(Error::damaged(format!("the table {name} has been changed")));
        }
    }
    Ok(())
}

/// A hash of the first `format` rows of the history, by which log entries vouch for them.
pub(super) fn history_hash(connection: &Connection, format: usize) -> Result<String> {
    let mut hasher = Hasher::default();
    hasher.field("migrations");
    history(connection)?.iter().take(format).flatten().for_each(|text| _ = hasher.field(text));
    Ok(hasher.finish())
}

/// Applies the migrations that the database lacks, within the caller's transaction. Gives the
/// format that it had.
pub(super) fn migrate(connection: &Connection, known: &[Migration]) -> Result<usize> {
    let applied = &known[..format(connection, known)?];
    if applied.len() < known.len() {
        let runner = Runner::new(known).set_grouped(true);
        runner.run(&mut InTransaction { connection, applied }).map_err(|cause| {
            Error::new(
                format!("it cannot be brought to this release's format: {cause}"),
                "check the space on its disk; nothing was changed",
            )
        })?;
    }
    Ok(applied.len())
}

/// refinery's own driver commits by itself, so two first writers could race between its check
/// and its change. It also panics on a damaged history. This one does neither.
struct InTransaction<'a> {
    connection: &'a Connection,
    applied: &'a [Migration],
}

impl Transaction for InTransaction<'_> {
    type Error = rusqlite::Error;

    fn execute<'q, T: Iterator<Item = &'q str>>(
        &mut self,
        mut queries: T,
    ) -> rusqlite::Result<usize> {
        queries.try_fold(0, |count, query| self.connection.execute_batch(query).map(|()| count + 1))
    }
}

impl Query<Vec<Migration>> for InTransaction<'_> {
    fn query(&mut self, _: &str) -> rusqlite::Result<Vec<Migration>> {
        Ok(self.applied.to_vec())
    }
}

impl Migrate for InTransaction<'_> {}
