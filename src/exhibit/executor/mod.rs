//! The executor: computes each node that the [plan](super::plan) allows, after all that it reads.
//!
//! The order is found on demand. To compute `rates.loss_cost`, the executor first gets the rows of
//! `rates`. It then chooses each row's formula ([`cases`]), computes the nodes that those formulas read,
//! and evaluates them. Choosing rows or formulas can itself need other nodes, so the dependency graph is
//! not known beforehand, and cannot be sorted first.
//!
//! Columns may read each other, as in a roll-forward:
//!
//! ```text
//! opening = t[year - 1].closing
//! closing = opening + paid
//! ```
//!
//! Such columns are a strongly connected component of the graph. [`Executor::visit`] finds those as it
//! goes, by Tarjan's algorithm. Each component is evaluated as one batch, cell by cell, and only a cycle
//! among its *cells* is an error. A cycle through a choice of rows or formulas is always an error.
//!
//! The walk is recursive, so it runs on a large stack.

mod cases;
mod checks;
mod decisions;
mod finish;
mod host;
mod lints;
mod recovery;
mod refusals;
mod replacements;
mod rows;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use self::cases::Case;
use self::decisions::{Branches, RowChoices, refuse_unstorable};
pub(crate) use self::finish::Computed;
use super::Task;
use super::method::Method;
use super::plan::{Activation, Plan};
use super::rule::{Action, CheckKind, NodeId, Rule};
use crate::calc::{
    Address, Book, Budget, CustomMethod, Departure, Expr, Job, JobError, MemoCache, Selections,
    Spec, Table, Wording, walks,
};
use crate::error::{Error, Problem, Result, Topic};
use crate::parallel::with_large_stack;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    /// Its rows or its formulas are being chosen.
    Choosing,
    /// It has its formulas, and waits at this position on [`Executor::stack`] for the rest of its component.
    OnStack(usize),
    Done,
}

/// The outcome of visiting a node.
enum Visited {
    Done,
    /// It is in a component that is still open. This is the lowest position on the stack that it reaches,
    /// which is Tarjan's low-link.
    Waiting(usize),
}

/// A filing's tables, as far as they have been computed.
struct Executor<'a> {
    book: Book,
    method: &'a Method,
    plan: &'a Plan<'a>,
    selections: &'a Selections,
    /// What earlier trials computed, if this is a trial.
    cache: Option<&'a MemoCache>,
    notices: Vec<Problem>,
    /// By node.
    states: Vec<State>,
    /// The nodes that are being visited, each on behalf of the one before.
    path: Vec<NodeId>,
    /// The last part of that path to lead back to itself, for the message if the cycle is an error.
    last_cycle: Vec<NodeId>,
    /// Tarjan's stack: the columns whose components are not complete yet, each with its formulas.
    stack: Vec<(NodeId, Vec<Case<'a>>)>,
    /// The checks that have not run yet.
    checks: Vec<usize>,
    budget: Budget,
    departures: BTreeSet<Departure>,
    /// By exhibit, whether it has computed anything.
    has_run: Vec<bool>,
    branches: Branches,
    row_choices: RowChoices,
    /// The formulas that programs have written, each with its table.
    wordings: RefCell<Vec<(usize, Expr, Wording)>>,
}

/// Runs `attempt` with every branch recorded, and again with only those taken if the others
/// close a cycle or cost too much.
fn with_branches<T: Send>(mut attempt: impl FnMut(Branches) -> Result<T> + Send) -> Result<T> {
    with_large_stack(|| match attempt(Branches::All) {
        Err(error)
            if error.problems().iter().any(|problem| {
                matches!(problem.topic, Some(Topic::Cycle | Topic::TooMuchWork))
            }) =>
        {
            attempt(Branches::Taken)
        }
        outcome => outcome,
    })
}

impl Method {
    /// Computes all that `inputs` allow. They must have passed [`Method::check`].
    pub fn compute(
        &self,
        inputs: &Book,
        selections: &Selections,
        cache: Option<&MemoCache>,
        notices: &mut Vec<Problem>,
    ) -> Result<Computed> {
        let plan = Plan::new(self, inputs)?;
        let known = notices.len();
        with_branches(|branches| {
            notices.truncate(known);
            let mut executor = Executor::new(&plan, inputs, selections, cache, branches);
            let outcome = executor.run();
            notices.append(&mut executor.notices);
            outcome?;
            executor.finish(notices)
        })
    }

