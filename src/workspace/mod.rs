//! A ledger together with the folders around it. This is where the other modules meet, and the
//! only one that turns a name into a filing.

mod approve;
mod checking;
mod destination;
mod draft;
mod export;
mod folders;
mod impact;
mod lookup;
mod new;
mod next_year;
mod printouts;
mod protected_files;
mod record;
mod sensitivity;
#[cfg(test)]
mod tests;
mod trials;
mod what_if;
mod writer;

use std::path::Path;

pub use self::destination::Destination;
pub use self::export::Export;
pub use self::lookup::{ClassLookup, Line};
pub use self::new::Start;
pub use self::printouts::Show;
pub use self::what_if::{Trial, WhatIf};
use crate::audit::{Figure, Filing};
use crate::bureau::Bureau;
use crate::calc::Address;
use crate::error::{Error, Problem, Result, quoted, suggest};
use crate::ledger::{Entry, Ledger, Store};

/// An open ledger.
///
/// A filing is named by its id, by `id@version`, or by `sha256:` and the start of its root
/// hash. An id that the ledger lacks is looked for in `./filings/` and then among the filings
/// built into this crate, and is recorded with a notice.
#[derive(Debug)]
pub struct Workspace {
    bureau: &'static dyn Bureau,
    ledger: Ledger,
    notices: Vec<Problem>,
}

impl Workspace {
    /// Opens the ledger at `path`, for filings by the method of `bureau`.
    pub(crate) fn of_bureau(bureau: &'static dyn Bureau, path: &Path) -> Result<Self> {
        Ok(Self { bureau, ledger: Ledger::open(path)?, notices: Vec::new() })
    }

    /// The warnings and remarks gathered since this was last called.
    pub fn take_notices(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.notices)
    }

    /// Every entry of the log, oldest first. The last one's hash is the ledger's head.
    pub fn log(&self) -> Result<Vec<Entry>> {
        Ok(self.ledger.store.log()?.to_vec())
    }

    /// Loads a filing, and checks it against its hashes.
    pub fn filing(&mut self, name: &str) -> Result<Filing> {
        let entry = self.resolve(name)?;
        self.load_located(&entry)
    }

    /// One value. It reads only the table that holds it.
    pub fn get(&mut self, name: &str, address: &Address) -> Result<Figure> {
        let entry = self.resolve(name)?;
        let head = address.parts()[0];
        match self.load(&entry, |table| Address::head_of(table) == head)?.get(address) {
            // The whole filing gives a better suggestion.
            Err(_) => self.load_whole(&entry)?.get(address),
            found => found,
        }
    }

    /// Loads two filings, side by side where it can.
    pub(crate) fn pair(&mut self, first: &str, second: &str) -> Result<(Filing, Filing)> {
        let first = self.resolve(first)?;
        let second = self.resolve(second)?;
        let Some(reader) = self.ledger.second_reader() else {
            return Ok((self.load_whole(&first)?, self.load_whole(&second)?));
        };
        let bureau = self.bureau;
        std::thread::scope(|scope| {
            let first = scope.spawn(move || load_whole(bureau, &reader, &first));
            let second = self.load_whole(&second);
            Ok((first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, second?))
        })
    }

    pub(crate) fn bureau(&self) -> &'static dyn Bureau {
        self.bureau
    }

    fn notice(&mut self, message: String, remedy: impl Into<String>) {
        self.notices.push(Problem::new(message, remedy));
    }

    fn load(&self, entry: &Entry, wanted: impl Fn(&str) -> bool) -> Result<Filing> {
        load(self.bureau, &self.ledger.store, entry, wanted)
    }

    /// The filing that `entry` recorded, with its schedules alone.
    fn load_schedules(&self, entry: &Entry) -> Result<Filing> {
        let store = &self.ledger.store;
        let presentations = store.presentations(store.details(entry)?.get("layout"))?;
        let is_schedule = |name: &str| match &presentations {
            Some(all) => {
                all.iter().any(|(table, presentation)| table == name && presentation.is_schedule)
            }
            None => {
                self.bureau.method().spec(name).is_some_and(|spec| spec.presentation.is_schedule)
            }
        };
        load_presented(self.bureau, store, entry, is_schedule)
    }

    fn load_whole(&self, entry: &Entry) -> Result<Filing> {
        load_whole(self.bureau, &self.ledger.store, entry)
    }

    /// As [`Workspace::load_whole`], with where each input was read from.
    fn load_located(&self, entry: &Entry) -> Result<Filing> {
        let store = &self.ledger.store;
        let locations = store.locations(&store.details(entry)?)?;
        Ok(Filing { locations, ..self.load_whole(entry)? })
    }

    /// The entry that recorded `name`, if the ledger has one.
    fn find(&self, name: &str) -> Result<Option<Entry>> {
        let store = &self.ledger.store;
        if let Some(prefix) = name.strip_prefix("sha256:") {
            let mut entries = self.log()?;
            entries.retain(|entry| {
                !entry.is_approval()
                    && !prefix.is_empty()
                    && entry.root.starts_with(&prefix.to_lowercase())
            });
            if entries.iter().any(|entry| entry.root != entries[0].root) {
                return Err(Error::new(
                    format!("{} fits more than one filing", quoted(name)),
                    "give more of the hash",
                ));
            }
            return Ok(entries.pop());
        }
        let (id, version) = split_version(name);
        let mut versions = store.versions(id)?;
        let (Some(version), Some(latest)) = (version, versions.last().map(Entry::name)) else {
            return Ok(versions.pop());
        };
        let found = versions.into_iter().find(|entry| entry.version.to_string() == version);
        found.map(Some).ok_or_else(|| {
            Error::new(
                format!("there is no version {}", quoted(name)),
                format!("the latest is {latest}"),
            )
        })
    }

    fn resolve(&mut self, name: &str) -> Result<Entry> {
        if let Some(entry) = self.find(name)? {
            if entry.filing == name {
                self.warn_if_stale(&entry);
            }
            return Ok(entry);
        }
        self.record_unasked(name)
    }

    fn unknown(&self, name: &str) -> Error {
        let recorded = self.log().unwrap_or_default().into_iter().map(|entry| entry.filing);
        let remedy = if Path::new(name).join(crate::filing::MANIFEST).is_file() {
            format!("that is a folder: run `rateledger record {name}`, then use its id")
        } else {
            suggest(
                name,
                recorded.chain(self.known_ids()),
                "`rateledger log` lists the ledger's filings",
            )
        };
        Error::new(
            format!("there is no filing {} in the ledger, in ./filings or built in", quoted(name)),
            remedy,
        )
    }
}

