-- The ledger. docs/ledger-format.md explains every table, view and hash.

PRAGMA application_id = 1380729927; -- "RLDG"

CREATE TABLE blocks (
    id     INTEGER PRIMARY KEY,
    hash   TEXT NOT NULL UNIQUE,
    header TEXT NOT NULL
) STRICT;

CREATE TABLE block_rows (
    block INTEGER NOT NULL,
    key   TEXT NOT NULL,
    cells TEXT NOT NULL,
    PRIMARY KEY (block, key)
) STRICT, WITHOUT ROWID;

CREATE TABLE files (
    hash    TEXT PRIMARY KEY,
    content BLOB NOT NULL
) STRICT;

CREATE TABLE log (
    entry     INTEGER PRIMARY KEY,
    time      TEXT NOT NULL,
    user      TEXT NOT NULL,
    action    TEXT NOT NULL,
    filing    TEXT NOT NULL,
    version   INTEGER NOT NULL,
    root      TEXT NOT NULL,
    details   TEXT NOT NULL,
    effective TEXT NOT NULL,
    previous  TEXT NOT NULL,
    hash      TEXT NOT NULL
) STRICT;

CREATE INDEX log_by_filing ON log (filing, version);

CREATE TRIGGER blocks_no_update BEFORE UPDATE ON blocks
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER blocks_no_delete BEFORE DELETE ON blocks
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER block_rows_no_update BEFORE UPDATE ON block_rows
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER block_rows_no_delete BEFORE DELETE ON block_rows
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER files_no_update BEFORE UPDATE ON files
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER files_no_delete BEFORE DELETE ON files
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER log_no_update BEFORE UPDATE ON log
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER log_no_delete BEFORE DELETE ON log
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER refinery_schema_history_no_update BEFORE UPDATE ON refinery_schema_history
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER refinery_schema_history_no_delete BEFORE DELETE ON refinery_schema_history
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

-- Views add nothing: each only unfolds the blocks.

CREATE VIEW listings AS
SELECT b.hash, r.key, json_extract(r.cells, '$[0]') AS value, r.cells
FROM blocks b CROSS JOIN block_rows r ON r.block = b.id;

CREATE VIEW filings AS
SELECT l.filing, l.version, l.root, l.time, l.user, l.entry,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'title') AS title,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'amends') AS amends,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'method') AS method
FROM log l WHERE l.action IN ('record', 'import');

CREATE VIEW filing_tables AS
SELECT l.filing, l.version, p.key AS part, t.key AS name, b.hash, b.id AS block, b.header,
       (SELECT value FROM listings WHERE hash = l.root AND key = 'provenance') AS provenance
FROM log l
CROSS JOIN listings p ON p.hash = l.root
CROSS JOIN listings t ON t.hash = p.value
CROSS JOIN blocks b ON b.hash = t.value
WHERE l.action IN ('record', 'import');

CREATE VIEW cells AS
SELECT filing, version, replace(name, '_settings', '') || '/' || local AS address,
       name AS "table", key, "column", nullif(value, '') AS value,
       CASE part WHEN 'inputs' THEN 'input' ELSE 'computed' END AS kind,
       coalesce((SELECT value FROM listings WHERE hash = notes AND key = local),
                (SELECT value FROM listings WHERE hash = notes AND key = "column"), '') AS origin,
       coalesce((SELECT json_extract(cells, '$[2]') FROM listings WHERE hash = notes AND key = local),
                (SELECT json_extract(cells, '$[2]') FROM listings WHERE hash = notes AND key = "column")) AS source
FROM (
    SELECT t.filing, t.version, t.part, t.name, r.key, c.value,
           json_extract(t.header, '$.columns[' || c.key || '][0]') AS "column",
           ltrim(r.key || '/', '/') || json_extract(t.header, '$.columns[' || c.key || '][0]') AS local,
           (SELECT value FROM listings WHERE hash = t.provenance
               AND key = t.name || CASE t.part WHEN 'inputs' THEN '' ELSE '.marks' END) AS notes
    FROM filing_tables t
    CROSS JOIN block_rows r ON r.block = t.block
    CROSS JOIN json_each(r.cells) c
    WHERE t.part IN ('inputs', 'results') AND t.name <> 'selections' AND c.value IS NOT NULL
);

CREATE VIEW rates AS
SELECT filing, version, key AS class,
       max(CASE "column" WHEN 'manual_rate' THEN value END) AS manual_rate,
       max(CASE "column" WHEN 'loss_cost' THEN value END) AS loss_cost,
       coalesce(max(CASE WHEN origin LIKE 'illustrative%' THEN origin END),
                max(CASE WHEN origin = 'implied' THEN origin END), '') AS mark
FROM cells WHERE "table" = 'rates' GROUP BY filing, version, key;

CREATE VIEW formulas AS
SELECT t.filing, t.version, t.name AS "table", substr(r.key, 1, instr(r.key, '/') - 1) AS "column",
       json_extract(r.cells, '$[0]') AS formula, json_extract(r.cells, '$[1]') AS keys
FROM filing_tables t CROSS JOIN block_rows r ON r.block = t.block WHERE t.part = 'formulas';

CREATE VIEW selections AS
SELECT t.filing, t.version, r.key AS address,
       max(CASE t.part WHEN 'results' THEN json_extract(r.cells, '$[0]') END) AS indicated,
       max(CASE t.part WHEN 'inputs' THEN json_extract(r.cells, '$[0]') END) AS selected,
       max(CASE t.part WHEN 'provenance' THEN json_extract(r.cells, '$[4]') END) AS reason,
       max(CASE t.part WHEN 'provenance' THEN json_extract(r.cells, '$[0]') END) AS origin,
       max(CASE t.part WHEN 'provenance' THEN json_extract(r.cells, '$[5]') END) AS indicated_mark
FROM filing_tables t CROSS JOIN block_rows r ON r.block = t.block
WHERE t.name = 'selections' GROUP BY t.filing, t.version, r.key;

CREATE VIEW original_files AS
SELECT l.filing, l.version, n.key AS name, f.hash, f.content
FROM log l
CROSS JOIN listings d ON d.hash = l.details AND d.key = 'files'
CROSS JOIN listings n ON n.hash = d.value
CROSS JOIN files f ON f.hash = n.value;

CREATE VIEW seals AS
SELECT l.entry, l.filing, l.version, l.root, l.effective,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'approved') AS approved,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'authority') AS authority,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'reference') AS reference,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'statement') AS statement,
       (SELECT value FROM listings WHERE hash = l.details AND key = 'signature') AS signature
FROM log l WHERE l.action = 'approve';
