//! The finished book, and what is said of inputs and selections that came to nothing.

use rustc_hash::FxHashSet;

use super::Executor;
use crate::calc::{Address, Book, CellSource, Graph, Presentation};
use crate::error::{Error, MOST_PROBLEMS, Problem, Result};
use crate::exhibit::wordings::find_stand_ins;

/// A filing's tables, and the titles of the exhibits that computed them.
#[derive(Debug, Clone)]
pub(crate) struct Computed {
    pub book: Book,
    pub stages: Vec<String>,
}

impl Executor<'_> {
    fn refuse_unused_selections(&self) -> Result<()> {
        let book = &self.book;
        let can_be_given = |address: &Address| {
            self.method.target(address.as_str()).is_ok() && address.parts().len() == 2
        };
        let unused = self.selections.keys().filter_map(|address| {
            let problem = match book.locate(address).map(|cell| book.source(cell)) {
                Some(CellSource::Selected { .. }) => return None,
                Some(CellSource::Input(_)) => Problem::new(
                    "this is an input, and a selection replaces only a computed value",
                    "give the input its new value instead",
                ),
                Some(CellSource::None) | None if can_be_given(address) => Problem::new(
                    "this is selected, but the filing has no data to compute it from",
                    "give it as an input instead",
                ),
                _ => Problem::new(
                    "this is selected, but the filing computes no such value",
                    book.remedy_for(address),
                ),
            };
            Some(problem.about(address))
        });
        Error::unless_empty(unused.take(MOST_PROBLEMS).collect())
    }

    /// The book without the tables that nothing filled or reads.
    pub(super) fn finish(mut self, notices: &mut Vec<Problem>) -> Result<Computed> {
        self.refuse_unused_selections()?;
        let method = self.method;
        let book = &self.book;
        // A record must stay within what a reader of the ledger is willing to replay.
        let is_custom = !book.custom.is_empty();
        let read = if is_custom { Graph::bounded(book)? } else { Graph::new(book)? }.tables_read();
        let rows = method
            .nodes()
            .filter(|node| node.column.is_none())
            .flat_map(|node| self.plan.live(node));
        let sources: FxHashSet<_> = rows
            .flat_map(|rule| {
                rule.needs
                    .iter()
                    .map(|need| need.node.table)
                    .filter(|&table| table != rule.target.table)
            })
            .collect();
        let displaced: FxHashSet<_> =
            book.custom.displaced.keys().map(|address| address.parts()[0]).collect();
        for (at, table) in book.used_tables() {
            let is_used = read.contains(&at)
                || sources.contains(&at)
                || method.table_metadata.get(at).is_none_or(|table| table.stands_alone)
                || displaced.contains(table.head())
                || (table.presentation.is_added && is_for_showing(&table.presentation));
            if !is_used && !table.is_computed() {
                let (message, remedy) = if table.presentation.is_added {
                    ("no formula reads this table", "use it in one, or take it out")
                } else {
                    (
                        "no stage that ran uses this",
                        "see the input reference for the input that starts its stage",
                    )
                };
                notices.push(Problem::new(message, remedy).about(table.head()));
            }
        }
        notices.extend(self.plan.uncomputed());
        if is_custom {
            notices.extend(self.lints());
        }

        let mut tables: Vec<_> =
            std::mem::take(&mut self.book.tables).into_iter().enumerate().collect();
        tables.retain(|(at, table)| read.contains(at) || table.is_used());
        // The section of row choices is in no exhibit, and comes last.
        let is_declared = |at: usize| at < method.table_metadata.len();
        tables.sort_by_key(|&(at, _)| {
            if is_declared(at) { (0, method.display_position(at)) } else { (1, None) }
        });
        self.book.tables = tables.into_iter().map(|(_, table)| table).collect();
        method.keep_wordings(&mut self.book, &self.wordings.take());
        if !self.book.custom.exhibits.is_empty() {
            let read = Graph::new(&self.book)?.columns_read();
            find_stand_ins(&mut self.book, &read);
        }
        self.book.custom.departures = self.departures.into_iter().collect();
        let stages = method
            .shown
            .iter()
            .filter(|&&at| self.has_run[at])
            .map(|&at| method.exhibits[at].title.clone());
        Ok(Computed { stages: stages.collect(), book: self.book })
    }
}

/// Whether a table is declared to be shown, so that it needs no formula to read it.
fn is_for_showing(presentation: &Presentation) -> bool {
    presentation.is_triangle
        || presentation.is_schedule
        || !presentation.charts.is_empty()
        || !presentation.headlines.is_empty()
}
