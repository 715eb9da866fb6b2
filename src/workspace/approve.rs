//! Sealing approvals.

use super::Workspace;
use super::record::stamp;
use crate::audit::{Filing, stale_problems, to_do};
use crate::error::{Error, Problem, Result};
use crate::ledger::{Approval, Details, Seal, SigningKey};

impl Workspace {
    /// Seals one version of a filing as approved, and signs the seal if given a key.
    pub fn approve(
        &mut self,
        name: &str,
        approval: &Approval,
        key: Option<&SigningKey>,
    ) -> Result<Seal> {
        let entry = self.resolve(name)?;
        let filing = self.load_whole(&entry)?;
        let mut facts = Details::default();
        let mut problems = Vec::new();
        if filing.marks().is_stale() {
            let tasks = to_do(&filing.book, filing.method_used()?.as_ref());
            problems = stale_problems(&entry.name(), tasks, "so it cannot be approved");
        }
        for (fact, given, address) in [
            ("approved", approval.approved.map(|date| date.to_string()), "approval/date"),
            ("effective", approval.effective.map(|date| date.to_string()), "filing/effective"),
            ("authority", approval.authority.clone(), "approval/authority"),
            ("reference", approval.reference.clone(), "approval/reference"),
        ] {
            // One line each, so that no fact can pass for another in the signed statement.
            let value = given.unwrap_or_else(|| filing.book.get(address).to_string());
            let value = value.split_whitespace().collect::<Vec<_>>().join(" ");
            if value.is_empty() {
                let message =
                    format!("{} does not give `{address}`, which a seal needs", entry.name());
                problems.push(Problem::new(message, format!("give it with --{fact}")));
            }
            facts = facts.with(fact, value);
        }
        Error::unless_empty(problems)?;

        let (time, user) = stamp()?;
        let (before, added, seals) = self.ledger.write(|store| {
            Ok((store.seals()?, store.approve(&entry, (&time, &user), facts, key)?, store.seals()?))
        })?;
        if filing.marks().is_illustrative() {
            self.notice(format!("{} rests in part on illustrative data; `lookup` never gives those values as approved", entry.name()), "");
        }
        let seal = seals.last().filter(|seal| seal.entry == added);
        let seal = seal.ok_or_else(|| Error::damaged("the seal cannot be read back"))?;
        self.notices.extend(effects(seal, &before, &seals));
        self.notices.extend(self.withdrawal(seal, &filing, &before));
        Ok(seal.clone())
    }

    /// Whose values `new`, which seals `filing`, takes out of force. `before` are the seals as they stood.
    fn withdrawal(&self, new: &Seal, filing: &Filing, before: &[Seal]) -> Option<Problem> {
        let in_force = before.iter().filter(|old| {
            old.line == new.line && old.superseded_by.is_none() && old.effective <= new.effective
        });
        let old = in_force
            .max_by_key(|old| old.effective)
            .filter(|old| old.entry.name() != new.entry.name() && new.superseded_by.is_none())?;
        let withdraws =
            format!("from {} this withdraws the values of {}", new.effective, described(old));
        let record =
            self.ledger.store.record_of(&old.entry).and_then(|entry| self.load_schedules(&entry));
        let had_values = record.is_ok_and(|old| old.book.has_real_schedule());
        if had_values && !filing.book.has_real_schedule() {
            let remedy = "if this filing is of another line of insurance, give it a `line` in filing.toml, record and approve it again, and this seal gives way";
            return Some(Problem::new(
                format!("{withdraws}, and gives `lookup` none in their place"),
                remedy,
            ));
        }
        // One of the same date is superseded, which has been said.
        (old.effective < new.effective).then(|| Problem::new(withdraws, ""))
    }

    /// Every seal, oldest first.
    pub fn seals(&self) -> Result<Vec<Seal>> {
        self.ledger.store.seals()
    }

    /// The latest seal of this version, if it has one.
    pub fn seal_of(&self, filing: &Filing) -> Result<Option<Seal>> {
        let Some(entry) = &filing.entry else { return Ok(None) };
        Ok(self.seals()?.into_iter().rfind(|seal| seal.entry.name() == entry.name()))
    }
}

/// `y2025@1 in entry 4, effective 2025-12-01`.
pub(super) fn described(seal: &Seal) -> String {
    format!("{} in entry {}, effective {}", seal.entry.name(), seal.entry.number, seal.effective)
}

/// What the `new` seal does to the standing of each seal, its own included.
fn effects(new: &Seal, before: &[Seal], after: &[Seal]) -> Vec<Problem> {
    let again = "if that was a slip, approve it again with its own dates and its key";
    let effect = |(before, now): (&Seal, &Seal)| {
        let old = described(now);
        Some(match (before.superseded_by, now.superseded_by, &now.key, &new.key) {
            (None, Some(_), Some(_), None) => Problem::new(
                format!("this seal is not signed, and supersedes the signed approval of {old}"),
                again,
            ),
            (None, Some(_), Some(signer), Some(other)) if signer != other => Problem::new(
                format!("this supersedes the approval of {old}, which another key signed"),
                "",
            ),
            (None, Some(_), ..) => {
                Problem::new(format!("this supersedes the approval of {old}"), "")
            }
            (Some(_), None, ..) => Problem::new(format!("the approval of {old}, stands again"), ""),
            _ => return None,
        })
    };
    let beaten =
        after.iter().find(|seal| Some(seal.entry.number) == new.superseded_by).map(|rival| {
            Problem::new(
                format!(
                    "this seal does not stand: the approval of {}, was given later",
                    described(rival)
                ),
                "check its two dates",
            )
        });
    before.iter().zip(after).filter_map(effect).chain(beaten).collect()
}
