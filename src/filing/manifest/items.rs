//! Single items of `filing.toml`, each checked and with its place.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::provenance::{Declared, Pattern};
use super::{Item, Reader};
use crate::calc::spec::optional;
use crate::calc::{Address, Field, Origin, Places, Value};
use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::filing::values::cell;

const PROVENANCE_KEYS: [&str; 4] = ["origin", "source", "places", "implied_from"];

/// A single value as it was typed.
pub(super) fn scalar(item: &Item<'_>) -> Option<String> {
    match item.get_ref() {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(whole) if whole.radix() == 10 => Some(whole.as_str().into()),
        DeValue::Float(number) => Some(number.as_str().into()),
        DeValue::Boolean(flag) => Some(flag.to_string()),
        DeValue::Datetime(date) => Some(date.to_string()),
        _ => None,
    }
}

impl Reader<'_> {
    pub(super) fn place(&self, offset: usize) -> String {
        let before = self.text.get(..offset).unwrap_or(self.text);
        let column = before.rsplit('\n').next().map_or(0, |line| line.chars().count());
        format!("{}:{}:{}", self.file, before.matches('\n').count() + 1, column + 1)
    }

    pub(super) fn syntax_problem(&self, error: &toml::de::Error) -> Problem {
        let offset = error.span().map_or(0, |span| span.start);
        let start =
            self.text.get(..offset).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        let remedy =
            format!("mend {}; text, percentages and US dates go in straight quotes", quoted(line));
        Problem::new(format!("this is not valid TOML: {}", error.message()), remedy)
            .at(self.place(offset))
    }

    pub(super) fn refuse<T>(
        &mut self,
        at: &Spanned<T>,
        message: String,
        remedy: impl Into<String>,
    ) {
        self.problems.push(Problem::new(message, remedy).at(self.place(at.span().start)));
    }

    pub(super) fn refuse_found(&mut self, item: &Item<'_>, wanted: &str) {
        let found = quoted(self.text.get(item.span()).unwrap_or_default());
        self.refuse(item, format!("{found} cannot stand here"), format!("write {wanted}"));
    }

    pub(super) fn word(&mut self, item: &Item<'_>) -> Option<String> {
        scalar(item).or_else(|| {
            self.refuse_found(item, "one value, with text in quotes");
            None
        })
    }

    pub(super) fn field(
        &mut self,
        field: &Field,
        item: &Item<'_>,
        address: Option<&Address>,
    ) -> Option<Value> {
        let text = self.word(item)?;
        self.checked(cell::read_typed(field, &text), item, address)
    }

    pub(super) fn checked<T>(
        &mut self,
        read: Result<T, Problem>,
        item: &Item<'_>,
        address: Option<&Address>,
    ) -> Option<T> {
        let place = self.place(item.span().start);
        let address = address.map(Address::to_string);
        read.map_err(|problem| self.problems.push(Problem { address, ..problem.at(place) })).ok()
    }

    pub(super) fn address(&mut self, item: &Item<'_>) -> Option<Address> {
        let read = self.word(item)?.parse().map_err(|error: Error| error.problems()[0].clone());
        self.checked(read, item, None)
    }

    pub(super) fn patterns(&mut self, item: &Item<'_>) -> Vec<Pattern> {
        let items =
            item.get_ref().as_array().map_or(std::slice::from_ref(item), |array| &array[..]);
        let pattern = |item: &Item<'_>| {
            Some(Pattern { text: self.word(item)?, place: self.place(item.span().start) })
        };
        items.iter().filter_map(pattern).collect()
    }

    /// The tables of an array such as `[[selection]]`.
    pub(super) fn blocks<'t, 'i>(
        &mut self,
        name: &str,
        item: &'t Item<'i>,
    ) -> Vec<(&'t Item<'i>, &'t DeTable<'i>)> {
        let table = |block: &'t Item<'i>| Some((block, block.get_ref().as_table()?));
        let blocks = item.get_ref().as_array().and_then(|array| array.iter().map(table).collect());
        blocks.unwrap_or_else(|| {
            self.refuse_found(item, &format!("[[{name}]], with double brackets, above each one"));
            Vec::new()
        })
    }

    pub(super) fn refuse_other_keys(&mut self, table: &DeTable<'_>, own: &[&str]) {
        let allowed = [own, &PROVENANCE_KEYS].concat();
        for key in table.keys().filter(|key| !allowed.contains(&key.get_ref().as_ref())) {
            let remedy = suggest(
                key.get_ref(),
                &allowed,
                format!("the keys here are {}", allowed.join(", ")),
            );
            self.refuse(key, format!("{} is not a key here", quoted(key.get_ref())), remedy);
        }
    }

    pub(super) fn declared(&mut self, table: &DeTable<'_>) -> Declared {
        const ORIGIN: Field = optional("origin", "", crate::calc::spec::NAME).one_of(&[
            "reported",
            "published",
            "implied",
            "illustrative",
        ]);
        let origin = table.get("origin").and_then(|item| self.field(&ORIGIN, item, None));
        let places =
            table.get("places").map(|item| match scalar(item).as_deref().map(|t| (t, t.parse())) {
                Some((_, Ok(places @ -12..=18))) => Places::Rounded(places),
                Some(("exact", _)) => Places::Exact,
                _ => {
                    self.refuse_found(
                        item,
                        "the decimal places printed, -3 for thousands, or \"exact\"",
                    );
                    Places::Exact
                }
            });
        Declared {
            origin: origin.and_then(|origin| Origin::parse(origin.text()?)),
            source: table.get("source").and_then(|item| self.word(item)),
            places,
            implied_from: table.get("implied_from").and_then(|item| self.address(item)),
        }
    }
}
