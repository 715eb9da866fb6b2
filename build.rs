//! Rebuilds when the files that are compiled into the binary change.

fn main() {
    println!("cargo:rerun-if-changed=migrations");
    println!("cargo:rerun-if-changed=filings");
    println!("cargo:rerun-if-changed=src/ratemaking");
}
