//! The carriers' deadline that follows from a seal.

use jiff::civil::Date;

use super::Filing;
use crate::calc::{Book, MemoCache, Provenance, Selections, Table, Value};
use crate::filing::Inputs;
use crate::ledger::Seal;

/// Where a filing that gives the date of its approval has the deadline.
pub(crate) const DEADLINE: &str = "approval/carrier_deadline";

impl Filing {
    /// The last day on which carriers may adopt it, counted from the approval in `seal`, or with no seal from its own `[approval]`.
    pub fn carrier_deadline(&self, seal: Option<&Seal>) -> Option<Date> {
        let own_date = self.book.get("approval/date").date();
        match seal {
            Some(seal) if own_date != Some(seal.approved) => self.deadline_after(seal.approved),
            _ => self.book.get(DEADLINE).date(),
        }
    }

    /// Runs the method's own formula, on the days that the filing allows.
    fn deadline_after(&self, approved: Date) -> Option<Date> {
        let method = self.method_used().ok()?;
        let spec = method.spec("approval")?;
        let recorded = self.book.table(&spec.name).cloned();
        let recorded = Book { tables: Vec::from_iter(recorded), ..Book::default() };
        let mut inputs = Inputs::of(&recorded, method.clone()).book;
        let at = inputs.ensure(&spec.name, || Table::of(spec));
        let approval = &mut inputs.tables[at];
        approval.add_rows([Vec::new()]);
        let date = approval.position("date")?;
        approval.columns[date].give(0, Value::Date(approved), &Provenance::default());

        let target = DEADLINE.parse().ok()?;
        let book =
            method.compute_precedents(&inputs, &Selections::new(), &target, &MemoCache::default());
        book.ok()?.get(DEADLINE).date()
    }
}
