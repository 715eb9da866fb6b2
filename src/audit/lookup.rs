//! The approved values of a class, or of a row of any other schedule, on a date and through the years.

use jiff::civil::Date;

use super::{Figure, Filing};
use crate::calc::{Book, Cell, Row, Table};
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
    /// The class code, or the keys of the row in a schedule of another kind.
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
    pub(crate) schedule: Schedule,
}

/// How the schedule behind a period speaks of its rows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Schedule {
    /// The names of its keys, and what a row is called.
    pub key: String,
    pub noun: String,
    /// The column by which its rows are compared.
    pub price: String,
    pub is_added: bool,
}

impl Schedule {
    fn of(table: Option<&Table>) -> Self {
        let Some(table) = table else {
            return Self {
                key: "class".into(),
                noun: "class".into(),
                price: String::new(),
                is_added: false,
            };
        };
        let key =
            table.key_columns().iter().map(|key| key.name.as_str()).collect::<Vec<_>>().join("/");
        let [noun, _] = table.nouns();
        let price = table.price().map(|at| table.columns[at].name.clone()).unwrap_or_default();
        Self { key, noun, price, is_added: table.presentation.is_added }
    }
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
    /// The value in `column` of its schedule, such as `manual_rate`.
    pub fn value(&self, column: &str) -> Option<&Figure> {
        self.values.iter().find(|figure| figure.address.parts().last() == Some(&column))
    }
}

/// A class's rate decides, or its loss cost in a schedule of loss costs alone.
fn is_made_up(class: Row<'_>) -> bool {
    class
        .table
        .price()
        .is_some_and(|at| class.table.columns[at].marks(class.index).is_illustrative())
}

impl Book {
    /// Whether it has a schedule with rows, none of which is made up.
    pub(crate) fn has_real_schedule(&self) -> bool {
        self.schedules()
            .next()
            .is_some_and(|(_, table)| table.len() > 0 && !table.rows().any(is_made_up))
    }
}

/// Loads an approval's seal and rates.
type Loader<'a> = dyn Fn(&Entry) -> Result<(Seal, Filing)> + 'a;

/// What the approvals that stand, in order of effective date, say of one class.
pub(crate) struct Schedules<'a> {
    /// Its keys, joined by `/`.
    pub class: String,
    /// Those of every line. One is read only when it is reached, so a long archive costs no more.
    pub approvals: Vec<Entry>,
    pub is_in_line: &'a dyn Fn(&Entry) -> Result<bool>,
    pub load: Box<Loader<'a>>,
}

impl Schedules<'_> {
    /// Those of `approvals` that are of the line.
    fn in_line<'e>(
        &self,
        approvals: &'e [Entry],
    ) -> impl DoubleEndedIterator<Item = Result<&'e Entry>> {
        approvals.iter().filter_map(|approval| {
            (self.is_in_line)(approval).map(|is_in| is_in.then_some(approval)).transpose()
        })
    }

    /// What one schedule says of the class, oldest first. It says at least one thing.
    fn periods(&self, approval: &Entry) -> Result<Vec<InForce>> {
        let (seal, Filing { book, .. }) = (self.load)(approval)?;
        let parts: Vec<_> = self.class.split('/').collect();
        let find = |table: &Table| table.parse_keys(&parts).filter(|keys| keys.len() == table.keys);
        let mut schedules: Vec<_> = book.schedules().collect();
        let holder = schedules
            .iter()
            .find(|(_, table)| find(table).is_some_and(|keys| table.find(&keys).is_some()));
        let main = holder.or(schedules.first()).map(|(_, table)| *table);
        let class = main
            .and_then(find)
            .map(|keys| keys.iter().map(ToString::to_string).collect::<Vec<_>>().join("/"));
        let period = |from, standing, values| InForce {
            class: class.clone().unwrap_or_else(|| self.class.clone()),
            from,
            standing,
            values,
            seal: seal.clone(),
            signer: None,
            schedule: Schedule::of(main),
        };
        let mut periods = Vec::new();
        // A later table, such as one of interim rates, holds until the first takes over.
        schedules.reverse();
        for (table, contents) in schedules {
            let Some(row) = find(contents).and_then(|keys| contents.find(&keys)) else { continue };
            if is_made_up(row) {
                return Ok(vec![period(seal.effective, Standing::Unavailable, Vec::new())]);
            }
            let shown = contents
                .used_columns()
                .filter(|(_, column)| !contents.presentation.is_working(&column.name));
            let cells = shown.map(|(column, _)| Cell { table, row: row.index, column });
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
            periods.push(period(
                seal.effective,
                if book.has_real_schedule() {
                    Standing::Discontinued
                } else {
                    Standing::Unavailable
                },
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
        for approval in self.in_line(begun).rev() {
            match started(approval?)? {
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
        for approval in self.in_line(to_come) {
            let Some(period) = started(approval?)? else { break };
            if found.as_ref().is_none_or(|found: &InForce| found.from < period.from) {
                found = Some(period);
            }
        }
        Ok(found)
    }

    pub fn history(&self) -> Result<Vec<InForce>> {
        let mut history: Vec<InForce> = Vec::new();
        for approval in self.in_line(&self.approvals) {
            for period in self.periods(approval?)? {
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
