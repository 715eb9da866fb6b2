//! Single items of `filing.toml`, each checked and with its place.

use toml::Spanned;
use toml::de::DeTable;

use super::Reader;
use super::provenance::Pattern;
use crate::calc::spec::{NAME, Role};
use crate::calc::{Address, Declared, Field, Origin, Places, Value};
use crate::document::{Item, listed, scalar};
use crate::error::{Error, Problem, Result};
use crate::place::Place;
use crate::reader::values::cell;

const PROVENANCE_KEYS: [&str; 4] = ["origin", "source", "places", "implied_from"];

impl Reader<'_> {
    pub(super) fn place(&self, offset: usize) -> Place {
        self.document.place(offset)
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
        self.problems.push(self.document.misplaced(item, wanted));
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
        let pattern = |item: &Item<'_>| {
            Some(Pattern { text: self.word(item)?, place: self.place(item.span().start) })
        };
        listed(item).iter().filter_map(pattern).collect()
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

    pub(super) fn refuse_other_keys(&mut self, table: &DeTable<'_>, allowed: &[&str]) {
        self.problems
            .extend(self.document.other_keys(table, &[allowed, &PROVENANCE_KEYS].concat()));
    }

    pub(super) fn declared(&mut self, table: &DeTable<'_>) -> Declared {
        let origins = || Field {
            choices: Origin::ALL.map(|origin| origin.name().into()).into(),
            ..Field::new("origin", "", NAME, Role::Optional)
        };
        let origin = table.get("origin").and_then(|item| self.field(&origins(), item, None));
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
            is_stale: false,
        }
    }
}
