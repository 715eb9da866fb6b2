//! Looking up the approved values of a class.

use std::collections::BTreeSet;
use std::path::Path;

use jiff::ToSpan;
use jiff::civil::Date;

use super::Workspace;
use super::approve::described;
use super::checking::read_signers;
use crate::audit::{InForce, Lookup, Schedules, Standing};
use crate::calc::Row;
use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::filing::line_key;
use crate::ledger::{Approvals, Entry, Seal, overridden};

/// The approved values of several classes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ClassLookup {
    /// Those of each class in turn, oldest first.
    pub periods: Vec<InForce>,
    /// Why a class has no values, and each seal that is in doubt.
    pub notices: Vec<Problem>,
    /// Whether each class has approved values that can be trusted.
    pub is_complete: bool,
}

impl Workspace {
    /// The approved values of `class` in force on a date. `None` if no approved schedule had
    /// the class by then. [`Workspace::checked_lookup`] also says how far its seal can be trusted.
    pub fn lookup(&self, class: &str, on: Date) -> Result<Option<InForce>> {
        Ok(self.in_line("").periods(class, Some(on), &self.ledger.store.approvals()?)?.pop())
    }

    /// The approved values of `class` through the years, oldest first.
    pub fn history(&self, class: &str) -> Result<Vec<InForce>> {
        self.in_line("").periods(class, None, &self.ledger.store.approvals()?)
    }

    /// The approved values of `class` on a date, or with no date through the years. With `signers`,
    /// an allowed-signers file, only the seals that a key in it signed are read.
    pub fn checked_lookup(
        &self,
        class: &str,
        on: Option<Date>,
        signers: Option<&Path>,
    ) -> Result<Lookup> {
        self.in_line("").checked_lookup(class, on, signers)
    }

    fn in_line(&self, line: &str) -> Line<'_> {
        Line { workspace: self, name: line.into() }
    }

    /// The approvals of the line that a user has named, or of the built-in method's.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// workspace.approve("2501-amended", &Approval::default(), None)?;
    /// let found = workspace.line(None)?.look_up_classes(&["0951".into()], None, None)?;
    /// assert_eq!(found.periods[0].from.to_string(), "2025-12-01");
    /// assert!(workspace.line(Some("homeowners")).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn line(&self, name: Option<&str>) -> Result<Line<'_>> {
        let Some(name) = name else { return Ok(self.in_line("")) };
        let key = line_key(name).unwrap_or_default();
        let lines = self.other_lines()?;
        match key {
            key if key == self.bureau.line() => Ok(self.in_line("")),
            key if lines.contains(&key) => Ok(self.in_line(&key)),
            key => {
                let all: Vec<_> =
                    lines.iter().map(String::as_str).chain([self.bureau.line()]).collect();
                let remedy = suggest(&key, &all, format!("its lines are {}", all.join(", ")));
                Err(Error::new(
                    format!("no approval in this ledger is of the line {}", quoted(name)),
                    remedy,
                ))
            }
        }
    }

    /// The lines that approvals are in, apart from the built-in method's.
    fn other_lines(&self) -> Result<BTreeSet<String>> {
        let store = &self.ledger.store;
        let lines: Result<BTreeSet<_>> =
            store.approvals()?.0.iter().map(|(entry, _)| store.line_of(entry)).collect();
        Ok(lines?.into_iter().filter(|line| !line.is_empty()).collect())
    }
}

/// The approvals of one line of insurance.
#[derive(Debug)]
pub struct Line<'w> {
    workspace: &'w Workspace,
    /// It is empty for that of the built-in method.
    pub(crate) name: String,
}

