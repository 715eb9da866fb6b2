//! A filing at a glance.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::archive::{deadline_fact, deadline_json};
use super::{departures, figure_records};
use crate::audit::{DEADLINE, Figure, Filing};
use crate::calc::{CellSource, Table};
use crate::ledger::Seal;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

const DATES: [&str; 6] = [
    "filing/effective",
    "filing/filed",
    "approval/date",
    "approval/authority",
    "approval/reference",
    DEADLINE,
];

pub(crate) struct Overview<'a> {
    pub filing: &'a Filing,
    pub seal: Option<Seal>,
}

pub(super) fn selection_records(filing: &Filing) -> Records {
    figure_records(filing.book.selected().into_iter().map(|cell| Figure::of(&filing.book, cell)))
}

impl Overview<'_> {
    /// What the filing is, and how far it can be trusted.
    pub fn particulars(&self) -> Screen {
        let filing = self.filing;
        let book = &self.filing.book;
        let seal = self.seal.as_ref().map_or("none in this ledger".into(), |seal| {
            let signed =
                seal.fingerprint().map_or("not signed".into(), |key| format!("signed by {key}"));
            let superseded = seal
                .superseded_by
                .map(|entry| format!("; superseded by entry {entry}"))
                .unwrap_or_default();
            format!(
                "approved {} by {} ({}), effective {}; {signed}{superseded}",
                seal.approved, seal.authority, seal.reference, seal.effective
            )
        });
        let recorded = filing
            .entry
            .as_ref()
            .map(|entry| format!("{} by {}, method {}", entry.time, entry.user, filing.method));
        // A seal of another date than the filing's own has another deadline.
        let deadline = filing.carrier_deadline(self.seal.as_ref());
        let from_seal = deadline.filter(|_| deadline != book.get(DEADLINE).date());
        let dates = DATES
            .iter()
            .filter(|&&address| address != DEADLINE || from_seal.is_none())
            .filter_map(|address| book.at(address))
            .map(|cell| (book.column(cell).label.as_str(), Shown::of(book, cell)));
        let is_said = [!book.custom.line.is_empty(), book.custom.uses.is_some()];
        let scope =
            departures::scope(filing).into_iter().zip(is_said).filter(|(_, is_said)| *is_said);
        let mut screen = Screen::default();
        screen.facts(
            [("Amends", filing.amends.clone().unwrap_or_default().into())]
                .into_iter()
                .chain(scope.map(|((name, words), _)| (name, words.into())))
                .chain(dates)
                .chain([
                    ("Own exhibits", departures::custom_exhibits(book).unwrap_or_default().into()),
                    ("Seal", seal.into()),
                    deadline_fact(from_seal),
                    ("Recorded", recorded.unwrap_or_default().into()),
                ]),
        );
        screen.text(format!("Root sha256:{}", filing.hashes.root));
        screen
    }

    pub fn headlines(&self) -> Screen {
        let book = &self.filing.book;
        let row = |cell| vec![Shown::from(book.headline_label(cell)), Shown::of(book, cell)];
        let selection = |cell| {
            let figure = Figure::of(book, cell);
            vec![
                Shown::address(book, cell),
                Shown::indicated(book, cell),
                Shown::of(book, cell).explained(),
                figure.reason.unwrap_or_default().into(),
            ]
        };
        let mut screen = Screen::default();
        screen.section("Headline figures", &[], book.headlines().into_iter().map(row));
        screen.section(
            "Selections",
            &["address", "indicated", "selected", "reason"],
            book.selected().into_iter().map(selection),
        );
        departures::list(&mut screen, departures::HEADING, book, &book.custom.departures);
        screen
    }

    /// Each origin and source, with the tables that have it.
    pub fn sources(&self) -> Vec<Vec<Shown>> {
        let mut sources = IndexMap::<_, IndexMap<_, _>>::new();
        for (_, table) in self.filing.book.used_tables() {
            let columns = table.used_columns().flat_map(|(_, column)| column.sources_in_use());
            for provenance in columns.filter_map(CellSource::provenance) {
                let tables =
                    sources.entry((provenance.origin.name(), &provenance.source)).or_default();
                tables.insert(table.head(), table.title.as_str());
            }
        }
        let row = |((origin, source), tables): ((&str, &String), IndexMap<_, _>)| {
            let (names, titles): (Vec<_>, Vec<_>) = tables.into_iter().unzip();
            vec![origin.into(), source.into(), Shown::worded(names.join(", "), titles.join("; "))]
        };
        sources.into_iter().map(row).collect()
    }

    /// The selections, the sources and any departures, for programs.
    pub fn provenance(&self) -> Vec<(&'static str, Records)> {
        let row = |row: Vec<Shown>| row.into_iter().map(|cell| cell.text.into()).collect();
        let sources =
            Records::new(&["origin", "source", "tables"], self.sources().into_iter().map(row));
        let departed =
            Some(("departures", departures::records(&self.filing.book.custom.departures)))
                .filter(|(_, all)| !all.rows.is_empty());
        [("selections", selection_records(self.filing)), ("sources", sources)]
            .into_iter()
            .chain(departed)
            .collect()
    }

    fn figures(&self) -> Records {
        let book = &self.filing.book;
        figure_records(
            DATES
                .iter()
                .filter_map(|address| book.at(address))
                .chain(book.headlines())
                .map(|cell| Figure::of(book, cell)),
        )
    }
}

impl View for Overview<'_> {
    fn screen(&self) -> Screen {
        let filing = self.filing;
        let book = &self.filing.book;
        let mut screen = Screen::default();
        screen
            .heading(format!("{}  {}", filing.name, filing.title))
            .append(self.particulars())
            .append(self.headlines());
        for sentence in filing.bureau.remarks(book) {
            screen.heading(sentence);
        }
        if !filing.stages.is_empty() {
            screen.heading("Stages that ran").text(format!("{}.", filing.stages.join("; ")));
        }
        let table = |(_, table): (_, &Table)| {
            vec![
                table.head().into(),
                Shown::number(table.len(), table.marks()),
                Shown::from(&table.title),
            ]
        };
        screen.section("Tables", &["table", "rows", "title"], book.used_tables().map(table));
        screen.hint(format!("`rateledger show {} TABLE` prints one.", filing.name));
        screen
    }

    fn records(&self) -> Records {
        self.figures()
    }

    fn json(&self) -> Json {
        let filing = self.filing;
        let table = |(_, t): (_, &Table)| json!({ "table": t.name, "title": t.title, "rows": t.len(), "mark": t.marks().name() });
        json!({
            "filing": filing.name,
            "title": filing.title,
            "amends": filing.amends,
            "method": filing.method,
            "hashes": filing.hashes.named().into_iter().collect::<Json>(),
            "seal": self.seal.as_ref().map(|seal| super::archive::seal_json(seal, filing.bureau)),
            "figures": self.figures().json(),
            "selections": selection_records(filing).json(),
            "departures": departures::records(&filing.book.custom.departures).json(),
            "exhibits": filing.book.custom.exhibits.keys().collect::<Vec<_>>(),
            "stages": filing.stages,
            "tables": filing.book.used_tables().map(table).collect::<Json>(),
            "line": departures::scope(filing)[0].1,
            "uses": filing.book.custom.uses,
            "carrier_deadline": deadline_json(filing.carrier_deadline(self.seal.as_ref())),
        })
    }
}
