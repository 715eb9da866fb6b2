//! A limit on the work in a book's formulas. Sums over rows are the one thing in a formula that
//! can take longer than its length, so they are counted before they are worked.

use super::evaluate::Evaluator;
use super::{Book, Bound};
use crate::error::Problem;

/// The cells that sums may read in any book, and how many more for each of its rows.
const READS: usize = 30_000_000;
const READS_PER_ROW: usize = 5_000;

/// How many more cells the sums of a book may read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort(usize);

impl Effort {
    pub fn allowed(book: &Book) -> Self {
        Self(READS + READS_PER_ROW * book.tables.iter().map(|table| table.len()).sum::<usize>())
    }

    /// Takes off what `formula` reads in `rows`, and refuses it if that is more than is left.
    pub fn spend(
        &mut self,
        book: &Book,
        formula: &Bound,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<(), Problem> {
        let (evaluator, mut aggregates) = (Evaluator::new(book), Vec::new());
        formula.aggregates(&mut |over, width| aggregates.push((over, width)));
        for (over, width) in aggregates {
            for row in rows.clone() {
                let members = evaluator.members(over, row).map_or(0, |members| members.len());
                self.0 = self.0.checked_sub(members * width).ok_or_else(|| {
                    Problem::new(
                        format!("the sums over `{}` read too many cells: the limit is {READS} in all, and {READS_PER_ROW} more for each row of the filing", book.tables[over.table].name),
                        "work a total once, in a table of its own, and read it from there",
                    )
                })?;
            }
        }
        Ok(())
    }
}
