//! Rebuilds when a file is added to one of the folders that are compiled into the binary.

fn main() {
    for folder in ["migrations", "filings", "src/ratemaking"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
