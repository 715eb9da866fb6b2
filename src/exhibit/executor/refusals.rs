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
        let (method, plan) = (self.method, self.plan);
        let is_absent = |table: &NodeId| table.is_rows() && !plan.is_available(*table);
        let in_formula = |rule: &Rule| rule.needs.iter().map(|need| need.node).find(is_absent);
        // Counting its rows is how a condition asks whether a table is there.
        let in_condition = |rule: &Rule| {
            let uncounted = rule.guard.condition.as_ref()?.rewritten(&|part| {
                matches!(part, Expr::Over(Aggregate::Count, ..)).then_some(Expr::BLANK)
            });
            let is_guarded = Some(&uncounted) != rule.guard.condition.as_ref();
            method
                .needs(node.table, &uncounted)
                .iter()
                .map(|need| need.node)
                .find(is_absent)
                .filter(|_| !is_guarded)
        };
        let rules: Vec<_> = method.rules(node).map(|(_, rule)| rule).collect();
        let lacks = |rule: &&Rule| {
            rule.is_custom && in_formula(rule).or_else(|| in_condition(rule)).is_some()
        };
        let Some(last) = rules
            .iter()
            .rposition(lacks)
            .filter(|_| rules.len() > 1 || rules[0].guard.picks_rows())
        else {
            return Ok(());
        };

        let contents = &self.book.tables[node.table].columns[node.column.unwrap_or_default()];
        let rows = 0..self.book.tables[node.table].len();
        let mut open: Vec<_> = rows.filter(|&row| !contents.source(row).is_input()).collect();
        for rule in &rules[..=last] {
            let is_tested = !self.eligible(&rule.guard, node, open.clone())?.is_empty();
            let taken = self.guarded(&rule.guard, node, open.clone(), rule.is_custom)?;
            let absent = in_condition(rule)
                .filter(|_| is_tested)
                .or(in_formula(rule).filter(|_| !taken.is_empty()));
            if let Some(table) = absent.filter(|_| rule.is_custom) {
                let spec = &method.catalog[table.table];
                let message = format!(
                    "this table is not given, and a case of `{}` needs it",
                    method.qualified_name(node)
                );
                let problem = Problem::new(message, format!("add {}.csv", spec.name));
                return Err(problem
                    .about(spec.head())
                    .on(Topic::missing_table(table.table))
                    .at(&rule.place)
                    .into());
            }
            open.retain(|row| taken.binary_search(row).is_err());
        }
        Ok(())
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
