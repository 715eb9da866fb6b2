//! The SQLite file: content-addressed blocks, original files and the hash-chained log.
//!
//! Nothing here knows insurance. Nothing is ever updated or deleted, each write is one
//! transaction, and whatever is read is rehashed first.

mod block;
mod check;
mod custom;
mod decode;
mod encode;
mod entry;
mod file;
mod locations;
mod log;
mod published;
mod recognise;
mod schema;
mod seal;
mod signers;
mod standing;
mod store;

pub(crate) use block::{Block, Listing, sha256};
pub(crate) use check::{Checked, Damage};
pub use encode::Hashes;
pub(crate) use encode::{Encoded, encode};
pub use entry::{Entry, Recorded};
pub(crate) use file::Ledger;
pub(crate) use log::{Details, NewEntry};
pub(crate) use recognise::{belongs_to_a_ledger, owner};
pub use seal::{Approval, Seal, SigningKey};
pub(crate) use signers::Signers;
pub(crate) use standing::{Approvals, overridden};
pub(crate) use store::Store;
