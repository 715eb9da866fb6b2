//! The digits of a number that someone gave. It is never shown with fewer, even in a cell that only copies it.

use rustc_hash::FxHashSet;

use super::evaluate::Evaluator;
use crate::calc::{Book, BoundExpr, Cell, Expr, Op, Takes, Unit, Value};

impl Book {
    /// The value of `cell` for people.
    pub fn shown(&self, cell: Cell) -> String {
        let value = self.value(cell);
        self.unit_to_show(cell, value).show(value, 0)
    }

    /// The unit in which to show `value`, which is that of `cell` or the result that a selection replaced there.
    pub fn unit_to_show(&self, cell: Cell, value: &Value) -> Unit {
        let unit = self.column(cell).unit;
        let whole = unit.holding(value);
        if whole != unit && self.is_given_value(cell, value) { whole } else { unit }
    }

    /// Whether `value` comes to `cell` unchanged from an input, a selection or a constant.
    fn is_given_value(&self, cell: Cell, value: &Value) -> bool {
        let mut pending = vec![cell];
        // A forged record could have copies that run in a cycle.
        let mut seen = FxHashSet::default();
        while let Some(cell) = pending.pop() {
            let source = self.source(cell);
            if source.provenance().is_some() && self.value(cell) == value {
                return true;
            }
            let Some(formula) = source.formula() else { continue };
            if self.picks_an_input(cell, formula) {
                return true;
            }
            for term in terms(formula) {
                if let Expr::Constant(constant) = term
                    && constant == value
                {
                    return true;
                }
                if let Some(read) = self.cell_named(cell, term)
                    && self.value(read) == value
                    && seen.insert(read)
                {
                    pending.push(read);
                }
            }
        }
        false
    }

    /// Whether all that `formula` does is to take one row's value from a column of inputs, as `only` and `previous` do.
    /// Finding which row would need an index of the whole table.
    fn picks_an_input(&self, home: Cell, formula: &Expr) -> bool {
        let column = match formula {
            Expr::Call(Op::Chosen, operands) => return self.picks_an_input(home, &operands[0]),
            Expr::Previous(earlier, _) => match &**earlier {
                Expr::Column(name) => self.tables[home.table].column(name),
                _ => None,
            },
            Expr::Over(aggregate, terms, rows) if aggregate.facts().takes == Takes::OneRow => {
                match (&terms[..], self.table(&rows.table)) {
                    ([Expr::Each(name)], Some(table)) => table.column(name),
                    _ => None,
                }
            }
            _ => None,
        };
        column
            .is_some_and(|column| column.sources().iter().all(|source| source.formula().is_none()))
    }

    /// The cell that `term` names in the row of `home`, if it is a plain reference.
    fn cell_named(&self, home: Cell, term: &Expr) -> Option<Cell> {
        let mut is_plain = matches!(term, Expr::Column(_) | Expr::Cell { .. });
        term.walk(&mut |part| is_plain &= !matches!(part, Expr::Over(..) | Expr::Previous(..)));
        if !is_plain {
            return None;
        }
        let reference = BoundExpr::new(self, home.table, term).ok()?;
        Evaluator::new(self).cell(&reference, home.row.into()).ok()?
    }
}

/// The parts of `formula` that its operations are applied to.
fn terms(formula: &Expr) -> Vec<&Expr> {
    match formula {
        Expr::Call(_, operands) => operands.iter().flat_map(terms).collect(),
        term => vec![term],
    }
}
