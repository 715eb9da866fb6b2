//! Refusals of a filing's own formulas that would compute, and give a wrong number.

use super::Executor;
use super::cases::Case;
use crate::calc::{Aggregate, Expr, Op};
use crate::error::{Problem, Result, Topic};
use crate::exhibit::rule::{NodeId, Rule};

impl Executor<'_> {
    /// Refuses a sum over a table that the filing does not have, in a case that some row comes to.
    /// The plan refuses one outside a case, but cannot tell which cases are taken.
    pub(super) fn refuse_absent_tables(&mut self, node: NodeId) -> Result<()> {
        let rules: Vec<_> = self.method.rules(node).map(|(_, rule)| rule).collect();
        let has_cases =
            rules.len() > 1 || rules.first().is_some_and(|rule| rule.guard.picks_rows());
        if !has_cases {
            return Ok(());
        }
        let absent: Vec<_> = rules.iter().map(|rule| self.absent_tables(node, rule)).collect();
        let Some(last) = absent.iter().rposition(|tables| *tables != (None, None)) else {
            return Ok(());
        };

        let table = &self.book.tables[node.table];
        let contents = &table.columns[node.column.unwrap_or_default()];
        // The rows that no earlier case has taken.
        let mut open: Vec<_> =
            (0..table.len()).filter(|&row| !contents.source(row).is_input()).collect();
        for (rule, (in_condition, in_formula)) in rules[..=last].iter().zip(absent) {
            let is_tested = !self.eligible(&rule.guard, node, open.clone())?.is_empty();
            let taken = self.guarded(&rule.guard, node, open.clone(), rule.is_custom)?;
            match (in_condition, in_formula) {
                (Some(table), _) if is_tested => {
                    return Err(self.absence(table, node, rule).into());
                }
                (_, Some(table)) if !taken.is_empty() => {
                    return Err(self.absence(table, node, rule).into());
                }
                _ => open.retain(|row| taken.binary_search(row).is_err()),
            }
        }
        Ok(())
    }

    /// A table that the filing lacks and that the condition of a custom `rule` needs, and one that its formula needs.
    fn absent_tables(&self, node: NodeId, rule: &Rule) -> (Option<usize>, Option<usize>) {
        if !rule.is_custom {
            return (None, None);
        }
        let mut in_condition = None;
        // Counting its rows is how a condition asks whether a table is there.
        if let Some(condition) = &rule.guard.condition
            && !counts_rows(condition)
        {
            in_condition = self.first_absent(
                self.method.needs(node.table, condition).iter().map(|need| need.node),
            );
        }
        (in_condition, self.first_absent(rule.needs.iter().map(|need| need.node)))
    }

    fn first_absent(&self, mut needed: impl Iterator<Item = NodeId>) -> Option<usize> {
        needed.find(|&node| node.is_rows() && !self.plan.is_available(node)).map(|node| node.table)
    }

    fn absence(&self, table: usize, node: NodeId, rule: &Rule) -> Problem {
        let spec = &self.method.catalog[table];
        let message = format!(
            "this table is not given, and a case of `{}` needs it",
            self.method.qualified_name(node)
        );
        Problem::new(message, format!("add {}.csv", spec.name))
            .about(spec.head())
            .on(Topic::missing_table(table))
            .at(&rule.place)
    }

    /// Refuses a `floor` or a `ceiling` that a negative step has turned the wrong way.
    pub(super) fn refuse_negative_step(&self, node: NodeId, case: &Case<'_>) -> Result<()> {
        let with_sizes = case.formula.rewritten(&with_size_of_step);
        if with_sizes == case.formula {
            return Ok(());
        }
        let [typed, meant] = [&case.formula, &with_sizes]
            .map(|formula| self.book.try_formula(node.table, formula, &case.rows));
        let (Ok(typed), Ok(meant)) = (typed, meant) else { return Ok(()) };
        let Some(at) = typed.iter().zip(&meant).position(|(typed, meant)| typed != meant) else {
            return Ok(());
        };
        let column = self.method.field(node).map_or("", |field| &field.name);
        let problem = Problem::new(
            "this rounds to a step that is negative, so `floor` would go up and `ceiling` down",
            "write the step as abs(step)",
        );
        Err(case
            .placed(problem.about(self.book.tables[node.table].row(case.rows[at]).address(column)))
            .into())
    }
}

/// If `part` is `floor(x, step)` or `ceiling(x, step)` with a step that can vary, the same with `abs(step)`.
fn with_size_of_step(part: &Expr) -> Option<Expr> {
    let Expr::Call(Op::Multiply, factors) = part else { return None };
    let [Expr::Call(op @ (Op::Floor | Op::Ceiling), whole), step] = &factors[..] else {
        return None;
    };
    let [Expr::Call(Op::Divide, quotient)] = &whole[..] else { return None };
    if quotient[1] != *step || matches!(step, Expr::Constant(_)) {
        return None;
    }
    let size = Expr::Call(Op::Abs, vec![step.clone()]);
    let steps =
        Expr::Call(Op::Divide, vec![quotient[0].rewritten(&with_size_of_step), size.clone()]);
    Some(Expr::Call(Op::Multiply, vec![Expr::Call(*op, vec![steps]), size]))
}

fn counts_rows(condition: &Expr) -> bool {
    let mut counts = false;
    condition.walk(&mut |part| counts |= matches!(part, Expr::Over(Aggregate::Count, ..)));
    counts
}
