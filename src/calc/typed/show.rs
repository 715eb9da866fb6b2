//! Formulas for people to read. Each can be typed again, and is then the same formula.

use crate::calc::{Book, Expr, Op, Value, Written};

pub(crate) fn symbol(op: Op) -> &'static str {
    match op {
        Op::Multiply => "×",
        Op::Divide => "÷",
        Op::AtMost => "≤",
        Op::AtLeast => "≥",
        Op::Unequal => "≠",
        _ => op.name(),
    }
}

impl Expr {
    /// The formula in the shortest typed form. `book` has the keys of its tables.
    pub fn typed(&self, book: &Book) -> Written {
        let text = |part: &Self| part.typed(book).text;
        let is_column =
            |value: &Self, name: &str| matches!(value, Self::Column(column) if column == name);
        Written::atom(match self {
            Self::Constant(_) | Self::Column(_) => self.to_string(),
            Self::Cell { table, keys, column } => {
                let names = book.table(table).map_or(&[][..], |table| table.key_columns());
                match keys.len() == names.len()
                    && keys.iter().zip(names).all(|(key, column)| is_column(key, &column.name))
                {
                    true => format!("{table}.{column}"),
                    false if keys.is_empty() => format!("{table}.{column}"),
                    false => format!(
                        "{table}[{}].{column}",
                        keys.iter().map(text).collect::<Vec<_>>().join(", ")
                    ),
                }
            }
            Self::Call(op, operands) => {
                let operands: Vec<_> = operands.iter().map(|operand| operand.typed(book)).collect();
                return Written::call(*op, symbol(*op), &operands, " ");
            }
            Self::Over(aggregate, columns, rows) => {
                let matches =
                    rows.matches.iter().map(|(column, value)| match is_column(value, column) {
                        true => column.clone(),
                        false => format!("{column} = {}", text(value)),
                    });
                let conditions =
                    rows.conditions.iter().map(|(column, op, value)| match (op, value) {
                        (Op::Equal, Self::Constant(Value::Flag(true))) => column.clone(),
                        (Op::Unequal, Self::Constant(Value::Blank)) => format!("given({column})"),
                        _ => format!("{column} {} {}", symbol(*op), text(value)),
                    });
                let clause = |keyword: &str, tests: Vec<String>| {
                    if tests.is_empty() {
                        String::new()
                    } else {
                        format!(" {keyword} {}", tests.join(" and "))
                    }
                };
                let what = if columns.is_empty() { "rows".into() } else { columns.join(" × ") };
                format!(
                    "{}({what} of {}{}{})",
                    aggregate.name(),
                    rows.table,
                    clause("for", matches.collect()),
                    clause("where", conditions.collect())
                )
            }
        })
    }
}
