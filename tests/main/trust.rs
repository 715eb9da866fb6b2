//! Signatures, and what a seal that is not trusted can and cannot do.

use ssh_key::private::Ed25519Keypair;
use ssh_key::{LineEnding, PrivateKey};

use crate::forge::{DETAILS, Forgery};
use crate::sandbox::{Ran, Sandbox, assert_has, project, rows};

/// Writes a made-up key as `name` and `name.pub`.
pub fn write_key(sandbox: &Sandbox, name: &str, seed: u8) {
    let key = PrivateKey::from(Ed25519Keypair::from_seed(&[seed; 32]));
    sandbox.write(name, key.to_openssh(LineEnding::LF).unwrap().as_bytes());
    sandbox.write(&format!("{name}.pub"), key.public_key().to_openssh().unwrap() + "\n");
}

fn approve(sandbox: &Sandbox, id: &str, year: i32, key: &str) -> Ran {
    sandbox.run(&format!(
        "approve {id} --date {year}-10-20 --effective {year}-12-01 --authority A --reference R{key}"
    ))
}

/// Two years, each imported and signed by the one allowed signer. Class 1 goes from 1.00 to 2.00.
fn signed_years() -> Sandbox {
    let sandbox = Sandbox::new();
    write_key(&sandbox, "key", 1);
    write_key(&sandbox, "other", 2);
    sandbox.write("signers", format!("bureau {}", sandbox.read("key.pub")));
    for (year, rate) in [(2024, "1.00,0.70"), (2025, "2.00,1.40")] {
        sandbox.write("r.csv", format!("class,rate,loss cost\n1,{rate}\n"));
        sandbox.ok(&format!("import r.csv --id y{year} --effective {year}-12-01"));
        let notices = approve(&sandbox, &format!("y{year}"), year, " --key key").err;
        assert!(
            notices.lines().all(|line| line.contains("withdraws the values of y2024")),
            "{notices}"
        );
    }
    sandbox
}

/// The exit status, rate and signer that a trusted look-up gives.
fn trusted(sandbox: &Sandbox) -> (Option<i32>, String) {
    let ran = sandbox.run("lookup 1 --on 2026-06-01 --signers signers --format csv");
    let found = rows(&ran.out).pop().map(|row| format!("{} {}", row["manual_rate"], row["signer"]));
    (ran.status, found.unwrap_or_default())
}

#[test]
fn a_look_up_says_who_signed() {
    let sandbox = signed_years();
    assert_eq!(trusted(&sandbox), (Some(0), "2.00 bureau".into()));
    assert_has(&sandbox.ok("lookup 1 --history"), &["signed by", "y2024@1 R SHA256:"]);
    assert_has(&sandbox.ok("lookup 1 --history --signers signers"), &["y2025@1 R bureau"]);
    sandbox.write("signers", format!("stranger {}", sandbox.read("other.pub")));
    assert_eq!(trusted(&sandbox), (Some(1), String::new()));
}

#[test]
fn a_slip_in_an_unsigned_seal_decides_no_trusted_check() {
    let sandbox = signed_years();
    let slip = sandbox
        .run("approve y2025 --date 2024-10-01 --effective 2024-12-01 --authority A --reference R");
    assert_has(
        &slip.err,
        &["not signed, and supersedes the signed approval of y2025@1 in entry 4", "does not stand"],
    );
    assert_has(
        &sandbox.run("lookup 1 --on 2026-06-01").err,
        &["y2025@1 in entry 4", "unsigned seal in entry 5"],
    );
    assert_eq!(trusted(&sandbox), (Some(0), "2.00 bureau".into()));
    assert_has(
        &sandbox.exits(1, "verify --signers signers"),
        &["supersedes the trusted seal in entry 4"],
    );

    approve(&sandbox, "y2025", 2025, " --key key");
    sandbox.ok("verify --signers signers");
    assert_eq!(sandbox.run("lookup 1 --on 2026-06-01").err, "");
}

#[test]
fn a_strangers_seal_is_left_out_and_fails_the_trusted_checks() {
    let sandbox = signed_years();
    sandbox.write("r.csv", "class,rate\n1,9.00\n");
    sandbox.ok("import r.csv --id rival --effective 2025-12-01");
    assert_has(
        &approve(&sandbox, "rival", 2025, " --key other").err,
        &["which another key signed"],
    );
    assert_eq!(trusted(&sandbox), (Some(1), "2.00 bureau".into()));
    assert_has(&sandbox.exits(1, "verify --signers signers"), &["not an allowed signer"]);
}

#[test]
fn no_rewrite_under_a_signature_is_answered_from() {
    let swap_labels = |forgery: &mut Forgery| {
        forgery
            .replace("Manual rate", "?")
            .replace("Loss cost", "Manual rate")
            .replace("\"?\"", "\"Loss cost\"");
    };
    let seal_again = |forgery: &mut Forgery| {
        let mut copy = forgery.entries[1].clone();
        copy[0] = "5".into();
        forgery.entries.push(copy);
    };
    let rewrites: [&dyn Fn(&mut Forgery); 6] = [
        &|forgery| {
            _ = forgery.replace("reference: R", "reference: S").replace("[\"R\"]", "[\"S\"]")
        },
        &|forgery| _ = forgery.replace("U1NIU0lH", "U1NIU0lG"),
        &swap_labels,
        &|forgery| {
            _ = forgery.replace("Rate schedule effective 2025", "Rate schedule effective 2026")
        },
        &|forgery| forgery.entries[3][1] = "2020-01-01T00:00:00Z".into(),
        &seal_again,
    ];
    let sandbox = signed_years();
    let sound = Forgery::of(&sandbox);
    sound.write(&sandbox);
    sandbox.ok("verify --signers signers");
    for rewrite in rewrites {
        let mut forgery = sound.clone();
        rewrite(&mut forgery);
        forgery.write(&sandbox);
        for command in ["lookup 1 --on 2026-06-01", "lookup 1 --history", "verify", "show y2025"] {
            assert_has(&sandbox.exits(1, command), &["the seal of y202", "is damaged"]);
        }
    }
}

