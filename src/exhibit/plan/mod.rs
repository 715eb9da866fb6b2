//! The planner: which of the method's rules a filing's inputs let run. Nothing is computed here.
//!
//! A [`NodeId`] is a column, or the rows of a table. A [`Rule`] is one way to compute a node. Rules are
//! grouped in [`Stage`](super::rule::Stage)s, and most exhibits are one stage. The plan gives each stage an
//! [`Activation`], and says which rules are *live*, meaning that the executor will use them.
//!
//! Take an exhibit with `starts = "claims"`, and the rules `limited = min(amount, limits.cap)` and
//! `total = sum(limited of claims)`.
//!
//! | The filing gives | The stage is | What happens |
//! |---|---|---|
//! | `claims` and `limits` | `Started` | Both rules are live. |
//! | `claims` alone | `Started` | Both are live, and `missing.rs` refuses the filing for lack of `limits`. |
//! | `limits` alone | `Inactive` | Nothing runs. If all else succeeds, `executor/finish.rs` says that no stage uses `limits`. |
//! | `total` alone | `Partial` | Neither rule has what it needs, so they are dropped with no error. |
//!
//! So to see why an exhibit does not start, look at its `starts`. With none written, it is any input
//! that the exhibit declares (`files::rules::read_main_stage`). [`Plan::holds`] then tests it against what is
//! *present*: given by the filing, or supplied by a live rule. A constant default is never present.
//!
//! Starting is about strictness: a `Partial` stage can compute everything too. An exhibit with no `starts` and
//! no inputs is always `Partial`, and one that a filing adds is at least that, even if its `starts` is false.
//!
//! [`Method::check`] reports what a plan lacks, by [`Plan::problems`]. [`Plan::uncomputed`] has the notices
//! for what a `Partial` stage left out.
//!
//! One stage's results can start the next, so the plan is a fixed point. [`Plan::find_live_rules`] and
//! [`Plan::start_stages`] take turns until no further stage starts.

mod missing;
mod requirements;

pub(crate) use self::requirements::StartsWith;
use super::method::Method;
use super::replacement::Replacement;
use super::rule::{Action, NodeId, Precondition, Requirement, Rule};
use super::{Program, Task};
use crate::calc::spec::Role;
use crate::calc::{Book, Catalog, Spec, walks};
use crate::error::{Error, Problem, Result};

/// How far a stage takes part in a filing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Activation {
    /// Only its constant defaults can be used.
    Inactive,
    /// It computes what it can, and lacking an input is no error. A stage is at least this if nothing
    /// could start it (it has no `starts` and declares no inputs), if the filing added its exhibit, or if the
    /// filing gives one of that exhibit's results.
    Partial,
    /// Its `starts` holds, so it must have all that it needs.
    Started,
}

/// What one filing lets a method do.
pub(super) struct Plan<'m> {
    pub method: &'m Method,
    /// The filing's `[[formula]]` blocks, by node. Within a node, those with fewer `*` come first.
    pub replacements: Vec<Replacement>,
    /// By stage.
    pub activations: Vec<Activation>,
    /// By rule.
    is_live: Vec<bool>,
    /// By node: whether the filing has a value for it.
    has_input: Vec<bool>,
    /// By node: whether the filing has a value or a `[[formula]]` for it.
    is_given: Vec<bool>,
    /// By node: how many live rules it has, not counting constant defaults.
    suppliers: Vec<usize>,
}

/// The `[[formula]]` blocks of `inputs`, in the order of [`Plan::replacements`].
fn replacements(method: &Method, inputs: &Book) -> Result<Vec<Replacement>> {
    let mut replacements = Vec::new();
    let mut problems = Vec::new();
    for (of, formula) in &inputs.custom.formulas {
        match method.replacement(of, formula) {
            Ok(replacement) => replacements.push(replacement),
            Err(problem) => problems.push(problem),
        }
    }
    Error::unless_empty(problems)?;
    replacements.sort_by_key(|replacement| (replacement.target.node, replacement.target.stars()));
    Ok(replacements)
}

