//! The one rule for order: a column is computed once all that it reads is there, and before
//! whatever reads it. Columns that read each other are computed together, cell by cell.

mod cases;
mod checks;
mod finish;
mod lints;
mod rows;

use std::collections::BTreeSet;

use self::cases::Case;
pub(crate) use self::finish::Computed;
use super::Task;
use super::method::{Action, Method, NodeId};
use super::plan::{Activation, Plan};
use crate::calc::typed::Wanted;
use crate::calc::{
    Address, Book, Budget, Departure, Expr, Job, JobError, MemoCache, Row, Selections, Table, Value,
};
use crate::error::{Error, Problem, Result};
use crate::parallel::with_large_stack;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    /// Its rows or its cases are being chosen.
    Choosing,
    /// It waits for what it reads, at this place among the open columns.
    Open(usize),
    Done,
}

/// A filing's tables, as far as they have been computed.
pub(crate) struct Executor<'a> {
    pub book: Book,
    method: &'a Method,
    plan: &'a Plan<'a>,
    selections: &'a Selections,
    /// What earlier trials worked out, if this is a trial.
    cache: Option<&'a MemoCache>,
    notices: Vec<Problem>,
    /// By node.
    states: Vec<State>,
    /// Each node that is waiting on the next, and the last such chain that came back on itself.
    path: Vec<NodeId>,
    last_loop: Vec<NodeId>,
    open: Vec<(NodeId, Vec<Case<'a>>)>,
    /// The checks that have not run yet.
    checks: Vec<usize>,
    budget: Budget,
    departures: BTreeSet<Departure>,
    /// By exhibit, whether it has computed anything.
    has_run: Vec<bool>,
}

impl Method {
    /// Computes all that `inputs` allow. They must have passed [`Method::check`].
    pub fn compute(
        &self,
        inputs: &Book,
        selections: &Selections,
        notices: &mut Vec<Problem>,
    ) -> Result<Computed> {
        let plan = Plan::new(self, inputs)?;
        with_large_stack(|| {
            let mut work = Executor::new(&plan, inputs, selections);
            let done = work.run();
            notices.append(&mut work.notices);
            done.and_then(|()| work.finish(notices))
        })
    }

    /// Computes only what `target` rests on and `cache` does not have, which makes a trial quick.
    pub fn compute_until(
        &self,
        inputs: &Book,
        selections: &Selections,
        target: &Address,
        cache: &MemoCache,
    ) -> Result<Book> {
        let plan = Plan::new(self, inputs)?;
        let node = self.target_name(target)?;
        let is_precedent = plan.precedents(node);
        Error::unless_empty(plan.problems(inputs, &[], |node| is_precedent[self.index(node)]))?;
        with_large_stack(|| {
            let mut work =
                Executor { cache: Some(cache), ..Executor::new(&plan, inputs, selections) };
            work.checks.retain(|&check| {
                self.checks[check].reads.iter().all(|&node| is_precedent[self.index(node)])
            });
            work.run_checks()?;
            work.force(node).map(|()| work.book)
        })
    }

    fn target_name(&self, address: &Address) -> Result<NodeId> {
        let parts = address.parts();
        let table = self
            .catalog
            .iter()
            .position(|spec| spec.head() == parts[0] && spec.keys.len() + 2 == parts.len());
        table.and_then(|table| self.node_in(table, parts[parts.len() - 1])).ok_or_else(|| {
            Error::new(format!("the method has no value `{address}`"), "choose another")
        })
    }
}

impl<'a> Executor<'a> {
    fn new(plan: &'a Plan<'a>, inputs: &Book, selections: &'a Selections) -> Self {
        let method = plan.method;
        let table = |spec: &std::sync::Arc<crate::calc::Spec>| {
            let given = inputs.table(&spec.name).filter(|table| table.fits(spec));
            given.map_or_else(|| Table::of(spec), |table| table.conformed(spec))
        };
        let custom = crate::calc::CustomMethod {
            exhibits: method.custom_exhibits(),
            formulas: inputs.custom.formulas.clone(),
            ..Default::default()
        };
        let mut states = vec![State::Done; method.rules_of.len()];
        for node in method
            .nodes()
            .filter(|&node| plan.is_computed(node) || plan.live(node).next().is_some())
        {
            states[method.index(node)] = State::New;
        }
        Self {
            book: Book { tables: method.catalog.iter().map(table).collect(), custom },
            method,
            plan,
            selections,
            cache: None,
            notices: Vec::new(),
            states,
            path: Vec::new(),
            last_loop: Vec::new(),
            open: Vec::new(),
            checks: (0..method.checks.len())
                .filter(|&at| {
                    let check = &method.checks[at];
                    let activation = plan.activations[method.checks[at].stage];
                    activation == Activation::Started
                        || (activation == Activation::Partial
                            && matches!(check.test, super::method::CheckKind::Written { .. }))
                })
                .collect(),
            budget: Budget::allowed(inputs),
            departures: method.departures.iter().cloned().collect(),
            has_run: vec![false; method.exhibits.len()],
        }
    }

