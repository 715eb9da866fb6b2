//! The book while it is being computed.

use rustc_hash::FxHashSet;

use super::RATES;
use super::filing::SUMMARY;
use crate::calc::{Address, Basis, Book, Expr, Graph, Row, Selections, Spec, Style, Table, Value};
use crate::error::{Error, MOST_PROBLEMS, Problem, Result};

/// A filing's tables, as far as they have been computed.
pub(super) struct Work<'a> {
    pub book: Book,
    selections: &'a Selections,
    notices: &'a mut Vec<Problem>,
}

/// Some rows of one table, ready for formulas.
pub(super) struct Step<'w> {
    book: &'w mut Book,
    selections: &'w Selections,
    table: usize,
    rows: Vec<usize>,
}

impl<'a> Work<'a> {
    pub fn new(inputs: &Book, selections: &'a Selections, notices: &'a mut Vec<Problem>) -> Self {
        let table =
            |spec: &&Spec| inputs.table(spec.name).cloned().unwrap_or_else(|| Table::of(spec));
        let book = Book { tables: super::catalog().iter().map(table).collect() };
        Self { book, selections, notices }
    }

    fn position(&self, spec: &Spec) -> usize {
        self.book.position(spec.name).expect("every table is listed by a stage")
    }

    pub fn table(&self, spec: &Spec) -> &Table {
        &self.book.tables[self.position(spec)]
    }

