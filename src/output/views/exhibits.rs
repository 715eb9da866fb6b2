//! Exhibits 30, 31a and 31b: how the class rates changed.

use serde_json::{Value as Json, json};

use super::table_screen;
use crate::audit::Filing;
use crate::calc::Part;
use crate::output::{Records, Screen, View};
use crate::ratemaking::pages::RateChanges;

pub(crate) struct ExhibitView<'a> {
    pub filing: &'a Filing,
    pub changes: RateChanges<'a>,
}

impl ExhibitView<'_> {
    fn whole(&self, table: usize) -> Part {
        Part::whole(table, &self.filing.book.tables[table])
    }

    fn table(&self, table: Option<usize>) -> Records {
        table
            .map(|at| Records::of_part(&self.filing.book.tables[at], &self.whole(at)))
            .unwrap_or_default()
    }
}

impl View for ExhibitView<'_> {
    fn screen(&self) -> Screen {
        self.changes
            .screen(&self.filing.name, |table| table_screen(&self.filing.book, &self.whole(table)))
    }

    fn records(&self) -> Records {
        let all = self.table(self.changes.tables[0]);
        Records {
            rows: self.changes.classes.iter().map(|class| all.rows[class.index].clone()).collect(),
            columns: all.columns,
        }
    }

    fn json(&self) -> Json {
        let [_, groups, distribution] = self.changes.tables;
        json!({
            "filing": self.filing.name,
            "distribution": self.table(distribution).json(),
            "classes": self.records().json(),
            "groups": self.table(groups).json(),
        })
    }
}
