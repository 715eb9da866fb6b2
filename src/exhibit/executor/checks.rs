//! Refusals and notices. Each runs as soon as all that it reads is there, so that it speaks before
//! the formula that would have failed.

use super::Executor;
use crate::calc::{Expr, Value};
use crate::error::{Error, MOST_PROBLEMS, Problem, Result};
use crate::exhibit::Task;
use crate::exhibit::rule::{CheckKind, NodeId, Template};

impl Executor<'_> {
    pub(super) fn run_checks(&mut self) -> Result<()> {
        let method = self.method;
        let mut refusals = Vec::new();
        let is_ready =
            |&check: &usize| method.checks[check].reads.iter().all(|&node| self.is_done(node));
        let (ready, waiting): (Vec<_>, _) = self.checks.iter().partition(|check| is_ready(check));
        self.checks = waiting;
        for check in ready {
            match &method.checks[check].kind {
                &CheckKind::Program(at) => {
                    let Task::Check(check) = method.programs[at].task else { continue };
                    match check(self) {
                        Ok(notices) => self.notices.extend(notices),
                        Err(error) => refusals.extend_from_slice(error.problems()),
                    }
                }
                CheckKind::Declared { table, column, is_refusal, guard, words, is_custom } => {
                    let all = (0..self.book.tables[*table].len()).collect();
                    let mut rows = self.guarded(guard, NodeId::rows_of(*table), all, *is_custom)?;
                    // A selection has its reason, and is not warned of.
                    rows.retain(|&row| {
                        *is_refusal
                            || !self.book.tables[*table].columns[*column].source(row).is_selected()
                    });
                    let mut problems: Vec<_> = rows
                        .iter()
                        .take(MOST_PROBLEMS)
                        .map(|&row| self.said(words, *table, row, *column))
                        .collect();
                    problems.dedup();
                    if *is_refusal {
                        refusals.extend(problems);
                    } else {
                        self.notices.extend(problems);
                    }
                }
            }
        }
        Error::unless_empty(refusals)
    }

    fn said(&self, words: &[Template; 3], table: usize, row: usize, column: usize) -> Problem {
        let book = &self.book;
        let contents = &self.book.tables[table];
        let shown = |formula: &Expr| match book.cells_named(table, formula, &[row])[0] {
            Some(cell) if !book.is_key(cell) => book.column(cell).shown(cell.row),
            _ => book
                .try_formula(table, formula, &[row])
                .map_or(Value::Blank, |mut values| values.remove(0))
                .to_string(),
        };
        let [says, remedy, about] = words.each_ref().map(|words| {
            words
                .0
                .iter()
                .map(|(text, formula)| {
                    text.clone() + &formula.as_ref().map(shown).unwrap_or_default()
                })
                .collect::<String>()
        });
        let address = || contents.row(row).address(&contents.columns[column].name).to_string();
        Problem::new(says, remedy).about(if about.is_empty() { address() } else { about })
    }
}
