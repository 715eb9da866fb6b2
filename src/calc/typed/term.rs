//! Part of a formula as it is parsed.

use std::ops::Range;

use crate::calc::{Expr, Field, Kind, Value};

/// Part of a formula, with what is known of it.
#[derive(Debug, Clone)]
pub struct Term<'a> {
    pub expr: Expr,
    /// `None` for a blank, and for a part whose fault is already reported.
    pub kind: Option<Kind>,
    /// The column that it reads, if that is all it does.
    pub field: Option<&'a Field>,
    pub span: Range<usize>,
}

impl<'a> Term<'a> {
    pub fn new(expr: Expr, kind: Option<Kind>, span: &Range<usize>) -> Self {
        Self { expr, kind, field: None, span: span.clone() }
    }

    pub fn of(expr: Expr, field: &'a Field, span: &Range<usize>) -> Self {
        Self { field: Some(field), ..Self::new(expr, Some(field.unit.kind()), span) }
    }

    pub fn constant(value: Value, span: &Range<usize>) -> Self {
        let kind = match value {
            Value::Blank => None,
            Value::Number(_) => Some(Kind::Number),
            Value::Text(_) => Some(Kind::Text),
            Value::Flag(_) => Some(Kind::Flag),
            Value::Date(_) => Some(Kind::Date),
        };
        Self::new(value.into(), kind, span)
    }
}
