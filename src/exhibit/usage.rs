//! What a filing's own formulas do with the rows of its tables. The reader judges totals by it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::method::Method;
use super::rule::Action;
use crate::calc::spec::Usage;
use crate::calc::{Aggregate, Expr, Takes, Value};

impl Method {
    /// Gives each added table its [`Usage`].
    pub(super) fn note_usage(&mut self) {
        let mut usages = vec![Usage::default(); self.catalog.len()];
        let mut names = BTreeSet::new();
        let mut formulas = Vec::new();
        for rule in self.rules.iter().filter(|rule| rule.is_custom) {
            formulas.extend(&rule.guard.condition);
            match &rule.action {
                Action::Formula(formula) => formulas.push(formula),
                Action::Rows(source) => {
                    source.tables.iter().for_each(|(table, _)| usages[*table].is_aggregated = true)
                }
                Action::Program(_) => {}
            }
        }
        for formula in formulas {
            formula.walk(&mut |part| match part {
                Expr::Constant(Value::Text(text)) => {
                    names.insert(text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""));
                }
                Expr::Over(aggregate, _, rows) if aggregate.facts().takes != Takes::OneRow => {
                    let Some(table) = self.position(&rows.table) else { return };
                    let takes_all = rows.tests().next().is_none() && rows.filters.is_empty();
                    usages[table].is_aggregated = true;
                    usages[table].is_summed_whole |= takes_all && *aggregate == Aggregate::Sum;
                }
                _ => {}
            });
        }
        let names = Arc::new(names);
        for (table, usage) in usages.into_iter().enumerate() {
            if self.catalog[table].presentation.is_added {
                self.catalog.spec_mut(table).usage =
                    Some(Usage { names: names.clone(), ..usage }.into());
            }
        }
    }
}