#[test]
fn a_first_seal_stays_valid_and_reproduce_compares_its_layout() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ledger.sqlite",
        std::fs::read(project("tests/fixtures/ledgers/format-1.sqlite")).unwrap(),
    );
    assert!(
        sandbox.workspace().seals().unwrap()[0].statement.starts_with("rateledger approval 1\n")
    );
    assert_has(&sandbox.ok("reproduce schedule"), &["ok layout"]);

    let mut forgery = Forgery::of(&sandbox);
    forgery.replace("\"Manual rate\"", "\"Loss cost\"").write(&sandbox);
    assert_has(
        &sandbox.exits(1, "reproduce book-amended"),
        &["rates/manual_rate is labelled `Loss cost`"],
    );

    // Nor can a first seal be put in again once the ledger has a later format.
    sandbox.ok("get dec-2022 collectible/ratio");
    let mut forgery = Forgery::of(&sandbox);
    let mut copy = forgery.entries[4].clone();
    copy[0] = "7".into();
    assert!(forgery.blocks[&copy[DETAILS]].1.contains_key("statement"));
    forgery.entries.push(copy);
    forgery.write(&sandbox);
    assert_has(&sandbox.exits(1, "log"), &["log entry 7 is damaged"]);
}

/// Lines of an allowed-signers file, with `K` for the key, and whether each allows a seal of 2025-10-22.
const LINES: [(&str, bool); 33] = [
    ("bureau K", true),
    ("\"bureau\"\tK a comment with a \" in it", true),
    ("other,bur* K", true),
    ("!bureau K", false),
    ("bureau,!bur* K", false),
    ("bureau cert-authority K", false),
    ("bureau verify-required K", false),
    ("bureau namespaces=\"rateledger\" K", true),
    ("bureau NAMESPACES=\"git,rate*\" K", true),
    ("bureau namespaces=\"*ledger\" K", true),
    ("bureau namespaces=\"r?te*e*r\" K", true),
    ("bureau namespaces=\"*,!git\" K", true),
    ("bureau namespaces=\"*,!*ledger\" K", false),
    ("bureau namespaces=\"!git\" K", false),
    ("bureau namespaces=\"RateLedger\" K", false),
    ("bureau namespaces=\"git, rateledger\" K", false),
    ("bureau namespaces=\"\" K", false),
    ("bureau namespaces=rateledger K", false),
    ("bureau namespaces=\"git\",namespaces=\"*\" K", false),
    ("bureau namespaces=\"*\", K", false),
    ("bureau namespaces=\"* K", false),
    ("bureau valid-after=\"20250101\" K", true),
    ("bureau valid-after=\"20251022090000Z\" K", true),
    ("bureau valid-after=\"20251022090001Z\" K", false),
    ("bureau valid-before=\"202510220900UTC\" K", true),
    ("bureau valid-before=\"20251022085959z\" K", false),
    ("bureau valid-after=\"20250101\",valid-before=\"20260101\" K", true),
    ("bureau valid-after=\"20250101\" valid-before=\"20260101\" K", false),
    ("bureau valid-after=\"2024-12-01\" K", false),
    ("bureau valid-before=\"31 Dec 2025\" K", false),
    ("bureau valid-after=\"2025\" K", false),
    ("bureau valid-before=\"20261301\" K", false),
    ("bureau valid-after=20250101 K", false),
];

#[test]
fn an_allowed_signers_line_allows_what_it_says_or_is_refused() {
    let sandbox = signed_years();
    for (line, allows) in LINES {
        sandbox.write("signers", line.replace('K', sandbox.read("key.pub").trim()));
        let verified = sandbox.workspace().verify(None, Some(&sandbox.path("signers")));
        assert_eq!(verified.is_ok_and(|verified| verified.is_sound()), allows, "{line}");
    }
    assert_has(&sandbox.exits(2, "verify --signers signers"), &["signers:1", "double quotes"]);
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_reads_each_line_alike() {
    let sandbox = signed_years();
    sandbox.ok("export y2025 --to seal --format seal");
    for (line, allows) in LINES {
        sandbox.write("signers", line.replace('K', sandbox.read("key.pub").trim()) + "\n");
        let script = "ssh-keygen -Y verify -f signers -I bureau -n rateledger -Overify-time=20251022090000Z -s seal/seal.txt.sig < seal/seal.txt";
        let ran = Ran::from(sandbox.command("sh").args(["-c", script]).output().unwrap());
        assert_eq!(ran.status == Some(0), allows, "{line}\n{ran:?}");
    }
}

#[test]
fn an_entry_of_no_known_action_is_damage() {
    let sandbox = signed_years();
    let mut forgery = Forgery::of(&sandbox);
    forgery.entries[3][3] = "approvd".into();
    forgery.write(&sandbox);
    assert_has(
        &sandbox.exits(1, "lookup 1 --on 2026-06-01 --signers signers"),
        &["entry 4 has an action"],
    );
}
