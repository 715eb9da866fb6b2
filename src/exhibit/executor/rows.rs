//! Gives a table its rows.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Executor;
use crate::calc::{Expr, Kind, Row, Table, Value};
use crate::error::{Problem, Result, quoted};
use crate::exhibit::Task;
use crate::exhibit::rule::{Action, NodeId, RowSource, Rule};

/// The most rows that a filing's own exhibit can give one table.
const MOST_ROWS: usize = 1_000_000;

/// Values for some of a table's keys.
struct Relation {
    /// The positions of those keys.
    keys: Vec<usize>,
    tuples: Vec<Vec<Value>>,
}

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

    /// The natural join of the sources: each combination of their keys that agrees in the keys they share.
    fn crossed(&mut self, rule: &Rule, source: &RowSource) -> Result<Vec<Vec<Value>>> {
        if let Some(when) = &rule.guard.when
            && !self.holds(when, None)?
        {
            return Ok(Vec::new());
        }
        let mut relations = Vec::new();
        for (at, (table, keys)) in source.tables.iter().enumerate() {
            let node = NodeId::rows_of(*table);
            self.force(node)?;
            let mut rows: Vec<_> = (0..self.book.tables[*table].len()).collect();
            // A `where` speaks of the first source.
            if at == 0 {
                rows = self.chosen_by(rule, node, rows)?;
            }
            relations.push(self.project(rule, *table, keys, &rows)?);
        }
        for (key, values) in &source.lists {
            let tuples = values.iter().map(|value| vec![value.clone()]).collect();
            relations.push(Relation { keys: vec![*key], tuples });
        }
        let key_count = self.method.catalog[rule.target.table].keys.len();
        let mut rows = vec![vec![Value::Blank; key_count]];
        for relation in relations {
            rows = self.join(rule, &rows, &relation)?;
        }
        Ok(rows)
    }

    /// The distinct values of some key formulas in `rows` of the source `table`.
    fn project(
        &mut self,
        rule: &Rule,
        table: usize,
        keys: &[(usize, Expr)],
        rows: &[usize],
    ) -> Result<Relation> {
        let mut columns = Vec::new();
        for (_, formula) in keys {
            columns.push(self.values(table, formula, rows, rule.is_custom)?);
        }
        let tuple =
            |row: usize| columns.iter().map(|values| &values[row]).collect::<SmallVec<[_; 4]>>();
        let complete = (0..rows.len()).map(tuple).filter(|tuple| !tuple.contains(&&Value::Blank));
        // This keeps the order of the source, which is nearly always sorted already.
        let distinct: IndexSet<_, FxBuildHasher> = complete.collect();
        let relation = Relation {
            keys: keys.iter().map(|(key, _)| *key).collect(),
            tuples: distinct.iter().map(|tuple| tuple.iter().copied().cloned().collect()).collect(),
        };
        self.refuse_bad_keys(rule, &relation)?;
        Ok(relation)
    }

    fn refuse_bad_keys(&self, rule: &Rule, relation: &Relation) -> Result<()> {
        let spec = &self.method.catalog[rule.target.table];
        let values = relation.tuples.iter().flat_map(|tuple| relation.keys.iter().zip(tuple));
        for (&key, value) in values.collect::<IndexSet<_, FxBuildHasher>>() {
            let key = &spec.keys[key];
            let is_canonical = key.unit.kind() != Kind::Text
                || value.text().and_then(|text| key.unit.key(text)).as_ref() == Some(value);
            if !is_canonical || (rule.is_custom && !key.admits(value)) {
                let message = format!(
                    "{} cannot be a `{}` of this table",
                    quoted(&value.to_string()),
                    key.name
                );
                let remedy = "give the key the unit and range of its source";
                return Err(Problem::new(message, remedy).about(&spec.name).into());
            }
        }
        Ok(())
    }

    /// A hash join. In `rows`, a key that no source has supplied yet is blank.
    fn join(
        &mut self,
        rule: &Rule,
        rows: &[Vec<Value>],
        relation: &Relation,
    ) -> Result<Vec<Vec<Value>>> {
        let spec = &self.method.catalog[rule.target.table];
        let Relation { keys, tuples } = relation;
        let is_shared = |&at: &usize| rows.first().is_some_and(|row| !row[keys[at]].is_blank());
        let shared: Vec<_> = (0..keys.len()).filter(is_shared).collect();
        let mut by_shared = FxHashMap::<Vec<&Value>, Vec<&Vec<Value>>>::default();
        for tuple in tuples {
            by_shared.entry(shared.iter().map(|&at| &tuple[at]).collect()).or_default().push(tuple);
        }
        let matches: Vec<_> = rows
            .iter()
            .map(|row| {
                let wanted: Vec<_> = shared.iter().map(|&at| &row[keys[at]]).collect();
                by_shared.get(&wanted).map_or(&[][..], Vec::as_slice)
            })
            .collect();
        if rule.is_custom {
            let count: usize = matches.iter().map(|tuples| tuples.len()).sum();
            if count > MOST_ROWS {
                let message =
                    format!("these are {count} rows, which passes the limit of {MOST_ROWS}");
                let remedy = "cross fewer, or choose among them with `where`";
                return Err(Problem::new(message, remedy).about(&spec.name).into());
            }
            self.budget.spend_cells(count, spec.keys.len())?;
        }
        let mut joined = Vec::new();
        for (row, tuples) in rows.iter().zip(matches) {
            for tuple in tuples {
                let mut row = row.clone();
                keys.iter().zip(*tuple).for_each(|(&key, value)| row[key] = value.clone());
                joined.push(row);
            }
        }
        Ok(joined)
    }
}
