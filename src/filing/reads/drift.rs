//! Notices a range that no longer fits its sheet, as when a filer has inserted a row.
//!
//! A table with a header shows by that header whether it is still there. A single cell or a column
//! named by its letter does not, so the words beside it are kept with the record, as its [`Label`].

use rustc_hash::FxHashMap;

use super::edges::{Edges, SEARCHED_COLUMNS, SEARCHED_LINES, last_key};
use super::files::Located;
use crate::error::{Problem, quoted};
use crate::filing::manifest::reads::ReadBlock;
use crate::filing::table_files::Tables;
use crate::place::Place;
use crate::reader::folded;
use crate::reader::request::{ColumnName, Request};
use crate::reader::tables::reader::ReadTable;
use crate::reader::values::scale::Scale;
use crate::reader::window::Window;
use crate::sheets::grid::Grid;
use crate::sheets::reference::Area;

/// The words that stood beside a cell or over a column when it was read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Label {
    /// What was read: the block's `into`, and any column.
    pub name: String,
    /// Where it was read from, as the block says it.
    pub from: String,
    pub words: String,
}

/// Checks each block against its sheet, and against the previous version of the filing.
pub struct DriftCheck<'a> {
    earlier: FxHashMap<&'a str, &'a Label>,
    /// The ranges that are read, by the name of their sheet.
    ranges: FxHashMap<Place, Vec<Area>>,
    /// How many labels have had each name so far.
    counts: FxHashMap<String, usize>,
    pub labels: Vec<Label>,
}

