//! Values that only pass an input on, so that their agreement with print proves nothing.

use crate::calc::{Aggregate, Basis, Bound, Cell, Graph, Number, Op};
use crate::ratemaking::{is_forced, scaled_to};

/// Whether the value is an input, a default or a selection, or is bound to come out as one.
pub(super) fn is_given(graph: &Graph<'_>, mut cell: Cell) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    while let (Basis::Formula(_), Some(formula), true) =
        (graph.book.basis(cell), graph.formula(cell), seen.insert(cell))
    {
        match scaled_to(graph.book, cell).or_else(|| passed_on(graph, formula, cell.row)) {
            Some(source) => cell = source,
            None => return matches!(formula, Bound::Constant(_)) || is_forced(graph.book, cell),
        }
    }
    graph.book.basis(cell).provenance().is_some()
}

/// The one value that `formula` gives unchanged: by a copy, a choice, a rounding that drops
/// nothing, a factor that defaults to 1, or a sum of one row.
fn passed_on(graph: &Graph<'_>, formula: &Bound, row: usize) -> Option<Cell> {
    let value = |part: &Bound| graph.value(part, row);
    let is_default = |part: &Bound, neutral: Number| {
        let own = graph.cell(part, row).map_or(Some(part), |cell| graph.formula(cell));
        matches!(own, Some(Bound::Constant(_))) && value(part) == Some(neutral.into())
    };
    let operand = match formula {
        Bound::Constant(_) => return None,
        Bound::Cell { .. } => return graph.cell(formula, row),
        Bound::Over(Aggregate::Sum | Aggregate::Product, columns, rows)
            if rows.conditions.is_empty() =>
        {
            let (&[row], &[column]) = (&graph.members(rows, row)[..], &columns[..]) else {
                return None;
            };
            return Some(Cell { table: rows.table, row, column });
        }
        Bound::Over(..) => return None,
        Bound::Call(op, operands) => match (op, &operands[..]) {
            (Op::If, [condition, then, _]) if value(condition)? == crate::Value::Flag(true) => then,
            (Op::If, [_, _, otherwise]) => otherwise,
            (Op::Round, [amount, _]) if value(amount) == value(formula) => amount,
            (Op::Multiply | Op::Divide, [amount, by]) if is_default(by, Number::ONE) => amount,
            (Op::Add | Op::Subtract, [amount, by]) if is_default(by, Number::ZERO) => amount,
            _ => return None,
        },
    };
    passed_on(graph, operand, row)
}
