//! One class's worksheet, on one screen.

use serde_json::{Value as Json, json};

use super::figure_records;
use crate::audit::{Figure, Filing};
use crate::bureau::Worksheet;
use crate::output::{Records, Screen, View};
use crate::screen::Element;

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
            .append(worksheet.screen.clone());
        screen
    }

    fn records(&self) -> Records {
        let screen = self.screen();
        let grids = screen.0.iter().filter_map(|element| {
            if let Element::Grid(grid) = element { Some(&grid.rows) } else { None }
        });
        figure_records(
            grids
                .flatten()
                .flatten()
                .filter_map(|shown| Some(Figure::of(&self.filing.book, shown.source?.1))),
        )
    }

    fn json(&self) -> Json {
        json!({ "filing": self.filing.name, "class": self.worksheet.class, "figures": self.records().json() })
    }
}
