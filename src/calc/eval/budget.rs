//! A budget for evaluation, so that a filing's formulas or someone else's ledger cannot take hours.
//!
//! A sum over n rows, in each of n rows, is quadratic. So each sum is charged for the cells that it will
//! read, before it is evaluated. A filing's custom formulas are also charged for each cell that they
//! make, since crossing two tables can give far more rows than the filing has inputs.

use super::evaluate::Evaluator;
use crate::calc::{At, Book, BoundExpr, Expr, Op};
use crate::error::{Problem, Topic};

/// The cells that sums may read in any book, and how many more for each of its rows.
const READS: usize = 30_000_000;
const READS_PER_ROW: usize = 5_000;

/// The cost of making one cell, counted in reads.
const CELL: usize = 20;
/// The cost of a power, a logarithm or the like.
const SLOW: usize = 200;

/// How many more cells the sums of a book may read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget(usize);

impl Budget {
    pub fn allowed(book: &Book) -> Self {
        Self(READS + READS_PER_ROW * book.tables.iter().map(|table| table.len()).sum::<usize>())
    }

    /// Charges for `cells` new cells of `terms` each, and refuses them if that is more than is left.
    pub fn spend_cells(&mut self, cells: usize, terms: usize) -> Result<(), Problem> {
        let left = cells.checked_mul(CELL + terms).and_then(|cost| self.0.checked_sub(cost));
        self.0 = left.ok_or_else(|| {
            let message = format!("the filing's own formulas pass the limit on work, which is {READS} steps and {READS_PER_ROW} more for each row of input");
            Problem::new(message, "use fewer rows or columns").on(Topic::TooMuchWork)
        })?;
        Ok(())
    }

    /// Charges for all the work of `formula` in `rows` of `table`.
    pub fn spend_all(
        &mut self,
        book: &Book,
        table: usize,
        formula: &Expr,
        rows: &[usize],
    ) -> Result<(), Problem> {
        let mut terms = 0;
        formula.walk(&mut |part| {
            terms += if matches!(part, Expr::Call(op, _) if is_slow(*op)) { SLOW } else { 1 };
        });
        self.spend_cells(rows.len(), terms)?;
        let Ok(bound) = BoundExpr::new(book, table, formula) else { return Ok(()) };
        let mut indexed = 0;
        bound.aggregates(&mut |_, over| indexed += book.tables[over.table].len() / CELL);
        self.spend_cells(indexed, 0)?;
        self.spend(book, &bound, rows.iter().copied())
    }

    /// Charges for what `formula` reads in `rows`, and refuses it if that is more than is left.
    pub fn spend(
        &mut self,
        book: &Book,
        formula: &BoundExpr,
        rows: impl Iterator<Item = usize>,
    ) -> Result<(), Problem> {
        if !formula.has_aggregate() {
            return Ok(());
        }
        let evaluator = Evaluator::new(book);
        for row in rows {
            self.spend_at(&evaluator, formula, row.into()).map_err(|table| {
                Problem::new(
                    format!("the sums over `{}` read too many cells: the limit is {READS} in all, and {READS_PER_ROW} more for each row of the filing", book.tables[table].name),
                    "work a total once, in a table of its own, and read it from there",
                ).on(Topic::TooMuchWork)
            })?;
        }
        Ok(())
    }

    /// Fails with the table whose rows were too many.
    fn spend_at(
        &mut self,
        evaluator: &Evaluator<'_>,
        formula: &BoundExpr,
        row: At,
    ) -> Result<(), usize> {
        let BoundExpr::Over(_, terms, over) = formula else {
            return formula.parts().try_for_each(|part| self.spend_at(evaluator, part, row));
        };
        over.tests().try_for_each(|(_, value)| self.spend_at(evaluator, value, row))?;
        let Ok(members) = evaluator.members(over, row) else { return Ok(()) };
        let by_row = || terms.iter().chain(&over.filters);
        let width = over.conditions.len() + by_row().map(cost).sum::<usize>();
        self.0 = self.0.checked_sub(members.len() * width.max(1)).ok_or(over.table)?;
        for part in by_row().filter(|part| part.has_aggregate()) {
            members
                .iter()
                .try_for_each(|member| self.spend_at(evaluator, part, row.testing(member)))?;
        }
        Ok(())
    }
}

fn is_slow(op: Op) -> bool {
    op.function().is_some_and(|function| function.is_slow)
}

/// The cost of evaluating a term or a filter once, apart from the rows of its sums.
fn cost(part: &BoundExpr) -> usize {
    let own = if matches!(part, BoundExpr::Call(op, _) if is_slow(*op)) { SLOW } else { 1 };
    own + part.parts().map(cost).sum::<usize>()
}
