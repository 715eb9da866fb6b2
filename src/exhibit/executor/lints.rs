//! Notices on a filing's own formulas and tables, where they compute but may not say what was meant.

use std::collections::BTreeSet;

use super::Executor;
use crate::calc::{Expr, Op, Value};
use crate::error::{Problem, quoted, suggest};
use crate::exhibit::rule::{Action, NodeId};

impl Executor<'_> {
    pub(super) fn lints(&self) -> Vec<Problem> {
        let method = self.method;
        let mut lints = Vec::new();
        let is_added = |exhibit: usize| method.exhibits[exhibit].source.is_added();
        for node in method.nodes() {
            for rule in self.plan.live(node).filter(|rule| is_added(method.exhibit_of(rule))) {
                if let Action::Formula(formula) = &rule.action {
                    let found = self.unmatched(formula).into_iter();
                    lints
                        .extend(found.map(|lint| lint.about(method.pattern(node)).at(&rule.place)));
                }
            }
            for replacement in self.plan.replacements_of(node) {
                let found = self
                    .unmatched(&replacement.formula)
                    .into_iter()
                    .chain(bare_number(&replacement.formula));
                let found = found.chain(self.left_blank(node, &replacement.formula));
                lints.extend(found.map(|lint| lint.about(&replacement.target.of)));
            }
        }
        for stage in method.stages.iter().filter(|stage| is_added(stage.exhibit)) {
            if stage.starts.any_of.is_empty()
                && stage.needs.iter().any(|&node| !self.plan.is_available(node))
            {
                let message = "something in `needs` is not given, but this exhibit has no `starts` and no inputs, so nothing requires it";
                let problem = Problem::new(message, "say in `starts` when it is required");
                lints.push(problem.in_file(&method.exhibits[stage.exhibit].source.file));
            }
        }
        let tables = self.book.tables.iter().zip(&method.table_metadata);
        for (table, _) in tables
            .filter(|(table, table_metadata)| is_added(table_metadata.exhibit) && !table.is_used())
        {
            let remedy = "give it rows or values, or take it out of its exhibit";
            lints.push(
                Problem::new("this table is declared, and is empty", remedy).about(table.head()),
            );
        }
        lints
    }

    /// A sum over a misspelt key is 0, and would look like an answer.
    fn unmatched(&self, formula: &Expr) -> Vec<Problem> {
        let mut lints = Vec::new();
        formula.walk(&mut |part| {
            let Expr::Over(_, _, rows) = part else { return };
            for test in rows.tests() {
                let (
                    column,
                    Op::Equal,
                    Expr::Constant(sought @ (Value::Text(_) | Value::Number(_))),
                ) = test
                else {
                    continue;
                };
                let values: BTreeSet<_> =
                    self.book.rows(&rows.table).map(|row| row.get(column)).collect();
                if !values.contains(sought) {
                    let sought = sought.to_string();
                    let known: Vec<_> = values.iter().map(ToString::to_string).collect();
                    lints.push(Problem::new(
                        format!(
                            "no row of `{}` has {} as its `{column}`, so this formula finds none",
                            rows.table,
                            quoted(&sought)
                        ),
                        suggest(&sought, &known, "correct it, if some rows were meant"),
                    ));
                }
            }
        });
        lints
    }

    fn left_blank(&self, node: NodeId, formula: &Expr) -> Option<Problem> {
        let table = &self.book.tables[node.table];
        let column = &table.columns[node.column?];
        let recorded = self.with_row_choices(node.table, formula);
        let blanks = (0..table.len()).filter(|&row| {
            column.value(row).is_blank() && column.source(row).formula() == Some(&recorded)
        });
        let count = Some(blanks.count()).filter(|&count| count > 0)?;
        Some(Problem::new(
            format!("this formula gives no value for {count} of the table's {} rows", table.len()),
            "if each should have one, give `if` its third part, or look for a row that is missing",
        ))
    }
}

/// Origins belong to inputs and selections, so a formula that reads neither can carry no mark.
fn bare_number(formula: &Expr) -> Option<Problem> {
    let mut reads = false;
    formula.walk(&mut |part| reads |= !matches!(part, Expr::Constant(_) | Expr::Call(..)));
    (!reads).then(|| {
        Problem::new(
            "this formula reads nothing, so its value has no origin and is never marked illustrative",
            "give the value as an input or a selection instead",
        )
    })
}
