//! What formulas read, and what follows from that before any is worked.

use rustc_hash::FxHashSet;

use super::method::{Action, Guard, Method, NodeId, Rule};
use crate::calc::{Expr, Op};
use crate::error::Problem;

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
            Expr::Over(_, columns, rows) => {
                let Some(table) = self.position(&rows.table) else { return };
                let columns = columns
                    .iter()
                    .map(String::as_str)
                    .chain(rows.tests().map(|(column, ..)| column));
                names.push(NodeId { table, column: None });
                names.extend(columns.filter_map(|column| self.node_in(table, column)));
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

    /// What `formula` cannot be worked without, each with whether it is of the same row. A value
    /// that it only tests, or reads in one branch, is not needed. A table that it sums always is,
    /// since a sum of no rows would pass for 0.
    pub(super) fn needs(&self, home: usize, formula: &Expr) -> Vec<(NodeId, bool)> {
        let mut needs = Vec::new();
        self.add_needs(home, formula, true, &mut needs);
        needs
            .retain(|(node, _)| !self.table_metadata[node.table].is_optional || node.table == home);
        needs
    }

    fn add_needs(
        &self,
        home: usize,
        formula: &Expr,
        is_sure: bool,
        needs: &mut Vec<(NodeId, bool)>,
    ) {
        if let Expr::Over(_, columns, rows) = formula
            && let Some(table) = self.position(&rows.table)
        {
            let is_summed =
                |column: &&String| is_sure && rows.tests().all(|(tested, ..)| tested != *column);
            needs.push((NodeId { table, column: None }, false));
            needs.extend(
                columns
                    .iter()
                    .filter(is_summed)
                    .filter_map(|column| Some((self.node_in(table, column)?, false))),
            );
        }
        needs.extend(
            self.cell(home, formula)
                .filter(|_| is_sure)
                .map(|node| (node, matches!(formula, Expr::Column(_)))),
        );
        for (at, part) in formula.parts().enumerate() {
            let is_needed = match formula {
                Expr::Call(Op::If | Op::And | Op::Or, _) => at == 0,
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

    /// Everything that choosing and working `rule` can read.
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

    /// How many steps lie behind each node, at most.
    pub(super) fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.rules_of.len()];
        let mut is_seen = vec![false; self.rules_of.len()];
        let reads = |node: NodeId| {
            self.rules(node)
                .flat_map(|(_, rule)| rule.reads.iter().copied())
                .chain([node.rows()])
                .collect::<Vec<_>>()
        };
        let mut stack: Vec<(NodeId, Option<Vec<NodeId>>)> =
            self.nodes().map(|node| (node, None)).collect();
        stack.reverse();
        while let Some((node, operands)) = stack.pop() {
            match operands {
                Some(operands) => {
                    depths[self.index(node)] =
                        operands.iter().map(|&read| depths[self.index(read)] + 1).max().unwrap_or(0)
                }
                None if !std::mem::replace(&mut is_seen[self.index(node)], true) => {
                    let operands = reads(node);
                    stack.push((node, Some(operands.clone())));
                    stack.extend(operands.into_iter().map(|read| (read, None)));
                }
                None => {}
            }
        }
        depths
    }

    /// The cycles among `formulas` that hold in every row, so that they can be named with the other
    /// faults of a file. Any other is found when it is worked.
    pub(super) fn sure_cycles(&self, formulas: &[(NodeId, &Expr, &str)]) -> Vec<Problem> {
        let is_same_row = |part: &Expr| match part {
            Expr::Cell { table, keys, .. } => self.spec(table).is_some_and(|spec| {
                keys.iter()
                    .zip(&spec.keys)
                    .all(|(key, field)| matches!(key, Expr::Column(name) if *name == field.name))
            }),
            _ => true,
        };
        let edges = |&(node, formula, _): &(NodeId, &Expr, &str)| {
            let mut reads = Vec::new();
            formula.walk(&mut |part| {
                reads.extend(self.cell(node.table, part).filter(|_| is_same_row(part)))
            });
            reads
                .iter()
                .filter_map(|read| formulas.iter().position(|(node, ..)| node == read))
                .collect::<Vec<_>>()
        };
        let mut edges = formulas.iter().map(edges).collect::<Vec<_>>();
        let mut done = FxHashSet::default();
        let mut problems = Vec::new();
        for root in 0..formulas.len() {
            let mut path = vec![root];
            while let Some(&at) = path.last() {
                match edges[at]
                    .pop()
                    .map(|next| (next, path.iter().position(|&on_path| on_path == next)))
                {
                    Some((_, Some(start))) if path[start..].iter().all(|at| !done.contains(at)) => {
                        done.extend(path[start..].iter().copied());
                        let names: Vec<_> = path[start..]
                            .iter()
                            .map(|&at| self.qualified_name(formulas[at].0))
                            .collect();
                        problems.push(Problem::cycle(&names).at(formulas[path[start]].2));
                    }
                    Some((next, None)) => path.push(next),
                    Some(_) => {}
                    None => _ = path.pop(),
                }
            }
        }
        problems
    }

    /// Follows a column to all that could be computed from it, nearest first, but not past one that `stops`.
    pub fn follow(&self, table: &str, column: &str, mut stops: impl FnMut(&str, &str) -> bool) {
        let mut reached =
            Vec::from_iter(self.position(table).and_then(|table| self.node_in(table, column)));
        let mut seen = std::collections::BTreeSet::from_iter(reached.clone());
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for &Rule { target, .. } in self.rules.iter().filter(|rule| rule.reads.contains(&node))
            {
                if let Some(field) = self.field(target).filter(|_| seen.insert(target))
                    && !stops(&self.catalog[target.table].name, &field.name)
                {
                    reached.push(target);
                }
            }
        }
    }
}
