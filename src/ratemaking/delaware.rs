//! The method's answer to each question that the program asks of a bureau.

use std::rc::Rc;
use std::sync::Arc;

use include_dir::{Dir, include_dir};

use super::as_filed::{self, FiledChanges};
use super::parts::Parts;
use super::{RATES, built_in, finish, interval_hints, next_year, pages, prices, triangle_names};
use crate::bureau::{
    Bureau, Carried, CarrierPage, ChangeListing, Filed, Histogram, PartLabels, Prices, Printing,
    RateChanges, Waterfall, Worksheet,
};
use crate::calc::{Arithmetic, Book, Catalog, Cell, IntervalHints, Row, Table};
use crate::error::{Problem, Result};
use crate::exhibit::Method;
use crate::reader::scan::TriangleNames;
use crate::screen::{Screen, Shown};

/// Raise this whenever any filing's formulas, results or labels could change.
const METHOD: u32 = 5;

static FILINGS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/filings");

/// Our reading of the Delaware Compensation Rating Bureau's method.
#[derive(Debug)]
pub(crate) struct Delaware;

impl Bureau for Delaware {
    fn method(&self) -> &Arc<Method> {
        built_in::method()
    }

    fn revision(&self) -> u32 {
        METHOD
    }

    fn line(&self) -> &'static str {
        "workers-compensation"
    }

    fn schedule(&self) -> &'static str {
        RATES
    }

    fn filings(&self) -> &'static Dir<'static> {
        &FILINGS
    }

    fn arithmetic_of(&self, revision: u32) -> Arithmetic {
        match revision {
            ..3 => Arithmetic::Original,
            3 | 4 => Arithmetic::Guarded,
            _ => Arithmetic::Scaled,
        }
    }

    fn finish(&self, book: &mut Book, notices: &mut Vec<Problem>) -> Result<()> {
        finish::finish(book, notices)
    }

    fn filed(&self, amended: &Book) -> Option<Rc<dyn Filed>> {
        Some(Rc::new(FiledChanges::of(amended)))
    }

    fn has_lost_filed(&self, amendment: &Book, revision: u32) -> bool {
        as_filed::is_lost(amendment, revision)
    }

    fn interval_hints(&self, book: &Book, catalog: &Catalog) -> IntervalHints {
        interval_hints::interval_hints(book, catalog)
    }

    fn scaled_to(&self, book: &Book, cell: Cell) -> Option<Cell> {
        interval_hints::scaled_to(book, cell)
    }

    fn is_forced(&self, book: &Book, cell: Cell) -> bool {
        interval_hints::is_forced(book, cell)
    }

    fn parts<'b>(&self, before: &'b Book, after: &'b Book) -> PartLabels<'b> {
        let parts = Parts::between(before, after);
        Box::new(move |book, cell| parts.label(book, cell))
    }

    fn prices(&self, filings: [(&str, &Book); 2]) -> Result<Prices> {
        prices::prices(filings)
    }

    fn change_listing(&self, number: &str) -> Option<ChangeListing> {
        pages::change_listing(number)
    }

    fn carried(&self, last: &Book) -> Option<(&'static str, Vec<Carried>)> {
        Some(next_year::carried(last))
    }

    fn doubts(&self, last: &Book) -> Vec<(Vec<&'static str>, Problem)> {
        next_year::doubts(last)
    }

    fn is_rate_history(&self, table: &str) -> bool {
        next_year::is_rate_history(table)
    }

    fn is_written_as_sections(&self, table: &Table) -> bool {
        next_year::is_written_as_sections(table)
    }

    fn triangle_names(&self) -> Option<&dyn TriangleNames> {
        Some(&triangle_names::Development)
    }

    fn rating_values(&self) -> &'static [(&'static str, &'static str)] {
        &pages::RATING_VALUES
    }

    fn remarks(&self, book: &Book) -> Vec<String> {
        [pages::reach_of_selection(book), pages::outside_band(book)].into_iter().flatten().collect()
    }

    fn opening(&self, book: &Book) -> Screen {
        pages::sentences(book)
    }

    fn waterfall(&self, book: &Book) -> Option<Waterfall> {
        pages::waterfall(book)
    }

    fn histogram(&self, book: &Book) -> Option<Histogram> {
        Some(pages::histogram(book))
    }

    fn exhibit_title(&self, book: &Book, number: &str) -> Option<String> {
        pages::exhibit_title(book, number)
    }

    fn has_printings(&self, book: &Book) -> bool {
        pages::has_limited_losses(book)
    }

    fn printing(&self, number: &str, row: Row<'_>) -> Option<Printing> {
        pages::printing(number, row)
    }

    fn class_table(&self, book: &Book) -> Screen {
        pages::class_table(book)
    }

    fn worksheet(&self, name: &str, book: &Book, class: &str) -> Result<Worksheet> {
        pages::worksheet(name, book, class)
    }

    fn worksheets(&self, book: &Book) -> Vec<Worksheet> {
        pages::worksheets(book)
    }

    fn rate_changes(
        &self,
        name: &str,
        book: &Book,
        number: &str,
        whole: &dyn Fn(usize) -> Screen,
    ) -> Option<RateChanges> {
        pages::rate_changes(name, book, number, whole)
    }

    fn carrier_inputs(&self, adopted: Option<(&str, &Book)>) -> Result<(&'static str, Book)> {
        let book = match adopted {
            Some((name, book)) => pages::carrier_inputs(name, book)?,
            None => Book::default(),
        };
        Ok((pages::CARRIER, book))
    }

    fn carrier_page(&self, worked: &Book, adoption: Option<[(&str, Shown); 2]>) -> CarrierPage {
        pages::carrier_page(worked, adoption)
    }

    fn adoption_notice(&self, name: &str, adopted: &Book) -> Option<String> {
        pages::interim_notice(name, adopted)
    }
}
