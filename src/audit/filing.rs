//! One version of a filing, and its values.

use crate::bureau::Bureau;
use crate::calc::{Address, Book, Cell, CellSource, Marks, Origin, Unit, Value};
use crate::error::{Error, Result};
use crate::filing::Locations;
use crate::ledger::{Entry, Hashes};

/// One version of a filing: every input, formula and result.
#[derive(Debug, Clone)]
pub struct Filing {
    pub(crate) name: String,
    pub(crate) title: String,
    /// The version that it amends.
    pub(crate) amends: Option<String>,
    /// The revision of the method that computed it.
    pub(crate) method: u32,
    pub(crate) bureau: &'static dyn Bureau,
    pub(crate) stages: Vec<String>,
    pub(crate) hashes: Hashes,
    /// `None` for a what-if.
    pub(crate) entry: Option<Entry>,
    pub(crate) book: Book,
    /// Empty for a what-if, and for a record of format 1 or 2.
    pub(crate) locations: Locations,
}

/// One value of a filing.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// Its name.
    pub address: Address,
    /// What its column is called on an exhibit.
    pub label: String,
    /// The value in force.
    pub value: Value,
    /// Whether it rests on implied, illustrative or stale inputs.
    pub marks: Marks,
    /// Where it came from, if it is an input or a selection.
    pub origin: Option<Origin>,
    /// Its source note; empty if it has none.
    pub source: String,
    /// The computed value that a selection replaced.
    pub indicated: Option<Value>,
    /// The reason for that selection.
    pub reason: Option<String>,
    pub(crate) indicated_marks: Marks,
    pub(crate) unit: Unit,
}

impl Figure {
    /// The `unit` of its column, as an exhibit file names it, such as `factor` or `change`.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let change = workspace.get("2501", &"summary/residual_change".parse()?)?;
    /// assert_eq!((change.unit(), change.places()), ("change", 4));
    /// assert_eq!(change.shown(), "-5.71%");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn unit(&self) -> &'static str {
        self.unit.style.name()
    }

    /// The decimal places that its column is shown to, counted in the plain number and not in a percentage.
    pub fn places(&self) -> u32 {
        self.unit.places
    }

    /// Its value as an exhibit shows it, without the signs of its [`marks`](Figure::marks).
    pub fn shown(&self) -> String {
        if self.origin.is_some() {
            self.unit.show_all(&self.value)
        } else {
            self.unit.show(&self.value, 0)
        }
    }

    pub(crate) fn of(book: &Book, cell: Cell) -> Self {
        let column = book.column(cell);
        let cell_source = book.source(cell);
        let (indicated, indicated_marks, reason) = match cell_source {
            CellSource::Selected { indicated, marks, selection, .. } => {
                (Some(indicated.clone()), *marks, Some(selection.reason.clone()))
            }
            _ => Default::default(),
        };
        Self {
            address: book.address(cell),
            label: column.label.clone(),
            value: book.value(cell).clone(),
            marks: book.marks(cell),
            origin: cell_source.provenance().map(|provenance| provenance.origin),
            source: cell_source
                .provenance()
                .map(|provenance| provenance.source.clone())
                .unwrap_or_default(),
            indicated,
            reason,
            indicated_marks,
            unit: column.unit,
        }
    }

    /// `input`, `selected` or `computed`.
    pub(crate) fn kind(&self) -> &'static str {
        match (&self.reason, self.origin) {
            (Some(_), _) => "selected",
            (None, Some(_)) => "input",
            (None, None) => "computed",
        }
    }

    pub(crate) fn plain(&self) -> String {
        self.unit.plain(&self.value)
    }
}

impl Filing {
    /// `id@version`, or just an id for a what-if.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its title; empty if it has none.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Its hashes.
    pub fn hashes(&self) -> &Hashes {
        &self.hashes
    }

    /// The marks that any of its values carry.
    pub fn marks(&self) -> Marks {
        self.input_marks().collect()
    }

    /// Whether every input is illustrative, so that only the method's constants are not.
    pub(crate) fn is_made_up(&self) -> bool {
        self.input_marks().all(Marks::is_illustrative)
    }

    fn input_marks(&self) -> impl Iterator<Item = Marks> {
        let columns = self.book.tables.iter().flat_map(|table| &table.columns);
        let sources = columns.flat_map(|column| column.sources_in_use());
        sources.filter_map(CellSource::provenance).map(|provenance| provenance.marks())
    }

    /// The value at `address`.
    pub fn get(&self, address: &Address) -> Result<Figure> {
        Ok(Figure::of(&self.book, self.locate(address)?))
    }

    /// Every input and computed value, by table, row and column.
    pub fn figures(&self) -> impl Iterator<Item = Figure> {
        self.book.cells().map(|cell| Figure::of(&self.book, cell))
    }

    /// Whether today's revision of the method computed it.
    pub(crate) fn is_current(&self) -> bool {
        self.method == self.bureau.revision()
    }

    /// Today's method, with the filing's own exhibits.
    pub(crate) fn method_used(&self) -> Result<std::sync::Arc<crate::exhibit::Method>> {
        self.bureau.method().with_recorded(&self.book.custom)
    }

    /// The file, sheet and cell that an input was read from, if the record has kept them.
    pub(crate) fn location(&self, cell: Cell) -> Option<String> {
        let id = self.name.split('@').next().unwrap_or_default();
        self.locations.of(id, &self.book, cell).map(|location| location.to_string())
    }

    pub(crate) fn locate(&self, address: &Address) -> Result<Cell> {
        self.book.locate(address).ok_or_else(|| self.unknown(address))
    }

    pub(crate) fn unknown(&self, address: &Address) -> Error {
        Error::new(format!("{} has no value `{address}`", self.name), self.book.remedy_for(address))
    }
}

/// The address of each headline that any of `filings` has. One that only a later filing has goes in its place.
pub(crate) fn headline_addresses<'f>(
    filings: impl IntoIterator<Item = &'f Filing>,
) -> Vec<Address> {
    let mut all = Vec::new();
    for Filing { book, .. } in filings {
        let mut next = all.len();
        for address in book.headlines().into_iter().rev().map(|cell| book.address(cell)) {
            match all.iter().position(|known| *known == address) {
                Some(at) => next = at,
                None => all.insert(next, address),
            }
        }
    }
    all
}
