//! Formulas for people to read. Each can be typed again, and is then the same formula.

use crate::calc::syntax::stored::written_terms;
use crate::calc::{Book, Expr, Op, Table, Value, Written};

/// What a part of a formula stands in, which decides whether a name needs `this.` before it.
#[derive(Clone, Copy)]
enum Within<'a> {
    Nothing,
    /// The value that a column of this table is compared with.
    Comparison(&'a Table),
    Filter,
    Term,
}

impl Within<'_> {
    fn needs_this(self, name: &str) -> bool {
        match self {
            Self::Nothing => false,
            Self::Comparison(table) => table.position(name).is_some(),
            Self::Filter | Self::Term => true,
        }
    }
}

impl Expr {
    /// The formula in the shortest typed form. `book` has the keys of its tables.
    pub fn typed(&self, book: &Book) -> Written {
        self.typed_within(book, Within::Nothing)
    }

    fn typed_within(&self, book: &Book, within: Within<'_>) -> Written {
        let text = |part: &Self| part.typed_within(book, within).text;
        let is_column =
            |value: &Self, name: &str| matches!(value, Self::Column(column) if column == name);
        Written::atom(match self {
            Self::Column(name) if within.needs_this(name) && book.table("this").is_none() => {
                format!("this.{name}")
            }
            Self::Each(name) if matches!(within, Within::Term) => name.clone(),
            Self::Constant(_) | Self::Column(_) | Self::Each(_) => self.to_string(),
            Self::Previous(column, offset) => offset.written(&text(column)),
            Self::Cell { table, keys, column } => {
                let names = book.table(table).map_or(&[][..], |table| table.key_columns());
                // In a term, a bare reference would take the keys of the aggregate's row.
                match keys.len() == names.len()
                    && !matches!(within, Within::Term)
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
                let operands: Vec<_> =
                    operands.iter().map(|operand| operand.typed_within(book, within)).collect();
                return Written::call(*op, op.symbol(), &operands, " ");
            }
            Self::Over(aggregate, terms, rows) => {
                let compared = book.table(&rows.table).map_or(Within::Nothing, Within::Comparison);
                let text = |part: &Self| part.typed_within(book, compared).text;
                let filters = rows
                    .filters
                    .iter()
                    .map(|filter| filter.typed_within(book, Within::Filter).text);
                let matches = rows.matches.iter().map(|(column, value)| {
                    if is_column(value, column) {
                        column.clone()
                    } else {
                        format!("{column} = {}", text(value))
                    }
                });
                let conditions =
                    rows.conditions.iter().map(|(column, op, value)| match (op, value) {
                        (Op::Equal, Self::Constant(Value::Flag(true))) => column.clone(),
                        (Op::Unequal, Self::Constant(Value::Blank)) => format!("given({column})"),
                        _ => format!("{column} {} {}", op.symbol(), text(value)),
                    });
                let clause = |keyword: &str, tests: Vec<String>| {
                    if tests.is_empty() {
                        String::new()
                    } else {
                        format!(" {keyword} {}", tests.join(" and "))
                    }
                };
                let what = written_terms(*aggregate, terms, "×", |term| {
                    term.typed_within(book, Within::Term)
                });
                format!(
                    "{}({what} of {}{}{})",
                    aggregate.name(),
                    rows.table,
                    clause("for", matches.collect()),
                    clause("where", conditions.chain(filters).collect())
                )
            }
        })
    }
}