    fn run(&mut self) -> Result<()> {
        let method = self.method;
        let plan = self.plan;
        self.run_checks()?;
        let is_wanted = |&node: &NodeId| {
            plan.is_computed(node)
                || plan
                    .live(node)
                    .any(|rule| rule.is_kept && plan.activations[rule.stage] > Activation::Inactive)
        };
        let mut names: Vec<_> = method.nodes().filter(is_wanted).collect();
        names.sort_by_key(|node| {
            method
                .shown
                .iter()
                .position(|&exhibit| exhibit == method.table_metadata[node.table].exhibit)
        });
        names.into_iter().try_for_each(|node| self.force(node))?;
        let unread: Vec<_> =
            self.checks.iter().flat_map(|&check| &method.checks[check].reads).copied().collect();
        unread.into_iter().try_for_each(|node| self.force(node))?;
        self.run_checks()
    }

    fn state(&mut self, node: NodeId) -> &mut State {
        &mut self.states[self.method.index(node)]
    }

    fn is_done(&self, node: NodeId) -> bool {
        [node, node.rows()].iter().all(|&node| self.states[self.method.index(node)] == State::Done)
    }

    fn cycle(&self) -> Error {
        let names: Vec<_> = self
            .last_loop
            .iter()
            .map(|&node| {
                if node.column.is_none() {
                    format!("the rows of {}", self.method.qualified_name(node))
                } else {
                    self.method.qualified_name(node)
                }
            })
            .collect();
        let custom_rule = self
            .last_loop
            .iter()
            .flat_map(|&node| self.plan.live(node))
            .find(|rule| rule.is_custom);
        let replaced =
            self.last_loop.iter().flat_map(|&node| self.plan.replacements_of(node)).next();
        Problem {
            place: custom_rule.map(|rule| rule.place.clone()),
            address: replaced.map(|replacement| replacement.target.of.clone()),
            ..Problem::cycle(&names)
        }
        .into()
    }

    /// Computes `name` to the end, as a choice of rows or formulas needs it.
    fn force(&mut self, node: NodeId) -> Result<()> {
        self.pull(node)?.map_or(Ok(()), |_| Err(self.cycle()))
    }

    /// Computes `name`, unless it reads a column that is waiting for it. Gives the first such column's place.
    fn pull(&mut self, name: NodeId) -> Result<Option<usize>> {
        if name.column.is_some() {
            self.force(name.rows())?;
        }
        let state = *self.state(name);
        if let State::Choosing | State::Open(_) = state
            && let Some(start) = self.path.iter().position(|&node| node == name)
        {
            self.last_loop = self.path[start..].to_vec();
        }
        match state {
            State::Done => return Ok(None),
            State::Choosing => return Err(self.cycle()),
            State::Open(place) => return Ok(Some(place)),
            State::New => *self.state(name) = State::Choosing,
        }
        self.path.push(name);
        let waits_for = if name.column.is_some() {
            self.pull_column(name)?
        } else {
            self.pull_rows(name).map(|()| None)?
        };
        self.path.pop();
        if waits_for.is_none() {
            *self.state(name) = State::Done;
            self.run_checks()?;
        }
        Ok(waits_for)
    }

    fn pull_column(&mut self, node: NodeId) -> Result<Option<usize>> {
        let cases = self.cases(node)?;
        let place = self.open.len();
        let reads: Vec<_> =
            cases.iter().flat_map(|case| self.method.reads(node.table, &case.formula)).collect();
        *self.state(node) = State::Open(place);
        self.open.push((node, cases));
        let mut first = place;
        for read in reads {
            first = self.pull(read)?.map_or(first, |other| other.min(first));
        }
        if first < place {
            return Ok(Some(first));
        }
        let together = self.open.split_off(place);
        self.work(&together)?;
        together.iter().for_each(|&(node, _)| *self.state(node) = State::Done);
        Ok(None)
    }

    fn pull_rows(&mut self, node: NodeId) -> Result<()> {
        let search = self.plan.live(node).find_map(|rule| match rule.action {
            Action::Program(at) => Some((&self.method.programs[at].task, rule))
                .filter(|(task, _)| matches!(task, Task::Search { .. })),
            _ => None,
        });
        let Some((Task::Search { tables, run, .. }, rule)) = search else {
            return self.add_rows(node);
        };
        let supplied: Vec<_> = self
            .method
            .nodes()
            .filter(|node| tables.contains(&self.method.catalog[node.table].name.as_str()))
            .collect();
        supplied.iter().for_each(|&node| *self.state(node) = State::Choosing);
        rule.reads.iter().try_for_each(|&node| self.force(node))?;
        run(self)?;
        for node in supplied {
            *self.state(node) = State::Done;
            if let (Some(column), Some(rule)) = (node.column, self.plan.live(node).next()) {
                self.book.tables[node.table].columns[column].authority.clone_from(&rule.authority);
            }
        }
        Ok(())
    }

