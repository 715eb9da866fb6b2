//! `[scale]`: the tables and columns that are typed in thousands or the like.

use super::Reader;
use crate::document::{Item, scalar};
use crate::reader::scales::ScaleEntry;
use crate::reader::values::scale::Scale;

impl Reader<'_> {
    pub(super) fn scales(&mut self, item: &Item<'_>) {
        let Some(tables) = item.get_ref().as_table() else {
            return self
                .refuse_found(item, "[scale], then lines such as triangles = \"thousands\"");
        };
        for (table, item) in tables {
            for entry in self.scale_entries(item) {
                self.manifest.scales.declare(table.get_ref(), entry);
            }
        }
    }

    /// One scale for a whole table, or a table with one for each column.
    pub(super) fn scale_entries(&mut self, item: &Item<'_>) -> Vec<ScaleEntry> {
        let parts = match item.get_ref().as_table() {
            Some(parts) => {
                parts.iter().map(|(part, item)| (part.get_ref().as_ref(), item)).collect()
            }
            None => vec![("", item)],
        };
        let mut entries = Vec::new();
        for (part, item) in parts {
            let place = self.place_of("scale", item, "");
            match scalar(item).and_then(|word| Scale::parse(&word.to_lowercase())) {
                Some(scale) => entries.push(ScaleEntry { part: part.into(), scale, place }),
                None => {
                    let wanted = format!("one of {}", Scale::names().join(", "));
                    self.problems.push(self.document.misplaced(item, &wanted).at(place));
                }
            }
        }
        entries
    }
}
