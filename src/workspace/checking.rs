//! Verifying a ledger, reproducing a filing, and tying it out.

use std::path::Path;

use super::Workspace;
use crate::audit::{self, Check, Filing, Outcome, Reproduction, Revision, TieOut, Verification};
use crate::calc::Graph;
use crate::error::{Error, Result, quoted};
use crate::filing::{Folder, Lock, Published};
use crate::ledger::{Checked, Damage, Entry, Signers};
use crate::sheets::text::decode;

pub(super) fn read_signers(path: &Path) -> Result<Signers> {
    let text =
        decode(&Folder::read_file(path)?).map_err(|problem| problem.in_file(path.display()))?;
    Signers::parse(&text, &path.display().to_string())
}

impl Workspace {
    /// Rehashes everything in the ledger.
    ///
    /// With `head`, a hash that `log` gave earlier, it also checks that the ledger still holds
    /// that history. With `signers`, an allowed-signers file, every seal that stands must be
    /// signed by a key in it.
    pub fn verify(&self, head: Option<&str>, signers: Option<&Path>) -> Result<Verification> {
        let head = head.map(|head| head.trim().trim_start_matches("sha256:").to_lowercase());
        if let Some(head) = head
            .as_ref()
            .filter(|head| head.len() < 8 || !head.bytes().all(|byte| byte.is_ascii_hexdigit()))
        {
            let remedy =
                "give the head that `rateledger log` printed; only the whole of it is a proof";
            return Err(Error::new(
                format!("{} is not a hash, or is under 8 digits", quoted(head)),
                remedy,
            ));
        }
        let signers = signers.map(read_signers).transpose()?;
        if !self.ledger.exists && (head.is_none() || !self.ledger.path.exists()) {
            let message =
                format!("there is no ledger at {}, or it is empty", self.ledger.path.display());
            return Err(Error::new(message, "name it with --ledger, or record a filing first"));
        }
        let checked = self.ledger.store.check_all().map_err(Error::when_verifying)?;
        let mut faults = self.describe(&checked.damage);
        if faults.is_empty() {
            faults = self.unreadable(&checked.entries);
        }
        let seals = self.check_seals(signers.as_ref()).unwrap_or_else(|error| {
            let detail = error.problems()[0].message.clone();
            Vec::from_iter((!faults.contains(&detail)).then_some(Check {
                name: "seal",
                outcome: Outcome::Failed,
                detail,
            }))
        });
        Ok(Verification::of(&checked, faults, seals, head.as_deref()))
    }

    /// The records that match their hashes, and still cannot be opened.
    fn unreadable(&self, entries: &[Entry]) -> Vec<String> {
        let store = &self.ledger.store;
        let fault = |entry: &Entry| {
            let graph = |filing: Filing| Graph::new(&filing.book).map(drop);
            let opened =
                self.load_located(entry).and_then(graph).and_then(|()| store.published(entry));
            Some(format!(
                "log entry {} ({}): {}",
                entry.number,
                entry.name(),
                opened.err()?.problems()[0].message
            ))
        };
        entries.iter().filter(|entry| !entry.is_approval()).filter_map(fault).collect()
    }

    fn check_seals(&self, signers: Option<&Signers>) -> Result<Vec<Check>> {
        let seals = self.seals()?;
        let trusted = signers.map(|signers| {
            let approvals = self
                .ledger
                .store
                .approvals_among(&seals, |seal| signers.principals(seal).is_some());
            approvals.map(|approvals| (signers, approvals))
        });
        Ok(audit::check_seals(&seals, trusted.transpose()?))
    }

    /// Replays a filing's stored formulas and reruns today's method, both from the ledger alone.
    pub fn reproduce(&mut self, name: &str) -> Result<Reproduction> {
        let entry = self.resolve(name)?;
        let mut checked = Checked::default();
        self.ledger.store.check_entry(&entry, &mut checked)?;
        if !checked.damage.is_empty() {
            let check = Check {
                name: "hashes",
                outcome: Outcome::Failed,
                detail: self.describe(&checked.damage).join("\n"),
            };
            return Ok(Reproduction {
                filing: entry.name(),
                root: entry.root,
                checks: vec![check],
            });
        }
        let filing = self.load_whole(&entry)?;
        let mut locks = Vec::from_iter(Lock::of(&self.original_folder(&entry)?)?);
        // The folder's lock speaks for the latest version only.
        if self.find(&entry.filing)?.as_ref() == Some(&entry)
            && let Ok(Some(folder)) = self.present_folder(&entry)
        {
            locks.extend(Lock::of(&folder)?.filter(|lock| !locks.contains(lock)));
        }
        Reproduction::of(&filing, &locks)
    }

    /// Compares a filing's printed figures with its computed values.
    pub fn tie_out(&mut self, name: &str) -> Result<TieOut> {
        let entry = self.resolve(name)?;
        self.tie_out_filing(&self.load_whole(&entry)?)
    }

    /// The printed figures that changed between two versions of one id. Other filings print other things.
    pub(crate) fn revisions(&self, filings: [&Filing; 2]) -> Result<Vec<Revision>> {
        let (before, after) = match filings.map(|filing| filing.entry.as_ref()) {
            [Some(before), Some(after)] if before.filing == after.filing => (before, after),
            _ => return Ok(Vec::new()),
        };
        let store = &self.ledger.store;
        Ok(Revision::between(filings, [&store.published(before)?, &store.published(after)?]))
    }

    pub(crate) fn tie_out_filing(&self, filing: &Filing) -> Result<TieOut> {
        let Some(entry) = &filing.entry else { return TieOut::of(filing, &[], |_| Ok(true)) };
        // An inherited input was worked back from the amended filing's figure, if that printed one.
        let is_source = |figure: &Published| {
            for earlier in &self.lineage(entry.clone())?[1..] {
                let is_other = |other: &Published| {
                    other.address == figure.address && other.value != figure.value
                };
                if self.ledger.store.published(earlier)?.iter().any(is_other) {
                    let earlier = self.load_whole(earlier)?;
                    if earlier
                        .implying()
                        .iter()
                        .any(|&cell| earlier.book.address(cell) == figure.address)
                    {
                        return Ok(false);
                    }
                }
            }
            Ok(true)
        };
        TieOut::of(filing, &self.ledger.store.published(entry)?, is_source)
    }

    /// Each piece of damage in words, down to the value where that can be told.
    fn describe(&self, damage: &[Damage]) -> Vec<String> {
        let mut faults = Vec::new();
        for found in damage {
            let values = found.table.as_ref().and_then(|(entry, part, table, hash)| {
                self.altered_values(entry, part, table, hash)
            });
            faults.extend(values.into_iter().flatten());
            faults.push(found.message.clone());
        }
        faults
    }

    /// The original files give the table as it should be. Under a later method they may not,
    /// and then the stored formulas do.
    fn altered_values(
        &self,
        entry: &Entry,
        part: &str,
        table: &str,
        hash: &str,
    ) -> Option<Vec<String>> {
        let store = &self.ledger.store;
        let rebuilt = self.rebuild(entry).ok().flatten();
        let lines = match rebuilt.as_ref().and_then(|draft| draft.encoded.blocks.get(hash)) {
            Some(sound) => {
                audit::altered_cells(part, table, sound, &store.unchecked_block(hash).ok()??)
            }
            None => {
                let book = store.unchecked_book(
                    &store.hashes(&entry.root).ok()?,
                    store.details(entry).ok()?.get("layout"),
                );
                audit::unreplayed_cells(&book.ok()?, table)?
            }
        };
        Some(lines.into_iter().map(|line| format!("{}: {line}", entry.name())).collect())
    }
}
