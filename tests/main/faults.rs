//! Damaged files, killed and crowded writers, full disks and read-only ones.

use std::process::Stdio;
use std::time::Duration;

use crate::made_up::{self, Random};
use crate::sandbox::{PROGRAM, Ran, Sandbox, assert_has};

fn small_filing(sandbox: &Sandbox, id: &str) {
    sandbox.write(
        &format!("{id}/filing.toml"),
        format!("id = \"{id}\"\n[expenses]\nloss_cost_ratio = 0.75\n"),
    );
}

#[test]
#[ignore = "slow"]
fn flipped_bytes_and_truncation_give_an_error_or_change_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok("get dec-2022 collectible/ratio");
    sandbox.ok("export dec-2022 --to sound.csv");
    let sound = sandbox.ledger_bytes();
    let mut random = Random(4);
    for trial in 0..80 {
        let mut bytes = sound.clone();
        let at = (random.unit() * sound.len() as f64) as usize;
        match trial % 8 {
            0 => bytes.truncate(at.max(1)),
            _ => bytes[at] ^= 1 << (trial % 7),
        }
        sandbox.write("ledger.sqlite", bytes);
        let verified = sandbox.run("verify");
        let exported = sandbox.run("export dec-2022 --to now.csv --force");
        for ran in [&verified, &exported] {
            assert!(matches!(ran.status, Some(0..=2)), "byte {at}: {ran:?}");
        }
        assert!(verified.status != Some(0) || exported.status == Some(0), "byte {at}");
        assert!(
            exported.status != Some(0) || sandbox.read("now.csv") == sandbox.read("sound.csv"),
            "byte {at}"
        );
    }
}

#[test]
fn a_problem_gives_its_place_in_parts() {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\n");
    sandbox.write("f/rates.xlsx", crate::sheet::drawn("class | manual rate\n0951 | many"));
    let error = sandbox.record("f").unwrap_err();
    let problem = &error.problems()[0];
    let place = problem.location().unwrap();
    assert!(place.file().unwrap().ends_with("rates.xlsx") && place.sheet().is_some());
    assert_eq!((place.line(), place.cell()), (Some(2), Some("B2")));
    assert_eq!(problem.place, Some(place.to_string()));
}

#[test]
fn a_killed_record_leaves_all_of_it_or_none() {
    let sandbox = Sandbox::new();
    made_up::write(&made_up::classes::book("large", 60, 1), &sandbox.path("large"));
    small_filing(&sandbox, "first");
    sandbox.ok("record first");
    let before = sandbox.ledger_bytes();
    for trial in 0..16_u32 {
        sandbox.write("ledger.sqlite", &before);
        // A reader keeps the first trial from committing, so that one is sure to be caught as it writes.
        let reader = rusqlite::Connection::open(sandbox.path("ledger.sqlite")).unwrap();
        if trial == 0 {
            reader.execute_batch("BEGIN; SELECT count(*) FROM log").unwrap();
        }
        let mut child = sandbox
            .command(PROGRAM)
            .args(["record", "large"])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // Half the kills are spread over the run, and half over its transaction.
        let journal = sandbox.path("ledger.sqlite-journal");
        let is_in_transaction = trial % 2 == 0;
        while is_in_transaction && !journal.exists() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        std::thread::sleep(Duration::from_millis(if is_in_transaction { 3 } else { 25 }) * trial);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(trial > 0 || journal.exists());
        drop(reader);

        let mut workspace = sandbox.workspace();
        assert!(workspace.verify(None, None).unwrap().is_sound());
        match workspace.log().unwrap().len() {
            1 => assert!(sandbox.ledger_bytes() == before),
            _ => assert!(workspace.filing("large").is_ok()),
        }
        _ = std::fs::remove_file(journal);
    }
}

/// A limit on file size fails a write just as a full disk does, and needs no privileges.
#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_ledger_as_it_was() {
    let sandbox = Sandbox::with_book();
    small_filing(&sandbox, "first");
    sandbox.ok("record first");
    let before = sandbox.ledger_bytes();
    for room in [1, 16, 64] {
        let script = format!(
            "trap '' XFSZ; ulimit -f {}; exec \"$0\" record book",
            before.len() / 1024 + room
        );
        let ran =
            Ran::from(sandbox.command("bash").args(["-c", &script, PROGRAM]).output().unwrap());
        assert_eq!(ran.status, Some(2), "{ran:?}");
        assert_has(&ran.err, &["space on its disk"]);
        sandbox.ok("verify");
        assert!(sandbox.ledger_bytes() == before);
    }
}

#[test]
fn eight_writers_at_once_all_land_in_one_chain() {
    let sandbox = Sandbox::new();
    let ids = ["a", "b", "c", "d", "e", "f", "g", "h"];
    for id in ids.iter() {
        small_filing(&sandbox, id);
    }
    let writers = ids.map(|id| {
        sandbox.command(PROGRAM).args(["record", id]).stdout(Stdio::null()).spawn().unwrap()
    });
    assert!(writers.into_iter().all(|mut writer| writer.wait().unwrap().success()));
    assert_eq!(sandbox.workspace().log().unwrap().len(), 8);
    sandbox.ok("verify");
}

