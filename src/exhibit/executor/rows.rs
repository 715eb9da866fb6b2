//! Gives a table its rows.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Executor;
use crate::calc::{Kind, Row, Table, Value};
use crate::error::{Problem, Result, quoted};
use crate::exhibit::Task;
use crate::exhibit::method::{Action, NodeId, RowSource, Rule};

/// The most rows that a filing's own exhibit can give one table.
const MOST_ROWS: usize = 1_000_000;

/// The first row that the filing gives in `table`, and that is not among `rows`.
fn stray_row<'t>(table: &'t Table, rows: &[Vec<Value>]) -> Option<Row<'t>> {
    if table.len() == 0 {
        return None;
    }
    let known = FxHashSet::from_iter(rows);
    table.rows().find(|row| !known.contains(&row.keys()))
}

impl Executor<'_> {
    pub(super) fn add_rows(&mut self, node: NodeId) -> Result<()> {
        let method = self.method;
        let mut rows = Vec::new();
        let mut keeps_given_rows = false;
        for rule in self.plan.live(node) {
            match &rule.action {
                // A table that is a source of its own rows keeps those that the filing gives.
                Action::Rows(source)
                    if source.tables.iter().any(|&(table, _)| table == node.table) =>
                {
                    keeps_given_rows = true
                }
                Action::Rows(source) => {
                    rows.extend(self.crossed(rule, source).map_err(|error| {
                        if rule.is_custom { error.or_at(&rule.place) } else { error }
                    })?)
                }
                &Action::Program(at) => {
                    self.force_all(method.program_reads(at))?;
                    if let Task::Rows(_, choose) = method.programs[at].task {
                        rows.extend(choose(&self.book)?);
                    }
                }
                Action::Formula(_) => {}
            }
        }
        let table = &mut self.book.tables[node.table];
        if !keeps_given_rows && let Some(stray) = stray_row(table, &rows) {
            let sources: Vec<_> = self
                .plan
                .live(node)
                .flat_map(|rule| &rule.needs)
                .map(|need| format!("`{}`", method.qualified_name(need.node)))
                .collect();
            let message = format!(
                "this row is given, but the table takes its rows from {}, and that gives no such row",
                sources.join(" and ")
            );
            return Err(Problem::new(message, "correct its keys, or remove it")
                .about(stray.address(""))
                .into());
        }
        table.add_rows(rows);
        Ok(())
    }

    /// Each combination of the keys that the sources give. Sources that share a key must agree in it.
    fn crossed(&mut self, rule: &Rule, source: &RowSource) -> Result<Vec<Vec<Value>>> {
        let spec = &self.method.catalog[rule.target.table];
        if !rule.guard.when.as_ref().map_or(Ok(true), |when| self.holds(when, None))? {
            return Ok(Vec::new());
        }
        let mut parts: Vec<(Vec<usize>, Vec<Vec<Value>>)> = Vec::new();
        for (at, (table, keys)) in source.tables.iter().enumerate() {
            let node = NodeId::rows_of(*table);
            self.force(node)?;
            let all = (0..self.book.tables[*table].len()).collect();
            let rows =
                if at == 0 { self.guarded(&rule.guard, node, all, rule.is_custom)? } else { all };
            let columns = keys
                .iter()
                .map(|(_, formula)| self.values(*table, formula, &rows, rule.is_custom))
                .collect::<Result<Vec<_>>>()?;
            let tuples = (0..rows.len()).map(|row| {
                SmallVec::<[_; 4]>::from_iter(columns.iter().map(|values| &values[row]))
            });
            // In the order of the source, which is nearly always that of the keys.
            let distinct: IndexSet<_, FxBuildHasher> =
                tuples.filter(|tuple| !tuple.contains(&&Value::Blank)).collect();
            let distinct: Vec<Vec<_>> =
                distinct.iter().map(|tuple| tuple.iter().copied().cloned().collect()).collect();
            for (key, value) in distinct
                .iter()
                .flat_map(|tuple| keys.iter().map(|(key, _)| *key).zip(tuple))
                .collect::<IndexSet<_, FxBuildHasher>>()
            {
                let key = &spec.keys[key];
                let is_key = key.unit.kind() != Kind::Text
                    || value.text().and_then(|text| key.unit.key(text)).as_ref() == Some(value);
                if !is_key || (rule.is_custom && !key.admits(value)) {
                    let message = format!(
                        "{} cannot be a `{}` of this table",
                        quoted(&value.to_string()),
                        key.name
                    );
                    return Err(Problem::new(
                        message,
                        "give the key the unit and range of its source",
                    )
                    .about(&spec.name)
                    .into());
                }
            }
            parts.push((keys.iter().map(|(key, _)| *key).collect(), distinct));
        }
        parts.extend(source.lists.iter().map(|(key, values)| {
            (vec![*key], values.iter().map(|value| vec![value.clone()]).collect())
        }));

        let mut rows = vec![vec![Value::Blank; spec.keys.len()]];
        for (keys, tuples) in parts {
            let shared: Vec<_> = (0..keys.len())
                .filter(|&at| rows.first().is_some_and(|row| !row[keys[at]].is_blank()))
                .collect();
            let mut matching = FxHashMap::<Vec<&Value>, Vec<&Vec<Value>>>::default();
            tuples.iter().for_each(|tuple| {
                matching
                    .entry(shared.iter().map(|&at| &tuple[at]).collect())
                    .or_default()
                    .push(tuple)
            });
            let matches: Vec<_> = rows
                .iter()
                .map(|row| {
                    matching
                        .get(&shared.iter().map(|&at| &row[keys[at]]).collect::<Vec<_>>())
                        .map_or(&[][..], |all| all)
                })
                .collect();
            let count: usize = matches.iter().map(|all| all.len()).sum();
            if rule.is_custom && count > MOST_ROWS {
                return Err(Problem::new(
                    format!("these are {count} rows, which passes the limit of {MOST_ROWS}"),
                    "cross fewer, or choose among them with `where`",
                )
                .about(&spec.name)
                .into());
            }
            self.budget.spend_cells(if rule.is_custom { count } else { 0 }, spec.keys.len())?;
            let joined = |row: &Vec<Value>, tuple: &Vec<Value>| {
                let mut row = row.clone();
                keys.iter().zip(tuple).for_each(|(&key, value)| row[key] = value.clone());
                row
            };
            rows = rows
                .iter()
                .zip(matches)
                .flat_map(|(row, all)| all.iter().map(|tuple| joined(row, tuple)))
                .collect();
        }
        Ok(rows)
    }
}
