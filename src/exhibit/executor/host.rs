//! The executor as a program sees it.

use super::Executor;
use crate::calc::typed::Wanted;
use crate::calc::{Book, Expr, Job, Row, Value};
use crate::error::{Error, Result};
use crate::exhibit::rule::NodeId;
use crate::exhibit::{Host, Task};

impl Executor<'_> {
    fn node_named(&self, name: &str) -> Result<NodeId> {
        self.method.node_named(name).ok_or_else(|| {
            Error::new(
                format!("no exhibit declares `{name}`"),
                "keep it in your copy of its exhibit",
            )
        })
    }

    fn is_filled_by_search(&self, table: usize) -> bool {
        let name = &self.method.catalog[table].name;
        let mut tasks = self.method.programs.iter().map(|program| &program.task);
        tasks.any(|task| matches!(task, Task::Search { .. }) && task.supplies(name))
    }
}

impl Host for Executor<'_> {
    fn book(&self) -> &Book {
        &self.book
    }

    fn is_overridden(&self, row: Row<'_>, column: &str) -> bool {
        // This is asked for every row of a column, and most filings have neither.
        if !self.selections.is_empty() && self.selections.contains_key(&row.address(column)) {
            return true;
        }
        if self.plan.replacements.is_empty() {
            return false;
        }
        let table = self.method.position(&row.table.name);
        let Some(node) = table.and_then(|table| self.method.node_in(table, column)) else {
            return false;
        };
        self.plan.replacements_of(node).iter().any(|replacement| replacement.target.covers(row))
    }

    fn parse_formula(&self, column: &str, text: &str) -> Result<Expr> {
        let method = self.method;
        let node = self.node_named(column)?;
        let exhibit = method.rules(node).last().map_or(0, |(_, rule)| method.exhibit_of(rule));
        let wanted = method.field(node).map_or(Wanted::Anything, Wanted::ValueOf);
        let reading = method.scope(exhibit, node.table).read(text, wanted).map_err(|errors| {
            let file = &method.exhibits[exhibit].source.file;
            let problems = errors.into_iter().map(|error| error.problem(text));
            Error::all(
                problems.map(|problem| problem.in_file(file).about(method.pattern(node))).collect(),
            )
        })?;
        self.wordings.borrow_mut().push((node.table, reading.formula.clone(), reading.wording));
        Ok(reading.formula)
    }

    fn formulas_of(&mut self, column: &str) -> Result<Vec<(Expr, Vec<usize>)>> {
        let node = self.node_named(column)?;
        self.force(node.rows())?;
        Ok(self.cases(node)?.into_iter().map(|case| (case.formula, case.rows)).collect())
    }

    fn append_rows(&mut self, table: &str, rows: Vec<Vec<Value>>) -> Result<usize> {
        let at = self.node_named(table)?.table;
        let first = rows.first().cloned().unwrap_or_default();
        self.book.tables[at].add_rows(rows);
        Ok(self.book.tables[at].range(&first).start)
    }

    fn compute_rows(&mut self, column: &str, formula: &Expr, rows: Vec<usize>) -> Result<()> {
        let node = self.node_named(column)?;
        let mut reads = self.method.reads(node.table, formula);
        reads.retain(|read| !self.is_filled_by_search(read.table));
        self.force_all(reads)?;
        if !self.book.custom.is_empty() {
            let spent = self.budget.spend_all(&self.book, node.table, formula, &rows);
            spent.map_err(|problem| problem.about(column))?;
        }
        let job = Job {
            table: node.table,
            column: node.column.unwrap_or_default(),
            formula: formula.clone(),
            rows,
        };
        self.book.compute(&[job], self.selections).map_err(|error| error.problem.into())
    }
}
