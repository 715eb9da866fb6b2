//! The results that a spreadsheet stored after some edits, against ours after the same edits.

use super::{Edits, values};
use crate::audit::Filing;
use crate::calc::{Book, Cell, Value};
use crate::error::{Problem, some_of};
use crate::screen::counted;
use crate::sheets::workbook::saved::Saved;

/// How many results that differ are given.
const LISTED: usize = 3;

/// The cell of `after` that has the address which `cell` has in `before`.
fn counterpart(before: &Book, cell: Cell, after: &Book, table: usize) -> Option<Cell> {
    let (row, contents) = (before.row(cell), &after.tables[table]);
    let is_in_place = cell.row < contents.len() && contents.row(cell.row).order(row).is_eq();
    let row = if is_in_place { cell.row } else { contents.find(&row.keys())?.index };
    let name = &before.column(cell).name;
    let column = Some(cell.column)
        .filter(|&at| contents.columns.get(at).is_some_and(|column| column.name == *name))
        .or_else(|| contents.position(name))?;
    Some(Cell { table, row, column })
}

impl Edits {
    /// A notice of the workbook's results that are not those of `tried`, which is `filing` with the edits.
    pub fn disagreement(&self, filing: &Filing, tried: &Filing) -> Option<Problem> {
        let (before, after) = (&filing.book, &tried.book);
        let tables: Vec<_> =
            before.tables.iter().map(|table| after.position(&table.name)).collect();
        let mut differing = Vec::new();
        for (cell, saved) in &self.results {
            // A search can take fewer passes, and those that it did not take have no result here.
            let ours =
                tables[cell.table].and_then(|table| counterpart(before, *cell, after, table));
            differing.extend(
                ours.filter(|&ours| !values::agrees(saved, after.value(ours)))
                    .map(|ours| (*cell, ours, saved)),
            );
        }
        differing.first()?;
        if self.results.iter().all(|(_, saved)| *saved == Saved::Empty) {
            let message = "this workbook holds no results of its formulas, so they are not compared with ours";
            return Some(
                Problem::new(message, "open it in a spreadsheet and save it").in_file(&self.file),
            );
        }
        let is_stale =
            differing.iter().all(|(cell, _, saved)| values::agrees(saved, before.value(*cell)));
        // The values that an approval would put in force matter more than the steps to them.
        let headlines = after.headlines();
        differing.sort_by_key(|(_, ours, _)| {
            (!headlines.contains(ours), !after.tables[ours.table].presentation.is_schedule)
        });
        let described = |&(_, ours, saved): &(Cell, Cell, &Saved)| {
            let unit = after.column(ours).unit;
            let shown = |value: &Value| {
                Some(unit.show(value, 2)).filter(|text| !text.is_empty()).unwrap_or("blank".into())
            };
            let typed = values::typed(saved, unit.kind());
            let theirs = unit
                .kind()
                .parse(&typed)
                .map_or(if typed.is_empty() { "blank".into() } else { typed }, |value| {
                    shown(&value)
                });
            format!(
                "{} is {theirs} there and {} here",
                after.address(ours),
                shown(after.value(ours))
            )
        };
        let listed: Vec<_> = differing.iter().take(LISTED).map(described).collect();
        let count = counted(
            differing.len(),
            "result of the workbook differs",
            "results of the workbook differ",
        );
        let message = format!(
            "{count} from ours after the edits{}: {}",
            self.cause(before, is_stale),
            listed.join("; ")
        );
        Some(
            Problem::new(
                message,
                "the diff gives ours; export the amendment for a workbook that has them",
            )
            .in_file(&self.file),
        )
    }

    fn cause(&self, before: &Book, is_stale: bool) -> String {
        let flags: Vec<_> = before.tables.iter().flat_map(|table| before.validity(table)).collect();
        let is_unbalanced = self.results.iter().any(|(cell, saved)| {
            flags.contains(cell) && values::agrees(saved, &Value::Flag(false))
        });
        let causes = [
            (is_unbalanced, "balancing needs another pass, which a workbook cannot add".into()),
            (
                !self.not_followed.is_empty(),
                format!("its formulas cannot follow a change to {}", some_of(&self.not_followed)),
            ),
            (self.is_rearranged, "its rows are not as they were exported".into()),
            (is_stale, "it may not have been recalculated".into()),
        ];
        let likeliest = causes.into_iter().find(|(holds, _)| *holds);
        likeliest.map(|(_, cause)| format!(" ({cause})")).unwrap_or_default()
    }
}
