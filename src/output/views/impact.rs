//! What a change of rates does to employers.

use serde_json::{Value as Json, json};

use super::{figure_records, table_screen};
use crate::audit::{Figure, Filing};
use crate::bureau::Price;
use crate::calc::{Part, Row};
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

pub(crate) struct Impact<'a> {
    pub names: [&'a str; 2],
    pub priced: &'a Filing,
    pub price: Price,
}

impl Impact<'_> {
    fn part(&self, table: &str) -> Option<Part> {
        self.priced.book.position(table).map(|at| Part::whole(at, &self.priced.book.tables[at]))
    }
}

impl View for Impact<'_> {
    fn screen(&self) -> Screen {
        let book = &self.priced.book;
        let mut screen = Screen::default();
        screen.heading(format!(
            "The effect on employers, from {} to {}",
            self.names[0], self.names[1]
        ));
        screen
            .append(self.part("impact").map(|part| table_screen(book, &part)).unwrap_or_default());
        let bands = book.rows("impact_bands").filter(|band| band.whole("employers") != Some(0));
        let columns = ["from", "below", "employers"];
        screen.section(
            "Distribution of the changes",
            &columns,
            bands.map(|band| columns.map(|column| Shown::in_row(book, band, column)).into()),
        );
        screen.heading(match self.price {
            Price::ManualRate => "This is manual premium, held to each employer's highest minimum premium. It has no modification or discount.",
            Price::LossCost => "This is premium at loss costs. It has no multiplier, minimum premium, modification or discount.",
        });
        screen.hint("--format csv lists every employer.");
        screen
    }

    fn records(&self) -> Records {
        let row = |employer: Row<'_>| {
            let value = |name| {
                employer
                    .table
                    .column(name)
                    .map_or(Datum::Blank, |column| Datum::of(employer.get(name), column.unit))
            };
            vec![
                employer.key().into(),
                value("before"),
                value("after"),
                value("change"),
                employer.marks().name().into(),
            ]
        };
        Records::new(
            &["employer", "before", "after", "change", "mark"],
            self.priced.book.rows("employers").map(row),
        )
    }

    fn json(&self) -> Json {
        let book = &self.priced.book;
        let totals = book.cells().filter(|cell| book.tables[cell.table].name == "impact");
        let bands = self
            .part("impact_bands")
            .map(|part| Records::of_part(&book.tables[part.table], &part).json());
        json!({ "before": self.names[0], "after": self.names[1], "impact": figure_records(totals.map(|cell| Figure::of(book, cell))).json(), "distribution": bands, "employers": self.records().json(), "priced_at": self.price.column() })
    }
}
