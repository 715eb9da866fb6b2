//! Reads workbooks: each sheet's values, and what its looks add to them.

mod looks;
mod number_format;
mod ods;
mod ods_format;
mod package;
mod xls;
mod xlsx;

use std::io::Cursor;
use std::ops::Range;

use calamine::{Data, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx};

use self::looks::{Look, SheetLooks};
use self::number_format::NumberFormat;
use self::package::Package;
use super::frame::Frame;
use super::grid::{Dialect, Grid, Taken, Typed, passes_limit};
use super::style::CellStyle;
use super::text::UNCALCULATED;
use crate::error::Problem;
use crate::filing::limits;

/// The thread that parses workbooks. The parser can panic on a damaged file, and a thread of
/// its own turns that into an error.
pub(crate) const THREAD: &str = "workbook";

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// How much of a workbook is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Values,
    /// Also the text of each formula, and the places that each number is shown to.
    Working,
}

/// Whether `bytes` are a workbook, whatever the file is called.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// Each sheet that is not empty.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<Grid>, Problem> {
    let parse = || {
        let mut sheets = Sheets {
            file: name,
            detail: Detail::Values,
            grids: Vec::new(),
            taken: Taken::default(),
        };
        sheets.read(bytes).map(|()| sheets.grids)
    };
    let read = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name(THREAD.into()).spawn_scoped(scope, parse);
        thread.map_err(unreadable)?.join().unwrap_or_else(|_| Err(unreadable("it is damaged")))
    });
    let mut grids =
        read.map_err(|problem| if problem.place.is_none() { problem.at(name) } else { problem })?;
    grids.retain(|grid| grid.len() > 0);
    Ok(grids)
}

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    let remedy = "open it in Excel and save it again as .xlsx, with no password";
    Problem::new(format!("this workbook cannot be read: {cause}"), remedy)
}

/// One cell as a workbook holds it.
#[derive(Clone, Copy)]
struct Source<'a> {
    data: &'a Data,
    look: Option<&'a Look>,
    formula: Option<&'a str>,
}

/// The sheets of one file, as far as they have been read.
struct Sheets<'a> {
    file: &'a str,
    detail: Detail,
    grids: Vec<Grid>,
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
            match package.size("xl/sharedStrings.bin") / 7 > limits::WORKBOOK_ITEMS as u64 {
                true => Err(passes_limit(limits::WORKBOOK_ITEMS, "texts")),
                false => self.read_xlsb(bytes),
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

    /// Starts a sheet, and says so if its looks are not known.
    fn start_with(&mut self, sheet: &Sheet, looks: Option<&SheetLooks>) -> Result<(), Problem> {
        self.start(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        if let Some(looks) = looks {
            self.hide(looks.hidden_rows.iter().cloned(), looks.hidden_columns.iter().cloned());
        } else if let Some(grid) = self.grids.last_mut() {
            let message = "only values are read from this kind of workbook, and not hidden rows, struck-out or raised text, or units in number formats";
            grid.remarks.push(
                Problem::new(message, "if it has any, save it as .xlsx").at(&grid.frame.name),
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
        Source { data, look, formula }: Source<'_>,
    ) -> Result<(), Problem> {
        let general = NumberFormat::default();
        let format = look.and_then(|look| look.format.as_deref()).unwrap_or(&general);
        let plain = |text: String| (text, CellStyle::default());
        let (text, mut style) = match data {
            Data::Float(number) => format.show(*number),
            Data::Int(whole) => format.show(*whole as f64),
            Data::Empty if formula.is_some() => plain(UNCALCULATED.into()),
            Data::DateTime(moment) => {
                let (year, month, day, ..) = moment.to_ymd_hms_milli();
                plain(format!("{year:04}-{month:02}-{day:02}"))
            }
            Data::String(text) => match look.filter(|_| !text.trim().is_empty()) {
                Some(look) => plain(look.marked(text.replace("\r\n", "\n"))),
                None => plain(text.replace("\r\n", "\n")),
            },
            other => plain(other.to_string()),
        };
        style.is_struck = look.is_some_and(|look| look.is_struck);
        style.is_formula = formula.is_some();
        let cell = Typed { style: &style, ..Typed::of(&text) };
        let grid =
            self.grids.last_mut().ok_or_else(|| unreadable("it has cells outside any sheet"))?;
        grid.push(&mut self.taken, row.saturating_add(1), column as usize, cell)
    }

    fn read_xlsx(&mut self, package: &mut Package<'_>, bytes: &[u8]) -> Result<(), Problem> {
        let shared = xlsx::Shared::of(package, self.detail)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        for sheet in worksheets(workbook.sheets_metadata()) {
            let looks = shared.sheet(package, &sheet.name)?;
            self.start_with(&sheet, looks.as_ref())?;
            self.grids
                .last_mut()
                .into_iter()
                .for_each(|grid| grid.awaits_calculation = shared.awaits_calculation);
            // Cell by cell, so that one stray cell far away does not make a huge rectangle.
            let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
                let look = looks.as_ref().and_then(|looks| looks.get(cell.pos));
                self.push(
                    cell.pos,
                    Source { data: &cell.value.into(), look, formula: cell.formula.as_deref() },
                )?;
            }
        }
        Ok(())
    }

    fn read_xlsb(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let mut workbook = Xlsb::new(Cursor::new(bytes)).map_err(unreadable)?;
        for sheet in worksheets(workbook.sheets_metadata()) {
            self.start_with(&sheet, None)?;
            let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell().map_err(unreadable)? {
                self.push(
                    cell.get_position(),
                    Source { data: &cell.get_value().clone().into(), look: None, formula: None },
                )?;
            }
        }
        Ok(())
    }

    fn read_xls(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let mut options = XlsOptions::default();
        options.max_cells = limits::WORKBOOK_ITEMS;
        let mut workbook =
            Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        let sheets = workbook.sheets_metadata().to_vec();
        let looks = xls::looks(bytes, self.detail).filter(|looks| looks.len() == sheets.len());
        for (at, sheet) in
            sheets.iter().enumerate().filter(|(_, sheet)| sheet.typ == SheetType::WorkSheet)
        {
            let (looks, range) = (
                looks.as_ref().map(|looks| &looks[at]),
                workbook.worksheet_range(&sheet.name).map_err(unreadable)?,
            );
            self.start_with(sheet, looks)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                let cell = (top + row as u32, left + column as u32);
                self.push(
                    cell,
                    Source { data, look: looks.and_then(|looks| looks.get(cell)), formula: None },
                )?;
            }
        }
        Ok(())
    }
}

fn worksheets(sheets: &[Sheet]) -> Vec<Sheet> {
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
}