    pub fn rows<'w>(
        &'w self,
        spec: &Spec,
    ) -> impl DoubleEndedIterator<Item = Row<'w>> + Clone + use<'w> {
        self.table(spec).rows()
    }

    /// The one row of a section.
    pub fn section(&self, spec: &Spec) -> Row<'_> {
        self.table(spec).row(0)
    }

    /// Whether any row has a value in `column`.
    pub fn has(&self, spec: &Spec, column: &str) -> bool {
        self.rows(spec).any(|row| row.has(column))
    }

    /// The values that `columns` take together, each once and in order.
    pub fn distinct(&self, spec: &Spec, columns: &[&str]) -> Vec<Vec<Value>> {
        let seen: FxHashSet<_> = self.rows(spec).map(|row| row.values(columns)).collect();
        let mut values: Vec<_> = seen.into_iter().collect();
        values.sort();
        values
    }

    pub fn is_selected(&self, row: Row<'_>, column: &str) -> bool {
        !self.selections.is_empty() && self.selections.contains_key(&row.address(column))
    }

    /// Adds the rows that are missing, and steps into the whole table.
    pub fn add(&mut self, spec: &Spec, rows: impl IntoIterator<Item = Vec<Value>>) -> Step<'_> {
        let at = self.position(spec);
        self.book.tables[at].add_rows(rows);
        self.on(spec)
    }

    /// As [`Work::add`], with a row for each distinct value of `columns` in `source`.
    pub fn add_from(&mut self, spec: &Spec, source: &Spec, columns: &[&str]) -> Step<'_> {
        let rows = self.distinct(source, columns);
        self.add(spec, rows)
    }

    pub fn on(&mut self, spec: &Spec) -> Step<'_> {
        self.only(spec, |_| true)
    }

    pub fn only(&mut self, spec: &Spec, accept: impl Fn(Row<'_>) -> bool) -> Step<'_> {
        self.among(spec, |row, _| accept(row))
    }

    /// As [`Work::only`], for a test that looks at other tables.
    pub fn among(&mut self, spec: &Spec, accept: impl Fn(Row<'_>, &Self) -> bool) -> Step<'_> {
        let rows = self.rows(spec).filter(|row| accept(*row, self)).map(|row| row.index).collect();
        Step { table: self.position(spec), book: &mut self.book, selections: self.selections, rows }
    }

    /// Steps into the rows whose keys begin with `prefix`.
    pub fn under(&mut self, spec: &Spec, prefix: &[Value]) -> Step<'_> {
        let rows = self.table(spec).range(prefix).collect();
        Step { table: self.position(spec), book: &mut self.book, selections: self.selections, rows }
    }

    /// Refuses the filing for every row of which `fault` finds something to say.
    pub fn refuse(&self, spec: &Spec, fault: impl FnMut(Row<'_>) -> Option<Problem>) -> Result<()> {
        Error::unless_empty(self.rows(spec).filter_map(fault).take(MOST_PROBLEMS).collect())
    }

    /// Refuses shares that do not add up to 1.
    pub fn refuse_unless_whole(&self, spec: &Spec, total: &str, what: &str) -> Result<()> {
        self.refuse(spec, |row| {
            let problem =
                Problem::new(format!("{what} add up to {}, not 1", row.get(total)), "correct them");
            (*row.get(total) != 1.into()).then(|| problem.about(row.address(total)))
        })
    }

    /// Gives a notice for every row of which `remark` finds something to say.
    pub fn warn(&mut self, spec: &Spec, remark: impl Fn(Row<'_>, &Self) -> Option<Problem>) {
        let notices: Vec<_> = self.rows(spec).filter_map(|row| remark(row, self)).collect();
        self.notices.extend(notices);
    }

    pub fn notice(&mut self, notice: Problem) {
        self.notices.push(notice);
    }

    /// Gives a column another label, where a setting changes what it holds.
    pub fn relabel(&mut self, spec: &Spec, column: &str, label: &str) {
        let at = self.position(spec);
        let columns = self.book.tables[at].columns.iter_mut();
        columns.filter(|own| own.name == column).for_each(|own| own.label = label.into());
    }

    /// Shows every column of `style` to `places`.
    pub fn show_places(&mut self, style: Style, places: Option<i32>) {
        let columns = self.book.tables.iter_mut().flat_map(|table| &mut table.columns);
        for column in columns.filter(|column| column.unit.style == style) {
            column.unit.places = places.map_or(column.unit.places, i32::unsigned_abs);
        }
    }

    /// The finished book, without the tables that nothing filled or reads.
    pub fn finish(mut self) -> Result<Book> {
        let book = &self.book;
        let unused = self.selections.keys().filter_map(|address| {
            let problem = match book.locate(address).map(|cell| book.basis(cell)) {
                Some(Basis::Selected { .. }) => return None,
                Some(Basis::Input(_)) => Problem::new(
                    "this is an input, and a selection replaces only a computed value",
                    "give the input its new value instead",
                ),
                Some(Basis::None) | None if can_be_given(address) => Problem::new(
                    "this is selected, but the filing has no data to compute it from",
                    "give it as an input instead",
                ),
                _ => Problem::new(
                    "this is selected, but the filing computes no such value",
                    book.remedy_for(address),
                ),
            };
            Some(problem.about(address))
        });
        Error::unless_empty(unused.collect())?;

        let graph = Graph::new(book)?;
        self.notices.extend(selections_beside_the_rates(&graph));
        let read = graph.tables_read();
        for (at, table) in book.used_tables() {
            // These are results in themselves, or only list the rows of other tables.
            let kept_for_itself = ["filing", "approval", "rates", "summary", "excess_limits"]
                .contains(&table.name.as_str());
            if !read.contains(&at) && !kept_for_itself && !table.is_computed() {
                let remedy = "see the input reference for the input that starts its stage";
                self.notices
                    .push(Problem::new("no stage that ran uses this", remedy).about(table.head()));
            }
        }
        let mut positions = 0..;
        self.book.tables.retain(|table| {
            positions.next().is_some_and(|at| read.contains(&at)) || table.is_used()
        });
        Ok(self.book)
    }
}

/// Whether `address` is an input of a section.
fn can_be_given(address: &Address) -> bool {
    let sections = super::catalog().iter().filter(|spec| spec.keys.is_empty());
    sections
        .flat_map(|spec| spec.inputs().map(|field| spec.address(&[], field.name)))
        .any(|own| own == *address)
}

/// A selected headline that no class rate rests on would look as if it had been applied.
fn selections_beside_the_rates(graph: &Graph<'_>) -> Vec<Problem> {
    let book = graph.book;
    let mut headlines = book.selected();
    headlines.retain(|cell| book.tables[cell.table].name == SUMMARY.name);
    let rates = book.position(RATES.name).filter(|&at| book.tables[at].is_computed());
    let Some(rates) = rates.filter(|_| !headlines.is_empty()) else {
        return Vec::new();
    };
    let behind = graph.columns_behind((0..book.tables[rates].columns.len()).map(|at| (rates, at)));
    headlines.retain(|cell| !behind.contains(&(cell.table, cell.column)));
    let notice = Problem::new(
        "this is selected, but no class rate or loss cost rests on it",
        "to move them, change a group's `manual_change`, or select summary/residual_change and give none",
    );
    headlines.into_iter().map(|cell| notice.clone().about(book.address(cell))).collect()
}

impl Step<'_> {
    fn column(&self, name: &str) -> usize {
        let table = &self.book.tables[self.table];
        table.position(name).unwrap_or_else(|| panic!("`{}` declares no `{name}`", table.name))
    }

    /// Computes `name`. A filing that also gives it is refused, so neither wins unseen.
    pub fn set(self, name: &str, formula: impl Into<Expr>) -> Result<Self> {
        let (table, column) = (&self.book.tables[self.table], self.column(name));
        if let Some(&row) = self.rows.iter().find(|&&row| table.columns[column].is_filled(row)) {
            let problem = Problem::new(
                "this is given, but the filing also has the data to compute it",
                "remove it, or make it a [[selection]] with a reason",
            );
            return Err(problem.about(table.row(row).address(name)).into());
        }
        self.default(name, formula)
    }

    /// Computes `name` where it has no value yet.
    pub fn default(self, name: &str, formula: impl Into<Expr>) -> Result<Self> {
        let column = self.column(name);
        let contents = &self.book.tables[self.table].columns[column];
        let open: Vec<_> =
            self.rows.iter().copied().filter(|&row| !contents.is_filled(row)).collect();
        self.book.compute((self.table, column), &open, formula.into(), self.selections)?;
        Ok(self)
    }
}
