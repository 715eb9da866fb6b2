//! Reads one table from one grid: checks the grid as a whole, and then has its rows read.

use std::collections::BTreeSet;

use super::account::Account;
use super::footer::Footer;
use super::header::Header;
use super::rows::{RowReader, valued_columns};
use super::summary::TableRead;
use super::totals::{self, Totals};
use super::units::{Conversion, Units};
use super::unread::LocatedTable;
use super::{arrangement, increments, layout, merges, spellings, triangle, words};
use crate::calc::{KeyRole, Kind, Marks, Value};
use crate::error::{Problem, quoted};
use crate::limits;
use crate::reader::folded;
use crate::reader::request::Request;
use crate::reader::scales::Scales;
use crate::reader::statement::{Found, Statement};
use crate::sheets::grid::{self, Grid};
use crate::sheets::numbers::Mark;

/// Reads one table from one grid.
pub struct TableReader<'a> {
    pub request: &'a Request,
    pub grid: &'a Grid,
    /// The scales that are declared for this grid alone.
    pub scales: &'a Scales,
    pub conventions: Conventions<'a>,
    pub problems: &'a mut Vec<Problem>,
    pub notices: &'a mut Vec<Problem>,
}

/// What a user has said of every table alike.
#[derive(Clone, Copy)]
pub struct Conventions<'a> {
    pub mark: Option<Mark>,
    pub scales: &'a Scales,
    /// Whether a table only changes an earlier one, and so may lack a required column.
    pub is_partial: bool,
}

/// A table as it was read.
pub struct ReadTable {
    pub statement: Statement,
    pub summary: TableRead,
    pub header: Header,
    pub conversions: Vec<Conversion>,
    /// Whether a total ends it.
    pub has_total: bool,
}

