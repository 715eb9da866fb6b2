//! Reads Excel workbooks.

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, Xls, Xlsx};

use super::grid::{Dialect, Grid, Typed};
use crate::error::Problem;
use crate::filing::limits;

/// The thread that parses workbooks. The parser can panic on a damaged file, and a thread of
/// its own turns that into an error.
pub(crate) const THREAD: &str = "workbook";

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Whether `bytes` are a workbook, whatever the file is called.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// Each sheet that is not empty, with its name.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>, Problem> {
    let parse =
        || if bytes.starts_with(ZIP) { read_xlsx(name, bytes) } else { read_xls(name, bytes) };
    let mut sheets = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name(THREAD.into()).spawn_scoped(scope, parse);
        let thread = thread.map_err(|cause| unreadable(name, cause))?;
        thread.join().unwrap_or_else(|_| Err(unreadable(name, "it is damaged")))
    })?;
    sheets.retain(|(_, grid)| grid.len() > 0);
    Ok(sheets)
}

fn unreadable(name: &str, cause: impl std::fmt::Display) -> Problem {
    let remedy = "open it in Excel and save it again as .xlsx, with no password";
    Problem::new(format!("this workbook cannot be read: {cause}"), remedy).at(name)
}

fn grid(name: &str, sheet: &str) -> Grid {
    Grid::new(format!("{name}[{sheet}]"), Dialect::Workbook)
}

fn read_xlsx(name: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>, Problem> {
    check_unpacked_size(name, bytes)?;
    let failed = |cause| unreadable(name, cause);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(failed)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|s| s.typ == calamine::SheetType::WorkSheet);
    let mut grids = Vec::new();
    for sheet in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let mut grid = grid(name, &sheet);
        // Cell by cell, so that one stray cell far away does not make a huge rectangle.
        let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(failed)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(failed)? {
            let data = match Data::from(cell.value) {
                Data::Empty if cell.formula.is_some() => Data::String("#UNCALCULATED".into()),
                data => data,
            };
            push(&mut grid, cell.pos.0, cell.pos.1 as usize, &data)?;
        }
        grids.push((sheet, grid));
    }
    Ok(grids)
}

fn read_xls(name: &str, bytes: &[u8]) -> Result<Vec<(String, Grid)>, Problem> {
    let mut workbook = Xls::new(Cursor::new(bytes)).map_err(|cause| unreadable(name, cause))?;
    let mut grids = Vec::new();
    for (sheet, range) in workbook.worksheets() {
        let mut grid = grid(name, &sheet);
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            push(&mut grid, top + row as u32, left as usize + column, data)?;
        }
        grids.push((sheet, grid));
    }
    Ok(grids)
}

fn push(grid: &mut Grid, row: u32, column: usize, data: &Data) -> Result<(), Problem> {
    let text = match data {
        Data::Empty => return Ok(()),
        // Excel shows 15 digits. The rest are binary noise that nobody typed.
        Data::Float(number) => match format!("{number:.14e}").parse::<f64>() {
            Ok(shown) => shown.to_string(),
            Err(_) => number.to_string(),
        },
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        Data::String(text) => text.replace("\r\n", "\n"),
        other => other.to_string(),
    };
    let stored_number = matches!(data, Data::Float(_) | Data::Int(_));
    grid.push(row.saturating_add(1), column, Typed { text: &text, stored_number })
}

/// Refuses a workbook that unpacks to a huge size, whether or not it admits to it.
fn check_unpacked_size(name: &str, bytes: &[u8]) -> Result<(), Problem> {
    let failed = |cause| unreadable(name, cause);
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(failed)?;
    let mut room =
        (bytes.len() as u64 * limits::UNPACKED_RATIO).clamp(32 << 20, limits::UNPACKED_BYTES);
    let too_large = Problem::new(
        format!("this workbook unpacks to more than {} MB, the limit for its size", room >> 20),
        "save the tables as CSV, or copy them into a new workbook",
    );
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(failed)?;
        let size = match part.size() {
            declared if declared > room => declared,
            _ => io::copy(&mut part.take(room + 1), &mut io::sink())
                .map_err(|cause| unreadable(name, cause))?,
        };
        room = room.checked_sub(size).ok_or_else(|| too_large.clone().at(name))?;
    }
    Ok(())
}
