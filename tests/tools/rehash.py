"""Recompute every hash of a ledger, from docs/ledger-format.md alone.

Usage: python3 rehash.py LEDGER
"""
import hashlib
import sqlite3
import sys


def digest(*fields):
    """SHA-256 over fields, each as its length in bytes, a colon, its bytes and a comma."""
    encoded = (str(field).encode() for field in fields)
    return hashlib.sha256(b"".join(b"%d:%s," % (len(f), f) for f in encoded)).hexdigest()


def check(what, stored, computed):
    if stored != computed:
        sys.exit(f"{what} is stored as {stored} but hashes to {computed}")


db = sqlite3.connect(f"file:{sys.argv[1]}?mode=ro", uri=True)
known = set()

for block, stored, header in db.execute("SELECT id, hash, header FROM blocks").fetchall():
    rows = db.execute("SELECT key, cells FROM block_rows WHERE block = ? ORDER BY key", [block])
    check(f"block {block}", stored, digest("block", header, *(field for row in rows for field in row)))
    known.add(stored)

for stored, content in db.execute("SELECT hash, content FROM files"):
    check("a file", stored, hashlib.sha256(content).hexdigest())
    known.add(stored)


def listing(block):
    """The names and first cells of a block, which must be one that was rehashed."""
    check("a reference", block, block if block in known else "nothing")
    return dict(db.execute("SELECT key, value FROM listings WHERE hash = ?", [block]))


head = ""
history = db.execute("SELECT * FROM refinery_schema_history ORDER BY version").fetchall()
for *fields, previous, stored in db.execute("SELECT * FROM log ORDER BY entry").fetchall():
    check(f"the link of entry {fields[0]}", previous, head)
    head = digest("entry", *fields, previous)
    check(f"entry {fields[0]}", stored, head)
    root, details = listing(fields[6]), listing(fields[7])
    applied = (field for row in history[: int(details["format"])] for field in row)
    check("the migrations", details["migrations"], digest("migrations", *applied))
    for part in [*root.values(), *(details[name] for name in ("layout", "files", "locations") if name in details)]:
        for name, content in listing(part).items():
            check(name, content, content if content in known else "nothing")

print(f"{len(known)} hashes recomputed; head {head}")
