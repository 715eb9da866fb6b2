//! No output lands on a ledger, its journal or a key, and none of those goes into a filing.

use crate::forge::Forgery;
use crate::sandbox::{Sandbox, assert_has};
use crate::trust::write_key;

const LEDGER: &str = "--ledger book/archive.db";

#[test]
fn a_ledger_or_a_key_in_a_folder_is_not_one_of_its_originals() {
    let sandbox = Sandbox::with_book();
    sandbox.ok(&format!("get dec-2022 collectible/ratio {LEDGER}"));
    std::fs::copy(sandbox.path("book/archive.db"), sandbox.path("book/backup")).unwrap();
    write_key(&sandbox, "book/signing", 1);
    sandbox.write("book/notes.sqlite.txt", "Kept, whatever its name.");
    assert_has(
        &sandbox.run(&format!("record book {LEDGER}")).err,
        &["book/signing: this is a private key"],
    );
    sandbox
        .ok(&format!("approve small-book --date 2025-10-20 --authority A --reference R {LEDGER}"));

    sandbox.ok(&format!("export small-book --to out --format folder {LEDGER}"));
    let kept = ["archive.db", "backup", "signing", "notes.sqlite.txt"]
        .map(|name| sandbox.path("out").join(name).exists());
    assert_eq!(kept, [false, false, false, true]);
}

/// An earlier release could store a ledger among the originals.
#[test]
fn a_stored_original_never_replaces_a_ledger() {
    let sandbox = Sandbox::with_book();
    sandbox.write("book/old.md", "An old copy");
    sandbox.ok("record book");
    for name in ["ledger.sqlite", "ledger.sqlite-journal"] {
        let sound = sandbox.ledger_bytes();
        let mut forgery = Forgery::of(&sandbox);
        for (_, rows) in forgery.blocks.values_mut() {
            rows.remove("old.md").map(|hash| rows.insert(name.into(), hash));
        }
        forgery.write(&sandbox);
        let before = sandbox.ledger_bytes();
        assert_has(
            &sandbox.exits(2, "export small-book --to . --format folder --force"),
            &[name, "no output may replace"],
        );
        assert!(sandbox.ledger_bytes() == before && !sandbox.path("filing.toml").exists());
        sandbox.write("ledger.sqlite", sound);
    }
}

#[test]
fn force_replaces_no_ledger_journal_or_key() {
    let sandbox = Sandbox::new();
    sandbox.ok("get dec-2022 collectible/ratio");
    std::fs::copy(sandbox.path("ledger.sqlite"), sandbox.path("copy.csv")).unwrap();
    write_key(&sandbox, "key", 1);
    for path in [
        "ledger.sqlite",
        "new/../ledger.sqlite",
        "ledger.sqlite-journal",
        "ledger.sqlite-wal",
        "copy.csv",
        "copy.csv-journal",
        "key",
        "key.pub",
    ] {
        let before = std::fs::read(sandbox.path(path.trim_start_matches("new/../"))).ok();
        for command in
            ["export dec-2022 --format json", "report dec-2022", "diff dec-2022 dec-2022", "new x"]
        {
            assert_has(
                &sandbox.exits(2, &format!("{command} --force --to {path}")),
                &["no output may replace"],
            );
        }
        assert!(std::fs::read(sandbox.path(path)).ok() == before, "{path}");
    }
}

#[test]
#[cfg(unix)]
fn no_output_follows_a_link_out_of_its_folder() {
    use std::os::unix::fs::symlink;

    let sandbox = Sandbox::with_book();
    sandbox.write("elsewhere/filing.toml", "Mine");
    sandbox.write("out/note.md", "");
    symlink("../elsewhere", sandbox.path("out/amends")).unwrap();
    assert_has(
        &sandbox.exits(2, "export 2304-amended --to out --format folder --force"),
        &["is a link"],
    );

    symlink("../elsewhere/filing.toml", sandbox.path("out/filing.toml")).unwrap();
    sandbox.ok("export 2304 --to out --format folder --force");
    symlink("../elsewhere/filing.toml", sandbox.path("book/filing.lock")).unwrap();
    sandbox.ok("record --lock book");
    assert_eq!(sandbox.read("elsewhere/filing.toml"), "Mine");
}

#[test]
fn a_restored_ledger_in_write_ahead_mode_is_still_known() {
    let sandbox = Sandbox::new();
    sandbox.ok("get dec-2022 collectible/ratio");
    sandbox.tamper("PRAGMA application_id = 0; PRAGMA journal_mode = WAL");
    std::fs::copy(sandbox.path("ledger.sqlite"), sandbox.path("copy #1?.db")).unwrap();
    assert_has(
        &sandbox.exits(2, "report dec-2022 --force --to copy~#1?.db"),
        &["no output may replace"],
    );
    assert!(!sandbox.path("copy #1?.db-wal").exists());
    sandbox.ok("verify");
}
