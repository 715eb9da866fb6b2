//! Seeded generators of illustrative data, for the built-in filings, tests and benchmarks.
//!
//! They use only the four basic operations, so a seed gives the same files on every machine.

pub mod classes;
pub mod example;

use std::collections::BTreeMap;
use std::path::Path;

/// File names and their text.
pub type Files = BTreeMap<&'static str, String>;

pub fn write(files: &Files, folder: &Path) {
    std::fs::create_dir_all(folder).unwrap();
    for (name, text) in files.iter() {
        std::fs::write(folder.join(name), text).unwrap();
    }
}

/// Adds a line to a file, after `header` if the file is new.
fn line(files: &mut Files, name: &'static str, header: &str, row: String) {
    let text = files.entry(name).or_insert_with(|| format!("{header}\n"));
    text.extend([row.as_str(), "\n"]);
}

/// SplitMix64. A crate's generator could change its stream between releases.
pub struct Random(pub u64);

impl Random {
    /// Uniform from 0 to below 1.
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// Positive, with a mean of 1 and a tail that grows with `rounds`.
    pub fn skewed(&mut self, rounds: usize) -> f64 {
        (0..rounds).map(|_| self.between(0.2, 1.8)).product()
    }

    /// A count with this mean, roughly Poisson.
    pub fn count(&mut self, mean: f64) -> usize {
        let trials = (mean * 4.0) as usize + 8;
        (0..trials).filter(|_| self.unit() < mean / trials as f64).count()
    }
}
