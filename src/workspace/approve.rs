//! Sealing approvals, and looking up the approved values of a class.

use jiff::civil::Date;

use super::Workspace;
use super::record::stamp;
use crate::audit::{Filing, InForce, Schedules};
use crate::error::{Error, Problem, Result, quoted};
use crate::ledger::{Approval, Details, Entry, NewEntry, Seal, SigningKey};

impl Workspace {
    /// Seals one version of a filing as approved, and signs the seal if given a key.
    pub fn approve(
        &mut self,
        name: &str,
        approval: &Approval,
        key: Option<&SigningKey>,
    ) -> Result<Seal> {
        let entry = self.resolve(name)?;
        let filing = self.load(&entry, |_| true)?;
        let (mut facts, mut problems) = (Details::default(), Vec::new());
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

        let (details, (time, user)) = (Seal::details(&entry, facts, key)?, stamp()?);
        let (filing_id, version, root) = (&entry.filing, entry.version, &entry.root);
        let new = NewEntry {
            time: &time,
            user: &user,
            action: "approve",
            filing: filing_id,
            version,
            root,
            details,
        };
        let added = self.ledger.write(|store| {
            let recorded = store
                .versions(filing_id)?
                .iter()
                .any(|own| own.version == version && own.root == *root);
            if !recorded {
                return Err(Error::new(
                    format!("{} is not in the ledger's file", entry.name()),
                    "record it first",
                ));
            }
            store.append(new)
        })?;
        if filing.marks().is_illustrative() {
            self.notice(format!("{} rests in part on illustrative data; `lookup` never gives those values as approved", entry.name()), "");
        }
        let (mut seals, mut replaced) = (self.seals()?, Vec::new());
        replaced.extend(
            seals
                .iter()
                .filter(|seal| seal.superseded_by == Some(added.number))
                .map(|seal| seal.entry.clone()),
        );
        for old in replaced {
            self.notice(
                format!("this supersedes the approval of {} in entry {}", old.name(), old.number),
                "",
            );
        }
        seals.retain(|seal| seal.entry == added);
        seals.pop().ok_or_else(|| Error::damaged("the seal cannot be read back"))
    }

    /// Every seal, oldest first.
    pub fn seals(&self) -> Result<Vec<Seal>> {
        self.ledger.store.seals()
    }

    /// The latest seal of this version, if it has one.
    pub(crate) fn seal_of(&self, filing: &Filing) -> Result<Option<Seal>> {
        let Some(entry) = &filing.entry else { return Ok(None) };
        Ok(self.seals()?.into_iter().rfind(|seal| seal.entry.name() == entry.name()))
    }

    fn schedules(&self, class: &str) -> Result<Schedules<'_>> {
        let code = crate::calc::spec::CODE.key(class.trim());
        let class = code.ok_or_else(|| {
            Error::new(format!("{} is not a class code", quoted(class)), "give one such as 0951")
        })?;
        let load = |approval: &Entry| {
            let record = self.find(&approval.name())?.filter(|record| record.root == approval.root);
            let record = record.ok_or_else(|| {
                Error::damaged(format!(
                    "the record behind the seal of {} is missing",
                    approval.name()
                ))
            })?;
            let rates = self.load(&record, |table| ["rates", "interim_rates"].contains(&table))?;
            Ok((self.ledger.store.seal(approval.clone())?, rates))
        };
        Ok(Schedules {
            class,
            approvals: self.ledger.store.standing_approvals()?,
            load: Box::new(load),
        })
    }

    /// The approved values of `class` in force on a date. `None` if no approved schedule had
    /// the class by then.
    pub fn lookup(&self, class: &str, on: Date) -> Result<Option<InForce>> {
        self.schedules(class)?.on(on)
    }

    /// The approved values of `class` through the years, oldest first.
    pub fn history(&self, class: &str) -> Result<Vec<InForce>> {
        self.schedules(class)?.history()
    }
}
