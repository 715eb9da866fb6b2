//! How the headline figures respond to changes: over a grid of values, or not at all.

use super::Workspace;
use crate::audit::{Filing, headline_addresses};
use crate::calc::{Address, Cell, Graph};
use crate::error::{Error, Problem, Result, some_of};

const MOST_TRIALS: usize = 400;

/// An address, and its new value as one would type it.
type Setting = (Address, String);

/// The outcome of trying each combination of some values.
pub(crate) struct Sensitivity {
    /// The last address varies fastest. Each has only the tables of the headlines and of its changes.
    pub trials: Vec<Filing>,
    pub notices: Vec<Problem>,
}

/// `fixed` with each combination of the `varied` values.
fn combinations(fixed: &[Setting], varied: &[(Address, Vec<String>)]) -> Vec<Vec<Setting>> {
    let mut combinations = vec![fixed.to_vec()];
    for (address, values) in varied {
        let mut longer = Vec::new();
        for combination in combinations {
            for value in values {
                longer.push([&combination[..], &[(address.clone(), value.clone())]].concat());
            }
        }
        combinations = longer;
    }
    combinations
}

impl Workspace {
    /// Tries `filing` with the changes `fixed` and `formulas`, and each combination of the `varied` values.
    pub(crate) fn sensitivity(
        &mut self,
        filing: &Filing,
        fixed: &[Setting],
        varied: &[(Address, Vec<String>)],
        formulas: &[(String, String)],
    ) -> Result<Sensitivity> {
        let count = || varied.iter().map(|(_, values)| values.len()).product::<usize>();
        if varied.len() > 2 || count() > MOST_TRIALS {
            let message =
                format!("--vary takes one or two addresses, and up to {MOST_TRIALS} trials");
            return Err(Error::new(message, "vary fewer"));
        }
        let combinations = combinations(fixed, varied);
        let mut trials = Vec::new();
        for changes in &combinations {
            let folder = filing.amendment("what-if", &["A what-if"], changes, formulas)?;
            let mut trial = self.try_folder(filing, folder)?;
            // A hundred whole books would not fit where one does.
            let heads = Vec::from_iter(changes.iter().map(|(address, _)| address.parts()[0]));
            trial.book.tables.retain(|table| {
                heads.contains(&table.head()) || !table.presentation.headlines.is_empty()
            });
            trials.push(trial);
        }
        if trials.iter().all(|trial| trial.book.headlines().is_empty()) {
            let remedy = "say `headline = true` on a result in one of its exhibits, or try one value with --set";
            return Err(Error::new(
                format!("{} has no headline figures for --vary to print", filing.name),
                remedy,
            ));
        }
        let mut notices = filing.unmoved_headlines(&trials, &combinations[0])?;
        // Each trial repeats the same remarks with other figures.
        for notice in self.take_notices() {
            let is_repeat =
                |known: &Problem| known.address == notice.address && known.remedy == notice.remedy;
            if !notices.iter().any(is_repeat) {
                notices.push(notice);
            }
        }
        Ok(Sensitivity { trials, notices })
    }
}

impl Filing {
    /// A notice for each of `changes`, if none of `trials` moves a headline. They would seem not to matter.
    pub(crate) fn unmoved_headlines(
        &self,
        trials: &[Filing],
        changes: &[Setting],
    ) -> Result<Vec<Problem>> {
        let has_moved = |address: &Address| {
            trials
                .iter()
                .any(|trial| trial.book.get(address.as_str()) != self.book.get(address.as_str()))
        };
        let headlines = headline_addresses([self].into_iter().chain(trials));
        if self.book.headlines().is_empty() || headlines.iter().any(has_moved) {
            return Ok(Vec::new());
        }
        let notice = |(address, _): &Setting| {
            let blocking = Vec::from_iter(self.blocking(address)?.iter().map(Address::to_string));
            if blocking.is_empty() {
                return Ok(Problem::new("this change moves no headline", "").about(address));
            }
            let message = format!(
                "this change reaches no headline, because what it would move is given or selected: {}",
                some_of(&blocking)
            );
            let remedy = "change that value instead, or give the filing the data to compute it";
            Ok(Problem::new(message, remedy).about(address))
        };
        changes.iter().map(notice).collect()
    }

    /// The given and selected values that stand between `address` and the headlines.
    fn blocking(&self, address: &Address) -> Result<Vec<Address>> {
        let book = &self.book;
        let Some(changed) = book.locate(address) else { return Ok(Vec::new()) };
        let headlines = book.headlines().into_iter();
        let precedents =
            Graph::new(book)?.precedent_columns(headlines.map(|cell| (cell.table, cell.column)));
        // The first cell of a column that the headlines read, if every one of its cells is given or selected
        let given_column = |table: &str, column: &str| {
            let table = book.position(table)?;
            let column = book.tables[table].position(column)?;
            let cells = (0..book.tables[table].len()).map(|row| Cell { table, row, column });
            let is_given = |cell: Cell| book.source(cell).provenance().is_some();
            let blocks = precedents.contains(&(table, column)) && cells.clone().all(is_given);
            if blocks { cells.clone().next() } else { None }
        };
        let mut blocking = Vec::new();
        let table = &book.tables[changed.table].name;
        self.method_used()?.visit_dependents(table, &book.column(changed).name, |table, column| {
            let given = given_column(table, column);
            blocking.extend(given.map(|cell| book.address(cell)));
            given.is_some()
        });
        Ok(blocking)
    }
}
