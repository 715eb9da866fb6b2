//! Error recovery: the refusals that can still be known after others have been found.
//!
//! A run stops at its first refusal. So that a folder is not mended one error at a time, each table that a
//! problem names is set aside with all that could depend on it, and the rest is run again, until nothing fails.
//! What is set aside is never judged, so no error is reported that only follows from another.

use super::{Executor, with_branches};
use crate::calc::{Address, Book, MemoCache, Selections};
use crate::error::{Problem, Result};
use crate::exhibit::Task;
use crate::exhibit::method::Method;
use crate::exhibit::plan::Plan;

/// Each round can cost a whole run.
const MOST_ROUNDS: usize = 12;

/// The first part of the address of each of `problems` that has one.
fn tables_named(problems: &[Problem]) -> impl Iterator<Item = String> {
    let addresses = problems.iter().filter_map(|problem| problem.address.as_deref());
    addresses.filter_map(|address| Some(address.split('/').next()?.to_owned()))
}

impl Method {
    /// What else the method refuses in `inputs`, apart from the `known` problems and the tables that are `unread`.
    pub fn further_refusals(
        &self,
        inputs: &Book,
        selections: &Selections,
        known: &[Problem],
        unread: &[String],
    ) -> Vec<Problem> {
        let mut found = Vec::new();
        let Some(plan) = Plan::new(self, inputs).ok().filter(|_| !self.is_flawed) else {
            return found;
        };
        let mut faulty: Vec<_> = tables_named(known).collect();
        faulty.extend(unread.iter().map(|table| Address::head_of(table).to_owned()));
        // A program that could not check its tables leaves them all in doubt.
        for program in &self.programs {
            if matches!(program.task, Task::Inputs(_)) && program.reads_any(unread) {
                faulty.extend(program.tables().map(|table| Address::head_of(table).to_owned()));
            }
        }
        let cache = MemoCache::default();
        for _ in 0..MOST_ROUNDS {
            let is_set_aside =
                plan.dependents(|table| faulty.iter().any(|head| head == table.head()));
            let Err(error) = with_branches(|branches| {
                Executor::new(&plan, inputs, selections, Some(&cache), branches)
                    .run_without(&is_set_aside)
            }) else {
                break;
            };
            let mut named: Vec<_> = tables_named(error.problems()).collect();
            named.retain(|table| !faulty.contains(table));
            if named.is_empty() {
                break;
            }
            faulty.extend(named);
            found.extend_from_slice(error.problems());
        }
        found
    }
}

impl Executor<'_> {
    /// Computes every node that is not set aside, and runs each check that reads no other.
    fn run_without(&mut self, is_set_aside: &[bool]) -> Result<()> {
        let method = self.method;
        let is_sound = |node| !is_set_aside[method.index(node)];
        self.checks.retain(|&check| method.checks[check].reads.iter().copied().all(is_sound));
        self.run_checks()?;
        let mut nodes: Vec<_> = method.nodes().collect();
        nodes.retain(|&node| self.plan.is_computed(node) && is_sound(node));
        nodes.extend(self.checks.iter().flat_map(|&check| &method.checks[check].reads));
        self.force_all(nodes)
    }
}
