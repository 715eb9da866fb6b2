//! Values that only pass an input on, so that their agreement with print proves nothing.

use crate::bureau::Bureau;
use crate::calc::{Aggregate, BoundExpr, Cell, CellSource, Graph, Number, Op};

/// Whether the value is an input, a default or a selection, or is bound to come out as one.
pub(super) fn is_given(bureau: &dyn Bureau, graph: &Graph<'_>, mut cell: Cell) -> bool {
    let book = graph.book;
    // A forged record could have copies that run in a cycle.
    let mut seen = rustc_hash::FxHashSet::default();
    while let (CellSource::Formula(_), Some(formula)) = (book.source(cell), graph.formula(cell))
        && seen.insert(cell)
    {
        match bureau.scaled_to(book, cell).or_else(|| passed_on(graph, formula, cell.row)) {
            Some(source) => cell = source,
            None => {
                return matches!(formula, BoundExpr::Constant(_)) || bureau.is_forced(book, cell);
            }
        }
    }
    book.source(cell).provenance().is_some()
}

/// The one value that `formula` gives unchanged: by a copy, a choice, a rounding that drops
/// nothing, a factor that defaults to 1, or a sum of one row.
fn passed_on(graph: &Graph<'_>, formula: &BoundExpr, row: usize) -> Option<Cell> {
    let value = |part: &BoundExpr| graph.value(part, row);
    let is_default = |part: &BoundExpr, neutral: Number| {
        let source = graph.cell(part, row).map_or(Some(part), |cell| graph.formula(cell));
        matches!(source, Some(BoundExpr::Constant(_))) && value(part) == Some(neutral.into())
    };
    let operand = match formula {
        BoundExpr::Constant(_) | BoundExpr::Each { .. } => return None,
        BoundExpr::Cell { .. } => return graph.cell(formula, row),
        BoundExpr::Over(Aggregate::Sum | Aggregate::Product, terms, rows)
            if rows.conditions.is_empty() && rows.filters.is_empty() =>
        {
            let (&[row], &[BoundExpr::Each { column, .. }]) =
                (&graph.members(rows, row)[..], &terms[..])
            else {
                return None;
            };
            return Some(Cell { table: rows.table, row, column });
        }
        BoundExpr::Over(..) => return None,
        BoundExpr::Call(op, operands) => match (op, &operands[..]) {
            (Op::If, [condition, then, _]) if value(condition)? == crate::Value::Flag(true) => then,
            (Op::If, [_, _, otherwise]) => otherwise,
            (Op::Chosen, [chosen, _]) => chosen,
            (Op::Round, [amount, _]) if value(amount) == value(formula) => amount,
            (Op::Multiply | Op::Divide, [amount, by]) if is_default(by, Number::ONE) => amount,
            (Op::Add | Op::Subtract, [amount, by]) if is_default(by, Number::ZERO) => amount,
            _ => return None,
        },
    };
    passed_on(graph, operand, row)
}
