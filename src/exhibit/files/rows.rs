//! Where a table's rows come from, as its `rows` says.

use super::columns::number;
use super::reader::Block;
use super::rule_parts::{guard, program, rule};
use crate::calc::typed::Wanted;
use crate::calc::{Expr, Field, Kind, Value};
use crate::document::{Item, listed};
use crate::error::quoted;
use crate::exhibit::method::Method;
use crate::exhibit::rule::{Action, Need, NodeId, RowSource, Rule};

/// The most values in one `{ from, to, step }`.
const MOST_STEPS: usize = 10_000;
const MOST_SOURCES: usize = 20;

/// `rows = "groups"`, `rows = ["a", "b"]` to cross them, or one or more of `{ of = …, where = … }`.
pub fn read(method: &Method, block: &Block<'_>, table: usize, stage: usize) -> Vec<Rule> {
    let target = NodeId::rows_of(table);
    let spec = &method.catalog[table];
    let Some(item) = block.table.get("rows") else { return Vec::new() };
    if spec.keys.is_empty() || listed(item).len() > MOST_SOURCES {
        block.refuse(
            "rows",
            format!("`rows` is for a table with keys, and takes up to {MOST_SOURCES} sources"),
            "give the table `keys`, or take `rows` out",
        );
        return Vec::new();
    }
    if !listed(item).iter().any(|item| item.get_ref().is_table()) {
        return Vec::from_iter(
            source(method, block, Some(item), None, target)
                .map(|source| with_needs(rule(block, "rows", target, stage, Action::Rows(source)))),
        );
    }
    let entry = |entry: &Block<'_>| {
        entry.allow(&[
            &["of", "where", "when", "program", "note"],
            &spec.keys.iter().map(|key| key.name.as_str()).collect::<Vec<_>>(),
        ]);
        let (home, action) = if entry.has_any(&["program"]) {
            (None, Action::Program(program(method, entry, target)?))
        } else {
            source(method, entry, entry.table.get("of"), Some(entry), target).map(|source| {
                (source.tables.first().map(|(table, _)| *table), Action::Rows(source))
            })?
        };
        if home.is_none() && entry.has_any(&["where"]) {
            entry.refuse(
                "where",
                "`where` chooses among the rows of a table, and this names none",
                "add `of`",
            );
        }
        let guard = guard(method, entry, home.unwrap_or(table));
        let keys = match &action {
            Action::Rows(source) => &source.tables[..],
            _ => &[],
        };
        if keys
            .iter()
            .flat_map(|(_, keys)| keys)
            .map(|(_, key)| key)
            .chain(&guard.condition)
            .any(filters_by_own_row)
        {
            entry.refuse(
                "",
                "in `rows`, an aggregate can compare this row only with a column alone, as in `where x < this.x`",
                "work the aggregate in a column of that table first",
            );
        }
        Some(Rule { guard, ..with_needs(rule(entry, "of", target, stage, action)) })
    };
    block.list("rows").iter().filter_map(entry).collect()
}

/// `rows` is recorded as a filter, and a filter within that one could not name the row between.
fn filters_by_own_row(formula: &Expr) -> bool {
    let mut found = false;
    formula.walk(&mut |part| {
        let Expr::Over(_, terms, rows) = part else { return };
        for inner in terms.iter().chain(&rows.filters) {
            inner.walk(&mut |part| {
                found |= matches!(part, Expr::Column(_))
                    || (matches!(part, Expr::Previous(..)) && !part.reads_each())
            });
        }
    });
    found
}

fn with_needs(mut rule: Rule) -> Rule {
    if let Action::Rows(source) = &rule.action {
        rule.needs = source
            .tables
            .iter()
            .map(|&(table, _)| Need { node: NodeId::rows_of(table), in_every_row: false })
            .collect();
    }
    rule
}

