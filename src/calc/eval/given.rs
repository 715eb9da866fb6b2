//! Values that someone gave, and the cells that only copy them. A copy keeps every digit, and a copy of a selection is shown as one.

use rustc_hash::FxHashSet;

use super::evaluate::Evaluator;
use crate::calc::{Book, BoundExpr, Cell, CellSource, Expr, Op, Takes, Unit, Value};

/// The rows that are searched for a value. A longer column is taken to hold given values if it has any inputs.
const MOST_SEARCHED: usize = 3_000;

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
        let mut searched = FxHashSet::default();
        while let Some(cell) = pending.pop() {
            let source = self.source(cell);
            if source.provenance().is_some() && self.value(cell) == value {
                return true;
            }
            let Some(formula) = source.formula() else { continue };
            for term in terms(formula) {
                if matches!(term, Expr::Constant(constant) if constant == value) {
                    return true;
                }
                let mut read: Vec<_> = self.cell_named(cell, term).into_iter().collect();
                if let Some((table, column)) = self.column_picked_from(cell, term) {
                    let rows = self.tables[table].len();
                    if rows > MOST_SEARCHED {
                        let sources = self.tables[table].columns[column].sources();
                        if results(formula) == [term] && sources.iter().any(CellSource::is_input) {
                            return true;
                        }
                    } else if searched.insert((table, column)) {
                        read.extend((0..rows).map(|row| Cell { table, row, column }));
                    }
                }
                pending.extend(
                    read.into_iter().filter(|&read| self.value(read) == value && seen.insert(read)),
                );
            }
        }
        false
    }

    /// The selection that `cell` is, or that it only copies.
    pub fn selection_behind(&self, mut cell: Cell) -> Option<Cell> {
        let value = self.value(cell);
        let mut seen = FxHashSet::default();
        while !self.source(cell).is_selected() {
            let copied = results(self.source(cell).formula()?)
                .into_iter()
                .filter_map(|result| self.cell_named(cell, result))
                .find(|&read| self.value(read) == value);
            cell = copied.filter(|&read| seen.insert(read))?;
        }
        Some(cell)
    }

    /// The table and the column of which `term` takes one row's value, as `only` and `previous` do.
    fn column_picked_from(&self, home: Cell, term: &Expr) -> Option<(usize, usize)> {
        let (table, picked) = match term {
            Expr::Previous(earlier, _) => (home.table, &**earlier),
            Expr::Over(aggregate, terms, rows) if aggregate.facts().takes == Takes::OneRow => {
                (self.position(&rows.table)?, terms.first()?)
            }
            _ => return None,
        };
        let (Expr::Column(name) | Expr::Each(name)) = picked else { return None };
        Some((table, self.tables[table].position(name)?))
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

/// The parts of `formula` of which it gives one as it stands.
fn results(formula: &Expr) -> Vec<&Expr> {
    match formula {
        Expr::Call(Op::Chosen, operands) => results(&operands[0]),
        Expr::Call(Op::If, operands) => operands[1..].iter().flat_map(results).collect(),
        result => vec![result],
    }
}
