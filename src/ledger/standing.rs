//! Which seals stand, and which a later one has superseded.

use super::entry::Entry;
use super::seal::Seal;
use super::store::Store;
use crate::error::Result;

/// Approvals, oldest first, each with the entry that superseded it.
pub(crate) struct Approvals(pub Vec<(Entry, Option<u32>)>);

impl Approvals {
    /// The entries of those that stand, by effective date.
    pub fn standing(&self) -> Vec<Entry> {
        let standing = self.0.iter().filter(|(_, superseded_by)| superseded_by.is_none());
        let mut entries: Vec<_> = standing.map(|(entry, _)| entry.clone()).collect();
        entries.sort_by(|a, b| a.effective.cmp(&b.effective));
        entries
    }

    pub fn stands(&self, entry: &Entry) -> bool {
        self.0.iter().any(|(approval, superseded_by)| {
            approval.number == entry.number && superseded_by.is_none()
        })
    }
}

impl Store {
    /// The line that `approval` is in.
    pub fn line_of(&self, approval: &Entry) -> Result<String> {
        Ok(self.details(approval)?.get("line").into())
    }

    /// How `entries` stand if no other approval counts. One is superseded by a later approval of the
    /// same filing, unless that is of another version from a later date, or by one with the same
    /// line and effective date that was approved later.
    fn rank(&self, entries: Vec<Entry>) -> Result<Approvals> {
        let replaces = |later: &Entry, entry: &Entry| {
            later.filing == entry.filing
                && (later.version == entry.version || later.effective <= entry.effective)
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
            let seals = rivals.iter().map(|&at| self.seal(entries[at].clone()));
            let seals = seals.collect::<Result<Vec<_>>>()?;
            for (&at, seal) in rivals.iter().zip(&seals) {
                let in_line = seals.iter().filter(|other| other.line == seal.line);
                let latest = in_line.map(|other| (other.approved, other.entry.number)).max();
                superseded[at] =
                    latest.map(|(_, number)| number).filter(|&latest| latest != entries[at].number);
            }
        }
        Ok(Approvals(entries.into_iter().zip(superseded).collect()))
    }

    /// Every approval. A seal that supersedes another decides an answer without being shown in it,
    /// so it is checked here.
    pub fn approvals(&self) -> Result<Approvals> {
        let _snapshot = self.snapshot()?;
        let log = self.log()?;
        let approvals = self.rank(self.approval_entries()?)?;
        for later in approvals.0.iter().filter_map(|(_, later)| log.get((*later)? as usize - 1)) {
            self.seal(later.clone())?;
        }
        Ok(approvals)
    }

    /// How those of `seals` that `counts` accepts would stand if the others had never been made.
    pub fn approvals_among(
        &self,
        seals: &[Seal],
        counts: impl Fn(&Seal) -> bool,
    ) -> Result<Approvals> {
        self.rank(seals.iter().filter(|seal| counts(seal)).map(|seal| seal.entry.clone()).collect())
    }

    /// Every seal, oldest first.
    pub fn seals(&self) -> Result<Vec<Seal>> {
        let _snapshot = self.snapshot()?;
        let seal = |(entry, superseded_by)| Ok(Seal { superseded_by, ..self.seal(entry)? });
        self.rank(self.approval_entries()?)?.0.into_iter().map(seal).collect()
    }
}

/// Each seal that would stand among `trusted`, with the seal that supersedes it among all `seals`.
pub(crate) fn overridden<'s>(seals: &'s [Seal], trusted: &Approvals) -> Vec<(&'s Seal, &'s Seal)> {
    let with_later = |seal: &'s Seal| {
        if !trusted.stands(&seal.entry) {
            return None;
        }
        let later = seal.superseded_by?;
        Some((seal, seals.iter().find(|seal| seal.entry.number == later)?))
    };
    seals.iter().filter_map(with_later).collect()
}
