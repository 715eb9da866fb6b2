//! Looking up the approved values of a class.

use std::path::Path;

use jiff::ToSpan;
use jiff::civil::Date;

use super::Workspace;
use super::approve::described;
use super::checking::read_signers;
use crate::audit::{InForce, Lookup, Schedules, Standing};
use crate::calc::Row;
use crate::error::{Error, Problem, Result, quoted};
use crate::ledger::{Approvals, Entry, Seal, overridden};

/// The approved values of several classes.
pub(crate) struct ClassLookup {
    pub periods: Vec<InForce>,
    pub notices: Vec<Problem>,
    /// Whether each class has approved values that can be trusted.
    pub is_complete: bool,
}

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

    /// As [`Workspace::checked_lookup`], for several class codes or for words of a description.
    pub(crate) fn look_up_classes(
        &self,
        words: &[String],
        on: Option<Date>,
        signers: Option<&Path>,
    ) -> Result<ClassLookup> {
        let mut found = ClassLookup { periods: Vec::new(), notices: Vec::new(), is_complete: true };
        for class in self.classes_named(words)? {
            let mut lookup = self.checked_lookup(&class, on, signers)?;
            let has_values =
                lookup.periods.iter().any(|period| period.standing == Standing::Approved);
            if !has_values {
                lookup.warnings.extend(self.why_no_values(&class, on, &lookup)?);
            }
            found.is_complete &= has_values && lookup.is_trusted;
            lookup.warnings.retain(|warning| !found.notices.contains(warning));
            found.notices.extend(lookup.warnings);
            found.periods.extend(lookup.periods);
        }
        if let Some(on) = on
            && !found.periods.is_empty()
            && let Some(newest) = self.newest_schedule()?
            && newest.checked_add(1.year()).is_ok_and(|due| due <= on)
        {
            let message = format!(
                "the newest approved schedule in this ledger took effect on {newest}, a year or more before {on}, so a later one may be missing"
            );
            found.notices.push(Problem::new(message, ""));
        }
        Ok(found)
    }

    fn why_no_values(
        &self,
        class: &str,
        on: Option<Date>,
        lookup: &Lookup,
    ) -> Result<Option<Problem>> {
        let like = self.classes_like(class)?;
        let hint = (!like.is_empty()).then(|| format!("did you mean {}?", like.join(" or ")));
        // A discontinued class or an untrusted seal says why itself.
        if !lookup.periods.is_empty() || !lookup.is_trusted {
            return Ok(hint.map(|hint| Problem::new(hint, "")));
        }
        let when = on.map(|on| format!(" on {on}")).unwrap_or_default();
        let hint = hint.as_deref().unwrap_or("only `approve` puts a filing in force");
        let message =
            format!("no approved schedule in this ledger has class {class}{when}; {hint}");
        Ok(Some(Problem::new(message, "")))
    }

    /// `words` themselves if each could be a class code, or else the approved classes whose description has them all.
    fn classes_named(&self, words: &[String]) -> Result<Vec<String>> {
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
    fn newest_schedule(&self) -> Result<Option<Date>> {
        let approvals = self.ledger.store.approvals()?.standing();
        Ok(approvals.iter().filter_map(|approval| approval.effective.parse().ok()).max())
    }

    /// The approved classes that have the digits of `class` with other letters, as 4771N has of 4771.
    fn classes_like(&self, class: &str) -> Result<Vec<String>> {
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