#[cfg(unix)]
fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    use std::os::unix::fs::PermissionsExt;
    std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(mode)).unwrap()
}

/// Takes away write access to the ledger and its folder, and gives a way to run the program there.
#[cfg(unix)]
fn read_only(sandbox: &Sandbox) -> impl Fn(&str) -> Ran {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;

    std::fs::copy(PROGRAM, sandbox.path("program")).unwrap();
    set_mode(sandbox, "ledger.sqlite", 0o444);
    set_mode(sandbox, "", 0o555);
    |arguments: &str| {
        // Through a shell, because a file that was just written cannot always be run directly.
        let mut command = sandbox.command("sh");
        command.args(["-c", &format!("./program {arguments}")]);
        // Permissions do not bind root.
        if sandbox.path("").metadata().unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        Ran::from(command.output().unwrap())
    }
}

#[test]
#[cfg(unix)]
fn readers_work_on_a_read_only_file_in_a_read_only_folder() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    let before = sandbox.ledger_bytes();
    let run = read_only(&sandbox);
    for arguments in ["verify", "log", "reproduce small-book", "diff small-book small-book"] {
        assert_eq!(run(arguments).status, Some(0), "{arguments}");
    }
    let unrecorded = run("get dec-2022 collectible/ratio");
    assert_eq!(unrecorded.out, "0.9340\n");
    assert_has(&unrecorded.err, &["held in memory"]);
    assert_eq!(
        run("approve small-book --date 2025-10-20 --authority A --reference R").status,
        Some(2)
    );
    set_mode(&sandbox, "", 0o755);
    assert!(sandbox.ledger_bytes() == before);
}

fn with_two_filings() -> Sandbox {
    let sandbox = Sandbox::new();
    for id in ["first", "second"].iter() {
        small_filing(&sandbox, id);
    }
    sandbox.ok("record first");
    sandbox
}

#[test]
fn ordinary_care_leaves_a_ledger_sound() {
    for care in
        ["ANALYZE", "VACUUM", "REINDEX", "PRAGMA journal_mode = WAL", "PRAGMA application_id = 0"]
    {
        let sandbox = with_two_filings();
        sandbox.tamper(care);
        sandbox.ok("verify");
        sandbox.ok("record second");
        sandbox.ok("verify");
        // It is one file again, and says what it is.
        assert_eq!(
            (sandbox.ledger_bytes()[18], &sandbox.ledger_bytes()[68..72]),
            (1, &b"RLDG"[..]),
            "{care}"
        );
    }
}

#[test]
#[ignore = "needs sqlite3"]
fn a_copy_by_dump_or_backup_verifies_with_the_same_head() {
    let sandbox = Sandbox::new();
    sandbox.ok("approve 2501-amended");
    let script = "sqlite3 ledger.sqlite .dump | sqlite3 dumped.db && sqlite3 ledger.sqlite '.backup copy.db'";
    assert!(sandbox.command("sh").args(["-c", script]).status().unwrap().success());
    for copy in ["dumped.db", "copy.db"] {
        assert_eq!(sandbox.ok(&format!("verify --ledger {copy}")), sandbox.ok("verify"));
    }
}

#[test]
#[cfg(unix)]
fn a_reader_who_would_have_to_write_is_told_why() {
    let switched = with_two_filings();
    switched.tamper("PRAGMA journal_mode = WAL");

    // A copy of both files in the middle of a write is what a crash leaves.
    let writing = with_two_filings();
    let crashed = Sandbox::new();
    let database = rusqlite::Connection::open(writing.path("ledger.sqlite")).unwrap();
    database
        .execute_batch(
            "PRAGMA cache_size = 1; BEGIN; INSERT INTO files VALUES ('x', zeroblob(999999))",
        )
        .unwrap();
    for name in ["ledger.sqlite", "ledger.sqlite-journal"] {
        crashed.write(name, std::fs::read(writing.path(name)).unwrap());
    }

    for (sandbox, cause) in [(switched, "WAL mode"), (crashed, "never delete the journal")] {
        let ran = read_only(&sandbox)("log");
        assert_eq!(ran.status, Some(2), "{ran:?}");
        assert_has(&ran.err, &[cause, "a folder of your own"]);
        set_mode(&sandbox, "", 0o755);
        set_mode(&sandbox, "ledger.sqlite", 0o644);
        sandbox.ok("verify");
    }
}

#[test]
fn verify_does_not_advise_running_verify() {
    let sandbox = with_two_filings();
    let sound = sandbox.ledger_bytes();
    for length in [200, 5000, sound.len() / 2] {
        sandbox.write("ledger.sqlite", &sound[..length]);
        let said = sandbox.exits(1, "verify");
        assert!(
            said.contains("restore the ledger") && !said.contains("rateledger verify"),
            "{said}"
        );
    }
}
