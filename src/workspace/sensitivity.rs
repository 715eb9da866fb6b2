//! How the headline figures respond to changes: over a grid of values, or not at all.

use super::what_if::{NO_ID, NO_REASON};
use super::{WhatIf, Workspace};
use crate::audit::{Filing, headline_addresses};
use crate::calc::{Address, Cell, Graph};
use crate::error::{Error, Problem, Result, some_of};
use crate::output::views::Range;
use crate::output::{Format, View};

const MOST_TRIALS: usize = 400;

/// An address, and its new value as one would type it.
type Setting = (Address, String);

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
    /// The headlines of `filing` for each combination of the `varied` values, with the typed changes of `what_if` made too.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let filed = workspace.filing("2501")?;
    /// let varied = [("indication/medical_loss_ratio".parse()?, vec!["0.26".into(), "0.28".into()])];
    /// let grid = workspace.vary(&filed, &WhatIf::default(), &varied, Format::Csv)?;
    /// assert!(grid.contains("0.26") && grid.contains("0.28"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn vary(
        &mut self,
        filing: &Filing,
        what_if: &WhatIf,
        varied: &[(Address, Vec<String>)],
        format: Format,
    ) -> Result<String> {
        if what_if.workbook.is_some()
            || varied.is_empty()
            || varied.iter().any(|(_, values)| values.is_empty())
        {
            return Err(Error::new(
                "a grid needs values to vary, and takes no workbook",
                "give each address a value or more",
            ));
        }
        let count = || varied.iter().map(|(_, values)| values.len()).product::<usize>();
        if varied.len() > 2 || count() > MOST_TRIALS {
            let message =
                format!("--vary takes one or two addresses, and up to {MOST_TRIALS} trials");
            return Err(Error::new(message, "vary fewer"));
        }
        let combinations = combinations(&what_if.set, varied);
        let mut trials = Vec::new();
        for changes in &combinations {
            let folder = filing.amendment(NO_ID, &[NO_REASON], changes, &what_if.formulas)?;
            let mut trial = self.try_folder(filing, folder)?;
            // A hundred whole books would not fit where one does.
            let heads: Vec<_> = changes.iter().map(|(address, _)| address.parts()[0]).collect();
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
        self.notices = notices;
        Ok(Range { varied, trials: &trials }.render(format))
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
            let blocking: Vec<_> = self.blocking(address)?.iter().map(Address::to_string).collect();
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
