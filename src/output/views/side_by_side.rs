//! Any number of filings side by side, and the headlines over a range of trials.

use serde_json::{Value as Json, json};

use crate::audit::{Diff, Filing, headline_addresses};
use crate::calc::{Address, Cell, Marks};
use crate::error::Result;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

/// Differing inputs that are listed for people.
const LISTED: usize = 40;

fn cell(filing: &Filing, address: &Address) -> Option<Cell> {
    filing.book.locate(address)
}

fn shown(filing: &Filing, address: &Address) -> Shown {
    cell(filing, address).map(|cell| Shown::of(&filing.book, cell)).unwrap_or_default()
}

fn datum(filing: &Filing, address: &Address) -> Datum {
    filing.get(address).map_or(Datum::Blank, |figure| Datum::of(&figure.value, figure.unit))
}

/// Each headline that any of `filings` has, with its label.
fn headlines<'f>(filings: impl Iterator<Item = &'f Filing> + Clone) -> Vec<(Address, String)> {
    let labelled = |address: Address| {
        let label = filings.clone().find_map(|Filing { book, .. }| {
            Some(book.headline_label(book.at(address.as_str())?))
        })?;
        Some((address, label))
    };
    headline_addresses(filings.clone()).into_iter().filter_map(labelled).collect()
}

pub(crate) struct Comparison<'a> {
    filings: &'a [Filing],
    headlines: Vec<(Address, String)>,
    /// The inputs and selections that differ, or else every value under the prefix.
    listed: Vec<Address>,
}

impl<'a> Comparison<'a> {
    pub fn of(filings: &'a [Filing], prefix: Option<&Address>) -> Result<Self> {
        let mut listed = Vec::new();
        let mut seen = std::collections::HashSet::new();
        let mut list =
            |address: Address| listed.extend(seen.insert(address.clone()).then_some(address));
        for filing in filings {
            let book = &filing.book;
            if let Some(prefix) = prefix {
                let parts = book.select(prefix);
                book.cells()
                    .filter(|&cell| parts.iter().any(|part| part.holds(cell)))
                    .for_each(|cell| list(book.address(cell)));
                continue;
            }
            let diff = Diff::between(&filings[0], filing);
            for (book, cell) in
                diff.selections().into_iter().chain(diff.inputs()).map(|pair| diff.either(pair))
            {
                list(book.address(cell));
            }
        }
        match prefix {
            Some(prefix) if listed.is_empty() => Err(filings[0].unknown(prefix)),
            Some(_) => {
                // A row that only a later filing has goes in its place, and columns keep their order.
                listed.sort_by_cached_key(|address| {
                    address.as_str().rsplit_once('/').map(|(row, _)| row.to_owned())
                });
                Ok(Self { filings, headlines: Vec::new(), listed })
            }
            None => Ok(Self { filings, headlines: headlines(filings.iter()), listed }),
        }
    }
}

impl View for Comparison<'_> {
    fn screen(&self) -> Screen {
        let header: Vec<_> = [""]
            .into_iter()
            .chain(self.filings.iter().map(|filing| filing.name.as_str()))
            .collect();
        let line = |name: &str, address| {
            [name.into()]
                .into_iter()
                .chain(self.filings.iter().map(|filing| shown(filing, address)))
                .collect()
        };
        let mut screen = Screen::default();
        let most = if self.headlines.is_empty() { usize::MAX } else { LISTED };
        if !self.headlines.is_empty() {
            screen.heading("Headline figures").keyed_grid(
                1,
                &header,
                self.headlines.iter().map(|(address, label)| line(label, address)),
            );
            screen.heading(format!("Selections and inputs that differ: {}", self.listed.len()));
        }
        screen.keyed_grid(
            1,
            &header,
            self.listed.iter().take(most).map(|address| line(address.as_str(), address)),
        );
        if self.listed.len() > most {
            screen.hint("--format csv lists the rest.");
        }
        for Filing { name, book, .. } in self.filings {
            super::departures::list(
                &mut screen,
                &format!("{} in {name}", super::departures::HEADING),
                book,
                &book.custom.departures,
            );
        }
        screen
    }

    fn records(&self) -> Records {
        let names = self.filings.iter().map(|filing| filing.name.as_str());
        let row = |address: &Address| {
            let marks: Marks =
                self.filings.iter().map(|filing| shown(filing, address).marks).collect();
            let values = self.filings.iter().map(|filing| datum(filing, address));
            [address.as_str().into()]
                .into_iter()
                .chain(values)
                .chain([marks.name().into()])
                .collect()
        };
        let headlines = self.headlines.iter().map(|(address, _)| address);
        let others = self
            .listed
            .iter()
            .filter(|address| !headlines.clone().any(|headline| headline == *address));
        Records::new(
            &["address"].into_iter().chain(names).chain(["mark"]).collect::<Vec<_>>(),
            headlines.clone().chain(others).map(row),
        )
    }

    fn json(&self) -> Json {
        json!({ "values": self.records().json() })
    }
}

/// Trials over the values of one address, or of two, the second changing fastest.
pub(crate) struct Range<'a> {
    pub varied: &'a [(Address, Vec<String>)],
    pub trials: &'a [Filing],
}

impl View for Range<'_> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        let headlines = headlines(self.trials.iter());
        let (across, values) = &self.varied[self.varied.len() - 1];
        let header = |corner| {
            [corner].into_iter().chain(values.iter().map(String::as_str)).collect::<Vec<_>>()
        };
        let line = |name: &str, trials: &[Filing], address| {
            [name.into()]
                .into_iter()
                .chain(trials.iter().map(|trial| shown(trial, address)))
                .collect()
        };
        let [(down, names), _] = self.varied else {
            screen.keyed_grid(
                1,
                &header(across.as_str()),
                headlines.iter().map(|(address, label)| line(label, self.trials, address)),
            );
            return screen;
        };
        screen.text(format!("Down: {down}. Across: {across}."));
        let moves = |address: &Address| {
            self.trials.iter().any(|trial| datum(trial, address) != datum(&self.trials[0], address))
        };
        for (at, (address, label)) in headlines.iter().enumerate() {
            if at == 0 || moves(address) {
                let rows = names.iter().zip(self.trials.chunks(values.len()));
                screen.heading(label).keyed_grid(
                    1,
                    &header(""),
                    rows.map(|(name, trials)| line(name, trials, address)),
                );
            }
        }
        screen
    }

    fn records(&self) -> Records {
        let varied = self.varied.iter().map(|(address, _)| address.clone());
        let addresses: Vec<_> = varied
            .chain(
                headlines(self.trials.iter())
                    .into_iter()
                    .map(|(address, _)| address)
                    .filter(|address| self.varied.iter().all(|(varied, _)| varied != address)),
            )
            .collect();
        let row = |trial: &Filing| {
            let marks: Marks =
                addresses.iter().map(|address| shown(trial, address).marks).collect();
            addresses
                .iter()
                .map(|address| datum(trial, address))
                .chain([marks.name().into()])
                .collect()
        };
        Records::new(
            &addresses.iter().map(Address::as_str).chain(["mark"]).collect::<Vec<_>>(),
            self.trials.iter().map(row),
        )
    }

    fn json(&self) -> Json {
        json!({ "trials": self.records().json() })
    }
}
