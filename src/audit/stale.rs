//! What is still last year's in a filing, and what would replace it.

use std::collections::BTreeSet;

use crate::calc::{Book, CellSource, Table};
use crate::error::{Problem, some_of};
use crate::exhibit::{Method, Renewal};
use crate::filing::DOUBTED;
use crate::screen::counted;

/// Values in up to this many rows are named by their rows.
const MOST_ROWS_NAMED: usize = 3;

/// What one table still needs.
pub(crate) struct ToDo {
    /// The first part of its addresses.
    pub table: String,
    pub task: String,
}

fn is_stale(source: &CellSource) -> bool {
    source.provenance().is_some_and(|provenance| provenance.is_stale)
}

fn is_doubted(source: &CellSource) -> bool {
    source.provenance().is_some_and(|provenance| provenance.source.ends_with(DOUBTED))
}

/// The tasks for the stale inputs of `book`, table by table.
pub(crate) fn to_do(book: &Book, method: &Method) -> Vec<ToDo> {
    let mut all = Vec::new();
    for (_, table) in book.used_tables() {
        let [mut growing, mut renewed, mut doubted] = [(); 3].map(|()| Stale::default());
        for (_, column) in table.used_columns() {
            if !column.sources().iter().any(is_stale) {
                continue;
            }
            let rows: Vec<_> =
                (0..table.len()).filter(|&row| is_stale(column.source(row))).collect();
            let (in_doubt, rows): (Vec<_>, Vec<_>) =
                rows.into_iter().partition(|&row| is_doubted(column.source(row)));
            doubted.add(&column.name, in_doubt);
            let wants_rows =
                method.renewal(&table.name, &column.name).is_some_and(Renewal::wants_rows);
            let stale = if wants_rows { &mut growing } else { &mut renewed };
            stale.add(&column.name, rows);
        }
        let tasks: Vec<_> = [
            growing.rows_task(table),
            renewed.values_task(table, "give this year's"),
            doubted.values_task(table, "correct or confirm the rolled"),
        ]
        .into_iter()
        .flatten()
        .collect();
        if !tasks.is_empty() {
            all.push(ToDo { table: table.head().into(), task: tasks.join("; ") });
        }
    }
    all
}

/// A problem for each of `tasks`, and a last one that says what to do about them all. `outcome` ends its message.
pub(crate) fn stale_problems(name: &str, tasks: Vec<ToDo>, outcome: &str) -> Vec<Problem> {
    if tasks.is_empty() {
        return Vec::new();
    }
    let summary = Problem::new(
        format!(
            "{name} still has last year's values in {}, {outcome}",
            counted(tasks.len(), "table", "tables")
        ),
        "give this year's, or name those that really are the same in an [[unchanged]] block with its `reason`, and record it again",
    );
    let problem = |ToDo { table, task }| Problem::new(format!("stale: {task}"), "").about(table);
    tasks.into_iter().map(problem).chain([summary]).collect()
}

/// Some of a table's stale inputs.
#[derive(Default)]
struct Stale {
    columns: Vec<String>,
    rows: BTreeSet<usize>,
    values: usize,
}

impl Stale {
    fn add(&mut self, column: &str, rows: Vec<usize>) {
        if !rows.is_empty() {
            self.columns.push(column.into());
            self.values += rows.len();
            self.rows.extend(rows);
        }
    }

    fn rows_task(&self, table: &Table) -> Option<String> {
        self.rows.first()?;
        let mut task = String::from("add the new rows");
        let series: BTreeSet<_> =
            self.rows.iter().map(|&row| table.row(row).series().to_string()).collect();
        if series.iter().any(|name| !name.is_empty()) {
            task += &format!(" for {}", some_of(&Vec::from_iter(series)));
        }
        let inputs = table
            .used_columns()
            .filter(|(_, column)| column.sources().iter().any(|source| source.is_input()));
        if self.columns.len() < inputs.count() {
            task += &format!(", with their {}", self.columns.join(", "));
        }
        Some(task)
    }

    fn values_task(&self, table: &Table, verb: &str) -> Option<String> {
        let task = format!("{verb} {}", self.columns.join(", "));
        match self.rows.len() {
            0 => None,
            _ if table.keys == 0 => Some(task),
            1..=MOST_ROWS_NAMED => {
                let keys: Vec<_> = self.rows.iter().map(|&row| table.row(row).key()).collect();
                Some(format!("{task} for {}", keys.join(", ")))
            }
            _ => Some(format!("{task} ({} values)", self.values)),
        }
    }
}
