//! What a formula cannot say. A built-in exhibit marks each such place with `program`.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::calc::{Book, Expr, Row, Table, Value};
use crate::error::{Problem, Result};

/// Typed formulas, each with the rows that take it.
pub(crate) type Cases = Vec<(String, Vec<usize>)>;

/// What a program can ask of the executor that runs it. A column is named as `table.column`.
pub(crate) trait Host {
    /// The tables, as far as they have been computed. All that the program `reads` is there.
    fn book(&self) -> &Book;

    /// Whether a selection or a `[[formula]]` stands in this cell.
    fn is_overridden(&self, row: Row<'_>, column: &str) -> bool;

    /// Parses a formula for `column`, with the definitions of the exhibit that computes it.
    fn parse_formula(&self, column: &str, text: &str) -> Result<Expr>;

    /// The formulas that `column` will take, each with its rows.
    fn formulas_of(&mut self, column: &str) -> Result<Vec<(Expr, Vec<usize>)>>;

    /// Adds rows to a table that the program fills, and gives the position of the first.
    fn append_rows(&mut self, table: &str, rows: Vec<Vec<Value>>) -> Result<usize>;

    /// Evaluates and records `formula` in some rows of such a table.
    fn compute_rows(&mut self, column: &str, formula: &Expr, rows: Vec<usize>) -> Result<()>;
}

/// One piece of Rust that an exhibit relies on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Program {
    pub exhibit: &'static str,
    /// The tables and columns that it looks at, each as `table` or `table.column`. They are
    /// computed first, unless it looks only at inputs.
    pub reads: &'static [&'static str],
    pub task: Task,
}

impl Program {
    /// The tables that it reads from.
    pub(super) fn tables(&self) -> impl Iterator<Item = &'static str> {
        self.reads.iter().filter_map(|name| name.split('.').next())
    }

    pub(super) fn reads_any(&self, tables: &[String]) -> bool {
        self.tables().any(|table| tables.iter().any(|other| other == table))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Task {
    /// Chooses the rows of a table.
    Rows(&'static str, fn(&Book) -> Result<Vec<Vec<Value>>>),
    /// Chooses the formula of each row of some columns, from the exhibit's definitions.
    Formulas(&'static [&'static str], fn(&Book, &Table, &str) -> Cases),
    /// The same, for formulas that give way to a given value.
    Defaults(&'static [&'static str], fn(&Book, &Table, &str) -> Cases),
    /// Fills whole tables, a row at a time. The columns in `fixed` take no other formula.
    Search {
        tables: &'static [&'static str],
        fixed: &'static [&'static str],
        run: fn(&mut dyn Host) -> Result<()>,
    },
    /// Refuses inputs, along with the folder's other problems.
    Inputs(fn(&Book) -> Vec<Problem>),
    /// Refuses results, or gives notices of them.
    Check(fn(&dyn Host) -> Result<Vec<Problem>>),
}

impl Task {
    /// Whether it supplies `name`, which is `table` for its rows or `table.column`.
    pub(super) fn supplies(&self, name: &str) -> bool {
        match self {
            Self::Rows(table, _) => *table == name,
            Self::Formulas(columns, _) | Self::Defaults(columns, _) => columns.contains(&name),
            Self::Search { tables, .. } => {
                name.split('.').next().is_some_and(|table| tables.contains(&table))
            }
            Self::Inputs(_) | Self::Check(_) => false,
        }
    }

    /// Whether a search would go wrong if `name` had another formula.
    pub(super) fn fixes(&self, name: &str) -> bool {
        matches!(self, Self::Search { fixed, .. } if fixed.contains(&name) || self.supplies(name))
    }
}

/// Sorts the rows of `table` by their `kind`, and gives each kind its formula.
pub(crate) fn by_row<'t, K: Eq + Hash>(
    table: &'t Table,
    kind: impl Fn(Row<'t>) -> Option<K>,
    formula: impl Fn(&K) -> String,
) -> Cases {
    let mut cases = Cases::new();
    let mut known = FxHashMap::default();
    for (row, kind) in table.rows().filter_map(|row| Some((row.index, kind(row)?))) {
        let at = *known.entry(kind).or_insert_with_key(|kind| {
            cases.push((formula(kind), Vec::new()));
            cases.len() - 1
        });
        cases[at].1.push(row);
    }
    cases
}
