//! What the rest of the program asks of a rating bureau's method.
//!
//! A method is its exhibit files, and whatever those cannot say is a function of [`Bureau`]. The workspace is given
//! one and passes it down, and each [`Filing`](crate::Filing) keeps it. Only the first five functions have no default.

mod pages;
mod sources;

use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::rc::Rc;
use std::sync::Arc;

use include_dir::Dir;

pub(crate) use self::pages::{
    CarrierPage, ChangeListing, Histogram, Printing, RateChanges, Waterfall, Worksheet,
};
pub(crate) use self::sources::exhibit_sources;
use crate::calc::{Arithmetic, Book, Catalog, Cell, IntervalHints, Row, Selections, Table, Value};
use crate::error::{Error, Problem, Result};
use crate::exhibit::{Computed, Method};
use crate::reader::scan::TriangleNames;
use crate::screen::{Screen, Shown};

/// One bureau's method. It does no I/O and reads no clock, and it never works out a number that is recorded.
pub(crate) trait Bureau: Debug + Send + Sync + RefUnwindSafe {
    /// Its exhibit files, parsed, with their programs.
    fn method(&self) -> &Arc<Method>;

    /// The number that a record keeps as its `method`. It rises whenever any filing's formulas, results or labels could change.
    fn revision(&self) -> u32;

    /// The line of insurance of a filing that names none. A record holds it as no name at all.
    fn line(&self) -> &'static str;

    /// The table of rates by class, which `import` fills.
    fn schedule(&self) -> &'static str;

    /// The filings that are built into the program, each a folder that is named by its id. `new` copies `example`.
    fn filings(&self) -> &'static Dir<'static>;

    // Computing

    /// The arithmetic that a record of `revision` was computed by.
    fn arithmetic_of(&self, _revision: u32) -> Arithmetic {
        Arithmetic::default()
    }

    /// Settles the labels and places of a book that has been computed, and says what in it deserves a notice.
    fn finish(&self, _book: &mut Book, _notices: &mut Vec<Problem>) -> Result<()> {
        Ok(())
    }

    /// What an amendment of `amended` must keep as it was filed.
    fn filed(&self, _amended: &Book) -> Option<Rc<dyn Filed>> {
        None
    }

    /// Whether `amendment`, a record of `revision`, was made without keeping what [`Bureau::filed`] now keeps.
    fn has_lost_filed(&self, _amendment: &Book, _revision: u32) -> bool {
        false
    }

    // Tying out

    /// What interval analysis cannot see in the formulas of `book`.
    fn interval_hints(&self, book: &Book, catalog: &Catalog) -> IntervalHints {
        IntervalHints::declared(book, catalog)
    }

    /// The value that the method makes `cell` come out at, if it scales it to one.
    fn scaled_to(&self, _book: &Book, _cell: Cell) -> Option<Cell> {
        None
    }

    /// Whether the method makes `cell` what it is, whatever the inputs.
    fn is_forced(&self, _book: &Book, _cell: Cell) -> bool {
        false
    }

    // Comparing two filings

    /// Names the parts among which `diff --why` splits a change.
    fn parts<'b>(&self, _before: &'b Book, _after: &'b Book) -> PartLabels<'b> {
        Box::new(|_, _| None)
    }

    /// The rates by which `diff --payroll` prices a payroll. Each filing is its name and its book.
    fn prices(&self, _filings: [(&str, &Book); 2]) -> Result<Prices> {
        Err(lacking("way to price a payroll"))
    }

    /// How `diff --exhibit` lists the classes' changes, if `number` is such an exhibit.
    fn change_listing(&self, _number: &str) -> Option<ChangeListing> {
        None
    }

    // From one year to the next

    /// Inputs of next year's that no `next_year` in an exhibit file can name, with their table.
    fn carried(&self, _last: &Book) -> Option<(&'static str, Vec<Carried>)> {
        None
    }

    /// What the user must check in the values that are rolled forward from `last`. Where a notice comes with
    /// the names of tables, the values rolled into those are stale until they have been checked.
    fn doubts(&self, _last: &Book) -> Vec<(Vec<&'static str>, Problem)> {
        Vec::new()
    }

    /// Whether `table` is the one that gets each approved change in rates.
    fn is_rate_history(&self, _table: &str) -> bool {
        false
    }

    /// Whether `table` holds a few settings for each of its rows, which read best as sections of the manifest.
    fn is_written_as_sections(&self, _table: &Table) -> bool {
        false
    }

    // Pages

    /// What `scan` calls a triangle and the results that are worked from it.
    fn triangle_names(&self) -> Option<&dyn TriangleNames> {
        None
    }

