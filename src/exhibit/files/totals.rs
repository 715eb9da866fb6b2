//! Total rows. The totals of `years` are the section `years_total`, so each has an address and a formula like any value.

use std::sync::Arc;

use super::reader::Block;
use super::rule_parts::rule;
use super::rules;
use crate::calc::expr::Rows;
use crate::calc::spec::Role;
use crate::calc::typed::Wanted;
use crate::calc::{Aggregate, Expr, Field, Kind, Presentation, Spec};
use crate::exhibit::method::Method;
use crate::exhibit::rule::{Action, Rule};
use crate::exhibit::source::in_own_exhibit;

fn section_name(table: &str) -> String {
    format!("{table}_total")
}

fn totalled<'a>(blocks: &[Block<'a>]) -> impl Iterator<Item = Block<'a>> {
    blocks.iter().flat_map(Block::columns).filter(|column| column.has_any(&["total"]))
}

/// The section for the totals of the table at `table`, with the exhibit that asks for the first.
pub fn declare(method: &Method, table: usize, blocks: &[Block<'_>]) -> Option<(Spec, usize)> {
    let spec = &method.catalog[table];
    let name = section_name(&spec.name);
    let first = totalled(blocks).next()?;
    if spec.keys.is_empty() || method.spec(&name).is_some() {
        if spec.keys.is_empty() {
            first.refuse(
                "total",
                "a table without keys has one row, and so no total",
                "take `total` out",
            )
        } else {
            first.refuse(
                "total",
                format!("the totals go in `{name}`, and another table has that name"),
                "rename that table",
            )
        }
        return None;
    }
    let mut names = Vec::new();
    for column in totalled(blocks) {
        match spec.column(column.name) {
            Some(field) if field.unit.kind() == Kind::Number && !names.contains(&column.name) => {
                names.push(column.name)
            }
            _ => column.refuse(
                "total",
                "only a column of numbers has a total, and only one",
                "take `total` out",
            ),
        }
    }
    let total = |field: &Field| Field::new(&field.name, &field.label, field.unit, Role::Computed);
    let columns = spec
        .columns
        .iter()
        .filter(|field| names.contains(&field.name.as_str()))
        .map(total)
        .collect();
    let headlines = totalled(blocks)
        .filter(|column| column.flag("headline"))
        .map(|column| column.name.into())
        .collect();
    let presentation = Presentation {
        is_added: first.reader.source.is_custom,
        total_of: Some(spec.name.clone()),
        headlines,
        ..Presentation::default()
    };
    let title = format!("{}, in total", spec.title);
    Some((
        Spec { name, title, columns, presentation: Arc::new(presentation), ..Spec::default() },
        first.reader.at,
    ))
}

/// Reads the formula of each total. A bare name in one is another total of the same table.
pub fn read(method: &mut Method, tables: &[Vec<Block<'_>>]) {
    for blocks in tables {
        for column in totalled(blocks) {
            if let Some(rule) = total_rule(method, blocks[0].name, &column) {
                rules::add(method, rule);
            }
        }
    }
}

fn total_rule(method: &Method, table: &str, column: &Block<'_>) -> Option<Rule> {
    let section = method
        .position(&section_name(table))
        .filter(|&at| method.catalog[at].presentation.total_of.is_some())?;
    let target = method.node_in(section, column.name)?;
    let reader = column.reader;
    let item = column.table.get("total")?;
    let formula = match (item.get_ref().as_bool(), item.get_ref().as_str()) {
        (Some(true), _) | (_, Some("sum")) => {
            Expr::Over(Aggregate::Sum, vec![Expr::Each(column.name.into())], Rows::of(table))
        }
        _ => reader.formula(
            item,
            method.scope(reader.at, section),
            Wanted::ValueOf(method.field(target)?),
        )?,
    };
    let needs = method.needs(section, &formula);
    let authority = method
        .rules(method.node_in(method.position(table)?, column.name)?)
        .map(|(_, rule)| rule.authority.clone())
        .next();
    let authority = authority.unwrap_or_else(|| in_own_exhibit(&reader.source.name, ""));
    Some(Rule {
        needs,
        authority,
        ..rule(column, "total", target, reader.at, Action::Formula(formula))
    })
}
