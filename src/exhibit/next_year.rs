//! What next year's filing does with each input of a method.

use std::sync::Arc;

use super::method::Method;
use super::rollover::{Renewal, Rollover};
use crate::calc::Spec;
use crate::calc::spec::Role;

impl Method {
    /// Each table, with what is said of its next year.
    pub fn rollovers(&self) -> impl Iterator<Item = (&Arc<Spec>, &Rollover)> {
        self.catalog.iter().zip(self.table_metadata.iter().map(|metadata| &metadata.next_year))
    }

    /// Whether a formula gives next year's values of this column.
    pub fn is_rolled(&self, table: &str, column: &str) -> bool {
        self.position(table).is_some_and(|at| self.table_metadata[at].next_year.rolls(column))
    }

    /// What becomes of the values that a filing gives in this column. `None` if its exhibit does not say.
    pub fn renewal(&self, table: &str, column: &str) -> Option<Renewal> {
        let at = self.position(table)?;
        let (spec, rollover) = (&self.catalog[at], &self.table_metadata[at].next_year);
        if rollover.is_left_out {
            return Some(Renewal::LeftOut);
        }
        // A result that was given for want of data is that year's, as is a value that its formula could not roll.
        let is_result = spec.column(column).is_some_and(|field| field.role == Role::Computed);
        let should_move = is_result || rollover.rolls(column);
        match rollover.declared(column) {
            Some(Renewal::Standing) if should_move => Some(Renewal::NewValues),
            None if should_move && !spec.presentation.is_added => Some(Renewal::NewValues),
            declared => declared,
        }
    }
}
