//! What a filing's own formulas do with the rows of its tables. The reader judges totals by it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::method::Method;
use super::rule::Action;
use crate::calc::spec::Usage;
use crate::calc::{Aggregate, Catalog, CustomFormula, Expr, Takes, Value};

impl Method {
    /// Gives each added table its [`Usage`].
    pub(super) fn note_usage(&mut self) {
        let mut usages = vec![Usage::default(); self.catalog.len()];
        let mut formulas = Vec::new();
        for rule in self.rules.iter().filter(|rule| rule.is_custom) {
            formulas.extend(&rule.guard.condition);
            match &rule.action {
                Action::Formula(formula) => formulas.push(formula),
                Action::Rows(source) => {
                    for (table, _) in &source.tables {
                        usages[*table].is_aggregated = true;
                    }
                }
                Action::Program(_) => {}
            }
        }
        add_usage(&mut self.catalog, usages, BTreeSet::new(), formulas);
    }
}

/// `catalog`, where the usage of each added table also takes in these `[[formula]]` blocks.
pub(crate) fn with_usage_of<'c, 'f>(
    catalog: &'c Catalog,
    blocks: impl Iterator<Item = &'f CustomFormula>,
) -> Cow<'c, Catalog> {
    let Some(known) = catalog.iter().find_map(|spec| spec.usage.as_ref()) else {
        return Cow::Borrowed(catalog);
    };
    let formulas: Vec<_> = blocks.filter_map(|block| Expr::parse(&block.formula)).collect();
    if formulas.is_empty() {
        return Cow::Borrowed(catalog);
    }
    let usages = catalog.iter().map(|spec| spec.usage.as_deref().cloned().unwrap_or_default());
    let mut wider = catalog.clone();
    add_usage(&mut wider, usages.collect(), (*known.names).clone(), formulas.iter().collect());
    Cow::Owned(wider)
}

/// Adds what `formulas` do to the `usages` and `names` that are known, and gives those to the added tables.
fn add_usage(
    catalog: &mut Catalog,
    mut usages: Vec<Usage>,
    mut names: BTreeSet<String>,
    formulas: Vec<&Expr>,
) {
    for formula in formulas {
        formula.walk(&mut |part| match part {
            Expr::Constant(Value::Text(text)) => {
                names.insert(text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""));
            }
            Expr::Over(aggregate, _, rows) if aggregate.facts().takes != Takes::OneRow => {
                let Some(table) = catalog.position(&rows.table) else { return };
                let takes_all = rows.tests().next().is_none() && rows.filters.is_empty();
                usages[table].is_aggregated = true;
                usages[table].is_summed_whole |= takes_all && *aggregate == Aggregate::Sum;
            }
            _ => {}
        });
    }
    let names = Arc::new(names);
    for (table, usage) in usages.into_iter().enumerate() {
        if catalog[table].presentation.is_added {
            catalog.spec_mut(table).usage = Some(Usage { names: names.clone(), ..usage }.into());
        }
    }
}
