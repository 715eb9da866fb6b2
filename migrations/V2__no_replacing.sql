-- REPLACE deletes a row without firing the delete triggers, so an insert over a row is refused too.

CREATE TRIGGER blocks_no_replace BEFORE INSERT ON blocks
WHEN EXISTS (SELECT 1 FROM blocks WHERE id = NEW.id OR hash = NEW.hash)
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

CREATE TRIGGER block_rows_no_replace BEFORE INSERT ON block_rows
WHEN EXISTS (SELECT 1 FROM block_rows WHERE block = NEW.block AND key = NEW.key)
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

CREATE TRIGGER files_no_replace BEFORE INSERT ON files
WHEN EXISTS (SELECT 1 FROM files WHERE hash = NEW.hash OR rowid = NEW.rowid)
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

CREATE TRIGGER log_no_replace BEFORE INSERT ON log
WHEN EXISTS (SELECT 1 FROM log WHERE entry = NEW.entry)
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

CREATE TRIGGER refinery_schema_history_no_replace BEFORE INSERT ON refinery_schema_history
WHEN EXISTS (SELECT 1 FROM refinery_schema_history WHERE version = NEW.version OR rowid = NEW.rowid)
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
