//! What a method is made of: the nodes of its dependency graph, and the rules and checks on them.

use crate::calc::{Expr, Value};
use crate::place::Place;

/// A node of the method's dependency graph: one column of a table, or that table's rows.
/// A key column has no node of its own, since it comes with the rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId {
    pub table: usize,
    /// `None` for the rows.
    pub column: Option<usize>,
}

impl NodeId {
    pub fn rows_of(table: usize) -> Self {
        Self { table, column: None }
    }

    /// The rows of this node's table.
    pub fn rows(self) -> Self {
        Self::rows_of(self.table)
    }

    pub fn is_rows(self) -> bool {
        self.column.is_none()
    }
}

/// One part of a [`Precondition`].
#[derive(Debug, Clone, Copy)]
pub(super) enum Requirement {
    /// `x`: the filing gives it, or a rule computes it.
    Present(NodeId),
    /// `not x`: the filing does not give it.
    NotGiven(NodeId),
}

impl Requirement {
    pub fn node(self) -> NodeId {
        let (Self::Present(node) | Self::NotGiven(node)) = self;
        node
    }

    /// Its node, if it asks for that to be present.
    pub fn present(self) -> Option<NodeId> {
        matches!(self, Self::Present(_)).then(|| self.node())
    }
}

/// A `starts` or a `when`, such as `a and not b or c`, in disjunctive normal form.
#[derive(Debug, Clone, Default)]
pub(super) struct Precondition {
    /// It holds if all the requirements of any one list do. With no lists it never holds.
    pub any_of: Vec<Vec<Requirement>>,
}

impl Precondition {
    pub fn holds(&self, is_met: impl Fn(Requirement) -> bool) -> bool {
        self.any_of.iter().any(|all| all.iter().copied().all(&is_met))
    }

    /// Every node that it mentions.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.any_of.iter().flatten().map(|requirement| requirement.node())
    }

    /// Every node that it asks to be present.
    pub fn wanted(&self) -> impl Iterator<Item = NodeId> {
        self.any_of.iter().flatten().filter_map(|requirement| requirement.present())
    }

    /// The nodes that its first list asks to be present.
    pub fn first_way(&self) -> impl Iterator<Item = NodeId> {
        self.any_of.iter().take(1).flatten().filter_map(|requirement| requirement.present())
    }
}

/// A node that a rule cannot be evaluated without.
#[derive(Debug, Clone, Copy)]
pub(super) struct Need {
    pub node: NodeId,
    /// Whether each row needs its own value, as when a formula reads a column of the same row.
    pub in_every_row: bool,
}

/// Rules that start together. Each exhibit has a main stage, and a table or column with a `starts` of its own has another.
#[derive(Debug, Clone)]
pub(super) struct Stage {
    pub exhibit: usize,
    pub starts: Precondition,
    /// Inputs that must be there in every row, beyond those that its formulas show.
    pub needs: Vec<NodeId>,
}

/// Which filings and rows a rule is for.
#[derive(Debug, Clone, Default)]
pub(super) struct Guard {
    pub when: Option<Precondition>,
    pub condition: Option<Expr>,
    /// Cells of which one must be selected, or have a formula of the filing's own.
    pub selected: Vec<Expr>,
}

impl Guard {
    pub fn picks_rows(&self) -> bool {
        self.condition.is_some() || !self.selected.is_empty()
    }
}

/// Where the rows of a table come from: each combination of its sources' keys.
#[derive(Debug, Clone, Default)]
pub(super) struct RowSource {
    /// Tables, each with the keys that it supplies, by position, and their formulas in it.
    pub tables: Vec<(usize, Vec<(usize, Expr)>)>,
    /// Keys whose values are listed.
    pub lists: Vec<(usize, Vec<Value>)>,
}

#[derive(Debug, Clone)]
pub(super) enum Action {
    Formula(Expr),
    Rows(RowSource),
    /// One of the method's programs, by position.
    Program(usize),
}

/// One case of a column, or one source of a table's rows.
#[derive(Debug, Clone)]
pub(super) struct Rule {
    pub target: NodeId,
    pub stage: usize,
    pub guard: Guard,
    pub action: Action,
    /// Whether its formula is `if(since, …, blank)`.
    pub has_since: bool,
    /// Whether a given value stands in its place. Otherwise giving one is refused.
    pub is_default: bool,
    /// Whether it is recorded even if nothing reads it.
    pub is_kept: bool,
    pub needs: Vec<Need>,
    /// Every node that its guard or its action can read.
    pub reads: Vec<NodeId>,
    pub place: Place,
    pub authority: String,
    pub reason: String,
    /// Whether a filing wrote it, and the method has no such rule.
    pub is_custom: bool,
}

impl Rule {
    /// A constant default is recorded only once something reads it.
    pub fn is_constant_default(&self) -> bool {
        self.is_default && matches!(self.action, Action::Formula(Expr::Constant(_)))
    }
}

/// A message such as `{x} is negative`: pieces of text, each followed by the value of a formula.
#[derive(Debug, Clone, Default)]
pub(super) struct Template(pub Vec<(String, Option<Expr>)>);

/// A refusal or a notice that an exhibit gives.
#[derive(Debug, Clone)]
pub(super) struct Check {
    pub stage: usize,
    pub reads: Vec<NodeId>,
    pub kind: CheckKind,
}

#[derive(Debug, Clone)]
pub(super) enum CheckKind {
    /// A `refuse` or a `warn` in an exhibit file.
    Declared {
        table: usize,
        column: usize,
        is_refusal: bool,
        guard: Guard,
        /// Its message, remedy and address.
        words: Box<[Template; 3]>,
        is_custom: bool,
    },
    Program(usize),
}
