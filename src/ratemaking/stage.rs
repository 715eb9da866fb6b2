//! Stages, and the rule by which a filing enters the chain wherever it has data.

use super::STAGES;
use super::work::Work;
use crate::calc::{Book, Spec};
use crate::error::{MOST_PROBLEMS, Problem, Result};

/// One exhibit or group of steps. Inputs are named as `table` or `table/column`.
pub(super) struct Stage {
    pub title: &'static str,
    /// The tables that it introduces.
    pub tables: &'static [&'static Spec],
    /// Any one of these starts it, whether given or supplied by an earlier stage.
    pub starts: &'static [&'static str],
    /// Whether the inputs start it in a way that `starts` cannot say.
    pub also_starts: fn(&Book) -> bool,
    /// Once it has started, each of these must be there, in every row.
    pub needs: &'static [&'static str],
    /// What it supplies that a later stage starts from or needs.
    pub gives: &'static [&'static str],
    /// Further checks of the inputs alone, made with the folder's own.
    pub check: fn(&Book) -> Vec<Problem>,
    pub run: fn(&mut Work) -> Result<()>,
}

impl Stage {
    pub const NONE: Self = Self {
        title: "",
        tables: &[],
        starts: &[],
        also_starts: |_| false,
        needs: &[],
        gives: &[],
        check: |_| Vec::new(),
        run: |_| Ok(()),
    };
}

fn split(name: &str) -> (&str, Option<&str>) {
    name.split_once('/').map_or((name, None), |(table, column)| (table, Some(column)))
}

pub(super) fn is_given(inputs: &Book, name: &str) -> bool {
    let (table, column) = split(name);
    inputs.table(table).is_some_and(|table| match column {
        Some(column) => table.column(column).is_some_and(|column| column.is_used()),
        None => table.is_used(),
    })
}

/// The stages that `inputs` start, in order.
pub(super) fn started(inputs: &Book) -> Vec<&'static Stage> {
    let mut started: Vec<&Stage> = Vec::new();
    for stage in STAGES {
        let supplied = |name: &&str| started.iter().any(|earlier| earlier.gives.contains(name));
        if stage.starts.iter().any(|name| is_given(inputs, name) || supplied(name))
            || (stage.also_starts)(inputs)
        {
            started.push(stage);
        }
    }
    started
}

/// Everything that the started stages lack or refuse. `unread` tables are passed over, since
/// their problems are already known.
pub(crate) fn check(inputs: &Book, unread: &[&str]) -> Vec<Problem> {
    let started = started(inputs);
    let mut problems: Vec<Problem> = Vec::new();
    for (at, stage) in started.iter().enumerate() {
        let supplied =
            |name: &&str| started[..at].iter().any(|earlier| earlier.gives.contains(name));
        for name in
            stage.needs.iter().filter(|name| !supplied(name) && !unread.contains(&split(name).0))
        {
            for problem in missing(inputs, stage, name) {
                if !problems
                    .iter()
                    .any(|known| known.address == problem.address && known.remedy == problem.remedy)
                {
                    problems.push(problem);
                }
            }
        }
        if unread.is_empty() {
            problems.extend((stage.check)(inputs));
        }
    }
    problems
}

fn missing(inputs: &Book, stage: &Stage, name: &str) -> Vec<Problem> {
    let (table, column) = split(name);
    let Some(spec) = super::catalog().iter().find(|spec| spec.name == table) else {
        return Vec::new();
    };
    let lacks = |what: &str, remedy: String| {
        Problem::new(
            format!("{what} is not given, and the stage \"{}\" needs it", stage.title),
            remedy,
        )
    };
    let problem = match column {
        Some(column) if is_given(inputs, name) => {
            let empty = inputs.rows(table).filter(|row| !row.has(column)).take(MOST_PROBLEMS);
            return empty
                .map(|row| lacks("this", "fill it in".into()).about(row.address(column)))
                .collect();
        }
        None if is_given(inputs, name) => return Vec::new(),
        Some(column) if spec.keys.is_empty() => {
            let place = if table == "filing" {
                "at the top of".into()
            } else {
                format!("under [{table}] in")
            };
            lacks("this", format!("put `{column} = ...` {place} filing.toml")).about(name)
        }
        Some(column) if is_given(inputs, table) => {
            lacks(&format!("the column `{column}`"), format!("add `{column}` to the table"))
                .about(spec.head())
        }
        _ => lacks("this table", format!("add {table}.csv")).about(spec.head()),
    };
    vec![problem]
}
