//! One class's worksheet, on one screen.

use serde_json::{Value as Json, json};

use super::figure_records;
use crate::audit::{Figure, Filing};
use crate::bureau::Worksheet;
use crate::output::{Records, Screen, View};

pub(crate) struct WorksheetView<'a> {
    pub filing: &'a Filing,
    pub worksheet: Worksheet,
}

impl View for WorksheetView<'_> {
    fn screen(&self) -> Screen {
        let Self { filing, worksheet } = self;
        let mut screen = Screen::default();
        screen
            .heading(format!(
                "{}: class {}  {}",
                filing.name, worksheet.class, worksheet.description
            ))
            .append(worksheet.screen.clone())
            .note_selections(&filing.book, worksheet.screen.cells());
        screen
    }

    fn records(&self) -> Records {
        let cells = self.worksheet.screen.cells().into_iter();
        figure_records(cells.map(|cell| Figure::of(&self.filing.book, cell)))
    }

    fn json(&self) -> Json {
        json!({ "filing": self.filing.name, "class": self.worksheet.class, "figures": self.records().json() })
    }
}
