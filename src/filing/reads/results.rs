//! The filer's own results, as figures to tie out. Their formulas are kept as text, and never evaluated.

use crate::calc::{Field, Number, Value};
use crate::error::{Problem, quoted, some_of};
use crate::filing::inputs::published::{Entry, FilersCell, MOST_PLACES, Published, names_cell};
use crate::limits;
use crate::place::Place;
use crate::reader::request::Request;
use crate::reader::statement::Places;
use crate::reader::tables::reader::ReadTable;
use crate::sheets::grid::{Grid, Typed};
use crate::sheets::reference::{Area, Position, on_sheet};
use crate::sheets::text::is_spreadsheet_error;

/// Past this many significant digits, a typed number was pasted from a calculation and not rounded by anyone.
const MOST_TYPED_DIGITS: usize = 12;

/// The figures of `table`, each with its place. `sheet` is the whole sheet that it was read from.
pub fn figures(
    table: &ReadTable,
    sheet: &Grid,
    notices: &mut Vec<Problem>,
) -> Vec<(Published, Place)> {
    let statement = &table.statement;
    let Places::Grid(places) = &statement.places else { return Vec::new() };
    let file = places.frame.file_name();
    let mut figures = Vec::new();
    let mut passed_over = Vec::new();
    for (at, values) in &statement.values {
        let Some(field) = statement.spec.fields().nth(*at) else { continue };
        let position = |row: usize| {
            let (line, column) = places.cell(Some(row), Some(*at));
            places.frame.position(line, column)
        };
        let filled = (0..values.len()).filter(|&row| !values[row].is_blank());
        let series = Series::of(sheet, filled.map(position).collect());
        let zero = Value::from(Number::ZERO);
        let cells = values.iter().enumerate().filter_map(|(row, value)| match value {
            Value::Blank => series.is_gap(position(row)).then(|| (row, &zero, position(row))),
            _ => Some((row, value, position(row))),
        });
        for (row, value, cell) in cells {
            let typed = sheet.at(cell);
            if value.text().is_some_and(|text| !is_spreadsheet_error(text)) {
                passed_over.push(cell);
                continue;
            }
            let row = statement.rows.row(row);
            let measure = statement.measure(row.index);
            let shift = table.conversions.iter().find(|conversion| {
                let key =
                    statement.spec.keys.first().and_then(|key| key.unit.key(&conversion.measure));
                conversion.field == *at && key.is_none_or(|key| key == *measure)
            });
            let shift = match shift {
                Some(conversion) if !typed.text.contains('%') => conversion.shift,
                _ => 0,
            };
            let entry = series.entry(cell);
            let shown = shown_places(typed, field, shift);
            let is_as_shown =
                sheet.declared.calculation.is_as_shown && typed.style.places.is_some();
            let is_rounded =
                is_as_shown || (!matches!(entry, Entry::Formula(_)) && shown.is_some());
            let places = shown.unwrap_or(field.unit.places as i32).clamp(-12, MOST_PLACES);
            let reference = on_sheet(&sheet.frame.sheet, cell);
            let figure = Published {
                address: row.address(&field.name),
                value: match value.number() {
                    Some(number) if is_rounded => number.round(places).into(),
                    _ => value.clone(),
                },
                places,
                source: format!("{file}, {reference}"),
                note: String::new(),
                cell: Some(FilersCell { reference, entry, stored: value.clone(), is_rounded }),
            };
            figures.push((figure, sheet.frame.place(cell.line, cell.column)));
        }
    }
    notices.extend(passed_over.first().map(|first| {
        let cells: Vec<_> = passed_over.iter().map(Position::to_string).collect();
        let message =
            format!("these results hold no figure, and are not tied out: {}", some_of(&cells));
        Problem::new(message, "ask the filer for them, or leave them out of the range")
            .at(sheet.frame.place(first.line, first.column))
    }));
    figures
}