impl TableReader<'_> {
    /// The table, or `None` if too little of it could be read to check anything against.
    pub fn read(mut self) -> Option<ReadTable> {
        let request = self.request;
        let header = arrangement::find(request, self.grid);
        let mut header = header.map_err(|problems| self.problems.extend(problems)).ok()?;
        let filled = merges::filled(request, self.grid, &header, self.notices);
        let filled = filled.map_err(|problem| self.problems.push(problem)).ok()?;
        let grid = filled.as_ref().unwrap_or(self.grid);
        let stand_in = self.stand_in(&mut header);
        let known_problems = self.problems.len();

        let footer = Footer::find(request, grid, &header);
        let located = LocatedTable { request, grid, header: &header, footer: &footer };
        let mark = self.conventions.mark.unwrap_or_else(|| decimal_mark(&located));
        let mut columns = totals::among_columns(request, grid, &header, &footer, mark);
        header.leave_out(self.take(&mut columns));
        // The footer depends on which columns are read, so it is found again without the totals.
        let mut footer = Footer::find(request, grid, &header);
        let mut rows = totals::among_rows(request, grid, &header, &footer, mark);
        footer.subtotals = self.take(&mut rows);
        let located = LocatedTable { request, grid, header: &header, footer: &footer };
        self.problems.extend(unmatched_totals(&located));

        let valued = valued_columns(&located);
        let account = Account::of(&located, valued.as_deref());
        let conversions = self
            .check(&located, &account, mark)
            .map_err(|problem| self.problems.push(problem))
            .ok()?;
        self.problems.extend(layout::data_above(&located, mark));
        self.problems.extend(layout::shifted_rows(&located));
        let reader = RowReader::new(&located, mark, &conversions, stand_in);
        let mut statement = reader.read(valued.as_deref(), self.problems, self.notices)?;
        if self.problems.len() == known_problems && !rows.is_last_partial {
            self.problems.extend(footer.check_total(mark));
            self.notices.extend(footer.notice(mark));
        }
        if located.body().next().is_none() {
            let notice =
                Problem::new("this table has a header and no rows", "add its rows, or remove it");
            self.notices.push(notice.at(header.place(grid)));
        }
        statement.spellings = spellings::gather(&located);
        statement.marks = self.marks(&header);
        statement.found = Found { stand_in, ..self.found(&header, &conversions) };
        if self.problems.len() == known_problems {
            self.problems.extend(increments::settle(request, &mut statement, self.notices).err());
        }
        let summary = TableRead::of(&located, &conversions, account);
        let has_total = footer.total.is_some() && !rows.is_last_partial;
        Some(ReadTable { statement, summary, header, conversions, has_total })
    }

    /// Reports what was found of `totals`, and gives those that are left out.
    fn take(&mut self, totals: &mut Totals) -> Vec<usize> {
        self.problems.append(&mut totals.problems);
        self.notices.append(&mut totals.notices);
        std::mem::take(&mut totals.left_out)
    }

    /// The column that takes the place of a required one that the table lacks, as loss costs can of rates.
    fn stand_in(&self, header: &mut Header) -> Option<usize> {
        let spec = &self.request.spec;
        let (at, field) = spec.fields().enumerate().find(|(_, field)| field.unless.is_some())?;
        let other = spec
            .position(field.unless.as_ref()?)
            .filter(|&other| header.columns[other].is_some())?;
        // An export keeps the required column in its place, with nothing in it.
        let is_empty = |column: &usize| {
            header.marks.is_some()
                && (header.first..self.grid.len())
                    .all(|row| self.grid.cell(row, *column).text.is_empty())
        };
        let is_lacking =
            header.columns[at].as_ref().is_none_or(is_empty) && !self.conventions.is_partial;
        header.columns[at].take_if(|_| is_lacking);
        is_lacking.then_some(other)
    }

    /// Gives the notices on the grid as a whole, and the conversions of its columns if it can be read.
    fn check(
        &mut self,
        located: &LocatedTable<'_>,
        account: &Account,
        mark: Mark,
    ) -> Result<Vec<Conversion>, Problem> {
        let grid = located.grid;
        layout::refuse_data_as_header(located, mark)?;
        layout::refuse_counted_origins(located)?;
        layout::refuse_off_cycle(located)?;
        let measures: BTreeSet<_> = located.body().map(|row| located.measure(row, None)).collect();
        if measures.len() > limits::COLUMNS {
            return Err(grid::passes_limit(limits::COLUMNS, "measures").at(&grid.frame.whole));
        }
        let units =
            Units::of(located, [self.scales, self.conventions.scales], &Vec::from_iter(measures));
        let conversions = units.conversions();
        self.notices.extend(located.notices());
        self.notices.extend(account.notices(located));
        self.notices.extend(units.notice());
        self.notices.extend(layout::given_years(located)?);
        self.notices.extend(layout::second_panel(located));
        self.notices.extend(layout::short_rows(located));
        self.notices.extend(layout::day_first(located));
        self.notices.extend(layout::uncalculated(located)?);
        self.notices.extend(layout::stale_results(located));
        conversions
    }

    fn found(&self, header: &Header, conversions: &[Conversion]) -> Found {
        let first_key = self.request.spec.keys.first();
        let conversion = |conversion: &Conversion| {
            let measure = first_key.and_then(|key| key.unit.key(&conversion.measure));
            (conversion.field, measure.unwrap_or_default(), conversion.describe())
        };
        let mut found =
            Found { conversions: conversions.iter().map(conversion).collect(), ..Found::default() };
        if self.request.is_triangles() && !self.request.is_published {
            found
                .settings
                .extend(self.says_accident(header).then(|| ("years_are", "accident".into())));
            found.settings.extend(header.ages.setting());
            found.settings.extend(
                self.request.is_incremental.map(|is_so| ("incremental", Value::Flag(is_so))),
            );
        }
        found
    }

    /// Whether a triangle's years are headed or written as accident years.
    fn says_accident(&self, header: &Header) -> bool {
        let is_accident = |heading: &super::headings::Heading| {
            let words = words::words(&format!("{} {}", heading.banner, heading.text()));
            words.iter().any(|word| ["accident", "accidentyear", "ay"].contains(&word.as_str()))
        };
        let year = self.request.key(KeyRole::Origin);
        match (year.and_then(|year| header.columns[year]), &header.across) {
            (Some(column), _) => {
                let mut years =
                    (header.first..self.grid.len()).map(|row| self.grid.cell(row, column));
                header.heading(column).is_some_and(is_accident)
                    || years.any(|year| triangle::says_accident(year.text))
            }
            (None, Some(across)) if Some(across.key) == year => {
                let (text, column) = &across.columns[0];
                triangle::says_accident(text) || header.heading(*column).is_some_and(is_accident)
            }
            _ => false,
        }
    }

    /// The marks in a table that was exported, so that reading it back cannot wash them off.
    fn marks(&mut self, header: &Header) -> Marks {
        let Some(column) = header.marks else { return Marks::NONE };
        let rows = header.first..self.grid.len();
        let marks: Marks =
            rows.filter_map(|row| Marks::parse(self.grid.cell(row, column).text)).collect();
        if !marks.is_empty() {
            let message =
                format!("this column marks rows as {marks}, so the whole table is marked");
            let notice = Problem::new(message, "empty it once the table holds your own data");
            self.notices.push(notice.at(self.grid.place(header.row, column)));
        }
        marks
    }
}

/// Refuses a name in the user's `total` that no row or column has, since that total may be read under another.
fn unmatched_totals(located: &LocatedTable<'_>) -> Option<Problem> {
    let LocatedTable { request, grid, header, footer } = *located;
    request.totals.first()?;
    let rows = footer.subtotals.iter().copied().chain(footer.total);
    let of_rows = rows.flat_map(|row| grid.filled(row)).map(|(_, text)| text);
    let of_columns = header.unread().map(|heading| heading.last.text.as_str());
    let found: BTreeSet<_> = of_rows.chain(of_columns).map(folded).collect();
    let name = request.totals.iter().find(|name| !found.contains(&folded(name)))?;
    let message = format!("`total` names {}, and no row or column is called so", quoted(name));
    Some(
        Problem::new(message, "give the name that it has now, or take it out of the list")
            .at(header.place(grid)),
    )
}

/// The decimal mark that the table's numbers show.
fn decimal_mark(located: &LocatedTable<'_>) -> Mark {
    let mut columns = located.header.read(located.request);
    columns.retain(|(.., field)| field.unit.kind() == Kind::Number);
    let rows = located.body().take(20_000);
    let cells = rows
        .flat_map(|row| columns.iter().map(move |(column, ..)| located.grid.cell(row, *column)));
    let typed = cells.filter(|cell| !cell.style.is_number).map(|cell| cell.text);
    Mark::of(typed, located.grid.dialect)
}