    /// The columns of its schedule that a look-up gives, each with its label. The first is the rate.
    fn rating_values(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Sentences for the overview of a filing.
    fn remarks(&self, _book: &Book) -> Vec<String> {
        Vec::new()
    }

    /// The sentences that open a report.
    fn opening(&self, _book: &Book) -> Screen {
        Screen::default()
    }

    /// The steps to the filed change, for the first page of a report.
    fn waterfall(&self, _book: &Book) -> Option<Waterfall> {
        None
    }

    /// The classes' changes, for the same page.
    fn histogram(&self, _book: &Book) -> Option<Histogram> {
        None
    }

    /// The title that the bureau's index gives to Exhibit `number`.
    fn exhibit_title(&self, _book: &Book, _number: &str) -> Option<String> {
        None
    }

    /// Whether some exhibits of `book` are printed more than once.
    fn has_printings(&self, _book: &Book) -> bool {
        false
    }

    /// The printing of Exhibit `number` that `row` goes in. A row with none goes in the first.
    fn printing(&self, _number: &str, _row: Row<'_>) -> Option<Printing> {
        None
    }

    /// A report's list of the classes.
    fn class_table(&self, _book: &Book) -> Screen {
        Screen::default()
    }

    /// The worksheet of `class`, in the filing called `name`.
    fn worksheet(&self, _name: &str, _book: &Book, _class: &str) -> Result<Worksheet> {
        Err(lacking("class worksheets"))
    }

    /// Every worksheet that a report prints.
    fn worksheets(&self, _book: &Book) -> Vec<Worksheet> {
        Vec::new()
    }

    /// Exhibit `number` of the filing called `name`, if that is one on the classes' changes. `whole` lays out the table at a position.
    fn rate_changes(
        &self,
        _name: &str,
        _book: &Book,
        _number: &str,
        _whole: &dyn Fn(usize) -> Screen,
    ) -> Option<RateChanges> {
        None
    }

    // A carrier's multiplier

    /// The section of the manifest that holds a carrier's inputs, and what it starts from if it adopts
    /// a filing, which is given as its name and its book.
    fn carrier_inputs(&self, _adopted: Option<(&str, &Book)>) -> Result<(&'static str, Book)> {
        Err(lacking("form for a carrier's multiplier"))
    }

    /// The page of a carrier whose own tables are `worked`. `adoption` has the facts of the filing that it adopts.
    fn carrier_page(&self, _worked: &Book, _adoption: Option<[(&str, Shown); 2]>) -> CarrierPage {
        CarrierPage::default()
    }

    /// What a carrier must know of the filing called `name` before it adopts that.
    fn adoption_notice(&self, _name: &str, _adopted: &Book) -> Option<String> {
        None
    }
}

impl dyn Bureau {
    /// Computes all that `inputs` allow by `method`, which is this bureau's with a filing's own exhibits.
    /// The inputs must have passed its check.
    pub fn compute(
        &self,
        method: &Method,
        inputs: &Book,
        selections: &Selections,
        notices: &mut Vec<Problem>,
    ) -> Result<Computed> {
        let mut computed = method.compute(inputs, selections, None, notices)?;
        if computed.book.custom.line == self.line() {
            computed.book.custom.line.clear();
        }
        self.finish(&mut computed.book, notices)?;
        Ok(computed)
    }

    /// The name of the line that a record or a seal holds as `stored`.
    pub fn line_called<'a>(&self, stored: &'a str) -> &'a str {
        if stored.is_empty() { self.line() } else { stored }
    }
}

fn lacking(what: &str) -> Error {
    Error::new(format!("this method has no {what}"), "`rateledger method` lists its exhibits")
}

/// What an amendment keeps of the filing that it amends.
pub(crate) trait Filed {
    /// Adds it to the amendment's `inputs`, where they need it.
    fn supply(&self, inputs: &mut Book, selections: &Selections);

    /// Names the inherited values of the amendment `computed` that have not followed its changes.
    /// `is_own` says whether the amendment itself states a cell.
    fn notices(
        &self,
        method: &Method,
        computed: &Book,
        is_own: &dyn Fn(Cell) -> bool,
    ) -> Vec<Problem>;

    /// The notice for `amendment` when the filing that it amends, `name`, has [lost](Bureau::has_lost_filed) what was filed.
    fn doubt(&self, name: &str, amendment: &Book) -> Option<Problem>;
}

/// Gives the part of a change that a cell belongs to, unless that is its whole table.
pub(crate) type PartLabels<'b> = Box<dyn Fn(&'b Book, Cell) -> Option<Cow<'b, str>> + 'b>;

/// A value of last year's that is an input of next year's.
pub(crate) struct Carried {
    pub keys: Vec<Value>,
    pub column: &'static str,
    pub from: Cell,
}

/// Which of a class's values prices its exposure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Price {
    ManualRate,
    LossCost,
}

impl Price {
    pub fn column(self) -> &'static str {
        match self {
            Self::ManualRate => "manual_rate",
            Self::LossCost => "loss_cost",
        }
    }
}

/// The prices of the classes that two filings both rate.
pub(crate) struct Prices {
    pub price: Price,
    /// The `class_prices` table.
    pub csv: String,
    /// The blocks of `filing.toml` that carry its marks over.
    pub provenance: String,
}