    /// Computes only the precedents of `target`, and runs only the checks that read nothing else.
    /// So a value from this is a step in a search, and must pass [`Method::compute`] before it is offered as an answer.
    ///
    /// The memo cache cannot stand in for this, since the class rates depend on the headline figures and
    /// so change in every trial. With whole trials, `solve` on the built-in 2501 takes 0.93 s in place of
    /// 0.12 s, and `diff` of two filings of 6,040 classes takes 1.0 s in place of 0.25 s.
    pub fn compute_precedents(
        &self,
        inputs: &Book,
        selections: &Selections,
        target: &Address,
        cache: &MemoCache,
    ) -> Result<Book> {
        let plan = Plan::new(self, inputs)?;
        let target = self.node_at(target)?;
        let precedents = plan.precedents(target);
        let is_precedent = |node: NodeId| precedents[self.index(node)];
        Error::unless_empty(plan.problems(inputs, &[], is_precedent))?;
        with_branches(|branches| {
            let mut executor = Executor::new(&plan, inputs, selections, Some(cache), branches);
            executor
                .checks
                .retain(|&check| self.checks[check].reads.iter().copied().all(is_precedent));
            executor.run_checks()?;
            executor.force(target)?;
            Ok(executor.book)
        })
    }

    /// The column that holds the value at `address`.
    fn node_at(&self, address: &Address) -> Result<NodeId> {
        let parts = address.parts();
        let has_it =
            |spec: &Arc<Spec>| spec.head() == parts[0] && spec.keys.len() + 2 == parts.len();
        let table = self.catalog.iter().position(has_it);
        table.and_then(|table| self.node_in(table, parts[parts.len() - 1])).ok_or_else(|| {
            Error::new(format!("the method has no value `{address}`"), "choose another")
        })
    }
}

impl<'a> Executor<'a> {
    fn new(
        plan: &'a Plan<'a>,
        inputs: &Book,
        selections: &'a Selections,
        cache: Option<&'a MemoCache>,
        branches: Branches,
    ) -> Self {
        let method = plan.method;
        let table = |spec: &Arc<Spec>| match inputs.table(&spec.name) {
            Some(given) if given.fits(spec) => given.conformed(spec),
            _ => Table::of(spec),
        };
        let custom =
            CustomMethod { exhibits: method.custom_exhibits(), ..inputs.custom.without_findings() };
        let mut states = vec![State::Done; method.node_count()];
        for node in method.nodes() {
            if plan.is_computed(node) || plan.live(node).next().is_some() {
                states[method.index(node)] = State::New;
            }
        }
        let applies = |&at: &usize| match plan.activations[method.checks[at].stage] {
            Activation::Started => true,
            // A program counts on all the inputs of its stage.
            Activation::Partial => matches!(method.checks[at].kind, CheckKind::Declared { .. }),
            Activation::Inactive => false,
        };
        let row_choices = RowChoices::of(plan);
        let tables = method.catalog.iter().map(table).chain(row_choices.section(method)).collect();
        Self {
            book: Book { tables, custom, ..Book::default() },
            branches,
            row_choices,
            wordings: RefCell::default(),
            method,
            plan,
            selections,
            cache,
            notices: Vec::new(),
            states,
            path: Vec::new(),
            last_cycle: Vec::new(),
            stack: Vec::new(),
            checks: (0..method.checks.len()).filter(applies).collect(),
            budget: Budget::allowed(inputs),
            departures: method.departures.iter().cloned().collect(),
            has_run: vec![false; method.exhibits.len()],
        }
    }

    /// Computes every node of the plan, and runs every check.
    fn run(&mut self) -> Result<()> {
        let method = self.method;
        let plan = self.plan;
        self.run_checks()?;
        // A constant default is otherwise computed only when something reads it.
        let is_kept =
            |rule: &Rule| rule.is_kept && plan.activations[rule.stage] > Activation::Inactive;
        let mut nodes: Vec<_> = method.nodes().collect();
        nodes.retain(|&node| plan.is_computed(node) || plan.live(node).any(is_kept));
        // In the order of the exhibits, so that notices come in that order too.
        nodes.sort_by_key(|node| method.display_position(node.table));
        self.force_all(nodes)?;

        let unchecked = self.checks.iter().flat_map(|&check| &method.checks[check].reads);
        self.force_all(unchecked.copied().collect::<Vec<_>>())?;
        self.run_checks()
    }

    fn state(&self, node: NodeId) -> State {
        self.states[self.method.index(node)]
    }

    fn set_state(&mut self, node: NodeId, state: State) {
        self.states[self.method.index(node)] = state;
    }

    fn is_done(&self, node: NodeId) -> bool {
        self.state(node) == State::Done && self.state(node.rows()) == State::Done
    }

    fn cycle_error(&self) -> Error {
        let nodes = || self.last_cycle.iter().copied();
        let name = |node: NodeId| {
            if node.is_rows() {
                format!("the rows of {}", self.method.qualified_name(node))
            } else {
                self.method.qualified_name(node)
            }
        };
        // The built-in method has no cycles, so the cause is something that the filing brought.
        let custom_rule = nodes().flat_map(|node| self.plan.live(node)).find(|rule| rule.is_custom);
        let replacement = nodes().flat_map(|node| self.plan.replacements_of(node)).next();
        let mut problem = Problem::cycle(&nodes().map(name).collect::<Vec<_>>());
        problem.address = replacement.map(|replacement| replacement.target.of.clone());
        problem.at_known(custom_rule.map(|rule| &rule.place)).into()
    }

