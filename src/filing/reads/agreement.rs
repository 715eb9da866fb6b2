//! Several blocks and files can fill one table. Where two give the same cell, they must agree.

use std::collections::BTreeMap;

use crate::calc::Value;
use crate::error::Problem;
use crate::limits;
use crate::reader::statement::Statement;

/// One row of one statement.
#[derive(Clone, Copy)]
struct RowOf {
    statement: usize,
    row: usize,
}

/// Refuses each cell that is given two values, and has each empty cell yield to one that is not.
pub fn reconcile(statements: &mut [Statement]) -> Vec<Problem> {
    let mut by_table = BTreeMap::<String, Vec<usize>>::new();
    for (at, statement) in statements.iter().enumerate() {
        by_table.entry(statement.spec.name.clone()).or_default().push(at);
    }
    let mut problems = Vec::new();
    for of_table in by_table.into_values().filter(|of_table| of_table.len() > 1) {
        let rows_of = |&statement: &usize| {
            (0..statements[statement].len()).map(move |row| RowOf { statement, row })
        };
        let mut rows: Vec<_> = of_table.iter().flat_map(rows_of).collect();
        let order = |a: &RowOf, b: &RowOf| {
            statements[a.statement].rows.row(a.row).order(statements[b.statement].rows.row(b.row))
        };
        rows.sort_by(order);
        let mut yielding = Vec::new();
        for same in rows.chunk_by(|a, b| order(a, b).is_eq()).filter(|same| same.len() > 1) {
            compare(statements, same, &mut yielding, &mut problems);
        }
        for (row, field) in yielding {
            statements[row.statement].yielding.insert((row.row, field));
        }
    }
    problems
}

/// Compares the cells of some rows that have the same keys.
fn compare(
    statements: &[Statement],
    rows: &[RowOf],
    yielding: &mut Vec<(RowOf, usize)>,
    problems: &mut Vec<Problem>,
) {
    let cells = rows.iter().flat_map(|&row| {
        let values = statements[row.statement].values.iter();
        values.map(move |(field, values)| (row, *field, &values[row.row]))
    });
    let mut given = BTreeMap::<usize, (RowOf, &Value)>::new();
    for (stated_row, field, value) in cells.clone().filter(|(.., value)| !value.is_blank()) {
        let (first, known) = *given.entry(field).or_insert((stated_row, value));
        if known != value && problems.len() < limits::PROBLEMS {
            let place = |of: RowOf| statements[of.statement].place(Some(of.row), Some(field));
            let row = statements[stated_row.statement].rows.row(stated_row.row);
            let message = format!("this is {value}, and {} gives {known}", place(first));
            let problem = Problem::new(message, "read it from one of the two");
            problems.push(
                problem.at(place(stated_row)).about(row.address(&row.table.columns[field].name)),
            );
        }
    }
    let blanks = cells.filter(|(_, field, value)| value.is_blank() && given.contains_key(field));
    yielding.extend(blanks.map(|(row, field, _)| (row, field)));
}