/// The decimal places to which a cell shows its value, once that is scaled by `shift`. `None` if it shows every digit.
fn shown_places(cell: Typed<'_>, field: &Field, shift: i32) -> Option<i32> {
    if let Some(places) = cell.style.places {
        return Some(i32::from(places) - shift);
    }
    let digits = cell.text.trim_start_matches(|c: char| !('1'..='9').contains(&c));
    if digits.bytes().filter(u8::is_ascii_digit).count() > MOST_TYPED_DIGITS {
        return None;
    }
    let number = crate::sheets::numbers::places_typed(cell.text)?;
    // The General format rounds nothing, so a typed 1 is not 1.4.
    let least = if cell.style.is_number { field.unit.places as i32 } else { i32::MIN };
    Some((number - shift).max(least))
}

/// The cells that give one column of ours, which would be expected to have like formulas.
struct Series<'a> {
    sheet: &'a Grid,
    /// Those with formulas, in reading order.
    formulas: Vec<Position>,
    typed: usize,
}

impl<'a> Series<'a> {
    fn of(sheet: &'a Grid, mut cells: Vec<Position>) -> Self {
        let count = cells.len();
        // A single cell is judged by those above and below it.
        if let [Position { line, column }] = cells[..] {
            cells = [line - 1, line.saturating_add(1)].map(|line| Position { line, column }).into();
        }
        cells.retain(|&cell| formula(sheet, cell).is_some());
        cells.sort();
        Self { sheet, typed: count.saturating_sub(cells.len()), formulas: cells }
    }

    /// Whether `cell` has been emptied among formulas, while a formula on its line still reads it.
    fn is_gap(&self, cell: Position) -> bool {
        if self.formulas.is_empty() || !self.sheet.at(cell).text.is_empty() {
            return false;
        }
        let line = Area { left: 0, right: limits::COLUMNS, ..Area::between(cell, cell) };
        let mut formulas =
            self.sheet.cells_in(line).filter_map(|(at, _)| self.sheet.formulas.get(&at));
        let reference = cell.to_string();
        !self.sheet.formulas.contains_key(&cell)
            && formulas.any(|formula| names_cell(formula, &reference))
    }

    fn entry(&self, cell: Position) -> Entry {
        if self.sheet.at(cell).text.is_empty() {
            return Entry::Empty;
        }
        if let Some(text) = formula(self.sheet, cell) {
            return Entry::Formula(text);
        }
        let after = self.formulas.partition_point(|&position| position < cell);
        let neighbour = self.formulas.get(after.saturating_sub(1));
        match neighbour {
            Some(&position) if self.formulas.len() * 2 >= self.typed => {
                let text = formula(self.sheet, position).unwrap_or_default();
                Entry::TypedAmongFormulas(format!("{position} has {text}"))
            }
            None if self.sheet.at(cell).style.is_number => Entry::Typed,
            _ => Entry::Text,
        }
    }
}

/// The formula of `cell` as Excel shows it. One such as `=1.25` is only a typed number.
fn formula(sheet: &Grid, cell: Position) -> Option<String> {
    let text = sheet.formulas.get(&cell)?;
    let constant = Number::parse(text.trim_start_matches('+').trim_end_matches('%'));
    constant.is_none().then(|| format!("={text}"))
}

/// A column of results with nothing in it would otherwise pass unseen.
pub fn empty_columns(request: &Request, table: &ReadTable, grid: &Grid) -> Option<Problem> {
    let header = &table.header;
    let statement = &table.statement;
    let is_empty = |at: usize| {
        let values = statement.values.iter().find(|(field, _)| *field == at);
        values.is_none_or(|(_, values)| values.iter().all(Value::is_blank))
    };
    let mut empty = header.read(request);
    empty.retain(|&(_, at, _)| at >= request.keys.len() && is_empty(at));
    empty.dedup_by_key(|(_, at, _)| *at);
    let names: Vec<_> = empty.iter().map(|(.., field)| quoted(&field.name)).collect();
    let message = format!("the filer has no results for {}, so none are tied out", some_of(&names));
    Some(
        Problem::new(message, "check the range, or leave that column out of it")
            .at(grid.place(header.row, empty.first()?.0)),
    )
}
