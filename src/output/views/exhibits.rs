//! Exhibits 30, 31a and 31b: how the class rates changed.

use serde_json::{Value as Json, json};

use super::table_screen;
use crate::audit::Filing;
use crate::calc::{Part, Row};

use crate::output::{Records, Screen, View};
use crate::screen::Shown;

const COLUMNS: [&str; 7] = [
    "class",
    "present_rate",
    "indicated_rate",
    "proposed_rate",
    "change",
    "capped",
    "outside_band",
];
const HEADER: [&str; 7] =
    ["class", "present", "indicated", "proposed", "change", "capped", "outside band through"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Exhibit {
    /// The distribution of rate changes, and the capped classes
    Distribution,
    /// Indicated and proposed rates by class code
    ByCode,
    /// Indicated and proposed rates by change
    ByChange,
}

impl Exhibit {
    pub fn numbered(number: &str) -> Option<Self> {
        match number {
            "30" => Some(Self::Distribution),
            "31a" => Some(Self::ByCode),
            "31b" => Some(Self::ByChange),
            _ => None,
        }
    }
}

pub(crate) struct ExhibitView<'a> {
    filing: &'a Filing,
    exhibit: Exhibit,
    classes: Vec<Row<'a>>,
}

impl<'a> ExhibitView<'a> {
    /// The exhibit of this number, if it is one of the three and the filing has rate changes.
    pub fn of(filing: &'a Filing, number: &str) -> Option<Self> {
        let exhibit = Exhibit::numbered(number)?;
        let mut classes: Vec<_> = filing.book.rows("rate_changes").collect();
        classes.first()?;
        match exhibit {
            Exhibit::Distribution => classes.retain(|class| {
                class.has("outside_band") || ["up", "down"].contains(&class.text("capped"))
            }),
            Exhibit::ByCode => {}
            Exhibit::ByChange => {
                classes.sort_by_key(|class| std::cmp::Reverse(class.number("change")))
            }
        }
        Some(Self { filing, exhibit, classes })
    }

    fn whole(&self, name: &str) -> Option<Part> {
        let at = self.filing.book.position(name)?;
        Some(Part::whole(at, &self.filing.book.tables[at]))
    }

    fn table(&self, name: &str) -> Records {
        self.whole(name)
            .map(|part| Records::of_part(&self.filing.book.tables[part.table], &part))
            .unwrap_or_default()
    }
}

impl View for ExhibitView<'_> {
    fn screen(&self) -> Screen {
        let book = &self.filing.book;
        let name = &self.filing.name;
        let mut screen = Screen::default();
        match self.exhibit {
            Exhibit::Distribution => {
                screen.heading(format!("{name}: Exhibit 30, distribution of rate changes"));
                for part in ["group_changes", "change_distribution"]
                    .iter()
                    .filter_map(|name| self.whole(name))
                {
                    screen
                        .heading(&book.tables[part.table].title)
                        .append(table_screen(book, &part));
                }
                screen.heading(format!(
                    "Classes whose unit is capped, or that end outside their group's band: {}",
                    self.classes.len()
                ))
            }
            Exhibit::ByCode => screen.heading(format!(
                "{name}: Exhibit 31a, indicated and proposed rates by class code"
            )),
            Exhibit::ByChange => screen
                .heading(format!("{name}: Exhibit 31b, indicated and proposed rates by change")),
        };
        screen.grid(
            &HEADER,
            self.classes
                .iter()
                .map(|&class| COLUMNS.map(|column| Shown::in_row(book, class, column)).into()),
        );
        if book.table("base_rates").is_some_and(|base| base.column("unloaded").is_some()) {
            screen.text("All rates here are before loadings.");
        }
        screen
    }

    fn records(&self) -> Records {
        let all = self.table("rate_changes");
        Records {
            rows: self.classes.iter().map(|class| all.rows[class.index].clone()).collect(),
            columns: all.columns,
        }
    }

    fn json(&self) -> Json {
        json!({ "filing": self.filing.name, "distribution": self.table("change_distribution").json(), "classes": self.records().json(), "groups": self.table("group_changes").json() })
    }
}