/// By node, whether `inputs` has a value for it.
fn nodes_with_inputs(method: &Method, inputs: &Book) -> Vec<bool> {
    let mut has_input = vec![false; method.node_count()];
    for table in &inputs.tables {
        let Some(at) = method.position(&table.name) else { continue };
        // A section always has its one row, so it counts only if something is filled in.
        let has_rows = if table.keys == 0 { table.is_used() } else { table.len() > 0 };
        has_input[method.index(NodeId::rows_of(at))] = has_rows;
        for node in table.used_columns().filter_map(|(_, column)| method.node_in(at, &column.name))
        {
            has_input[method.index(node)] = true;
        }
    }
    has_input
}

impl<'m> Plan<'m> {
    pub fn new(method: &'m Method, inputs: &Book) -> Result<Self> {
        Ok(Self::of(method, nodes_with_inputs(method, inputs), replacements(method, inputs)?))
    }

    fn of(method: &'m Method, has_input: Vec<bool>, replacements: Vec<Replacement>) -> Self {
        let mut is_given = has_input.clone();
        for node in replacements.iter().map(|replacement| replacement.target.node) {
            is_given[method.index(node)] = true;
            if method.is_section(node.table) {
                is_given[method.index(node.rows())] = true;
            }
        }
        let mut plan = Self {
            method,
            replacements,
            activations: Vec::new(),
            is_live: Vec::new(),
            has_input,
            is_given,
            suppliers: Vec::new(),
        };
        plan.activations = plan.first_activations();
        plan.find_live_rules();
        while plan.start_stages() {
            plan.find_live_rules();
        }
        plan
    }

    /// Which stages are at least partial.
    fn first_activations(&self) -> Vec<Activation> {
        let method = self.method;
        let mut has_given_result = vec![false; method.exhibits.len()];
        for rule in &method.rules {
            if self.is_given(rule.target) && self.is_result(rule.target) {
                has_given_result[method.exhibit_of(rule)] = true;
            }
        }
        let activations = method.stages.iter().map(|stage| {
            let is_partial = stage.starts.any_of.is_empty()
                || method.exhibits[stage.exhibit].source.is_added()
                || has_given_result[stage.exhibit];
            if is_partial { Activation::Partial } else { Activation::Inactive }
        });
        activations.collect()
    }

    /// Takes every rule of an active stage to be live, and then drops those that cannot run until none is left to drop.
    ///
    /// Working up from no rules would not do, since a recursive column needs itself.
    fn find_live_rules(&mut self) {
        let method = self.method;
        let is_active = |rule: &Rule| self.activations[rule.stage] > Activation::Inactive;
        self.is_live =
            method.rules.iter().map(|rule| rule.is_constant_default() || is_active(rule)).collect();
        self.suppliers = vec![0; method.node_count()];
        for (rule, &is_live) in method.rules.iter().zip(&self.is_live) {
            if is_live && !rule.is_constant_default() {
                self.suppliers[method.index(rule.target)] += 1;
            }
        }
        while self.drop_dead_rules() {}
    }

    /// One pass over the rules. Gives whether it dropped any.
    fn drop_dead_rules(&mut self) -> bool {
        let method = self.method;
        let mut has_dropped = false;
        for (at, rule) in method.rules.iter().enumerate() {
            if self.is_live[at] && !self.stays_live(rule) {
                self.is_live[at] = false;
                has_dropped = true;
                if !rule.is_constant_default() {
                    self.suppliers[method.index(rule.target)] -= 1;
                }
            }
        }
        has_dropped
    }

    /// Starts each stage whose `starts` now holds. Gives whether there was any.
    fn start_stages(&mut self) -> bool {
        let mut has_started = false;
        for (at, stage) in self.method.stages.iter().enumerate() {
            if self.activations[at] < Activation::Started && self.holds(&stage.starts) {
                self.activations[at] = Activation::Started;
                has_started = true;
            }
        }
        has_started
    }

