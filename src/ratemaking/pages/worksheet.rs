//! One class's worksheet, on one screen.

use crate::bureau::Worksheet;
use crate::calc::{Book, Row};
use crate::error::{Error, Result, quoted, suggest};
use crate::ratemaking::{CATEGORIES, RATES};
use crate::screen::{Screen, Shown};

/// That of `class` in the filing called `name`.
pub(crate) fn worksheet(name: &str, book: &Book, class: &str) -> Result<Worksheet> {
    let rates = book.built_in(RATES);
    if let Some(row) = rates.and_then(|rates| rates.find(&rates.parse_keys(&[class])?)) {
        return Ok(Class { book, class: row.key() }.worksheet());
    }
    let remedy = match rates {
        Some(rates) => suggest(
            class,
            rates.rows().map(Row::key),
            format!("`rateledger show {name} rates` lists its classes"),
        ),
        None => format!("`rateledger show {name}` lists its tables"),
    };
    Err(Error::new(format!("{name} has no class {}", quoted(class)), remedy))
}

/// One for each class, if the class procedure ran.
pub(crate) fn worksheets(book: &Book) -> Vec<Worksheet> {
    if book.built_in("units").is_none() {
        return Vec::new();
    }
    book.rows(RATES).map(|row| Class { book, class: row.key() }.worksheet()).collect()
}

struct Class<'a> {
    book: &'a Book,
    class: String,
}

impl<'a> Class<'a> {
    fn worksheet(self) -> Worksheet {
        let mut screen = Screen::default();
        let unit = self.of_class("classes", "unit").text;
        screen.text(self.describe());
        self.experience(&mut screen);
        self.pure_premiums(&unit, &mut screen);
        self.rates(&unit, &mut screen);
        Worksheet {
            description: self.of_class(RATES, "description").text,
            class: self.class,
            screen,
        }
    }

    /// The rows of `table` whose first key is this class.
    fn rows(&self, table: &str) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let table = self.book.table(table);
        let rows = table.map(|table| table.rows_under(&[self.class.as_str().into()]));
        rows.into_iter().flatten()
    }

    fn of_class(&self, table: &str, column: &str) -> Shown {
        Shown::at(self.book, &format!("{table}/{}/{column}", self.class))
    }

    fn describe(&self) -> String {
        let worded = |table: &str, column: &str| {
            let shown = Shown::worded_at(self.book, &format!("{table}/{}/{column}", self.class));
            shown.wording.unwrap_or(shown.text)
        };
        let value = ["value", "divisor"]
            .map(|column| self.book.get(&format!("rules/{}/{column}", self.class)).to_string());
        let facts = [
            ("Group", worded("classes", "group")),
            ("Basis", worded("classes", "basis")),
            ("Hazard group", worded("rates", "hazard_group")),
            ("Rule", worded("rules", "rule")),
            ("Of class", worded("rules", "of")),
            ("Value", value.join("/").trim_end_matches('/').into()),
        ];
        let known = facts.iter().filter(|(_, value)| !value.is_empty());
        known.map(|(name, value)| format!("{name}: {value}.")).collect::<Vec<_>>().join(" ")
    }

    fn experience(&self, screen: &mut Screen) {
        let book = self.book;
        let year = |row| {
            ["year", "exposure"]
                .iter()
                .chain(&CATEGORIES)
                .map(|column| Shown::in_row(book, row, column))
                .collect()
        };
        screen.grid(
            &["year", "exposure", "serious", "non-serious", "medical only"],
            self.rows("experience").map(year),
        );
        let disease = self.rows("disease_losses").flat_map(|row| {
            let injury = row.table.position("injury").map(|at| book.label(row, at));
            [
                Shown::worded(row.text("injury"), injury.unwrap_or_default()),
                Shown::in_row(book, row, "losses"),
            ]
        });
        let disease: Vec<_> = disease.collect();
        if !disease.is_empty() {
            screen
                .grid(&[], [[vec!["Occupational disease, as reported:".into()], disease].concat()]);
        }
    }

    fn pure_premiums(&self, unit: &str, screen: &mut Screen) {
        let book = self.book;
        let steps = [
            "underlying",
            "on_level",
            "expected",
            "pre_test",
            "post_test",
            "credibility",
            "formula",
            "proposed",
        ];
        let line = |step| {
            let label =
                &book.column(book.at(&format!("pure_premiums/{unit}/serious/{step}"))?).label;
            let parts = CATEGORIES.map(|category| {
                Shown::at(book, &format!("pure_premiums/{unit}/{category}/{step}"))
            });
            Some(
                [&[label.into()][..], &parts, &[Shown::at(book, &format!("units/{unit}/{step}"))]]
                    .concat(),
            )
        };
        screen.grid(
            &[
                &format!("pure premiums of unit {unit}"),
                "serious",
                "non-serious",
                "medical only",
                "total",
            ],
            steps.into_iter().filter_map(line),
        );
    }

    /// The way from the pure premium to the rates, in two columns.
    fn rates(&self, unit: &str, screen: &mut Screen) {
        let book = self.book;
        let class = &self.class;
        let group = book.get(&format!("units/{unit}/group"));
        let of_unit =
            ["reviewed", "indicated_rate", "lowest_rate", "highest_rate", "capped", "rate"]
                .map(|c| format!("units/{unit}/{c}"));
        let of_rates =
            ["manual_rate", "loss_cost", "minimum_premium", "a1", "a2", "a3", "effective"]
                .map(|c| format!("rates/{class}/{c}"));
        let addresses =
            [format!("classes/{class}/present_rate"), format!("groups/{group}/multiplier")]
                .into_iter()
                .chain(of_unit);
        let addresses = addresses
            .chain([format!("base_rates/{class}/rate"), format!("classes/{class}/loading")])
            .chain(of_rates);
        let addresses = addresses.chain(
            ["change", "outside_band"].map(|column| format!("rate_changes/{class}/{column}")),
        );
        let cells = addresses.filter_map(|address| book.locate(&address.parse().ok()?));
        let lines =
            cells.map(|cell| vec![Shown::from(&book.column(cell).label), Shown::of(book, cell)]);
        let lines: Vec<_> = lines.filter(|line| !line[1].text.is_empty()).collect();
        let (left, right) = lines.split_at(lines.len().div_ceil(2));
        screen.grid(
            &[],
            left.iter().enumerate().map(|(at, line)| {
                [line.clone(), right.get(at).cloned().unwrap_or_default()].concat()
            }),
        );
    }
}
