//! Exhibits 30, 31a and 31b: how the class rates changed.

use serde_json::{Value as Json, json};

use super::table_screen;
use crate::audit::Filing;
use crate::bureau::RateChanges;
use crate::calc::Part;
use crate::output::{Records, Screen, View};

pub(crate) struct ExhibitView<'a> {
    filing: &'a Filing,
    changes: RateChanges,
}

impl<'a> ExhibitView<'a> {
    /// Exhibit `number`, if it is one on the classes' changes and `filing` has those.
    pub fn of(filing: &'a Filing, number: &str) -> Option<Self> {
        let book = &filing.book;
        let whole = |at: usize| table_screen(book, &Part::whole(at, &book.tables[at]));
        Some(Self {
            filing,
            changes: filing.bureau.rate_changes(&filing.name, book, number, &whole)?,
        })
    }

    fn table(&self, position: Option<usize>) -> Records {
        let Some(at) = position else { return Records::default() };
        let table = &self.filing.book.tables[at];
        Records::of_part(table, &Part::whole(at, table))
    }
}

impl View for ExhibitView<'_> {
    fn screen(&self) -> Screen {
        self.changes.screen.clone()
    }

    fn records(&self) -> Records {
        let all = self.table(self.changes.by_class);
        Records {
            rows: self.changes.rows.iter().map(|&row| all.rows[row].clone()).collect(),
            columns: all.columns,
        }
    }

    fn json(&self) -> Json {
        json!({
            "filing": self.filing.name,
            "distribution": self.table(self.changes.distribution).json(),
            "classes": self.records().json(),
            "groups": self.table(self.changes.by_group).json(),
        })
    }
}
