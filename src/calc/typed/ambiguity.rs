//! A name in a `where` that could be read from either of two rows.

use crate::calc::{Book, Expr, Value};
use crate::error::Problem;

/// A bare name on the right of a comparison, which both tables have.
#[derive(Debug, Clone)]
pub(crate) struct Ambiguity {
    pub(super) home: String,
    pub(super) tested: String,
    pub(super) name: String,
    /// Its aggregate as it is read, and as it would be with `each.` before the name.
    pub(super) readings: [Expr; 2],
}

impl Ambiguity {
    /// A notice, if the two readings give different values in `book`.
    pub fn notice(&self, book: &Book) -> Option<Problem> {
        let Self { home, tested, name, readings } = self;
        let table = book.position(home)?;
        let rows: Vec<_> = (0..book.tables[table].len()).collect();
        let [this, each] =
            readings.each_ref().map(|formula| book.try_formula(table, formula, &rows));
        let (this, each) =
            this.ok()?.into_iter().zip(each.ok()?).find(|(this, each)| this != each)?;
        let shown = |value: Value| match value.number() {
            Some(number) => number.round(6).to_string(),
            None => "no value".into(),
        };
        Some(Problem::new(
            format!(
                "`{name}` is read from the formula's own row, which gives {}; read from each row of `{tested}`, it would give {}",
                shown(this),
                shown(each)
            ),
            format!("write `this.{name}` to keep this reading, or `each.{name}` for the other"),
        ))
    }
}