    /// Computes `node` now. It is an error if that leads back to a node which is waiting for it.
    fn force(&mut self, node: NodeId) -> Result<()> {
        match self.visit(node)? {
            Visited::Done => Ok(()),
            Visited::Waiting(_) => Err(self.cycle_error()),
        }
    }

    fn force_all(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Result<()> {
        nodes.into_iter().try_for_each(|node| self.force(node))
    }

    /// Computes `node`, unless it belongs to a component that is still open.
    fn visit(&mut self, node: NodeId) -> Result<Visited> {
        if !node.is_rows() {
            self.force(node.rows())?;
        }
        let state = self.state(node);
        if matches!(state, State::Choosing | State::OnStack(_)) && self.path.contains(&node) {
            self.last_cycle = walks::cycle_from(&self.path, node).to_vec();
        }
        match state {
            State::Done => return Ok(Visited::Done),
            State::Choosing => return Err(self.cycle_error()),
            State::OnStack(position) => return Ok(Visited::Waiting(position)),
            State::New => self.set_state(node, State::Choosing),
        }
        self.path.push(node);
        let visited =
            if node.is_rows() { self.visit_rows(node)? } else { self.visit_column(node)? };
        self.path.pop();
        if let Visited::Done = visited {
            self.set_state(node, State::Done);
            self.run_checks()?;
        }
        Ok(visited)
    }

    fn visit_column(&mut self, node: NodeId) -> Result<Visited> {
        self.refuse_absent_tables(node)?;
        let cases = self.cases(node)?;
        let reads = cases.iter().flat_map(|case| self.method.reads(node.table, &case.formula));
        let reads: Vec<_> = reads.collect();
        let position = self.stack.len();
        self.set_state(node, State::OnStack(position));
        self.stack.push((node, cases));

        let mut low_link = position;
        for read in reads {
            if let Visited::Waiting(reached) = self.visit(read)? {
                low_link = low_link.min(reached);
            }
        }
        if low_link < position {
            return Ok(Visited::Waiting(low_link));
        }
        // Nothing from here up reads anything lower on the stack, so this is a whole component.
        let component = self.stack.split_off(position);
        self.evaluate(&component)?;
        for (member, _) in component {
            self.set_state(member, State::Done);
        }
        Ok(Visited::Done)
    }

    /// Gives a table its rows. A search, such as balancing, fills its tables whole.
    fn visit_rows(&mut self, node: NodeId) -> Result<Visited> {
        let method = self.method;
        let search = self.plan.live(node).find_map(|rule| match rule.action {
            Action::Program(at) => match method.programs[at].task {
                Task::Search { tables, run, .. } => Some((rule, tables, run)),
                _ => None,
            },
            _ => None,
        });
        let Some((rule, tables, run)) = search else {
            self.add_rows(node)?;
            self.count_qualifying(node.table)?;
            return Ok(Visited::Done);
        };
        let is_filled = |node: &NodeId| tables.contains(&method.catalog[node.table].name.as_str());
        let filled: Vec<_> = method.nodes().filter(is_filled).collect();
        for &node in &filled {
            self.set_state(node, State::Choosing);
        }
        self.force_all(rule.reads.iter().copied())?;
        run(self)?;
        for node in filled {
            self.set_state(node, State::Done);
            if let (Some(column), Some(rule)) = (node.column, self.plan.live(node).next()) {
                self.book.tables[node.table].columns[column].authority.clone_from(&rule.authority);
            }
        }
        Ok(Visited::Done)
    }

    /// Evaluates and records the columns of one component.
    fn evaluate(&mut self, component: &[(NodeId, Vec<Case<'a>>)]) -> Result<()> {
        let mut cases = Vec::new();
        let mut jobs = Vec::new();
        for &(node, ref node_cases) in component {
            for case in node_cases {
                let formula = self.with_row_choices(node.table, &case.formula);
                if case.is_custom() {
                    refuse_unstorable(&formula)
                        .and_then(|()| {
                            self.budget.spend_all(&self.book, node.table, &formula, &case.rows)
                        })
                        .map_err(|problem| case.placed(problem.about(self.method.pattern(node))))?;
                }
                cases.push((node, case));
                jobs.push(Job {
                    table: node.table,
                    column: node.column.unwrap_or_default(),
                    formula,
                    rows: case.rows.clone(),
                });
            }
        }
        let outcome = match self.cache {
            Some(cache) => cache.compute(&mut self.book, &jobs, self.selections),
            None => self.book.compute(&jobs, self.selections),
        };
        if let Err(JobError { job, problem }) = outcome {
            // If a built-in formula failed, a custom one in its component is the likelier cause.
            let mut suspects = [&cases[job]].into_iter().chain(&cases).map(|(_, case)| case);
            return Err(match suspects.find(|case| case.is_custom()) {
                Some(case) => case.placed(problem).into(),
                None => problem.into(),
            });
        }
        cases.into_iter().try_for_each(|(node, case)| self.accept(node, case))
    }
}
