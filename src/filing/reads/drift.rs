//! Notices a range that no longer fits its sheet, as when a filer has inserted a row.
//!
//! A table with a header shows by that header whether it is still there. A single cell or a column
//! named by its letter does not, so the words beside it are kept with the record, as its [`Label`].

use rustc_hash::FxHashMap;

use super::files::Located;
use crate::calc::Kind;
use crate::error::{Problem, quoted};
use crate::filing::manifest::reads::ReadBlock;
use crate::filing::table_files::Tables;
use crate::place::Place;
use crate::reader::folded;
use crate::reader::request::{ColumnName, Request};
use crate::reader::tables::reader::ReadTable;
use crate::reader::tables::words::Phrase;
use crate::reader::tables::{blocks, footer, keys, totals, triangle};
use crate::reader::values::scale::Scale;
use crate::reader::window::Window;
use crate::sheets::grid::Grid;
use crate::sheets::numbers;
use crate::sheets::reference::{Area, Position};

/// How far from its old place a label is looked for.
const SEARCHED_LINES: u32 = 200;
const SEARCHED_COLUMNS: usize = 10;
/// How far below a range a further row of its table is looked for.
const SEARCHED_BELOW: usize = 20;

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
        let header = &table.header;
        let lettered =
            request.columns.iter().filter(|named| !matches!(named.theirs, ColumnName::Header(_)));
        if request.has_header {
            for named in lettered {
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
                let problem = |remedy: String| {
                    Problem::new(message, remedy).at(grid.place(header.row, column))
                };
                let moved = header
                    .headings
                    .iter()
                    .find(|heading| folded(heading.text()) == folded(&earlier.words));
                match moved {
                Some(moved) if earlier.from == letter => tables.problems.push(problem(format!(
                    "did you mean ${}? Or, if {letter} is right, name it by its header's words",
                    grid.frame.column_name(moved.column)
                ))),
                _ => {
                    tables.notices.push(problem("check that it is still the same column".into()))
                }
            }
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
        let range = request.range?;
        let header = &table.header;
        let first_key = header.columns.iter().take(request.keys.len()).flatten().next();
        let mut keys = (header.first..grid.len())
            .rev()
            .filter_map(|row| Some(grid.cell(row, *first_key?).text));
        let last_key = keys.find(|key| !key.is_empty() && !totals::is_called_total(key));
        let was_last = last_key.and_then(|key| self.note(block, "(last row)", String::new(), key));
        let sheet = &window.sheet.grid;
        let text = |line: u32, column: usize| sheet.at(grid.frame.position(line, column)).text;
        let is_read = |line: u32, column: usize| {
            let ranges = self.ranges.get(&sheet.frame.whole).into_iter().flatten();
            ranges.copied().any(|area| area.holds(grid.frame.position(line, column)))
        };
        let read = header.read(request);
        let (key_columns, values): (Vec<_>, Vec<_>) =
            read.iter().partition(|column| column.1 < request.keys.len());
        let is_row = |&line: &u32| {
            let has_keys = key_columns.iter().all(|&&(column, at, _)| {
                let key = text(line, column);
                let is_marked_year =
                    request.field(at).holds_years() && blocks::origin_year(key).is_some();
                let is_key = is_marked_year
                    || (keys::could_be(request, at, key) && !footer::is_total_label(key));
                is_key || (key.is_empty() && request.fills_down)
            });
            let has_value = values.iter().any(|&&(column, _, field)| {
                let cell_text = text(line, column);
                !cell_text.is_empty()
                    && (field.unit.kind() != Kind::Number || numbers::is_number(cell_text))
            });
            let has_first_key =
                key_columns.iter().any(|key_column| !text(line, key_column.0).is_empty());
            let is_counted = !header.down.is_empty();
            has_keys && has_value && (has_first_key || is_counted) && !is_read(line, range.left)
        };
        // Rows that are inserted in a range push its last ones out, and with them any empty lines and subtotals.
        // Past an empty line any words could pass for a name, so there must be some sign that the table goes on.
        let is_empty = |line: u32| (range.left..=range.right).all(|at| text(line, at).is_empty());
        let is_subheading = |line: u32| values.iter().all(|value| text(line, value.0).is_empty());
        let has_years = key_columns.first().is_some_and(|key| key.2.holds_years());
        let has_gap =
            grid.len() - header.first < range.bottom.saturating_sub(grid.line(header.row)) as usize;
        let mut passes_gaps = has_years || has_gap;
        let mut below = None;
        for line in
            (range.bottom..=u32::MAX).skip(1).take(SEARCHED_BELOW).take_while(|_| !table.has_total)
        {
            let mut keys = key_columns.iter().map(|key| text(line, key.0));
            if keys.any(|key| totals::is_called_total(key) && !footer::is_total_label(key)) {
                passes_gaps = true;
            } else if !(passes_gaps && (is_empty(line) || (has_gap && is_subheading(line)))) {
                below = Some(line);
                break;
            }
        }
        let can_go_on_above = !request.has_header && !key_columns.is_empty() && range.top > 1;
        let above = can_go_on_above.then(|| range.top - 1);
        let further_row = below.into_iter().chain(above).find(is_row).or_else(|| {
            // Whatever stands between, the row that the previous version ended with belongs to the table.
            let (wanted, column) = (folded(&was_last?.words), *first_key?);
            let is_still_read =
                (header.first..grid.len()).any(|row| folded(grid.cell(row, column).text) == wanted);
            let lines = (range.bottom..=u32::MAX)
                .skip(1)
                .take(SEARCHED_LINES as usize)
                .filter(|_| !is_still_read);
            lines.filter(|&line| folded(text(line, column)) == wanted).find(is_row)
        });
        let further_row = further_row.map(|line| Position { line, column: range.left });

        let further_column = header.across.as_ref().and_then(|across| {
            let line = grid.line(header.row);
            let age = |column: usize| Some(triangle::age(text(line, column))?.number);
            let last = across.columns.last()?.1;
            let mut beyond = range.right + 1..=range.right + SEARCHED_COLUMNS;
            let column = beyond.find(|&column| !text(line, column).is_empty())?;
            // Past an empty column another table may begin, unless the ages go on or the range ends in a gap.
            let follows = column == range.right + 1
                || last < range.right
                || (age(last).is_some() && age(column) > age(last));
            let is_last = (last + 1..=range.right)
                .all(|at| text(line, at).is_empty() || header.totals.contains(&at));
            let mut body = (header.first..grid.len()).map(|row| text(grid.line(row), column));
            let goes_on = follows
                && is_last
                && request.has_header
                && keys::could_be(request, across.key, text(line, column))
                && body.any(numbers::is_number)
                && !is_read(range.bottom, column)
                && request.columns.iter().all(|named| request.spec.field(&named.ours).is_some());
            goes_on.then_some(Position { line, column })
        });

        // A column that is inserted in a range pushes out its last, which the table may be able to do without.
        let pushed_out = || {
            let line = grid.line(header.row);
            let is_lacking = |column: &usize| {
                let phrase = Phrase::of(text(line, *column));
                let mut lacking = request.sought().filter(|(at, _)| header.columns[*at].is_none());
                !is_read(range.bottom, *column) && lacking.any(|(_, field)| phrase.names(field))
            };
            let has_unread_column =
                (range.left..=range.right).any(|column| !header.is_read(column));
            let mut beside = (range.right + 1..)
                .take(3)
                .filter(|_| request.has_header && header.across.is_none() && has_unread_column);
            beside.find(is_lacking).map(|column| Position { line, column })
        };

        let beyond = further_row.or(further_column).or_else(pushed_out)?;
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
