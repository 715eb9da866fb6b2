//! A carrier's multiplier, laid out as the Bulletin 14 summary.

use crate::calc::{Book, Cell, Column, Row, Value};
use crate::error::{Error, Result};
use crate::ratemaking::RATES;
use crate::screen::{Screen, Shown, bracketed, counted};

/// What a carrier starts from if it adopts the filing `name`: its loss costs, as they were recorded.
pub(crate) fn carrier_inputs(name: &str, adopted: &Book) -> Result<Book> {
    if !adopted
        .built_in(RATES)
        .is_some_and(|rates| rates.rows().any(|class| class.has("loss_cost")))
    {
        return Err(Error::new(
            format!("{name} has no loss costs by class"),
            "name a filing that has, or none",
        ));
    }
    let mut book = Book::default();
    book.tables.extend(
        [RATES, "filing", "class_rates"].iter().filter_map(|name| adopted.built_in(name)).cloned(),
    );
    book.tables.iter_mut().flat_map(|table| &mut table.columns).for_each(Column::freeze);
    Ok(book)
}

/// What a carrier must know if some loss costs of the filing `name` begin later than the others.
pub(crate) fn interim_notice(name: &str, adopted: &Book) -> Option<String> {
    adopted.built_in("interim_rates")?;
    let from = adopted.get("construction/effective");
    Some(format!(
        "the construction classes' loss costs are those from {from}; `rateledger show {name} interim_rates` has those until then"
    ))
}

pub(crate) struct CarrierPage<'a> {
    /// The carrier's own tables.
    pub book: &'a Book,
}

impl CarrierPage<'_> {
    /// The section of the manifest that holds the carrier's inputs.
    pub const SECTION: &'static str = "carrier";

    pub fn summary(&self) -> impl Iterator<Item = Cell> {
        let book = self.book;
        book.cells().filter(|&cell| {
            book.tables[cell.table].name == Self::SECTION && !book.value(cell).is_blank()
        })
    }

    /// The position of the carrier's rates, if it adopted a filing.
    pub fn rates(&self) -> Option<usize> {
        self.book.position("carrier_rates")
    }

    /// `adoption` has the facts of that filing.
    pub fn screen(&self, adoption: Option<[(&str, Shown); 2]>) -> Screen {
        let book = self.book;
        let mut screen = Screen::default();
        // Each has been rounded to its own places, which may be more than its column's.
        let in_full = |row: Row<'_>, name: &str| {
            let text = row.table.column(name).map(|column| column.unit.show_all(row.get(name)));
            Shown { text: text.unwrap_or_default(), ..Shown::in_row(book, row, name) }
        };
        let rate = |row| ["class", "loss_cost", "rate"].map(|name| in_full(row, name)).into();
        screen.section(
            "The carrier's rates",
            &["class", "loss cost", "rate"],
            book.rows("carrier_rates").map(rate),
        );

        screen.heading(
            "Summary of supporting information: workers' compensation loss cost multiplier",
        );
        if let Some(facts) = adoption {
            screen.facts(facts);
        }
        screen.grid(
            &[],
            self.summary()
                .map(|cell| vec![Shown::from(&book.column(cell).label), Shown::of(book, cell)]),
        );
        match book.get("carrier/abbreviated") {
            Value::Flag(true) => screen.text("The abbreviated filing applies, provided that no other pricing feature changes."),
            Value::Flag(false) => screen.text(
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
}
