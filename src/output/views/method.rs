//! The exhibits of the method.

use serde_json::{Value as Json, json};

use crate::exhibit::{Exhibit, Method};
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

pub(crate) struct ExhibitList<'a>(pub &'a Method);

impl ExhibitList<'_> {
    fn rows(&self) -> impl Iterator<Item = [String; 5]> {
        self.0.exhibits().map(|Exhibit { source, title, numbers, tables, .. }| {
            let starts =
                super::starts::ways_to_start(self.0, &source.name).join(", ").replace('`', "");
            [source.name.clone(), numbers.join(" "), title.clone(), tables.join(" "), starts]
        })
    }
}

impl View for ExhibitList<'_> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        screen.grid(
            &["name", "exhibit", "title"],
            self.rows().map(|row| row[..3].iter().map(Shown::from).collect()),
        );
        screen.heading(format!(
            "The Bureau's exhibits that are computed: {}.",
            self.0.numbers().join(", ")
        ));
        screen.hint("`rateledger method NAME` prints one. Saved in a filing folder as NAME.exhibit.toml, it replaces the method's.");
        screen
    }

    fn records(&self) -> Records {
        Records::new(
            &["name", "numbers", "title", "tables", "starts"],
            self.rows().map(|row| row.map(Into::into).into()),
        )
    }

    fn json(&self) -> Json {
        json!({ "exhibits": self.records().json() })
    }
}
