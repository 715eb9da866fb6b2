//! Checks that span rows and tables, made once an amendment has been laid over its parent.

use super::resolve;
use crate::calc::spec::Role;
use crate::calc::{Book, Catalog, Column, Field, Table};
use crate::error::{Problem, Topic, nearest, quoted};
use crate::filing::Inputs;
use crate::limits;
use crate::reader::values::cell;

/// Every required cell that is empty, and every name that its table lacks.
pub fn check(book: &Book, catalog: &Catalog, unread: &[String]) -> Vec<Problem> {
    let mut problems = Vec::new();
    for spec in catalog.iter() {
        let Some(table) = book.table(&spec.name).filter(|table| table.keys > 0 && table.len() > 0)
        else {
            continue;
        };
        for (at, (field, column)) in spec.fields().zip(&table.columns).enumerate() {
            let has_stand_in = !column.is_used()
                && field
                    .unless
                    .as_ref()
                    .and_then(|other| table.column(other))
                    .is_some_and(Column::is_used);
            if field.role == Role::Required && at >= table.keys && !has_stand_in {
                problems.extend(empty_cells(book, table, field, column));
            }
            if let Some(target) = field.refers_to.as_ref().filter(|target| !unread.contains(target))
            {
                let borrowed = cell::borrowed_remedy(field)
                    .map(|remedy| format!("; {remedy}"))
                    .unwrap_or_default();
                let unknown = unknown_names(table, column, target, book, catalog).into_iter();
                problems.extend(unknown.map(|problem| Problem {
                    remedy: problem.remedy.clone() + &borrowed,
                    ..problem
                }));
            }
        }
    }
    problems
}

/// Every input and selection that its column would not accept. Those from a ledger were never
/// typed here, and the method relies on their ranges.
pub fn out_of_range(inputs: &Inputs, catalog: &Catalog) -> Vec<Problem> {
    let problem = |field: &Field| {
        Problem::new(
            format!("this is not a value that `{}` takes", field.name),
            "give it another in an amendment",
        )
    };
    let mut problems = Vec::new();
    for (spec, table) in
        catalog.iter().filter_map(|spec| Some((spec, inputs.book.table(&spec.name)?)))
    {
        for (field, column) in spec.fields().zip(&table.columns) {
            let refused = table.rows().find(|row| !field.admits(column.value(row.index)));
            problems.extend(refused.map(|row| problem(field).about(row.address(&field.name))));
        }
    }
    for (address, selection) in &inputs.selections {
        if let Some((.., field)) =
            resolve(catalog, address).ok().filter(|(.., field)| !field.admits(&selection.value))
        {
            problems.push(problem(field).about(address));
        }
    }
    problems
}

fn empty_cells(book: &Book, table: &Table, field: &Field, column: &Column) -> Vec<Problem> {
    let empty = table.rows().filter(|row| {
        !column.is_filled(row.index)
            && !book.custom.formulas.keys().any(|of| row.address(&field.name).matches(of))
    });
    if table.len() > 1 && empty.clone().count() == table.len() {
        let message = format!("the column `{}` is missing or empty", field.name);
        return vec![Problem::new(message, format!("add it: {}", field.label)).about(table.head())];
    }
    let empty = empty.take(limits::PROBLEMS);
    let problem = |address| {
        Problem::new(format!("`{}` is not given", field.name), "fill it in").about(address)
    };
    empty.map(|row| problem(row.address(&field.name))).collect()
}

fn unknown_names(
    table: &Table,
    column: &Column,
    name: &str,
    book: &Book,
    catalog: &Catalog,
) -> Vec<Problem> {
    let target = book.table(name);
    let is_known = |row: crate::calc::Row<'_>| {
        let value = column.value(row.index);
        value.is_blank()
            || target.is_some_and(|target| target.find(std::slice::from_ref(value)).is_some())
    };
    let unknown = table.failing(&[&column.name], is_known).into_iter();
    let Some(target) = target.filter(|target| target.len() > 0) else {
        let message = format!("`{}` names rows of `{name}`, and there are none", column.name);
        let problem = Problem::new(message, format!("add {name}.csv"))
            .about(table.head())
            .on(Topic::missing_table(catalog.position(name).unwrap_or_default()));
        return unknown.take(1).map(|_| problem.clone()).collect();
    };
    let known = || target.rows().map(|row| target.columns[0].value(row.index).to_string());

    let problem = |row: crate::calc::Row<'_>| {
        let typed = column.value(row.index).to_string();
        let hint = nearest(&typed, known()).map(|near| format!(" (the nearest is `{near}`)"));
        let remedy = format!("add it to `{name}`, or correct it here{}", hint.unwrap_or_default());
        let message =
            format!("unknown {} {}: it is not in `{name}`", target.columns[0].name, quoted(&typed));
        Problem::new(message, remedy).about(row.address(&column.name))
    };
    unknown.take(limits::PROBLEMS).map(problem).collect()
}
