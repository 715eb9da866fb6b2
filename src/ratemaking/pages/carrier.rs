//! A carrier's multiplier, laid out as the Bulletin 14 summary.

use crate::bureau::CarrierPage;
use crate::calc::{Book, Column, Row, Value};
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

/// The section of the manifest that holds the carrier's inputs.
pub(crate) const CARRIER: &str = "carrier";

/// `book` has the carrier's own tables, and `adoption` the facts of the filing that it adopts.
pub(crate) fn carrier_page(book: &Book, adoption: Option<[(&str, Shown); 2]>) -> CarrierPage {
    let mut screen = Screen::default();
    let rates = book
        .rows("carrier_rates")
        .map(|row| ["class", "loss_cost", "rate"].map(|name| in_full(book, row, name)).into());
    screen.section("The carrier's rates", &["class", "loss cost", "rate"], rates);

    screen.heading("Summary of supporting information: workers' compensation loss cost multiplier");
    if let Some(facts) = adoption {
        screen.facts(facts);
    }
    let summary: Vec<_> = book
        .cells()
        .filter(|&cell| book.tables[cell.table].name == CARRIER && !book.value(cell).is_blank())
        .collect();
    screen.grid(
        &[],
        summary
            .iter()
            .map(|&cell| vec![Shown::from(&book.column(cell).label), Shown::of(book, cell)]),
    );
    if let Value::Flag(is_abbreviated) = *book.get("carrier/abbreviated") {
        screen.text(if is_abbreviated {
            "The abbreviated filing applies, provided that no other pricing feature changes."
        } else {
            "The abbreviated filing does not apply: it needs the same multiplier, and last year's filing adopted. File the full adoption form."
        });
    }
    list_rates_below_loss_cost(book, &mut screen);
    CarrierPage { screen, summary, rates: book.position("carrier_rates") }
}

/// Each rate has been rounded to its own places, which may be more than its column's.
fn in_full(book: &Book, row: Row<'_>, name: &str) -> Shown {
    let text = row.table.column(name).map(|column| column.unit.show_all(row.get(name)));
    Shown { text: text.unwrap_or_default(), ..Shown::in_row(book, row, name) }
}

fn list_rates_below_loss_cost(book: &Book, screen: &mut Screen) {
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
}