fn source(
    method: &Method,
    block: &Block<'_>,
    of: Option<&Item<'_>>,
    entry: Option<&Block<'_>>,
    target: NodeId,
) -> Option<RowSource> {
    let reader = block.reader;
    let table = |item| {
        let node = reader.name(item, &reader.word(item)?, method)?;
        if !node.is_rows() {
            return reader.misplaced(item, "the name of a table").and(None);
        }
        Some((node.table, Vec::new()))
    };
    let tables =
        of.into_iter().flat_map(listed).take(MOST_SOURCES).map(table).collect::<Option<_>>()?;
    let mut source = RowSource { tables, lists: Vec::new() };
    for (at, key) in method.catalog[target.table].keys.iter().enumerate() {
        let listed_values = entry.and_then(|entry| entry.table.get(key.name.as_str()));
        if let Some(item) = listed_values {
            match source.tables.first_mut() {
                Some((table, keys)) if item.get_ref().is_str() => keys.push((
                    at,
                    reader.formula(item, method.scope(reader.at, *table), Wanted::ValueOf(key))?,
                )),
                _ => source.lists.push((at, values(block, item, key)?)),
            }
            continue;
        }
        // Tables that share a key are joined on it. Failing a key, the first column of that name serves.
        let has_key =
            |table: usize| method.catalog[table].keys.iter().any(|field| field.name == key.name);
        let is_keyed = source.tables.iter().any(|(table, _)| has_key(*table));
        let suppliers = source.tables.iter_mut().filter(|(table, _)| {
            if is_keyed {
                has_key(*table)
            } else {
                method.catalog[*table].column(&key.name).is_some()
            }
        });
        let mut is_supplied = false;
        for (table, keys) in suppliers.take(if is_keyed { usize::MAX } else { 1 }) {
            let spec = &method.catalog[*table];
            if spec.field(&key.name).is_some_and(|field| field.unit.kind() != key.unit.kind()) {
                block.refuse(
                    "rows",
                    format!("`{}` is of another kind in `{}`", key.name, spec.name),
                    "give the two the same unit",
                );
                return None;
            }
            keys.push((at, Expr::Column(key.name.clone())));
            is_supplied = true;
        }
        if !is_supplied && key.choices.is_empty() {
            let remedy = format!(
                "cross them with a table that has it, or list its values: rows = {{ of = …, {} = […] }}",
                key.name
            );
            block.refuse("rows", format!("these rows do not give the key `{}`", key.name), remedy);
            return None;
        }
        source.lists.extend(
            (!is_supplied)
                .then(|| (at, key.choices.iter().map(|choice| choice.as_str().into()).collect())),
        );
    }
    Some(source)
}

/// A list of values, in which `{ from = 0, to = 1, step = 0.01 }` stands for many.
fn values(block: &Block<'_>, item: &Item<'_>, key: &Field) -> Option<Vec<Value>> {
    let reader = block.reader;
    let mut values = Vec::new();
    for item in listed(item) {
        let Some(table) = item.get_ref().as_table() else {
            let text = reader.word(item)?;
            let value = if key.unit.kind() == Kind::Number {
                number(&text).map(Value::from)
            } else {
                key.key(&text)
            };
            values.push(value.filter(|value| key.admits(value)).or_else(|| {
                (
                    reader.refuse(
                        item,
                        format!("{} is not a value of `{}`", quoted(&text), key.name),
                        "correct it",
                    ),
                    None,
                )
                    .1
            })?);
            continue;
        };
        let steps = Block { item, table, ..*block };
        steps.allow(&[&["from", "to", "step"]]);
        let [from, to, step] = ["from", "to", "step"]
            .map(|name| number(&steps.word(name).or((name == "step").then(|| "1".into()))?));
        let all = std::iter::successors(from, |last| last.plus(step?))
            .take_while(|&next| Some(next) <= to)
            .map(Value::from);
        let known = values.len();
        values.extend(all.take(MOST_STEPS + 1));
        if !(known + 1..=MOST_STEPS).contains(&values.len())
            || step.is_none()
            || key.unit.kind() != Kind::Number
            || !values.iter().all(|value| key.admits(value))
        {
            return reader.misplaced(item, &format!("{{ from = 1, to = 10, step = 1 }}, for up to {MOST_STEPS} numbers that the key takes")).and(None);
        }
    }
    Some(values)
}
