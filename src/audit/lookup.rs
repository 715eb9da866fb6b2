//! The approved values of a class, on a date and through the years.

use jiff::civil::Date;

use super::{Figure, Filing};
use crate::calc::{Cell, Row, Table, Value};
use crate::error::{Problem, Result};
use crate::ledger::{Entry, Seal};

/// What an approved schedule says of a class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It has approved values.
    Approved,
    /// The schedule dropped it.
    Discontinued,
    /// The filing was approved, but the ledger's class values for it are illustrative or absent.
    Unavailable,
}

impl Standing {
    /// The word for it in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Approved => "approved",
            Self::Discontinued => "discontinued",
            Self::Unavailable => "unavailable",
        }
    }
}

/// A class's standing from one date on, and the seal behind it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct InForce {
    /// The class code.
    pub class: String,
    /// The row's own effective date, or else its schedule's.
    pub from: Date,
    /// Whether it has values.
    pub standing: Standing,
    /// Its rating values. Empty unless they are approved, and never illustrative.
    pub values: Vec<Figure>,
    /// The approval of the schedule.
    pub seal: Seal,
    /// Who signed that seal, if the look-up was given allowed signers.
    pub signer: Option<String>,
}

/// What a look-up found, and how far its seals can be trusted.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lookup {
    /// The period in force on a date, or every period, oldest first.
    pub periods: Vec<InForce>,
    /// Each unsigned or untrusted seal that takes a signed one's place, or was left out.
    pub warnings: Vec<Problem>,
    /// False if allowed signers were given, and a seal that none of them signed claims to answer too.
    pub is_trusted: bool,
}

impl InForce {
    /// The value in `column` of the `rates` table, such as `manual_rate`.
    pub fn value(&self, column: &str) -> Option<&Figure> {
        self.values.iter().find(|figure| figure.address.parts().last() == Some(&column))
    }
}

/// A class's rate decides, or its loss cost in a schedule of loss costs alone.
fn is_made_up(class: Row<'_>) -> bool {
    class.marks_of(headline(class.table)).is_illustrative()
}

/// The column by which the classes in a table of rates are compared.
pub(crate) fn headline(rates: &Table) -> &'static str {
    if rates.column("manual_rate").is_some_and(|column| column.is_used()) {
        "manual_rate"
    } else {
        "loss_cost"
    }
}

/// Loads an approval's seal and rates.
type Loader<'a> = dyn Fn(&Entry) -> Result<(Seal, Filing)> + 'a;

/// What the approvals that stand, in order of effective date, say of one class.
pub(crate) struct Schedules<'a> {
    pub class: Value,
    pub approvals: Vec<Entry>,
    pub load: Box<Loader<'a>>,
}

impl Schedules<'_> {
    /// What one schedule says of the class, oldest first. It says at least one thing.
    fn periods(&self, approval: &Entry) -> Result<Vec<InForce>> {
        let (seal, Filing { book, .. }) = (self.load)(approval)?;
        let period = |from, standing, values| InForce {
            class: self.class.to_string(),
            from,
            standing,
            values,
            seal: seal.clone(),
            signer: None,
        };
        let mut periods = Vec::new();
        for table in ["interim_rates", "rates"].into_iter().filter_map(|name| book.position(name)) {
            let contents = &book.tables[table];
            let Some(row) = contents.find(std::slice::from_ref(&self.class)) else { continue };
            if is_made_up(row) {
                return Ok(vec![period(seal.effective, Standing::Unavailable, Vec::new())]);
            }
            let cells =
                contents.used_columns().map(|(column, _)| Cell { table, row: row.index, column });
            let values = cells
                .filter(|&cell| !book.marks(cell).is_illustrative())
                .map(|cell| Figure::of(&book, cell));
            // A date that most rows carry is the file's, and cannot bring the seal's forward.
            let is_for_this_class = |&date: &Date| {
                let sharing =
                    contents.rows().filter(|other| other.get("effective") == row.get("effective"));
                date >= seal.effective || sharing.count() * 2 <= contents.len()
            };
            periods.push(period(
                row.get("effective").date().filter(is_for_this_class).unwrap_or(seal.effective),
                Standing::Approved,
                values.collect(),
            ));
        }
        if periods.is_empty() {
            // A made-up class list cannot discontinue anything.
            let is_real =
                book.rows("rates").next().is_some() && !book.rows("rates").any(is_made_up);
            periods.push(period(
                seal.effective,
                if is_real { Standing::Discontinued } else { Standing::Unavailable },
                Vec::new(),
            ));
        }
        Ok(periods)
    }

    pub fn on(&self, date: Date) -> Result<Option<InForce>> {
        let (begun, to_come) = self.approvals.split_at(
            self.approvals.partition_point(|approval| approval.effective <= date.to_string()),
        );
        let started = |approval| {
            Ok::<_, crate::Error>(
                self.periods(approval)?.into_iter().rfind(|period| period.from <= date),
            )
        };
        let mut found = None;
        let mut dropped = None;
        for approval in begun.iter().rev() {
            match started(approval)? {
                // It is discontinued from the first schedule that lacked it, if any earlier one had it.
                Some(period) if period.standing == Standing::Discontinued => dropped = Some(period),
                Some(period) if period.standing == Standing::Unavailable && dropped.is_some() => {}
                Some(period) => {
                    found = dropped.or(Some(period));
                    break;
                }
                None => {}
            }
        }
        // A later schedule may carry a row that was already in force, as federal classes are.
        for approval in to_come {
            let Some(period) = started(approval)? else { break };
            if found.as_ref().is_none_or(|found: &InForce| found.from < period.from) {
                found = Some(period);
            }
        }
        Ok(found)
    }

    pub fn history(&self) -> Result<Vec<InForce>> {
        let mut history: Vec<InForce> = Vec::new();
        for approval in &self.approvals {
            for period in self.periods(approval)? {
                let last_known =
                    history.iter().rfind(|earlier| earlier.standing != Standing::Unavailable);
                if period.standing != Standing::Discontinued
                    || last_known.is_some_and(|last| last.standing == Standing::Approved)
                {
                    history.push(period);
                }
            }
        }
        Ok(history)
    }
}