    /// Whether `rule` can run, or must stay so that what it lacks is reported.
    fn stays_live(&self, rule: &Rule) -> bool {
        let target = rule.target;
        let is_started = self.activations[rule.stage] == Activation::Started;
        let has_rows = target.is_rows() || self.is_available(target.rows());
        if !has_rows || rule.guard.when.as_ref().is_some_and(|when| !self.holds(when)) {
            return false;
        }
        if matches!(rule.action, Action::Program(_)) && !is_started {
            return false;
        }
        // A started stage keeps a rule that lacks an input, so that the lack is reported as an error.
        // It need not, if the filing gives the result instead or the rows can come from elsewhere.
        let is_required =
            if target.is_rows() { !self.has_sibling_source(rule) } else { !self.is_given(target) };
        (is_started && is_required) || rule.needs.iter().all(|need| self.is_available(need.node))
    }

    /// Whether the stage of `rule` has another rule for the same rows.
    fn has_sibling_source(&self, rule: &Rule) -> bool {
        let siblings =
            self.method.rules(rule.target).filter(|(_, other)| other.stage == rule.stage);
        siblings.count() > 1
    }

    /// Whether a `starts` or a `when` holds, as far as can be told before anything is computed.
    fn holds(&self, precondition: &Precondition) -> bool {
        precondition.holds(|requirement| match requirement {
            Requirement::Present(node) => self.is_present(node),
            Requirement::NotGiven(node) => !self.is_given(node),
        })
    }

    /// Whether its exhibit declares it as computed, and not as an input.
    fn is_result(&self, node: NodeId) -> bool {
        self.method.field(node).is_some_and(|field| field.role == Role::Computed)
    }

    /// Whether the filing has a value or a `[[formula]]` for it.
    pub fn is_given(&self, node: NodeId) -> bool {
        self.is_given[self.method.index(node)]
    }

    /// Whether a live rule or a `[[formula]]` computes it. A constant default does not count.
    pub fn is_computed(&self, node: NodeId) -> bool {
        self.suppliers[self.method.index(node)] > 0 || !self.replacements_of(node).is_empty()
    }

    /// Whether it is given or computed. This is what can start a stage.
    fn is_present(&self, node: NodeId) -> bool {
        self.is_given(node) || self.suppliers[self.method.index(node)] > 0
    }

    /// Whether a formula that reads it will find something, be that only a constant default.
    pub fn is_available(&self, node: NodeId) -> bool {
        let is_sections_row = node.is_rows() && self.method.is_section(node.table);
        is_sections_row || self.is_present(node) || self.live(node).next().is_some()
    }

    pub fn replacements_of(&self, node: NodeId) -> &[Replacement] {
        let start = self.replacements.partition_point(|other| other.target.node < node);
        let end = self.replacements.partition_point(|other| other.target.node <= node);
        &self.replacements[start..end]
    }

