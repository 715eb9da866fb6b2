//! What must hold for any book, tried on seeded random ones.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rateledger::Diff;

use crate::made_up::{self, Random};
use crate::sandbox::{Sandbox, number, value};

fn shuffled(text: &str, random: &mut Random) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    for at in (2..lines.len()).rev() {
        lines.swap(at, 1 + (random.unit() * at as f64) as usize);
    }
    lines.join("\r\n")
}

/// Checks one generated book, and gives whether it balanced.
fn balances_within_its_caps(seed: u64, classes: usize, swing: u32, tolerance: u32) -> bool {
    let sandbox = Sandbox::new();
    made_up::write(&made_up::classes::book("random", classes, seed), &sandbox.path("a"));
    sandbox.append(
        "a/filing.toml",
        &format!("[class_rates]\nswing = \"{swing}%\"\nbalance_tolerance = 0.00{tolerance}\n"),
    );
    let filing = match sandbox.record("a") {
        Ok(filing) => filing,
        Err(refusal) => {
            assert!(
                refusal
                    .problems()
                    .iter()
                    .all(|problem| problem.message.contains("does not balance")),
                "{refusal}"
            );
            return false;
        }
    };
    for figure in filing.figures() {
        let (address, own) = (figure.address.as_str(), figure.value.number());
        if let Some(unit) =
            address.strip_suffix("/capped_rate").filter(|row| row.starts_with("units/"))
        {
            let cap = |column| Some(number(&value(&filing, &format!("{unit}/{column}"))));
            assert!(cap("lowest_rate") <= own && own <= cap("highest_rate"), "{address}");
        }
        if let Some(group) =
            address.strip_suffix("/achieved").filter(|row| row.starts_with("groups/"))
        {
            let miss = crate::sandbox::float(&filing, address)
                - crate::sandbox::float(&filing, &format!("{group}/level"));
            assert!(miss.abs() <= f64::from(tolerance) / 1000.0 + 1e-9, "{address}");
        }
    }
    assert!(Diff::between(&filing, &filing).is_empty());
    assert!(sandbox.workspace().reproduce("random").unwrap().is_reproduced());

    let mut random = Random(seed);
    for name in ["a/classes.csv", "a/experience.csv", "a/groups.csv"] {
        sandbox.write(name, shuffled(&sandbox.read(name), &mut random));
    }
    let again = sandbox.record("a").unwrap();
    assert_eq!((again.name(), again.hashes()), ("random@1", filing.hashes()));
    true
}

#[test]
fn a_book_balances_within_its_caps_or_is_refused() {
    const BOOKS: u64 = 12;
    let mut random = Random(2501);
    let mut between = |low: u32, high: u32| low + (random.unit() * f64::from(high - low)) as u32;
    let balanced = (0..BOOKS).filter(|&seed| {
        balances_within_its_caps(seed, between(5, 45) as usize, between(2, 30), between(1, 9))
    });
    let balanced = balanced.count();
    assert!(balanced >= 6, "only {balanced} of {BOOKS} books balanced, so little was checked");
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(2403), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_garbled_file_is_read_or_refused_with_a_remedy(
        file in prop::sample::select(&["filing.toml", "groups.csv", "classes.csv", "rules.csv"][..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..12_usize, "[-0-9,.;\"\n=\\[\\]%$/eé\t ]{0,6}"), 1..4),
    ) {
        let sandbox = Sandbox::with_book();
        let name = format!("book/{file}");
        let mut bytes = sandbox.read(&name).into_bytes();
        for (at, length, text) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..(start + length).min(bytes.len()), text.bytes());
        }
        sandbox.write(&name, bytes);
        if let Err(refusal) = sandbox.record("book") {
            prop_assert!(refusal.problems().iter().all(|problem| !problem.remedy.is_empty()), "{refusal}");
            prop_assert!(sandbox.ledger_bytes().is_empty());
        }
    }
}