impl Line<'_> {
    fn has(&self, approval: &Entry) -> Result<bool> {
        Ok(self.workspace.ledger.store.line_of(approval)? == self.name)
    }

    fn checked_lookup(
        &self,
        class: &str,
        on: Option<Date>,
        signers: Option<&Path>,
    ) -> Result<Lookup> {
        let store = &self.workspace.ledger.store;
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
        rivals.retain(|seal| seal.line == self.name);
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
    pub fn look_up_classes(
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
        let mut lines = self.workspace.other_lines()?;
        // Someone who has named a line with approvals did not mean another.
        if lines.contains(&self.name) {
            lines.clear();
        }
        let others: Vec<_> = lines.iter().map(|line| format!("--line {line}")).collect();
        let hint = hint
            .or((!others.is_empty())
                .then(|| format!("for another line, give {}", others.join(" or "))));
        let hint = hint.as_deref().unwrap_or("only `approve` puts a filing in force");
        let class = if self.name.is_empty() { format!("class {class}") } else { quoted(class) };
        let message = format!("no approved schedule in this ledger has {class}{when}; {hint}");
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

    /// The codes of the classes that are `wanted` in any approved schedule. They are in order, or if a
    /// schedule has an order of its own, in that of the latest.
    fn approved_classes(&self, wanted: impl Fn(Row<'_>) -> bool) -> Result<Vec<String>> {
        let store = &self.workspace.ledger.store;
        let mut classes = indexmap::IndexSet::new();
        let mut has_own_order = false;
        for approval in store.approvals()?.standing().iter().rev() {
            if !self.has(approval)? {
                continue;
            }
            let book = self.workspace.load_schedules(&store.record_of(approval)?)?.book;
            for (_, table) in book.schedules() {
                has_own_order |= table.presentation.row_order.is_some();
                let rows = table.shown_rows().into_iter().map(|row| table.row(row));
                classes.extend(rows.filter(|class| wanted(*class)).map(Row::key));
            }
        }
        if !has_own_order {
            classes.sort();
        }
        Ok(classes.into_iter().collect())
    }

    /// The date on which the latest approved schedule took effect.
    fn newest_schedule(&self) -> Result<Option<Date>> {
        for approval in self.workspace.ledger.store.approvals()?.standing().iter().rev() {
            if self.has(approval)? {
                return Ok(approval.effective.parse().ok());
            }
        }
        Ok(None)
    }

    /// The approved classes that have the digits of `class` with other letters, as 4771N has of 4771.
    fn classes_like(&self, class: &str) -> Result<Vec<String>> {
        let digits = |code: &str| {
            code.trim_matches(|c: char| !c.is_ascii_digit()).trim_start_matches('0').to_owned()
        };
        let code = crate::calc::spec::CODE.key(class.trim());
        self.approved_classes(|other| {
            Some(other.get("class")) != code.as_ref()
                && !digits(class).is_empty()
                && digits(&other.key()) == digits(class)
        })
    }

    fn unsigned_over_signed(&self, all: &Approvals) -> Result<Vec<Problem>> {
        let store = &self.workspace.ledger.store;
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
        Ok(overridden(&seals, &signed)
            .into_iter()
            .filter(|(seal, _)| seal.line == self.name)
            .map(warning)
            .collect())
    }

    fn periods(
        &self,
        class: &str,
        on: Option<Date>,
        approvals: &Approvals,
    ) -> Result<Vec<InForce>> {
        let typed = class.trim();
        let code = crate::calc::spec::CODE.key(typed).filter(|_| self.name.is_empty());
        let is_key = !self.name.is_empty() || typed.contains('/');
        let class = code.map(|code| code.to_string()).or(is_key.then(|| typed.into())).ok_or_else(
            || {
                Error::new(
                    format!("{} is not a class code", quoted(class)),
                    "give one such as 0951",
                )
            },
        )?;
        let store = &self.workspace.ledger.store;
        let load = |approval: &Entry| {
            let rates = self.workspace.load_schedules(&store.record_of(approval)?)?;
            Ok((store.seal(approval.clone())?, rates))
        };
        let schedules = Schedules {
            class,
            approvals: approvals.standing(),
            is_in_line: &|approval| self.has(approval),
            load: Box::new(load),
        };
        match on {
            Some(date) => Ok(Vec::from_iter(schedules.on(date)?)),
            None => schedules.history(),
        }
    }
}