    /// The live rules of `node`, first case first.
    pub fn live(&self, node: NodeId) -> impl Iterator<Item = &'m Rule> + Clone {
        self.method.rules(node).filter(|(at, _)| self.is_live[*at]).map(|(_, rule)| rule)
    }

    /// Adds what `node` could depend on directly: through a formula, or through what decides that a formula runs.
    fn add_direct_precedents(&self, node: NodeId, found: &mut Vec<NodeId>) {
        let method = self.method;
        found.push(node.rows());
        for replacement in self.replacements_of(node) {
            found.extend(method.reads(node.table, &replacement.formula));
        }
        for (_, rule) in method.rules(node) {
            found.extend(&rule.reads);
            found.extend(rule.guard.when.iter().flat_map(Precondition::nodes));
            if !rule.is_constant_default() {
                let stage = &method.stages[rule.stage];
                found.extend(stage.starts.nodes());
                found.extend(&stage.needs);
            }
        }
    }

    /// By node, whether it is among `nodes`.
    fn flags(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut flags = vec![false; self.method.node_count()];
        for node in nodes {
            flags[self.method.index(node)] = true;
        }
        flags
    }

    /// By node, whether `target` could depend on it.
    pub fn precedents(&self, target: NodeId) -> Vec<bool> {
        self.flags(walks::reachable([target], |node, found| {
            self.add_direct_precedents(node, found)
        }))
    }

    /// By node, whether it is in a table that `is_source`, or could depend on one.
    pub fn dependents(&self, is_source: impl Fn(&Spec) -> bool) -> Vec<bool> {
        let method = self.method;
        let mut readers = vec![Vec::new(); method.node_count()];
        for node in method.nodes() {
            let mut precedents = Vec::new();
            self.add_direct_precedents(node, &mut precedents);
            for precedent in precedents {
                readers[method.index(precedent)].push(node);
            }
        }
        let sources = method.nodes().filter(|node| is_source(&method.catalog[node.table]));
        self.flags(walks::reachable(sources, |node, found| {
            found.extend(&readers[method.index(node)])
        }))
    }

    /// By stage, whether it has a rule for any node that `is_wanted`.
    fn stages_for(&self, is_wanted: impl Fn(NodeId) -> bool) -> Vec<bool> {
        let mut stages = vec![false; self.method.stages.len()];
        for rule in &self.method.rules {
            stages[rule.stage] |= is_wanted(rule.target) && !rule.is_constant_default();
        }
        stages
    }

    /// The programs of those of `stages` that have started.
    fn programs_of(&self, stages: &[bool]) -> impl Iterator<Item = &'m Program> {
        self.method.programs.iter().filter(|program| {
            let stage = self.method.main_stage(program.exhibit);
            stage.is_some_and(|stage| {
                stages[stage] && self.activations[stage] == Activation::Started
            })
        })
    }

    /// Everything that the inputs lack, or that a program refuses in them, for each node that `is_wanted`.
    pub fn problems(
        &self,
        inputs: &Book,
        unread: &[String],
        is_wanted: impl Fn(NodeId) -> bool,
    ) -> Vec<Problem> {
        let stages = self.stages_for(&is_wanted);
        let mut problems =
            self.problems_for(inputs, unread, self.inputs_to_check(&stages, &is_wanted));
        // A program would take a table that could not be read for an empty one.
        for program in self.programs_of(&stages).filter(|program| !program.reads_any(unread)) {
            if let Task::Inputs(check) = program.task {
                problems.extend(check(inputs));
            }
        }
        problems
    }
}

impl Method {
    /// Everything that the started stages lack or refuse. `unread` tables are passed over, since
    /// their problems are already known.
    pub fn check(&self, inputs: &Book, unread: &[String]) -> Vec<Problem> {
        if self.is_flawed {
            return Vec::new();
        }
        match Plan::new(self, inputs) {
            Ok(plan) => plan.problems(inputs, unread, |_| true),
            Err(error) => error.problems().to_vec(),
        }
    }

    /// A filing may give a result as an input, if it lacks the data to compute it.
    ///
    /// This is the catalog in which such of `results` are inputs, or `None` if there are none. Each is a
    /// table and a column, where an empty column stands for any.
    pub fn catalog_accepting(
        &self,
        inputs: &Book,
        results: &[(String, String)],
    ) -> Option<Catalog> {
        if results.is_empty() {
            return None;
        }
        let plan = Plan::new(self, inputs).ok()?;
        let is_listed = |node: NodeId| {
            let Some(field) = self.field(node) else { return false };
            results.iter().any(|(table, column)| {
                *table == self.catalog[node.table].name
                    && (column.is_empty() || *column == field.name)
            })
        };
        let lacks_data = |rule: &Rule| rule.needs.iter().any(|need| !plan.is_available(need.node));
        let mut catalog = None;
        for node in self.nodes() {
            if plan.is_result(node)
                && is_listed(node)
                && self.refuse_fixed(node).is_ok()
                && plan.live(node).all(lacks_data)
            {
                catalog.get_or_insert_with(|| self.catalog.clone()).open(node.table, node.column?);
            }
        }
        catalog
    }
}
