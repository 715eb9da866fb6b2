//! Static analysis of formulas: what each reads and needs, and the dependency graph of the method's nodes.

use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};

use super::method::Method;
use super::rule::{Action, Guard, Need, NodeId, Rule};
use crate::calc::{Book, Expr, Op, Style, walks};
use crate::error::Problem;
use crate::place::Place;

/// Adds the columns that a term or a filter reads from the rows of its aggregate.
fn add_tested<'e>(filter: &'e Expr, columns: &mut Vec<&'e str>) {
    match filter {
        Expr::Each(column) => columns.push(column),
        Expr::Previous(column, offset) if column.reads_each() => {
            columns.extend(column.column_name().into_iter().chain(offset.order.as_deref()));
        }
        // Its own terms and filters read other rows.
        Expr::Over(_, _, rows) => rows.tests().for_each(|(.., value)| add_tested(value, columns)),
        _ => filter.parts().for_each(|part| add_tested(part, columns)),
    }
}

impl Method {
    fn cell(&self, home: usize, reference: &Expr) -> Option<NodeId> {
        match reference {
            Expr::Column(column) => self.node_in(home, column),
            Expr::Cell { table, column, .. } => self.node_in(self.position(table)?, column),
            _ => None,
        }
    }

    /// Everything that `formula` can read from a row of `home`.
    pub(super) fn reads(&self, home: usize, formula: &Expr) -> Vec<NodeId> {
        let mut names = Vec::new();
        formula.walk(&mut |part| match part {
            Expr::Previous(column, offset) if !column.reads_each() => {
                let columns = column.column_name().into_iter().chain(offset.order.as_deref());
                names.extend(columns.filter_map(|column| self.node_in(home, column)));
            }
            Expr::Over(_, terms, rows) => {
                let Some(table) = self.position(&rows.table) else { return };
                let mut columns = Vec::new();
                for term in terms.iter() {
                    add_tested(term, &mut columns);
                }
                columns.extend(rows.tests().map(|(column, ..)| column));
                rows.filters.iter().for_each(|filter| add_tested(filter, &mut columns));
                names.push(NodeId::rows_of(table));
                names.extend(columns.into_iter().filter_map(|column| self.node_in(table, column)));
            }
            part => names.extend(self.cell(home, part)),
        });
        names
    }

    pub(super) fn guard_reads(&self, home: usize, guard: &Guard) -> Vec<NodeId> {
        let formulas = guard.condition.iter().chain(&guard.selected);
        let present = guard.when.iter().flat_map(|when| when.wanted());
        present.chain(formulas.flat_map(|formula| self.reads(home, formula))).collect()
    }

    /// What `formula` cannot be evaluated without. A value that it only tests, or reads in one branch,
    /// is not needed. A table that it sums always is, since a sum of no rows would pass for 0.
    pub(super) fn needs(&self, home: usize, formula: &Expr) -> Vec<Need> {
        let mut needs = Vec::new();
        self.add_needs(home, formula, true, &mut needs);
        needs.retain(|need| {
            need.node.table == home || !self.table_metadata[need.node.table].is_optional
        });
        needs
    }

    /// `is_sure` says whether `formula` is evaluated whatever the data, and must then have a value.
    fn add_needs(&self, home: usize, formula: &Expr, is_sure: bool, needs: &mut Vec<Need>) {
        if let Expr::Over(_, terms, rows) = formula
            && let Some(table) = self.position(&rows.table)
        {
            needs.push(Need { node: NodeId::rows_of(table), in_every_row: false });
            for column in
                terms.iter().filter(|term| term.reads_each()).filter_map(Expr::column_name)
            {
                // A test on the summed column may be there to pass over its blanks.
                let is_tested =
                    rows.tests().any(|(tested, ..)| tested == column) || !rows.filters.is_empty();
                if is_sure
                    && !is_tested
                    && let Some(node) = self.node_in(table, column)
                {
                    needs.push(Need { node, in_every_row: false });
                }
            }
        }
        if is_sure && let Some(node) = self.cell(home, formula) {
            needs.push(Need { node, in_every_row: matches!(formula, Expr::Column(_)) });
        }
        for (at, part) in formula.parts().enumerate() {
            let is_needed = match formula {
                Expr::Call(Op::If | Op::And | Op::Or | Op::Chosen, _) => at == 0,
                Expr::Over(_, terms, rows) if at < terms.len() + rows.filters.len() => false,
                // These take a blank cell as it is, but not arithmetic on one.
                Expr::Call(Op::Given | Op::Equal | Op::Unequal, _)
                | Expr::Cell { .. }
                | Expr::Over(..) => {
                    part.parts().next().is_some() && self.cell(home, part).is_none()
                }
                _ => true,
            };
            self.add_needs(home, part, is_sure && is_needed, needs);
        }
    }

    /// Everything that the guard or the action of `rule` can read.
    pub(super) fn rule_reads(&self, rule: &Rule) -> Vec<NodeId> {
        let (home, mut names) = match &rule.action {
            Action::Formula(formula) => (rule.target.table, self.reads(rule.target.table, formula)),
            Action::Rows(source) => {
                let keys = source.tables.iter().flat_map(|(table, keys)| {
                    keys.iter().flat_map(|(_, key)| self.reads(*table, key))
                });
                (
                    source.tables.first().map_or(rule.target.table, |(table, _)| *table),
                    keys.collect(),
                )
            }
            Action::Program(program) => (rule.target.table, self.program_reads(*program)),
        };
        names.extend(self.guard_reads(home, &rule.guard));
        names
    }

