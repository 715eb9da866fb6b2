//! The Delaware method as we read it: from checked inputs to every rate.
//!
//! Its tables and formulas are the exhibit files in the folders here. The Rust beside them does only
//! what a formula cannot say: it chooses rows and formulas, searches, refuses and warns. It never
//! works out a number that is recorded, does I/O or reads a clock.
//!
//! The rest of the program meets all this as one [`Bureau`](crate::bureau::Bureau), which is [`Delaware`].

mod as_filed;
mod built_in;
mod classes;
mod delaware;
mod experience;
mod finish;
mod interval_hints;
mod losses;
mod next_year;
mod pages;
mod parts;
mod prices;
mod triangle_names;
mod values;

use self::built_in::method;
pub(crate) use self::delaware::Delaware;

const RATES: &str = "rates";
const CATEGORIES: [&str; 3] = ["serious", "non_serious", "medical_only"];

/// What every program imports.
mod prelude {
    pub(super) use crate::calc::{Book, Number, Row, Table, Value};
    pub(super) use crate::error::{MOST_PROBLEMS, Problem, Result};
    pub(super) use crate::exhibit::{Cases, Host, Program, Task, by_row};

    /// The values in one column, each once and in order.
    pub(super) fn distinct(book: &Book, table: &str, column: &str) -> Vec<Value> {
        let values: std::collections::BTreeSet<_> =
            book.rows(table).map(|row| row.get(column)).collect();
        values.into_iter().cloned().collect()
    }
}
