//! A carrier's multiplier, laid out as the Bulletin 14 summary.

use serde_json::{Value as Json, json};

use super::{bracketed, counted, figure_records};
use crate::audit::{Figure, Filing};
use crate::calc::{Cell, Part};
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

pub(crate) struct Carrier<'a> {
    /// The carrier's own tables.
    pub worked: &'a Filing,
    /// The filing adopted, if one was named.
    pub adopted: Option<&'a Filing>,
}

impl Carrier<'_> {
    fn summary(&self) -> impl Iterator<Item = Cell> {
        let book = &self.worked.book;
        book.cells().filter(|&cell| {
            book.tables[cell.table].name == "carrier" && !book.value(cell).is_blank()
        })
    }

    fn rates(&self) -> Option<Records> {
        let at = self.worked.book.position("carrier_rates")?;
        let table = &self.worked.book.tables[at];
        Some(Records::of_part(table, &Part::whole(at, table)))
    }

    fn summary_records(&self) -> Records {
        figure_records(self.summary().map(|cell| Figure::of(&self.worked.book, cell)))
    }
}

impl View for Carrier<'_> {
    fn screen(&self) -> Screen {
        let book = &self.worked.book;
        let mut screen = Screen::default();
        let rate = |row| {
            ["class", "loss_cost", "rate"].map(|column| Shown::in_row(book, row, column)).into()
        };
        screen.section(
            "The carrier's rates",
            &["class", "loss cost", "rate"],
            book.rows("carrier_rates").map(rate),
        );

        screen.heading(
            "Summary of supporting information: workers' compensation loss cost multiplier",
        );
        if let Some(filing) = self.adopted {
            screen.facts([
                ("Reference filing", filing.name.as_str().into()),
                ("Carriers' deadline", Shown::at(&filing.book, "approval/carrier_deadline")),
            ]);
        }
        screen.grid(
            &[],
            self.summary()
                .map(|cell| vec![Shown::from(&book.column(cell).label), Shown::of(book, cell)]),
        );
        match book.get("carrier/abbreviated") {
            crate::Value::Flag(true) => screen.text("The abbreviated filing applies, provided that no other pricing feature changes."),
            crate::Value::Flag(false) => screen.text(
                "The abbreviated filing does not apply: it needs the same multiplier, and last year's filing adopted. File the full adoption form.",
            ),
            _ => &mut screen,
        };
        let below: Vec<_> =
            book.rows("carrier_rates").filter(|class| class.flag("below_loss_cost")).collect();
        if !below.is_empty() {
            let marks = bracketed(below.iter().map(|class| class.marks()).collect());
            screen.heading(format!(
                "{} below the loss cost, which forfeits immediate use under §2610(d){marks}:",
                counted(below.len(), "rate is", "rates are")
            ));
            screen.text(below.iter().map(|class| class.key()).collect::<Vec<_>>().join(" "));
        }
        screen
    }

    fn records(&self) -> Records {
        self.rates().unwrap_or_else(|| self.summary_records())
    }

    fn json(&self) -> Json {
        let rates = self.rates().map(|rates| rates.json());
        json!({ "filing": self.adopted.map(|filing| &filing.name), "summary": self.summary_records().json(), "rates": rates })
    }
}
