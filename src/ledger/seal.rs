//! Approvals, and their SSH signatures.

use std::path::Path;

use jiff::civil::Date;
use ssh_key::{HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};

use super::entry::Entry;
use super::log::{Details, NewEntry};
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
    /// The line of insurance within which it stands. It is empty for workers' compensation.
    pub line: String,
    /// The text that a signature covers.
    pub statement: String,
    /// The signature, in the form that `ssh-keygen -Y verify` reads.
    pub signature: Option<String>,
    /// The entry of a later approval that took this one's place.
    pub superseded_by: Option<u32>,
    /// The key whose signature holds.
    pub(crate) key: Option<PublicKey>,
}

const FACTS: [&str; 4] = ["approved", "effective", "authority", "reference"];
const FIRST_STATEMENT: &str = "rateledger approval 1\n";

/// The text to sign for the approval `entry`. With no `record`, it is the first statement, which
/// covers the values and not how they are shown.
fn statement(entry: &Entry, details: &Details, record: Option<&Details>) -> String {
    let facts = FACTS.map(|name| format!("{name}: {}\n", details.get(name))).concat();
    let named = format!("filing: {}\nroot: sha256:{}\n", entry.name(), entry.root);
    let Some(record) = record else { return format!("{FIRST_STATEMENT}{named}{facts}") };
    // The head covers the record's title, files and printed figures, and keeps a seal in its place.
    let layout = record.get("layout");
    let Entry { time, user, previous, .. } = entry;
    // Only a filing of another line needs the third statement.
    let (number, line) = match record.get("line") {
        "" => (2, String::new()),
        line => (3, format!("line: {}\n", line.escape_debug())),
    };
    format!(
        "rateledger approval {number}\n{named}{line}layout: sha256:{layout}\n{facts}sealed: {time} by {}\nafter: sha256:{previous}\n",
        user.escape_debug()
    )
}

impl Seal {
    /// The details of the approval `entry`, from its four facts.
    fn details(
        entry: &Entry,
        facts: Details,
        record: &Details,
        key: Option<&SigningKey>,
    ) -> Result<Details> {
        let statement = statement(entry, &facts, Some(record));
        let sign = |key: &SigningKey| {
            key.0.sign(NAMESPACE, HashAlg::Sha512, statement.as_bytes())?.to_pem(LineEnding::LF)
        };
        let signature = key.map(sign).transpose().map_err(|cause| {
            Error::new(
                format!("the key cannot sign: {cause}"),
                "use an Ed25519, ECDSA or RSA key that is held in a file",
            )
        })?;
        Ok(facts
            .with("line", record.get("line"))
            .with("statement", statement)
            .with("signature", signature.unwrap_or_default()))
    }

    /// The fingerprint of the key that signed, as `ssh-keygen -l` prints it.
    pub fn fingerprint(&self) -> Option<String> {
        Some(self.key.as_ref()?.fingerprint(HashAlg::Sha256).to_string())
    }
}

/// The key that made `signature`. An error if it does not hold.
fn signing_key(statement: &str, signature: &str) -> Result<PublicKey, &'static str> {
    let signature = SshSig::from_pem(signature).map_err(|_| "its signature cannot be read")?;
    let key = PublicKey::from(signature.public_key().clone());
    key.verify(NAMESPACE, statement.as_bytes(), &signature)
        .map_err(|_| "its signature does not match its statement")?;
    Ok(key)
}

impl Store {
    /// The entry that recorded what `approval` seals.
    pub fn record_of(&self, approval: &Entry) -> Result<Entry> {
        let mut versions = self.versions(&approval.filing)?.into_iter();
        let record = versions.find(|entry| entry.version == approval.version);
        record
            .filter(|entry| entry.root == approval.root && entry.number < approval.number)
            .ok_or_else(|| {
                Error::damaged(format!(
                    "the record behind the seal of {} is missing",
                    approval.name()
                ))
            })
    }

    /// Seals `record` with its four `facts`, and gives the new entry.
    pub fn approve(
        &self,
        record: &Entry,
        (time, user): (&str, &str),
        facts: Details,
        key: Option<&SigningKey>,
    ) -> Result<Entry> {
        let log = self.log()?;
        let (true, Some(head)) = (log.contains(record), log.last()) else {
            return Err(Error::new(
                format!("{} is not in the ledger's file", record.name()),
                "record it first",
            ));
        };
        let entry = Entry {
            time: time.into(),
            user: user.into(),
            previous: head.hash.clone(),
            ..record.clone()
        };
        let details = Seal::details(&entry, facts, &self.details(record)?, key)?;
        let filing = &record.filing;
        let version = record.version;
        let root = &record.root;
        self.append(NewEntry { time, user, action: "approve", filing, version, root, details })
    }

    /// Whether a release that wrote the first statement could have made `entry`. None of those
    /// writes to a ledger of a later format.
    fn is_of_first_format(&self, entry: &Entry) -> Result<bool> {
        let log = self.log()?;
        let last_two = log.iter().take(entry.number as usize).rev().take(2);
        let formats = last_two.map(|entry| Ok(self.details(entry)?.get("format") == "1"));
        Ok(formats.collect::<Result<Vec<_>>>()?.into_iter().all(|is_first| is_first))
    }

    /// The seal in `entry`, as if it stood. One whose statement or signature fails is damage.
    pub fn seal(&self, entry: Entry) -> Result<Seal> {
        let details = self.details(&entry)?;
        let record = self.details(&self.record_of(&entry)?)?;
        let damaged = |cause: &str| {
            Error::damaged(format!(
                "the seal of {} in log entry {} is damaged: {cause}",
                entry.name(),
                entry.number
            ))
        };
        let malformed = || damaged("it does not agree with its statement");
        let text = details.get("statement");
        let is_first = text.starts_with(FIRST_STATEMENT) && self.is_of_first_format(&entry)?;
        if text != statement(&entry, &details, (!is_first).then_some(&record))
            || details.get("effective") != entry.effective
            || details.get("line") != record.get("line")
            || (is_first && !details.get("line").is_empty())
        {
            return Err(malformed());
        }
        let date = |name| {
            details
                .get(name)
                .parse()
                .ok()
                .filter(|date: &Date| date.to_string() == details.get(name))
        };
        let signature = details.0.get("signature").cloned();
        Ok(Seal {
            approved: date("approved").ok_or_else(malformed)?,
            effective: date("effective").ok_or_else(malformed)?,
            authority: details.get("authority").into(),
            reference: details.get("reference").into(),
            line: record.get("line").into(),
            key: signature
                .as_ref()
                .map(|signature| signing_key(text, signature))
                .transpose()
                .map_err(damaged)?,
            statement: text.into(),
            signature,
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
            Error::from(Problem::new(message, remedy).in_file(path.display()))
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
