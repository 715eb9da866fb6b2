//! What starts an exhibit and what it then needs, for the input reference. No filing is involved.

use super::Plan;
use crate::calc::spec::Role;
use crate::exhibit::method::Method;
use crate::exhibit::rule::{NodeId, Requirement};

/// One part of a way to start an exhibit. Each has the address of a table or a column.
pub(crate) enum StartsWith {
    Given(String),
    NotGiven(String),
}

impl Method {
    fn address_of(&self, node: NodeId) -> String {
        self.qualified_name(node).replace('.', "/")
    }

    /// A column that its table cannot be without is better named by that table.
    fn table_if_required(&self, node: NodeId) -> NodeId {
        let is_required = self.field(node).is_some_and(|field| field.role == Role::Required);
        if is_required { node.rows() } else { node }
    }

    /// The ways to start `exhibit`. Any one will do, if all its parts hold.
    pub fn ways_to_start(&self, exhibit: &str) -> Vec<Vec<StartsWith>> {
        let Some(stage) = self.main_stage(exhibit) else { return Vec::new() };
        let address = |node: NodeId| {
            if self.is_section(node.table) {
                self.address_of(node)
            } else {
                self.address_of(self.table_if_required(node))
            }
        };
        let part = |requirement: &Requirement| match *requirement {
            Requirement::Present(node) => StartsWith::Given(address(node)),
            Requirement::NotGiven(node) => StartsWith::NotGiven(address(node)),
        };
        self.stages[stage].starts.any_of.iter().map(|all| all.iter().map(part).collect()).collect()
    }

    /// The addresses that a filing would lack if it only started `exhibit`, in the first of its ways.
    pub fn needs_once_started(&self, exhibit: &str) -> Vec<String> {
        let Some(main) = self.main_stage(exhibit) else { return Vec::new() };
        let first_way = self.stages[main].starts.any_of.first().into_iter().flatten();
        let mut has_input = vec![false; self.node_count()];
        for given in first_way.filter_map(|requirement| requirement.present()) {
            for node in self.nodes().filter(|node| node.table == given.table) {
                has_input[self.index(node)] |=
                    node == given || self.table_if_required(node).is_rows();
            }
        }
        let plan = Plan::of(self, has_input, Vec::new());
        let exhibit = self.stages[main].exhibit;
        let stages: Vec<_> = self.stages.iter().map(|stage| stage.exhibit == exhibit).collect();
        let lacking = plan.inputs_to_check(&stages, |_| true).into_iter().map(|lack| lack.node);
        let lacking = lacking.filter(|&node| !plan.is_given(node));
        lacking.map(|node| self.address_of(self.table_if_required(node))).collect()
    }
}
