//! The keys that a user gives for a table's rows, where its file has none.

use super::{Arranger, counted};
use crate::calc::KeyRole;
use crate::error::Problem;
use crate::reader::request::KeySource;
use crate::reader::tables::triangle;

impl Arranger<'_> {
    /// Gives each row the keys that the user supplies.
    pub(super) fn give_keys_down(&mut self) -> Result<(), Problem> {
        let request = self.request;
        let grid = self.grid;
        let rows = self.header.first..grid.len();
        let across = self.header.across.as_ref().map(|across| across.key);
        for (key, source) in request.keys.iter().enumerate().filter(|(at, _)| Some(*at) != across) {
            let texts = match source {
                KeySource::Listed(texts) if texts.len() == rows.len() => texts.clone(),
                KeySource::Listed(texts) => {
                    return Err(self.miscounted(key, texts.len(), rows.len(), "rows with values"));
                }
                KeySource::CountedFrom(first) => match self.repeated_origins(key) {
                    Some(counts) => counts
                        .iter()
                        .map(|&count| (i64::from(*first) + i64::from(count)).to_string())
                        .collect(),
                    None => {
                        self.refuse_gap(key)?;
                        counted(*first, rows.len())
                    }
                },
                _ => continue,
            };
            self.header.down.push((key, texts));
        }
        Ok(())
    }

    /// How far each row's origin is from the first, in a list whose own column for `key` counts them.
    fn repeated_origins(&self, key: usize) -> Option<Vec<i32>> {
        let field = self.request.field(key);
        let heading = self
            .header
            .unread()
            .find(|heading| field.is(KeyRole::Origin) && heading.suggests(field))?;
        let rows = self.header.first..self.grid.len();
        let counts = triangle::counts(rows.map(|row| self.grid.cell(row, heading.column).text))?;
        (self.header.across.is_none() || counts.len() > 1 + *counts.iter().max()? as usize)
            .then_some(counts)
    }

    /// An empty line leaves it in doubt whether a count goes on through it.
    fn refuse_gap(&self, key: usize) -> Result<(), Problem> {
        let request = self.request;
        let grid = self.grid;
        let starts_late =
            !request.has_header && request.range.is_some_and(|range| range.top < grid.line(0));
        let mut later = self.header.first + 1..grid.len();
        let gap = later.find(|&row| grid.line(row) > grid.line(row - 1) + 1);
        let Some(row) = starts_late.then_some(0).or(gap) else { return Ok(()) };
        let message = format!(
            "an empty row stands above this one, so `{}` cannot be counted",
            request.field(key).name
        );
        let place = grid.place(row, request.range.map_or(0, |range| range.left));
        Err(Problem::new(message, "list a key for each row that has values").at(place))
    }
}
