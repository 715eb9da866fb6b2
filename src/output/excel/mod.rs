//! Workbooks: a filing with live formulas, and a diff.

mod aggregates;
pub(crate) mod charts;
mod comparison;
pub(crate) mod contents;
mod diff;
pub(crate) mod filing;
mod formula;
mod limits;
mod liveness;
pub(crate) mod mirror;
mod operands;
pub(crate) mod places;
mod printing;
pub(crate) mod triangles;

use std::io::{BufRead, BufReader, Cursor, Read, Write};

pub(crate) use diff::diff_workbook;
pub(crate) use filing::filing_workbook;
use rust_xlsxwriter::{Color, Format, Workbook, Worksheet, XlsxError};

use crate::calc::{Marks, Number, Style, Unit, Value};
use crate::error::{Error, Result};
use crate::sheets::workbook::saved::EPOCH;

impl From<XlsxError> for Error {
    fn from(cause: XlsxError) -> Self {
        Self::new(
            format!("this does not fit in a workbook: {cause}"),
            "export it as CSV or JSON instead",
        )
    }
}

/// Stands before a stored result that is text, which the writer would otherwise store as a
/// number if it looked like one: class 0005 as 5. It is taken out once the file is built.
const TEXT_RESULT: char = '\u{e000}';

/// The usual level, 6, takes twice as long for a file that is a little smaller.
const COMPRESSION: u8 = 2;

fn heading_format() -> Format {
    Format::new().set_bold().set_text_wrap().set_background_color(Color::RGB(0xE4_E9F0))
}

/// As [`write_lines`], wrapped within columns of about `width` characters. Not every spreadsheet
/// makes a row taller by itself.
fn write_words<S: AsRef<str>>(
    sheet: &mut Worksheet,
    mut row: u32,
    lines: impl IntoIterator<Item = Vec<S>>,
    width: usize,
) -> Result<u32> {
    for line in lines {
        let longest = line.iter().map(|text| text.as_ref().chars().count()).max().unwrap_or(0);
        // Excel's tallest row holds 27 lines.
        sheet.set_row_height(row, 15 * longest.div_ceil(width).clamp(1, 27) as u32)?;
        row = write_lines(sheet, row, [line], &Format::new().set_text_wrap().set_indent(1))?;
    }
    Ok(row)
}

fn number_format(unit: Unit) -> String {
    let digits = |places: u32| {
        if places == 0 { "0".into() } else { format!("0.{}", "0".repeat(places as usize)) }
    };
    let percent = digits(unit.places.saturating_sub(2));
    match unit.style {
        Style::Percent => format!("{percent}%"),
        Style::Change => format!("+{percent}%;-{percent}%;{percent}%"),
        Style::Amount => format!("#,##{}", digits(unit.places)),
        Style::Date => "yyyy-mm-dd".into(),
        Style::Code | Style::Id | Style::Name | Style::Text | Style::Flag => "General".into(),
        _ => digits(unit.places),
    }
}

/// A number or date as Excel counts it.
pub(crate) fn serial(value: &Value) -> Option<Number> {
    let days = |date: jiff::civil::Date| Number::from((date - EPOCH).get_days());
    value.number().or_else(|| value.date().map(days))
}

/// Writes a constant. Text is always a string, whatever it begins with.
fn write_value(
    sheet: &mut Worksheet,
    (row, column): (u32, u16),
    value: &Value,
    format: &Format,
) -> Result<()> {
    match (value, serial(value)) {
        (_, Some(number)) => sheet.write_number_with_format(
            row,
            column,
            number.to_string().parse::<f64>().unwrap_or_default(),
            format,
        ),
        (Value::Flag(flag), _) => sheet.write_boolean_with_format(row, column, *flag, format),
        _ => sheet.write_string_with_format(row, column, value.to_string(), format),
    }?;
    Ok(())
}

/// Writes lines of text from `row` down, and gives the next free row.
fn write_lines<S: AsRef<str>>(
    sheet: &mut Worksheet,
    mut row: u32,
    lines: impl IntoIterator<Item = Vec<S>>,
    format: &Format,
) -> Result<u32> {
    for line in lines {
        for (column, text) in (0..).zip(line).filter(|(_, text)| !text.as_ref().is_empty()) {
            sheet.write_string_with_format(row, column, text.as_ref(), format)?;
        }
        row += 1;
    }
    Ok(row)
}

/// A sheet with a frozen header and these column widths.
fn list_sheet((name, title): (&str, &str), columns: &[(&str, u16)]) -> Result<Worksheet> {
    let mut sheet = Worksheet::new();
    printing::set_up(
        &mut sheet,
        (title, Marks::NONE),
        columns.iter().map(|(_, width)| usize::from(*width)).sum(),
        0,
    );
    sheet
        .set_name(name)?
        .set_repeat_rows(0, 0)?
        .set_freeze_panes(1, 0)?
        .set_formula_result_default("");
    for (at, (_, width)) in (0..).zip(columns) {
        sheet.set_column_width(at, *width)?;
    }
    write_lines(
        &mut sheet,
        0,
        [columns.iter().map(|(name, _)| *name).collect()],
        &heading_format(),
    )?;
    Ok(sheet)
}

/// Adds a sheet of where `filings` do not follow the method, if any does not.
fn add_departures(workbook: &mut Workbook, filings: &[&crate::Filing]) -> Result<()> {
    let departures = filings.iter().flat_map(|filing| {
        filing.book.custom.departures.iter().map(move |departure| (filing, departure))
    });
    let lines = departures.map(|(filing, departure)| {
        [
            &[filing.name.clone(), departure.of.clone()][..],
            &departure.sides(&filing.book),
            std::slice::from_ref(&departure.reason),
        ]
        .concat()
    });
    let mut sheet = list_sheet(
        ("departures", "Departures from the method"),
        &[("filing", 18), ("of", 34), ("is", 60), ("in place of", 60), ("reason", 50)],
    )?;
    if write_words(&mut sheet, 1, lines, 46)? > 1 {
        workbook.push_worksheet(sheet);
    }
    Ok(())
}

fn finish(mut workbook: Workbook) -> Result<Vec<u8>> {
    let unmark = |bytes: Vec<u8>| -> zip::result::ZipResult<Vec<u8>> {
        let mut from = zip::ZipArchive::new(Cursor::new(bytes))?;
        let mut to = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let marked = format!("<v>{TEXT_RESULT}");
        for at in 0..from.len() {
            // Most parts lack even the mark's first byte, and some are too long to hold.
            let mut part = BufReader::new(from.by_index(at)?);
            part.skip_until(marked.as_bytes()[3])?;
            if part.fill_buf()?.is_empty() {
                drop(part);
                to.raw_copy_file(from.by_index_raw(at)?)?;
                continue;
            }
            drop(part);
            let mut part = from.by_index(at)?;
            let mut xml = String::new();
            part.read_to_string(&mut xml)?;
            to.start_file(
                part.name()?,
                zip::write::SimpleFileOptions::default()
                    .compression_level(Some(COMPRESSION.into())),
            )?;
            to.write_all(xml.replace(&marked, "<v>").as_bytes())?;
        }
        Ok(to.finish()?.into_inner())
    };
    Ok(unmark(workbook.set_zip_compression_level(COMPRESSION).save_to_buffer()?)
        .map_err(XlsxError::ZipError)?)
}