/// The filing that `entry` recorded, with the tables that `wanted` accepts by name.
fn load(
    bureau: &'static dyn Bureau,
    store: &Store,
    entry: &Entry,
    wanted: impl Fn(&str) -> bool,
) -> Result<Filing> {
    let details = store.details(entry)?;
    let hashes = store.hashes(&entry.root)?;
    let method = details.get("method").parse().unwrap_or_default();
    let mut book = store.book(&hashes, details.get("layout"), wanted)?;
    book.arithmetic = bureau.arithmetic_of(method);
    // A seal takes its line from the entry, and the root hash covers the book's.
    if book.custom.line != details.get("line") {
        return Err(Error::damaged(format!(
            "{} is not of the line that its log entry says",
            entry.name()
        )));
    }
    Ok(Filing {
        name: entry.name(),
        title: details.get("title").into(),
        amends: details.0.get("amends").cloned(),
        method,
        bureau,
        stages: details.get("stages").lines().map(String::from).collect(),
        book,
        hashes,
        entry: Some(entry.clone()),
        locations: Default::default(),
    })
}

/// As [`load`]. A record from before format 3 does not say how it is shown, and takes that from the built-in method.
fn load_presented(
    bureau: &'static dyn Bureau,
    store: &Store,
    entry: &Entry,
    wanted: impl Fn(&str) -> bool,
) -> Result<Filing> {
    let mut filing = load(bureau, store, entry, wanted)?;
    if store.presentations(store.details(entry)?.get("layout"))?.is_none() {
        bureau.method().present(&mut filing.book);
    }
    Ok(filing)
}

/// Every table. Those that the method knows must be keyed as it keys them, since views rely on that.
fn load_whole(bureau: &'static dyn Bureau, store: &Store, entry: &Entry) -> Result<Filing> {
    let filing = load_presented(bureau, store, entry, |_| true)?;
    for spec in bureau.method().catalog().iter() {
        if filing.book.built_in(&spec.name).is_some_and(|table| !table.fits(spec)) {
            let message =
                format!("the stored table `{}` of {} is malformed", spec.name, filing.name);
            return Err(Error::damaged(message));
        }
    }
    Ok(filing)
}

fn split_version(name: &str) -> (&str, Option<&str>) {
    name.split_once('@').map_or((name, None), |(id, version)| (id, Some(version)))
}
