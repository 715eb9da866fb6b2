//! A carrier's multiplier, laid out as the Bulletin 14 summary.

use jiff::civil::Date;
use serde_json::{Value as Json, json};

use super::archive::{deadline_fact, deadline_json};
use super::figure_records;
use crate::audit::{Figure, Filing};
use crate::bureau::CarrierPage;
use crate::calc::Part;
use crate::output::{Records, Screen, View};

pub(crate) struct Carrier<'a> {
    /// The carrier's own tables.
    pub worked: &'a Filing,
    /// The filing adopted, if one was named.
    pub adopted: Option<&'a Filing>,
    /// The last day on which to adopt it.
    pub deadline: Option<Date>,
}

impl Carrier<'_> {
    fn page(&self) -> CarrierPage {
        let adoption = self.adopted.map(|filing| {
            [("Reference filing", filing.name.as_str().into()), deadline_fact(self.deadline)]
        });
        self.worked.bureau.carrier_page(&self.worked.book, adoption)
    }

    fn rates(&self) -> Option<Records> {
        let at = self.page().rates?;
        let table = &self.worked.book.tables[at];
        Some(Records::of_part(table, &Part::whole(at, table)))
    }

    fn summary_records(&self) -> Records {
        figure_records(
            self.page().summary.into_iter().map(|cell| Figure::of(&self.worked.book, cell)),
        )
    }
}

impl View for Carrier<'_> {
    fn screen(&self) -> Screen {
        self.page().screen
    }

    fn records(&self) -> Records {
        self.rates().unwrap_or_else(|| self.summary_records())
    }

    fn json(&self) -> Json {
        let rates = self.rates().map(|rates| rates.json());
        json!({ "filing": self.adopted.map(|filing| &filing.name), "summary": self.summary_records().json(), "rates": rates, "carrier_deadline": deadline_json(self.deadline) })
    }
}