    pub(super) fn program_reads(&self, program: usize) -> Vec<NodeId> {
        self.programs[program].reads.iter().filter_map(|name| self.node_named(name)).collect()
    }

    /// By node, the length of the longest chain of its precedents. An edge that closes a cycle is not counted.
    pub(super) fn depths(&self) -> Vec<usize> {
        let reads = |node: NodeId| {
            self.rules(node).flat_map(|(_, rule)| rule.reads.iter().copied()).chain([node.rows()])
        };
        let successors = |node: NodeId, found: &mut Vec<NodeId>| {
            found.extend(reads(node));
            Ok::<_, Infallible>(())
        };
        let Ok(order) =
            walks::postorder(self.nodes(), FxHashMap::default(), successors, |_, _| Ok(()));
        let mut depths = vec![0; self.rules_of.len()];
        for node in order {
            let deepest = reads(node).map(|read| depths[self.index(read)] + 1).max();
            depths[self.index(node)] = deepest.unwrap_or(0);
        }
        depths
    }

    /// The cycles among `formulas` that hold in every row, so that they can be named with the other
    /// faults of a file. Any other is found when it is evaluated.
    pub(super) fn sure_cycles(&self, formulas: &[(NodeId, &Expr, &Place)]) -> Vec<Problem> {
        let is_same_row = |part: &Expr| match part {
            Expr::Cell { table, keys, .. } => self.spec(table).is_some_and(|spec| {
                keys.iter()
                    .zip(&spec.keys)
                    .all(|(key, field)| matches!(key, Expr::Column(name) if *name == field.name))
            }),
            _ => true,
        };
        let operands = |at: usize, found: &mut Vec<usize>| {
            let (node, formula, _) = formulas[at];
            formula.walk(&mut |part| {
                if is_same_row(part)
                    && let Some(read) = self.cell(node.table, part)
                {
                    found.extend(formulas.iter().position(|(other, ..)| *other == read));
                }
            });
            Ok::<_, Infallible>(())
        };
        let mut reported = FxHashSet::default();
        let mut problems = Vec::new();
        let report = |path: &[usize], start: usize| {
            let cycle = walks::cycle_from(path, start);
            if cycle.iter().all(|at| !reported.contains(at)) {
                reported.extend(cycle.iter().copied());
                let names: Vec<_> =
                    cycle.iter().map(|&at| self.qualified_name(formulas[at].0)).collect();
                problems.push(Problem::cycle(&names).at(formulas[start].2));
            }
            Ok(())
        };
        let Ok(_) = walks::postorder(0..formulas.len(), FxHashMap::default(), operands, report);
        problems
    }

    /// The flags, dates and whole numbers that choose a built-in exhibit's rows or cases, as columns of `book`.
    /// A record does not show those choices.
    pub fn deciding_inputs(&self, book: &Book) -> Vec<(usize, usize)> {
        let mut deciding = Vec::new();
        for rule in self.rules.iter().filter(|rule| !rule.is_custom) {
            let home = match &rule.action {
                Action::Rows(source) => {
                    source.tables.first().map_or(rule.target.table, |(table, _)| *table)
                }
                _ => rule.target.table,
            };
            // Whether a value is given does not change when it is edited.
            let tests = rule.guard.condition.iter().map(|condition| {
                condition.rewritten(&|part| {
                    matches!(part, Expr::Call(Op::Given, _)).then_some(Expr::BLANK)
                })
            });
            deciding.extend(tests.flat_map(|test| self.reads(home, &test)));
        }
        let column = |node: NodeId| {
            let field = self.field(node).filter(|field| {
                matches!(field.unit.style, Style::Flag | Style::Date | Style::Whole)
            })?;
            let table = book.position(&self.catalog[node.table].name)?;
            Some((table, book.tables[table].position(&field.name)?))
        };
        deciding.into_iter().filter_map(column).collect()
    }

    /// Whether `rule` reads the value of `node`. A `when` asks only whether it is there.
    fn reads_value_of(&self, rule: &Rule, node: NodeId) -> bool {
        if !rule.reads.contains(&node) {
            return false;
        }
        let guard = Guard { when: None, ..rule.guard.clone() };
        self.rule_reads(&Rule { guard, ..rule.clone() }).contains(&node)
    }

    /// Visits the columns that could depend on one, nearest first. It does not go past one for which `stops` is true.
    pub fn visit_dependents(
        &self,
        table: &str,
        column: &str,
        mut stops: impl FnMut(&str, &str) -> bool,
    ) {
        let start = self.position(table).and_then(|table| self.node_in(table, column));
        walks::reachable(start, |node, found| {
            let column = self.field(node).map_or("", |field| &field.name);
            if Some(node) != start && stops(&self.catalog[node.table].name, column) {
                return;
            }
            let readers = self.rules.iter().filter(|rule| self.reads_value_of(rule, node));
            found.extend(readers.map(|rule| rule.target).filter(|target| target.column.is_some()));
        });
    }
}
