//! Which seeds the generated tests run.
//!
//! `RATELEDGER_SEEDS=0..5000` runs those in place of the usual few. `RATELEDGER_FRESH_SEED=N` adds some from N on,
//! and `.ci/run` takes N from the commit's hash, so that each commit tries cases that no other has.

use std::env;

/// The seeds of a test that runs the first `usual` of them every time.
pub fn seeds(usual: u64) -> Vec<u64> {
    if let Ok(range) = env::var("RATELEDGER_SEEDS") {
        let (first, end) = range.split_once("..").expect("write it as 0..5000");
        return (first.parse().unwrap()..end.parse().unwrap()).collect();
    }
    let mut seeds: Vec<_> = (0..usual).collect();
    if let Ok(first) = env::var("RATELEDGER_FRESH_SEED") {
        let first: u64 = first.parse().expect("write it as a whole number");
        seeds.extend(first..first + usual.div_ceil(4));
    }
    seeds
}