    /// Records the cases of columns that wait for nothing but each other.
    fn work(&mut self, columns: &[(NodeId, Vec<Case<'a>>)]) -> Result<()> {
        let cases: Vec<_> = columns
            .iter()
            .flat_map(|(node, cases)| cases.iter().map(move |case| (*node, case)))
            .collect();
        for &(node, case) in cases.iter().filter(|(_, case)| case.is_custom()) {
            let spent = self.budget.spend_all(&self.book, node.table, &case.formula, &case.rows);
            spent.map_err(|problem| case.placed(problem.about(self.method.pattern(node))))?;
        }
        let job = |&(node, case): &(NodeId, &Case<'_>)| Job {
            table: node.table,
            column: node.column.unwrap_or_default(),
            formula: case.formula.clone(),
            rows: case.rows.clone(),
        };
        let jobs: Vec<_> = cases.iter().map(job).collect();
        let computed = match self.cache {
            Some(cache) => cache.compute(&mut self.book, &jobs, self.selections),
            None => self.book.compute(&jobs, self.selections),
        };
        computed.map_err(|JobError { job, problem }| {
            let custom_case =
                [&cases[job]].into_iter().chain(&cases).find(|(_, case)| case.is_custom());
            custom_case.map_or(problem.clone(), |(_, case)| case.placed(problem))
        })?;
        cases.iter().try_for_each(|&(node, case)| self.accept(node, case))
    }
}

/// What a program may ask of the work.
impl Executor<'_> {
    fn named(&self, name: &str) -> Result<NodeId> {
        self.method.node_named(name).ok_or_else(|| {
            Error::new(
                format!("no exhibit declares `{name}`"),
                "keep it in your copy of its exhibit",
            )
        })
    }

    /// Whether a selection or a formula of the filing's own stands in the cell.
    pub fn is_chosen(&self, row: Row<'_>, column: &str) -> bool {
        let is_replaced = |node: NodeId| {
            self.plan.replacements_of(node).iter().any(|replacement| replacement.target.covers(row))
        };
        (!self.selections.is_empty() && self.selections.contains_key(&row.address(column)))
            || (!self.plan.replacements.is_empty()
                && self
                    .method
                    .position(&row.table.name)
                    .and_then(|table| self.method.node_in(table, column))
                    .is_some_and(is_replaced))
    }

    /// Reads a formula of the column `name`, with the definitions of the exhibit that computes it.
    pub fn formula(&self, name: &str, text: &str) -> Result<Expr> {
        let node = self.named(name)?;
        let exhibit = self
            .method
            .rules(node)
            .last()
            .map_or(0, |(_, rule)| self.method.stages[rule.stage].exhibit);
        let read = self
            .method
            .scope(exhibit, node.table)
            .read(text, self.method.field(node).map_or(Wanted::Anything, Wanted::ValueOf));
        let file = &self.method.exhibits[exhibit].source.file;
        read.map_err(|errors| {
            Error::all(
                errors
                    .into_iter()
                    .map(|error| error.problem(text).at(file).about(self.method.pattern(node)))
                    .collect(),
            )
        })
    }

    /// The formulas that the column `name` will take, each with its rows.
    pub fn formulas_of(&mut self, name: &str) -> Result<Vec<(Expr, Vec<usize>)>> {
        let node = self.named(name)?;
        self.force(node.rows())?;
        Ok(self.cases(node)?.into_iter().map(|case| (case.formula, case.rows)).collect())
    }

    /// Adds rows to a table of a search, and gives the place of the first.
    pub fn add(&mut self, table: &str, rows: Vec<Vec<Value>>) -> Result<usize> {
        let at = self.named(table)?.table;
        let first = rows.first().cloned().unwrap_or_default();
        self.book.tables[at].add_rows(rows);
        Ok(self.book.tables[at].range(&first).start)
    }

    /// Computes `rows` of the column `name` in a table of a search.
    pub fn put(&mut self, name: &str, formula: &Expr, rows: Vec<usize>) -> Result<()> {
        let NodeId { table, column } = self.named(name)?;
        for read in self.method.reads(table, formula) {
            if !self.method.programs.iter().any(|program| {
                matches!(program.task, Task::Search { .. })
                    && program.task.supplies(&self.method.catalog[read.table].name)
            }) {
                self.force(read)?;
            }
        }
        if !self.book.custom.formulas.is_empty() || !self.book.custom.exhibits.is_empty() {
            self.budget
                .spend_all(&self.book, table, formula, &rows)
                .map_err(|problem| problem.about(name))?;
        }
        let job = Job { table, column: column.unwrap_or_default(), formula: formula.clone(), rows };
        self.book.compute(&[job], self.selections).map_err(|stop| stop.problem.into())
    }
}
