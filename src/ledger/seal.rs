//! Approvals, and their SSH signatures.

use std::path::Path;

use jiff::civil::Date;
use ssh_key::{HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};

use super::log::{Details, Entry};
use super::store::Store;
use crate::error::{Error, Problem, Result};

/// What `ssh-keygen -Y verify -n` must be told.
pub(super) const NAMESPACE: &str = "rateledger";

/// The facts of an approval. Any left out are taken from the filing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Approval {
    /// The date of the approval.
    pub approved: Option<Date>,
    /// The date from which the values are in force.
    pub effective: Option<Date>,
    /// Who approved them.
    pub authority: Option<String>,
    /// The document that says so, such as a circular.
    pub reference: Option<String>,
}

/// An approval of one version of a filing, as the log holds it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seal {
    /// Its entry in the log, which names the filing, its version and its root hash.
    pub entry: Entry,
    /// The date of the approval.
    pub approved: Date,
    /// The date from which the values are in force.
    pub effective: Date,
    /// Who approved them.
    pub authority: String,
    /// The document that says so.
    pub reference: String,
    /// The text that a signature covers.
    pub statement: String,
    /// The signature, in the form that `ssh-keygen -Y verify` reads.
    pub signature: Option<String>,
    /// The entry of a later approval that took this one's place.
    pub superseded_by: Option<u32>,
}

fn statement(entry: &Entry, details: &Details) -> String {
    let facts = ["approved", "effective", "authority", "reference"]
        .map(|name| format!("{name}: {}\n", details.get(name)));
    format!(
        "rateledger approval 1\nfiling: {}\nroot: sha256:{}\n{}",
        entry.name(),
        entry.root,
        facts.concat()
    )
}

impl Seal {
    /// The details of an approval of `record`, from its four facts.
    pub(crate) fn details(
        record: &Entry,
        facts: Details,
        key: Option<&SigningKey>,
    ) -> Result<Details> {
        let statement = statement(record, &facts);
        let sign = |key: &SigningKey| {
            key.0.sign(NAMESPACE, HashAlg::Sha512, statement.as_bytes())?.to_pem(LineEnding::LF)
        };
        let signature = key.map(sign).transpose().map_err(|cause| {
            Error::new(
                format!("the key cannot sign: {cause}"),
                "use an Ed25519, ECDSA or RSA key that is held in a file",
            )
        })?;
        Ok(facts.with("statement", statement).with("signature", signature.unwrap_or_default()))
    }

    /// The key that signed, if the seal is signed. An error if the signature does not hold.
    pub(crate) fn signing_key(&self) -> Result<Option<PublicKey>, String> {
        let Some(signature) = &self.signature else { return Ok(None) };
        let signature = SshSig::from_pem(signature).map_err(|_| "its signature cannot be read")?;
        let key = PublicKey::from(signature.public_key().clone());
        key.verify(NAMESPACE, self.statement.as_bytes(), &signature)
            .map_err(|_| "its signature does not match its statement")?;
        Ok(Some(key))
    }

    /// The fingerprint of the key that signed, as `ssh-keygen -l` prints it.
    pub fn fingerprint(&self) -> Option<String> {
        Some(self.signing_key().ok()??.fingerprint(HashAlg::Sha256).to_string())
    }
}

impl Store {
    /// Each approval's entry, oldest first, with the entry that superseded it: a later approval
    /// of the same filing, unless it is of another version from a later date, or one with the same
    /// effective date that was approved later.
    fn approvals(&self) -> Result<Vec<(Entry, Option<u32>)>> {
        let entries = self.approval_entries()?;
        let replaces = |later: &Entry, own: &Entry| {
            later.filing == own.filing
                && (later.version == own.version || later.effective <= own.effective)
        };
        let later =
            |at: usize| entries[at + 1..].iter().find(|later| replaces(later, &entries[at]));
        let mut superseded: Vec<_> =
            (0..entries.len()).map(|at| later(at).map(|later| later.number)).collect();
        let mut standing: Vec<_> =
            (0..entries.len()).filter(|&at| superseded[at].is_none()).collect();
        standing.sort_by_key(|&at| &entries[at].effective);
        for rivals in standing
            .chunk_by(|&a, &b| entries[a].effective == entries[b].effective)
            .filter(|rivals| rivals.len() > 1)
        {
            let ranks = rivals
                .iter()
                .map(|&at| Ok((self.seal(entries[at].clone())?.approved, entries[at].number)));
            let latest =
                ranks.collect::<Result<Vec<_>>>()?.into_iter().max().map(|(_, number)| number);
            rivals.iter().for_each(|&at| {
                superseded[at] = latest.filter(|&latest| latest != entries[at].number)
            });
        }
        Ok(entries.into_iter().zip(superseded).collect())
    }

    /// The entries of the approvals that stand, by effective date.
    pub fn standing_approvals(&self) -> Result<Vec<Entry>> {
        let standing =
            self.approvals()?.into_iter().filter(|(_, superseded_by)| superseded_by.is_none());
        let mut entries: Vec<_> = standing.map(|(entry, _)| entry).collect();
        entries.sort_by(|a, b| a.effective.cmp(&b.effective));
        Ok(entries)
    }

    /// Every seal, oldest first.
    pub fn seals(&self) -> Result<Vec<Seal>> {
        let _snapshot = self.snapshot()?;
        self.approvals()?
            .into_iter()
            .map(|(entry, superseded_by)| Ok(Seal { superseded_by, ..self.seal(entry)? }))
            .collect()
    }

    /// The seal in `entry`, as if it stood.
    pub fn seal(&self, entry: Entry) -> Result<Seal> {
        let details = self.details(&entry)?;
        let malformed = || {
            Error::damaged(format!(
                "the seal in log entry {} does not agree with its statement",
                entry.number
            ))
        };
        if details.get("statement") != statement(&entry, &details)
            || details.get("effective") != entry.effective
        {
            return Err(malformed());
        }
        Ok(Seal {
            approved: details.get("approved").parse().map_err(|_| malformed())?,
            effective: details.get("effective").parse().map_err(|_| malformed())?,
            authority: details.get("authority").into(),
            reference: details.get("reference").into(),
            statement: details.get("statement").into(),
            signature: details.0.get("signature").cloned(),
            superseded_by: None,

            entry,
        })
    }
}

/// A private SSH key to sign approvals with.
#[derive(Debug)]
pub struct SigningKey(PrivateKey);

impl SigningKey {
    /// Reads an OpenSSH private key. `passphrase` is called only if the key has one.
    pub fn read(path: &Path, passphrase: impl FnOnce() -> std::io::Result<String>) -> Result<Self> {
        let refuse = |message: String, remedy: &str| {
            Error::from(Problem::new(message, remedy).at(path.display()))
        };
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
        let key = PrivateKey::from_openssh(bytes).map_err(|_| {
            refuse(
                "this is not an OpenSSH private key".into(),
                "name the key file itself, not its .pub",
            )
        })?;
        if !key.is_encrypted() {
            return Ok(Self(key));
        }
        let passphrase = passphrase().map_err(|cause| {
            refuse(
                format!("this key has a passphrase, which cannot be asked for: {cause}"),
                "run the command at a terminal",
            )
        })?;
        key.decrypt(passphrase)
            .map(Self)
            .map_err(|_| refuse("the passphrase is wrong".into(), "try again"))
    }
}
