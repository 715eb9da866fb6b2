//! How the reports of a table are numbered, once it is known where they stand.

use super::Arranger;
use crate::calc::KeyRole;
use crate::error::{Problem, quoted};
use crate::reader::tables::keys;
use crate::reader::tables::triangle::{self, Age, Ages};

impl Arranger<'_> {
    pub(super) fn refuse_quarters(&self) -> Result<(), Problem> {
        if !self.request.may_be_triangle() || self.request.is_added_triangle() {
            return Ok(());
        }
        let Some(year) = self.request.key(KeyRole::Origin) else {
            return Ok(());
        };
        let column = self.header.columns[year].unwrap_or_else(|| self.leftmost());
        let text = self.first_cell(column);
        if !triangle::is_quarter(text) {
            return Ok(());
        }
        let message = format!("{} is a quarter, and a triangle's rows must be years", quoted(text));
        let remedy = "sum the quarters into years, with one valuation a year";
        Err(Problem::new(message, remedy).at(self.grid.place(self.header.first, column)))
    }

    /// Each text that gives a report, with its row and column.
    fn report_texts(&self, key: usize) -> Vec<(&str, usize, usize)> {
        let header = &*self.header;
        let grid = self.grid;
        let rows = header.first..grid.len();
        match (&header.across, header.columns[key]) {
            (Some(across), _) if across.key == key => {
                across.columns.iter().map(|(text, at)| (text.as_str(), header.row, *at)).collect()
            }
            (_, Some(column)) if self.request.takes_triangle_keys() => {
                rows.map(|row| (grid.cell(row, column).text, row, column)).collect()
            }
            _ => {
                let given = header.down.iter().filter(|(given_key, _)| *given_key == key);
                let texts = given.flat_map(|(_, texts)| texts);
                texts.zip(rows).map(|(text, row)| (text.as_str(), row, self.leftmost())).collect()
            }
        }
    }

    /// Settles whether the reports are numbered from 1 or from 0, or are months or years.
    pub(super) fn find_ages(&mut self) -> Result<(), Problem> {
        let request = self.request;
        let Some(key) = request.report_key() else { return Ok(()) };
        let texts = self.report_texts(key);
        let cells: Vec<(Age, usize, usize)> = texts
            .iter()
            .filter_map(|&(text, row, column)| Some((keys::age(request, key, text)?, row, column)))
            .collect();
        let Some(&(_, row, column)) = cells.first() else { return Ok(()) };
        let is_across = self.header.across.as_ref().is_some_and(|across| across.key == key);
        let ages = Ages::of(&cells.iter().map(|cell| cell.0).collect::<Vec<_>>(), is_across);
        let ages = ages.map_err(|unusable| {
            let cell = cells.iter().find(|cell| cell.0.number == unusable.age).unwrap_or(&cells[0]);
            unusable.problem.at(self.grid.place(cell.1, cell.2))
        })?;
        let within = request.triangle_ages.and_then(|whole| ages.within(whole));
        if within.is_none() && matches!(ages, Ages::Months { .. }) && !request.is_triangles() {
            let remedy = format!(
                "number the reports 1, 2, 3, or give the first as keys = {{ {} = 1 }} in a [[read]] block",
                request.field(key).name
            );
            let problem = Problem::new("these headers look like months", remedy);
            return Err(problem.at(self.grid.place(row, column)));
        }
        self.header.ages = within.unwrap_or(ages);
        Ok(())
    }
}