impl<'a> DriftCheck<'a> {
    pub fn new<'l>(earlier: &'a [Label], located: impl Iterator<Item = &'l Located<'l>>) -> Self {
        let mut ranges = FxHashMap::<_, Vec<_>>::default();
        for block in located {
            ranges.entry(block.sheet.grid.frame.whole.clone()).or_default().extend(block.range);
        }
        let earlier = earlier.iter().map(|label| (label.name.as_str(), label)).collect();
        Self { earlier, ranges, counts: FxHashMap::default(), labels: Vec::new() }
    }

    /// Keeps a label, and gives the one that the previous version had in its place if that had other words.
    fn note(
        &mut self,
        block: &ReadBlock,
        column: &str,
        from: String,
        words: &str,
    ) -> Option<&'a Label> {
        let role = if block.is_published { "published " } else { "" };
        let name = format!("{role}{} {column}", block.into).trim_end().to_owned();
        let count = self.counts.entry(name.clone()).or_default();
        *count += 1;
        let name = if *count == 1 { name } else { format!("{name} {count}") };
        let earlier = self.earlier.get(name.as_str()).copied();
        self.labels.push(Label { name, from, words: words.into() });
        earlier.filter(|earlier| folded(&earlier.words) != folded(words))
    }

    /// Checks the words beside a single cell or line. It is refused if they have plainly moved.
    pub fn check_label(
        &mut self,
        block: &ReadBlock,
        request: &Request,
        window: &Window<'_>,
        notices: &mut Vec<Problem>,
    ) -> Result<(), Problem> {
        let range = window.range;
        let words = window.label().map_or("", |(_, words)| words);
        if range.height() > 1 {
            let message = "only a single cell or line has a `label`";
            let problem = Problem::new(message, "remove it").at(block.place("label"));
            return if block.label.is_some() { Err(problem) } else { Ok(()) };
        }
        let beside = if words.is_empty() { "no label".into() } else { quoted(words) };
        let problem = |message: String, remedy: String| {
            let place = window.sheet.grid.frame.place(range.top, range.left);
            let message = format!("{range} stands beside {beside}, {message}");
            Problem::new(message, remedy).at(place).about(&block.into)
        };
        let accept =
            format!("if {range} is right, say label = {}", crate::document::toml_string(words));
        let offer = |moved: Area| format!("did you mean {moved}? Or, {accept}");
        let changed = self.note(block, "", range.to_string(), words);

        if let Some(wanted) = &block.label {
            let remedy = || labelled(window, wanted).map_or(accept.clone(), offer);
            return if folded(wanted) == folded(words) {
                Ok(())
            } else {
                Err(problem(format!("and its block says {}", quoted(wanted)), remedy()))
            };
        }
        if let Some(earlier) = changed.filter(|earlier| !earlier.words.is_empty()) {
            let message = format!("and the previous version had {}", quoted(&earlier.words));
            match labelled(window, &earlier.words) {
                Some(moved) if earlier.from == range.to_string() => {
                    return Err(problem(message, offer(moved)));
                }
                _ => {
                    notices.push(problem(message, "check that it is still the same figure".into()))
                }
            }
        } else if let Some(ours) = request.column.map(|at| &request.field(at).label)
            && folded(ours) != folded(words)
            && request.spec.keys.is_empty()
            && let Some(other) = labelled(window, ours)
        {
            notices.push(problem(format!("and {other} beside {}", quoted(ours)), offer(other)));
        }
        Ok(())
    }

    /// Names a scale that the previous version had stated above a range, and that is now only declared.
    pub fn check_scale(&mut self, block: &ReadBlock, request: &Request) -> Option<Problem> {
        let declared = block.scale.first().filter(|entry| entry.scale.power() > 0)?;
        let mut texts = request.surroundings.iter().map(|caption| &caption.text);
        let words = texts.clone().find(|text| Scale::stated_in(text).is_some());
        let earlier =
            self.note(block, "(scale)", String::new(), words.map_or("", String::as_str))?;
        // The reader has a notice for words that contradict the scale.
        if words.is_some() || texts.any(|text| Scale::says_dollars(text)) {
            return None;
        }
        let message = format!(
            "the previous version had {} above this range, and this one states no scale",
            quoted(&earlier.words)
        );
        let remedy = format!("check that its figures are still in {}", declared.scale.name());
        Some(Problem::new(message, remedy).at(block.place("scale")))
    }

    /// Checks the header over each column that is named by its letter. It is refused if that has plainly moved.
    pub fn check_columns(
        &mut self,
        block: &ReadBlock,
        request: &Request,
        grid: &Grid,
        table: &ReadTable,
        tables: &mut Tables<'_>,
    ) {
        if !request.has_header {
            return;
        }
        let header = &table.header;
        for named in &request.columns {
            if matches!(named.theirs, ColumnName::Header(_)) {
                continue;
            }
            let Ok(column) = header.named_column(request, grid, named) else { continue };
            let words = header.heading(column).map_or("", |heading| heading.text());
            let letter = format!("${}", grid.frame.column_name(column));
            let Some(earlier) = self.note(block, &named.ours, letter.clone(), words) else {
                continue;
            };
            let message = format!(
                "`{}` is read from {letter}, which is headed {}, and the previous version had {}",
                named.ours,
                quoted(words),
                quoted(&earlier.words)
            );
            let place = grid.place(header.row, column);
            let moved = header
                .headings
                .iter()
                .find(|heading| folded(heading.text()) == folded(&earlier.words));
            // If the user has changed the letter too, they have looked at the sheet.
            if let Some(moved) = moved
                && earlier.from == letter
            {
                let now = grid.frame.column_name(moved.column);
                let remedy = format!(
                    "did you mean ${now}? Or, if {letter} is right, name it by its header's words"
                );
                tables.problems.push(Problem::new(message, remedy).at(place));
            } else {
                let remedy = "check that it is still the same column";
                tables.notices.push(Problem::new(message, remedy).at(place));
            }
        }
    }

    /// A further row or column of the table, just outside its range, that no block reads.
    pub fn stops_short(
        &mut self,
        block: &ReadBlock,
        request: &Request,
        window: &Window<'_>,
        grid: &Grid,
        table: &ReadTable,
    ) -> Option<Problem> {
        let sheet = &window.sheet.grid;
        let range = request.range?;
        let was_last = last_key(request, grid, table)
            .and_then(|key| self.note(block, "(last row)", String::new(), key));
        let ranges = self.ranges.get(&sheet.frame.whole).map_or(&[][..], Vec::as_slice);
        let edges = Edges::new(request, range, (sheet, grid), table, ranges);
        let beyond = edges.more_of_table(was_last.map(|label| label.words.as_str()))?;

        let cell = grid.frame.position(beyond.line, beyond.column);
        let message = format!(
            "the range {} stops short of {} in {cell}, which looks like more of `{}`",
            window.range,
            quoted(sheet.at(cell).text),
            request.spec.name
        );
        let notice = Problem::new(message, "take it into the range if it belongs there");
        Some(notice.at(sheet.frame.place(cell.line, cell.column)))
    }
}

/// The range as it would be if it had moved with the label `words`, to the nearest cell that has them.
fn labelled(window: &Window<'_>, words: &str) -> Option<Area> {
    let range = window.range;
    let near = Area {
        top: range.top.saturating_sub(SEARCHED_LINES),
        bottom: range.top.saturating_add(SEARCHED_LINES),
        left: range.left.saturating_sub(SEARCHED_COLUMNS),
        right: range.left + SEARCHED_COLUMNS,
    };
    let grid = &window.sheet.grid;
    let wanted = folded(words);
    let found = grid
        .cells_in(near)
        .filter(|(_, typed)| !typed.style.is_number && folded(typed.text) == wanted);
    let (label, _) = found.min_by_key(|(cell, _)| Area::between(*cell, *cell).gap_to(range))?;
    let on_line = Area { top: label.line, bottom: label.line, ..range };
    if !range.is_cell() {
        return Some(on_line);
    }
    let rightwards =
        Area { left: label.column + 1, right: label.column + SEARCHED_COLUMNS, ..on_line };
    let (figure, _) = grid.cells_in(rightwards).next()?;
    Some(Area::between(figure, figure)).filter(|&area| area != range)
}
