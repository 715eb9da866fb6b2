//! Reads workbooks: each sheet's values, and what its styles add to them.

pub(crate) mod number_format;
mod ods;
mod ods_format;
mod package;
pub(crate) mod saved;
mod shared_formulas;
mod styles;
mod xls;
mod xlsx;

use std::io::Cursor;
use std::ops::Range;
use std::thread::{Scope, ScopedJoinHandle};

use calamine::{
    Data, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx,
};
use rustc_hash::FxHashMap;

use self::number_format::NumberFormat;
use self::package::Package;
use self::shared_formulas::XlsxFormulas;
use self::styles::{ParsedStyle, SheetStyles};
use super::declared::summed;
use super::frame::Frame;
use super::grid::{Dialect, Grid, Taken, Typed, passes_limit};
use super::reference::{Area, Position};
use super::style::CellStyle;
use super::text::UNCALCULATED;
use super::{Detail, NamedRange, Opened};
use crate::error::Problem;
use crate::limits;
use crate::place::Place;

/// The thread that parses workbooks. The parser can panic on a damaged file, and a thread of
/// its own turns that into an error.
pub(crate) const THREAD: &str = "workbook";

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Whether `bytes` are a workbook, whatever the file is called.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn read(name: &str, bytes: &[u8], detail: Detail) -> Result<Opened, Problem> {
    let parsed =
        std::thread::scope(|scope| joined(spawn_parser(scope, || parse(name, bytes, detail))));
    parsed.map_err(|problem| problem.or_at(&Place::of_file(name)))
}

fn parse(file: &str, bytes: &[u8], detail: Detail) -> Result<Opened, Problem> {
    let mut sheets =
        Sheets { file, detail, grids: Vec::new(), names: Vec::new(), taken: Taken::default() };
    sheets.read(bytes)?;
    Ok(Opened { sheets: sheets.grids, names: sheets.names })
}

type ParserThread<'scope, T> = std::io::Result<ScopedJoinHandle<'scope, Result<T, Problem>>>;

fn spawn_parser<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    parse: impl FnOnce() -> Result<T, Problem> + Send + 'scope,
) -> ParserThread<'scope, T> {
    std::thread::Builder::new().name(THREAD.into()).spawn_scoped(scope, parse)
}

/// What `thread` parsed. A panic in it means that the file is damaged.
fn joined<T>(thread: ParserThread<'_, T>) -> Result<T, Problem> {
    thread.map_err(unreadable)?.join().unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    let remedy = "open it in Excel and save it again as .xlsx, with no password";
    Problem::new(format!("this workbook cannot be read: {cause}"), remedy)
}

/// The day of `moment`, as year-month-day.
fn date_text(moment: &ExcelDateTime) -> String {
    let (year, month, day, ..) = moment.to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02}")
}

/// Strict Open XML writes a date out, often with a time.
fn without_time(moment: &str) -> &str {
    moment.split('T').next().unwrap_or_default()
}

/// One cell as a workbook holds it.
#[derive(Clone, Copy)]
struct Source<'a> {
    data: &'a Data,
    parsed_style: Option<&'a ParsedStyle>,
    formula: Option<&'a str>,
}

/// The sheets of one file, as far as they have been read.
struct Sheets<'a> {
    file: &'a str,
    detail: Detail,
    grids: Vec<Grid>,
    names: Vec<NamedRange>,
    taken: Taken,
}

