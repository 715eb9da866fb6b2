//! Reads one table from one grid: checks the grid as a whole, and then has its rows read.

use std::collections::BTreeSet;

use super::footer::Footer;
use super::header::Header;
use super::request::Request;
use super::rows::RowReader;
use super::summary::TableRead;
use super::units::{Conversion, Units};
use super::unread::LocatedTable;
use super::{arrangement, layout, spellings, triangle, words};
use crate::calc::{Kind, Marks};
use crate::error::Problem;
use crate::filing::grids::grid::{self, Grid};
use crate::filing::inputs::statement::{Found, Statement};
use crate::filing::limits;
use crate::filing::manifest::Manifest;
use crate::filing::manifest::scales::Scales;
use crate::filing::values::numbers::Mark;

/// Reads one table from one grid.
pub struct TableReader<'a> {
    pub request: &'a Request,
    pub grid: &'a Grid,
    /// The scales that are declared for this grid alone.
    pub scales: &'a Scales,
    pub manifest: &'a Manifest,
    pub problems: &'a mut Vec<Problem>,
    pub notices: &'a mut Vec<Problem>,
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
        let grid = self.grid;
        let header = arrangement::find(request, grid);
        let mut header = header.map_err(|problems| self.problems.extend(problems)).ok()?;
        let stand_in = self.stand_in(&mut header);
        let footer = Footer::find(request, grid, &header);
        let located = LocatedTable { request, grid, header: &header, footer: &footer };
        let mark = self.manifest.mark.unwrap_or_else(|| decimal_mark(&located));
        let conversions =
            self.check(&located, mark).map_err(|problem| self.problems.push(problem)).ok()?;

        let known_problems = self.problems.len();
        self.problems.extend(layout::data_above(&located, mark));
        self.problems.extend(layout::shifted_rows(&located));
        self.problems.extend(footer.subtotal());
        let rows = RowReader::new(&located, mark, &conversions, stand_in);
        let mut statement = rows.read(self.problems, self.notices)?;
        if self.problems.len() == known_problems {
            self.problems.extend(footer.check_total(mark));
            self.notices.extend(footer.notice(mark));
        }
        if located.body().is_empty() {
            let notice = Problem::new("this table has a header and no rows", "");
            self.notices.push(notice.at(header.place(grid)));
        }
        statement.spellings = spellings::gather(&located);
        statement.marks = self.marks(&header);
        statement.found = Found { stand_in, ..self.found(&header, &conversions) };
        let summary = TableRead::of(&located, &conversions);
        let has_total = footer.total.is_some();
        Some(ReadTable { statement, summary, header, conversions, has_total })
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
        let is_lacking = header.columns[at].as_ref().is_none_or(is_empty)
            && self.manifest.heading.amends.is_none();
        header.columns[at].take_if(|_| is_lacking);
        is_lacking.then_some(other)
    }

    /// Gives the notices on the grid as a whole, and the conversions of its columns if it can be read.
    fn check(
        &mut self,
        located: &LocatedTable<'_>,
        mark: Mark,
    ) -> Result<Vec<Conversion>, Problem> {
        let LocatedTable { grid, header, .. } = *located;
        layout::refuse_data_as_header(located, mark)?;
        let measures: BTreeSet<_> = located.body().map(|row| located.measure(row, None)).collect();
        if measures.len() > limits::COLUMNS {
            return Err(grid::passes_limit(limits::COLUMNS, "measures").at(&grid.frame.name));
        }
        let units =
            Units::of(located, [self.scales, &self.manifest.scales], &Vec::from_iter(measures));
        let conversions = units.conversions();
        self.notices.extend(located.notices());
        self.notices.extend(units.notice());
        // The triangle has given this notice already.
        if self.request.triangle_ages != Some(header.ages) {
            self.notices.extend(header.ages.notice().map(|notice| notice.at(header.place(grid))));
        }
        self.notices.extend(layout::given_years(located)?);
        self.notices.extend(layout::second_panel(located));
        self.notices.extend(layout::short_rows(located));
        self.notices.extend(layout::day_first(located));
        self.notices.extend(layout::uncalculated(located)?);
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
        }
        found
    }

    /// Whether a triangle's years are headed or written as accident years.
    fn says_accident(&self, header: &Header) -> bool {
        let is_accident = |heading: &super::headings::Heading| {
            let words = words::words(&format!("{} {}", heading.banner, heading.text()));
            words.iter().any(|word| ["accident", "accidentyear", "ay"].contains(&word.as_str()))
        };
        let year = self.request.key("year");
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
