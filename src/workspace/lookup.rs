//! Looking up the approved values of a class.

use std::path::Path;

use jiff::civil::Date;

use super::Workspace;
use super::approve::described;
use super::checking::read_signers;
use crate::audit::{InForce, Lookup, Schedules};
use crate::calc::Row;
use crate::error::{Error, Problem, Result, quoted};
use crate::ledger::{Approvals, Entry, Seal, overridden};

impl Workspace {
    /// The approved values of `class` in force on a date. `None` if no approved schedule had
    /// the class by then. [`Workspace::checked_lookup`] also says how far its seal can be trusted.
    pub fn lookup(&self, class: &str, on: Date) -> Result<Option<InForce>> {
        Ok(self.periods(class, Some(on), &self.ledger.store.approvals()?)?.pop())
    }

    /// The approved values of `class` through the years, oldest first.
    pub fn history(&self, class: &str) -> Result<Vec<InForce>> {
        self.periods(class, None, &self.ledger.store.approvals()?)
    }

    /// The approved values of `class` on a date, or with no date through the years. With `signers`,
    /// an allowed-signers file, only the seals that a key in it signed are read.
    pub fn checked_lookup(
        &self,
        class: &str,
        on: Option<Date>,
        signers: Option<&Path>,
    ) -> Result<Lookup> {
        let store = &self.ledger.store;
        let signers = signers.map(read_signers).transpose()?;
        let all = store.approvals()?;
        let claimed = self.periods(class, on, &all)?;
        let Some(signers) = signers else {
            return Ok(Lookup {
                periods: claimed,
                warnings: self.unsigned_over_signed(&all)?,
                is_trusted: true,
            });
        };

        let seals = store.seals()?;
        let is_trusted = |seal: &Seal| signers.principals(seal).is_some();
        let trusted = store.approvals_among(&seals, is_trusted)?;
        let mut periods = self.periods(class, on, &trusted)?;
        for period in &mut periods {
            period.signer = signers.principals(&period.seal).map(String::from);
        }
        let mut rivals: Vec<_> =
            claimed.iter().map(|period| &period.seal).filter(|seal| !is_trusted(seal)).collect();
        let is_trusted = rivals.is_empty();
        rivals.extend(overridden(&seals, &trusted).into_iter().map(|(_, later)| later));
        rivals.sort_by_key(|seal| seal.entry.number);
        rivals.dedup_by_key(|seal| seal.entry.number);
        let warning = |seal| {
            let message = format!(
                "no allowed signer signed the approval of {}, so it is left out",
                described(seal)
            );
            Problem::new(message, "`rateledger verify --signers` lists every such seal")
        };
        Ok(Lookup { periods, warnings: rivals.into_iter().map(warning).collect(), is_trusted })
    }

    /// `words` themselves if each could be a class code, or else the approved classes whose description has them all.
    pub(crate) fn classes_named(&self, words: &[String]) -> Result<Vec<String>> {
        if words.iter().all(|word| word.contains(|c: char| c.is_ascii_digit())) {
            return Ok(words.to_vec());
        }
        let sought = words.join(" ").to_lowercase();
        let classes = self.approved_classes(|class| {
            let text = class.text("description").to_lowercase();
            words.iter().any(|word| word.eq_ignore_ascii_case(&class.key()))
                || sought.split_whitespace().all(|word| text.contains(word))
        })?;
        Ok(if classes.is_empty() { words.to_vec() } else { classes })
    }

    /// The codes, in order, of the classes that are `wanted` in any approved schedule.
    fn approved_classes(&self, wanted: impl Fn(Row<'_>) -> bool) -> Result<Vec<String>> {
        let store = &self.ledger.store;
        let mut classes = std::collections::BTreeSet::new();
        for approval in store.approvals()?.standing() {
            let book = self.load(&store.record_of(&approval)?, |table| table == "rates")?.book;
            classes.extend(book.rows("rates").filter(|class| wanted(*class)).map(Row::key));
        }
        Ok(classes.into_iter().collect())
    }

    /// The date on which the latest approved schedule took effect.
    pub(crate) fn newest_schedule(&self) -> Result<Option<Date>> {
        let approvals = self.ledger.store.approvals()?.standing();
        Ok(approvals.iter().filter_map(|approval| approval.effective.parse().ok()).max())
    }

    /// The approved classes that have the digits of `class` with other letters, as 4771N has of 4771.
    pub(crate) fn classes_like(&self, class: &str) -> Result<Vec<String>> {
        let digits = |code: &str| {
            code.trim_matches(|c: char| !c.is_ascii_digit()).trim_start_matches('0').to_owned()
        };
        let code = crate::calc::spec::CODE.key(class.trim());
        self.approved_classes(|other| {
            Some(other.get("class")) != code.as_ref() && digits(&other.key()) == digits(class)
        })
    }

    fn unsigned_over_signed(&self, all: &Approvals) -> Result<Vec<Problem>> {
        let store = &self.ledger.store;
        // Most ledgers have no signed seal that was superseded, and are spared reading every seal.
        let superseded = all.0.iter().filter(|(_, later)| later.is_some());
        let superseded: Vec<_> =
            superseded.map(|(entry, _)| store.seal(entry.clone())).collect::<Result<_>>()?;
        if superseded.iter().all(|seal| seal.signature.is_none()) {
            return Ok(Vec::new());
        }
        let seals = store.seals()?;
        let signed = store.approvals_among(&seals, |seal| seal.signature.is_some())?;
        let warning = |(earlier, later): (&Seal, &Seal)| {
            let message = format!(
                "the signed approval of {}, is superseded by the unsigned seal in entry {}",
                described(earlier),
                later.entry.number
            );
            Problem::new(
                message,
                "give --signers to read only trusted seals; if that seal was a slip, approve the filing again with its key",
            )
        };
        Ok(overridden(&seals, &signed).into_iter().map(warning).collect())
    }

    fn periods(
        &self,
        class: &str,
        on: Option<Date>,
        approvals: &Approvals,
    ) -> Result<Vec<InForce>> {
        let code = crate::calc::spec::CODE.key(class.trim());
        let class = code.ok_or_else(|| {
            Error::new(format!("{} is not a class code", quoted(class)), "give one such as 0951")
        })?;
        let store = &self.ledger.store;
        let load = |approval: &Entry| {
            let rates = self.load(&store.record_of(approval)?, |table| {
                ["rates", "interim_rates"].contains(&table)
            })?;
            Ok((store.seal(approval.clone())?, rates))
        };
        let schedules = Schedules { class, approvals: approvals.standing(), load: Box::new(load) };
        match on {
            Some(date) => Ok(Vec::from_iter(schedules.on(date)?)),
            None => schedules.history(),
        }
    }
}