impl Sheets<'_> {
    fn read(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        if !bytes.starts_with(ZIP) {
            return self.read_xls(bytes);
        }
        let mut package = Package::open(bytes)?;
        if package.has("content.xml") {
            ods::read(&mut package, self)
        } else if package.has("xl/workbook.bin") {
            // The shortest text takes seven bytes, and the crate holds them all.
            if package.size("xl/sharedStrings.bin") / 7 > limits::WORKBOOK_ITEMS as u64 {
                Err(passes_limit(limits::WORKBOOK_ITEMS, "texts"))
            } else {
                self.read_xlsb(bytes)
            }
        } else {
            self.read_xlsx(&mut package, bytes)
        }
    }

    fn start(&mut self, name: &str, is_hidden: bool) -> Result<(), Problem> {
        if self.grids.len() == limits::SHEETS {
            return Err(passes_limit(limits::SHEETS, "sheets"));
        }
        let mut grid = Grid::new(Frame::new(self.file, name), Dialect::Workbook);
        grid.is_hidden = is_hidden;
        self.grids.push(grid);
        Ok(())
    }

    /// Starts a sheet, and says so if its styles are not known.
    fn start_with(&mut self, sheet: &Sheet, styles: Option<&SheetStyles>) -> Result<(), Problem> {
        self.start(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        if let Some(styles) = styles {
            self.hide(styles.hidden_rows.iter().cloned(), styles.hidden_columns.iter().cloned());
        } else if let Some(grid) = self.grids.last_mut() {
            let message = "only values are read from this kind of workbook, and not hidden rows, merges, struck-out or raised text, or units in number formats";
            grid.remarks.push(
                Problem::new(message, "if it has any, save it as .xlsx").at(&grid.frame.whole),
            );
        }
        Ok(())
    }

    fn hide(
        &mut self,
        rows: impl IntoIterator<Item = Range<u32>>,
        columns: impl IntoIterator<Item = Range<u32>>,
    ) {
        if let Some(grid) = self.grids.last_mut() {
            grid.hidden_lines.extend(
                rows.into_iter()
                    .map(|rows| rows.start.saturating_add(1)..rows.end.saturating_add(1)),
            );
            grid.hidden_columns.extend(columns);
        }
    }

    /// Adds a cell to the latest sheet, as the text that a person would take it for.
    fn push(
        &mut self,
        (row, column): (u32, u32),
        Source { data, parsed_style, formula }: Source<'_>,
    ) -> Result<(), Problem> {
        let general = NumberFormat::default();
        let format = parsed_style
            .and_then(|parsed_style| parsed_style.format.as_deref())
            .unwrap_or(&general);
        let plain = |text: String| (text, CellStyle::default());
        let dated = |date: String| match (format.shows_year(), date.get(..4)) {
            (true, Some(year)) => (
                year.to_owned(),
                CellStyle { date: Some(date.as_str().into()), ..CellStyle::default() },
            ),
            _ => plain(date),
        };
        let (text, mut style) = match data {
            Data::Float(number) => format.show(*number),
            Data::Int(whole) => format.show(*whole as f64),
            Data::Empty if formula.is_some() => plain(UNCALCULATED.into()),
            Data::DateTime(moment) => dated(date_text(moment)),
            Data::DateTimeIso(text) => dated(without_time(text).into()),
            Data::String(text) => match parsed_style {
                Some(parsed_style) if !text.trim().is_empty() => {
                    plain(parsed_style.marked(text.replace("\r\n", "\n")))
                }
                _ => plain(text.replace("\r\n", "\n")),
            },
            other => plain(other.to_string()),
        };
        style.is_struck = parsed_style.is_some_and(|parsed_style| parsed_style.is_struck);
        style.is_formula = formula.is_some();
        let cell = Typed { style: &style, ..Typed::of(&text) };
        let grid =
            self.grids.last_mut().ok_or_else(|| unreadable("it has cells outside any sheet"))?;
        let position = Position { line: row.saturating_add(1), column: column as usize };
        grid.declared.sums.extend(
            formula.and_then(|formula| summed(formula, position)).map(|area| (position, area)),
        );
        if self.detail == Detail::Working
            && let Some(formula) = formula
        {
            self.taken.add(0, 0, formula.len())?;
            grid.formulas.insert(position, formula.into());
        }
        grid.push(&mut self.taken, position.line, position.column, cell)
    }

    /// Ends the latest sheet, in which each of `areas` is merged.
    fn merge(&mut self, areas: &[Area]) -> Result<(), Problem> {
        match self.grids.last_mut() {
            Some(grid) => grid.merge(areas, &mut self.taken),
            None => Ok(()),
        }
    }

    fn define(&mut self, names: &[(String, String)]) {
        let named = |(name, reference): &(String, String)| NamedRange {
            name: name.clone(),
            reference: reference.clone(),
        };
        self.names.extend(names.iter().map(named));
    }

    fn read_xlsx(&mut self, package: &mut Package<'_>, bytes: &[u8]) -> Result<(), Problem> {
        let shared = xlsx::Shared::of(package, self.detail)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        self.define(workbook.defined_names());
        for sheet in worksheets(workbook.sheets_metadata()) {
            let styles = shared.sheet(package, &sheet.name)?;
            let (names, totals): (Vec<_>, Vec<_>) =
                shared.tables(package, &sheet.name)?.into_iter().unzip();
            self.names.extend(names);
            self.start_with(&sheet, styles.as_ref())?;
            if let Some(grid) = self.grids.last_mut() {
                grid.declared.calculation = shared.calculation;
                grid.declared.totals_rows = totals.into_iter().flatten().collect();
            }
            let styles = styles.unwrap_or_default();
            let mut formulas = XlsxFormulas::with_arrays(styles.arrays.clone());
            // Cell by cell, so that one stray cell far away does not make a huge rectangle.
            let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
                let formula = formulas.text(cell.pos, cell.formula);
                let parsed_style = styles.get(cell.pos);
                self.push(
                    cell.pos,
                    Source { data: &cell.value.into(), parsed_style, formula: formula.as_deref() },
                )?;
            }
            self.merge(&styles.merges)?;
        }
        Ok(())
    }

    fn read_xlsb(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let mut workbook = Xlsb::new(Cursor::new(bytes)).map_err(unreadable)?;
        self.define(workbook.defined_names());
        for sheet in worksheets(workbook.sheets_metadata()) {
            self.start_with(&sheet, None)?;
            let mut formulas = FxHashMap::default();
            if self.detail == Detail::Working {
                let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
                let cells = cells.formulas().map_err(unreadable)?;
                formulas.extend(
                    cells.iter().map(|cell| (cell.get_position(), cell.get_value().clone())),
                );
            }
            let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                let formula = formulas.get(&cell.get_position()).map(String::as_str);
                let data = &cell.get_value().clone().into();
                self.push(cell.get_position(), Source { data, parsed_style: None, formula })?;
            }
        }
        Ok(())
    }

    fn read_xls(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let mut options = XlsOptions::default();
        options.max_cells = limits::WORKBOOK_ITEMS;
        let mut workbook =
            Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        self.define(workbook.defined_names());
        let sheets = workbook.sheets_metadata().to_vec();
        let styles = xls::styles(bytes, self.detail).filter(|styles| styles.len() == sheets.len());
        for (at, sheet) in
            sheets.iter().enumerate().filter(|(_, sheet)| sheet.typ == SheetType::WorkSheet)
        {
            let styles = styles.as_ref().map(|styles| &styles[at]);
            let range = workbook.worksheet_range(&sheet.name).map_err(unreadable)?;
            self.start_with(sheet, styles)?;
            let formulas = workbook.worksheet_formula(&sheet.name).map_err(unreadable)?;
            let read =
                |cell| formulas.get_value(cell).map(String::as_str).filter(|text| !text.is_empty());
            let corrected =
                styles.map(|styles| styles.shared_formulas.corrections(read)).unwrap_or_default();
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                let cell = (top + row as u32, left + column as u32);
                let parsed_style = styles.and_then(|styles| styles.get(cell));
                let formula = corrected.get(&cell).map(String::as_str).or_else(|| read(cell));
                self.push(cell, Source { data, parsed_style, formula })?;
            }
            if let Some((styles, grid)) = styles.zip(self.grids.last_mut()) {
                grid.declared.calculation = styles.calculation;
                self.merge(&styles.merges)?;
            }
        }
        Ok(())
    }
}

fn worksheets(sheets: &[Sheet]) -> Vec<Sheet> {
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
}
